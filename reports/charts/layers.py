"""The building blocks of all charts: layers, axes, and legends that do not rely on colour alone.

Marks and channels are plain Vega-Lite mappings, and nothing is validated here: Altair's channel
classes and schema checks would take most of a report's time. The tests validate every chart.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from strutcal.calibration.formula.binding import Computed
from strutcal.data.result import plain
from strutcal.reports.charts.style import HEIGHT, HOLLOW, WIDTH, Key, Spec
from strutcal.reports.wording import heading

RATIO = "test ÷ predicted"
WIDE_RANGE = 25  # greatest ÷ least, from which an axis is logarithmic
_MOST_CATEGORIES = 40
_HORIZONTAL_CHARACTERS = 28  # that fit side by side under the narrowest chart
_STYLES = ("stroke", "fill", "shape", "strokeDash")
_NO_DATA, _ANY_MARK = alt.InlineData(values=[]), alt.MarkDef(type="point")
_OWN_STYLES = alt.Resolve(scale=dict.fromkeys(_STYLES, "independent"))
_TICK_COUNT = 6
_TICKS = "format(datum.value, ',.8~g')"
_LEGEND = {
    **{"title": None, "orient": "bottom", "direction": "horizontal", "offset": 10},
    **{"symbolOpacity": 1, "symbolSize": 80},
}


def keyed(keys: Iterable[Key], *properties: str, show_legend: bool = True) -> Spec:
    """Channels that style a layer by its `series`. Vega-Lite merges them into one legend."""
    unique = {key.label: key for key in keys}.values()
    ranges: dict[str, list[Any]] = {
        "stroke": [key.colour for key in unique],
        "fill": [key.colour if key.filled else HOLLOW for key in unique],
        "shape": [key.shape for key in unique],
        "strokeDash": [list(key.dash) for key in unique],
    }
    legend = _LEGEND if show_legend and (len(unique) > 1 or "strokeDash" in properties) else None
    labels = [key.label for key in unique]
    return {
        name: nominal("series", scale={"domain": labels, "range": ranges[name]}, legend=legend)
        for name in properties
    }


def layer(
    rows: pd.DataFrame | Iterable[Mapping[str, Any]], mark: Spec, **channels: Any
) -> alt.Chart:
    records = rows.to_dict("records") if isinstance(rows, pd.DataFrame) else rows
    # A tuple, since Altair copies a list row by row whenever it touches the chart.
    values = tuple({str(name): shortened(cell) for name, cell in row.items()} for row in records)
    data = _unvalidated(_NO_DATA, values=values)
    encoding = alt.FacetedEncoding(**channels)
    return alt.Chart(data, mark=_unvalidated(_ANY_MARK, **mark), encoding=encoding)


def _unvalidated(template: alt.SchemaBase, **properties: Any) -> Any:
    """Altair validates what a constructor is given, but not what is set on a copy."""
    part = template.copy()
    for name, value in properties.items():
        part[name] = value
    return part


def stacked(
    layers: Iterable[alt.Chart], description: str, height: int = HEIGHT, lines: int = 0
) -> alt.LayerChart:
    """The outer layer keeps a chart's styles and legend its own, when it is set beside others.

    A chart of labelled rows says how many `lines` a label has, so that a page can wrap them again.
    """
    own = _OWN_STYLES.copy()
    outer = alt.LayerChart(resolve=own, description=description, width=WIDTH, height=height)
    inner = alt.LayerChart()
    # Set afterwards, since the constructor copies and compares the layers at length.
    inner.layer = [chart for chart in layers if chart.data.values]
    outer.layer = [inner]
    if lines:
        outer.usermeta = {"lines": lines}
    return outer


def axis(
    name: str, title: str, values: Any = (), log_from: float = WIDE_RANGE, **scale: Any
) -> Spec:
    """A numeric channel, logarithmic if its `values` are positive and range widely."""
    numbers = finite(values)
    ticks: Spec = {"tickCount": _TICK_COUNT}
    kind: Spec = {"zero": False}
    if len(numbers) and 0 < numbers.min() < numbers.max() / log_from:
        kind = {"type": "log"}
        ticks = {"values": _log_ticks(numbers.min(), numbers.max()), "labelOverlap": "greedy"}
    return {
        "field": name,
        "type": "quantitative",
        "scale": {"nice": False, "padding": 14} | kind | scale,
        "axis": {"title": title, "labelExpr": _TICKS, "labelFlush": False, **ticks},
    }


def is_log(channel: Spec) -> bool:
    return bool(channel["scale"].get("type") == "log")


def _log_ticks(low: float, high: float) -> list[float]:
    """Vega's own are too many to label. These reach past the data, as bands and sliders do."""
    decades = math.log10(high) - math.log10(low)
    digits = (1, 1.5, 2, 3, 5, 7) if decades < 1.1 else (1, 2, 5) if decades < 3 else (1,)
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    return [float(f"{digit}e{power}") for power in powers for digit in digits if abs(power) < 308]


def axis_along(quantity: Computed, log_from: float = WIDE_RANGE) -> Spec:
    """The field `x` as a column of numbers or of text."""
    title = heading(quantity)
    if pd.api.types.is_numeric_dtype(quantity.values):
        x = axis("x", title, quantity.values, log_from)
        if quantity.values.nunique() <= 2:  # which would otherwise lie on the edges
            x["scale"]["padding"] = 50
        x["axis"] |= whole_ticks(quantity.values)
        return x
    texts = quantity.values.dropna().astype("str").unique()
    is_horizontal = len(texts) * max(map(len, texts), default=0) <= _HORIZONTAL_CHARACTERS
    labels = {"labelAngle": 0 if is_horizontal else -90, "labelBound": False}
    shown = {"labels": False, "ticks": False} if len(texts) > _MOST_CATEGORIES else labels
    return nominal("x", sort=None, axis={"title": title, **shown})


def whole_ticks(values: Any) -> Spec:
    """For whole numbers of a short range, which Vega would tick at halves, even if told not to."""
    numbers = finite(values)
    if not len(numbers) or (numbers % 1).any() or np.ptp(numbers) > _TICK_COUNT:
        return {}
    return {"values": [*range(int(numbers.min()), int(numbers.max()) + 1)]}


def field(name: str, like: Spec) -> Spec:
    """Another field on the same axis."""
    return like | {"field": name}


def tooltip(**titles: str) -> list[Spec]:
    """Fields by title. Each holds text that is ready to be read."""
    return [nominal(name, title=title) for name, title in titles.items()]


def finite(values: Any) -> np.ndarray[Any, Any]:
    numbers = pd.Series(values, dtype="float64").to_numpy()
    return numbers[np.isfinite(numbers)]


def shortened(cell: Any) -> Any:
    """Seven digits are more than a chart can show, and keep a page small."""
    if isinstance(cell, float):
        return float(f"{cell:.7g}") if math.isfinite(cell) else None
    return plain(cell)


def nominal(name: str, **settings: Any) -> Spec:
    """A channel that takes a field of text."""
    return {"field": name, "type": "nominal", **settings}


def dot(colour: str, size: int, opacity: float = 1) -> Spec:
    return {"type": "circle", "color": colour, "size": size, "opacity": opacity}
