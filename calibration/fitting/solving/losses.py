"""What a fit minimises. Each loss works on a batch of weighted residuals, shaped (fits, tests).

Every cost is in the units of a sum of squares, and is that sum when nothing is censored and
nothing lies far out. So one solver and one profile rule serve them all.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import log_ndtr, ndtri

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.marginal import hazard, likelihood_terms

HUBER_CONSTANT = (
    1.345  # in standard deviations: 95 % as efficient as least squares on normal errors
)


class LossTerms(NamedTuple):
    """The cost of each fit, and half its first and second derivative by each residual."""

    cost: Array
    score: Array
    information_weight: Array


class Information(NamedTuple):
    """A loss at its optimum: as `LossTerms` for one fit, with the scatter that goes with them."""

    score: Array
    information_weight: Array
    variance: float  # the factor that turns the inverse curvature into a covariance


@dataclass(frozen=True)
class Squares:
    def take(self, rows: Indices) -> Self:
        return self

    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        score = counts * residuals
        return LossTerms(np.vecdot(score, residuals), score, counts)

    def information(self, residuals: Array, df: int) -> Information:
        return Information(residuals, np.ones_like(residuals), float(residuals @ residuals) / df)


@dataclass(frozen=True)
class Huber:
    """Squares up to `HUBER_CONSTANT` times the scale, and straight beyond (Huber 1964)."""

    scale: float

    @classmethod
    def by_median(cls, residuals: Array) -> Self:
        return cls(float(np.median(np.abs(residuals)) / ndtri(0.75)))

    @classmethod
    def by_mean(cls, residuals: Array) -> Self:
        return cls(float(np.mean(np.abs(residuals)) * np.sqrt(np.pi / 2)))

    def take(self, rows: Indices) -> Self:
        return self

    def _clipped(self, residuals: Array) -> Array:
        return np.clip(residuals, -HUBER_CONSTANT * self.scale, HUBER_CONSTANT * self.scale)

    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        clipped = self._clipped(residuals)
        score = counts * clipped
        # The secant stiffness, unlike the tangent, never vanishes.
        secant = np.divide(clipped, residuals, out=np.ones_like(residuals), where=residuals != 0)
        return LossTerms(np.vecdot(score, 2 * residuals - clipped), score, counts * secant)

    def information(self, residuals: Array, df: int) -> Information:
        """Huber's first covariance formula, with his correction for small samples."""
        score = self._clipped(residuals)
        inside = float(np.mean(score == residuals))
        correction = 1 + (1 - df / len(residuals)) * (1 - inside) / inside
        variance = correction**2 * float(score @ score) / df / inside
        return Information(score, np.full_like(residuals, inside), variance)


@dataclass(frozen=True, eq=False)
class Censored:
    """The normal likelihood with some tests as lower bounds, and the scatter maximised out.

    With m failures the cost is m exp(−2ℓ/m − 1) / 2π, for the log-likelihood ℓ.
    """

    censored: Mask

    def take(self, rows: Indices) -> "Censored":
        return Censored(self.censored[rows])

    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        residuals, counts = np.broadcast_arrays(residuals, counts)
        failures = counts[:, ~self.censored].sum(axis=1)
        sigma = self.scatter(residuals, counts)
        deviance = (residuals / sigma) ** 2
        deviance[:, self.censored] = -2 * log_ndtr(-residuals[:, self.censored] / sigma)
        excess = np.exp(np.vecdot(counts, deviance) / failures - 1)
        score, information_weight = self._derivatives(residuals, sigma)
        factor = counts * excess[:, None]
        return LossTerms(
            failures * sigma[:, 0] ** 2 * excess, factor * score, factor * information_weight
        )

    def information(self, residuals: Array, df: int) -> Information:
        batch = residuals[None]
        sigma = self.scatter(batch, np.ones_like(batch))
        score, information_weight = self._derivatives(batch, sigma)
        return Information(score[0], information_weight[0], sigma.item() ** 2)

    def _derivatives(self, residuals: Array, sigma: Array) -> tuple[Array, Array]:
        """A censored test pulls with the residual expected of it, had it run to failure."""
        score, information_weight = residuals.copy(), np.ones_like(residuals)
        rate, information_weight[:, self.censored] = hazard(residuals[:, self.censored] / sigma)
        score[:, self.censored] = sigma * rate
        return score, information_weight

    def scatter(self, residuals: Array, counts: Array) -> Array:
        """The likeliest scatter of each fit, by Newton's method on 1/σ, in which ℓ is concave."""
        failures = counts[:, ~self.censored].sum(axis=1)
        squares = np.vecdot(counts[:, ~self.censored], residuals[:, ~self.censored] ** 2) + 1e-200
        bounds, counts = residuals[:, self.censored], counts[:, self.censored]
        precision = np.sqrt(failures / (squares + np.vecdot(counts, np.maximum(bounds, 0) ** 2)))
        for _ in range(50):
            rate, hazard_slope = hazard(precision[:, None] * bounds)
            slope = failures / precision - precision * squares - np.vecdot(counts, bounds * rate)
            step = slope / (
                failures / precision**2 + squares + np.vecdot(counts, bounds**2 * hazard_slope)
            )
            precision = np.maximum(precision + step, precision / 4)
            if not np.any(np.abs(step) > 1e-8 * precision):
                break
        return np.asarray(1 / precision[:, None])


@dataclass(frozen=True, eq=False)
class Correlated:
    """The likelihood of tests that share their laboratory's effect, with the scatters held."""

    errors: ErrorModel
    within: float
    variance_ratio: float  # the variance between laboratories ÷ that within

    def take(self, rows: Indices) -> Self:
        return replace(self, errors=self.errors.take(rows))

    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        found = likelihood_terms(self.errors, residuals / self.within, self.variance_ratio)
        cost = self.within**2 * found.total(self.errors, counts)
        return LossTerms(
            cost, self.within * counts * found.score, counts * found.information_weight
        )

    def information(self, residuals: Array, df: int) -> Information:
        found = likelihood_terms(self.errors, residuals / self.within, self.variance_ratio)
        score = self.within * found.score
        censored = self.errors.failures < self.errors.n
        variance = self.within**2 if censored else float(score @ residuals) / df
        return Information(score, found.information_weight, variance)

    def shrinkage(self, information_weight: Array) -> Array:
        """The share of each laboratory's sum that `decorrelated` takes off each of its tests."""
        root = np.sqrt(1 + self.variance_ratio * self.errors.by_lab(information_weight))
        return np.asarray(self.variance_ratio / (root * (1 + root)))

    def decorrelated(self, columns: Array, information_weight: Array) -> Array:
        """(…, n), less as much of each laboratory's mean as leaves the errors independent."""
        assert self.errors.labs is not None
        shrinkage = self.errors.by_lab(columns * information_weight) * self.shrinkage(
            information_weight
        )
        return np.asarray(columns - shrinkage.take(self.errors.labs, axis=-1))


Loss = Squares | Huber | Censored | Correlated


def whitened(loss: Loss, columns: Array, information_weight: Array) -> Array:
    """Columns (…, n) whose plain products are the curvature of the cost along them."""
    if isinstance(loss, Correlated):
        columns = loss.decorrelated(columns, information_weight)
    return np.asarray(columns * np.sqrt(information_weight))
