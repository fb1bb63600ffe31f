"""Dimensional analysis of a formula, with the coefficients' dimensions as unknowns."""

from collections.abc import Callable, Mapping

import numpy as np

from strutcal.calibration.formula.engine.theory_calls import is_numerical, theory_of
from strutcal.calibration.formula.engine.user_functions import UserCall
from strutcal.calibration.formula.names.scope import is_unknown
from strutcal.data import units
from strutcal.data.expression import COMPARISONS, Call, Name, Node, Number, Span, evaluate, walk
from strutcal.data.units import BASE_UNITS, Dimension

# Exponents of the base units, and of the dimensions still unknown: a coefficient's, a zero's,
# a root's, or that of what a user's function returns.
Powers = dict[str | Node, float]

_KEEP_DIMENSION = ("+", "-", "negate", "abs", "min", "max")
_ROOTS = {"sqrt": 1 / 2, "cbrt": 1 / 3}
_LOGARITHMS = ("log", "log10")
_TOLERANCE = 1e-9


def is_bare_number(node: Node) -> bool:
    """Whether an expression holds nothing but numbers without units."""
    return all(
        (isinstance(part, Number) and not part.unit)
        or (isinstance(part, Call) and not is_numerical(part) and not is_unknown(part))
        for part in walk(node)
    )


def empirical_argument(node: Node) -> Node | None:
    """What a logarithm or a variable power acts on. It may have a unit, which is then dropped."""
    if isinstance(node, Call) and (
        node.function in _LOGARITHMS
        or (node.function == "^" and not is_bare_number(node.arguments[1]))
    ):
        return node.arguments[0]
    return None


def is_threshold(node: Node) -> bool:
    """Whether this compares something with a bare number, as in d > 200."""
    return (
        isinstance(node, Call)
        and node.function in COMPARISONS
        and any(map(is_bare_number, node.arguments))
    )


class Dimensions:
    """Solves for every node's dimension, by Gaussian elimination on the exponents."""

    def __init__(
        self,
        roots: list[Node],
        known: Mapping[str, str],
        spell: Callable[[Dimension], str],
    ) -> None:
        """All roots must have one dimension. `known` has the unit of every name that has one."""
        self._known = known
        self._spell = spell
        self._unknowns: dict[str, Node] = {}
        self._solved: dict[Node, Powers] = {}
        self._powers: dict[Node, Powers] = {}
        for node in walk(*roots):
            self._powers[node] = self._infer(node)
        for root in roots[1:]:
            sides = self._powers[roots[0]], self._powers[root]
            self._require(root.span, "The two sides have different dimensions", *sides)
        logged = [
            r.arguments[0] for r in roots if isinstance(r, Call) and r.function in _LOGARITHMS
        ]
        if logged[1:]:  # log(V) ~ log(k * …) gives k the unit that V ~ k * … does
            self._unify(*(self._powers[argument] for argument in logged))
        # In (x / x0)^a, x0 is meant to have the unit of x, if nothing else determines it.
        for node in self._powers:
            if argument := empirical_argument(node):
                self._unify(self._powers[argument], {})

    def of(self, node: Node) -> Dimension:
        """An undetermined dimension is taken as that of a pure number."""
        return _dimension(self._reduced(self._powers[node]))

    def _infer(self, node: Node) -> Powers:
        if isinstance(node, Name):
            if node.name in self._known:
                return _of_unit(self._known[node.name])
            return {self._unknowns.setdefault(node.name, node): 1.0}
        if isinstance(node, Number):
            return _of_unit(node.unit) if node.unit else {} if node.value else {node: 1.0}
        return self._infer_call(node) if isinstance(node, Call) else {}

    def _infer_call(self, call: Call) -> Powers:
        function, powers = call.function, [self._powers[a] for a in call.arguments]
        if theory := theory_of(call):
            for (name, symbol), argument in zip(theory.inputs.items(), call.arguments, strict=True):
                if not symbol.choices:
                    problem = f"The input {name} ({symbol.meaning}) has the wrong dimension"
                    wanted = _of_unit(symbol.unit)
                    self._require(argument.span, problem, self._powers[argument], wanted)
            return _of_unit(theory.outputs[str(call.output)].unit)
        if is_unknown(call) or isinstance(call, UserCall):
            return {call: 1.0}
        if function == "solve":
            for bound, found in zip(call.arguments[2:], powers[2:], strict=True):
                if not is_bare_number(bound):
                    self._require(
                        bound.span, "This bound has the wrong dimension", found, powers[0]
                    )
            return powers[0]
        if function in ("*", "/"):
            return _combined(powers[0], powers[1], 1.0 if function == "*" else -1.0)
        if function in _ROOTS:
            return _combined({}, powers[0], _ROOTS[function])
        if function == "^" and not empirical_argument(call):
            exponent = evaluate(call.arguments[1], {})
            if np.asarray(exponent).dtype == object or not np.isfinite(exponent):
                raise call.arguments[1].span.error("This exponent is not a finite number.")
            return _combined({}, powers[0], float(exponent))
        if is_threshold(call) or function in ("missing", "and", "or", "not", *_LOGARITHMS):
            return {}
        if function in (*_KEEP_DIMENSION, *COMPARISONS, "where"):
            first, *others = powers[1:] if function == "where" else powers
            for other in others:
                self._require(call.span, "These terms have different dimensions", first, other)
            return {} if function in COMPARISONS else first
        self._require(call.arguments[-1].span, "This must be a pure number", powers[-1], {})
        return {}

    def _require(self, place: Span, problem: str, first: Powers, second: Powers) -> None:
        if self._unify(first, second):
            return
        one, other = (_dimension(self._reduced(powers)) for powers in (first, second))
        found = " against ".join(self._spell(d) if d else "a pure number" for d in (one, other))
        raise place.error(
            f"{problem}: {found}. If a constant has a unit, write it, as in "
            "200[mm] or 0.17[MPa^0.5]; or give --plain-numbers to turn unit conversion off."
        )

    def _unify(self, first: Powers, second: Powers) -> bool:
        difference = self._reduced(_combined(first, second, -1.0))
        unknown = next((key for key in reversed(difference) if not isinstance(key, str)), None)
        if unknown is None:
            return not difference
        power = difference.pop(unknown)
        self._solved[unknown] = _combined({}, difference, -1 / power)
        return True

    def _reduced(self, powers: Powers) -> Powers:
        # A solution holds only unknowns that were solved later, so one pass in order suffices.
        powers = dict(powers)
        for unknown, solution in self._solved.items():
            if unknown in powers:
                power = powers.pop(unknown)
                powers = _combined(powers, solution, power)
        return powers


def _of_unit(unit: str) -> Powers:
    return dict(units.dimension(unit))


def _combined(first: Powers, second: Powers, times: float) -> Powers:
    total = {key: first.get(key, 0.0) + times * second.get(key, 0.0) for key in first | second}
    return {key: power for key, power in total.items() if abs(power) > _TOLERANCE}


def _dimension(powers: Powers) -> Dimension:
    return tuple((base, round(powers[base], 9)) for base in BASE_UNITS if base in powers)
