"""A formula in the reader's notation: a theory by its symbol, and a quantity by its label."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from strutcal.calibration.formula.engine.theory_calls import theory_of
from strutcal.calibration.theory import Theory
from strutcal.data.errors import InputError
from strutcal.data.expression import Call, Name, Node, Number, parse, walk


class Notation:
    """`theories` gathers, by the symbol that stands for it, each theory that was met."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._labels = {name: label for name, label in labels.items() if " " not in label}
        self.theories: dict[str, Theory] = {}

    def of(self, root: Node, values: Mapping[str, tuple[float, str | None]] | None = None) -> Node:
        """With `values` and their units in place of the coefficients that they name."""
        new: dict[Node, Node] = {}
        for node in walk(root):
            if isinstance(node, Name) and values and node.name in values:
                new[node] = Number(node.span, *values[node.name])
            elif isinstance(node, Name):
                new[node] = self._labelled(node)
            elif isinstance(node, Call):
                arguments = tuple(new[argument] for argument in node.arguments)
                new[node] = replace(node, function=self._function(node), arguments=arguments)
            else:
                new[node] = node
        return new[root]

    def _labelled(self, node: Name) -> Node:
        label = self._labels.get(node.name, node.name)
        if "/" in label and "-" not in label and label != node.name:
            with suppress(InputError):
                return parse(label)
        return replace(node, name=label)

    def _function(self, call: Call) -> str:
        if not (theory := theory_of(call)):
            return call.function
        symbol = call.output or next(iter(theory.outputs))
        while self.theories.setdefault(symbol, theory) is not theory:
            symbol += "′"
        return symbol
