"""The Lindstrom–Bates algorithm, for a nonlinear formula with laboratories or a scatter law.

    y − f(θ) ≈ J(θ) δ + e,    θ ← θ + δ̂

Each round estimates the variance components of this linear model by REML, and takes its GLS
estimate δ̂ as a step, with backtracking.

Lindstrom and Bates (1990), Nonlinear mixed effects models for repeated measures data, Biometrics
46.†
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
        reml = estimate(errors, residuals, slopes, counts[active], start=last)
        at_bound = np.where(reml.shift < 0, current <= problem.lower, current >= problem.upper)
        if at_bound.any():
            reml = estimate(
                errors, residuals, slopes * ~at_bound[..., None], counts[active], start=reml
            )
        theta[active], gain, new_residuals = _line_search(
            problem, theta[active], residuals, reml, counts[active]
        )
        # If a long step changes the residuals exactly as predicted, the formula is linear: stop.
        nonlinearity = residuals - (reml.shift[:, None] @ slopes)[:, 0] - new_residuals
        largest = np.abs(nonlinearity * problem.sqrt_weights).max(axis=1)
        linear = (gain > 1) & (largest < 1e-9 * reml.within)
        for part, new in zip(found, reml, strict=True):
            part[active] = new
        # At a kink the Jacobian jumps and the steps may cycle, so the tolerance is relaxed.
        done = linear | (gain < min(tolerance * 3**round_, max(tolerance, 1e-2)))
        converged[active[done]] = True
        active = active[~done & np.isfinite(gain)]
        if not len(active):
            break
        last, current = found.pick(active), theta[active]
    return AlternatingFit(theta, found, converged)


def _line_search(
    problem: Problem, theta: Array, residuals: Array, reml: VarianceComponents, counts: Array
) -> tuple[Array, Array, Array]:
    """Backtrack until the deviance falls. Returns θ, the fall in deviance and the residuals."""
    errors = problem.likelihood
    before = reml.likelihood_terms(errors, residuals).total(errors, counts)
    moved, gain = theta.copy(), np.where(np.isfinite(before), 0.0, np.nan)
    after, pending = np.zeros((len(theta), problem.n)), np.flatnonzero(np.isfinite(before))
    for backtrack in range(_MAX_BACKTRACKS):
        if not len(pending):
            break
        trial = theta[pending] + reml.shift[pending] / 3**backtrack
        trial = np.clip(trial, problem.lower, problem.upper)
        after[pending] = problem.residuals(trial)
        there = reml.pick(pending).likelihood_terms(errors, after[pending])
        gained = before[pending] - there.total(errors, counts[pending])
        down = gained > -1e-9
        moved[pending[down]], gain[pending[down]] = trial[down], gained[down]
        pending = pending[~down]
    return moved, gain, after
