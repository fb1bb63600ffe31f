"""One of the tables of a merge, and the changes that can be made to a column of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from strutcal.data.checks.screening.columns import measured
from strutcal.data.errors import InputError, listed
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import to_arrow, to_pandas
from strutcal.data.table import Table
from strutcal.data.units import convert_cells

_MIN_DIGITS = 3  # so that sizes of 100, 200 and 300 are not taken as rounded to 100
_MAX_DIGITS = 12


@dataclass(frozen=True)
class Part:
    """One table of a merge, with the rounding of its measurements, which conversion would hide."""

    table: Table
    rounding: Mapping[str, np.ndarray]  # how far rounding can have moved each measurement
    meanings: Mapping[str, str] = field(default_factory=dict)

    def renamed(self, names: Mapping[str, str]) -> Self:
        def new(column: str) -> str:
            return names.get(column, column)

        table = self.table
        columns = pd.Index(map(new, table.frame.columns))
        for twice in columns[columns.duplicated()]:
            both = [column for column in table.frame.columns if new(column) == twice]
            raise InputError(
                f"The columns {listed(both)} of {table.name} would both be named {twice}. "
                "Give one of them another name with --map."
            )
        renamed = replace(
            table,
            frame=table.frame.set_axis(columns, axis="columns"),
            units={new(column): unit for column, unit in table.units.items()},
            implied_units=tuple(map(new, table.implied_units)),
            key=tuple(map(new, table.key)),
            bad_cells=tuple(replace(cell, column=new(cell.column)) for cell in table.bad_cells),
            spellings={new(column): text for column, text in table.spellings.items()},
        )
        rounding = {new(column): half for column, half in self.rounding.items()}
        return type(self)(renamed, rounding, {new(c): text for c, text in self.meanings.items()})

    def converted(self, column: str, unit: str) -> Self:
        table, rounding = self.table.converted({column: unit}), dict(self.rounding)
        if column in rounding:
            upper = self.table.frame[column].to_numpy(float, na_value=np.nan) + rounding[column]
            upper = convert_cells(upper, self.table.units[column], unit)
            rounding[column] = np.abs(upper - table.frame[column].to_numpy())
        return replace(self, table=table, rounding=rounding)

    def as_text(self, column: str) -> Self:
        table = self.table
        frame = table.frame.copy(deep=False)
        frame[column] = table.text(column)
        bad_cells = tuple(cell for cell in table.bad_cells if cell.column != column)
        units = {name: unit for name, unit in table.units.items() if name != column}
        rounding = {name: half for name, half in self.rounding.items() if name != column}
        table = replace(table, frame=frame, units=units, bad_cells=bad_cells)
        return replace(self, table=table, rounding=rounding)

    def fills(self, column: str) -> bool:
        return column in self.table.frame and bool(self.table.frame[column].notna().any())


def part_of(table: Table, descriptor: Descriptor | None) -> Part:
    described = descriptor.columns if descriptor else {}
    # As a stored table holds them, whatever types a DataFrame came with.
    frame = to_pandas(to_arrow(table.frame)).set_axis(table.frame.index)
    table = replace(table, frame=frame)
    half_steps = {
        column: np.full(len(frame), step / 2)
        if column in described and (step := described[column].rounded_to)
        else _rounding(frame[column].to_numpy(float, na_value=np.nan))
        for column in measured(table)
        if not (column.endswith("_row") and column.removesuffix("_row") in frame)  # of a merge
    }
    return Part(table, half_steps, {name: column.meaning for name, column in described.items()})


def _rounding(values: np.ndarray) -> np.ndarray:
    """Half the rounding step of each number, inferred from its column.

    The step is the coarser of two: the column's usual number of decimals (a spreadsheet drops the
    zero of 2.50), and its largest number of significant digits (three, for 36,300 and 1,250).
    """
    nonzero = np.isfinite(values) & (values != 0)
    if not nonzero.any():
        return np.zeros(len(values))
    sizes = np.abs(values[nonzero])
    leading = np.floor(np.log10(sizes))
    digits = np.full(len(sizes), _MAX_DIGITS)
    for count in range(_MAX_DIGITS - 1, 0, -1):
        steps = sizes / 10.0 ** (leading - count + 1)
        digits[np.abs(steps - np.rint(steps)) < 1e-13 * steps] = count
    decimals = np.maximum(digits - leading - 1, 0)
    by_decimals = 10.0 ** -np.maximum(decimals, np.ceil(np.median(decimals)))
    by_digits = 10.0 ** (leading - max(digits.max(), _MIN_DIGITS) + 1)
    half = np.zeros(len(values))
    half[nonzero] = np.maximum(by_decimals, by_digits) / 2
    return half
