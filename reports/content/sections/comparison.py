"""The ranking of models on the same tests."""

from collections.abc import Iterator

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.results import Comparison
from strutcal.calibration.fitting.wording import estimate_cells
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
from strutcal.reports.wording import mean_text, model_name, titled


def table(comparison: Comparison) -> ReportTable:
    """The terminal's ranking, with names in full."""
    cells, legend = comparison.blocks("ranking", "legend")
    assert isinstance(cells, pd.DataFrame)
    models = comparison.models
    cells = cells.assign(model=[*map(model_name, models)], mean=[mean_text(m.fit) for m in models])
    return ReportTable("ranking", cells.loc[:, (cells != "–").any()], str(legend))


def parts(analysis: Analysis) -> Iterator[Part]:
    comparison = analysis.comparison
    assert comparison
    caption = "The mean of test ÷ predicted for each model"
    caption += ", best first." if comparison.ranked else "."
    if comparison.n > 1:
        caption += " The bar covers the middle 90 % of the tests."
    caption += " A ratio below 1 is an overprediction."
    chart = Figure("ranking chart", ranking_chart(analysis), caption)
    fitted = pd.DataFrame(
        {"model": model_name(model), "coefficient": titled(name, c.unit)} | estimate_cells(c)
        for model in comparison.models
        for name, c in model.coefficients.items()
    )
    # Without a refit, the verdict and the table have already opened the report.
    found: list[Part] = [Conclusion(comparison.verdict), table(comparison)] if analysis.fit else []
    found.append(chart)
    if len(fitted):
        found.append(
            ReportTable("fitted coefficients", fitted, "The coefficients fitted in each model.")
        )
    if others := other_parts(comparison, ("finding", "ranking", "legend", "formulas")):
        found.append(Details(others, "Notes on the comparison"))
    yield ReportSection(found, "Other models" if analysis.fit else "Comparison of the models")
