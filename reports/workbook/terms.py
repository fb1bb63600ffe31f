"""The expression language in Excel's syntax. Each term carries its formula and its value.

A missing value is an Excel error, which spreads through a formula as NaN does. No function is
newer than Excel 2013.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np
from scipy.special import ndtri, stdtrit

from strutcal.data.expression import Call, Name, Node, Number, parse, walk
from strutcal.data.expression.functions import FUNCTIONS, OPERATORS

_CONDITION, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_INFIX = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}
_COMPARISONS = {"<": "<", "<=": "<=", ">": ">", ">=": ">=", "==": "=", "!=": "<>"}
_TEMPLATES = {
    "log": "LN({0})",
    "cot": "(1/TAN({0}))",
    "arcsin": "ASIN({0})",
    "arccos": "ACOS({0})",
    "arctan": "ATAN({0})",
    "cbrt": "(SIGN({0})*ABS({0})^(1/3))",
    # Excel rounds a half away from zero, and the language to the even number.
    "round": "IF(MOD({0},2)-0.5=0,ROUND({0}-0.5,0),IF(MOD({0},2)-1.5=0,ROUND({0}+0.5,0),"
    "ROUND({0},0)))",
    "before": 'IF({1}="",{0},LEFT({0},FIND({1},{0}&{1})-1))',
    "floor": "INT({0})",
    "round_away": "ROUND({0},0)",
    "normal": "NORMSINV({0})",
    "student": "_xlfn.T.INV({0},{1})",
}
_ONLY_HERE: dict[str, Callable[..., Any]] = {
    "floor": np.floor,
    "round_away": lambda x: np.copysign(np.floor(np.abs(x) + 0.5), x),
    "normal": ndtri,
    "student": lambda p, nu: stdtrit(np.floor(nu), p),  # Excel truncates ν
}
# A literal holds 255 characters, and xlsxwriter would take the text SORT( for a function.
_PIECE_OF_TEXT = re.compile(r"\(|[^(]{1,100}")


@dataclass(frozen=True, eq=False)
class Term:
    """A piece of a formula, with its value as written: one, or one for each test."""

    text: str
    value: Any
    sources: frozenset[str] = frozenset()  # the inputs on which its true value depends
    frozen: frozenset[str] = frozenset()  # those that reach it through a constant
    precedence: int = _ATOM
    depth: int = 0  # of nested functions, at most
    has_gaps: bool = False
    cell: str | None = None  # the reference, if it is no more than that

    @classmethod
    def of(cls, value: float | str) -> Self:
        if isinstance(value, str):
            return cls(literal(value), np.array(value, dtype=object))
        if not math.isfinite(value):
            return cls("NA()", np.float64(np.nan), has_gaps=True)
        text = "PI()" if value == math.pi else repr(float(value)).removesuffix(".0").upper()
        return cls(text, np.float64(value), precedence=_SUM if text[0] == "-" else _ATOM)

    @property
    def is_text(self) -> bool:
        return np.asarray(self.value).dtype.kind in "OU"

    @property
    def number(self) -> str:
        """A condition as 1 or 0, since Excel ranks TRUE above every number."""
        return f"IF({self.text},1,0)" if self.precedence == _CONDITION else self.text

    @property
    def condition(self) -> str:
        return self.text if self.precedence == _CONDITION else f"{self.operand(_SUM)}<>0"

    def operand(self, precedence: int) -> str:
        return f"({self.text})" if _CONDITION < self.precedence < precedence else self.number

    def at(self, cell: str) -> Self:
        """A reference to the cell that holds this term. A blank must not count as 0."""
        present = f'{cell}<>""' if self.is_text else f"ISNUMBER({cell})"
        text = f"IF({present},{cell},NA())" if self.has_gaps else cell
        return replace(self, text=text, precedence=_ATOM, depth=2, cell=cell)


def literal(text: str) -> str:
    """A text as an operand, whatever characters it holds."""
    pieces = [
        "".join(c if c.isprintable() else f'"&_xlfn.UNICHAR({ord(c)})&"' for c in piece)
        for piece in (piece.replace('"', '""') for piece in _PIECE_OF_TEXT.findall(text))
    ]
    joined = '"' + '"&"'.join(pieces) + '"'
    return f"({joined})" if '"&' in joined else joined


def derived(text: str, value: Any, *operands: Term) -> Term:
    """A term that is calculated from these."""
    return Term(
        text,
        value,
        frozenset().union(*(operand.sources for operand in operands)),
        frozenset().union(*(operand.frozen for operand in operands)),
        depth=4 + max((operand.depth for operand in operands), default=0),
    )


def applied(function: str, *operands: Term) -> Term:
    known = FUNCTIONS.get(function) or OPERATORS.get(function)
    with np.errstate(all="ignore"):
        value = (known.apply if known else _ONLY_HERE[function])(*(x.value for x in operands))
    text, precedence = _spelled(function, operands)
    term = replace(derived(text, value, *operands), precedence=precedence)
    return replace(term, depth=term.depth - 3) if function in _INFIX else term


def _spelled(function: str, operands: Sequence[Term]) -> tuple[str, int]:
    first, last = operands[0], operands[-1]
    if function in _INFIX:
        # Excel reads -x^2 as (-x)^2, and a^b^c from the left. Brackets leave no doubt.
        own = _INFIX[function]
        return f"{first.operand(own + (own == _POWER))}{function}{last.operand(own + 1)}", own
    if function == "negate":
        return f"-{first.operand(_ATOM)}", _SUM
    if function in _COMPARISONS and first.is_text:
        same = f"EXACT({first.text},{last.text})"  # Excel's = ignores case
        return (same if function == "==" else f"NOT({same})"), _CONDITION
    if function in _COMPARISONS:
        return f"{first.number}{_COMPARISONS[function]}{last.number}", _CONDITION
    if function in ("and", "or", "not"):
        return _logical(function, operands), _CONDITION
    if function == "missing":
        if first.cell:
            return (f'{first.cell}=""' if first.is_text else f"NOT(ISNUMBER({first.cell}))"), 0
        return f"ISERROR({first.number})", _CONDITION
    if function == "where":
        return f"IF({first.condition},{operands[1].number},{last.number})", _ATOM
    numbers = [operand.number for operand in operands]
    if function in _TEMPLATES:
        return _TEMPLATES[function].format(*numbers), _ATOM
    return f"{function.upper()}({','.join(numbers)})", _ATOM


def _logical(function: str, operands: Sequence[Term]) -> str:
    conditions = [operand.condition for operand in operands]
    plain = f"{function.upper()}({','.join(conditions)})"
    if function == "not" or not any(operand.has_gaps for operand in operands):
        return plain
    # One side may settle it, though the other is missing.
    settled, unsettled = ("TRUE", "FALSE") if function == "or" else ("FALSE", "TRUE")
    either = f"{function.upper()}({','.join(f'IFERROR({c},{unsettled})' for c in conditions)})"
    return f"IF({either}={settled},{settled},{plain})"


def expression(
    text: str,
    named: Callable[[str], Term],
    functions: Mapping[str, Callable[..., Term]] | None = None,
) -> Term:
    """One of strutcal's own expressions, in which the name `none` is a missing value."""
    terms: dict[Node, Term] = {}
    root, functions = _parsed(text, tuple(functions or ())), functions or {}
    for node in walk(root):
        if isinstance(node, Call):
            operands = [terms[argument] for argument in node.arguments]
            own = functions.get(node.function)
            terms[node] = own(*operands) if own else applied(node.function, *operands)
        elif isinstance(node, Name):
            terms[node] = Term.of(math.nan) if node.name == "none" else named(node.name)
        else:
            terms[node] = Term.of(float(node.value) if isinstance(node, Number) else node.value)
    return terms[root]


@cache
def _parsed(text: str, functions: tuple[str, ...]) -> Node:
    return parse(text, functions=(*_ONLY_HERE, *functions))
