"""How a refit bears changes: one test left out at a time, and the study's variants."""

from collections.abc import Iterator

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.results import FitResult
from strutcal.data.rounding import figure
from strutcal.reports.charts.estimates import sensitivity_chart
from strutcal.reports.charts.forest import left_out_chart
from strutcal.reports.parts import (
    Details,
    Figure,
    Panels,
    Part,
    ReportSection,
    ReportTable,
    from_blocks,
)
from strutcal.reports.typesetting.symbols import readable
from strutcal.reports.wording import sentence, with_unit

_MOST_ROWS = 20


def parts(analysis: Analysis, fit: FitResult) -> Iterator[Part]:
    names = [analysis.headline] if analysis.headline else [*fit.coefficients]
    if (without := fit.leave_one_out()) is not None and without.notna().any(axis=None):
        yield ReportSection([*_left_out(fit, without, names)], "One test left out at a time")
    if analysis.variants:
        yield ReportSection([*_variants(analysis, fit, names)], "One thing changed at a time")


def _left_out(fit: FitResult, without: pd.DataFrame, names: list[str]) -> Iterator[Part]:
    table = fit.model.table
    labels = table.labels()
    # A number alone, or a name that two tests share, would not say which is meant.
    if table.key and labels.str.isdigit().all():
        labels = table.key[0] + " " + labels
    labels = labels.mask(
        labels.duplicated(keep=False), labels + ", row " + labels.index.astype(str)
    )
    said, charts = [], []
    for name in names:
        whole, values = fit.coefficients[name], without[name].set_axis("without " + labels).dropna()
        low, high = (
            f"{with_unit(figure(values[str(end)], whole.stderr), whole.unit)} {end}"
            for end in (values.idxmin(), values.idxmax())
        )
        said.append(f"The refitted {readable(name)} runs from {low} to {high}.")
        moving = values[(values - whole.estimate).abs().nlargest(_MOST_ROWS).index].sort_values()
        charts.append(Figure(f"{name} without each test", left_out_chart(moving, name, whole)))
    yield " ".join(said)
    some = f" These are the {_MOST_ROWS} that move it most." * (fit.n > _MOST_ROWS)
    yield Panels(charts, f"The refit without each test in turn.{some}")
    cells = without.map(figure).rename(columns=readable)
    cells.insert(0, "specimen", labels, allow_duplicates=True)
    yield Details(
        [ReportTable("without each test", cells)], "These refits as a table", printed=False
    )


def _variants(analysis: Analysis, fit: FitResult, names: list[str]) -> Iterator[Part]:
    for name in names:
        variants = [v for v in analysis.variants if name in v.fit.coefficients]
        tick = " The tick is the published value." * (fit.coefficients[name].published is not None)
        caption = (
            f"{readable(name)} and its 95 % interval in each variant.{tick} "
            "Any interval that goes on past the edge ends in an arrow."
        )
        yield Figure(f"variants {name}", sensitivity_chart(analysis, name), caption)
        for series in dict.fromkeys(v.series for v in variants if v.series and v.at is not None):
            chart = sensitivity_chart(analysis, name, series)
            caption = f"the refitted {readable(name)} and its 95 % interval, against {series}"
            yield Figure(f"{name} against {series}", chart, sentence(caption))
    if table := from_blocks("sensitivity", analysis.blocks("variants")):
        has_more = any(v.fit.coefficients.keys().isdisjoint(names) for v in analysis.variants)
        yield Details(table, "The variants as a table", is_open=has_more, printed=has_more)
