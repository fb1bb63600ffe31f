"""What a query's result keeps of its datasets: units, a key, and their bad cells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import duckdb
import pandas as pd

from strutcal.data.checks.screening.cells import unreadable
from strutcal.data.errors import InputError, listed
from strutcal.data.sql.flows import COMPUTED, Clash, Flow, Measure, Stored, size
from strutcal.data.sql.letter_case import unmarked
from strutcal.data.sql.lineage import Lineage, UnknownPlanError
from strutcal.data.sql.statement import serialized
from strutcal.data.table import Table
from strutcal.data.units import dimension

# The plan is internal to DuckDB, so a later version may change it in any way, or not give it.
_UNKNOWN_PLAN = (UnknownPlanError, duckdb.Error, AttributeError, LookupError, TypeError, ValueError)


@dataclass(frozen=True)
class Trace:
    tables: Mapping[str, Table]
    passed: Mapping[str, list[Stored]]  # the stored columns that a column of the result repeats
    read: set[Stored]
    compared: Sequence[Clash] = ()
    followed: bool = True

    @classmethod
    def of(cls, connection: Any, sql: str, names: list[str], tables: Mapping[str, Table]) -> Self:
        """Raises `InputError` if a column of the result would mix two units."""

        def stored(marked: Stored) -> Flow:
            table, name = column = marked[0], unmarked(marked[1])
            if table not in tables:
                return COMPUTED
            unit = tables[table].units.get(name)
            measure = Measure(((unit, 1.0),) if unit and unit != "1" else (), column=column)
            return Flow(frozenset([column]), (measure,) if unit else ())

        lineage = Lineage(stored)
        try:
            _require_known_format(connection)
            flows = dict(zip(names, lineage.outputs(_plan(connection, sql)), strict=True))
        except _UNKNOWN_PLAN:
            read = {(name, column) for name in tables for column in tables[name].frame.columns}
            return cls(tables, {}, read, followed=False)
        for name, flow in flows.items():
            if clash := flow.clash:
                raise InputError(f"The column {name} would mix {_described(clash)}")
        passed = {name: sorted(flow.origins) for name, flow in flows.items() if flow.origins}
        read = {(table, unmarked(column)) for table, column in lineage.read}
        return cls(tables, passed, read, lineage.expressions.compared)

    @property
    def units(self) -> dict[str, str]:
        found = ((name, self._units_in(name)) for name in self.passed)
        return {name: str(units[0]) for name, units in found if all(units)}

    @property
    def implied_units(self) -> tuple[str, ...]:
        def is_implied(name: str) -> bool:
            return any(c in self.tables[table].implied_units for table, c in self.passed[name])

        return tuple(filter(is_implied, self.units))

    def key(self, frame: pd.DataFrame) -> tuple[str, ...]:
        """The first dataset's key that passes through whole, and still tells the rows apart."""
        shown_as = {s: name for name in reversed(list(self.passed)) for s in self.passed[name]}
        for name, table in self.tables.items():
            key = [shown_as.get((name, column), "") for column in table.key]
            if key and all(key) and not frame.duplicated(key).any():
                return tuple(key)
        return ()

    def notes(self, *, gives_numbers: bool) -> Iterator[str]:
        if gives_numbers and not self.followed and any(t.units for t in self.tables.values()):
            yield "Units cannot be followed through this query: see that no column mixes two."
        for name, stored in self.passed.items():
            if any(units := self._units_in(name)) and not all(units):
                unknown = [".".join(s) for s, unit in zip(stored, units, strict=True) if not unit]
                yield (
                    f"The column {name} joins numbers in {next(filter(None, units))} with "
                    f"{listed(unknown)}, whose unit is not known."
                )
        for described in dict.fromkeys(map(_described, self.compared)):
            yield f"A condition compares {described}"
        for name, table in self.tables.items():
            cells = tuple(cell for cell in table.bad_cells if (name, cell.column) in self.read)
            yield from map(str, unreadable(replace(table, bad_cells=cells)))
            for column in (column for column in table.spellings if (name, column) in self.read):
                if labels := table.spelled_two_ways(column):
                    yield (
                        f"A query takes {listed(labels)} in {name}.{column} as one number. If "
                        'they are labels, give the column type = "text" in the descriptor.'
                    )

    def _units_in(self, name: str) -> list[str | None]:
        return [self.tables[table].units.get(column) for table, column in self.passed[name]]


def _plan(connection: Any, sql: str) -> Any:
    return serialized(connection, "json_serialize_plan(?, optimize := false)", sql)["plans"][0]


def _require_known_format(connection: Any) -> None:
    """Follow a query whose answer is known, since a renamed key might lose units silently."""
    connection.execute('CREATE TABLE "a probe" (a DOUBLE, b DOUBLE)').fetchall()
    try:
        plan = _plan(connection, 'SELECT b, 2.5 * sqrt(a) FROM "a probe"')
    finally:
        connection.execute('DROP TABLE "a probe"').fetchall()
    lineage = Lineage(lambda column: Flow(frozenset([column]), (Measure((("m", 2.0),)),)))
    passed, computed = lineage.outputs(plan)
    if passed.origins != {("a probe", "b")} or computed.measures != (Measure((("m", 1.0),), 2.5),):
        raise UnknownPlanError


def _described(clash: Clash) -> str:
    one, other = clash
    both = " and ".join(f"{m.unit} (from {'.'.join(m.column or ())})" for m in clash)
    if (factor := size(other.unit, one.unit)) is None:
        return f"numbers in {both}, which measure different things. Keep them apart."
    remedy = f"multiply the second by {factor:.10g}"
    if "K" in dict(dimension(one.unit)):  # a scale of temperature may have another zero
        remedy = "convert the second"
    return f"numbers in {both}. SQL converts nothing: {remedy}, or use `strutcal merge`."
