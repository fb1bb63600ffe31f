"""A formula in the reader's notation: a theory by its symbol, and a quantity by its label."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from strutcal.calibration.formula.engine.program import rewritten
from strutcal.calibration.formula.engine.theory_calls import theory_of
from strutcal.calibration.theory import Theory
from strutcal.data.errors import InputError
from strutcal.data.expression import Call, Name, Node, parse


class FormulaNotation:
    """`theories` gathers, by the symbol that stands for it, each theory that was met."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._labels = {name: label for name, label in labels.items() if " " not in label}
        self.theories: dict[str, Theory] = {}

    def of(self, root: Node) -> Node:
        def in_notation(node: Node) -> Node:
            if isinstance(node, Name):
                return self.of_name(node)
            return self.of_call(node) if isinstance(node, Call) else node

        return rewritten([root], in_notation)[0]

    def of_name(self, node: Name) -> Node:
        label = self._labels.get(node.name, node.name)
        if "/" in label and "-" not in label and label != node.name:
            with suppress(InputError):
                return parse(label)
        return replace(node, name=label)

    def of_call(self, call: Call) -> Call:
        if not (theory := theory_of(call)):
            return call
        symbol = call.output or next(iter(theory.outputs))
        while self.theories.setdefault(symbol, theory) is not theory:
            symbol += "′"
        return replace(call, function=symbol)
