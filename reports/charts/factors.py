"""Design factors: their reliability index, and their dependence on the number of tests."""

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
    GUIDE,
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
    layers = [
        layer(target, GUIDE, y=y),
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
    dot = {"type": "circle", "opacity": 1}
    present = [row for row in rows if row["n"] == result.n]
    layers = [
        layer(rows, {"type": "line", "color": BLUE}, x=x, y=y),
        layer(rows, dot | {"color": BLUE, "size": 28}, x=x, y=y, tooltip=tips),
        layer(present, dot | {"color": INK, "size": 90}, x=x, y=y, tooltip=tips),
    ]
    return stacked(layers, f"{result.headline.symbol} against the number of tests", height=200)
