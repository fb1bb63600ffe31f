"""Standard errors, intervals and tests of an estimate, with or without related tests."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.cluster_robust import Clusters
from strutcal.calibration.fitting.inference.kenward_roger import KenwardRoger
from strutcal.calibration.fitting.inference.t_distributions import Pivot, Student
from strutcal.calibration.fitting.solving.levenberg_marquardt import solve
from strutcal.calibration.fitting.solving.linearisation import Tangent
from strutcal.calibration.fitting.solving.losses import Censored, Huber, Squares, whitened
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.likelihood.estimation import estimate


@dataclass(frozen=True, eq=False)
class Uncertainty:
    tangent: Tangent

    @cached_property
    def clusters(self) -> Clusters | None:
        problem = self.tangent.problem
        labs = None if problem.mixed else problem.errors.labs
        return None if labs is None else Clusters(self.tangent, labs)

    @cached_property
    def components(self) -> KenwardRoger | None:
        return KenwardRoger(self.tangent) if self.tangent.problem.components else None

    @property
    def covariance(self) -> Array:
        """Also among coefficients that are not determined one by one."""
        return self.clusters.cr2 if self.clusters else self.tangent.covariance

    def pivot(self, coefficient: int) -> Pivot:
        if not self.tangent.determined[coefficient]:
            return Student(np.nan)
        if self.clusters:
            return self.clusters.pivot(coefficient)
        if self.components:
            return self.components.pivot(self.tangent.back[coefficient])
        return Student(self.tangent.freedom)

    @cached_property
    def _pivots(self) -> list[Pivot]:
        return [self.pivot(at) for at in range(len(self.tangent.theta))]

    @cached_property
    def freedom(self) -> Array:
        """Of each coefficient; NaN where it has no standard error."""
        return np.array([pivot.freedom for pivot in self._pivots], dtype=float)

    @cached_property
    def reaches(self) -> Array:
        """The half-width of each coefficient's interval, in standard errors."""
        return np.array([pivot.reach() for pivot in self._pivots], dtype=float)

    @cached_property
    def stderrs(self) -> Array:
        return np.where(np.isnan(self.freedom), np.nan, np.sqrt(np.diag(self.covariance)))

    def p_value(self, coefficient: int) -> float:
        """Two-sided, against zero."""
        stderr = np.sqrt(self.covariance[coefficient, coefficient])
        return self.pivot(coefficient).beyond(self.tangent.theta[coefficient] / stderr)

    @property
    def scatter(self) -> float:
        """Of a new test of weight 1 from a new source, with what the fit absorbed put back."""
        tangent = self.tangent
        squares = tangent.residuals @ tangent.residuals if tangent.freedom else np.nan
        if isinstance(tangent.problem.loss, Censored):
            squares = tangent.variance * tangent.problem.failures
        if tangent.problem.mixed and tangent.problem.components:
            return float(tangent.problem.components.scatter)
        absorbed = self.clusters.absorbed if self.clusters else 0.0
        return float(np.sqrt(squares / max(tangent.freedom - absorbed, 1.0)))

    @property
    def scatter_freedom(self) -> float:
        effect = self.clusters.design_effect if self.clusters else 1.0
        return max(self.tangent.freedom / effect, 1.0)


def regress(
    like: Problem, values: Array, *columns: Array, constant: Array | float = 1.0
) -> Uncertainty:
    """`values` fitted by a constant and `columns`, with the errors of `like` at its share and
    power. So a side question is answered with the same care as the fit itself.
    """
    design = np.array([constant * np.ones(like.n), *columns])
    return Uncertainty(solved(like.linear_in(design, values)))


def regress_anew(like: Problem, values: Array, columns: Array) -> Tangent:
    """`values` fitted by `columns` (p, n), with a share and a power of their own."""
    problem = like.linear_in(columns, values)
    about = (values - np.linalg.lstsq(columns.T, values)[0] @ columns) * problem.errors.roots()
    if about @ about <= problem.noise or not problem.likelihood.structured:
        return solved(problem.given(None))
    found = estimate(problem.likelihood, values, columns)
    return Tangent.at(problem.given(found), found.shift)


def solved(problem: Problem) -> Tangent:
    """Of a linear problem. A side question is not asked robustly."""
    if isinstance(problem.loss, Huber):
        problem = replace(problem, loss=Squares())
    values, design = problem.linearise(np.zeros(len(problem.lower)))
    both = whitened(problem.loss, np.vstack([design, values]), np.ones(problem.n))
    theta = np.linalg.lstsq(both[:-1].T, both[-1])[0].astype(float)
    if problem.failures < problem.n and len(theta):
        theta = solve(problem, theta[None], damping=1e-6).theta[0]
    return Tangent.at(problem, theta)
