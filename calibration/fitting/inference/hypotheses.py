"""F tests of nested models, and the joint test of a published formula.

    F = (S₀ − S₁) / (q s²)

S₀ and S₁ are the costs of the smaller and the larger model, which differ by q coefficients. In a
mixed model, the denominator degrees of freedom combine the Kenward–Roger ones of q contrasts.

The joint test asks whether any change of the coefficients, or a scale factor, would improve the
published formula. Linearising at the published values makes it exact for independent normal errors,
even for a nonlinear formula.

Fai and Cornelius (1996), Approximate F-tests of multiple degree of freedom hypotheses, Journal of
Statistical Computation and Simulation 54.†
Hartley (1964), Exact confidence regions for the parameters in non-linear regression laws,
Biometrika 51.†
"""

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.cluster_robust import ClusterRobust
from strutcal.calibration.fitting.inference.kenward_roger import KenwardRoger
from strutcal.calibration.fitting.inference.pivots import ALPHA, StudentT
from strutcal.calibration.fitting.inference.scatter import log_ratio_fit
from strutcal.calibration.fitting.inference.uncertainty import (
    Uncertainty,
    regress,
    regress_reml,
    solve_linear,
)
from strutcal.calibration.fitting.records import Interval, JointTest
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation, Linearisation
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.gls import independent_columns


def nested_p_value(
    larger: BaseLinearisation, smaller: BaseLinearisation, overlap: Array
) -> float | None:
    """`overlap` is the smaller fit's basis in the coordinates of the larger one's. None if the
    larger model has no further coefficient, or no residual degree of freedom.
    """
    if (added := larger.rank - smaller.rank) < 1 or larger.df < 1:
        return None
    if larger.exact:
        return float(smaller.exact)
    pivots = _pivots(larger, np.linalg.svd(overlap)[2][smaller.rank :])
    gain = max(smaller.cost - larger.cost, 0) / larger.dispersion
    inflation = np.mean([pivot.inflation**2 for pivot in pivots])
    df = _denominator_df(np.array([pivot.df for pivot in pivots]))
    p_value = fdtrc(added, df, gain / added / inflation)
    return None if np.isnan(p_value) else float(p_value)


def _pivots(fit: BaseLinearisation, directions: Array) -> list[StudentT]:
    pooled = fit.problem.errors.labs is not None and not fit.problem.mixed
    if pooled or not fit.problem.components:
        return [StudentT(fit.df)]
    components = KenwardRoger(fit)
    return [components.pivot(row) for row in components.split_between_within(directions)]


def _denominator_df(df: Array) -> float:
    """Those of the F distribution whose mean is that of the contrasts' t²."""
    if not df.min() > 2:
        return float(df.min())
    mean = np.mean(df / (df - 2))
    return float(2 * mean / (mean - 1))


def joint_test(
    fit: Linearisation, model: Model, published: Array, mean_fit: Uncertainty | None
) -> JointTest | None:
    """`mean_fit` is the `log_ratio_fit` of the published formula."""
    problem, template = fit.problem, fit.problem.as_mixed()
    errors, slopes = problem.linearise_unweighted(published)
    if not (np.isfinite(errors).all() and fit.df):
        return None
    if mean_fit and template.mixed != problem.mixed:
        mean_fit = log_ratio_fit(template, np.exp(mean_fit.fit.problem.target))
    relative = problem.logged or model.logarithm_base
    scaling = np.ones(problem.n) if relative else problem.target - errors
    columns = independent_columns(np.vstack([slopes, scaling]))
    if problem.failures <= len(columns) + 1:  # no degree of freedom is left for the bias
        columns = independent_columns(slopes)
    errors = fit.winsorised(errors)
    extended = regress_reml(template, errors, columns)
    if template.mixed and extended.problem.components and scaling.any():
        is_same = problem.logged and problem.mixed and problem.errors.weights is None
        bias_fit = mean_fit if is_same else None
        bias_fit = bias_fit or Uncertainty(regress_reml(extended.problem, errors, scaling[None]))
        p_value = _combined([bias_fit.p_value(0), _shape_p_value(extended, scaling)])
    else:
        null = solve_linear(extended.problem.linear_in(columns[:0], errors))
        p_value = nested_p_value(extended, null, null.basis.T @ extended.basis)
    return None if p_value is None else JointTest(p_value, p_value >= ALPHA, *_bias(mean_fit))


def _combined(p_values: list[float]) -> float | None:
    """The smallest p-value, with Šidák's correction.

    With laboratories, the bias and the shape are tested separately: the bias has few degrees of
    freedom, and a single F test would have little power against it.
    """
    tested = [p for p in p_values if not np.isnan(p)]
    return float(-np.expm1(len(tested) * np.log1p(-min(tested)))) if tested else None


def _shape_p_value(extended: Linearisation, scaling: Array) -> float:
    """Of all changes other than scaling. Each laboratory may have its own trend, so each contrast
    takes the larger of its model-based and its cluster-robust p-value.
    """
    problem = extended.problem
    along = extended.whitened(scaling * problem.sqrt_weights) @ extended.basis
    across = KenwardRoger(extended).split_between_within(np.linalg.svd(along[None])[2][1:])
    if not len(across):
        return np.nan
    shapes = regress(problem, problem.target, *across @ extended.linearised()[1], constant=scaling)
    clusters, tested = ClusterRobust(shapes.fit), range(1, len(across) + 1)
    t = shapes.fit.theta / np.sqrt(np.diag(clusters.cr2))
    each = np.array([np.fmax(clusters.pivot(i).p_value(t[i]), shapes.p_value(i)) for i in tested])
    scores = ndtri(each[~np.isnan(each)] / 2)
    return float(chdtrc(len(scores), scores @ scores)) if len(scores) else np.nan


def _bias(mean_fit: Uncertainty | None) -> tuple[float | None, Interval | None]:
    """The geometric mean of test ÷ predicted, and its interval."""
    if not mean_fit:
        return None, None
    mean, half_width = mean_fit.fit.theta[0], mean_fit.critical_values[0] * mean_fit.stderrs[0]
    low, bias, high = np.exp([mean - half_width, mean, mean + half_width]).tolist()
    return bias, None if np.isnan(half_width) else (low, high)
