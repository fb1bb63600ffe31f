"""The strength curve: test results together with the predictions of one or more formulas."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import cycle

import altair as alt
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.series.curves import PredictedCurves, curves
from strutcal.calibration.series.specimens import CROWD, fits_of
from strutcal.reports.charts.layers import (
    WIDE_RANGE,
    axis,
    axis_along,
    field,
    is_log,
    keyed,
    layer,
    stacked,
)
from strutcal.reports.charts.specimens import points, specimen_keys, specimens_of
from strutcal.reports.charts.style import BAND, BLUE, COLOURS, DASHES, LINE, PALE, Key, Spec
from strutcal.reports.wording import heading, model_name, title_of

_SHAPES = (
    "square",
    "diamond",
    "triangle-down",
    "cross",
    "triangle-right",
    "circle",
    "triangle-left",
)
_OWN = Key("predicted for that specimen", BLUE, "square")
_WIDE_SLENDERNESS = 200
_WIDE_IN_PROPORTION = 4  # as WIDE_RANGE, where the scatter is in proportion to the prediction


@lru_cache(maxsize=1)
def curves_of(analysis: Analysis) -> PredictedCurves:
    return curves(specimens_of(analysis), fits_of(analysis))


def theory_chart(analysis: Analysis) -> alt.LayerChart:
    """Chart the test results together with the curve of the formula.

    One formula is drawn with its 95 % confidence and prediction bands, and compared models with a
    curve each. The horizontal axis is the one that the study names, or else the formula's
    slenderness, or else its most influential input. If the predictions do not lie on one curve,
    each specimen's prediction is marked.

    Parameters
    ----------
    analysis : Analysis
        The result of `fit`, `compare`, `factor` or `propose`.

    Returns
    -------
    altair.LayerChart
        A notebook displays it, and its ``save`` method writes it to a file.

    Raises
    ------
    InputError
        If the analysis has no formula.

    Examples
    --------
    >>> import strutcal
    >>> strutcal.theory_chart(strutcal.fit("winter-effective-width"))
    alt.LayerChart(...)
    """
    return _chart(analysis, show_legend=True, height=340)


def small_theory_chart(analysis: Analysis) -> alt.LayerChart:
    """One of several. For a single model, the shared caption replaces the legend."""
    return _chart(analysis, show_legend=len(fits_of(analysis)) > 1, height=170)


def _chart(analysis: Analysis, *, show_legend: bool, height: int) -> alt.LayerChart:
    specimens, drawn = specimens_of(analysis), curves_of(analysis)
    along, tested = specimens.along, drawn.ordinate.tests
    lines = drawn.lines.rename(columns={"model": "series"}).dropna(subset=["x", "predicted"])
    if analysis.comparison and not analysis.fit:
        names = {model.name: model_name(model) for model in analysis.comparison.models}
        lines["series"] = lines["series"].replace(names)
    keys = specimen_keys(specimens)
    taken = {key.label: f"{key.label} (model)" for key in keys}
    lines["series"] = lines["series"].replace(taken)
    styles = zip(
        lines["series"].unique(), cycle(COLOURS), cycle(_SHAPES), cycle(DASHES), strict=False
    )
    keys += [
        Key(name, colour, dash=dash) if drawn.form != "apart" else Key(name, colour, shape)
        for name, colour, shape, dash in styles
    ]
    if drawn.own is not None:
        keys.append(_OWN)

    y = _vertical(drawn, pd.concat([tested.values, lines["predicted"]]))
    wide = _WIDE_SLENDERNESS if drawn.ordinate.is_ratio else WIDE_RANGE
    x = axis_along(along, _WIDE_IN_PROPORTION if is_log(y) else wide)
    theories = lines[["series", "x", "predicted"]]
    position = {"x": x, "y": field("predicted", y)}
    crowded = len(tested.values) > CROWD
    under = [*_bands(drawn, x, y)]
    own = theories if drawn.form == "apart" else None
    if drawn.own is not None:
        own = drawn.own[["x", "predicted"]].assign(series=_OWN.label)
    if own is not None:
        if not crowded and (drawn.own is not None or not under):
            measured = pd.DataFrame({"x": along.values, "predicted": tested.values})
            under.append(_stems(pd.concat([own, measured]), x, y))
        mark = {"type": "point", "size": 70, "strokeWidth": 1.4, "opacity": 1}
        if crowded:
            mark |= {"size": 22, "strokeWidth": 0.8, "opacity": 0.6}
        style = keyed(keys, "stroke", "fill", "shape", show_legend=show_legend)
        under.append(layer(own, mark, **position, **style))
    coordinates = {"x": along.values, "y": tested.values}
    marks = [points(specimens, keys, coordinates, show_legend=show_legend, x=x, y=y)]
    if drawn.form != "apart":
        style = keyed(keys, "stroke", "strokeDash", show_legend=show_legend)
        marks.insert(1 if crowded else 0, layer(theories, LINE, **position, **style))
    description = f"{title_of(tested)} against {title_of(along)}: tests and predictions"
    return stacked([*under, *marks], description, height)


def _vertical(drawn: PredictedCurves, values: "pd.Series[float]") -> Spec:
    """A strength ratio with a wide range is drawn from zero, as in design codes."""
    title = heading(drawn.ordinate.tests)
    if drawn.ordinate.is_ratio:
        return axis("y", title, zero=bool(values.min() < values.max() / 2), padding=0, nice=True)
    in_proportion = drawn.ordinate.specimens.fit.errors == "log"
    return axis("y", title, values, _WIDE_IN_PROPORTION if in_proportion else WIDE_RANGE)


def _stems(marks: pd.DataFrame, x: Spec, y: Spec) -> alt.Chart:
    """A faint line through the marks at each place, which belong together."""
    ends = marks.groupby("x", sort=False)["predicted"].agg(["min", "max"]).reset_index()
    mark = {"type": "rule", "color": PALE, "aria": False}
    return layer(ends, mark, x=x, y=field("min", y), y2={"field": "max"})


def _bands(drawn: PredictedCurves, x: Spec, y: Spec) -> Iterator[alt.Chart]:
    for low, high, opacity in (("lower", "upper", 0.11), ("curve_lower", "curve_upper", 0.18)):
        if low not in drawn.bands:
            continue
        mark: Spec = BAND | {"opacity": opacity}
        if drawn.form == "apart":
            mark |= {"type": "rule", "strokeWidth": 8}
        rows = drawn.bands[["x", low, high]].dropna()
        if is_log(y):
            rows = rows[rows[low] > 0]
        yield layer(rows, mark, x=x, y=field(low, y), y2={"field": high})
