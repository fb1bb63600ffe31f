"""Bootstrap resamples of the tests, or of whole laboratories, each with its formula refitted.

A large sample takes the m out of n bootstrap (Bickel, Götze and van Zwet 1997 †).
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.samples.sample import Sample, SampleStatistics
from strutcal.calibration.likelihood.gls import LabSums
from strutcal.calibration.likelihood.reml import estimate

_MAX_DRAWN = 2000
_BATCH_SIZE = 1000
_MIN_WEIGHT = 1e-6  # of every test, so that a coefficient absent from a resample stays put


def refits(sample: Sample) -> bool:
    """The factor itself absorbs a scale. With very many tests, a refit changes no statistic."""
    return len(sample.columns) > 1 and sample.n <= _MAX_DRAWN


def shrinkage(sample: Sample) -> float:
    """√(m/n), which scales the deviations when m of n units are drawn."""
    return float(np.sqrt(min(_MAX_DRAWN / (sample.errors.lab_count or sample.n), 1)))


def resampled(sample: Sample, count: int, seed: int) -> Iterator[SampleStatistics]:
    if sample.n > _MAX_DRAWN:
        yield from _m_out_of_n(sample, count, seed)
        return
    refit = _OneStepRefit(sample) if refits(sample) else None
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
