"""Each coefficient's errors and intervals by every method that applies, and a verdict."""

from collections.abc import Mapping

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.profile import profile_intervals
from strutcal.calibration.fitting.inference.slopes import SlopeRobust
from strutcal.calibration.fitting.inference.t_distributions import ALPHA, Student
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty
from strutcal.calibration.fitting.records import Estimate, Interval
from strutcal.calibration.fitting.solving.coordinates import VAGUE, Coordinates
from strutcal.calibration.fitting.solving.linearisation import Tangent
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.wording import verdict
from strutcal.calibration.formula.model import Model


def interval_method(known: Uncertainty) -> str | None:
    """The method whose intervals hold their 95 % in this kind of fit."""
    if not (len(known.tangent.theta) and known.tangent.freedom):
        return None
    if known.clusters:
        return "cluster"
    if known.components:
        return "reml"
    return "wald" if isinstance(known.tangent.problem.loss, Huber) else "profile"


def estimates_of(
    known: Uncertainty, model: Model, replicates: Array | None, *, quick: bool, rough: bool = False
) -> dict[str, Estimate]:
    """`rough` intervals are symmetric, which spares the profiles."""
    tangent, method = known.tangent, interval_method(known)
    method = "wald" if rough and method == "profile" else method
    theta, determined = tangent.theta, np.where(tangent.determined, 1.0, np.nan)
    problem, own_errors = tangent.problem, determined * np.sqrt(np.diag(tangent.covariance))
    stderrs = {"reml" if problem.mixed else "independent": own_errors}
    robust = isinstance(problem.loss, Huber)
    intervals = {}
    if not problem.mixed:
        half_widths = Student(tangent.freedom).reach() * own_errors
        chief = method == "wald" or robust
        intervals["wald"] = _wald(tangent, half_widths) if chief else _about(theta, half_widths)
    if method == "profile" or not (quick or robust or method == "reml"):
        intervals["profile"] = profile_intervals(tangent)
    if known.clusters:
        stderrs["CR1"] = determined * np.sqrt(np.diag(known.clusters.cr1))
        stderrs["CR2"] = determined * np.sqrt(np.diag(known.clusters.cr2))
    if isinstance(known, SlopeRobust):
        stderrs["jackknife"] = determined * known.jackknife_stderrs
    if method in ("cluster", "reml"):
        widths = known.reaches * known.stderrs
        straight = rough or robust or (problem.separable and problem.linear.all())
        if _is_linear_in_logarithms(tangent, model) and not straight:
            intervals[method] = _wald(tangent, widths, vague=0)
        else:
            intervals[method] = (_wald if straight else profile_intervals)(tangent, widths)
        if method == "reml" and tangent.on_bound.any():
            intervals[method][tangent.on_bound] = profile_intervals(tangent)[tangent.on_bound]
    if replicates is not None and len(replicates) > 1:
        meaningful = np.where(tangent.on_bound, 1.0, determined)
        stderrs["bootstrap"] = meaningful * np.std(replicates, axis=0, ddof=1)
        percentiles = np.quantile(replicates, [ALPHA / 2, 1 - ALPHA / 2], axis=0)
        intervals["bootstrap"] = (meaningful * percentiles).T

    estimates = {}
    for at, coefficient in enumerate(model.coefficients):
        own = {
            name: (max(float(low), coefficient.lower), min(float(high), coefficient.upper))
            for name, (low, high) in ((name, ends[at]) for name, ends in intervals.items())
            if not np.isnan(low)
        }
        value, interval, published = float(theta[at]), own.get(method or ""), coefficient.published
        weak = interval is None or max(abs(end - value) for end in interval) > abs(value) / 3
        agrees = None if published is None or not interval else _holds(interval, published)
        estimates[coefficient.name] = Estimate(
            estimate=value,
            stderr=_known(known.stderrs[at]),
            interval=interval,
            published=published,
            also=coefficient.also,
            unit=coefficient.unit,
            verdict=verdict(interval, published, agrees, weak, bool(tangent.on_bound[at])),
            agrees=agrees,
            weak=weak,
            on_bound=bool(tangent.on_bound[at]),
            degrees_of_freedom=_known(known.freedom[at]),
            stderrs={name: float(s[at]) for name, s in stderrs.items() if not np.isnan(s[at])},
            intervals=own,
        )
    return estimates


def correlations_of(known: Uncertainty, model: Model) -> dict[str, Mapping[str, float]]:
    stderrs, sizes = known.stderrs, np.sqrt(np.diag(known.covariance))
    matrix = np.clip(known.covariance / np.outer(sizes, sizes), -1, 1)
    named = [(at, c.name) for at, c in enumerate(model.coefficients) if stderrs[at] > 0]
    return {name: {other: float(matrix[i, j]) for j, other in named} for i, name in named}


def _is_linear_in_logarithms(tangent: Tangent, model: Model) -> bool:
    """Then the profile is a parabola in the coefficients or their logarithms."""
    problem = tangent.problem
    unbounded = np.isinf([problem.lower, problem.upper]).all()
    plain = problem.logged and problem.failures == problem.n and not problem.absorbed
    return bool(plain and unbounded and model.is_power_law)


def _wald(tangent: Tangent, half_widths: Array, vague: float = VAGUE) -> Array:
    """Symmetric, but in the logarithm of a coefficient that can only have one sign."""
    straight = Coordinates.at(tangent, vague=vague)
    ends = _about(straight.start, half_widths * np.abs(straight.slopes))
    return np.sort(straight.coefficients(ends.T).T, axis=1)


def _about(theta: Array, half_widths: Array) -> Array:
    return np.column_stack([theta - half_widths, theta + half_widths])


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _holds(interval: Interval, value: float) -> bool:
    """With a margin for rounding, since an exact fit has an interval of no width."""
    margin = 1e-9 * abs(value)
    return interval[0] - margin <= value <= interval[1] + margin
