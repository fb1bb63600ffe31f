"""Evaluation of an expression tree, with constant folding and forward-mode differentiation.

Each node's derivatives follow from those of its arguments u by the chain rule,
∂f/∂θ = Σ (∂f/∂u)(∂u/∂θ). They are exact, except for theories and users' functions.

Griewank and Walther (2008), Evaluating Derivatives, 2nd edition, chapter 3.†
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Mask
from strutcal.calibration.formula.engine import theory_calls
from strutcal.calibration.formula.engine.routines import Fault, Routine
from strutcal.data.expression import Call, Name, Node, apply, evaluate, walk

Partials = Mapping[str, Any]  # by variable; one that is left out is zero

# ∂f/∂x, from the argument x and the value f
_SLOPES: dict[str, Callable[[Any, Any], Any]] = {
    "negate": lambda x, f: -1.0,
    "sqrt": lambda x, f: 0.5 / f,
    "cbrt": lambda x, f: 1 / (3 * f * f),
    "abs": lambda x, f: np.sign(x),
    "exp": lambda x, f: f,
    "log": lambda x, f: 1 / x,
    "log10": lambda x, f: 1 / (math.log(10) * x),
    "sin": lambda x, f: np.cos(x),
    "cos": lambda x, f: -np.sin(x),
    "tan": lambda x, f: 1 + f * f,
    "cot": lambda x, f: -1 - f * f,
    "arcsin": lambda x, f: 1 / np.sqrt(1 - x * x),
    "arccos": lambda x, f: -1 / np.sqrt(1 - x * x),
    "arctan": lambda x, f: 1 / (1 + x * x),
    "sinh": lambda x, f: np.cosh(x),
    "cosh": lambda x, f: np.sinh(x),
    "tanh": lambda x, f: 1 - f * f,
}
# ∂f/∂x and ∂f/∂y, from both arguments and the value
_BINARY_SLOPES: dict[str, tuple[Callable[[Any, Any, Any], Any], ...]] = {
    "+": (lambda x, y, f: 1.0, lambda x, y, f: 1.0),
    "-": (lambda x, y, f: 1.0, lambda x, y, f: -1.0),
    "*": (lambda x, y, f: y, lambda x, y, f: x),
    "/": (lambda x, y, f: 1 / y, lambda x, y, f: -f / y),
    "^": (
        lambda x, y, f: y * np.power(x, y - 1),
        lambda x, y, f: f * np.log(np.where(x == 0, 1.0, x)),
    ),
}
_SINGULAR_AT_ZERO = ("sqrt", "cbrt", "^")


class Program:
    """A tree as a list of steps. Names that are not in `given` are the variables."""

    def __init__(self, root: Node, given: Mapping[str, Any]) -> None:
        self.root = root
        self.constants: dict[Node, Any] = {}
        self.steps: list[Name | Call] = []
        for node in walk(root):
            if isinstance(node, Call) and all(a in self.constants for a in node.arguments):
                self.constants[node] = _value(node, self.constants)
            elif isinstance(node, Call) or (isinstance(node, Name) and node.name not in given):
                self.steps.append(node)
            else:
                self.constants[node] = evaluate(node, given)

    def values(self, variables: Mapping[str, Any]) -> dict[Node, Any]:
        """The value of every node."""
        values = dict(self.constants)
        for step in self.steps:
            values[step] = variables[step.name] if isinstance(step, Name) else _value(step, values)
        return values

    def linearise(self, variables: Mapping[str, Any]) -> tuple[Any, Partials]:
        """The root's value and its partial derivatives, by forward differentiation."""
        values = self.values(variables)
        partials: dict[Node, Partials] = {}
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, Name):
                    partials[step] = {step.name: 1.0}
                else:
                    arguments = [values[argument] for argument in step.arguments]
                    inner = [partials.get(argument, {}) for argument in step.arguments]
                    partials[step] = _chain_rule(step, arguments, values[step], inner)
        return values[self.root], partials.get(self.root, {})

    def is_linear_in(self, variables: Collection[str]) -> bool:
        """Whether the root is a sum of terms, each with at most one of these as a factor."""
        degree: dict[Node, int] = {}
        for step in self.steps:
            if isinstance(step, Name):
                degree[step] = int(step.name in variables)
                continue
            degrees = [degree.get(argument, 0) for argument in step.arguments]
            if step.function == "*":
                degree[step] = sum(degrees)
            elif (
                step.function in ("+", "-", "negate")
                or (step.function == "/" and not degrees[1])
                or (step.function == "where" and not degrees[0])
            ):
                degree[step] = max(degrees)
            else:
                degree[step] = 2 if any(degrees) else 0
        return degree.get(self.root, 0) <= 1

    def needed(self, rows: int) -> dict[Node, Mask]:
        """For each node, the rows in which its value can matter to the root's."""
        nodes = list(walk(self.root))
        needed = {node: np.full(rows, node is self.root) for node in nodes}
        for node in reversed(nodes):
            if isinstance(node, Call):
                masks = self._matters(node, rows)
                for argument, matters in zip(node.arguments, masks, strict=True):
                    needed[argument] |= needed[node] & matters
        return needed

    def faults(self, values: Mapping[Node, Any], rows: Mask) -> Iterator[Fault]:
        """The faults of the equations and users' functions in `values`, innermost first."""
        routines = [n for n in walk(self.root) if isinstance(n, Routine) and n in values]
        needed = self.needed(len(rows)) if routines else {}
        for call in routines:
            yield from call.faults([values[a] for a in call.arguments], needed[call] & rows)

    @np.errstate(all="ignore")
    def stepped(self, variables: Mapping[str, Any]) -> list[Call]:
        """The calls whose values move in steps as the variables change."""
        found = [step for step in self.steps if isinstance(step, Call) and step.function == "round"]
        routines = [step for step in self.steps if isinstance(step, Routine)]
        values = self.values(variables) if routines else {}
        for call in routines:
            arguments = [values[argument] for argument in call.arguments]
            for position, argument in enumerate(call.arguments):
                if argument not in self.constants:
                    found += call.stepped(arguments, values[call], position)
        return found

    def _matters(self, call: Call, rows: int) -> list[Any]:
        if isinstance(call, Routine):
            return call.matters(self.constants, rows)
        if call.function == "missing":
            return [False]
        if call.function == "where" and call.arguments[0] in self.constants:
            condition = self.constants[call.arguments[0]]
            return [True, np.abs(condition) > 0, condition == 0]
        if call.function in ("and", "or") and call in self.constants:
            return [np.isnan(self.constants[call])] * 2
        return [True] * len(call.arguments)


def rewritten(roots: Sequence[Node], rewrite: Callable[[Node], Node]) -> list[Node]:
    """The trees with `rewrite` applied to each node, after its arguments."""
    new: dict[Node, Node] = {}
    for node in walk(*roots):
        if isinstance(node, Call):
            new[node] = rewrite(replace(node, arguments=tuple(new[a] for a in node.arguments)))
        else:
            new[node] = rewrite(node)
    return [new[root] for root in roots]


def _value(call: Call, values: Mapping[Node, Any]) -> Any:
    arguments = [values[argument] for argument in call.arguments]
    if isinstance(call, Routine):
        with np.errstate(all="ignore"):
            return call.value(arguments)
    if theory_calls.theory_of(call):
        return theory_calls.solve(call, arguments)
    return apply(call, arguments)


def _chain_rule(
    call: Call, arguments: Sequence[Any], value: Any, inner: Sequence[Partials]
) -> Partials:
    """The partials of a call's value, from those of its arguments."""
    if call.function in ("where", "min", "max"):
        return _of_chosen_branch(call.function, arguments, value, inner)
    total: dict[str, Any] = {}
    varying = [position for position, partials in enumerate(inner) if partials]
    for position, slope in _slopes(call, arguments, value, varying).items():
        may_be_singular = call.function in _SINGULAR_AT_ZERO or isinstance(call, Routine)
        singular = may_be_singular and not np.isfinite(slope).all()
        for name, partial in inner[position].items():
            term = _product(slope, partial)
            if singular:  # sqrt(a * x) does not depend on a where x is 0
                term = np.where(partial == 0, 0.0, term)
            total[name] = total[name] + term if name in total else term
    return total


def _slopes(call: Call, arguments: Sequence[Any], value: Any, varying: list[int]) -> dict[int, Any]:
    """By position. Empty for a condition or a rounding, whose derivative is zero."""
    if slopes := _BINARY_SLOPES.get(call.function):
        return {at: slopes[at](arguments[0], arguments[1], value) for at in varying}
    if call.function in _SLOPES:
        return {at: _SLOPES[call.function](arguments[0], value) for at in varying}
    if isinstance(call, Routine):
        return call.slopes(arguments, value, varying)
    if theory_calls.theory_of(call):
        return {at: theory_calls.slope(call, arguments, value, at) for at in varying}
    return {}


def _product(first: Any, second: Any) -> Any:
    """Saves a pass over the arrays where a factor is exactly one."""
    for one, other in ((first, second), (second, first)):
        if isinstance(one, float) and one == 1:
            return other
    return first * second


def _of_chosen_branch(
    function: str, arguments: Sequence[Any], value: Any, inner: Sequence[Partials]
) -> Partials:
    """Selected rather than multiplied by 0 or 1, since a branch that is not taken may be NaN."""
    if function == "where":
        taken, inner = [arguments[0] != 0], inner[1:]
    else:
        taken = [argument == value for argument in arguments[:-1]]
    total = {}
    for name in {name for partials in inner for name in partials}:
        partial = inner[-1].get(name, 0.0)
        for here, partials in zip(taken[::-1], inner[-2::-1], strict=True):
            partial = np.where(here, partials.get(name, 0.0), partial)
        total[name] = partial
    return total
