"""Rows under the header that are not specimens: notes, headings, totals, a repeated header."""

from collections.abc import Collection, Iterable
from functools import reduce
from itertools import islice

import pandas as pd

from strutcal.data.reading.grid import Mask, Row, Text, matches, matching
from strutcal.data.reading.numerals import NEARLY_A_NUMBER, is_missing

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
