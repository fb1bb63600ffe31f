"""A proposed rule: its reliability along each input, and what it changes for each specimen."""

import altair as alt
import numpy as np
import pandas as pd

from strutcal.calibration.proposals.records import BetaCurve, CurrentRule, ProposedRule
from strutcal.calibration.series.specimens import CROWD, PlottedSpecimens
from strutcal.reports.charts.layers import (
    BLUE,
    DASHES,
    GREY,
    GUIDE,
    INK,
    PALE,
    VERMILION,
    Key,
    axis,
    axis_along,
    keyed,
    layer,
    stacked,
    tooltip,
)
from strutcal.reports.wording import title_of

_CURVE, _TARGET = Key("predictive β", BLUE), Key("target", INK, dash=DASHES[1])
_LEAST = Key("lowest accepted", VERMILION, dash=DASHES[2])


def beta_chart(
    rule: ProposedRule, curve: BetaCurve, specimens: PlottedSpecimens, title: str
) -> alt.LayerChart:
    """β along one quantity over the tests, with what lies beyond the limits of validity shaded."""
    quantity, keys = curve.quantity, [_CURVE, _TARGET, _LEAST]
    x = axis_along(quantity)
    x["axis"]["title"] = title
    # One scale for the charts of all inputs.
    shown = [
        0,
        *np.quantile(rule.test_betas, [0.002, 0.998]),
        *(b for c in rule.curves for b in c.beta),
    ]
    y = axis("beta", "β", domain=[min(shown), max(shown)], clamp=True)
    tests = pd.DataFrame({"x": quantity.values, "beta": rule.test_betas})
    tests = tests.join(specimens.frame["label"], how="inner").dropna()
    levels = [
        {"series": key.label, "beta": beta}
        for key, beta in ((_TARGET, rule.target_beta), (_LEAST, rule.least_beta))
    ]
    along = pd.DataFrame({"x": curve.values, "beta": curve.beta, "series": _CURVE.label})
    mark = {"type": "line", "strokeWidth": 2.5}
    if not quantity.is_numeric:
        mark = {"type": "tick", "orient": "horizontal", "size": 36, "strokeWidth": 2.5}
    size, opacity = (12, 0.35) if len(tests) > CROWD else (24, 0.6)
    styles = keyed(keys, "stroke", "strokeDash", show_legend=False)
    layers = [
        layer(
            _beyond_the_limits(rule, curve),
            {"type": "rect", "color": PALE, "opacity": 0.5, "aria": False},
            x=x,
            x2={"field": "end"},
        ),
        layer(
            tests,
            {"type": "circle", "color": GREY, "size": size, "opacity": opacity},
            x=x,
            y=y,
            tooltip=tooltip(label="specimen"),
        ),
        layer(levels, {"type": "rule"}, y=y, **styles),
        layer(along, mark, x=x, y=y, **styles),
    ]
    return stacked(layers, f"The reliability index along {title}", 190)


def _beyond_the_limits(rule: ProposedRule, curve: BetaCurve) -> list[dict[str, float]]:
    if curve.input not in rule.narrowed or curve.input not in rule.limits:
        return []
    ends = zip(rule.limits[curve.input], rule.tested[curve.input], strict=True)
    return [{"x": limit, "end": tested} for limit, tested in ends]


def changes_chart(specimens: PlottedSpecimens, old: CurrentRule) -> alt.LayerChart:
    along = specimens.along
    rows = [
        {"x": along.values[c.row], "change": 100 * c.change, "specimen": c.specimen}
        for c in old.changes
        if c.row in along.values.index
    ]
    y = axis("change", "change in design resistance (%)")
    size, opacity = (16, 0.5) if len(rows) > CROWD else (42, 0.85)
    dot = {"type": "circle", "color": BLUE, "size": size, "opacity": opacity}
    layers = [
        layer([{"change": 0}], GUIDE, y=y),
        layer(rows, dot, x=axis_along(along), y=y, tooltip=tooltip(specimen="specimen")),
    ]
    return stacked(layers, f"The change in design resistance against {title_of(along)}", 240)
