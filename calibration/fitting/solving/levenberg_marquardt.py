"""The Levenberg–Marquardt method with bounds, for a whole batch of fits at once.

    (JᵀWJ + λD) δ = JᵀWe

Starts, bootstrap replicates, folds and profile points are all such batches. D is diagonal and
scales with JᵀWJ, and convergence is judged by the cost, so nothing depends on the units.

Marquardt (1963), An algorithm for least-squares estimation of nonlinear parameters, SIAM Journal on
Applied Mathematics 11.†
Nielsen (1999), Damping parameter in Marquardt's method, report IMM-REP-1999-05.†
"""

from dataclasses import dataclass

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.solving.problem import Problem, Quadratic

_RIDGE = 1e-13  # keeps a step finite where coefficients are aliased


@dataclass(frozen=True, eq=False)
class Solutions:
    theta: Array
    local: Quadratic  # about `theta`; the cost is infinite where a start was out of the domain
    converged: Mask  # at a stationary point, or where no step leads further down
    ahead: Array  # one small step on from `theta`: nearer the optimum, but not evaluated


def solve(
    problem: Problem,
    starts: Array,
    *,
    counts: Array | None = None,
    fixed: Mask | None = None,
    tolerance: float = 1e-11,
    iterations: int = 200,
    damping: float = 1e-3,
    project: bool = False,
    min_relative_gain: float = 0.0,
) -> Solutions:
    """Iterate from each start, until the predicted relative fall in cost is below `tolerance`.

    `fixed` coefficients keep their start. With `project`, the linear coefficients are solved
    exactly after each step (variable projection). After a rejected step, as at a kink, a fit ends
    if the next step predicts a relative fall of less than `min_relative_gain`.
    """
    size = len(starts if counts is None else counts)
    theta = np.broadcast_to(starts, (size, starts.shape[1])).copy()
    lower = np.where(False if fixed is None else fixed, theta, problem.lower)
    upper = np.where(False if fixed is None else fixed, theta, problem.upper)
    linear = problem.linear & (project and problem.separable)
    if linear.any():
        theta, local = projected(problem, theta, lower, upper, counts)
    else:
        local = problem.quadratic(starts, counts)
    max_diagonal, ahead = _diagonal(local).copy(), theta.copy()
    dampings, growth = np.full(size, float(damping)), np.full(size, 2.0)
    converged = np.zeros(size, bool)
    active = np.flatnonzero(np.isfinite(local.cost))
    for _ in range(iterations):
        here = Quadratic(*(part.take(active, axis=0) for part in local))
        current, low, high = (array.take(active, axis=0) for array in (theta, lower, upper))
        # Damping by the greatest curvature yet seen keeps a fit from sliding onto a plateau.
        max_diagonal[active] = metric = np.maximum(max_diagonal[active], _diagonal(here)) * ~linear
        down, up = low - current, high - current
        step, decrement = _step(here, down, up, dampings[active, None] * metric)
        quadratic_term = _dot(step, _times(here.curvature, step))
        predicted = 2 * _dot(step, here.descent) - quadratic_term
        trial = np.where(step <= down, low, np.where(step >= up, high, current + step))
        ahead[active] = trial
        done = decrement <= tolerance * here.cost + problem.rounding_cost
        stalled = (growth[active] > 4) & (np.abs(predicted) <= 1e-3 * tolerance * here.cost)
        stalled |= (growth[active] > 2) & (np.abs(predicted) < min_relative_gain * here.cost)
        continuing = ~(done | stalled | (growth[active] > 2**14))
        converged[active] = ~continuing
        halving = np.nan_to_num(quadratic_term / _dot(step, metric * step), posinf=0)[continuing]
        active, trial, predicted = active[continuing], trial[continuing], predicted[continuing]
        if not len(active):
            break
        taken = None if counts is None else counts[active]
        if linear.any():
            trial, there = projected(problem, trial, low[continuing], high[continuing], taken)
        else:
            there = problem.quadratic(trial, taken)
        gained = local.cost[active] - there.cost
        better = gained > 0
        for part, new in zip((theta, *local), (trial, *there), strict=True):
            part[active[better]] = new[better]
        # Nielsen's rule: the nearer the gain ratio is to 1, the less damping. After a rejected
        # step, the damping is at least that which would have halved it.
        decrease = np.clip(1 - (2 * gained / np.maximum(predicted, 1e-300) - 1) ** 3, 0.1, 2)
        increased = np.maximum(dampings[active] * growth[active], halving)
        dampings[active] = np.where(better, dampings[active] * decrease, increased)
        growth[active] = np.where(better, 2, 2 * growth[active])
    return Solutions(theta, local, converged, ahead)


def projected(
    problem: Problem, theta: Array, lower: Array, upper: Array, counts: Array | None = None
) -> tuple[Array, Quadratic]:
    """Each row of `theta` with its linear coefficients solved, if they can be, and its cost."""
    if not problem.separable:
        return theta, problem.quadratic(theta, counts)
    # From zero, the answer loses no digits to a wild trial value.
    theta = np.where(problem.linear, np.clip(0.0, lower, upper), theta)
    local = problem.quadratic(theta, counts)
    down, up = (np.where(problem.linear, bound - theta, 0.0) for bound in (lower, upper))
    step, _ = _step(local, down, up, np.zeros_like(theta))
    theta = np.clip(theta + step, lower, upper)
    return theta, problem.quadratic(theta, counts)


def _diagonal(local: Quadratic) -> Array:
    return np.diagonal(local.curvature, axis1=1, axis2=2)


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("bi,bi->b", first, second))


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("bij,bj->bi", matrices, vectors))


def _step(local: Quadratic, down: Array, up: Array, damping: Array) -> tuple[Array, Array]:
    """The damped step within the limits `down` and `up`, and the undamped step's decrement."""
    at_bound = ((down >= 0) & (local.descent <= 0)) | ((up <= 0) & (local.descent >= 0))
    free = ~at_bound & (_diagonal(local) > 0)
    step = _newton(local.curvature, local.descent, free, np.zeros_like(damping))
    decrement = _dot(step, local.descent)
    if len(damped := np.flatnonzero(np.einsum("bi->b", damping))):
        curvature, descent = local.curvature[damped], local.descent[damped]
        step[damped] = _newton(curvature, descent, free[damped], damping[damped])
    inside = np.clip(step, down, up)
    if (clipped := inside != step).any():
        # Coefficients that reach a bound stop there, and the others make up for it.
        step = np.where(clipped, inside, 0.0)
        rest = local.descent - _times(local.curvature, step)
        inside = np.clip(step + _newton(local.curvature, rest, free & ~clipped, damping), down, up)
    return inside, decrement


def _newton(curvature: Array, descent: Array, free: Mask, damping: Array) -> Array:
    each = np.arange(descent.shape[1])
    scale = np.where(free, 1 / np.sqrt(curvature[:, each, each] + damping), 0.0)
    matrix = curvature * scale[:, :, None] * scale[:, None, :]
    matrix[:, each, each] = 1 + _RIDGE
    return np.asarray(scale * np.linalg.solve(matrix, (scale * descent)[..., None])[..., 0])
