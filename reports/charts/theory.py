"""The tests over what the theories predict."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import cycle

import altair as alt
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.series.curves import PredictedCurves, curves
from strutcal.calibration.series.specimens import CROWD, fits_of
from strutcal.reports.charts.layers import (
    BLUE,
    COLOURS,
    DASHES,
    PALE,
    WIDE_RANGE,
    Key,
    Spec,
    axis,
    axis_along,
    field,
    keyed,
    layer,
    stacked,
)
from strutcal.reports.charts.specimens import points, specimen_keys, specimens_of
from strutcal.reports.wording import heading, model_name, title_of

_SHAPES = (
    "square",
    "diamond",
    "triangle-down",
    "cross",
    "triangle-right",
    "circle",
    "triangle-left",
)
_OWN = Key("predicted for that specimen", BLUE, "square")
_WIDE_SLENDERNESS = 200
_WIDE_IN_PROPORTION = 4  # as WIDE_RANGE, where the scatter is in proportion to the prediction


@lru_cache(maxsize=1)
def curves_of(analysis: Analysis) -> PredictedCurves:
    return curves(specimens_of(analysis), fits_of(analysis))


def theory_chart(analysis: Analysis) -> alt.LayerChart:
    """The tests over the formula's curve and its bands, or over each compared model's curve."""
    return _chart(analysis, explained=True, height=340)


def small_theory_chart(analysis: Analysis) -> alt.LayerChart:
    """One of several. A lone model's legend is left to their caption."""
    return _chart(analysis, explained=len(fits_of(analysis)) > 1, height=170)


def _chart(analysis: Analysis, *, explained: bool, height: int) -> alt.LayerChart:
    specimens, drawn = specimens_of(analysis), curves_of(analysis)
    along, tested = specimens.along, drawn.ordinate.tests
    lines = drawn.lines.rename(columns={"model": "series"}).dropna(subset=["x", "predicted"])
    if analysis.comparison and not analysis.fit:
        names = {model.name: model_name(model) for model in analysis.comparison.models}
        lines["series"] = lines["series"].replace(names)
    keys = specimen_keys(specimens)
    taken = {key.label: f"{key.label} (model)" for key in keys}
    lines["series"] = lines["series"].replace(taken)
    styles = zip(
        lines["series"].unique(), cycle(COLOURS), cycle(_SHAPES), cycle(DASHES), strict=False
    )
    keys += [
        Key(name, colour, dash=dash) if drawn.form != "apart" else Key(name, colour, shape)
        for name, colour, shape, dash in styles
    ]
    if drawn.own is not None:
        keys.append(_OWN)

    y = _vertical(drawn, pd.concat([tested.values, lines["predicted"]]))
    wide = _WIDE_SLENDERNESS if drawn.ordinate.is_ratio else WIDE_RANGE
    x = axis_along(along, _WIDE_IN_PROPORTION if _is_log(y) else wide)
    theories = lines[["series", "x", "predicted"]]
    position = {"x": x, "y": field("predicted", y)}
    crowded = len(tested.values) > CROWD
    under = [*_bands(drawn, x, y)]
    own = theories if drawn.form == "apart" else None
    if drawn.own is not None:
        own = drawn.own[["x", "predicted"]].assign(series=_OWN.label)
    if own is not None:
        if not crowded and (drawn.own is not None or not under):
            measured = pd.DataFrame({"x": along.values, "predicted": tested.values})
            under.append(_stems(pd.concat([own, measured]), x, y))
        mark = {"type": "point", "size": 70, "strokeWidth": 1.4, "opacity": 1}
        if crowded:
            mark |= {"size": 22, "strokeWidth": 0.8, "opacity": 0.6}
        under.append(
            layer(
                own, mark, **position, **keyed(keys, "stroke", "fill", "shape", explained=explained)
            )
        )
    marks = [
        points(
            specimens, keys, {"x": along.values, "y": tested.values}, explained=explained, x=x, y=y
        )
    ]
    if drawn.form != "apart":
        mark = {"type": "line", "strokeWidth": 2}
        curve = layer(
            theories, mark, **position, **keyed(keys, "stroke", "strokeDash", explained=explained)
        )
        marks.insert(crowded, curve)
    description = f"{title_of(tested)} against {title_of(along)}: tests and theory"
    return stacked([*under, *marks], description, height)


def _vertical(drawn: PredictedCurves, values: "pd.Series[float]") -> Spec:
    """A strength ratio that falls far is drawn from zero, as the codes draw it."""
    title = heading(drawn.ordinate.tests)
    if drawn.ordinate.is_ratio:
        return axis("y", title, zero=bool(values.min() < values.max() / 2), padding=0, nice=True)
    in_proportion = drawn.ordinate.specimens.fit.errors == "log"
    return axis("y", title, values, _WIDE_IN_PROPORTION if in_proportion else WIDE_RANGE)


def _is_log(channel: Spec) -> bool:
    return bool(channel["scale"].get("type") == "log")


def _stems(marks: pd.DataFrame, x: Spec, y: Spec) -> alt.Chart:
    """A faint line through the marks at each place, which belong together."""
    ends = marks.groupby("x", sort=False)["predicted"].agg(["min", "max"]).reset_index()
    mark = {"type": "rule", "color": PALE, "aria": False}
    return layer(ends, mark, x=x, y=field("min", y), y2={"field": "max"})


def _bands(drawn: PredictedCurves, x: Spec, y: Spec) -> Iterator[alt.Chart]:
    for low, high, opacity in (("lower", "upper", 0.11), ("curve_lower", "curve_upper", 0.18)):
        if low not in drawn.bands:
            continue
        mark: Spec = {"type": "area", "color": BLUE, "opacity": opacity, "aria": False}
        if drawn.form == "apart":
            mark |= {"type": "rule", "strokeWidth": 8}
        rows = drawn.bands[["x", low, high]].dropna()
        if _is_log(y):
            rows = rows[rows[low] > 0]
        yield layer(rows, mark, x=x, y=field(low, y), y2={"field": high})
