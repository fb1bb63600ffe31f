"""The search for FORM's design point, for every situation at once.

The margin R − ΣS is a sum of functions of one variable each, so its Hessian is diagonal and
Newton's method on the optimality conditions costs no more than the usual first-order step.
Every test is made in standard normal space, so no result depends on the unit.
"""

from collections.abc import Sequence

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.limit_states.variables import (
    Transform,
    Variable,
    moments,
    transform,
)

Point = tuple[Array, Array]  # β and α

TOLERANCE = 1e-6  # of the last step; the error in β is about its square
MAX_ITERATIONS = 200
_MAX_STEP = 3.0
_MIN_CURVATURE = 0.02


class Margin:
    """R − ΣS in standard normal space. The first axis of a point runs over the variables."""

    def __init__(self, resistance: Variable, loads: Sequence[Variable]) -> None:
        variables = [resistance, *loads]
        self._transforms: list[Transform] = [transform(v) for v in variables]
        situations = np.broadcast_shapes(*(moments(v)[0].shape for v in variables))
        self.shape = (len(variables), *situations)

    def at(self, u: Array) -> tuple[Array, Array, Array]:
        """Each variable's term in the margin, that term's slope, and its curvature ratio x″/x′."""
        terms = np.empty((3, *u.shape))
        for i, at in enumerate(self._transforms):
            terms[0, i], terms[1, i], terms[2, i] = at(u[i])
        terms[:2, 1:] *= -1
        return terms[0], terms[1], terms[2]


def design_point(margin: Margin) -> Point:
    """β and the sensitivity factors α, so that the point is −αβ. NaN where none is found."""
    return nearest(design_points(margin))


@np.errstate(all="ignore")
def design_points(margin: Margin) -> list[Point]:
    """The end of each search. Usually there is one; several may end at the same point."""
    beta, alpha = first = _search(margin, np.zeros(margin.shape))
    # A variable with a heavy tail can make a second design point, nearer than the first.
    # That needs u ÷ x′(u) to be non-monotonic within the distance β, which is rare.
    extreme = -np.sign(alpha) * beta
    non_monotonic = extreme * margin.at(extreme)[2] > 1
    points = [first]
    for i in np.flatnonzero(non_monotonic.reshape(len(alpha), -1).any(axis=1)):
        for along in (True, False):  # start on that variable's axis, then perpendicular to it
            start = extreme.copy()
            start[(np.arange(len(alpha)) == i) != along] = 0
            points.append(_search(margin, start))
    return points


def nearest(points: Sequence[Point]) -> Point:
    beta, alpha = points[0]
    for other_beta, other_alpha in points[1:]:
        nearer = np.abs(other_beta) < np.abs(beta)
        beta, alpha = np.where(nearer, other_beta, beta), np.where(nearer, other_alpha, alpha)
    return beta, alpha


def _search(margin: Margin, u: Array) -> Point:
    for _ in range(MAX_ITERATIONS):
        x, slope, curvature_ratio = margin.at(u)
        length = np.sqrt((slope * slope).sum(axis=0))
        alpha, g = slope / length, x.sum(axis=0) / length
        along = (alpha * u).sum(axis=0)
        # The Lagrangian's curvature, kept positive so that the step seeks a minimum.
        curvature = np.maximum(1 - along * alpha * curvature_ratio, _MIN_CURVATURE)
        weight = alpha / curvature
        multiplier = (g - (weight * u).sum(axis=0)) / (weight * alpha).sum(axis=0)
        step = u / curvature + multiplier * weight
        size = np.abs(step).max(axis=0)
        if not (size > TOLERANCE).any():
            break
        u = u - step / np.maximum(1, size / (_MAX_STEP + np.abs(along)))
    return np.where(size <= TOLERANCE, g - along, np.nan), alpha
