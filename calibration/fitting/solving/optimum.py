"""The estimate itself: from the start if that will do, else by a search; then to full accuracy."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.special import chdtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.solving.alternation import alternate
from strutcal.calibration.fitting.solving.coordinates import Coordinates
from strutcal.calibration.fitting.solving.kinks import along_kinks
from strutcal.calibration.fitting.solving.levenberg_marquardt import solve
from strutcal.calibration.fitting.solving.linearisation import Linearisation, Tangent
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.search import other_thresholds, promising, ranked
from strutcal.calibration.fitting.solving.starts import Starts, given_start
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.estimation import estimate
from strutcal.data.errors import InputError, listed

Fit = TypeVar("Fit", bound=Linearisation)

_ITERATIONS = 500
_UNSETTLED = "the scatter and the coefficients do not settle together"


def optimum(problem: Problem, model: Model, *, quick: bool) -> tuple[Tangent, bool]:
    """The best fit, and whether it beats another to which the start leads."""
    given = np.clip(given_start(model), problem.lower, problem.upper)
    if not len(given):
        return _refined(problem, model, given), False
    if problem.separable and problem.linear.all():
        solved = solve(problem, np.zeros((1, len(given))), project=True)
        return _refined(problem, model, solved.theta[0]), False
    nearest, is_convex = None, problem.logged and model.is_power_law  # with only one optimum
    if is_convex:
        given = np.where(np.isnan(given), Starts.of(model).centre, given)
    if not np.isnan(given).any():
        found = solve(problem, given[None], iterations=100, damping=1e-4)
        if found.settled[0]:
            nearest = Tangent.at(problem, found.theta[0])
            regular = _is_stationary(nearest) and nearest.determined.all()
            if regular and (quick or is_convex or problem.numeric or len(given) == 1):
                return _polished(nearest), False
    best = _refined(problem, model, _searched(problem, model, nearest))
    if nearest and _is_stationary(nearest):
        return best, best.cost + problem.noise < 0.999 * nearest.cost
    return best, False


def structured_optimum(pooled: Tangent, model: Model) -> tuple[Tangent, Array | None]:
    """From the fit of independent, equal errors to that with laboratories and the scatter law;
    and the coefficients of any rival, which is far away and fits a little better.
    """
    if pooled.exact or not pooled.problem.likelihood.structured:
        return pooled, None
    if not len(pooled.theta):  # an assessed formula's bias is no part of its scatter
        problem = pooled.problem
        errors, constant = problem.residuals(pooled.theta), np.ones((1, problem.n))
        problem = problem.given(estimate(problem.likelihood, errors, constant))
        return Tangent.at(problem, pooled.theta), None
    problem, theta, settled = _alternated(pooled)
    if settled:
        with suppress(InputError):
            return _refined(problem, model, theta), None
    # Laboratories or a scatter law weigh the tests anew. The pooled fit's valley may then have no
    # floor, or lead to one only through infinity, so the search is made again with those weights.
    if not (optima := _plausible_optima(problem, model, theta)):
        raise _no_convergence(model, _UNSETTLED)
    nearest = min(optima, key=lambda found: float(Starts.of(model).distance(found.theta)))
    problem, theta, settled = _alternated(nearest)
    if not settled:
        raise _no_convergence(model, _UNSETTLED)
    return _refined(problem, model, theta), None if nearest is optima[0] else optima[0].theta


def _alternated(start: Tangent) -> tuple[Problem, Array, bool]:
    """The problem at the share and power that were reached, θ, and whether they settled."""
    straight = Coordinates.at(start, vague=0)  # most formulas are then linear, and need one round
    found = alternate(straight.problem, straight.start, tolerance=1e-7)
    problem = start.problem.given(found.components.pick(0))
    theta = straight.coefficients(found.theta[0])
    if found.settled[0] and not problem.inside(theta).all():
        theta = solve(problem, theta[None], damping=1e-6).theta[0]
    return problem, theta, bool(found.settled[0])


def _plausible_optima(problem: Problem, model: Model, reached: Array) -> list[Tangent]:
    """The best local minima: those in the lowest one's 95 % confidence region, lowest first."""
    if not np.isfinite(problem.costs(reached[None])).all():
        return []
    starts = Starts.of(model)
    candidates = np.vstack([reached, starts.centre, promising(problem, model, starts)])
    found = solve(problem, candidates, iterations=_ITERATIONS, project=True)
    ends = (found.theta[at] for at in ranked(problem, found, starts) if found.settled[at])
    optima = [fit for theta in ends if not _runaways(fit := Tangent.at(problem, theta), model)]
    rise = chdtri(len(reached), 0.05)
    return [fit for fit in optima if fit.cost - optima[0].cost <= rise * optima[0].unit_rise]


def robust_optimum(tangent: Fit, model: Model) -> tuple[Fit, bool]:
    """Huber's estimate from the least-squares one, and whether most tests tie on the curve.

    Their median error is then zero, and the mean error has to give the scale.
    """
    if tangent.exact:
        return tangent, False
    for tied, scaled in enumerate((Huber.by_median, Huber.by_mean)):
        if found := _with_scale(tangent, scaled):
            return found, bool(tied)
    raise InputError(
        f"The robust fit of {model.formula} did not converge: its scale does not settle. "
        "Leave out --robust."
    )


def _with_scale(tangent: Fit, scaled: Callable[[Array], Huber]) -> Fit | None:
    """The scale and the fit in turn; None if the scale dwindles to nothing."""
    problem, theta, loss = tangent.problem, tangent.theta, scaled(tangent.residuals)
    least = 1e3 * np.sqrt(problem.noise / problem.n)
    for _ in range(_ITERATIONS):
        if loss.scale <= least:
            break
        problem = replace(problem, loss=loss)
        if len(theta):
            theta = solve(problem, theta[None], iterations=10, damping=1e-7).theta[0]
        last, loss = loss, scaled(problem.residuals(theta) * problem.roots)
        if abs(loss.scale - last.scale) <= 1e-7 * last.scale:
            return tangent.at(problem, theta)
    return None


def _searched(problem: Problem, model: Model, nearest: Tangent | None) -> Array:
    starts = Starts.of(model)
    candidates = np.vstack(
        [nearest.theta if nearest else starts.centre, promising(problem, model, starts)]
    )
    found = solve(problem, candidates, iterations=_ITERATIONS, project=True)
    if len(moved := other_thresholds(problem, found, starts)):
        candidates = np.vstack([found.theta, moved])
        found = solve(problem, candidates, iterations=_ITERATIONS, project=True)
    if not len(order := ranked(problem, found, starts)):
        _require_domain(problem, model, starts.centre)
        raise _no_convergence(model, "its errors are too large to add up")
    # A path to infinity may end a little lower than a true optimum, by no more than chance.
    costs = found.local.cost
    for at in order[costs[order] <= costs[order[0]] * (1 + 1 / problem.n) + problem.noise]:
        if found.settled[at] and not _runaways(Tangent.at(problem, found.theta[at]), model):
            return np.asarray(found.theta[at])
    return np.asarray(found.theta[order[0]])


def _refined(problem: Problem, model: Model, theta: Array) -> Tangent:
    _require_domain(problem, model, theta)
    tangent = _polished(Tangent.at(problem, theta))
    if (runaways := _runaways(tangent, model)) and (rested := _in_logarithms(tangent)):
        return rested
    if runaways:
        raise _no_convergence(
            model, f"it keeps improving with {listed(runaways)} ever nearer zero or infinity"
        )
    if _is_stationary(tangent):
        return tangent
    if (lowest := along_kinks(tangent)) is None:
        raise _no_convergence(model, "it was still improving when its steps ran out")
    return _polished(Tangent.at(problem, lowest))


def _in_logarithms(tangent: Tangent) -> Tangent | None:
    """A coefficient that seems to run away may only have many decades to go."""
    straight = Coordinates.at(tangent, may_hold_sign=True, vague=0)
    found = solve(straight.problem, straight.start[None], iterations=100)
    rested = _polished(Tangent.at(tangent.problem, straight.coefficients(found.theta[0])))
    return (
        rested
        if _is_stationary(rested) and rested.determined.all() and rested.condition < 1e4
        else None
    )


def _is_stationary(tangent: Tangent) -> bool:
    return tangent.to_gain <= 1e-7 * tangent.cost + tangent.problem.noise


def _runaways(tangent: Tangent, model: Model) -> list[str]:
    """The coefficients on their way to zero or infinity. A kink stops a fit short of a stationary
    point too, but leaves it well conditioned and with a modest next step.
    """
    if _is_stationary(tangent):
        return []
    step, size = np.abs(tangent.step), np.abs(tangent.theta)
    if tangent.condition < 1e4 and np.all(step < 30 * np.maximum(size, Starts.of(model).sizes)):
        return []
    return [c.name for c, runs in zip(model.coefficients, step > size / 2, strict=True) if runs]


def _polished(tangent: Tangent) -> Tangent:
    """Gauss–Newton steps while they shrink. The cost is too flat here to judge them by."""
    problem = tangent.problem
    enough = (1e-12 if problem.numeric else 1e-24) * tangent.cost
    for _ in range(40):
        theta = tangent.theta + tangent.step
        if tangent.to_gain <= enough or np.any((theta < problem.lower) | (theta > problem.upper)):
            break
        if not np.isfinite(problem.residuals(theta)).all():
            break
        moved = Tangent.at(problem, theta)
        no_worse = moved.cost <= tangent.cost * (1 + 1e-10) + problem.noise
        if not (moved.to_gain < tangent.to_gain and no_worse):
            break
        tangent = moved
    return tangent


def _require_domain(problem: Problem, model: Model, theta: Array) -> None:
    model.refuse_faults(theta)
    if not (outside := ~np.isfinite(problem.residuals(theta))).any():
        return
    unloggable = np.isfinite(model.predict(theta)[outside]).all()
    remedy = "Give --errors additive" if unloggable else "Check the formula and those rows"
    raise InputError(
        f"{'The fit did not converge. ' * bool(len(theta))}{model.table.name}, "
        f"{rows.named(model.table, outside)}: {model.right.span.text} has no "
        f"{'positive value, which log errors need' if unloggable else 'finite value'}"
        f"{', for any coefficients that were tried' * bool(len(theta))}. "
        f"{remedy}, or leave them out with --where."
    )


def _no_convergence(model: Model, cause: str) -> InputError:
    return InputError(
        f"The fit of {model.formula} did not converge: {cause}. "
        "Give --start or --bounds, hold a coefficient with --fix, or simplify the formula."
    )
