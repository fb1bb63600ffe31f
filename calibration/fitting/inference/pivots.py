"""Distributions of the pivot t = (estimate − true value) ÷ standard error.

It is Student's t or, for cluster-robust errors, a ratio of correlated normal variables. The tail
probability of that ratio follows from Craig's formula:

    2 Φ(−x) = (2/π) ∫₀^(π/2) exp(−x² / (2 sin²θ)) dθ

Craig (1991), A new, simple and exact result for calculating the probability of error for
two-dimensional signal constellations, IEEE MILCOM.†
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from strutcal.calibration.arrays import Array

ALPHA = 0.05  # the significance level; intervals have the confidence level 1 − ALPHA

_SQUARED_SINES = np.sin((np.arange(64)[:, None] + 0.5) * np.pi / 128) ** 2


@dataclass(frozen=True)
class StudentT:
    df: float  # NaN where there is no standard error
    inflation: float = 1.0  # the factor by which the standard error is too small

    def p_value(self, ratio: float) -> float:
        """Two-sided."""
        return float(2 * stdtr(self.df, -abs(ratio) / self.inflation))

    def critical_value(self) -> float:
        """The half-width of an interval, in standard errors."""
        return float(self.inflation * stdtrit(self.df, 1 - ALPHA / 2))


@dataclass(frozen=True, eq=False)
class NormalRatio:
    """The ratio z₀ ÷ √(z₁² + … + zₖ² + rest), for jointly normal z and an independent χ² rest."""

    root: Array  # root · rootᵀ is the covariance of z
    rest: float  # its mean
    rest_df: float
    df: float  # Satterthwaite's, of the whole denominator

    def p_value(self, ratio: float) -> float:
        """Two-sided. The event is a quadratic form in normal variables with one positive
        eigenvalue, so Craig's formula turns its probability into a smooth integral.
        """
        if not np.isfinite(ratio):
            return 0.0 if np.isinf(ratio) else np.nan
        signs = np.append(1.0, np.full(len(self.root) - 1, -(ratio**2)))
        values = np.linalg.eigvalsh((self.root.T * signs) @ self.root)
        negative, positive = values[:-1], values[-1]
        if positive <= 0:
            return 0.0
        sizes = np.append(np.abs(negative), ratio**2 * self.rest / self.rest_df) / positive
        counts = np.append(np.ones(len(negative)), self.rest_df)
        return float(np.mean(np.exp(-np.log1p(sizes / _SQUARED_SINES) @ counts / 2)))

    def critical_value(self) -> float:
        from scipy.optimize import newton

        def excess(log_ratio: float) -> float:
            """On the scale of ln(normal score), which is nearly linear in `log_ratio`."""
            p_value = max(self.p_value(np.exp(log_ratio)), 1e-300)
            return float(np.log(ndtri(p_value / 2) / ndtri(ALPHA / 2)))

        start = np.log(StudentT(self.df).critical_value())  # Satterthwaite's approximation
        return float(np.exp(newton(excess, start, x1=start - 0.05, tol=1e-5)))


Pivot = StudentT | NormalRatio
