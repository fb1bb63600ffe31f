"""Propagating units through SQL expressions, to find a column that would mix two of them.

A constant factor is taken as the user's own conversion: `b * 25.4` clashes only with another unit
times 25.4.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import Any, Self

from strutcal.data.errors import InputError
from strutcal.data.units import convert, spell

Stored = tuple[str, str]  # table and column
_MAX_MEASURES = 64

Node = dict[str, Any]

_SELECTING = re.compile(r"greatest|least|unpivot_list|(list|array)_(value|concat|append|prepend)")
_UNIT_PRESERVING = re.compile(
    r"abs|@|ceil(ing)?|floor|trunc|round\w*|unnest|(list|array)_(extract|element|slice|sort)"
)
_AGGREGATES = re.compile(
    r"f?avg|mean|\w*sum\w*|min|max|median|mad|mode|\w*quantile\w*|stddev\w*|geomean|list|array_agg"
    r"|arg_?m(in|ax)\w*|m(in|ax)_by|any_value|arbitrary|(first|last|nth)(_value)?|fill"
)
_ROOTS = {"sqrt": 1 / 2, "cbrt": 1 / 3}


@dataclass(frozen=True)
class Measure:
    powers: tuple[tuple[str, float], ...] = ()  # of units, as the datasets spell them
    factor: float = 1.0
    column: Stored | None = None  # the first that it comes from; None for a constant
    branches: frozenset[tuple[int, int]] = frozenset()  # of unions: the rows that it holds for

    @property
    def unit(self) -> str:
        return spell(self.powers)

    def times(self, other: Self) -> Self | None:
        """None if the two never meet in a row."""
        branches = self.branches | other.branches
        if len(dict(branches)) < len(branches):
            return None
        powers = Counter[str](dict(self.powers))
        powers.update(dict(other.powers))
        left = tuple(sorted((unit, power) for unit, power in powers.items() if power))
        return type(self)(left, self.factor * other.factor, self.column or other.column, branches)

    def raised(self, exponent: float) -> Self:
        powers = tuple((unit, power * exponent) for unit, power in self.powers)
        try:
            return replace(self, powers=powers, factor=abs(self.factor) ** exponent)
        except ArithmeticError:
            return replace(self, powers=powers, factor=math.nan)


Clash = tuple[Measure, Measure]


@dataclass(frozen=True)
class Flow:
    """What is known of a column at one step of a query: its origins and its possible units."""

    origins: frozenset[Stored] = frozenset()  # the stored columns that it repeats unchanged
    measures: tuple[Measure, ...] = ()  # none if nothing is known
    inherited: Clash | None = None  # of what it was computed from, where its own unit is lost

    @property
    def clash(self) -> Clash | None:
        pairs = combinations([measure for measure in self.measures if measure.column], 2)
        clashes = (
            (one, other)
            for one, other in pairs
            if math.isclose(abs(one.factor), abs(other.factor))
            and not is_same(one.unit, other.unit)
        )
        return self.inherited or next(clashes, None)

    def computed(self) -> Self:
        return replace(self, origins=frozenset())


COMPUTED = Flow()


def size(unit: str, other: str) -> float | None:
    """How many of the other unit make one of this. None if they measure different things."""
    try:
        return float(convert(1.0, unit, other))
    except InputError:
        return None


def is_same(unit: str, other: str) -> bool:
    """As MPa and N/mm^2 are."""
    return unit == other or math.isclose(size(unit, other) or 0.0, 1.0)


def either(flows: Sequence[Flow]) -> Flow:
    """A column that takes each number from one of these."""
    origins = [flow.origins for flow in flows]
    measures = [measure for flow in flows for measure in flow.measures if measure.column]
    if any(flow.clash for flow in flows) and len({abs(m.factor) for m in measures}) > 1:
        return COMPUTED  # the user converts some rows of a mixed column, and we cannot tell which
    return Flow(
        frozenset().union(*origins) if all(origins) else frozenset(),
        _distinct(measures),
        _inherited(flows),
    )


def stacked(flows: Sequence[Flow], union: int) -> Flow:
    """A column of a union. Its branches are remembered, so that b / t may still be a ratio."""
    measures = [
        replace(measure, branches=measure.branches | {(union, branch)})
        for branch, flow in enumerate(flows)
        for measure in flow.measures
        if measure.column
    ]
    alike = len({(measure.powers, measure.factor) for measure in measures}) < 2
    kept = _unbranched(measures) if alike else _distinct(measures)
    return Flow(either(flows).origins, kept, _inherited(flows))


def multiplied(one: Flow, other: Flow) -> Flow:
    products = (a.times(b) for a, b in product(one.measures, other.measures))
    return Flow(measures=_distinct(filter(None, products)), inherited=_inherited([one, other]))


def raised(flow: Flow, exponent: float) -> Flow:
    return Flow(frozenset(), tuple(m.raised(exponent) for m in flow.measures), flow.inherited)


def aggregated(flow: Flow) -> Flow:
    """A column made from several rows, which may come from any branch of a union."""
    return Flow(frozenset(), _unbranched(flow.measures), flow.inherited)


def _unbranched(measures: Iterable[Measure]) -> tuple[Measure, ...]:
    return _distinct(replace(measure, branches=frozenset()) for measure in measures)


def _distinct(measures: Iterable[Measure]) -> tuple[Measure, ...]:
    first: dict[Measure, Measure] = {}
    for measure in measures:
        first.setdefault(replace(measure, column=None), measure)
    found = tuple(first.values())
    if len(found) > _MAX_MEASURES and any(measure.branches for measure in found):
        return _unbranched(found)
    return found[:_MAX_MEASURES]


def _inherited(flows: Iterable[Flow]) -> Clash | None:
    return next((flow.inherited for flow in flows if flow.inherited), None)


@dataclass
class Expressions:
    compared: list[Clash] = field(default_factory=list)  # units that meet in a condition

    def flow(self, node: Node, inputs: list[Flow]) -> Flow:
        kind = node["type"]
        if kind == "BOUND_REF":
            return inputs[int(node["index"])]
        if kind == "BOUND_COLUMN_REF":  # left unresolved under a table function, with one input
            return inputs[int(node["binding"]["column_index"])]
        if kind == "VALUE_CONSTANT":
            return _constant(node["value"])
        if kind == "CASE_EXPR":
            for check in node["case_checks"]:
                self.flow(check["when_expr"], inputs)
            outcomes = [*(check["then_expr"] for check in node["case_checks"]), node["else_expr"]]
            return either([self.flow(outcome, inputs) for outcome in outcomes]).computed()
        children = node.get("children") or filter(None, [node.get("child")])
        parts = [self.flow(child, inputs) for child in children]
        if kind.startswith("COMPARE_"):
            self.compare(parts)
        gives = node.get("return_type", {}).get("id")
        if kind == "OPERATOR_COALESCE":  # as a full join makes of its USING column
            return either(parts)
        if not parts or gives == "BOOLEAN":
            return COMPUTED
        if gives == "VARCHAR":
            return _unit_lost(parts)
        if kind == "OPERATOR_CAST":  # to DOUBLE, as a union widens whole numbers
            return parts[0] if gives == "DOUBLE" else parts[0].computed()
        name = node.get("qname", {}).get("path", [kind.removeprefix("WINDOW_")])[-1]
        return _called(name.lower().removeprefix("bound_"), parts).computed()

    def compare(self, sides: list[Flow]) -> None:
        if clash := either(sides).clash:
            self.compared.append(clash)


def _constant(value: Node) -> Flow:
    if isinstance(number := value.get("value"), bool) or not isinstance(number, int | float):
        return COMPUTED
    places = (value["type"].get("type_info") or {}).get("scale", 0)
    return Flow(measures=(Measure(factor=number / 10**places),))


def _called(name: str, parts: list[Flow]) -> Flow:
    first, *others = parts
    if name in ("+", "-") and not others:
        return multiplied(first, Flow(measures=(Measure(factor=float(f"{name}1")),)))
    if _UNIT_PRESERVING.fullmatch(name):
        return first
    if _AGGREGATES.fullmatch(name):
        return aggregated(first)
    if _SELECTING.fullmatch(name):
        return either(parts)
    if name in _ROOTS:
        return raised(first, _ROOTS[name])
    match name:
        case "lag" | "lead":
            return aggregated(either(parts[::2]))
        case "+" | "-":
            # An empirical formula may add unlike things, but not one thing in two units.
            clash = (summed := either(parts)).clash
            is_empirical = clash and size(clash[0].unit, clash[1].unit) is None
            return COMPUTED if is_empirical and not any(part.clash for part in parts) else summed
        case "*":
            return multiplied(first, others[0])
        case "/" | "//":
            return multiplied(first, raised(others[0], -1))
        case "pow" | "power" | "^" | "**" if [m.column for m in others[0].measures] == [None]:
            return raised(first, others[0].measures[0].factor)
        case "count" | "sign":
            return COMPUTED
    return _unit_lost(parts)


def _unit_lost(parts: list[Flow]) -> Flow:
    return Flow(inherited=next((part.clash for part in parts if part.clash), None))
