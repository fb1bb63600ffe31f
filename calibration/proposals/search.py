"""The rounded coefficients that reach the target reliability and waste the least."""

from collections.abc import Iterator

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.calibration.proposals.curves import Curves
from strutcal.calibration.proposals.digits import neighbours, rounded
from strutcal.calibration.proposals.target import Target

_SPREAD = np.linspace(-1, 1, 13)  # of a coefficient's values, across its leeway
_KEPT, _KEPT_IF_SLOW = 60, 15  # partly rounded candidates, from one coefficient to the next
_SMALL_CHANGE = 0.14  # of the scatter, which a change of shape so large raises by 1 %
_NO_SCATTER = 1e-12  # a variance, yet well above that of floating point
_CELLS_AT_ONCE = 2**17
_MOST_CELLS = 5e7  # candidates × tests


@np.errstate(all="ignore")
def best_rounding(
    fit: FitResult, target: Target, digits: int, progress: Progress | None = None
) -> Array | None:
    """The greatest design resistance, by its geometric mean over the tests; None if none is safe.

    Only curves of the refit's shape are admitted. A standard's formula can be played: tilting a
    curve raises the b of EN 1990, which the largest specimens dominate, and makes nothing safer.
    """
    if not len(fit.theta):
        return fit.theta if np.isfinite(target.used(target.supported(fit.theta))) else None
    curves, count, given = Curves.of(fit.model), len(fit.theta), target.given
    centre = _at_the_given_factor(curves, fit.theta, target, given) if given else fit.theta
    slack = max(np.log(fit.ratios).var(), _NO_SCATTER) * _SMALL_CHANGE**2
    for each_side in (2, 6):
        rounds = _candidates(curves, centre, digits, np.sqrt(slack), each_side)
        for done, candidates in enumerate(rounds, 1):
            thetas = candidates
            if progress:
                progress(done, count + 1)
        thetas = thetas[: max(int(_MOST_CELLS / fit.n), _KEPT)]
        misshapen = (curves.at(thetas) - curves.at(centre)).var(axis=-1)
        best = _best(target, thetas, misshapen, slack)
        if progress:
            progress(count + 1, count + 1)
        if best is not None:
            return np.asarray(thetas[best])
    return None


def _best(target: Target, thetas: Array, misshapen: Array, slack: float) -> int | None:
    """The standard's formula bounds each candidate's design resistance from above. The costlier
    predictive value is worked out only for those that might then win.
    """
    nominal, by_standard = _levels(target, thetas)
    levels = nominal + np.log(target.used(by_standard))
    unchecked = set(range(len(thetas)) if target.meets_predictive else ())
    while (safe := np.isfinite(levels + misshapen)).any():
        nearest = int(np.argmin(np.where(safe, misshapen, np.inf)))
        admitted = safe & (misshapen <= misshapen[nearest] + slack)
        best = int(np.argmax(np.where(admitted, levels.round(10), -np.inf)))  # first of equals
        if not (pending := unchecked & {nearest, best}):
            return best
        for at in pending:
            levels[at] = nominal[at] + np.log(target.used(target.supported(thetas[at])))
        unchecked -= pending
    return None


def _at_the_given_factor(curves: Curves, theta: Array, target: Target, given: float) -> Array:
    """The refit's curve, raised or lowered until the given factor is just what it needs."""
    level, free = curves.at(theta), np.ones(len(theta), bool)
    best, least = theta, np.inf
    for _ in range(25):
        excess = float(np.log(target.supported(theta) / given))
        if abs(excess) < least:
            best, least = theta, abs(excess)
        if not abs(excess) > 1e-4:
            break
        level = level + excess
        theta = curves.nearest(level, theta[None], free)[0]
    return best


def _candidates(
    curves: Curves, centre: Array, digits: int, reach: float, each_side: int
) -> Iterator[Array]:
    """Nearest first, after each coefficient is rounded. Those still free make up for it."""
    curve, slopes = curves.linearise(centre)
    lower, upper = curves.bounds
    thetas, free = centre[None], np.ones(len(centre), bool)
    spacing = np.array([np.ptp(neighbours(value, digits, 1)) for value in centre])
    for at in np.argsort(-spacing * np.linalg.norm(slopes, axis=-1), kind="stable"):
        thetas = thetas[: _KEPT_IF_SLOW if curves.model.is_numerical else _KEPT]
        leeways = reach * curves.leeway(thetas, free)[:, free[:at].sum()]
        grown = []
        for theta, leeway in zip(thetas, np.fmin(leeways, abs(thetas[:, at]) / 2), strict=True):
            values = {rounded(value, digits) for value in theta[at] + leeway * _SPREAD}
            values |= set(neighbours(theta[at], digits, each_side))
            grown += [
                [*theta[:at], value, *theta[at + 1 :]]
                for value in sorted(values, key=lambda value: abs(value - theta[at]))
                if lower[at] <= value <= upper[at]
            ]
        if not grown:
            yield np.zeros((0, len(centre)))
            return
        free[at] = False
        thetas = curves.nearest(curve, np.array(grown), free)
        thetas = thetas[np.argsort(((curves.at(thetas) - curve) ** 2).sum(axis=-1), kind="stable")]
        yield thetas


def _levels(target: Target, thetas: Array) -> tuple[Array, Array]:
    """Each candidate's mean of ln(resistance), and the design ratio that the standard gives it."""
    size, found = max(_CELLS_AT_ONCE // target.fit.n, 1), np.empty((2, len(thetas)))
    for start in range(0, len(thetas), size):
        part = thetas[start : start + size]
        nominal = Curves(target.fit.model).at(part).mean(axis=-1)
        found[:, start : start + size] = nominal, target.by_standard(part)
    return found[0], found[1]
