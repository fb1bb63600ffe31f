"""Rows under the header that are not specimens: notes, headings, totals, a repeated header."""

from collections.abc import Collection, Iterable
from functools import reduce
from itertools import islice

import pandas as pd

from strutcal.data.errors import InputError
from strutcal.data.reading.grid import Grid, Mask, Row, Text, add_note, letter, matches, matching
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


def find_non_specimen_rows(
    cells: pd.DataFrame, numeric: Collection[int], header: Iterable[Row]
) -> tuple[Mask, Mask]:
    """All such rows, and those of them that head the specimens below."""

    def everywhere(some: Mask) -> Mask:
        return some.reindex(cells.index, fill_value=False)

    lead: Text = reduce(
        lambda first, later: first.fillna(later) if first.hasnans else first,
        (column for _, column in cells.items()),
    )
    filled = cells.notna().sum(axis="columns")
    rows = rows_without_numbers(cells, numeric)
    wordy = pd.DataFrame(cells.loc[rows].to_numpy(), rows, cells.columns, dtype=object)  # one block
    measures = wordy[list(numeric)]
    # A specimen with no results has its names, and then dashes or nothing.
    specimen = measures.map(is_missing, na_action="ignore").eq(True).any(axis="columns")
    specimen |= measures.isna().all(axis="columns") & filled[wordy.index].gt(1)
    stray = everywhere(~specimen)
    prose = stray & everywhere(matches(lead[wordy.index], _PROSE))
    sparse = filled.lt(filled.median())
    unnamed = cells.iloc[:, 0].isna() & filled.le(filled.median() / 2)

    repeated = pd.Series(False, index=cells.index)
    for names in header:
        repeated |= everywhere(wordy[list(names)].eq(pd.Series(names)).all(axis="columns"))
    after_gap = cells.index.to_series().diff().gt(1)
    # After a gap, and perhaps a title, different words over the numbers head another table.
    starts = after_gap | (after_gap & stray).shift(fill_value=False)
    words = measures[(starts & stray & ~repeated)[wordy.index]].nunique(axis="columns")
    other_table = everywhere(words.gt(max(1, len(numeric) / 2))).cummax()

    totals, note = _totals(lead), matches(lead, _NOTE)
    for _, labels in islice(cells.drop(columns=list(numeric)).items(), 1, _LABEL_COLUMNS):
        totals |= _totals(labels) & sparse  # a series' mean, beside the name of its source
    # Under a statistic, thin rows to the end are more of them, whatever they are called.
    like = totals | matches(lead, f"(?i)({_STATISTIC}),? .*")
    summary = (like & _to_the_end(like | filled.le(filled.median() / 2))).cummax()
    totals |= summary & (summary.sum() <= _SUMMARY_ROWS and not like.all())
    at_end = _to_the_end(totals | note | stray | unnamed | other_table)
    if at_end.all():
        return ~at_end, ~at_end
    apart = (after_gap & at_end).cummax() & (after_gap[~at_end].mean() < 0.3)
    heading = prose | (stray & everywhere(matches(lead[wordy.index], _HEADING)))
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


def _totals(lead: Text) -> Mask:
    """Rows labelled as statistics. 'SD' or 'Max' may name a specimen, and needs company."""
    like = matches(lead, f"(?i)({_STATISTIC}|{_NAME_OR_STATISTIC}){_ENDING}")
    if not like.any():
        return like
    sure = matches(lead[like], f"(?i)({_STATISTIC}){_ENDING}")
    runs = (~like).cumsum()
    totals = like & runs.isin(runs[sure.index[sure]])
    if {"min", "max"} <= set(lead[last := _to_the_end(like)].str[:3].str.lower()):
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
    wordy = rows_without_numbers(grid.cells.loc[rows], numeric)
    if wordy.empty or (measured := rows.difference(wordy)).empty:
        return []
    first = _Header(header, numeric, grid.vocabulary)
    cells = grid.cells.loc[wordy[(wordy > measured[0]) & (wordy < measured[-1])]]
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
