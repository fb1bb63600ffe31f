"""The allow-list: everything that an expression can compute."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from strutcal.data.errors import did_you_mean, listed
from strutcal.data.expression.tree import Call, Name, Node, Number, Text


@dataclass(frozen=True)
class Function:
    apply: Callable[..., Any]
    fewest: int = 1
    most: float = 1


def is_missing(value: Any) -> Any:
    if np.asarray(value).dtype != object:
        return np.not_equal(value, value)
    return np.not_equal(value, value) | np.equal(value, np.array(None))


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    """A test that gives 1 or 0, or missing where what it compares is missing."""

    def apply(*operands: Any) -> Any:
        unknown = reduce(np.logical_or, map(is_missing, operands))
        return np.where(unknown, np.nan, test(*operands))

    return apply


def _short_circuit(decisive: bool) -> Callable[[Any, Any], Any]:
    """One true side decides `or`, and one false side `and`, even if the other is missing."""

    def apply(left: Any, right: Any) -> Any:
        decided = [(np.not_equal(side, 0) == decisive) & ~np.isnan(side) for side in (left, right)]
        unknown = np.isnan(left) | np.isnan(right)
        return np.where(decided[0] | decided[1], decisive, np.where(unknown, np.nan, not decisive))

    return apply


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


def _before(text: Any, separator: Any) -> Any:
    return text.partition(separator)[0] if isinstance(text, str) and separator else text


CONSTANTS = {"pi": math.pi, "π": math.pi}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

OPERATORS = {
    "+": Function(np.add, 2, 2),
    "-": Function(np.subtract, 2, 2),
    "*": Function(np.multiply, 2, 2),
    "/": Function(np.divide, 2, 2),
    "^": Function(np.power, 2, 2),
    "negate": Function(np.negative),
    "<": Function(_truth(np.less), 2, 2),
    "<=": Function(_truth(np.less_equal), 2, 2),
    ">": Function(_truth(np.greater), 2, 2),
    ">=": Function(_truth(np.greater_equal), 2, 2),
    "==": Function(_truth(np.equal), 2, 2),
    "!=": Function(_truth(np.not_equal), 2, 2),
    "and": Function(_short_circuit(False), 2, 2),
    "or": Function(_short_circuit(True), 2, 2),
    "not": Function(_truth(np.logical_not)),
}

FUNCTIONS = {
    "sqrt": Function(np.sqrt),
    "cbrt": Function(np.cbrt),
    "abs": Function(np.abs),
    "round": Function(np.round),
    "exp": Function(np.exp),
    "log": Function(np.log),
    "log10": Function(np.log10),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "cot": Function(lambda angle: 1 / np.tan(angle)),
    "arcsin": Function(np.arcsin),
    "arccos": Function(np.arccos),
    "arctan": Function(np.arctan),
    "sinh": Function(np.sinh),
    "cosh": Function(np.cosh),
    "tanh": Function(np.tanh),
    "min": Function(lambda *values: reduce(np.minimum, values), 2, math.inf),
    "max": Function(lambda *values: reduce(np.maximum, values), 2, math.inf),
    "where": Function(_where, 3, 3),
    "missing": Function(lambda value: np.where(is_missing(value), 1.0, 0.0)),
    "before": Function(np.vectorize(_before, otypes=[object]), 2, 2),
}
# These act on their arguments as written, so a formula rewrites them before it is evaluated.
FORMS = ("solve", "governing")
ALIASES = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The expression on plain numbers: float64 arrays, and object arrays for text.

    A condition is 1 or 0. Whatever depends on a missing value is NaN.
    """
    if isinstance(node, Number) and node.unit:
        raise node.span.error("Units are not converted here. Leave the unit out.")
    if isinstance(node, Number):
        return np.float64(node.value)
    if isinstance(node, Text):
        return np.array(node.value, dtype=object)
    if isinstance(node, Name):
        if node.name not in values and node.name not in CONSTANTS:
            hint = did_you_mean(node.name, values)
            raise node.span.error(f"There is no column named {node.name}.{hint}")
        return values[node.name] if node.name in values else CONSTANTS[node.name]
    if node.function in FORMS:
        raise node.span.error(f"{node.function} is for formulas. Here, write the condition itself.")
    return apply(node, [evaluate(argument, values) for argument in node.arguments])


def apply(call: Call, arguments: Sequence[Any]) -> Any:
    """One function or operator, on arguments that are already evaluated."""
    is_text = [np.asarray(argument).dtype.kind in "OU" for argument in arguments]
    takes_text = (all(is_text) and call.function in ("==", "!=", "missing", "before")) or (
        call.function == "where" and is_text == [False, True, True]
    )
    if (any(is_text) or call.function == "before") and not takes_text:
        texts = listed(a.span.text for a, text in zip(call.arguments, is_text, strict=True) if text)
        which = f" (text: {texts})" if texts else ""
        raise call.span.error(
            f"This mixes text and numbers{which}. Compare text with text in quotes."
        )
    with np.errstate(all="ignore"):
        return (FUNCTIONS.get(call.function) or OPERATORS[call.function]).apply(*arguments)
