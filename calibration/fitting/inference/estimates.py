"""Each coefficient's standard errors and intervals by every applicable method, and a verdict."""

from collections.abc import Mapping

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.pivots import ALPHA, StudentT
from strutcal.calibration.fitting.inference.profile import profile_intervals
from strutcal.calibration.fitting.inference.uncertainty import SlopeRobust, Uncertainty
from strutcal.calibration.fitting.records import Estimate, Interval
from strutcal.calibration.fitting.solving.coordinates import MIN_CV, Coordinates
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.wording import verdict
from strutcal.calibration.formula.model import Model


def interval_method(uncertainty: Uncertainty) -> str | None:
    """The method whose intervals keep their 95 % coverage in this kind of fit."""
    if not (len(uncertainty.fit.theta) and uncertainty.fit.df):
        return None
    if uncertainty.clusters:
        return "cluster"
    if uncertainty.components:
        return "reml"
    return "wald" if isinstance(uncertainty.fit.problem.loss, Huber) else "profile"


def estimates_of(
    uncertainty: Uncertainty,
    model: Model,
    replicates: Array | None,
    *,
    quick: bool,
    wald_only: bool = False,
) -> dict[str, Estimate]:
    """`wald_only` intervals are symmetric, which avoids computing profiles."""
    fit, method = uncertainty.fit, interval_method(uncertainty)
    method = "wald" if wald_only and method == "profile" else method
    theta, determined = fit.theta, np.where(fit.determined, 1.0, np.nan)
    problem, own_errors = fit.problem, determined * np.sqrt(np.diag(fit.covariance))
    stderrs = {"reml" if problem.mixed else "independent": own_errors}
    robust = isinstance(problem.loss, Huber)
    intervals = {}
    if not problem.mixed:
        half_widths = StudentT(fit.df).critical_value() * own_errors
        is_main = method == "wald" or robust
        intervals["wald"] = _wald(fit, half_widths) if is_main else _symmetric(theta, half_widths)
    if method == "profile" or not (quick or robust or method == "reml"):
        intervals["profile"] = profile_intervals(fit)
    if uncertainty.clusters:
        stderrs["CR1"] = determined * np.sqrt(np.diag(uncertainty.clusters.cr1))
        stderrs["CR2"] = determined * np.sqrt(np.diag(uncertainty.clusters.cr2))
    if isinstance(uncertainty, SlopeRobust):
        stderrs["jackknife"] = determined * uncertainty.jackknife_stderrs
    if method in ("cluster", "reml"):
        widths = uncertainty.critical_values * uncertainty.stderrs
        symmetric = wald_only or robust or (problem.separable and problem.linear.all())
        if _is_linear_in_logarithms(fit, model) and not symmetric:
            intervals[method] = _wald(fit, widths, min_cv=0)
        else:
            intervals[method] = (_wald if symmetric else profile_intervals)(fit, widths)
        if method == "reml" and fit.on_bound.any():
            intervals[method][fit.on_bound] = profile_intervals(fit)[fit.on_bound]
    if replicates is not None and len(replicates) > 1:
        meaningful = np.where(fit.on_bound, 1.0, determined)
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
        agrees = None if published is None or not interval else _contains(interval, published)
        estimates[coefficient.name] = Estimate(
            estimate=value,
            stderr=_or_none(uncertainty.stderrs[at]),
            interval=interval,
            published=published,
            also=coefficient.also,
            unit=coefficient.unit,
            verdict=verdict(interval, published, agrees, weak, bool(fit.on_bound[at])),
            agrees=agrees,
            weak=weak,
            on_bound=bool(fit.on_bound[at]),
            degrees_of_freedom=_or_none(uncertainty.df[at]),
            stderrs={name: float(s[at]) for name, s in stderrs.items() if not np.isnan(s[at])},
            intervals=own,
        )
    return estimates


def correlations_of(uncertainty: Uncertainty, model: Model) -> dict[str, Mapping[str, float]]:
    stderrs, sizes = uncertainty.stderrs, np.sqrt(np.diag(uncertainty.covariance))
    matrix = np.clip(uncertainty.covariance / np.outer(sizes, sizes), -1, 1)
    named = [(at, c.name) for at, c in enumerate(model.coefficients) if stderrs[at] > 0]
    return {name: {other: float(matrix[i, j]) for j, other in named} for i, name in named}


def _is_linear_in_logarithms(fit: Linearisation, model: Model) -> bool:
    """If so, the profile is a parabola in the coefficients or their logarithms."""
    problem = fit.problem
    unbounded = np.isinf([problem.lower, problem.upper]).all()
    is_simple = problem.logged and problem.failures == problem.n and not problem.absorbed
    return bool(is_simple and unbounded and model.is_power_law)


def _wald(fit: Linearisation, half_widths: Array, min_cv: float = MIN_CV) -> Array:
    """Symmetric intervals, in the logarithm for a coefficient that can only have one sign."""
    coordinates = Coordinates.at(fit, min_cv=min_cv)
    ends = _symmetric(coordinates.start, half_widths * np.abs(coordinates.slopes))
    return np.sort(coordinates.coefficients(ends.T).T, axis=1)


def _symmetric(theta: Array, half_widths: Array) -> Array:
    return np.column_stack([theta - half_widths, theta + half_widths])


def _or_none(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _contains(interval: Interval, value: float) -> bool:
    """With a margin for rounding, since an exact fit has an interval of zero width."""
    margin = 1e-9 * abs(value)
    return interval[0] - margin <= value <= interval[1] + margin
