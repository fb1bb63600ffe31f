"""A complete fit: the estimates, their uncertainty and the diagnostics."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.diagnostics import (
    fatigue_limit,
    identifiability,
    laboratories,
    residuals,
)
from strutcal.calibration.fitting.inference.estimates import (
    correlations_of,
    estimates_of,
    interval_method,
)
from strutcal.calibration.fitting.inference.hypotheses import joint_test
from strutcal.calibration.fitting.inference.prediction import Predictor
from strutcal.calibration.fitting.inference.scatter import (
    laboratory_scatter,
    log_ratio_fit,
    ratio_of,
    scatter_law_of,
)
from strutcal.calibration.fitting.inference.uncertainty import SlopeRobust, Uncertainty
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.records import Bootstrap, Estimate
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.solving.optimum import optimum, robust_optimum, structured_optimum
from strutcal.calibration.fitting.solving.problem import Problem, build_problem
from strutcal.calibration.fitting.solving.resampling import Progress, bootstrap
from strutcal.calibration.fitting.trends.screening import Screening
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.data.notices import Notice


# Trial values often leave the formula's domain, and every step here handles NaN.
@np.errstate(all="ignore")
def fit_model(
    model: Model,
    options: FitOptions | None = None,
    progress: Progress | None = None,
    *,
    quick: bool = False,
    related: str | None = None,
) -> FitResult:
    """Fit the free coefficients, or only assess a model that has none.

    `progress(done, total)` follows the bootstrap. A `quick` fit, as for a table of variants, has
    the same estimates and intervals, but accepts a start that converges and skips all refits, the
    joint test and the residual diagnostics. `related` names laboratories that only those
    diagnostics allow for.
    """
    options = options or FitOptions()
    least_squares, searched = optimum(build_problem(model, options), model, quick=quick)
    (fit, alternative), tied = structured_optimum(least_squares, model), False
    if options.robust:
        fit, tied = robust_optimum(least_squares, model)
    laboratories.refuse_confounded_scatter(fit, options.scatter)
    problem, theta, uncertainty = fit.problem, fit.theta, SlopeRobust(fit)

    replicates = resampled = sources = None
    column = options.lab or options.group
    if options.bootstrap and not quick and interval_method(uncertainty):
        replicates = bootstrap(problem, theta, options.bootstrap, options.seed, progress)
        failed = options.bootstrap - len(replicates)
        units = "sources" if column else "tests"
        resampled = Bootstrap(options.bootstrap, failed, units, options.seed)
    if column and (problem.mixed or not quick):
        sources = laboratory_scatter(fit, column, options.seed, quick=quick)
    estimates = estimates_of(uncertainty, model, replicates, quick=quick)
    pooled = _pooled(least_squares, model) if problem.mixed and not quick else None

    observed, predicted = (model.resistances(v) for v in (model.observed, model.predict(theta)))
    ratios = observed / predicted
    found = [
        *model.notices,
        *model.omitted.notices(problem.n),
        *model.notices_at(theta),
        *identifiability.of_size(ratios),
        *identifiability.of_coefficients(uncertainty, model, estimates),
        *(laboratories.of_pooling(fit, estimates, pooled) if pooled else ()),
        *laboratories.of_slopes(uncertainty),
        *_bootstrap_warnings(resampled),
        *([notices.SEARCH()] if searched and alternative is None else ()),
        *identifiability.of_alternative_optimum(model, alternative),
        *([notices.TIES()] if tied else ()),
        *_option_notes(problem, model, options),
    ]
    screening, joint, published_ratio = Screening(), None, None
    if model.published:
        published = np.array([*model.published.values()], dtype=float)
        published_ratios = observed / model.resistances(model.predict(published))
        mean_fit = log_ratio_fit(problem, published_ratios)
        if np.isfinite(published_ratios).all():
            published_ratio = ratio_of(problem, published_ratios, mean_fit, options.seed)
        joint = None if quick else joint_test(fit, model, published, mean_fit)
    if not quick:
        found += fatigue_limit.of_run_outs(fit, model)
        screening, of_errors = residuals.of_errors(uncertainty, model, options, related)
        found += [*laboratories.of_names(problem.errors, model), *of_errors]
    mean_fit = log_ratio_fit(problem, ratios) if fit.df else None
    missing = np.where(np.isnan(uncertainty.stderrs), np.nan, 1.0)
    return FitResult(
        formula=model.formula,
        n=problem.n,
        errors=options.errors,
        rss=float(fit.residuals @ fit.residuals),
        scatter=_scatter(fit),
        degrees_of_freedom=fit.df,
        coefficients=estimates,
        pooled=pooled,
        joint=joint,
        interval_method=interval_method(uncertainty),
        correlations=correlations_of(uncertainty, model),
        ratio=ratio_of(problem, ratios, mean_fit, options.seed, exact=not fit.df),
        published_ratio=published_ratio,
        n_censored=problem.n - problem.failures,
        sources=sources,
        scatter_law=scatter_law_of(fit, options.scatter) if options.scatter else None,
        trends=screening.trends,
        correction=screening.correction,
        bootstrap=resampled,
        dropped=model.dropped,
        notices=tuple(found),
        options=options,
        model=model,
        theta=theta,
        covariance=uncertainty.covariance * np.outer(missing, missing),
        observed=observed,
        predicted=predicted,
        ratios=ratios,
        residuals=fit.residuals / problem.sqrt_weights,
        censored=problem.censored,
        _predictor=Predictor(uncertainty, options),
    )


def _pooled(least_squares: Linearisation, model: Model) -> dict[str, Estimate]:
    """The estimates that ignore laboratories, with standard errors clustered by laboratory."""
    unmixed = replace(least_squares, problem=replace(least_squares.problem, mixed=False))
    uncertainty = Uncertainty(structured_optimum(unmixed, model)[0])
    return estimates_of(uncertainty, model, None, quick=True, wald_only=True)


def _scatter(fit: Linearisation) -> float | None:
    problem = fit.problem
    if isinstance(problem.loss, Huber):
        return problem.loss.scale
    if problem.components:
        return float(problem.components.scatter)
    return float(np.sqrt(fit.variance)) if fit.df and problem.n > 1 else None


def _bootstrap_warnings(done: Bootstrap | None) -> Iterator[Notice]:
    if done and done.failed > 0.025 * done.replicates:
        yield notices.FAILED_REFITS(failed=done.failed, count=done.replicates)
    if done and done.replicates < 200:
        yield notices.FEW_REFITS(count=done.replicates)


def _option_notes(problem: Problem, model: Model, options: FitOptions) -> Iterator[Notice]:
    if problem.censored.any():
        yield notices.CENSORED(tests=rows.named(model.table, problem.censored))
    elif options.censored:
        yield notices.NONE_CENSORED(condition=options.censored)
    if options.bootstrap and not model.coefficients:
        yield notices.NO_BOOTSTRAP()
