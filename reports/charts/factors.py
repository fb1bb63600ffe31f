"""Charts of design factors and proposed rules: their reliability, and what they change."""

import math
from itertools import cycle

import altair as alt
import numpy as np
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.proposals.records import BetaCurve, CurrentRule, ProposedRule
from strutcal.calibration.series.specimens import CROWD, PlottedSpecimens
from strutcal.data.errors import InputError
from strutcal.data.rounding import figure
from strutcal.reports.charts.forest import Row, forest
from strutcal.reports.charts.layers import (
    axis,
    axis_along,
    dot,
    keyed,
    layer,
    nominal,
    stacked,
    tooltip,
)
from strutcal.reports.charts.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    GUIDE,
    INK,
    PALE,
    VERMILION,
    Key,
)
from strutcal.reports.wording import title_of, titled

_CURVE, _TARGET = Key("predictive β", BLUE), Key("target", INK, dash=DASHES[1])
_LEAST = Key("lowest accepted", VERMILION, dash=DASHES[2])


def reliability_chart(analysis: Analysis, label: str | None = None) -> alt.LayerChart:
    """Chart the reliability index β against the resistance factor φ in each design situation.

    Parameters
    ----------
    analysis : Analysis
        The result of `factor` with ``method="form"``.
    label : str, optional
        The label of one of a study's factors. By default, the first that was found by FORM.

    Returns
    -------
    altair.LayerChart
        A notebook displays it, and its ``save`` method writes it to a file.

    Raises
    ------
    InputError
        If the analysis has no such factor.

    Examples
    --------
    >>> import strutcal
    >>> formula = "V ~ k * (100*rho*fc)^a * b * d"
    >>> result = strutcal.factor("examples/shear-tests.csv", formula, method="form", bootstrap=0)
    >>> strutcal.reliability_chart(result).description
    'The reliability index against the resistance factor'
    """
    for factor in analysis.factors:
        if factor.result.curve and label in (None, factor.label):
            return beta_against_phi(factor.result)
    raise InputError("This chart needs a factor by the method form, and the analysis has none.")


def beta_against_phi(result: FactorResult) -> alt.LayerChart:
    rows = [{"series": p.label, "phi": p.phi, "beta": p.beta} for p in result.curve]
    names = dict.fromkeys(str(row["series"]) for row in rows)
    styles = zip(names, cycle(COLOURS), cycle(DASHES), strict=False)
    keys = [Key(name, colour, dash=dash) for name, colour, dash in styles]
    x, y = axis("phi", "resistance factor φ"), axis("beta", "reliability index β")
    text = f"φ = {figure(result['phi'], digits=3)}, β = {result['beta_0']:g}"
    target = [{"phi": result["phi"], "beta": result["beta_0"], "text": text}]
    label = {"type": "text", "align": "right", "dx": -6, "dy": 14}
    layers = [
        layer(target, GUIDE, y=y),
        layer(rows, {"type": "line"}, x=x, y=y, **keyed(keys, "stroke", "strokeDash")),
        layer(target, dot(INK, 70), x=x, y=y),
        layer(target, label, x=x, y=y, text=nominal("text")),
    ]
    return stacked(layers, "The reliability index against the resistance factor")


def predictive_chart(result: FactorResult) -> alt.LayerChart:
    """The standard's value, and the predictive value under each assumed distribution."""
    assert result.predictive
    found = result.predictive
    step = next(step for step in result.steps if step.symbol == found.symbol)
    values = [("by the standard", step.value, step.interval, BLUE)]
    if step.population is not None:
        values = [("by the standard", step.value, None, BLUE)]
        values += [("population value", step.population, step.interval, BLUE)]
    values += [("predictive", found.figures[found.symbol], None, VERMILION)]
    values += [(f"if {shape.title()}", value, None, GREY) for shape, value in found.tails.items()]
    rows = [
        Row(f"{label}: {figure(value, digits=3)}", value, interval, figure(value), colour)
        for label, value, interval, colour in values
        if math.isfinite(value)
    ]
    name = "resistance factor φ" if found.symbol == "phi" else "design value"
    return forest(rows, titled(name, step.unit), f"The {name}, by the standard and predictive")


def more_tests_chart(result: FactorResult) -> alt.LayerChart:
    """The main result against the number of tests, with the present number marked."""
    rows = [{"n": p.n, "value": p.value, "text": figure(p.value)} for p in result.by_tests]
    counts = [point.n for point in result.by_tests]
    x = axis("n", "number of tests", counts, log_from=1)
    x["axis"]["values"] = counts
    y = axis("value", titled(result.headline.symbol, result.headline.unit))
    tips = tooltip(n="tests", text="value")
    present = [row for row in rows if row["n"] == result.n]
    layers = [
        layer(rows, {"type": "line", "color": BLUE}, x=x, y=y),
        layer(rows, dot(BLUE, 28), x=x, y=y, tooltip=tips),
        layer(present, dot(INK, 90), x=x, y=y, tooltip=tips),
    ]
    return stacked(layers, f"{result.headline.symbol} against the number of tests", height=200)


def beta_chart(
    rule: ProposedRule, curve: BetaCurve, specimens: PlottedSpecimens, title: str
) -> alt.LayerChart:
    """β along one quantity over the tests, with what lies beyond the limits of validity shaded."""
    quantity, keys = curve.quantity, [_CURVE, _TARGET, _LEAST]
    x = axis_along(quantity)
    x["axis"]["title"] = title
    # One scale for the charts of all inputs.
    extremes = np.quantile(rule.test_betas, [0.002, 0.998])
    shown = [0, *extremes, *(b for c in rule.curves for b in c.beta)]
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
    shade = {"type": "rect", "color": PALE, "opacity": 0.5, "aria": False}
    layers = [
        layer(_beyond_the_limits(rule, curve), shade, x=x, x2={"field": "end"}),
        layer(tests, dot(GREY, size, opacity), x=x, y=y, tooltip=tooltip(label="specimen")),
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
    mark = dot(BLUE, size, opacity)
    layers = [
        layer([{"change": 0}], GUIDE, y=y),
        layer(rows, mark, x=axis_along(along), y=y, tooltip=tooltip(specimen="specimen")),
    ]
    return stacked(layers, f"The change in design resistance against {title_of(along)}", 240)
