"""A finite mixture of normal distributions, for the predictive distribution of an error.

    F(x) = Σ wₖ Φ((x − μₖ) / √(scatterₖ + mean_varianceₖ))

Student's t, its sum with a normal variable and tails of other shapes are all represented in this
form, so one quantile function serves them all.

Andrews and Mallows (1974), Scale mixtures of normal distributions, JRSS B 36.†
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri

from strutcal.calibration.arrays import Array

_BIN_WIDTH = 0.03  # in ln(standard deviation): merging closer components changes no printed digit
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class Mixture:
    weight: Array  # sums to 1
    centre: Array
    scatter: Array  # the variance of the specimens about the true mean
    mean_variance: Array  # the variance of that mean, and of anything else that is added

    @property
    def std(self) -> Array:
        return np.sqrt(self.scatter + self.mean_variance)

    @property
    def typical(self) -> tuple[float, float]:
        """The mean, and the geometric mean of the variances, whose mean may be infinite."""
        return float(self.weight @ self.centre), float(np.exp(self.weight @ np.log(self.std**2)))

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(ndtr((np.asarray(x)[..., None] - self.centre) / self.std) @ self.weight)

    def quantile(self, probability: ArrayLike) -> Array:
        """By Brent's method on the normal score, between the components' own quantiles."""
        from scipy.optimize import brentq

        def excess(x: float, score: float) -> float:
            cumulative = float(ndtr((x - self.centre) / std) @ self.weight)
            return float(ndtri(min(max(cumulative, 1e-300), 1 - 1e-16)) - score)

        scores, std = ndtri(np.asarray(probability, float)), self.std
        quantiles = np.array(self.weight @ self.centre + scores * (self.weight @ std))
        for at, score in np.ndenumerate(scores):
            if len(std) > 1 and np.isfinite(quantiles[at]):
                each = self.centre + score * std
                low, high = (each - std).min(), (each + std).max()
                quantiles[at] = brentq(
                    excess, low, high, args=(score,), xtol=1e-11 * float(std.min())
                )
        return quantiles

    def plus(self, mean: float, variance: float) -> Self:
        """With an independent normal variable added."""
        return replace(self, centre=self.centre + mean, mean_variance=self.mean_variance + variance)

    def times(self, scale: float) -> "Mixture":
        square = scale**2
        variances = square * self.scatter, square * self.mean_variance
        return Mixture(self.weight, scale * self.centre, *variances)

    def shaped(self, shape: "Mixture") -> "Mixture":
        """With the scatter distributed as `shape`, which has mean 0 and variance 1."""
        return Mixture(
            np.outer(self.weight, shape.weight).ravel(),
            (self.centre[:, None] + np.outer(np.sqrt(self.scatter), shape.centre)).ravel(),
            np.outer(self.scatter, shape.scatter).ravel(),
            np.repeat(self.mean_variance, len(shape.weight)),
        )

    def bins(self, width: float = _BIN_WIDTH) -> "Bins":
        return Bins(self.weight, np.log(self.std) / width)

    def merged(self, width: float = _BIN_WIDTH) -> "Mixture":
        """With components of similar variance merged into one of the same mean and variance."""
        bins = self.bins(width)
        mean_variance = bins.mean(self.mean_variance) + bins.variance(self.centre)
        return Mixture(bins.weight, bins.mean(self.centre), bins.mean(self.scatter), mean_variance)


class Bins:
    """Weighted components, grouped by the integer part of a key."""

    def __init__(self, weight: Array, key: Array) -> None:
        self._weight, self._bin = weight, (key - key.min()).astype(np.intp)
        self._total = np.bincount(self._bin, weight)
        self._kept = self._total > _NEGLIGIBLE
        self.weight: Array = self._total[self._kept] / self._total[self._kept].sum()

    def mean(self, values: Array) -> Array:
        sums = np.bincount(self._bin, self._weight * values)
        return np.asarray(sums[self._kept] / self._total[self._kept])

    def variance(self, values: Array) -> Array:
        centred = values - self._weight @ values
        return np.maximum(self.mean(centred**2) - self.mean(centred) ** 2, 0)


def variance_ratios(df: float, count: int = 48) -> tuple[Array, Array]:
    """Weights and nodes for ν ÷ χ²: the true variance ÷ an estimate of ν degrees of freedom."""
    half = df / 2
    halves = np.geomspace(gammaincinv(half, 1e-8), gammainccinv(half, 1e-8), count)
    log_weight = half * np.log(halves) - halves
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum(), half / halves
