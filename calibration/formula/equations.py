"""solve(x, LEFT == RIGHT): the x that satisfies an equation, test by test.

While units are worked out, the equation lies open in the tree, as `solve` of the unknown, the
residual LEFT − RIGHT and any bounds. It is then closed into one call of all that it holds constant.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.formula import roots
from strutcal.calibration.formula.program import Program
from strutcal.calibration.formula.routines import Fault, Routine
from strutcal.data.expression import Call, Name, Node, Number, Text, walk

MAX_DEPTH = 2

_X = "x"  # in a residual, whose other names are the positions of the equation's arguments
_MOST_CELLS = 2e7  # of a thorough scan


@dataclass(frozen=True, eq=False, kw_only=True)
class Equation(Routine):
    """Its arguments are the two bounds, and then the parts of the residual that lack x."""

    unknown: str  # as written
    residual: Node

    def value(self, arguments: Sequence[Any]) -> Array:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        owners, found = self._roots(arguments, np.ones(shape, bool), roots.QUICK)
        solved, first = np.unique(owners, return_index=True)
        values = np.full(shape, np.nan)
        values.flat[solved] = found[first]
        return values

    def slopes(
        self, arguments: Sequence[Any], value: Array, positions: Collection[int]
    ) -> dict[int, Any]:
        """By the implicit function theorem: ∂x/∂a = −(∂F/∂a) ÷ (∂F/∂x), at F = 0."""
        held = _by_name(arguments)
        varied = {str(position): held.pop(str(position)) for position in positions}
        _, partials = Program(self.residual, held).linearise({_X: value, **varied})
        along_x = np.asarray(partials.get(_X, 0.0))
        return {int(name): -partials[name] / along_x for name in varied if name in partials}

    def faults(self, arguments: Sequence[Any], needed: Mask) -> Iterator[Fault]:
        value = np.broadcast_to(self.value(arguments), needed.shape)
        # A function that fails whatever x is has more to say than that there is no root.
        trial = np.where(np.isnan(value), np.clip(1.0, *arguments[:2]), value)
        program, values = self.inside(arguments, trial)
        yield from program.faults(values, needed)
        between = "positive root" if self._is_unbounded else "root between its bounds"
        if (none := needed & np.isnan(value)).any():
            yield Fault(
                none,
                f"the equation for {self.unknown} has no {between}. Check it and those rows, give "
                f"other bounds as in solve({self.unknown}, LEFT == RIGHT, LOW, HIGH), or leave "
                "them out with --where.",
            )
        points = int(np.clip(_MOST_CELLS / needed.size, roots.QUICK, roots.THOROUGH))
        owners, _ = self._roots(arguments, needed, points)
        if (several := np.bincount(owners, minlength=needed.size) > 1).any():
            yield Fault(
                several,
                f"the equation for {self.unknown} has several roots. Give bounds that hold only "
                f"the one you mean, as in solve({self.unknown}, LEFT == RIGHT, LOW, HIGH).",
            )

    def stepped(self, arguments: Sequence[Any], value: Array, position: int) -> list[Call]:
        held = _by_name(arguments)
        varied = {_X: value, str(position): held.pop(str(position))}
        return Program(self.residual, held).stepped(varied)

    def matters(self, constants: Mapping[Node, Any], rows: int) -> list[Any]:
        known = {str(at): constants[a] for at, a in enumerate(self.arguments) if a in constants}
        needed = Program(self.residual, known).needed(rows)
        by_name = {node.name: mask for node, mask in needed.items() if isinstance(node, Name)}
        return [by_name.get(str(at), True) for at in range(len(self.arguments))]

    def inside(self, arguments: Sequence[Any], x: Array) -> tuple[Program, dict[Node, Any]]:
        """The residual, and the value of each of its parts at x."""
        return self._program, self._program.values({_X: x, **_by_name(arguments)})

    @cached_property
    def _program(self) -> Program:
        return Program(self.residual, {})

    @property
    def _is_unbounded(self) -> bool:
        return isinstance(high := self.arguments[1], Number) and high.value == roots.POSITIVE[1]

    def _roots(self, arguments: Sequence[Any], wanted: Mask, points: int) -> tuple[Indices, Array]:
        low, high, *_ = flat = [np.broadcast_to(a, wanted.shape).ravel() for a in arguments]
        if low.dtype == object or high.dtype == object:
            raise self.span.error("The bounds must be numbers.")

        def residual(x: Array, equations: Indices) -> Array:
            at = np.asarray(equations, dtype=int)
            known = {str(position): flat[position][at] for position in range(2, len(flat))}
            return np.asarray(self._program.values({_X: x, **known})[self.residual])

        return roots.find_roots(residual, np.where(wanted.ravel(), low, np.nan), high, points)


def closed(root: Node) -> Node:
    """The tree with each open `solve` as an `Equation`, the innermost first."""
    new: dict[Node, Node] = {}
    for node in walk(root):
        new[node] = node
        if isinstance(node, Call) and node.arguments:
            call = replace(node, arguments=tuple(new[argument] for argument in node.arguments))
            new[node] = _equation(call) if call.function == "solve" else call
    return new[root]


def _equation(call: Call) -> Equation:
    unknown, residual, *bounds = call.arguments
    arguments = bounds or [Number(call.span, end) for end in roots.POSITIVE]
    inner: dict[Node, Node] = {unknown: Name(unknown.span, _X)}
    placed: dict[Node, Node] = {}

    def in_residual(part: Node) -> Node:
        if part not in inner and part not in placed and not isinstance(part, Number | Text):
            placed[part] = Name(part.span, str(len(arguments)))
            arguments.append(part)
        return inner.get(part) or placed.get(part, part)

    for node in walk(residual):
        if isinstance(node, Call) and any(argument in inner for argument in node.arguments):
            inner[node] = replace(node, arguments=tuple(map(in_residual, node.arguments)))
    if _depth(inner[residual]) >= MAX_DEPTH:
        raise call.span.error(
            f"solve may be nested {MAX_DEPTH} deep, since each level multiplies the time. Solve "
            "one of the equations by hand, or in a function of your own."
        )
    return Equation(
        call.span, "solve", tuple(arguments), unknown=unknown.span.text, residual=inner[residual]
    )


def _depth(residual: Node) -> int:
    """Of the equations within it, which are solved anew for each trial of its unknown."""
    within = [node for node in walk(residual) if isinstance(node, Equation)]
    return max((1 + _depth(equation.residual) for equation in within), default=0)


def _by_name(arguments: Sequence[Any]) -> dict[str, Any]:
    return {str(position): argument for position, argument in enumerate(arguments)}
