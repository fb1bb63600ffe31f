"""The current and the proposed rule side by side, as a code would print them."""

from collections.abc import Iterator, Mapping

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import aliases
from strutcal.calibration.proposals.results import Proposal
from strutcal.data.expression import Call, Name, Node, Number, Text
from strutcal.reports.content.sections import formulas
from strutcal.reports.parts import Equation, Formulas, Panels, Part, RichText
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.notation import FormulaNotation
from strutcal.reports.typesetting.rules import WrittenRule

_RESISTANCE, _LIMITS = "R_d", "for"


def parts(analysis: Analysis, proposal: Proposal) -> Iterator[Part]:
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
    design: Node = Call(
        span, *(("*", (number, nominal)) if proposal.phi else ("/", (nominal, number)))
    )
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
