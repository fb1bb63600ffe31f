"""Regression diagnostics: outliers, influence, normality and heteroscedasticity.

With residuals e, leverages h and the scatter s₍ᵢ₎ without test i, an outlier is judged by its
externally studentised residual, with Bonferroni's correction:

    tᵢ = eᵢ / (s₍ᵢ₎ √(1 − hᵢ))

Influence is measured by DFBETAS, normality by the Anderson–Darling statistic, and a changing
scatter by the correlation of the residuals' size with the ranks of an input.

Belsley, Kuh and Welsch (1980), Regression Diagnostics.†
D'Agostino and Stephens (1986), Goodness-of-Fit Techniques, chapter 4.†
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, stdtr

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty, regress_reml
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.losses import whitened
from strutcal.calibration.fitting.trends.screening import Screening, screen
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import inputs_of, named_quantities
from strutcal.calibration.likelihood.binding import labels_of
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted

_OUTLIER_LEVEL = 0.01  # the significance level, over all tests together
_HIGH_LEVERAGE = 0.5  # above it, a test affects its own prediction more than all others do
_SCATTER_LEVEL = 0.02  # the significance level, over all inputs together
_MAX_ROWS = 2000  # more would only make negligible departures significant
_MIN_DF = 10  # with fewer degrees of freedom, a changing scatter cannot be detected


@dataclass(frozen=True, eq=False)
class StandardisedResiduals:
    """Residuals made independent and of equal variance, as the diagnostics assume."""

    errors: Array  # weighted and decorrelated; that of a censored test is a lower bound
    fit: Linearisation  # of the fit that they belong to

    @classmethod
    def of(cls, fit: Linearisation) -> Self:
        """The laboratory effects that a pooled fit leaves in its residuals are removed, and so is
        the bias of a formula that was only assessed.
        """
        problem = fit.problem
        pooled = not problem.mixed and 0 < problem.errors.lab_count < fit.df
        if pooled or not fit.rank:
            template = replace(problem, mixed=problem.mixed or pooled)
            fit = regress_reml(template, *fit.linearised())
        problem, errors = fit.problem, fit.residuals
        if problem.mixed and problem.components:
            # A censored test enters its laboratory's mean with its expected error.
            effects = fit.lab_effects(problem.components)
            expected = fit.score + problem.components.within * effects[problem.errors.labs]
            ones = np.ones(problem.n)
            errors = errors - expected + whitened(problem.loss, expected, ones)
        return cls(errors, fit)

    @property
    def studentised(self) -> Array:
        """Absolute externally studentised residuals."""
        errors = self.fit.problem.errors.known_part(self.errors)
        squares = np.where(self.fit.leverage < 1 - 1e-9, errors**2 / (1 - self.fit.leverage), 0)
        total = np.sum(self.errors**2)
        others = np.maximum(total - squares, 1e-12 * total) / (self.fit.df - 1)
        return np.asarray(np.sqrt(squares / others))

    @property
    def p_values(self) -> Array:
        return np.asarray(2 * stdtr(self.fit.df - 1, -self.studentised))


def of_errors(
    uncertainty: Uncertainty, model: Model, options: FitOptions, related: str | None
) -> tuple[Screening, list[Notice]]:
    """`related` names laboratories for these checks alone, where the fit has none."""
    fit, inputs, named = uncertainty.fit, inputs_of(model), named_quantities(model)
    if related and fit.problem.errors.labs is None:
        fit = _with_laboratories(fit, model, related)
    screening = screen(fit, model, options, [*inputs, *(q for q in named if q.is_pure)])
    if fit.exact or fit.df < 2 or (standard := StandardisedResiduals.of(fit)).fit.exact:
        return screening, []
    found = [*_influential_tests(uncertainty, standard, model), *screening.notices]
    if fit.df >= 4:
        relative = fit.problem.logged or bool(model.logarithm_base)
        found += _outliers(standard, model)
        found += _non_normality(standard, "lognormal" if relative else "normal")
        if fit.problem.errors.scatter_input is None:
            found += _heteroscedasticity(standard, [*named, *inputs])
    return screening, found


def _with_laboratories(fit: Linearisation, model: Model, related: str) -> Linearisation:
    labels = labels_of("group", related, model.table, model)
    labs, names = labels.factorize(use_na_sentinel=False)
    if len(names) < 2:
        return fit
    problem = replace(fit.problem, errors=replace(fit.problem.errors, labs=labs))
    return replace(fit, problem=problem)


def _outliers(standard: StandardisedResiduals, model: Model) -> Iterator[Notice]:
    distances = standard.studentised
    if len(far := np.flatnonzero(standard.p_values < _OUTLIER_LEVEL / len(distances))):
        labels = model.table.labels().iloc[far[np.argsort(-distances[far], kind="stable")]]
        yield notices.OUTLIERS(tests=labels, distance=distances.max())


def _influential_tests(
    uncertainty: Uncertainty, standard: StandardisedResiduals, model: Model
) -> Iterator[Notice]:
    """The tests whose removal would change a coefficient by more than its standard error.

    Among a few dozen sound tests one often does. It is therefore a warning only if the test's
    residual is significant too, at a level that is divided among the tests by their leverage.
    """
    fit = uncertainty.fit
    if not fit.determined.any():
        return
    alone: Mask = fit.leverage > 1 - 1e-9
    if alone.any():
        yield notices.RESTS_ON_ONE(tests=model.table.labels()[alone])
    scores = fit.score_matrix
    if fit.problem.mixed:
        scores = fit.basis * (standard.errors * ~fit.problem.censored)[:, None]
    shifts = scores @ fit.inverse @ fit.to_coefficients.T / (1 - fit.leverage)[:, None]
    dfbetas: Array = np.nan_to_num(np.abs(shifts) / uncertainty.stderrs) * ~alone[:, None]
    largest = dfbetas.max(axis=1)
    unlikely = standard.p_values < 2 * _OUTLIER_LEVEL * fit.leverage / fit.rank
    order = np.argsort(-largest, kind="stable")[: np.sum(largest > 1)]
    influential = order[unlikely[order]]
    named = influential if len(influential) else order[fit.leverage[order] > _HIGH_LEVERAGE]
    if not len(named):
        return
    labels, first = model.table.labels().iloc[named], named[0]
    moved = dfbetas[first].argmax()
    name, shift = model.coefficients[moved].name, -shifts[first, moved]
    facts = {"name": name, "shift": shift, "dfbetas": largest[first]}
    if len(influential):
        yield notices.INFLUENTIAL(tests=labels, first=labels.iloc[0], **facts)
    else:
        yield notices.HIGH_LEVERAGE(test=labels.iloc[0], **facts)


def _non_normality(standard: StandardisedResiduals, assumed: str) -> Iterator[Notice]:
    problem = standard.fit.problem
    errors = standard.errors[problem.subsample(_MAX_ROWS)]
    if problem.censored.any() or len(errors) < 8:
        return
    if anderson_darling(errors) > 1.035:  # the 1 % point
        z = (errors - errors.mean()) / errors.std()
        skew = np.mean(z**3)
        how = "heavy tails" if np.mean(z**4) > 3 else "short tails or several peaks"
        if abs(skew) > 0.5:
            how = f"a long {'upper' if skew > 0 else 'lower'} tail"
        yield notices.SHAPE(assumed=assumed, how=how)


def anderson_darling(values: Array) -> float:
    """The statistic for normality with the mean and variance estimated, corrected for size."""
    n = len(values)
    z = np.sort((values - values.mean()) / values.std(ddof=1))
    return a_squared(log_ndtr(z), log_ndtr(-z)) * (1 + 0.75 / n + 2.25 / n**2)


def _heteroscedasticity(
    standard: StandardisedResiduals, quantities: Iterable[Computed]
) -> Iterator[Notice]:
    """The input whose ranks correlate most with the size of the residuals, if significantly."""
    if standard.fit.df < _MIN_DF:
        return
    kept = standard.fit.problem.subsample(_MAX_ROWS)
    numeric = {q.name: q.cells[kept] for q in quantities if q.is_numeric}
    if not numeric:
        return
    ranks = pd.DataFrame(np.transpose([*numeric.values()])).rank().to_numpy()
    x = np.nan_to_num(ranks - np.nanmean(ranks, axis=0))
    if not (varies := x.any(axis=0)).any():
        return
    sizes, names, x = _dispersion_scores(standard)[kept], [*compress(numeric, varies)], x[:, varies]
    correlations = (sizes @ x) / np.linalg.norm(x, axis=0) / (sizes.std() * np.sqrt(len(kept)))
    strongest = int(np.abs(correlations).argmax())
    r, df = correlations[strongest], len(kept) - 2
    if 2 * stdtr(df, -abs(r) * np.sqrt(df / (1 - r**2))) < _SCATTER_LEVEL / x.shape[1]:
        name, (how, end) = names[strongest], ("grows", "large") if r > 0 else ("shrinks", "small")
        yield notices.SCATTER_CHANGES(how=how, end=end, name=name, quoted=quoted(name))


def _dispersion_scores(standard: StandardisedResiduals) -> Array:
    """For each test, a statistic that grows with its variance and otherwise has a constant mean."""
    fit = standard.fit
    if not fit.problem.censored.any():
        return np.abs(standard.errors) / np.sqrt(np.maximum(1 - fit.leverage, 1e-9))
    # The score of a test's variance. Its mean is zero under any pattern of censoring.
    information, problem = fit.info_weight, fit.problem
    if problem.mixed and problem.components:
        ratio = problem.components.variance_ratio
        effect_variance = ratio / (1 + ratio * problem.errors.by_lab(information))
        information = information * (1 - information * effect_variance[problem.errors.labs])
    return fit.score**2 / fit.variance - information * (1 - fit.leverage)


def a_squared(log_below: Array, log_above: Array) -> float:
    """Anderson and Darling's A², from the log probabilities below and above each sorted value."""
    n = len(log_below)
    return float(-n - np.mean((2 * np.arange(n) + 1) * (log_below + log_above[::-1])))
