"""What a fit minimises. Each loss works on a batch of weighted residuals, shaped (fits, tests).

Every cost is in the units of a sum of squares, and is that sum when nothing is censored and
nothing lies far out. So one solver and one profile rule serve them all.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import log_ndtr, ndtri

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.likelihood.density import density, hazard
from strutcal.calibration.likelihood.error_model import ErrorModel

HUBER = 1.345  # in standard deviations: 95 % as efficient as least squares on normal errors


class Terms(NamedTuple):
    """The cost of each fit, and half its first and second derivative by each residual."""

    cost: Array
    pull: Array
    stiffness: Array


class Information(NamedTuple):
    """A loss at its optimum: as `Terms` for one fit, with the scatter that goes with them."""

    pull: Array
    stiffness: Array
    variance: float  # the factor that turns the inverse curvature into a covariance


@dataclass(frozen=True)
class Squares:
    def take(self, rows: Indices) -> Self:
        return self

    def terms(self, residuals: Array, counts: Array) -> Terms:
        pull = counts * residuals
        return Terms(np.vecdot(pull, residuals), pull, counts)

    def information(self, residuals: Array, freedom: int) -> Information:
        return Information(
            residuals, np.ones_like(residuals), float(residuals @ residuals) / freedom
        )


@dataclass(frozen=True)
class Huber:
    """Squares up to `HUBER` times the scale, and straight beyond (Huber 1964)."""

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
        return np.clip(residuals, -HUBER * self.scale, HUBER * self.scale)

    def terms(self, residuals: Array, counts: Array) -> Terms:
        clipped = self._clipped(residuals)
        pull = counts * clipped
        # The secant stiffness, unlike the tangent, never vanishes.
        secant = np.divide(clipped, residuals, out=np.ones_like(residuals), where=residuals != 0)
        return Terms(np.vecdot(pull, 2 * residuals - clipped), pull, counts * secant)

    def information(self, residuals: Array, freedom: int) -> Information:
        """Huber's first covariance formula, with his correction for small samples."""
        pull = self._clipped(residuals)
        inside = float(np.mean(pull == residuals))
        correction = 1 + (1 - freedom / len(residuals)) * (1 - inside) / inside
        variance = correction**2 * float(pull @ pull) / freedom / inside
        return Information(pull, np.full_like(residuals, inside), variance)


@dataclass(frozen=True, eq=False)
class Censored:
    """The normal likelihood with some tests as lower bounds, and the scatter maximised out.

    With m failures the cost is m exp(−2ℓ/m − 1) / 2π, for the log-likelihood ℓ.
    """

    stopped: Mask

    def take(self, rows: Indices) -> "Censored":
        return Censored(self.stopped[rows])

    def terms(self, residuals: Array, counts: Array) -> Terms:
        residuals, counts = np.broadcast_arrays(residuals, counts)
        failures = counts[:, ~self.stopped].sum(axis=1)
        sigma = self.scatter(residuals, counts)
        deviance = (residuals / sigma) ** 2
        deviance[:, self.stopped] = -2 * log_ndtr(-residuals[:, self.stopped] / sigma)
        excess = np.exp(np.vecdot(counts, deviance) / failures - 1)
        pull, stiffness = self._slopes(residuals, sigma)
        factor = counts * excess[:, None]
        return Terms(failures * sigma[:, 0] ** 2 * excess, factor * pull, factor * stiffness)

    def information(self, residuals: Array, freedom: int) -> Information:
        batch = residuals[None]
        sigma = self.scatter(batch, np.ones_like(batch))
        pull, stiffness = self._slopes(batch, sigma)
        return Information(pull[0], stiffness[0], sigma.item() ** 2)

    def _slopes(self, residuals: Array, sigma: Array) -> tuple[Array, Array]:
        """A censored test pulls with the residual expected of it, had it run to failure."""
        pull, stiffness = residuals.copy(), np.ones_like(residuals)
        rate, stiffness[:, self.stopped] = hazard(residuals[:, self.stopped] / sigma)
        pull[:, self.stopped] = sigma * rate
        return pull, stiffness

    def scatter(self, residuals: Array, counts: Array) -> Array:
        """The likeliest scatter of each fit, by Newton's method on 1/σ, in which ℓ is concave."""
        failures = counts[:, ~self.stopped].sum(axis=1)
        squares = np.vecdot(counts[:, ~self.stopped], residuals[:, ~self.stopped] ** 2) + 1e-200
        bounds, counts = residuals[:, self.stopped], counts[:, self.stopped]
        precision = np.sqrt(failures / (squares + np.vecdot(counts, np.maximum(bounds, 0) ** 2)))
        for _ in range(50):
            rate, bend = hazard(precision[:, None] * bounds)
            slope = failures / precision - precision * squares - np.vecdot(counts, bounds * rate)
            step = slope / (failures / precision**2 + squares + np.vecdot(counts, bounds**2 * bend))
            precision = np.maximum(precision + step, precision / 4)
            if not np.any(np.abs(step) > 1e-8 * precision):
                break
        return np.asarray(1 / precision[:, None])


@dataclass(frozen=True, eq=False)
class Correlated:
    """The likelihood of tests that share their laboratory's effect, with the scatters held."""

    errors: ErrorModel
    within: float
    ratio: float  # the variance between laboratories ÷ that within

    def take(self, rows: Indices) -> Self:
        return replace(self, errors=self.errors.take(rows))

    def terms(self, residuals: Array, counts: Array) -> Terms:
        found = density(self.errors, residuals / self.within, self.ratio)
        cost = self.within**2 * found.total(self.errors, counts)
        return Terms(cost, self.within * counts * found.pull, counts * found.stiffness)

    def information(self, residuals: Array, freedom: int) -> Information:
        found = density(self.errors, residuals / self.within, self.ratio)
        pull = self.within * found.pull
        censored = self.errors.failures < self.errors.n
        variance = self.within**2 if censored else float(pull @ residuals) / freedom
        return Information(pull, found.stiffness, variance)

    def taken(self, stiffness: Array) -> Array:
        """The share of each laboratory's sum that `decorrelated` takes off each of its tests."""
        root = np.sqrt(1 + self.ratio * self.errors.by_lab(stiffness))
        return np.asarray(self.ratio / (root * (1 + root)))

    def decorrelated(self, columns: Array, stiffness: Array) -> Array:
        """(…, n), less as much of each laboratory's mean as leaves the errors independent."""
        assert self.errors.labs is not None
        taken = self.errors.by_lab(columns * stiffness) * self.taken(stiffness)
        return np.asarray(columns - taken.take(self.errors.labs, axis=-1))


Loss = Squares | Huber | Censored | Correlated


def whitened(loss: Loss, columns: Array, stiffness: Array) -> Array:
    """Columns (…, n) whose plain products are the curvature of the cost along them."""
    if isinstance(loss, Correlated):
        columns = loss.decorrelated(columns, stiffness)
    return np.asarray(columns * np.sqrt(stiffness))
