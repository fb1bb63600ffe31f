"""The archive's data quality checks and errata, and the audits of its printed tables of theory."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from strutcal.calibration.audit import Audit
from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import counted
from strutcal.data.notices import without_hint
from strutcal.data.rounding import figure
from strutcal.reports.charts.archive import audit_chart
from strutcal.reports.parts import (
    Conclusion,
    Details,
    Figure,
    Links,
    Notes,
    Part,
    ReportTable,
    View,
)
from strutcal.reports.wording import as_given, errata_text

_RULE = (
    "A printed value agrees if it matches ours within its rounding and the accuracy of its paper. "
    "Each discrepancy is given a likely cause: the author’s approximation, a scanning error, a "
    "misprint, or unknown. Values that depend on our own assumptions are not counted, and a "
    "discrepancy that carries over to other values is counted once."
)


def checks_summary(checks: CheckReport) -> str:
    errata = sum(len(dataset.errata) for dataset in checks.datasets)
    return f"{counted(len(checks.datasets), 'dataset')}, with {errata_text(errata)}"


def checks_view(checks: CheckReport) -> View:
    datasets = pd.DataFrame(
        {
            "dataset": d.name,
            "contents": d.title,
            "kind": d.kind,
            "rows": d.rows,
            "checks": d.checks,
            "errata": len(d.errata),
            "result": "passed" if d.ok else "failed",
        }
        for d in checks.datasets
    )
    errata = pd.DataFrame(
        {
            "dataset": d.name,
            "cell": f"{e.label}: {e.column}",
            "printed": e.printed,
            "corrected": "unknown" if e.corrected is None else as_given(e.corrected),
            "type of error": e.slip,
            "evidence": e.evidence,
        }
        for d in checks.datasets
        for e in d.errata
    )
    passed = sum(d.ok for d in checks.datasets)
    rules = sum(d.checks for d in checks.datasets)
    parts: list[Part] = [
        Conclusion(
            f"{passed:,} of {counted(len(datasets), 'dataset')} passed "
            f"{counted(rules, 'check')} in total. They have {errata_text(len(errata))}."
        ),
        "Each table is kept as it was printed. A wrong cell is never overwritten: an erratum gives "
        "the correct value and the evidence. If the value cannot be recovered, it is missing.",
        Notes("Failures", [without_hint(str(f)) for f in checks.failures], warning=True),
        Notes("Warnings", [without_hint(str(w)) for w in checks.warnings], warning=True),
        Details([ReportTable("datasets", datasets)], "The datasets and their checks", is_open=True),
    ]
    if len(errata):
        title = f"The {errata_text(len(errata))}, with the evidence"
        parts.append(Details([ReportTable("errata", errata)], title))
    return View(parts, "Data quality checks", "data quality", "The archive", "Checks")


def paper_of(audit: Audit) -> str:
    return audit.source.split(",")[0]


def audit_finding(audits: Sequence[Audit]) -> str:
    cells, agreeing = sum(len(a.cells) for a in audits), sum(a.agreeing for a in audits)
    unchecked = sum(audit.unchecked for audit in audits)
    text = (
        f"Of {counted(cells, 'printed value')} checked in {counted(len(audits), 'table')}, "
        f"{agreeing:,} agree with our recalculation."
    )
    return f"{text} Not checked: {unchecked:,}." if unchecked else text


def audits_view(audits: Sequence[Audit], papers: Mapping[str, View]) -> View:
    lines = {
        v: audit_finding([a for a in audits if paper_of(a) == paper]) for paper, v in papers.items()
    }
    table = Details([_audit_table(audits)], "All audits as a table")
    links = Links("The audits by paper", lines)
    parts: list[Part] = [Conclusion(audit_finding(audits)), _RULE, links, table]
    return View(
        parts, "Audits of the printed tables", "audits", "Recalculation", "Audits", [*lines]
    )


def paper_audit_view(paper: str, audits: Sequence[Audit]) -> View:
    caption = "The share of each table’s values that agree, and the discrepancies by likely cause."
    chart = Figure("chart", audit_chart([audit for audit in audits if audit.cells]), caption)
    parts: list[Part] = [Conclusion(audit_finding(audits)), chart, *map(_cells, audits)]
    return View(parts, f"Audit of {paper}", f"audits {paper}")


def _audit_table(audits: Sequence[Audit]) -> ReportTable:
    cells = pd.DataFrame(
        {
            "table": audit.title,
            "paper": paper_of(audit),
            "checked": len(audit.cells),
            "agree": audit.agreeing,
            "discrepancies": ", ".join(f"{cause} {count}" for cause, count in causes.most_common()),
            "unchecked": audit.unchecked,
        }
        for audit in audits
        for causes in [Counter(cell.cause for cell in audit.disagreeing)]
    )
    return ReportTable("summary", cells)


def _cells(audit: Audit) -> Details:
    evidence = [*dict.fromkeys(cell.evidence for cell in audit.disagreeing if cell.evidence)]
    cells = pd.DataFrame(
        {
            "row": cell.label,
            "quantity": cell.quantity,
            "printed": cell.printed,
            "recomputed": figure(cell.recomputed, digits=5),
            "deviation (%)": "–" if cell.deviation is None else f"{100 * cell.deviation:+z.1f}",
            "outcome": (cell.cause or "agrees")
            + (f", note {evidence.index(cell.evidence) + 1}" if cell.evidence in evidence else ""),
        }
        for cell in sorted(audit.cells, key=lambda cell: cell.agrees)
    )
    excluded = [f"{counted(s.count, 'value')} not counted: {s.reason}" for s in audit.set_aside]
    if missing := audit.unchecked - sum(s.count for s in audit.set_aside):
        excluded.append(
            f"{counted(missing, 'cell')} cannot be checked: a value or an input is missing."
        )
    parts: list[Part] = [
        f"{audit.source}. Tolerance {100 * audit.tolerance:g} %. {audit.accuracy}",
        Notes("", excluded + [f"Note {number}: {text}" for number, text in enumerate(evidence, 1)]),
    ]
    if len(cells):
        parts.append(ReportTable(audit.name, cells, "Cells that disagree come first."))
    outcome = f"{audit.agreeing} of {len(cells)} agree" if len(cells) else "not counted"
    return Details(parts, f"{audit.title}: {outcome}", printed=False)
