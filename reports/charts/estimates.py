"""Coefficients beside their published values, their sensitivity, and the ranking of models."""

import math
from dataclasses import replace
from statistics import median_low

import altair as alt

from strutcal.calibration.analysis import Analysis, Variant
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.series.distributions import middle_ratios
from strutcal.data.errors import InputError, listed
from strutcal.data.rounding import figure
from strutcal.reports.charts.forest import Row, forest
from strutcal.reports.charts.layers import RATIO, axis, dot, field, keyed, layer, stacked, tooltip
from strutcal.reports.charts.style import BAND, BLUE, DASHES, GREY, VERMILION, Key
from strutcal.reports.wording import as_given, interval_text, model_name, ratio_text, titled

_MARGIN = 2  # in median lengths of an interval, beyond the outermost estimates


def coefficient_chart(analysis: Analysis, name: str | None = None) -> alt.LayerChart:
    """Chart a refitted coefficient with its 95 % confidence interval and published values.

    Parameters
    ----------
    analysis : Analysis
        The result of `fit` or `propose`.
    name : str, optional
        The coefficient. By default, the study's headline coefficient, or else the first.

    Returns
    -------
    altair.LayerChart
        A notebook displays it, and its ``save`` method writes it to a file.

    Raises
    ------
    InputError
        If the analysis has no such refitted coefficient.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.fit("examples/shear-tests.csv", "V ~ k * (100*rho*fc)^a * b * d")
    >>> strutcal.coefficient_chart(result, "a").description
    'a, refitted and published'
    """
    name, estimate = _coefficient(analysis, name)
    assert analysis.fit
    rows = [_row("refitted", estimate)]
    if analysis.fit.pooled:
        rows.append(replace(_row("ignoring laboratories", analysis.fit.pooled[name]), colour=GREY))
    if (published := estimate.published) is not None:
        rows.append(Row("published", published, None, as_given(published), VERMILION))
    rows += [
        Row(f"{label}: {as_given(v)}", v, None, as_given(v), GREY)
        for label, v in estimate.also.items()
    ]
    return forest(rows, titled(name, estimate.unit), f"{name}, refitted and published")


def sensitivity_chart(
    analysis: Analysis, name: str | None = None, series: str | None = None
) -> alt.LayerChart:
    """Chart a coefficient and its 95 % confidence interval in each variant of a study.

    Parameters
    ----------
    analysis : Analysis
        The result of `fit` on a study that has variants.
    name : str, optional
        The coefficient. By default, the study's headline coefficient, or else the first.
    series : str, optional
        The name of a series of variants. The coefficient is then drawn as a curve against the
        number that the series varies.

    Returns
    -------
    altair.LayerChart
        A notebook displays it, and its ``save`` method writes it to a file.

    Raises
    ------
    InputError
        If the analysis has no such coefficient or series.

    Examples
    --------
    >>> import strutcal
    >>> strutcal.sensitivity_chart(strutcal.fit("haaijer-shear-modulus")).description
    'G_ts in each variant'
    """
    name, estimate = _coefficient(analysis, name)
    variants = [v for v in analysis.variants if name in v.fit.coefficients]
    if series is None:
        rows = [_row(v.label, v.fit.coefficients[name]) for v in variants]
        rows.insert(0, _row("base case", estimate))
        title = titled(name, estimate.unit)
        return forest(_clipped(rows), title, f"{name} in each variant", estimate.published)
    if members := [v for v in variants if v.series == series and v.at is not None]:
        return _series_chart(members, name, estimate)
    raise InputError(f"{analysis.name} has no series of variants named {series!r}.")


def ranking_chart(analysis: Analysis) -> alt.LayerChart:
    """Chart the mean and the middle 90 % of test ÷ predicted for each model, best first.

    Parameters
    ----------
    analysis : Analysis
        The result of `compare`.

    Returns
    -------
    altair.LayerChart
        A notebook displays it, and its ``save`` method writes it to a file.

    Raises
    ------
    InputError
        If the analysis has no comparison of models.

    Examples
    --------
    >>> import strutcal
    >>> strutcal.ranking_chart(strutcal.compare("examples/shear.toml")).description
    'Test ÷ predicted by each model'
    """
    if not analysis.comparison:
        raise InputError("This chart needs a comparison of models, and the analysis has none.")
    ranked = analysis.comparison.ranked
    rows = [
        Row(
            f"{place}. {model_name(m)}" if ranked and m.predicts else model_name(m),
            m.ratio.mean,
            middle_ratios(m.fit),
            ratio_text(m.fit),
        )
        for place, m in enumerate(analysis.comparison.models, 1)
    ]
    return forest(rows, RATIO, "Test ÷ predicted by each model", reference=1.0, ratios=True)


def categories_chart(analysis: Analysis, name: str) -> alt.LayerChart:
    """A coefficient in each category, and in all the tests together."""
    whole = analysis.estimates[name]
    rows = [_row(c.title, c.estimates[name]) for c in analysis.categories if name in c.estimates]
    rows.append(replace(_row("all tests", whole), colour=GREY))
    title = titled(name, whole.unit)
    return forest(_clipped(rows), title, f"{name} in each category", whole.published)


def _coefficient(analysis: Analysis, name: str | None) -> tuple[str, Estimate]:
    known = analysis.fit.coefficients if analysis.fit else {}
    name = name or analysis.headline or next(iter(known), "")
    if name not in known:
        raise InputError(
            f"This chart needs a refitted coefficient. The analysis has {listed(known) or 'none'}."
        )
    return name, known[name]


def _row(label: str, estimate: Estimate) -> Row:
    text = f"{figure(estimate.estimate, estimate.stderr)} ({interval_text(estimate)})"
    return Row(label, estimate.estimate, estimate.interval, text)


def _clipped(rows: list[Row]) -> list[Row]:
    """An interval that would squash the others ends in an arrow, and its label has the numbers."""
    lengths = [row.interval[1] - row.interval[0] for row in rows if row.interval]
    margin = _MARGIN * median_low(lengths or [math.inf])
    least, most = min(row.value for row in rows) - margin, max(row.value for row in rows) + margin

    def cut(row: Row) -> Row:
        low, high = row.interval or (least, most)
        if least <= low and high <= most:
            return row
        ends = (low if least <= low else -math.inf, high if high <= most else math.inf)
        return replace(row, label=f"{row.label}: {row.text}", interval=ends)

    return [*map(cut, rows)]


def _series_chart(variants: list[Variant], name: str, own: Estimate) -> alt.LayerChart:
    keys = [Key("refitted", BLUE), Key("published", VERMILION, dash=DASHES[1])]
    keys = keys[: 1 if own.published is None else 2]
    rows = []
    for variant in variants:
        row = _row(variant.label, variant.fit.coefficients[name])
        low, high = row.interval or (None, None)
        rows.append(
            {"series": "refitted", "at": variant.at, "value": row.value, "low": low, "high": high}
            | {"label": row.label, "text": row.text}
        )
    x = axis("at", str(variants[0].series), [variant.at for variant in variants])
    y = axis("value", titled(name, own.unit))
    style = keyed(keys, "stroke", "strokeDash")
    point = {"type": "point", "filled": True, "color": BLUE, "size": 50, "opacity": 1}
    layers = [
        layer(rows, BAND, x=x, y=field("low", y), y2={"field": "high"}),
        layer(rows, {"type": "line"}, x=x, y=y, **style),
        layer(rows, point, x=x, y=y, tooltip=tooltip(label="variant", text="estimate")),
    ]
    if own.published is not None:
        published = [{"series": "published", "value": own.published}]
        layers.append(layer(published, {"type": "rule", "strokeWidth": 1.5}, y=y, **style))
    return stacked(layers, f"{name} against {variants[0].series}", height=230)


def interval_chart(estimate: Estimate, name: str) -> alt.LayerChart:
    """A one-line chart of an estimate, its interval and the published value."""
    low, high = estimate.interval or (estimate.estimate, estimate.estimate)
    x = axis("value", "", padding=34)
    x["axis"] |= {"title": None, "grid": False, "tickCount": 4}
    refitted = [{"value": estimate.estimate, "low": low, "high": high}]
    published = [] if estimate.published is None else [{"value": estimate.published}]
    level = {"y": {"value": 22}}
    bar = {"type": "rule", "color": BLUE, "strokeWidth": 5, "opacity": 0.35, "aria": False}
    tick = {"type": "tick", "orient": "vertical", "color": VERMILION, "size": 16, "thickness": 2}
    label = {"type": "text", "text": "published", "color": VERMILION, "fontSize": 11, "dy": -17}
    layers = [
        layer(refitted, bar, x=field("low", x), x2={"field": "high"}, **level),
        layer(published, tick | {"opacity": 1, "aria": False}, x=x, **level),
        layer(published, label | {"aria": False}, x=x, **level),
        layer(refitted, dot(BLUE, 90), x=x, **level),
    ]
    return stacked(layers, f"{name}, refitted and published", height=36)
