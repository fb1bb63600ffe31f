"""From bound models to what a study asks of them: refit, comparison, factors and proposal."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from strutcal.calibration import factors, fitting, proposals
from strutcal.calibration.analysis import Factor
from strutcal.calibration.fitting import Comparison, FitResult
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.calibration.formula.model import Model
from strutcal.calibration.proposals import Proposal
from strutcal.data.errors import InputError
from strutcal.data.notices import HasNotices, Notice
from strutcal.data.table import Table
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.study import FactorRequest, Study

Attempt = Callable[[str], AbstractContextManager[object]]


@dataclass
class StudyResults:
    fits: dict[str, FitResult] = field(default_factory=dict)  # by formula
    fit: FitResult | None = None
    comparison: Comparison | None = None
    factors: list[Factor] = field(default_factory=list)
    proposal: Proposal | None = None

    @property
    def notices(self) -> Iterator[Notice]:
        results: list[HasNotices | None] = [self.fit, self.comparison]
        results += [result for factor in self.factors for result in (factor.fit, factor.result)]
        for result in filter(None, [*results, self.proposal]):
            yield from result.notices


def fit_formulas(
    context: StudyContext,
    models: Mapping[str, Model],
    progress: Progress | None,
    attempt: Attempt = nullcontext,
) -> dict[str, FitResult]:
    """One fit for each formula that is refitted or judged. Only the refit has a bootstrap."""
    fits = {}
    subsets = {
        _factor_formula(context.study, request): request.group for request in _requests(context)
    }
    for formula in fitted_formulas(context):
        options, related = context.study.fit_options, None
        if context.only or formula != context.study.formula:
            # A factor's subsets are often sources, whose offsets would pass for drift.
            options, related = options.model_copy(update={"bootstrap": 0}), subsets.get(formula)
        with attempt("refit"):
            fits[formula] = fitting.fit_model(models[formula], options, progress, related=related)
    return fits


def fitted_formulas(context: StudyContext) -> list[str]:
    formulas = [
        _refitted(context),
        *(_factor_formula(context.study, request) for request in _requests(context)),
    ]
    formulas += [context.proposal.formula] if context.proposal else []
    return list(dict.fromkeys(filter(None, formulas)))


def compute_results(
    context: StudyContext,
    table: Table,
    models: Mapping[str, Model],
    fits: Mapping[str, FitResult],
    progress: Progress | None = None,
    attempt: Attempt = nullcontext,
    among: int | None = None,
) -> StudyResults:
    """Each step runs inside `attempt`, which may catch its refusal. The tests of a category are
    `among` so many in all.
    """
    study, found = context.study, StudyResults(dict(fits), fits.get(_refitted(context) or ""))
    if context.only == "comparison" or (study.models and not context.only):
        with attempt("comparison"):
            found.comparison = fitting.compare_models(
                _rivals(study, models), study.fit_options, progress, ranked=study.ranked
            )
    for request in _requests(context):
        formula = _factor_formula(study, request)
        if formula is None or formula in fits:
            with attempt("factor"):
                asked = request.as_subset_of(among) if among else request
                found.factors.append(_factor(context, asked, table, fits.get(formula or "")))
    return found


def propose(
    context: StudyContext,
    models: Mapping[str, Model],
    fits: Mapping[str, FitResult],
    progress: Progress | None,
    among: int | None = None,
) -> Proposal | None:
    if not (asked := context.proposal) or not (fit := fits.get(str(asked.formula))):
        return None
    in_force = models[asked.in_force] if asked.in_force else models[fit.formula].as_published()
    request = asked.factor_options.as_subset_of(among) if among else asked.factor_options
    return proposals.propose_rule(fit, request, asked.proposal_options, in_force, progress)


def _refitted(context: StudyContext) -> str | None:
    study = context.study
    if context.only == "proposal" and context.proposal:
        return context.proposal.formula
    return None if context.only in ("comparison", "factors") else study.formula


def _requests(context: StudyContext) -> tuple[FactorRequest, ...]:
    return context.study.factors if context.only in (None, "factors") else ()


def _factor_formula(study: Study, request: FactorRequest) -> str | None:
    return request.formula or (None if request.column else study.formula)


def _factor(
    context: StudyContext, request: FactorRequest, table: Table, fit: FitResult | None
) -> Factor:
    study, options = context.study, context.study.fit_options
    if not fit and study.formulas:  # these three were meant for the formulas
        options = options.model_copy(update={"weights": None, "robust": False, "errors": "log"})
    if not (study.formula or study.models):  # so these two can only be meant for the factors
        lent = study.model_dump(include={"seed", "bootstrap"}, exclude_unset=True)
        request = request.checked(lent | request.model_dump(exclude_unset=True), context.name)
    result = factors.design_factor(
        request,
        table,
        fit,
        options,
        let=study.let,
        plain_numbers=study.plain_numbers,
        functions=context.functions,
    )
    return Factor(request.label, result, fit)


def _rivals(study: Study, models: Mapping[str, Model]) -> dict[str, Model]:
    """The study's models; or else its one formula, refitted and as published."""
    if study.models:
        return {name: models[formula] for name, formula in study.models.items()}
    if not study.formula:
        raise InputError("This study has no models to compare. List them under [models].")
    refitted = models[study.formula]
    published = refitted.as_published()
    return {"refitted": refitted} | ({"published": published} if published else {})
