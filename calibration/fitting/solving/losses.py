"""Loss functions: least squares, Huber's loss, censored (Tobit) and random-intercept likelihoods.

    S = Σ cᵢ ρ(rᵢ),    score ψ = ρ′/2,    information weight ≈ ρ″/2

Each works on a batch of weighted residuals r, shaped (fits, tests), with counts c. Every cost S is
scaled like a sum of squares, so one solver and one profile rule serve them all.

Huber (1981), Robust Statistics, chapter 7.†
Tobin (1958), Estimation of relationships for limited dependent variables, Econometrica 26.†
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import log_ndtr

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.marginal import hazard, likelihood_terms


class LossTerms(NamedTuple):
    """The cost of each fit, and half its first and second derivative by each residual."""

    cost: Array
    score: Array
    info_weight: Array


class Information(NamedTuple):
    """The derivatives of one fit's loss at its optimum, with the residual variance."""

    score: Array
    info_weight: Array
    variance: Callable[[int], float]  # s², for these residual degrees of freedom


@dataclass(frozen=True)
class Squares:
    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        score = counts * residuals
        return LossTerms(np.vecdot(score, residuals), score, counts)

    def information(self, residuals: Array) -> Information:
        squares = float(residuals @ residuals)
        return Information(residuals, np.ones_like(residuals), lambda df: squares / df)


@dataclass(frozen=True)
class Huber:
    """Quadratic up to 1.345 times the scale, and linear beyond: 95 % efficient for normal errors.

    The loss and the scale are statsmodels', which is imported only for a robust fit.
    """

    scale: float

    @classmethod
    def by_median(cls, residuals: Array) -> Self:
        from statsmodels.robust.scale import mad

        return cls(float(mad(residuals, center=0)))

    @classmethod
    def by_mean(cls, residuals: Array) -> Self:
        return cls(float(np.mean(np.abs(residuals)) * np.sqrt(np.pi / 2)))

    @cached_property
    def _norm(self) -> Any:
        from statsmodels.robust.norms import HuberT

        return HuberT(1.345 * self.scale)

    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        # The weights of iteratively reweighted least squares, unlike ψ′, never vanish.
        weights = counts * self._norm.weights(residuals)
        return LossTerms(
            2 * np.vecdot(counts, self._norm.rho(residuals)), weights * residuals, weights
        )

    def information(self, residuals: Array) -> Information:
        """Huber's covariance H1, with his small-sample correction."""
        score, inside = self._norm.psi(residuals), float(np.mean(self._norm.psi_deriv(residuals)))

        def variance(df: int) -> float:
            correction = 1 + (1 - df / len(residuals)) * (1 - inside) / inside
            return correction**2 * float(score @ score) / df / inside

        return Information(score, np.full_like(residuals, inside), variance)


@dataclass(frozen=True, eq=False)
class Censored:
    """The right-censored normal likelihood, with the scatter profiled out.

    With m failures the cost is m exp(−2ℓ/m − 1) / 2π, for the log-likelihood ℓ.
    """

    censored: Mask

    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        residuals, counts = np.broadcast_arrays(residuals, counts)
        failures = counts[:, ~self.censored].sum(axis=1)
        sigma = self.scatter(residuals, counts)
        deviance = (residuals / sigma) ** 2
        deviance[:, self.censored] = -2 * log_ndtr(-residuals[:, self.censored] / sigma)
        excess = np.exp(np.vecdot(counts, deviance) / failures - 1)
        score, info_weight = self._derivatives(residuals, sigma)
        factor = counts * excess[:, None]
        return LossTerms(failures * sigma[:, 0] ** 2 * excess, factor * score, factor * info_weight)

    def information(self, residuals: Array) -> Information:
        batch = residuals[None]
        sigma = self.scatter(batch, np.ones_like(batch))
        score, info_weight = self._derivatives(batch, sigma)
        return Information(score[0], info_weight[0], lambda df: sigma.item() ** 2)

    def _derivatives(self, residuals: Array, sigma: Array) -> tuple[Array, Array]:
        """The score of a censored test is its expected residual at failure."""
        score, info_weight = residuals.copy(), np.ones_like(residuals)
        rate, info_weight[:, self.censored] = hazard(residuals[:, self.censored] / sigma)
        score[:, self.censored] = sigma * rate
        return score, info_weight

    def scatter(self, residuals: Array, counts: Array) -> Array:
        """The maximum-likelihood σ of each fit, by Newton's method on 1/σ, where ℓ is concave."""
        failures = counts[:, ~self.censored].sum(axis=1)
        squares = np.vecdot(counts[:, ~self.censored], residuals[:, ~self.censored] ** 2) + 1e-200
        bounds, counts = residuals[:, self.censored], counts[:, self.censored]
        precision = np.sqrt(failures / (squares + np.vecdot(counts, np.maximum(bounds, 0) ** 2)))
        for _ in range(50):
            rate, rate_slope = hazard(precision[:, None] * bounds)
            slope = failures / precision - precision * squares - np.vecdot(counts, bounds * rate)
            curvature = (
                failures / precision**2 + squares + np.vecdot(counts, bounds**2 * rate_slope)
            )
            step = slope / curvature
            precision = np.maximum(precision + step, precision / 4)
            if not np.any(np.abs(step) > 1e-8 * precision):
                break
        return np.asarray(1 / precision[:, None])


@dataclass(frozen=True, eq=False)
class Correlated:
    """The likelihood of the random-intercept model, at fixed variance components."""

    errors: ErrorModel
    within: float
    variance_ratio: float  # the variance between laboratories ÷ that within

    def terms(self, residuals: Array, counts: Array) -> LossTerms:
        found = likelihood_terms(self.errors, residuals / self.within, self.variance_ratio)
        cost = self.within**2 * found.total(self.errors, counts)
        return LossTerms(cost, self.within * counts * found.score, counts * found.info_weight)

    def information(self, residuals: Array) -> Information:
        found = likelihood_terms(self.errors, residuals / self.within, self.variance_ratio)
        score = self.within * found.score
        if self.errors.failures < self.errors.n:
            return Information(score, found.info_weight, lambda df: self.within**2)
        return Information(score, found.info_weight, lambda df: float(score @ residuals) / df)

    def shrinkage(self, info_weight: Array) -> Array:
        """The fraction of each laboratory's sum that `decorrelated` subtracts from its tests."""
        root = np.sqrt(1 + self.variance_ratio * self.errors.by_lab(info_weight))
        return np.asarray(self.variance_ratio / (root * (1 + root)))

    def decorrelated(self, columns: Array, info_weight: Array) -> Array:
        """Subtract part of each laboratory's mean, so that the errors become independent."""
        assert self.errors.labs is not None
        shrinkage = self.errors.by_lab(columns * info_weight) * self.shrinkage(info_weight)
        return np.asarray(columns - shrinkage.take(self.errors.labs, axis=-1))


Loss = Squares | Huber | Censored | Correlated


def whitened(loss: Loss, columns: Array, info_weight: Array) -> Array:
    """Columns (…, n) whose cross products are the information matrix."""
    if isinstance(loss, Correlated):
        columns = loss.decorrelated(columns, info_weight)
    return np.asarray(columns * np.sqrt(info_weight))
