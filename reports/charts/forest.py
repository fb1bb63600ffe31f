"""Charts with one row for each estimate, laboratory or omitted test."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import altair as alt
import pandas as pd

from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.series.specimens import PlottedSpecimens
from strutcal.reports.charts.layers import (
    RATIO,
    axis,
    dot,
    field,
    finite,
    keyed,
    layer,
    nominal,
    stacked,
    tooltip,
)
from strutcal.reports.charts.specimens import points, specimen_keys
from strutcal.reports.charts.style import BLUE, DASHES, GUIDE, INK, VERMILION, Key, Spec
from strutcal.reports.wording import titled

_ROW, _NARROW_ROW, _LINE = 38, 17, 14  # pixels
_WIDE_RATIOS = 5
_ONE_LINE = 72  # characters, in a file; a page measures its own


@dataclass(frozen=True)
class Row:
    label: str
    value: float
    interval: tuple[float, float] | None
    text: str  # the numbers, for the tooltip
    colour: str = BLUE


def forest(
    rows: Sequence[Row],
    title: str,
    description: str,
    reference: float | None = None,
    *,
    ratios: bool = False,
) -> alt.LayerChart:
    """An unbounded interval runs to an arrow at the edge. `reference` is ticked in each row.

    `ratios` that range widely get a logarithmic axis, on which half is as far off as double.
    """
    ends = [end for row in rows for end in (row.value, *(row.interval or ()))]
    known = finite([*ends, reference])
    known = known if len(known) else finite([0])
    margin = 0.15 * (known.max() - known.min() or abs(known.max()) or 1)
    edges = {-math.inf: known.min() - margin, math.inf: known.max() + margin}
    x, y = axis("value", title, known if ratios else (), _WIDE_RATIOS), places(len(rows))
    x["axis"]["grid"] = False

    dots, bars = [], []
    for place, row in enumerate(rows):
        point = {"place": place, "label": row.label, "text": row.text, "colour": row.colour}
        dots.append(point | {"value": row.value, "shape": "circle"})
        if row.interval:
            low, high = (edges.get(end, end) for end in row.interval)
            bars.append({"place": place, "low": low, "high": high, "colour": row.colour})
            arrows = zip(row.interval, ("triangle-left", "triangle-right"), strict=True)
            dots += [point | {"value": edges[at], "shape": to} for at, to in arrows if at in edges]
    colour, shape = nominal("colour", scale=None), nominal("shape", scale=None)
    guide = {"type": "rule", "color": "#e4e8ec", "aria": False}
    bar = {"type": "rule", "strokeWidth": 3, "opacity": 0.55, "aria": False}
    marker = {"type": "point", "filled": True, "size": 75, "opacity": 1}
    tips = tooltip(label="row", text="value")
    layers = [
        layer([{"place": place} for place in range(len(rows))], guide, y=y),
        layer(bars, bar, x=field("low", x), x2={"field": "high"}, y=y, color=colour),
        layer(dots, marker, x=x, y=y, color=colour, shape=shape, tooltip=tips),
    ]
    if reference is not None:
        ticks = [{"place": place, "value": reference} for place in range(len(rows))]
        mark = {"type": "tick", "orient": "vertical", "size": 12, "thickness": 1.5, "color": INK}
        layers.insert(2, layer(ticks, mark | {"aria": False}, x=x, y=y))
    return labelled(layers, [row.label for row in rows], description)


def places(count: int) -> Spec:
    scale = {"domain": [count - 0.65, -0.65], "nice": False, "zero": False}
    return {"field": "place", "type": "quantitative", "scale": scale, "axis": None}


def labelled(layers: Sequence[alt.Chart], texts: Sequence[str], description: str) -> alt.LayerChart:
    """Labels go above their rows, where they have the whole width, and as many lines as need be."""
    wrapped = [textwrap.wrap(text, _ONE_LINE) or [""] for text in texts]
    rows = [
        {"place": place, "label": text, "lines": lines}
        for place, (text, lines) in enumerate(zip(texts, wrapped, strict=True))
    ]
    above = {"expr": f"1 - {_LINE} * length(datum.lines)"}
    mark = {"type": "text", "align": "left", "dy": above, "lineHeight": _LINE, "aria": False}
    labels = layer(rows, mark, x={"value": 0}, y=places(len(texts)), text=nominal("lines"))
    lines = max(map(len, wrapped), default=1)
    return stacked([*layers, labels], description, (_ROW + _LINE * (lines - 1)) * len(texts), lines)


def laboratory_chart(specimens: PlottedSpecimens, laboratories: pd.DataFrame) -> alt.LayerChart:
    """Test ÷ predicted of each laboratory's tests, with its mean. The rows keep their order."""
    labs = laboratories["lab"].astype(str)
    names = dict(zip(labs, labs + laboratories["n"].map(" ({:,})".format), strict=True))
    mean = Key("laboratory mean", VERMILION, "diamond", filled=True)
    keys = [*specimen_keys(specimens), mean]
    x = axis("ratio", RATIO, specimens.frame["ratio"], _WIDE_RATIOS)
    y = _row_axis([*names.values()])
    means = pd.DataFrame(
        {"row": labs.map(names), "ratio": laboratories["mean"], "series": mean.label}
    )
    marked = keyed(keys, "stroke", "fill", "shape")
    layers = [
        layer([{"ratio": 1}], GUIDE, x=x),
        points(specimens, keys, {"row": specimens.frame["source"].map(names)}, x=x, y=y),
        layer(means, {"type": "point", "size": 70, "opacity": 1}, x=x, y=y, **marked),
    ]
    return stacked(layers, "Test ÷ predicted by laboratory", _NARROW_ROW * len(names), lines=1)


def left_out_chart(without: "pd.Series[float]", name: str, whole: Estimate) -> alt.LayerChart:
    """A coefficient without each test in turn, by a label for that test."""
    lines = {"all tests": whole.estimate, "published": whole.published}
    keys = [Key("all tests", INK), Key("published", VERMILION, dash=DASHES[1])]
    keys = [key for key in keys if lines[key.label] is not None]
    x, y = axis("value", titled(name, whole.unit), padding=24), _row_axis([*without.index])
    dots = [
        {"row": row, "value": value, "whole": whole.estimate, "text": f"{value:,.4g}"}
        for row, value in without.items()
    ]
    rules = [{"series": key.label, "value": lines[key.label]} for key in keys]
    stem = {"type": "rule", "color": BLUE, "opacity": 0.45, "aria": False}
    layers = [
        layer(rules, {"type": "rule"}, x=x, **keyed(keys, "stroke", "strokeDash")),
        layer(dots, stem, x=field("whole", x), x2={"field": "value"}, y=y),
        layer(dots, dot(BLUE, 55), x=x, y=y, tooltip=tooltip(row="refit", text="estimate")),
    ]
    return stacked(layers, f"{name} without each test", _NARROW_ROW * len(dots), lines=1)


def _row_axis(labels: Sequence[str]) -> Spec:
    plain = {"title": None, "ticks": False, "domain": False, "grid": True, "labelPadding": 6}
    whole = {"labelOverlap": False, "labelBound": False}
    return nominal("row", scale={"domain": labels}, axis=plain | whole)
