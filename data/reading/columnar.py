"""Parquet files, whose columns come already named and typed."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from strutcal.data.errors import InputError
from strutcal.data.reading import limits
from strutcal.data.reading.grid import Grid, Text, matches
from strutcal.data.reading.header_units import split_unit
from strutcal.data.reading.metadata import About
from strutcal.data.reading.numerals import Numerals
from strutcal.data.reading.unit_words import USUAL
from strutcal.data.schema.parquet import read_metadata, read_parquet
from strutcal.data.table import Table


def read_columnar(path: Path, as_stored: bool) -> Table | Grid:
    """The stored table, if strutcal wrote the file and `as_stored` is set; otherwise its cells."""
    _check_limits(path)
    table, exported = read_parquet(path), "provenance" in read_metadata(path)
    return table if exported and as_stored else _as_grid(table, exported)


def _check_limits(path: Path) -> None:
    try:
        with path.open("rb") as file:
            footer = pq.read_metadata(file)
            limits.check_shape(footer.num_rows, footer.num_columns)
            groups = map(footer.row_group, range(footer.num_row_groups))
            limits.check_unpacked(sum(group.total_byte_size for group in groups))
            # A text that repeats is stored once, so the footer does not show what it unpacks to.
            leaves = map(footer.schema.column, range(footer.num_columns))
            texts = [c.path for c in leaves if c.physical_type == "BYTE_ARRAY" and c.path == c.name]
            size = 0
            for batch in pq.ParquetFile(file, read_dictionary=texts).iter_batches(columns=texts):
                size += sum(map(_unpacked_bytes, batch.columns))
                limits.check_unpacked(size)
    except (OSError, pa.ArrowException) as error:
        raise InputError("it is a damaged or cut-short Parquet file. Copy it again.") from error


def _unpacked_bytes(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)


def _as_grid(table: Table, exported: bool) -> Grid:
    """A typed table as cells under a header, so that every reading option applies to it."""
    names = list(table.frame.columns)
    headers = {
        name: (name, table.units.get(name)) if exported or name in table.units else split_unit(name)
        for name in names
    }
    about = described(table, headers)
    cells = pd.DataFrame(
        {
            place: pd.concat([pd.Series([name], dtype="str"), written(table, name)]).array
            for place, name in enumerate(names)
        },
        index=pd.RangeIndex(1, len(table.frame) + 2),
    )
    stored = table.frame.notna().to_numpy() & [table.is_numeric(name) for name in names]
    kinds = pd.DataFrame(stored, index=cells.index[1:]).reindex(cells.index, fill_value=False)
    return Grid(cells, kinds, about=about, exported=exported)


def described(table: Table, headers: Mapping[str, tuple[str, str | None]]) -> About:
    """The metadata that text cells cannot hold. `headers` has each column's name and unit."""
    numeric = {
        name: table.is_numeric(column)
        for column, (name, _) in zip(table.frame.columns, headers.values(), strict=True)
    }
    return About(
        title=table.title,
        source=table.source,
        key=table.key,
        rows=len(table.frame),
        text=tuple(name for name in numeric if not numeric[name]),
        numbers=tuple(name for name in numeric if numeric[name]),
        implied_units=table.implied_units,
        headers={text: parts for text, parts in headers.items() if split_unit(text) != parts},
    )


def written(table: Table, column: str) -> Text:
    """A column as text: its numbers in full, and its spellings and bad cells as found."""
    cells = table.frame[column]
    if not table.is_numeric(column):
        return cells.astype("str")
    numbers = pa.array(cells, from_pandas=True)
    numbers = numbers.cast(pa.int8()) if pa.types.is_boolean(numbers.type) else numbers
    text = pd.Series(numbers.cast(pa.string()), index=cells.index, dtype="str")
    if column in table.spellings:
        text = table.spellings[column].reindex(text.index).fillna(text)
    bad = {
        cell.row: cell.text if cell.at_least is None else f">{cell.at_least:.15g}"
        for cell in table.bad_cells
        if cell.column == column
    }
    if not bad:
        return text
    found = pd.Series(bad, dtype="str")
    # An ambiguous cell, such as 1,234, must not be read back as a valid number.
    parses = found.index.isin(Numerals.among(found, found.isna(), USUAL).digits.index)
    parses |= matches(found, "(?i)true|false").to_numpy()
    return text.fillna(found.mask(parses, found + "?"))
