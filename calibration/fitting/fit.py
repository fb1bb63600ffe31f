"""A whole fit: the estimate, its uncertainty, and what is doubtful about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.diagnostics import (
    fatigue_limit,
    identifiability,
    laboratories,
    patterns,
)
from strutcal.calibration.fitting.inference.estimates import (
    correlations_of,
    estimates_of,
    interval_method,
)
from strutcal.calibration.fitting.inference.joint import joint_verdict
from strutcal.calibration.fitting.inference.prediction import Predictor
from strutcal.calibration.fitting.inference.ratio import ratio_of
from strutcal.calibration.fitting.inference.scatter_law import scatter_law_of
from strutcal.calibration.fitting.inference.slopes import SlopeRobust
from strutcal.calibration.fitting.inference.sources import describe_sources
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.records import Bootstrap, Estimate, Ratio
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.fitting.solving.linearisation import Tangent
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.solving.optimum import optimum, robust_optimum, structured_optimum
from strutcal.calibration.fitting.solving.preparation import pose
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.resampling import Progress, bootstrap
from strutcal.calibration.fitting.trends.screening import Screening
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.data.notices import Notice


# Trial values leave the domain as a matter of course, and every step here expects NaN.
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
    the same estimates and intervals, but trusts a start that converges and leaves out all refits,
    the joint verdict and the search for patterns in the errors. `related` names sources that only
    that search allows for.
    """
    options = options or FitOptions()
    plain, searched = optimum(pose(model, options), model, quick=quick)
    (tangent, rival), tied = structured_optimum(plain, model), False
    if options.robust:
        tangent, tied = robust_optimum(plain, model)
    problem, theta, known = tangent.problem, tangent.theta, SlopeRobust(tangent)

    replicates = resampled = sources = None
    column = options.lab or options.group
    if options.bootstrap and not quick and interval_method(known):
        replicates = bootstrap(problem, theta, options.bootstrap, options.seed, progress)
        failed = options.bootstrap - len(replicates)
        units = "sources" if column else "tests"
        resampled = Bootstrap(options.bootstrap, failed, units, options.seed)
    if column and (problem.mixed or not quick):
        sources = describe_sources(tangent, column, options.seed, quick=quick)
    estimates = estimates_of(known, model, replicates, quick=quick)
    pooled = _pooled(plain, model) if problem.mixed and not quick else None
    published = np.array([*model.published.values()], dtype=float) if model.published else None

    observed, predicted = (model.resistances(v) for v in (model.observed, model.predict(theta)))
    ratios = observed / predicted
    found = [
        *model.notices,
        *model.omitted.notices(problem.n),
        *model.notices_at(theta),
        *identifiability.of_size(ratios),
        *identifiability.of_coefficients(known, model, estimates),
        *(laboratories.of_pooling(tangent, estimates, pooled) if pooled else ()),
        *laboratories.of_slopes(known),
        *_bootstrap_warnings(resampled),
        *([notices.SEARCH()] if searched and rival is None else ()),
        *identifiability.of_rival(model, rival),
        *[notices.TIES()] * tied,
        *_option_notes(problem, model, options),
    ]
    screening = Screening()
    if not quick:
        found += fatigue_limit.of_run_outs(tangent, model)
        screening, of_errors = patterns.of_errors(known, model, options, related)
        found += [*laboratories.of_names(problem.errors, model), *of_errors]
    missing = np.where(np.isnan(known.stderrs), np.nan, 1.0)
    return FitResult(
        formula=model.formula,
        n=problem.n,
        errors=options.errors,
        rss=float(tangent.residuals @ tangent.residuals),
        scatter=_scatter(tangent),
        degrees_of_freedom=tangent.freedom,
        coefficients=estimates,
        pooled=pooled,
        joint=None if quick or published is None else joint_verdict(tangent, model, published),
        interval_method=interval_method(known),
        correlations=correlations_of(known, model),
        ratio=ratio_of(problem, ratios, options.seed, exact=not tangent.freedom),
        published_ratio=_published_ratio(problem, model, published, options.seed),
        n_censored=problem.n - problem.failures,
        sources=sources,
        scatter_law=scatter_law_of(tangent, options.scatter) if options.scatter else None,
        trends=screening.trends,
        correction=screening.correction,
        bootstrap=resampled,
        dropped=model.dropped,
        notices=tuple(found),
        options=options,
        model=model,
        theta=theta,
        covariance=known.covariance * np.outer(missing, missing),
        observed=observed,
        predicted=predicted,
        ratios=ratios,
        residuals=tangent.residuals / problem.roots,
        censored=problem.censored,
        _predictor=Predictor(known, options),
    )


def _pooled(plain: Tangent, model: Model) -> dict[str, Estimate]:
    """With the laboratories left out of the estimates, but not out of their errors."""
    unmixed = replace(plain, problem=replace(plain.problem, mixed=False))
    known = Uncertainty(structured_optimum(unmixed, model)[0])
    return estimates_of(known, model, None, quick=True, rough=True)


def _scatter(tangent: Tangent) -> float | None:
    problem = tangent.problem
    if isinstance(problem.loss, Huber):
        return problem.loss.scale
    if problem.components:
        return float(problem.components.scatter)
    return float(np.sqrt(tangent.variance)) if tangent.freedom and problem.n > 1 else None


def _published_ratio(
    problem: Problem, model: Model, published: Array | None, seed: int
) -> Ratio | None:
    if published is None:
        return None
    ratios = model.resistances(model.observed) / model.resistances(model.predict(published))
    return ratio_of(problem, ratios, seed) if np.isfinite(ratios).all() else None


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
