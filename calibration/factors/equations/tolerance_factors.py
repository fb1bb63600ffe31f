"""One-sided tolerance limits: with a confidence c, a proportion p of the population lies above.

- Normal: mean − k s, with k = t′(c; ν, z_p √n) / √n from the noncentral t distribution.
- Normal, in batches: the ANOVA method of CMH-17, volume 1, chapter 8 †.
- Weibull: the conditional method (Lawless 1975, Technometrics 17 †). It is exact for complete and
  type II censored samples, and approximate under other censoring.
- Distribution-free: an order statistic, by the binomial distribution (Wilks 1941 †).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import bdtrc, gammainc, logsumexp, nctdtrit, ndtri

from strutcal.calibration.arrays import Array, Indices, Mask

_NODES = 240
_HALF_WIDTH = 12.0  # of the Weibull integral, in standard deviations of ln z


class BatchAnova(NamedTuple):
    """A one-way analysis of variance, in the symbols of CMH-17."""

    r: int  # the number of batches
    MSB: float
    MSE: float
    n_effective: float  # n′, the size of a batch


def tolerance_factor(coverage: Array, confidence: Array, n: int, nu: Array | int) -> Array:
    """k = t′(confidence; ν, u √n) ÷ √n, with t′ the quantile of the noncentral t."""
    return np.asarray(nctdtrit(nu, ndtri(coverage) * np.sqrt(n), confidence) / np.sqrt(n))


def analysis_of_variance(x: Array, batch: Indices) -> BatchAnova:
    sizes = np.bincount(batch)
    means, n, r = np.bincount(batch, x) / sizes, len(x), len(sizes)
    return BatchAnova(
        r=r,
        MSB=float(sizes @ (means - x.mean()) ** 2 / (r - 1)),
        MSE=float(np.sum((x - means[batch]) ** 2) / (n - r)),
        n_effective=float((n - sizes @ sizes / n) / (r - 1)),
    )


def batch_deviation(MSB: Array, MSE: Array, n_effective: Array) -> Array:
    """S, the standard deviation of a specimen from any batch."""
    return np.sqrt((MSB + (n_effective - 1) * MSE) / n_effective)


def batch_factor(k_0: Array, k_1: Array, MSB: Array, MSE: Array, n_effective: Array) -> Array:
    """T, which moves from k_0 (for n tests) to k_1 (for r batches) as the batches differ more."""
    root = np.sqrt(n_effective)
    w = np.sqrt(MSB / (MSB + (n_effective - 1) * MSE))
    return np.where(MSB > MSE, (k_0 - k_1 / root + (k_1 - k_0) * w) / (1 - 1 / root), k_0)


def weibull_estimates(x: Array, failed: Mask) -> tuple[float, float]:
    """The shape κ and the scale λ. The failures must not all be the largest value."""
    log_max = np.log(x.max())
    y = np.log(x) - log_max
    mean_gap = -y[failed].mean()

    def score(log_shape: float) -> float:
        powers = np.exp(np.exp(log_shape) * y)
        return float(powers @ y / powers.sum() + mean_gap - np.exp(-log_shape))

    shape = np.exp(brentq(score, -np.log(mean_gap) - 1, -np.log(mean_gap) + 20))
    scale = np.exp(log_max + (logsumexp(shape * y) - np.log(failed.sum())) / shape)
    return float(shape), float(scale)


def weibull_factor(a: Array, failed: Mask, coverage: float, confidence: float) -> float:
    """τ in the limit λ exp(−τ ÷ κ), from a = κ ln(x ÷ λ)."""
    r = int(failed.sum())
    z = np.exp(np.linspace(-2 * _HALF_WIDTH, _HALF_WIDTH / 2, _NODES) / np.sqrt(r))
    log_S = np.array([np.log(np.exp(at * (a - a.max())).sum()) for at in z]) + z * a.max()
    log_h = (r - 1) * np.log(z) + z * a[failed].sum() - r * log_S  # for even steps in ln z
    h = np.exp(log_h - logsumexp(log_h))

    def excess(tau: float) -> float:
        with np.errstate(over="ignore"):
            return float(h @ gammainc(r, -np.log(coverage) * np.exp(tau * z + log_S)) - confidence)

    return float(brentq(excess, -1e3, 1e9, maxiter=500))


def rank_confidence(rank: int, n: int, coverage: float) -> float:
    """The probability that this order statistic has the coverage above it."""
    return float(bdtrc(rank - 1, n, 1 - coverage))


def largest_rank(n: int, coverage: float, confidence: float) -> int:
    """0 if even the smallest test does not give the confidence."""
    return int(np.count_nonzero(bdtrc(np.arange(n), n, 1 - coverage) >= confidence))


def minimum_sample_size(coverage: float, confidence: float) -> int:
    return math.ceil(math.log1p(-confidence) / math.log(coverage))
