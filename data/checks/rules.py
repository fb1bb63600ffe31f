"""The rules that a descriptor sets for its table: types, limits, keys and identities.

An identity is arithmetic between columns, and must hold within the rounding of the printed digits.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from strutcal.data import units
from strutcal.data.checks.cells import SourceCells, not_a_number, operands
from strutcal.data.checks.expectations import CheckRule
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.expression import Call, Node, evaluate, names, parse
from strutcal.data.schema.descriptor import Identity
from strutcal.data.table import Table, as_text

_FLOAT_TOLERANCE = 1e-12  # relative error that floating point alone can explain
_ORDERINGS = ("<", "<=", ">", ">=")
_CONDITIONS = (*_ORDERINGS, "==", "!=", "and", "or", "not", "missing")


def rules_of(cells: SourceCells, other: Callable[[str], Table]) -> list[CheckRule]:
    """The rules for corrected cells. `other` gives a dataset to which they refer."""
    rules: list[CheckRule] = []
    for name in cells.descriptor.columns:
        try:
            rules += [*_type(cells, name), *_limits(cells, name), *_members(cells, name, other)]
        except InputError as error:
            raise InputError(f"Key columns.{name}: {error}") from error
    rules += _key(cells)
    return rules + [_identity(cells, identity) for identity in cells.descriptor.identities]


def _type(cells: SourceCells, name: str) -> Iterator[CheckRule]:
    column, raw = cells.descriptor.columns[name], cells.frame[name]
    if column.unit:
        units.dimension(column.unit)
    if column.type != "text":
        # What the reader took as a number is one; it may only fail to be an integer.
        needs_check = raw.dtype == "str" or column.type == "integer"
        text = as_text(raw if needs_check else raw.iloc[:0])
        yield CheckRule(column.type, name, text, lambda row: not_a_number(text[row], column.type))
    if column.required:
        values = as_text(cells.table.frame[name])
        yield CheckRule("present", name, values, lambda _: "The cell is required, but has no value")


def _limits(cells: SourceCells, name: str) -> Iterator[CheckRule]:
    column = cells.descriptor.columns[name]
    if column.min is None and column.max is None:
        return
    if column.type == "text":
        raise InputError('Text has no min or max. Give choices, or type = "number".')
    values = cells.table.frame[name].astype(float)

    def beyond(side: str, limit: float, row: int) -> str:
        return f"{values[row]:.12g} is {side} of {limit:.12g}"

    if column.min is not None:
        below = partial(beyond, "below the minimum", column.min)
        yield CheckRule("ordered", name, values, below, lower_limit=column.min)
    if column.max is not None:
        above = partial(beyond, "above the maximum", column.max)
        yield CheckRule(
            "ordered", name, pd.Series(column.max, values.index), above, lower_limit=values
        )


def _members(cells: SourceCells, name: str, other: Callable[[str], Table]) -> Iterator[CheckRule]:
    column = cells.descriptor.columns[name]

    def among(allowed: Any, what: str) -> CheckRule:
        text = as_text(cells.table.frame[name])
        return CheckRule(
            "among", name, text, lambda r: f"{text[r]!r} is not {what}", allowed=allowed
        )

    if column.choices:
        yield among(column.choices, f"one of {listed(map(repr, column.choices))}")
    if column.references:
        dataset, _, target = column.references.partition(".")
        frame = other(dataset).frame
        if target not in frame:
            hint = did_you_mean(target, frame.columns) or ' Write references = "dataset.column".'
            raise InputError(f"{dataset} has no column named {target!r}.{hint}")
        yield among(as_text(frame[target]).dropna().unique(), f"in {column.references}")


def _key(cells: SourceCells) -> Iterator[CheckRule]:
    key = list(cells.descriptor.key)
    if not key:
        return
    parts = [cells.table.text(column).fillna("") for column in key]
    whole = reduce(lambda first, second: first + "\x1f" + second, parts)
    whole = whole.where(whole.str.len() >= len(key))  # missing where every part is

    def repeated(row: int) -> str:
        return f"Rows {listed(whole.index[whole == whole[row]])} have the same key"

    yield CheckRule("present", key[0], whole, lambda _: "The row has no key")
    yield CheckRule("unique", key[0], whole, repeated)


def _identity(cells: SourceCells, identity: Identity) -> CheckRule:
    by_row = margins(identity, cells)
    columns = [name for name in names(parse(identity.holds)) if name in cells.frame]
    if by_row.empty or not columns:
        raise InputError(f"The identity {identity.holds} covers no row, so it checks nothing.")
    return CheckRule("holds", columns[0], by_row, partial(_explain, identity, cells))


def margins(identity: Identity, cells: SourceCells) -> "pd.Series[float]":
    """For each row that the identity covers, the margin by which it holds; negative if it fails."""
    node = parse(identity.holds)
    if not (isinstance(node, Call) and node.function in _CONDITIONS):
        raise node.span.error("An identity is a comparison, such as b_t == b / t.")
    frame = cells.table.frame
    values = operands(node, frame)
    rounding = {name: cells.rounding(name).to_numpy() for name in values}
    with np.errstate(all="ignore"):
        margin = _Margin(values, rounding, identity.tolerance).of(node)
    margin = np.broadcast_to(margin, len(frame))
    covered = ~(np.isnan(margin) & frame[list(values)].isna().any(axis=1).to_numpy())
    if identity.where:
        where = parse(identity.where)
        covered &= evaluate(where, operands(where, frame)) == 1
    # With every operand there, a result that is not a number is a failure and not a gap.
    return pd.Series(np.nan_to_num(margin[covered], nan=-1.0), index=frame.index[covered])


def _explain(identity: Identity, cells: SourceCells, row: int) -> str:
    """Why the identity fails in this row, naming every column in it."""
    node, frame = parse(identity.holds), cells.table.frame.loc[[row]]
    values = operands(node, frame)
    given = ", ".join(f"{name} = {_shown(value)}" for name, value in values.items())
    sides = ""
    if isinstance(node, Call) and node.function in (*_ORDERINGS, "=="):
        left, right = (_shown(evaluate(side, values)) for side in node.arguments)
        sides = f": the left side is {left} and the right {right}"
    return f"{identity.holds} does not hold within the rounding{sides}, with {given}"


def _shown(value: Any) -> str:
    item = np.ravel(value)[0]
    return repr(item) if isinstance(item, str) else f"{item:.7g}"


@dataclass(frozen=True)
class _Margin:
    values: Mapping[str, Any]
    rounding: Mapping[str, Any]
    tolerance: float

    def of(self, node: Node) -> Any:
        truth = evaluate(node, self.values)
        if isinstance(node, Call) and node.function in ("and", "or"):
            parts = [self.of(part) for part in node.arguments]
            margin = np.fmin(*parts) if node.function == "and" else np.fmax(*parts)
            return np.where(np.isnan(truth), np.nan, margin)
        if not (isinstance(node, Call) and node.function in (*_ORDERINGS, "==")):
            return np.abs(np.sign(truth)) - 1
        sides = [evaluate(side, self.values) for side in node.arguments]
        if np.asarray(sides[0]).dtype == object:
            return truth - 1
        size = np.nan_to_num(np.maximum(*map(np.abs, sides)), posinf=0.0)
        above = self._max_difference(*node.arguments)
        below = self._max_difference(*node.arguments[::-1])
        margin = {">": above, "<": below, "=": np.minimum(above, below)}[node.function[0]]
        margin = margin + self.tolerance * size
        if node.function in ("<", ">"):
            return np.where(margin == 0, -1.0, margin)
        return margin + _FLOAT_TOLERANCE * size

    def _max_difference(self, left: Node, right: Node) -> Any:
        """The maximum of left − right, with each cell anywhere within its rounding.

        Each cell is moved to the end of its interval that raises the difference, which finds the
        maximum exactly wherever the difference is monotonic over so short an interval.
        """

        def difference(moved: Mapping[str, Any]) -> Any:
            values = {**self.values, **moved}
            return evaluate(left, values) - evaluate(right, values)

        printed, corner = difference({}), {}
        for name, half in self.rounding.items():
            if np.any(half):
                ends = [self.values[name] + step for step in (0.0, -half, half)]
                gains = [np.nan_to_num(difference({name: end}), nan=-np.inf) for end in ends]
                corner[name] = np.choose(np.argmax(np.broadcast_arrays(*gains), axis=0), ends)
        return np.where(np.isnan(printed), np.nan, np.fmax(printed, difference(corner)))
