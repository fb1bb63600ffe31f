"""What an analysis applies to its tests: each rule, with its coefficients and its factors."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.fitting.records import Ratio
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.binding import bind
from strutcal.calibration.formula.model import Model
from strutcal.calibration.proposals import Proposal
from strutcal.calibration.proposals.records import CurrentRule
from strutcal.reports.wording import as_given, model_name

ALL = 0  # the number of the category that holds all the tests
BY_CATEGORY = ", by category"


@dataclass(frozen=True, eq=False)
class Case:
    """A rule on all the tests, or on one category."""

    model: Model  # on the tests that strutcal used
    coefficients: Mapping[str, float]
    ratio: Ratio | None  # None for a single property
    remarks: Mapping[str, str] = field(default_factory=dict)  # where a coefficient comes from
    factors: list[tuple[str, FactorResult]] = field(default_factory=list)
    design: Proposal | CurrentRule | None = None
    prefix: str = "coef"  # of the coefficients' names
    title: str = ""
    proposal: Proposal | None = None  # of the same tests


@dataclass(frozen=True, eq=False)
class Rule:
    label: str
    cases: dict[int, Case]  # by the number of the category

    @property
    def first(self) -> Case:
        return next(iter(self.cases.values()))

    @property
    def by_category(self) -> bool:
        return ALL not in self.cases


def in_category(name: str, category: int) -> str:
    return name if category == ALL else f"{name}_category{category}"


def rules_of(analysis: Analysis) -> list[Rule]:
    """The leading rule comes first, so that it gets the plainest names."""
    found: dict[tuple[str, str, bool], Rule] = {}
    for number, findings in enumerate([analysis, *analysis.categories]):
        for label, case in _cases(findings).items():
            rule = Rule(label + BY_CATEGORY if number else label, {})
            title = f"{label}, {findings.title}" if number else label
            placed = replace(case, title=title, proposal=findings.proposal)
            found.setdefault((label, case.model.formula, bool(number)), rule).cases[number] = placed
    return list(found.values())


def _cases(analysis: Analysis) -> dict[str, Case]:
    cases: dict[str, Case] = {}

    def add(label: str, case: Case) -> Case:
        labels = (label if number == 1 else f"{label} {number}" for number in count(1))
        return cases.setdefault(next(label for label in labels if label not in cases), case)

    proposal, fit = analysis.proposal, analysis.fit
    of_fit = {}
    if fit and not (proposal and analysis.for_proposal):
        of_fit[fit] = add("Refitted" if fit.coefficients else "Formula", _fitted(fit))
        if fit.coefficients and fit.published_ratio:
            values = {**fit.model.fixed, **fit.model.published}
            remarks = dict.fromkeys(fit.model.published, "published")
            add(
                "Published",
                Case(fit.model, values, fit.published_ratio, remarks, prefix="published"),
            )
    for ranked in analysis.comparison.models if analysis.comparison else ():
        add(model_name(ranked), _fitted(ranked.fit))
    for factor in analysis.factors:
        result = factor.result
        if factor.fit is None:
            case = add(result.tests.sample.name, _of_a_property(analysis, result))
        elif factor.fit in of_fit:
            case = of_fit[factor.fit]
        else:
            case = of_fit[factor.fit] = add("Formula", _fitted(factor.fit))
        case.factors.append((factor.label, result))
    for label, case in _of_a_proposal(proposal) if proposal else ():
        add(label, case)
    return cases


def _fitted(fit: FitResult) -> Case:
    values = dict(zip(fit.coefficients, fit.theta.tolist(), strict=True))
    remarks = dict.fromkeys(values, "refitted by strutcal")
    return Case(fit.model, {**values, **fit.model.fixed}, fit.ratio, remarks)


def _of_a_property(analysis: Analysis, result: FactorResult) -> Case:
    """As the left side of a formula, so that an expression keeps its equation."""
    name, mean = result.tests.sample.name, result.tests.model
    model = bind(
        f"{f'`{name}`' if name in mean.table.frame else f'({name})'} ~ mean_of_the_tests",
        mean.table,
        let=mean.let,
        plain_numbers=bool(analysis.provenance.study.get("plain_numbers")),
        functions=mean.functions,
    )
    return Case(model, {}, None)


def _of_a_proposal(proposal: Proposal) -> Iterator[tuple[str, Case]]:
    model, calculation = proposal.model, [("", proposal.factor)]
    remarks = {
        name: f"proposed; the refit gave {as_given(value)}"
        for name, value in proposal.refitted.items()
    }
    values = {**proposal.coefficients, **model.fixed}
    yield "Proposed", Case(model, values, proposal.ratio, remarks, calculation, proposal)
    if old := proposal.in_force:
        calculation = [("", old.calculation)] if old.calculation else []
        remarks = dict.fromkeys(old.coefficients, "of the current rule")
        case = Case(old.model, old.coefficients, old.ratio, remarks, calculation, old, "current")
        yield "Current", case
