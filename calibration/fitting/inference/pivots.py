"""The distribution of (estimate − truth) ÷ standard error, for intervals and tests."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from strutcal.calibration.arrays import Array

ALPHA = 0.05  # the chance that an interval misses

_ANGLES = (np.arange(64) + 0.5) * np.pi / 128


@dataclass(frozen=True)
class StudentT:
    df: float  # NaN where there is no standard error
    inflation: float = 1.0  # the factor by which the standard error is too small

    def p_value(self, ratio: float) -> float:
        """The chance of a ratio further from zero than this."""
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
        """The event is a quadratic form in normals with one positive eigenvalue. Craig's (1991)
        form of the normal tail turns its chance into a smooth integral over an angle.
        """
        if not np.isfinite(ratio):
            return 0.0 if np.isinf(ratio) else np.nan
        signs = np.append(1.0, np.full(len(self.root) - 1, -(ratio**2)))
        *negative, positive = np.linalg.eigvalsh((self.root.T * signs) @ self.root)
        if positive <= 0:
            return 0.0
        sizes = np.append(np.abs(negative), ratio**2 * self.rest / self.rest_df) / positive
        counts = np.append(np.ones(len(negative)), self.rest_df)
        return float(np.mean(np.exp(-np.log1p(sizes / np.sin(_ANGLES)[:, None] ** 2) @ counts / 2)))

    def critical_value(self) -> float:
        from scipy.optimize import brentq

        def excess(log_ratio: float) -> float:
            """As the logarithm of a normal score, which is nearly straight in `log_ratio`."""
            return float(
                np.log(-ndtri(max(self.p_value(np.exp(log_ratio)), 1e-300) / 2) / -ndtri(ALPHA / 2))
            )

        return float(np.exp(brentq(excess, -3, 12, xtol=1e-7)))


Pivot = StudentT | NormalRatio
