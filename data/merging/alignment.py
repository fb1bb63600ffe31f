"""Aligning the names and units of the tables of a merge, and concatenating them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.merging import notices
from strutcal.data.merging.part import Part
from strutcal.data.notices import Notice
from strutcal.data.schema.parquet import FIRST_ROW
from strutcal.data.shells import quoted
from strutcal.data.table import Table
from strutcal.data.units import dimension

_FAR_APART = 4  # just under the 4.4 kN of a kip, the nearest of the usual pairs of units
ORIGIN_MEANINGS = ("the table that the row comes from", "its row there")


def with_user_options(
    parts: list[Part], names: Mapping[str, str], units: Mapping[str, str]
) -> list[Part]:
    """Apply --map and --unit. A unit may be given under a column's old name or its new one."""
    for unit in units.values():
        dimension(unit)
    parts, used = _with_units(parts, units)
    parts, used_later = _with_units(_named(parts, names), units)
    for column in sorted(units.keys() - used - used_later):
        hint = did_you_mean(column, {c for p in parts for c in p.table.frame.columns} - {column})
        raise InputError(f"--unit {column}: no table has such a column without a unit.{hint}")
    return parts


def _named(parts: Sequence[Part], names: Mapping[str, str]) -> list[Part]:
    """`names` takes a later table's COLUMN, or TABLE.COLUMN, to the name that it is to have."""
    later = [column for part in parts[1:] for column in part.table.frame.columns]
    known = {column for part in parts for column in part.table.frame.columns}
    for theirs, ours in names.items():
        found = [c for part in parts[1:] for c in _chosen(part.table, {theirs: ours})]
        if not found:
            swapped = f" Did you mean {ours}={theirs}?" if ours in later else ""
            raise InputError(
                f"--map {theirs}={ours}: no table after the first has a column {theirs}."
                f"{swapped or did_you_mean(theirs, later)}"
            )
        is_taken = found[0] in (*parts[0].table.frame.columns, *names.values())
        if not ours.strip() or not (ours in known or is_taken):  # a new name only sets one apart
            raise InputError(
                f"--map {theirs}={ours}: {parts[0].table.name} has no column {ours}."
                f"{did_you_mean(ours, parts[0].table.frame.columns)}"
            )
    return [parts[0], *(part.renamed(_chosen(part.table, names)) for part in parts[1:])]


def _with_units(parts: Sequence[Part], units: Mapping[str, str]) -> tuple[list[Part], set[str]]:
    """`units` go to the columns that have none. Also returns the keys that found a column."""
    given, used = [], set()
    for part in parts:
        table = part.table
        bare = [c for c in table.frame.columns if table.is_numeric(c) and c not in table.units]
        used |= {key for key in units if _chosen(table, {key: ""}).keys() & set(bare)}
        found = {c: unit for c, unit in _chosen(table, units).items() if c in bare}
        given.append(replace(part, table=replace(table, units={**table.units, **found})))
    return given, used


def _chosen(table: Table, options: Mapping[str, str]) -> dict[str, str]:
    """The options for this table's columns. One that names the table overrules a plain one."""
    keys = [(c, key) for c in table.frame.columns for key in (c, f"{table.name}.{c}")]
    return {column: options[key] for column, key in keys if key in options}


def in_common_units(parts: Sequence[Part]) -> tuple[list[Part], list[Notice]]:
    """Convert each column to its unit in the first table that fills it, or else to text."""
    columns = dict.fromkeys(column for part in parts for column in part.table.frame.columns)
    having = {c: [place for place, part in enumerate(parts) if part.fills(c)] for c in columns}
    shared = {column: places for column, places in having.items() if len(places) > 1}
    _require_units({c: [parts[place].table for place in places] for c, places in shared.items()})
    aligned, remarks, unitless = list(parts), list[Notice](), []
    for column, places in shared.items():
        remarks += _align(aligned, places, column)
        joined = [aligned[place] for place in places]
        if column in joined[0].rounding and any(column not in p.table.units for p in joined):
            unitless.append(column)
            remarks += _far_apart([part.table for part in joined], column)
    if unitless:
        remarks.append(notices.NO_UNIT(columns=unitless))
    return aligned, remarks


def _measured(tables: list[Table], column: str) -> list[Table]:
    return [t for t in tables if t.is_quantity(column)]


def _require_units(shared: Mapping[str, list[Table]]) -> None:
    """Raise `InputError` if numbers of unknown unit would join numbers in a known one."""
    without_unit, flags = dict[str, list[str]](), {}
    for column, tables in shared.items():
        for known in _measured(tables, column)[:1]:
            for bare in (t for t in tables if t.is_numeric(column) and column not in t.units):
                without_unit.setdefault(bare.name, []).append(column)
                flags[column] = f"--unit {quoted(f'{column}={known.units[column]}')}"
    if without_unit:
        places = "; ".join(f"{listed(columns)} in {name}" for name, columns in without_unit.items())
        raise InputError(
            f"No unit is known for {places}, though another table gives one. If they are the "
            f"same, say so with {' '.join(flags.values())}."
        )


def _far_apart(tables: list[Table], column: str) -> Iterator[Notice]:
    ours, *others = (table.frame[column].astype(float).abs() for table in tables)
    for table, theirs in zip(tables[1:], others, strict=True):
        small, large = sorted((ours, theirs), key=lambda values: values.median())
        if small.max() < large.min() and _FAR_APART * small.median() < large.median():
            sizes = {"ours": ours.median(), "theirs": theirs.median()}
            yield notices.FAR_APART(column=column, one=tables[0].name, other=table.name, **sizes)


def _align(parts: list[Part], having: list[int], column: str) -> Iterator[Notice]:
    tables = [parts[place].table for place in having]
    measured = _measured(tables, column)
    if texts := [table.name for table in tables if not table.is_numeric(column)]:
        if measured:
            raise InputError(
                f"The column {column} holds numbers in {measured[0].units[column]} in "
                f"{measured[0].name}, and text in {texts[0]}. Add that table with --number "
                f"{quoted(column)} first, or set its column apart with --map "
                f"{quoted(f'{column}={column}_2')}."
            )
        if len(texts) < len(tables):
            yield notices.AS_TEXT(column=column, texts=texts)
        for place in having:
            parts[place] = parts[place].as_text(column)
        return
    if not measured:
        return
    ours = tables[0].units[column]
    for place, table in zip(having, tables, strict=True):
        if dimension(theirs := table.units[column]) != dimension(ours):
            raise InputError(
                f"The column {column} is in {ours} in {tables[0].name} and in {theirs} in "
                f"{table.name}, which measure different things. Set one apart with "
                f"--map {quoted(f'{column}={column}_2')}."
            )
        if theirs != ours:
            parts[place] = parts[place].converted(column, ours)
            yield notices.CONVERTED(column=column, table=table.name, theirs=theirs, ours=ours)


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
