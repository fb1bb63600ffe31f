"""A refit: its coefficients, its trends, and its sensitivity to single tests and to assumptions."""

import math
from collections.abc import Iterator

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting import wording
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.wording import estimate_cells
from strutcal.data.errors import counted, listed
from strutcal.data.rounding import figure
from strutcal.reports.charts.estimates import coefficient_chart, sensitivity_chart
from strutcal.reports.charts.forest import left_out_chart
from strutcal.reports.content.sections.evidence import ERROR_MODEL_PARTS
from strutcal.reports.parts import (
    Details,
    Figure,
    Panels,
    Part,
    ReportSection,
    ReportTable,
    from_blocks,
    named_parts,
    other_parts,
)
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.symbols import readable, unit_text
from strutcal.reports.wording import (
    as_given,
    fitted_values,
    interval_text,
    mean_text,
    ratio_text,
    with_unit,
)

_PLACED = ("formula", "joint", "coefficients", "verdicts", "correction", "trends")


_MOST_ROWS = 20


def finding(analysis: Analysis, fit: FitResult) -> str:
    """A paper's own tests cannot validate its formula, so its refit gets no verdict."""
    if not analysis.headline:
        return " ".join(map(str, fit.blocks("joint"))) or _summary(fit)
    c = fit.coefficients[analysis.headline]
    text = f"{_refitted(fit)} (95 % confidence interval {interval_text(c)})."
    if c.agrees is not None:
        position = "inside" if c.agrees else "outside"
        text += f" The published value, {as_given(c.published)}, is {position} this interval."
    return f"{text} The estimate is poorly determined." if c.weak else text


def opening(analysis: Analysis, fit: FitResult) -> Iterator[Part]:
    if fit.joint and not analysis.headline:
        yield _summary(fit)
    if not fit.coefficients:
        row = {
            "tests": f"{fit.n:,}",
            "mean": mean_text(fit),
            "CoV": figure(fit.ratio.cov, digits=3),
            "5 % fractile": figure(fit.ratio.fractile, digits=3),
        }
        yield ReportTable("ratio", pd.DataFrame([row]), "Test ÷ predicted.")
        return
    cells = pd.DataFrame(
        {"coefficient": name, "unit": unit_text(c.unit), "published": as_given(c.published)}
        | estimate_cells(c)
        | {
            "ignoring laboratories": figure(fit.pooled[name].estimate, c.stderr)
            if fit.pooled
            else ""
        }
        for name, c in fit.coefficients.items()
    )
    verdicts = [f"{name} {c.verdict}." for name, c in fit.coefficients.items() if c.verdict]
    caption = "" if analysis.headline else " ".join(verdicts)
    if fit.pooled:
        caption += " The refit allows for differences between laboratories."
    typeset = {name: mathml.symbol(name) for name in fit.coefficients}
    yield ReportTable(
        "coefficients", cells.loc[:, ~cells.isin(["", "–"]).all()], caption.strip(), typeset
    )


def parts(analysis: Analysis, fit: FitResult) -> Iterator[Part]:
    details = Details(other_parts(fit, (*_PLACED, *ERROR_MODEL_PARTS)), "Details of the fit")
    charts = [Figure(f"coefficient {n}", coefficient_chart(analysis, n)) for n in fit.coefficients]
    caption = (
        "Each refitted coefficient with its 95 % confidence interval, and any published value."
    )
    if any(math.isinf(end) for c in fit.coefficients.values() for end in c.interval or ()):
        caption += " An arrow marks an interval that is unbounded on that side."
    yield ReportSection([Panels(charts, caption), details], "Coefficients") if charts else details
    if table := named_parts(fit, "trends"):
        text = wording.correction(fit.correction) if fit.correction else "No trend is significant."
        tested = Details(table, "The trend test for each input", printed=False)
        yield ReportSection([text, tested], "Trends in test ÷ predicted")
    yield from _sensitivity(analysis, fit)


def _summary(fit: FitResult) -> str:
    if fit.coefficients:
        return f"{_refitted(fit)}. Test ÷ predicted has {ratio_text(fit)}."
    return f"Over {counted(fit.n, 'test')}, test ÷ predicted has {ratio_text(fit)}."


def _refitted(fit: FitResult) -> str:
    return f"Refitted to {counted(fit.n, 'test')}, {listed(fitted_values(fit))}"


def _sensitivity(analysis: Analysis, fit: FitResult) -> Iterator[Part]:
    names = [analysis.headline] if analysis.headline else [*fit.coefficients]
    if (without := fit.leave_one_out()) is not None and without.notna().any(axis=None):
        yield ReportSection([*_left_out(fit, without, names)], "Influence of single tests")
    if analysis.variants:
        yield ReportSection([*_variants(analysis, fit, names)], "Sensitivity to the assumptions")


def _left_out(fit: FitResult, without: pd.DataFrame, names: list[str]) -> Iterator[Part]:
    table = fit.model.table
    labels = table.labels()
    # A number alone, or a name that two tests share, would not say which is meant.
    if table.key and labels.str.isdigit().all():
        labels = table.key[0] + " " + labels
    labels = labels.mask(
        labels.duplicated(keep=False), labels + ", row " + labels.index.astype(str)
    )
    sentences, charts = [], []
    for name in names:
        whole, values = fit.coefficients[name], without[name].set_axis("without " + labels).dropna()
        low, high = (
            f"{with_unit(figure(values[str(end)], whole.stderr), whole.unit)} {end}"
            for end in (values.idxmin(), values.idxmax())
        )
        sentences.append(f"The refitted {readable(name)} ranges from {low} to {high}.")
        largest = values[(values - whole.estimate).abs().nlargest(_MOST_ROWS).index].sort_values()
        charts.append(Figure(f"{name} without each test", left_out_chart(largest, name, whole)))
    yield " ".join(sentences)
    caption = "The estimate with each test left out in turn."
    if fit.n > _MOST_ROWS:
        caption += f" Only the {_MOST_ROWS} most influential tests are shown."
    yield Panels(charts, caption)
    cells = without.map(figure).rename(columns=readable)
    cells.insert(0, "specimen", labels, allow_duplicates=True)
    yield Details(
        [ReportTable("without each test", cells)], "These refits as a table", printed=False
    )


def _variants(analysis: Analysis, fit: FitResult, names: list[str]) -> Iterator[Part]:
    for name in names:
        variants = [v for v in analysis.variants if name in v.fit.coefficients]
        caption = f"{readable(name)} and its 95 % confidence interval in each variant."
        if fit.coefficients[name].published is not None:
            caption += " The tick is the published value."
        caption += " An arrow marks an interval that continues beyond the chart."
        yield Figure(f"variants {name}", sensitivity_chart(analysis, name), caption)
        for series in dict.fromkeys(v.series for v in variants if v.series and v.at is not None):
            chart = sensitivity_chart(analysis, name, series)
            caption = f"The refitted {readable(name)} and its 95 % interval, against {series}."
            yield Figure(f"{name} against {series}", chart, caption)
    if table := from_blocks("sensitivity", analysis.blocks("variants")):
        has_more = any(v.fit.coefficients.keys().isdisjoint(names) for v in analysis.variants)
        yield Details(table, "The variants as a table", is_open=has_more, printed=has_more)
