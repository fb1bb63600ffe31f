"""Columns that only the number of words shows, as a PDF viewer copies them."""

import re
from collections import Counter

from strutcal.data.errors import InputError, counted
from strutcal.data.reading.text.other_kinds import SENTENCE, not_a_table
from strutcal.data.reading.text.spaced.columns import Columns, find_numeric, under_numbers
from strutcal.data.reading.text.spaced.words import HEADING, REMARK, Splitter, heads_names, texts_of
from strutcal.data.schema.read_options import ReadOptions


def counted_columns(
    header: dict[int, str], body: dict[int, str], split: Splitter, options: ReadOptions
) -> Columns:
    """The columns on whose number a line of names and most specimens can agree."""
    by_width = _readings_by_width(body, split)
    usual = next(iter(by_width))

    lines = [
        row for row, line in header.items() if not (split.is_units(line) or HEADING.fullmatch(line))
    ]
    lines = [row for row in lines if row == lines[-1] or not REMARK.match(header[row])]
    for row in [options.header_row] if options.header_row in lines else lines[::-1]:
        if row != lines[-1] and (
            SENTENCE.search(header[row]) or not _is_symbols(header, lines, row, by_width[usual])
        ):
            break
        for words in split.names(header[row]):
            if len(words) in by_width and not re.match(r"(?i)\s*table \S*\d", header[row]):
                names, rows = texts_of(words), by_width[len(words)]
                numeric = find_numeric(rows)
                placed = _header_rows(header, row, names, numeric, split)
                return Columns(placed, names, numeric, split, (), len(names) == usual)
    last = header[lines[-1]] if lines else ""
    is_sentence = SENTENCE.search(last) and not heads_names(last.split()[0])
    if last and not (REMARK.match(last) or is_sentence):
        raise InputError(
            f"row {lines[-1]} has {counted(len(split.words(last)), 'name')} for the {usual} cells "
            "of the rows below, and spaces do not show which belong together. Put tabs between "
            "the cells, or quotes around each cell that holds a space. If that row is no header, "
            f"give --header-row 0 --first-row {min(body)}."
        )
    numeric = find_numeric(by_width[usual])
    is_ragged = len(by_width[usual]) < max(0.7 * len(body), 2 if header else 1)
    is_wordy = numeric.count(False) >= max(2, sum(numeric))
    if (is_ragged or is_wordy) and options.separator is None and options.header_row is None:
        raise not_a_table("a log, a script or running text")
    return Columns({}, [], numeric, split, (), True)


def _readings_by_width(body: dict[int, str], split: Splitter) -> dict[int, list[list[str]]]:
    """The specimens' cells, for each number of columns that they could have; likeliest first."""
    readings = list(zip(*map(split.values, body.values()), strict=True))
    by_width: dict[int, list[list[str]]] = {}
    for rows in readings:
        for width, count in Counter(map(len, rows)).most_common():
            if 4 * count >= len(rows) or not by_width:
                by_width.setdefault(width, [texts_of(row) for row in rows if len(row) == width])
    usual = next(iter(by_width))
    for width in {len(row) for row in readings[0]} - by_width.keys():  # a remark on a few rows
        fullest = [texts_of(row) for row in readings[0] if len(row) == width]
        if width == usual + 1 and not find_numeric(fullest)[-1]:
            by_width[width] = fullest
    return by_width


def _is_symbols(
    header: dict[int, str], lines: list[int], row: int, specimens: list[list[str]]
) -> bool:
    """Whether each line of names below a row has one for each column of numbers."""
    count = sum(find_numeric(specimens))
    return all(
        len(header[below].split()) in (count, len(specimens[0])) for below in lines if below > row
    )


def _header_rows(
    header: dict[int, str], main: int, names: list[str], numeric: list[bool], split: Splitter
) -> dict[int, list[str]]:
    placed = {main: names}
    for row, line in header.items():
        is_units = split.is_units(line)
        is_header = row > main or (row == main - 1 and is_units)
        if not is_header or HEADING.fullmatch(line):
            continue
        words = split.words(line)
        placed[row] = under_numbers(words, names if is_units else [], numeric)
        if not placed[row]:
            raise InputError(
                f"row {row} has {counted(len(words), 'unit' if is_units else 'name')} for "
                f"{len(names)} columns, and spaces do not show which columns have none. Write - "
                "under each of those, or put tabs between the cells."
            )
    return placed
