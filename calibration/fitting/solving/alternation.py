"""A formula with laboratories or a scatter law: the model of the errors is fitted to its
linearisation, which gives the next step of the coefficients (Lindstrom and Bates 1990).
"""

from typing import NamedTuple

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.likelihood.reml import VarianceComponents, estimate

_MAX_ROUNDS = 25
_MAX_BACKTRACKS = 10


class AlternatingFit(NamedTuple):
    theta: Array  # (fits, p)
    components: VarianceComponents
    converged: Mask


def alternate(
    problem: Problem, start: Array, counts: Array | None = None, *, tolerance: float
) -> AlternatingFit:
    """One fit for each row of `counts`, until a step gains less than `tolerance` of deviance."""
    counts = np.ones((1, problem.n)) if counts is None else counts
    size, errors = len(counts), problem.likelihood
    theta, converged, active = np.tile(start, (size, 1)), np.zeros(size, bool), np.arange(size)
    found = VarianceComponents(np.zeros_like(theta), *np.zeros((4, size)))
    last, current = problem.components, start[None]
    for round_ in range(_MAX_ROUNDS):
        residuals, slopes = problem.linearise_unweighted(current)
        components = estimate(errors, residuals, slopes, counts[active], start=last)
        at_bound = np.where(
            components.shift < 0, current <= problem.lower, current >= problem.upper
        )
        if at_bound.any():
            components = estimate(
                errors, residuals, slopes * ~at_bound[..., None], counts[active], start=components
            )
        theta[active], gain, new_residuals = _line_search(
            problem, theta[active], residuals, components, counts[active]
        )
        # A long step that lands just where it should shows a linear formula, which needs no other.
        nonlinearity = residuals - (components.shift[:, None] @ slopes)[:, 0] - new_residuals
        linear = (gain > 1) & (
            np.abs(nonlinearity * problem.sqrt_weights).max(axis=1) < 1e-9 * components.within
        )
        for part, new in zip(found, components, strict=True):
            part[active] = new
        # On a kink the slopes jump, and the steps may circle. So patience wears off.
        done = linear | (gain < min(tolerance * 3**round_, max(tolerance, 1e-2)))
        converged[active[done]] = True
        active = active[~done & np.isfinite(gain)]
        if not len(active):
            break
        last, current = found.pick(active), theta[active]
    return AlternatingFit(theta, found, converged)


def _line_search(
    problem: Problem, theta: Array, residuals: Array, components: VarianceComponents, counts: Array
) -> tuple[Array, Array, Array]:
    """The step, shortened until it leads down; the deviance that it gains; the errors after it."""
    errors = problem.likelihood
    before = components.likelihood_terms(errors, residuals).total(errors, counts)
    moved, gain = theta.copy(), np.where(np.isfinite(before), 0.0, np.nan)
    after, pending = np.zeros((len(theta), problem.n)), np.flatnonzero(np.isfinite(before))
    for backtrack in range(_MAX_BACKTRACKS):
        if not len(pending):
            break
        trial = theta[pending] + components.shift[pending] / 3**backtrack
        trial = np.clip(trial, problem.lower, problem.upper)
        after[pending] = problem.residuals(trial)
        there = components.pick(pending).likelihood_terms(errors, after[pending])
        gained = before[pending] - there.total(errors, counts[pending])
        down = gained > -1e-9
        moved[pending[down]], gain[pending[down]] = trial[down], gained[down]
        pending = pending[~down]
    return moved, gain, after
