"""The one model of the errors, put to a factor's tests: what it expects of the next specimen."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.statistics import Statistics
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.calibration.likelihood.posterior import Covariates, Posterior, posterior

_LEAST_FREEDOM = 2
_NO_SCATTER = 1e-9
_GREATEST_VARIANCE = 25.0  # of ln R, in a draw; beyond it nothing is left of a resistance
_POWERS = 33


class Place(NamedTuple):
    """Where in the tests' range a new specimen lies."""

    at: float | None  # the scatter law's input
    specimens: Covariates


def failures_needed(sample: Sample, known_cov: float | None = None) -> int:
    spare = 0 if known_cov else _LEAST_FREEDOM + (sample.errors.scatter_input is not None)
    return len(sample.columns) + spare


@dataclass(frozen=True, eq=False)
class Outlook:
    """Of test ÷ predicted, or of its logarithm."""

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
        known = known_cov and (
            np.log1p(known_cov**2) ** 0.5 if logged else known_cov * ratios.mean()
        )
        values = np.log(ratios) if logged else ratios
        return cls(sample, logged, posterior(errors, values, sample.columns, seed, known))

    def laws(self, predicted: Array) -> list[tuple[float | None, Mixture]]:
        """For a specimen like the tests; or, under a scatter law, for one at each end of it."""
        scale, offsets = self._against(predicted)
        return [
            (at, self.posterior.predictive(specimens).times(scale))
            for at, specimens in self._places(offsets)
        ]

    def populations(self, count: int, seed: int) -> Statistics:
        """What countless tests like these, from countless laboratories, might show."""
        sample, draws = self.sample, self.posterior.draws(count, seed)
        scale, offsets = self._against(sample.predicted)
        mean, among = Covariates.like(sample.columns, offsets).moments(draws.coefficients)
        powers = np.unique(np.linspace(draws.power.min(), draws.power.max(), _POWERS))
        widening = [np.log(np.exp(2 * power * sample.errors.log_input).mean()) for power in powers]
        variance = among + draws.scatter**2 * np.exp(np.interp(draws.power, powers, widening))
        if not self.logged:
            mean = np.maximum(mean, _NO_SCATTER * sample.statistics.mean)
            return replace(sample.statistics, mean=scale * mean, std=scale * np.sqrt(variance))
        variance = np.minimum(variance, _GREATEST_VARIANCE)
        mean = mean.clip(np.median(mean) - _GREATEST_VARIANCE, np.median(mean) + _GREATEST_VARIANCE)
        ratio = np.exp(mean + variance / 2)
        std = ratio * np.sqrt(np.expm1(variance))
        logs = {"log_mean": mean, "log_std": np.sqrt(variance)}
        return replace(sample.statistics, mean=ratio, std=std, slope=ratio, **logs)

    def fractiles(self, share: float, least_cov: float, count: int, seed: int) -> list[Array]:
        """At each place, what the value that this share lies above might be."""
        scale, offsets = self._against(self.sample.predicted)
        draws, found = self.posterior.draws(count, seed), []
        for _, specimens in self._places(offsets):
            mean, among = specimens.moments(draws.coefficients)
            std = np.sqrt(among + (draws.scatter * np.exp(draws.power * specimens.log_input)) ** 2)
            std = np.maximum(std, least_cov * (1 if self.logged else mean))
            found.append(scale * (mean - ndtri(share) * std))
        return found

    def _against(self, predicted: Array) -> tuple[float, Array]:
        """A scale and offsets, from errors of the fitted formula to those of these predictions."""
        gain = self.sample.fitted / predicted
        if self.logged:
            return 1.0, np.log(gain)
        typical = np.mean(self.sample.observed / self.sample.fitted)
        return float(gain.mean()), typical * (gain / gain.mean() - 1)

    def _places(self, offsets: Array) -> list[Place]:
        columns, errors = self.sample.columns, self.sample.errors
        if (x := errors.scatter_input) is None:
            return [Place(None, Covariates.like(columns, offsets))]
        return [
            Place(end, Covariates.like(columns[:, x == end], offsets[x == end], log_input))
            for end in (float(x.min()), float(x.max()))
            for log_input in [np.log(end / errors.reference)]
        ]
