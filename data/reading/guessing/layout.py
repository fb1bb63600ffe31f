"""Finding the header and the specimens among titles, footnotes and totals, and ragged rows."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median_high

import pandas as pd

from strutcal.data.errors import InputError, rows_named
from strutcal.data.reading.grid import Grid, Row, add_note
from strutcal.data.reading.guessing.columns import AMBIGUOUS, Column
from strutcal.data.reading.guessing.headers import is_units_row
from strutcal.data.reading.guessing.kinds import names_specimens
from strutcal.data.reading.guessing.non_specimen_rows import (
    check_later_headers,
    find_non_specimen_rows,
)
from strutcal.data.reading.numerals import is_missing, is_nearly_a_number, is_number
from strutcal.data.schema.read_options import ReadOptions

_SAMPLE_ROWS = 100
_HEADER_ROWS = 4

_REMARK = re.compile(r"# \w.|.*:( |$)")


@dataclass(frozen=True, eq=False)
class Layout:
    title: str
    header: dict[int, Row]
    body: "pd.Index[int]"
    numeric: frozenset[int]  # the columns that seem to hold numbers
    headings: "pd.Index[int]"  # the skipped rows that name the group of specimens below them
    end_guessed: bool  # so that rows may still turn out not to be specimens

    def without(self, rows: "pd.Index[int]") -> "Layout":
        body = self.body.difference(rows)
        return replace(self, body=body, headings=self.headings[self.headings < body[-1]])


def find_layout(grid: Grid, options: ReadOptions, notes: list[str]) -> Layout:
    used = grid.cells.index[grid.cells.notna().any(axis="columns")]
    if used.empty:
        raise InputError("it is empty.")
    used = used[used <= (options.last_row or used[-1])]
    sample = _FirstRows(grid, used[used >= (options.header_row or 0)][:_SAMPLE_ROWS])
    declared = grid.about and options.header_row is None and 1 in sample.rows
    header = [1] if declared else sample.header(options.header_row, options.first_row)
    first = options.first_row or (header[-1] + 1 if header else sample.first_specimen())
    above, body = used[used < min([*header, first])], used[used >= first]
    if body.empty and not declared:
        raise InputError(
            "it has no rows of data under its header. If it has no header, give --header-row 0."
        )
    if options.header_row is None and (len(header) != 1 or len(above)):
        place = f"the header from {rows_named(header)}" if header else "no row for a header"
        skipped = f", and skipped {rows_named(above)} above the table" if len(above) else ""
        add_note(notes, f"Took {place}{skipped}.", "--header-row and --first-row overrule this.")

    rows = {row: sample.rows[row] for row in header if row == header[0] or not sample.is_rule(row)}
    as_written = grid.about and len(body) <= grid.about.rows
    headings, below_header = body[:0], body
    if end_guessed := bool(options.last_row is None and sample.numeric and not as_written):
        others, heads = find_non_specimen_rows(grid.cells.loc[body], sample.numeric, rows.values())
        headings = body[heads]
        if others.any():
            note_skipped(notes, body[others], "notes, headings, totals or another table")
            body = body[~others]
    if sample.numeric and rows and not as_written:
        repeats = check_later_headers(
            grid, rows.values(), sample.numeric, below_header, body, notes
        )
        if end_guessed and repeats:
            note_skipped(notes, repeats, "a repeat of the header")
            body = body.difference(repeats)
    top = grid.cells.loc[above[0]].dropna() if len(above) else ()
    title = str(*top) if len(top) == 1 else ""
    return Layout(title, rows, body, sample.numeric, headings, end_guessed)


def note_skipped(notes: list[str], rows: Iterable[int], reason: str) -> None:
    hint = "--last-row N keeps every row up to N."
    add_note(notes, f"Skipped {rows_named(rows)} as {reason}.", hint)


def note_short_rows(notes: list[str], rows: list[int]) -> None:
    if rows:
        notes.append(f"Found too few cells in {rows_named(rows)}, and took the last as missing.")


class _FirstRows:
    """The first rows that hold anything. A header is words standing over columns of numbers."""

    def __init__(self, grid: Grid, rows: "pd.Index[int]") -> None:
        top = grid.cells.loc[rows]
        self.spans, self.lengths, self.vocabulary = grid.spans, grid.lengths, grid.vocabulary
        self.rows: dict[int, Row] = {
            row: {
                c: text
                for c, text in zip(grid.columns, cells, strict=True)
                if isinstance(text, str)
            }
            for row, cells in zip(rows, top.to_numpy(), strict=True)
        }
        self._first_full = max(self.rows, key=lambda row: len(self.rows[row]), default=0)
        self.left = min(grid.columns)
        self.numeric = frozenset(c for c in grid.columns if self._mostly(c, self._is_numeral))
        self.plain = frozenset(c for c in self.numeric if self._mostly(c, is_number))

    def _is_numeral(self, text: str) -> bool:
        if is_number(text):
            return True
        return is_nearly_a_number(text) and not self.vocabulary.in_cell(text)

    def _mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        """Whether most cells of the column pass, from the first that does."""
        texts = (row[column] for row in self.rows.values() if column in row)
        passed = [test(text) for text in texts if not is_missing(text)]
        return True in passed and 2 * sum(passed) >= len(passed) - passed.index(True)

    def _count(self, row: int) -> tuple[int, int]:
        """The words and the numbers that a row has in the numeric columns."""
        if row == self._first_full and names_specimens(next(iter(self.rows[row].values()))):
            return len(self.rows[row]), 0  # 'Specimen, 7, 28' is a header
        words = numbers = 0
        for column, text in self.rows[row].items():
            if column in self.numeric and not is_missing(text):
                # Over plain numbers, '28 days' is a name.
                named = column in self.plain and re.search(r"[^\W\d_]{2}", text)
                is_word = bool(named) or not self._is_numeral(text)
                words, numbers = words + is_word, numbers + (not is_word)
        return words, numbers

    def is_rule(self, row: int) -> bool:
        """Whether a row only underlines the columns, or numbers them: (1), (2), (3)."""
        texts = list(self.rows[row].values())
        if all(re.fullmatch(r":?[-=]{3,}:?", text) for text in texts):
            return True
        # A bare 1, 2, 3 could be a specimen, unless it also stands over words.
        below = self.rows.get(row + 1, {}).values()
        words = sum(not (self._is_numeral(text) or is_missing(text)) for text in below)
        bare = words == len(texts) if row == min(self.rows) else words > 0 and len(texts) > 5
        return len(texts) > 2 and any(
            texts == [form.format(first + n) for n in range(len(texts))]
            for form in ("({})", "[{}]", *(["{}"] if bare else []))
            for first in (0, 1)
        )

    def header(self, start: int | None, first: int | None) -> list[int]:
        if start and start not in self.rows:
            raise InputError(f"row {start} is empty, so it cannot be the header (--header-row).")
        rows = [row for row in self.rows if first is None or row < first]
        if start and not rows:
            raise InputError("--first-row must come after --header-row.")
        main = self._names_row(rows) if start is None else start
        if not main:
            return []
        header = [main]
        while not start and len(header) < _HEADER_ROWS and self._groups(header[0] - 1, header[0]):
            header.insert(0, header[0] - 1)
        below = [row for row in rows if row > main]
        if start and first:
            return header + below
        for row in below[: min(_HEADER_ROWS, len(self.rows) - len(rows) + len(below) - 1)]:
            if not self._continues(main if self.is_rule(header[-1]) else header[-1], row):
                break
            header.append(row)
        return header

    def _names_row(self, rows: list[int]) -> int | None:
        """The widest row of words above the first full row of numbers."""
        widths = [len(cells) for row, cells in self.rows.items() if self._count(row)[1]]
        usual = median_high(widths or [1])
        best, widest, widest_numbers = None, 0, 0
        for row in rows:
            words, numbers = self._count(row)
            width = len(self.rows[row])
            if self.is_rule(row):
                continue
            if words > numbers or not self.numeric:
                under_title = width == widest == 1 and not self.vocabulary.in_cell(
                    *self.rows[row].values()
                )
                if width > max(widest, widest_numbers) or (under_title and self.numeric):
                    best, widest = row, width
            elif numbers:
                if width >= usual:
                    break
                widest_numbers = max(widest_numbers, width)  # a detail such as 'Specimens: 12'
        return best if 2 * widest > usual or widest > 1 else None

    def _groups(self, row: int, under: int) -> bool:
        """Whether a row names groups of the columns beneath it, rather than the whole table."""
        cells = self.rows.get(row, {})
        if not cells or self._count(row)[1]:
            return False
        if len(cells) > 1:
            # A line of text that happens to hold the separator is short, and has no empty cell.
            short = (
                self.lengths is not None and len(cells) == self.lengths[row] < self.lengths[under]
            )
            is_text = short and cells.keys() <= self.rows[under].keys()
            return not (is_text or _REMARK.match(next(iter(cells.values()))))
        (column,) = cells
        return column > self.left or 1 < self.spans.get((row, column), 0) < len(self.rows[under])

    def _continues(self, over: int, row: int) -> bool:
        """Whether a row under the names is more of the header, and not yet a specimen."""
        if self.is_rule(row):
            return True
        upper, lower = self.rows[over], self.rows[row]
        if any(self._is_numeral(lower[column]) for column in self.numeric & lower.keys()):
            return False
        if is_units_row(lower, self.numeric, upper, self.vocabulary):
            return True
        words = [lower[c] for c in self.numeric & lower.keys() if not is_missing(lower[c])]
        has_gaps = bool(self.numeric & lower.keys() - upper.keys())
        repeats = len(set(upper.values())) < len(upper)
        symbols = len(set(words)) == len(self.numeric) > 1
        errors = any(word.startswith(("#", "=")) for word in words)
        return bool(words) and not errors and (has_gaps or repeats or symbols)

    def first_specimen(self) -> int:
        """With no header, the first row that is more than a title."""
        wide = (row for row, cells in self.rows.items() if len(cells) > 1 or self._count(row)[1])
        return next(wide, min(self.rows, default=1))


def check_row_lengths(
    grid: Grid, layout: Layout, columns: Sequence[Column], notes: list[str]
) -> None:
    """A separator too many or too few moves the cells after it under the wrong names."""
    if grid.lengths is None:
        return
    lengths = grid.lengths[layout.body]
    width = int(grid.lengths[list(layout.header)].max() if layout.header else lengths.mode().max())
    unplaced = layout.body[(lengths != width) & (lengths > 1) & (grid.separator == " ")]
    if len(unplaced):
        _reject_unplaced(unplaced, width, columns)
        notes.append(f"Could not tell which columns the cells of {rows_named(unplaced)} are in.")
    beyond = grid.cells[[column for column in grid.columns if column >= width]].loc[layout.body]
    long = layout.body[beyond.notna().any(axis="columns")]
    if len(long) > len(lengths) / 2:
        raise InputError(
            f"row {long[0]} has {lengths[long[0]]} cells, but the header has {width}. Name every "
            "column, put quotes around cells that hold the separator, or give --separator."
        )
    for column in columns:
        column.reject(
            long.intersection(column.values.index),
            f"its row has more than the {width} cells of the others, so it may be in the wrong "
            "column; put quotes around a cell that holds the separator",
        )
    short = layout.body[lengths < min(width, max(grid.columns) + 1)].difference(unplaced)
    note_short_rows(notes, short.tolist())


def _reject_unplaced(rows: "pd.Index[int]", width: int, columns: Sequence[Column]) -> None:
    """Between spaces an empty cell leaves no mark, so any number of its row may have moved."""
    for column in columns:
        moved = rows.intersection(column.cells.dropna().index) if column.numerals else rows[:0]
        column.problems = {row: why for row, why in column.problems.items() if row not in moved}
        column.reject(
            moved,
            f"its row does not have the {width} cells of the others, and spaces do not show which "
            "column it is in; write - in an empty cell, and quotes around one that holds a space",
            AMBIGUOUS,
        )
