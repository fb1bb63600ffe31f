"""A table of tests in memory, with its units, errata and unreadable cells."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import Field

from strutcal.data.documents import Section
from strutcal.data.errors import InputError, listed
from strutcal.data.facsimile import DoubtfulCell, Facsimile
from strutcal.data.units import System, convert_cells, customary, dimension, is_foreign, which_ton


class Erratum(Section):
    """A correction to one cell, kept beside the table, which is never overwritten.

    Without `corrected`, the true value is unknown and the cell counts as missing.
    """

    row: int | str  # the spreadsheet's row number, or the row's key (parts joined by ", ")
    column: str
    printed: str = Field(coerce_numbers_to_str=True)
    corrected: int | float | str | None = None
    evidence: str
    slip: Literal["author", "scan", "unknown"] = "unknown"


@dataclass(frozen=True)
class BadCell:
    """A cell of a numeric column that is not empty, but cannot be read as an exact number."""

    row: int
    column: str
    text: str
    problem: str  # the cause and the remedy
    headline: str = "Text in a numeric column"  # the words with which a message about it starts
    at_least: float | None = None  # of a run-out such as >2000000, in its column's unit

    def converted(self, old: str, new: str) -> Self:
        """The cell in a column whose unit has changed."""
        if self.at_least is None:
            return replace(self, problem=f"{self.problem} It was in {old}.")
        bound = float(convert_cells(np.array([self.at_least]), old, new)[0])
        return replace(self, text=f">{bound:.15g}", at_least=bound)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of numbers or text, indexed by row number as a spreadsheet counts them.

    A bad cell is missing in `frame` and listed in `bad_cells`, so that it stops only a command that
    needs it. `units` leaves out a column of unknown unit, and has "1" for a pure number.
    """

    name: str
    frame: pd.DataFrame
    units: Mapping[str, str] = field(default_factory=dict)
    key: tuple[str, ...] = ()  # the columns that name a specimen
    title: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()  # guesses made in reading, or the descriptor's notes
    bad_cells: tuple[BadCell, ...] = ()
    errata: tuple[Erratum, ...] = ()
    printed: pd.DataFrame | None = None  # the cells as a paper spells them, with every digit
    # Columns whose unit is only implied, as by the name P_kN or by a number format. People convert
    # such columns by hand, so a formula takes their numbers without conversion.
    implied_units: tuple[str, ...] = ()
    # By column and row, the numbers that were not written in their shortest form, as 1.10 and 1e3
    # are not. A formula takes the number, and a label is the text.
    spellings: Mapping[str, "pd.Series[str]"] = field(default_factory=dict)
    # By column, the rows in which `frame` holds the bound of a run-out, for a censored fit.
    lower_bounds: Mapping[str, "pd.Index[int]"] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)  # a plain name → the column's own
    caution: str = ""  # its descriptor's warning about the whole table
    doubts: tuple[DoubtfulCell, ...] = ()
    facsimile: Facsimile | None = None  # of a table that was read from a document

    @property
    def cautions(self) -> tuple[str, ...]:
        """The caution, if there is one, in a form that can be joined to notes."""
        return (self.caution,) if self.caution else ()

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """A user's DataFrame, with units in `attrs["units"]`.

        Whole-number labels number its rows, and text labels become the column that names them.
        """
        plain = frame.set_axis(
            [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in frame],
            axis="columns",
        )
        if plain.columns.has_duplicates:
            twice = listed(plain.columns[plain.columns.duplicated()].unique())
            raise InputError(f"The DataFrame has two columns named {twice}. Rename one.")
        key = tuple(c for c in frame.attrs.get("key", ()) if c in plain)
        labels = str(plain.index.name or "index")
        if plain.index.inferred_type == "string" and labels not in plain:
            key = key or ((labels,) if plain.index.is_unique else ())
            plain = plain.reset_index(names=labels)
        elif not (pd.api.types.is_integer_dtype(plain.index) and plain.index.is_unique):
            plain = plain.reset_index(drop=True)
        for column, dtype in plain.dtypes.items():
            if dtype.kind == "c":
                raise InputError(f"The column {column} holds complex numbers. Give real ones.")
            if str(dtype) in ("object", "category"):
                plain[column] = _numbers_if_all_are(plain[column])
        units = {str(column): unit for column, unit in frame.attrs.get("units", {}).items()}
        return cls(
            name=frame.attrs.get("name", "DataFrame"),
            frame=plain,
            units={column: unit for column, unit in units.items() if column in plain and unit},
            key=key,
            source=frame.attrs.get("source", ""),
            implied_units=tuple(c for c in frame.attrs.get("implied_units", ()) if c in plain),
            spellings=_valid_spellings(frame.attrs.get("spellings", "{}"), plain),
            aliases=frame.attrs.get("aliases", {}),
        )

    def to_frame(self) -> pd.DataFrame:
        frame = self.frame.copy()
        frame.attrs = {
            "name": self.name,
            "units": dict(self.units),
            "key": list(self.key),
            "source": self.source,
        }
        if self.implied_units:
            frame.attrs["implied_units"] = list(self.implied_units)
        if self.aliases:
            frame.attrs["aliases"] = dict(self.aliases)
        if ambiguous := [column for column in self.spellings if self.spelled_two_ways(column)]:
            rows = {c: self._respelled_numbers(c) for c in ambiguous}
            # As one text, since pandas makes a deep copy of `attrs` in every operation.
            frame.attrs["spellings"] = json.dumps({c: text.to_dict() for c, text in rows.items()})
        return frame

    def column_named(self, name: str) -> str:
        """The column of which this is an alias, or else the name itself."""
        column = self.aliases.get(name, name)
        return column if column in self.frame and name not in self.frame else name

    def converted(self, units: Mapping[str, str]) -> Self:
        """The table with these columns converted to these units."""
        frame = self.frame.copy(deep=False)
        for column, unit in units.items():
            values = frame[column].to_numpy(float, na_value=np.nan)
            frame[column] = convert_cells(values, self.units[column], unit)
        bad_cells = tuple(
            c.converted(self.units[c.column], units[c.column]) if c.column in units else c
            for c in self.bad_cells
        )
        return replace(self, frame=frame, units={**self.units, **units}, bad_cells=bad_cells)

    def in_system(self, system: System) -> Self:
        """The table with every column that is in another system of units converted to this one."""
        if system not in ("si", "us"):
            raise InputError(f"There is no system of units named {system!r}. Choose si or us.")
        numeric = [column for column in self.frame.columns if self.is_numeric(column)]
        old = {
            c: unit for c, unit in self.units.items() if c in numeric and is_foreign(unit, system)
        }
        new = {column: customary(dimension(unit), system) for column, unit in old.items()}
        notes = list(self.notes)
        for column, unit in old.items():
            if ton := which_ton(unit):
                notes.append(f"Converted {column} from {unit}, taking {ton}.")
            elif column in self.implied_units:
                notes.append(f"Converted {column} from {unit} to {new[column]}, and kept its name.")
        if unknown := [column for column in numeric if column not in self.units]:
            notes.append(f"Did not convert {listed(unknown)}, since no unit is known.")
        return replace(
            self.converted(new),
            printed=None if new else self.printed,
            spellings={c: text for c, text in self.spellings.items() if c not in new},
            notes=tuple(notes),
            implied_units=tuple(column for column in self.implied_units if column not in new),
        )

    def is_numeric(self, column: str) -> bool:
        return pd.api.types.is_numeric_dtype(self.frame[column])

    def keep(self, rows: Iterable[int]) -> Self:
        """The table with only these row numbers."""
        frame = self.frame.loc[pd.Index(rows)]
        bad_cells = tuple(cell for cell in self.bad_cells if cell.row in frame.index)
        doubts = tuple(cell for cell in self.doubts if cell.row in frame.index)
        return replace(self, frame=frame, bad_cells=bad_cells, doubts=doubts)

    def is_quantity(self, column: str) -> bool:
        """Whether it holds numbers with a unit, so that 1.5 and 1.50 can only be one value."""
        return self.is_numeric(column) and self.units.get(column, "1") != "1"

    def text(self, column: str) -> "pd.Series[str]":
        """The column as it was written, bad cells included. A quantity is in its shortest form."""
        text = as_text(self.frame[column])
        if column in self.spellings and not self.is_quantity(column):
            text = self.spellings[column].reindex(text.index).fillna(text)
        if unread := {cell.row: cell.text for cell in self.bad_cells if cell.column == column}:
            text = text.fillna(pd.Series(unread, dtype="str"))
        return text

    def spelled_two_ways(self, column: str) -> list[str]:
        """The spellings of the smallest number that has several, such as 1.1 and 1.10."""
        if column not in self.spellings or self.is_quantity(column):
            return []
        spelled, cells = self.spellings[column], self.frame[column]
        numbers = cells.to_numpy(float, na_value=np.nan)
        places = cells.index.get_indexer(spelled.index)
        forms = np.full(len(cells), -1)  # for the shortest
        forms[places[places >= 0]] = spelled.array.factorize()[0][places >= 0]
        order = np.lexsort((forms, numbers))
        differing = (numbers[order[1:]] == numbers[order[:-1]]) & (np.diff(forms[order]) != 0)
        if not differing.any():
            return []
        return list(self.text(column)[numbers == numbers[order[differing.argmax()]]].unique())

    def _respelled_numbers(self, column: str) -> "pd.Series[str]":
        """The text of every cell whose number has, in some row, another form than its shortest."""
        cells = self.frame[column].dropna()
        respelled = cells[cells.index.isin(self.spellings[column].index)]
        return self.text(column)[cells.index[cells.isin(respelled)]]

    def labels(self) -> "pd.Series[str]":
        """What to call each row: its key where it has one, or else its number."""
        parts = [self._key_part(column) for column in self.key]
        keys = reduce(lambda first, second: first + ", " + second, parts) if parts else None
        if keys is not None and not keys.hasnans:
            return keys
        numbers = "row " + self.frame.index.to_series().astype("str")
        return numbers if keys is None else keys.fillna(numbers)

    def _key_part(self, column: str) -> "pd.Series[str]":
        is_written = column in self.spellings or any(c.column == column for c in self.bad_cells)
        return self.text(column) if is_written else self.frame[column].astype("str")

    def digest(self) -> str:
        """SHA-256 of the names, units and values, whichever file format they came from."""
        digest = hashlib.sha256(repr([(c, self.units.get(c)) for c in self.frame.columns]).encode())
        for _, cells in self.frame.items():
            numeric = pd.api.types.is_numeric_dtype(cells)
            values = (
                cells.to_numpy(float, na_value=math.nan) if numeric else cells.astype("str").array
            )
            digest.update(pd.util.hash_array(values).tobytes())
        return digest.hexdigest()


def as_text(cells: "pd.Series[Any]") -> "pd.Series[str]":
    """Numbers in their shortest exact spelling, and text as it is."""
    if not pd.api.types.is_numeric_dtype(cells):
        return cells.astype("str")
    text = pa.array(cells, from_pandas=True).cast(pa.large_string())
    return pd.Series(pd.array(text, dtype="str"), index=cells.index)


def _valid_spellings(recorded: str, frame: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    """The spellings that `to_frame` recorded, for the columns that have not changed since."""
    spellings = {}
    for column, by_row in json.loads(recorded).items():
        texts = pd.Series({int(row): text for row, text in by_row.items()}, dtype="str")
        if column in frame and pd.api.types.is_numeric_dtype(frame[column]):
            numbers, cells = texts.astype(float), frame[column].astype(float)
            if cells.where(cells.isin(numbers)).equals(numbers.reindex(cells.index)):
                spellings[column] = texts
    return spellings


def _numbers_if_all_are(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Convert numbers stored as categories, decimals or objects, which would be taken as text."""
    cells = cells.astype(object).infer_objects()
    numbers = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")
    if cells.dtype == object and pd.api.types.infer_dtype(cells.dropna()) in numbers:
        return cells.dropna().astype(float).reindex(cells.index)
    return cells
