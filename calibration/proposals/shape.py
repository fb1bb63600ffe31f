"""Faults in the shape of a rounded curve, which no statistic of the tests would show.

A typical specimen is moved along each input in turn, to well beyond the tests, since a designer
may meet the formula there.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import aliases, inputs_of, named_quantities
from strutcal.calibration.proposals import notices
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice
from strutcal.data.rounding import figure

_POINTS, _POINTS_IF_SLOW = 400, 40
_BELOW, _ABOVE = 10, 2  # factors beyond the least and the greatest value tested
_FLAT, _SLOPING = 1e-9, 1e-4  # relative changes of the resistance from one point to the next


@dataclass(frozen=True, eq=False)
class _Sweep:
    rule: Model  # on the specimens of the sweep
    column: str
    new: Array  # resistances
    old: Array

    def where(self, points: Mask) -> str:
        """The longest run of them, by a named pure number if one moves with the column."""
        name = aliases(self.rule).get(self.column, self.column)
        swept = (q for q in inputs_of(self.rule) if q.name == name)
        axis = next(chain((q for q in named_quantities(self.rule) if q.is_pure), swept))
        order, runs = np.argsort(axis.cells), np.cumsum(~points)
        points = points & (runs == np.bincount(runs[points]).argmax())
        low, high = (figure(end(axis.cells[points]), digits=2) for end in (np.min, np.max))
        extent = f"from {low} to {high}"
        if points[order[0]] != points[order[-1]]:
            extent = f"below {high}" if points[order[0]] else f"above {low}"
        return f"{axis.name} {extent} {'' if axis.is_pure else axis.unit}".strip()


@np.errstate(all="ignore")
def faults(rule: Model, reference: Model, name: str) -> Iterator[Notice]:
    """Both have all their coefficients held. `name` is what to call the reference."""
    by_code: dict[str, Notice] = {}
    for sweep in _sweeps(rule, reference):
        for notice in _faults_along(sweep, name):
            by_code.setdefault(notice.code, notice)
    yield from by_code.values()


def _faults_along(sweep: _Sweep, name: str) -> Iterator[Notice]:
    if (negative := sweep.new <= 0).any():
        also = f" So is {name} for {sweep.where(sweep.old <= 0)}." if (sweep.old <= 0).any() else ""
        yield notices.NEGATIVE(where=sweep.where(negative), also=also)
    new, old = (np.gradient(np.log(curve)) for curve in (sweep.new, sweep.old))
    if not ((np.abs(new) > _SLOPING).any() and (np.abs(old) > _SLOPING).any()):
        return
    if (plateau := np.abs(old) < _FLAT).sum() > 2 and not (np.abs(new) < _FLAT).any():
        yield notices.PLATEAU_LOST(reference=name, where=sweep.where(plateau))
    # The reference's direction among the tests, which lie in the upper part of the sweep.
    direction = np.sign(np.nansum(np.sign(old[len(old) // 3 :])))
    if (against := (direction * new < -_SLOPING) & (direction * old > -_FLAT)).sum() > 1:
        yield notices.REVERSED(reference=name, where=sweep.where(against))


def _sweeps(rule: Model, reference: Model) -> Iterator[_Sweep]:
    tests = rule.take(rule.table.frame.index.isin(reference.table.frame.index))
    if not len(tests.observed):
        return
    columns = rows.arrays(tests.table, dict.fromkeys([*rule.inputs, *reference.inputs]))
    numbers = {name: x for name, x in columns.items() if tests.table.is_numeric(name)}
    ranks = tests.table.frame[list(numbers)].rank(pct=True).fillna(0.5).to_numpy()
    typical = int(np.argmin(np.sum((ranks - 0.5) ** 2, axis=1)))
    points = _POINTS_IF_SLOW if rule.is_numerical or reference.is_numerical else _POINTS
    held = {name: x[[typical] * points] for name, x in columns.items()}
    for column in (name for name in rule.inputs if name in numbers):
        low, high = np.nanmin(numbers[column]), np.nanmax(numbers[column])
        if not low < high:
            continue
        if low > 0:
            x = np.geomspace(low / _BELOW, high * _ABOVE, points)
        else:
            x = np.linspace(low, high, points)
        with suppress(InputError):  # a user's function may refuse values so far out
            new, old = (model.with_inputs(held | {column: x}) for model in (rule, reference))
            yield _Sweep(new, column, *(m.resistances(m.predict(np.zeros(0))) for m in (new, old)))
