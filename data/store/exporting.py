"""A table as CSV, XLSX or Parquet, with its units and source, to be read back the same."""

import csv
import hashlib
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from strutcal.data.errors import InputError
from strutcal.data.files import replacing
from strutcal.data.reading.columnar import described, written
from strutcal.data.reading.metadata import ABOUT, GUARDED, NO_VALUE, About
from strutcal.data.schema.parquet import read_metadata, write_parquet
from strutcal.data.table import Table

_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CHARACTERS = 1_048_576, 16_384, 32_767
_BATCH_ROWS = 20_000
_HEAD_BYTES = 1_000_000
_CREATED = datetime(2000, 1, 1)  # the same table, the same bytes


def write_table(table: Table, path: Path) -> None:
    """Write the format that the extension names."""
    writers: dict[str, Callable[[Table, Path], None]] = {
        ".csv": _write_csv,
        ".xlsx": _write_xlsx,
        ".parquet": write_parquet,
    }
    if (writer := writers.get(path.suffix.lower())) is None:
        raise InputError(f"Cannot write {path}: end its name in .csv, .xlsx or .parquet.")
    writer(table, path)


def is_export(path: Path) -> bool:
    """Whether `write_table` wrote this file, which may have been edited since."""
    with suppress(InputError, OSError, KeyError, zipfile.BadZipFile):
        if path.suffix.lower() == ".parquet":
            return read_metadata(path).get("provenance") == {}
        if path.suffix.lower() == ".xlsx":
            return ABOUT.encode() in _workbook_part(path, "xl/workbook.xml")
        with path.open("rb") as file:
            return ABOUT.encode() in file.read(_HEAD_BYTES)
    return False


def is_unedited_export(path: Path) -> bool:
    if not is_export(path):
        return False
    with suppress(InputError, OSError, LookupError, ValueError, csv.Error, zipfile.BadZipFile):
        if path.suffix.lower() == ".parquet":  # pandas drops our metadata when it saves one
            return True
        if path.suffix.lower() == ".xlsx":  # a program that saves a workbook records the time
            unmodified = f">{_CREATED.isoformat()}Z</dcterms:modified>"
            return unmodified.encode() in _workbook_part(path, "docProps/core.xml")
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            header, first = next(rows, []), next(rows, [])
            recorded = About.from_json(first[-1]).digest
            return recorded == _digest(chain([header, [*first[:-1], ""]], rows))
    return False


def _workbook_part(path: Path, name: str) -> bytes:
    with zipfile.ZipFile(path) as book, book.open(name) as part:
        return part.read(_HEAD_BYTES)


def _digest(rows: Iterable[list[str]]) -> str:
    digest = hashlib.sha256()
    for row in rows:
        digest.update(("\x1f".join(row) + "\x1e").encode())
    return digest.hexdigest()[:16]


def _described(table: Table) -> tuple[list[str], About]:
    """Headers such as `fy (MPa)`, and what a reader could not tell from them."""
    headers: dict[str, tuple[str, str | None]] = {}
    for name in table.frame.columns:
        unit = table.units.get(name)
        header = f"{name} ({'-' if unit == '1' else unit})" if unit else name
        while header in headers or header == ABOUT:
            header += "_"
        headers[header] = name, unit
    return list(headers), described(table, headers)


def _cells(table: Table) -> pd.DataFrame:
    cells = pd.DataFrame({name: written(table, name) for name in table.frame.columns})
    # A row with nothing in it would be skipped on reading.
    cells.loc[cells.isna().all(axis="columns"), cells.columns[0]] = NO_VALUE
    return cells


def _rows(cells: pd.DataFrame) -> Iterator[list[str]]:
    for start in range(0, len(cells), _BATCH_ROWS):
        yield from cells.iloc[start : start + _BATCH_ROWS].fillna("").to_numpy().tolist()


def _write_csv(table: Table, path: Path) -> None:
    """One header row and no comment lines, as other programs expect; the source has a column."""

    def escaped(texts: "pd.Series[str]") -> "pd.Series[str]":
        return texts.str.replace(rf"^(\s*[{GUARDED}])", r"'\1", regex=True)

    headers, about = _described(table)
    cells = _cells(table)
    for name, texts in cells.items():
        is_number = table.frame[name].notna() & table.is_numeric(str(name))
        cells[name] = texts.where(is_number, escaped(texts))

    def rows() -> Iterator[list[str]]:
        yield [*escaped(pd.Series(headers, dtype="str")), ABOUT]
        yield from ([*row, ""] for row in (_rows(cells) if len(cells) else [[""] * len(headers)]))

    about = about.model_copy(update={"digest": _digest(rows())})
    # Without the byte-order mark, Excel misreads every letter past ASCII.
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8-sig", newline="") as file,
    ):
        writer, lines = csv.writer(file), rows()
        writer.writerow(next(lines))
        writer.writerow([*next(lines)[:-1], about.to_json()])
        writer.writerows(lines)


class _FullPrecision(float):
    """XlsxWriter formats a number to 16 digits, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).removesuffix(".0")


def _write_xlsx(table: Table, path: Path) -> None:
    import xlsxwriter

    headers, about = _described(table)
    cells = _cells(table)
    if len(cells) >= _EXCEL_ROWS or len(headers) > _EXCEL_COLUMNS:
        raise InputError(
            f"Cannot write {path}: a sheet holds {_EXCEL_ROWS:,} rows and {_EXCEL_COLUMNS:,} "
            "columns. Export to CSV or Parquet."
        )
    numeric = np.array([table.is_numeric(name) for name in cells.columns])
    is_number = table.frame.notna().to_numpy() & numeric
    for place, name in enumerate(cells.columns):
        if table.spelled_two_ways(name):  # a stored number could not tell 1.10 from 1.1
            is_number[:, place] &= ~cells.index.isin(table.spellings[name].index)
    with (
        replacing(path) as temporary,
        temporary.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True}) as book,
    ):
        book.set_properties({"created": _CREATED})
        sheet, about_sheet = book.add_worksheet("Data"), book.add_worksheet(ABOUT)
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, None, book.add_format({"bold": True}))
        for column, header in enumerate(headers):
            sheet.set_column(column, column, min(max(len(header) + 2, 10), 40))
            _write_text(sheet, 0, column, header)
        for row, (texts, kinds) in enumerate(zip(_rows(cells), is_number, strict=True), 1):
            for column, text in enumerate(texts):
                if kinds[column] and "inf" not in text:
                    sheet.write_number(row, column, _FullPrecision(text))
                elif text:
                    _write_text(sheet, row, column, text)
        properties = {"Title": table.title, "Source": table.source, "To read back": about.to_json()}
        for row, (label, text) in enumerate(properties.items()):
            _write_text(about_sheet, row, 0, label)
            _write_text(about_sheet, row, 1, text)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    """As text, whatever it starts with: never a formula or a link."""
    if len(text) > _EXCEL_CHARACTERS:
        raise InputError(
            f"Row {row + 1} has a cell of more than {_EXCEL_CHARACTERS:,} characters, "
            "which a sheet cannot hold. Export to CSV or Parquet."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
