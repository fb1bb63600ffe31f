"""What each name in a formula stands for: a column, a named quantity, or a coefficient.

The special forms `solve` and `governing` take their arguments unevaluated, so they are expanded
here too.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from difflib import SequenceMatcher
from functools import lru_cache, partial
from graphlib import CycleError, TopologicalSorter
from itertools import permutations

import pandas as pd

from strutcal.calibration.formula import notices
from strutcal.calibration.formula.engine.theory_calls import names_of_coefficients, with_all_inputs
from strutcal.calibration.formula.engine.user_functions import Functions, UserCall
from strutcal.calibration.formula.names.spelling import naming_columns, spellings
from strutcal.calibration.theories import catalogue
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.expression import (
    CONSTANTS,
    FORMS,
    Call,
    Name,
    Node,
    Number,
    Text,
    names,
    parse,
    walk,
)
from strutcal.data.notices import Notice
from strutcal.data.reading.unit_words import unit_of
from strutcal.data.table import Table

# a, k2, β_1: the kind of name that people give to coefficients and to columns alike
_SYMBOL = re.compile(r"[^\W\d]_?\d*")
_LETTERS = re.compile(r"[A-Z]{1,2}")  # of a spreadsheet's column
_TRUTHS = {"TRUE": 1.0, "FALSE": 0.0}


Resolve = Callable[[Node], Node]

_UNKNOWN = "?"  # a call without arguments, so that it is neither a column nor a coefficient


class Scope:
    """Rewrites trees so that a `Name` is a column's exact name or else a coefficient."""

    def __init__(
        self,
        table: Table,
        let: Mapping[str, str],
        declared: Collection[str],
        functions: Functions | None = None,
        held: Collection[str] = (),
    ) -> None:
        """`held` are coefficients with a value, which are allowed even in a filter."""
        self.held = held
        self.table = table
        self.declared = declared
        self.functions = dict(functions or {})
        self.notes: list[str] = []
        self.warnings: list[Notice] = []
        # An alias is a named quantity, unless the user has given its name another meaning.
        self.let = {
            alias: f"`{column}`"
            for alias, column in table.aliases.items()
            if table.column_named(alias) == column and alias not in (*let, *declared, *held)
        } | dict(let)
        with naming_columns(table, let.values()):
            self.definitions = _parsed(tuple(self.let.items()), tuple(self.functions))
        self._of_theories: set[str] = set()
        self._expanding: list[str] = []  # the quantities being expanded, the innermost last

    def parse(self, text: str) -> Node:
        with naming_columns(self.table, [text]):
            return parse(text, catalogue(), self.functions)

    def resolve(self, root: Node, *, coefficients: bool) -> Node:
        """The tree with its named quantities expanded, as shared nodes."""
        return self._resolved(root, {}, coefficients)

    def _resolved(self, root: Node, quantities: dict[str, Node], coefficients: bool) -> Node:
        for name in self._needed_by(root, quantities):
            if name not in quantities:
                self._expanding.append(name)
                quantities[name] = self._rewritten(self.definitions[name], quantities, coefficients)
                self._expanding.pop()
        return self._rewritten(root, quantities, coefficients)

    def _needed_by(self, root: Node, known: Collection[str]) -> list[str]:
        """The named quantities that a tree uses, each after those that it uses itself."""

        def used_by(node: Node, owner: Collection[str]) -> list[str]:
            # In rho = rho / 100, the second rho is the column.
            hidden = {*known, *(n for n in owner if self.table.column_named(n) in self.table.frame)}
            return [n for n in names(node, not_into=FORMS) if n in self.definitions.keys() - hidden]

        uses: dict[str, list[str]] = {}
        pending = used_by(root, self._expanding[-1:])
        while pending:
            if (name := pending.pop()) in self._expanding:
                raise _cycle_error([*self._expanding, name])
            if name not in uses:
                uses[name] = used_by(self.definitions[name], [name])
                pending += uses[name]
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            raise _cycle_error(error.args[1]) from error

    def _rewritten(self, root: Node, quantities: dict[str, Node], coefficients: bool) -> Node:
        self._of_theories |= names_of_coefficients(root)
        spelled = spellings(root.span.source, self.table)
        self.warnings += [s.warning() for s in spelled if s.differs_in(self.table)]
        new: dict[Node, Node] = {}
        for node in walk(root, not_into=FORMS):
            if isinstance(node, Name):
                new[node] = quantities.get(node.name) or self._named(node, coefficients)
            elif not isinstance(node, Call):
                new[node] = node
            elif node.function in FORMS:
                new[node] = self._form(node, quantities, coefficients)
            else:
                call = replace(node, arguments=tuple(new[a] for a in node.arguments))
                self._refuse_other_case(call, written=node)
                if call.function in self.functions:
                    call = UserCall.of(call, self.functions[call.function])
                new[node] = with_all_inputs(call) if call.function in catalogue() else call
        return new[root]

    def _refuse_other_case(self, call: Call, written: Call) -> None:
        """A spreadsheet's = and <> ignore letter case, which here tells two texts apart."""
        if call.function not in ("==", "!="):
            return
        left, right = written.arguments
        sign = call.span.source[left.span.end : right.span.start].strip()
        for column, text in permutations(call.arguments) if sign in ("=", "<>") else ():
            if isinstance(column, Name) and isinstance(text, Text):
                cells = map(str, self.table.frame.get(column.name, pd.Series()).dropna().unique())
                for other in sorted({*same_but_for_case(text.value, cells)} - {text.value}):
                    raise text.span.error(
                        f'{column.name} holds "{other}", and comparisons are case-sensitive. Write '
                        f"the text as the column has it, and compare with {call.function}."
                    )

    def _form(self, call: Call, quantities: dict[str, Node], coefficients: bool) -> Node:
        resolve = partial(self._resolved, quantities=quantities, coefficients=coefficients)
        if call.function == "governing":
            return _governing(call, self.definitions, resolve)
        # Named quantities are expanded again inside an equation, since they may use its unknown.
        outer = {name: node for name, node in quantities.items() if is_unknown(node)}
        return _open_equation(
            call, resolve, lambda name, x: partial(resolve, quantities=outer | {name: x})
        )

    def _named(self, node: Name, coefficients: bool) -> Node:
        columns = list(self.table.frame.columns)
        name = node.name if node.name in columns else unicodedata.normalize("NFC", node.name)
        if name in columns:
            if name in self.declared:
                raise node.span.error(f"{name} is a column. Give the coefficient another name.")
            return replace(node, name=name)
        if name in CONSTANTS:
            return Number(node.span, CONSTANTS[name])
        spelled = [s for s in spellings(node.span.source, self.table) if s.covers(node.span)]
        if name in (self.declared if coefficients else self.held):
            self.warnings += [spelling.warning() for spelling in spelled[:1]]
            return node
        if (column := self.table.column_named(name)) != name:  # the second fc of fc = 0.8 * fc
            return replace(node, name=column)

        alike = same_but_for_case(name, columns)
        if spelled and not alike:
            meant = f". If {name} is a coefficient, give it another name"
            raise spelled[0].refusal(meant if coefficients else "")
        if name in _TRUTHS and not alike:
            return Number(node.span, _TRUTHS[name])
        if alike[1:]:
            raise node.span.error(f"{name} could be the column {' or '.join(alike)}. Write which.")
        if alike and coefficients and _SYMBOL.fullmatch(name):
            if name in self._of_theories:
                return node
            raise node.span.error(
                f"{name} could be the column {alike[0]}, or a coefficient. Write {alike[0]} for "
                f"the column, or give --start {name}=1 to make it a coefficient."
            )
        if alike:
            self.notes.append(f"{name} is taken as the column {alike[0]}, ignoring letter case.")
            return replace(node, name=alike[0])
        if not coefficients or node.span.text.strip("()").startswith(("`", "[@")):
            hint = did_you_mean(name, columns) or f" Its columns are {listed(columns, 30)}."
            if self.table.frame.select_dtypes(exclude="number").isin([name]).any(axis=None):
                hint = f' Text goes in quotes, as in "{name}".'
            elif self._expanding and not coefficients:
                hint += " A coefficient can be used here only if it has a fixed or published value."
            raise node.span.error(f"{self.table.name} has no column named {name}.{hint}")
        # Two columns of one name are read as t_B and t_D, or as fy_MPa and fy_ksi.
        endings = {c: c.removeprefix(f"{name}_") for c in columns if c.startswith(f"{name}_")}
        twins = [c for c, end in endings.items() if _LETTERS.fullmatch(end) or unit_of(end)]
        if twins[1:]:
            raise node.span.error(
                f"{name} could be the column {' or '.join(twins)}, or a coefficient. Write the "
                f"column's whole name, or give --start {name}=1 to make it a coefficient."
            )
        known = [*columns, *self.definitions, *(["pi"] if name == "PI" else [])]
        if near := twins or [other for other in known if _is_near_miss(name, other)]:
            self.warnings.append(notices.NEAR_MISS(name=name, near=" or ".join(near[:3])))
        return node


@lru_cache(maxsize=32)  # a study computes many expressions with the same named quantities
def _parsed(let: tuple[tuple[str, str], ...], functions: tuple[str, ...]) -> Mapping[str, Node]:
    return {name: parse(text, catalogue(), functions) for name, text in let}


def _cycle_error(quantities: Iterable[str]) -> InputError:
    return InputError(
        f"A quantity is defined in terms of itself: {' → '.join(quantities)}. Rename one."
    )


def same_but_for_case(name: str, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if _folded(column) == _folded(name)]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _is_near_miss(name: str, column: str) -> bool:
    name, column = _folded(name), _folded(column)
    if len(name) > 1 and sorted(name) == sorted(column):
        return True
    likeness = SequenceMatcher(None, name, column).ratio()
    return likeness >= (0.66 if min(len(name), len(column)) >= 3 else 0.8)


def is_unknown(node: Node) -> bool:
    return isinstance(node, Call) and node.function == _UNKNOWN


def _open_equation(
    call: Call, resolve: Resolve, resolver_with: Callable[[str, Node], Resolve]
) -> Call:
    """`solve` of the unknown, the residual and any bounds. The unknown shadows a column."""
    name, equation, *bounds = call.arguments if len(call.arguments) in (2, 4) else (call, call)
    is_equation = isinstance(equation, Call) and equation.function == "=="
    if call.keywords or not (isinstance(name, Name) and isinstance(equation, Call) and is_equation):
        raise call.span.error(
            "Write solve(x, LEFT == RIGHT) for a positive x, or solve(x, LEFT == RIGHT, LOW, HIGH)."
        )
    unknown = Call(name.span, _UNKNOWN, ())
    sides = map(resolver_with(name.name, unknown), equation.arguments)
    residual = Call(equation.span, "-", tuple(sides))
    if unknown not in set(walk(residual)):
        raise equation.span.error(f"This equation does not contain its unknown, {name.name}.")
    return Call(call.span, "solve", (unknown, residual, *map(resolve, bounds)))


def _governing(call: Call, definitions: Mapping[str, Node], resolve: Resolve) -> Node:
    """The name of the mode that governs a min or a max, as text. The first wins a tie."""
    choice: Node = call
    if len(call.arguments) == 1 and not call.keywords:
        (choice,) = call.arguments
        value = resolve(choice)
        for _ in definitions:
            choice = definitions.get(choice.name, choice) if isinstance(choice, Name) else choice
    else:
        value = Call(call.span, "min", tuple(map(resolve, call.arguments)))
    is_extreme = isinstance(value, Call) and value.function in ("min", "max")
    if not (is_extreme and len(modes := list(_modes(choice, value))) > 1):
        raise call.span.error(
            "governing takes a min or a max, as in governing(min(Pne, Pnl)), or the modes "
            "themselves, as in governing(flexural=Pne, local=Pnl)."
        )
    named: Node = modes[-1][0]
    for name, mode in modes[-2::-1]:
        named = Call(call.span, "where", (Call(call.span, "==", (mode, value)), name, named))
    return named


def _modes(written: Node, value: Node) -> Iterator[tuple[Text, Node]]:
    """Each argument's name as written, with its resolved value. min(a, min(b, c)) has three."""
    if not (isinstance(written, Call) and isinstance(value, Call)):
        return
    keywords = [""] * (len(written.arguments) - len(written.keywords)) + list(written.keywords)
    for keyword, mode, resolved in zip(keywords, written.arguments, value.arguments, strict=True):
        if not keyword and isinstance(mode, Call) and mode.function == value.function:
            yield from _modes(mode, resolved)
        else:
            name = mode.name if isinstance(mode, Name) else mode.span.text
            yield Text(mode.span, keyword or name), resolved
