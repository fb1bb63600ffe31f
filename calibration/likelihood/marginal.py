"""The likelihood of given errors, with lower bounds, and the laboratories' effects integrated out.

Failures alone leave an effect normal. Lower bounds bend it, and are integrated by Gauss–Hermite
quadrature about each laboratory's mode (Liu and Pierce 1994).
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
    """Of errors in units of the scatter within a laboratory."""

    deviance: Array  # −2 ln of the density less its constant, by laboratory, or else by test
    score: Array  # (…, n): what a test is expected to err by, beyond its laboratory's effect
    information_weight: Array  # (…, n): its share of a failure's information
    effects: Array  # (…, laboratories), as expected

    def total(self, errors: ErrorModel, counts: Array) -> Array:
        """The deviance, with each test taken `counts` times."""
        units = counts if errors.labs is None else errors.lab_counts(counts)
        return np.asarray(np.vecdot(units, self.deviance))


def likelihood_terms(
    errors: ErrorModel, z: Array, variance_ratio: Array | float
) -> LikelihoodTerms:
    """`z` is (…, n), and `variance_ratio` (…) is τ², between laboratories ÷ within."""
    censored, labs = errors.censored, errors.labs
    failed = np.where(censored, 0.0, z)
    information_weight = np.ones_like(z)
    if labs is None:
        deviance, score = failed**2, failed
        deviance[..., censored] = -2 * log_ndtr(-z[..., censored])
        score[..., censored], information_weight[..., censored] = hazard(z[..., censored])
        return LikelihoodTerms(deviance, score, information_weight, z[..., :0])

    variance_ratio = np.asarray(variance_ratio)[..., None]
    sizes, totals = errors.by_lab(errors.failed), errors.by_lab(failed)
    variance = variance_ratio / (1 + sizes * variance_ratio)
    effects = variance * totals
    deviance = errors.by_lab(failed**2) - effects * totals + np.log1p(sizes * variance_ratio)
    if not censored.any():
        return LikelihoodTerms(
            deviance, z - effects.take(labs, axis=-1), information_weight, effects
        )

    censored_labs = np.unique(labs[censored])
    std = np.sqrt(variance[..., censored_labs])
    bounds = z[..., censored] - effects.take(labs[censored], axis=-1)
    log_probability, shift, censored_scores, information_weight[..., censored] = _log_survival(
        errors.censored_part, bounds, std
    )
    deviance[..., censored_labs] -= 2 * log_probability
    effects[..., censored_labs] += std * shift
    score = z - effects.take(labs, axis=-1)
    score[..., censored] = censored_scores
    # A laboratory's pulls add up to its effect ÷ ratio. In a large one that is a small difference,
    # which the error of the quadrature would swamp.
    excess = (variance_ratio * errors.by_lab(score) - effects) / (
        1 + variance_ratio * errors.by_lab(information_weight)
    )
    score -= information_weight * excess.take(labs, axis=-1)
    return LikelihoodTerms(deviance, score, information_weight, effects)


def hazard(z: Array) -> tuple[Array, Array]:
    """The normal hazard φ(z)/Φ(−z) and its derivative."""
    rate = math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
    return rate, np.clip(rate * (rate - z), 0, 1)


def _log_survival(
    censored: ErrorModel, bounds: Array, std: Array
) -> tuple[Array, Array, Array, Array]:
    """ln of the chance that spread · v + ε passes all of a laboratory's bounds, for a standard
    normal v. Given that it does: the mean of v, and each test's pull and stiffness.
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
    # Together the tests tell as much as they narrow v, which is less than their bends add up to.
    precision_gain = 1 / np.sum(weights * (nodes - mean) ** 2, axis=0) - 1
    information_share = np.clip(
        (precision_gain + 1e-6) / (std**2 * censored.by_lab(hazard_slope) + 1e-6), 0, 1
    )
    return (
        largest + np.log(total) - np.log(curvature) / 2,
        mean,
        np.sum(by_test * rate, axis=0),
        hazard_slope * information_share.take(labs, axis=-1),
    )
