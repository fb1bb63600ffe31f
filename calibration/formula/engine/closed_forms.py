"""The equations of a built-in theory as syntax trees, for a printed rule and for a spreadsheet.

The theory's own function is called with operands that record each operation in place of
performing it. What is printed therefore cannot differ from what is calculated.
"""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from types import CodeType, FrameType
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from strutcal.calibration.theory import Theory, fixed_point
from strutcal.data.expression import FUNCTIONS, Call, Name, Node, Number, Span, names, walk

_NOWHERE = Span("", 0, 0)
_MOST_OPERATIONS = 100  # in one equation; more is a series or an iteration written out
_NEUTRAL = {"+": 0, "-": 0, "*": 1, "/": 1, "^": 1}
_UFUNCS = {name: name for name in FUNCTIONS} | {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "power": "^",
    "negative": "negate",
    "absolute": "abs",
    "minimum": "min",
    "fmin": "min",
    "maximum": "max",
    "fmax": "max",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
    "bitwise_and": "and",
    "bitwise_or": "or",
    "invert": "not",
}


@dataclass(frozen=True)
class ClosedForm:
    """Equations by the name of their left side, each in the theory's inputs and earlier steps.

    The names are the theory's outputs and its function's own variables. All are in base units.
    """

    steps: Mapping[str, Node]

    def leading_to(self, *outputs: str) -> dict[str, Node]:
        """The steps on which these outputs depend, themselves included."""
        needed = set(outputs)
        for name, node in reversed([*self.steps.items()]):
            if name in needed:
                needed.update(names(node))
        return {name: node for name, node in self.steps.items() if name in needed}


def closed_form(theory: Theory, choices: Mapping[str, str]) -> ClosedForm | None:
    """The theory's equations for these values of its text inputs; None if it solves numerically."""
    found = equations_of(theory, choices)
    nodes = walk(*found.steps.values()) if found else ()
    return None if any(isinstance(n, Call) and n.function == "solve" for n in nodes) else found


def equations_of(theory: Theory, choices: Mapping[str, str]) -> ClosedForm | None:
    """As `closed_form`, but a step may be implicit: solve(x, x == EXPRESSION)."""
    call = _Call(theory.function.__code__)
    operands = {n: _Operand(Name(_NOWHERE, n), call) for n in theory.inputs if n not in choices}
    try:
        returned = theory.function(**operands, **choices)
        values = returned if len(theory.outputs) > 1 else [returned]
        outputs = dict(zip(theory.outputs, map(_node, values), strict=True))
    except (TypeError, AttributeError):  # it needs the values themselves, to branch or to iterate
        return None
    variables = call.frame.f_locals if call.frame else {}
    named = {
        value.node: name.rstrip("_")  # lambda_
        for name, value in variables.items()
        if isinstance(value, _Operand) and name not in (*theory.inputs, *theory.outputs)
    }
    steps = _steps(outputs, named)
    return ClosedForm(steps) if max(map(_operations, steps.values())) <= _MOST_OPERATIONS else None


def simplified(node: Node) -> Node:
    """x for 1·x, x·1, x/1, x^1 and x + 0."""
    if not isinstance(node, Call) or node.function not in _NEUTRAL:
        return node
    left, right = node.arguments
    for operand, other in [(right, left), (left, right)][: 2 if node.function in "+*" else 1]:
        if isinstance(operand, Number) and operand.value == _NEUTRAL[node.function]:
            return other if operand.unit is None else node
    return node


def _steps(outputs: Mapping[str, Node], variables: Mapping[Node, str]) -> dict[str, Node]:
    """The trees cut at each named node."""
    named = {**variables, **{node: name for name, node in reversed([*outputs.items()])}}
    steps: dict[str, Node] = {}
    cut: dict[Node, Node] = {}
    for node in walk(*outputs.values()):
        cut[node] = node
        if isinstance(node, Call):
            cut[node] = replace(node, arguments=tuple(cut[a] for a in node.arguments))
            if node in named:
                steps[named[node]], cut[node] = cut[node], Name(_NOWHERE, named[node])
    return steps | {name: cut[node] for name, node in outputs.items() if name not in steps}


def _operations(root: Node) -> int:
    """As written out, where a shared node counts each time that it appears."""
    counts: dict[Node, int] = {}
    for node in walk(root):
        counts[node] = 1 + sum(counts[a] for a in node.arguments) if isinstance(node, Call) else 0
    return counts[root]


@dataclass
class _Call:
    """The call of a theory's function. Its frame keeps the names of its variables."""

    code: CodeType
    frame: FrameType | None = None

    def find_frame(self) -> None:
        frame = self.frame or inspect.currentframe()
        while frame and frame.f_code is not self.code:
            frame = frame.f_back
        self.frame = frame


class _Operand(NDArrayOperatorsMixin):
    """Takes the place of an array, and holds the expression that would give its values."""

    def __init__(self, node: Node, call: _Call) -> None:
        call.find_frame()
        self.node, self.call = node, call

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc is np.hypot:
            return np.sqrt(inputs[0] ** 2 + inputs[1] ** 2)
        if ufunc.__name__ not in _UFUNCS:
            return NotImplemented
        return _Operand(_applied(_UFUNCS[ufunc.__name__], *inputs), self.call)

    def __array_function__(
        self, function: Callable[..., Any], types: Any, arguments: Sequence[Any], options: Any
    ) -> Any:
        if function not in _ARRAY_FUNCTIONS or options:
            return NotImplemented
        return _Operand(_ARRAY_FUNCTIONS[function](*arguments), self.call)

    def __bool__(self) -> NoReturn:
        raise TypeError("An expression has no value.")

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("An expression has no values.")


@fixed_point.register(_Operand)
def _implicit(solution: Any, equation: Callable[[Any], Any]) -> Any:
    unknown = _Operand(Name(_NOWHERE, "x"), solution.call)
    return _Operand(_applied("solve", unknown, unknown == equation(unknown)), solution.call)


def _node(value: Any) -> Node:
    if isinstance(value, _Operand):
        return value.node
    if isinstance(value, Node):
        return value
    if not isinstance(value, Real) or not math.isfinite(value):
        raise TypeError("An expression holds single finite numbers only.")
    if (multiple := float(value) / math.pi) in (1, 2, 4):
        pi = Name(_NOWHERE, "pi")
        return pi if multiple == 1 else Call(_NOWHERE, "*", (Number(_NOWHERE, multiple), pi))
    if value == math.pi**2:
        return _applied("^", math.pi, 2)
    return Number(_NOWHERE, float(value))


def _applied(function: str, *arguments: Any) -> Node:
    return simplified(Call(_NOWHERE, function, tuple(map(_node, arguments))))


def _selected(conditions: Sequence[Any], values: Sequence[Any], other: Any = 0) -> Node:
    for condition, value in zip(conditions[::-1], values[::-1], strict=True):
        other = _applied("where", condition, value, other)
    return _node(other)


_ARRAY_FUNCTIONS: dict[Callable[..., Any], Callable[..., Node]] = {
    np.where: lambda condition, value, other: _applied("where", condition, value, other),
    np.select: _selected,
    np.clip: lambda value, low, high: _applied("min", _applied("max", value, low), high),
}
