"""A tree as a list of steps, with all that does not depend on its variables worked out once."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Mask
from strutcal.calibration.formula import calls
from strutcal.calibration.formula.derivatives import Partials, chain
from strutcal.calibration.formula.routines import Fault, Routine
from strutcal.data.expression import Call, Name, Node, apply, evaluate, walk


class Program:
    """Names that `given` does not hold are the variables."""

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
                    partials[step] = chain(step, arguments, values[step], inner)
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
                for argument, matters in zip(
                    node.arguments, self._matters(node, rows), strict=True
                ):
                    needed[argument] |= needed[node] & matters
        return needed

    def faults(self, values: Mapping[Node, Any], rows: Mask) -> Iterator[Fault]:
        """Of those equations and users' functions that `values` holds, each before its users."""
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


def _value(call: Call, values: Mapping[Node, Any]) -> Any:
    arguments = [values[argument] for argument in call.arguments]
    if isinstance(call, Routine):
        with np.errstate(all="ignore"):
            return call.value(arguments)
    return calls.solve(call, arguments) if calls.theory_of(call) else apply(call, arguments)
