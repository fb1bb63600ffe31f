"""Checks of a tolerance limit or a characteristic value against its own tests.

A binomial test counts the failures below the value, and the Anderson–Darling test checks the
assumed distribution, with the p-values of CMH-17, volume 1, chapter 8 †.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import betainc, expit, log_ndtr, ndtri_exp

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.equations import tolerance_factors as factors
from strutcal.calibration.factors.methods.base import FactorMethod
from strutcal.calibration.factors.records import LimitCheck
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.fitting.diagnostics.residuals import a_squared
from strutcal.calibration.fitting.solving.losses import Correlated
from strutcal.calibration.likelihood.reml import estimate
from strutcal.data.notices import Notice

# A limit is estimated from the same tests, so the count varies less than a binomial one, and the
# first level also gives about 1 % of false alarms.
_COUNT_LEVEL, _FIT_LEVEL = 0.05, 0.01
_MIN_DF = 7  # for a test of the distribution
_CONFIDENCE = 0.75  # assumed for a characteristic value, which states none
_NO_SCATTER = 1e-9
_NAMES = {"limit": "tolerance limit", "characteristic": "characteristic value"}


@np.errstate(all="ignore")
def check_limit(sample: Sample, method: FactorMethod, sheet: Sheet) -> LimitCheck | None:
    """None for a method that has no such value."""
    symbol = next((symbol for symbol in _NAMES if symbol in sheet.values), None)
    if symbol is None or np.isnan(sheet[symbol]):
        return None
    coverage = float(sheet.values.get("share", sheet.values.get("p_k", 0.95)))
    under = sample.ratios < sheet[symbol]
    below, n = int(np.sum(under & ~sample.errors.censored)), len(under)
    effect = _design_effect(sample)
    confidence = float(sheet.values.get("confidence", _CONFIDENCE))
    return LimitCheck(
        symbol=symbol,
        tests_below=below,
        share_below=below / n,
        target=1 - coverage,
        count_p_value=_binomial_tail(below / effect, n / effect, 1 - coverage),
        distribution=method.distribution,
        distribution_p_value=_anderson_darling(sample, method.distribution, method.options.seed),
        # A run-out below the value may have failed below it too.
        holds_distribution_free=(
            factors.rank_confidence(round(under.sum() / effect) + 1, round(n / effect), coverage)
            >= confidence
        ),
    )


def limit_notices(check: LimitCheck | None, n: int) -> Iterator[Notice]:
    if check is None:
        return
    count = {"below": check.tests_below, "n": n, "what": _NAMES[check.symbol]}
    distribution = notices.DISTRIBUTION_NAMES[check.distribution]
    if check.count_p_value < _COUNT_LEVEL:
        percent = {"percent": 100 * check.share_below, "target": 100 * check.target}
        yield notices.TOO_MANY_BELOW(**count, **percent, distribution=distribution)
    elif check.distribution_p_value is not None and check.distribution_p_value < _FIT_LEVEL:
        kind = notices.POOR_FIT_BUT_SAFE if check.holds_distribution_free else notices.POOR_FIT
        yield kind(**count, distribution=distribution)


def _binomial_tail(count: float, n: float, probability: float) -> float:
    """The binomial upper tail, for effective numbers too."""
    return float(betainc(count, n - count + 1, probability)) if count else 1.0


def _design_effect(sample: Sample) -> float:
    """Kish's design effect: the factor on the count's variance, due to laboratories."""
    errors = sample.errors
    if errors.labs is None or not 1 < errors.lab_count < errors.n:
        return 1.0
    anova = factors.analysis_of_variance(np.log(sample.ratios), errors.labs)
    between = (anova.MSB - anova.MSE) / anova.n_effective
    icc = between / (between + anova.MSE) if between > 0 else 0.0
    return float(1 + icc**2 * (errors.lab_sizes @ errors.lab_sizes / errors.n - 1))


def _anderson_darling(sample: Sample, distribution: str, seed: int) -> float | None:
    """The p-value, with the parameters estimated.

    A run-out is imputed from the fitted distribution, which makes the test conservative.
    """
    ratios, failed, n = sample.observed / sample.fitted, ~sample.errors.censored, sample.errors.n
    if distribution == "free" or sample.errors.failures - sample.estimated < _MIN_DF:
        return None
    if np.log(ratios[failed]).std() < _NO_SCATTER:
        return None
    excess = np.random.default_rng(seed).standard_exponential(n)
    if distribution == "weibull":
        shape, scale = factors.weibull_estimates(ratios, failed)
        hazards = np.sort((ratios / scale) ** shape + np.where(failed, 0, excess))
        statistic = a_squared(np.log(-np.expm1(-hazards)), -hazards) * (1 + 0.2 / np.sqrt(n))
        return float(expit(0.10 - 1.24 * np.log(statistic) - 4.48 * statistic))
    values = np.log(ratios) if distribution == "lognormal" else ratios
    errors = _independent_errors(sample, values, excess)
    z = np.sort((errors - errors.mean()) / errors.std(ddof=1))
    statistic = a_squared(log_ndtr(z), log_ndtr(-z)) * (1 + 4 / n - 25 / n**2)
    p_value = expit(0.48 - 0.78 * np.log(statistic) - 4.58 * statistic)
    return None if np.isnan(p_value) else float(p_value)


def _independent_errors(sample: Sample, values: Array, excess: Array) -> Array:
    """Residuals, decorrelated and scaled to equal variance, with the run-outs imputed."""
    errors = sample.errors
    fitted = estimate(errors, values, sample.columns)
    residuals = values - fitted.shift @ sample.columns
    z = residuals * errors.sqrt_weights(fitted.power) / fitted.within
    effects: Array | float = 0.0
    if errors.labs is not None:
        effects = fitted.likelihood_terms(errors, residuals).effects[errors.labs]
    z = np.where(errors.censored, effects - ndtri_exp(log_ndtr(effects - z) - excess), z)
    if errors.labs is None:
        return z
    return Correlated(errors, 1.0, float(fitted.variance_ratio)).decorrelated(z, np.ones(errors.n))
