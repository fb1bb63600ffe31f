"""A model: a formula bound to rows of tests, as a function of its free coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.engine import theory_calls
from strutcal.calibration.formula.engine.program import Program
from strutcal.calibration.formula.engine.user_functions import Functions
from strutcal.calibration.formula.notices import NOT_SMOOTH
from strutcal.data.expression import Call, Node, names, walk
from strutcal.data.notices import HasNotices, Notice
from strutcal.data.table import Table


@dataclass(frozen=True)
class Coefficient:
    name: str
    unit: str | None
    start: float | None
    lower: float
    upper: float
    published: float | None
    also: Mapping[str, float]  # other values to compare with the estimate, by label


@dataclass(frozen=True, eq=False)
class Model(HasNotices):
    """Coefficients go in as `theta`, of shape (…, p); leading axes are a batch."""

    formula: str
    let: Mapping[str, str]
    definitions: Mapping[str, Node]  # `let`, parsed
    functions: Functions  # the user's own
    measured: tuple[str, ...]  # the columns of the left side
    circular: tuple[str, ...]  # those that are test results, but are used on the right too
    left: Node  # as written
    right: Node
    table: Table
    response: Node  # the left side, with names resolved and units converted
    observed: Array
    unit: str | None
    coefficients: tuple[Coefficient, ...]
    fixed: Mapping[str, float]
    prediction: Node  # the right side, with names resolved and units converted
    omitted: rows.Omission
    notices: tuple[Notice, ...]
    held: tuple[Coefficient, ...] = ()  # those of `fixed` that were free until `held_at`

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name in names(self.prediction) if name in self.table.frame)

    @property
    def dropped(self) -> tuple[str, ...]:
        return tuple(self.omitted.labels.values())

    @cached_property
    def linear(self) -> tuple[str, ...]:
        """Coefficients in which the prediction is jointly linear."""
        found: list[str] = []
        for coefficient in self.coefficients:
            if self.program.is_linear_in([*found, coefficient.name]):
                found.append(coefficient.name)
        return tuple(found)

    @cached_property
    def is_power_law(self) -> bool:
        """Whether ln(prediction) is linear in the coefficients or their logarithms, as in k x^a."""
        free, roles = {c.name for c in self.coefficients}, dict[str, set[str]]()
        factors = [self.prediction]
        for node in factors:
            if not (used := free.intersection(names(node))):
                continue
            if not isinstance(node, Call):
                roles.setdefault(used.pop(), set()).add("factor")
            elif node.function in ("*", "/"):
                factors += node.arguments
            elif node.function in ("^", "exp") and free.isdisjoint(names(*node.arguments[:-1])):
                known = {**rows.arrays(self.table, self.inputs), **self.fixed}
                if not Program(node.arguments[-1], known).is_linear_in(used):
                    return False
                for name in used:
                    roles.setdefault(name, set()).add("exponent")
            else:
                return False
        return all(len(roles.get(name, ())) == 1 for name in free)

    @cached_property
    def is_numerical(self) -> bool:
        """Whether a theory, an equation or a user's function lies inside."""
        return any(map(theory_calls.is_numerical, walk(self.prediction)))

    @property
    def published(self) -> dict[str, float]:
        """The free coefficients' published values; empty unless each has one."""
        values = {c.name: c.published for c in self.coefficients if c.published is not None}
        return values if len(values) == len(self.coefficients) else {}

    @property
    def logarithm_base(self) -> float | None:
        """The base of the left side, if it is already a logarithm."""
        bases = {"log": np.e, "log10": 10.0}
        return bases.get(self.left.function) if isinstance(self.left, Call) else None

    def resistances(self, values: Array) -> Array:
        """Values of the left side as values of y, where that side is log(y)."""
        return self.logarithm_base**values if self.logarithm_base else values

    def predict(self, theta: Array) -> Array:
        """Shape (…, n). A prediction outside the formula's domain is NaN."""
        value = self.program.values(self._variables(theta))[self.prediction]
        return self._for_every_row(value, theta)

    def linearise(self, theta: Array) -> tuple[Array, Array]:
        """The prediction, and its derivatives with shape (…, p, n)."""
        value, partials = self.program.linearise(self._variables(theta))
        jacobian = np.empty((*np.shape(theta), len(self.observed)))
        for position, coefficient in enumerate(self.coefficients):
            jacobian[..., position, :] = partials.get(coefficient.name, 0.0)
        return self._for_every_row(value, theta), jacobian

    def elasticities(self, theta: Array) -> dict[str, Array]:
        """∂ln(prediction)/∂ln(x) for each numeric input x."""
        columns = rows.arrays(self.table, self.inputs)
        numeric = {name: x for name, x in columns.items() if self.table.is_numeric(name)}
        held = {name: x for name, x in columns.items() if name not in numeric}
        program = Program(self.prediction, {**held, **self.fixed, **self._variables(theta)})
        value, partials = program.linearise(numeric)
        with np.errstate(all="ignore"):
            return {
                name: np.where(np.isnan(x), 0.0, partials.get(name, 0.0) * x / value)
                for name, x in numeric.items()
            }

    def notices_at(self, theta: Array) -> list[Notice]:
        """Where its theories are outside their range of validity, and where it is not smooth."""
        variables = self._variables(theta)
        stepped = dict.fromkeys(call.function for call in self.program.stepped(variables))
        return [
            *rows.range_warnings(self.table, self.program, variables),
            *(NOT_SMOOTH(function=function) for function in stepped),
        ]

    def refuse_faults(self, theta: Array) -> None:
        """Refuse rows where an equation has no root or several, or a user's function fails."""
        if self.is_numerical:
            values = self.program.values(self._variables(theta))
            rows.refuse_faults(self.table, self.program, values, np.ones(len(self.observed), bool))

    def as_published(self) -> Self | None:
        """With the published value of every coefficient, held or free; None unless each has one."""
        values = replace(self, coefficients=(*self.coefficients, *self.held)).published
        return self.held_at(values) if values else None

    def held_at(self, values: Mapping[str, float]) -> Self:
        """The model with some of its coefficients fixed."""
        free = tuple(c for c in self.coefficients if c.name not in values)
        held = (*self.held, *(c for c in self.coefficients if c.name in values))
        return replace(self, coefficients=free, held=held, fixed={**self.fixed, **values})

    def starting_at(self, theta: Array) -> Self:
        pairs = zip(self.coefficients, theta.tolist(), strict=True)
        return replace(self, coefficients=tuple(replace(c, start=value) for c, value in pairs))

    def take(self, positions: Indices | Mask) -> Self:
        """The model on some of its rows."""
        table = replace(self.table, frame=self.table.frame.iloc[positions])
        return replace(self, table=table, observed=self.observed[positions])

    def with_inputs(self, columns: Mapping[str, Any]) -> Self:
        """The model on other values of its inputs, each in its column's unit, with no tests.

        Inputs that are left out keep their values, which needs as many rows as before.
        """
        given = {name: np.asarray(values) for name, values in columns.items()}
        kept = rows.arrays(self.table, [name for name in self.inputs if name not in given])
        cells = kept | given
        count = max((len(v) for v in cells.values() if v.ndim), default=1)
        frame = pd.DataFrame(cells, index=pd.RangeIndex(1, count + 1))
        table = Table(self.table.name, frame, self.table.units)
        return replace(self, table=table, observed=np.full(count, np.nan), omitted=rows.Omission())

    @cached_property
    def program(self) -> Program:
        return Program(self.prediction, {**rows.arrays(self.table, self.inputs), **self.fixed})

    def _variables(self, theta: Array) -> dict[str, Array]:
        theta = np.asarray(theta, dtype=float)
        return {c.name: theta[..., i, None] for i, c in enumerate(self.coefficients)}

    def _for_every_row(self, value: Any, theta: Array) -> Array:
        """Copied where it is a column or a constant, which later calls share."""
        shape = (*np.shape(theta)[:-1], len(self.observed))
        is_fresh = np.shape(value) == shape and isinstance(self.prediction, Call)
        if is_fresh and self.program.steps:
            return np.asarray(value)
        return np.array(np.broadcast_to(value, shape), dtype=float)
