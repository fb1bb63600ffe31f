"""Cluster-robust standard errors (CR2), with laboratories as the clusters.

    V = (XᵀX)⁻¹ [Σ_g X_gᵀ A_g e_g e_gᵀ A_g X_g] (XᵀX)⁻¹,    A_g = (I − H_gg)^(−½)

With few or unequal clusters, estimate ÷ standard error is far from Student's t. Its distribution is
therefore computed for normal errors with a random intercept, the working model of Imbens and
Kolesár. Sums are taken by cluster, so memory is linear in the number of tests.

Bell and McCaffrey (2002), Bias reduction in standard errors for linear regression with multi-stage
samples, Survey Methodology 28.†
Imbens and Kolesár (2016), Robust standard errors in small samples, Review of Economics and
Statistics 98.†
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.pivots import NormalRatio, Pivot, StudentT
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.likelihood.error_model import ErrorModel

_MAX_EXACT_CLUSTERS = 60  # the smaller clusters beyond these are approximated by one χ² term


@dataclass(frozen=True, eq=False)
class ClusterRobust:
    fit: Linearisation

    @property
    def _errors(self) -> ErrorModel:
        return self.fit.problem.errors

    @cached_property
    def _scores(self) -> Array:
        return self._errors.by_lab(self.fit.score_matrix.T).T

    @cached_property
    def _totals(self) -> Array:
        return self._errors.by_lab(self.fit.basis.T).T

    @cached_property
    def _leverages(self) -> Array:
        """Each cluster's part of the information, (clusters, rank, rank). They sum to I."""
        return self._errors.products_by_lab(self.fit.basis.T)

    @cached_property
    def _inflation(self) -> Array:
        """(I − leverage)^(−½), which undoes the shrinkage of a cluster's residuals by the fit."""
        values, vectors = np.linalg.eigh(self._leverages)
        gains = np.where(values < 1 - 1e-9, 1 / np.sqrt(1 - values), 0.0)
        return np.asarray((vectors * gains[:, None, :]) @ vectors.mT)

    @cached_property
    def icc(self) -> float:
        """The intraclass correlation, by the method of moments."""
        errors, residuals = self._errors, self.fit.score
        if errors.n == errors.lab_count:
            return 0.0
        means = errors.by_lab(residuals) / errors.lab_sizes
        within = np.sum((residuals - means[errors.labs]) ** 2) / (errors.n - errors.lab_count)
        between = np.mean(means**2 - within / errors.lab_sizes)
        return float(between / (between + within)) if between > 0 else 0.0

    @cached_property
    def cr1(self) -> Array:
        """The usual clustered covariance, as Stata and statsmodels give it."""
        count, n = self._errors.lab_count, self._errors.n
        factor = count / (count - 1) * (n - 1) / max(n - self.fit.rank, 1)
        return factor * self._sandwich(self._scores)

    @cached_property
    def cr2(self) -> Array:
        return self._sandwich(np.einsum("gij,gj->gi", self._inflation, self._scores))

    def _sandwich(self, scores: Array) -> Array:
        influence = scores @ self.fit.inverse @ self.fit.to_coefficients.T
        return influence.T @ influence

    def pivot(self, coefficient: int) -> Pivot:
        """The distribution of the CR2 t ratio; NaN if each cluster is fitted exactly."""
        rho, totals = self.icc, self._totals
        direction = self.fit.to_coefficients[coefficient]
        contrast = direction / np.linalg.norm(direction)
        inflated = self._inflation @ contrast
        absorbed = np.einsum("gij,gj->gi", self._leverages, inflated)
        summed, exposure = np.vecdot(totals, inflated), totals @ contrast
        # The covariance of the clusters' inflated scores is diag(own) + outer · inner · outerᵀ.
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
        """The residual degrees of freedom lost to the correlation, beyond one per coefficient."""
        return self.icc * float(np.sum(self._totals**2) - self.fit.rank)

    @property
    def design_effect(self) -> float:
        """The factor by which the correlation increases the variance of the estimated scatter."""
        sizes = self._errors.lab_sizes
        return 1 + self.icc**2 * float(sizes @ sizes / sizes.sum() - 1)
