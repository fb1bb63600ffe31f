"""How sure a factor is: 95 % intervals of its outcomes.

Independent failures take the percentile bootstrap. That is far too narrow for a few laboratories,
and repeats the bias of counting stopped tests as failures, so those take the likelihood.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import bootstrap, notices, wording
from strutcal.calibration.factors.methods import STANDARDS, calculate
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.outlook import Outlook
from strutcal.calibration.factors.records import Interval
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.statistics import Statistics
from strutcal.calibration.factors.symbols import SYMBOLS
from strutcal.data.notices import Notice

_LEAST_TESTS = 3
_FEW_TO_RESAMPLE = 30
_MOST_FAILED = 0.01
_NONE_IS_ZERO = ("characteristic", "design", "phi")  # lacking only where nothing above 0 is safe


class Intervals(NamedTuple):
    method: str | None
    by_method: dict[str, dict[str, Interval]]  # and then by symbol
    notices: list[Notice]
    populations: Mapping[
        str, float
    ] = {}  # by symbol: the median that a likelihood interval is about

    def of(self, symbol: str) -> Interval | None:
        return self.by_method[self.method].get(symbol) if self.method else None

    def each_of(self, symbol: str) -> dict[str, Interval]:
        """By method, the chief one first; none if that one is lacking."""
        found = {by: of[symbol] for by, of in self.by_method.items() if symbol in of}
        return found if self.method in found else {}


def intervals_of(
    options: FactorOptions, sample: Sample, sheet: Sheet, outlook: Outlook | None
) -> Intervals:
    count, seed = options.bootstrap, options.seed
    related = [name for name in sample.departures if name in ("laboratories", "censoring")]
    if not count or options.method not in STANDARDS or (related and not outlook):
        return Intervals(None, {}, [])
    if sample.n < _LEAST_TESTS:
        return Intervals(None, {}, [notices.TOO_FEW_FOR_INTERVAL(least=_LEAST_TESTS)])
    found: dict[str, dict[str, Array]] = {}
    if related and outlook:
        found["likelihood"] = _percentiles(
            options, sample, sheet, [outlook.populations(count, seed)]
        )
        said = notices.LIKELIHOOD_INTERVALS(
            what=wording.departures(related), count=count, seed=seed
        )
    else:
        refit = ", each refitted" * bootstrap.refits(sample)
        narrow = ", and with so few tests they are too narrow" * (sample.n < _FEW_TO_RESAMPLE)
        said = notices.BOOTSTRAP(count=count, seed=seed, refit=refit, narrow=narrow)
    if "censoring" not in related:
        resamples = bootstrap.resampled(sample, count, seed)
        shrinkage = bootstrap.shrinkage(sample)
        found["bootstrap"] = _percentiles(options, sample, sheet, resamples, shrinkage)
    method = next(iter(found))
    lacking = [symbol for symbol in _outcomes(sheet) if symbol not in found[method]]
    ends = {by: {s: (float(q[0]), float(q[2])) for s, q in of.items()} for by, of in found.items()}
    medians = {symbol: float(q[1]) for symbol, q in found.get("likelihood", {}).items()}
    remarks = [said, notices.NO_INTERVAL(symbols=lacking)] if lacking else [said]
    return Intervals(method, ends, remarks, medians)


def _outcomes(sheet: Sheet) -> list[str]:
    return [s for s in sheet.values if not SYMBOLS[s].domain and np.isfinite(sheet[s])]


def _percentiles(
    options: FactorOptions,
    sample: Sample,
    sheet: Sheet,
    batches: Iterable[Statistics],
    shrinkage: float = 1.0,
) -> dict[str, Array]:
    """The 2.5, 50 and 97.5 % points of each figure, unless too many draws lack it."""
    drawn = Statistics.joined(list(batches))
    sheets = calculate(options, replace(sample, supposed=drawn))
    intervals = {}
    for symbol in _outcomes(sheet):
        values, estimate = np.broadcast_to(sheets.values[symbol], drawn.mean.shape), sheet[symbol]
        if symbol in _NONE_IS_ZERO:
            values = np.nan_to_num(values)
        if np.isnan(values).mean() <= _MOST_FAILED:
            ends = np.nanquantile(np.nan_to_num(values, nan=np.nan), [0.025, 0.5, 0.975])
            intervals[symbol] = estimate + (ends - estimate) * shrinkage
    return intervals
