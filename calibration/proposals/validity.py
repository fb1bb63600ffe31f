"""A rule's limits of validity, and its reliability along each input.

The limits are the range of the tests, narrowed where a trend takes β too far below its target.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.records import Interval
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.trends.screening import screen
from strutcal.calibration.fitting.trends.terms import terms_of
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.quantities import quantities
from strutcal.calibration.proposals.records import Assessment, Band, BetaCurve, Shortfall, Validity
from strutcal.calibration.proposals.reliability import TrendReliability
from strutcal.calibration.proposals.target import Target, finite
from strutcal.calibration.proposals.wording import span
from strutcal.data.errors import InputError, listed

_SEARCH_POINTS = 1001
_FEW_LEVELS = 3  # as of a code or a yes-or-no column, which has nothing between its values
_LIMIT_DIGITS, _RANGE_DIGITS = 2, 3
_BETA_TOLERANCE = 0.5  # by which β may fall below its target within the limits
_CURVE_POINTS = 41
_MAX_CATEGORIES = 12
_TESTS_IN_A_BAND, _MAX_BANDS = 10, 4


@dataclass(frozen=True, eq=False)
class Limit:
    """The values of one quantity for which a rule is valid."""

    quantity: Computed
    low: float = -np.inf  # infinite where the tests alone set that end
    high: float = np.inf
    excluded: frozenset[str] = field(default_factory=frozenset)  # categories

    @property
    def is_narrowed(self) -> bool:
        return bool(self.excluded) or np.isfinite([self.low, self.high]).any().item()

    @property
    def inside(self) -> Mask:
        cells = self.quantity.cells
        if self.quantity.is_numeric:
            return np.asarray(~((cells < self.low) | (cells > self.high)))
        return ~self.quantity.values.astype("str").isin(self.excluded).to_numpy()

    @property
    def tested(self) -> Interval:
        return float(np.nanmin(self.quantity.cells)), float(np.nanmax(self.quantity.cells))

    @property
    def ends(self) -> Interval:
        low, high = self.tested
        return (
            max(self.low, _rounded_inward(low, high, _RANGE_DIGITS)),
            min(self.high, _rounded_inward(high, low, _RANGE_DIGITS)),
        )

    @property
    def tested_kinds(self) -> tuple[str, ...]:
        return tuple(sorted(self.quantity.values.dropna().astype("str").unique()))

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(kind for kind in self.tested_kinds if kind not in self.excluded)

    def grid(self, points: int) -> Array:
        if not self.quantity.is_numeric:
            return np.array(self.tested_kinds, object)
        low, high = self.tested
        return (np.geomspace if low > 0 else np.linspace)(low, high, points)

    def between(self, low: float, high: float) -> "Limit":
        """Narrowed to these ends, which are rounded inward where they lie inside the tests'."""
        least, greatest = self.tested
        digits = _LIMIT_DIGITS
        levels = np.unique(self.quantity.cells[~np.isnan(self.quantity.cells)])
        if len(levels) <= _FEW_LEVELS and (kept := levels[(low <= levels) & (levels <= high)]).size:
            low, high, digits = kept[0].item(), kept[-1].item(), _RANGE_DIGITS
        lower = max(self.low, _rounded_inward(low, high, digits)) if low > least else self.low
        upper = min(self.high, _rounded_inward(high, low, digits)) if high < greatest else self.high
        return replace(self, low=lower, high=upper)

    def without(self, test: int) -> Iterator["Limit"]:
        """The smallest narrowings that leave out one test."""
        cells = self.quantity.cells
        if not self.quantity.is_numeric:
            if not pd.isna(cells[test]):
                yield replace(self, excluded=self.excluded | {cells[test]})
            return
        low, high = self.tested
        if (below := self.inside & (cells < cells[test])).any():
            yield self.between(low, cells[below].max())
        if (above := self.inside & (cells > cells[test])).any():
            yield self.between(cells[above].min(), high)


def within(limits: Sequence[Limit], n: int) -> Mask:
    return np.asarray(np.all([np.ones(n, bool), *(limit.inside for limit in limits)], axis=0))


def limits_of(
    inputs: Sequence[Computed], reliability: TrendReliability, least_beta: float
) -> list[Limit]:
    """Each trend first sets its own limits. They are then narrowed until no tested combination of
    the inputs has too low a β.
    """
    limits = [
        limit_along(quantity, reliability, least_beta)
        if reliability.has_trend(quantity)
        else Limit(quantity)
        for quantity in inputs
    ]
    trending = [at for at, quantity in enumerate(inputs) if reliability.has_trend(quantity)]
    betas = reliability.beta(reliability.at_tests)
    while trending and (unsafe := within(limits, len(betas)) & (betas < least_beta - 1e-6)).any():
        worst = int(np.argmin(np.where(unsafe, betas, np.inf)))
        options = [
            [*limits[:at], narrower, *limits[at + 1 :]]
            for at in trending
            for narrower in limits[at].without(worst)
        ]
        if not options:
            break
        limits = max(options, key=lambda o: np.sum(within(o, len(betas)) & (betas >= least_beta)))
    return limits


def limit_along(quantity: Computed, reliability: TrendReliability, least_beta: float) -> Limit:
    """The range with the most tests over which β stays high enough. It may be empty."""
    limit, cells = Limit(quantity), quantity.cells
    values = limit.grid(_SEARCH_POINTS)
    holds = reliability.beta_along(quantity, values, np.ones(len(cells), bool)) >= least_beta
    if not quantity.is_numeric:
        return replace(limit, excluded=frozenset(values[~holds]))
    if not holds.any():
        return replace(limit, low=float(values[-1]), high=float(values[0]))
    first, after = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).T
    ranges = zip(values[first].tolist(), values[after - 1].tolist(), strict=True)
    return limit.between(*max(ranges, key=lambda s: np.sum((s[0] <= cells) & (cells <= s[1]))))


def _rounded_inward(end: float, other_end: float, digits: int) -> float:
    """One end of a range, moved towards the other. A narrow range gets more digits."""
    if not end or end == other_end:
        return end
    size = min(abs(end), 2 * abs(other_end - end))
    step = Decimal(1).scaleb(math.floor(math.log10(size)) - digits + 1)
    direction = ROUND_CEILING if end < other_end else ROUND_FLOOR
    return float(Decimal(f"{end:.12g}").quantize(step, direction))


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
    values = Limit(quantity).grid(_CURVE_POINTS)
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
