"""The case bootstrap and cross-validation, as batches of refits with frequency weights.

    θ̂* = argmin Σ cᵢ ρ(rᵢ(θ))

The count cᵢ is the number of times that test i, or its whole laboratory, is in the sample.

Davison and Hinkley (1997), Bootstrap Methods and their Application, chapters 3 and 6.†
"""

from collections.abc import Callable

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.fitting.solving.alternation import alternate
from strutcal.calibration.fitting.solving.coordinates import Coordinates
from strutcal.calibration.fitting.solving.levenberg_marquardt import solve
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.problem import Problem

Progress = Callable[[int, int], object]  # called with the refits done, and their total

_MAX_CV_ENTRIES = 2_000_000  # folds × tests beyond which units are left out several at a time
# Of deviance: within 0.03 standard errors, one last step needs no evaluation.
_REFIT_TOLERANCE = 1e-3
MAX_LEAVE_ONE_OUT = 60  # with more tests, one seldom matters, and a chart of all is unreadable


@np.errstate(all="ignore")
def refits(
    problem: Problem, theta: Array, counts: Array, tolerance: float = _REFIT_TOLERANCE
) -> Array:
    """(fits, p) from the optimum `theta`, for counts (fits, n) that keep laboratories whole.

    A refit is NaN if it fails, or if its rank is lower than that of the full sample.
    """
    return _refitter(Linearisation.at(problem, theta), tolerance)(counts)


@np.errstate(all="ignore")
def bootstrap(
    problem: Problem, theta: Array, replicates: int, seed: int, progress: Progress | None = None
) -> Array:
    """The estimates of the replicates that did not fail, as (replicates, coefficients)."""
    refit, estimates, done = _refitter(Linearisation.at(problem, theta)), [], 0
    for counts in problem.errors.resamples(replicates, seed):
        estimates.append(refit(counts))
        done += len(counts)
        if progress:
            progress(done, replicates)
    stacked = np.concatenate(estimates)
    return np.asarray(stacked[~np.isnan(stacked).any(axis=1)])


def folds(problem: Problem, seed: int) -> Indices:
    """Each test's fold: its laboratory or itself, or one of 10 random groups if those are many."""
    labs = problem.errors.labs
    units = np.arange(problem.n) if labs is None else labs
    count = int(units.max()) + 1
    max_folds = 20 if problem.numeric and labs is None else _MAX_CV_ENTRIES / problem.n
    if count <= (max(max_folds / 20, 10) if problem.components else max_folds):  # REML is slower
        return units
    return np.asarray((np.random.default_rng(seed).permutation(count) % 10)[units])


def left_out_errors(fit: Linearisation, fold_of: Indices) -> Array:
    """Each test's weighted error with its fold left out; NaN where the rest cannot predict it."""
    problem = fit.problem
    errors = np.full(problem.n, np.nan) if len(fit.theta) else fit.errors
    if len(fit.theta):
        refit = _refitter(fit)
        for batch in problem.errors.batches(int(fold_of.max()) + 1):
            out = fold_of == batch[:, None]
            estimates = refit((~out).astype(float))
            succeeded = ~np.isnan(estimates).any(axis=1)
            if succeeded.any():
                fits, tests = np.nonzero(out[succeeded])
                errors[tests] = problem.residuals(estimates[succeeded])[fits, tests]
    return np.asarray(errors * problem.sqrt_weights / np.sqrt(problem.errors.mean_weight))


def _refitter(fit: Linearisation, tolerance: float = _REFIT_TOLERANCE) -> Callable[[Array], Array]:
    if not len(fit.theta):
        return lambda counts: counts[:, :0]
    coordinates = Coordinates.at(fit)
    problem, start = coordinates.problem, coordinates.start
    pooled = problem.with_components(None) if problem.components else problem
    full_rank = _rank(pooled.quadratic(start[None]).curvature)

    def refit(counts: Array) -> Array:
        if problem.components:
            usable = _rank(pooled.quadratic(start[None], counts).curvature) >= full_rank
            estimates = np.full((len(counts), len(start)), np.nan)
            if usable.any():
                estimates[usable], _, converged = alternate(
                    problem, start, counts[usable], tolerance=10 * tolerance
                )
                usable[usable] = converged
        else:
            relative = tolerance / problem.n
            found = solve(problem, start[None], counts=counts, tolerance=relative, damping=0)
            estimates = found.ahead
            usable = found.converged & (_rank(found.local.curvature) >= full_rank)
        return np.where(usable[:, None], coordinates.coefficients(estimates), np.nan)

    return refit


def _rank(curvature: Array) -> Indices:
    diagonal = np.diagonal(curvature, axis1=1, axis2=2)
    scale = np.where(diagonal > 0, 1 / np.sqrt(diagonal), 0.0)
    scaled = curvature * scale[:, :, None] * scale[:, None, :]
    ranks = np.full(len(scaled), scaled.shape[1])
    near_singular = np.linalg.det(scaled) < 1e-9  # far cheaper than eigenvalues, and clears most
    ranks[near_singular] = np.sum(np.linalg.eigvalsh(scaled[near_singular]) > 1e-13, axis=1)
    return ranks


def without_each_test(fit: Linearisation) -> Array:
    """(tests, coefficients), NaN where the others do not determine the coefficients."""
    problem, theta, kept = fit.problem, fit.theta, ~np.eye(fit.problem.n, dtype=bool)
    if not problem.mixed:
        return refits(problem, theta, kept.astype(float), tolerance=1e-8)
    # In a mixed model the counts must be equal within a laboratory, so rows are removed instead.
    rests = (problem.take(np.flatnonzero(rows)) for rows in kept)
    return np.vstack([refits(rest, theta, np.ones((1, rest.n)), 1e-6) for rest in rests])
