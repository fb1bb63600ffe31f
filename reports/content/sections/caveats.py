"""The caveats of a study: assumptions, warnings, and the tests that it leaves out."""

from collections.abc import Iterator
from itertools import accumulate

from strutcal.calibration.analysis import INDIRECT, Analysis, Exclusion
from strutcal.data.errors import counted, listed
from strutcal.data.notices import without_hint
from strutcal.reports.content.sections import formulas
from strutcal.reports.parts import Details, Notes, Part, RichText
from strutcal.reports.wording import errata_text

_WARNINGS_IN_VIEW = 500  # characters, past the first warning
_ERRATA_IN_VIEW = 5


def parts(analysis: Analysis) -> Iterator[Part]:
    is_unexplained = analysis.indirect and analysis.fit and not analysis.assumptions
    yield Notes("Assumptions", [INDIRECT] if is_unexplained else analysis.assumptions)
    with_the_rule = analysis.proposal.warnings if analysis.proposal else ()
    warnings = [without_hint(text) for text in analysis.warnings if text not in with_the_rule]
    shown = 1 + sum(length <= _WARNINGS_IN_VIEW for length in accumulate(map(len, warnings[1:])))
    yield Notes("Warnings", warnings[:shown], warning=True)
    if more := warnings[shown:]:
        yield Details([Notes("", more, warning=True)], counted(len(more), "more warning"))


def of_data(analysis: Analysis, *, alone: bool) -> Iterator[Part]:
    table = analysis.table
    # The tables of a query cite the same paper again and again.
    source = "; ".join(dict.fromkeys(table.source.split("; ")))
    paper, comma, rest = source.partition(", ")
    source = paper + comma + rest.replace(f"; {paper}, ", "; ")
    yield Notes("Source", [f"{text.rstrip('.')}." for text in (table.title, source) if text])
    yield Notes(
        "Excluded tests", [_exclusion(analysis, exclusion) for exclusion in analysis.excluded]
    )
    if not (analysis.fit or analysis.comparison):
        notes = (note for f in analysis.factors if f.fit for note in f.fit.model.notes)
        yield Notes("Notes on the formula", [*dict.fromkeys(notes)])
    errata = [
        f"{'Row ' if isinstance(e.row, int) else ''}{e.row}, {e.column}: printed as {e.printed}, "
        f"{'taken as missing' if e.corrected is None else f'read as {e.corrected}'}. {e.evidence}"
        for e in table.errata
    ]
    if errata:
        is_open = alone and len(errata) <= _ERRATA_IN_VIEW
        title = f"{errata_text(len(errata))} in the data"
        yield Details([Notes("", errata)], title, is_open=is_open, printed=alone)


def _exclusion(analysis: Analysis, exclusion: Exclusion) -> RichText:
    reason = without_hint(exclusion.reason).rstrip(".")
    if not exclusion.condition:
        return (f"{listed(exclusion.specimens)}: {reason}.",)
    rows = counted(len(exclusion.rows), "row")
    if exclusion.condition not in exclusion.reason:
        return (f"{rows}: {reason}.",)
    condition = formulas.condition(analysis, exclusion.condition)
    return (f"{rows}, since only tests with ", condition, " are used.")
