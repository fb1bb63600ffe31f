"""Calls that evaluate themselves (equations and users' functions), and central differences.

The derivative of a function of unknown form is (f(x + h) − f(x − h)) / 2h. A wider step h is
used where the function is a staircase, as one is that rounds or iterates to a loose tolerance.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.data.expression import Call, Node

Function = Callable[[Sequence[Any]], Array]

_RELATIVE_STEP = 1e-5  # balances a central difference's truncation against a solver's noise


_WIDE_STEPS = (1e-2, 1e-1)  # relative
_SAMPLE = 24
_MIN_AFFECTED = 3  # of the sample; fewer may merely lie on a kink
_ROUNDING_ERROR = 1e-6  # a relative change below this says nothing of the function


@dataclass(frozen=True)
class Fault:
    """Why some rows have no reliable value."""

    rows: Mask
    problem: str  # the cause and the remedy
    cause: BaseException | None = None


@dataclass(frozen=True, eq=False)
class Routine(Call):
    """Arguments broadcast against each other. A value is NaN where there is none."""

    def value(self, arguments: Sequence[Any]) -> Any:
        raise NotImplementedError

    def slopes(
        self, arguments: Sequence[Any], value: Array, positions: Collection[int]
    ) -> dict[int, Any]:
        """∂value/∂argument, for the arguments at these positions."""
        raise NotImplementedError

    def faults(self, arguments: Sequence[Any], needed: Mask) -> Iterator[Fault]:
        raise NotImplementedError

    def stepped(self, arguments: Sequence[Any], value: Array, position: int) -> list[Call]:
        """This call, or those within it, whose values move in steps as this argument changes."""
        raise NotImplementedError

    def matters(self, constants: Mapping[Node, Any], rows: int) -> list[Any]:
        """For each argument, the rows in which the value depends on it."""
        return [True] * len(self.arguments)


@dataclass(frozen=True)
class Differences:
    """The backward and forward differences of a function in one argument."""

    backward: Array
    forward: Array
    step: Array

    @classmethod
    def at(
        cls,
        function: Function,
        arguments: Sequence[Any],
        value: Array,
        position: int,
        relative_step: float = _RELATIVE_STEP,
        min_size: float = 0.0,
    ) -> Self:
        x = np.broadcast_to(arguments[position], value.shape)
        size = np.maximum(np.abs(x), min_size)
        step = relative_step * np.where(size > 0, size, 1.0)
        both = np.stack([x - step, x + step])
        below, above = function([*arguments[:position], both, *arguments[position + 1 :]])
        return cls(value - below, above - value, step)

    @property
    def slope(self) -> Array:
        """The central difference; one-sided at the edge of the domain."""
        backward = np.where(np.isfinite(self.backward), self.backward, self.forward)
        forward = np.where(np.isfinite(self.forward), self.forward, self.backward)
        return np.asarray((backward + forward) / (2 * self.step))

    def is_linear(self, tolerance: float) -> Mask:
        change = np.abs(self.forward + self.backward)
        return np.abs(self.forward - self.backward) < tolerance * change


def smoothing_step(
    function: Function, arguments: Sequence[Any], value: Array, position: int, fine: Differences
) -> float | None:
    """The relative step at which the function looks smooth, if it does not at the usual one.

    A staircase is flat or erratic over a small step, and has a steady slope over a large one. A
    plateau stays flat on one side at least, and a kink has the same mean slope for any step.
    """
    suspects = np.flatnonzero(np.isfinite(fine.slope) & ~fine.is_linear(0.01))
    if len(suspects) < min(_MIN_AFFECTED, value.size):
        return None
    at = suspects[np.unique(np.linspace(0, len(suspects) - 1, _SAMPLE, dtype=int))]
    sample = [np.broadcast_to(argument, value.shape).flat[at] for argument in arguments]
    there, near = value.flat[at], fine.slope.flat[at]
    stepped = False
    for step in _WIDE_STEPS:
        far = Differences.at(function, sample, there, position, step)
        staircase = far.is_linear(0.4) & (np.abs(far.forward) > _ROUNDING_ERROR * np.abs(there))
        staircase &= np.abs(near - far.slope) > step / 2 * np.abs(far.slope)
        stepped |= staircase.sum() >= max(min(_MIN_AFFECTED, value.size), len(at) / 4)
        if stepped and far.is_linear(0.1).sum() > len(at) / 2:
            return step
    return _WIDE_STEPS[-1] if stepped else None
