"""solve(x, LEFT == RIGHT): the x that satisfies an equation, test by test.

While units are worked out, the equation lies open in the tree, as `solve` of the unknown, the
residual LEFT − RIGHT and any bounds. It is then closed into one call of all that it holds constant.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.formula.engine.program import Program
from strutcal.calibration.formula.engine.routines import Fault, Routine
from strutcal.data.expression import Call, Name, Node, Number, Text, walk

MAX_DEPTH = 2

_X = "x"  # in a residual, whose other names are the positions of the equation's arguments
_MOST_CELLS = 2e7  # of a thorough scan


Residual = Callable[[Array, Indices], Array]  # at these x, of the equations with these numbers

POSITIVE = (1e-15, 1e21)  # wide enough for a strain, and for a warping rigidity in N·mm⁴
QUICK, THOROUGH = 37, 721  # points of a scan: 1 and 20 to a decade of that range
_CELLS = 2**16  # evaluated at once
_ZOOMS, _ZOOM_POINTS = 8, 17
_JUMP = 1e-7  # a residual above this share of those at the bracket's ends marks a step
_POLE = 1e3  # and one so many times as large, a pole


@dataclass(frozen=True, eq=False, kw_only=True)
class ImplicitEquation(Routine):
    """Its arguments are the two bounds, and then the parts of the residual that lack x."""

    unknown: str  # as written
    residual: Node

    def value(self, arguments: Sequence[Any]) -> Array:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        owners, found = self._roots(arguments, np.ones(shape, bool), QUICK)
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
        points = int(np.clip(_MOST_CELLS / needed.size, QUICK, THOROUGH))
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
        return isinstance(high := self.arguments[1], Number) and high.value == POSITIVE[1]

    def _roots(self, arguments: Sequence[Any], wanted: Mask, points: int) -> tuple[Indices, Array]:
        low, high, *_ = flat = [np.broadcast_to(a, wanted.shape).ravel() for a in arguments]
        if low.dtype == object or high.dtype == object:
            raise self.span.error("The bounds must be numbers.")

        def residual(x: Array, equations: Indices) -> Array:
            at = np.asarray(equations, dtype=int)
            known = {str(position): flat[position][at] for position in range(2, len(flat))}
            return np.asarray(self._program.values({_X: x, **known})[self.residual])

        return find_roots(residual, np.where(wanted.ravel(), low, np.nan), high, points)


def closed(root: Node) -> Node:
    """The tree with each open `solve` as an `ImplicitEquation`, the innermost first."""
    new: dict[Node, Node] = {}
    for node in walk(root):
        new[node] = node
        if isinstance(node, Call) and node.arguments:
            call = replace(node, arguments=tuple(new[argument] for argument in node.arguments))
            new[node] = _equation(call) if call.function == "solve" else call
    return new[root]


def _equation(call: Call) -> ImplicitEquation:
    unknown, residual, *bounds = call.arguments
    arguments = bounds or [Number(call.span, end) for end in POSITIVE]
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
    return ImplicitEquation(
        call.span, "solve", tuple(arguments), unknown=unknown.span.text, residual=inner[residual]
    )


def _depth(residual: Node) -> int:
    """Of the equations within it, which are solved anew for each trial of its unknown."""
    within = [node for node in walk(residual) if isinstance(node, ImplicitEquation)]
    return max((1 + _depth(equation.residual) for equation in within), default=0)


def _by_name(arguments: Sequence[Any]) -> dict[str, Any]:
    return {str(position): argument for position, argument in enumerate(arguments)}


@np.errstate(all="ignore")
def find_roots(residual: Residual, low: Array, high: Array, points: int) -> tuple[Indices, Array]:
    """Each root found with the number of its equation, in order of equation and then of size."""
    equations = np.flatnonzero(np.isfinite(low) & np.isfinite(high) & (low < high))
    if not len(equations):
        return equations, np.zeros(0)
    found = [
        brackets
        for part in np.array_split(equations, -(-len(equations) * points // _CELLS))
        for brackets in _brackets(residual, part, _grid(low[part], high[part], points))
    ]
    owners, left, right, sizes = map(np.concatenate, zip(*found, strict=True))
    roots, between = left.copy(), left < right
    if between.any():
        roots[between] = _narrowed(residual, *(a[between] for a in (owners, left, right, sizes)))
    order = np.lexsort((roots, owners))
    order = order[~np.isnan(roots[order])]
    return owners[order], roots[order]


def _narrowed(
    residual: Residual, owners: Indices, left: Array, right: Array, sizes: Array
) -> Array:
    """NaN where the sign changes at a pole or a step."""
    from scipy.optimize.elementwise import find_root

    def until_a_pole(x: Array, brackets: Indices) -> Array:
        f = residual(x, owners[brackets])
        return np.where(np.abs(f) > _POLE * sizes[brackets], 0.0, f)  # a zero ends the search

    roots = find_root(until_a_pole, (left, right), args=(np.arange(len(owners)),)).x
    return np.where(np.abs(residual(roots, owners)) <= _JUMP * sizes, roots, np.nan)


def _grid(low: Array, high: Array, points: int) -> Array:
    """A row for each equation, even in decades; between given bounds also even in steps."""
    if (low == low[0]).all() and (high == high[0]).all():
        low, high = low[:1], high[:1]
    if (low[0], high[0]) == POSITIVE:
        return np.geomspace(low, high, points, axis=1)
    tiny = 1e-12 * np.maximum(np.abs(low), np.abs(high))
    decades = tiny * np.sinh(np.linspace(np.arcsinh(low / tiny), np.arcsinh(high / tiny), points))
    return np.sort(np.vstack([decades[1:-1], np.linspace(low, high, points // 4)]).T)


def _brackets(
    residual: Residual, equations: Indices, grid: Array, zooms: int = _ZOOMS
) -> list[tuple[Indices, Array, Array, Array]]:
    """Equation, both ends and the residual's size there. A root on the grid is both its ends."""
    x = np.broadcast_to(grid, (len(equations), grid.shape[1]))
    f = np.broadcast_to(residual(grid, equations[:, None]), x.shape)
    signs = np.sign(f)
    row, at = np.nonzero(signs[:, :-1] * signs[:, 1:] < 0)
    ends = np.abs([f[row, at], f[row, at + 1]])
    sizes = np.where(np.isfinite(ends), ends, 0).max(axis=0)
    exact = (f == 0) & (np.diff(x, prepend=-np.inf) > 0)
    found = [
        (equations[row], x[row, at], x[row, at + 1], sizes),
        (equations[np.nonzero(exact)[0]], x[exact], x[exact], f[exact]),
    ]
    # Two roots close together, or one beside the edge of the domain, change no sign on the grid.
    lacking = np.setdiff1d(np.flatnonzero(~exact.any(axis=1)), row)
    nearest = np.nan_to_num(np.abs(f[lacking]), nan=np.inf).argmin(axis=1)
    last = x.shape[1] - 1
    inside = (nearest > 0) & (nearest < last) | (zooms < _ZOOMS)
    if zooms and inside.any():
        lacking, nearest = lacking[inside], nearest[inside]
        start, stop = (x[lacking, np.clip(nearest + side, 0, last)] for side in (-1, 1))
        finer = np.linspace(start, stop, _ZOOM_POINTS, axis=1)
        found += _brackets(residual, equations[lacking], finer, zooms - 1)
    return found
