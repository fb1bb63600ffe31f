"""95 % intervals of a method's results.

Independent failures take the percentile bootstrap (Efron and Tibshirani 1993, chapter 13 †). With
few laboratories that is far too narrow, and with censored tests it repeats their bias. Those cases
take quantiles of the result over posterior draws of the population's mean and scatter.

The bootstrap draws tests or whole laboratories, and refits the formula. A large sample takes the
m out of n bootstrap (Bickel, Götze and van Zwet 1997 †).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.methods.base import DesignMethod
from strutcal.calibration.factors.records import Interval
from strutcal.calibration.factors.samples.predictive_model import PredictiveModel
from strutcal.calibration.factors.samples.sample import Sample, SampleStatistics
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.likelihood.gls import LabSums
from strutcal.calibration.likelihood.reml import estimate
from strutcal.data.notices import Notice

_MIN_TESTS = 3
_SMALL_SAMPLE = 30
_MAX_UNDEFINED = 0.01  # the proportion of draws that may give no value
_ZERO_IF_UNDEFINED = ("characteristic", "design", "phi")  # undefined when no positive value is safe

Quantiles = dict[str, Array]  # by symbol: the 2.5, 50 and 97.5 % points
_MAX_DRAWN = 2000
_BATCH_SIZE = 1000
_MIN_WEIGHT = 1e-6  # of every test, so that a coefficient absent from a resample stays put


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
    method: DesignMethod, sample: Sample, sheet: Sheet, model: PredictiveModel | None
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
        refit = ", each refitted" if _refits(sample) else ""
        narrow = ", and with so few tests they are too narrow" if sample.n < _SMALL_SAMPLE else ""
        remarks = [notices.BOOTSTRAP(count=count, seed=seed, refit=refit, narrow=narrow)]
    if "censoring" not in departures:
        resamples = _resampled(sample, count, seed)
        by_method["bootstrap"] = quantiles_over(resamples, _shrinkage(sample))
    if missing := [symbol for symbol in results if symbol not in next(iter(by_method.values()))]:
        remarks.append(notices.NO_INTERVAL(symbols=missing))
    return Intervals(by_method, tuple(remarks))


def _refits(sample: Sample) -> bool:
    """The factor itself absorbs a scale. With very many tests, a refit changes no statistic."""
    return len(sample.columns) > 1 and sample.n <= _MAX_DRAWN


def _shrinkage(sample: Sample) -> float:
    """√(m/n), which scales the deviations when m of n units are drawn."""
    return float(np.sqrt(min(_MAX_DRAWN / (sample.errors.lab_count or sample.n), 1)))


def _resampled(sample: Sample, count: int, seed: int) -> Iterator[SampleStatistics]:
    if sample.n > _MAX_DRAWN:
        yield from _m_out_of_n(sample, count, seed)
        return
    refit = _OneStepRefit(sample) if _refits(sample) else None
    for counts in sample.errors.resamples(count, seed):
        total = partial(np.vecdot, counts)
        if refit is None:
            yield sample.statistics_by(total)
            continue
        # Residuals scatter less than true errors, and resamples inherit that.
        inflation = np.sqrt((sample.n - 1) / (sample.n - sample.estimated))
        refitted = replace(sample, predicted=refit(counts)).statistics_by(total)
        yield replace(refitted, std=refitted.std * inflation, log_std=refitted.log_std * inflation)


def _m_out_of_n(sample: Sample, count: int, seed: int) -> Iterator[SampleStatistics]:
    from scipy.sparse import csr_array

    random, errors = np.random.default_rng(seed), sample.errors
    units = errors.lab_count or sample.n
    size = min(units, _MAX_DRAWN)

    def total(counts: "csr_array[np.float64, tuple[int, int]]", values: Array) -> Array:
        return np.asarray(counts @ (values if errors.labs is None else errors.by_lab(values)))

    for done in range(0, count, _BATCH_SIZE):
        rows = min(_BATCH_SIZE, count - done)
        drawn = random.integers(units, size=rows * size)
        entries = np.ones(len(drawn)), drawn, size * np.arange(rows + 1)
        yield sample.statistics_by(partial(total, csr_array(entries, shape=(rows, units))))


class _OneStepRefit:
    """One Gauss–Newton step from the estimates, which for a power law is the whole refit.

    The formula keeps its scale over all the tests, since the factor is for that scale.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, self._values = sample, np.log(sample.observed / sample.fitted)
        self._icc = self._power = np.zeros(())
        if sample.errors.structured:
            components = estimate(sample.errors, self._values, sample.columns)
            self._icc, self._power = components.icc, components.power
        self._centre = self._step(np.ones(sample.n))

    def __call__(self, counts: Array) -> Array:
        step = self._step(counts + _MIN_WEIGHT) - self._centre
        return np.asarray(self._sample.predicted * np.exp(step[:, 1:] @ self._sample.columns[1:]))

    def _step(self, counts: Array) -> Array:
        sample = self._sample
        sums = LabSums.of(sample.errors, self._values, sample.columns, self._power, counts)
        return sums.at(self._icc).estimate
