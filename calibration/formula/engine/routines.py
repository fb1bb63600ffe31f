"""A call that brings its own way of being worked out: an equation, or a user's function."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.data.expression import Call, Node

Function = Callable[[Sequence[Any]], Array]

_RELATIVE_STEP = 1e-5  # balances a central difference's truncation against a solver's noise


WIDE_STEPS = (1e-2, 1e-1)  # relative
_SAMPLE = 24
_FEWEST = 3  # of the sample; fewer may merely lie on a kink
_ROUNDING_ERROR = 1e-6  # a relative change below this says nothing of the function


@dataclass(frozen=True)
class Fault:
    """Why some rows have no value that can be trusted."""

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
class Probe:
    """What a function does when one argument moves a step down, and a step up."""

    fall: Array
    rise: Array
    step: Array

    @classmethod
    def at(
        cls,
        function: Function,
        arguments: Sequence[Any],
        value: Array,
        position: int,
        relative_step: float = _RELATIVE_STEP,
        least_size: float = 0.0,
    ) -> Self:
        x = np.broadcast_to(arguments[position], value.shape)
        size = np.maximum(np.abs(x), least_size)
        step = relative_step * np.where(size > 0, size, 1.0)
        both = np.stack([x - step, x + step])
        below, above = function([*arguments[:position], both, *arguments[position + 1 :]])
        return cls(value - below, above - value, step)

    @property
    def slope(self) -> Array:
        """The central difference; one-sided at the edge of what is possible."""
        fall = np.where(np.isfinite(self.fall), self.fall, self.rise)
        rise = np.where(np.isfinite(self.rise), self.rise, self.fall)
        return np.asarray((fall + rise) / (2 * self.step))

    def is_straight(self, tolerance: float) -> Mask:
        return np.abs(self.rise - self.fall) < tolerance * np.abs(self.rise + self.fall)


def step_over_stairs(
    function: Function, arguments: Sequence[Any], value: Array, position: int, fine: Probe
) -> float | None:
    """The relative step at which the function looks smooth, if it does not at the usual one.

    Stairs are flat or uneven from nearby, and have another, even slope from afar. A plateau is
    flat from afar too, on one side at least, and a kink has the same mean slope at any distance.
    """
    suspects = np.flatnonzero(np.isfinite(fine.slope) & ~fine.is_straight(0.01))
    if len(suspects) < min(_FEWEST, value.size):
        return None
    at = suspects[np.unique(np.linspace(0, len(suspects) - 1, _SAMPLE, dtype=int))]
    sample = [np.broadcast_to(argument, value.shape).flat[at] for argument in arguments]
    there, near = value.flat[at], fine.slope.flat[at]
    stepped = False
    for step in WIDE_STEPS:
        far = Probe.at(function, sample, there, position, step)
        stairs = far.is_straight(0.4) & (np.abs(far.rise) > _ROUNDING_ERROR * np.abs(there))
        stairs &= np.abs(near - far.slope) > step / 2 * np.abs(far.slope)
        stepped |= stairs.sum() >= max(min(_FEWEST, value.size), len(at) / 4)
        if stepped and far.is_straight(0.1).sum() > len(at) / 2:
            return step
    return WIDE_STEPS[-1] if stepped else None
