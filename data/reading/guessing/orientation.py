"""Tables with one specimen in each column, as papers often print them."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from strutcal.data.errors import InputError, rows_named
from strutcal.data.reading import limits
from strutcal.data.reading.grid import Grid, Row, add_note, letter
from strutcal.data.reading.guessing.fill_down import REMARK
from strutcal.data.reading.guessing.kinds import names_specimens
from strutcal.data.reading.guessing.layout import note_short_rows
from strutcal.data.reading.header_units import implied_units, split_unit
from strutcal.data.reading.numerals import is_missing, is_number
from strutcal.data.reading.unit_words import Vocabulary
from strutcal.data.schema.read_options import ReadOptions

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 60, 30
_MAX_QUANTITIES = 500
_UNITS = re.compile(r"(?i)[(\[]?(units?|einheit|单位)[)\]]?")
_CORNER = re.compile(r"(?i)(test|beam|column|slab|wall|propert(y|ies)|parameter|quantity|item)s?")
_STATISTIC = re.compile(r"(?i)(value|mean|average|min(imum)?|max(imum)?|s\.?d|std|cov)s?\.?")


def with_specimens_in_rows(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    if options.specimens_in == "rows":
        return grid
    if options.specimens_in is None:
        stated = (options.header_row, options.first_row, options.last_row) != (None,) * 3
        if stated or grid.exported or not _seems_transposed(grid):
            return grid
        guess = "Read one specimen from each column, so that row 2 means column B."
        add_note(notes, guess, "--specimens-in rows reads one from each row.")
    return _transposed(grid, notes)


def _seems_transposed(grid: Grid) -> bool:
    """Whether the first column names quantities, and the first row does not."""
    if len(grid.cells) > _MAX_QUANTITIES or len(grid.columns) < 3:
        return False
    top = grid.cells.iloc[:_SAMPLE_ROWS, :_SAMPLE_COLUMNS].to_numpy()
    rows = [{n: text for n, text in enumerate(row) if isinstance(text, str)} for row in top]
    rows = [row for row in rows if len(row) > 1]
    measured = [row for row in rows if len(_numbers(row)) > 1 and 0 in row]
    labels = [(row[0], row.get(1)) for row in measured]
    if len(measured) < 2 or len(set(labels)) < len(labels) or any(is_number(a) for a, _ in labels):
        return False
    head, first = rows[0], min(min(_numbers(row)) for row in measured)
    names = [text for place, text in head.items() if place >= first]
    specimens = [name for name in names if not _STATISTIC.fullmatch(name)]
    if _units_of(names, grid.vocabulary) or 2 * len(specimens) <= len(names):
        return False
    units = _units_of([row[0] for row in measured], grid.vocabulary)
    for place in {*range(1, first), *head}:
        if _UNITS.fullmatch(head.get(place, "unit")):
            found = (grid.vocabulary.in_cell(row.get(place, "")) for row in measured)
            units += filter(None, found) if len({row[0] for row in measured}) == len(labels) else ()
    if len(set(units)) > 1 and 2 * len(units) >= len(measured) and _rows_are_alike(measured, 1):
        return True
    corner = head.get(0, "item")
    return (
        bool(names_specimens(corner) or _CORNER.fullmatch(corner))
        and first == 1
        and all(re.search(r"\d|^[A-Z]$", name) for name in specimens)
        and sum(bool(re.search(r"\d|^[A-Z]$", row[0])) for row in measured) < len(measured) / 2
        and _rows_are_alike(measured, 3)
    )


def _numbers(row: Row) -> list[int]:
    """Where a row has numbers, if it has little else after the first."""
    places = [place for place, text in row.items() if place and is_number(text)]
    later = [place for place, text in row.items() if places and place >= places[0]]
    return places if 2 * len(places) > sum(not is_missing(row[p]) for p in later) else []


def _units_of(headers: list[str], vocabulary: Vocabulary) -> list[str]:
    # 'Bar 12 mm' names a specimen.
    parts = (split_unit(header, vocabulary) for header in headers)
    stated = [unit for name, unit in parts if unit and not re.search(r"(^|\s)[\d.,]+$", name)]
    return [*stated, *implied_units(headers, vocabulary).values()]


def _rows_are_alike(rows: list[Row], margin: float) -> bool:
    """Whether numbers are nearer in size to those beside them than to those below, by a margin."""
    sizes = [{place: _size(row[place]) for place in _numbers(row)} for row in rows]
    across = [abs(a - b) for row in sizes for a, b in pairwise(row.values())]
    down = [abs(a[place] - b[place]) for a, b in pairwise(sizes) for place in a.keys() & b.keys()]
    return bool(down) and bool(margin * np.median(across) < np.median(down))


def _size(number: str) -> float:
    """An approximate logarithm of the number, under either decimal mark."""
    digits = re.search(r"\d*\.?\d+", re.sub(r"[ '’]|[.,](?=.*[.,])", "", number).replace(",", "."))
    return float(np.arcsinh(100 * float(digits[0] if digits else 0)))


def _transposed(grid: Grid, notes: list[str]) -> Grid:
    """Column A becomes row 1. Titles and footnotes, which fill one cell, are left out."""
    filled = grid.cells.notna().sum(axis="columns")
    if not (rows := filled.index[filled > 1].tolist()):
        raise InputError("no row has a name and a value. Leave out --specimens-in columns.")
    if lone := filled.index[filled == 1].tolist():
        notes.append(f"Skipped {rows_named(lone)} of the file, with nothing for any specimen.")
    limits.check_shape(len(grid.columns), len(rows))
    _require_even_rows(grid, rows, notes)
    grid = _without_margin(grid, rows[0], notes)
    index = pd.RangeIndex(1, max(grid.columns) + 2)

    def transpose(frame: pd.DataFrame, empty: object) -> pd.DataFrame:
        values = frame.reindex(index=rows, columns=index - 1, fill_value=empty).to_numpy().T  # type: ignore[arg-type]
        return pd.DataFrame(values, index, [row - 1 for row in rows])

    cells = transpose(grid.cells, None).astype("str")
    stored = transpose(pd.DataFrame() if grid.stored is None else grid.stored, False).astype(bool)
    for (row, column), width in grid.spans.items():  # a series' name, merged over its specimens
        if row in rows and column > min(grid.columns):
            covered = index[column : column + width]
            for frame in (cells, stored):
                frame.loc[covered, row - 1] = frame[row - 1][column + 1]
    return replace(
        grid,
        cells=cells,
        stored=stored,
        spans={},
        lengths=None,
        about=None,
        exported=False,
        suffixes=transpose(grid.suffixes, None).dropna(axis="columns", how="all").astype("str"),
        as_names={(column + 1, row - 1): name for (row, column), name in grid.as_names.items()},
        doubts={(column + 1, row - 1): why for (row, column), why in grid.doubts.items()},
        areas={(column + 1, row - 1): area for (row, column), area in grid.areas.items()},
    )


def _without_margin(grid: Grid, head: int, notes: list[str]) -> Grid:
    """Drop the units and remarks to the right of the specimens, which are not specimens."""
    cells = grid.cells.copy()
    for column in reversed(grid.columns[2:]):
        label, names = str(cells[column][head]), cells[grid.columns[0]]
        if _UNITS.fullmatch(label):
            units = cells[column].drop(head).str.strip("()[]")
            cells[grid.columns[0]] = (names + " (" + units + ")").fillna(names)
        elif REMARK.search(label):
            notes.append(f"Skipped column {letter(column)}, as remarks and not a specimen.")
        else:
            break
        del cells[column]
    return replace(grid, cells=cells)


def _require_even_rows(grid: Grid, rows: list[int], notes: list[str]) -> None:
    """A separator too many would give every later value to the wrong specimen."""
    if grid.lengths is None:
        return
    lengths = grid.lengths[rows]
    width = int(lengths.mode().min())
    beyond = grid.cells.loc[rows, [column for column in grid.columns if column >= width]]
    if len(long := lengths[beyond.notna().any(axis="columns")]):
        raise InputError(
            f"row {long.index[0]} goes past column {letter(width - 1)}, where the others end. "
            "Put quotes around a cell that holds the separator."
        )
    note_short_rows(notes, lengths.index[lengths < min(width, max(grid.columns) + 1)].tolist())
