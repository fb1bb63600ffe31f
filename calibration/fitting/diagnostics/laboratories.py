"""Diagnostics of laboratories: their names, unequal slopes, and the Hausman test.

The Hausman test compares the pooled and the mixed estimates of a coefficient:

    z = (θ̂_pooled − θ̂_mixed) / √(Var θ̂_pooled − Var θ̂_mixed)

with both variances under the mixed model.

Hausman (1978), Specification tests in econometrics, Econometrica 46.†
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import ndtr

from strutcal.calibration.fitting import notices, wording
from strutcal.calibration.fitting.inference.uncertainty import SlopeRobust
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import laboratory_like_columns
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted

_LEVEL = 0.02  # the significance level
_COMMON_EFFECT = 3.0  # in standard deviations, of the effects or within a laboratory


def of_names(errors: ErrorModel, model: Model) -> Iterator[Notice]:
    """Names that differ only in letter case, spaces, punctuation or an "et al". If no laboratories
    are named, a column that could name them.
    """
    if errors.labs is None:
        for name in laboratory_like_columns(model.table, (*model.inputs, *model.measured))[:1]:
            yield notices.SUGGEST_LAB(name=name, quoted=quoted(name))
    spellings: dict[str, list[str]] = {}
    for name in errors.lab_names:
        bare = re.sub(r"\bet al\b|[\s,]|\.(?!\d)", "", name.casefold())
        spellings.setdefault(bare, []).append(name)
    if similar := [" / ".join(names) for names in spellings.values() if names[1:]]:
        yield notices.LIKE_NAMES(names=similar)


def refuse_confounded_scatter(fit: Linearisation, scatter: str | None) -> None:
    """A scatter law scales each laboratory's effect. If all the effects have one sign, they are
    imitating a trend along the law's input, and the formula's level is then meaningless.
    """
    problem, components = fit.problem, fit.problem.components
    if not (scatter and problem.mixed and components and len(fit.theta)):
        return
    if problem.errors.lab_count > 2 and fit.determined.any():
        effects = fit.lab_effects(components)
        if abs(effects.mean()) > _COMMON_EFFECT * max(effects.std(), 1):
            raise InputError(
                f"The scatter law along {scatter} cannot be separated from a trend with it that "
                "the formula misses. Fit without --scatter to see that trend, and add it to "
                "the formula first."
            )


def of_slopes(uncertainty: SlopeRobust) -> Iterator[Notice]:
    if uncertainty.equal_slopes_p_value < _LEVEL:
        yield notices.SLOPES_DIFFER(p_value=wording.p_value(uncertainty.equal_slopes_p_value))


def of_pooling(
    mixed: Linearisation, estimates: Mapping[str, Estimate], pooled: Mapping[str, Estimate]
) -> Iterator[Notice]:
    """Pooled estimates outside the mixed model's intervals. That can happen by chance, so it is a
    warning only if the Hausman test is significant.
    """
    problem = mixed.problem
    if not problem.components or not mixed.determined.any():
        return
    root = np.sqrt(mixed.info_weight)
    influence = mixed.to_coefficients @ np.linalg.pinv((mixed.design * root).T)
    between = problem.components.variance_ratio * problem.errors.by_lab(influence * root) ** 2
    variances = np.sum(influence**2, axis=1) + between.sum(axis=1)
    stderrs = np.sqrt(mixed.variance * variances - np.diag(mixed.covariance))
    differing, min_p_value = [], 1.0
    for (name, own), other, stderr in zip(estimates.items(), pooled.values(), stderrs, strict=True):
        if own.interval and not own.interval[0] <= other.estimate <= own.interval[1]:
            differing.append(wording.mixed_and_pooled(name, own, other))
            min_p_value = min(min_p_value, 2 * ndtr(-abs(other.estimate - own.estimate) / stderr))
    if differing:
        kind = notices.POOLED_DIFFERS if min_p_value < _LEVEL else notices.POOLED_APART
        yield kind(estimates=differing)
