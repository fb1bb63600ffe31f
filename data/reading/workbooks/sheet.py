"""A worksheet as a grid: its stored values, corrected to what its styles display."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from python_calamine import CalamineSheet

from strutcal.data.errors import listed
from strutcal.data.reading.grid import Grid, Text, add_note, batches, lay_out, letter, tidy
from strutcal.data.reading.metadata import About
from strutcal.data.reading.numerals import is_number
from strutcal.data.reading.workbooks.rich_text import as_shown, in_symbol_font
from strutcal.data.reading.workbooks.survey import Place, SheetSurvey

_PEEK_ROWS = 100


@dataclass(frozen=True)
class Worksheet:
    name: str
    cells: CalamineSheet
    survey: SheetSurvey

    def rows(self) -> Iterator[list[object]]:
        """Every row from the first, each with every column from A."""
        _, left = self.cells.start or (0, 0)
        width = max(left + self.cells.width, self.survey.columns)
        found = self.cells.iter_rows() if self.cells.start else iter(())
        height = max((self.cells.end or (-1, 0))[0] + 1, self.survey.rows)
        for row in islice(chain(found, repeat([])), height):
            yield [*[""] * left, *row, *[""] * (width - left - len(row))]

    def table_score(self) -> int:
        """2 for a table of numbers, 1 for anything else, and 0 for an empty sheet."""
        filled = ([_text(cell) for cell in row if cell != ""] for row in self.rows())
        rows = list(islice(filter(None, filled), _PEEK_ROWS))
        with_numbers = sum(len(row) > 1 and any(map(is_number, row)) for row in rows)
        return 2 if with_numbers > max(1, len(rows) / 3) else min(1, len(rows))

    def grid(self, about: About | None, notes: list[str]) -> Grid:
        chunks, kinds = [], []
        lengths: list[int] = []
        for batch in batches(self.rows()):
            values = list(chain.from_iterable(batch))
            chunks.append(pa.array(list(map(_text, values)), pa.large_string()))
            kinds.append(np.array([type(value) in (float, int) for value in values], dtype=bool))
            lengths += map(len, batch)
        stored = np.concatenate(kinds).reshape(len(lengths), max(lengths, default=0))
        for row, column in self.survey.shown:
            stored[row, column] = False
        rich = {place: tidy(as_shown(runs)).strip() for place, runs in self.survey.rich.items()}
        cells = lay_out(pa.chunked_array(chunks), lengths)
        cells = _overwritten(cells, self._in_greek(cells, stored) | rich | self.survey.shown)
        suffixes = self._apply_number_formats(cells, stored, notes)
        self._pad_labels(cells, stored)
        self._note_struck_through(cells, notes)
        spans = self._unmerge(cells, stored)
        return Grid(
            cells,
            pd.DataFrame(stored, index=cells.index),
            spans,
            about=about,
            exported=bool(about),
            suffixes=suffixes,
            as_names={
                (row + 1, column): tidy(as_shown(runs, as_name=True)).strip()
                for (row, column), runs in self.survey.rich.items()
            },
        )

    def _in_greek(self, cells: pd.DataFrame, stored: np.ndarray) -> dict[Place, str]:
        """The texts of the cells that are set in the Symbol font, as it draws them."""
        places = [p for s, found in self.survey.styled.items() if s.font.symbol for p in found]
        return {
            (row, column): in_symbol_font(text)
            for column, rows in _by_column(places, ~stored)
            if column in cells
            for row, text in zip(rows.tolist(), cells[column].iloc[rows], strict=True)
            if isinstance(text, str) and not is_number(text)
        }

    def _apply_number_formats(
        self, cells: pd.DataFrame, stored: np.ndarray, notes: list[str]
    ) -> pd.DataFrame:
        """Spell numbers as they are shown. Returns the words that are shown after them."""
        suffixes: dict[int, np.ndarray] = {}
        scaled = set()
        for style, places in self.survey.styled.items():
            form = style.number_format
            for column, rows in _by_column(places, stored):
                if form.respells:
                    cells.loc[rows + 1, column] = list(map(form.shown, cells[column].iloc[rows]))
                if form.power < 0:
                    scaled.add(column)
            # A number typed as text is meant in the same unit, but is never scaled.
            among = stored if form.power else np.ones_like(stored)
            for column, rows in _by_column(places, among) if form.suffix else ():
                suffixes.setdefault(column, np.full(len(cells), None))[rows] = form.suffix
        if scaled:
            notes.append(
                f"Read column {listed(map(letter, sorted(scaled)))} as it is shown, divided by "
                "its number format (take that off in the sheet to read what is stored)."
            )
        return pd.DataFrame(suffixes, index=cells.index, dtype="str")

    def _pad_labels(self, cells: pd.DataFrame, stored: np.ndarray) -> None:
        """Add the formats' zeros in a column that shows one number in two ways, as 1.1 and 1.10."""
        shown: dict[int, Text] = {}
        for style, places in self.survey.styled.items():
            form = style.number_format
            for column, rows in _by_column(places, stored) if form.zeros != (1, 0) else ():
                numbers = cells[column].iloc[rows]
                padded = numbers.map({number: form.padded(number) for number in numbers.unique()})
                shown[column] = padded.reindex(cells.index).fillna(shown.get(column, cells[column]))
        for column, texts in shown.items():
            if texts.groupby(cells[column]).nunique().max() > 1:
                cells[column] = texts

    def _note_struck_through(self, cells: pd.DataFrame, notes: list[str]) -> None:
        places = [
            p for s, found in self.survey.styled.items() if s.font.effect == "struck" for p in found
        ]
        if not places:
            return
        filled = cells.notna().reindex(columns=range(self.survey.columns), fill_value=False)
        found = _by_column(places, filled.to_numpy())
        if struck := sorted((row + 1, column) for column, rows in found for row in rows.tolist()):
            addresses = listed(f"{letter(column)}{row}" for row, column in struck)
            hint = "Delete a withdrawn test, or leave it out with --where."
            add_note(notes, f"Read {addresses}, though struck through.", hint)

    def _unmerge(self, cells: pd.DataFrame, stored: np.ndarray) -> dict[tuple[int, int], int]:
        """Repeat each merged cell down its rows, and return how far each reaches across."""
        origins: dict[int, np.ndarray] = {}
        spans = {}
        for (top, left), (bottom, right) in self.cells.merged_cell_ranges or self.survey.merged:
            if left in cells and bottom > top:
                if left not in origins:
                    origins[left] = np.arange(len(cells))
                origins[left][top : bottom + 1] = top
            if right > left:
                spans[top + 1, left] = right - left + 1
        for column, rows in origins.items():
            cells[column] = cells[column].array.take(rows)
            stored[:, column] = stored[rows, column]
        return spans


def _overwritten(cells: pd.DataFrame, texts: Mapping[Place, str]) -> pd.DataFrame:
    by_column: dict[int, dict[int, str]] = {}
    for (row, column), text in texts.items():
        by_column.setdefault(column, {})[row + 1] = text
    columns: dict[Any, Text] = dict(cells.items())
    for column, by_row in by_column.items():
        new = pd.Series(by_row, dtype="str").reindex(cells.index)
        columns[column] = new.fillna(columns[column]) if column in columns else new
    return pd.DataFrame({column: columns[column] for column in sorted(columns)}, cells.index)


def _by_column(places: list[Place], among: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each column, with the rows at which these places are true in `among`."""
    pairs = np.array(places, dtype=np.int64).reshape(-1, 2)
    pairs = pairs[(pairs < among.shape).all(axis=1)]
    rows, columns = pairs[among[pairs[:, 0], pairs[:, 1]]].T
    return ((column, rows[columns == column]) for column in np.unique(columns).tolist())


def _text(value: object) -> str:
    """A stored value as text: a number in full, a date in ISO form, TRUE or FALSE."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, str):
        return value if value.isascii() and value.isprintable() else tidy(value)
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value).upper()
