"""Where a rule holds: its limits of validity, and its reliability along each input."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.trends.screening import screen
from strutcal.calibration.fitting.trends.terms import terms_of
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.quantities import quantities
from strutcal.calibration.proposals.limits import Limit, limit_along, limits_of, within
from strutcal.calibration.proposals.records import Band, BetaCurve, Shortfall, Validity
from strutcal.calibration.proposals.reliability import TrendReliability
from strutcal.calibration.proposals.target import Assessment, Target, finite
from strutcal.calibration.proposals.wording import span
from strutcal.data.errors import InputError, listed

_BETA_TOLERANCE = 0.5  # by which β may fall below its target within the limits
_POINTS = 41
_MAX_CATEGORIES = 12
_TESTS_IN_A_BAND, _MAX_BANDS = 10, 4


def validity_of(
    target: Target, theta: Array, design_ratio: float, rule: FitResult, assessment: Assessment
) -> Validity:
    """`rule` is the formula assessed at θ. The trends are its own, so those that rounding and
    nominal inputs bring count as much as those that the formula misses.
    """
    fit, nominal = target.fit, target.design_resistance(theta, 1.0)
    offsets = np.log(rule.predicted / nominal)
    offsets -= offsets.mean()
    entered = target.nominal.held_at(rule.model.fixed)
    screening = screen(
        rule.linearisation, entered, fit.options, quantities(target.nominal), offsets
    )
    inputs = screening.inputs
    own = TrendReliability(target, theta, design_ratio, screening.of_inputs(), offsets)
    least_beta, limits = _limits(inputs, own, assessment)
    curves, shortfalls, test_betas = [], [], np.full(fit.n, np.nan)
    if least_beta is not None:
        of_all = replace(own, trends=screening.of_all)
        outside = dict.fromkeys(t.quantity for t in of_all.terms if t.quantity not in inputs)
        curves = [_curve(quantity, own, limits) for quantity in inputs if terms_of(quantity)]
        curves += [_curve(quantity, of_all, ()) for quantity in outside]
        shortfalls = [
            _shortfall(quantity, of_all, least_beta + _BETA_TOLERANCE) for quantity in outside
        ]
        errors = np.log(fit.observed / nominal)
        test_betas = own.centre + own.slope * (errors - errors.mean())
    numbers = {limit.quantity.name: limit for limit in limits if limit.quantity.is_numeric}
    texts = {limit.quantity.name: limit for limit in limits if not limit.quantity.is_numeric}
    units = {c.name: c.unit for c in fit.model.coefficients}
    units |= {q.name: q.unit for q in (*inputs, *(curve.quantity for curve in curves))}
    return Validity(
        limits={name: limit.ends for name, limit in numbers.items()},
        tested={name: limit.tested for name, limit in numbers.items()},
        kinds={name: limit.kinds for name, limit in texts.items()},
        tested_kinds={name: limit.tested_kinds for name, limit in texts.items()},
        units={name: unit for name, unit in units.items() if unit and unit != "1"},
        least_beta=least_beta,
        narrowed=tuple(limit.quantity.name for limit in limits if limit.is_narrowed),
        beyond_limits=int(np.sum(~within(limits, fit.n))),
        shortfalls=tuple(filter(None, shortfalls)),
        curves=tuple(curves),
        unchecked=tuple(q.name for q in inputs if q.values.nunique() > 1 and not terms_of(q)),
        bands=tuple(
            band
            for quantity in inputs
            for band in _bands(quantity, own, curves, rule.ratios, assessment.target_beta)
        ),
        test_betas=test_betas,
    )


def _limits(
    inputs: Sequence[Computed], reliability: TrendReliability, assessment: Assessment
) -> tuple[float | None, list[Limit]]:
    """The least β accepted, and the limits. A rule that was not asked to meet the predictive
    value is judged against the β that it has.
    """
    unchecked = None, [Limit(quantity) for quantity in inputs]
    if not assessment.target_beta or assessment.predictive_beta is None or not reliability.is_known:
        return unchecked
    least_beta = min(assessment.target_beta, assessment.predictive_beta) - _BETA_TOLERANCE
    limits, target = limits_of(inputs, reliability, least_beta), reliability.target
    if within(limits, target.fit.n).any():
        return least_beta, limits
    if not target.meets_predictive:
        return unchecked
    raise InputError(
        "The rule would be valid for none of the tests: its errors have too strong a trend with "
        f"{listed(x.quantity.name for x in limits if x.is_narrowed)}. Put that into the formula."
    )


def _curve(quantity: Computed, reliability: TrendReliability, limits: Sequence[Limit]) -> BetaCurve:
    """For specimens within the limits of the other quantities."""
    values = Limit(quantity).grid(_POINTS)
    others = within([x for x in limits if x.quantity is not quantity], len(quantity.cells))
    beta = reliability.beta_along(quantity, values, others)
    return BetaCurve(
        input=quantity.name,
        has_trend=reliability.has_trend(quantity),
        sets_limits=any(limit.quantity is quantity for limit in limits),
        values=tuple(values.tolist()),
        beta=tuple(beta.tolist()),
        quantity=quantity,
    )


def _shortfall(
    quantity: Computed, reliability: TrendReliability, target_beta: float
) -> Shortfall | None:
    """Over all the tests, since such a column is no part of the limits."""
    curve = _curve(quantity, reliability, ())
    if curve.beta[worst := int(np.argmin(curve.beta))] >= target_beta:
        return None
    limit = limit_along(quantity, reliability, target_beta - _BETA_TOLERANCE)
    holds = limit.ends if quantity.is_numeric else limit.kinds
    is_partial = limit.is_narrowed and limit.inside.any()
    return Shortfall(
        quantity.name, curve.values[worst], curve.beta[worst], holds if is_partial else None
    )


def _bands(
    quantity: Computed,
    reliability: TrendReliability,
    curves: Sequence[BetaCurve],
    ratios: Array,
    target_beta: float | None,
) -> Iterator[Band]:
    """One input's curve, averaged over the tests in each range. `ratios` are the rule's own."""
    parts, target = _band_members(quantity), reliability.target
    curve = next((curve for curve in curves if curve.quantity is quantity), None)
    for inside in parts if parts[1:] else ():
        cells, count = quantity.cells[inside], int(inside.sum())
        low = high = mean = cov = supported = beta = None
        label = str(cells[0])
        if quantity.is_numeric:
            low, high = float(cells.min()), float(cells.max())
            label = span(low, high)
        if not target.fit.censored[inside].any():
            mean = float(ratios[inside].mean())
            cov = float(ratios[inside].std(ddof=1)) / mean if count > 1 else None
        if curve and target_beta:
            if quantity.is_numeric:
                beta = float(np.interp(cells, np.array(curve.values), curve.beta).mean())
            else:
                beta = curve.beta[curve.values.index(cells[0])]
            supported = finite(target.converted(reliability.supported(beta, target_beta)))
        reaches = None if beta is None or not target_beta else beta >= target_beta
        yield Band(quantity.name, label, low, high, count, mean, cov, supported, beta, reaches)


def _band_members(quantity: Computed) -> list[Mask]:
    """Up to four ranges with about as many tests each. Equal values stay together."""
    codes, values = pd.factorize(quantity.values, sort=True)
    present = codes >= 0
    if quantity.is_numeric:
        count = min(int(present.sum()) // _TESTS_IN_A_BAND, _MAX_BANDS)
        middle = (quantity.values.rank().to_numpy(float, na_value=np.nan) - 0.5) / present.sum()
        codes = np.where(present, np.floor(middle * count), -1).astype(int)
    elif len(values) > _MAX_CATEGORIES:
        return []
    return [codes == code for code in np.unique(codes[present])]
