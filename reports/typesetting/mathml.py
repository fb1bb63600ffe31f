"""Mathematics as MathML, from the syntax tree of a formula or from LaTeX.

A browser cannot break one <math> element across lines, so an equation is kept in pieces.
"""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from fractions import Fraction
from functools import cache
from itertools import count
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from strutcal.data.expression import COMPARISONS, FUNCTIONS, Call, Name, Node, Number, Text
from strutcal.reports.typesetting.symbols import LETTERS, unit_text

Pieces = list[Markup]  # a line may break between two pieces

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(8)
_PRECEDENCE = {
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    **{"or": _OR, "and": _AND, "not": _NOT, "+": _SUM, "-": _SUM, "negate": _SUM},
    **{"*": _PRODUCT, "/": _PRODUCT, "^": _POWER},
    **{"where": _OR, "solve": _OR, "missing": _COMPARISON},
}
_SIGNS = {"-": "−", "*": "·", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_LONGEST_INDEX = 3  # after a word; what is longer is another word
_LONGEST_UNBROKEN = 24  # characters; what is longer is set so that it can break
_TOKEN = re.compile(r"<m[in]>[^<]*")


@dataclass(frozen=True)
class Math:
    """Expressions side by side. Each is a sequence of MathML fragments, without a <math> tag."""

    expressions: tuple[Pieces, ...]


def equation(left: Node, right: Node) -> Math:
    is_condition = isinstance(right, Call) and right.function in (*COMPARISONS, "and", "or")
    value = _typeset(right, _SUM if is_condition else _OR)
    return Math(([*_then(_typeset(left), _operator("=")), *value],))


def expression(node: Node) -> Math:
    return Math((_typeset(node),))


def symbol(name: str) -> Math:
    return Math(([_name(name)],))


def side_by_side(equations: Iterable[Math]) -> Math:
    return Math(tuple(pieces for math in equations for pieces in math.expressions))


def with_changes_marked(new: Math, old: Math) -> Math:
    """With the class "changed" on each symbol and number that `old` lacks at that place."""
    tokens, before = (
        _TOKEN.findall("".join(piece for pieces in math.expressions for piece in pieces))
        for math in (new, old)
    )
    matches = SequenceMatcher(a=before, b=tokens, autojunk=False).get_matching_blocks()
    kept = {match.b + offset for match in matches for offset in range(match.size)}
    positions = count()

    def marked(token: re.Match[str]) -> str:
        is_kept = next(positions) in kept
        return token[0] if is_kept else token[0].replace(">", ' class="changed">', 1)

    rows = ([Markup(_TOKEN.sub(marked, piece)) for piece in row] for row in new.expressions)
    return Math(tuple(rows))


def _tag(name: str, *content: str) -> Markup:
    return Markup("<{0}>{1}</{0}>").format(name, Markup("").join(content))


def _row(pieces: Iterable[Markup]) -> Markup:
    return _tag("mrow", *pieces)


def _operator(sign: str) -> Markup:
    if sign.isalpha():
        return _words(f" {sign} ")
    space = "0.1em" if sign == "*" else "0.25em"
    return Markup('<mo lspace="{0}" rspace="{0}">{1}</mo>').format(space, _SIGNS.get(sign, sign))


def _words(text: str) -> Markup:
    return _tag("mtext", text.replace(" ", "\u00a0"))


def _punctuation(sign: str) -> Markup:
    space = "0.25em" if sign == "," else "0"
    return Markup('<mo stretchy="false" lspace="0" rspace="{}">{}</mo>').format(space, sign)


def _then(pieces: Pieces, last: Markup) -> Pieces:
    return [*pieces[:-1], pieces[-1] + last]


def _typeset(node: Node, at_least: int = _OR) -> Pieces:
    """The node, in brackets if it has a lower precedence than its position requires."""
    if _precedence(node) < at_least:
        return _bracketed(_typeset(node), node)
    if isinstance(node, Name):
        return [_name(node.name)]
    if isinstance(node, Text):
        return [_tag("mtext", f"“{node.value}”")]
    if isinstance(node, Number):
        return [_number(node)]
    if in_words := _IN_WORDS.get(node.function):
        return in_words(*node.arguments)
    return _operation(node) if node.function in _PRECEDENCE else _function(node)


def _precedence(node: Node) -> int:
    if isinstance(node, Number):
        if _recurring(node):
            return _SUM
        is_product = node.unit or "e" in f"{node.value:.10g}"
        return _SUM if node.value < 0 else _PRODUCT if is_product else _ATOM
    return _PRECEDENCE.get(node.function, _ATOM) if isinstance(node, Call) else _ATOM


def _is_long(node: Node) -> bool:
    return _width(node) > _LONGEST_UNBROKEN


def _width(node: Node) -> float:
    """Roughly, in characters."""
    if isinstance(node, Number):
        return len(f"{node.value:g}{node.unit or ''}")
    if not isinstance(node, Call):
        return len(node.name.replace("_", "") if isinstance(node, Name) else node.value)
    widths = [*map(_width, node.arguments)]
    own = 1 if node.function in _PRECEDENCE else len(node.function) + len(widths)
    return own + (max(widths) if node.function == "/" else sum(widths))


def _bracketed(pieces: Pieces, node: Node) -> Pieces:
    if _is_long(node):
        return _then([_punctuation("(") + pieces[0], *pieces[1:]], _punctuation(")"))
    is_tall = any("<mfrac>" in piece for piece in pieces)  # a bracket that may stretch is wider
    opening, closing = (_tag("mo", sign) if is_tall else _punctuation(sign) for sign in "()")
    return [_row([opening, *pieces, closing])]


def _operation(call: Call) -> Pieces:
    sign, precedence = call.function, _PRECEDENCE[call.function]
    first, last = call.arguments[0], call.arguments[-1]
    if sign == "not" and isinstance(first, Call) and first.function == "missing":
        return _then(_typeset(first.arguments[0], _SUM), _words(" is given"))
    if sign == "and" and (upper := _upper_limit(first, last)):  # a ≤ x ≤ b
        return [*_then(_typeset(first), _operator(upper[0])), *_typeset(upper[1], _SUM)]
    if sign in ("negate", "not"):
        prefix = _punctuation("−") if sign == "negate" else _words("not ")
        operand = _typeset(first, precedence + 1)
        return [prefix + operand[0], *operand[1:]]
    if sign == "^":
        return [_tag("msup", _row(_typeset(first, _ATOM)), _row(_typeset(last)))]
    if sign == "/" and not _is_long(first) and not _is_long(last):
        is_stacked = isinstance(last, Call) and last.function == "/"
        return [
            _tag(
                "mfrac", _row(_typeset(first)), _row(_typeset(last, _POWER if is_stacked else _OR))
            )
        ]
    # a·(b/c) needs no brackets, but a − (b − c) and a/(b·c) do.
    right = _typeset(last, precedence if sign == "*" else precedence + 1)
    return [
        *_then(_typeset(first, precedence + (precedence == _COMPARISON)), _operator(sign)),
        *right,
    ]


def _upper_limit(first: Node, second: Node) -> tuple[str, Node] | None:
    """The sign and the limit of x ≤ b, if it continues a ≤ x."""
    match first, second:
        case Call(_, "<" | "<=", (_, x)), Call(_, "<" | "<=" as sign, (same, limit)):
            return (sign, limit) if _typeset(x) == _typeset(same) else None
    return None


def _function(call: Call) -> Pieces:
    name, first = call.function, call.arguments[0] if call.arguments else call
    if name == "sqrt":
        return [_tag("msqrt", *_typeset(first))]
    if name == "cbrt":
        return [_tag("mroot", _row(_typeset(first)), _tag("mn", "3"))]
    if name == "abs":
        return [_row([_tag("mo", "|"), *_typeset(first), _tag("mo", "|")])]
    keywords = [""] * (len(call.arguments) - len(call.keywords)) + list(call.keywords)
    inside = _listed([_argument(*pair) for pair in zip(keywords, call.arguments, strict=True)])
    title = _tag("mi", "ln" if name == "log" else name) if name in FUNCTIONS else _name(name)
    opening, *rest = _bracketed(inside, call)
    return [title + opening, *rest]


def _cases(condition: Node, value: Node, other: Node) -> Pieces:
    cases = [(value, [_words("if "), *_typeset(condition)])]
    while isinstance(other, Call) and other.function == "where":
        condition, value, other = other.arguments
        cases.append((value, [_words("else if "), *_typeset(condition)]))
    cases.append((other, [_words("otherwise")]))
    rows = (_tag("mtr", _tag("mtd", *_typeset(value)), _tag("mtd", *when)) for value, when in cases)
    return [_row([_tag("mo", "{"), _tag("mtable", *rows)])]


def _root(unknown: Node, equality: Node, *bounds: Node) -> Pieces:
    pieces = _typeset(unknown)
    for word, bound in zip((" from ", " to "), bounds, strict=False):
        pieces = [*_then(pieces, _words(word)), *_typeset(bound)]
    return [*_then(pieces, _words(" such that ")), *_typeset(equality)]


_IN_WORDS: dict[str, Callable[..., Pieces]] = {
    "where": _cases,
    "solve": _root,
    "missing": lambda value: _then(_typeset(value, _SUM), _words(" is not given")),
}


def _argument(keyword: str, node: Node) -> Pieces:
    pieces = _typeset(node)
    if not keyword or (isinstance(node, Name) and node.name == keyword):
        return pieces
    return [_name(keyword) + _punctuation("=") + pieces[0], *pieces[1:]]


def _listed(arguments: Sequence[Pieces]) -> Pieces:
    closed = [_then(argument, _punctuation(",")) for argument in arguments[:-1]]
    return [piece for argument in (*closed, *arguments[-1:]) for piece in argument] or [Markup()]


def _name(name: str) -> Markup:
    """f_y gets a subscript and sigma its letter. Any other kind of name is set as text."""
    if name.endswith("′"):
        return _name(name[:-1]) + _punctuation("′")
    match = re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+))?", name)
    is_words = match and match[1].islower() and match[1] not in LETTERS and len(match[1]) > 1
    if name.isidentifier() and (not match or (is_words and len(match[2] or "") > _LONGEST_INDEX)):
        return _tag("mi", name.replace("_", "\u00a0"))
    if not match:
        return Markup('<mtext class="name">{}</mtext>').format(name)
    base, index = _tag("mi", LETTERS.get(match[1], match[1])), match[2] or match[3]
    if not index:
        return base
    lowered = LETTERS.get(index, index.replace("_", ","))
    return _tag("msub", base, _tag("mn" if index.isdigit() else "mi", lowered))


def _recurring(number: Number) -> Fraction | None:
    """A number such as 1/3, which no decimal gives exactly."""
    if number.unit or not 0 < number.value < 10:
        return None
    ratio = Fraction(number.value).limit_denominator(12)
    return ratio if 1000 % ratio.denominator and abs(ratio - number.value) < 1e-9 else None


def _number(number: Number) -> Markup:
    if ratio := _recurring(number):
        return _tag("mn", str(ratio))
    digits, _, power = f"{number.value:,.10g}".replace("-", "−").partition("e")
    value = _tag("mn", digits)
    if power:
        exponent = str(int(power.replace("−", "-"))).replace("-", "−")
        value += _operator("×") + _tag("msup", _tag("mn", "10"), _tag("mn", exponent))
    return value + _tag("mtext", f"\u00a0{unit}") if (unit := unit_text(number.unit)) else value


@cache
def from_latex(latex: str) -> Math:
    """Each part between two \\quad becomes an expression of its own."""
    latex = re.sub(r"((?:\\[a-zA-Z]+|[a-zA-Z])'+)\^", r"{\1}^", latex)  # it refuses w''^2
    parts = [""]
    for text in re.split(r"\\q?quad\b", latex):
        parts[-1] += rf"\quad {text}" if parts[-1] else text
        if _is_closed(parts[-1]):
            parts.append("")
    return Math(tuple([_serialised(convert_to_element(p)[0])] for p in parts if p.strip()))


def _is_closed(latex: str) -> bool:
    pairs = (("{", "}"), (r"\left", r"\right"), (r"\begin", r"\end"))
    return all(latex.count(opening) == latex.count(closing) for opening, closing in pairs)


def _serialised(element: Element) -> Markup:
    """The converter leaves its text half escaped, so it is escaped anew."""
    attributes = Markup("").join(Markup(' {}="{}"').format(*pair) for pair in element.items())
    content = Markup("").join([html.unescape(element.text or ""), *map(_serialised, element)])
    return Markup("<{0}{1}>{2}</{0}>").format(element.tag, attributes, content)
