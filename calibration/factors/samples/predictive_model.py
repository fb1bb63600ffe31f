"""The posterior distribution of the errors of test ÷ predicted, applied to a factor's tests.

`likelihood.posterior` has the model. Here it gives the predictive distribution of a new specimen,
and draws of the population's statistics and fractiles.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.samples.sample import Sample, SampleStatistics
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.calibration.likelihood.posterior import Covariates, Posterior, posterior

_MIN_DF = 2
_NO_SCATTER = 1e-9
_MAX_VARIANCE = 25.0  # of ln R, in a draw; beyond it the design resistance is practically 0
_POWERS = 33  # nodes for interpolating over the scatter's exponent


def failures_needed(sample: Sample, known_cov: float | None = None) -> int:
    df = 0 if known_cov else _MIN_DF + (sample.errors.scatter_input is not None)
    return len(sample.columns) + df


@dataclass(frozen=True, eq=False)
class PredictiveModel:
    """The posterior for test ÷ predicted, or for its logarithm."""

    sample: Sample
    logged: bool
    posterior: Posterior

    @classmethod
    def of(
        cls, sample: Sample, *, logged: bool, seed: int, known_cov: float | None = None
    ) -> Self | None:
        """None if there are too few failures, or if they have no scatter."""
        ratios, errors = sample.observed / sample.fitted, sample.errors
        if errors.failures < failures_needed(sample, known_cov):
            return None
        if not known_cov and np.log(ratios[~errors.censored]).std() < _NO_SCATTER:
            return None
        known_std = known_cov and (
            np.log1p(known_cov**2) ** 0.5 if logged else known_cov * ratios.mean()
        )
        values = np.log(ratios) if logged else ratios
        return cls(sample, logged, posterior(errors, values, sample.columns, seed, known_std))

    def distributions(self, predicted: Array) -> list[tuple[float | None, Mixture]]:
        """The predictive distribution at each of the `_cases`, with its scatter input."""
        scale, offsets = self._rescaling(predicted)
        return [
            (at, self.posterior.predictive(specimens).times(scale))
            for at, specimens in self._cases(offsets)
        ]

    def population_draws(self, count: int, seed: int) -> SampleStatistics:
        """Posterior draws of the population's mean and scatter, over all laboratories."""
        sample, draws = self.sample, self.posterior.draws(count, seed)
        scale, offsets = self._rescaling(sample.predicted)
        mean, between_specimens = Covariates.like(sample.columns, offsets).moments(
            draws.coefficients
        )
        powers = np.unique(np.linspace(draws.power.min(), draws.power.max(), _POWERS))
        log_inflation = [
            np.log(np.exp(2 * power * sample.errors.log_input).mean()) for power in powers
        ]
        variance = between_specimens + draws.scatter**2 * np.exp(
            np.interp(draws.power, powers, log_inflation)
        )
        if not self.logged:
            mean = np.maximum(mean, _NO_SCATTER * sample.statistics.mean)
            return replace(sample.statistics, mean=scale * mean, std=scale * np.sqrt(variance))
        variance = np.minimum(variance, _MAX_VARIANCE)
        mean = mean.clip(np.median(mean) - _MAX_VARIANCE, np.median(mean) + _MAX_VARIANCE)
        ratio = np.exp(mean + variance / 2)
        std = ratio * np.sqrt(np.expm1(variance))
        logs = {"log_mean": mean, "log_std": np.sqrt(variance)}
        return replace(sample.statistics, mean=ratio, std=std, slope=ratio, **logs)

    def fractile_draws(self, coverage: float, min_cov: float, count: int, seed: int) -> list[Array]:
        """For each of the `_cases`, draws of the value that this proportion lies above."""
        scale, offsets = self._rescaling(self.sample.predicted)
        draws, fractiles = self.posterior.draws(count, seed), []
        for _, specimens in self._cases(offsets):
            mean, between_specimens = specimens.moments(draws.coefficients)
            std = np.sqrt(
                between_specimens + (draws.scatter * np.exp(draws.power * specimens.log_input)) ** 2
            )
            std = np.maximum(std, min_cov * (1 if self.logged else mean))
            fractiles.append(scale * (mean - ndtri(coverage) * std))
        return fractiles

    def _rescaling(self, predicted: Array) -> tuple[float, Array]:
        """A scale and offsets, from errors of the fitted formula to those of these predictions."""
        gain = self.sample.fitted / predicted
        if self.logged:
            return 1.0, np.log(gain)
        typical = np.mean(self.sample.observed / self.sample.fitted)
        return float(gain.mean()), typical * (gain / gain.mean() - 1)

    def _cases(self, offsets: Array) -> list[tuple[float | None, Covariates]]:
        """A specimen like the tests; or, if the scatter varies, one at each end of its range."""
        columns, errors = self.sample.columns, self.sample.errors
        if (x := errors.scatter_input) is None:
            return [(None, Covariates.like(columns, offsets))]
        return [
            (end, Covariates.like(columns[:, x == end], offsets[x == end], log_input))
            for end in (float(x.min()), float(x.max()))
            for log_input in [np.log(end / errors.reference)]
        ]
