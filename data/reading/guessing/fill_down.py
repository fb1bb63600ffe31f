"""Filling down ditto marks, and sources that are written only on the first row of their group."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from strutcal.data.errors import listed, rows_named
from strutcal.data.reading.grid import Flags, add_note, matching
from strutcal.data.reading.guessing.columns import Column
from strutcal.data.reading.numerals import is_number

_SOURCE = re.compile(
    r"(?i)(?<![a-z])(ref(erence)?|source|author|paper|study|researcher|investigator|publication"
    r"|citation|series|program(me)?|literature?|forscher|quelle|autor)s?(?![a-z])|文献|来源"
)
_TAG = re.compile(r"(?i)test|data|id|n[or]|number|code|[\W_]")
_CITATION = re.compile(r"(?i)year|jahr|doi|title|journal|country|url|link|年")
REMARK = re.compile(r"(?i)note|remark|comment|bemerk|备注")
_NAME_COLUMNS = 5  # specimens are named near the left
_DITTO = r"""["”〃″]|''|-"-|[Dd]itto|dt?o\.|同上"""


def repeat_dittos(columns: Sequence[Column], notes: list[str]) -> None:
    names = []
    for column in columns:
        dittos = matching(column.cells, _DITTO)
        if dittos.any() and not dittos[0]:
            _copy_down(column, dittos)
            names.append(column.name)
    if names:
        guess = f"Read ditto marks as the cell above, in {listed(names)}."
        add_note(notes, guess, "--text COLUMN keeps them.")


def _copy_down(column: Column, gaps: Flags) -> None:
    above = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
    column.cells = column.cells.iloc[above].set_axis(column.cells.index)
    column.stored = column.stored.iloc[above].set_axis(column.cells.index)


def fill_groups(
    columns: Sequence[Column], fill_down: bool, named: Sequence[Column], notes: list[str]
) -> None:
    """Fill the named columns, and either fill or point out those that look like sources."""
    sources = [
        column
        for position, column in enumerate(columns)
        if _heads_groups(column) and _may_be_source(column, position)
    ]
    for column in [source for source in sources if source not in named]:
        if rows := _inside_groups(column, columns):
            sources.remove(column)
            notes.append(
                f"{column.name} seems to be written in the middle of its group, in "
                f"{rows_named(rows)}, so its gaps were left empty. Write it on every row."
            )
    # A year or a DOI that is written on just the same rows belongs to the source.
    noticed = [
        column
        for column in columns
        if column not in named
        and (column in sources or _CITATION.search(column.name))
        and any(column.cells.isna().equals(source.cells.isna()) for source in sources)
    ]
    for column in [*named, *(noticed if fill_down else ())]:
        _copy_down(column, column.cells.isna().to_numpy())
    names = listed(column.name for column in noticed)
    if noticed and fill_down:
        notes.append(f"Filled {names} down from the first row of each group.")
    elif noticed:
        guess = f"Only the first row of each group seems to have {names}."
        add_note(notes, guess, "--fill-down copies it to the other rows.")
    elif fill_down and not named:
        add_note(notes, "Found no source to fill down.", "--fill COLUMN names one.")


def _heads_groups(column: Column) -> bool:
    """Whether the column starts filled, has gaps, and seldom repeats the cell above."""
    cells = column.cells
    if not cells.hasnans or cells.isna().iloc[0]:
        return False
    if cells.count() > 2 and not cells.iloc[: cells.count()].hasnans:  # only a shorter column
        return False
    return bool(cells.eq(cells.shift()).sum() <= cells.count() / 4)


def _may_be_source(column: Column, position: int) -> bool:
    if column.unit or REMARK.search(column.name):
        return False
    if _SOURCE.search(column.name):
        # 'Ref. No.' may hold numbers, but those of 'Reference load' are measured.
        says_more = _TAG.sub("", _SOURCE.sub("", column.name))
        return not (says_more and all(map(is_number, column.cells.dropna())))
    worded = column.cells.dropna().str.contains("[A-Za-z]{3}").all()
    return position < 2 and bool(worded) and column.cells.isna().mean() >= 0.4


def _inside_groups(source: Column, columns: Sequence[Column]) -> list[int]:
    """The rows at which a source is written below the first row of a group that others show."""
    written, rows = source.cells.notna().to_numpy(), source.cells.index
    groupings = [
        _series_starts(column) for column in columns[:_NAME_COLUMNS] if not column.cells.hasnans
    ]
    after_blank_row = np.diff(rows, prepend=-1) > 1
    if after_blank_row.sum() == written.sum() > 2:
        groupings.append(after_blank_row)
    inside: list[int] = []
    for starts in groupings:
        groups = starts.cumsum()
        if 2 * groups[-1] > len(rows) or not pd.Index(groups[written]).is_unique:
            continue
        late = rows[written & ~starts].tolist()
        if not late:
            return []
        if groups[-1] == written.sum() or 2 * len(late) >= written.sum():
            inside = late
    return inside


def _series_starts(column: Column) -> Flags:
    """Where names such as A1, A2, B1 change their letters, or begin to count again."""
    parts = column.cells.str.extract(r"^(.*?)([0-9]{1,9})[a-z]?$")
    stems, steps = parts[0], parts[1].astype("float64").diff()
    if stems.hasnans or column.unit or steps.eq(1).mean() < 0.4:
        return np.ones(len(parts), dtype=bool)
    return (stems.ne(stems.shift()) | steps.lt(0)).to_numpy(dtype=bool)
