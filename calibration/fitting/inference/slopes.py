"""Standard errors of a mixed model that hold when laboratories differ in slope too.

The random-intercept model gives all laboratories one slope. Where their own slopes scatter more
than it expects, each coefficient takes the wider of its interval and the jackknife's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.jackknife import Jackknife, equal_slopes_p_value
from strutcal.calibration.fitting.inference.t_distributions import Pivot, Student
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty

# The test has little power, so any excess counts. A stricter level lowers the coverage, and
# always taking the wider interval raises it past 98 % with few laboratories.
ANY_EXCESS = 0.5


@dataclass(frozen=True, eq=False)
class SlopeRobust(Uncertainty):
    @cached_property
    def equal_slopes_p_value(self) -> float:
        fit = self.tangent
        if not fit.problem.mixed or not fit.determined.any() or fit.exact:
            return 1.0
        return equal_slopes_p_value(fit, fit.back.T @ fit.problem.linearise(fit.theta)[1])

    @cached_property
    def jackknife(self) -> Jackknife | None:
        differ = self.equal_slopes_p_value < ANY_EXCESS
        return Jackknife(self.tangent, self.tangent.problem.errors) if differ else None

    @cached_property
    def jackknife_stderrs(self) -> Array:
        back = self.tangent.back
        if not self.jackknife:
            return np.full(len(back), np.nan)
        return np.asarray(np.sqrt(np.sum((back @ self.jackknife.covariance) * back, axis=1)))

    @cached_property
    def stderrs(self) -> Array:
        own = np.sqrt(np.diag(super().covariance))
        return np.where(np.isnan(self.freedom), np.nan, np.fmax(own, self.jackknife_stderrs))

    @property
    def covariance(self) -> Array:
        """No smaller than either in any direction, however the coefficients are written."""
        if not self.jackknife:
            return super().covariance
        fit = self.tangent
        values, vectors = np.linalg.eigh(self.jackknife.covariance)
        excess = (vectors * np.maximum(values - fit.variance, 0)) @ vectors.T
        return np.asarray(fit.covariance + fit.back @ excess @ fit.back.T)

    def pivot(self, coefficient: int) -> Pivot:
        own = super().pivot(coefficient)
        if not (self.jackknife and isinstance(own, Student)) or np.isnan(own.freedom):
            return own
        of_model = np.sqrt(self.tangent.covariance[coefficient, coefficient])
        of_jackknife = self.jackknife_stderrs[coefficient]
        freedom = self.jackknife.degrees_of_freedom(self.tangent.back[coefficient])
        stderr = max(of_model, of_jackknife)
        pivots = (
            Student(own.freedom, own.widening * of_model / stderr),
            Student(freedom, of_jackknife / stderr),
        )
        return max(pivots, key=Student.reach)
