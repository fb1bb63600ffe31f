"""The estimates: θ̂ = argmin S(θ) within the bounds, for the cost S of `losses`.

A local fit from the start is accepted where it is sure to be the optimum, and otherwise a global
`search` follows. Gauss–Newton steps then refine it to full precision. At a kink of min, max or
where, the gradient is misleading, and a nonsmooth method takes the last steps.

Nelder and Mead (1965), A simplex method for function minimization, Computer Journal 7.†
Wolfe (1975), A method of conjugate subgradients for minimizing nondifferentiable functions,
Mathematical Programming Study 3.†
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy.special import chdtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.solving import search
from strutcal.calibration.fitting.solving.alternation import alternate
from strutcal.calibration.fitting.solving.coordinates import Coordinates
from strutcal.calibration.fitting.solving.levenberg_marquardt import solve
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation, Linearisation
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.search import Starts
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.reml import estimate
from strutcal.data.errors import InputError, listed

Fit = TypeVar("Fit", bound=BaseLinearisation)

_MAX_ITERATIONS = 500
_NO_JOINT_CONVERGENCE = "the estimates of the scatter and the coefficients keep changing"
_MAX_SIMPLEX_RANK = 4  # coefficients, beyond which the simplex method is too slow
_KINK_DISTANCE = 1e-3  # in standard errors
_STEP_LENGTHS = 0.25 ** np.arange(8)


def optimum(problem: Problem, model: Model, *, quick: bool) -> tuple[Linearisation, bool]:
    """The best fit, and whether it is better than the local optimum nearest the start."""
    given = np.clip(search.given_start(model), problem.lower, problem.upper)
    if not len(given):
        return _refined(problem, model, given), False
    if problem.separable and problem.linear.all():
        solution = solve(problem, np.zeros((1, len(given))), project=True)
        return _refined(problem, model, solution.theta[0]), False
    nearest, is_convex = None, problem.logged and model.is_power_law  # with only one optimum
    if is_convex and np.isnan(given).any():
        given = np.where(np.isnan(given), Starts.of(model).centre, given)
    if not np.isnan(given).any():
        found = solve(problem, given[None], iterations=100, damping=1e-4)
        if found.converged[0]:
            nearest = Linearisation.at(problem, found.theta[0])
            regular = nearest.is_stationary and nearest.determined.all()
            if regular and (quick or is_convex or problem.numeric or len(given) == 1):
                return _polished(nearest), False
    best = _refined(problem, model, _searched(problem, model, nearest))
    if nearest and nearest.is_stationary:
        return best, best.cost + problem.cost_tolerance < 0.999 * nearest.cost
    return best, False


def structured_optimum(pooled: Linearisation, model: Model) -> tuple[Linearisation, Array | None]:
    """From the fit with independent errors to that with laboratories and a scatter law. Also the
    coefficients of any distant optimum that fits slightly better.
    """
    if pooled.exact or not pooled.problem.likelihood.structured:
        return pooled, None
    if not len(pooled.theta):  # an assessed formula's bias is no part of its scatter
        problem = pooled.problem
        errors, constant = problem.residuals(pooled.theta), np.ones((1, problem.n))
        problem = problem.with_components(estimate(problem.likelihood, errors, constant))
        return Linearisation.at(problem, pooled.theta), None
    problem, theta, converged = _alternated(pooled)
    if converged:
        with suppress(InputError):
            return _refined(problem, model, theta), None
    # Laboratories or a scatter law reweight the tests. There may then be no finite minimum near
    # the pooled one, so the global search is repeated with the new weights.
    if not (optima := _plausible_optima(problem, model, theta)):
        raise _no_convergence(model, _NO_JOINT_CONVERGENCE)
    nearest = min(optima, key=lambda found: float(Starts.of(model).distance(found.theta)))
    problem, theta, converged = _alternated(nearest)
    if not converged:
        raise _no_convergence(model, _NO_JOINT_CONVERGENCE)
    return _refined(problem, model, theta), None if nearest is optima[0] else optima[0].theta


def _alternated(start: Linearisation) -> tuple[Problem, Array, bool]:
    """The problem at the estimated variance components, θ, and whether they converged."""
    coordinates = Coordinates.at(start, min_cv=0)  # most formulas are then linear
    found = alternate(coordinates.problem, coordinates.start, tolerance=1e-7)
    problem = start.problem.with_components(found.components.pick(0))
    theta = coordinates.coefficients(found.theta[0])
    if found.converged[0] and not problem.inside(theta).all():
        theta = solve(problem, theta[None], damping=1e-6).theta[0]
    return problem, theta, bool(found.converged[0])


def _plausible_optima(problem: Problem, model: Model, reached: Array) -> list[Linearisation]:
    """The best local minima: those in the lowest one's 95 % confidence region, lowest first."""
    if not np.isfinite(problem.costs(reached[None])).all():
        return []
    starts = Starts.of(model)
    candidates = np.vstack(
        [reached, starts.centre, search.best_local_minima(problem, model, starts)]
    )
    found = solve(problem, candidates, iterations=_MAX_ITERATIONS, project=True)
    ends = (found.theta[at] for at in search.ranked(problem, found, starts) if found.converged[at])
    fits = (Linearisation.at(problem, theta) for theta in ends)
    optima = [fit for fit in fits if not _diverging(fit, model)]
    rise = chdtri(len(reached), 0.05)
    return [fit for fit in optima if fit.cost - optima[0].cost <= rise * optima[0].dispersion]


def robust_optimum(fit: Fit, model: Model) -> tuple[Fit, bool]:
    """Huber's estimate from the least-squares one, and whether most tests tie on the curve.

    Their median error is then zero, and the mean error has to give the scale.
    """
    if fit.exact:
        return fit, False
    for tied, scaled in enumerate((Huber.by_median, Huber.by_mean)):
        if found := _with_scale(fit, scaled):
            return found, bool(tied)
    raise InputError(
        f"The robust fit of {model.formula} did not converge: its scale keeps changing. "
        "Leave out --robust."
    )


def _with_scale(fit: Fit, scaled: Callable[[Array], Huber]) -> Fit | None:
    """Alternate between the scale and the fit; None if the scale tends to zero."""
    problem, theta, loss = fit.problem, fit.theta, scaled(fit.residuals)
    least = 1e3 * np.sqrt(problem.cost_tolerance / problem.n)
    for _ in range(_MAX_ITERATIONS):
        if loss.scale <= least:
            break
        problem = replace(problem, loss=loss)
        if len(theta):
            theta = solve(problem, theta[None], iterations=10, damping=1e-7).theta[0]
        last, loss = loss, scaled(problem.residuals(theta) * problem.sqrt_weights)
        if abs(loss.scale - last.scale) <= 1e-7 * last.scale:
            return fit.at(problem, theta)
    return None


def _searched(problem: Problem, model: Model, nearest: Linearisation | None) -> Array:
    starts = Starts.of(model)
    first = nearest.theta if nearest else starts.centre
    candidates = np.vstack([first, search.best_local_minima(problem, model, starts)])
    found = solve(problem, candidates, iterations=_MAX_ITERATIONS, project=True)
    if len(moved := search.other_thresholds(problem, found, starts)):
        candidates = np.vstack([found.theta, moved])
        found = solve(problem, candidates, iterations=_MAX_ITERATIONS, project=True)
    if not len(order := search.ranked(problem, found, starts)):
        _require_domain(problem, model, starts.centre)
        raise _no_convergence(model, "its sum of squared errors overflows")
    # A finite optimum is preferred to a diverging fit whose cost is only insignificantly lower.
    costs = found.local.cost
    for at in order[costs[order] <= costs[order[0]] * (1 + 1 / problem.n) + problem.cost_tolerance]:
        theta = np.asarray(found.theta[at])
        if found.converged[at] and not _diverging(Linearisation.at(problem, theta), model):
            return theta
    return np.asarray(found.theta[order[0]])


def _refined(problem: Problem, model: Model, theta: Array) -> Linearisation:
    _require_domain(problem, model, theta)
    fit = _polished(Linearisation.at(problem, theta))
    if (diverging := _diverging(fit, model)) and (converged := _in_logarithms(fit)):
        return converged
    if diverging:
        raise _no_convergence(
            model, f"it keeps improving with {listed(diverging)} nearer 0 or infinity"
        )
    if fit.is_stationary:
        return fit
    if (lowest := along_kinks(fit)) is None:
        raise _no_convergence(model, "it was still improving at the iteration limit")
    return _polished(Linearisation.at(problem, lowest))


def _in_logarithms(fit: Linearisation) -> Linearisation | None:
    """A coefficient that seems to diverge may only be many decades from its optimum."""
    coordinates = Coordinates.at(fit, may_fix_sign=True, min_cv=0)
    found = solve(coordinates.problem, coordinates.start[None], iterations=100)
    converged = _polished(Linearisation.at(fit.problem, coordinates.coefficients(found.theta[0])))
    regular = converged.is_stationary and converged.determined.all()
    return converged if regular and converged.condition < 1e4 else None


def _diverging(fit: Linearisation, model: Model) -> list[str]:
    """The coefficients that tend to zero or infinity. A kink also stops a fit short of a stationary
    point, but leaves it well conditioned and with a modest next step.
    """
    if fit.is_stationary:
        return []
    step, size = np.abs(fit.step), np.abs(fit.theta)
    if fit.condition < 1e4 and np.all(step < 30 * np.maximum(size, Starts.of(model).sizes)):
        return []
    return [c.name for c, runs in zip(model.coefficients, step > size / 2, strict=True) if runs]


def _polished(fit: Linearisation) -> Linearisation:
    """Take Gauss–Newton steps while they shrink. The cost is too flat here to judge them by."""
    problem = fit.problem
    enough = (1e-12 if problem.numeric else 1e-24) * fit.cost
    for _ in range(40):
        theta = fit.theta + fit.step
        if fit.decrement <= enough or np.any((theta < problem.lower) | (theta > problem.upper)):
            break
        if not np.isfinite(problem.residuals(theta)).all():
            break
        moved = Linearisation.at(problem, theta)
        no_worse = moved.cost <= fit.cost * (1 + 1e-10) + problem.cost_tolerance
        if not (moved.decrement < fit.decrement and no_worse):
            break
        fit = moved
    return fit


def _require_domain(problem: Problem, model: Model, theta: Array) -> None:
    model.refuse_faults(theta)
    if not (outside := ~np.isfinite(problem.residuals(theta))).any():
        return
    unloggable = np.isfinite(model.predict(theta)[outside]).all()
    remedy = "Give --errors additive" if unloggable else "Check the formula and those rows"
    value = "positive value, which log errors need" if unloggable else "finite value"
    place = f"{model.table.name}, {rows.named(model.table, outside)}"
    cause = f"{place}: {model.right.span.text} has no {value}"
    if len(theta):
        cause = f"The fit did not converge. {cause}, for any coefficients that were tried"
    raise InputError(f"{cause}. {remedy}, or leave them out with --where.")


def _no_convergence(model: Model, cause: str) -> InputError:
    return InputError(
        f"The fit of {model.formula} did not converge: {cause}. "
        "Give --start or --bounds, hold a coefficient with --fix, or simplify the formula."
    )


def along_kinks(fit: Linearisation) -> Array | None:
    """The coefficients; None if the fit was still improving at the iteration limit."""
    return _by_simplex(fit) if fit.rank <= _MAX_SIMPLEX_RANK else _by_bundle(fit)


def _by_simplex(fit: Linearisation) -> Array | None:
    """The Nelder–Mead method needs no derivatives, so it handles a discontinuity too."""
    from scipy.optimize import minimize

    problem, axes = fit.problem, fit.to_coefficients * np.sqrt(fit.cost / fit.problem.n)

    def place(offset: Array) -> Array:
        return np.asarray(np.clip(fit.theta + axes @ offset, problem.lower, problem.upper))

    def cost(offset: Array) -> float:
        return float(problem.costs(place(offset)[None])[0] / fit.cost)

    simplex = 0.1 * np.vstack([np.zeros(fit.rank), np.eye(fit.rank)])
    options: Any = {"initial_simplex": simplex, "xatol": 1e-6, "maxfev": 600 * fit.rank}
    found = minimize(cost, np.zeros(fit.rank), method="Nelder-Mead", options=options)
    return None if not found.success and found.fun < 1 - 1e-3 / problem.n else place(found.x)


def _by_bundle(fit: Linearisation) -> Array | None:
    """Wolfe's bundle method: the shortest convex combination of the Gauss–Newton steps from all
    sides of a kink leads along it. A rejected step adds its side to the bundle.
    """
    from scipy.optimize import nnls

    problem, unit = fit.problem, np.sqrt(fit.dispersion)

    def placed(offsets: Array) -> Array:
        moved = theta + unit * offsets @ fit.to_coefficients.T
        return np.asarray(np.clip(moved, problem.lower, problem.upper))

    def step_at(point: Array) -> Array:
        return np.asarray(problem.quadratic(point[None]).descent[0] @ fit.to_coefficients / unit)

    theta, cost, gained = fit.theta, fit.cost, 0.0
    subgradients = [step_at(theta)]
    for _ in range(40 * fit.rank):
        system = np.vstack([np.transpose(subgradients), np.ones(len(subgradients))])
        weights = nnls(system, np.eye(len(system))[-1])[0]
        step = weights @ subgradients / weights.sum()
        length = np.linalg.norm(step)
        if length < 10 * _KINK_DISTANCE or len(subgradients) > 2 * fit.rank:
            return theta
        trials = placed(np.outer(_STEP_LENGTHS, step))
        costs = problem.costs(trials)
        gained = (cost - costs.min()) / fit.dispersion
        if gained > 0:
            theta, cost = trials[costs.argmin()], costs.min()
        if gained > _KINK_DISTANCE * length:
            subgradients = [step_at(theta)]
        else:
            subgradients.append(step_at(placed(_KINK_DISTANCE * step / length)))
    return theta if gained < 0.01 else None
