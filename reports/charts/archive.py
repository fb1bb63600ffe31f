"""Charts of the archive's papers: audits of their tables, and comparisons with current codes."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle

import altair as alt

from strutcal.calibration.audit import Audit, Cause
from strutcal.calibration.papers import CodeComparison
from strutcal.reports.charts.forest import labelled, places
from strutcal.reports.charts.layers import axis, keyed, layer, stacked, tooltip
from strutcal.reports.charts.style import (
    BLUE,
    DASHES,
    GREEN,
    INK,
    LINE,
    ORANGE,
    PALE,
    PURPLE,
    SKY,
    VERMILION,
    Key,
)

_OUTCOMES: dict[Cause | None, Key] = {
    None: Key("agrees", PALE, "square", filled=True),
    "approximation": Key("approximation", BLUE, "square", filled=True),
    "scan": Key("scanning error", ORANGE, "square", filled=True),
    "misprint": Key("misprint", VERMILION, "square", filled=True),
    "unknown": Key("unknown", INK, "square", filled=True),
}


_MARKERS = (("circle", True), ("triangle-up", False), ("square", False))


def audit_chart(audits: Sequence[Audit]) -> alt.LayerChart:
    """For each table, the share of its cells that agree, and of the rest by likely cause."""
    bars = []
    for place, audit in enumerate(audits):
        counts, start = Counter(cell.cause for cell in audit.cells), 0.0
        for cause, key in _OUTCOMES.items():
            if count := counts[cause]:
                end = start + 100 * count / len(audit.cells)
                bars.append(
                    {"place": place, "series": key.label, "start": start, "end": end, "n": count}
                )
                start = end
    shares = layer(
        bars,
        {"type": "bar", "height": 8, "orient": "horizontal"},
        x=axis("start", "share of the checked values (%)", domain=[0, 100], padding=0),
        x2={"field": "end"},
        y=places(len(audits)),
        **keyed(_OUTCOMES.values(), "fill"),
        tooltip=tooltip(series="outcome", n="cells"),
    )
    return labelled([shares], [audit.title for audit in audits], "Printed cells that agree")


def code_comparison_chart(comparison: CodeComparison) -> alt.LayerChart:
    """The paper's curves are solid and the codes' dashed, so both show where they coincide."""
    curves, tests = comparison.curves, comparison.tests
    old, new = (curves.loc[curves["today"] == today, "series"].unique() for today in (False, True))
    keys = [Key(name, colour) for name, colour in zip(old, cycle((BLUE, GREEN, SKY)), strict=False)]
    styles = zip(new, cycle((VERMILION, PURPLE, ORANGE)), cycle(DASHES[1:]), strict=False)
    keys += [Key(name, colour, dash=dash) for name, colour, dash in styles]
    kinds = zip(tests["series"].unique() if len(tests) else (), cycle(_MARKERS), strict=False)
    keys += [Key(name, INK, *marker) for name, marker in kinds]

    x = axis("x", comparison.x_label, padding=0)
    y = axis("y", comparison.y_label, zero=True, padding=0, nice=True)
    point = {"type": "point", "size": 42, "opacity": 0.85, "strokeWidth": 1.2}
    marked = keyed(keys, "stroke", "fill", "shape")
    layers = [
        layer(curves, LINE, x=x, y=y, **keyed(keys, "stroke", "strokeDash")),
        layer(tests, point, x=x, y=y, **marked, tooltip=tooltip(label="specimen")),
    ]
    return stacked(layers, comparison.title, height=320)
