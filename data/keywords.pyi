# Written by docs/make_stubs.py. Do not edit.
# ruff: noqa
# fmt: off

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal
from pandas import DataFrame
from strutcal.data import CheckReport, Exported, Merged
from strutcal.data.table import Table

def add(
    file: str | Path | None = None,
    name: str = '',
    *,
    query: str | None = None,
    archive: str | Path | None = None,
    replace: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> CheckReport:
    """Check a file, or the result of a `query`, and if it passes store it under this name.

    Further keywords say how to read the file, as for `load`. A query takes `unit` and `key`.
    """

def check(
    data: str | Path | DataFrame | Table | None = None,
    *,
    archive: str | Path | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> CheckReport:
    """Check a dataset from its sources, or every dataset, or a file that has no descriptor.

    Further keywords say how to read a file, as for `load`.
    """

def export(
    data: str | Path | DataFrame | Table | None = None,
    out: str | Path | None = None,
    *,
    query: str | None = None,
    archive: str | Path | None = None,
    as_printed: bool = False,
    units: Literal['si', 'us'] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> Exported:
    """Write a table, or the result of a `query`, with its units and source.

    The extension of `out` chooses CSV, XLSX or Parquet. An unedited export of that name is
    overwritten, and any other file is kept as `NAME.previous`.
    """

def load(
    data: str | Path | DataFrame | Table,
    *,
    archive: str | Path | None = None,
    as_printed: bool = False,
    units: Literal['si', 'us'] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> DataFrame:
    """A dataset or a file, indexed by spreadsheet row number, with units in `attrs["units"]`.

    `attrs["notes"]` has the guesses made in reading a file. Further keywords overrule them, as in
    `sheet="Tests"` or `unit={"fy": "MPa"}`.
    """

def merge(
    data: Sequence[str | Path | DataFrame | Table],
    name: str,
    *,
    map: Mapping[str, str] | None = None,
    drop_repeats: bool = False,
    archive: str | Path | None = None,
    replace: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal['.', ','] | None = None,
    specimens_in: Literal['rows', 'columns'] | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    rename: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    define_unit: Mapping[str, str] | None = None,
    missing: Mapping[str, Sequence[str]] | None = None,
    text: str | Sequence[str] | None = None,
    number: str | Sequence[str] | None = None,
    key: str | Sequence[str] | None = None,
    fill_down: bool | None = None,
    fill: str | Sequence[str] | None = None,
) -> Merged:
    """Store datasets, files or DataFrames as one dataset, in the first one's names and units.

    `map` takes a later table's column to the first one's, and `unit` gives a unit to a column that
    has none. Further keywords say how to read every file, as for `load`.
    """
