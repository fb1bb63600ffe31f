"""Rows of a text file that have more cells than the rest, or fewer."""

from collections.abc import Sequence

import pandas as pd

from strutcal.data.errors import InputError
from strutcal.data.reading.grid import Grid, rows_named
from strutcal.data.reading.guessing.columns import IN_DOUBT, Column
from strutcal.data.reading.guessing.layout import Layout


def check_row_lengths(
    grid: Grid, layout: Layout, columns: Sequence[Column], notes: list[str]
) -> None:
    """A separator too many or too few moves the cells after it under the wrong names."""
    if grid.lengths is None:
        return
    lengths = grid.lengths[layout.body]
    width = int(grid.lengths[list(layout.header)].max() if layout.header else lengths.mode().max())
    unplaced = layout.body[(lengths != width) & (lengths > 1) & (grid.separator == " ")]
    if len(unplaced):
        _reject_unplaced(unplaced, width, columns)
        notes.append(f"Could not tell which columns the cells of {rows_named(unplaced)} are in.")
    beyond = grid.cells[[column for column in grid.columns if column >= width]].loc[layout.body]
    long = layout.body[beyond.notna().any(axis="columns")]
    if len(long) > len(lengths) / 2:
        raise InputError(
            f"row {long[0]} has {lengths[long[0]]} cells, but the header has {width}. Name every "
            "column, put quotes around cells that hold the separator, or give --separator."
        )
    for column in columns:
        column.reject(
            long.intersection(column.values.index),
            f"its row has more than the {width} cells of the others, so it may be in the wrong "
            "column; put quotes around a cell that holds the separator",
        )
    short = layout.body[lengths < min(width, max(grid.columns) + 1)].difference(unplaced)
    if len(short):
        notes.append(f"Found too few cells in {rows_named(short)}, and took the last as missing.")


def _reject_unplaced(rows: "pd.Index[int]", width: int, columns: Sequence[Column]) -> None:
    """Between spaces an empty cell leaves no mark, so any number of its row may have moved."""
    for column in columns:
        moved = rows.intersection(column.cells.dropna().index) if column.numerals else rows[:0]
        column.problems = {row: why for row, why in column.problems.items() if row not in moved}
        column.reject(
            moved,
            f"its row does not have the {width} cells of the others, and spaces do not show which "
            "column it is in; write - in an empty cell, and quotes around one that holds a space",
            IN_DOUBT,
        )
