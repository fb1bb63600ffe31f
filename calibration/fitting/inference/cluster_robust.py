"""Cluster-robust standard errors by laboratory: CR2, and the delete-one-cluster jackknife (CR3).

    V = (XᵀX)⁻¹ [Σ_g X_gᵀ A_g e_g e_gᵀ A_g X_g] (XᵀX)⁻¹,    A_g = (I − H_gg)^(−½)

With few or unequal clusters, estimate ÷ standard error is far from Student's t. Its distribution is
therefore computed for normal errors with a random intercept, the working model of Imbens and
Kolesár. Sums are taken by cluster, so memory is linear in the number of tests.

Bell and McCaffrey (2002), Bias reduction in standard errors for linear regression with multi-stage
samples, Survey Methodology 28.†
Imbens and Kolesár (2016), Robust standard errors in small samples, Review of Economics and
Statistics 98.†

    δ_g = (H − H_g)⁺ (U − U_g),    V = (G − 1)/G Σ_g δ_g δ_gᵀ

δ_g is the change of the estimate without laboratory g, for the information H and the score U, at
fixed variance components. Unlike the mixed model's covariance, V remains valid if laboratories
differ in slope.

MacKinnon, Nielsen and Webb (2023), Fast and reliable jackknife and bootstrap methods for
cluster-robust inference, Journal of Applied Econometrics 38.†
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.pivots import NormalRatio, Pivot, StudentT
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation, Linearisation
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.gls import independent_columns

_MAX_EXACT_CLUSTERS = 60  # the smaller clusters beyond these are approximated by one χ² term
NEGLIGIBLE = 1e-8  # a fraction of the information
_MAX_FOLDS = 100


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


@dataclass(frozen=True, eq=False)
class Jackknife:
    """Arrays are in the coordinates of the fit's basis, with the clusters first."""

    fit: Linearisation
    clusters: ErrorModel  # whose laboratories are left out in turn

    @cached_property
    def information(self) -> Array:
        """Each cluster's part of the information, (G, r, r)."""
        return self.clusters.products_by_lab(self.fit.basis.T)

    @cached_property
    def inverse_without(self) -> Array:
        return _pseudo_inverse(np.eye(self.fit.rank) - self.information)[0]

    @cached_property
    def shifts(self) -> Array:
        """The change of the estimate without each cluster, (G, r)."""
        scores = self.clusters.by_lab(self.fit.score_matrix.T).T
        return np.asarray(np.einsum("gij,gj->gi", self.inverse_without, scores.sum(0) - scores))

    @cached_property
    def covariance(self) -> Array:
        count = self.clusters.lab_count
        return (count - 1) / count * self.shifts.T @ self.shifts

    def degrees_of_freedom(self, direction: Array) -> float:
        """The effective number of clusters behind an estimate, and at most G − 1."""
        leverages = self.information @ direction @ direction / (direction @ direction)
        return min(1 / float(leverages @ leverages), self.clusters.lab_count - 1)


def equal_slopes_p_value(fit: BaseLinearisation, slopes: Array) -> float:
    """The score test of common slopes, against separate slopes for each laboratory.

    `slopes` is the weighted Jacobian, (p, n). The p-value is 1 unless some slope can be estimated
    within at least two laboratories.
    """
    errors, weights = fit.problem.errors, fit.info_weight
    assert errors.labs is not None
    slopes = independent_columns(slopes)
    means = errors.by_lab(slopes * weights) / np.maximum(errors.by_lab(weights), 1e-300)
    within = slopes - means[:, errors.labs]
    scores = errors.by_lab(within * fit.score).T
    information = errors.products_by_lab(within * np.sqrt(weights))

    def explained(scores: Array, information: Array) -> Array:
        inverse, rank = _pseudo_inverse(information)
        return np.array([np.einsum("gi,gij,gj", scores, inverse, scores), rank.sum()])

    together = explained(scores.sum(axis=0)[None], information.sum(axis=0)[None])
    squares, df = explained(scores, information) - together
    return float(chdtrc(df, squares / fit.variance)) if df > 0 else 1.0


def folds_of(errors: ErrorModel) -> ErrorModel:
    """The laboratories, or else the tests; if there are many, random groups of them."""
    units = np.arange(errors.n) if errors.labs is None else errors.labs
    if (count := units.max() + 1) > _MAX_FOLDS:
        units = (np.random.default_rng(0).permutation(count) % _MAX_FOLDS)[units]
    return ErrorModel(errors.censored, units)


def _pseudo_inverse(information: Array) -> tuple[Array, Array]:
    """The pseudo-inverses and ranks. A direction that only one cluster determines is skipped."""
    values, vectors = np.linalg.eigh(information)
    kept = values > NEGLIGIBLE
    gains = np.divide(1, values, out=np.zeros_like(values), where=kept)
    return (vectors * gains[..., None, :]) @ vectors.mT, kept.sum(axis=-1)
