"""A formula read as a reference strength times a curve, which is how the field draws it."""

import math
from collections.abc import Iterator

from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.names.scope import same_but_for_case
from strutcal.calibration.theories import catalogue
from strutcal.data.expression import Call, Name, Node, Number, names, parse, walk

Factor = tuple[Node, bool]  # and whether it multiplies; else it divides

_ARITHMETIC = ("+", "-", "*", "/", "^", "negate", "sqrt", "min", "max", "log", "exp", "abs")


def factors(node: Node, multiplies: bool = True) -> Iterator[Factor]:
    if isinstance(node, Call) and node.function in ("*", "/"):
        yield from factors(node.arguments[0], multiplies)
        yield from factors(node.arguments[1], multiplies == (node.function == "*"))
    else:
        yield node, multiplies


def slenderness(model: Model) -> str | None:
    """The one quantity that the formula's curve is a function of, if it is written so."""
    curved = [node for node, _ in factors(model.right) if isinstance(node, Call)]
    fitted = [node for node in curved if has_coefficient(model, node)]
    leaves = [
        node for node in walk(*fitted or curved) if isinstance(node, Name) and columns(model, node)
    ]
    pieces = [piece for node in fitted for piece in _without_coefficients(model, node)]
    for nodes in (leaves, pieces):
        spellings = {"".join(bare(node).split()) for node in nodes}
        if len(spellings) == 1 and is_plain(nodes[0]) and not has_coefficient(model, nodes[0]):
            return bare(nodes[0])
    return None


def is_plain(node: Node) -> bool:
    """Whether it is arithmetic that reads well on an axis."""
    return all(part.function in _ARITHMETIC for part in walk(node) if isinstance(part, Call))


def is_power_of_ten(node: Node) -> bool:
    """Such a factor converts units."""
    return isinstance(node, Number) and node.value > 0 and math.log10(node.value).is_integer()


def bare(node: Node) -> str:
    """As written, without the brackets around it."""
    if isinstance(node, Call) and not node.function[0].isalpha():
        inner = node.arguments[0].span.to(node.arguments[-1].span).text
        if inner.strip("()+ ") == node.span.text.strip("()+ "):  # unlike POWER(x, 2)
            return inner
    return node.span.text.strip("() ") if isinstance(node, Name) else node.span.text


def columns(model: Model, node: Node | str) -> list[str]:
    """The columns that an expression uses, through any named quantities."""
    known = model.table.frame.columns
    found = [n for n in _ultimate_names(model, node) if n not in _coefficients(model)]
    return [
        c for name in found for c in ([name] if name in known else same_but_for_case(name, known))
    ]


def has_coefficient(model: Model, node: Node) -> bool:
    return not _coefficients(model).isdisjoint(_ultimate_names(model, node))


def _coefficients(model: Model) -> set[str]:
    return {*(c.name for c in model.coefficients), *model.fixed}


def _ultimate_names(model: Model, node: Node | str) -> list[str]:
    if not isinstance(node, str):
        pending = names(node)
    elif node in model.table.frame:
        pending = [node]
    else:
        pending = names(parse(node, catalogue(), model.functions))
    found, opened = [], set()
    while pending:
        name = pending.pop(0)
        if name in model.let and name not in opened:
            opened.add(name)
            pending = names(model.definitions[name]) + pending
        elif name not in model.let or name in model.table.frame:
            found.append(name)
    return [*dict.fromkeys(found)]


def _without_coefficients(model: Model, node: Node) -> Iterator[Node]:
    """The largest pieces that hold data and no coefficient."""
    if not has_coefficient(model, node):
        yield from [node] if columns(model, node) else []
    elif isinstance(node, Call):
        for argument in node.arguments:
            yield from _without_coefficients(model, argument)
