"""The main report: an opening on one screen, and below it a view for each part."""

from collections.abc import Mapping, Sequence

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.audit import Audit
from strutcal.calibration.papers import Paper
from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import listed
from strutcal.reports.charts.archive import code_comparison_chart
from strutcal.reports.content import study
from strutcal.reports.content.sections import archive, audit, headlines, provenance
from strutcal.reports.parts import Code, Figure, Links, Part, ReportSection, View

_TITLE = "Buckling theories, set against their own tests"
_UNCONFIRMED = "† From memory, and not confirmed."


def page(
    papers: Sequence[Paper],
    analyses: Sequence[Analysis],
    audits: Sequence[Audit],
    checks: CheckReport,
    waiting: Mapping[str, str],
) -> View:
    """`waiting` has the command that brings its data, by the name of each study without any."""
    order = {paper.source: place for place, paper in enumerate(papers)}
    analyses = sorted(
        analyses,
        key=lambda a: (order.get(a.source, len(order)), not a.headline, not a.fit, bool(a.factors)),
    )
    studies = {analysis: study.view(analysis) for analysis in analyses}
    audited = {p.source: [a for a in audits if audit.paper_of(a) == p.source] for p in papers}
    audit_views = {source: audit.of_paper(source, own) for source, own in audited.items() if own}

    ways_in = {}
    for paper in papers:
        own = {a: view for a, view in studies.items() if a.source == paper.source}
        lines = {view: study.finding(a) for a, view in own.items()}
        if view := audit_views.get(paper.source):
            lines[view] = audit.finding(audited[paper.source])
        ways_in[_paper(paper, lines, [*own.values()])] = paper.topic
    modern = {view: study.finding(a) for a, view in studies.items() if a.source not in order}
    if modern or waiting:
        ways_in[_databases(modern, waiting)] = (
            "Today’s rules against public databases"
            if modern
            else "Public databases, not fetched yet"
        )
    ways_in[audit.view(audits, audit_views)] = "The printed tables, solved anew"
    ways_in[archive.view(checks)] = archive.summary(checks)
    last = provenance.of_run(analyses, headlines.table(studies))
    parts = [*headlines.parts(studies), Links("The parts of the report", ways_in, tiled=True)]
    return View(parts, _TITLE, kicker="strutcal report", short="Overview", views=[*ways_in, last])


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
    doubts = any("†" in comparison.text for comparison in paper.comparisons)
    ending = ReportSection([*comparisons, _UNCONFIRMED * doubts], "What became of it")
    return View([*parts, ending], paper.source, paper.source, paper.topic, authors, below)


def _databases(lines: Mapping[View, str], waiting: Mapping[str, str]) -> View:
    parts: list[Part] = [
        "Today’s design rules, set against public databases of tests. The data stays with its "
        "authors, so a study is here once its database has been fetched.",
        Links("The studies of public databases", lines),
    ]
    if waiting:
        fetches = [*dict.fromkeys(waiting.values())]
        archive_flag = "".join(fetches[0].partition(" --archive")[1:])
        commands = "\n".join([*fetches, f"strutcal run{archive_flag}"])
        parts += [f"These commands add {listed(waiting)} to the report:", Code(commands)]
    title = "Today’s tests"
    return View(parts, title, "databases", "Public databases", title, [*lines])
