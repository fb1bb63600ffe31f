"""The specimens of a study beside their predictions, thinned where there are too many to draw."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.binding import Computed, compute_like
from strutcal.calibration.formula.model import Model
from strutcal.calibration.series.products import slenderness
from strutcal.data.errors import InputError
from strutcal.data.expression import Call, Name
from strutcal.data.table import Table

MOST_DRAWN, _MOST_UNTHINNED = 1000, 1500
EXTREMES = 50  # of test ÷ predicted, kept at each end
CROWD = 150  # above this number, specimens are drawn smaller
_FEW_EXCLUDED, _SHARE_EXCLUDED = 10, 0.25  # above both, they would hide the tests that were fitted
USED, CENSORED, EXCLUDED = "test", "censored", "excluded"


def fits_of(analysis: Analysis) -> dict[str, FitResult]:
    """The refit; or else the compared models, best first; or else the first factor's model."""
    if analysis.fit:
        return {"refitted" if analysis.fit.coefficients else "predicted": analysis.fit}
    if analysis.comparison:
        return {model.name: model.fit for model in analysis.comparison.models}
    first = next((factor.fit for factor in analysis.factors if factor.fit), None)
    return {"predicted": first} if first else {}


@dataclass(frozen=True, eq=False)
class PlottedSpecimens:
    """The specimens to draw: those that were fitted, and the excluded ones if they are few.

    `frame` has, by row number: label, source, status, test, predicted and ratio.
    """

    analysis: Analysis
    fit: FitResult
    frame: pd.DataFrame
    total: int  # before thinning
    hidden: int  # excluded ones, where they are too many to draw

    @classmethod
    def of(cls, analysis: Analysis, fit: FitResult) -> Self:
        frame = _outcomes(fit.model, fit.predicted, np.where(fit.censored, CENSORED, USED))
        excluded = [row for e in analysis.excluded if not e.condition for row in e.rows]
        hidden = len(excluded) if len(excluded) > max(_FEW_EXCLUDED, _SHARE_EXCLUDED * fit.n) else 0
        if excluded and not hidden and (left_out := analysis.excluded_models.get(fit.formula)):
            left_out = left_out.take(left_out.table.frame.index.isin(excluded))
            frame = pd.concat(
                [frame, _outcomes(left_out, predictions(left_out, fit.theta), EXCLUDED)]
            )
        axes = [analysis.table.frame[name] for name in fit.model.inputs]
        axes += [analysis.along.values] if analysis.along else []
        drawn = frame.iloc[_thinned(frame, axes)]
        table = analysis.table.keep(drawn.index)
        drawn = drawn.assign(label=table.labels(), source=_sources(analysis, table, fit))
        return cls(analysis, fit, drawn, len(frame), hidden)

    @property
    def is_thinned(self) -> bool:
        return len(self.frame) < self.total

    @property
    def source_title(self) -> str:
        return "source" if self.fit.problem.errors.labs is None else "laboratory"

    @cached_property
    def response(self) -> Computed:
        """What the tests measured: y, where the left side is log(y)."""
        model = self.fit.model
        left, unit = model.left, model.unit
        if isinstance(left, Call) and model.logarithm_base:
            left = left.arguments[0]
            unit = model.table.units.get(left.name) if isinstance(left, Name) else None
        name = left.name if isinstance(left, Name) else left.span.text
        return self._computed(name, self.frame["test"], unit)

    @cached_property
    def table(self) -> Table:
        return self.analysis.table.keep(self.frame.index)

    @cached_property
    def along(self) -> Computed:
        """The study's axis; or the formula's slenderness; or the input that matters most."""
        if self.analysis.along:
            return self.quantity(self.analysis.along.name)
        with suppress(InputError):
            if text := slenderness(self.fit.model):
                found = self.quantity(text)
                if found.is_numeric and found.values.nunique() > 1:
                    return found
        if name := self._most_influential():
            return self.quantity(name)
        return Computed("row", self.frame.index.to_series(), None)

    @cached_property
    def axes(self) -> list[Computed]:
        """`along`, and every other input that varies."""
        others = map(self.quantity, self._varying())
        along = self.along.values.astype(object)
        return [self.along, *(x for x in others if not along.equals(x.values.astype(object)))]

    def quantity(self, text: str) -> Computed:
        """A column or an expression, at these specimens."""
        known = {x.name: x for x in (self.analysis.along, self.analysis.ordinate) if x}
        if text in known:
            found = known[text]
        elif text in self.table.frame and text not in self.fit.model.let:
            found = Computed(text, self.table.frame[text], self.table.units.get(text))
        else:
            found = self.evaluate(text)
        return self._computed(text, found.values, found.unit)

    def evaluate(self, text: str, table: Table | None = None, measured: str = "") -> Computed:
        """At the refitted coefficients. The name `measured` is a column, whatever defines it."""
        model = self.fit.model
        values = {c.name: float(v) for c, v in zip(model.coefficients, self.fit.theta, strict=True)}
        let = {name: repr(float(value)) for name, value in {**values, **model.fixed}.items()}
        let |= {name: text for name, text in model.let.items() if name != measured}
        return compute_like(model, text, table or self.table, let=let)

    def models(self, fit: FitResult) -> Iterator[Model]:
        """A fit's formula on these specimens, in the order of `frame`, as far as it has them."""
        for model in (fit.model, self.analysis.excluded_models.get(fit.formula)):
            if model and (drawn := model.table.frame.index.isin(self.frame.index)).any():
                yield model if drawn.all() else model.take(drawn)  # the model itself has a cache

    def _computed(self, name: str, values: pd.Series, unit: str | None) -> Computed:
        label = self.analysis.labels.get(name.strip("`"))
        return Computed(name, values.loc[self.frame.index], unit, label)

    def _varying(self) -> list[str]:
        cells = self.analysis.table.frame
        inputs = self.fit.model.inputs
        return [name for name in inputs if cells[name].loc[self.frame.index].nunique() > 1]

    @np.errstate(all="ignore")
    def _most_influential(self) -> str | None:
        varying = self._varying()
        model = next(self.models(self.fit))
        influence = dict.fromkeys(varying, 0.0)
        if varying[1:]:
            for name, elasticity in model.elasticities(self.fit.theta).items():
                x = model.table.frame[name].to_numpy(dtype=float, na_value=np.nan)
                changes = np.abs(elasticity * (1 - model.table.frame[name].mean() / x))
                if name in influence and np.isfinite(changes).any():
                    influence[name] = float(np.median(changes[np.isfinite(changes)]))
        return max(influence, key=influence.__getitem__, default=None)


def predictions(model: Model, theta: Array) -> Array:
    return model.resistances(model.predict(theta))


def _outcomes(model: Model, predicted: Array, status: object) -> pd.DataFrame:
    columns = {"status": status, "test": model.resistances(model.observed), "predicted": predicted}
    frame = pd.DataFrame(columns, index=model.table.frame.index)
    return frame.assign(ratio=frame["test"] / frame["predicted"])


def _sources(analysis: Analysis, table: Table, fit: FitResult) -> "pd.Series[str] | str":
    errors = fit.problem.errors
    if errors.labs is not None:
        names = pd.Series(np.asarray(errors.lab_names)[errors.labs], fit.model.table.frame.index)
        return names.astype("str").reindex(table.frame.index, fill_value="")
    for column in table.frame.columns:
        if column.lower() == "source":
            return table.frame[column].astype("str").fillna("")
    return analysis.source or table.source or table.name


def _thinned(frame: pd.DataFrame, axes: Iterable[pd.Series]) -> Indices:
    """The extremes, some specimens of every status, and a seeded random sample of the rest."""
    if len(frame) <= _MOST_UNTHINNED:
        return np.arange(len(frame))
    shuffled = np.random.default_rng(0).permutation(len(frame))
    ratios = frame["ratio"].to_numpy()
    by_ratio = np.argsort(ratios, kind="stable")[: np.count_nonzero(~np.isnan(ratios))]
    wanted = [by_ratio[:EXTREMES], by_ratio[-EXTREMES:]]
    for values in (frame["test"], frame["predicted"], *(x.loc[frame.index] for x in axes)):
        if pd.api.types.is_numeric_dtype(values) and values.notna().any():
            wanted.append(np.array([values.argmin(), values.argmax()]))
    statuses = frame["status"].to_numpy()[shuffled]
    wanted += [shuffled[statuses == status][:EXTREMES] for status in (CENSORED, EXCLUDED, USED)]
    return np.sort(pd.unique(np.concatenate([*wanted, shuffled]))[:MOST_DRAWN])
