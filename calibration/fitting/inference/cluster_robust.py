"""Errors for tests that share sources: Bell and McCaffrey's CR2 (2002).

With few or unequal sources, estimate ÷ CR2 is far from Student's t. Its distribution is worked
out here for normal errors with a common effect of each source, the working model of Imbens and
Kolesár (2016). Sums are taken source by source, so memory grows only with the number of tests.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.fitting.inference.pivots import NormalRatio, Pivot, StudentT
from strutcal.calibration.fitting.solving.linearisation import Linearisation

_MAX_EXACT_CLUSTERS = 60  # sources followed one by one; the lesser ones are pooled


@dataclass(frozen=True, eq=False)
class ClusterRobust:
    fit: Linearisation
    labs: Indices

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.labs).astype(float)

    def _sums(self, columns: Array) -> Array:
        """(tests, k) summed to (sources, k)."""
        sums = [np.bincount(self.labs, column) for column in columns.T]
        return np.array(sums, dtype=float).reshape(len(sums), len(self.sizes)).T

    @cached_property
    def _scores(self) -> Array:
        return self._sums(self.fit.score_matrix)

    @cached_property
    def _totals(self) -> Array:
        return self._sums(self.fit.basis)

    @cached_property
    def _leverages(self) -> Array:
        """Each source's share of the curvature, (sources, rank, rank). They add up to one."""
        basis = self.fit.basis
        leverages = np.zeros((len(self.sizes), self.fit.rank, self.fit.rank))
        for at, column in enumerate(basis.T):
            leverages[:, at] = self._sums(basis * column[:, None])
        return leverages

    @cached_property
    def _inflation(self) -> Array:
        """(I − share)^−½: makes up for what the fit has absorbed of a source's errors."""
        values, vectors = np.linalg.eigh(self._leverages)
        gains = np.where(values < 1 - 1e-9, 1 / np.sqrt(1 - values), 0.0)
        return np.asarray((vectors * gains[:, None, :]) @ vectors.mT)

    @cached_property
    def icc(self) -> float:
        """The share of the variance that lies between sources, by the method of moments."""
        errors = self.fit.score
        means = np.bincount(self.labs, errors) / self.sizes
        if len(errors) == len(means):
            return 0.0
        within = np.sum((errors - means[self.labs]) ** 2) / (len(errors) - len(means))
        between = np.mean(means**2 - within / self.sizes)
        return float(between / (between + within)) if between > 0 else 0.0

    @cached_property
    def cr1(self) -> Array:
        """The usual clustered covariance, as Stata and statsmodels give it."""
        count, n = len(self.sizes), len(self.labs)
        factor = count / (count - 1) * (n - 1) / max(n - self.fit.rank, 1)
        return factor * self._sandwich(self._scores)

    @cached_property
    def cr2(self) -> Array:
        return self._sandwich(np.einsum("gij,gj->gi", self._inflation, self._scores))

    def _sandwich(self, scores: Array) -> Array:
        influence = scores @ self.fit.inverse @ self.fit.to_coefficients.T
        return influence.T @ influence

    def pivot(self, coefficient: int) -> Pivot:
        """Of that coefficient with its CR2 error. There is none if each source fits it exactly."""
        rho, totals = self.icc, self._totals
        contrast = self.fit.to_coefficients[coefficient] / np.linalg.norm(
            self.fit.to_coefficients[coefficient]
        )
        inflated = self._inflation @ contrast
        absorbed = np.einsum("gij,gj->gi", self._leverages, inflated)
        summed, exposure = np.vecdot(totals, inflated), totals @ contrast
        # The covariance of the sources' inflated scores is diag(own) + outer · inner · outerᵀ.
        own = (1 - rho) * np.vecdot(absorbed, inflated) + rho * summed**2
        outer = np.hstack([absorbed, summed[:, None] * totals])
        unit = np.eye(len(contrast))
        inner = np.block(
            [[rho * totals.T @ totals - (1 - rho) * unit, -rho * unit], [-rho * unit, 0 * unit]]
        )
        variances = own + np.vecdot(outer @ inner, outer)
        of_estimate = 1 - rho + rho * exposure @ exposure
        if not variances.sum() > 1e-6 * of_estimate:
            return StudentT(np.nan)
        lead, rest = np.split(np.argsort(-variances, kind="stable"), [_MAX_EXACT_CLUSTERS])
        among = np.diag(own[lead]) + outer[lead] @ inner @ outer[lead].T
        with_estimate = rho * (exposure * summed - absorbed @ (exposure @ totals))[lead, None]
        joint = np.block([[of_estimate, with_estimate.T], [with_estimate, among]])
        values, vectors = np.linalg.eigh(joint)
        pooled, spread = max(variances[rest].sum(), 0.0), variances[rest] @ variances[rest]
        return NormalRatio(
            root=vectors * np.sqrt(np.maximum(values, 0)),
            rest=float(pooled),
            rest_df=float(pooled**2 / spread) if pooled else 1.0,
            df=float(variances.sum() ** 2 / (np.sum(among**2) + spread)),
        )

    @property
    def absorbed(self) -> float:
        """How many tests' worth of scatter the fit has absorbed beyond one a coefficient."""
        return self.icc * float(np.sum(self._totals**2) - self.fit.rank)

    @property
    def design_effect(self) -> float:
        """By how much the relation within sources widens the variance of a scatter."""
        return 1 + self.icc**2 * float(self.sizes @ self.sizes / self.sizes.sum() - 1)
