"""Which rows of a table a program can use, and why it cannot use the others."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.formula.engine import theory_calls
from strutcal.calibration.formula.engine.equations import ImplicitEquation
from strutcal.calibration.formula.engine.program import Program
from strutcal.calibration.formula.notices import MISSING_VALUES, OUTSIDE_VALIDITY
from strutcal.calibration.theory import Theory
from strutcal.data.errors import InputError, listed
from strutcal.data.expression import Call, Name, Node, is_missing, walk
from strutcal.data.notices import Notice
from strutcal.data.table import Table


def arrays(table: Table, names: Iterable[str]) -> dict[str, Any]:
    """Those of the names that are columns, as float64 however they were stored, or as text."""
    return {name: as_array(table.frame[name]) for name in names if name in table.frame}


def as_array(cells: "pd.Series[Any]") -> Array:
    """Floats or texts, with NaN for a blank."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(dtype=float, na_value=np.nan)
    return cells.astype("str").to_numpy(dtype=object, na_value=np.nan)


def gaps(table: Table, *programs: Program) -> dict[str, Mask]:
    """For each column, the rows that need a value from it and have none. A bad cell is refused."""
    found: dict[str, Mask] = {}
    for program in programs:
        blanks = {
            node: blank
            for node, cells in program.constants.items()
            if isinstance(node, Name) and (blank := is_missing(cells)).any()
        }
        needed = program.needed(len(table.frame)) if blanks else {}
        for node, blank in blanks.items():
            found[node.name] = blank & needed[node] | found.get(node.name, False)
    refuse_unread(table, found)
    return {column: rows for column, rows in found.items() if rows.any()}


def refuse_unread(table: Table, needed: Mapping[str, Mask]) -> None:
    """A cell that could not be read must not be treated as blank where its value is needed."""
    for cell in table.bad_cells:
        if cell.column in needed and cell.row in table.frame.index[needed[cell.column]]:
            raise InputError(
                f"{cell.headline}: {table.name}, row {cell.row}, column {cell.column}, which "
                f"holds {cell.text[:40]!r}: {cell.problem.rstrip('.')}."
            )


@dataclass(frozen=True)
class Omission:
    """The rows lost to missing values."""

    labels: Mapping[int, str] = field(default_factory=dict)  # by row number
    columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, lost: Mask, columns: Iterable[str]) -> Self:
        if not lost.any():
            return cls()
        labels = table.labels()[lost]
        return cls(dict(zip(labels.index, labels, strict=True)), tuple(columns))

    def __or__(self, other: "Omission") -> "Omission":
        labels = dict(sorted({**self.labels, **other.labels}.items()))
        return Omission(labels, tuple(dict.fromkeys(self.columns + other.columns)))

    def notices(self, kept: int) -> Iterator[Notice]:
        if lost := len(self.labels):
            rows = _numbered(self.labels.items())
            yield MISSING_VALUES(lost=lost, all=lost + kept, columns=self.columns, rows=rows)


def named(table: Table, rows: Mask) -> str:
    """Each by its row number, and by its key where it has one."""
    return _numbered(table.labels()[rows].items())


def _numbered(labels: Iterable[tuple[object, str]]) -> str:
    return listed(name if name == f"row {row}" else f"row {row} ({name})" for row, name in labels)


def refuse_impossible(table: Table, program: Program) -> None:
    """Refuse columns that a theory cannot take, such as a negative thickness."""
    for theory, needed, values in _theory_calls(table, program, program.constants):
        rules = theory.requirements()
        # What depends on a coefficient is not known yet, and so breaks no rule.
        inputs = dict.fromkeys(theory.inputs, np.nan) | values
        for rule, broken in theory.breaches(rules, inputs).items():
            if (broken & needed).any():
                raise InputError(
                    f"{table.name}, {named(table, broken & needed)}: {theory.name} needs {rule} "
                    f"({rules[rule]}). Correct the values, or leave those rows out with --where."
                )


def refuse_faults(table: Table, program: Program, values: Mapping[Node, Any], rows: Mask) -> None:
    for fault in program.faults(values, rows):
        place = f"{table.name}, {named(table, fault.rows)}"
        raise InputError(f"{place}: {fault.problem}") from fault.cause


def range_warnings(table: Table, program: Program, variables: Mapping[str, Any]) -> list[Notice]:
    """A warning for each limit of a theory's validity that some rows exceed."""
    if not any(map(_may_have_limits, [*program.constants, *program.steps])):
        return []
    outside: dict[tuple[str, str], Mask] = {}
    for theory, needed, inputs in _theory_calls(table, program, program.values(variables)):
        for rule, broken in theory.outside_range(inputs).items():
            limit = (theory.name, theory.valid[rule])
            outside[limit] = (broken & needed) | outside.get(limit, False)
    labels = table.labels()
    return [
        OUTSIDE_VALIDITY(theory=name, tests=labels[rows], reason=reason)
        for (name, reason), rows in outside.items()
        if rows.any()
    ]


def _may_have_limits(node: Node) -> bool:
    if isinstance(node, ImplicitEquation):
        return any(map(_may_have_limits, walk(node.residual)))
    return bool((theory := theory_calls.theory_of(node)) and theory.valid)


def _theory_calls(
    table: Table, program: Program, values: Mapping[Any, Any]
) -> Iterator[tuple[Theory, Mask, dict[str, Any]]]:
    """Each call of a theory, the rows that need it, and those of its inputs that `values` has."""
    for node, needed in program.needed(len(table.frame)).items():
        if isinstance(node, Call) and (theory := theory_calls.theory_of(node)):
            arguments = zip(node.keywords, node.arguments, strict=True)
            yield theory, needed, {name: values[a] for name, a in arguments if a in values}
        elif isinstance(node, ImplicitEquation) and node in values:
            inside = node.inside([values[argument] for argument in node.arguments], values[node])
            for theory, matters, inputs in _theory_calls(table, *inside):
                yield theory, needed & matters, inputs
