"""A second header among the specimens, whose rows the first header would misname."""

from collections.abc import Collection, Iterable

import pandas as pd

from strutcal.data.errors import InputError
from strutcal.data.reading.grid import Grid, Row, letter
from strutcal.data.reading.guessing.kinds import names_specimens
from strutcal.data.reading.guessing.non_specimen_rows import rows_without_numbers
from strutcal.data.reading.header_units import split_unit
from strutcal.data.reading.numerals import is_missing
from strutcal.data.reading.unit_words import Vocabulary

_MOST_ROWS = 2_000


def check_later_headers(
    grid: Grid,
    header: Iterable[Row],
    numeric: Collection[int],
    rows: "pd.Index[int]",
    kept: "pd.Index[int]",
    notes: list[str],
) -> list[int]:
    """Refuse a header that differs from the first, unless its table is among the rows skipped.

    Returns the kept rows that only spell the first header in another way.
    """
    wordy = rows_without_numbers(grid.cells.loc[rows], numeric)
    if wordy.empty or (measured := rows.difference(wordy)).empty:
        return []
    first = _Header(header, numeric, grid.vocabulary)
    cells = grid.cells.loc[wordy[(wordy > measured[0]) & (wordy < measured[-1])]]
    cells = cells.dropna(subset=list(numeric), how="all").iloc[:_MOST_ROWS]
    repeats, start, previous = [], 0, 0
    for number, texts in zip(cells.index, cells.to_numpy(), strict=True):
        row = {
            column: text
            for column, text in zip(grid.columns, texts, strict=True)
            if isinstance(text, str) and not is_missing(text)
        }
        if not first.resembles(row):
            continue
        start, previous = start if number == previous + 1 else number, number
        if not (difference := first.difference(row)):
            repeats += [number] if number in kept else []
            continue
        found = f"{number} is the header of another table: {difference}"
        remedy = (
            f"--last-row {start - 1} reads the first table, and --header-row {start} the second"
        )
        if len(kept.intersection(measured[measured > number])):
            raise InputError(
                f"row {found}. {remedy}. To use both, save each as a file, and join them with "
                "`strutcal merge`, which matches names and converts units."
            )
        notes.append(f"Row {found} ({remedy}).")
        break
    return repeats


class _Header:
    def __init__(self, rows: Iterable[Row], numeric: Collection[int], vocabulary: Vocabulary):
        self._numeric, self._vocabulary = numeric, vocabulary
        self._texts: dict[int, list[str]] = {}
        for row in rows:
            for column, text in row.items():
                self._texts.setdefault(column, []).append(text)
        parts = {column: list(map(self._split, texts)) for column, texts in self._texts.items()}
        self._names = {column: {name for name, _ in found} for column, found in parts.items()}
        self._units = {column: {unit for _, unit in found} for column, found in parts.items()}
        self._all_names = set().union(*self._names.values()) - {None}

    def _split(self, text: str) -> tuple[str | None, str | None]:
        """A name and a unit. A word's case is ignored, but D is not d."""
        if unit := self._vocabulary.in_cell(text):
            return None, unit
        name, unit = split_unit(text, self._vocabulary)
        return name.casefold() if name[3:] else name, unit

    def resembles(self, row: Row) -> bool:
        """Whether a row of words is a header, and not a specimen with remarks for results."""
        words = [text for column, text in row.items() if column in self._numeric]
        labels = [text for column, text in row.items() if column not in self._numeric]
        if not words or any(word.startswith(("#", "=")) for word in words):
            return False
        parts = list(map(self._split, words))
        if all(name is None for name, _ in parts):  # a row of units
            return len(words) > 1 or not labels
        known = sum(self._split(text)[0] in self._all_names for text in row.values())
        if known > 1 or any(name in self._all_names and unit for name, unit in parts):
            return True
        if len(set(words)) < max(2, len(self._numeric) / 2):
            return False
        with_units = sum(bool(name and unit) for name, unit in parts)
        unnumbered = not any(map(str.isdigit, "".join(labels)))
        all_named = len(set(words)) == len(self._numeric) > 2 and bool(labels) and unnumbered
        return with_units > 1 or all_named or any(map(names_specimens, labels))

    def difference(self, row: Row) -> str | None:
        """The first column that a later header names or measures otherwise."""
        for column, text in row.items():
            name, unit = self._split(text)
            renamed = name is not None and name not in self._names.get(column, ())
            if column not in self._numeric and column in self._texts:
                differs = renamed and name in self._all_names  # else it is the group's label
            else:
                differs = renamed or unit not in {None, "1", *self._units.get(column, ())}
            if differs:
                above = repr(" ".join(self._texts[column])) if column in self._texts else "nothing"
                return f"it has {text!r} in column {letter(column)}, where the first has {above}"
        return None
