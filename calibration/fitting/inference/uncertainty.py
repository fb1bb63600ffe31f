"""The covariance and the t ratios of a fit's estimates, by the method that suits its errors.

    interval = θ̂ ± critical value · standard error

Independent tests use Student's t, a pooled fit of laboratories `cluster_robust`, and a mixed model
or a scatter law `kenward_roger`. `SlopeRobust` adds the jackknife.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.cluster_robust import (
    ClusterRobust,
    Jackknife,
    equal_slopes_p_value,
)
from strutcal.calibration.fitting.inference.kenward_roger import KenwardRoger
from strutcal.calibration.fitting.inference.pivots import Pivot, StudentT
from strutcal.calibration.fitting.solving.levenberg_marquardt import solve
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.losses import Censored, Huber, Squares, whitened
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.likelihood.reml import estimate

# The test of equal slopes has little power, so its level is high. A lower one lowers the coverage;
# always taking the wider interval raises it above 98 % with few laboratories.
SLOPE_TEST_LEVEL = 0.5


@dataclass(frozen=True, eq=False)
class Uncertainty:
    fit: Linearisation

    @cached_property
    def clusters(self) -> ClusterRobust | None:
        problem = self.fit.problem
        return None if problem.mixed or problem.errors.labs is None else ClusterRobust(self.fit)

    @cached_property
    def components(self) -> KenwardRoger | None:
        return KenwardRoger(self.fit) if self.fit.problem.components else None

    @property
    def covariance(self) -> Array:
        """Finite even for aliased coefficients, for use in estimable combinations of them."""
        return self.clusters.cr2 if self.clusters else self.fit.covariance

    def pivot(self, coefficient: int) -> Pivot:
        if not self.fit.determined[coefficient]:
            return StudentT(np.nan)
        if self.clusters:
            return self.clusters.pivot(coefficient)
        if self.components:
            return self.components.pivot(self.fit.to_coefficients[coefficient])
        return StudentT(self.fit.df)

    @cached_property
    def _pivots(self) -> list[Pivot]:
        return [self.pivot(at) for at in range(len(self.fit.theta))]

    @cached_property
    def df(self) -> Array:
        """Of each coefficient; NaN where it has no standard error."""
        return np.array([pivot.df for pivot in self._pivots], dtype=float)

    @cached_property
    def critical_values(self) -> Array:
        """The half-width of each coefficient's interval, in standard errors."""
        return np.array([pivot.critical_value() for pivot in self._pivots], dtype=float)

    @cached_property
    def stderrs(self) -> Array:
        return np.where(np.isnan(self.df), np.nan, np.sqrt(np.diag(self.covariance)))

    def p_value(self, coefficient: int) -> float:
        """Two-sided, against zero."""
        stderr = np.sqrt(self.covariance[coefficient, coefficient])
        return self.pivot(coefficient).p_value(self.fit.theta[coefficient] / stderr)

    @property
    def scatter(self) -> float:
        """The standard deviation of a new test of weight 1 from a new laboratory."""
        fit = self.fit
        squares = fit.residuals @ fit.residuals if fit.df else np.nan
        if isinstance(fit.problem.loss, Censored):
            squares = fit.variance * fit.problem.failures
        if fit.problem.mixed and fit.problem.components:
            return float(fit.problem.components.scatter)
        absorbed = self.clusters.absorbed if self.clusters else 0.0
        return float(np.sqrt(squares / max(fit.df - absorbed, 1.0)))

    @property
    def scatter_df(self) -> float:
        effect = self.clusters.design_effect if self.clusters else 1.0
        return max(self.fit.df / effect, 1.0)


def regress(
    template: Problem, values: Array, *columns: Array, constant: Array | float = 1.0
) -> Uncertainty:
    """Regress `values` on a constant and `columns`, under the error model of `template` and at its
    variance components.
    """
    design = np.array([constant * np.ones(template.n), *columns])
    return Uncertainty(solve_linear(template.linear_in(design, values)))


def regress_reml(template: Problem, values: Array, columns: Array) -> Linearisation:
    """Regress `values` on `columns` (p, n), with the variance components estimated by REML."""
    problem = template.linear_in(columns, values)
    fitted = np.linalg.lstsq(columns.T, values)[0] @ columns
    residuals = (values - fitted) * problem.errors.sqrt_weights()
    if residuals @ residuals <= problem.cost_tolerance or not problem.likelihood.structured:
        return solve_linear(problem.with_components(None))
    found = estimate(problem.likelihood, values, columns)
    return Linearisation.at(problem.with_components(found), found.shift)


def solve_linear(problem: Problem) -> Linearisation:
    """Fit a linear problem. Auxiliary regressions use least squares even if the fit is robust."""
    if isinstance(problem.loss, Huber):
        problem = replace(problem, loss=Squares())
    values, design = problem.linearise(np.zeros(len(problem.lower)))
    both = whitened(problem.loss, np.vstack([design, values]), np.ones(problem.n))
    theta = np.linalg.lstsq(both[:-1].T, both[-1])[0].astype(float)
    if problem.failures < problem.n and len(theta):
        theta = solve(problem, theta[None], damping=1e-6).theta[0]
    return Linearisation.at(problem, theta)


@dataclass(frozen=True, eq=False)
class SlopeRobust(Uncertainty):
    """For a mixed model whose laboratories may differ in slope too.

    The random-intercept model assumes common slopes. If a score test casts doubt on that, each
    coefficient takes the wider of its model-based interval and the jackknife's.
    """

    @cached_property
    def equal_slopes_p_value(self) -> float:
        fit = self.fit
        if not fit.problem.mixed or not fit.determined.any() or fit.exact:
            return 1.0
        return equal_slopes_p_value(fit, fit.design)

    @cached_property
    def jackknife(self) -> Jackknife | None:
        differ = self.equal_slopes_p_value < SLOPE_TEST_LEVEL
        return Jackknife(self.fit, self.fit.problem.errors) if differ else None

    @cached_property
    def jackknife_stderrs(self) -> Array:
        rows = self.fit.to_coefficients
        if not self.jackknife:
            return np.full(len(rows), np.nan)
        return np.asarray(np.sqrt(np.vecdot(rows @ self.jackknife.covariance, rows)))

    @cached_property
    def stderrs(self) -> Array:
        own = np.sqrt(np.diag(super().covariance))
        return np.where(np.isnan(self.df), np.nan, np.fmax(own, self.jackknife_stderrs))

    @property
    def covariance(self) -> Array:
        """At least the model's and the jackknife's in every direction, in any parametrisation."""
        if not self.jackknife:
            return super().covariance
        fit = self.fit
        values, vectors = np.linalg.eigh(self.jackknife.covariance)
        excess = (vectors * np.maximum(values - fit.variance, 0)) @ vectors.T
        return np.asarray(fit.covariance + fit.to_coefficients @ excess @ fit.to_coefficients.T)

    def pivot(self, coefficient: int) -> Pivot:
        own = super().pivot(coefficient)
        if not (self.jackknife and isinstance(own, StudentT)) or np.isnan(own.df):
            return own
        of_model = np.sqrt(self.fit.covariance[coefficient, coefficient])
        of_jackknife = self.jackknife_stderrs[coefficient]
        df = self.jackknife.degrees_of_freedom(self.fit.to_coefficients[coefficient])
        stderr = max(of_model, of_jackknife)
        by_model = StudentT(own.df, own.inflation * of_model / stderr)
        return max(by_model, StudentT(df, of_jackknife / stderr), key=StudentT.critical_value)
