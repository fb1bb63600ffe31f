"""Whether a larger model fits better than one that it contains, under one model of the errors.

The published formula as a whole against the tests: all that its coefficients, and a bias,
could mend.

The formula is linearised at the published values, which makes the test exact for any formula with
independent normal errors (Hartley 1964).
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.cluster_robust import ClusterRobust
from strutcal.calibration.fitting.inference.kenward_roger import KenwardRoger
from strutcal.calibration.fitting.inference.pivots import ALPHA, StudentT
from strutcal.calibration.fitting.inference.uncertainty import (
    Uncertainty,
    regress,
    regress_reml,
    solve_linear,
)
from strutcal.calibration.fitting.records import Interval, JointTest
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation, Linearisation
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.gls import independent_columns


def f_test(larger: Linearisation, columns: Array) -> float | None:
    """The p-value of a linear fit against that of `columns` alone, which it contains, at its own
    share and power.
    """
    smaller = solve_linear(larger.problem.linear_in(columns, larger.problem.target))
    return nested_p_value(larger, smaller, smaller.basis.T @ larger.basis)


def nested_p_value(
    larger: BaseLinearisation, smaller: BaseLinearisation, overlap: Array
) -> float | None:
    """`overlap` is the smaller fit's basis in the coordinates of the larger one's. None if the
    larger adds nothing or leaves no scatter.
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


def pseudo_observations(robust: BaseLinearisation) -> Array:
    """The tests with their outliers drawn in, so that least squares gives the robust fit."""
    adjustment = robust.score / robust.information_weight - robust.residuals
    return robust.problem.target + adjustment / robust.problem.sqrt_weights


def _pivots(fit: BaseLinearisation, directions: Array) -> list[StudentT]:
    pooled = fit.problem.errors.labs is not None and not fit.problem.mixed
    if pooled or not fit.problem.components:
        return [StudentT(fit.df)]
    components = KenwardRoger(fit)
    return [components.pivot(row) for row in components.split_between_within(directions)]


def _denominator_df(df: Array) -> float:
    """That of the F law with the mean of the directions' t² (Fai and Cornelius 1996)."""
    if not df.min() > 2:
        return float(df.min())
    mean = np.mean(df / (df - 2))
    return float(2 * mean / (mean - 1))


def joint_test(fit: Linearisation, model: Model, published: Array) -> JointTest | None:
    problem = fit.problem
    errors, slopes = problem.linearise_unweighted(published)
    if not (np.isfinite(errors).all() and fit.df):
        return None
    relative = problem.logged or model.logarithm_base
    scaling = np.ones(problem.n) if relative else problem.target - errors
    columns = _independent(np.vstack([slopes, scaling]))
    if problem.failures <= len(columns) + 1:  # no test to spare for the bias
        columns = _independent(slopes)
    template = replace(problem, mixed=0 < problem.errors.lab_count < problem.n)
    if isinstance(problem.loss, Huber):
        errors = errors - problem.target + pseudo_observations(fit)
    extended = regress_reml(template, errors, columns)
    if template.mixed and extended.problem.components and scaling.any():
        p_value = _among_laboratories(extended, scaling)
    else:
        p_value = f_test(extended, columns[:0])
    if p_value is None:
        return None
    ratios = model.resistances(model.observed) / model.resistances(model.predict(published))
    return JointTest(p_value, p_value >= ALPHA, *_bias(template, ratios))


def _independent(columns: Array) -> Array:
    return independent_columns(columns) @ columns


def _among_laboratories(extended: Linearisation, scaling: Array) -> float | None:
    """The bias and the shape are tested apart, and the lesser p is corrected for there being two.

    The bias rests on the few laboratories, and one F test would drown it. The shape gets errors
    clustered by laboratory, since each may have a trend of its own.
    """
    problem, uncertainty = extended.problem, Uncertainty(extended)
    assert uncertainty.components
    assert problem.errors.labs is not None
    p_values = [Uncertainty(regress_reml(problem, problem.target, scaling[None])).p_value(0)]
    along = extended.whitened(scaling * problem.sqrt_weights) @ extended.basis
    across = uncertainty.components.split_between_within(np.linalg.svd(along[None])[2][1:])
    if len(across):
        shapes = across @ extended.linearised()[1]
        shape_fit = regress(problem, problem.target, *shapes, constant=scaling)
        clusters = ClusterRobust(shape_fit.fit, problem.errors.labs)
        ratios = shape_fit.fit.theta / np.sqrt(np.diag(clusters.cr2))
        each = np.array(
            [
                np.fmax(clusters.pivot(at).p_value(ratios[at]), shape_fit.p_value(at))
                for at in range(1, len(ratios))
            ]
        )
        scores = ndtri(each[~np.isnan(each)] / 2)
        p_values.append(chdtrc(len(scores), scores @ scores) if len(scores) else np.nan)
    tested = [p for p in p_values if not np.isnan(p)]
    return float(-np.expm1(len(tested) * np.log1p(-min(tested)))) if tested else None


def _bias(template: Problem, ratios: Array) -> tuple[float | None, Interval | None]:
    if not np.all(np.isfinite(ratios) & (ratios > 0)):
        return None, None
    template = replace(template, errors=replace(template.errors, weights=None))
    mean_fit = Uncertainty(regress_reml(template, np.log(ratios), np.ones((1, template.n))))
    half_width = mean_fit.critical_values[0] * mean_fit.stderrs[0]
    low, bias, high = np.exp(
        mean_fit.fit.theta[0] + np.array([-half_width, 0, half_width])
    ).tolist()
    return bias, None if np.isnan(half_width) else (low, high)
