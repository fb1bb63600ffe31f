"""A method's figures for many trial values of a formula's coefficients, without intervals."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.factors import evidence
from strutcal.calibration.factors.methods import calculate
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.outlook import Outlook
from strutcal.calibration.factors.predictive.values import (
    Supported,
    failure_probability,
    outlook_for,
)
from strutcal.calibration.factors.resistance import Resistance
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.statistics import Statistics
from strutcal.calibration.factors.symbols import OF_THE_RESISTANCE
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.data.errors import InputError


class Candidates:
    """Coefficients go in as (candidates, p). A candidate that has no value gets NaN.

    The degrees of freedom stay those of the fit: rounding a coefficient does not win one back.
    """

    def __init__(self, options: FactorOptions, fit: FitResult) -> None:
        self._options, self._resistance = options, Resistance(fit.model, options)
        self._tests = evidence.of_fit(fit, options)
        self._sample = self._tests.sample

    def standard(self, thetas: Array) -> dict[str, Array]:
        """Every figure of the sheet."""
        found = {symbol: np.full(len(thetas), np.nan) for symbol in self._sheet.values}
        for places, batch in self._batches(thetas):
            for symbol, values in calculate(self._options, batch).values.items():
                found[symbol][places] = values
        return found

    def standard_without(self, groups: ErrorModel) -> tuple[Statistics, dict[str, Array]]:
        """The statistics and the figures at the estimates, without each of `groups`' laboratories.

        The count of tests is kept, so they only serve to rank those.
        """
        rest = self._sample.summed(lambda values: values.sum() - groups.by_lab(values))
        return rest, calculate(self._options, replace(self._sample, supposed=rest)).values

    @property
    def has_predictive(self) -> bool:
        return self._outlook is not None

    def predictive(self, theta: Array) -> dict[str, float]:
        """The sheet's figures with the predictive ones in their place. Empty if there are none."""
        if not (self._outlook and (sample := self._at(theta))):
            return {}
        try:
            sheet = calculate(self._options, sample)
        except InputError:
            return {}
        figures = Supported.of(self._outlook, sample.predicted, self._options, sheet).figures
        return {symbol: sheet[symbol] for symbol in sheet.values} | figures

    def failure_probability(self, theta: Array, design_ratios: Array, trend: Array) -> Array:
        """Of a new specimen, once the `trend` is taken out of each test's ln(test ÷ predicted)."""
        sample = self._at(theta)
        assert sample
        related = replace(sample, errors=self._tests.with_sources.errors)
        if self._outlook and not trend.any():
            outlook: Outlook | None = replace(self._outlook, sample=related)
        else:
            detrended = replace(related, observed=sample.observed / np.exp(trend))
            outlook = outlook_for(detrended, self._options)
        if not (outlook and self._outlook):
            return np.full(len(design_ratios), np.nan)
        sheet = calculate(self._options, sample)
        return failure_probability(outlook, self._options, sheet, design_ratios)

    @cached_property
    def _sheet(self) -> Sheet:
        return calculate(self._options, self._sample)

    @cached_property
    def _outlook(self) -> Outlook | None:
        given = OF_THE_RESISTANCE & self._options.set.keys()
        return None if given else outlook_for(self._tests.with_sources, self._options)

    def _at(self, theta: Array) -> Sample | None:
        for _, batch in self._batches(theta[None]):
            own = {name: getattr(batch, name)[0] for name in ("predicted", "V_rt", "nominal")}
            return replace(batch, **own)
        return None

    def _batches(self, thetas: Array) -> Iterator[tuple[Indices, Sample]]:
        for places in self._sample.errors.batches(len(thetas)):
            g, V_rt, nominal = self._resistance.at(np.asarray(thetas, float)[places])
            sound = ((g > 0) & (nominal > 0) & np.isfinite(g + V_rt + nominal)).all(axis=-1)
            if sound.any():
                g, V_rt, nominal = g[sound], V_rt[sound], nominal[sound]
                yield places[sound], replace(self._sample, predicted=g, V_rt=V_rt, nominal=nominal)
