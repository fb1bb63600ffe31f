"""A proposed rule, as a committee attaches it to a ballot."""

from collections.abc import Iterator, Mapping

from markupsafe import Markup

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.calculation import NO_APPROVAL
from strutcal.calibration.formula.model import Model
from strutcal.calibration.proposals import notices, wording
from strutcal.calibration.proposals.results import Proposal
from strutcal.data.expression import Call, Name, Number
from strutcal.reports.charts.factors import beta_chart, changes_chart
from strutcal.reports.charts.specimens import specimens_of
from strutcal.reports.content.sections import factors, formulas
from strutcal.reports.parts import (
    Conclusion,
    Details,
    Equation,
    Figure,
    Notes,
    Panels,
    Part,
    ReportSection,
    named_parts,
    other_parts,
)
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.notation import Notation
from strutcal.reports.wording import titled

_PLACED = (
    *("finding", "validity", "changes", "rules", "rounding", "limits", "calculation"),
    *("specimens", "bands", "factor", "unconfirmed", "notes"),
)
_INFLUENCE = (notices.DEPENDS.code, notices.DEPENDS_STRONGLY.code, notices.ONE_LABORATORY.code)
_MOST_PANELS = 12


def parts(analysis: Analysis, proposal: Proposal, name: str = "") -> Iterator[Part]:
    """The verdict, the limits of validity and the change against the current rule come first.

    `name` distinguishes its files from those of another category.
    """

    def named(*names: str) -> list[Part]:
        return [*map(factors.in_greek, named_parts(proposal, *names, prefix=name))]

    yield Conclusion(str(*proposal.blocks("finding")))
    yield from named("validity")
    for selection in (
        exclusion.condition for exclusion in analysis.excluded if exclusion.condition
    ):
        condition = formulas.condition(analysis, selection)
        yield Markup("It covers only specimens with {}, as the tests were selected so.").format(
            condition
        )
    yield from named("changes", "unconfirmed")
    yield _rules(analysis, proposal)
    yield from (part for part in named("rules", "rounding", "limits") if part != proposal.formula)
    yield from other_parts(proposal, _PLACED, name)
    influence = [notice.message for notice in proposal.notices if notice.code in _INFLUENCE]
    yield Notes("Warnings", [w for w in proposal.warnings if w not in influence], warning=True)
    yield Notes("Sensitivity of the rule", influence)
    if proposal.curves:
        yield ReportSection(
            [*_reliability(analysis, proposal, name)], "Reliability against each input"
        )
    if old := proposal.in_force:
        chart = changes_chart(specimens_of(analysis), old)
        found: list[Part] = [
            Figure(
                f"{name} changes chart", chart, "The change in each specimen’s design resistance."
            ),
            Details(
                named_parts(proposal, "specimens", prefix=f"{name} changed"),
                "The specimens that change most",
            ),
        ]
        yield ReportSection(found, "Comparison with the current rule")
    notes = [n for n in map(str, proposal.blocks("notes")) if n not in (NO_APPROVAL, *influence)]
    steps = factors.typeset_steps(named("factor"), wording.steps(proposal))
    found = [*named("calculation"), Notes("Notes", notes), NO_APPROVAL]
    yield ReportSection(
        [*found, Details(steps, "The factor, step by step")], "Calculation of the factor"
    )


def _rules(analysis: Analysis, proposal: Proposal) -> Part:
    notation = Notation(analysis.labels)

    def rule(label: str, model: Model, values: Mapping[str, float], factor: float) -> Equation:
        units = {c.name: c.unit for c in (*model.coefficients, *model.held) if c.unit != "1"}
        known = {n: (value, units.get(n)) for n, value in {**model.fixed, **values}.items()}
        right, span = notation.of(model.right, known), model.right.span
        if model.logarithm_base:
            is_ten = model.logarithm_base == 10
            right = Call(span, *(("^", (Number(span, 10), right)) if is_ten else ("exp", (right,))))
        number = Number(span, factor)
        design = (
            Call(span, "*", (number, right)) if proposal.phi else Call(span, "/", (right, number))
        )
        caption = f"{label}, with {proposal.symbol} = {factor:g}"
        return Equation(mathml.equation(Name(span, "R_d"), design), caption)

    rules = [rule("Proposed", proposal.model, proposal.coefficients, proposal.value)]
    models = [proposal.model]
    if old := proposal.in_force:
        rules.insert(0, rule("Current", old.model, old.coefficients, old.factor))
        models.append(old.model)
    # Such a name stands for the nominal value, and no longer for the column of mean values.
    defined = formulas.definitions(models, notation, but=proposal.biases)
    return formulas.set_apart([*rules, *defined], notation)


def _reliability(analysis: Analysis, proposal: Proposal, name: str) -> Iterator[Part]:
    charts = []
    for curve in sorted(proposal.curves, key=lambda curve: not curve.has_trend)[:_MOST_PANELS]:
        title = titled(
            analysis.labels.get(curve.input, curve.input), proposal.units.get(curve.input)
        )
        title += ", nominal" if curve.input in proposal.biases else ""
        chart = beta_chart(proposal, curve, specimens_of(analysis), title)
        finding = "A trend is allowed for." if curve.has_trend else "No trend of its own."
        caption = finding if curve.sets_limits else "Not an input of the formula."
        charts.append(Figure(f"{name} reliability along {curve.input}", chart, caption))
    caption = (
        "The blue line is the reliability index β of the proposed rule, allowing for statistical "
        "uncertainty. Its trends are those of the rounded rule, and are sought more readily than "
        "the refit’s, since they bear on safety. "
        "The dashed line is the target, and the dotted line is the lowest β accepted. "
        "A shaded range is outside the limits of validity. Each dot is a test, plotted at the β "
        "that the rule would have if the mean of test ÷ predicted equalled that test’s ratio."
    )
    yield Panels(charts, caption)
    yield Details(named_parts(proposal, "bands", prefix=name), "As a table", printed=False)
