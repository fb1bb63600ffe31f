"""Slopes of a function that moves in small steps, as one that rounds or bisects does."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.formula.routines import Function, Probe

WIDE_STEPS = (1e-2, 1e-1)  # relative
_SAMPLE = 24
_FEWEST = 3  # of the sample; fewer may merely lie on a kink
_ROUNDING_ERROR = 1e-6  # a relative change below this says nothing of the function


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
