"""A name and a unit for each column, from a header of one row or several."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from strutcal.data.errors import listed
from strutcal.data.reading.grid import Grid, Row, add_note, letter
from strutcal.data.reading.header_units import split_units
from strutcal.data.reading.metadata import About
from strutcal.data.reading.numerals import is_missing
from strutcal.data.reading.unit_words import Vocabulary, how_to_define

_RATIO = re.compile(r"(?i)/|\bratio\b")


@dataclass
class Heading:
    name: str
    unit: str | None = None
    group: str = ""  # what the rows above say
    cell: str = ""  # where the name stands, as in C1


def is_units_row(row: Row, numeric: Collection[int], over: Row, vocabulary: Vocabulary) -> bool:
    if row and set(row.values()) <= {"-", "–"}:
        return True
    texts = [text for column, text in row.items() if column in numeric and text != over.get(column)]
    stated = [text for text in texts if not is_missing(text)]
    known = [text for text in stated if vocabulary.in_cell(text, expected=len(text) > 2)]
    return bool(stated) and 2 * len(known) >= len(stated)


def read_headings(
    grid: Grid,
    header: Mapping[int, Row],
    numeric: Collection[int],
    body: pd.DataFrame,
    notes: list[str],
) -> dict[int, Heading]:
    """A heading for each column that has a name or any data."""
    rows, vocabulary, about = _spread(header, grid), grid.vocabulary, grid.about or About()
    unit_rows = [
        row
        for over, row in zip([{}, *rows], rows, strict=False)
        if is_units_row(row, numeric, over, vocabulary)
    ]
    if len(unit_rows) == len(rows):
        unit_rows = unit_rows[1:]
    split = split_units({text for row in rows for text in row.values()}, vocabulary)
    headings, unknown, spread = {}, {}, []
    for column in grid.columns:
        labels = [row[column] for row in rows if column in row and row not in unit_rows]
        if not any(column in row for row in header.values()) and body[column].isna().all():
            continue
        if labels[1:] and labels[-1] == body[column].iloc[0]:  # filled down over the header
            labels.pop()
        parts = [about.name_and_unit(label, split[label]) for label in dict.fromkeys(labels)]
        names = [name for name, _ in parts]
        units = [unit for _, unit in parts]
        if names[1:] and (unit := vocabulary.in_cell(names[-1])) and names[-1][0] in "([":
            names, units = names[:-1], [*units, unit]
        for row in unit_rows:
            if column in row and row[column] not in labels:
                units.append(vocabulary.in_cell(row[column], expected=True))
                if not units[-1] and column in numeric and row[column].lower() != "id":
                    unknown[f"{row[column]!r} in column {letter(column)}"] = row[column]
        # The lowest row has the last word, but a dash there does not undo a unit above it.
        unit = max(filter(None, reversed(units)), key=lambda unit: unit != "1", default=None)
        name = names[-1] if names else f"column_{letter(column)}"
        if unit and parts[1:] and unit == parts[0][1] and not any(units[1:]):
            if _RATIO.search(name):  # a/d, under 'Geometry (mm)'
                unit = None
            else:
                spread.append(name)
        place = max(
            (n for n, row in zip(header, rows, strict=True) if row.get(column) in labels),
            default="",
        )
        headings[column] = Heading(name, unit, " ".join(names[:-1]), f"{letter(column)}{place}")
    if unknown:
        remedy = how_to_define(next(iter(unknown.values())))
        add_note(notes, f"Did not know the unit {listed(unknown)}.", f"{remedy} defines it.")
    if spread:
        guess = f"Gave {listed(spread)} the unit of the heading above."
        add_note(notes, guess, "--unit COLUMN=UNIT sets another.")
    return headings


def _spread(header: Mapping[int, Row], grid: Grid) -> list[Row]:
    """The rows, with each group's name repeated over its columns and placeholders left out."""
    spans, vocabulary = grid.spans, grid.vocabulary
    rows = {
        number: {
            column: grid.as_names.get((number, column), text)
            for column, text in row.items()
            if not re.fullmatch(r"Unnamed: \d+\w*", text)
        }
        for number, row in header.items()
    }
    columns = sorted({column for row in rows.values() for column in row})
    for position, (number, row) in enumerate(rows.items()):
        merged = any((number, column) in spans for column in row)
        below = [*rows.values()][position + 1 :]
        names_below = any(not is_units_row(later, later.keys(), row, vocabulary) for later in below)
        # 'Load' over kips and kN, once its merged cell has been saved as text.
        only_unit = {
            column
            for later in below
            for column, text in later.items()
            if vocabulary.in_cell(text) not in (None, "1")
            and sum(column in r for r in rows.values()) == 1
        }
        start = None
        for column in columns:
            if column in header[number] and column in row:
                start = column
            elif start is not None and (
                column < start + spans.get((number, start), 1)
                if merged
                else names_below or column in only_unit
            ):
                row[column] = row[start]
    return list(rows.values())


def tell_apart(headings: Mapping[int, Heading], notes: list[str]) -> None:
    """Give columns of one name their group, or else their unit, or else their letter."""

    def add(distinguish: Callable[[int, Heading], str]) -> dict[str, list[int]]:
        alike: dict[str, list[int]] = {}
        for column, heading in headings.items():
            alike.setdefault(heading.name, []).append(column)
        changed = {}
        for name, columns in alike.items():
            names = {column: distinguish(column, headings[column]) for column in columns}
            if len(set(names.values())) > 1:
                changed[name] = columns
                for column in columns:
                    headings[column].name = names[column]
        return changed

    add(lambda _, heading: f"{heading.group} {heading.name}".strip())
    changed = add(lambda _, heading: "_".join(filter(None, [heading.name, heading.unit])))
    while max(Counter(heading.name for heading in headings.values()).values(), default=1) > 1:
        changed |= add(lambda column, heading: f"{heading.name}_{letter(column)}")
    for name, columns in changed.items():
        add_note(
            notes,
            f"Columns {listed(map(letter, columns))} are each named {name!r}, in cells "
            f"{listed(headings[column].cell for column in columns)}, so they are now "
            f"{listed(headings[column].name for column in columns)}.",
            f"--rename {letter(columns[0])}=NAME renames one.",
        )
