"""The delete-one-cluster jackknife (CR3) of a linearised fit.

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
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation, Linearisation
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.gls import independent_columns

NEGLIGIBLE = 1e-8  # a fraction of the information
_MAX_FOLDS = 100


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
