"""The columns of a table that spaces divide, and how a line is placed in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from strutcal.data.reading.numerals import is_missing, is_number
from strutcal.data.reading.text.other_kinds import SENTENCE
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

_RATIO = re.compile(r"(?i)/|ratio")
HEADER_ROWS = 4
Span = tuple[int, int]


@dataclass(frozen=True)
class Columns:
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
            if values and self._lacks_only_remarks(cells):
                return [*texts_of(cells), *[""] * (width - len(cells))]
        if values:  # if a text has only made up the number of cells, the row is short
            return texts_of(readings[-1] if len(words) == width else words)
        return texts_of(words) if plain[:1] == self.names[:1] else [line]

    def _suits(self, cells: Words) -> bool:
        pairs = zip(cells, self.numeric, strict=False)
        return all(is_value(cell.text) for cell, numeric in pairs if numeric)

    def _lacks_only_remarks(self, cells: Words) -> bool:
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
