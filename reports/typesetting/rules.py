"""A design rule as a code prints it: each built-in equation written out, with its numbers."""

from collections.abc import Container, Iterable, Mapping
from itertools import product

from strutcal.calibration.formula.engine.closed_forms import equations_of, simplified
from strutcal.calibration.formula.engine.program import rewritten
from strutcal.calibration.formula.engine.theory_calls import theory_of, with_all_inputs
from strutcal.calibration.formula.model import Model
from strutcal.calibration.theory import Theory
from strutcal.data.expression import Call, Name, Node, Number, Text, evaluate, names, parse, walk
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.notation import FormulaNotation

_SYMBOLS = {"slenderness": "lambda"}
_UNIT_STRESS = (1, "MPa")  # a code leaves it out, and says that stresses are in MPa
_MOST_DIGITS = 4  # of a constant that is shown in place of the arithmetic that gives it


class WrittenRule:
    """The right side of a model, and the equations that it refers to, in the reader's notation.

    Attributes
    ----------
    right : Node
    equations : dict
        The definition of each symbol, the last to be calculated first.
    meanings : dict
        What each input of a built-in equation is, by its symbol.
    limits : list of Node
        The conditions under which the built-in equations apply, according to their sources.
    theories : list of Theory
        Those that are written out.
    """

    def __init__(
        self,
        model: Model,
        values: Mapping[str, float],
        notation: FormulaNotation,
        given: Container[str],
    ) -> None:
        """The quantities in `given` are inputs of the rule, whatever their definitions."""
        units = {c.name: c.unit for c in (*model.coefficients, *model.held) if c.unit != "1"}
        self._values = {n: (v, units.get(n)) for n, v in {**model.fixed, **values}.items()}
        self._notation = notation
        self._pending = {n: node for n, node in model.definitions.items() if n not in given}
        self._defined: dict[str, Node] = {}
        self._coefficients: set[Node] = set()
        written = [model.right, *model.definitions.values()]
        self._taken = {"R_d", *names(*map(notation.of_name, self._inputs(written)))}
        self.meanings: dict[str, str] = {}
        self.limits: list[Node] = []
        self.theories: list[Theory] = []

        self.right = self._written(model.right)
        self.equations = {name: _equation(name, self._defined[name]) for name in self._reached()}

    def _inputs(self, roots: Iterable[Node]) -> list[Name]:
        found = (node for node in walk(*roots) if isinstance(node, Name))
        return [node for node in found if node.name not in self._values]

    def _reached(self) -> list[str]:
        needed = set(names(self.right))
        for name, node in reversed([*self._defined.items()]):
            if name in needed:
                needed.update(names(node))
        return [name for name in reversed(self._defined) if name in needed]

    def _written(self, root: Node) -> Node:
        for name in names(root):
            if definition := self._pending.pop(name, None):
                self._define_quantity(Name(definition.span, name), self._written(definition))
        return rewritten([root], self._in_notation)[0]

    def _define_quantity(self, quantity: Name, node: Node) -> None:
        """A quantity that is a theory's output, under the same name, is defined once."""
        label = self._notation.of_name(quantity)
        if not isinstance(label, Name):  # such as b/t, which defines itself
            return
        if isinstance(node, Name) and node.name == f"{label.name}′":
            node = self._defined.pop(node.name, node)
        self._defined[label.name] = node

    def _in_notation(self, node: Node) -> Node:
        if isinstance(node, Name) and node.name in self._values:
            return self._coefficient(Number(node.span, *self._values[node.name]))
        if isinstance(node, Name):
            return self._notation.of_name(node)
        if isinstance(node, Call) and (theory := theory_of(node)):
            return self._written_out(with_all_inputs(node), theory) or self._notation.of_call(node)
        return simplified(node) if isinstance(node, Call) and node.function == "^" else node

    def _coefficient(self, node: Node) -> Node:
        self._coefficients.add(node)
        return node

    def _written_out(self, call: Call, theory: Theory) -> Node | None:
        arguments = dict(zip(call.keywords, call.arguments, strict=True))
        if not (steps := _steps(theory, arguments, str(call.output))):
            return None
        symbols: dict[str, Node] = {}
        for name, argument in arguments.items():
            symbols[name] = self._input(name, argument, theory)
        for name, node in steps.items():
            symbols[name] = self._symbol(_SYMBOLS.get(name, name), self._substituted(node, symbols))
        if theory not in self.theories:
            self.theories.append(theory)
        conditions = (self._substituted(parse(limit), symbols) for limit in theory.valid)
        self.limits += [c for c in conditions if names(c) and self._is_known(c)]
        return symbols[str(call.output)]

    def _is_known(self, node: Node) -> bool:
        return all(name in self._taken for name in names(node))

    def _input(self, name: str, argument: Node, theory: Theory) -> Node:
        symbol = theory.inputs[name]
        if isinstance(argument, Number) and (argument.value, argument.unit) == _UNIT_STRESS:
            return Number(argument.span, 1)
        if not names(argument):
            is_coefficient = symbol.published is not None or symbol.by_choice
            return self._coefficient(argument) if is_coefficient else argument
        shown = self._symbol(name, argument)
        if isinstance(shown, Name):
            self.meanings.setdefault(shown.name, symbol.meaning)
        return shown

    def _substituted(self, root: Node, symbols: Mapping[str, Node]) -> Node:
        def substitute(node: Node) -> Node:
            if isinstance(node, Name):
                return symbols.get(node.name, node)
            return self._folded(simplified(node))

        return rewritten([root], substitute)[0]

    def _folded(self, node: Node) -> Node:
        """Without the cases and the arithmetic that constant inputs settle."""
        if not isinstance(node, Call) or node.function == "solve":
            return node
        first, *rest = node.arguments
        if node.function == "where" and isinstance(first, Number):
            return rest[0 if first.value else 1]
        if node.function == "or" and isinstance(first, Number):
            return first if first.value else rest[0]
        constants = [
            argument
            for argument in node.arguments
            if isinstance(argument, Text) or (isinstance(argument, Number) and not argument.unit)
            if argument not in self._coefficients
        ]
        if len(constants) < len(node.arguments):
            return node
        value = float(evaluate(node, {}))
        is_short = abs(value - float(f"{value:.{_MOST_DIGITS}g}")) < 1e-12
        return Number(node.span, value) if is_short else node

    def _symbol(self, name: str, node: Node) -> Node:
        """The symbol for an expression: an earlier one if it is the same, or else a new one."""
        if not isinstance(node, Call):
            return node
        for symbol, defined in self._defined.items():
            if symbol.rstrip("′") == name and mathml.expression(defined) == mathml.expression(node):
                return Name(node.span, symbol)
        while name in self._taken:
            name += "′"
        self._taken.add(name)
        self._defined[name] = node
        return Name(node.span, name)


def _equation(name: str, node: Node) -> Node:
    """The right side. That of an implicit equation, x = f(x), has the symbol itself for x."""
    match node:
        case Call(_, "solve", (unknown, Call(_, "==", (left, right)))) if left is unknown:
            symbol = Name(unknown.span, name)
            return rewritten([right], lambda part: symbol if part is unknown else part)[0]
    return node


def _steps(theory: Theory, arguments: Mapping[str, Node], output: str) -> dict[str, Node] | None:
    """Where a text input differs between specimens, a step that depends on it has cases."""
    offered = {
        name: [argument.value] if isinstance(argument, Text) else theory.inputs[name].choices
        for name, argument in arguments.items()
        if theory.inputs[name].choices
    }
    steps: dict[str, Node] = {}
    for chosen in product(*offered.values()):
        choices = dict(zip(offered, chosen, strict=True))
        if not (equations := equations_of(theory, choices)):
            return None
        found = equations.leading_to(output)
        if steps and [*found] != [*steps]:
            return None
        condition = " and ".join(f"{n} == '{c}'" for n, c in choices.items() if offered[n][1:])
        for name, node in found.items():
            other = steps.setdefault(name, node)
            if mathml.expression(other) != mathml.expression(node):
                steps[name] = Call(node.span, "where", (parse(condition), node, other))
    return steps
