"""The shapes of a trend with one quantity. Each is a single regressor z, whose coefficient s
corresponds to multiplying the formula by exp(s z).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.formula.binding import Computed

MAX_CATEGORIES = 40
_MIN_VALUES = 6  # cells that are not blank
_CURVED_WEIGHT = 0.1  # the part of a quantity's significance level that goes to each curved shape
_MIN_DISTINCT_FOR_CURVE = 3  # distinct values
_END_FRACTION, _MIN_TESTS_IN_END = 0.15, 5  # of the tests beyond a knot

Form = Literal["power", "exponential", "category"]
Shape = Literal["straight", "parabola", "low end", "high end"]


@dataclass(frozen=True, eq=False)
class TrendTerm:
    """z is ln x for a positive quantity, else x, transformed by `shape`; or an indicator."""

    quantity: Computed
    form: Form
    weight: float  # its part of the quantity's significance level
    shape: Shape = "straight"
    knot: float = 0.0  # a parabola's vertex, or the point at which an end's trend starts
    category: str = ""

    def at(self, values: Array) -> Array:
        """Centred on the tests. A missing value counts as their mean."""
        return self._centred(self._uncentred(values))

    @cached_property
    def at_tests(self) -> Array:
        return self._centred(self._tested)

    def correction(self, s: float) -> str:
        """As it is written in a formula."""
        x, is_power = self.quantity.spelling, self.form == "power"
        if self.form == "category":
            return f"where({x} == {self.category!r}, {np.exp(s):.3g}, 1)"
        if self.shape == "straight":
            return f"{x}^{s:.2g}" if is_power else f"exp({s:.2g}*{x})"
        knot = f"{self._knot_value:.3g}"
        if self.shape == "parabola":
            deviation = f"log({x}/{knot})" if is_power else f"({x} - {knot})".replace("- -", "+ ")
            return f"exp({s:.2g}*{deviation}^2)"
        beyond = f"{'min' if self.shape == 'low end' else 'max'}({x}, {knot})"
        return f"{beyond}^{s:.2g}" if is_power else f"exp({s:.2g}*{beyond})"

    def direction(self, s: float) -> str:
        """What the errors do, to follow the word 'it'."""
        name, knot = self.quantity.name, f"{self._knot_value:.3g}"
        if self.form == "category":
            return f"is {'high' if s > 0 else 'low'} for {self.category}"
        return {
            "straight": f"{'rises' if s > 0 else 'falls'} as {name} increases",
            "parabola": f"curves {'up' if s > 0 else 'down'} at both ends",
            "low end": f"is {'lower' if s > 0 else 'higher'} for {name} below {knot}",
            "high end": f"is {'higher' if s > 0 else 'lower'} for {name} above {knot}",
        }[self.shape]

    @property
    def _knot_value(self) -> float:
        return float(np.exp(self.knot)) if self.form == "power" else self.knot

    @cached_property
    def _tested(self) -> Array:
        return self._uncentred(self.quantity.cells)

    @cached_property
    def _mean(self) -> float:
        present = self._tested[~np.isnan(self._tested)]
        return float(present.sum() / len(present))

    def _centred(self, z: Array) -> Array:
        return np.where(np.isnan(z), 0.0, z - self._mean)

    def _uncentred(self, values: Array) -> Array:
        if self.form == "category":
            return np.where(pd.isna(values), np.nan, values == self.category)
        z = (np.log(values) if self.form == "power" else values) - self.knot
        if self.shape == "low end":
            return np.minimum(z, 0)
        if self.shape == "high end":
            return np.maximum(z, 0)
        return z**2 if self.shape == "parabola" else z


def terms_of(quantity: Computed) -> list[TrendTerm]:
    """The linear trend first. Empty for a quantity that is constant, or has too few values."""
    cells = quantity.cells
    present = cells[pd.notna(cells)]
    distinct = np.unique(present) if quantity.is_numeric else pd.unique(present)
    if len(distinct) < 2 or len(present) < _MIN_VALUES:
        return []
    if not quantity.is_numeric:
        if len(distinct) > MAX_CATEGORIES:
            return []
        kinds = distinct[1:] if len(distinct) == 2 else distinct
        return [TrendTerm(quantity, "category", 1 / len(kinds), category=kind) for kind in kinds]
    if not np.isfinite(present).all():
        return []
    form: Form = "power" if present.min() > 0 else "exponential"
    z = np.log(present) if form == "power" else present
    knots = _knots(z) if len(distinct) >= _MIN_DISTINCT_FOR_CURVE else {}
    curved = [
        TrendTerm(quantity, form, _CURVED_WEIGHT, shape, knot) for shape, knot in knots.items()
    ]
    return [TrendTerm(quantity, form, 1 - _CURVED_WEIGHT * len(curved)), *curved]


def _knots(z: Array) -> dict[Shape, float]:
    """The vertex is placed so that the square is uncorrelated with z."""
    z, deviation, count = np.sort(z), z - z.mean(), int(_END_FRACTION * len(z))
    knots: dict[Shape, float] = {
        "parabola": z.mean() + np.sum(deviation**3) / np.sum(deviation**2) / 2
    }
    if np.sum(z < z[count]) >= _MIN_TESTS_IN_END:
        knots["low end"] = z[count]
    if np.sum(z > z[-1 - count]) >= _MIN_TESTS_IN_END:
        knots["high end"] = z[-1 - count]
    return knots
