"""A theory: a vectorised function that carries its symbols, source and range of validity."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, singledispatch
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.data import expression, units

# A symbol's kind is the base unit in which the function sees it.
NUMBER, ANGLE = "1", "rad"
LENGTH, AREA, SECTION_MODULUS, INERTIA = "mm", "mm^2", "mm^3", "mm^4"
FORCE, STRESS, MOMENT = "N", "MPa", "N*mm"
RIGIDITY, WARPING_RIGIDITY = "N*mm^2", "N*mm^4"

TODAYS_RULES = "Today's rules"
PAPERS = (
    "Winter 1950",
    "Trayer and March 1931",
    "Haaijer and Thürlimann 1954",
    "Timoshenko 1932",
    "Childers 1936",
)

FROM_MEMORY = "† From memory, and not confirmed."

_parsed = cache(expression.parse)


@dataclass(frozen=True)
class Symbol:
    """An input or an output. An input must be positive, unless `possible` says otherwise."""

    meaning: str
    unit: str = NUMBER
    possible: str = "x > 0"  # a condition on x; "" admits any number
    default: float | str | None = None  # a number, text with a unit ("900 ksi"), or a choice
    choices: tuple[str, ...] = ()
    published: float | str | None = None  # marks a coefficient, and is its default
    by_choice: Mapping[str, float] = field(default_factory=dict)  # see `Theory.selector`

    @property
    def stated_default(self) -> str:
        """The default as a reader would write it; empty where there is none."""
        value = self.published if self.default is None else self.default
        if value is None or isinstance(value, str):
            return value or ""
        return f"{value:g}" if self.unit == NUMBER or not value else f"{value:g} {self.unit}"


@singledispatch
def fixed_point(solution: Any, equation: Callable[[Array], Array]) -> Array:
    """A solver's `solution` of x = equation(x). A printed rule shows the equation in its place."""
    return np.asarray(solution)


POISSON = {"nu": Symbol("Poisson's ratio", possible="0 <= x <= 0.5", default=0.3)}


@dataclass(frozen=True)
class Theory:
    """Equations that hold in any consistent units, and so are solved on plain arrays."""

    name: str
    title: str
    function: Callable[..., Any]
    inputs: Mapping[str, Symbol]
    outputs: Mapping[str, Symbol]  # in the order returned; a formula takes the first by default
    equation: str  # LaTeX
    source: str
    checked_against: str
    assumptions: tuple[str, ...] = ()
    requires: Mapping[str, str] = field(default_factory=dict)  # condition → why it is required
    valid: Mapping[str, str] = field(default_factory=dict)  # condition → what goes wrong outside
    # The input whose choice sets several published values together, as a row of a standard's table
    selector: str | None = None

    @property
    def group(self) -> str:
        """The first of the papers that its source cites; without one, it is a current code."""
        return next((paper for paper in PAPERS if paper in self.source), TODAYS_RULES)

    def default(self, name: str) -> float | str | None:
        """An input's value, in base units, where the user gives none."""
        symbol = self.inputs[name]
        stated = symbol.published if symbol.default is None else symbol.default
        if isinstance(stated, str) and not symbol.choices:
            value, unit = units.quantity(stated)
            return value * units.scale(unit or NUMBER)
        return stated

    def choice_for(self, given: Mapping[str, Any]) -> str:
        """The selector's first choice that has the given values, or else its default.

        One value from a row of a standard's table then brings the rest of that row.
        """
        selector = self.inputs[str(self.selector)]
        tabled = [(s.by_choice, given[n]) for n, s in self.inputs.items() if n in given]
        for choice in selector.choices:
            if all(np.all(value == row[choice]) for row, value in tabled if row):
                return choice
        return str(selector.default)

    def defaults(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The values, in base units, of the inputs that are not given."""
        found: dict[str, Any] = {n: self.default(n) for n in self.inputs if n not in given}
        if self.selector:
            if self.selector in found:
                found[self.selector] = self.choice_for(given)
            choices = {**given, **found}[self.selector]
            for name in found:
                if row := self.inputs[name].by_choice:
                    found[name] = np.vectorize(row.get, otypes=[float])(choices)
        return found

    def requirements(self) -> dict[str, str]:
        """Every condition without which the inputs are impossible, with its reason."""
        rules = {}
        for name, symbol in self.inputs.items():
            if symbol.possible and not symbol.choices:
                rule = " ".join(name if word == "x" else word for word in symbol.possible.split())
                rules[rule] = f"{name} is the {symbol.meaning}"
        return rules | dict(self.requires)

    @cached_property
    def _conditions(self) -> tuple[list[str], dict[str, str]]:
        """The inputs that need only be positive, which is quickly checked, and the other rules."""
        rules = self.requirements()
        return [name for name in self.inputs if rules.pop(f"{name} > 0", None)], rules

    def breaches(self, rules: Mapping[str, str], values: Mapping[str, Any]) -> dict[str, Mask]:
        """The rules that these inputs and outputs break, each with where it is broken."""
        broken = {rule: expression.evaluate(_parsed(rule), values) == 0 for rule in rules}
        return {rule: where for rule, where in broken.items() if where.any()}

    def outside_range(self, inputs: Mapping[str, Any]) -> dict[str, Mask]:
        """The limits of validity that are exceeded. A limit may be set on an output."""
        limited = expression.names(*map(_parsed, self.valid))
        outputs = self.solve(inputs) if set(limited) - set(inputs) else {}
        return self.breaches(self.valid, {**outputs, **inputs})

    def solve(self, values: Mapping[str, Any]) -> dict[str, Array]:
        """All outputs from all inputs; NaN where an input is missing or impossible.

        The function itself sees only flat arrays of one length, and one choice at a time.
        """
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        flat = {name: np.broadcast_to(values[name], shape).ravel() for name in self.inputs}
        chosen = [name for name, symbol in self.inputs.items() if symbol.choices]
        numbers = {name: flat[name].astype(float) for name in flat if name not in chosen}
        positive, rules = self._conditions
        pending = np.logical_and.reduce(
            [*map(np.isfinite, numbers.values()), *(numbers[name] > 0 for name in positive)]
        )
        for where in self.breaches(rules, flat | numbers).values():
            pending &= ~where
        for name in chosen:
            pending &= np.isin(flat[name].astype(str), self.inputs[name].choices)

        outputs = np.full((len(self.outputs), pending.size), np.nan)
        while pending.any():
            choice = {name: flat[name][pending.argmax()] for name in chosen}
            rows = np.logical_and.reduce([pending, *(flat[n] == c for n, c in choice.items())])
            self._fill(outputs, np.flatnonzero(rows), numbers, choice)
            pending &= ~rows
        return {name: row.reshape(shape) for name, row in zip(self.outputs, outputs, strict=True)}

    def _fill(
        self, outputs: Array, rows: Indices, numbers: Mapping[str, Array], choice: Mapping[str, Any]
    ) -> None:
        """If the solver fails, the rows are halved until only the failing case stays NaN."""
        try:
            with np.errstate(all="ignore"):
                solved = self.function(**{n: v[rows] for n, v in numbers.items()}, **choice)
        except (ArithmeticError, ValueError):  # LinAlgError is one, as is a root not bracketed
            for half in np.array_split(rows, 2) if len(rows) > 1 else ():
                self._fill(outputs, half, numbers, choice)
            return
        for output, value in zip(outputs, solved if len(outputs) > 1 else [solved], strict=True):
            output[rows] = value
