"""The ranking of models on the same tests."""

from collections.abc import Iterator

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.results import Comparison
from strutcal.reports.charts.estimates import ranking_chart
from strutcal.reports.parts import (
    Conclusion,
    Details,
    Figure,
    Part,
    ReportSection,
    ReportTable,
    other_parts,
)
from strutcal.reports.wording import estimate_cells, mean_text, model_name, titled


def table(comparison: Comparison) -> ReportTable:
    """The terminal's ranking, with room for whole names."""
    cells, legend = comparison.blocks("ranking", "legend")
    assert isinstance(cells, pd.DataFrame)
    models = comparison.models
    cells = cells.assign(model=[*map(model_name, models)], mean=[mean_text(m.fit) for m in models])
    return ReportTable("ranking", cells.loc[:, (cells != "–").any()], str(legend))


def parts(analysis: Analysis) -> Iterator[Part]:
    comparison = analysis.comparison
    assert comparison
    bar = ", and a bar over the middle 90 % of the tests" * (comparison.n > 1)
    caption = (
        f"The models{', best first' * comparison.ranked}: the mean of test ÷ predicted{bar}. "
        "Left of the tick at 1, a model overpredicts."
    )
    chart = Figure("ranking chart", ranking_chart(analysis), caption)
    fitted = pd.DataFrame(
        {"model": model_name(model), "coefficient": titled(name, c.unit)} | estimate_cells(c)
        for model in comparison.models
        for name, c in model.coefficients.items()
    )
    # A refit's finding and table have opened the study; else this comparison's have.
    found: list[Part] = [Conclusion(comparison.verdict), table(comparison)] if analysis.fit else []
    found.append(chart)
    if len(fitted):
        found.append(
            ReportTable("fitted coefficients", fitted, "The coefficients fitted in each model.")
        )
    if others := other_parts(comparison, ("finding", "ranking", "legend", "formulas")):
        found.append(Details(others, "Notes on the comparison"))
    yield ReportSection(found, "Other models" if analysis.fit else "The models side by side")
