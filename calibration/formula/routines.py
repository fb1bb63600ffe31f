"""A call that brings its own way of being worked out: an equation, or a user's function."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.data.expression import Call, Node

Function = Callable[[Sequence[Any]], Array]

_RELATIVE_STEP = 1e-5  # balances a central difference's truncation against a solver's noise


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
