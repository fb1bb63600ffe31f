"""The specimens as points: the same marks, legend and tooltip in every chart that has them."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import altair as alt

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.series.specimens import (
    CENSORED,
    CROWD,
    EXCLUDED,
    USED,
    PlottedSpecimens,
    fits_of,
)
from strutcal.data.errors import InputError
from strutcal.reports.charts.layers import RATIO, keyed, layer, tooltip
from strutcal.reports.charts.style import GREY, INK, Key

_KEYS = {
    USED: Key("test", INK, "circle", filled=True),
    CENSORED: Key("censored test: a lower bound", INK, "triangle-up"),
    EXCLUDED: Key("excluded test", GREY, "M-1.5,-1.5L1.5,1.5M-1.5,1.5L1.5,-1.5"),
}


@lru_cache(maxsize=1)  # a page draws all of one study's charts in a row
def specimens_of(analysis: Analysis) -> PlottedSpecimens:
    for fit in fits_of(analysis).values():
        return PlottedSpecimens.of(analysis, fit)
    raise InputError("This chart needs a formula, and the analysis has none.")


def specimen_keys(specimens: PlottedSpecimens) -> list[Key]:
    present = set(specimens.frame["status"])
    return [key for status, key in _KEYS.items() if status in present]


def points(
    specimens: PlottedSpecimens,
    keys: Iterable[Key],
    columns: dict[str, Any],
    *,
    show_legend: bool = True,
    **position: Any,
) -> alt.Chart:
    """`columns` are further fields. The page's slider finds a row by its `specimen` number."""
    frame = specimens.frame
    series = frame["status"].map({status: key.label for status, key in _KEYS.items()})
    rows = frame.drop(columns="status").assign(series=series, specimen=range(len(frame)), **columns)
    rows = rows.dropna(subset=[*columns])
    size, opacity = (14, 0.4) if len(frame) > CROWD else (42 if show_legend else 22, 0.85)
    numbers = {"test": "test", "predicted": "predicted", "ratio": RATIO}
    return layer(
        rows,
        {"type": "point", "size": size, "opacity": opacity, "strokeWidth": 1.2},
        **position,
        **keyed(keys, "stroke", "fill", "shape", show_legend=show_legend),
        description={"field": "label"},
        tooltip=tooltip(label="specimen", source=specimens.source_title)
        + [
            {"field": name, "type": "quantitative", "title": title, "format": ",.5~r"}
            for name, title in numbers.items()
        ],
    )
