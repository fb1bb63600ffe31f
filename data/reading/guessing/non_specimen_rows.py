"""Rows under the header that are not specimens.

Notes, headings, totals and a second header are recognised by their text. Statistics of the tests
above are recognised by their values, since they often have no label.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from strutcal.data.errors import InputError
from strutcal.data.reading.grid import (
    Flags,
    Grid,
    Mask,
    Row,
    Text,
    add_note,
    letter,
    matches,
    matching,
)
from strutcal.data.reading.guessing.columns import Column
from strutcal.data.reading.guessing.kinds import names_specimens
from strutcal.data.reading.header_units import split_unit
from strutcal.data.reading.numerals import NEARLY_A_NUMBER, is_missing
from strutcal.data.reading.unit_words import Vocabulary

_STATISTIC = (
    r"(grand |sub-?|overall )?(totals?|sum|summe|mean|average|avg|mittelwert|median)|平均值?|合计"
    r"|st(d|andard)?\.? ?dev(iation)?|c\.?o\.?v|coefficient of variation"
    r"|standardabweichung|variationskoeffizient|均值|标准差|变异系数"
)
_NAME_OR_STATISTIC = r"min(imum)?|max(imum)?|std|s\.?d|c\.?v|count|n"
_ENDING = r"( values?| (of|for) .*)?[.:]?( ?\(.*\))?"
_NOTE = r"(?is)((notes?|sources?|注) ?[:：]|[*†‡#]+ ?[a-z]+ |```).*"
_PROSE = r"(?is)([*†‡¹²³]|\(?[a-z0-9]\) ).*|.*[:=：].*|\S+\s+\S+\s+\S.*|notes?"
_HEADING = r"(?i).*\pL{3}[.,]? [(\[]?(19|20)\d\d[a-z]?[)\]]?|(series|serie|group) \S+"
_LABEL_COLUMNS = 3
_SUMMARY_ROWS = 12

_MAX_HEADER_CANDIDATES = 2_000

_MAX_ROWS = 12
_MAX_SERIES = 500
_MAX_TESTS = 10_000  # under more, only incomplete rows are examined
# Any test may hold its column's least or middle value, but few hold one of these by chance.
_CONCLUSIVE = {"mean", "spread", "sum"}
_ANY = _CONCLUSIVE | {"unmistakable spread", "other"}


def find_non_specimen_rows(
    cells: pd.DataFrame, numeric: Collection[int], header: Iterable[Row]
) -> tuple[Mask, Mask]:
    """All such rows, and those of them that head the specimens below."""

    def everywhere(some: Mask) -> Mask:
        return some.reindex(cells.index, fill_value=False)

    first_cells: Text = reduce(
        lambda first, later: first.fillna(later) if first.hasnans else first,
        (column for _, column in cells.items()),
    )
    filled = cells.notna().sum(axis="columns")
    rows = rows_without_numbers(cells, numeric)
    text_rows = pd.DataFrame(
        cells.loc[rows].to_numpy(), rows, cells.columns, dtype=object
    )  # one block
    measures = text_rows[list(numeric)]
    # A specimen with no results has its names, and then dashes or nothing.
    specimen = measures.map(is_missing, na_action="ignore").eq(True).any(axis="columns")
    specimen |= measures.isna().all(axis="columns") & filled[text_rows.index].gt(1)
    non_specimen = everywhere(~specimen)
    prose = non_specimen & everywhere(matches(first_cells[text_rows.index], _PROSE))
    sparse = filled.lt(filled.median())
    unnamed = cells.iloc[:, 0].isna() & filled.le(filled.median() / 2)

    repeated = pd.Series(False, index=cells.index)
    for names in header:
        repeated |= everywhere(text_rows[list(names)].eq(pd.Series(names)).all(axis="columns"))
    after_gap = cells.index.to_series().diff().gt(1)
    # After a gap, and perhaps a title, different words over the numbers head another table.
    starts = after_gap | (after_gap & non_specimen).shift(fill_value=False)
    words = measures[(starts & non_specimen & ~repeated)[text_rows.index]].nunique(axis="columns")
    other_table = everywhere(words.gt(max(1, len(numeric) / 2))).cummax()

    totals, note = _totals(first_cells), matches(first_cells, _NOTE)
    for _, labels in islice(cells.drop(columns=list(numeric)).items(), 1, _LABEL_COLUMNS):
        totals |= _totals(labels) & sparse  # a series' mean, beside the name of its source
    # Under a statistic, sparse rows to the end are more of them, whatever they are called.
    like = totals | matches(first_cells, f"(?i)({_STATISTIC}),? .*")
    summary = (like & _to_the_end(like | filled.le(filled.median() / 2))).cummax()
    totals |= summary & (summary.sum() <= _SUMMARY_ROWS and not like.all())
    at_end = _to_the_end(totals | note | non_specimen | unnamed | other_table)
    if at_end.all():
        return ~at_end, ~at_end
    apart = (after_gap & at_end).cummax() & (after_gap[~at_end].mean() < 0.3)
    heading = prose | (non_specimen & everywhere(matches(first_cells[text_rows.index], _HEADING)))
    heading &= filled.eq(1) & filled.shift(-1).ge(max(2, filled.median()))
    closing = at_end & (note | prose | apart)
    return totals | repeated | other_table | heading | closing, heading & ~other_table


def rows_without_numbers(cells: pd.DataFrame, numeric: Collection[int]) -> "pd.Index[int]":
    rows = cells.index
    for column in numeric:
        if len(rows):
            rows = rows[~matching(cells[column].reindex(rows), NEARLY_A_NUMBER)]
    return rows


def _to_the_end(rows: Mask) -> Mask:
    """The unbroken run with which the table ends."""
    return rows[::-1].cummin()[::-1]


def _totals(first_cells: Text) -> Mask:
    """Rows labelled as statistics. 'SD' or 'Max' alone may name a specimen."""
    like = matches(first_cells, f"(?i)({_STATISTIC}|{_NAME_OR_STATISTIC}){_ENDING}")
    if not like.any():
        return like
    sure = matches(first_cells[like], f"(?i)({_STATISTIC}){_ENDING}")
    runs = (~like).cumsum()
    totals = like & runs.isin(runs[sure.index[sure]])
    if {"min", "max"} <= set(first_cells[last := _to_the_end(like)].str[:3].str.lower()):
        totals |= last
    # Where such labels are on a good share of the rows throughout, they are the data.
    before_last = totals[runs < runs.iloc[-1]]
    return totals & (not totals.all() and not before_last.mean() > 0.3)


def check_later_headers(
    grid: Grid,
    header: Iterable[Row],
    numeric: Collection[int],
    rows: "pd.Index[int]",
    kept: "pd.Index[int]",
    notes: list[str],
) -> list[int]:
    """Refuse a header that differs from the first, unless its table is among the rows skipped.

    Returns the kept rows that only spell the first header in another way.
    """
    text_rows = rows_without_numbers(grid.cells.loc[rows], numeric)
    if text_rows.empty or (measured := rows.difference(text_rows)).empty:
        return []
    first = _Header(header, numeric, grid.vocabulary)
    cells = grid.cells.loc[text_rows[(text_rows > measured[0]) & (text_rows < measured[-1])]]
    cells = cells.dropna(subset=list(numeric), how="all").iloc[:_MAX_HEADER_CANDIDATES]
    repeats, start, previous = [], 0, 0
    for number, texts in zip(cells.index, cells.to_numpy(), strict=True):
        row = {
            column: text
            for column, text in zip(grid.columns, texts, strict=True)
            if isinstance(text, str) and not is_missing(text)
        }
        if not first.resembles(row):
            continue
        start, previous = start if number == previous + 1 else number, number
        if not (difference := first.difference(row)):
            if number in kept:
                repeats.append(number)
            continue
        found = f"{number} is the header of another table: {difference}"
        remedy = (
            f"--last-row {start - 1} reads the first table, and --header-row {start} the second"
        )
        if len(kept.intersection(measured[measured > number])):
            raise InputError(
                f"row {found}. {remedy}. To use both, save each as a file, and join them with "
                "`strutcal merge`, which matches names and converts units."
            )
        add_note(notes, f"Row {found}.", f"{remedy}.")
        break
    return repeats


class _Header:
    def __init__(self, rows: Iterable[Row], numeric: Collection[int], vocabulary: Vocabulary):
        self._numeric, self._vocabulary = numeric, vocabulary
        self._texts: dict[int, list[str]] = {}
        for row in rows:
            for column, text in row.items():
                self._texts.setdefault(column, []).append(text)
        parts = {column: list(map(self._split, texts)) for column, texts in self._texts.items()}
        self._names = {column: {name for name, _ in found} for column, found in parts.items()}
        self._units = {column: {unit for _, unit in found} for column, found in parts.items()}
        self._all_names = set().union(*self._names.values()) - {None}

    def _split(self, text: str) -> tuple[str | None, str | None]:
        """A name and a unit. A word's case is ignored, but D is not d."""
        if unit := self._vocabulary.in_cell(text):
            return None, unit
        name, unit = split_unit(text, self._vocabulary)
        return name.casefold() if name[3:] else name, unit

    def resembles(self, row: Row) -> bool:
        """Whether a row of words is a header, and not a specimen with remarks for results."""
        words = [text for column, text in row.items() if column in self._numeric]
        labels = [text for column, text in row.items() if column not in self._numeric]
        if not words or any(word.startswith(("#", "=")) for word in words):
            return False
        parts = list(map(self._split, words))
        if all(name is None for name, _ in parts):  # a row of units
            return len(words) > 1 or not labels
        known = sum(self._split(text)[0] in self._all_names for text in row.values())
        if known > 1 or any(name in self._all_names and unit for name, unit in parts):
            return True
        if len(set(words)) < max(2, len(self._numeric) / 2):
            return False
        with_units = sum(bool(name and unit) for name, unit in parts)
        unnumbered = not any(map(str.isdigit, "".join(labels)))
        all_named = len(set(words)) == len(self._numeric) > 2 and bool(labels) and unnumbered
        return with_units > 1 or all_named or any(map(names_specimens, labels))

    def difference(self, row: Row) -> str | None:
        """The first column that a later header names or measures otherwise."""
        for column, text in row.items():
            name, unit = self._split(text)
            renamed = name is not None and name not in self._names.get(column, ())
            if column not in self._numeric and column in self._texts:
                differs = renamed and name in self._all_names  # else it is the group's label
            else:
                differs = renamed or unit not in {None, "1", *self._units.get(column, ())}
            if differs:
                above = repr(" ".join(self._texts[column])) if column in self._texts else "nothing"
                return f"it has {text!r} in column {letter(column)}, where the first has {above}"
        return None


def find_summary_rows(cells: pd.DataFrame, columns: Sequence[Column]) -> "pd.Index[int]":
    """The rows of `cells`, which are as the file has them, that only summarise those above."""
    if len(cells) < 3 or not any(len(column.values) for column in columns):
        return cells.index[:0]
    rows = _SummaryFinder(cells, columns)
    starts = range(max(2, len(cells) - _MAX_ROWS), len(cells))
    end = next(filter(rows.ends_in_summary, starts), len(cells))
    return cells.index[[*rows.summaries_of_series(end), *range(end, len(cells))]]


class _SummaryFinder:
    """Compares rows with the statistics of those above. Rows are counted from 0 here."""

    def __init__(self, cells: pd.DataFrame, columns: Sequence[Column]) -> None:
        self._labels = cells.index
        self._numeric = [column for column in columns if len(column.values)]
        filled = cells.notna().to_numpy()
        counts = filled.sum(axis=1)
        usual = np.median(counts[counts > counts.max() / 2])
        always = filled[counts >= usual].all(axis=0)
        self._sparse: Flags = counts <= usual / 2
        # A nameless row is empty in the first column that every full row fills.
        self._nameless: Flags = ~filled[:, always.argmax()] & always.any()
        named = columns[0].numerals is None or names_specimens(columns[0].name)
        self._fragments: Flags = self._nameless & (counts < usual / 2) & named

    def ends_in_summary(self, start: int) -> bool:
        """Whether all rows from `start` are statistics. Sparse ones need less evidence."""
        if self._fragments[start:].all() and not self._nameless[:start].any():
            return True  # their figures may be out of date
        unusual = self._sparse[start:] | self._nameless[start:]
        if not unusual[0] and start > _MAX_TESTS:
            return False
        found: list[set[str]] = []
        for row, is_unusual in enumerate(unusual, start):
            statistics = self._statistics(row, 0, start)
            # Under a mean, a sparse row may be a fractile or a factor.
            if not (statistics or (found and is_unusual)):
                return False
            found.append(statistics if statistics != _ANY else set())
        if self._nameless[start:].all():
            return any(statistics & _CONCLUSIVE for statistics in found)
        if not unusual[0] and "mean" not in found[0]:
            return False
        alike = [
            statistics
            for statistics, is_unusual in zip(found, unusual, strict=True)
            if is_unusual == unusual[0]
        ]
        means = sum("mean" in statistics for statistics in alike)
        spreads = any("unmistakable spread" in each and "mean" not in each for each in alike)
        return start > 2 and means == 1 and spreads

    def summaries_of_series(self, end: int) -> Iterator[int]:
        """Runs of sparse and nameless rows that start with the mean of the series above them."""
        unusual = np.append((self._sparse & self._nameless)[:end], False)
        edges = np.flatnonzero(np.diff(unusual, prepend=False)).reshape(-1, 2)
        top = 0
        for start, stop in edges[:_MAX_SERIES].tolist():
            statistics = self._statistics(start, top, start) if start - top > 1 else _ANY
            if "mean" in statistics and statistics != _ANY:
                yield from range(start, stop)
            top = stop

    def _statistics(self, row: int, top: int, bottom: int) -> set[str]:
        """What all of a row's numbers could be, of the rows from top to bottom."""
        label, found = self._labels[row], set(_ANY)
        for column in self._numeric:
            if found and label in column.values.index:
                above = column.values.loc[self._labels[top] : self._labels[bottom - 1]]
                found &= _statistics_like(column.values[label], np.asarray(above))
        return found


def _statistics_like(value: float, above: NDArray[np.float64]) -> set[str]:
    if len(above) < 2:
        return set()
    if above.min() == above.max():
        return _ANY if value in (above[0], 0, above.sum(), len(above)) else set()
    own, theirs = _half_step(value), min(map(_half_step, above[:20]))
    with np.errstate(all="ignore"):
        # A statistic may come from more digits than its column shows.
        mean, tolerance = above.mean(), min(theirs / np.sqrt(len(above)), above.std() / 20)
        deviations = np.array([above.std(), above.std(ddof=1)])
        spreads = np.outer([1, 1 / abs(mean), 100 / abs(mean)], deviations)
        candidates = {
            "mean": (mean, tolerance),
            "spread": (spreads, spreads * tolerance / above.std()),
            "sum": (above.sum(), tolerance * len(above)),
            "other": ([above.min(), above.max(), np.median(above), len(above)], 0),
        }
        found = {
            name
            for name, (exact, allowance) in candidates.items()
            if (np.abs(value - np.asarray(exact)) <= own + allowance).any()
        }
    unlike_a_test = not above.min() / 1.5 < value < above.max() * 1.5
    if "spread" in found and unlike_a_test and own < value / 20 and theirs < above.std():
        found.add("unmistakable spread")
    return found


def _half_step(value: float) -> float:
    """Half a unit of the last decimal."""
    decimals = np.format_float_positional(value, precision=10).partition(".")[2]
    return float(0.5 * 10.0 ** -len(decimals))
