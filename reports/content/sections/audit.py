"""The printed tables of theory, recomputed cell by cell."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from strutcal.calibration.audit import Audit
from strutcal.data.errors import counted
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

_RULE = (
    "A value agrees if it lies within its own rounding and the accuracy of its paper. Each of "
    "the rest has a likely cause: the author’s approximation, the scan, a misprint or unknown. "
    "What rests on our own assumptions counts as unchecked, and a repeated miss counts once."
)


def paper_of(audit: Audit) -> str:
    return audit.source.split(",")[0]


def finding(audits: Sequence[Audit]) -> str:
    cells, agreeing = sum(len(a.cells) for a in audits), sum(a.agreeing for a in audits)
    unchecked = sum(audit.unchecked for audit in audits)
    return (
        f"Of {counted(cells, 'printed value')} checked in {counted(len(audits), 'table')}, "
        f"{agreeing:,} agree with the same values solved anew."
        + f" Unchecked: {unchecked:,}."
        * bool(unchecked)
    )


def view(audits: Sequence[Audit], papers: Mapping[str, View]) -> View:
    lines = {v: finding([a for a in audits if paper_of(a) == paper]) for paper, v in papers.items()}
    table = Details([_summary(audits)], "All audits as a table")
    parts: list[Part] = [
        Conclusion(finding(audits)),
        _RULE,
        Links("The audits by paper", lines),
        table,
    ]
    return View(parts, "Audits of the theory", "audits", "The printed tables", "Audits", [*lines])


def of_paper(paper: str, audits: Sequence[Audit]) -> View:
    caption = "The values of each table that agree, and the rest by likely cause."
    chart = Figure("chart", audit_chart([audit for audit in audits if audit.cells]), caption)
    parts: list[Part] = [Conclusion(finding(audits)), chart, *map(_cells, audits)]
    return View(parts, f"Audit of {paper}", f"audits {paper}")


def _summary(audits: Sequence[Audit]) -> ReportTable:
    cells = pd.DataFrame(
        {
            "table": audit.title,
            "paper": paper_of(audit),
            "checked": len(audit.cells),
            "agree": audit.agreeing,
            "the rest": ", ".join(f"{cause} {count}" for cause, count in causes.most_common()),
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
    aside = [f"{counted(s.count, 'value')} not counted: {s.reason}" for s in audit.set_aside]
    if lost := audit.unchecked - sum(s.count for s in audit.set_aside):
        aside.append(f"{counted(lost, 'cell')} cannot be checked, for want of a value or an input.")
    parts: list[Part] = [
        f"{audit.source}. Tolerance {100 * audit.tolerance:g} %. {audit.accuracy}",
        Notes("", aside + [f"Note {number}: {text}" for number, text in enumerate(evidence, 1)]),
    ]
    if len(cells):
        parts.append(ReportTable(audit.name, cells, "Cells that disagree come first."))
    outcome = f"{audit.agreeing} of {len(cells)} agree" if len(cells) else "not counted"
    return Details(parts, f"{audit.title}: {outcome}", printed=False)
