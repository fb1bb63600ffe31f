"""A specimen entered twice, or one name given to two."""

from collections.abc import Iterator

import pandas as pd

from strutcal.data.checks import notices
from strutcal.data.checks.findings import Finding
from strutcal.data.checks.screening import coincidences
from strutcal.data.checks.screening.columns import Screened, named, warned
from strutcal.data.errors import listed

_TELLING = 5  # this many equal numbers make one test, whatever the words beside them
_COMMON = 0.2  # a share of repeats beyond which they are the table's nature, and no slip
_BLOCK = 3  # this many repeats in their first order were pasted


def repeated_tests(screened: Screened) -> Iterator[Finding]:
    """Rows with the same values, under the same name or another."""
    table, numbers = screened.table, screened.measurements
    words = table.frame[[column for column in screened.texts if column not in table.key]]
    kinds = words.loc[:, words.nunique() <= len(words) / 2]
    names = table.frame[[*table.key, *words.columns.difference(kinds.columns)]]
    is_telling = numbers.shape[1] >= _TELLING
    values = numbers if is_telling else pd.concat([numbers, kinds], axis=1)
    earlier = _earlier(values.dropna(thresh=min(values.shape[1], 3)))
    if is_common := numbers.shape[1] < 2 or len(earlier) > max(2, _COMMON * len(values)):
        values = pd.concat([numbers, kinds, names], axis=1)
        earlier = _earlier(values.dropna(thresh=2))
    unread = [cell.row for cell in table.bad_cells]  # such a cell equals nothing
    if (earlier := earlier[~(earlier.index.isin(unread) | earlier.isin(unread))]).empty:
        return
    renamed = _differences(names, earlier).any(axis=1)
    excused = (
        coincidences.without_result(numbers, earlier)
        | coincidences.stopped(numbers, words, earlier)
        | coincidences.replicates(numbers, earlier, renamed)
    )
    distinct, left = values.drop(earlier.index), int((~excused).sum())
    are_usual = is_common or coincidences.are_coarse(distinct, left)
    if (are_usual and names.empty and not is_telling) or coincidences.by_chance(distinct, left):
        excused |= ~_pasted(numbers, earlier)
    if (earlier := earlier[~excused | (~renamed & bool(table.key))]).empty:
        return
    differing = table.frame.columns[_differences(table.frame, earlier).any()]
    apart = f", apart from {listed(differing)}" if len(differing) else ""
    rows = named(earlier.index, lambda row: f"as in {earlier[row]}") + apart
    yield warned(table, None, earlier.index, notices.REPEATED_TEST(rows=rows))


def repeated_names(screened: Screened) -> Iterator[Finding]:
    """One name for two rows of different values, where names otherwise tell the rows apart."""
    table = screened.table
    keys = pd.DataFrame({column: table.text(column) for column in table.key}).dropna()
    if (earlier := _earlier(keys)).empty:
        return
    copies = _earlier(pd.concat([keys, screened.measurements], axis=1))
    earlier = earlier.drop(copies.index, errors="ignore")
    if 0 < len(earlier) <= max(1, len(table.frame) / 50):
        labels = table.keep(earlier.index).labels()
        rows = named(earlier.index, lambda row: f"{labels[row]}, as in {earlier[row]}")
        yield warned(table, table.key[0], earlier.index, notices.REPEATED_NAME(rows=rows))


def _pasted(frame: pd.DataFrame, earlier: "pd.Series[int]") -> "pd.Series[bool]":
    """Whether each repeat is part of a block that follows its first rows step by step."""
    steps = coincidences.places(frame, earlier).diff()
    block = (steps != 1).any(axis=1).cumsum()
    return block.map(block.value_counts()) >= _BLOCK


def _differences(frame: pd.DataFrame, earlier: "pd.Series[int]") -> pd.DataFrame:
    """Where each repeat and its first row both have a value, and not the same."""
    again = frame.loc[earlier.index]
    first = frame.loc[pd.Index(earlier)].set_axis(earlier.index)
    return pd.DataFrame(again.notna() & first.notna() & (again != first)).astype(bool)


def _earlier(frame: pd.DataFrame) -> "pd.Series[int]":
    """For each row that repeats another, the first row of those values."""
    if frame.empty:
        return pd.Series(dtype="int64")
    hashes = pd.util.hash_pandas_object(frame, index=False)
    first = frame.index.to_series().groupby(hashes, sort=False).transform("first")
    return first[first != first.index]
