"""The results that a study asks for: its refit, comparison, factors and proposal."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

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


@dataclass
class StudyResults:
    """The results for one set of tests, which its methods compute step by step."""

    context: StudyContext
    table: Table
    progress: Progress | None = None
    all_tests: int | None = None  # the number in all categories, if the study has categories
    fits: dict[str, FitResult] = field(default_factory=dict)  # by formula
    comparison: Comparison | None = None
    factors: list[Factor] = field(default_factory=list)
    proposal: Proposal | None = None
    notices: list[Notice] = field(default_factory=list)  # besides those of the results

    def attempt(self, step: str) -> AbstractContextManager[None]:
        """Each step runs inside this context, in which a subclass may catch its InputError."""
        return nullcontext()

    def fit_formulas(self, models: Mapping[str, Model]) -> None:
        """Fit each formula that a result needs. Only the study's refit has a bootstrap."""
        context = self.context
        subsets = {formula: request.group for request, formula in context.factor_requests}
        for formula in context.fitted_formulas:
            options, related = context.study.fit_options, None
            if context.only or formula != context.study.formula:
                # A factor's subsets are often laboratories, whose offsets would look like a trend.
                options, related = options.model_copy(update={"bootstrap": 0}), subsets.get(formula)
            with self.attempt("refit"):
                fit = fitting.fit_model(models[formula], options, self.progress, related=related)
                self.fits[formula] = fit

    def compare_and_derive_factors(self, models: Mapping[str, Model]) -> None:
        study, only = self.context.study, self.context.only
        if only == "comparison" or (study.models and not only):
            with self.attempt("comparison"):
                self.comparison = fitting.compare_models(
                    _to_compare(study, models),
                    study.fit_options,
                    self.progress,
                    ranked=study.ranked,
                )
        for request, formula in self.context.factor_requests:
            if formula is None or formula in self.fits:
                with self.attempt("factor"):
                    self.factors.append(self._factor(request, self.fits.get(formula or "")))

    def propose(self, models: Mapping[str, Model], fit: FitResult | None = None) -> None:
        """From `fit`, or else from the fit of the proposal's formula if there is one."""
        asked = self.context.proposal
        if not asked or not (fit := fit or self.fits.get(str(asked.formula))):
            return
        current = models[asked.in_force] if asked.in_force else models[fit.formula].as_published()
        request = asked.factor_options.as_subset_of(self.all_tests)
        self.proposal = proposals.propose_rule(
            fit, request, asked.proposal_options, current, self.progress
        )

    def as_fields(self, *notices: Notice) -> dict[str, Any]:
        """The results as fields of an `Analysis`. Their notices follow the given ones."""
        fit = self.fits.get(self.context.refitted_formula or "")
        results: list[HasNotices | None] = [fit, self.comparison]
        results += [result for factor in self.factors for result in (factor.fit, factor.result)]
        theirs = [n for result in (*results, self.proposal) if result for n in result.notices]
        return {
            "fit": fit,
            "comparison": self.comparison,
            "factors": tuple(self.factors),
            "proposal": self.proposal,
            "notices": tuple(dict.fromkeys([*notices, *self.notices, *theirs])),
        }

    def _factor(self, request: FactorRequest, fit: FitResult | None) -> Factor:
        study, options = self.context.study, self.context.study.fit_options
        request = request.as_subset_of(self.all_tests)
        if not fit and study.formulas:  # these three were meant for the formulas
            options = options.model_copy(update={"weights": None, "robust": False, "errors": "log"})
        if not (study.formula or study.models):  # so these two can only be meant for the factors
            keys = study.model_dump(include={"seed", "bootstrap"}, exclude_unset=True)
            request = request.checked(
                keys | request.model_dump(exclude_unset=True), self.context.name
            )
        result = factors.design_factor(
            request,
            self.table,
            fit,
            options,
            let=study.let,
            plain_numbers=study.plain_numbers,
            functions=self.context.functions,
        )
        return Factor(request.label, result, fit)


def _to_compare(study: Study, models: Mapping[str, Model]) -> dict[str, Model]:
    """The study's models; or else its one formula, refitted and as published."""
    if study.models:
        return {name: models[formula] for name, formula in study.models.items()}
    if not study.formula:
        raise InputError("This study has no models to compare. List them under [models].")
    refitted = models[study.formula]
    published = refitted.as_published()
    return {"refitted": refitted} | ({"published": published} if published else {})
