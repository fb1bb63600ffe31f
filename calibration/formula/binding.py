"""Binding text to a table: a formula becomes a model, and an expression becomes a column."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.formula import notices, rows
from strutcal.calibration.formula.engine import theory_calls
from strutcal.calibration.formula.engine.program import Program
from strutcal.calibration.formula.engine.user_functions import Functions, UserCall
from strutcal.calibration.formula.model import Coefficient, Model
from strutcal.calibration.formula.names.scope import Scope, same_but_for_case
from strutcal.calibration.formula.names.spelling import naming_columns
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.calibration.formula.units.conversion import convert
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import NUMBER
from strutcal.data import units
from strutcal.data.errors import InputError
from strutcal.data.expression import Call, Name, Node, disagreements, names, parse_formula, walk
from strutcal.data.table import Table


@dataclass(frozen=True, eq=False)
class Computed:
    """An expression's value in every row of a table."""

    name: str
    values: "pd.Series[Any]"
    unit: str | None
    label: str | None = None
    notes: tuple[str, ...] = ()  # on how its names and units were read
    columns: tuple[str, ...] = ()  # those that an expression uses

    @cached_property
    def is_numeric(self) -> bool:
        return pd.api.types.is_numeric_dtype(self.values)

    @property
    def is_pure(self) -> bool:
        """Whether it has no dimension, as far as the units tell."""
        return self.unit in ("1", None)

    @cached_property
    def cells(self) -> Array:
        """The values as floats or as texts, with NaN for a blank."""
        return rows.as_array(self.values)

    @property
    def spelling(self) -> str:
        """As an operand in a formula."""
        if self.name.isidentifier():
            return self.name
        return f"({self.name})" if self.columns else f"`{self.name}`"

    @property
    def title(self) -> str:
        return self.label or self.name


def compute(
    text: str,
    table: Table,
    *,
    let: Mapping[str, str] | None = None,
    plain_numbers: bool = False,
    functions: Functions | None = None,
    coefficients: Mapping[str, CoefficientOptions] | None = None,
) -> Computed:
    """An expression such as a row filter. It is NaN where a cell is missing.

    A coefficient in it takes its fixed value, or else at its published one.
    """
    options = coefficients or {}
    valued = {name: c.published if c.fix is None else c.fix for name, c in options.items()}
    scope = Scope(table, let or {}, (), functions, [n for n in valued if valued[n] is not None])
    root = scope.resolve(scope.parse(text), coefficients=False)
    held = {name: valued[name] for name in names(root) if name not in table.frame}
    stated = {name: unit for name in held if (unit := options[name].unit)}
    converted = convert([root], table, stated, plain_numbers)
    program = Program(converted.roots[0], rows.arrays(table, names(root)) | held)
    incomplete = _in_any(rows.gaps(table, program), table)
    rows.refuse_impossible(table, program)
    rows.refuse_faults(table, program, program.constants, ~incomplete)
    values = np.broadcast_to(program.constants[program.root], len(table.frame))
    column = pd.Series(values, index=table.frame.index)
    # A comparison such as d > 200 needs no note on units, but arithmetic may.
    scales = any(
        isinstance(node, UserCall)
        or (isinstance(node, Call) and node.function in ("*", "/", "solve"))
        for node in walk(root)
    )
    unit_warnings = [warning.message for warning in converted.warnings]
    remarks = [*converted.notes, *unit_warnings] if scales and converted.unit else []
    remarks += [warning.message for warning in scope.warnings]
    remarks += [f"In {text}, {name} is taken as {value:g}." for name, value in held.items()]
    notes = tuple(dict.fromkeys(scope.notes + remarks))
    columns = tuple(name for name in names(root) if name in table.frame)
    return Computed(text, column, converted.unit, notes=notes, columns=columns)


def column_or_expression(text: str, table: Table, model: Model | None = None) -> Computed:
    """What an option such as --lab names. A column needs no backticks here.

    An expression may use the model's named quantities.
    """
    let = model.let if model else {}
    alike = [text] if text in table.frame else same_but_for_case(text, table.frame.columns)
    if len(alike) == 1 and text not in let:
        (name,) = alike
        rows.refuse_unread(table, {name: np.ones(len(table.frame), bool)})
        cells = table.frame[name]
        if cells.dtype != "str":
            cells = pd.Series(rows.as_array(cells), index=cells.index)
        note = f"{text} is taken as the column {name}, ignoring letter case."
        return Computed(name, cells, table.units.get(name), notes=() if name == text else (note,))
    if model is None:
        return compute(text, table)
    values = {name: CoefficientOptions(fix=value) for name, value in model.fixed.items()} | {
        c.name: CoefficientOptions(published=c.published, unit=c.unit) for c in model.coefficients
    }
    return compute_like(model, text, table, let=let, coefficients=values)


def compute_like(model: Model, text: str, table: Table, **scope: Any) -> Computed:
    """`compute` with a model's functions. If the model ignores units, the expression may too."""
    try:
        return compute(text, table, functions=model.functions, **scope)
    except InputError:
        if model.unit:
            raise
        return compute(text, table, functions=model.functions, plain_numbers=True, **scope)


def cells_of(option: str, text: str, table: Table, model: Model | None) -> "pd.Series[Any]":
    """An option's value in each row. Text is stripped of surrounding spaces."""
    try:
        cells = column_or_expression(text, table, model).values
    except InputError as error:
        raise InputError(f"--{option}: {error}") from error
    if pd.api.types.is_numeric_dtype(cells):
        return cells
    trimmed = cells.astype("str").str.strip()
    return trimmed.where(trimmed != "")


def bind(
    formula: str,
    table: Table,
    *,
    let: Mapping[str, str] | None = None,
    coefficients: Mapping[str, CoefficientOptions] | None = None,
    plain_numbers: bool = False,
    functions: Functions | None = None,
) -> Model:
    """'test ~ prediction' on the rows of a table that have all the values it needs."""
    options = coefficients or {}
    with naming_columns(table, [formula]):
        written = parse_formula(formula, catalogue(), functions or ())
    scope = Scope(table, let or {}, options, functions)
    left = scope.resolve(written[0], coefficients=False)
    right = scope.resolve(written[1], coefficients=True)
    if not names(left):
        raise written[0].span.error("The left side must name the column of test results.")
    unknown = {
        name: options.get(name, CoefficientOptions())
        for name in names(right)
        if name not in table.frame
    }
    stated = {name: given.unit for name, given in unknown.items() if given.unit}
    converted = convert([left, right], table, stated, plain_numbers)
    fixed = {name: given.fix for name, given in unknown.items() if given.fix is not None}

    known = rows.arrays(table, names(left, right)) | fixed
    test, prediction = (Program(root, known) for root in converted.roots)
    for side, program in zip(written, (test, prediction), strict=True):
        value = program.values(dict.fromkeys(unknown, np.float64(np.nan)))[program.root]
        if np.asarray(value).dtype.kind in "OU":
            raise side.span.error("This is text, where a number is needed.")
    gaps = rows.gaps(table, test, prediction)
    incomplete = _in_any(gaps, table)
    if incomplete.all():
        cause = f"every row is missing {' or '.join(gaps)}" if gaps else "it has no rows"
        raise InputError(f"{table.name} has no test for this formula: {cause}.")
    rows.refuse_impossible(table, prediction)
    for program in (test, prediction):
        rows.refuse_faults(table, program, program.constants, ~incomplete)
    observed = np.broadcast_to(test.constants[test.root], incomplete.shape)
    if (undefined := ~np.isfinite(observed) & ~incomplete).any():
        raise written[0].span.error(
            f"This has no finite value for {rows.named(table, undefined)} of {table.name}. "
            "Correct those rows, or leave them out with --where."
        )

    unit_of, fills = converted.coefficient_units, _theory_inputs(right)
    circular = _results_on_the_right(left, right, table)
    warnings = [*scope.warnings, *converted.warnings]
    warnings += [notices.BOTH_SIDES(name=name) for name in circular]
    held = [
        f"{name} is held at {value:g} {unit_of.get(name, '1')}".removesuffix(" 1") + "."
        for name, value in fixed.items()
    ]
    # A user who writes = for ~ may expect a spreadsheet's operator precedence.
    differences = [
        f"{span.text} is read as {ours}, where a spreadsheet reads {theirs}."
        for span, ours, theirs in disagreements(*written, *scope.definitions.values())
        if "~" not in formula
    ]
    remarks = (*scope.notes, *differences, *converted.notes, *held)
    read = [notices.READ_AS(remark=text) for text in remarks]
    return Model(
        formula=formula,
        let=scope.let,
        definitions=scope.definitions,
        functions=scope.functions,
        measured=tuple(names(left)),
        circular=circular,
        left=written[0],
        right=written[1],
        table=table,
        response=test.root,
        observed=observed,
        unit=converted.unit,
        coefficients=tuple(
            _coefficient(name, given, unit_of.get(name), fills.get(name))
            for name, given in unknown.items()
            if name not in fixed
        ),
        fixed=fixed,
        prediction=prediction.root,
        omitted=rows.Omission.of(table, incomplete, gaps),
        notices=tuple(dict.fromkeys([*read, *warnings])),
    ).take(~incomplete)


def _in_any(gaps: Mapping[str, Mask], table: Table) -> Mask:
    return np.asarray(np.logical_or.reduce([np.zeros(len(table.frame), bool), *gaps.values()]))


def _theory_inputs(root: Node) -> dict[str, tuple[Call, str]]:
    """The names passed directly to a theory, each with the call and the input that it fills."""
    return {
        argument.name: (node, keyword)
        for node in walk(root)
        if isinstance(node, Call) and theory_calls.theory_of(node)
        for keyword, argument in zip(node.keywords, node.arguments, strict=True)
        if isinstance(argument, Name)
    }


def _coefficient(
    name: str, given: CoefficientOptions, unit: str | None, fills: tuple[Call, str] | None
) -> Coefficient:
    """What the user does not specify comes from the theory that takes the coefficient."""
    published, lower = given.published, given.lower
    if fills:
        call, keyword = fills
        symbol = catalogue()[call.function].inputs[keyword]
        in_base_units = theory_calls.published(call, keyword)
        if published is None and in_base_units and (unit or symbol.unit == NUMBER):
            published = float(f"{in_base_units / units.scale(unit or NUMBER):.12g}")
        if lower == -math.inf and given.upper > 0 and symbol.possible in ("x > 0", "x >= 0"):
            lower = 0.0
    return Coefficient(name, unit, given.start, lower, given.upper, published, given.also)


def _results_on_the_right(left: Node, right: Node, table: Table) -> tuple[str, ...]:
    """The columns of test results that the right side uses. Both sides are resolved."""
    results: dict[Node, list[str]] = {}
    for node in walk(left):
        parts = [results[a] for a in node.arguments] if isinstance(node, Call) else []
        results[node] = [node.name] if isinstance(node, Name) else _results(node, parts, table)
    used: dict[Node, set[str]] = {}
    for node in walk(right):
        used[node] = {node.name} if isinstance(node, Name) else set()
        if isinstance(node, Call):  # a root does not depend on the bounds of its search
            arguments = node.arguments[:2] if node.function == "solve" else node.arguments
            used[node].update(*(used[argument] for argument in arguments))
    return tuple(name for name in dict.fromkeys(results[left]) if name in used[right])


def _results(node: Node, parts: list[list[str]], table: Table) -> list[str]:
    """In V / (b * d) the result is V, and b and d only scale it. In L * P / 4 it is the force."""
    function = node.function if isinstance(node, Call) else ""
    if function in ("+", "min", "max", "where"):
        return [name for part in parts[function == "where" :] for name in part]
    parts = [part for part in parts if part]
    if function == "*":
        parts.sort(key=lambda part: "N" not in dict(units.dimension(table.units.get(part[0], "1"))))
    return parts[0] if parts else []
