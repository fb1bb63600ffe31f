"""Parquet that plain pandas opens, with units and provenance in the file's own metadata."""

import base64
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from strutcal.data.errors import InputError, listed
from strutcal.data.facsimile import DoubtfulCell
from strutcal.data.files import replacing
from strutcal.data.result import plain
from strutcal.data.table import BadCell, Erratum, Table

FORMAT = 1
FIRST_ROW = 2  # as a spreadsheet numbers the row under a header
_STRUTCAL_KEY = b"strutcal"
_SPELLINGS_KEY = b"strutcal.spellings"  # apart from our JSON, which every listing parses
_PANDAS_KEY = b"PANDAS_ATTRS"  # pandas reads this into `DataFrame.attrs`, and writes it back
_READ_ERRORS = (
    OSError,
    pa.ArrowException,
    AttributeError,
    KeyError,
    OverflowError,
    TypeError,
    ValueError,
)


def write_parquet(table: Table, path: Path, provenance: Mapping[str, Any] | None = None) -> None:
    """The same table gives the same bytes. Row numbers go in the metadata, not in a column."""
    attrs = replace(table, frame=pd.DataFrame(), spellings={}).to_frame().attrs
    record = {
        "format": FORMAT,
        **attrs,
        "title": table.title,
        "notes": table.notes,
        "rows": _runs(table.frame.index),
        "bad_cells": table.bad_cells,
        "errata": table.errata,
        "provenance": provenance or {},
    } | ({"doubts": table.doubts} if table.doubts else {})
    arrow = to_arrow(table.frame)
    schema = pa.schema(
        [
            field.with_metadata({"unit": unit}) if (unit := table.units.get(field.name)) else field
            for field in arrow.schema
        ],
        metadata={_STRUTCAL_KEY: json.dumps(plain(record)), _PANDAS_KEY: json.dumps(attrs)}
        | ({_SPELLINGS_KEY: _packed(table)} if table.spellings else {}),
    )
    with replacing(path) as temporary, temporary.open("wb") as file:
        pq.write_table(arrow.cast(schema), file)


def read_parquet(path: Path) -> Table:
    """Read any Parquet file. One that strutcal wrote comes back with all its metadata."""
    with _opened(path) as file:
        record = _record(file, path)
        frame = to_pandas(file.read())
        rows = [np.arange(first, first + count) for first, count in record.get("rows", ())]
        packed = (file.schema_arrow.metadata or {}).get(_SPELLINGS_KEY)
        # Another program may have dropped rows or columns and kept the metadata.
        if rows and sum(map(len, rows)) == len(frame):
            frame.index = pd.Index(np.concatenate(rows))
        else:
            record |= {"bad_cells": (), "errata": (), "doubts": ()}
            packed = None
        return Table(
            name=record.get("name") or path.stem,
            frame=frame,
            units={c: unit for c, unit in record.get("units", {}).items() if c in frame and unit},
            key=tuple(column for column in record.get("key", ()) if column in frame),
            implied_units=tuple(c for c in record.get("implied_units", ()) if c in frame),
            aliases=dict(record.get("aliases", {})),
            title=record.get("title", ""),
            source=record.get("source", ""),
            notes=tuple(record.get("notes", ())),
            bad_cells=tuple(BadCell(**c) for c in record["bad_cells"] if c["column"] in frame),
            errata=tuple(Erratum(**e) for e in record["errata"] if e["column"] in frame),
            doubts=tuple(
                DoubtfulCell(**c) for c in record.get("doubts", ()) if c["column"] in frame
            ),
            spellings=_unpacked(packed, frame) if packed else {},
        )


def read_metadata(path: Path) -> dict[str, Any]:
    """What `write_parquet` recorded, without reading a cell."""
    with _opened(path) as file:
        return _record(file, path)


def to_arrow(frame: pd.DataFrame) -> Any:
    return pa.table({name: pa.array(cells, from_pandas=True) for name, cells in frame.items()})


def to_pandas(arrow: Any) -> pd.DataFrame:
    names = pd.Index(arrow.column_names)
    if names.has_duplicates:
        raise InputError(f"Two columns are named {listed(names[names.duplicated()])}. Rename one.")
    columns = {
        name: to_series(column).array
        for name, column in zip(names, arrow.columns, strict=True)
        if not name.startswith("__index_level_")
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(FIRST_ROW, FIRST_ROW + arrow.num_rows))


def to_series(column: Any) -> "pd.Series[Any]":
    """An Arrow column as a `Table` holds it: float64, Int64, boolean or text."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return to_series(column.cast(kind.value_type))
    if pa.types.is_boolean(kind):
        return pd.Series(column.to_pandas(types_mapper=lambda _: pd.BooleanDtype()))
    if pa.types.is_integer(kind) or (pa.types.is_decimal(kind) and kind.scale == 0):
        try:
            whole = column.cast(pa.int64())
        except pa.ArrowInvalid:
            return to_series(column.cast(pa.float64(), safe=False))
        return pd.Series(whole.to_pandas(types_mapper=lambda _: pd.Int64Dtype()))
    if pa.types.is_decimal(kind) or kind == pa.float32():
        column = column.cast(pa.string())  # by way of text, 0.1 stays 0.1
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind) or pa.types.is_null(kind):
        return pd.Series(np.asarray(column.cast(pa.float64())))
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return pd.Series(column.to_pandas(), dtype="str")
    return pd.Series([None if v is None else str(v) for v in column.to_pylist()], dtype="str")


def _packed(table: Table) -> bytes:
    """The spellings as a small Parquet file in base 64, since there can be one for every row."""
    texts = {column: text.reindex(table.frame.index) for column, text in table.spellings.items()}
    sink = pa.BufferOutputStream()
    pq.write_table(to_arrow(pd.DataFrame(texts)), sink, compression="zstd")
    return base64.b64encode(sink.getvalue())


def _unpacked(packed: bytes, frame: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    """The stored spellings, except those whose cell another program has changed."""
    texts = to_pandas(pq.ParquetFile(pa.BufferReader(base64.b64decode(packed))).read())
    spellings = {}
    for column in texts.columns.intersection(frame.select_dtypes("number").columns):
        text = texts[column].set_axis(frame.index)
        spellings[column] = text[text.astype(float) == frame[column].astype(float)]
    return spellings


def _runs(rows: pd.Index) -> list[list[int]]:
    """Row numbers as [first, count] for each unbroken run."""
    numbers = rows.to_numpy(dtype=np.int64)
    starts = np.flatnonzero(np.diff(numbers, prepend=numbers[:1]) != 1)
    return np.column_stack([numbers[starts], np.diff(starts, append=len(numbers))]).tolist()  # type: ignore[no-any-return]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            yield pq.ParquetFile(file)
    except InputError:
        raise
    except _READ_ERRORS as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or is not a Parquet file"
        raise InputError(f"Cannot read {path}: {cause}.") from error


def _record(file: Any, path: Path) -> dict[str, Any]:
    metadata = file.schema_arrow.metadata or {}
    record: dict[str, Any] = json.loads(
        metadata.get(_STRUTCAL_KEY) or metadata.get(_PANDAS_KEY) or "{}"
    )
    if _STRUTCAL_KEY in metadata and record["format"] > FORMAT:
        raise InputError(
            f"{path} has format {record['format']}, and this strutcal reads {FORMAT}. Upgrade it."
        )
    return record
