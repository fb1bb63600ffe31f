"""Whether the tests bear out a tolerance limit or a characteristic value.

Two things can speak against it: more tests below it than chance allows, and a poor fit of the
distribution that it assumes.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import betainc, expit, log_ndtr, ndtri_exp

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.records import LimitCheck
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.tolerance import normal, order, weibull
from strutcal.calibration.fitting.solving.losses import Correlated
from strutcal.calibration.likelihood.reml import estimate
from strutcal.data.notices import Notice

# A limit follows its own tests, so the count varies less than a binomial one, and the first level
# gives about 1 % of false alarms too.
_COUNT_LEVEL, _FIT_LEVEL = 0.05, 0.01
_LEAST_FREEDOM = 7  # with which the form of a distribution could be seen
_CONFIDENCE = 0.75  # asked of a characteristic value, which states none
_NO_SCATTER = 1e-9
_NAMES = {"limit": "tolerance limit", "characteristic": "characteristic value"}


@np.errstate(all="ignore")
def check_limit(
    sample: Sample, options: FactorOptions, sheet: Sheet, distribution: str
) -> LimitCheck | None:
    """None for a method that has no such value."""
    symbol = next((symbol for symbol in _NAMES if symbol in sheet.values), None)
    if symbol is None or np.isnan(sheet[symbol]):
        return None
    share = float(sheet.values.get("share", sheet.values.get("p_k", 0.95)))
    under = sample.ratios < sheet[symbol]
    below, n = int(np.sum(under & ~sample.errors.censored)), len(under)
    effect = _design_effect(sample)
    confidence = float(sheet.values.get("confidence", _CONFIDENCE))
    return LimitCheck(
        symbol=symbol,
        tests_below=below,
        share_below=below / n,
        target=1 - share,
        count_p_value=_at_least(below / effect, n / effect, 1 - share),
        distribution=distribution,
        distribution_p_value=_anderson_darling(sample, distribution, options.seed),
        # A run-out below the value may have failed below it too.
        holds_distribution_free=(
            order.confidence_of(round(under.sum() / effect) + 1, round(n / effect), share)
            >= confidence
        ),
    )


def doubts_about(check: LimitCheck | None, n: int) -> Iterator[Notice]:
    if check is None:
        return
    count = {"below": check.tests_below, "n": n, "what": _NAMES[check.symbol]}
    law = check.distribution.replace("weibull", "Weibull")
    if check.count_p_value < _COUNT_LEVEL:
        shares = {"share": 100 * check.share_below, "target": 100 * check.target}
        yield notices.TOO_MANY_BELOW(**count, **shares, law=law)
    elif check.distribution_p_value is not None and check.distribution_p_value < _FIT_LEVEL:
        kind = notices.MISFIT_SAFE if check.holds_distribution_free else notices.MISFIT
        yield kind(**count, law=law)


def _at_least(count: float, n: float, chance: float) -> float:
    """The binomial upper tail, for effective numbers too."""
    return float(betainc(count, n - count + 1, chance)) if count else 1.0


def _design_effect(sample: Sample) -> float:
    """By how much the relation within laboratories widens the variance of the count."""
    errors = sample.errors
    if errors.labs is None or not 1 < errors.lab_count < errors.n:
        return 1.0
    found = normal.analysis_of_variance(np.log(sample.ratios), errors.labs)
    between = (found.MSB - found.MSE) / found.n_effective
    icc = between / (between + found.MSE) if between > 0 else 0.0
    return float(1 + icc**2 * (errors.lab_sizes @ errors.lab_sizes / errors.n - 1))


def _anderson_darling(sample: Sample, distribution: str, seed: int) -> float | None:
    """The p-value, with the parameters estimated, by the approximations of CMH-17 †.

    A run-out is given a value at random from the fitted law beyond it, which favours that law.
    """
    ratios, failed, n = sample.observed / sample.fitted, ~sample.errors.censored, sample.errors.n
    if distribution == "free" or sample.errors.failures - sample.estimated < _LEAST_FREEDOM:
        return None
    if np.log(ratios[failed]).std() < _NO_SCATTER:
        return None
    beyond = np.random.default_rng(seed).standard_exponential(n)
    if distribution == "weibull":
        shape, scale = weibull.maximum_likelihood(ratios, failed)
        hazards = np.sort((ratios / scale) ** shape + np.where(failed, 0, beyond))
        statistic = _statistic(np.log(-np.expm1(-hazards)), -hazards) * (1 + 0.2 / np.sqrt(n))
        return float(expit(0.10 - 1.24 * np.log(statistic) - 4.48 * statistic))
    values = np.log(ratios) if distribution == "lognormal" else ratios
    errors = _independent_errors(sample, values, beyond)
    z = np.sort((errors - errors.mean()) / errors.std(ddof=1))
    statistic = _statistic(log_ndtr(z), log_ndtr(-z)) * (1 + 4 / n - 25 / n**2)
    p_value = expit(0.48 - 0.78 * np.log(statistic) - 4.58 * statistic)
    return None if np.isnan(p_value) else float(p_value)


def _statistic(log_below: Array, log_above: Array) -> float:
    """A², from the chances below and above each of the sorted values."""
    n = len(log_below)
    return float(-n - np.mean((2 * np.arange(n) + 1) * (log_below + log_above[::-1])))


def _independent_errors(sample: Sample, values: Array, beyond: Array) -> Array:
    """Freed of the laboratories and the scatter law, and with the run-outs completed."""
    errors = sample.errors
    found = estimate(errors, values, sample.columns)
    residuals = values - found.shift @ sample.columns
    z = residuals * errors.sqrt_weights(found.power) / found.within
    effects = (
        0.0
        if errors.labs is None
        else found.likelihood_terms(errors, residuals).effects[errors.labs]
    )
    z = np.where(errors.censored, effects - ndtri_exp(log_ndtr(effects - z) - beyond), z)
    if errors.labs is None:
        return z
    return Correlated(errors, 1.0, float(found.variance_ratio)).decorrelated(z, np.ones(errors.n))
