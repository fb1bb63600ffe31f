"""LOWESS: robust locally weighted regression of test ÷ predicted on one input.

At each x a straight line is fitted to the nearest two thirds of the tests, with the tricube
weights (1 − |Δx / Δx_max|³)³. Three further passes reduce the weights of outliers. The curve is
a guide to the eye; `fitting.trends` tests whether a trend is significant.

Cleveland (1979), Journal of the American Statistical Association 74(368), 829–836.
"""

import numpy as np
import pandas as pd

from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.series.specimens import USED, PlottedSpecimens

_MIN_TESTS, _MIN_DISTINCT = 20, 6
_MAX_CENSORED = 0.1  # as a share; the failures alone would then show a false trend
_POINTS = 40


def can_smooth(specimens: PlottedSpecimens, quantity: Computed) -> bool:
    """Whether there are enough failures, spread over enough values of a numeric quantity."""
    if not quantity.is_numeric or specimens.fit.censored.mean() > _MAX_CENSORED:
        return False
    counts = _failures(specimens, quantity)["x"].value_counts()
    is_spread = len(counts) >= _MIN_DISTINCT and counts.max() <= counts.sum() / 2
    return bool(is_spread and counts.sum() >= _MIN_TESTS)


def smoothed_ratios(specimens: PlottedSpecimens, quantity: Computed, log_x: bool) -> pd.DataFrame:
    """The columns x and smoothed. Positive ratios are smoothed as logarithms."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    x, y = _failures(specimens, quantity).to_numpy().T
    log_y = (y > 0).all()
    x, y = np.log(x) if log_x else x, np.log(y) if log_y else y
    fitted_x, fitted_y = lowess(y, x, frac=2 / 3, it=3, delta=0.01 * np.ptp(x)).T
    x = np.linspace(x.min(), x.max(), _POINTS)
    y = np.interp(x, fitted_x, fitted_y)
    return pd.DataFrame({"x": np.exp(x) if log_x else x, "smoothed": np.exp(y) if log_y else y})


def _failures(specimens: PlottedSpecimens, quantity: Computed) -> pd.DataFrame:
    frame = specimens.frame
    points = pd.DataFrame({"x": quantity.cells, "ratio": frame["ratio"]})
    return points[frame["status"] == USED].replace([np.inf, -np.inf], np.nan).dropna()
