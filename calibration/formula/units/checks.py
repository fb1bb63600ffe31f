"""Unit errors that pass the dimensional analysis, and that a fitted coefficient would absorb."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.formula import notices, rows
from strutcal.calibration.formula.units.dimensions import is_bare_number, is_threshold
from strutcal.data import units
from strutcal.data.expression import COMPARISONS, Call, Name, Node, Number, evaluate, names, walk
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted
from strutcal.data.table import Table

_CHANGES_OF_UNIT = np.array([4.448, 6.895, 25.4, 145, 1e3, 1e6, 1e9])


def conversions_by_hand(roots: list[Node], known: Mapping[str, str]) -> Iterator[Notice]:
    """Warnings for factors such as /1000, and for a per cent or degree converted twice."""
    if all(units.scale(unit) == 1 for unit in known.values()):
        return
    # In d / 1000 > 0.5 the column is taken as it is shown, so the factor is meant.
    as_shown = set(walk(*(n for n in walk(*roots) if is_threshold(n) and len(names(n)) == 1)))
    for node in walk(*roots):
        if not (isinstance(node, Call) and node.function in ("*", "/")):
            continue
        suspects = [
            number
            for number in node.arguments
            if node not in as_shown
            if (size := _size(number)) and _is_near(max(size, 1 / size), _CHANGES_OF_UNIT)
        ]
        if _converts_again(node, known):
            suspects.append(node)
        for suspect in suspects:
            yield notices.CONVERTED_BY_HAND(factor=suspect.span.text)


def degrees_as_radians(roots: list[Node], table: Table, *, converted: bool) -> Iterator[Notice]:
    """Warnings for tan(45), and for an unconverted column that looks like degrees."""
    for node in walk(*roots):
        if not (isinstance(node, Call) and node.function in ("sin", "cos", "tan", "cot")):
            continue
        angle = node.arguments[0]
        if isinstance(angle, Name) and converted:
            continue
        sizes = np.array([_size(angle)]) if isinstance(angle, Number) else _sizes(angle, table)
        if len(sizes) and np.median(sizes) >= 10 and sizes.max() <= 360:
            yield notices.DEGREES_AS_RADIANS(
                call=node.span.text, function=node.function, angle=angle.span.text
            )


def masses_as_forces(
    columns: Mapping[str, str], coefficients: Mapping[str, str]
) -> Iterator[Notice]:
    """Warnings for a load in tonnes or a stress in kg/cm², from the units of both kinds of name."""
    named = {**columns, **coefficients}
    timed = [name for name, unit in named.items() if "s" in dict(units.dimension(unit))]
    absorbing = [name for name in coefficients if name in timed]
    forces = {name: units.as_force(unit) for name, unit in columns.items() if name in timed}
    if absorbing and all(forces.values()):  # otherwise the formula is dynamic, and mass is meant
        for name, force in forces.items():
            if units.dimension(columns[name]) != units.dimension("kg/m^3"):
                setting = quoted(f"{name}={force}")
                yield notices.MASS_FOR_FORCE(
                    column=name, unit=columns[name], coefficient=absorbing, setting=setting
                )


def refuse_ambiguous_limit(node: Call, table: Table) -> None:
    """Refuse a limit on a column in % that the column's values show to be on the wrong scale.

    The 2 in min(rho, 2) is read as a fraction, and the 0.02 in rho > 0.02 as a percentage.
    """
    if not (is_threshold(node) or node.function in ("min", "max")):
        return
    for column in node.arguments:
        unit = table.units.get(column.name, "1") if isinstance(column, Name) else "1"
        if not (is_scaled_number(unit) and len(sizes := _sizes(column, table))):
            continue
        for number in filter(_size, node.arguments):
            readings = [_size(number), _size(number) / units.scale(unit)]
            taken, other = readings if is_threshold(node) else readings[::-1]
            far, near = np.abs(np.log(np.array([taken, other]) / np.median(sizes)))
            if far > 2 * near and not sizes.min() <= taken <= sizes.max():
                raise number.span.error(
                    f"{column.span.text} is in {unit}, so this could be {other:.4g}[{unit}] or "
                    f"{taken:.4g}[{unit}]. Write the one that you mean."
                )


def refuse_ambiguous_per_cent(node: Call, table: Table) -> None:
    """Beside a column without a unit, 2% is 0.02, unless the column's values are nearer to 2."""
    if node.function not in ("min", "max", "+", "-", *COMPARISONS):
        return
    for column, number in permutations(node.arguments, 2):
        if isinstance(number, Number) and number.unit == "%" and number.value:
            sizes = _sizes(column, table)
            if len(sizes) and np.median(sizes) > abs(number.value) / 10:
                raise number.span.error(
                    f"{column.span.text} has no unit, so this could be {number.value:g} or "
                    f"{number.value / 100:g}. Write the number alone, or give the column's unit."
                )


def is_scaled_number(unit: str) -> bool:
    """Whether a unit has no dimension and yet a size, as % and degrees do."""
    return not units.dimension(unit) and units.scale(unit) != 1


def _converts_again(product: Call, known: Mapping[str, str]) -> bool:
    """Whether this converts a column in % or degrees, as rho / 100 and theta * pi / 180 do."""
    column, *steps = [part for part in walk(product) if not is_bare_number(part)] or [product]
    return (
        isinstance(column, Name)
        and is_scaled_number(unit := known.get(column.name, "1"))
        and all(isinstance(step, Call) and step.function in ("*", "/") for step in steps)
        and _is_near(evaluate(product, {column.name: 1.0}), units.scale(unit))
    )


def _size(node: Node) -> float:
    """The absolute value of a number without a unit; 0 for anything else."""
    value = np.abs(evaluate(node, {})) if is_bare_number(node) else 0.0
    return float(value) if np.isfinite(value) else 0.0


def _sizes(node: Node, table: Table) -> Array:
    """The non-zero absolute values of a numeric column; none for anything else."""
    if not (isinstance(node, Name) and node.name in table.frame and table.is_numeric(node.name)):
        return np.array([])
    values = np.abs(rows.arrays(table, [node.name])[node.name])
    return np.asarray(values[values > 0])


def _is_near(value: float, others: Array | float) -> bool:
    return bool(np.isclose(value, others, rtol=1e-3, atol=0).any())
