"""Screening: looking for the usual data errors of test databases, without a descriptor's rules."""

import numpy as np

from strutcal.data.checks.findings import Finding
from strutcal.data.checks.screening import cells, magnitudes, repeats
from strutcal.data.checks.screening.columns import Screened
from strutcal.data.table import Table

SCREENS = (
    lambda screened: cells.unreadable(screened.table),
    repeats.repeated_tests,
    repeats.repeated_names,
    repeats.summary_row,
    cells.spelled_two_ways,
    magnitudes.off_by_a_factor,
    cells.negative,
    cells.zero_for_unknown,
    cells.empty,
)


def screen(table: Table) -> tuple[Finding, ...]:
    screened = Screened(table)
    with np.errstate(all="ignore"):  # a table may hold infinities
        warnings = [warning for find in SCREENS for warning in find(screened)]
    return (*cells.cautioned(table), *warnings)
