"""A study's formulas, the quantities that they name, and the theories that they call."""

import re
from collections.abc import Callable, Iterator, Sequence

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import names_used
from strutcal.calibration.theories import catalogue
from strutcal.data.expression import Name, is_built_in, names, parse
from strutcal.data.notices import without_hint
from strutcal.reports.parts import Details, Equation, Formulas, Part
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.mathml import from_latex
from strutcal.reports.typesetting.notation import FormulaNotation
from strutcal.reports.typesetting.symbols import LETTERS, readable
from strutcal.reports.wording import fitted_values

_QUOTED = ("formula", "where", "lab", "group", "scatter", "weights", "censored")


def heading(analysis: Analysis) -> Iterator[Part]:
    """The formulas, at the top of a study's own page."""
    notation = FormulaNotation(analysis.labels)
    if equations := [*_equations(analysis, notation)]:
        yield Formulas([*equations, " ".join(called_theories(notation))])


def called_theories(notation: FormulaNotation) -> list[str]:
    return [f"{readable(symbol)}(…): {t.title}." for symbol, t in notation.theories.items()]


def details(analysis: Analysis, *, alone: bool) -> Iterator[Part]:
    """What `heading` leaves out; on another page, the formulas too."""
    notation = FormulaNotation(analysis.labels)
    equations = [*_equations(analysis, notation)]
    symbols: dict[str, list[str]] = {}
    for symbol, theory in notation.theories.items():
        symbols.setdefault(theory.name, []).append(f"{readable(symbol)}(…)")
    theories = [
        Equation(from_latex(t.equation), f"{', '.join(called)}: {t.title} ({t.source})")
        for name, called in symbols.items()
        for t in [catalogue()[name]]
    ]
    if alone and theories:
        yield Details(theories, "Built-in equations used")
    elif equations and not alone:
        yield Details([*equations, *theories], "Formulas and equations")


def condition(analysis: Analysis, text: str) -> mathml.Math:
    # It has been read once already, so whatever else it calls is a function of the user's.
    called = {*re.findall(r"(\w+)\s*\(", text)} - {"in"}
    functions = {name for name in called if not is_built_in(name)}
    functions.update(analysis.leading_fit.model.functions if analysis.leading_fit else ())
    return mathml.expression(
        FormulaNotation(analysis.labels).of(parse(text, catalogue(), functions))
    )


def in_words(analysis: Analysis) -> Callable[[str], str]:
    """A function that edits a sentence for the report: expressions made readable, hints removed."""
    study = analysis.provenance.study
    quoted = [study.get(key) for key in _QUOTED]
    quoted += [*study.get("models", {}).values(), *study.get("by", ())]
    quoted += [study.get("proposal", {}).get(key) for key in ("formula", "in_force")]
    quoted += [exclude["where"] for exclude in study.get("exclude", ())]
    shown = {text: readable(text) for text in quoted if text and not text.isidentifier()}
    shown |= {name: LETTERS[name] for name in study.get("let", ()) if name in LETTERS}
    # A name that could be an ordinary word is not replaced.
    shown |= {
        name: label
        for name, label in analysis.labels.items()
        if name in shown or not name.isalpha()
    }
    shown |= {name: f"“{theory.title}”" for name, theory in catalogue().items() if "-" in name}
    either = "|".join(map(re.escape, sorted(shown, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w-])(?:{either})(?![\w-])")
    return lambda text: pattern.sub(lambda found: shown[found[0]], without_hint(text))


def _equations(analysis: Analysis, notation: FormulaNotation) -> Iterator[Equation]:
    labelled = [("", analysis.fit)] if analysis.fit else []
    for model in analysis.comparison.models if analysis.comparison else ():
        name = "" if model.name == model.formula else model.name
        labelled.append((_with_values(analysis, name, model.fit), model.fit))
    known = {fit.formula for _, fit in labelled}
    for factor in analysis.factors:
        if factor.fit and factor.fit.formula not in known:
            known.add(factor.fit.formula)
            labelled.append((_with_values(analysis, factor.label, factor.fit), factor.fit))
    models = [fit.model for _, fit in labelled]
    for label, fit in labelled:
        sides = map(notation.of, (fit.model.left, fit.model.right))
        yield Equation(mathml.equation(*sides), label)

    yield from definitions(models, notation)


def definitions(models: Sequence[Model], notation: FormulaNotation) -> Iterator[Equation]:
    """The definitions of the named quantities that these formulas use."""
    defined = {name: node for model in models for name, node in model.definitions.items()}
    used = names_used(defined, names(*(side for m in models for side in (m.left, m.right))))
    equations = [
        mathml.equation(notation.of(Name(node.span, name)), notation.of(node))
        for name, node in defined.items()
        if name in used
    ]
    if equations:
        yield Equation(mathml.side_by_side(equations), "where")


def _with_values(analysis: Analysis, label: str, fit: FitResult) -> str:
    values = [] if analysis.categories else fitted_values(fit)
    return ", ".join(filter(None, [label, *values]))
