"""Run-outs that would never have failed, as under a fatigue limit.

A censored fit takes each run-out as a failure still to come. Where some lie far beyond the curve
of the failures, only a large scatter can explain them. That model is tested here against one in
which a specimen has a chance of enduring for ever, which grows with its predicted life.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri, log_expit, log_ndtr

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.solving.linearisation import Tangent
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.sums import independent_columns
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted

_LEVEL = 0.01  # the chance of a false alarm, at most
_FAR = 2.0  # standard deviations of the failures, by which a run-out must outlast their curve,
_FACTOR = 1.5  # and the factor by which it must, which lives reach and static strengths seldom do
_INFLATION = 1.25  # of the scatter, below which little is lost
_LEAST_FREEDOM = 3
_ROWS = 2000


def of_run_outs(tangent: Tangent, model: Model) -> Iterator[Notice]:
    problem, stopped = tangent.problem, tangent.problem.censored
    if tangent.exact or not (stopped.any() and (problem.logged or model.logarithm_base)):
        return
    (errors, columns), roots = tangent.linearised(), problem.roots
    life = problem.target - errors
    # The level and the slope are set free, or a wrong slope would pass for a fatigue limit.
    columns = np.vstack([columns, np.ones(problem.n), life - life.mean()])
    columns = independent_columns(columns) @ columns
    if (freedom := problem.failures - len(columns)) < _LEAST_FREEDOM:
        return
    shift = np.linalg.lstsq((columns * roots)[:, ~stopped].T, (errors * roots)[~stopped])[0]
    about_failures = errors - shift @ columns
    scatter = np.sqrt(np.sum((about_failures * roots)[~stopped] ** 2) / freedom)
    far = stopped & (about_failures * roots > _FAR * scatter)
    far &= about_failures * np.log(model.logarithm_base or np.e) > np.log(_FACTOR)
    if not (far.any() and scatter > 0 and life[far].mean() >= np.median(life[~stopped])):
        return
    kept = problem.thinned(_ROWS)
    standard = about_failures * roots / scatter
    statistic, inflation = _against_endurance(
        standard[kept], (columns * roots)[:, kept], life[kept], stopped[kept]
    )
    # With few failures the likeliest scatter is too small, and the statistic too large.
    if statistic * freedom / problem.failures > chdtri(2, _LEVEL) and inflation > _INFLATION:
        yield notices.FATIGUE_LIMIT(
            tests=rows.named(model.table, far),
            inflation=inflation,
            example=_selection(model, life, far),
        )


def _against_endurance(
    errors: Array, columns: Array, life: Array, stopped: Mask
) -> tuple[float, float]:
    """The likelihood ratio statistic, and the ratio of the two models' scatters."""
    from scipy.optimize import minimize

    basis = np.linalg.qr(columns.T)[0] * np.sqrt(len(errors))
    standard_life = (life - life.mean()) / (life.std() or 1)

    def deviance(point: Array, odds: Array) -> float:
        """Of ln σ and the mean's coefficients, given each test's log odds of enduring."""
        z = (errors - basis @ point[1:]) * np.exp(-point[0])
        finite = log_expit(-odds) + np.where(stopped, log_ndtr(-z), -z * z / 2 - point[0])
        return float(-2 * np.where(stopped, np.logaddexp(finite, log_expit(odds)), finite).sum())

    def with_endurance(point: Array) -> float:
        return deviance(point[2:], point[0] + point[1] * standard_life)

    start = np.zeros(1 + len(columns))
    plain = minimize(deviance, start, args=(np.full(len(errors), -np.inf),))
    enduring = minimize(with_endurance, np.append([-1, 1], start))
    return plain.fun - enduring.fun, float(np.exp(plain.x[0] - enduring.x[2]))


def _selection(model: Model, life: Array, far: Mask) -> str:
    """The --where that keeps the higher stresses, if one input sets the order of the lives."""
    order = np.argsort(life)
    for name, x in rows.arrays(model.table, filter(model.table.is_numeric, model.inputs)).items():
        if np.all(np.diff(x[order]) <= 0) and np.any(x > x[far].max()):
            spelled = name if name.isidentifier() else f"`{name}`"
            return f"--where {quoted(f'{spelled} > {x[far].max():.15g}')}"
    return "--where"
