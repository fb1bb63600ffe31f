"""The columns outside a formula that are worth screening: no identifiers, and no test results."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import source_like_columns

_MOST_COLUMNS = 100
_ROWS_COMPARED = 200
_EXACT = 0.05  # of what the other columns leave unexplained of the test result
_IDENTIFIER = re.compile(
    r"(?i)^(?:#|id|no|nr|num|index|ref|year|jahr|date|origin_row|series|batch|labs?)\W*$"
    r"|[\W_](?:id|no|nr|number)\W*$"
)
_TEST_RATIO = re.compile(r"(?i)(?:test|exp|obs|meas)\w*\W*(?:/|÷|_over_|_to_)")


def outside_columns(
    model: Model, problem: Problem, theta: Array, options: Collection[str | None]
) -> list[Computed]:
    """`options` name further columns to skip, such as the laboratory's."""
    table = model.table
    used = {*model.inputs, *model.measured, *table.key}
    used |= {table.column_named(name) for name in options if name}
    if problem.errors.labs is None:
        used |= {*source_like_columns(table, used)}
    results = "|".join(map(re.escape, model.measured))
    holds_result = re.compile(rf"(?<![^\W_])(?:{results})\W*(?:/|÷|_over_)|/\W*(?:{results})\b")
    found = [
        Computed(name, table.frame[name], table.units.get(name))
        for name in table.frame.columns
        if name not in used
        if not any(pattern.search(name) for pattern in (_IDENTIFIER, _TEST_RATIO, holds_result))
    ][:_MOST_COLUMNS]
    numbers = {q.name: q.cells for q in found if q.is_numeric}
    skipped = {name for name, x in numbers.items() if _is_bookkeeping(x, problem)}
    skipped |= {
        *_from_the_result({n: numbers[n] for n in numbers if n not in skipped}, model, theta)
    }
    return [q for q in found if q.name not in skipped]


def _is_bookkeeping(x: Array, problem: Problem) -> bool:
    """A running number, or the mark of the censored tests."""
    steps = np.diff(x)
    counts_rows = not (x % 1).any() and steps.min() >= 1 and np.median(steps) == 1
    return bool(counts_rows or np.array_equal(np.nan_to_num(x) != 0, problem.censored))


def _from_the_result(columns: dict[str, Array], model: Model, theta: Array) -> Iterator[str]:
    """Those that are the test result, or its inverse, times powers of other columns.

    In v = V / (b d), b is as much a function of V as v is. So the columns are taken in the order
    of their correlation with the errors, and only the last of such a set counts as computed.
    """
    step = -(-len(model.observed) // _ROWS_COMPARED)
    inputs = rows.arrays(model.table, filter(model.table.is_numeric, model.inputs)).values()
    observed, predicted = (model.resistances(v) for v in (model.observed, model.predict(theta)))
    result, *known = np.log(np.array([observed, predicted, *inputs], float))[:, ::step]
    errors = result - known[0]
    known = [np.ones_like(result), *(x for x in known if np.isfinite(x).all())]
    logs = {name: np.log(x[::step]) for name, x in columns.items()}
    usable = {name: np.isfinite(x + errors) for name, x in logs.items()}

    def likeness(name: str) -> float:
        x, e = (v[usable[name]] - v[usable[name]].mean() for v in (logs[name], errors))
        return float(np.nan_to_num(abs(x @ e) / np.sqrt((x @ x) * (e @ e))))

    for name in sorted((n for n in logs if usable[n].sum() > len(known) + 4), key=likeness):
        some = usable[name]
        design, both = np.array(known).T[some], np.array([result, logs[name]]).T[some]
        of_result, of_column = (both - design @ np.linalg.lstsq(design, both)[0]).T
        gap = min(np.linalg.norm(of_column + sign * of_result) for sign in (1, -1))
        if gap < _EXACT * np.linalg.norm(of_result):
            yield name
        elif some.all() and 3 * len(known) < len(result):
            known.append(logs[name])
