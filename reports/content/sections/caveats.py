"""What qualifies a study's finding: assumptions, warnings, and the tests that it leaves out."""

from collections.abc import Iterator
from itertools import accumulate

from markupsafe import Markup

from strutcal.calibration.analysis import INDIRECT, Analysis, Exclusion
from strutcal.data.errors import counted, listed
from strutcal.reports.content.sections import formulas
from strutcal.reports.parts import Details, Notes, Part
from strutcal.reports.typesetting.symbols import in_prose
from strutcal.reports.wording import errata_text

_WARNINGS_IN_VIEW = 500  # characters, past the first warning
_ERRATA_IN_VIEW = 5


def parts(analysis: Analysis) -> Iterator[Part]:
    is_unexplained = analysis.indirect and analysis.fit and not analysis.assumptions
    yield Notes("Assumptions", [INDIRECT] if is_unexplained else analysis.assumptions)
    with_the_rule = analysis.proposal.warnings if analysis.proposal else ()
    warnings = [warning for warning in analysis.warnings if warning not in with_the_rule]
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
    yield Notes("Left out", [_left_out(analysis, exclusion) for exclusion in analysis.excluded])
    if not (analysis.fit or analysis.comparison):
        notes = (note for f in analysis.factors if f.fit for note in f.fit.model.notes)
        yield Notes("Notes on the formula", [*dict.fromkeys(notes)])
    errata = [
        f"{'Row ' * isinstance(e.row, int)}{e.row}, {e.column}: printed as {e.printed}, "
        f"{'taken as missing' if e.corrected is None else f'read as {e.corrected}'}. {e.evidence}"
        for e in table.errata
    ]
    if errata:
        is_open = alone and len(errata) <= _ERRATA_IN_VIEW
        title = f"{errata_text(len(errata))} in the data"
        yield Details([Notes("", errata)], title, is_open=is_open, printed=alone)


def _left_out(analysis: Analysis, exclusion: Exclusion) -> Markup:
    if not exclusion.condition:
        return Markup("{}: {}.").format(
            listed(exclusion.specimens), in_prose(exclusion.reason.rstrip("."))
        )
    rows = counted(len(exclusion.rows), "row")
    if exclusion.condition not in exclusion.reason:
        return in_prose(f"{rows}: {exclusion.reason.rstrip('.')}.")
    condition = formulas.condition(analysis, exclusion.condition)
    return Markup("{}, since only tests with {} are used.").format(rows, condition)
