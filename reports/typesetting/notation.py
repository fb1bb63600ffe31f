"""A formula in the reader's notation: a theory by its symbol, and a quantity by its label."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from strutcal.calibration.formula.engine.program import rewritten
from strutcal.calibration.formula.engine.theory_calls import theory_of
from strutcal.calibration.theory import Theory
from strutcal.data.errors import InputError
from strutcal.data.expression import Call, Name, Node, Number, parse


class Notation:
    """`theories` gathers, by the symbol that stands for it, each theory that was met."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._labels = {name: label for name, label in labels.items() if " " not in label}
        self.theories: dict[str, Theory] = {}

    def of(self, root: Node, values: Mapping[str, tuple[float, str | None]] | None = None) -> Node:
        """With `values` and their units in place of the coefficients that they name."""

        def rewrite(node: Node) -> Node:
            if isinstance(node, Name) and values and node.name in values:
                return Number(node.span, *values[node.name])
            if isinstance(node, Name):
                return self._labelled(node)
            return replace(node, function=self._function(node)) if isinstance(node, Call) else node

        return rewritten([root], rewrite)[0]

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
