"""Whether a larger model fits better than one that it contains, under one model of the errors."""

import numpy as np
from scipy.special import fdtrc

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.kenward_roger import KenwardRoger
from strutcal.calibration.fitting.inference.t_distributions import Student
from strutcal.calibration.fitting.inference.uncertainty import solved
from strutcal.calibration.fitting.solving.linearisation import Linearisation, Tangent


def f_test(larger: Tangent, columns: Array) -> float | None:
    """The p-value of a linear fit against that of `columns` alone, which it contains, at its own
    share and power.
    """
    smaller = solved(larger.problem.linear_in(columns, larger.problem.target))
    return nested_p_value(larger, smaller, smaller.basis.T @ larger.basis)


def nested_p_value(larger: Linearisation, smaller: Linearisation, overlap: Array) -> float | None:
    """`overlap` is the smaller fit's basis in the coordinates of the larger one's. None if the
    larger adds nothing or leaves no scatter.
    """
    if (added := larger.rank - smaller.rank) < 1 or larger.freedom < 1:
        return None
    if larger.exact:
        return float(smaller.exact)
    pivots = _pivots(larger, np.linalg.svd(overlap)[2][smaller.rank :])
    gain = max(smaller.cost - larger.cost, 0) / larger.unit_rise
    widening = np.mean([pivot.widening**2 for pivot in pivots])
    freedom = _common_freedom(np.array([pivot.freedom for pivot in pivots]))
    p_value = fdtrc(added, freedom, gain / added / widening)
    return None if np.isnan(p_value) else float(p_value)


def pseudo_target(robust: Linearisation) -> Array:
    """The tests with their outliers drawn in, so that least squares gives the robust fit."""
    tamed = robust.pull / robust.stiffness - robust.residuals
    return robust.problem.target + tamed / robust.problem.roots


def _pivots(fit: Linearisation, directions: Array) -> list[Student]:
    pooled = fit.problem.errors.labs is not None and not fit.problem.mixed
    if pooled or not fit.problem.components:
        return [Student(fit.freedom)]
    components = KenwardRoger(fit)
    return [components.pivot(row) for row in components.by_freedom(directions)]


def _common_freedom(freedom: Array) -> float:
    """That of the F law with the mean of the directions' t² (Fai and Cornelius 1996)."""
    if not freedom.min() > 2:
        return float(freedom.min())
    mean = np.mean(freedom / (freedom - 2))
    return float(2 * mean / (mean - 1))
