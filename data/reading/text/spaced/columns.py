"""The columns of a space-separated table, found from alignment or from the number of words.

A terminal pads its columns so that they line up. A PDF viewer copies one space between cells.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from strutcal.data.errors import InputError, counted
from strutcal.data.reading.numerals import is_missing, is_number
from strutcal.data.reading.text.other_kinds import SENTENCE, not_a_table
from strutcal.data.reading.text.spaced.words import (
    HEADING,
    REMARK,
    RULE,
    Splitter,
    Words,
    heads_names,
    is_value,
    texts_of,
    values_in,
)
from strutcal.data.schema.read_options import ReadOptions

_RATIO = re.compile(r"(?i)/|ratio")
HEADER_ROWS = 4
Span = tuple[int, int]


@dataclass(frozen=True)
class SpacedColumns:
    header: dict[int, list[str]]  # the cells of its rows
    names: list[str]
    numeric: list[bool]
    split: Splitter
    spans: Sequence[Span] = ()  # where the columns are aligned
    one_word_each: bool = False

    def cells(self, line: str) -> list[str]:
        width = len(self.numeric)
        plain = line.split()
        if self.one_word_each and len(plain) == width and '"' not in line and is_number(plain[-1]):
            return [line] if not is_number(plain[0]) and REMARK.match(line) else plain
        if not plain or RULE.fullmatch(line):
            return []
        words = self.split.words(line)
        values = values_in(words)
        is_specimen = 2 * values > sum(self.numeric)
        is_text = REMARK.match(line) or HEADING.fullmatch(line) or SENTENCE.search(line)
        if is_text and not (is_specimen and (values >= sum(self.numeric) or self.spans)):
            return [line]
        if placed := by_position(words, self.spans):
            return placed
        if self.split.is_units(line):
            return under_numbers(words, self.names, self.numeric) or texts_of(words)
        readings = self.split.values(line) if values else self.split.names(line)
        for cells in readings:
            if len(cells) == width and (not values or self._suits(cells)):
                return texts_of(cells)
            if values and self._only_remark_is_missing(cells):
                return [*texts_of(cells), *[""] * (width - len(cells))]
        if values:  # if a text has only made up the number of cells, the row is short
            return texts_of(readings[-1] if len(words) == width else words)
        return texts_of(words) if plain[:1] == self.names[:1] else [line]

    def _suits(self, cells: Words) -> bool:
        pairs = zip(cells, self.numeric, strict=False)
        return all(is_value(cell.text) for cell, numeric in pairs if numeric)

    def _only_remark_is_missing(self, cells: Words) -> bool:
        rest = self.numeric[len(cells) :]
        return rest == [False] and self.numeric[len(cells) - 1] and self._suits(cells)


def find_numeric(rows: Sequence[Sequence[str]]) -> list[bool]:
    filled = (
        [cell for cell in column if cell and not is_missing(cell)]
        for column in zip(*rows, strict=True)
    )
    return [2 * sum(map(is_value, cells)) > len(cells) for cells in filled]


def by_position(words: Words, spans: Sequence[Span]) -> list[str]:
    """A cell for each span, or none if the words do not lie plainly within them."""
    cells: list[Words] = [[] for _ in spans]
    for word in words:
        under = [n for n, (start, end) in enumerate(spans) if word.start < end and start < word.end]
        if len(under) != 1:
            return []
        cells[under[0]].append(word)
    for cell in cells:
        for last, word in pairwise(cell):
            two_numbers = is_number(last.text) and is_number(word.text)
            if word.start > last.end + 1 or (
                two_numbers and not is_number(" ".join(texts_of(cell)))
            ):
                return []
    return [" ".join(texts_of(cell)) for cell in cells]


def under_numbers(words: Words, names: Sequence[str], numeric: Sequence[bool]) -> list[str]:
    """A row of units or symbols, which may have nothing under names, counts and ratios."""
    texts = texts_of(words)
    if len(texts) == len(numeric):
        return texts
    places = [place for place, is_numeric in enumerate(numeric) if is_numeric]
    if names:
        places = [place for place in places if not heads_names(names[place])]
        if not any(is_missing(text.strip("()[]")) for text in texts):
            places = [place for place in places if not _RATIO.search(names[place])]
    if len(places) != len(texts):
        return []
    by_place = dict(zip(places, texts, strict=True))
    return [by_place.get(place, "") for place in range(len(numeric))]


def aligned_columns(
    header: dict[int, str], body: dict[int, str], split: Splitter
) -> SpacedColumns | None:
    """The columns that padding has lined up, under as many lines of header as line up too."""
    if not any("  " in line.rstrip() or "\t" in line for line in body.values()):
        return None
    specimens = [split.words(line) for line in body.values()]
    lines = {row: split.words(line) for row, line in header.items() if not HEADING.fullmatch(line)}
    for depth in range(min(len(lines), HEADER_ROWS), 0, -1) if lines else [0]:
        top = dict(list(lines.items())[len(lines) - depth :])
        spans = _spans([word for words in top.values() for word in words], specimens)
        names = {row: by_position(words, spans) for row, words in top.items()}
        rows = [by_position(words, spans) for words in specimens]
        if len(spans) < 2 or not all([*names.values(), *rows]):
            continue
        # The name of a group of columns does not show which of them it covers.
        if top and (
            sum(map(bool, names[min(top)])) < len(spans) - 1 or _is_title(header[min(top)], depth)
        ):
            continue
        lowest = [row for row in top if not split.is_units(header[row])]
        if top and not lowest:
            continue
        one_word_each = not any(" " in cell for row in rows for cell in row)
        return SpacedColumns(
            names, names[lowest[-1]] if top else [], find_numeric(rows), split, spans, one_word_each
        )
    return None


def _is_title(line: str, depth: int) -> bool:
    return bool(REMARK.match(line)) or (depth > 1 and "  " not in line.strip())


def _spans(names: Words, specimens: Sequence[Words]) -> list[Span]:
    """The stretches between the gaps that run down the table, if each has a name and values."""
    values = [word for words in specimens for word in words]
    spans: list[Span] = []
    for _, start, end in sorted([*names, *values], key=lambda word: word.start):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))

    def has(words: Words, span: Span) -> bool:
        return any(span[0] <= word.start < span[1] for word in words)

    place = 0
    while place < len(spans):  # a part with only a name, or with none, is a word of its neighbour
        span = spans[place]
        near = [
            n
            for n in (place - 1, place + 1)
            if 0 <= n < len(spans) and 1 in (span[0] - spans[n][1], spans[n][0] - span[1])
        ]
        is_index = place == 0 and not has(names, span)
        if (has(values, span) and (has(names, span) or not names)) or is_index:
            place += 1
        elif len(near) == 1 or (near and place and has(values, span)):
            place, last = sorted((place, near[0]))
            spans[place : last + 1] = [(spans[place][0], spans[last][1])]
        elif near or has(values, span) or not has(names, spans[0]):
            return []
        else:
            place += 1
    # Where columns stand well apart, a single space before a word is within a cell: 'Slab 2a'.
    close = [n for n in range(1, len(spans)) if spans[n][0] == spans[n - 1][1] + 1]
    words = [word for word in values if not is_number(word.text)]
    for place in reversed(close) if 2 * len(close) < len(spans) - 1 else ():
        if has(words, spans[place]) and has(words, spans[place - 1]):
            spans[place - 1 : place + 1] = [(spans[place - 1][0], spans[place][1])]
    return spans


def counted_columns(
    header: dict[int, str], body: dict[int, str], split: Splitter, options: ReadOptions
) -> SpacedColumns:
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
                return SpacedColumns(placed, names, numeric, split, (), len(names) == usual)
    last = header[lines[-1]] if lines else ""
    is_sentence = SENTENCE.search(last) and not heads_names(last.split()[0])
    if last and not (REMARK.match(last) or is_sentence):
        raise InputError(
            f"row {lines[-1]} has {counted(len(split.words(last)), 'name')} for the {usual} cells "
            "of the rows below, and spaces do not show which belong together. Put tabs between "
            "the cells, or quotes around each cell that holds a space. If that row is not a "
            f"header, give --header-row 0 --first-row {min(body)}."
        )
    numeric = find_numeric(by_width[usual])
    is_ragged = len(by_width[usual]) < max(0.7 * len(body), 2 if header else 1)
    is_wordy = numeric.count(False) >= max(2, sum(numeric))
    if (is_ragged or is_wordy) and options.separator is None and options.header_row is None:
        raise not_a_table("a log, a script or running text")
    return SpacedColumns({}, [], numeric, split, (), True)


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
