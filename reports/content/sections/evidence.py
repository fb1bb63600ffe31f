"""The tests beside their predictions: charts with their captions, the slider, and the table."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.series.distributions import can_smooth, scatter_envelope
from strutcal.calibration.series.specimens import EXTREMES, MOST_DRAWN, PlottedSpecimens, fits_of
from strutcal.calibration.series.sweeps import Sweep, sweeps
from strutcal.data.errors import counted
from strutcal.data.rounding import figure
from strutcal.reports.charts.forest import laboratory_chart
from strutcal.reports.charts.layers import RATIO, shortened
from strutcal.reports.charts.ratios import (
    distribution_chart,
    prediction_chart,
    ratio_chart,
    ratios_against,
)
from strutcal.reports.charts.specimens import specimens_of
from strutcal.reports.charts.theory import curves_of, theory_chart
from strutcal.reports.parts import (
    Details,
    Figure,
    Panels,
    Part,
    ReportSection,
    ReportTable,
    Sliders,
    named_parts,
)
from strutcal.reports.typesetting import mathml
from strutcal.reports.wording import (
    as_given,
    heading,
    mean_text,
    model_name,
    title_of,
    titled,
    with_unit,
)

_MOST_PANELS = 12
_FORMS = {
    "curve": "The test results, with the curve of {}.",
    "joined": "The test results, with a line through the predictions of {}.",
    "apart": "Each test result, with the prediction of {} for that specimen.",
}
_SMOOTHER = "The blue line is a LOWESS smoother, a guide to any trend that the formula misses."


ERROR_MODEL_PARTS = ("sources", "scatter_law")
_MOST_LABORATORIES = 60


def theory(analysis: Analysis) -> Figure:
    specimens, drawn = specimens_of(analysis), curves_of(analysis)
    what = "the formula" if len(fits_of(analysis)) == 1 else "each model"
    sentences = [_FORMS[drawn.form].format(what)]
    if drawn.typical:
        sentences.append(
            f"The curve holds the other inputs at those of a typical specimen ({drawn.typical}), "
            "so the prediction for another specimen may lie off it."
        )
    if missing := int(specimens.along.values.isna().sum()):
        tests = counted(missing, "test")
        sentences.append(f"Not shown, because {title_of(specimens.along)} is missing: {tests}.")
    shape = "bar" if drawn.form == "apart" else "band"
    if "lower" in drawn.bands:
        sentences.append(f"The pale {shape} is the 95 % prediction interval for a new test.")
    if "curve_lower" in drawn.bands:
        sentences.append(f"The darker {shape} is the 95 % confidence interval of the prediction.")
    caption = " ".join([*sentences, *_omissions(specimens)])
    return Figure("tests and theory", theory_chart(analysis), caption)


def section(analysis: Analysis, *, collapsed: bool) -> ReportSection:
    scatter = [*_scatter(analysis)]
    more = [Details(scatter, "More on test ÷ predicted")] if collapsed else scatter
    return ReportSection([*_agreement(analysis), *more], "Accuracy of the predictions")


def _agreement(analysis: Analysis) -> Iterator[Part]:
    specimens = specimens_of(analysis)
    if first := _first_model(analysis):
        yield f"These charts show the first model: {first}."
    along = specimens.along
    charts = [
        Figure("test against predicted", prediction_chart(analysis)),
        Figure(f"ratio against {along.title}", ratio_chart(analysis)),
    ]
    caption = (
        f"Test against predicted, and their ratio against {title_of(along)}. "
        "A specimen below the grey line is overpredicted."
    )
    pair = Panels(charts, _with_smoother(caption, specimens, [along]))
    sliders = [_slider(specimens, sweep) for sweep in sweeps(specimens)]
    fit = specimens.fit
    tests = f"the {counted(fit.n - fit.n_censored, 'failure' if fit.n_censored else 'test')}"
    tests += ", ignoring laboratories" if fit.pooled else ""
    yield Sliders([pair], sliders, tests) if sliders else pair


def _scatter(analysis: Analysis) -> Iterator[Part]:
    specimens = specimens_of(analysis)
    others = specimens.axes[1:]
    if others:
        shown = others[:_MOST_PANELS]
        some = f"the first {len(shown)} of the {len(others)} other inputs"
        which = some if others[_MOST_PANELS:] else "each other input"
        charts = [
            Figure(f"ratio against {x.title}", ratios_against(analysis, x, small=True))
            for x in shown
        ]
        yield Panels(charts, _with_smoother(f"Test ÷ predicted against {which}.", specimens, shown))
    caption = f"The distribution of test ÷ predicted, over {counted(specimens.fit.n, 'test')}."
    if specimens.fit.n > MOST_DRAWN:
        caption += " Each end bin includes the tests beyond it, which are 0.1 % at most."
    yield Figure("distribution", distribution_chart(analysis), caption)


def table(analysis: Analysis) -> ReportTable:
    specimens = specimens_of(analysis)
    frame, response = specimens.frame, specimens.response
    columns = [("specimen", frame["label"])]
    titles = {"source": specimens.source_title, "status": "status"}
    columns += [(title, frame[name]) for name, title in titles.items() if frame[name].nunique() > 1]
    columns += [(heading(x), x.values.map(as_given)) for x in specimens.axes]
    columns += [(heading(response), frame["test"].map(as_given))]
    if rule := analysis.proposal:
        design = pd.Series(rule.design, rule.model.table.frame.index).reindex(frame.index)
        columns += [
            (titled("proposed design resistance", response.unit), design.map(figure)),
            ("test ÷ design", (frame["test"] / design).map(figure)),
        ]
        frame = frame.assign(predicted=pd.Series(rule.predicted, rule.model.table.frame.index))
        frame = frame.assign(ratio=frame["test"] / frame["predicted"])
    columns += [
        (titled("predicted", response.unit), frame["predicted"].map(figure)),
        (RATIO, frame["ratio"].map(figure)),
    ]
    cells = pd.concat([values.rename(name) for name, values in columns], axis="columns")
    model = [f"Predicted by {first}."] if (first := _first_model(analysis)) else []
    if rule:
        nominal = ", and the design resistance from the nominal ones" if rule.biases else ""
        model = [f"Predicted by the proposed rule from the measured inputs{nominal}."]
    return ReportTable("specimens", cells, " ".join([*model, *_omissions(specimens)]))


def _first_model(analysis: Analysis) -> str:
    """Its name, where the charts are of one model among several."""
    ranked = None if analysis.fit else analysis.comparison
    return model_name(ranked.models[0]) if ranked else ""


def _with_smoother(caption: str, specimens: PlottedSpecimens, axes: Iterable[Computed]) -> str:
    has_smoother = any(can_smooth(specimens, quantity) for quantity in axes)
    return f"{caption} {_SMOOTHER}" if has_smoother else caption


def _omissions(specimens: PlottedSpecimens) -> Iterator[str]:
    if specimens.hidden:
        yield f"The {specimens.hidden:,} excluded tests are too many to show."
    if specimens.is_thinned:
        yield (
            f"Only {len(specimens.frame):,} of the {specimens.total:,} specimens are shown, here "
            f"and in the other charts: the {EXTREMES} lowest and highest in test ÷ predicted, "
            "those at the ends of each axis, some censored and excluded tests, and a random "
            "sample of the rest. They therefore overstate the scatter. The statistics and the "
            "histogram use every test."
        )


def _slider(specimens: PlottedSpecimens, sweep: Sweep) -> dict[str, Any]:
    estimate = specimens.fit.coefficients[sweep.name]
    steps = [
        {
            "value": with_unit(
                figure(value, estimate.stderr) if step == sweep.start else as_given(value),
                estimate.unit,
            ),
            "mark": sweep.marks.get(step, ""),
            "mean": mean_text(specimens.fit, sweep.mean[step]),
            "cov": figure(sweep.cov[step], digits=3),
            "predicted": [shortened(cell) for cell in sweep.predicted[step].tolist()],
        }
        for step, value in enumerate(sweep.values.tolist())
    ]
    symbol = mathml.symbol(sweep.name)
    return {"name": sweep.name, "symbol": symbol, "start": sweep.start, "steps": steps}


def error_model(analysis: Analysis) -> Iterator[Part]:
    """The laboratory effects and the scatter law, where the fit has them."""
    specimens = specimens_of(analysis)
    fit = specimens.fit
    if (laboratories := fit.laboratories()) is not None:
        drawn = laboratories.nlargest(_MOST_LABORATORIES, "n").sort_values("mean")
        caption = "Test ÷ predicted by laboratory, with the number of tests in brackets."
        if len(drawn) < len(laboratories):
            caption += f" Only the {len(drawn)} laboratories with the most tests are shown."
        cells = laboratories.assign(mean=laboratories["mean"].map(figure))[["lab", "n", "mean"]]
        table = ReportTable("laboratories", cells.set_axis(["laboratory", "tests", "mean"], axis=1))
        found = [
            *named_parts(fit, "sources"),
            Figure("by laboratory", laboratory_chart(specimens, drawn), caption),
            Details([table], "The laboratories as a table", printed=False),
        ]
        yield ReportSection(found, "Laboratories")
    if law := fit.scatter_law:
        envelope = scatter_envelope(law) if fit.errors == "log" else None
        chart = ratios_against(analysis, specimens.quantity(law.expression), envelope=envelope)
        caption = "" if envelope is None else "The band is ± two standard deviations."
        found = [*named_parts(fit, "scatter_law"), Figure("scatter law", chart, caption)]
        yield ReportSection(found, "Non-constant scatter")
