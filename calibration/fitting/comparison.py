"""Comparison of models on the same tests, by cross-validation and the corrected Akaike criterion.

    error² = Σ cᵢ e₍ᵢ₎² / Σ cᵢ,    cᵢ = 1 / (1 + ρ (mᵢ − 1))
    AICc = −2ℓ + 2kn / (n − k − 1)

e₍ᵢ₎ is the error of test i with its fold left out, and mᵢ the size of its laboratory.

Stone (1974), Cross-validatory choice and assessment of statistical predictions, JRSS B 36.†
Hurvich and Tsai (1989), Regression and time series model selection in small samples, Biometrika
76.†
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Self

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.fitting import notices, wording
from strutcal.calibration.fitting.fit import fit_model
from strutcal.calibration.fitting.inference.pivots import ALPHA
from strutcal.calibration.fitting.inference.uncertainty import regress
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.results import Comparison, FitResult, Ranked
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.losses import Censored, Squares
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.resampling import Progress, folds, left_out_errors
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.marginal import likelihood_terms
from strutcal.calibration.likelihood.reml import estimate
from strutcal.data.errors import InputError, listed
from strutcal.data.notices import Notice, merged


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Each test is scored as a specimen from a new laboratory. A laboratory's tests are weighted as
    in the mixed model, so that a large laboratory does not decide the ranking.
    """

    errors: dict[str, float]  # by model, on the error scale
    losses: dict[str, Array]  # each test's part of that, in the units of a squared error
    paired: Problem  # for the paired test of the losses, clustered by laboratory

    @classmethod
    def of(cls, left_out: Mapping[str, Array], problem: Problem, icc: float) -> Self:
        """From each model's weighted errors on the tests of `problem`."""
        labs, counts = problem.errors.labs, np.ones(problem.n)
        if labs is not None:
            counts = 1 / (1 + icc * (problem.errors.lab_sizes[labs] - 1))
            counts /= counts.mean()
        related = replace(ErrorModel.independent(problem.n), labs=labs, weights=counts)
        paired = replace(problem, errors=related, loss=Squares(), mixed=False, components=None)
        if problem.failures in (0, problem.n):
            losses = {name: problem.errors.known_part(e) ** 2 for name, e in left_out.items()}
            errors = {name: float(np.sqrt(np.mean(counts * v))) for name, v in losses.items()}
            return cls(errors, losses, paired)
        return cls(*_censored(left_out, problem, counts), paired)

    def p_value(self, name: str, best: str, extra: int) -> float | None:
        """A paired t test of the losses, clustered by laboratory.

        The pairs do not reflect the sampling error of the coefficients. The variance of the
        difference is therefore kept at or above that between two equally good models, one with
        `extra` more coefficients than the other.
        """
        gap = regress(self.paired, self.losses[name] - self.losses[best])
        min_noise = np.sqrt(6 * max(extra, 1)) * self.errors[best] ** 2 + self.paired.cost_tolerance
        stderr = max(gap.stderrs[0], min_noise / self.paired.n)
        p_value = gap.pivot(0).p_value(gap.fit.theta[0] / stderr)
        return None if np.isnan(p_value) else float(p_value)


@np.errstate(all="ignore")
def compare_models(
    models: Mapping[str, Model],
    options: FitOptions | None = None,
    progress: Progress | None = None,
    *,
    ranked: bool = True,
) -> Comparison:
    """Fit each model to the rows that all can use, and rank them by cross-validated error.

    Models that are not `ranked` keep their order, and none is tested against another.
    """
    options = options or FitOptions()
    models = _on_common_rows(models)
    warnings = _left_sides(models, options)
    fits = {name: _fit(name, model, options, progress) for name, model in models.items()}
    predictive = {name: fit for name, fit in fits.items() if not fit.model.circular}
    if ranked and len(predictive) < len(fits):
        warnings.append(notices.NOT_A_PREDICTION(models=[n for n in fits if n not in predictive]))
    costly = any(fit.problem.numeric and fit.coefficients for fit in predictive.values())
    problem = replace(next(iter(fits.values())).problem, numeric=costly)
    fold_of = folds(problem, options.seed)
    fold_count = int(fold_of.max()) + 1
    scores, unscored = _scores(predictive, problem, fold_of)
    errors, order, p_values = scores.errors if scores else {}, list(fits), {}
    by_likelihood = {} if options.robust else predictive
    criteria = {
        n: aicc(fit.linearisation, _to_natural_log(fit)) for n, fit in by_likelihood.items()
    }
    if ranked:
        warnings += unscored
        order.sort(key=lambda name: (name not in predictive, errors.get(name, np.inf)))
    if ranked and scores:
        best = order[0]
        ranks = {name: fits[name].linearisation.rank for name in errors}
        p_values = {
            n: scores.p_value(n, best, abs(ranks[n] - ranks[best])) for n in errors if n != best
        }
    ranking = tuple(
        Ranked(
            name=name,
            formula=fit.formula,
            n=fit.n,
            ratio=fit.ratio,
            coefficients=fit.coefficients,
            aicc=criteria.get(name),
            cv_error=errors.get(name),
            p_value=p_values.get(name),
            predicts=name in predictive,
            fit=fit,
        )
        for name, fit in ((name, fits[name]) for name in order)
    )
    clear_lead, verdict = wording.lead(ranking, ALPHA)
    return Comparison(
        models=ranking,
        n=problem.n,
        errors=options.errors,
        cross_validation=wording.cross_validation(problem.errors.lab_count, problem.n, fold_count),
        ranked=ranked,
        clear_lead=clear_lead if ranked else None,
        verdict=verdict if ranked else wording.SIDE_BY_SIDE,
        dropped=ranking[0].fit.dropped,
        notices=(*warnings, *_notices({name: fits[name] for name in order})),
    )


@np.errstate(all="ignore")
def _notices(fits: Mapping[str, FitResult]) -> tuple[Notice, ...]:
    """If a formula without free coefficients comes near the tests, the units are right. A moderate
    bias of another formula is then not reported as a unit error.
    """
    biases = {name: np.abs(np.log(np.abs(np.median(fit.ratios)))) for name, fit in fits.items()}
    confirmed = any(biases[name] < np.log(2) and not fit.coefficients for name, fit in fits.items())
    kept = {name: list(fit.notices) for name, fit in fits.items()}
    for name, fit in fits.items():
        if confirmed and fit.model.unit and biases[name] < np.log(20):
            kept[name] = [n for n in fit.notices if n.code != notices.UNIT_FACTOR.code]
    return merged(kept)


def _scores(
    fits: Mapping[str, FitResult], problem: Problem, fold_of: Indices
) -> tuple[CrossValidation | None, list[Notice]]:
    """On the tests that every model can predict when they are left out."""
    errors = {
        name: left_out_errors(fit.linearisation, fold_of) * _to_natural_log(fit)
        for name, fit in fits.items()
    }
    # A model that cannot predict most left-out tests gets no score, and is ranked last.
    errors = {name: e for name, e in errors.items() if np.isfinite(e).mean() > 0.5}
    scored = np.isfinite(sum(errors.values(), np.zeros(problem.n)))
    if not (errors and scored.any()):
        return None, []
    found = [fits[name].problem.components for name in errors]
    icc = float(np.median([components.icc if components else 0.0 for components in found]))
    kept = {name: e[scored] for name, e in errors.items()}
    scores = CrossValidation.of(kept, problem.take(np.flatnonzero(scored)), icc)
    if scored.all():
        return scores, []
    table = next(iter(fits.values())).model.table
    return scores, [notices.NOT_CROSS_VALIDATED(tests=rows.named(table, ~scored))]


def _on_common_rows(models: Mapping[str, Model]) -> dict[str, Model]:
    if not models:
        raise InputError("There is nothing to compare. Give at least one formula.")
    common = reduce(pd.Index.intersection, (m.table.frame.index for m in models.values()))
    if common.empty:
        raise InputError("No row has the values that all the formulas need. Compare fewer at once.")
    omitted = reduce(or_, (model.omitted for model in models.values()))
    return {
        name: replace(model.take(model.table.frame.index.isin(common)), omitted=omitted)
        for name, model in models.items()
    }


def _to_natural_log(fit: FitResult) -> float:
    """The factor that puts errors in log10(y) on the scale of other models' log errors."""
    return float(np.log(fit.model.logarithm_base or np.e)) if fit.errors == "log" else 1.0


def _left_sides(models: Mapping[str, Model], options: FitOptions) -> list[Notice]:
    """Log errors are ratios, which compare across left sides; additive errors do not."""
    first, *others = models.values()
    if all(np.allclose(first.observed, other.observed, rtol=1e-9, atol=0) for other in others):
        return []
    sides = listed(dict.fromkeys(model.left.span.text for model in models.values()))
    if options.errors == "additive":
        raise InputError(
            f"The formulas predict different things ({sides}), so their additive errors cannot be "
            "compared. Give them one left side."
        )
    return [notices.LEFT_SIDES(sides=sides)]


def _fit(name: str, model: Model, options: FitOptions, progress: Progress | None) -> FitResult:
    try:
        return fit_model(model, options, progress)
    except InputError as error:
        raise InputError(f"Model {name}: {error}") from error


def _censored(
    left_out: Mapping[str, Array], problem: Problem, counts: Array
) -> tuple[dict[str, float], dict[str, Array]]:
    """Each model gets its maximum-likelihood scatter, and the best model's is its error. Another
    model's error is the root mean square that would lose as much likelihood without censoring.
    """
    censored, failures = problem.censored, counts @ ~problem.censored
    scatters, deviances = {}, {}
    for name, errors in left_out.items():
        scatter = Censored(censored).scatter(errors[None], counts[None]).item()
        own = likelihood_terms(ErrorModel(censored), errors / scatter, 0.0).deviance
        scatters[name], deviances[name] = scatter, own + 2 * np.log(scatter) * ~censored
    best = min(deviances, key=lambda name: counts @ deviances[name])
    gaps = {name: (own - deviances[best]) / failures for name, own in deviances.items()}
    return (
        {name: float(scatters[best] * np.exp(counts @ gap / 2)) for name, gap in gaps.items()},
        {name: scatters[best] ** 2 * problem.n * gap for name, gap in gaps.items()},
    )


def aicc(fit: Linearisation, unit: float) -> float | None:
    """The variance parameters count too. The likelihood is the full one, on the error scale,
    because restricted likelihoods cannot be compared between formulas.
    """
    from statsmodels.tools import eval_measures

    problem, errors = fit.problem, fit.problem.likelihood
    extra = problem.mixed + (errors.scatter_input is not None)
    count = fit.rank + int(fit.on_bound.sum()) + 1 + extra
    if problem.n <= count + 1 or fit.exact:
        return None
    if found := problem.components:
        # With no columns to integrate out, the restricted likelihood is the full one.
        found = estimate(errors, fit.errors, np.zeros((0, problem.n)), start=found)
        deviance = found.likelihood_terms(errors, fit.errors).total(errors, np.ones(problem.n))
        variance, sqrt_weights = float(found.within) ** 2, errors.sqrt_weights(found.power)
    else:
        deviance = np.array(problem.failures)
        variance, sqrt_weights = fit.cost / problem.failures, problem.sqrt_weights
    deviance = deviance + problem.failures * np.log(2 * np.pi * variance * unit**2)
    deviance -= 2 * np.sum(np.log(sqrt_weights[~problem.censored]))
    return float(eval_measures.aicc(-deviance / 2, problem.n, count))
