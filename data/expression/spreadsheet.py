"""A spreadsheet's functions, rewritten in the language's own, and where the two disagree."""

import math
import re
from collections.abc import Iterator, Sequence

from strutcal.data.expression.functions import Function
from strutcal.data.expression.tree import Call, Name, Node, Number, Span, walk

_PAST_A_TIE = 1 + 1e-15  # a spreadsheet rounds a half away from zero, and numpy to the even number


def joined(span: Span, operator: str, parts: Sequence[Node]) -> Node:
    """Join the parts by an operator in a balanced tree, so that a long list nests little."""
    if not (half := len(parts) // 2):
        return parts[0]
    halves = joined(span, operator, parts[:half]), joined(span, operator, parts[half:])
    return Call(span, operator, halves)


def _renamed(function: str, count: int) -> Function:
    return Function(lambda span, *arguments: Call(span, function, arguments), count, count)


def _joining(operator: str, fewest: int) -> Function:
    return Function(lambda span, *parts: joined(span, operator, parts), fewest, math.inf)


def _constant(value: float) -> Function:
    return Function(lambda span: Number(span, value), 0, 0)


def _average(span: Span, *parts: Node) -> Node:
    return Call(span, "/", (joined(span, "+", parts), Number(span, len(parts))))


def _logarithm(span: Span, x: Node, base: Node | None = None) -> Node:
    if base is None or (isinstance(base, Number) and (base.value, base.unit) == (10, None)):
        return Call(span, "log10", (x,))
    return Call(span, "/", (Call(span, "log", (x,)), Call(span, "log", (base,))))


def _rounded(span: Span, x: Node, places: Node | None = None) -> Node:
    places = places or Number(span, 0)
    if not (isinstance(places, Number) and places.value in range(-15, 16)):
        raise places.span.error("The number of decimals must be a whole number, such as 2.")
    shifted = Call(span, "*", (x, Number(span, 10**places.value * _PAST_A_TIE)))
    return Call(span, "/", (Call(span, "round", (shifted,)), Number(span, 10**places.value)))


def _first_that_holds(span: Span, *pairs: Node) -> Node:
    if len(pairs) % 2 or pairs[-2].span.text.upper() not in ("TRUE", "TRUE()", "1"):
        raise span.error(
            "IFS takes pairs of a condition and a value, and TRUE as the last condition."
        )
    result = pairs[-1]
    for condition, value in zip(pairs[-4::-2], pairs[-3::-2], strict=True):
        result = Call(span, "where", (condition, value, result))
    return result


def _radians(span: Span, degrees: Node) -> Node:
    return Call(span, "*", (degrees, Call(span, "/", (Name(span, "π"), Number(span, 180)))))


def _degrees(span: Span, radians: Node) -> Node:
    return Call(span, "*", (radians, Call(span, "/", (Number(span, 180), Name(span, "π")))))


# Each of these is applied to the call's span and its arguments, and gives a syntax tree.
REWRITINGS = {
    "IF": _renamed("where", 3),
    "IFS": Function(_first_that_holds, 4, 40),
    "AND": _joining("and", 1),
    "OR": _joining("or", 1),
    "NOT": _renamed("not", 1),
    "TRUE": _constant(1),
    "FALSE": _constant(0),
    "ISBLANK": _renamed("missing", 1),
    "POWER": _renamed("^", 2),
    "SUM": _joining("+", 2),
    "PRODUCT": _joining("*", 2),
    "AVERAGE": Function(_average, 2, math.inf),
    "LOG": Function(_logarithm, 1, 2),
    "ROUND": Function(_rounded, 1, 2),
    "PI": Function(lambda span: Name(span, "π"), 0, 0),
    "RADIANS": Function(_radians),
    "DEGREES": Function(_degrees),
}


def in_degrees(node: Node) -> Node | None:
    """The argument, if the node was written as RADIANS(…)."""
    if isinstance(node, Call) and node.function == "*":
        angle, factor = node.arguments
        is_own = factor.span.start < angle.span.start  # a rewriting's parts span the whole call
        if is_own and factor.span.text.upper().startswith("RADIANS"):
            return angle
    return None


def disagreements(*roots: Node) -> Iterator[tuple[Span, str, str]]:
    """Each span that a spreadsheet would read differently, with both readings."""
    for node in walk(*roots):
        if not (isinstance(node, Call) and node.arguments):
            continue
        first, last = node.arguments[0], node.arguments[-1]
        if node.function == "log" and re.match(r"[\s(+]*log\s*\([^,;]*$", _around(node, first)):
            yield node.span, f"ln({first.span.text})", f"log10({first.span.text})"
        elif node.function == "negate" and (power := _unbracketed_power(first)):
            base, exponent = power
            if not (isinstance(exponent, Number) and exponent.value % 2 == 1):
                in_spreadsheet = f"(-{base.span.text})^{exponent.span.text}"
                yield node.span, f"-({first.span.text})", in_spreadsheet
        elif _is_infix_power(node) and (power := _unbracketed_power(last)):
            a, b, c = (part.span.text for part in (first, *power))
            yield node.span, f"{a}^({b}^{c})", f"({a}^{b})^{c}"


def _around(call: Call, argument: Node) -> str:
    """The call's text without this argument's."""
    source = call.span.source
    return source[call.span.start : argument.span.start] + source[argument.span.end : call.span.end]


def _is_infix_power(node: Node) -> bool:
    if not (isinstance(node, Call) and node.function == "^"):
        return False
    base, exponent = node.arguments
    return "^" in node.span.source[base.span.end : exponent.span.start]


def _unbracketed_power(node: Node) -> tuple[Node, ...]:
    """Its base and exponent, if that is what the node is."""
    if not (isinstance(node, Call) and _is_infix_power(node)):
        return ()
    return node.arguments if node.span.start == node.arguments[0].span.start else ()
