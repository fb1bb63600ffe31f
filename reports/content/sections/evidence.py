"""The tests beside their predictions: charts with their captions, the slider, and the table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.series.specimens import EXTREMES, MOST_DRAWN, PlottedSpecimens, fits_of
from strutcal.calibration.series.sweeps import Sweep, sweeps
from strutcal.data.errors import counted
from strutcal.data.rounding import figure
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
    "curve": "The tests as measured, over the curve of {}.",
    "joined": "The tests over a line through what {} predicts for each specimen.",
    "apart": "Each test beside what {} predicts for that specimen.",
}


def theory(analysis: Analysis) -> Figure:
    specimens, drawn = specimens_of(analysis), curves_of(analysis)
    what = "the formula" if len(fits_of(analysis)) == 1 else "each model"
    said = [_FORMS[drawn.form].format(what)]
    if drawn.typical:
        said.append(
            f"A curve has the other inputs of a typical specimen ({drawn.typical}), so a test’s "
            "own prediction may lie off it."
        )
    if lacking := int(specimens.along.values.isna().sum()):
        said.append(
            f"Not drawn, for want of {title_of(specimens.along)}: {counted(lacking, 'test')}."
        )
    shape = "bar" if drawn.form == "apart" else "band"
    if "lower" in drawn.bands:
        said.append(f"The pale {shape} should hold 95 % of new tests.")
    if "curve_lower" in drawn.bands:
        said.append(f"The darker {shape} is the 95 % interval of their centre.")
    return Figure(
        "tests and theory", theory_chart(analysis), " ".join(said + _omissions(specimens))
    )


def section(analysis: Analysis, *, folded: bool) -> ReportSection:
    scatter = [*_scatter(analysis)]
    more = [Details(scatter, "More on test ÷ predicted")] if folded else scatter
    return ReportSection([*_agreement(analysis), *more], "How well it predicts")


def _agreement(analysis: Analysis) -> Iterator[Part]:
    specimens = specimens_of(analysis)
    if first := _first_model(analysis):
        yield f"These charts are of the first model: {first}."
    along = specimens.along
    pair = Panels(
        [
            Figure("test against predicted", prediction_chart(analysis)),
            Figure(f"ratio against {along.title}", ratio_chart(analysis)),
        ],
        f"Test against predicted, and their ratio against {title_of(along)}. "
        "A specimen below the grey line is overpredicted.",
    )
    moves = [_slider(specimens, sweep) for sweep in sweeps(specimens)]
    fit = specimens.fit
    tests = f"the {counted(fit.n - fit.n_censored, 'failure' if fit.n_censored else 'test')}"
    yield Sliders([pair], moves, tests) if moves else pair


def _scatter(analysis: Analysis) -> Iterator[Part]:
    specimens = specimens_of(analysis)
    others = specimens.axes[1:]
    if others:
        shown = others[:_MOST_PANELS]
        some = f"the first {len(shown)} of the {len(others)} other inputs"
        which = some if others[_MOST_PANELS:] else "each other input"
        yield Panels(
            [
                Figure(f"ratio against {x.title}", ratios_against(analysis, x, small=True))
                for x in shown
            ],
            f"Test ÷ predicted against {which}. A trend shows what the formula misses.",
        )
    caption = f"The distribution of test ÷ predicted, over {counted(specimens.fit.n, 'test')}."
    if specimens.fit.n > MOST_DRAWN:
        caption += " Each end bin also holds the strays beyond it, 0.1 % of the tests at most."
    yield Figure("distribution", distribution_chart(analysis), caption)


def table(analysis: Analysis) -> ReportTable:
    specimens = specimens_of(analysis)
    frame, response = specimens.frame, specimens.response
    columns = [("specimen", frame["label"])]
    columns += [(name, frame[name]) for name in ("source", "status") if frame[name].nunique() > 1]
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
    return ReportTable("specimens", cells, " ".join(model + _omissions(specimens)))


def _first_model(analysis: Analysis) -> str:
    """Its name, where the charts are of one model among several."""
    ranked = None if analysis.fit else analysis.comparison
    return model_name(ranked.models[0]) if ranked else ""


def _omissions(specimens: PlottedSpecimens) -> list[str]:
    said = (
        f"Only {len(specimens.frame):,} of the {specimens.total:,} specimens are shown, here and "
        f"in the other charts: the {EXTREMES} lowest and highest in test ÷ predicted, those at the "
        "ends of each axis, some of any that were censored or excluded, and a random sample of "
        "the rest. So they look more scattered than they are. The statistics and the histogram "
        "use every test."
    )
    hidden = f"The {specimens.hidden:,} excluded tests are too many to show."
    return [hidden] * bool(specimens.hidden) + [said] * specimens.is_thinned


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
