"""Sparse least squares for fits with coefficients by category and some shared ones.

A test depends on only k of the p coefficients, so the Jacobian J is stored as k rows, and the
normal equations JᵀWJ δ = JᵀWe have a block-arrow matrix: block diagonal with a border. Laboratories
that span categories fill it in, so it is factorised as a dense matrix, whose size does not depend
on the number of tests.

Björck (1996), Numerical Methods for Least Squares Problems, chapter 6.†
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.fitting.solving.levenberg_marquardt import solve
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation
from strutcal.calibration.fitting.solving.losses import Correlated
from strutcal.calibration.fitting.solving.problem import Curve, Problem, Quadratic
from strutcal.calibration.likelihood.gls import Sparse, sparse_by_lab, sparse_products
from strutcal.calibration.likelihood.reml import estimate_sparse

_RANK_TOLERANCE = 1e-11  # the least pivot of the columns' correlation matrix that counts
_MAX_ROUNDS = 25


def layout(own: Mask, categories: int) -> Indices:
    """(categories, k): where in θ each category finds each coefficient. The shared come first."""
    positions = np.empty((categories, len(own)), np.intp)
    positions[:, ~own] = np.arange(shared := np.sum(~own))
    positions[:, own] = shared + np.arange(categories * own.sum()).reshape(categories, -1)
    return positions


@dataclass(frozen=True, eq=False)
class BlockLinearCurve:
    """A linear curve, in which each test's k `columns` multiply the θ at its k `positions`."""

    columns: Array
    positions: Indices

    def predict(self, theta: Array) -> Array:
        return np.asarray(np.sum(theta[..., self.positions] * self.columns, axis=-2))

    def linearise(self, theta: Array) -> tuple[Array, Array]:
        return self.predict(theta), self.columns

    def take(self, indices: Indices) -> "BlockLinearCurve":
        return BlockLinearCurve(self.columns[:, indices], self.positions[:, indices])


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockProblem(Problem):
    """Its curve's Jacobian is (k, n), and `positions` (k, n) holds each entry's index in θ."""

    positions: Indices

    @classmethod
    def like(cls, problem: Problem, curve: Curve, positions: Indices, size: int) -> Self:
        """With the tests and errors of `problem`, and `size` coefficients without bounds."""
        unbounded = np.full(size, np.inf)
        same = cls(**_settings(problem), positions=positions)
        return replace(same, curve=curve, lower=-unbounded, upper=unbounded, linear=unbounded < 0)

    def dense(self, curve: Curve) -> Problem:
        """With the same tests and errors, for a curve with a dense Jacobian."""
        return replace(Problem(**_settings(self)), curve=curve)

    def sparse_jacobian(self, jacobian: Array) -> Sparse:
        """Expand (k, n) to a sparse (p, n)."""
        from scipy.sparse import csc_array

        starts = len(jacobian) * np.arange(self.n + 1)
        entries = jacobian.T.ravel(), self.positions.T.ravel(), starts
        return csc_array(entries, shape=(len(self.lower), self.n))

    def curvature(self, columns: Sparse, info_weight: Array) -> Array:
        ratio = self.loss.variance_ratio if isinstance(self.loss, Correlated) else 0.0
        return sparse_products(self.errors, columns, info_weight, ratio)

    def _quadratic(self, theta: Array, counts: Array) -> Quadratic:
        (point,) = theta
        residuals, jacobian = self.linearise(point)
        cost, (score,), (info_weight,) = self.loss.terms(residuals[None], counts)
        if not np.isfinite(cost).all():
            return Quadratic(np.full(1, np.inf), 0 * theta, np.zeros((1, len(point), len(point))))
        columns = self.sparse_jacobian(jacobian)
        return Quadratic(cost, (columns @ score)[None], self.curvature(columns, info_weight)[None])


@dataclass(frozen=True, eq=False)
class BlockLinearisation(BaseLinearisation):
    """A linearisation whose orthonormal basis, which would be dense, is never formed."""

    problem: BlockProblem
    columns: Sparse  # the weighted Jacobian
    curvature: Array
    independent: Indices  # `rank` coefficients that the tests determine, given the others

    @classmethod
    def at(cls, problem: Problem, theta: Array) -> Self:
        assert isinstance(problem, BlockProblem)
        residuals, jacobian = problem.linearise(theta)
        score, info_weight, variance_for = problem.loss.information(residuals)
        columns = problem.sparse_jacobian(jacobian)
        curvature = problem.curvature(columns, info_weight)
        independent, to_coefficients = inverse_root(curvature, problem.inside(theta))
        df = problem.failures - len(independent)
        variance = variance_for(df) if df > 0 else np.nan
        common = problem, theta, residuals, score, info_weight, to_coefficients, variance
        return cls(*common, columns, curvature, independent)

    @property
    def decrement(self) -> float:
        """The fall in cost that a Gauss–Newton step predicts."""
        return float(np.sum(((self.columns @ self.score) @ self.to_coefficients) ** 2))

    def basis_products(self, weights: Array) -> Array:
        errors, weights = self.problem.errors, weights * self.info_weight
        products = ((self.columns * weights) @ self.columns.T).toarray()
        if (shrunk := self._shrunk_sums) is not None:
            cross = (sparse_by_lab(errors, self.columns * weights) @ shrunk.T).toarray()
            squares = ((shrunk * errors.by_lab(weights)) @ shrunk.T).toarray()
            products += squares - cross - cross.T
        return np.asarray(self.to_coefficients.T @ products @ self.to_coefficients)

    def basis_by_lab(self, weights: Array) -> Array:
        errors, weights = self.problem.errors, weights * np.sqrt(self.info_weight)
        sums = sparse_by_lab(errors, self.columns * weights)
        if self._shrunk_sums is not None:
            sums = sums - self._shrunk_sums * errors.by_lab(weights)
        return np.asarray(self.to_coefficients.T @ sums)

    @cached_property
    def _shrunk_sums(self) -> Sparse | None:
        """(p, laboratories): what `Correlated.decorrelated` subtracts from the columns."""
        if not isinstance(loss := self.problem.loss, Correlated):
            return None
        sums = sparse_by_lab(loss.errors, self.columns * self.info_weight)
        return sums * loss.shrinkage(self.info_weight)


def inverse_root(curvature: Array, free: Mask) -> tuple[Indices, Array]:
    """A largest independent set of the `free` coefficients, and B (p, rank) for which BBᵀ is the
    inverse of their curvature. By Cholesky factorisation with pivoting.
    """
    from scipy.linalg import lapack, solve_triangular

    sizes = np.sqrt(np.maximum(np.diag(curvature), 0))
    if not len(kept := np.flatnonzero(free & (sizes > 0))):
        return kept, np.zeros((len(free), 0))
    scaled = curvature[np.ix_(kept, kept)] / np.outer(sizes[kept], sizes[kept])
    root, order, rank, _ = lapack.dpstrf(scaled, tol=_RANK_TOLERANCE)
    kept, to_coefficients = kept[order[:rank] - 1], np.zeros((len(free), rank))
    to_coefficients[kept] = solve_triangular(root[:rank, :rank], np.eye(rank)) / sizes[kept, None]
    return kept, to_coefficients


def local_optimum(problem: BlockProblem, start: Array) -> BlockLinearisation:
    """The optimum nearest the start, under the problem's own loss."""
    found = solve(problem, start[None], damping=1e-7, tolerance=1e-14)
    return BlockLinearisation.at(problem, found.theta[0])


def block_optimum(problem: BlockProblem, start: Array) -> BlockLinearisation | None:
    """Alternate between the coefficients and the variance components, as in `alternate`. None if
    they do not converge.
    """
    fit = local_optimum(problem.with_components(None), start)
    if fit.exact or fit.df < 1 or not problem.likelihood.structured:
        return fit
    for round_ in range(_MAX_ROUNDS):
        errors, slopes = fit.problem.linearise_unweighted(fit.theta)
        columns = problem.sparse_jacobian(slopes).tocsr()[fit.independent]
        found = estimate_sparse(problem.likelihood, errors, columns, fit.problem.components)
        shift = np.zeros(len(start))
        shift[fit.independent] = found.shift
        updated = problem.with_components(found._replace(shift=shift))
        last, fit = fit, local_optimum(updated, fit.theta)
        moved = fit.theta - last.theta
        if not moved @ fit.curvature @ moved > min(1e-5 * 3**round_, 1e-2) * fit.variance:
            return fit
    return None


def _settings(problem: Problem) -> dict[str, Any]:
    return {field.name: getattr(problem, field.name) for field in fields(Problem)}
