"""Unit conversion: the factors are written into the tree, which then runs on plain arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from strutcal.calibration.formula import notices
from strutcal.calibration.formula.engine.equations import with_equations
from strutcal.calibration.formula.engine.program import rewritten
from strutcal.calibration.formula.engine.theory_calls import theory_of
from strutcal.calibration.formula.engine.user_functions import UserCall
from strutcal.calibration.formula.units import checks
from strutcal.calibration.formula.units.dimensions import (
    Dimensions,
    empirical_argument,
    is_bare_number,
    is_threshold,
)
from strutcal.data import units
from strutcal.data.errors import InputError, listed
from strutcal.data.expression import Call, Name, Node, Number, in_degrees, names, walk
from strutcal.data.notices import Notice, with_hint
from strutcal.data.shells import quoted
from strutcal.data.table import Table
from strutcal.data.units import Dimension


@dataclass(frozen=True)
class Converted:
    roots: list[Node]
    unit: str | None  # of every root's value; None where the numbers are not converted
    coefficient_units: Mapping[str, str]
    notes: list[str]
    warnings: list[Notice]


def convert(
    roots: list[Node], table: Table, stated: Mapping[str, str], plain_numbers: bool
) -> Converted:
    """Trees that take each column in its own unit. `stated` has units asked for coefficients."""
    columns = [name for name in names(*roots) if name in table.frame]
    # People convert columns such as P_kN by hand, unless they write units in the formula too.
    implied = {name: table.units[name] for name in table.implied_units if name in table.units}
    quantities = _quantities(roots, table)
    if implied and not (_with_units(roots) and implied.keys() & set(quantities)):
        table = replace(table, units={c: u for c, u in table.units.items() if c not in implied})
    without_unit = [name for name in quantities if name not in table.units]
    if plain_numbers or without_unit:
        return _unconverted(roots, table, [] if plain_numbers else without_unit, implied)

    known = {name: table.units.get(name, "1") for name in columns} | dict(stated)
    roots = rewritten(roots, partial(_converted_once, known=known))
    written = [str(number.unit) for number in _with_units(roots)]
    unit_of = partial(_natural_unit, seen=[*(known[name] for name in columns), *written])
    if len({u for u in known.values() if units.dimension(u) == (("K", 1),)}) > 1:
        raise InputError("Temperatures in different units are not converted. Give them in one.")
    dimensions = Dimensions(roots, known, unit_of)
    inferred = {
        node.name: known.get(node.name) or unit_of(dimensions.of(node))
        for node in walk(*roots)
        if isinstance(node, Name) and node.name not in table.frame
    }
    notes: list[str] = []

    def own_unit(node: Node) -> str:
        if isinstance(node, Name) and node.name in known:
            return known[node.name]
        inside = [known[name] for name in names(node) if name in known]
        return _natural_unit(dimensions.of(node), [*inside, unit_of(dimensions.of(node))])

    def in_base_units(node: Node, new: Mapping[Node, Node]) -> Node:
        if isinstance(node, Name):
            return _times(node, units.scale(known.get(node.name) or inferred[node.name]))
        if isinstance(node, Number) and node.unit:
            return Number(node.span, node.value * units.scale(node.unit))
        if not isinstance(node, Call):
            return node
        checks.refuse_ambiguous_limit(node, table)
        arguments = [new[argument] for argument in node.arguments]
        if (inner := empirical_argument(node)) and dimensions.of(inner):
            unit = unit_of(dimensions.of(inner))
            arguments[0] = _times(arguments[0], 1 / units.scale(unit))
            notes.append(f"{inner.span.text} is taken in {unit}; the coefficients depend on that.")
        if is_threshold(node):
            side = int(is_bare_number(node.arguments[0]))
            if (unit := own_unit(node.arguments[side])) != "1":
                arguments[1 - side] = _times(arguments[1 - side], units.scale(unit))
                notes.append(f"In {node.span.text}, the number is taken in {unit}.")
        for position, bound in enumerate(node.arguments if node.function == "solve" else ()):
            if is_bare_number(bound) and (unit := own_unit(node)) != "1":
                arguments[position] = _times(arguments[position], units.scale(unit))
                notes.append(f"The bounds of {node.arguments[0].span.text} are taken in {unit}.")
        if isinstance(node, UserCall):
            return in_own_units(node, arguments)
        return replace(node, arguments=tuple(arguments))

    def in_own_units(call: UserCall, arguments: list[Node]) -> Node:
        """A function written for this table expects its columns as the table shows them."""
        given = [own_unit(argument) for argument in call.arguments]
        result = own_unit(roots[0]) if call in roots[1:] else unit_of(dimensions.of(call))
        arguments = [_times(a, 1 / units.scale(u)) for a, u in zip(arguments, given, strict=True)]
        sized = [
            f"{a.span.text} in {u}" for a, u in zip(call.arguments, given, strict=True) if u != "1"
        ]
        receives = f"receives {listed(sized, 30) or 'pure numbers'}"
        taken = "as a pure number" if result == "1" else f"in {result}"
        notes.append(f"{call.function} {receives}. Its result is taken {taken}.")
        return _times(replace(call, arguments=tuple(arguments)), units.scale(result))

    new: dict[Node, Node] = {}
    for node in walk(*roots):
        new[node] = in_base_units(node, new)
    unit = own_unit(roots[0])
    notes += [
        f"{name} is in {known[name]}, so 1 {known[name]} enters as {units.scale(known[name]):.4g}."
        for name in quantities
        if checks.is_scaled_number(known[name]) and not _only_passed_to_functions(name, roots)
    ]
    converted = [_times(with_equations(new[root]), 1 / units.scale(unit)) for root in roots]
    found = [
        *checks.conversions_by_hand(roots, known),
        *checks.degrees_as_radians(roots, table, converted=True),
        *checks.masses_as_forces({name: known[name] for name in quantities}, inferred),
    ]
    return Converted(converted, unit, inferred, notes, found)


def _converted_once(node: Node, known: Mapping[str, str]) -> Node:
    """Drop RADIANS around a column in degrees, which is converted already."""
    if not (angle := in_degrees(node)):
        return node
    if not (columns := [n for n in names(angle) if checks.is_scaled_number(known.get(n, "1"))]):
        return node
    if not isinstance(angle, Name):
        raise node.span.error(
            f"{columns[0]} is in {known[columns[0]]}, and is converted already. Leave RADIANS "
            "out, and write other angles with their unit, as in 90deg."
        )
    return angle


def _as_fractions(roots: list[Node], table: Table) -> list[Node]:
    """85% as 0.85, unless a column that is not converted may be in per cent itself."""
    if any(checks.is_scaled_number(table.units.get(name, "1")) for name in names(*roots)):
        return roots

    def as_fraction(node: Node) -> Node:
        if isinstance(node, Number) and node.unit == "%":
            return Number(node.span, node.value / 100)
        return node

    for node in walk(*roots):
        if isinstance(node, Call):
            checks.refuse_ambiguous_per_cent(node, table)
    return rewritten(roots, as_fraction)


def _times(node: Node, factor: float) -> Node:
    if math.isclose(factor, 1, rel_tol=1e-14):
        return node
    return Call(node.span, "*", (node, Number(node.span, factor)))


def _quantities(roots: list[Node], table: Table) -> list[str]:
    """The numeric columns that enter the arithmetic, and do not merely pick a branch."""
    used = list(roots)
    for node in walk(*roots):
        if isinstance(node, Call) and not is_threshold(node) and node.function != "missing":
            used += node.arguments[node.function == "where" :]
    found = dict.fromkeys(node.name for node in used if isinstance(node, Name))
    return [name for name in found if name in table.frame and table.is_numeric(name)]


def _only_passed_to_functions(name: str, roots: list[Node]) -> bool:
    """Whether a column goes only to users' functions, which get it as the table shows it."""
    users = [
        node
        for node in walk(*roots)
        if isinstance(node, Call)
        and any(isinstance(a, Name) and a.name == name for a in node.arguments)
    ]
    return bool(users) and all(isinstance(node, UserCall) for node in users)


def _with_units(roots: list[Node]) -> list[Number]:
    return [node for node in walk(*roots) if isinstance(node, Number) and node.unit]


def _unconverted(
    roots: list[Node], table: Table, without_unit: list[str], implied: Mapping[str, str]
) -> Converted:
    reason, remedy = "as requested", "leave out --plain-numbers"
    if unknown := [name for name in without_unit if name not in implied]:
        reason = f"since {listed(unknown)} {'have' if unknown[1:] else 'has'} no unit"
        remedy = f"give units as in --unit {quoted(f'{unknown[0]}=mm')} (1 for a pure number)"
    elif without_unit:
        reason = f"since the unit of {listed(without_unit)} is only implied"
        first = without_unit[0]
        remedy = f"confirm it, as in --unit {quoted(f'{first}={implied[first]}')}"
    roots = _as_fractions(roots, table)
    for number in _with_units(roots):
        # A theory's default has the span of the whole call.
        theories = [t.name for n in walk(*roots) if n.span == number.span and (t := theory_of(n))]
        problem, lead = f"This value is in {number.unit}", "Write the number alone, or"
        if theories:
            problem, lead = f"{theories[0]} needs units", "To use it,"
        raise number.span.error(
            f"{problem}, but units are not being converted, {reason}. {lead} {remedy}."
        )
    note = f"No units are converted or checked, {reason}."
    angles = list(checks.degrees_as_radians(roots, table, converted=False))
    stated = dict.fromkeys(table.units.get(name, "1") for name in _quantities(roots, table))
    runnable = [with_equations(root) for root in roots]
    if without_unit and any(units.scale(unit) != 1 for unit in stated) and len(stated) > 2:
        others = [unit for unit in stated if unit != "1"]
        warning = notices.UNITS_UNCHECKED(note=note, units=others, remedy=remedy)
        return Converted(runnable, None, {}, [], [warning, *angles])
    if without_unit and not unknown:
        note = with_hint(note, f"To convert them, {remedy}.")
    return Converted(runnable, None, {}, [note], angles)


def _natural_unit(dimension: Dimension, seen: Sequence[str]) -> str:
    """A unit for this dimension, made from those that the user already works in."""
    if not dimension:
        return "1"
    candidates = [unit for unit in dict.fromkeys(seen) if units.dimension(unit)]
    for unit in candidates:
        if units.dimension(unit) == dimension:
            return unit
    for unit in candidates:
        if power := _power(dimension, units.dimension(unit)):
            return units.spell(((unit, power),))
    pairs = [(candidates[0], 1.0, unit) for unit in candidates[1:]]  # the result's, per something
    if (force := dict(dimension).get("N", 0.0)) % 1:  # a root of a force comes from a stress
        stresses = [unit for unit in candidates if units.dimension(unit) == units.dimension("MPa")]
        pairs = [(stress, force, unit) for stress in stresses for unit in candidates] + pairs
    for first, times, second in pairs:
        rest = dict(dimension)
        for base, exponent in units.dimension(first):
            rest[base] = rest.get(base, 0.0) - times * exponent
        left = tuple(item for item in rest.items() if abs(item[1]) > 1e-8)
        if power := _power(left, units.dimension(second)):
            return units.spell(((first, times), (second, power)))
    bases = {units.dimension(unit): unit for unit in reversed(candidates)}
    if any(units.system_of(unit) == "us" for unit in candidates):
        us_force = "kip" if "ksi" in candidates else "lbf"
        bases = {(("N", 1.0),): us_force, (("mm", 1.0),): "in"} | bases
    return units.spell(tuple((bases.get(((b, 1.0),), b), power) for b, power in dimension))


def _power(dimension: Dimension, base: Dimension) -> float | None:
    """The power of `base` that gives `dimension`, if there is one."""
    ours, theirs = dict(dimension), dict(base)
    if ours.keys() != theirs.keys():
        return None
    first, *others = (ours[key] / theirs[key] for key in ours)
    return first if all(math.isclose(first, other, rel_tol=1e-6) for other in others) else None
