"""One unit for each column, from its name or from what its rows state.

A row states its unit beside the number, in a number format, or in a column such as `fy_units`.
"""

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from strutcal.data import units
from strutcal.data.errors import InputError, listed
from strutcal.data.reading.grid import Text, add_note
from strutcal.data.reading.guessing.columns import AMBIGUOUS, Column
from strutcal.data.reading.header_units import implied_units, names_load
from strutcal.data.reading.unit_words import Vocabulary, how_to_define
from strutcal.data.shells import quoted

_UNIT_COLUMN = re.compile(r"(?i)(.+?)[ _.-]*[(\[]?units?[)\]]?|units?(?: of)?[ _.-]+(.+)")
_UNNAMED_UNIT_COLUMN = re.compile(r"(?i:units?|einheit)(_[A-Z]+)?")
_SET_UNIT = "--unit COLUMN=UNIT sets another."
_NO_UNIT = "A number without its unit"

_TON = re.compile(r"\bton\b")


def settle_units(
    columns: Sequence[Column],
    kept: Sequence[Column],
    vocabulary: Vocabulary,
    notes: list[str],
    *,
    guess: bool,
) -> list[Column]:
    """Convert each column to one unit. Returns the columns, without those that only held units."""
    unit_columns = _unit_columns(columns, kept, vocabulary, notes)
    if guess:
        _imply_units([c for c in columns if c not in unit_columns], vocabulary, notes)
    for column in columns:
        if not column.numerals:
            continue
        if unit_column := unit_columns.get(column):
            stated = _units_in(unit_column.cells, vocabulary)
            _reject_unknown_units(column, unit_column, stated)
            origin = f"column {unit_column.name}"
            hint = f"--text {quoted(unit_column.name)} leaves both as written."
        elif len(stated := column.numerals.units):
            origin, hint = "its cells", f"--text {quoted(column.name)} leaves them as written."
        else:
            origin, hint = "its number format", _SET_UNIT
        if column.suffixes is not None and not (unit_column or column.unit_given):
            stated = _with_formats(column, column.suffixes, stated, vocabulary, notes)
        stated = stated[stated.index.isin(column.values.index)] if len(stated) else stated
        if guess:
            stated = _weights_as_meant(column, stated, (other.unit for other in columns), notes)
        if len(stated):
            _convert(column, stated, origin, hint, notes)
    return [column for column in columns if column not in unit_columns.values()]


def _imply_units(columns: Sequence[Column], vocabulary: Vocabulary, notes: list[str]) -> None:
    """A name such as t_mm is kept whole, since scripts and formulas call the column by it."""
    bare = [c for c in columns if c.numerals and c.numerals.units.empty]
    found = implied_units((column.name for column in bare), vocabulary)
    implied = [c for c in bare if c.name in found and not (c.unit or c.unit_given)]
    for column in implied:
        column.unit, column.unit_implied = found[column.name], True
    if implied:
        names = listed(column.name for column in implied)
        add_note(notes, f"Took the unit from the name of {names}.", _SET_UNIT)


def _unit_columns(
    columns: Sequence[Column], kept: Sequence[Column], vocabulary: Vocabulary, notes: list[str]
) -> dict[Column, Column]:
    """For a numeric column, the one that holds its units."""
    numeric = {column.name: column for column in columns if column.numerals}
    unit_columns = {}
    for before, column in zip([None, *columns], columns, strict=False):
        if column.numerals or column in kept:
            continue
        if _UNNAMED_UNIT_COLUMN.fullmatch(column.name):
            stated = _units_in(column.cells, vocabulary)
            if before and before.numerals and _of_one_kind(stated):
                unit_columns[before] = column
        elif (match := _UNIT_COLUMN.fullmatch(column.name)) and (match[1] or match[2]) in numeric:
            stated = _units_in(column.cells, vocabulary)
            if stated.notna().any():
                unit_columns[numeric[match[1] or match[2]]] = column
            elif len(stated):
                _note_unknown(column.cells.dropna().unique(), column.name, notes)
    return unit_columns


def _units_in(cells: Text, vocabulary: Vocabulary) -> Text:
    written = cells.dropna()
    return written.map({text: vocabulary.in_cell(text, expected=True) for text in written.unique()})


def _of_one_kind(stated: Text) -> bool:
    """Whether most cells are known units, and those could all be converted to one."""
    kinds = {units.dimension(units.as_force(unit) or unit) for unit in stated.dropna().unique()}
    return len(kinds) == 1 and 2 * stated.count() > len(stated)


def _note_unknown(spellings: Iterable[str], place: str, notes: list[str]) -> None:
    first, *others = spellings
    units = listed(map(repr, [first, *others]))
    add_note(
        notes, f"Did not know the unit {units} in {place}.", f"{how_to_define(first)} defines it."
    )


def _reject_unknown_units(column: Column, unit_column: Column, stated: Text) -> None:
    unknown = unit_column.cells[stated.index[stated.isna()].intersection(column.values.index)]
    for spelling, cells in unknown.groupby(unknown):
        column.reject(
            cells.index,
            f"the unit {spelling!r} in {unit_column.name} is not known; say what it is with "
            f"{how_to_define(str(spelling))}, as in kgscm=kgf/cm^2",
            f"Unknown unit {spelling!r}",
        )


def _with_formats(
    column: Column, suffixes: Text, stated: Text, vocabulary: Vocabulary, notes: list[str]
) -> Text:
    """The units that the cells spell, and those that their number formats show."""
    shown = _units_in(suffixes[column.values.index.difference(stated.index)], vocabulary)
    unknown = [s for s in suffixes[shown.index[shown.isna()]].unique() if re.search("[A-Za-z]", s)]
    if unknown:
        _note_unknown(unknown, f"the number format of {column.name}", notes)
    shown = shown[shown.notna() & shown.ne("1")].astype("str")
    if column.unit == "1" and any(map(units.dimension, shown.unique())):
        column.unit = None  # the header's dash only said that it had none to state
    if len(shown) and not (column.unit or len(stated)):
        column.unit_implied = shown.nunique() == 1
        if column.unit_implied and not unknown:  # also of the cells that the format missed
            column.unit = shown.iloc[0]
    return pd.concat([stated, shown])


def _weights_as_meant(
    column: Column, stated: Text, in_table: Iterable[str | None], notes: list[str]
) -> Text:
    own = [column.unit] if column.unit else []
    written = list(dict.fromkeys([*own, *stated.unique()]))
    if not (
        weights := [u for u in written if is_weight(u) and not (column.unit_given and u in own)]
    ):
        return stated
    us = any(unit and units.system_of(unit) == "us" for unit in (*in_table, *written))
    meant = {unit: as_meant(column.name, unit, written, us, notes) for unit in weights}
    column.unit = column.unit and meant.get(column.unit, column.unit)
    return stated.replace(meant)


def _convert(column: Column, stated: Text, origin: str, hint: str, notes: list[str]) -> None:
    bare = column.values.index.difference(stated.index)
    if column.unit is None:
        remedy = f"give the unit of the bare numbers with --unit {quoted(f'{column.name}=UNIT')}"
        if len(bare) > len(stated):
            problem = f"it has a unit and most of its column has none; {remedy}"
            column.reject(stated.index, problem, AMBIGUOUS)
            return
        column.reject(bare, f"it has no unit and most of its column has one; {remedy}", _NO_UNIT)
        column.unit = str(stated.value_counts(sort=False).idxmax())
    elif column.unit == "%" and len(bare) and stated.eq("%").any():
        _reject_possible_fractions(column, bare, stated.index[stated == "%"])
    column.values = column.values.copy()
    converted = []
    for unit in stated.unique():
        rows = stated.index[stated == unit]
        try:
            values = column.values[rows].to_numpy()
            column.values[rows] = units.convert_cells(values, unit, column.unit)
        except InputError:
            problem = f"{unit} cannot be converted to {column.unit}; correct the unit"
            column.reject(rows, problem, "A unit of another kind")
        else:
            converted += [unit] if unit != column.unit else []
    change = f", and converted {listed(converted)} to {column.unit}" if converted else ""
    add_note(notes, f"Took the unit of {column.name} from {origin}{change}.", hint)


def _reject_possible_fractions(
    column: Column, bare: "pd.Index[int]", percentages: "pd.Index[int]"
) -> None:
    """Beside 1.2% and 1.8%, a bare 2.1 is in per cent, but 0.021 may have lost its format."""
    sizes = column.values[column.values != 0].abs().transform(np.log10)
    known, others = (sizes[sizes.index.isin(rows)] for rows in (percentages, bare))
    low, high = (known.min(), known.max()) if len(known) else (-np.inf, 2)
    as_written, as_fraction = ((s - s.clip(low, high)).abs() for s in (others, others + 2))
    column.reject(
        others.index[as_fraction <= as_written],
        "other cells of its column show a % sign, so it could be a fraction or in per cent; "
        "write or format all the cells alike",
        AMBIGUOUS,
    )


def is_weight(unit: str) -> bool:
    return bool(re.search(r"\b(kg|ton|tonne|tf)\b|_ton_", unit))


def as_meant(
    name: str, written: str, beside: Collection[str], among_us_units: bool, notes: list[str]
) -> str:
    """The intended unit: in a table of tests, kg and tons are more often forces than masses.

    `beside` has the units of the column's other rows.
    """
    unit = written if among_us_units else _TON.sub("tonne", written)
    force = units.as_force(unit)
    if force and "^" not in unit:
        kinds = set(map(units.dimension, beside))
        unit = force if names_load(name) or units.dimension(force) in kinds else unit
    ton = units.which_ton(unit)
    if ton and (unit != written or among_us_units or "_ton_" in unit):
        hint = "--unit COLUMN=UNIT sets tf, short_ton_force, long_ton_force or tonne."
        add_note(notes, f"Took the ton in {name} to be {ton}.", hint)
    elif unit != written:
        add_note(notes, f"Took {written} in {name} to mean {unit}.", _SET_UNIT)
    return unit
