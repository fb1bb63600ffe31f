"""The limits of validity: the range of the tests, less where a trend takes β too low."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.records import Interval
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.proposals.reliability import TrendReliability

_POINTS = 1001
_FEW_LEVELS = 3  # as of a code or a yes-or-no column, which has nothing between its values
_LIMIT_DIGITS, _RANGE_DIGITS = 2, 3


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
        return replace(
            self,
            low=max(self.low, _rounded_inward(low, high, digits)) if low > least else self.low,
            high=min(self.high, _rounded_inward(high, low, digits))
            if high < greatest
            else self.high,
        )

    def without(self, test: int) -> Iterator["Limit"]:
        """The smallest narrowings that leave out one test."""
        cells = self.quantity.cells
        if not self.quantity.is_numeric:
            if not pd.isna(cells[test]):
                yield replace(self, excluded=self.excluded | {cells[test]})
            return
        for kept in (self.inside & (cells < cells[test]), self.inside & (cells > cells[test])):
            if kept.any():
                low, high = self.tested
                is_below = cells[kept].max() < cells[test]
                yield self.between(
                    *((low, cells[kept].max()) if is_below else (cells[kept].min(), high))
                )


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
    values = limit.grid(_POINTS)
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
