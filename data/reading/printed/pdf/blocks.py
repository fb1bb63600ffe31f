"""Where the tables of a page start and end, among prose, figures and footnotes."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, takewhile
from statistics import median

from strutcal.data.reading.printed.captions import Caption, parse_caption
from strutcal.data.reading.printed.pdf.geometry import (
    Block,
    Box,
    Line,
    Phrase,
    column_extents,
    enclosing,
    lines_of,
    rules_between,
)
from strutcal.data.reading.printed.pdf.page import Page

_FIGURE = re.compile(r"(?i)(fig(ure|\.)?|abb(ildung|\.)|bild|图) ?[A-Z]?\d")
_TITLE_LINES = 12
_MAX_GAP = 3.2  # ems of white space, after which the table has ended
_MARGIN = 0.12  # of the page's height, in which running heads and page numbers stand
DOWN, UP = 1, -1


def captioned_blocks(page: Page) -> list[Block]:
    """A caption between two tables belongs to the one that no other caption needs."""
    choices = [
        [block for way in (DOWN, UP) if (block := _block_beside(page, start, way, caption))]
        for start, caption in _captions(page)
    ]
    blocks: list[Block] = []
    while choices := [free for each in choices if (free := _unclaimed(each, blocks))]:
        choices.sort(key=len)
        blocks.append(min(choices.pop(0), key=lambda block: block.frame.height - block.box.height))
    return sorted(blocks, key=lambda block: (block.box.left > page.size[0] / 2, block.box.top))


def uncaptioned_blocks(page: Page, captioned: Sequence[Block] = ()) -> list[Block]:
    """Tables that start at a rule, or else at the few lines of cells above a row of numbers."""
    lines = lines_of(page.words)
    starts = [rule.padded(0, 1) for rule in sorted(page.rules, key=lambda rule: rule.top)]
    starts = [rule._replace(bottom=rule.top) for rule in starts if rule.width > page.size[0] / 5]
    for is_tabular, run in groupby(lines, key=lambda line: len(line.phrases) > 1):
        rows = list(run)
        data = [n for n, line in enumerate(rows) if line.is_data] if is_tabular else []
        for first in rows[max(0, data[0] - 3) : data[0] + 1] if data else ():
            starts.append(first.box._replace(bottom=first.box.top))
    blocks = list(captioned)
    for start in starts:
        if any(block.frame.padded(0, 2).holds(start) for block in blocks):
            continue
        block = _block_beside(page, start, DOWN, Caption(page=page.number))
        if block and _unclaimed([block], blocks) and sum(n.is_data for n in block.lines) > 1:
            blocks.append(block)
    return sorted(blocks[len(captioned) :], key=lambda block: block.box.top)


def is_last_on(page: Page, block: Block) -> bool:
    below = (w.box for w in page.words if w.box.top > block.box.bottom)
    rest = [box for box in below if box.overlap(block.box) > 0]
    foot = (1 - _MARGIN) * page.size[1]
    return block.box.bottom > 0.7 * page.size[1] and sum(box.y < foot for box in rest) < 8


def is_first_on(page: Page, block: Block) -> bool:
    head = _MARGIN * page.size[1]
    above = sum(head < word.box.y < block.box.top for word in page.words)
    return block.box.top < 0.3 * page.size[1] and above < 3


def _unclaimed(blocks: list[Block], taken: Sequence[Block]) -> list[Block]:
    words = {word for block in taken for line in block.lines for word in line.words}
    return [b for b in blocks if words.isdisjoint(w for line in b.lines for w in line.words)]


def _captions(page: Page) -> Iterator[tuple[Box, Caption]]:
    lines = lines_of(page.words)
    for position, line in enumerate(lines):
        for n, phrase in enumerate(line.phrases):
            words = list(phrase.words)
            for later in line.phrases[n + 1 :]:  # a wide space often follows the number
                if len(words) > 3 or later.box.left - words[-1].box.right > 4 * line.size:
                    break
                words += later.words
            whole = Phrase(words)
            caption = parse_caption(whole.text, page.number)
            if caption and not _is_mid_sentence(whole, lines[max(0, position - 3) : position]):
                yield whole.box, caption


def _is_mid_sentence(phrase: Phrase, above: Sequence[Line]) -> bool:
    size = phrase.words[0].size
    return any(
        other.box.overlap(phrase.box) > 0
        and phrase.box.top - other.box.bottom < 0.5 * size
        and re.search(r"[a-z,]$", other.text)
        and len(other.words) > 4
        for line in above
        for other in line.phrases
    )


def _block_beside(page: Page, start: Box, way: int, caption: Caption) -> Block | None:
    """The table that follows `start`, going down or up the page."""
    edge = start.bottom if way == DOWN else start.top
    size = start.height or 10.0
    strip = _strip(page, start, way, size)
    if strip.left > start.right:  # the caption stands beside the table
        edge = start.top - size
    words = [w for w in page.words if strip.left - 3 < w.box.x < strip.right + 3]
    lines = lines_of((w for w in words if way * (w.box.y - edge) > 0), page.vertical_rules)[::way]
    rules = [r for r in page.rules if way * (r.y - edge) > 0 and strip.overlap(r) > 0.9 * r.width]
    full = [rule for rule in rules if rule.width > 0.9 * strip.width]
    title = _title_lines(lines, full, edge) if way == DOWN else []
    edge = title[-1].box.bottom if title else edge
    following = lines[len(title) :]
    lines = _without_trailer(list(_walk(following, rules, full, edge)), full, way)[::way]
    if sum(len(line.phrases) > 1 for line in lines) < 2:
        return None
    text = enclosing(line.box for line in lines)
    rules = [rule for rule in rules if text.top - 2 * size < rule.y < text.bottom + 2 * size]
    if sum(line.is_data for line in lines) < 2 and sum(rule in full for rule in rules) < 2:
        return None
    box = enclosing([text, *rules])
    rest = [w for w in words if start.top < w.box.y < start.bottom and w.box.left > start.right]
    more = [line.text for line in (*lines_of(rest), *title)] if caption.number else []
    caption = caption._replace(title=" ".join([caption.title, *more]).strip())
    block = Block(caption, lines, rules, box, enclosing([box, start]), page.scanned)
    data = [line for line in lines if line.is_data]
    beyond = takewhile(lambda line: not _is_caption(line), following[len(lines) :][:4])
    block.may_go_on = bool(data) and any(
        _fits(line, data) and len(line.phrases) >= median(len(row.phrases) for row in data)
        for line in beyond
    )
    return block


def _is_caption(line: Line) -> bool:
    return bool(parse_caption(line.text) or _FIGURE.match(line.text))


def _strip(page: Page, start: Box, way: int, size: float) -> Box:
    """The width of the page that the table may take: that of its rules, or of its column."""
    edge = start.bottom if way == DOWN else start.top
    near = [rule for rule in page.rules if 0 < way * (rule.y - edge) < (_TITLE_LINES + 4) * size]
    if over := [rule for rule in near if rule.overlap(start) > 0 and rule.width > 8 * size]:
        first = min(abs(rule.y - edge) for rule in over)
        over = [rule for rule in over if abs(rule.y - edge) < first + 5 * size]
        return max(over, key=lambda rule: rule.width)
    beside = [r for r in page.rules if abs(r.y - start.top) < size and r.left > start.right]
    if beside and way == DOWN and beside[0].width > page.size[0] / 2:
        return beside[0]
    width = page.size[0]
    words = [word for word in page.words if 0 < way * (word.box.y - edge) < 8 * size]
    phrases = [phrase for line in lines_of(words) for phrase in line.phrases]
    prose = [p.box for p in phrases if len(p.words) > 5 and p.box.overlap(start) < 0]
    right = [box.left for box in prose if box.left > max(start.right, 0.45 * width)]
    left = [box.right for box in prose if box.right < min(start.left, 0.55 * width)]
    return Box(
        max(left) + 4 if len(left) > 2 else 0, 0, min(right) - 4 if len(right) > 2 else width, 0
    )


def _title_lines(lines: list[Line], rules: list[Box], edge: float) -> list[Line]:
    """The rest of the caption: text down to the top rule, or to the first line of cells."""
    top = next((n for n, line in enumerate(lines) if line.is_data), 0)
    ruled = [n for n in range(1, top + 1) if rules_between(rules, lines[n - 1], lines[n])]
    is_ruled_above = lines and any(rule.y < lines[0].box.y for rule in rules)
    if ruled[1:] and ruled[0] < _TITLE_LINES and not is_ruled_above:  # a header between two rules
        above = lines[: ruled[0]]
        if all(len(line.words) > 2 and not parse_caption(line.text) for line in above):
            return above
    title: list[Line] = []
    for line in lines[:_TITLE_LINES]:
        gaps = [b.box.left - a.box.right for a, b in pairwise(line.phrases)]
        if (
            any(rule.y < line.box.y for rule in rules)
            or max(gaps, default=0) > 1.5 * line.size
            or line.is_data
            or (gaps and len(line.words) < 2 * len(line.phrases))
            or line.box.top - edge > 1.5 * line.size
            or parse_caption(line.text)
        ):
            break
        title.append(line)
        edge = line.box.bottom
    return title


def _walk(lines: list[Line], rules: list[Box], full: list[Box], edge: float) -> Iterator[Line]:
    """The lines up to a wide gap, another caption, or prose."""
    last: Line | None = None  # the last row of numbers, or until then of the header
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        low, high = sorted((edge, line.box.y))
        stops = sorted([low, high, *(rule.y for rule in rules if low < rule.y < high)])
        if max(b - a for a, b in pairwise(stops)) > (_MAX_GAP + 1) * max(line.size, 8):
            return
        if _is_caption(line):
            return
        if _is_prose(line, last):
            is_heading = following and following.is_data and len(following.phrases) > 2
            in_header = last and not last.is_data and not rules_between(full, last, line)
            if not (is_heading or in_header) or last is None:
                return
        elif len(line.phrases) > 1 and (line.is_data or not (last and last.is_data)):
            last = line
        yield line
        edge = line.box.y


def _is_prose(line: Line, last: Line | None) -> bool:
    """Whether a run of words crosses the columns of the line before."""
    chunks = [list(line.phrases[0].words)]
    for before, phrase in pairwise(line.phrases):
        if phrase.box.left - before.box.right > line.size or phrase.is_numeral:
            chunks.append([])
        chunks[-1] += phrase.words
    for words in chunks:
        lower_case = sum(bool(re.match(r"[a-z]{2}", word.text)) for word in words)
        if last is None:
            if lower_case > 5 and len(chunks) < 3:
                return True
        elif len(words) > 4 and lower_case > 2:
            box = Phrase(words).box
            crossed = sum(box.overlap(phrase.box) > 0 for phrase in last.phrases)
            if crossed > 1 or (len(chunks) == 1 and box.width > 0.7 * last.box.width):
                return True
    return False


def _without_trailer(lines: list[Line], rules: list[Box], way: int) -> list[Line]:
    """Less the footnotes, equations and page numbers that follow the last row."""
    ruled = [n for n in range(1, len(lines)) if rules_between(rules, lines[n - 1], lines[n])]
    if ruled and not _is_enclosed(lines, rules, way):
        above, below = lines[: ruled[-1]], lines[ruled[-1] :]
        data = [line for line in above if line.is_data]
        is_near = abs(below[0].box.y - above[-1].box.y) < 3 * below[0].size
        if data and not (is_near and any(_fits(line, data) for line in below[:2])):
            lines = above
    while len(lines) > 1 and len(lines[-1].phrases) == 1:
        before, last = lines[-2:]
        columns = column_extents([line for line in lines if line.is_data])
        is_near = abs(last.box.y - before.box.y) < 1.5 * last.size
        is_wrapped = is_near and sum(last.box.overlap(column) > 0 for column in columns) < 2
        is_enclosed = _is_enclosed(lines, rules, way)
        if (is_wrapped or is_enclosed) and not rules_between(rules, before, last):
            break
        lines = lines[:-1]
    return lines


def _is_enclosed(lines: list[Line], rules: list[Box], way: int) -> bool:
    return any(0 < way * (rule.y - lines[-1].box.y) < 3 * lines[-1].size for rule in rules)


def _fits(line: Line, rows: Sequence[Line]) -> bool:
    """Whether a line could be another of these rows."""
    columns = column_extents(rows)
    aligned = sum(sum(p.box.overlap(c) > 0 for c in columns) == 1 for p in line.phrases)
    return line.is_data and aligned >= max(
        2, 0.9 * len(line.phrases), min(len(row.phrases) for row in rows) / 2
    )
