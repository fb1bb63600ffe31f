"""Rows that are not a new specimen: repeated tests, repeated names, and unlabelled means or sums.

Equal rows are not reported if they are censored tests, replicates, or likely by chance. Throughout,
`earlier` maps each row that repeats another to the first row with those values.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from strutcal.data.checks import notices
from strutcal.data.checks.findings import Finding
from strutcal.data.checks.screening.columns import Screened, named, warned
from strutcal.data.errors import listed

_CONCLUSIVE_COLUMNS = 5  # this many equal numbers make one test, whatever the words beside them
_COMMON = 0.2  # a share of repeats above which they are normal for the table
_BLOCK = 3  # this many repeats in their first order were pasted

_MAX_REPLICATE_DISTANCE = 5  # rows; so near, equal values under another name may be a replicate
_REPLICATED = 0.01  # a share of such neighbours beyond which they are replicates
_FREQUENT = 0.05  # a share of repeats that is normal if all columns are coarse
_VARIED = 0.8  # the share of different values that makes a column a result, not a setting
_ROUND = 0.35  # the share of round values below which one more of them marks a limit
_CENSORED = re.compile(r"(?i)\b(run.?outs?|censored|stopped|surviv\w+|unbroken|no.?fail\w*|durchl)")

_LAST_ROWS = 4  # in which a summary is looked for


def repeated_tests(screened: Screened) -> Iterator[Finding]:
    """Rows with the same values, under the same name or another."""
    table, numbers = screened.table, screened.measurements
    words = table.frame[[column for column in screened.texts if column not in table.key]]
    kinds = words.loc[:, words.nunique() <= len(words) / 2]
    names = table.frame[[*table.key, *words.columns.difference(kinds.columns)]]
    is_conclusive = numbers.shape[1] >= _CONCLUSIVE_COLUMNS
    values = numbers if is_conclusive else pd.concat([numbers, kinds], axis=1)
    earlier = _earlier(values.dropna(thresh=min(values.shape[1], 3)))
    if is_common := numbers.shape[1] < 2 or len(earlier) > max(2, _COMMON * len(values)):
        values = pd.concat([numbers, kinds, names], axis=1)
        earlier = _earlier(values.dropna(thresh=2))
    unread = [cell.row for cell in table.bad_cells]  # such a cell equals nothing
    if (earlier := earlier[~(earlier.index.isin(unread) | earlier.isin(unread))]).empty:
        return
    renamed = _differences(names, earlier).any(axis=1)
    explained = (
        without_result(numbers, earlier)
        | censored(numbers, words, earlier)
        | replicates(numbers, earlier, renamed)
    )
    distinct, left = values.drop(earlier.index), int((~explained).sum())
    are_usual = is_common or are_coarse(distinct, left)
    if (are_usual and names.empty and not is_conclusive) or by_chance(distinct, left):
        explained |= ~_pasted(numbers, earlier)
    if (earlier := earlier[~explained | (~renamed & bool(table.key))]).empty:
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
    steps = places(frame, earlier).diff()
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


def without_result(numbers: pd.DataFrame, earlier: "pd.Series[int]") -> "pd.Series[bool]":
    """Whether the row is empty in the column that varies most from test to test."""
    distinct = numbers.drop(earlier.index)
    distinct = distinct.loc[:, distinct.count() >= len(distinct) / 2]
    variety = distinct.nunique() / distinct.count()
    return numbers.loc[earlier.index, variety.index[variety == variety.max()]].isna().any(axis=1)


def censored(
    numbers: pd.DataFrame, words: pd.DataFrame, earlier: "pd.Series[int]"
) -> "pd.Series[bool]":
    """Whether the row is labelled as a run-out, or holds the limit at which tests were ended."""
    again, distinct = numbers.loc[earlier.index], numbers.drop(earlier.index)
    labelled = words.loc[earlier.index].map(lambda text: bool(_CENSORED.search(str(text))))
    flags = again.loc[:, [bool(_CENSORED.search(column)) for column in again.columns]] > 0
    below = distinct[distinct < distinct.max()]
    is_result = below.nunique() >= _VARIED * below.count().clip(lower=3)
    stands_out = [_is_round(again, n) & (_is_round(below, n).mean() < _ROUND) for n in (1, 2)]
    is_shared = below.count() < distinct.count() - 1
    at_limit = (again == distinct.max()) & (stands_out[0] | stands_out[1] | is_shared)
    at_limit |= _is_round(again, 1) & (again >= 1e6)  # the run-out limit of another series
    return labelled.any(axis=1) | flags.any(axis=1) | (at_limit & is_result).any(axis=1)


def _is_round(numbers: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Whether each number has no more than these significant digits."""
    positive = numbers[numbers > 0]
    leading = positive / 10 ** (np.floor(np.log10(positive)) - digits + 1)
    return pd.DataFrame(abs(leading - leading.round()) < 1e-9)


def replicates(
    frame: pd.DataFrame, earlier: "pd.Series[int]", renamed: "pd.Series[bool]"
) -> "pd.Series[bool]":
    """Neighbours under names of their own, where there are too many to be data errors."""
    where = places(frame, earlier)
    neighbours = renamed & (where["again"] - where["first"] <= _MAX_REPLICATE_DISTANCE)
    return neighbours & bool(neighbours.sum() > max(2, _REPLICATED * len(frame)))


def by_chance(distinct: pd.DataFrame, repeats: int) -> bool:
    """Whether rows drawn at random from each column's values would coincide about as often."""
    pairs = len(distinct) * (len(distinct) - 1) / 2
    expected = pairs
    for _, column in distinct.items():
        counts = column.value_counts(dropna=False).to_numpy(float)
        expected *= (counts * (counts - 1)).sum() / 2 / max(pairs, 1)
        if expected < 1e-3:
            return False
    return bool(repeats <= expected + 3 * np.sqrt(expected))


def are_coarse(distinct: pd.DataFrame, repeats: int) -> bool:
    """Whether there are many repeats, and even different rows share values in every column."""
    many = repeats > max(2, _FREQUENT * len(distinct))
    return many and bool((distinct.nunique() < _VARIED * distinct.count()).all())


def places(frame: pd.DataFrame, earlier: "pd.Series[int]") -> pd.DataFrame:
    """The positions in the frame of each repeat and of its first row."""
    rows = {"again": earlier.index, "first": pd.Index(earlier)}
    return pd.DataFrame({n: frame.index.get_indexer(r) for n, r in rows.items()}, earlier.index)


def summary_row(screened: Screened) -> Iterator[Finding]:
    numbers = screened.measurements
    for place in range(max(3, len(numbers) - _LAST_ROWS), len(numbers)):
        above, row = numbers.iloc[:place], numbers.iloc[place]
        cells = row[row.notna() & (above.max() > above.min())]
        for word, statistic in (("mean", above.mean()), ("sum", above.sum())):
            if len(cells) > 1 and np.allclose(cells, statistic[cells.index], rtol=2e-3, atol=0):
                notice = notices.SUMMARY_ROW(statistic=word, last=above.index[-1])
                yield warned(screened.table, None, [numbers.index[place]], notice)
                return
