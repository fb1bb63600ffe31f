"""The steps from a file to a table, in order."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from strutcal.data.errors import InputError, listed
from strutcal.data.facsimile import DoubtfulCell, Facsimile
from strutcal.data.reading import limits
from strutcal.data.reading.columnar import read_columnar
from strutcal.data.reading.grid import Grid, add_note, letter, tidy
from strutcal.data.reading.guessing.column_units import settle_units
from strutcal.data.reading.guessing.columns import Column, chosen, find
from strutcal.data.reading.guessing.decimals import read_values
from strutcal.data.reading.guessing.fill_down import fill_groups, repeat_dittos
from strutcal.data.reading.guessing.headers import read_headings, tell_apart
from strutcal.data.reading.guessing.kinds import find_key, sort_columns
from strutcal.data.reading.guessing.layout import (
    Layout,
    check_row_lengths,
    find_layout,
    note_skipped,
)
from strutcal.data.reading.guessing.non_specimen_rows import find_summary_rows
from strutcal.data.reading.guessing.orientation import with_specimens_in_rows
from strutcal.data.reading.metadata import About
from strutcal.data.reading.printed.cells import PrintedTable
from strutcal.data.reading.printed.formats import as_grid, format_of, read_printed
from strutcal.data.reading.text import read_text
from strutcal.data.reading.text.delimited import split_pasted_column
from strutcal.data.reading.unit_words import Vocabulary
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.table import Table

_WORKBOOK_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_PARQUET_MARK = b"PAR1\x15"
_CODE = re.compile(r"-?[0-9]+([.,][0-9]+)?")


def read(path: Path, options: ReadOptions) -> Table:
    notes: list[str] = []
    try:
        vocabulary = Vocabulary(options.define_unit)
        if isinstance(found := _open(path, options, notes), Table):
            return found
        if isinstance(found, PrintedTable):
            return _from_document(path.name, found, vocabulary, options, notes)
        grid = replace(split_pasted_column(found, options, notes), vocabulary=vocabulary)
        grid = with_specimens_in_rows(grid, options, notes)
        return _table(path.name, grid, options, notes)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except InputError as error:
        if str(error).startswith((f"Cannot read {path}", f"{path} has")):
            raise
        raise InputError(f"Cannot read {path}: {error}") from error


def _open(path: Path, options: ReadOptions, notes: list[str]) -> Grid | Table | PrintedTable:
    """The content decides the format, since extensions are often wrong."""
    if path.is_dir():
        raise InputError("it is a folder. Name a file in it.")
    limits.check_size(path.stat().st_size)
    raw = path.read_bytes()
    if kind := format_of(raw):
        return read_printed(raw, kind, options, notes)
    if given := [f"--{flag}" for flag in ("table", "page") if getattr(options, flag)]:
        raise InputError(f"it is not a PDF, Word, HTML or LaTeX file. Leave out {listed(given)}.")
    if not raw.startswith((*_WORKBOOK_MARKS, _PARQUET_MARK)):
        return read_text(raw, options, notes).less_about()
    if idle := [f"--{flag}" for flag in ("encoding", "separator") if getattr(options, flag)]:
        add_note(notes, "This is not a text file.", f"Leave out {listed(idle)}.")
    if raw.startswith(_WORKBOOK_MARKS):
        from strutcal.data.reading.workbooks.workbook import read_workbook

        return read_workbook(raw, options.sheet, notes).less_about()
    if options.sheet is not None:
        raise InputError("it is not a workbook, so it has no sheets. Leave out --sheet.")
    return read_columnar(path, options == ReadOptions())


def _from_document(
    name: str, found: PrintedTable, vocabulary: Vocabulary, options: ReadOptions, notes: list[str]
) -> Table:
    upright = replace(as_grid(found), vocabulary=vocabulary)
    grid = with_specimens_in_rows(upright, options, notes)
    is_stated = options.header_row is not None or options.first_row is not None
    if found.header_rows and grid is upright and not is_stated:
        options = options.model_copy(update={"header_row": 1, "first_row": found.header_rows + 1})
    table = _table(name, grid, options, notes)
    areas = table.facsimile.areas if table.facsimile else {}
    facsimile = Facsimile(f"Table {found.caption.number}", tuple(found.pictures), areas)
    title, caution = found.caption.title or table.title, " ".join(found.cautions)
    return replace(table, title=title, caution=caution, facsimile=facsimile)


def _doubts(
    grid: Grid, layout: Layout, columns: Sequence[Column], notes: list[str]
) -> Iterator[DoubtfulCell]:
    """The doubtful cells of the specimens. A doubtful name is a note, since no erratum mends it."""
    by_place = {column.place: column for column in columns}
    for (row, place), cause in sorted(grid.doubts.items()):
        if (column := by_place.get(place)) is None:
            continue
        if row in column.cells.index:
            yield DoubtfulCell(row, column.name, column.cells.fillna("")[row], cause)
        elif row in layout.header and column.name == column.given_name:
            note = f"The heading of {column.name} is doubtful: {cause}."
            add_note(notes, note, f"--rename {letter(place)}=NAME names the column.")


def _table(name: str, grid: Grid, options: ReadOptions, notes: list[str]) -> Table:
    about = grid.about or About()
    layout = find_layout(grid, options, notes)
    columns = _specimens(grid, layout, options, notes)
    kept = chosen(columns, options.text, "--text")
    if grid.exported:
        kept += [column for column in columns if column.given_name in about.text]
        for column in columns:
            column.unit_implied = column.given_name in about.implied_units and not column.unit_given
    columns = settle_units(columns, kept, grid.vocabulary, notes, guess=not grid.exported)
    if unused := grid.vocabulary.unused:
        spellings = listed(map(repr, unused))
        add_note(notes, f"Found no unit spelled {spellings}.", "Check --define-unit.")

    key = [column.name for column in chosen(columns, options.key, "--key")]
    key = key or [c.name for name in about.key for c in columns if c.given_name == name]
    doubts = tuple(_doubts(grid, layout, columns, notes))
    names = {column.place: column.name for column in columns}
    areas = {(row, names[n]): area for (row, n), area in grid.areas.items() if n in names}
    bad_cells = (cell for column in columns for cell in column.bad_cells())
    return Table(
        name=name,
        frame=pd.DataFrame({column.name: column.finished() for column in columns}),
        units={c.name: c.unit for c in columns if c.unit and (c.numerals or c.unit != "1")},
        key=tuple(key) if key or grid.exported else find_key(columns),
        title=about.title or layout.title,
        source=about.source,
        notes=tuple(notes),
        bad_cells=tuple(sorted(bad_cells, key=lambda cell: cell.row)),
        implied_units=tuple(c.name for c in columns if c.unit and c.unit_implied),
        spellings={c.name: spelled for c in columns if len(spelled := c.spellings())},
        doubts=doubts,
        facsimile=Facsimile("", areas=areas) if areas else None,
    )


def _specimens(grid: Grid, layout: Layout, options: ReadOptions, notes: list[str]) -> list[Column]:
    """The columns with their values. Only the values show some rows to be no specimens."""
    guesses: list[str] = []
    columns = _valued_columns(grid, layout, options, guesses)
    if layout.end_guessed and len(rows := find_summary_rows(grid.cells.loc[layout.body], columns)):
        note_skipped(notes, rows, "statistics of the rows above, or other calculations")
        return _valued_columns(grid, layout.without(rows), options, notes)
    notes += guesses
    return columns


def _valued_columns(
    grid: Grid, layout: Layout, options: ReadOptions, notes: list[str]
) -> list[Column]:
    about = grid.about or About()
    columns = _columns(grid, layout, options, notes)
    numbers = chosen(columns, options.number, "--number")
    for column in numbers:
        column.keeps_spellings = False
    text = chosen(columns, options.text, "--text")
    text += [c for c in columns if c.given_name in about.text and c not in numbers]
    numbers += [c for c in columns if c.given_name in about.numbers]
    codes = _missing_codes(columns, options.missing)

    if not grid.exported:
        repeat_dittos([column for column in columns if column not in text], notes)
    if options.fill_down or options.fill or not grid.exported:
        fill_groups(columns, options.fill_down, chosen(columns, options.fill, "--fill"), notes)
    for column, words in codes.items():
        column.cells = column.cells.mask(column.cells.isin(words))
    sort_columns(columns, text, numbers, grid.vocabulary, [] if grid.exported else notes)
    read_values(columns, options.decimal, grid.separator, notes)
    for column, words in codes.items():  # the code 0 also covers 0.0
        values = [float(word.replace(",", ".")) for word in words if _CODE.fullmatch(word)]
        column.values = column.values[~column.values.isin(values)]
    check_row_lengths(grid, layout, columns, notes)
    return columns


def _columns(grid: Grid, layout: Layout, options: ReadOptions, notes: list[str]) -> list[Column]:
    """The columns that have a name or any data, as the user wants them named and measured."""
    cells = grid.cells.loc[layout.body]
    if len(layout.headings):  # a source on a row of its own belongs to its group's first row
        above = grid.cells.loc[layout.headings].drop(columns=list(layout.numeric))
        above.index = layout.body[layout.body.searchsorted(layout.headings)]
        cells = cells.fillna(above[~above.index.duplicated()])
    headings = read_headings(grid, layout.header, layout.numeric, cells, notes)
    names = {place: heading.name for place, heading in headings.items()}
    for wanted, name in options.rename.items():
        if not name.strip():
            raise InputError(f"--rename needs a name after {wanted}=.")
        headings[find(wanted, names, "--rename")].name = tidy(name).strip()
    tell_apart(headings, notes)
    stored = None if grid.stored is None else grid.stored.loc[layout.body]
    as_text = pd.Series(False, index=layout.body)
    columns = [
        Column(
            h.name,
            names[place],
            h.unit,
            cells[place],
            as_text if stored is None else stored[place],
            grid.suffixes[place][layout.body] if place in grid.suffixes else None,
            place,
        )
        for place, h in headings.items()
    ]
    for column, unit in zip(
        chosen(columns, options.unit, "--unit"), options.unit.values(), strict=True
    ):
        column.unit = grid.vocabulary.stated(unit) if unit.strip() else None
        column.unit_given = True
    return columns


def _missing_codes(
    columns: Sequence[Column], missing: Mapping[str, Sequence[str]]
) -> dict[Column, list[str]]:
    codes: dict[Column, list[str]] = {}
    for name, words in missing.items():
        for column in columns if name == "*" else chosen(columns, [name], "--missing"):
            codes.setdefault(column, []).extend(tidy(word).strip() for word in words)
    return codes
