"""Charts of test against predicted, and of the trends and scatter of their ratio."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.arrays import Array
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.series.distributions import can_smooth, histogram, smoothed_ratios
from strutcal.reports.charts.layers import (
    RATIO,
    axis,
    axis_along,
    field,
    finite,
    is_log,
    keyed,
    layer,
    stacked,
    whole_ticks,
)
from strutcal.reports.charts.specimens import points, specimen_keys, specimens_of
from strutcal.reports.charts.style import (
    BAND,
    BLUE,
    DASHES,
    GREEN,
    GUIDE,
    INK,
    LINE,
    VERMILION,
    Key,
)
from strutcal.reports.wording import heading, title_of

_SMOOTHER = Key("LOWESS smoother", BLUE)


def prediction_chart(analysis: Analysis) -> alt.LayerChart:
    """Chart test results against predictions, with the line on which the two are equal.

    Parameters
    ----------
    analysis : Analysis
        The result of `fit`, `compare`, `factor` or `propose`. Of several compared models,
        the first in the ranking is drawn.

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
    >>> result = strutcal.fit("examples/shear-tests.csv", "V ~ k * (100*rho*fc)^a * b * d")
    >>> strutcal.prediction_chart(result).description
    'Tested against predicted V'
    """
    specimens = specimens_of(analysis)
    response = specimens.response
    values = finite(pd.concat([specimens.frame["test"], specimens.frame["predicted"]]))
    x = axis("predicted", f"predicted {heading(response)}", values)
    y = axis("test", f"tested {heading(response)}", values)
    ends = [{"predicted": end, "test": end} for end in (values.min(), values.max())]
    layers = [
        layer(ends, GUIDE | {"type": "line", "strokeWidth": 1}, x=x, y=y),
        points(specimens, specimen_keys(specimens), {}, x=x, y=y),
    ]
    return stacked(layers, f"Tested against predicted {title_of(response)}", height=260)


def ratio_chart(analysis: Analysis, against: str | None = None) -> alt.LayerChart:
    """Chart test ÷ predicted against an input, to show any trend that the formula misses.

    A LOWESS smoother is added if the input is numeric, at least 20 failures cover at least 6 of its
    values with no more than half at one value, and at most 10 % of the tests are censored.

    Parameters
    ----------
    analysis : Analysis
        The result of `fit`, `compare`, `factor` or `propose`. Of several compared models,
        the first in the ranking is drawn.
    against : str, optional
        A column or an expression. By default, the horizontal axis of `theory_chart`.

    Returns
    -------
    altair.LayerChart
        A notebook displays it, and its ``save`` method writes it to a file.

    Raises
    ------
    InputError
        If the analysis has no formula, or `against` cannot be evaluated.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.fit("examples/shear-tests.csv", "V ~ k * (100*rho*fc)^a * b * d")
    >>> strutcal.ratio_chart(result, against="d").description
    'Test ÷ predicted against d'
    """
    specimens = specimens_of(analysis)
    return ratios_against(analysis, specimens.quantity(against) if against else specimens.along)


def ratios_against(
    analysis: Analysis,
    quantity: Computed,
    small: bool = False,
    envelope: pd.DataFrame | None = None,
) -> alt.LayerChart:
    """A small chart is one of several, and leaves the legend to a larger one."""
    specimens = specimens_of(analysis)
    x, y = axis_along(quantity), axis("ratio", RATIO, specimens.frame["ratio"])
    keys, smoothed = specimen_keys(specimens), pd.DataFrame()
    if can_smooth(specimens, quantity):
        keys.append(_SMOOTHER)
        smoothed = smoothed_ratios(specimens, quantity, is_log(x)).assign(series=_SMOOTHER.label)
    style = keyed(keys, "stroke", "strokeDash", show_legend=not small)
    band = pd.DataFrame() if envelope is None else envelope
    layers = [
        layer(band, BAND, x=x, y=field("low", y), y2={"field": "high"}),
        layer([{"ratio": 1}], GUIDE, y=y),
        points(specimens, keys, {"x": quantity.values}, show_legend=not small, x=x, y=y),
        layer(smoothed, LINE, x=x, y=field("smoothed", y), **style),
    ]
    return stacked(layers, f"Test ÷ predicted against {title_of(quantity)}", 160 if small else 260)


def distribution_chart(analysis: Analysis) -> alt.LayerChart:
    """Chart the histogram of test ÷ predicted, with its arithmetic mean and 5 % fractile.

    Parameters
    ----------
    analysis : Analysis
        The result of `fit`, `compare`, `factor` or `propose`. Of several compared models,
        the first in the ranking is drawn.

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
    >>> result = strutcal.fit("examples/shear-tests.csv", "V ~ k * (100*rho*fc)^a * b * d")
    >>> strutcal.distribution_chart(result).description
    'The distribution of test ÷ predicted'
    """
    fit = specimens_of(analysis).fit
    marked = {"mean": fit.ratio.mean, "5 % fractile": fit.ratio.fractile}
    return histogram_of(fit.ratios, RATIO, marked)


def histogram_of(values: Array, title: str, marked: Mapping[str, float | None]) -> alt.LayerChart:
    x, y = axis("low", title), axis("count", "tests", zero=True, padding=0, nice=True)
    bins = histogram(values)
    y["axis"] |= {"tickCount": 4} | whole_ticks([0, *bins["count"]])
    rules = [{"series": name, "at": at} for name, at in marked.items() if len(finite([at]))]
    styles = zip(rules, (INK, VERMILION, GREEN), DASHES, strict=False)
    keys = [Key(str(rule["series"]), colour, dash=dash) for rule, colour, dash in styles]
    bar = {"type": "rect", "color": BLUE, "opacity": 0.4, "stroke": "white", "tooltip": True}
    rule = {"type": "rule", "strokeWidth": 1.5}
    layers = [
        layer(bins, bar, x=x, x2={"field": "high"}, y=y, y2={"datum": 0}),
        layer(rules, rule, x=field("at", x), **keyed(keys, "stroke", "strokeDash")),
    ]
    return stacked(layers, f"The distribution of {title}", height=170)
