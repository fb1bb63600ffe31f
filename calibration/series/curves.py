"""What the theories predict along one axis: smooth curves, or values at the specimens."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.model import Model
from strutcal.calibration.series.ordinates import Ordinate, Results, candidates, stated
from strutcal.calibration.series.specimens import CROWD, Specimens, fits_of, predictions
from strutcal.calibration.series.traverse import FEW, traverse

_AtTests = list[tuple["pd.Index[int]", Results]]  # for each model, by the specimens' rows

PUBLISHED = "published"
BANDS = (["lower", "upper"], ["curve_lower", "curve_upper"])
_WIDEST_BAND = 5  # times the greatest prediction
_ON_THE_CURVE = 0.01  # of its height, which no eye can tell from nothing
_MOST_LEFT_OVER = 0.7  # of the spread of the predictions, about a typical specimen's curve


@dataclass(frozen=True, eq=False)
class Curves:
    """`lines` has model, x and predicted; for a lone model, the ends of its bands too."""

    lines: pd.DataFrame
    ordinate: Ordinate
    # A curve is worked out between the specimens too. Values at the specimens alone are joined
    # where they rise or fall steadily along the axis, and else stand apart.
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


def curves(specimens: Specimens, fits: Mapping[str, FitResult]) -> Curves:
    """Smooth where the axis carries the prediction; else at the specimens."""
    ordinate = stated(specimens)
    at_tests = [
        (model.table.frame.index, _results(name, fit, model, specimens.analysis))
        for name, fit in fits.items()
        for model in specimens.models(fit)
    ]
    return _smooth(ordinate, fits, at_tests) or _at_specimens(ordinate, fits, at_tests)


def _at_specimens(ordinate: Ordinate, fits: Mapping[str, FitResult], at_tests: _AtTests) -> Curves:
    x = ordinate.specimens.along.values
    lines = _own(ordinate, at_tests)
    steady = pd.api.types.is_numeric_dtype(x) and x.nunique() > 2
    steady = steady and all(_is_steady(line) for _, line in lines.groupby("model"))
    if not steady and len(x) > CROWD:  # a bar and a second mark at each would bury the tests
        lines = lines.loc[lines["model"].isin(fits), ["model", "x", "predicted"]]
    return Curves(lines, ordinate, "joined" if steady else "apart")


def _is_steady(line: pd.DataFrame) -> bool:
    points = line[["x", "predicted"]].dropna().drop_duplicates().sort_values("x")
    values = points["predicted"]
    return points["x"].is_unique and (
        values.is_monotonic_increasing or values.is_monotonic_decreasing
    )


def _smooth(plain: Ordinate, fits: Mapping[str, FitResult], at_tests: _AtTests) -> Curves | None:
    specimens, alone = plain.specimens, len(fits) == 1
    models = [fit.model for fit in fits.values()]
    costly = any(model.is_numerical for model in models)
    if costly and not alone and len(specimens.frame) <= FEW:
        return None
    if not (path := traverse(specimens, models, costly=costly)):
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
        true = [name for name in lines["model"].unique() if _lies_on(own, lines, name)]
        if set(fits) <= set(true):
            return Curves(lines[lines["model"].isin(true)], ordinate, "curve")
    if not (alone or plain.expression):
        return None
    (lines, own), first = tried[plain], next(iter(fits))
    predicted, on_curve = _beside_curve(own, lines, first)
    if not np.std(predicted - on_curve) < _MOST_LEFT_OVER * np.std(predicted):
        return None
    shown = own[own["model"] == first] if alone and len(predicted) <= FEW else None
    return Curves(lines, plain, "curve", path.specimen, shown)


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


def _results(name: str, fit: FitResult, model: Model, analysis: Analysis) -> Results:
    """A lone model has its bands, and its published and proposed forms."""
    if len(fits_of(analysis)) > 1:
        return {(name, "predicted"): predictions(model, fit.theta)}
    bands = fit.bands(model)
    results = {(name, end): bands[end].to_numpy() for end in ("predicted", *BANDS[0], *BANDS[1])}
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
