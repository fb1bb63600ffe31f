"""Whether arithmetic between columns holds, within the rounding of the printed digits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from strutcal.data.checks.cells import SourceCells, operands
from strutcal.data.expression import Call, Node, evaluate, names, parse
from strutcal.data.schema.descriptor import Identity

_FLOATING = 1e-12  # relative error that floating point alone can explain
_ORDERINGS = ("<", "<=", ">", ">=")
_CONDITIONS = (*_ORDERINGS, "==", "!=", "and", "or", "not", "missing")


def margins(identity: Identity, cells: SourceCells) -> "pd.Series[float]":
    """For each row that the identity covers, the room to spare; negative where it fails."""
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


def columns_of(identity: Identity, cells: SourceCells) -> list[str]:
    return [name for name in names(parse(identity.holds)) if name in cells.frame]


def explain(identity: Identity, cells: SourceCells, row: int) -> str:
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
        above, below = self._most(*node.arguments), self._most(*node.arguments[::-1])
        margin = {">": above, "<": below, "=": np.minimum(above, below)}[node.function[0]]
        margin = margin + self.tolerance * size
        if node.function in ("<", ">"):
            return np.where(margin == 0, -1.0, margin)
        return margin + _FLOATING * size

    def _most(self, left: Node, right: Node) -> Any:
        """The most that left − right can be, with each cell anywhere within its rounding.

        Each cell is moved to the end of its interval that raises the difference, which finds the
        maximum exactly wherever the difference is monotonic over so short a reach.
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
