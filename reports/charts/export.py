"""Charts as Vega-Lite specifications, for pages and figure files."""

import json
import re
from hashlib import sha256
from typing import Any

import altair as alt

from strutcal.reports.charts.style import STYLE, WIDTH, Spec
from strutcal.reports.typesetting.symbols import with_subscripts

_UNPRINTABLE = re.compile(r"[\x00-\x1f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def specification(chart: alt.LayerChart) -> Spec:
    """A chart from `stacked` as Vega-Lite, with each dataset named by a hash of its rows.

    The chart's own `to_dict` copies it many times over, and obeys the user's Altair settings.
    """
    datasets, layers = {}, []
    stack: Any = chart.layer[0]
    for layer in stack.layer:
        rows = _printable(layer.data.values)
        name = sha256(json.dumps(rows).encode()).hexdigest()[:16]
        datasets[name] = rows
        layers.append(_without(layer, "data") | {"data": {"name": name}})
    whole = {"$schema": alt.SCHEMA_URL, "layer": [{"layer": layers}], "datasets": datasets}
    return _without(chart, "layer") | whole


def as_svg(chart: alt.LayerChart, width: int = WIDTH) -> str:
    """`width` is that of the plot, without its axes. A narrower plot has a narrower legend."""
    import vl_convert

    legend = STYLE["legend"] | {"columns": max(1, STYLE["legend"]["columns"] * width // WIDTH)}
    spec = specification(chart) | {"width": width, "config": STYLE | {"legend": legend}}
    return with_subscripts(vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]))


def _without(chart: alt.SchemaBase, key: str) -> Spec:
    return dict(_printable(alt.SchemaBase.to_dict(chart, validate=False, ignore=[key])))


def _printable(part: Any) -> Any:
    """SVG cannot hold a control character, and the converter ends the process on meeting one."""
    if isinstance(part, str):
        return _UNPRINTABLE.sub(" ", part)
    if isinstance(part, dict):
        return {key: _printable(value) for key, value in part.items()}
    return [*map(_printable, part)] if isinstance(part, list | tuple) else part
