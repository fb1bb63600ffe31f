"""Alternative distributions of the errors, of mean 0 and variance 1, as normal mixtures."""

import numpy as np

from strutcal.calibration.likelihood.mixture import Mixture, variance_ratios

# Weight, mean and standard deviation. Fitted by least squares to the logarithm of the distribution
# function, which they follow within 0.1 % down to 12 standard deviations below the mean.
_SMALLEST_VALUES = np.array(
    [
        [0.129337411, 1.026355, 0.368594],
        [0.300915738, 0.509355, 0.475834],
        [0.289658836, -0.046228, 0.615336],
        [0.171979142, -0.642567, 0.798305],
        [0.074608617, -1.263131, 1.034337],
        [0.025434054, -1.872567, 1.333104],
        [0.006734723, -2.425364, 1.710083],
        [0.001224075, -2.831217, 2.210518],
        [0.000107404, -2.662101, 2.988271],
    ]
).T
_STUDENT_DF = 4


def alternative_tails(*, logged: bool) -> dict[str, Mixture]:
    """The logarithm of a Weibull variable has Gumbel's distribution of smallest values."""
    weight, mean, std = _SMALLEST_VALUES
    gumbel = Mixture(weight, mean, std**2, 0 * mean)
    weight, ratio = variance_ratios(_STUDENT_DF, count=16)
    student = Mixture(weight, 0 * ratio, ratio * (_STUDENT_DF - 2) / _STUDENT_DF, 0 * ratio)
    return {"weibull" if logged else "gumbel": gumbel, "student": student}
