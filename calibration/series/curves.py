"""What the theories predict along one axis: smooth curves, or values at the specimens."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.series import products
from strutcal.calibration.series.ordinates import Ordinate, Results, candidates, stated
from strutcal.calibration.series.specimens import (
    CROWD,
    EXCLUDED,
    PlottedSpecimens,
    fits_of,
    predictions,
)
from strutcal.data.errors import InputError
from strutcal.data.table import Table

_AtTests = list[tuple["pd.Index[int]", Results]]  # for each model, by the specimens' rows

PUBLISHED = "published"
BANDS = (["lower", "upper"], ["curve_lower", "curve_upper"])
_WIDEST_BAND = 5  # times the greatest prediction
_ON_THE_CURVE = 0.01  # of its height, too little to see
_MAX_RESIDUAL = 0.7  # of the spread of the predictions, about a typical specimen's curve


_FEW = 40  # up to this many specimens, a value at each of them is still easy to read
_POINTS = 120
_POINTS_BY_THEORY = 12  # a theory may solve an eigenvalue problem at each
_TRIAL_FACTORS = np.geomspace(1e-4, 1e4, 401)


@dataclass(frozen=True, eq=False)
class PredictedCurves:
    """`lines` has model, x and predicted; for a single model, the ends of its bands too."""

    lines: pd.DataFrame
    ordinate: Ordinate
    # A curve is evaluated between the specimens too. Values at the specimens alone are joined
    # where they are monotonic along the axis, and otherwise drawn as separate marks.
    form: Literal["curve", "joined", "apart"]
    typical: str | None = None  # the specimen whose curve it is, where others lie off it
    own: pd.DataFrame | None = None  # their own predictions then, as in `lines`

    @cached_property
    def bands(self) -> pd.DataFrame:
        """x, with the ends of each band that can be drawn without dwarfing the tests."""
        bands = self.lines[["x"]]
        size = _WIDEST_BAND * self.lines["predicted"].abs().max()
        for ends in BANDS:
            if ends[0] in self.lines and self.lines[ends].abs().max(axis=None) < size:
                bands = bands.assign(**{end: self.lines[end].to_numpy() for end in ends})
        return bands


def curves(specimens: PlottedSpecimens, fits: Mapping[str, FitResult]) -> PredictedCurves:
    """Smooth curves if the prediction depends mainly on the axis; otherwise values at the tests."""
    ordinate = stated(specimens)

    def at_tests(*, with_bands: bool) -> _AtTests:
        return [
            (model.table.frame.index, _results(name, fit, model, specimens.analysis, with_bands))
            for name, fit in fits.items()
            for model in specimens.models(fit)
        ]

    # Bands at each of many specimens are slow to compute, and only a joined line shows them.
    is_crowd = len(specimens.frame) > CROWD
    found = at_tests(with_bands=not is_crowd)
    drawn = _smooth(ordinate, fits, found) or _at_specimens(ordinate, fits, found)
    if is_crowd and drawn.form == "joined":
        return _at_specimens(ordinate, fits, at_tests(with_bands=True))
    return drawn


def _at_specimens(
    ordinate: Ordinate, fits: Mapping[str, FitResult], at_tests: _AtTests
) -> PredictedCurves:
    x = ordinate.specimens.along.values
    lines = _own(ordinate, at_tests)
    monotonic = pd.api.types.is_numeric_dtype(x) and x.nunique() > 2
    monotonic = monotonic and all(_is_monotonic(line) for _, line in lines.groupby("model"))
    if not monotonic and len(x) > CROWD:  # a bar and a second mark at each would hide the tests
        lines = lines.loc[lines["model"].isin(fits), ["model", "x", "predicted"]]
    return PredictedCurves(lines, ordinate, "joined" if monotonic else "apart")


def _is_monotonic(line: pd.DataFrame) -> bool:
    points = line[["x", "predicted"]].dropna().drop_duplicates().sort_values("x")
    values = points["predicted"]
    return points["x"].is_unique and (
        values.is_monotonic_increasing or values.is_monotonic_decreasing
    )


def _smooth(
    plain: Ordinate, fits: Mapping[str, FitResult], at_tests: _AtTests
) -> PredictedCurves | None:
    specimens, alone = plain.specimens, len(fits) == 1
    models = [fit.model for fit in fits.values()]
    costly = any(model.is_numerical for model in models)
    if costly and not alone and len(specimens.frame) <= _FEW:
        return None
    if not (path := _traverse(specimens, models, costly=costly)):
        return None
    moved = {name: path.of(fit.model) for name, fit in fits.items()}
    solved = {
        name: _results(name, fit, moved[name], specimens.analysis) for name, fit in fits.items()
    }

    def drawn(ordinate: Ordinate) -> tuple[pd.DataFrame, pd.DataFrame]:
        lines = (_lines(ordinate.at(moved[n].table, solved[n]), path.x) for n in fits)
        return pd.concat(lines), _own(ordinate, at_tests)

    tried = {}
    for ordinate in candidates(plain, refitted=alone):
        lines, own = tried[ordinate] = drawn(ordinate)
        exact = [name for name in lines["model"].unique() if _lies_on(own, lines, name)]
        if set(fits) <= set(exact):
            return PredictedCurves(lines[lines["model"].isin(exact)], ordinate, "curve")
    if not (alone or plain.expression):
        return None
    (lines, own), first = tried[plain], next(iter(fits))
    predicted, on_curve = _beside_curve(own, lines, first)
    if not np.std(predicted - on_curve) < _MAX_RESIDUAL * np.std(predicted):
        return None
    shown = own[own["model"] == first] if alone and len(predicted) <= _FEW else None
    return PredictedCurves(lines, plain, "curve", path.specimen, shown)


def _beside_curve(own: pd.DataFrame, lines: pd.DataFrame, name: str) -> tuple[Array, Array]:
    """Each specimen's own prediction, and the curve's at the same place."""
    points, curve = own[own["model"] == name], lines[lines["model"] == name]
    points = points.dropna(subset=["x", "predicted"])
    on_curve = np.interp(points["x"].to_numpy(float), curve["x"], curve["predicted"])
    return points["predicted"].to_numpy(), on_curve


def _lies_on(own: pd.DataFrame, lines: pd.DataFrame, name: str) -> bool:
    predicted, on_curve = _beside_curve(own, lines, name)
    allowed = _ON_THE_CURVE * np.fmax(np.abs(on_curve), np.median(np.abs(on_curve)))
    return bool(len(predicted) and (np.abs(predicted - on_curve) <= allowed).all())


def _own(ordinate: Ordinate, at_tests: _AtTests) -> pd.DataFrame:
    x = ordinate.specimens.along.values
    return pd.concat(
        _lines(ordinate.at_specimens(rows, found), x[rows]) for rows, found in at_tests
    )


def _results(
    name: str, fit: FitResult, model: Model, analysis: Analysis, with_bands: bool = True
) -> Results:
    """A single model has its bands, and its published and proposed forms."""
    if len(fits_of(analysis)) > 1:
        return {(name, "predicted"): predictions(model, fit.theta)}
    results = {(name, "predicted"): predictions(model, fit.theta)}
    if with_bands:
        bands = fit.bands(model)
        results |= {(name, end): bands[end].to_numpy() for end in (*BANDS[0], *BANDS[1])}
    if fit.published_ratio and (published := model.as_published()):
        results[PUBLISHED, "predicted"] = predictions(published, np.zeros(0))
    if analysis.proposal and analysis.proposal.formula == fit.formula and fit.coefficients:
        results["proposed", "predicted"] = predictions(model, analysis.proposal.theta)
    return results


def _lines(results: Results, x: "Array | pd.Series[Any]") -> pd.DataFrame:
    lines: dict[str, dict[str, Any]] = {}
    for (name, end), values in results.items():
        lines.setdefault(name, {"model": name, "x": np.asarray(x)})[end] = values
    return pd.concat(map(pd.DataFrame, lines.values()))


@dataclass(frozen=True, eq=False)
class Traverse:
    """The inputs of a typical specimen at each point of the axis."""

    specimen: str
    x: Array  # rising
    cells: dict[str, Array]  # of every column, at each x

    def of(self, model: Model) -> Model:
        return model.with_inputs(self.cells)


def _traverse(specimens: PlottedSpecimens, models: list[Model], *, costly: bool) -> Traverse | None:
    """Move a typical specimen along the axis by varying one input. None if no input does so."""
    along, frame, table = specimens.along, specimens.frame, specimens.table
    if not along.is_numeric or along.values.nunique() < 2:
        return None
    inputs = [*dict.fromkeys(name for model in models for name in model.inputs)]
    varied = [name for name in products.columns(models[0], along.name) if name in inputs]
    fitted = frame.index[(frame["status"] != EXCLUDED) & along.values.notna()]
    if not varied or fitted.empty:
        return None
    typical = _typical(table.frame.loc[fitted, [name for name in inputs if name != along.name]])
    held = rows.arrays(table.keep([typical]), table.frame.columns)
    x = along.values.to_numpy(dtype=float, na_value=np.nan)
    grid = _grid(x[np.isfinite(x)], _POINTS_BY_THEORY if costly and len(x) <= _FEW else _POINTS)

    def repeated(column: str, values: Array) -> dict[str, Array]:
        return {name: cell.repeat(len(values)) for name, cell in held.items()} | {column: values}

    def axis_at(cells: dict[str, Array]) -> Array:
        moved = Table(table.name, pd.DataFrame(cells), table.units)
        return specimens.evaluate(along.name, moved).values.to_numpy(dtype=float)

    label = str(frame["label"][typical])
    if along.name in varied and along.name not in models[0].let:
        return Traverse(label, grid, repeated(along.name, grid))
    for column in filter(table.is_numeric, reversed(varied)):  # of b/t, the thickness
        with suppress(InputError):
            trials = held[column] * _TRIAL_FACTORS
            if (values := _inverse(trials, axis_at(repeated(column, trials)), grid)) is not None:
                cells = repeated(column, values)
                return Traverse(label, axis_at(cells), cells)
    return None


def _inverse(trials: Array, reached: Array, wanted: Array) -> Array | None:
    """The values of an input at which the axis is as wanted, if it is monotonic."""
    known = np.isfinite(reached)
    trials, reached = trials[known], reached[known]
    if not known.any() or reached.min() > wanted[0] or reached.max() < wanted[-1]:
        return None
    if reached[0] > reached[-1]:
        trials, reached = trials[::-1], reached[::-1]
    return np.interp(wanted, reached, trials) if (np.diff(reached) >= 0).all() else None


def _typical(inputs: pd.DataFrame) -> int:
    """The specimen nearest to the middle: a real one, so that its inputs go together."""
    numbers, texts = inputs.select_dtypes("number"), inputs.select_dtypes(exclude="number")
    # A missing value is as far off as the share of specimens that have one.
    offsets = (numbers.rank(pct=True) - 0.5) ** 2
    distance = offsets.fillna(numbers.notna().mean()).sum(axis=1)
    for _, cells in texts.items():
        distance += 1 - cells.map(cells.value_counts(normalize=True)).fillna(0)
    return int(inputs.index[int(distance.argmin())])


def _grid(x: Array, count: int) -> Array:
    spaced = np.geomspace if x.min() > 0 else np.linspace
    # An end of the range is often a case of its own, and a jump to it should look like one.
    near_ends = np.interp([1e-4, 1 - 1e-4], [0, 1], [x.min(), x.max()])
    return np.unique([*spaced(x.min(), x.max(), count), *near_ends, *(x if len(x) <= _FEW else ())])
