"""A method's values for many trial values of a formula's coefficients, without intervals."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.factors.inference.predictive import governing_case, predictive_model
from strutcal.calibration.factors.methods.base import DesignMethod
from strutcal.calibration.factors.samples.binding import bind_fit
from strutcal.calibration.factors.samples.predictive_model import PredictiveModel
from strutcal.calibration.factors.samples.resistance import Resistance
from strutcal.calibration.factors.samples.sample import Sample, SampleStatistics
from strutcal.calibration.factors.symbols import Role
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.data.errors import InputError


class Candidates:
    """Coefficients go in as (candidates, p). A candidate that has no value gets NaN.

    The degrees of freedom stay those of the fit: rounding a coefficient does not restore one.
    """

    def __init__(self, method: DesignMethod, fit: FitResult) -> None:
        self._method, self._resistance = method, Resistance(fit.model, method.options)
        self._tests = bind_fit(fit, method.options)
        self._sample = self._tests.sample
        self._sheet = method.calculate(self._sample)

    def standard(self, thetas: Array) -> dict[str, Array]:
        """Every value of the sheet."""
        results = {symbol: np.full(len(thetas), np.nan) for symbol in self._sheet.values}
        for indices, batch in self._batches(thetas):
            for symbol, values in self._method.calculate(batch).values.items():
                results[symbol][indices] = values
        return results

    def standard_without(self, groups: ErrorModel) -> tuple[SampleStatistics, dict[str, Array]]:
        """The statistics and the values at the estimates, without each laboratory of `groups`.

        The count of tests is kept, so the values only serve to rank the laboratories.
        """
        rest = self._sample.statistics_by(lambda values: values.sum() - groups.by_lab(values))
        return rest, self._method.calculate(replace(self._sample, substitute=rest)).values

    @property
    def has_predictive(self) -> bool:
        return self._model is not None

    def predictive(self, theta: Array) -> dict[str, float]:
        """The sheet's values with the predictive ones in their place. Empty if there are none."""
        if not (self._model and (sample := self._at(theta))):
            return {}
        try:
            sheet = self._method.calculate(sample)
        except InputError:
            return {}
        values = governing_case(self._method, self._model, sample.predicted, sheet).values
        return {symbol: sheet[symbol] for symbol in sheet.values} | values

    @np.errstate(all="ignore")
    def failure_probability(self, theta: Array, design_ratios: Array, trend: Array) -> Array:
        """Of a new specimen, once the `trend` is taken out of each test's ln(test ÷ predicted)."""
        sample = self._at(theta)
        assert sample
        grouped = replace(sample, errors=self._tests.with_groups.errors)
        if self._model and not trend.any():
            model: PredictiveModel | None = replace(self._model, sample=grouped)
        else:
            detrended = replace(grouped, observed=sample.observed / np.exp(trend))
            model = predictive_model(self._method, detrended)
        if not (model and self._model):
            return np.full(len(design_ratios), np.nan)
        sheet = self._method.calculate(sample)
        probabilities = [
            self._method.failure_probability(self._method.simplified(each), sheet, design_ratios)
            for _, each in model.distributions(sample.predicted)
        ]
        return np.asarray(np.max(probabilities, axis=0))

    @cached_property
    def _model(self) -> PredictiveModel | None:
        given = self._method.given_with(Role.RESISTANCE)
        return None if given else predictive_model(self._method, self._tests.with_groups)

    def _at(self, theta: Array) -> Sample | None:
        for _, batch in self._batches(theta[None]):
            arrays = {name: getattr(batch, name)[0] for name in ("predicted", "V_rt", "nominal")}
            return replace(batch, **arrays)
        return None

    def _batches(self, thetas: Array) -> Iterator[tuple[Indices, Sample]]:
        for indices in self._sample.errors.batches(len(thetas)):
            g, V_rt, nominal = self._resistance.at(np.asarray(thetas, float)[indices])
            valid = ((g > 0) & (nominal > 0) & np.isfinite(g + V_rt + nominal)).all(axis=-1)
            if valid.any():
                g, V_rt, nominal = g[valid], V_rt[valid], nominal[valid]
                yield indices[valid], replace(self._sample, predicted=g, V_rt=V_rt, nominal=nominal)
