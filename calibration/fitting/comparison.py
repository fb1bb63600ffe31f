"""Comparison of models on the same tests, by cross-validation over tests or laboratories."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Indices
from strutcal.calibration.fitting import notices, wording
from strutcal.calibration.fitting.fit import fit_model
from strutcal.calibration.fitting.inference.cross_validation import CrossValidation, aicc
from strutcal.calibration.fitting.inference.pivots import ALPHA
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.results import Comparison, FitResult, Ranked
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.resampling import Progress, folds, left_out_errors
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.data.errors import InputError, listed
from strutcal.data.notices import Notice, merged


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
