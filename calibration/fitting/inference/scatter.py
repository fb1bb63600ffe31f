"""Summaries of the scatter: of test ÷ predicted, between laboratories, and along an input.

If ln(test ÷ predicted) is normal with mean μ and variance σ², the ratio has

    mean = exp(μ + σ²/2),    CoV = √(exp σ² − 1)

The interval of the scatter law's power γ is from the profile of the restricted likelihood, 2 (ℓ̂ −
ℓ(γ)) ≤ χ²₁(0.95).

Aitchison and Brown (1957), The Lognormal Distribution.†
"""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.fitting.inference.pivots import ALPHA
from strutcal.calibration.fitting.inference.prediction import FRACTILE, PredictiveError
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty, regress_reml
from strutcal.calibration.fitting.records import Interval, LaboratoryScatter, Ratio, ScatterLaw
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.resampling import folds, left_out_errors
from strutcal.calibration.likelihood.reml import MAX_SCATTER_SLOPE, VarianceComponents, estimate

_MAX_MIXEDLM_LABS = 400  # statsmodels loops over them, and more would add little


def log_ratio_fit(problem: Problem, ratios: Array) -> Uncertainty | None:
    """The mean of ln(test ÷ predicted) under the fit's error model, without its weights."""
    if problem.failures < 2 or not np.all(np.isfinite(ratios) & (ratios > 0)):
        return None
    unweighted = replace(problem, errors=replace(problem.errors, weights=None))
    return Uncertainty(regress_reml(unweighted, np.log(ratios), np.ones((1, problem.n))))


def ratio_of(
    problem: Problem, ratios: Array, mean_fit: Uncertainty | None, seed: int, *, exact: bool = False
) -> Ratio:
    """An `exact` fit, with as many coefficients as tests, gives no estimate of the scatter."""
    mean = float(np.mean(ratios))
    spread = float(np.std(ratios, ddof=1)) if problem.n > 1 and not exact else None
    recorded = Ratio(
        mean=mean,
        cov=None if spread is None else float(spread / np.abs(mean)),
        fractile=_fractile(mean_fit, seed) if mean_fit else None,
        unsafe=float(np.mean((ratios < 1 - 1e-9) & ~problem.censored)),
        stderr=None if spread is None else spread / problem.n**0.5,
    )
    if not mean_fit or mean_fit.fit.problem.likelihood.is_iid:
        return recorded
    return _by_likelihood(mean_fit, recorded)


def _by_likelihood(mean_fit: Uncertainty, recorded: Ratio) -> Ratio:
    """Of the fitted lognormal distribution; under a scatter law, of its mixture over the tests."""
    problem = mean_fit.fit.problem
    scatter = problem.components.scatter if problem.components else mean_fit.scatter
    variances = (scatter / problem.sqrt_weights) ** 2
    first, second = np.mean(np.exp(variances / 2)), np.mean(np.exp(2 * variances))
    mean = float(np.exp(mean_fit.fit.theta[0]) * first)
    return replace(
        recorded,
        mean=mean,
        cov=float(np.sqrt(max(second / first**2 - 1, 0))),
        stderr=float(mean * np.sqrt(mean_fit.covariance[0, 0])),
        recorded_mean=recorded.mean,
        recorded_cov=recorded.cov,
    )


def _fractile(mean_fit: Uncertainty, seed: int) -> float | None:
    """For a specimen from a new laboratory; under a scatter law, at the worse end of the tests."""
    x = mean_fit.fit.problem.errors.scatter_input
    ends, ones = np.ones(2) if x is None else np.array([x.min(), x.max()]), np.ones(2)
    error = PredictiveError(mean_fit, seed, np.eye(1)).quantiles([FRACTILE], ones[None], ends, ones)
    fractile = float(np.exp(mean_fit.fit.theta[0] + error.min()))
    return fractile if np.isfinite(fractile) else None


def laboratory_scatter(
    fit: Linearisation, column: str, seed: int, *, quick: bool
) -> LaboratoryScatter:
    problem, left_out = fit.problem, None
    if not quick:
        errors = problem.errors.known_part(left_out_errors(fit, folds(problem, seed)))
        finite = errors[np.isfinite(errors)]
        left_out = float(np.sqrt(np.mean(finite**2))) if len(finite) else None
    parts: tuple[float | None, float | None] = None, None
    if problem.mixed and problem.components:
        size = np.sqrt(problem.errors.mean_weight)
        parts = float(problem.components.between / size), float(problem.components.within / size)
    elif problem.errors.labs is not None:
        parts = _pooled_components(fit, problem.errors.labs)
    return LaboratoryScatter(column, problem.errors.lab_count, *parts, left_out)


def laboratory_table(fit: Linearisation, ratios: Array) -> pd.DataFrame:
    """`effect` is the predicted random effect (BLUP), on the error scale."""
    problem = fit.problem
    errors, found = problem.errors, problem.components
    effects = np.full(errors.lab_count, np.nan)
    if problem.mixed and found:
        scale = found.within * errors.by_lab(1 / problem.sqrt_weights) / errors.lab_sizes
        effects = scale * fit.lab_effects(found)
    means = errors.by_lab(ratios) / errors.lab_sizes
    sizes = errors.lab_sizes.astype(int)
    return pd.DataFrame({"lab": errors.lab_names, "n": sizes, "mean": means, "effect": effects})


def _pooled_components(fit: Linearisation, labs: Indices) -> tuple[float | None, float | None]:
    """Between and within laboratories, by statsmodels' REML on the linearised model."""
    problem, count = fit.problem, int(labs.max()) + 1
    if fit.exact or problem.n - count < max(fit.rank, 1):
        return None, None
    # A censored test enters with its expected error, and adds its conditional variance.
    censored = problem.censored
    errors = np.where(censored, fit.score, fit.residuals)
    size = np.sqrt(np.mean(errors**2))
    imputation_variance = (
        fit.variance * np.mean(censored * (1 - fit.info_weight)) if fit.df else 0.0
    )
    fixed = np.ones((problem.n, 1))
    if fit.rank:
        fixed = fit.basis / np.sqrt(np.maximum(fit.info_weight, 1e-6) / problem.n)[:, None]
    kept = np.random.default_rng(0).permutation(count)[labs] < _MAX_MIXEDLM_LABS

    from statsmodels.regression.mixed_linear_model import MixedLM

    with warnings.catch_warnings():
        # It warns of a variance of zero, which is a valid result here.
        warnings.simplefilter("ignore")
        try:
            mixed = MixedLM(errors[kept] / size, fixed[kept], labs[kept]).fit(method="powell")
        except np.linalg.LinAlgError:
            return None, None
    if not mixed.converged:
        return None, None
    # The optimiser approaches a variance of zero without reaching it.
    shared = mixed.cov_re[0, 0] if mixed.cov_re[0, 0] > 1e-5 * mixed.scale else 0.0
    variances = np.array([shared * size**2, mixed.scale * size**2 + imputation_variance])
    between, within = np.sqrt(variances / problem.errors.mean_weight)
    return float(between), float(within)


def scatter_law_of(fit: Linearisation, expression: str) -> ScatterLaw | None:
    """None for an exact fit, which has no scatter."""
    errors, found = fit.problem.errors, fit.problem.components
    if not found or errors.scatter_input is None:
        return None
    ends = np.array([errors.scatter_input.min(), errors.scatter_input.max()])
    scale = found.scatter / errors.reference**found.power
    at_low, at_high = found.scatter * (ends / errors.reference) ** found.power
    return ScatterLaw(
        expression=expression,
        power=float(found.power),
        interval=_power_interval(fit, found),
        scale=float(scale),
        reference=errors.reference,
        tested=(float(ends[0]), float(ends[1])),
        at_ends=(float(at_low), float(at_high)),
    )


def _power_interval(fit: Linearisation, found: VarianceComponents) -> Interval:
    """By the secant method on the root of the deviance, which is nearly linear in the power."""
    errors = fit.problem.likelihood
    (residuals, columns), spread = fit.linearised(), errors.log_input.std()
    side, target = np.array([0.0, -1.0, 1.0]), ndtri(1 - ALPHA / 2)
    max_distance = MAX_SCATTER_SLOPE / spread - side * found.power
    distance = np.minimum(target / (spread * np.sqrt(2 * errors.failures)), max_distance)
    before, reached = np.zeros(3), np.zeros(3)
    for _ in range(20):
        start = found._replace(power=found.power + side * distance)
        profiled = estimate(
            errors, np.tile(residuals, (3, 1)), columns, start=start, fix_power=True
        )
        root = np.sqrt(2 * np.maximum(profiled.log_likelihood[0] - profiled.log_likelihood, 0))
        slope = np.fmax((root - reached) / (distance - before), 1e-9)
        ahead = np.clip(distance + (target - root) / slope, distance / 3, 3 * distance)
        ahead = np.where(np.abs(root - target) < 1e-6, distance, np.minimum(ahead, max_distance))
        before, reached, distance = distance, root, ahead
        if not np.any(np.abs(distance - before)[1:] > 1e-3 * distance[1:]):
            break
    _, low, high = found.power + side * np.where(distance >= max_distance, np.inf, distance)
    return float(low), float(high)
