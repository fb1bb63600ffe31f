"""Random variables as transformations of a standard normal one: x = F⁻¹(Φ(u))."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.options import Distribution
from strutcal.data.errors import InputError, listed

# From a standard normal u to the variable x, its slope x′ and the ratio x″/x′.
Transform = Callable[[Array], tuple[Array, Array, Array | float]]

_FAR_TAIL = 30.0  # beyond it −ln Φ(u) is Φ(−u) to the last digit, and soon underflows


@dataclass(frozen=True, eq=False)
class Variable:
    """A random variable for `reliability`, given by its mean and standard deviation.

    Parameters
    ----------
    distribution : {"normal", "lognormal", "gumbel"}
        ``"gumbel"`` is the extreme value distribution of maxima.
    mean : array_like
        The mean. An array gives one design situation for each element.
    std : array_like
        The standard deviation. 0 makes the variable a constant.

    Raises
    ------
    InputError
        If the distribution is unknown, or the mean or standard deviation is impossible for it.

    Examples
    --------
    >>> from strutcal import Variable
    >>> Variable("gumbel", mean=40, std=10)
    Variable(distribution='gumbel', mean=40, std=10)
    """

    distribution: Distribution
    mean: ArrayLike
    std: ArrayLike

    def __post_init__(self) -> None:
        if str(self.distribution) not in _TRANSFORMS:
            known = listed(get_args(Distribution))
            raise InputError(f"{self.distribution!r} is not one of the distributions {known}.")
        name = f"a {self.distribution} variable"
        try:
            mean, std = moments(self)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The mean and standard deviation of {name} must be numbers or matching arrays."
            ) from error
        if not np.isfinite(mean + std).all():
            raise InputError(f"The mean and standard deviation of {name} must be finite.")
        if (std < 0).any():
            raise InputError(f"The standard deviation of {name} cannot be negative.")
        if self.distribution == "lognormal" and ((mean <= 0) & (std > 0)).any():
            raise InputError(f"The mean of {name} must be positive.")


def moments(variable: Variable) -> tuple[Array, ...]:
    """The mean and the standard deviation, as arrays of one shape."""
    return np.broadcast_arrays(np.asarray(variable.mean, float), np.asarray(variable.std, float))


def transform(variable: Variable) -> Transform:
    return _TRANSFORMS[variable.distribution](*moments(variable))


def log_std(V: Array) -> Array:
    """The standard deviation of the logarithm of a lognormal variable whose std ÷ mean is V."""
    return np.sqrt(np.log1p(V**2))


def lognormal_cov(s: Array) -> Array:
    """The inverse of `log_std`."""
    return np.sqrt(np.expm1(s**2))


def _normal(mean: Array, std: Array) -> Transform:
    return lambda u: (mean + std * u, std, 0.0)


def _lognormal(mean: Array, std: Array) -> Transform:
    zeta = log_std(std / np.where(std > 0, mean, 1.0))
    median = mean * np.exp(-(zeta**2) / 2)

    def at(u: Array) -> tuple[Array, Array, Array]:
        x = median * np.exp(zeta * u)
        return x, zeta * x, zeta

    return at


def _gumbel(mean: Array, std: Array) -> Transform:
    scale = std * (np.sqrt(6) / np.pi)
    mode = mean - np.euler_gamma * scale

    def at(u: Array) -> tuple[Array, Array, Array]:
        t = -log_ndtr(u)
        far = u > _FAR_TAIL
        log_t = np.where(far, log_ndtr(-u), np.log(t + far)) if far.any() else np.log(t)
        rate = np.exp(t - log_t - u * u / 2) / np.sqrt(2 * np.pi)  # −d ln t ÷ du
        return mode - scale * log_t, scale * rate, rate * (1 - t) - u

    return at


_TRANSFORMS = {"normal": _normal, "lognormal": _lognormal, "gumbel": _gumbel}
