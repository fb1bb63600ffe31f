"""A dataset's cells as its source has them, with their types, derived columns and errata."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from strutcal.data.checks.findings import Finding
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.expression import Node, evaluate, names, parse
from strutcal.data.facsimile import DoubtfulCell
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import to_series
from strutcal.data.table import BadCell, Erratum, Table, as_text

_DECIMALS_AND_EXPONENT = r"^[-+]?\d*\.?(?P<decimals>\d*)(?:[eE]\+?(?P<exponent>-?\d+))?$"

SPELLINGS = {
    "number": r"^[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?$",
    "integer": r"^[-+]?[0-9]{1,18}$",
}

Columns = Mapping[str, Callable[[], "pd.Series[Any]"]]


@dataclass(frozen=True, eq=False)
class SourceCells:
    """A dataset's source cells: text for a transcription, and the reader's result for a file."""

    name: str
    descriptor: Descriptor
    frame: pd.DataFrame
    unread: Mapping[tuple[int, str], BadCell] = field(default_factory=dict)  # by row and column
    transcribed: bool = True
    errata: tuple[Erratum, ...] = ()  # those applied, each with its row's number
    spellings: Mapping[str, "pd.Series[str]"] = field(default_factory=dict)  # as in `Table`
    doubts: tuple[DoubtfulCell, ...] = ()

    def __post_init__(self) -> None:
        described = self.descriptor.columns
        if extra := [column for column in self.frame.columns if column not in described]:
            raise InputError(f"The descriptor does not describe {listed(extra)}. Add to [columns].")
        if taken := [column for column in self._derived if column in self.frame]:
            raise InputError(f"The table has {listed(taken)}, which the descriptor derives too.")
        known = {*self.frame.columns, *self._derived}
        if absent := [c for c in (*described, *self.descriptor.key) if c not in known]:
            hint = did_you_mean(absent[0], self.frame.columns)
            raise InputError(f"The descriptor names {listed(absent)}, not in the table.{hint}")
        for name in self._derived:
            columns = {column: partial(self._typed, column) for column in self.frame.columns}
            values = derive(name, described[name].derived or "", self.frame.index, columns)
            values = as_text(values) if self.transcribed else values
            object.__setattr__(self, "frame", self.frame.assign(**{name: values}))

    @cached_property
    def _derived(self) -> list[str]:
        return [name for name, column in self.descriptor.columns.items() if column.derived]

    def _typed(self, column: str) -> "pd.Series[Any]":
        kind = self.descriptor.columns[column].type
        return self.text(column) if kind == "text" else as_numbers(self.frame[column], kind)

    def text(self, column: str) -> "pd.Series[str]":
        """The column as it is spelled, bad cells included."""
        text = as_text(self.frame[column])
        if column in self.spellings:
            text = self.spellings[column].reindex(text.index).fillna(text)
        if unread := {row: c.text for (row, name), c in self.unread.items() if name == column}:
            text = text.fillna(pd.Series(unread, dtype="str"))
        return text

    def rounding(self, column: str) -> "pd.Series[float]":
        """How far rounding can have moved each number: half a unit of its last printed digit."""
        described = self.descriptor.columns[column]
        if described.rounded_to or described.type != "number":
            return pd.Series((described.rounded_to or 0.0) / 2, index=self.frame.index)
        parts = pc.extract_regex(pa.array(as_text(self.frame[column])), _DECIMALS_AND_EXPONENT)
        decimals, exponent = (pc.struct_field(parts, name) for name in ("decimals", "exponent"))
        exponent = pc.if_else(pc.equal(exponent, ""), "0", exponent).cast(pa.float64())
        places = np.asarray(pc.subtract(pc.utf8_length(decimals), exponent))
        if not self.transcribed and not np.isnan(places).all():
            # A spreadsheet drops the zero of 2.50, so the column's usual places are restored.
            places = np.maximum(places, np.floor(np.nanmedian(places)))
        return pd.Series(0.5 * 10.0**-places, index=self.frame.index)

    @cached_property
    def table(self) -> Table:
        """The cells in their declared types. One that spells no number is a bad cell."""
        columns, bad_cells, described = {}, [], self.descriptor.columns
        for name in self.frame.columns:
            kind, cells = described[name].type, self.frame[name]
            columns[name] = self._typed(name)
            if kind != "text" and columns[name].hasnans:
                bad_cells += [cell for cell in self.unread.values() if cell.column == name]
                not_numbers = as_text(cells[cells.notna() & columns[name].isna()])
                bad_cells += [
                    BadCell(row, name, text, not_a_number(text, kind))
                    for row, text in zip(not_numbers.index, not_numbers, strict=True)
                ]
        return Table(
            name=self.name,
            frame=pd.DataFrame(columns, index=self.frame.index),
            units={name: c.unit for name, c in described.items() if c.unit},
            implied_units=tuple(n for n, c in described.items() if c.unit and c.unit_implied),
            key=self.descriptor.key,
            title=self.descriptor.title,
            source=self.descriptor.citation,
            notes=self.descriptor.notes,
            bad_cells=tuple(bad_cells),
            errata=self.errata,
            doubts=self.doubts,
            spellings={c: s for c, s in self.spellings.items() if described[c].type != "text"},
        )

    @cached_property
    def labels(self) -> "pd.Series[str]":
        """Each row's key as it is spelled."""
        key = self.descriptor.key
        text = pd.DataFrame({column: self.text(column) for column in key}, index=self.frame.index)
        return Table(self.name, text, key=key).labels()

    def finding(self, row: int | None, column: str | None, message: str, code: str = "") -> Finding:
        key = self.descriptor.key
        if row is not None and key and self.labels[row] != f"row {row}":
            message = f"{message.rstrip('.')} ({', '.join(key)} = {self.labels[row]})"
        stop = "" if message.endswith((".", "?")) else "."
        return Finding(self.name, row, column, message + stop, code=code)

    def corrected(self) -> tuple["SourceCells", list[Finding]]:
        """The cells after errata, and a failure for each erratum that matches no cell."""
        applied: dict[tuple[int, str], Erratum] = {}
        failures = []
        for erratum in self.descriptor.errata:
            row = self._row_of(erratum)
            if problem := self._erratum_problem(erratum, row, applied):
                message = f"The erratum for row {erratum.row!r} {problem}"
                failures.append(self.finding(row, erratum.column, message, "erratum-misfit"))
            elif row:
                applied[row, erratum.column] = erratum.model_copy(update={"row": row})
        frame = self.frame.drop(columns=self._derived)  # derived again, from the corrected cells
        for column in {column for _, column in applied}:
            frame[column] = as_text(frame[column])
        for (row, column), erratum in applied.items():
            frame.loc[row, column] = (
                None if erratum.corrected in (None, "") else str(erratum.corrected)
            )
        unread = {place: cell for place, cell in self.unread.items() if place not in applied}
        errata = tuple(applied.values())
        spellings = {} if self.transcribed else self._spellings_after(errata)
        doubts = tuple(cell for cell in self.doubts if (cell.row, cell.column) not in applied)
        corrected = replace(
            self, frame=frame, unread=unread, errata=errata, spellings=spellings, doubts=doubts
        )
        return corrected, failures

    def _spellings_after(self, errata: Iterable[Erratum]) -> dict[str, "pd.Series[str]"]:
        """A correction in quotes is a label's text; a bare number is spelled as it is elsewhere."""
        spellings = dict(self.spellings)
        for erratum in errata:
            cells, corrected = self.frame[erratum.column], erratum.corrected
            if not pd.api.types.is_numeric_dtype(cells):
                continue
            texts = spellings.get(erratum.column, pd.Series(dtype="str"))
            alike = self.text(erratum.column)[cells.isin([corrected])]
            given = corrected if isinstance(corrected, str) else next(iter(alike), None)
            new = pd.Series({erratum.row: given}, dtype="str")
            numbers = as_numbers(new, "number")
            new = new[numbers.notna() & (new != as_text(numbers))]
            spellings[erratum.column] = pd.concat([texts[texts.index != erratum.row], new])
        return {column: texts for column, texts in spellings.items() if len(texts)}

    def _row_of(self, erratum: Erratum) -> int | None:
        rows = self.frame.index
        found = rows[(rows if isinstance(erratum.row, int) else self.labels) == erratum.row]
        return int(found[0]) if len(found) == 1 else None

    def _erratum_problem(
        self, erratum: Erratum, row: int | None, applied: Mapping[tuple[int, str], Erratum]
    ) -> str | None:
        column = erratum.column
        if column not in self.frame:
            return f"names a column that does not exist.{did_you_mean(column, self.frame.columns)}"
        if column in self._derived:
            return "names a derived column. Correct the cells that it comes from."
        if row is None:
            return "names no single row. Give the spreadsheet's row number, or the key in quotes."
        if (row, column) in applied:
            return "is the second for this cell. Keep one."
        cell = self.frame.loc[[row], column]
        unread = self.unread.get((row, column))
        text = unread.text if unread else as_text(cell).fillna("").iloc[0]
        printed = erratum.printed.strip()
        if printed == text.strip():
            return None
        # An added file's 12,50 has been read as 12.5.
        number = as_numbers(pd.Series([printed.replace(",", ".")]), "number").iloc[0]
        if not self.transcribed and cell.isin([number]).all() and text:
            return None
        return f"says that {printed!r} is printed, but the cell holds {text!r}."


def read_transcription(path: Path) -> pd.DataFrame:
    """A plain UTF-8 CSV as text, so that every printed digit is kept."""
    try:
        lines = list(csv.reader(io.StringIO(path.read_text("utf-8-sig")), strict=True))
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"Cannot read {path} as UTF-8 CSV: {error}.") from error
    rows = {n: [cell.strip() or None for cell in line] for n, line in enumerate(lines, 1) if line}
    header = rows.pop(1, [])
    if not header or None in header or len(set(header)) < len(header):
        raise InputError(f"{path}, row 1: give every column a name of its own.")
    for number, row in rows.items():
        if len(row) != len(header):
            raise InputError(
                f"{path}, row {number}: {len(row)} cells under {len(header)} headings. "
                "Put quotes around a cell that holds a comma."
            )
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype="str")


def as_numbers(cells: "pd.Series[Any]", kind: str) -> "pd.Series[Any]":
    """The cells as numbers of this kind, missing where they spell none."""
    if cells.dtype == "Int64" or (kind == "number" and pd.api.types.is_numeric_dtype(cells)):
        return cells
    text = pa.array(as_text(cells))
    spelled = pc.if_else(pc.match_substring_regex(text, SPELLINGS[kind]), text, None)
    numbers = pc.utf8_ltrim(spelled, "+").cast("int64" if kind == "integer" else "float64")
    return to_series(numbers).set_axis(cells.index)


def not_a_number(text: str, kind: str) -> str:
    whole = "whole " if kind == "integer" else ""
    return f"{text!r} is not a {whole}number. An erratum in the descriptor can say what it is."


def derive(name: str, rule: str, index: pd.Index, columns: Columns) -> "pd.Series[Any]":
    """The column's values. `columns` gives, by name, each other column in its declared type."""
    try:
        node = parse(rule)
        frame = pd.DataFrame({c: columns[c]() for c in names(node) if c in columns}, index=index)
        known = dict.fromkeys(columns) | operands(node, frame)  # all, for the hint at a typo
        result = np.broadcast_to(evaluate(node, known), len(frame))
    except InputError as error:
        raise InputError(f"Key columns.{name}.derived: {error}") from error
    if result.dtype == object:
        return pd.Series(result, frame.index, dtype="str")
    return pd.Series(np.where(np.isfinite(result), result, np.nan), frame.index)


def operands(node: Node, frame: pd.DataFrame) -> dict[str, Any]:
    """The columns that an expression names, as it takes them."""
    return {
        name: frame[name].to_numpy(object if frame[name].dtype == "str" else float, na_value=np.nan)
        for name in names(node)
        if name in frame
    }
