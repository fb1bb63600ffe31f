"""One study: its conclusion, the evidence, and the caveats."""

from collections.abc import Iterable, Iterator

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.series.specimens import fits_of
from strutcal.reports.content.sections import (
    ballot,
    categories,
    caveats,
    comparison,
    evidence,
    factors,
    formulas,
    provenance,
    refit,
)
from strutcal.reports.parts import (
    Conclusion,
    Details,
    Notes,
    Part,
    Particulars,
    ReportSection,
    View,
    other_parts,
    reworded,
)

_PARTICULARS = ("clause", "proposer", "date")
_PLACED = (
    *("title", "proposal", "fit", "refit", "variants", "comparison", "factors"),
    *("reading", "left out", "assumptions", *categories.PLACED),
)


def page(analysis: Analysis) -> View:
    body = [*_worded(analysis, _parts(analysis, alone=True)), provenance.of_study(analysis)]
    if analysis.proposal and _is_ballot(analysis):
        motion = _worded(analysis, [analysis.summary, *ballot.motion(analysis, analysis.proposal)])
        parts = [*motion, ReportSection(body, "Annex: the evidence", on_new_page=True)]
    else:
        parts = [*formulas.heading(analysis), *body]
    return View(
        [Particulars(particulars(analysis)), *parts],
        title(analysis),
        kicker=analysis.source or "strutcal report",
    )


def view(analysis: Analysis) -> View:
    """Among other studies, only a refit shows all its charts, and more starts collapsed."""
    return View(_worded(analysis, _parts(analysis, alone=False)), title(analysis), analysis.name)


def title(analysis: Analysis) -> str:
    if analysis.title:
        return analysis.title
    if _is_ballot(analysis):
        kind = "A design rule proposed from"
    elif any(category.proposal for category in analysis.categories):
        kind = "Design rules proposed from"
    elif analysis.fit:
        kind = "A formula refitted to" if analysis.fit.coefficients else "A formula assessed on"
    else:
        kind = "Formulas compared on" if analysis.comparison else "Design values from"
    return f"{kind} {analysis.name}"


def finding(analysis: Analysis) -> str:
    text = categories.finding(analysis) if analysis.categories else _of_all_tests(analysis)
    return formulas.in_words(analysis)(text)


def particulars(analysis: Analysis) -> dict[str, str]:
    study = analysis.provenance.study
    return {key.title(): study[key] for key in _PARTICULARS if study.get(key)}


def _is_ballot(analysis: Analysis) -> bool:
    """Whether a proposal is all that was asked for, and so opens the page."""
    return bool(analysis.proposal and not (analysis.comparison or analysis.factors))


def _of_all_tests(analysis: Analysis) -> str:
    if analysis.fit:
        return refit.finding(analysis, analysis.fit)
    return analysis.comparison.verdict if analysis.comparison else factors.finding(analysis)


def _worded(analysis: Analysis, parts: Iterable[Part]) -> list[Part]:
    in_words = formulas.in_words(analysis)
    return [reworded(part, in_words) for part in parts]


def _parts(analysis: Analysis, *, alone: bool) -> Iterator[Part]:
    """The requested result comes first, and the refit of all the tests follows as evidence."""
    opening, details = _opening(analysis, alone), _details(analysis, alone)
    remarks = [*other_parts(analysis, _PLACED), *caveats.parts(analysis)]
    lead: list[Part] = [Conclusion(finding(analysis), analysis.indirect), analysis.summary]
    if analysis.categories:
        yield from lead
        yield from [*categories.table(analysis), *remarks, *categories.parts(analysis)]
        yield ReportSection([_of_all_tests(analysis), *opening], "All tests together")
    elif analysis.proposal and _is_ballot(analysis):
        yield from (ballot.evidence if alone else ballot.parts)(analysis, analysis.proposal)
        yield ReportSection([_of_all_tests(analysis), *opening, *remarks], "The refit")
    else:
        yield from lead
        yield from [*opening, *remarks]
    yield from details

    listings = [*formulas.details(analysis, alone=alone and not _is_ballot(analysis))]
    if fits_of(analysis):
        listings.append(Details([evidence.table(analysis)], "Table of specimens", printed=False))
    about = [*caveats.of_data(analysis, alone=alone), *listings]
    if any(part.items if isinstance(part, Notes) else part for part in about):
        yield ReportSection(about, "Test data")


def _opening(analysis: Analysis, alone: bool) -> Iterator[Part]:
    if analysis.fit:
        yield from refit.opening(analysis, analysis.fit)
    elif analysis.comparison:
        yield comparison.table(analysis.comparison)
    else:
        yield from factors.parts(analysis)
    if analysis.fit or analysis.comparison or (alone and fits_of(analysis)):
        yield evidence.theory(analysis)


def _details(analysis: Analysis, alone: bool) -> Iterator[Part]:
    found: list[Part] = []
    if analysis.fit:
        found += refit.parts(analysis, analysis.fit)
    if analysis.comparison:
        found += comparison.parts(analysis)
    if in_full := analysis.fit or (alone and fits_of(analysis)):
        found.append(evidence.section(analysis, collapsed=not alone or bool(analysis.categories)))
    yield from (
        [Details(found, "Details of the refit", printed=False)] if _is_ballot(analysis) else found
    )
    if in_full:
        yield from evidence.error_model(analysis)
    if analysis.factors and (analysis.fit or analysis.comparison):
        yield ReportSection([*factors.parts(analysis)], "Design factors")
    if analysis.proposal and not _is_ballot(analysis):
        yield ReportSection([*ballot.parts(analysis, analysis.proposal)], "Proposed rule")
