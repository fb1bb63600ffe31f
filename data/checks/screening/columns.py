"""What the screens share: which columns are measurements, and one warning for many rows."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from strutcal.data.checks.findings import Finding
from strutcal.data.errors import rows_named
from strutcal.data.notices import Notice
from strutcal.data.table import Table

MAX_NAMED = 30  # rows named in one message; the finding's `rows` has them all
_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.-])?(id|no|nr|number|code|label|name|mark)\.?|.*#"
    r"|((test|pub\w*)[ _.-]*)?(lab(oratory)?|series|group|batch|lot|heat|type|class|category"
    r"|ref(erence)?|source|specimen|sample|serial|year)\.?)|.*[a-z](ID|Id|No|Nr)"
)


@dataclass(frozen=True, eq=False)
class Screened:
    """A table whose columns are classified once, since there may be thousands."""

    table: Table

    @cached_property
    def _numeric(self) -> pd.DataFrame:
        frame = self.table.frame
        numeric = frame.loc[:, [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]]
        return pd.DataFrame(numeric.to_numpy(float, na_value=np.nan), frame.index, numeric.columns)

    @cached_property
    def counters(self) -> list[str]:
        """The columns that only number the rows: whole numbers that nearly always step by one."""

        def counts(values: np.ndarray) -> bool:
            steps = np.diff(values[~np.isnan(values)])
            return len(steps) > 1 and bool(np.mean(steps == 1) >= 0.7)

        columns = zip(self._numeric.columns, self._numeric.to_numpy().T, strict=True)
        return [
            c for c, values in columns if self.table.units.get(c, "1") == "1" and counts(values)
        ]

    @cached_property
    def measurements(self) -> pd.DataFrame:
        """The numeric columns that hold something and name nothing, as one block of floats."""
        filled = self._numeric.dropna(axis="columns", how="all")
        return filled.drop(columns=[*self.table.key, *self.counters], errors="ignore")

    @cached_property
    def texts(self) -> list[str]:
        return [column for column in self.table.frame.columns if column not in self._numeric]


def measured(table: Table) -> list[str]:
    return list(Screened(table).measurements.columns)


def is_identifier(table: Table, column: str) -> bool:
    """Whether the header says that the column's numbers name things, and so have no size."""
    return not table.is_quantity(column) and _IDENTIFIER.fullmatch(column) is not None


def named(rows: Iterable[int], about: Callable[[int], str]) -> str:
    """'rows 3 (…) and 7 (…)', each followed by what `about` says of it."""
    numbers = list(rows)
    described = [f"{row} ({about(row)})" for row in numbers[:MAX_NAMED]]
    return rows_named([*described, *numbers[MAX_NAMED:]], MAX_NAMED)


def warned(table: Table, column: str | None, rows: Iterable[int], notice: Notice) -> Finding:
    """One warning for all these rows."""
    numbers = tuple(map(int, rows))
    return Finding(
        table.name, next(iter(numbers), None), column, notice.message, numbers, notice.code
    )
