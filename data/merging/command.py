"""`merge`: open the tables, align them, look for repeats, and store the whole."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from strutcal.data.checks.findings import CheckReport, Finding
from strutcal.data.checks.screening.cells import doubtful
from strutcal.data.errors import InputError
from strutcal.data.merging import notices
from strutcal.data.merging.alignment import (
    ORIGIN_MEANINGS,
    in_common_units,
    origin_columns,
    stacked,
    with_user_options,
)
from strutcal.data.merging.options import MergeOptions
from strutcal.data.merging.part import Part, part_of
from strutcal.data.merging.repeats import Place, repeats, shared, without_repeats
from strutcal.data.notices import Notice
from strutcal.data.result import NOT_IN_JSON, Parts
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import FIRST_ROW
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import NO_OPTIONS, Data, open_table
from strutcal.data.store.adding import add_table, require_free
from strutcal.data.store.catalog import Catalog

_MAX_SHOWN = 30


@dataclass(frozen=True, eq=False)
class Merged(CheckReport):
    """The result of `merge`: a `CheckReport` that also lists the repeated tests.

    Attributes
    ----------
    repeats : tuple of (int, int)
        The pairs of rows, numbered as in the merged dataset, that seem to be one test. All the
        measurements that the two rows share agree within rounding.
    """

    repeats: tuple[tuple[int, int], ...] = ()
    _shown: pd.DataFrame = field(default_factory=pd.DataFrame, metadata=NOT_IN_JSON, repr=False)
    _noted: tuple[Notice, ...] = field(default=(), metadata=NOT_IN_JSON, repr=False)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*super().notices, *self._noted)

    def parts(self) -> Parts:
        count = len(self.repeats)
        more = f"--json lists all {count:,}." if count > _MAX_SHOWN else None
        return super().parts() | {"repeats": [self._shown, more]}


def merge(
    data: Sequence[Data],
    name: str,
    *,
    map: Mapping[str, str] | None = None,
    drop_repeats: bool = False,
    archive: str | Path | None = None,
    replace: bool = False,
    **reading: Any,
) -> Merged:
    """Stack several tables, and store them in your archive as one dataset.

    Columns are matched by name, and converted to the units of the first table that has them.
    The new columns ``origin`` and ``origin_row`` say where each row comes from.

    Parameters
    ----------
    data : sequence of str, Path or DataFrame
        Two or more datasets, files or DataFrames.
    name : str
        The name of the new dataset.
    map : dict of str to str, optional
        For a column of a later table, the name of the earlier column that it is to join. Write
        ``"TABLE.COLUMN"`` to choose one table's column.
    drop_repeats : bool, default False
        Leave out the tests that an earlier table seems to hold already.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    replace : bool, default False
        Replace a dataset of this name.
    **reading
        Options that overrule what is detected in each file. Here `unit` applies only to columns
        that have no unit.

    Returns
    -------
    Merged
        The failures and warnings, and the pairs of rows that seem to be one test.

    Raises
    ------
    InputError
        If a table cannot be read, the name is taken, or a column has units that cannot be
        converted to each other.

    Examples
    --------
    The first three tests are in both tables, once in SI and once in US units:

    >>> import tempfile
    >>> import strutcal
    >>> first = strutcal.load("examples/shear-tests.csv")
    >>> second = strutcal.load("examples/shear-tests.csv", units="us").head(3)
    >>> with tempfile.TemporaryDirectory() as archive:
    ...     merged = strutcal.merge([first, second], "both", archive=archive)
    >>> merged.repeats
    ((2, 50), (3, 51), (4, 52))
    """
    options = ReadOptions.checked(reading, "merge")
    asked = MergeOptions.checked({"map": map or {}, "drop_repeats": drop_repeats}, "merge")
    if isinstance(data, Data) or len(data) < 2:
        raise InputError("A merge takes two tables or more.")
    require_free(name, archive, replace)
    opened, guesses = _opened(data, options.model_copy(update={"unit": {}}), archive)
    parts, all_notices = in_common_units(with_user_options(opened, asked.map, options.unit))
    pairs, inconclusive = repeats(parts)
    all_notices += [*_remarks(parts), *inconclusive]
    if asked.drop_repeats:
        parts, dropped = without_repeats(parts, pairs)
        all_notices, pairs = all_notices + dropped, repeats(parts)[0]
    table = stacked(parts, name)
    meanings = {c: text for part in reversed(parts) for c, text in part.meanings.items() if text}
    meanings |= dict(zip(origin_columns(parts), ORIGIN_MEANINGS, strict=True))
    noted = tuple(notice for notice in all_notices if notice.level == "note")
    table = dataclasses.replace(table, notes=tuple(notice.message for notice in noted))
    report = add_table(table, name, archive=archive, replace=replace, meanings=meanings)

    starts = np.cumsum([FIRST_ROW, *(len(part.table.frame) for part in parts)]).tolist()
    rows = tuple((starts[a] + i, starts[b] + j) for (a, i), (b, j) in pairs)
    warnings = [notice for notice in all_notices if notice.level == "warning"]
    if rows:
        warnings.append(notices.REPEATS(count=len(rows)))
    return Merged(
        report.datasets,
        report.failures,
        (*report.warnings, *(Finding(name, None, None, n.message, code=n.code) for n in warnings)),
        (*guesses, *report.notes),
        rows,
        _shown(parts, pairs, rows),
        noted,
    )


def _opened(
    data: Sequence[Data], reading: ReadOptions, archive: str | Path | None
) -> tuple[list[Part], list[str]]:
    """The tables, each under a name of its own, and the guesses made in reading them."""
    catalog, parts, notes = Catalog(archive), [], list[str]()
    entries = [catalog.get(str(each)) if isinstance(each, str | Path) else None for each in data]
    files = [isinstance(d, str | Path) and not e for d, e in zip(data, entries, strict=True)]
    names = Counter[str]()
    for each, entry, is_file in zip(data, entries, files, strict=True):
        # With no file among them, opening refuses the options.
        options = reading if is_file or not any(files) else NO_OPTIONS
        table = open_table(each, archive=archive, reading=options)
        remarks = table.cautions if entry else (*table.notes, *table.cautions)
        notes += [f"{table.name}: {remark}" for remark in remarks]
        notes += map(str, doubtful(table))
        notes += catalog.strays(entry.name) if entry else ()
        names[table.name] += 1
        if names[table.name] > 1:
            table = dataclasses.replace(table, name=f"{table.name} ({names[table.name]})")
        parts.append(part_of(table, Descriptor.read(entry.descriptor) if entry else None))
    return parts, notes


def _remarks(parts: list[Part]) -> Iterator[Notice]:
    having = Counter(column for part in parts for column in part.table.frame.columns)
    origins = origin_columns(parts)
    for table in (part.table for part in parts):
        if table.errata:
            yield notices.ERRATA(table=table.name, count=len(table.errata))
        if own := [c for c in table.frame.columns if having[c] == 1 and c not in origins]:
            yield notices.OWN_COLUMNS(table=table.name, columns=own)
    for one, other in combinations(parts, 2):
        if len(shared(one, other)) < 2:
            yield notices.NOT_COMPARED(one=one.table.name, other=other.table.name)


def _shown(
    parts: list[Part], pairs: list[tuple[Place, Place]], rows: Sequence[tuple[int, int]]
) -> pd.DataFrame:
    def named(place: Place) -> str:
        table = parts[place[0]].table
        return f"{table.name}, {table.keep([table.frame.index[place[1]]]).labels().iloc[0]}"

    lines = zip(rows[:_MAX_SHOWN], pairs, strict=False)
    return pd.DataFrame(
        [(first, named(one), second, named(other)) for (first, second), (one, other) in lines],
        columns=["row", "from", "again in row", "from "],
    )
