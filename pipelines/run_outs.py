"""Run-outs that the table itself marks, by a bound such as >2000000 or by a word."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from strutcal.calibration.formula import rows
from strutcal.calibration.formula.names.scope import Scope
from strutcal.calibration.likelihood.binding import CENSORED_MARKS, column_meant
from strutcal.calibration.theories import catalogue
from strutcal.data.expression import names, parse_formula
from strutcal.data.notices import Notice
from strutcal.data.reading.numerals import RUN_OUT
from strutcal.data.table import Table
from strutcal.pipelines import notices
from strutcal.pipelines.context import StudyContext

_STEP = 1e-6  # the relative step that shows whether a result rises with its column


def with_lower_bounds(context: StudyContext, table: Table) -> tuple[StudyContext, Table]:
    """Turn lower bounds in the column of test results into censored values.

    A bound in any other column remains an unreadable cell, and stops a formula that needs it.
    """
    bounds: dict[str, dict[int, float]] = {}
    for cell in table.bad_cells:
        if cell.at_least is not None:
            bounds.setdefault(cell.column, {})[cell.row] = cell.at_least
    for column, by_row in bounds.items():
        filled = _filled(table, column, pd.Series(by_row))
        if _bounds_the_results(context, filled, column):
            table, context = filled, context.changed(censored=context.study.censored or column)
    return context, table


def unmarked_run_outs(context: StudyContext, table: Table) -> Iterator[Notice]:
    """A warning for a column that names run-outs which the study would count as failures."""
    if (
        context.study.censored
        and column_meant(context.study.censored, table) not in table.lower_bounds
    ):
        return
    bounded = [row for found in table.lower_bounds.values() for row in found]
    for column, cells in table.frame.drop(bounded, errors="ignore").items():
        words = _run_out_marks(str(column), cells)
        if words and (marked := cells.index[cells.isin(words)]).size:
            tests = rows.named(table, table.frame.index.isin(marked))
            yield notices.RUN_OUTS_AS_FAILURES(column=column, tests=tests)


def run_out_columns(table: Table) -> list[str]:
    """The columns that seem to say which tests are run-outs."""
    return [str(name) for name, cells in table.frame.items() if _run_out_marks(str(name), cells)]


def _run_out_marks(column: str, cells: "pd.Series[Any]") -> list[Any]:
    is_flag = re.fullmatch(rf"{RUN_OUT}\??", column) is not None
    if pd.api.types.is_numeric_dtype(cells):
        return [1] if is_flag and cells.dropna().isin([0, 1]).all() else []
    kinds = cells.drop_duplicates().dropna()
    pattern = CENSORED_MARKS if is_flag else RUN_OUT
    return list(kinds[kinds.astype("str").str.strip().str.fullmatch(pattern)])


def _filled(table: Table, column: str, bounds: "pd.Series[float]") -> Table:
    return replace(
        table,
        frame=table.frame.assign(**{column: table.frame[column].astype(float).fillna(bounds)}),
        bad_cells=tuple(c for c in table.bad_cells if c.column != column or c.at_least is None),
        lower_bounds={**table.lower_bounds, column: bounds.index},
    )


def _bounds_the_results(context: StudyContext, table: Table, column: str) -> bool:
    """Whether every result of the study rises with the column, and no prediction uses it."""
    study = context.study
    results = [request.column for request in study.factors if request.column]
    for formula in study.formulas:
        left, right = parse_formula(formula, catalogue(), context.functions)
        scope = Scope(table, study.let, study.coefficients, context.functions)
        if column in names(scope.resolve(right, coefficients=True)):
            return False
        results.append(left.span.text)
    bounded = table.keep(table.lower_bounds[column])
    values = bounded.frame[column]
    raised = bounded.frame.assign(**{column: values + _STEP * (1 + values.abs())})
    higher = replace(bounded, frame=raised)
    changes = (
        context.column(r, higher).values - context.column(r, bounded).values for r in results
    )
    return all((change.dropna() > 0).all() for change in changes)
