"""Columns that padding has lined up, as a terminal prints them."""

from collections.abc import Sequence

from strutcal.data.reading.numerals import is_number
from strutcal.data.reading.text.spaced.columns import (
    HEADER_ROWS,
    Columns,
    Span,
    by_position,
    find_numeric,
)
from strutcal.data.reading.text.spaced.words import HEADING, REMARK, Splitter, Words


def aligned_columns(
    header: dict[int, str], body: dict[int, str], split: Splitter
) -> Columns | None:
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
        return Columns(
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
