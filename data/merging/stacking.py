"""Concatenating aligned tables, with each row's origin."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from strutcal.data.merging.part import Part
from strutcal.data.schema.parquet import FIRST_ROW
from strutcal.data.table import Table

ORIGIN_MEANINGS = ("the table that the row comes from", "its row there")


def origin_columns(parts: Sequence[Part]) -> tuple[str, str]:
    """`origin` and `origin_row`, unless a table means something else by one of these names."""
    names = (f"origin{f'_{number}' if number > 1 else ''}" for number in count(1))
    return next(
        (name, f"{name}_row")
        for name in names
        if all((name in p.table.frame) == (f"{name}_row" in p.table.frame) for p in parts)
    )


def stacked(parts: Sequence[Part], name: str) -> Table:
    """A table that was itself merged keeps its rows' first origins."""
    origin, origin_row = origins = origin_columns(parts)
    columns = dict.fromkeys(c for part in parts for c in part.table.frame if c not in origins)
    # The first table to fill a column says what it is.
    leading = {
        column: next(
            (part.table for part in parts if part.fills(column)),
            next(part.table for part in parts if column in part.table.frame),
        )
        for column in map(str, columns)
    }
    frames, bad_cells, start = [], [], FIRST_ROW
    for part in parts:
        table, frame = part.table, part.table.frame
        if origin not in frame:
            frame = frame.assign(**{origin: table.name})
            frame[origin_row] = frame.index.astype("Int64")
        empty = {
            column: pd.Series(index=frame.index, dtype=first.frame[column].dtype)
            for column, first in leading.items()
            if not part.fills(column)
        }
        frames.append(frame.assign(**empty)[[*leading, *origins]])
        rows = dict(zip(frame.index, count(start), strict=False)) if table.bad_cells else {}
        bad_cells += [replace(cell, row=rows[cell.row]) for cell in table.bad_cells]
        start += len(frame)
    whole = pd.DataFrame({column: _joined([f[column] for f in frames]) for column in frames[0]})
    whole.index = pd.RangeIndex(FIRST_ROW, start)
    table = Table(
        name=name,
        frame=whole,
        units={c: first.units[c] for c, first in leading.items() if c in first.units},
        implied_units=tuple(c for c, first in leading.items() if c in first.implied_units),
        title=" + ".join(part.table.name for part in parts),
        source="; ".join(dict.fromkeys(part.table.source or part.table.name for part in parts)),
        bad_cells=tuple(bad_cells),
        spellings=_spellings([part.table for part in parts], whole.index),
    )
    return replace(table, key=_key(table, parts[0].table.key, origins))


def _spellings(tables: list[Table], rows: "pd.Index[int]") -> dict[str, "pd.Series[str]"]:
    """The spellings of the columns that are still numbers without a unit."""
    blank, spellings = pd.Series(dtype="str"), {}
    for column in dict.fromkeys(c for table in tables for c in table.spellings):
        having = [table for table in tables if column in table.spellings]
        if all(table.is_numeric(column) and not table.is_quantity(column) for table in having):
            texts = [t.spellings.get(column, blank).reindex(t.frame.index) for t in tables]
            spellings[column] = pd.concat(texts).set_axis(rows).dropna()
    return spellings


def _joined(pieces: "list[pd.Series[float]]") -> "pd.Series[float]":
    if len({str(piece.dtype) for piece in pieces}) > 1:  # whole numbers meet others
        return pd.Series(np.concatenate([p.to_numpy(float, na_value=np.nan) for p in pieces]))
    return pd.concat(pieces, ignore_index=True)


def _key(table: Table, own: tuple[str, ...], origins: tuple[str, str]) -> tuple[str, ...]:
    """The first table's key where that still tells the rows apart, if need be with their origin."""
    for key in (own, tuple(dict.fromkeys((origins[0], *own))), origins):
        cells = pd.DataFrame({column: table.text(column) for column in key})
        if key and not (cells.isna().any(axis=None) or cells.duplicated().any()):
            return key
    return ()
