"""A refit: its coefficients, and how they bear changes to the study."""

from collections.abc import Iterator

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting import wording
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.fitting.results import FitResult
from strutcal.data.errors import counted, listed
from strutcal.data.rounding import figure
from strutcal.reports.charts.estimates import coefficient_chart
from strutcal.reports.content.sections import errors
from strutcal.reports.parts import (
    Details,
    Figure,
    Panels,
    Part,
    ReportSection,
    ReportTable,
    named_parts,
    other_parts,
)
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.symbols import unit_text
from strutcal.reports.wording import (
    as_given,
    estimate_cells,
    fitted_values,
    interval_text,
    mean_text,
    ratio_text,
)


def finding(analysis: Analysis, fit: FitResult) -> str:
    """A paper's own tests cannot vouch for its formula, so its refit gets no verdict."""
    if not analysis.headline:
        return " ".join(map(str, fit.blocks("joint"))) or _summary(fit)
    c = fit.coefficients[analysis.headline]
    verb = "holds" if c.agrees else "leaves out"
    holds = f", which {verb} the published {as_given(c.published)}" * (c.agrees is not None)
    return (
        f"{_refitted(fit)}, with a 95 % interval of {interval_text(c)}{holds}."
        + " It is poorly determined." * c.weak
    )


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
        | {"pooled": figure(fit.pooled[name].estimate, c.stderr) if fit.pooled else ""}
        for name, c in fit.coefficients.items()
    )
    said = (
        []
        if analysis.headline
        else [f"{n} {c.verdict}." for n, c in fit.coefficients.items() if c.verdict]
    )
    if fit.pooled:
        said.append("The refit gives each laboratory its own level; the pooled values do not.")
    typeset = {name: mathml.symbol(name) for name in fit.coefficients}
    yield ReportTable(
        "coefficients", cells.loc[:, ~cells.isin(["", "–"]).all()], " ".join(said), typeset
    )


def parts(analysis: Analysis, fit: FitResult) -> Iterator[Part]:
    placed = (
        "formula",
        "joint",
        "coefficients",
        "verdicts",
        "correction",
        "trends",
        *errors.PLACED,
    )
    details = Details(other_parts(fit, placed), "The fit in detail")
    charts = [Figure(f"coefficient {n}", coefficient_chart(analysis, n)) for n in fit.coefficients]
    caption = "Each refitted coefficient with its 95 % interval, and any value published for it."
    if any(map(_is_open_ended, fit.coefficients.values())):
        caption += " An arrow means that the tests set no limit on that side."
    yield ReportSection([Panels(charts, caption), details], "Coefficients") if charts else details
    if table := named_parts(fit, "trends"):
        said = wording.correction(fit.correction) if fit.correction else "No trend is significant."
        yield ReportSection(
            [said, Details(table, "Each quantity", printed=False)], "What the formula misses"
        )


def _summary(fit: FitResult) -> str:
    ratio = f"est ÷ predicted has {ratio_text(fit)}."
    return (
        f"{_refitted(fit)}. T{ratio}"
        if fit.coefficients
        else f"Over {counted(fit.n, 'test')}, t{ratio}"
    )


def _refitted(fit: FitResult) -> str:
    return f"Refitted to {counted(fit.n, 'test')}, {listed(fitted_values(fit))}"


def _is_open_ended(c: Estimate) -> bool:
    return any(abs(end) == float("inf") for end in c.interval or ())
