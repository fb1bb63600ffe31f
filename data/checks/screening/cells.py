"""Cells that cannot be what they seem: text among numbers, negatives, zeros, and none at all."""

import re
from collections.abc import Iterator
from contextlib import suppress

from strutcal.data.checks import notices
from strutcal.data.checks.findings import Finding
from strutcal.data.checks.screening.columns import Screened, named, warned
from strutcal.data.errors import InputError
from strutcal.data.shells import quoted
from strutcal.data.table import BadCell, Table
from strutcal.data.units import dimension

_SIGNED = re.compile(
    r"(?i)^(e[_xyz0-9tb]*|[xyz]\d?)$|ecc|dev|err|diff|resid|offset|imperf|angle|temp|skew|[δ∆ψθ]"
)
_STRESS = (("N", 1), ("mm", -2))
_SIZES = {(("mm", power),) for power in (1, 2, 3, 4, 6)}
# A stress that is put on a specimen may well be nil, unlike one that its material reaches.
_APPLIED = re.compile(r"(?i)pressure|pre-?stress|confin|resid|axial|normal|^(s|σ|sigma).?(min|m)$")
_REACHED = re.compile(r"(?i)strength|yield|ultimate|modulus")


def unreadable(table: Table) -> Iterator[Finding]:
    """One warning for each column and cause. A problem is a cause, a semicolon and a remedy."""
    alike: dict[tuple[str, str, str], list[BadCell]] = {}
    for cell in table.bad_cells:
        cause = cell.problem.partition(";")[0]
        alike.setdefault((cell.column, cell.headline, cause), []).append(cell)
    for (column, headline, _), cells in alike.items():
        texts = {cell.row: repr(cell.text[:40]) for cell in cells}
        rows, problem = named(texts, texts.__getitem__), cells[0].problem.rstrip(".")
        notice = notices.UNREADABLE_CELL(headline=headline, rows=rows, problem=problem)
        yield warned(table, column, texts, notice)


def negative(screened: Screened) -> Iterator[Finding]:
    """A few negatives among positives. Where there are many, the sign means something."""
    table, numbers = screened.table, screened.measurements
    below, above, filled = (numbers < 0).sum(), (numbers > 0).sum(), numbers.count()
    for column in numbers.columns[(below > 0) & (above >= below)]:
        share = 0.2 if _dimension(table, column) in _SIZES else 0.03
        if below[column] <= max(1, share * filled[column]) and not _SIGNED.search(column):
            values = numbers[column][numbers[column] < 0].map("{:.7g}".format)
            rows = named(values.index, values.__getitem__)
            yield warned(table, column, values.index, notices.NEGATIVE_VALUE(rows=rows))


def zero_for_unknown(screened: Screened) -> Iterator[Finding]:
    """No material has a strength or a modulus of zero."""
    table, zeros = screened.table, screened.measurements == 0
    found = {
        column: zeros.index[zeros[column]]
        for column in zeros.columns[zeros.any()]
        if _dimension(table, column) == _STRESS and not _is_applied(column)
    }
    if found:
        first = next(iter(found))
        counts = [f"{column} ({len(rows):,}×)" for column, rows in found.items()]
        notice = notices.ZERO_FOR_UNKNOWN(counts=counts, setting=quoted(f"{first}=0"))
        yield warned(table, first, found[first], notice)


def empty(screened: Screened) -> Iterator[Finding]:
    table = screened.table
    unread = {cell.column for cell in table.bad_cells}
    others = table.frame.drop(columns=screened.measurements.columns)
    if columns := [c for c in others.columns[others.isna().all()] if c not in unread]:
        yield warned(table, columns[0], (), notices.EMPTY_COLUMN(columns=columns))


def _is_applied(column: str) -> bool:
    return bool(_APPLIED.search(column)) and not _REACHED.search(column)


def _dimension(table: Table, column: str) -> object:
    with suppress(KeyError, InputError):
        return dimension(table.units[column])
    return None
