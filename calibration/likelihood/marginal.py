"""The marginal likelihood of censored errors, by adaptive Gauss–Hermite quadrature.

For standardised errors z, each laboratory's effect u ~ N(0, τ²) is integrated out:

    L = ∫ ∏_failures φ(zᵢ − u) ∏_censored Φ(u − zᵢ) N(u; 0, τ²) du

The failures give a normal factor in closed form. The rest is integrated about its mode.

Liu and Pierce (1994), A note on Gauss–Hermite quadrature, Biometrika 81.†
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import erfcx, log_ndtr

from strutcal.calibration.arrays import Array
from strutcal.calibration.likelihood.error_model import ErrorModel

_NODES, _WEIGHTS = hermegauss(9)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class LikelihoodTerms(NamedTuple):
    """For errors in units of the standard deviation within a laboratory."""

    deviance: Array  # −2 ln of the density less its constant, by laboratory, or else by test
    score: Array  # (…, n): −∂ℓ/∂z, the expected error less the laboratory's effect
    info_weight: Array  # (…, n): a test's information, as a fraction of a failure's
    effects: Array  # (…, laboratories): their conditional means

    def total(self, errors: ErrorModel, counts: Array) -> Array:
        """The deviance, with each test taken `counts` times."""
        units = counts if errors.labs is None else errors.lab_counts(counts)
        return np.asarray(np.vecdot(units, self.deviance))


def likelihood_terms(errors: ErrorModel, z: Array, ratio: Array | float) -> LikelihoodTerms:
    """`z` is (…, n), and `ratio` (…) is τ², the variance between laboratories ÷ that within."""
    censored, labs = errors.censored, errors.labs
    failed = np.where(censored, 0.0, z)
    info_weight = np.ones_like(z)
    if labs is None:
        deviance, score = failed**2, failed
        deviance[..., censored] = -2 * log_ndtr(-z[..., censored])
        score[..., censored], info_weight[..., censored] = hazard(z[..., censored])
        return LikelihoodTerms(deviance, score, info_weight, z[..., :0])

    ratio = np.asarray(ratio)[..., None]
    sizes, totals = errors.by_lab(errors.failed), errors.by_lab(failed)
    variance = ratio / (1 + sizes * ratio)
    effects = variance * totals
    deviance = errors.by_lab(failed**2) - effects * totals + np.log1p(sizes * ratio)
    if not censored.any():
        return LikelihoodTerms(deviance, z - effects.take(labs, axis=-1), info_weight, effects)

    censored_labs = np.unique(labs[censored])
    std = np.sqrt(variance[..., censored_labs])
    bounds = z[..., censored] - effects.take(labs[censored], axis=-1)
    log_probability, shift, censored_scores, info_weight[..., censored] = _log_survival(
        errors.censored_part, bounds, std
    )
    deviance[..., censored_labs] -= 2 * log_probability
    effects[..., censored_labs] += std * shift
    score = z - effects.take(labs, axis=-1)
    score[..., censored] = censored_scores
    # A laboratory's scores must sum to its effect ÷ τ². In a large laboratory the quadrature error
    # would swamp that small sum, so the identity is enforced.
    excess = (ratio * errors.by_lab(score) - effects) / (1 + ratio * errors.by_lab(info_weight))
    score -= info_weight * excess.take(labs, axis=-1)
    return LikelihoodTerms(deviance, score, info_weight, effects)


def hazard(z: Array) -> tuple[Array, Array]:
    """The normal hazard φ(z)/Φ(−z) and its derivative."""
    rate = math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
    return rate, np.clip(rate * (rate - z), 0, 1)


def _log_survival(
    censored: ErrorModel, bounds: Array, std: Array
) -> tuple[Array, Array, Array, Array]:
    """ln P(std · v + εᵢ exceeds every bound of a laboratory), for standard normal v and ε. Also the
    conditional mean of v, and each test's score and information weight.
    """
    assert censored.labs is not None
    labs, mode = censored.labs, np.zeros_like(censored.by_lab(bounds))
    for _ in range(50):
        rate, hazard_slope = hazard(bounds - (std * mode).take(labs, axis=-1))
        curvature = 1 + std**2 * censored.by_lab(hazard_slope)
        step = (std * censored.by_lab(rate) - mode) / curvature
        mode += step
        if not np.any(step**2 * curvature > 1e-13):
            break
    nodes = mode + np.multiply.outer(_NODES, curvature**-0.5)
    z = bounds - (std * nodes).take(labs, axis=-1)
    log_survival = log_ndtr(-z)
    logs = ((censored.by_lab(log_survival) - nodes**2 / 2).T + _LOG_WEIGHTS).T
    largest = logs.max(axis=0)
    weights = np.exp(logs - largest)
    total = weights.sum(axis=0)
    weights /= total
    rate = np.exp(-(z**2) / 2 - _LOG_ROOT_TWO_PI - log_survival)
    by_test = weights.take(labs, axis=-1)
    mean = np.sum(weights * nodes, axis=0)
    hazard_slope = np.clip(np.sum(by_test * rate * (rate - z), axis=0), 0, 1)
    # The tests' joint information is the precision that they add to v. That is less than the sum
    # of their hazard slopes, which are scaled down to match.
    precision_gain = 1 / np.sum(weights * (nodes - mean) ** 2, axis=0) - 1
    summed = std**2 * censored.by_lab(hazard_slope)
    information_share = np.clip((precision_gain + 1e-6) / (summed + 1e-6), 0, 1)
    log_probability = largest + np.log(total) - np.log(curvature) / 2
    info_weight = hazard_slope * information_share.take(labs, axis=-1)
    return log_probability, mean, np.sum(by_test * rate, axis=0), info_weight
