"""95 % intervals of a method's results.

Independent failures take the percentile bootstrap (Efron and Tibshirani 1993, chapter 13 †). With
few laboratories that is far too narrow, and with censored tests it repeats their bias. Those cases
take quantiles of the result over posterior draws of the population's mean and scatter.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.inference import bootstrap
from strutcal.calibration.factors.methods.base import DesignMethod
from strutcal.calibration.factors.records import Interval
from strutcal.calibration.factors.samples.predictive_model import PredictiveModel
from strutcal.calibration.factors.samples.sample import Sample, SampleStatistics
from strutcal.calibration.factors.sheet import CalculationSheet
from strutcal.data.notices import Notice

_MIN_TESTS = 3
_SMALL_SAMPLE = 30
_MAX_UNDEFINED = 0.01  # the proportion of draws that may give no value
_ZERO_IF_UNDEFINED = ("characteristic", "design", "phi")  # undefined when no positive value is safe

Quantiles = dict[str, Array]  # by symbol: the 2.5, 50 and 97.5 % points


@dataclass(frozen=True)
class Intervals:
    quantiles: dict[str, Quantiles] = field(default_factory=dict)  # by method, the main one first
    notices: tuple[Notice, ...] = ()

    def of(self, symbol: str) -> Interval | None:
        return next(iter(self.each_of(symbol).values()), None)

    def each_of(self, symbol: str) -> dict[str, Interval]:
        """By method. Empty if the main method has no interval."""
        if symbol not in next(iter(self.quantiles.values()), {}):
            return {}
        return {
            method: (float(points[symbol][0]), float(points[symbol][2]))
            for method, points in self.quantiles.items()
            if symbol in points
        }

    @property
    def medians(self) -> dict[str, float]:
        """The estimates that the likelihood intervals belong to."""
        return {symbol: float(q[1]) for symbol, q in self.quantiles.get("likelihood", {}).items()}


def intervals_of(
    method: DesignMethod, sample: Sample, sheet: CalculationSheet, model: PredictiveModel | None
) -> Intervals:
    count, seed = method.options.bootstrap, method.options.seed
    departures = [name for name in sample.departures if name in ("laboratories", "censoring")]
    if not count or (departures and not model):
        return Intervals()
    if sample.n < _MIN_TESTS:
        return Intervals(notices=(notices.TOO_FEW_FOR_INTERVAL(minimum=_MIN_TESTS),))
    results = [s for s in sheet.values if not method.symbols[s].domain and np.isfinite(sheet[s])]

    def quantiles_over(draws: Iterable[SampleStatistics], shrinkage: float = 1.0) -> Quantiles:
        statistics = SampleStatistics.concatenated(list(draws))
        drawn = method.calculate(replace(sample, substitute=statistics))
        quantiles = {}
        for symbol in results:
            values = np.broadcast_to(drawn.values[symbol], statistics.mean.shape)
            values = np.nan_to_num(values, nan=0.0 if symbol in _ZERO_IF_UNDEFINED else np.nan)
            if np.isnan(values).mean() <= _MAX_UNDEFINED:
                points = np.nanquantile(values, [0.025, 0.5, 0.975])
                quantiles[symbol] = sheet[symbol] + (points - sheet[symbol]) * shrinkage
        return quantiles

    by_method = {}
    if departures and model:
        by_method["likelihood"] = quantiles_over([model.population_draws(count, seed)])
        what = notices.departures_in_words(departures)
        remarks = [notices.LIKELIHOOD_INTERVALS(what=what, count=count, seed=seed)]
    else:
        refit = ", each refitted" if bootstrap.refits(sample) else ""
        narrow = ", and with so few tests they are too narrow" if sample.n < _SMALL_SAMPLE else ""
        remarks = [notices.BOOTSTRAP(count=count, seed=seed, refit=refit, narrow=narrow)]
    if "censoring" not in departures:
        resamples = bootstrap.resampled(sample, count, seed)
        by_method["bootstrap"] = quantiles_over(resamples, bootstrap.shrinkage(sample))
    if missing := [symbol for symbol in results if symbol not in next(iter(by_method.values()))]:
        remarks.append(notices.NO_INTERVAL(symbols=missing))
    return Intervals(by_method, tuple(remarks))
