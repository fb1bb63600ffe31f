"""Profile-likelihood confidence intervals.

The ends for θⱼ are where the cost, minimised over the other coefficients, satisfies

    S(θⱼ) − S(θ̂) = t² s²

All ends are found as one batch, by safeguarded Newton iteration on √(S − Ŝ).

Bates and Watts (1988), Nonlinear Regression Analysis and Its Applications, chapter 6.†
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.fitting.inference.pivots import StudentT
from strutcal.calibration.fitting.solving.coordinates import Coordinates
from strutcal.calibration.fitting.solving.levenberg_marquardt import Solutions, solve
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.problem import Problem

_LARGEST_LOGARITHM = 690  # near which floating-point numbers run out
# In units of the initial guess. An end is infinite if it is not found within the first distance, or
# if the bracket collapses beyond the second while moving away from zero, as it does on overflow.
_MAX_DISTANCE, _OVERFLOW_DISTANCE = 1e6, 2


def profile_intervals(fit: Linearisation, half_widths: Array | None = None) -> Array:
    """(coefficients, 2), NaN for a coefficient that is neither determined nor on a bound.

    With `half_widths`, the allowed rise of the cost is that which gives this width in a linear
    model. An interval from another method thus takes on the asymmetry of the profile.
    """
    coordinates = Coordinates.at(fit, may_fix_sign=True)
    if not coordinates.logged.any():
        return _profiles(fit, half_widths)
    widths = None if half_widths is None else half_widths * np.abs(coordinates.slopes)
    ends = _profiles(Linearisation.at(coordinates.problem, coordinates.start), widths).T
    ends = np.where(coordinates.logged & (np.abs(ends) > _LARGEST_LOGARITHM), ends * np.inf, ends)
    intervals = np.sort(coordinates.coefficients(ends).T, axis=1)
    if not coordinates.either_sign.any():
        return intervals
    # A logarithm cannot cross zero, so search without it too. Either search can only stop short of
    # the true end, so the farther end is kept.
    direct = _profiles(fit, half_widths)
    direct = np.where(coordinates.logged[:, None] & (intervals != 0), intervals, direct)
    both = np.array([intervals, direct])
    return np.column_stack([np.fmin.reduce(both[..., 0]), np.fmax.reduce(both[..., 1])])


def _profiles(fit: Linearisation, half_widths: Array | None) -> Array:
    if half_widths is None:
        wanted = fit.determined | (fit.on_bound & (fit.df > 0))
        quantile = StudentT(fit.df).critical_value()
        rises = np.full(len(wanted), quantile**2 * fit.dispersion)
        half_widths = _first_guesses(fit, quantile, rises)
    else:
        wanted = ~np.isnan(half_widths)
        rises = half_widths**2 / np.diag(fit.unit_covariance)
    intervals = np.full((len(wanted), 2), np.nan)
    if len(chosen := np.flatnonzero(wanted)):
        which, side = np.repeat(chosen, 2), np.tile([-1.0, 1.0], len(chosen))
        ends = _interval_ends(fit, which, side, half_widths[which], rises[which])
        intervals[chosen] = ends.reshape(-1, 2)
    return intervals


def _first_guesses(fit: Linearisation, quantile: float, rises: Array) -> Array:
    """Wald half-widths; on a bound, the half-width with the other coefficients fixed."""
    guesses = quantile * np.sqrt(np.diag(fit.covariance))
    if fit.on_bound.any():
        diagonal = np.diag(fit.problem.quadratic(fit.theta[None]).curvature[0])
        conditional = np.where(diagonal > 0, np.sqrt(rises / diagonal), np.abs(fit.theta) + 1)
        guesses = np.where(fit.on_bound, conditional, guesses)
    return np.asarray(guesses)


def _interval_ends(
    fit: Linearisation, which: Indices, side: Array, guess: Array, allowed: Array
) -> Array:
    """Where coefficient `which`, moved towards its `side`, raises the cost by `allowed`."""
    problem, theta, count = fit.problem, fit.theta, len(which)
    fixed = which[:, None] == np.arange(len(theta))
    bound = np.where(side < 0, problem.lower[which], problem.upper[which])
    max_distance = np.abs(bound - theta[which])

    # Each end lies between `inside` and `outside`, which are distances from the estimate.
    inside, outside = np.zeros(count), np.full(count, np.inf)
    distance = np.minimum(guess, max_distance)
    reached = np.tile(theta, (count, 1))
    direction = fit.covariance[which] / np.diag(fit.covariance)[which, None]
    direction = side[:, None] * np.nan_to_num(direction)
    last_far, last_rise, retries = np.zeros((3, count))
    active = np.flatnonzero((distance > 0) & (not fit.exact))
    for attempt in range(60):
        if not len(active):
            break
        far, profiled = distance[active], fixed[active]
        value = (theta[which[active]] + side[active] * far)[:, None]
        ahead = reached[active] + direction[active] * (far - inside[active])[:, None]
        starts = [np.where(profiled, value, others) for others in (ahead, reached[active])]
        found = _conditional_fit(problem, np.array(starts), profiled, fit.cost + allowed[active])
        # The root of the rise is nearly linear in the distance, which suits Newton's method.
        rise = np.sqrt(np.maximum(found.local.cost - fit.cost, 0) / allowed[active])
        slope = -side[active] * found.local.descent[profiled] / (allowed[active] * rise)
        within, converged = rise < 1, np.abs(rise - 1) < 1e-3
        moved = active[within]
        if attempt > 2 and attempt % 3:  # slow progress suggests a kink: take a secant step
            slope = (rise - last_rise[active]) / (far - last_far[active])
        last_far[active], last_rise[active] = far, rise
        advance = (far - inside[active])[within, None]
        direction[moved] = (found.theta[within] - reached[moved]) / advance
        reached[moved], inside[moved] = found.theta[within], far[within]
        outside[active[~within]] = far[~within]

        low, high = inside[active], outside[active]
        newton = far + (1 - rise) / slope
        trusted = (slope > 0) & (newton >= low) & (newton <= np.minimum(high, 4 * far))
        fallback = np.where(converged, far, np.where(np.isfinite(high), (low + high) / 2, 4 * far))
        distance[active] = np.minimum(np.where(trusted, newton, fallback), max_distance[active])
        # From a poor start, a conditional fit can end on a plateau and wrongly count as outside.
        # If the Newton step suggests so, that point is retried from here.
        retried = active[within & ~converged & (newton > high) & (retries[active] < 3)]
        distance[retried], outside[retried] = outside[retried], np.inf
        retries[retried] += 1

        collapsed = ~converged & (outside[active] - low < 1e-4 * low)
        away_from_zero = np.abs(value[:, 0]) > np.abs(theta[which[active]])
        outwards = away_from_zero & (far > _OVERFLOW_DISTANCE * guess[active])
        unbounded = (within & (far > _MAX_DISTANCE * guess[active])) | (collapsed & outwards)
        distance[active[unbounded]] = max_distance[active[unbounded]]
        active = active[~(converged | collapsed | unbounded | (low >= max_distance[active]))]
    return np.where(distance >= max_distance, bound, theta[which] + side * distance)


def _conditional_fit(problem: Problem, starts: Array, fixed: Mask, threshold: Array) -> Solutions:
    """Minimise over the other coefficients, from the better of two starts. A fit that is cut short
    above `threshold` would be mistaken for an end, so it is continued.
    """
    first, second = np.clip(starts, problem.lower, problem.upper)
    if has_others := fixed.shape[1] > 1:
        costs = problem.costs(np.vstack([first, second])).reshape(2, -1)
        first = np.where((costs[0] <= costs[1])[:, None], first, second)
    accuracy = {"tolerance": 1e-7 / problem.n, "min_relative_gain": 5e-3 / problem.n}
    descend: Callable[..., Solutions] = partial(solve, problem, fixed=fixed, project=has_others)
    found = descend(first, iterations=60, damping=1e-6, **accuracy)
    if np.any(~found.converged & (found.local.cost > threshold) & np.isfinite(found.local.cost)):
        return descend(found.theta, iterations=120, damping=1e-6, **accuracy)
    return found
