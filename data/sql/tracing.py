"""Column lineage: the units, key and bad cells that a query's result inherits from its datasets.

The lineage is read from DuckDB's logical plan, in which every name, star and alias is resolved,
and each operator takes its children's columns by position.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import duckdb
import pandas as pd

from strutcal.data.checks.screening.cells import unreadable
from strutcal.data.errors import InputError, listed
from strutcal.data.sql.flows import (
    COMPUTED,
    Clash,
    Expressions,
    Flow,
    Measure,
    Node,
    Stored,
    size,
    stacked,
)
from strutcal.data.sql.statement import serialized, unmarked
from strutcal.data.table import Table
from strutcal.data.units import dimension


class UnknownPlanError(Exception):
    """The plan cannot be followed with certainty, so the result is given no units."""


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
            doubts = tuple(cell for cell in table.doubts if (name, cell.column) in self.read)
            yield from map(str, unreadable(replace(table, bad_cells=cells, doubts=doubts)))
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


@dataclass
class Lineage:
    stored: Callable[[Stored], Flow]
    read: set[Stored] = field(default_factory=set)
    expressions: Expressions = field(default_factory=Expressions)
    _ctes: dict[int, list[Flow]] = field(default_factory=dict)

    def outputs(self, node: Node) -> list[Flow]:
        """Each column that this operator gives."""
        kind = node["type"].removeprefix("LOGICAL_")
        if kind in ("MATERIALIZED_CTE", "RECURSIVE_CTE"):
            definition, body = node["children"]
            start = self._ctes[node["table_index"]] = self.outputs(definition)
            if kind == "MATERIALIZED_CTE":
                return self.outputs(body)
            steps = zip(start, self.outputs(body), strict=True)
            return [stacked(column, id(node)).computed() for column in steps]
        children = [self.outputs(child) for child in node.get("children", ())]

        def flows(expressions: list[Node]) -> list[Flow]:
            return [self.expressions.flow(part, children[0]) for part in expressions]

        match kind:
            case "GET" if not children:
                return self._scanned(node)
            case "GET":  # a table function of each row's values, as in FROM t, unnest([a, b])
                given = children[0][0] if node["qname"]["path"][-1] == "unnest" else COMPUTED
                own = [given.computed()] * len(self._scanned(node))
                return own + [children[0][place] for place in node.get("projected_input", ())]
            case "CTE_REF" if node["cte_index"] in self._ctes:
                return self._ctes[node["cte_index"]]
            case "CTE_REF" | "DELIM_GET" | "CHUNK_GET":
                return [COMPUTED] * len(node["chunk_types"])
            case "EXPRESSION_GET":
                rows = map(flows, node["expressions"])
                return [stacked(column, id(node)) for column in zip(*rows, strict=True)]
            case "DUMMY_SCAN":
                return [COMPUTED]
            case "PROJECTION":
                return flows(node["expressions"])
            case "AGGREGATE_AND_GROUP_BY":
                groupings = [COMPUTED] * len(node.get("grouping_functions", ()))
                return flows([*node.get("groups", ()), *node.get("expressions", ())]) + groupings
            case "WINDOW" | "UNNEST":
                return children[0] + flows(node["expressions"])
            case "FILTER" | "ORDER_BY" | "LIMIT" | "DISTINCT" | "SAMPLE":
                flows(node.get("expressions", []))  # for what its conditions compare
                return _picked(children[0], node.get("projection_map") or node.get("projections"))
            case "UNION" | "INTERSECT" | "EXCEPT":
                return [stacked(column, id(node)) for column in zip(*children, strict=True)]
            case _ if kind == "CROSS_PRODUCT" or kind.endswith("_JOIN"):
                return self._joined(node, *children)
        raise UnknownPlanError(kind)

    def _scanned(self, node: Node) -> list[Flow]:
        table = (node.get("function_data") or {}).get("table")
        names = node["names"]
        # With no column asked for, or one past the last, the engine scans a row counter.
        indexes = [column["index"] for column in node.get("column_indexes", ())] or [len(names)]
        stored = [(table, names[i]) if table and i < len(names) else None for i in indexes]
        self.read.update(filter(None, stored))
        return [self.stored(column) if column else COMPUTED for column in stored]

    def _joined(self, node: Node, left: list[Flow], right: list[Flow]) -> list[Flow]:
        flow = self.expressions.flow
        for condition in node.get("conditions", ()):
            if condition.get("left") and condition.get("right"):
                sides = [flow(condition["left"], left), flow(condition["right"], right)]
                self.expressions.compare(sides)
        left = _picked(left, node.get("left_projection_map"))
        right = _picked(right, node.get("right_projection_map"))
        match node.get("join_type"):
            case "SEMI" | "ANTI":
                return left
            case "RIGHT_SEMI" | "RIGHT_ANTI":
                return right
            case "MARK":
                return [*left, COMPUTED]
        return left + right


def _picked(columns: list[Flow], positions: list[int] | None) -> list[Flow]:
    return [columns[position] for position in positions] if positions else columns
