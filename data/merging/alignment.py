"""Giving a column one unit, or one type, in all the tables that have it."""

from collections.abc import Iterator, Mapping, Sequence

from strutcal.data.errors import InputError, listed
from strutcal.data.merging import notices
from strutcal.data.merging.part import Part
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted
from strutcal.data.table import Table
from strutcal.data.units import dimension

_FAR_APART = 4  # just under the 4.4 kN of a kip, the nearest of the usual pairs of units


def measured_alike(parts: Sequence[Part]) -> tuple[list[Part], list[Notice]]:
    """Each column in the unit that the first table to fill it gives it, or as text throughout."""
    columns = dict.fromkeys(column for part in parts for column in part.table.frame.columns)
    having = {c: [place for place, part in enumerate(parts) if part.fills(c)] for c in columns}
    shared = {column: places for column, places in having.items() if len(places) > 1}
    _require_units({c: [parts[place].table for place in places] for c, places in shared.items()})
    aligned, said, unitless = list(parts), list[Notice](), []
    for column, places in shared.items():
        said += _align(aligned, places, column)
        joined = [aligned[place] for place in places]
        if column in joined[0].rounding and any(column not in p.table.units for p in joined):
            unitless.append(column)
            said += _far_apart([part.table for part in joined], column)
    return aligned, said + [notices.NO_UNIT(columns=unitless)] * bool(unitless)


def _measured(tables: list[Table], column: str) -> list[Table]:
    return [t for t in tables if t.is_quantity(column)]


def _require_units(shared: Mapping[str, list[Table]]) -> None:
    """Numbers of unknown unit may not join numbers in a known one."""
    lacking, flags = dict[str, list[str]](), {}
    for column, tables in shared.items():
        for known in _measured(tables, column)[:1]:
            for bare in (t for t in tables if t.is_numeric(column) and column not in t.units):
                lacking.setdefault(bare.name, []).append(column)
                flags[column] = f"--unit {quoted(f'{column}={known.units[column]}')}"
    if lacking:
        places = "; ".join(f"{listed(columns)} in {name}" for name, columns in lacking.items())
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
