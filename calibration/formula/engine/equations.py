"""solve(x, LEFT == RIGHT): the root of F(x) = LEFT − RIGHT for every test at once.

A scan brackets each change of sign, and Chandrupatla's method (SciPy's `find_root`) refines it.
Derivatives follow from the implicit function theorem, ∂x/∂a = −(∂F/∂a) / (∂F/∂x).

During unit conversion the equation is an ordinary call of the unknown, F and any bounds.
`with_equations` then turns it into a node whose arguments are the parts of F without x.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.formula.engine.program import Program, rewritten
from strutcal.calibration.formula.engine.routines import Fault, Routine
from strutcal.data.expression import Call, Name, Node, Number, Text, walk

_MAX_DEPTH = 2

_X = "x"  # in a residual, whose other names are the positions of the equation's arguments
_MOST_CELLS = 2e7  # of a fine scan


Residual = Callable[[Array, Indices], Array]  # at these x, of the equations with these numbers

_POSITIVE = (1e-15, 1e21)  # wide enough for a strain, and for a warping rigidity in N·mm⁴
_COARSE, _FINE = 37, 721  # points of a scan: 1 and 20 to a decade of that range
_CELLS = 2**16  # evaluated at once
_ZOOMS, _ZOOM_POINTS = 8, 17
_JUMP = 1e-7  # a residual above this share of those at the bracket's ends marks a step
_POLE = 1e3  # and a residual this many times larger marks a pole


@dataclass(frozen=True, eq=False, kw_only=True)
class ImplicitEquation(Routine):
    """Its arguments are the two bounds, and then the parts of the residual without x."""

    unknown: str  # as written
    residual: Node

    def value(self, arguments: Sequence[Any]) -> Array:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        indices, found = self._roots(arguments, np.ones(shape, bool), _COARSE)
        solved, first = np.unique(indices, return_index=True)
        values = np.full(shape, np.nan)
        values.flat[solved] = found[first]
        return values

    def slopes(
        self, arguments: Sequence[Any], value: Array, positions: Collection[int]
    ) -> dict[int, Any]:
        held = _by_name(arguments)
        varied = {str(position): held.pop(str(position)) for position in positions}
        _, partials = Program(self.residual, held).linearise({_X: value, **varied})
        along_x = np.asarray(partials.get(_X, 0.0))
        return {int(name): -partials[name] / along_x for name in varied if name in partials}

    def faults(self, arguments: Sequence[Any], needed: Mask) -> Iterator[Fault]:
        value = np.broadcast_to(self.value(arguments), needed.shape)
        # A function that fails whatever x is is reported first, as the cause of the missing root.
        trial = np.where(np.isnan(value), np.clip(1.0, *arguments[:2]), value)
        program, values = self.inside(arguments, trial)
        yield from program.faults(values, needed)
        kind = "positive root" if self._is_unbounded else "root between its bounds"
        if (none := needed & np.isnan(value)).any():
            yield Fault(
                none,
                f"the equation for {self.unknown} has no {kind}. Check it and those rows, give "
                f"other bounds as in solve({self.unknown}, LEFT == RIGHT, LOW, HIGH), or leave "
                "them out with --where.",
            )
        points = int(np.clip(_MOST_CELLS / needed.size, _COARSE, _FINE))
        indices, _ = self._roots(arguments, needed, points)
        if (several := np.bincount(indices, minlength=needed.size) > 1).any():
            yield Fault(
                several,
                f"the equation for {self.unknown} has several roots. Give bounds that contain only "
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
        return isinstance(high := self.arguments[1], Number) and high.value == _POSITIVE[1]

    def _roots(self, arguments: Sequence[Any], wanted: Mask, points: int) -> tuple[Indices, Array]:
        low, high, *_ = flat = [np.broadcast_to(a, wanted.shape).ravel() for a in arguments]
        if low.dtype == object or high.dtype == object:
            raise self.span.error("The bounds must be numbers.")

        def residual(x: Array, equations: Indices) -> Array:
            at = np.asarray(equations, dtype=int)
            known = {str(position): flat[position][at] for position in range(2, len(flat))}
            return np.asarray(self._program.values({_X: x, **known})[self.residual])

        return _find_roots(residual, np.where(wanted.ravel(), low, np.nan), high, points)


def with_equations(root: Node) -> Node:
    """The tree with each call of `solve` as an `ImplicitEquation`, the innermost first."""

    def convert(node: Node) -> Node:
        return _equation(node) if isinstance(node, Call) and node.function == "solve" else node

    return rewritten([root], convert)[0]


def _equation(call: Call) -> ImplicitEquation:
    unknown, residual, *bounds = call.arguments
    arguments = bounds or [Number(call.span, end) for end in _POSITIVE]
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
    if _depth(inner[residual]) >= _MAX_DEPTH:
        raise call.span.error(
            f"solve may be nested {_MAX_DEPTH} deep, since each level multiplies the time. Solve "
            "one of the equations by hand, or in a function of your own."
        )
    return ImplicitEquation(
        call.span, "solve", tuple(arguments), unknown=unknown.span.text, residual=inner[residual]
    )


def _depth(residual: Node) -> int:
    """The depth of the equations nested in it, which are solved again for each trial x."""
    within = [node for node in walk(residual) if isinstance(node, ImplicitEquation)]
    return max((1 + _depth(equation.residual) for equation in within), default=0)


def _by_name(arguments: Sequence[Any]) -> dict[str, Any]:
    return {str(position): argument for position, argument in enumerate(arguments)}


@np.errstate(all="ignore")
def _find_roots(residual: Residual, low: Array, high: Array, points: int) -> tuple[Indices, Array]:
    """Each root found with the number of its equation, in order of equation and then of size."""
    equations = np.flatnonzero(np.isfinite(low) & np.isfinite(high) & (low < high))
    if not len(equations):
        return equations, np.zeros(0)
    found = [
        brackets
        for part in np.array_split(equations, -(-len(equations) * points // _CELLS))
        for brackets in _brackets(residual, part, _grid(low[part], high[part], points))
    ]
    indices, left, right, sizes = map(np.concatenate, zip(*found, strict=True))
    roots, between = left.copy(), left < right
    if between.any():
        roots[between] = _refined(residual, *(a[between] for a in (indices, left, right, sizes)))
    order = np.lexsort((roots, indices))
    order = order[~np.isnan(roots[order])]
    return indices[order], roots[order]


def _refined(
    residual: Residual, indices: Indices, left: Array, right: Array, sizes: Array
) -> Array:
    """NaN where the sign changes at a pole or a step."""
    from scipy.optimize.elementwise import find_root

    def until_a_pole(x: Array, brackets: Indices) -> Array:
        f = residual(x, indices[brackets])
        return np.where(np.abs(f) > _POLE * sizes[brackets], 0.0, f)  # a zero ends the search

    roots = find_root(until_a_pole, (left, right), args=(np.arange(len(indices)),)).x
    return np.where(np.abs(residual(roots, indices)) <= _JUMP * sizes, roots, np.nan)


def _grid(low: Array, high: Array, points: int) -> Array:
    """A row for each equation, spaced logarithmically; between given bounds, linearly as well."""
    if (low == low[0]).all() and (high == high[0]).all():
        low, high = low[:1], high[:1]
    if (low[0], high[0]) == _POSITIVE:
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
    unbracketed = np.setdiff1d(np.flatnonzero(~exact.any(axis=1)), row)
    nearest = np.nan_to_num(np.abs(f[unbracketed]), nan=np.inf).argmin(axis=1)
    last = x.shape[1] - 1
    inside = (nearest > 0) & (nearest < last) | (zooms < _ZOOMS)
    if zooms and inside.any():
        unbracketed, nearest = unbracketed[inside], nearest[inside]
        start, stop = (x[unbracketed, np.clip(nearest + side, 0, last)] for side in (-1, 1))
        finer = np.linspace(start, stop, _ZOOM_POINTS, axis=1)
        found += _brackets(residual, equations[unbracketed], finer, zooms - 1)
    return found
