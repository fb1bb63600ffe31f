"""The Bayesian posterior of the error model, and the posterior predictive distribution.

    p(e_new | tests) = ∬ t_{n−p}(e_new | ρ, γ, tests) p(ρ, γ | tests) dρ dγ

The priors are flat in the mean's coefficients, in ln s, in ρ and in γ. Given ρ and γ, the other
parameters integrate in closed form to Student's t. The marginal posterior of logit ρ and γ is
evaluated on a grid or, with censored tests, sampled by a Gibbs sampler that imputes their failures
(data augmentation), in many short parallel chains.

The points are computed under the prior ρ^(−½) ÷ (1 − ρ), which gives intervals their nominal
coverage with few laboratories. It is nowhere below the flat prior, so reweighting them to the flat
prior for prediction is stable.

Gelman et al. (2013), Bayesian Data Analysis, 3rd edition, chapters 5 and 14.†
Tanner and Wong (1987), The calculation of posterior distributions by data augmentation, JASA 82.†
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit, log_ndtr, ndtri_exp

from strutcal.calibration.arrays import Array
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.gls import LabSums
from strutcal.calibration.likelihood.mixture import Mixture, variance_ratios

_LOGIT_RANGE = (-14.0, 14.0)  # of ρ
_MAX_LOG_SCATTER_RATIO = np.log(1000)  # between the two ends of the tested range
_GRID_ICCS, _GRID_POWERS = 45, 21
_NEGLIGIBLE_LOG_WEIGHT = 16.0  # points this far below the largest log weight are dropped
_MAX_REFINEMENTS = 8
_MAX_CHAINS, _MIN_CHAINS = 64, 2
_TESTS_AT_ONCE = 20_000  # chains × tests; with many tests, one imputation is much like another
_SWEEPS = 30  # kept in each chain, after a burn-in of half that length
_MAX_THINNING = 20.0
_LATTICE_ICCS, _LATTICE_POWERS = 13, 3  # points of a lattice
_TINY = 1e-300


class PosteriorPoints(NamedTuple):
    """Weighted values of (ρ, γ) with their GLS fits. The first axis runs over the points."""

    weight: Array
    logit: Array  # of ρ
    power: Array
    estimate: Array  # of the mean's coefficients
    inverse: Array  # their covariance ÷ s²
    variance: Array  # s², as estimated or known

    @property
    def icc(self) -> Array:
        return expit(self.logit)


@dataclass(frozen=True, eq=False)
class MarginalPosterior:
    """The posterior density of logit ρ and γ, for uncensored values."""

    errors: ErrorModel
    columns: Array
    known_scatter: float | None

    @property
    def df(self) -> int | None:
        return self.errors.n - len(self.columns) if self.known_scatter is None else None

    @property
    def max_power(self) -> float:
        span = np.ptp(self.errors.log_input)
        return float(_MAX_LOG_SCATTER_RATIO / span) if span else 0.0

    def sums(self, values: Array, power: Array) -> LabSums:
        return LabSums.of(self.errors, values, self.columns, power)

    def at(self, sums: LabSums, logit: Array, power: Array) -> PosteriorPoints:
        """Points of the broadcast shape, whose `weight` is the log density."""
        found = sums.at(0 * logit if self.errors.labs is None else expit(logit))
        df = self.errors.n - len(self.columns)
        log_density = found.log_likelihood + log_expit(logit) / 2
        if self.known_scatter is None:
            variance = found.squares / df
        else:
            variance = np.full_like(found.squares, self.known_scatter**2)
            log_density += (df * np.log(found.squares) - found.squares / variance) / 2
        logit, power, _ = np.broadcast_arrays(logit, power, log_density)
        allowed = (np.abs(power) <= self.max_power) & (np.abs(logit) <= _LOGIT_RANGE[1])
        log_density = np.where(allowed, log_density, -np.inf)
        return PosteriorPoints(log_density, logit, power, found.estimate, found.inverse, variance)

    def grid(self, values: Array) -> PosteriorPoints:
        """A regular grid, refined until it spans only the region of non-negligible weight."""
        logits = np.zeros(1) if self.errors.labs is None else np.linspace(*_LOGIT_RANGE, _GRID_ICCS)
        powers = np.unique(np.linspace(-1, 1, _GRID_POWERS) * self.max_power)
        for _ in range(_MAX_REFINEMENTS):
            points = self._evaluate(values, logits, powers)
            significant = points.weight > points.weight.max() - _NEGLIGIBLE_LOG_WEIGHT
            new_logits = _refined(logits, significant.any(axis=1))
            new_powers = _refined(powers, significant.any(axis=0))
            if new_logits is logits and new_powers is powers:
                break
            logits, powers = new_logits, new_powers
        points = PosteriorPoints(*(array[significant] for array in points))
        weight = np.exp(points.weight - points.weight.max())
        return points._replace(weight=weight / weight.sum())

    def _evaluate(self, values: Array, logits: Array, powers: Array) -> PosteriorPoints:
        parts = [
            self.at(self.sums(values, powers[some]), logits[:, None], powers[some])
            for some in self.errors.batches(len(powers))
        ]
        return PosteriorPoints(*(np.hstack(arrays) for arrays in zip(*parts, strict=True)))


def _refined(points: Array, significant: Array) -> Array:
    """A finer grid over the significant points, unless those are already half of them."""
    first, last = np.flatnonzero(significant)[[0, -1]]
    if 2 * (last - first + 1) >= len(points):
        return points
    low, high = points[max(first - 1, 0)], points[min(last + 1, len(points) - 1)]
    return np.linspace(low, high, len(points))


def _gibbs_sample(marginal: MarginalPosterior, bounds: Array, random: Generator) -> PosteriorPoints:
    """Equally weighted points, each from its own imputation of the censored tests."""
    errors = marginal.errors
    chains = int(np.clip(_TESTS_AT_ONCE // errors.n, _MIN_CHAINS, _MAX_CHAINS))
    # The more of the information is imputed, the more slowly a chain mixes.
    thinning = round(min((errors.n / errors.failures) ** 1.5 * 0.7, _MAX_THINNING))
    start = marginal.grid(bounds)
    first = random.choice(len(start.weight), chains, p=start.weight)
    points, values = PosteriorPoints(*(a[first] for a in start)), np.tile(bounds, (chains, 1))
    steps = [_weighted_std(axis, start.weight) for axis in (start.logit, start.power)]
    kept = []
    for sweep in range(-_SWEEPS * thinning // 2, _SWEEPS * thinning):
        values = _impute_failures(marginal, points, values, bounds, random)
        points = _draw_icc_and_power(marginal, points, values, steps, random)
        if sweep >= 0 and sweep % thinning == 0:
            kept.append(points)
    points = PosteriorPoints(*map(np.concatenate, zip(*kept, strict=True)))
    return points._replace(weight=np.full(len(points.weight), 1 / len(points.weight)))


def _weighted_std(values: Array, weight: Array) -> float:
    return float(np.sqrt(weight @ (values - weight @ values) ** 2))


def _draw_icc_and_power(
    marginal: MarginalPosterior,
    points: PosteriorPoints,
    values: Array,
    steps: list[float],
    random: Generator,
) -> PosteriorPoints:
    logit, power = points.logit, points.power
    if marginal.errors.scatter_input is not None:
        power = _lattice_step(
            lambda at: marginal.at(marginal.sums(values, at), logit, at),
            power,
            1.5 * steps[1] * np.arange(_LATTICE_POWERS, dtype=float),
            random,
        ).power
    sums = marginal.sums(values, power)
    if marginal.errors.labs is None:
        return marginal.at(sums, logit, power)
    lattice = np.clip(steps[0], 0.02, 0.8) * np.arange(_LATTICE_ICCS)
    return _lattice_step(lambda at: marginal.at(sums, at, power), logit, lattice, random)


def _lattice_step(
    points_at: Callable[[Array], PosteriorPoints], current: Array, lattice: Array, random: Generator
) -> PosteriorPoints:
    """An exact Gibbs step on a randomly placed lattice through each chain's current point."""
    chains = np.arange(len(current))
    offsets = lattice[:, None] - random.choice(lattice, len(current))
    points = points_at(current + offsets * random.uniform(0.5, 1.5, len(current)))
    cumulative = np.exp(points.weight - points.weight.max(axis=0)).cumsum(axis=0)
    stratified = (random.permutation(chains) + random.random(len(current))) / len(current)
    drawn = (cumulative < stratified * cumulative[-1]).sum(axis=0)
    return PosteriorPoints(*(array[drawn, chains] for array in points))


def _impute_failures(
    marginal: MarginalPosterior,
    points: PosteriorPoints,
    values: Array,
    bounds: Array,
    random: Generator,
) -> Array:
    errors, variance = marginal.errors, points.variance
    if marginal.df is not None:
        variance = variance * marginal.df / random.chisquare(marginal.df, len(variance))
    s = np.sqrt(variance)[:, None]
    noise = random.standard_normal((*points.estimate.shape, 1))
    coefficients = points.estimate + s * (np.linalg.cholesky(points.inverse) @ noise)[..., 0]
    mean, std = coefficients @ marginal.columns, s / errors.sqrt_weights(points.power)
    if errors.labs is not None:
        icc = points.icc[:, None]
        std = std * np.sqrt(1 - icc)
        scores = (values - mean) / std, (bounds - mean) / std
        mean += std * _draw_lab_effects(errors, *scores, icc / (1 - icc), random)[:, errors.labs]
    mean, std = mean[:, errors.censored], std[:, errors.censored]
    log_above = log_ndtr((mean - bounds[errors.censored]) / std)
    values = values.copy()
    log_tail = log_above - random.standard_exponential(mean.shape)
    values[:, errors.censored] = mean - std * ndtri_exp(log_tail)
    return values


def _draw_lab_effects(
    errors: ErrorModel, completed: Array, bounds: Array, prior_variance: Array, random: Generator
) -> Array:
    """Each laboratory's effect, in standard deviations within laboratories.

    Imputed failures make the Gibbs draw depend strongly on the previous one. A Metropolis step
    therefore proposes a draw from the real failures alone, and accepts it by the likelihood ratio
    of the censored tests.
    """
    assert errors.labs is not None
    failed, labs = ~errors.censored, errors.labs[errors.censored]

    def drawn(sums: Array, counts: Array) -> Array:
        variance = 1 / (counts + 1 / prior_variance)
        return variance * sums + np.sqrt(variance) * random.standard_normal(sums.shape)

    current = drawn(errors.by_lab(completed), errors.lab_sizes)
    proposal = drawn(errors.by_lab(completed * failed), errors.by_lab(failed.astype(float)))
    log_ratio, censored_at = np.zeros_like(completed), bounds[:, errors.censored]
    log_ratio[:, errors.censored] = log_ndtr(proposal[:, labs] - censored_at)
    log_ratio[:, errors.censored] -= log_ndtr(current[:, labs] - censored_at)
    accepted = errors.by_lab(log_ratio) > -random.standard_exponential(current.shape)
    return np.where(accepted, proposal, current)


class Covariates(NamedTuple):
    """The covariates of a new specimen, or their moments over a population of specimens."""

    columns: Array  # their mean, (p,)
    covariance: Array  # their covariance, (p, p)
    offset: float = 0.0  # the mean of a known amount that is added to the error,
    offset_covariance: Array | None = None  # its covariance with the columns,
    offset_variance: float = 0.0  # and its variance
    log_input: float = 0.0  # ln of the scatter law's input ÷ its reference
    weight: float = 1.0

    @classmethod
    def like(cls, columns: Array, offsets: Array, log_input: float = 0.0) -> Self:
        """Drawn evenly from m specimens, whose columns are (p, m)."""
        both = np.vstack([columns, offsets])
        mean, covariance = both.mean(axis=1), np.cov(both, ddof=0)
        of_offset = mean[-1], covariance[-1, :-1], covariance[-1, -1]
        return cls(mean[:-1], covariance[:-1, :-1], *of_offset, log_input)

    def moments(self, coefficients: Array) -> tuple[Array, Array]:
        """The mean and variance of the expected error over the specimens, for each row."""
        variance = ((coefficients @ self.covariance) * coefficients).sum(axis=-1)
        if self.offset_covariance is not None:
            variance += 2 * coefficients @ self.offset_covariance + self.offset_variance
        return coefficients @ self.columns + self.offset, np.maximum(variance, 0)


class Draws(NamedTuple):
    """Posterior draws of the parameters, whose quantiles serve as confidence limits."""

    coefficients: Array  # (draws, p)
    scatter: Array
    power: Array


@dataclass(frozen=True, eq=False)
class Posterior:
    errors: ErrorModel
    points: PosteriorPoints
    df: int | None  # of the scatter; None if it was known

    def predictive(self, covariates: Covariates) -> Mixture:
        """The distribution of the error of a specimen from a new laboratory."""
        points = self.points
        centre, between_specimens = covariates.moments(points.estimate)
        second_moment = covariates.covariance + np.outer(covariates.columns, covariates.columns)
        scatter_law = np.exp(2 * points.power * covariates.log_input)
        scatter = points.variance * scatter_law / covariates.weight
        mean_variance = points.variance * (points.inverse * second_moment).sum(axis=(1, 2))
        given_variance = Mixture(self.weight, centre, scatter + _TINY, mean_variance)
        # Only the terms that scale with the estimated variance get Student's tails.
        bins = given_variance.bins()
        probability, ratio = self._variance_ratios
        fixed_variance = bins.variance(centre) + bins.mean(between_specimens)
        return Mixture(
            np.outer(bins.weight, probability).ravel(),
            np.repeat(bins.mean(centre), len(probability)),
            np.outer(bins.mean(given_variance.scatter), ratio).ravel(),
            (np.outer(bins.mean(mean_variance), ratio) + fixed_variance[:, None]).ravel(),
        ).merged()

    def draws(self, count: int, seed: int) -> Draws:
        """Under the prior for intervals."""
        random, points = np.random.default_rng(seed), self.points
        stratified = (np.arange(count) + random.random()) / count
        drawn = np.searchsorted(np.cumsum(points.weight)[:-1], stratified)
        variance = points.variance[drawn]
        if self.df is not None:
            variance = variance * self.df / random.chisquare(self.df, count)
        noise = random.standard_normal((count, points.estimate.shape[1], 1))
        deviation = (np.linalg.cholesky(points.inverse)[drawn] @ noise)[..., 0]
        scatter = np.sqrt(variance)
        coefficients = points.estimate[drawn] + scatter[:, None] * deviation
        return Draws(coefficients, scatter, points.power[drawn])

    @cached_property
    def weight(self) -> Array:
        """The weight of each point under the flat prior."""
        icc = self.points.icc
        weight = self.points.weight * (1 if self.errors.labs is None else icc**0.5 * (1 - icc))
        return np.asarray(weight / weight.sum())

    @cached_property
    def _variance_ratios(self) -> tuple[Array, Array]:
        return (np.ones(1), np.ones(1)) if self.df is None else variance_ratios(self.df)


def posterior(
    errors: ErrorModel,
    values: Array,
    columns: Array,
    seed: int = 0,
    known_scatter: float | None = None,
) -> Posterior:
    """From the tests' errors, and the (p, n) columns of their mean, which must have full rank.

    Needs more failures than columns. The seed matters only where tests are censored.
    """
    marginal = MarginalPosterior(errors, columns, known_scatter)
    if errors.censored.any():
        points = _gibbs_sample(marginal, values, np.random.default_rng(seed))
    else:
        points = marginal.grid(values)
    return Posterior(errors, points, marginal.df)


def error_quantiles(
    posterior: Posterior, probabilities: ArrayLike, columns: Array, x: Array, weights: Array
) -> Array:
    """Predictive quantiles (probabilities, m) for m specimens whose columns are (p, m).

    They are NaN where an input is unusable. Identical specimens are computed only once.
    """
    count = columns.shape[1]
    with np.errstate(all="ignore"):
        inputs = np.vstack([columns, np.log(x / posterior.errors.reference), weights])
    usable = np.isfinite(inputs).all(axis=0)
    levels = np.atleast_1d(np.asarray(probabilities, float))
    quantiles = np.full((len(levels), count), np.nan)
    no_covariance, known = np.zeros((len(columns), len(columns))), {}
    for at in np.flatnonzero(usable):
        row = inputs[:, at]
        if (key := row.tobytes()) not in known:
            covariates = Covariates(row[:-2], no_covariance, log_input=row[-2], weight=row[-1])
            known[key] = posterior.predictive(covariates).quantile(levels)
        quantiles[:, at] = known[key]
    return quantiles
