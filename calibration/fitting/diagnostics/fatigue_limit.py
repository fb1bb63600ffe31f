"""A likelihood-ratio test for a fatigue limit (a limited failure population, or cure model).

A censored fit assumes that every run-out would eventually fail. Run-outs far beyond the curve of
the failures then inflate the scatter. The alternative gives each specimen a probability p of never
failing, with logit p linear in its predicted life:

    P(run-out) = p + (1 − p) Φ(−z)

Meeker (1987), Limited failure population life tests, Technometrics 29.†
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri, log_expit, log_ndtr

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.gls import independent_columns
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted

_LEVEL = 0.01  # the significance level
_MIN_DEVIATIONS = 2.0  # by which a run-out must exceed the curve of the failures
_MIN_LIFE_RATIO = 1.5  # the same as a factor, which static strengths seldom reach
_MIN_INFLATION = 1.25  # of the scatter; less than this needs no warning
_MIN_DF = 3
_MAX_ROWS = 2000


def of_run_outs(fit: Linearisation, model: Model) -> Iterator[Notice]:
    problem, censored = fit.problem, fit.problem.censored
    if fit.exact or not (censored.any() and (problem.logged or model.logarithm_base)):
        return
    (errors, columns), sqrt_weights = fit.linearised(), problem.sqrt_weights
    life = problem.target - errors
    # The intercept and the slope are refitted, or a wrong slope would look like a fatigue limit.
    columns = independent_columns(np.vstack([columns, np.ones(problem.n), life - life.mean()]))
    if (df := problem.failures - len(columns)) < _MIN_DF:
        return
    weighted, failed = columns * sqrt_weights, ~censored
    shift = np.linalg.lstsq(weighted[:, failed].T, (errors * sqrt_weights)[failed])[0]
    about_failures = errors - shift @ columns
    scatter = np.sqrt(np.sum((about_failures * sqrt_weights)[~censored] ** 2) / df)
    far = censored & (about_failures * sqrt_weights > _MIN_DEVIATIONS * scatter)
    far &= about_failures * np.log(model.logarithm_base or np.e) > np.log(_MIN_LIFE_RATIO)
    if not (far.any() and scatter > 0 and life[far].mean() >= np.median(life[~censored])):
        return
    kept = problem.subsample(_MAX_ROWS)
    standard = about_failures * sqrt_weights / scatter
    statistic, inflation = _likelihood_ratio_test(
        standard[kept], weighted[:, kept], life[kept], censored[kept]
    )
    # With few failures the maximum-likelihood scatter is too small, and the statistic too large.
    if statistic * df / problem.failures > chdtri(2, _LEVEL) and inflation > _MIN_INFLATION:
        yield notices.FATIGUE_LIMIT(
            tests=rows.named(model.table, far),
            inflation=inflation,
            example=_selection(model, life, far),
        )


def _likelihood_ratio_test(
    errors: Array, columns: Array, life: Array, censored: Mask
) -> tuple[float, float]:
    """The likelihood ratio statistic, and the ratio of the two models' scatters."""
    from scipy.optimize import minimize

    basis = np.linalg.qr(columns.T)[0] * np.sqrt(len(errors))
    standard_life = (life - life.mean()) / (life.std() or 1)

    def deviance(point: Array, log_odds: Array) -> float:
        """Of ln σ and the mean's coefficients, given each test's log odds of never failing."""
        z = (errors - basis @ point[1:]) * np.exp(-point[0])
        finite = log_expit(-log_odds) + np.where(censored, log_ndtr(-z), -z * z / 2 - point[0])
        run_outs = np.logaddexp(finite, log_expit(log_odds))
        return float(-2 * np.where(censored, run_outs, finite).sum())

    def deviance_with_limit(point: Array) -> float:
        return deviance(point[2:], point[0] + point[1] * standard_life)

    start = np.zeros(1 + len(columns))
    without_limit = minimize(deviance, start, args=(np.full(len(errors), -np.inf),))
    with_limit = minimize(deviance_with_limit, np.append([-1, 1], start))
    return without_limit.fun - with_limit.fun, float(np.exp(without_limit.x[0] - with_limit.x[2]))


def _selection(model: Model, life: Array, far: Mask) -> str:
    """The --where that keeps the higher stresses, if one input sets the order of the lives."""
    order = np.argsort(life)
    for name, x in rows.arrays(model.table, filter(model.table.is_numeric, model.inputs)).items():
        if np.all(np.diff(x[order]) <= 0) and np.any(x > x[far].max()):
            spelled = name if name.isidentifier() else f"`{name}`"
            return f"--where {quoted(f'{spelled} > {x[far].max():.15g}')}"
    return "--where"
