"""The delete-one-cluster jackknife of a linearised fit (CR3; MacKinnon, Nielsen and Webb 2023).

Without laboratory g the estimate moves by (H − H_g)⁺ (U − U_g), for the information H and the
score U, with the variance components held. The covariance is (G − 1)/G times the sum of the
squared moves. Unlike the mixed model's own, it holds if laboratories differ in slope.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation, Linearisation
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.gls import independent_columns

NEGLIGIBLE = 1e-8  # a share of the information
_MAX_FOLDS = 100


@dataclass(frozen=True, eq=False)
class Jackknife:
    """Arrays are in the coordinates of the tangent's basis, with the clusters first."""

    fit: Linearisation
    clusters: ErrorModel  # whose laboratories are left out in turn

    @cached_property
    def information(self) -> Array:
        """Each cluster's share of it, (G, r, r)."""
        return _products(self.clusters, self.fit.basis.T)

    @cached_property
    def inverse_without(self) -> Array:
        return _pseudo_inverse(np.eye(self.fit.rank) - self.information)[0]

    @cached_property
    def shifts(self) -> Array:
        """Of the estimate without each cluster, (G, r)."""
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
    """The score test that all laboratories follow the formula's own slopes, against each having
    its own. `slopes` are weighted, (p, n). It is 1 where none acts within two laboratories.
    """
    errors, weights = fit.problem.errors, fit.information_weight
    assert errors.labs is not None
    slopes = independent_columns(slopes) @ slopes
    means = errors.by_lab(slopes * weights) / np.maximum(errors.by_lab(weights), 1e-300)
    within = slopes - means[:, errors.labs]
    scores = errors.by_lab(within * fit.score).T
    information = _products(errors, within * np.sqrt(weights))

    def explained(scores: Array, information: Array) -> Array:
        inverse, rank = _pseudo_inverse(information)
        return np.array([np.einsum("gi,gij,gj", scores, inverse, scores), rank.sum()])

    together = explained(scores.sum(axis=0)[None], information.sum(axis=0)[None])
    squares, df = explained(scores, information) - together
    return float(chdtrc(df, squares / fit.variance)) if df > 0 else 1.0


def folds_of(errors: ErrorModel) -> ErrorModel:
    """The laboratories, or else the tests; where they are many, dealt out at random."""
    units = np.arange(errors.n) if errors.labs is None else errors.labs
    if (count := units.max() + 1) > _MAX_FOLDS:
        units = (np.random.default_rng(0).permutation(count) % _MAX_FOLDS)[units]
    return ErrorModel(errors.censored, units)


def _products(clusters: ErrorModel, columns: Array) -> Array:
    """(r, n) to each cluster's products, (G, r, r)."""
    products = [clusters.by_lab(columns * column) for column in columns]
    return np.array(products).reshape(len(columns), len(columns), clusters.lab_count).T


def _pseudo_inverse(information: Array) -> tuple[Array, Array]:
    """And the ranks. What only a left-out cluster determines does not move."""
    values, vectors = np.linalg.eigh(information)
    kept = values > NEGLIGIBLE
    gains = np.divide(1, values, out=np.zeros_like(values), where=kept)
    return (vectors * gains[..., None, :]) @ vectors.mT, kept.sum(axis=-1)
