"""Finds unquoted column names that read as arithmetic, such as a/d or L-1."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from strutcal.calibration.formula import notices, rows
from strutcal.data.errors import InputError
from strutcal.data.expression import Span, evaluate, names, parse
from strutcal.data.notices import Notice
from strutcal.data.table import Table

_QUOTED = re.compile(r'`[^`]*`|"[^"]*"|“[^”]*”|\[@[^\]]*\]')
_ALIKE = str.maketrans("−–÷×·′’", "--/**''")
_PRINTED_ROUNDING = 0.05


@dataclass(frozen=True)
class UnquotedColumn:
    span: Span
    column: str
    inverse: bool  # d/a, for the column a/d

    @property
    def quoted(self) -> str:
        """What to write for the column."""
        forms = f"`{self.column}`", f"[@{self.column}]"  # a shell may take backticks for its own
        return " or ".join(f"(1/{form})" if self.inverse else form for form in forms)

    def covers(self, span: Span) -> bool:
        return self.span.start < span.end and span.start < self.span.end

    def refusal(self, otherwise: str = "") -> InputError:
        return self.span.error(
            f"{self.column} is a column, but a name with symbols or spaces must be quoted. "
            f"Write {self.quoted}{otherwise}."
        )

    def warning(self) -> Notice:
        return notices.NOT_THE_COLUMN(text=self.span.text, column=self.column, quoted=self.quoted)

    def differs_in(self, table: Table) -> bool:
        """Whether the name is arithmetic on other columns, with other values than its own."""
        try:
            root = parse(self.column)
            cells = rows.arrays(table, [self.column, *names(root)])
            computed = evaluate(root, cells)
        except InputError:
            return False
        if not table.is_numeric(self.column):
            return True
        apart = np.abs(computed - cells[self.column]) > _PRINTED_ROUNDING * np.abs(computed)
        return bool(apart.sum() > len(apart) / 2)


def spellings(source: str, table: Table) -> tuple[UnquotedColumn, ...]:
    """Whatever their letter case and spaces, and the longest first."""
    return _spellings(source, tuple(table.frame.columns))


@contextmanager
def naming_columns(table: Table, sources: Iterable[str]) -> Iterator[None]:
    """Where a text cannot be parsed because of a column such as f'c, let the error say so."""
    try:
        yield
    except InputError as error:
        for source in sources:
            for spelling in spellings(source, table):
                if not _parses(spelling.span.text):
                    raise spelling.refusal() from error
        raise


@lru_cache(maxsize=64)
def _spellings(source: str, columns: tuple[str, ...]) -> tuple[UnquotedColumn, ...]:
    unquoted = _QUOTED.sub(lambda quoted: "\0" * len(quoted[0]), source).translate(_ALIKE)
    found = []
    for column in sorted(columns, key=len, reverse=True):
        if column.isidentifier() or not any(map(str.isalpha, column)):
            continue
        parts = re.findall(r"\w+|\S", column.translate(_ALIKE))
        orders = [parts, parts[::-1]] if parts[1:-1] == ["/"] else [parts]
        for order in orders:
            pattern = r"(?<!\w)" + r"\s*".join(map(re.escape, order)) + r"(?!\w|\.\d)"
            found += [
                UnquotedColumn(Span(source, *match.span()), column, inverse=order is not parts)
                for match in re.finditer(pattern, unquoted, re.IGNORECASE)
            ]
    return tuple(sorted(found, key=lambda spelling: spelling.inverse))


def _parses(text: str) -> bool:
    try:
        parse(text)
    except InputError:
        return False
    return True
