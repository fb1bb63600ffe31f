"""Names, units and expressions in a line of text: Greek letters, subscripts, and no code."""

import re
import unicodedata

# By the names that formulas and LaTeX give them.
GREEK = {
    name.title() if letter.isupper() else name.lower(): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
}
LETTERS = GREEK | {"eps": "ε", "lam": "λ"}
# A symbol with a subscript, such as G_ts. The page's script uses this pattern too.
SUBSCRIPTED = re.compile(
    rf"(?<![^\s(/·√−+“])([A-Za-zΑ-ω]|[A-Z][A-Z]|{'|'.join(LETTERS)})_([A-Za-z0-9Α-ω]+)"
    r"(?=[²³′*),.:;?”]*(?:[\s/·^−+(]|$))"
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LITERAL = re.compile(r"""(`[^`]*`|"[^"]*")""")
_SPELLINGS = {
    r"\bsqrt\(": "√(",
    r"\blog\(": "ln(",
    r"\*\*": "^",
    r"(?<=\S) ?\* ?(?=[\w(√\0])": "·",
    r"(?<=\d)\[([^\]]+)\]": r" \1",
    r" ~ | == ": " = ",
    r"_star\b": "*",
    "<=": "≤",
    ">=": "≥",
    "!=": "≠",
    " - ": " − ",
    " / ": "/",
}


def unit_text(unit: str | None) -> str:
    """'kN*m^2' as 'kN·m²', and nothing for a pure number."""
    return "" if unit is None or unit == "1" else _raised(unit).replace("*", "·")


def readable(expression: str) -> str:
    """'sqrt(sigma_y / `f c`)^2' as '√(σ_y/f c)²'. What is quoted stays as it is."""
    literals = iter(_LITERAL.findall(expression))
    text = _LITERAL.sub("\0", expression.replace("\0", " "))
    for written, shown in _SPELLINGS.items():
        text = re.sub(written, shown, text)
    text = re.sub(r"(?<![^\W_])[A-Za-z]+(?![^\W_])", lambda w: LETTERS.get(w[0], w[0]), text)
    return re.sub("\0", lambda _: _unquoted(next(literals)), _raised(text))


def split_symbols(text: str) -> tuple[str, list[tuple[str, str, str]]]:
    """The text before any symbol such as G_ts, and each symbol's base, index and following text."""
    first, *rest = SUBSCRIPTED.split(text)
    found = zip(rest[::3], rest[1::3], rest[2::3], strict=True)
    return first, [(LETTERS.get(b, b), LETTERS.get(i, i), after) for b, i, after in found]


def with_subscripts(svg: str) -> str:
    """A chart whose symbols have their subscripts, which Vega cannot set."""

    def lowered(text: re.Match[str]) -> str:
        first, symbols = split_symbols(text[2])
        template = '{}<tspan dy="3" font-size="75%">{}</tspan><tspan dy="-3">{}</tspan>'
        return text[1] + first + "".join(template.format(*symbol) for symbol in symbols)

    return re.sub(r"(<(?:text|tspan)\b[^>]*>)([^<]+)", lowered, svg)


def _raised(text: str) -> str:
    return re.sub(r"\^(-?\d+)(?![\d.])", lambda power: power[1].translate(_SUPERSCRIPTS), text)


def _unquoted(literal: str) -> str:
    return literal[1:-1] if literal.startswith("`") else f"“{literal[1:-1]}”"
