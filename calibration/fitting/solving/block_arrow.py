"""Fits in which each category of tests has coefficients of its own, beside some that all share.

A test then depends on only k of the p coefficients, so the Jacobian is kept as k rows, and the
curvature is block diagonal with a border: an arrow. Laboratories that span categories fill it in,
so it is solved as a full matrix, whose size does not depend on the number of tests.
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

_RANK_TOLERANCE = (
    1e-11  # the least squared share of a column that the others must leave unexplained
)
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
    """Its curve's Jacobian is (k, n), and `positions` (k, n) says by which coefficients."""

    positions: Indices

    @classmethod
    def like(cls, problem: Problem, curve: Curve, positions: Indices, size: int) -> Self:
        """With the tests and errors of `problem`, and `size` coefficients without bounds."""
        unbounded = np.full(size, np.inf)
        same = cls(**_settings(problem), positions=positions)
        return replace(same, curve=curve, lower=-unbounded, upper=unbounded, linear=unbounded < 0)

    def dense(self, curve: Curve) -> Problem:
        """With the same tests and errors, for a curve whose Jacobian is a full one."""
        return replace(Problem(**_settings(self)), curve=curve)

    def sparse_jacobian(self, jacobian: Array) -> Sparse:
        """(k, n) as the (p, n) that it stands for."""
        from scipy.sparse import csc_array

        starts = len(jacobian) * np.arange(self.n + 1)
        entries = jacobian.T.ravel(), self.positions.T.ravel(), starts
        return csc_array(entries, shape=(len(self.lower), self.n))

    def curvature(self, columns: Sparse, information_weight: Array) -> Array:
        ratio = self.loss.variance_ratio if isinstance(self.loss, Correlated) else 0.0
        return sparse_products(self.errors, columns, information_weight, ratio)

    def _quadratic(self, theta: Array, counts: Array) -> Quadratic:
        (point,) = theta
        residuals, jacobian = self.linearise(point)
        cost, (score,), (information_weight,) = self.loss.terms(residuals[None], counts)
        if not np.isfinite(cost).all():
            return Quadratic(np.full(1, np.inf), 0 * theta, np.zeros((1, len(point), len(point))))
        columns = self.sparse_jacobian(jacobian)
        return Quadratic(
            cost, (columns @ score)[None], self.curvature(columns, information_weight)[None]
        )


@dataclass(frozen=True, eq=False)
class BlockLinearisation(BaseLinearisation):
    """A linearisation whose basis, which has no zeros, is never formed."""

    problem: BlockProblem
    columns: Sparse  # the weighted Jacobian
    curvature: Array
    independent: Indices  # `rank` coefficients that the tests determine, given the others

    @classmethod
    def at(cls, problem: Problem, theta: Array) -> Self:
        assert isinstance(problem, BlockProblem)
        residuals, jacobian = problem.linearise(theta)
        score, information_weight, _ = problem.loss.information(residuals, 1)
        columns = problem.sparse_jacobian(jacobian)
        curvature = problem.curvature(columns, information_weight)
        independent, to_coefficients = inverse_root(curvature, problem.inside(theta))
        df = problem.failures - len(independent)
        variance = problem.loss.information(residuals, df).variance if df > 0 else np.nan
        return cls(
            problem,
            theta,
            residuals,
            score,
            information_weight,
            to_coefficients,
            variance,
            columns,
            curvature,
            independent,
        )

    @property
    def decrement(self) -> float:
        """What a Gauss–Newton step would take off the cost."""
        return float(np.sum(((self.columns @ self.score) @ self.to_coefficients) ** 2))

    def basis_products(self, weights: Array) -> Array:
        weights = weights * self.information_weight
        products = ((self.columns * weights) @ self.columns.T).toarray()
        if (shrunk := self._shrunk_sums) is not None:
            cross = (
                sparse_by_lab(self.problem.errors, self.columns * weights) @ shrunk.T
            ).toarray()
            squares = ((shrunk * self.problem.errors.by_lab(weights)) @ shrunk.T).toarray()
            products += squares - cross - cross.T
        return np.asarray(self.to_coefficients.T @ products @ self.to_coefficients)

    def basis_by_lab(self, weights: Array) -> Array:
        errors, weights = self.problem.errors, weights * np.sqrt(self.information_weight)
        sums = sparse_by_lab(errors, self.columns * weights)
        if self._shrunk_sums is not None:
            sums = sums - self._shrunk_sums * errors.by_lab(weights)
        return np.asarray(self.to_coefficients.T @ sums)

    @cached_property
    def _shrunk_sums(self) -> Sparse | None:
        """(p, laboratories): what `Correlated.decorrelated` takes off the columns in each."""
        if not isinstance(loss := self.problem.loss, Correlated):
            return None
        sums = sparse_by_lab(loss.errors, self.columns * self.information_weight)
        return sums * loss.shrinkage(self.information_weight)


def inverse_root(curvature: Array, free: Mask) -> tuple[Indices, Array]:
    """As many of the `free` coefficients as are independent, and B (p, rank) for which BBᵀ is the
    inverse of their curvature. By Cholesky's method with pivoting.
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
    """With the share between laboratories and the scatter's power, which are fitted in turn with
    the coefficients, as in `alternate`. None if they do not settle.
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
        last, fit = (
            fit,
            local_optimum(problem.with_components(found._replace(shift=shift)), fit.theta),
        )
        moved = fit.theta - last.theta
        if not moved @ fit.curvature @ moved > min(1e-5 * 3**round_, 1e-2) * fit.variance:
            return fit
    return None


def _settings(problem: Problem) -> dict[str, Any]:
    return {field.name: getattr(problem, field.name) for field in fields(Problem)}
