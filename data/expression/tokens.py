"""From text to the words, numbers and signs of an expression."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from strutcal.data.errors import InputError
from strutcal.data.expression.tree import Name, Node, Number, Span, Text

# These may follow a number bare, as in 200mm. Any other unit goes in square brackets.
_BARE_UNITS = r"mm|cm|m|in(?!\s*[(\[])|ft|N|kN|MN|lbf?|kips?|Pa|kPa|MPa|GPa|psi|ksi|deg|%"
_WORD = r"[^\W\d][^\W²³]*(?:[\u0300-\u036f]+[^\W²³]*)*"
_TOKEN = re.compile(
    rf"""(?P<number>(?P<digits>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
          (?:\s*\[(?P<bracketed>[^\]]+)\]|\s*(?P<bare>{_BARE_UNITS})(?![^\W²³]))?)
      | (?P<square>[²³])
      | \[@(?P<inner>\[)?(?P<reference>[^\[\]]+)(?(inner)\])\]
      | (?P<symbol>\*\*|<=|>=|==|!=|<>|&&|\|\||[-+*/^<>=~()\[\],;.&|−×·÷≤≥≠]|(?:and|or|not)(?!\w))
      | (?P<word>{_WORD})
      | `(?P<quoted>[^`]+)`
      | (?P<text>"[^"]*"|'[^']*'|“[^”]*”)
    """,
    re.VERBOSE,
)
_HYPHENATED_CALL = re.compile(r"[a-z][a-z0-9]*(?:[-_][a-z0-9]+)+(?=\()")
_SPELLINGS = {
    **{"**": "^", "−": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="},
    **{"&": "and", "&&": "and", "|": "or", "||": "or", "<>": "!=", ";": ","},
}
_QUOTED_OR_DECIMAL = re.compile(
    r"""`[^`]*`|"[^"]*"|'[^']*'|“[^”]*”|\[@[^\]]*\]|(?P<decimal>(?<![\w.])\d+,\d+(?![.\d]))"""
)


@dataclass(frozen=True)
class Token:
    span: Span
    symbol: str = ""  # an operator, a bracket or "end"
    operand: Node | None = None

    @property
    def is_in(self) -> bool:
        """`in` is an operator only where one is due, so a column may have that name."""
        return isinstance(self.operand, Name) and self.span.text == "in"

    @property
    def operator(self) -> str:
        """What it stands for where an operator is due."""
        if isinstance(self.operand, Name) and self.span.text in ("AND", "OR"):
            return self.span.text.lower()
        return "==" if self.symbol == "=" else self.symbol


def with_decimal_points(source: str) -> str:
    """Where semicolons part the arguments, a comma between digits is the decimal mark."""
    if ";" not in _QUOTED_OR_DECIMAL.sub("", source):
        return source
    return _QUOTED_OR_DECIMAL.sub(
        lambda m: m[0].replace(",", ".") if m["decimal"] else m[0], source
    )


def tokens(source: str, theories: Collection[str]) -> Iterator[Token]:
    position = 0
    while position < len(source):
        if source[position].isspace():
            position += 1
            continue
        call = _HYPHENATED_CALL.match(source, position)
        if call and call[0].replace("_", "-") in theories:
            span = Span(source, *call.span())
            yield Token(span, operand=Name(span, call[0]))
        elif match := _TOKEN.match(source, position):
            span = Span(source, *match.span())
            yield from _tokens_of(match, span)
        else:
            here = Span(source, position, position + 1)
            if here.text in "`'\"“":
                raise here.error("This quotation is empty or never closed.")
            raise meaningless(here)
        position = span.end
    yield Token(Span(source, len(source), len(source)), "end")


def meaningless(sign: Span) -> InputError:
    return sign.error(
        f"{sign.text!r} has no meaning here. A name with symbols goes in `backticks`."
    )


def _tokens_of(match: re.Match[str], span: Span) -> Iterator[Token]:
    if match["number"]:
        if match["bare"] and re.match(r"\s*(\^|\*\*|[²³])", span.source[span.end :]):
            raise span.error("Is the power the unit's? Write 200[mm^2], or else (200[mm])^2.")
        if not math.isfinite(value := float(match["digits"])):
            raise span.error("This number is too large.")
        yield Token(span, operand=Number(span, value, match["bracketed"] or match["bare"]))
    elif match["square"]:
        yield Token(span, "^")
        yield Token(span, operand=Number(span, 2.0 if span.text == "²" else 3.0))
    elif match["symbol"]:
        yield Token(span, _SPELLINGS.get(span.text, span.text))
    elif match["text"]:
        yield Token(span, operand=Text(span, span.text[1:-1]))
    else:
        yield Token(
            span, operand=Name(span, match["word"] or match["quoted"] or match["reference"])
        )
