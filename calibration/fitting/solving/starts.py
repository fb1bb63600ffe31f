"""Plausible values of the coefficients, read off the formula and the sizes of the data.

Terms of a sum are of like size, exponents and the arguments of exp or sin are near one, and the
whole is near the tests. In logarithms these are linear equations for each coefficient's size.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.engine import theory_calls
from strutcal.calibration.formula.engine.program import Program
from strutcal.calibration.formula.engine.routines import Routine
from strutcal.calibration.formula.model import Model
from strutcal.data.expression import Call, Name, Node

_ALIKE = ("+", "-", "min", "max", "where", "<", "<=", ">", ">=", "==", "!=")
_POWERS = {"*": (1, 1), "/": (1, -1), "negate": (1,), "abs": (1,), "sqrt": (0.5,), "cbrt": (1 / 3,)}


@dataclass(frozen=True, eq=False)
class Starts:
    sizes: Array
    places: dict[int, Array]  # for a coefficient set against a column, as in x − c: its values
    given: Array  # a start, or else the published value; NaN for neither
    lower: Array
    upper: Array

    @classmethod
    def of(cls, model: Model) -> Self:
        balance = _Balance(model)
        lower, upper = np.array([(c.lower, c.upper) for c in model.coefficients]).T
        return cls(balance.sizes(), balance.places, given_start(model), lower, upper)

    @property
    def centre(self) -> Array:
        return np.clip(
            np.where(np.isnan(self.given), self.sizes, self.given), self.lower, self.upper
        )

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """(count, coefficients), mostly positive, spread over some decades, within the bounds."""
        shape = (count, len(self.sizes))
        signs = np.where(generator.random(shape) < 0.7, 1.0, -1.0)
        spread = generator.choice([0.4, 0.8, 1.6], size=(count, 1))
        draws = signs * self.sizes * 10 ** (spread * generator.standard_normal(shape) - 0.1)
        for at, values in self.places.items():
            placed = generator.random(count) < 0.6
            among = np.quantile(values, generator.random(count))
            draws[placed, at] = among[placed]
        nearby = self.given * 10 ** (0.2 * generator.standard_normal(shape))
        draws = np.where((generator.random(shape) < 0.4) & (np.abs(nearby) > 0), nearby, draws)
        between = self.lower + generator.random(shape) * (self.upper - self.lower)
        beside = np.where(draws < self.lower, self.lower + abs(draws), self.upper - abs(draws))
        inside = (draws >= self.lower) & (draws <= self.upper)
        return np.where(inside, draws, np.where(np.isfinite(between), between, beside))

    def distance(self, theta: Array) -> Array:
        """From the centre: in proportion near it, and in decades far from it."""
        unit = np.where(self.centre != 0, np.abs(self.centre), self.sizes)
        gaps = np.arcsinh(theta / unit) - np.arcsinh(self.centre / unit)
        return np.asarray(np.sum(gaps**2, axis=-1))


def given_start(model: Model) -> Array:
    given = [c.published if c.start is None else c.start for c in model.coefficients]
    return np.array(given, dtype=float)


class _Balance:
    """A node's log size is a form: a factor for each coefficient's log size, then a constant.

    A form is NaN where the size is unknown.
    """

    def __init__(self, model: Model) -> None:
        names = [c.name for c in model.coefficients]
        known = rows.arrays(model.table, model.inputs) | dict(model.fixed)
        program = Program(model.prediction, known)
        self.unit = np.eye(len(names) + 1)
        self.constants = program.constants
        self.forms: dict[Node, Array] = {}
        self.places: dict[int, Array] = {}
        # Failing all else a coefficient is near one; a linear one gives way first.
        self.equations = [
            self.unit[at] * (1e-4 if name in model.linear else 1e-2)
            for at, name in enumerate(names)
        ]
        for step in program.steps:
            if isinstance(step, Name):
                self.forms[step] = self.unit[names.index(step.name)]
            else:
                self.forms[step] = self._of_call(step)
        self.equations.append(self._form(model.prediction) - self._sized(model.observed))

    def sizes(self) -> Array:
        system = np.array([row for row in self.equations if np.isfinite(row).all()])
        logs = np.linalg.lstsq(system[:, :-1], -system[:, -1])[0]
        return np.asarray(np.exp(np.clip(logs, -300, 300)))

    def _sized(self, values: object) -> Array:
        numbers = _numbers(values)
        size = np.mean(np.abs(numbers)) if numbers.any() else np.nan
        return np.asarray(np.log(size) * self.unit[-1])

    def _form(self, node: Node) -> Array:
        return self.forms[node] if node in self.forms else self._sized(self.constants[node])

    def _of_call(self, call: Call) -> Array:
        forms = [self._form(argument) for argument in call.arguments]
        if call.function in _POWERS:
            return np.asarray(np.array(_POWERS[call.function]) @ forms)
        if call.function in _ALIKE:
            return self._of_alike(call)
        if call.function == "^" and call.arguments[1] in self.constants:
            return np.asarray(forms[0] * np.mean(_numbers(self.constants[call.arguments[1]])))
        if call.function == "^":
            self.equations += [forms[1], 0.1 * forms[0]]
            return forms[0]
        if isinstance(call, Routine):
            return self._sized(0)
        if theory := theory_calls.theory_of(call):
            usual = (self._sized(theory.default(keyword) or 0) for keyword in call.keywords)
            self.equations += [form - size for form, size in zip(forms, usual, strict=True)]
            return self._sized(0)
        self.equations += forms
        return self._sized(1)

    def _of_alike(self, call: Call) -> Array:
        terms = call.arguments[call.function == "where" :]
        sized = [term for term in terms if np.isfinite(self._form(term)).all()]
        if not sized:
            return self._sized(0)
        best_known = min(sized, key=lambda term: np.count_nonzero(self._form(term)[:-1]))
        form = self._form(best_known)
        self.equations += [self._form(term) - form for term in sized]
        values = _numbers(self.constants.get(best_known, 0))
        if len(values) > 1 and np.ptp(values) > 0:
            for other in map(self._form, sized):
                if np.count_nonzero(other[:-1]) == 1 and other[:-1].max() == 1:
                    sign = -1 if call.function == "+" else 1
                    self.places[int(other[:-1].argmax())] = sign * values / np.exp(other[-1])
            if call.function == "-":  # x − c is as large as the spread of x, wherever x lies
                return self._sized(np.std(values))
        return form


def _numbers(values: object) -> Array:
    array = np.ravel(np.asarray(values))
    numbers = np.zeros(0) if array.dtype.kind in "OU" else array.astype(float)
    return numbers[np.isfinite(numbers)]
