"""A proposed rule beside the current one, as a committee attaches it to a ballot."""

from collections.abc import Iterator, Mapping

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.calculation import NO_APPROVAL
from strutcal.calibration.fitting.notices import SCATTER_CHANGES, SHAPE
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import aliases
from strutcal.calibration.proposals import notices, wording
from strutcal.calibration.proposals.results import Proposal
from strutcal.data.expression import Call, Name, Node, Number, Text
from strutcal.reports.charts.factors import beta_chart, changes_chart
from strutcal.reports.charts.specimens import specimens_of
from strutcal.reports.content.sections import factors, formulas
from strutcal.reports.parts import (
    Conclusion,
    Details,
    Equation,
    Figure,
    Formulas,
    Notes,
    Panels,
    Part,
    ReportSection,
    RichText,
    named_parts,
    other_parts,
)
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.notation import FormulaNotation
from strutcal.reports.typesetting.rules import WrittenRule
from strutcal.reports.wording import titled

_PLACED = (
    *("finding", "validity", "changes", "rules", "rounding", "limits", "calculation"),
    *("specimens", "bands", "factor", "unconfirmed", "notes"),
)
_INFLUENCE = (notices.DEPENDS.code, notices.DEPENDS_STRONGLY.code, notices.ONE_LABORATORY.code)
_OF_THE_TAIL = (SHAPE.code, SCATTER_CHANGES.code)  # the refit's warnings that bear on safety
_MOST_PANELS = 12
_RESISTANCE, _LIMITS = "R_d", "for"


def parts(analysis: Analysis, proposal: Proposal, name: str = "") -> list[Part]:
    """`name` distinguishes its files from those of another category."""
    return [*motion(analysis, proposal, name), *evidence(analysis, proposal, name)]


def motion(analysis: Analysis, proposal: Proposal, name: str = "") -> Iterator[Part]:
    """What is voted on: the verdict, the limits of validity, the change, and the rule itself."""
    yield Conclusion(str(*proposal.blocks("finding")))
    yield from _named(proposal, name, "validity")
    for selection in filter(None, (exclusion.condition for exclusion in analysis.excluded)):
        condition = formulas.condition(analysis, selection)
        yield ("It covers only specimens with ", condition, ", as the tests were selected so.")
    yield from _named(proposal, name, "changes", "unconfirmed")
    yield from _side_by_side(analysis, proposal)
    yield from (part for part in _named(proposal, name, "rules") if part != proposal.formula)
    yield from other_parts(proposal, _PLACED, name)
    influence = _influence(proposal)
    warnings = [warning for warning in proposal.warnings if warning not in influence]
    warnings += [notice.message for notice in proposal.fit.notices if notice.code in _OF_THE_TAIL]
    yield Notes("Warnings", warnings, warning=True)
    yield Notes("Sensitivity of the rule", influence)
    yield NO_APPROVAL


def evidence(analysis: Analysis, proposal: Proposal, name: str = "") -> Iterator[Part]:
    limits = _named(proposal, name, "limits")
    if proposal.curves:
        charts = _reliability(analysis, proposal, name)
        yield ReportSection([*limits, *charts], "Reliability against each input")
    else:
        yield from limits
    if old := proposal.in_force:
        chart = changes_chart(specimens_of(analysis), old)
        caption = "The change in each specimen’s design resistance."
        changed = named_parts(proposal, "specimens", prefix=f"{name} changed")
        found: list[Part] = [
            Figure(f"{name} changes chart", chart, caption),
            Details(changed, "The specimens that change most"),
        ]
        yield ReportSection(found, "Comparison with the current rule")
    placed = (NO_APPROVAL, *_influence(proposal))
    notes = [note for note in map(str, proposal.blocks("notes")) if note not in placed]
    steps = factors.typeset_steps(_named(proposal, name, "factor"), wording.steps(proposal))
    found = [*_named(proposal, name, "calculation", "rounding"), Notes("Notes", notes)]
    yield ReportSection(
        [*found, Details(steps, "The factor, step by step")], "Calculation of the factor"
    )


def _named(proposal: Proposal, prefix: str, *names: str) -> list[Part]:
    return [*map(factors.in_greek, named_parts(proposal, *names, prefix=prefix))]


def _influence(proposal: Proposal) -> list[str]:
    return [notice.message for notice in proposal.notices if notice.code in _INFLUENCE]


def _reliability(analysis: Analysis, proposal: Proposal, name: str) -> Iterator[Part]:
    charts = []
    for curve in sorted(proposal.curves, key=lambda curve: not curve.has_trend)[:_MOST_PANELS]:
        label = analysis.labels.get(curve.input, curve.input)
        title = titled(label, proposal.units.get(curve.input))
        title += ", nominal" if curve.input in proposal.biases else ""
        chart = beta_chart(proposal, curve, specimens_of(analysis), title)
        finding = (
            "β includes a fitted trend." if curve.has_trend else "No significant trend of its own."
        )
        caption = finding if curve.sets_limits else "Not an input of the formula."
        charts.append(Figure(f"{name} reliability along {curve.input}", chart, caption))
    caption = (
        "The blue line is the reliability index β of the proposed rule, allowing for statistical "
        "uncertainty. Its trends are those of the rounded rule, and are sought more readily than "
        "the refit’s, since they bear on safety. It can also vary with an input that has no trend, "
        "if that input is correlated with one that has. "
        "The dashed line is the target, and the dotted line is the lowest β accepted. "
        "A shaded range is outside the limits of validity. Each dot is a test, plotted at the β "
        "that the rule would have if the mean of test ÷ predicted equalled that test’s ratio."
    )
    yield Panels(charts, caption)
    yield Details(
        named_parts(proposal, "bands", prefix=name), "Reliability in each range", printed=False
    )


def _side_by_side(analysis: Analysis, proposal: Proposal) -> Iterator[Part]:
    """The current and the proposed rule, as a code would print them."""
    notation = FormulaNotation(analysis.labels)

    def written(model: Model, values: Mapping[str, float]) -> WrittenRule:
        # A biased name stands for the nominal value, and no longer for the column of mean values.
        return WrittenRule(model, values, notation, [*proposal.biases, *aliases(model).values()])

    new = written(proposal.model, proposal.coefficients)
    lines = _lines(new, proposal.model, proposal, proposal.value, [*_limits(proposal, notation)])
    title = f"Proposed rule, with {proposal.symbol} = {proposal.value:g}"
    rules, columns, caption = [new], [_column(title, lines, lines)], []
    if current := proposal.in_force:
        old = written(current.model, current.coefficients)
        before = _lines(old, current.model, proposal, current.factor, old.limits)
        old_title = f"Current rule, with {proposal.symbol} = {current.factor:g}"
        rules = [old, new]
        columns = [_column(old_title, before, before), _column(title, lines, before)]
        caption.append("A bar marks each line that is new or changed, and bold type what changed.")
    if theories := {f"{t.title} ({t.source})": t for rule in rules for t in rule.theories}:
        caption.append("Unless a unit is shown, forces are in N, lengths in mm, stresses in MPa.")
        caption.append(f"Equations: {'; '.join(theories)}.")
    yield Panels(columns, " ".join([*caption, *formulas.called_theories(notation)]))
    meanings = {name: meaning for rule in rules for name, meaning in rule.meanings.items()}
    yield _notation(meanings)


def _lines(
    rule: WrittenRule, model: Model, proposal: Proposal, factor: float, limits: list[Node]
) -> dict[str, mathml.Math]:
    """By the symbol that each defines."""
    nominal, span = rule.right, model.right.span
    if model.logarithm_base == 10:
        nominal = Call(span, "^", (Number(span, 10), nominal))
    elif model.logarithm_base:
        nominal = Call(span, "exp", (nominal,))
    number = Number(span, factor)
    operator, operands = ("*", (number, nominal)) if proposal.phi else ("/", (nominal, number))
    design: Node = Call(span, operator, operands)
    match nominal:  # A design value is given as a nominal one by multiplying it by its factor.
        case Call(_, "*", (Number(_, value, None), rest)) if value == factor and not proposal.phi:
            design = rest
    equations = {_RESISTANCE: design, **rule.equations}
    lines = {name: mathml.equation(Name(span, name), node) for name, node in equations.items()}
    conditions = {str(math): math for math in map(mathml.expression, limits)}
    return lines | ({_LIMITS: mathml.side_by_side(conditions.values())} if limits else {})


def _limits(proposal: Proposal, notation: FormulaNotation) -> Iterator[Node]:
    span = proposal.model.right.span
    for name, ends in proposal.limits.items():
        low, high = (Number(span, end, proposal.units.get(name)) for end in ends)
        shown = notation.of(Name(span, name))
        within = (Call(span, "<=", (low, shown)), Call(span, "<=", (shown, high)))
        yield Call(span, "==", (shown, low)) if ends[0] == ends[1] else Call(span, "and", within)
    for name, kinds in proposal.kinds.items():
        either = Text(span, "” or “".join(kinds))
        yield Call(span, "==", (notation.of(Name(span, name)), either))


def _column(
    title: str, lines: Mapping[str, mathml.Math], before: Mapping[str, mathml.Math]
) -> Formulas:
    comparable = before.keys() - {_LIMITS}
    equations = [
        Equation(
            mathml.with_changes_marked(math, before[name]) if name in comparable else math,
            "Limits of validity" if name == _LIMITS else "",
            is_changed=math != before.get(name),
        )
        for name, math in lines.items()
    ]
    return Formulas([title, *equations])


def _notation(meanings: Mapping[str, str]) -> RichText:
    pieces = [p for name, text in meanings.items() for p in (mathml.symbol(name), f": {text}. ")]
    return tuple(pieces)
