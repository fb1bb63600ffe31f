"""The statistics of resamples: of whole laboratories if there are any, and refitted."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.statistics import Statistics
from strutcal.calibration.likelihood.gls import LabSums
from strutcal.calibration.likelihood.reml import estimate

MOST_DRAWN = 2000
_RESAMPLES_AT_ONCE = 1000
_TRACE = 1e-6  # of every test in each refit: what a resample cannot fix keeps its estimate


def refits(sample: Sample) -> bool:
    """A scale is the factor's own job. Among very many tests, a refit moves no statistic."""
    return len(sample.columns) > 1 and sample.n <= MOST_DRAWN


def shrinkage(sample: Sample) -> float:
    """Of a large sample, m units are drawn, and the deviations shrunk by √(m/n)."""
    return float(np.sqrt(min(MOST_DRAWN / (sample.errors.lab_count or sample.n), 1)))


def resampled(sample: Sample, count: int, seed: int) -> Iterator[Statistics]:
    if sample.n > MOST_DRAWN:
        yield from _of_many_tests(sample, count, seed)
        return
    refit = _Refit(sample) if refits(sample) else None
    for counts in sample.errors.resamples(count, seed):
        total = partial(np.vecdot, counts)
        if refit is None:
            yield sample.summed(total)
            continue
        # The tests scatter less about their own fit than new ones would, and resamples inherit it.
        widening = np.sqrt((sample.n - 1) / (sample.n - sample.estimated))
        found = replace(sample, predicted=refit(counts)).summed(total)
        yield replace(found, std=found.std * widening, log_std=found.log_std * widening)


def _of_many_tests(sample: Sample, count: int, seed: int) -> Iterator[Statistics]:
    from scipy.sparse import csr_array

    random, errors = np.random.default_rng(seed), sample.errors
    units = errors.lab_count or sample.n
    size = min(units, MOST_DRAWN)

    def total(counts: "csr_array[np.float64, tuple[int, int]]", values: Array) -> Array:
        return np.asarray(counts @ (values if errors.labs is None else errors.by_lab(values)))

    for done in range(0, count, _RESAMPLES_AT_ONCE):
        rows = min(_RESAMPLES_AT_ONCE, count - done)
        drawn = random.integers(units, size=rows * size)
        entries = np.ones(len(drawn)), drawn, size * np.arange(rows + 1)
        yield sample.summed(partial(total, csr_array(entries, shape=(rows, units))))


class _Refit:
    """One Gauss–Newton step from the estimates, which for a power law is the whole refit.

    The formula keeps its scale over all the tests, since the factor is for that scale.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, self._values = sample, np.log(sample.observed / sample.fitted)
        self._share = self._power = np.zeros(())
        if sample.errors.structured:
            found = estimate(sample.errors, self._values, sample.columns)
            self._share, self._power = found.icc, found.power
        self._centre = self._step(np.ones(sample.n))

    def __call__(self, counts: Array) -> Array:
        step = self._step(counts + _TRACE) - self._centre
        return np.asarray(self._sample.predicted * np.exp(step[:, 1:] @ self._sample.columns[1:]))

    def _step(self, counts: Array) -> Array:
        sample = self._sample
        sums = LabSums.of(sample.errors, self._values, sample.columns, self._power, counts)
        return sums.at(self._share).estimate
