"""Tokenising an expression, and parsing it by precedence climbing. No text ever reaches `eval`."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import cast

from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.expression.functions import ALIASES, COMPARISONS, FORMS, FUNCTIONS, OPERATORS
from strutcal.data.expression.spreadsheet import REWRITINGS, disagreements, joined
from strutcal.data.expression.tree import Call, Name, Node, Number, Span, Text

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

MAX_LENGTH = 2000
MAX_NESTING = 40
MAX_OPERATIONS = 200

_FORMULA = "A formula is the test result, then ~ or =, then the prediction, as in 'P ~ k * A * fy'."

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 9)
_PRECEDENCE = {
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    **{"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER},
}
_TAKE_CONDITIONS = ("where", "solve", "IF", "IFS", "AND", "OR", "NOT")  # so x=1 names no argument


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
    """Where semicolons separate the arguments, a comma between digits is the decimal mark."""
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


def parse(source: str, theories: Collection[str] = (), functions: Collection[str] = ()) -> Node:
    """One expression. It may also call the `theories`, and the user's own `functions`."""
    parser = _Parser(source, theories, functions)
    node = parser.whole()
    parser.finish(node)
    return node


def parse_formula(
    source: str, theories: Collection[str] = (), functions: Collection[str] = ()
) -> tuple[Node, Node]:
    """The two sides of 'test ~ prediction', or of 'test = prediction'."""
    parser = _Parser(source, theories, functions, is_formula=True)
    if parser.next.symbol == "=":
        raise parser.next.span.error(_FORMULA)
    left = parser.expression()
    if parser.next.symbol == "end":
        raise parser.next.span.error(_FORMULA)
    parser.expect("=" if parser.next.symbol == "=" else "~")
    right = parser.whole()
    parser.finish(left, right)
    return left, right


def is_built_in(function: str) -> bool:
    """Whether the language has a function of this name, in any letter case."""
    known = (*FUNCTIONS, *FORMS, *ALIASES)
    return function.lower() in known or function.upper() in REWRITINGS


class _Parser:
    def __init__(
        self,
        source: str,
        theories: Collection[str],
        functions: Collection[str],
        is_formula: bool = False,
    ) -> None:
        if len(source) > MAX_LENGTH:
            raise Span(source, MAX_LENGTH, len(source)).error(
                f"An expression may have {MAX_LENGTH:,} characters. Name parts of it with --let."
            )
        self.theories = theories
        self.functions = functions
        self.pending = list(tokens(with_decimal_points(source), theories))[::-1]
        self.nesting = 0
        self.brackets = 0  # how many are open
        self.is_formula = is_formula  # so that = compares only inside brackets
        self.from_spreadsheet = any(token.span.text in (";", "<>") for token in self.pending)
        separators = {token.span.text: token.span for token in self.pending if token.symbol == ","}
        if len(separators) > 1:
            raise separators[","].error(
                "Separate the arguments by commas or by semicolons, not both."
            )
        operations = [token for token in self.pending[::-1] if token.operator in _PRECEDENCE]
        if len(operations) > MAX_OPERATIONS:
            raise operations[MAX_OPERATIONS].span.error(
                f"An expression may have {MAX_OPERATIONS} operators. Name parts of it with --let."
            )

    @property
    def next(self) -> Token:
        return self.pending[-1]

    def whole(self) -> Node:
        """An expression, which may begin with = as a spreadsheet's cell does."""
        if self.next.symbol == "=":
            self.pending.pop()
            self.from_spreadsheet = True
        return self.expression()

    def finish(self, *roots: Node) -> None:
        self.expect("end")
        if self.from_spreadsheet and (ambiguous := next(disagreements(*roots), None)):
            span, on_paper, in_spreadsheet = ambiguous
            raise span.error(
                f"This is {on_paper} on paper, but {in_spreadsheet} in a spreadsheet. "
                "Write the one that you mean."
            )

    def expect(self, symbol: str) -> Span:
        token = self.next
        if token.symbol == symbol:
            return self.pending.pop().span
        if token.operand or token.symbol == "(":
            raise token.span.error(
                "An operator is missing before this. Write * for a product, put a name with "
                "spaces in `backticks`, and a unit in square brackets."
            )
        if token.symbol in ("[", "]"):
            raise meaningless(token.span)
        if token.symbol == "=":
            raise token.span.error(f"{_FORMULA} This = is one too many.")
        if symbol == "end":
            hint = " Decimals take a point." if token.symbol == "," else ""
            raise token.span.error(f"This {token.span.text!r} is out of place.{hint}")
        raise token.span.error(f"Expected {symbol!r} here.")

    def expression(self, min_precedence: int = _OR) -> Node:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise self.next.span.error(
                f"An expression may be nested {MAX_NESTING} deep. Name parts of it with --let."
            )
        left = self._operand()
        compared: Node | None = None
        while (precedence := self._precedence()) >= min_precedence:
            if self.next.operator not in _PRECEDENCE:
                left, compared = self._membership(left), None
                continue
            operator = self.pending.pop().operator
            right = self.expression(_SIGN if operator == "^" else precedence + 1)
            span = left.span.to(right.span)
            if precedence == _COMPARISON and compared:  # a < b < c
                left = Call(span, "and", (left, Call(span, operator, (compared, right))))
            else:
                left = Call(span, operator, (left, right))
            compared = right if precedence == _COMPARISON else None
        self.nesting -= 1
        return left

    def _precedence(self) -> int:
        if self.next.is_in or (self.next.symbol == "not" and self.pending[-2].is_in):
            return _COMPARISON
        if self.next.symbol == "=" and self.is_formula and not self.brackets:
            return 0
        return _PRECEDENCE.get(self.next.operator, 0)

    def _enclosed(self) -> Node:
        self.brackets += 1
        node = self.expression()
        self.brackets -= 1
        return node

    def _membership(self, member: Node) -> Node:
        """x in (a, b) is x == a or x == b, and so treats units and missing values as they do."""
        if negated := self.pending.pop().symbol == "not":
            self.pending.pop()
        closing = {"(": ")", "[": "]"}.get(self.next.symbol)
        if not closing:
            raise self.next.span.error('After in, list the values, as in mode in ("L", "D").')
        self.pending.pop()
        choices = [self.expression()]
        while self.next.symbol == ",":
            self.pending.pop()
            if self.next.symbol != closing:
                choices.append(self.expression())
        span = member.span.to(self.expect(closing))
        found = joined(span, "or", [Call(span, "==", (member, choice)) for choice in choices])
        return Call(span, "not", (found,)) if negated else found

    def _operand(self) -> Node:
        token = self.next
        if token.span.text in ("and", "or") and self.pending[-2].symbol == "(":
            return self._call(Name(self.pending.pop().span, token.symbol))
        if not token.operand and token.symbol not in ("(", "+", "-", "not"):
            raise token.span.error("Expected a number, a name or '(' here.")
        self.pending.pop()
        if isinstance(token.operand, Name) and self.next.symbol == "(":
            return self._call(token.operand)
        if token.operand:
            return token.operand
        if token.symbol == "(":
            inner = self._enclosed()
            return replace(inner, span=token.span.to(self.expect(")")))
        inner = self.expression(_NOT if token.symbol == "not" else _SIGN)
        if token.symbol == "+":
            return inner
        span = token.span.to(inner.span)
        if token.symbol == "-" and isinstance(inner, Number):
            return Number(span, -inner.value, inner.unit)
        return Call(span, "negate" if token.symbol == "-" else "not", (inner,))

    def _call(self, name: Name) -> Node:
        function = self._function(name)
        is_own = name.name in self.functions
        arguments, keywords = self._arguments(function)
        call = Call(name.span.to(self.expect(")")), function, arguments, keywords)
        if function in self.theories:
            return self._with_output(call)
        if is_own or function in FORMS:
            return call
        if name.name in ("log", "round") and len(arguments) == 2:
            function = name.name.upper()
        self.from_spreadsheet |= function in REWRITINGS or not name.name.islower()
        known = FUNCTIONS.get(function) or REWRITINGS[function]
        if not known.fewest <= len(arguments) <= known.most:
            more = " or more" if known.most == math.inf else f" to {known.most}"
            count = f"{known.fewest}{more if known.most > known.fewest else ''}"
            raise call.span.error(f"{name.name} takes {count} unnamed argument(s).")
        if function not in REWRITINGS:
            return call
        if function == "LOG" and name.name != "LOG" and len(arguments) == 1:
            raise name.span.error("Write ln for the natural logarithm, or log10 for base 10.")
        return cast(Node, known.apply(call.span, *arguments))

    def _function(self, name: Name) -> str:
        """One of the language's own, a key of `REWRITINGS`, a theory, or the user's."""
        function = ALIASES.get(name.name, name.name).replace("_", "-")
        built_in = [*FUNCTIONS, *FORMS, *self.theories]
        if name.name in self.functions:
            if function in built_in or function in OPERATORS:
                raise name.span.error(f"{name.name} is built in. Give your function another name.")
            return name.name
        if function in built_in:
            return function
        if function.upper() in REWRITINGS:
            return function.upper()
        if is_built_in(function):
            return ALIASES.get(function.lower(), function.lower())
        hint = did_you_mean(name.name, [*REWRITINGS, *built_in, *self.functions])
        hint = hint or f" Write * for a product, or use {listed([*FUNCTIONS, *FORMS], 40)}."
        if self.functions:
            hint += f" Your own functions are {listed(self.functions)}."
        elif self.theories:  # without them this is a dataset's identity, which runs no code
            hint += " If it is your own, give --functions FILE.py, or functions= in Python."
        raise name.span.error(f"There is no function named {name.name}.{hint}")

    def _arguments(self, function: str) -> tuple[tuple[Node, ...], tuple[str, ...]]:
        takes_names = function in (*self.functions, *self.theories, "governing")
        arguments: list[Node] = []
        keywords: list[str] = []
        self.expect("(")
        while self.next.symbol != ")":
            if arguments:
                self.expect(")" if self.next.symbol == "end" else ",")
            name = self.next.operand
            is_named = isinstance(name, Name) and self.pending[-2].symbol == "="
            if isinstance(name, Name) and is_named and takes_names:
                keywords.append(name.name)
                del self.pending[-2:]
            elif is_named and function not in _TAKE_CONDITIONS:
                raise self.pending[-2].span.error(
                    "This function takes unnamed arguments. To compare two things, write ==."
                )
            elif keywords:
                raise self.next.span.error("After a named argument, name the others too.")
            arguments.append(self._enclosed())
        return tuple(arguments), tuple(keywords)

    def _with_output(self, call: Call) -> Call:
        if self.next.symbol != ".":
            return call
        self.pending.pop()
        if not isinstance(output := self.next.operand, Name):
            raise self.next.span.error("Expected the name of an output here.")
        self.pending.pop()
        return replace(call, span=call.span.to(output.span), output=output.name)
