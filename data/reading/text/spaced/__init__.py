"""Tables with only spaces between their cells, as pasted from a PDF or a terminal.

A space also occurs inside 'Test No.', and an empty cell leaves no mark. So words are placed by
their position where the columns are aligned, and otherwise only where their number fits.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import median_high

from strutcal.data.errors import listed
from strutcal.data.reading.header_units import split_unit
from strutcal.data.reading.numerals import is_number
from strutcal.data.reading.text.other_kinds import SENTENCE
from strutcal.data.reading.text.spaced.columns import HEADER_ROWS, aligned_columns, counted_columns
from strutcal.data.reading.text.spaced.words import HEADING, REMARK, RULE, Splitter, values_in
from strutcal.data.reading.unit_words import Vocabulary
from strutcal.data.schema.read_options import ReadOptions

_SAMPLE_ROWS = 200


def is_spaced(lines: Sequence[str], *, has_commas: bool) -> bool:
    """Whether spaces separate the numbers, and commas occur only inside the cells."""
    rows = [line.split() for line in lines if not (REMARK.match(line) or RULE.fullmatch(line))]
    measured = [row for row in rows if row[1:] and _numbers_in(row)]
    lone_numbers = sum(_numbers_in(row) for row in rows if not row[1:])
    if 2 * len(measured) < len(rows) - HEADER_ROWS or len(measured) <= lone_numbers:
        return False
    if has_commas and 2 * sum(map(_has_separating_comma, measured)) >= len(measured):
        return False
    if 4 * sum(map(_numbers_in, measured)) < sum(map(len, measured)):
        return False
    if median_high(map(_numbers_in, measured)) > 1 and not has_commas:
        return True
    # 'Smith 1998', '200 mm' and '1,5 2' may each be one cell, or two; the header must tell.
    above = rows[: rows.index(measured[0])]
    if not above:
        return not has_commas or median_high(map(_numbers_in, measured)) > 2
    return any(len(Splitter(Vocabulary()).names(" ".join(row))[0]) > 1 for row in above) and not (
        has_commas and " ".join(above[-1]).count(",") >= len(above[-1]) / 2
    )


def _numbers_in(words: Sequence[str]) -> int:
    return sum(is_number(word) and not word.endswith(",") for word in words)


def _has_separating_comma(words: Sequence[str]) -> bool:
    """Whether a comma does more than mark decimals or thousands, or follow a name."""
    marked = [word for word in words if "," in word]
    inside = sum(_numbers_in([word]) or bool(re.fullmatch(r"\D+,", word)) for word in marked)
    return inside < len(marked) or (
        bool(marked) and _numbers_in(words) == 1 and marked[-1][-1] == ","
    )


def spaced_rows(
    lines: Sequence[str], options: ReadOptions, notes: list[str]
) -> Iterator[list[str]]:
    """The cells of each line. A row that cannot be placed keeps its wrong number of cells."""
    split = Splitter(Vocabulary(options.define_unit))
    header, body = _header_and_body(lines, options, split)
    if not body:
        return ([word.text for word in split.words(line)] for line in lines)
    columns = aligned_columns(header, body, split) or counted_columns(header, body, split, options)
    if joined := [repr(name) for name in columns.names if " " in split_unit(name)[0]]:
        notes.append(
            f"Joined the words of {listed(joined)} (put each name in quotes to separate them)."
        )
    first = max(columns.header, default=min(body) - 1) + 1
    return (
        columns.header.get(row) or (_whole(line) if row < first else columns.cells(line))
        for row, line in enumerate(lines, 1)
    )


def _whole(line: str) -> list[str]:
    return [] if RULE.fullmatch(line) else [line]


def _header_and_body(
    lines: Sequence[str], options: ReadOptions, split: Splitter
) -> tuple[dict[int, str], dict[int, str]]:
    """The lines above the first specimen, and a sample of the specimens' lines, by row."""
    top = options.header_row or 1
    numbered = islice(enumerate(lines, 1), top - 1, options.last_row)
    filled = ((row, line) for row, line in numbered if line.strip() and not RULE.fullmatch(line))
    sample = dict(islice(filled, _SAMPLE_ROWS))
    counts = {
        row: values_in(split.words(line))
        for row, line in sample.items()
        if row >= (options.first_row or 0) and row != options.header_row
        if not (REMARK.match(line) or HEADING.fullmatch(line) or split.is_units(line))
    }
    usual = median_high([count for count in counts.values() if count] or [1])
    body = {row: sample[row] for row, count in counts.items() if 2 * count > usual}
    # A second table, or a title with numbers in it, must not set the columns.
    first = next((row for row in body if not SENTENCE.search(body[row])), min(body, default=0))
    first = min(body) if body and counts[min(body)] >= usual else first
    for row in [row for row in reversed(counts) if min(sample) < row < first]:
        name, *rest = sample[row].split()
        if not counts[row] or (len(rest) > counts[row] and not re.search(r"\d", name)):
            break
        first, body = row, {row: sample[row]} | body  # a specimen with few results
    again = (row for row in sample if row > first and not counts.get(row, 1))
    end = next((row for row in again if len(sample[row].split()) > usual), max(sample, default=0))
    header = {row: line for row, line in sample.items() if row < first and options.header_row != 0}
    return header, {row: line for row, line in body.items() if first <= row <= end}
