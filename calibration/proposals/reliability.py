"""A rule's reliability index along the trends of its errors.

The predictive distribution is that of the tests with their trends taken out. At a point of the
range it is shifted by the trends' value there, and widened by the variance of that value.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.trends.regression import Regression
from strutcal.calibration.fitting.trends.terms import TrendTerm, terms_of
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.proposals.target import Target

_SHIFTS = np.linspace(-1, 1, 11)  # of the largest, at which β is calculated and not interpolated
_MIN_SHIFT = 0.25  # of the shifts, in ln(resistance)
_PROBABILITIES = 1e-300, 1 - 1e-15


class TrendValue(NamedTuple):
    """The mean of ln(test ÷ predicted) at some points, less that of all the tests."""

    shift: Array
    variance: Array


@dataclass(frozen=True, eq=False)
class TrendReliability:
    target: Target
    theta: Array
    design_ratio: float
    trends: Regression | None
    offsets: Array  # by which the errors of `trends` exceed those at the measured inputs

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self._table[1]).all())

    def has_trend(self, quantity: Computed) -> bool:
        return any(term.quantity is quantity for term in self.terms)

    def beta(self, trend: TrendValue) -> Array:
        """The trend's variance is added to that which the slope of the normal score implies."""
        score_slope = self.slope * self.target.method.alpha_R
        inflation = np.sqrt(1 + trend.variance * score_slope**2)
        return np.asarray(np.interp(trend.shift, *self._table) / inflation)

    def supported(self, beta: float, target_beta: float) -> float:
        """The design ratio with which specimens that now have this β would reach the target."""
        shifts, betas = self._table
        within = np.clip([beta, target_beta], betas[0], betas[-1])
        now, needed = np.interp(within, betas, shifts) + ([beta, target_beta] - within) / self.slope
        return float(self.design_ratio * np.exp(now - needed))

    @property
    def centre(self) -> float:
        """β where the trends are at their mean."""
        return float(self._table[1][len(_SHIFTS) // 2])

    @cached_property
    def slope(self) -> float:
        """Of β by the shift, at the rule's own design resistance."""
        shifts, betas = self._table
        return float(np.gradient(betas, shifts)[len(shifts) // 2])

    @cached_property
    def at_tests(self) -> TrendValue:
        return self._trend_at(self._values)

    def _among(self, tests: Mask) -> TrendValue:
        """For a specimen like one of these tests."""
        shift, variance = self._trend_at(self._values[:, tests].mean(axis=1, keepdims=True))
        return TrendValue(shift, variance + self.at_tests.shift[tests].var())

    def beta_along(self, quantity: Computed, values: Array, tests: Mask) -> Array:
        """At these values of one quantity, with the others at their conditional means.

        A quantity with a trend follows that trend alone. Any other follows the trends as far as it
        is correlated with them among the `tests`.
        """
        own = [term for term in self.terms if term.quantity is quantity]
        if not (own and self.trends):
            return self.beta(self._by_correlation(quantity, values, tests))
        if len(own) < len(self.terms) and quantity not in self._alone:
            self._alone[quantity] = replace(self, trends=self.trends.with_terms(own))
        alone = self._alone.get(quantity, self)
        return alone.beta(alone._trend_at(np.array([term.at(values) for term in own])))

    def _by_correlation(self, quantity: Computed, values: Array, tests: Mask) -> TrendValue:
        if not quantity.is_numeric:
            among = [tests & (quantity.cells == value) for value in values]
            trends = [self._among(some if some.any() else tests) for some in among]
            return TrendValue(*np.concatenate(trends, axis=1))
        shapes = terms_of(quantity)[:1]
        known = tests & ~np.isnan(quantity.cells)
        known = known if known.any() else tests

        def design(x: Array) -> Array:
            return np.array([np.ones(len(x)), *(shape.at(x) for shape in shapes)])

        tested = design(quantity.cells[known])
        weights = np.linalg.lstsq(tested.T, self._values[:, known].T)[0].T
        shift, variance = self._trend_at(weights @ design(values))
        residuals = self.at_tests.shift[known] - self._trend_at(weights @ tested).shift
        return TrendValue(shift, variance + np.mean(residuals**2))

    @property
    def terms(self) -> tuple[TrendTerm, ...]:
        return self.trends.terms if self.trends else ()

    @cached_property
    def _alone(self) -> dict[Computed, Self]:
        return {}

    @cached_property
    def _values(self) -> Array:
        """Of each term at each test."""
        values = [term.at_tests for term in self.terms]
        return np.reshape(values, (len(values), self.target.fit.n))

    def _trend_at(self, values: Array) -> TrendValue:
        if not (self.trends and self.terms):
            return TrendValue(*np.zeros((2, values.shape[1])))
        return TrendValue(self.trends.slopes @ values, self.trends.variance(values))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Shifts, and β at each. To shift the resistance up is to lower the design ratio."""
        trend = self.at_tests.shift
        shifts = _SHIFTS * max(np.abs(trend).max(), _MIN_SHIFT)
        failures = self.target.candidates.failure_probability(
            self.theta,
            self.design_ratio * np.exp(-shifts),
            trend - self.offsets if self.terms else trend,
        )
        return shifts, self.target.beta_of(np.clip(failures, *_PROBABILITIES))
