"""The rounded coefficients that reach the target reliability with the greatest design resistance.

This is a beam search. Each coefficient is rounded in turn, and those that are still free are
refitted to the unrounded curve.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Context
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.calibration.formula.model import Model
from strutcal.calibration.proposals.target import Target

_MAX_TESTS, _MAX_TESTS_IF_SLOW = 400, 100  # enough to distinguish curves
_MAX_ITERATIONS = 30
_TOLERANCE = 1e-4  # in ln(resistance)
_RIDGE = 1e-9
_OFFSETS = np.linspace(-1, 1, 13)  # of a coefficient's values, across its range
_BEAM_WIDTH, _BEAM_WIDTH_IF_SLOW = 60, 15  # partly rounded candidates that go on to the next step
_SMALL_CHANGE = 0.14  # of the scatter, which a change of shape so large raises by 1 %
_NO_SCATTER = 1e-12  # a variance, yet well above that of floating point
_BATCH_CELLS = 2**17
_MAX_CELLS = 5e7  # candidates × tests


@dataclass(frozen=True, eq=False)
class LogResistance:
    """The logarithm of a formula's resistance over the tests, for many coefficients at once."""

    model: Model

    @classmethod
    def of(cls, model: Model) -> Self:
        order = np.random.default_rng(0).permutation(len(model.observed))
        most = _MAX_TESTS_IF_SLOW if model.is_numerical else _MAX_TESTS
        return cls(model.take(np.sort(order[:most])))

    @property
    def bounds(self) -> Array:
        return np.array([(c.lower, c.upper) for c in self.model.coefficients]).T

    def at(self, thetas: Array) -> Array:
        return np.asarray(np.log(self.model.resistances(self.model.predict(thetas))))

    def linearise(self, thetas: Array) -> tuple[Array, Array]:
        predicted, jacobian = self.model.linearise(thetas)
        base = self.model.logarithm_base
        slopes = jacobian * math.log(base) if base else jacobian / predicted[..., None, :]
        return np.log(self.model.resistances(predicted)), np.where(np.isfinite(slopes), slopes, 0)

    def flexibility(self, thetas: Array, free: Mask) -> Array:
        """How far each free coefficient can go, the others following, for a change of 1 (rms)."""
        slopes = self.linearise(thetas)[1][:, free]
        variances = np.diagonal(_inverse_gram(slopes), axis1=1, axis2=2)
        return np.asarray(np.sqrt(variances * slopes.shape[-1]))

    def nearest(self, target: Array, thetas: Array, free: Mask) -> Array:
        """Each row with its free coefficients moved to match the target, by Gauss-Newton steps."""
        thetas, moving = thetas.copy(), np.arange(len(thetas) if free.any() else 0)
        for _ in range(_MAX_ITERATIONS):
            if not len(moving):
                break
            curve, slopes = self.linearise(here := thetas[moving])
            slopes, step = slopes[:, free], np.zeros_like(here)
            gradient = slopes @ np.nan_to_num(target - curve)[..., None]
            step[:, free] = (_inverse_gram(slopes) @ gradient)[..., 0]
            # A scale factor is linear in its logarithm, and may have decades to go.
            trials = [here + step, here * np.exp(step / here), here + step / 4, here + step / 32]
            tried = np.clip(np.where(np.isfinite(trials), trials, here), *self.bounds)
            gaps = np.nan_to_num(_rms(self.at(tried) - target), nan=np.inf)
            gain = np.nan_to_num(_rms(curve - target), nan=np.inf) - gaps.min(axis=0)
            best = tried[gaps.argmin(axis=0), np.arange(len(here))]
            thetas[moving[gain > 0]] = best[gain > 0]
            moving = moving[gain > _TOLERANCE]
        return thetas


def _rms(values: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(values**2, axis=-1)))


def _inverse_gram(slopes: Array) -> Array:
    """Whatever the coefficients' units, and even if one has no effect or two have the same."""
    sizes = np.linalg.norm(slopes, axis=-1, keepdims=True)
    sizes = np.where(sizes > 0, sizes, np.inf)
    gram = (slopes / sizes) @ (slopes / sizes).mT + _RIDGE * np.eye(slopes.shape[1])
    return np.asarray(np.linalg.inv(gram) / (sizes * sizes.mT))


@np.errstate(all="ignore")
def best_rounding(
    fit: FitResult, target: Target, digits: int, progress: Progress | None = None
) -> Array | None:
    """The greatest design resistance, by its geometric mean over the tests; None if none is safe.

    Only curves of the refit's shape are admitted. Otherwise the search would exploit the standard:
    tilting a curve raises EN 1990's b, which the largest specimens dominate, but not the safety.
    """
    if not len(fit.theta):
        ratio = target.rounded_ratio(target.permissible_ratio(fit.theta))
        return fit.theta if np.isfinite(ratio) else None
    curves, count, given = LogResistance.of(fit.model), len(fit.theta), target.given
    centre = _at_the_given_factor(curves, fit.theta, target, given) if given else fit.theta
    tolerance = max(np.log(fit.ratios).var(), _NO_SCATTER) * _SMALL_CHANGE**2
    for each_side in (2, 6):
        rounds = _candidates(curves, centre, digits, np.sqrt(tolerance), each_side)
        for done, candidates in enumerate(rounds, 1):
            thetas = candidates
            if progress:
                progress(done, count + 1)
        thetas = thetas[: max(int(_MAX_CELLS / fit.n), _BEAM_WIDTH)]
        distortion = (curves.at(thetas) - curves.at(centre)).var(axis=-1)
        best = _best_safe_candidate(target, thetas, distortion, tolerance)
        if progress:
            progress(count + 1, count + 1)
        if best is not None:
            return np.asarray(thetas[best])
    return None


def _best_safe_candidate(
    target: Target, thetas: Array, distortion: Array, tolerance: float
) -> int | None:
    """The standard's formula bounds each candidate's design resistance from above. The costlier
    predictive value is calculated only for those that might then win.
    """
    nominal, by_standard = _levels(target, thetas)
    levels = nominal + np.log(target.rounded_ratio(by_standard))
    unchecked = set(range(len(thetas)) if target.meets_predictive else ())
    while (safe := np.isfinite(levels + distortion)).any():
        nearest = int(np.argmin(np.where(safe, distortion, np.inf)))
        admitted = safe & (distortion <= distortion[nearest] + tolerance)
        best = int(np.argmax(np.where(admitted, levels.round(10), -np.inf)))  # first of equals
        if not (pending := unchecked & {nearest, best}):
            return best
        for at in pending:
            ratio = target.rounded_ratio(target.permissible_ratio(thetas[at]))
            levels[at] = nominal[at] + np.log(ratio)
        unchecked -= pending
    return None


def _at_the_given_factor(
    curves: LogResistance, theta: Array, target: Target, given: float
) -> Array:
    """The refit's curve, raised or lowered until the given factor is just what it needs."""
    level, free = curves.at(theta), np.ones(len(theta), bool)
    best, smallest = theta, np.inf
    for _ in range(25):
        excess = float(np.log(target.permissible_ratio(theta) / given))
        if abs(excess) < smallest:
            best, smallest = theta, abs(excess)
        if not abs(excess) > 1e-4:
            break
        level = level + excess
        theta = curves.nearest(level, theta[None], free)[0]
    return best


def _candidates(
    curves: LogResistance, centre: Array, digits: int, radius: float, each_side: int
) -> Iterator[Array]:
    """Nearest first, after each coefficient is rounded. Those still free compensate for it."""
    curve, slopes = curves.linearise(centre)
    lower, upper = curves.bounds
    thetas, free = centre[None], np.ones(len(centre), bool)
    spacing = np.array([np.ptp(neighbours(value, digits, 1)) for value in centre])
    for at in np.argsort(-spacing * np.linalg.norm(slopes, axis=-1), kind="stable"):
        thetas = thetas[: _BEAM_WIDTH_IF_SLOW if curves.model.is_numerical else _BEAM_WIDTH]
        ranges = radius * curves.flexibility(thetas, free)[:, free[:at].sum()]
        extended = []
        for theta, width in zip(thetas, np.fmin(ranges, abs(thetas[:, at]) / 2), strict=True):
            values = {rounded(value, digits) for value in theta[at] + width * _OFFSETS}
            values |= set(neighbours(theta[at], digits, each_side))
            extended += [
                [*theta[:at], value, *theta[at + 1 :]]
                for value in sorted(values, key=lambda value: abs(value - theta[at]))
                if lower[at] <= value <= upper[at]
            ]
        if not extended:
            yield np.zeros((0, len(centre)))
            return
        free[at] = False
        thetas = curves.nearest(curve, np.array(extended), free)
        thetas = thetas[np.argsort(((curves.at(thetas) - curve) ** 2).sum(axis=-1), kind="stable")]
        yield thetas


def _levels(target: Target, thetas: Array) -> tuple[Array, Array]:
    """Each candidate's mean of ln(resistance), and the design ratio that the standard gives it."""
    size, result = max(_BATCH_CELLS // target.fit.n, 1), np.empty((2, len(thetas)))
    for start in range(0, len(thetas), size):
        part = thetas[start : start + size]
        nominal = LogResistance(target.fit.model).at(part).mean(axis=-1)
        result[:, start : start + size] = nominal, target.by_standard(part)
    return result[0], result[1]


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def neighbours(value: float, digits: int, each_side: int) -> list[float]:
    """The nearest number of these digits, and its neighbours. Around 1.0 they are 0.99 and 1.1."""
    context = Context(prec=digits)
    result = [context.create_decimal(rounded(value, digits))]
    for _ in range(each_side if value else 0):
        result = [context.next_minus(result[0]), *result, context.next_plus(result[-1])]
    return [float(number) for number in result]
