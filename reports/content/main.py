"""The main report: the headline coefficients on one screen, and a view for each paper."""

from collections.abc import Mapping, Sequence

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.audit import Audit
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.papers import Paper
from strutcal.calibration.theory import FROM_MEMORY
from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import listed
from strutcal.data.rounding import figure
from strutcal.reports.charts.archive import code_comparison_chart
from strutcal.reports.charts.estimates import interval_chart
from strutcal.reports.content import study
from strutcal.reports.content.sections import archive, provenance
from strutcal.reports.parts import (
    Card,
    Code,
    Figure,
    Links,
    Panels,
    Part,
    ReportSection,
    ReportTable,
    View,
)
from strutcal.reports.typesetting.symbols import readable, unit_text
from strutcal.reports.wording import NOT_INDEPENDENT, as_given, interval_text, weaknesses, with_unit

_TITLE = "Classical buckling theories compared with their original tests"


def page(
    papers: Sequence[Paper],
    analyses: Sequence[Analysis],
    audits: Sequence[Audit],
    checks: CheckReport,
    waiting: Mapping[str, str],
) -> View:
    """`waiting` maps each study whose data is not there yet to the command that fetches it."""
    order = {paper.source: place for place, paper in enumerate(papers)}
    analyses = sorted(
        analyses,
        key=lambda a: (order.get(a.source, len(order)), not a.headline, not a.fit, bool(a.factors)),
    )
    studies = {analysis: study.view(analysis) for analysis in analyses}
    audited = {p.source: [a for a in audits if archive.paper_of(a) == p.source] for p in papers}
    audit_views = {s: archive.paper_audit_view(s, own) for s, own in audited.items() if own}

    chapters = {}
    for paper in papers:
        own = {a: view for a, view in studies.items() if a.source == paper.source}
        lines = {view: study.finding(a) for a, view in own.items()}
        if view := audit_views.get(paper.source):
            lines[view] = archive.audit_finding(audited[paper.source])
        chapters[_paper(paper, lines, [*own.values()])] = paper.topic
    modern = {view: study.finding(a) for a, view in studies.items() if a.source not in order}
    if modern or waiting:
        chapters[_databases(modern, waiting)] = (
            "Current design codes" if modern else "Not fetched yet"
        )
    chapters[archive.audits_view(audits, audit_views)] = (
        "The papers’ theoretical values, recalculated"
    )
    chapters[archive.checks_view(checks)] = archive.checks_summary(checks)
    last = provenance.of_run(analyses, _headline_table(studies))
    cards = Panels([_card(a, c, studies[a]) for a, c in _estimates(studies).items()])
    parts: list[Part] = [NOT_INDEPENDENT, cards, Links("Contents", chapters, tiled=True)]
    return View(parts, _TITLE, kicker="strutcal report", short="Overview", views=[*chapters, last])


def _paper(paper: Paper, lines: Mapping[View, str], below: Sequence[View]) -> View:
    comparisons = [
        ReportSection(
            [comparison.text, Figure(comparison.title, code_comparison_chart(comparison))],
            comparison.title,
        )
        for comparison in paper.comparisons
    ]
    parts: list[Part] = [f"“{paper.title}”", Links(f"The studies of {paper.source}", lines)]
    authors = paper.source.rpartition(" ")[0]
    legend = FROM_MEMORY if any("†" in c.text for c in paper.comparisons) else ""
    ending = ReportSection([*comparisons, legend], "Comparison with current codes")
    return View([*parts, ending], paper.source, paper.source, paper.topic, authors, below)


def _databases(lines: Mapping[View, str], waiting: Mapping[str, str]) -> View:
    parts: list[Part] = [
        "Current design equations, compared with public databases of tests. The databases are not "
        "distributed with strutcal, so a study appears here once its data has been fetched.",
        Links("The studies of public databases", lines),
    ]
    if waiting:
        fetches = [*dict.fromkeys(waiting.values())]
        archive_flag = "".join(fetches[0].partition(" --archive")[1:])
        commands = "\n".join([*fetches, f"strutcal run{archive_flag}"])
        parts += [f"These commands add {listed(waiting)} to the report:", Code(commands)]
    title = "Public databases"
    return View(parts, title, "databases", "Current design codes", title, [*lines])


def _headline_table(studies: Mapping[Analysis, View]) -> ReportTable:
    cells = pd.DataFrame(
        {
            "paper": a.source,
            "coefficient": a.headline,
            "unit": unit_text(c.unit) or "–",
            "published": as_given(c.published),
            "refitted": figure(c.estimate, c.stderr),
            "95 % interval": interval_text(c),
            "caveat": " and ".join(weaknesses(a, c)) or "–",
        }
        for a, c in _estimates(studies).items()
    )
    return ReportTable("headline coefficients", cells)


def _estimates(studies: Mapping[Analysis, View]) -> dict[Analysis, Estimate]:
    return {a: a.fit.coefficients[a.headline] for a in studies if a.fit and a.headline}


def _card(analysis: Analysis, c: Estimate, study: View) -> Card:
    name = readable(str(analysis.headline))
    return Card(
        parts=[Figure(f"headline {analysis.name}", interval_chart(c, name))],
        study=study,
        source=analysis.source,
        estimate=with_unit(f"{name} = {figure(c.estimate, c.stderr)}", c.unit),
        interval=f"95 % confidence interval {interval_text(c)}; published {as_given(c.published)}",
        caveat=" ".join(analysis.assumptions[:1]),
        flags=weaknesses(analysis, c),
    )
