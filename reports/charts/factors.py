"""Design factors: the reliability that they give, and what more tests would bring."""

import math
from itertools import cycle

import altair as alt

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.results import FactorResult
from strutcal.data.errors import InputError
from strutcal.data.rounding import figure
from strutcal.reports.charts.forest import Row, forest
from strutcal.reports.charts.layers import (
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    INK,
    VERMILION,
    Key,
    axis,
    keyed,
    layer,
    stacked,
    tooltip,
)
from strutcal.reports.wording import titled


def reliability_chart(analysis: Analysis, label: str | None = None) -> alt.LayerChart:
    """β against the resistance factor in each design situation, for this label's FORM factor."""
    for factor in analysis.factors:
        if factor.result.curve and label in (None, factor.label):
            return beta_against_phi(factor.result)
    raise InputError(
        "This chart needs a factor by the method form, and the analysis has none such."
    )


def beta_against_phi(result: FactorResult) -> alt.LayerChart:
    rows = [{"series": p.label, "phi": p.phi, "beta": p.beta} for p in result.curve]
    names = dict.fromkeys(str(row["series"]) for row in rows)
    styles = zip(names, cycle(COLOURS), cycle(DASHES), strict=False)
    keys = [Key(name, colour, dash=dash) for name, colour, dash in styles]
    x, y = axis("phi", "resistance factor φ"), axis("beta", "reliability index β")
    text = f"φ = {figure(result['phi'], digits=3)}, β = {result['beta_0']:g}"
    target = [{"phi": result["phi"], "beta": result["beta_0"], "text": text}]
    layers = [
        layer(target, {"type": "rule", "color": GREY, "aria": False}, y=y),
        layer(rows, {"type": "line"}, x=x, y=y, **keyed(keys, "stroke", "strokeDash")),
        layer(target, {"type": "circle", "color": INK, "size": 70, "opacity": 1}, x=x, y=y),
        layer(
            target,
            {"type": "text", "align": "right", "dx": -6, "dy": 14},
            x=x,
            y=y,
            text={"field": "text", "type": "nominal"},
        ),
    ]
    return stacked(layers, "The reliability index against the resistance factor")


def predictive_chart(result: FactorResult) -> alt.LayerChart:
    """The standard's figure, the one that the tests support, and that under other tails."""
    assert result.predictive
    found = result.predictive
    step = next(step for step in result.steps if step.symbol == found.symbol)
    values = [("by the standard", step.value, step.interval, BLUE)]
    if step.population is not None:
        values = [(values[0][0], step.value, None, BLUE)]
        values += [("for the population", step.population, step.interval, BLUE)]
    values += [("predictive", found.figures[found.symbol], None, VERMILION)]
    values += [(f"{shape.title()} tail", value, None, GREY) for shape, value in found.tails.items()]
    rows = [
        Row(f"{label}: {figure(value, digits=3)}", value, interval, figure(value), colour)
        for label, value, interval, colour in values
        if math.isfinite(value)
    ]
    name = "resistance factor φ" if found.symbol == "phi" else "design value"
    return forest(rows, titled(name, step.unit), f"The {name}, by the standard and predictive")


def more_tests_chart(result: FactorResult) -> alt.LayerChart:
    """The headline figure against the number of tests, with the present number marked."""
    rows = [{"n": p.n, "value": p.value, "text": figure(p.value)} for p in result.by_tests]
    counts = [point.n for point in result.by_tests]
    x = axis("n", "number of tests", counts, log_from=1)
    x["axis"]["values"] = counts
    y = axis("value", titled(result.headline.symbol, result.headline.unit))
    tips = tooltip(n="tests", text="value")
    dot = {"type": "circle", "opacity": 1}
    present = [row for row in rows if row["n"] == result.n]
    layers = [
        layer(rows, {"type": "line", "color": BLUE}, x=x, y=y),
        layer(rows, dot | {"color": BLUE, "size": 28}, x=x, y=y, tooltip=tips),
        layer(present, dot | {"color": INK, "size": 90}, x=x, y=y, tooltip=tips),
    ]
    return stacked(layers, f"{result.headline.symbol} against the number of tests", height=200)
