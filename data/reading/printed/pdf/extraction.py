"""From the lines of a table to its cells, by several methods that check one another."""

import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np

from strutcal.data.facsimile import Area
from strutcal.data.reading.numerals import is_missing, is_number
from strutcal.data.reading.printed.cells import SPACE, PrintedCell, PrintedRow
from strutcal.data.reading.printed.pdf.geometry import (
    Block,
    Box,
    Line,
    PdfWord,
    Phrase,
    column_extents,
    enclosing,
    rules_between,
)

_HEADER_LINES = 8
_SAMPLE_ROWS = 16  # from which camelot finds the columns; its time grows as their square
_RIVAL = 0.95  # of the best consistency, from which another extraction's dissent counts
_COLUMN_NUMBER = re.compile(r"\(\d{1,2}\)")

Row = list[Line]  # more than one, where cells wrap
Cells = dict[tuple[int, int], list[PdfWord]]  # by row and column


@dataclass
class Extraction:
    header: list[PrintedRow]
    body: list[PrintedRow]
    width: int


def extract(block: Block, picture: int) -> Extraction:
    count = _header_length(block)
    header, lines = block.lines[:count], block.lines[count:]
    rows = _rows(lines, block)
    regular = [line for line in lines if line.is_data] or lines
    regular = [line for line in regular if len(line.phrases) > 1] or lines
    candidates = [_cuts(column_extents(regular, n)) for n in (0, max(1, len(regular) // 8))]
    own, others = [_split(rows, cuts) for cuts in candidates], list(_by_camelot(rows, block))
    cells = max([*own, *others], key=_consistency)
    rivals = [each for each in others if each is not cells] + ([] if cells in own else own[:1])
    disputed = _disputed(cells, rivals)

    cells, columns = _aligned_with_header(cells, header)
    body: list[PrintedRow] = [{} for _ in rows]
    for (row, column), words in cells.items():
        doubt = _doubt(words, column, columns, disputed) or _misalignment(words, rows[row])
        body[row][column] = _cell(words, doubt, block, picture)
    heads = _header(header, columns, block, picture)
    for patch in block.stray_ink:
        nearest = min(block.lines, key=lambda line: abs(line.box.y - patch.y))
        target = next((b for r, b in zip(rows, body, strict=True) if nearest in r), None)
        target = heads[-1] if target is None else target
        cell = target.get(column := _nearest(patch, columns), PrintedCell())
        doubt = cell.doubt or "the page shows a mark that is not in the text"
        target[column] = replace(cell, doubt=doubt, area=cell.area or _area(patch, block, picture))
    return Extraction(heads, body, len(columns))


def _header_length(block: Block) -> int:
    """The lines above the rule that precedes the first numbers, or else above those numbers."""
    lines = block.lines
    first = next((n for n, line in enumerate(lines) if line.is_data), None)
    ruled = [
        n
        for n in range(1, min(len(lines), _HEADER_LINES + 1))
        if rules_between(block.full_rules, lines[n - 1], lines[n])
    ]
    if first is None:
        return ruled[0] if ruled else 1
    if before := [n for n in ruled if n <= first and len(lines[n - 1].phrases) > 1]:
        units = [n + 1 for n in range(before[-1], first) if _states_units(lines[n])]
        return max(before + units)
    if ruled and (ruled[0] <= first or ruled[0] <= min(first + 2, len(lines) / 2)):
        top, second = ([phrase.is_numeral for phrase in line.phrases] for line in lines[:2])
        return 0 if top == second and ruled[:3] == [1, 2, 3] else ruled[0]  # a grid may have none
    while first > 1 and len(lines[first - 1].phrases) == 1 and "(" not in lines[first - 1].text:
        first -= 1  # the heading of the first group of specimens
    return min(first, _HEADER_LINES)


def _states_units(line: Line) -> bool:
    return sum(phrase.text[0] in "([" for phrase in line.phrases) > 1


def _rows(lines: Sequence[Line], block: Block) -> list[Row]:
    """The lines, with each wrapped or vertically centred cell joined to its row."""
    ruled = [bool(rules_between(block.full_rules, a, b)) for a, b in pairwise(lines)]
    is_gridded = sum(ruled) >= max(2, 0.6 * sum(line.is_data for line in lines))
    rows = [[line] for line in lines[:1]]
    for line, is_ruled in zip(lines[1:], ruled, strict=True):
        row = rows[-1]
        above = [phrase for each in row for phrase in each.phrases]
        stacked = [(a, p) for p in line.phrases for a in above if a.box.overlap(p.box) > 0]
        pitch = (line.box.y - row[-1].box.y) / block.size
        is_wrapped = (
            pitch < 1.5
            and len(line.phrases) < len(above)
            and len(stacked) <= len(line.phrases) * len(row)
            and not any(phrase.is_numeral for pair in stacked for phrase in pair)
            and not any(phrase.is_numeral or is_missing(phrase.text) for phrase in line.phrases)
            and re.match(r"[a-z(\[]", line.text)
        )
        is_same_cell = is_gridded and not any(a.is_numeral and p.is_numeral for a, p in stacked)
        if not is_ruled and (is_wrapped or is_same_cell or (pitch < 0.8 and not stacked)):
            row.append(line)
        else:
            rows.append([line])
    return rows


def _cuts(columns: Sequence[Box]) -> list[float]:
    return [(left.right + right.left) / 2 for left, right in pairwise(columns)]


def _split(rows: Sequence[Row], cuts: Sequence[float]) -> Cells:
    """The words between the cuts. A phrase stays whole, unless it is several numbers."""
    cells: Cells = defaultdict(list)
    for number, row in enumerate(rows):
        for phrase in (phrase for line in row for phrase in line.phrases):
            is_numbers = all(is_number(word.text) for word in phrase.words)
            is_heading = len(row[0].phrases) == 1 and not phrase.is_numeral
            for word in phrase.words:
                x = word.box.x if is_numbers else phrase.box.left if is_heading else phrase.box.x
                cells[number, int(np.searchsorted(cuts, x))].append(word)
    return dict(cells)


def _by_camelot(rows: Sequence[Row], block: Block) -> Iterator[Cells]:
    """The cells between the columns that camelot finds, by text alignment and by its network."""
    from camelot.io import read_pdf

    sample = [line for row in rows[:: 1 + len(rows) // _SAMPLE_ROWS] for line in row]
    width, height = block.box.right + 20, 1.5 * block.size * (len(sample) + 2)
    page = _skeleton(sample, width, height)
    for flavor in ("stream", "network"):
        try:
            tables = read_pdf(
                page, flavor=flavor, table_areas=[f"0,{height},{width},0"], suppress_stdout=True
            )
        except (ArithmeticError, LookupError, TypeError, ValueError):
            continue  # it fails on some sparse tables, which leaves their cells unconfirmed
        for table in tables:
            yield _split(rows, [right for _, right in table.cols[:-1]])


def _skeleton(lines: Sequence[Line], width: float, height: float) -> bytes:
    """A page with only the words' outlines: upright, with no prose and no subscripts."""
    import pypdfium2
    import pypdfium2.raw as pdfium

    pdf = pypdfium2.PdfDocument.new()
    page = pdf.new_page(width, height)
    levels = np.linspace(height, 0, len(lines) + 3)[1:]
    for word, level in ((w, y) for line, y in zip(lines, levels, strict=False) for w in line.words):
        letters = max(2, round(2 * word.box.width / word.size))
        text = pdfium.FPDFPageObj_NewTextObj(pdf, b"Courier", 1)
        pdfium.FPDFText_SetText(text, (pdfium.FPDF_WCHAR * (letters + 1))(*b"x" * letters))
        stretch = max(word.box.width, 1) / (0.6 * letters)  # Courier's letters are 0.6 em wide
        pdfium.FPDFPageObj_Transform(text, stretch, 0, 0, 0.8 * word.size, word.box.left, level)
        pdfium.FPDFPage_InsertObject(page, text)
    page.gen_content()
    pdf.save(file := io.BytesIO())
    pdf.close()
    return file.getvalue()


def _consistency(cells: Cells) -> float:
    """The number of cells that hold one thing, and stand under one column.

    Text among numbers counts less, and each column costs half a cell, so that none is made idly.
    """
    kinds: dict[int, Counter[bool]] = defaultdict(Counter)
    extents = {column: _extent(group) for column, group in _by_column(cells).items()}
    for (_, column), words in cells.items():
        cell = Phrase(words)
        others = (extent for other, extent in extents.items() if other != column)
        if not _has_gap(words) and all(cell.box.overlap(extent) <= 0 for extent in others):
            kinds[column][cell.is_numeral or is_missing(cell.text)] += 1
    return sum(kind.total() - min(kind[True], kind[False]) / 4 - 0.5 for kind in kinds.values())


def _by_column(cells: Cells) -> dict[int, dict[int, list[PdfWord]]]:
    columns: dict[int, dict[int, list[PdfWord]]] = defaultdict(dict)
    for (row, column), words in cells.items():
        columns[column][row] = words
    return dict(sorted(columns.items()))


def _has_gap(words: Sequence[PdfWord]) -> bool:
    """Whether the words look like two cells."""
    return any(
        b.box.left - a.box.right
        > (0.4 if is_number(a.text) and is_number(b.text) else 1.2) * a.size
        for a, b in pairwise(words)
    )


def _disputed(cells: Cells, rivals: Sequence[Cells]) -> set[PdfWord]:
    """The words of cells that no other extraction confirms, or that a good one contradicts."""
    least = _RIVAL * _consistency(cells)
    found = [({tuple(words) for words in each.values()}, _consistency(each)) for each in rivals]
    return {
        word
        for words in cells.values()
        if not any(tuple(words) in others for others, _ in found)
        or any(tuple(words) not in others and score >= least for others, score in found)
        for word in words
    }


def _aligned_with_header(cells: Cells, header: Sequence[Line]) -> tuple[Cells, list[Box]]:
    """The cells under their final columns, and the usual extent of each column.

    Neighbours that share no row and have one name are one column, aligned in two ways. A name
    between the columns belongs to an empty one.
    """
    groups: list[dict[int, list[PdfWord]]] = []
    for group in _by_column(cells).values():
        if groups and groups[-1].keys().isdisjoint(group):
            both = [_extent(groups[-1]), _extent(group)]
            over = (sum(enclosing(both).overlap(p.box) > 0 for p in n.phrases) for n in header)
            if header and max(over) < 2:
                groups[-1] |= group
                continue
        groups.append(group)
    columns = [(_extent(group), group) for group in groups]
    for line in header:
        names = [phrase.box for phrase in line.phrases]
        for name in names:
            extents = [extent for extent, _ in columns]
            nearest = extents[_nearest(name, extents)]
            is_named = any(other is not name and other.overlap(nearest) > 0 for other in names)
            if name.overlap(nearest) < 0 and is_named and len(names) > len(groups) / 2:
                columns.append((name, {}))
    columns.sort(key=lambda column: column[0].x)
    placed = {(row, n): w for n, (_, group) in enumerate(columns) for row, w in group.items()}
    return placed, [extent for extent, _ in columns]


def _extent(column: dict[int, list[PdfWord]]) -> Box:
    boxes = [Phrase(words).box for words in column.values()]
    return Box(median(box.left for box in boxes), 0, median(box.right for box in boxes), 0)


def _nearest(box: Box, columns: Sequence[Box]) -> int:
    return max(range(len(columns)), key=lambda n: box.overlap(columns[n]))


def _doubt(
    words: list[PdfWord], column: int, columns: Sequence[Box], disputed: set[PdfWord]
) -> str:
    box = Phrase(words).box
    if doubt := next((word.doubt for word in words if word.doubt), ""):
        return doubt
    if disputed.intersection(words):
        return "the extraction methods disagree about its column"
    if _has_gap(words):
        return "it may be two cells"
    is_adrift = box.overlap(columns[column]) < -words[0].size and not is_missing(words[0].text)
    if is_adrift or any(box.overlap(other) > 0 for n, other in enumerate(columns) if n != column):
        return "it does not line up with one column"
    return ""


def _misalignment(words: list[PdfWord], row: Row) -> str:
    main = max(row, key=lambda line: len(line.phrases))
    if Phrase(words).is_numeral and words[0] not in main.words:
        return "it does not line up with its row"
    return ""


def _header(
    lines: Sequence[Line], columns: Sequence[Box], block: Block, picture: int
) -> list[PrintedRow]:
    """A row of names, under a row for the headings that span columns, if there are any."""
    names: dict[int, list[PdfWord]] = defaultdict(list)
    groups: dict[range, list[PdfWord]] = defaultdict(list)
    for line, below in zip(lines, [*lines[1:], None], strict=False):
        for phrase in line.phrases:
            covered = [n for n, column in enumerate(columns) if column.overlap(phrase.box) > 0]
            span = _span(phrase, line, below, columns, block) if below else covered[:1]
            if len(span) > 1:
                groups[range(span[0], span[-1] + 1)] += phrase.words
            else:  # the names of narrow columns can stand as close as words do
                for part in _parts(phrase) if len(covered) > 1 else [phrase]:
                    names[_nearest(part.box, columns)] += part.words
    for words in names.values():
        for count in (1, 2):
            if _COLUMN_NUMBER.fullmatch("".join(word.text for word in words[-count:])):
                del words[-count:]
    over: dict[int, list[PdfWord]] = defaultdict(list)
    for span_, words in groups.items():
        for column in span_:
            over[column] += words
    rows = [
        {
            column: _cell(words, next((w.doubt for w in words if w.doubt), ""), block, picture)
            for column, words in row.items()
            if words
        }
        for row in (over, names)
    ]
    return [row for row in rows if row]


def _parts(phrase: Phrase) -> list[Phrase]:
    """Its words, with those in one pair of brackets kept together."""
    parts: list[list[PdfWord]] = []
    depth = 0
    for word in phrase.words:
        if depth <= 0:
            parts.append([])
        parts[-1].append(word)
        depth += word.text.count("(") - word.text.count(")")
    return [Phrase(words) for words in parts]


def _span(
    phrase: Phrase, line: Line, below: Line, columns: Sequence[Box], block: Block
) -> list[int]:
    """The columns under a heading: those of the rule that underlines it, or those it covers."""
    covered = [n for n, column in enumerate(columns) if column.overlap(phrase.box) > 0]
    for rule in block.rules:
        is_under = 0 < rule.y - line.box.y < 2.8 * block.size and rule.y < block.lines[-1].box.y
        has_names_below = any(
            n.box.y > rule.y and not n.is_data for n in block.lines[:_HEADER_LINES]
        )
        is_partial = rule not in block.full_rules
        if is_under and is_partial and has_names_below and rule.left < phrase.box.x < rule.right:
            above = (p.box for each in block.lines if each.box.y < rule.y for p in each.phrases)
            sharing = [box for box in above if rule.left < box.x < rule.right]
            return [
                n
                for n, column in enumerate(columns)
                if rule.left < column.x < rule.right
                and phrase.box.overlap(min(sharing, key=lambda box: abs(box.x - column.x))) > 0
            ]
    if not covered and len(line.phrases) < len(columns) / 2 + 1:  # centred between two columns
        after = sum(column.x < phrase.box.x for column in columns)
        return [n for n in (after - 1, after) if 0 <= n < len(columns)]
    return covered if len(line.phrases) < len(below.phrases) else covered[:1]


def _cell(words: list[PdfWord], doubt: str, block: Block, picture: int) -> PrintedCell:
    runs = list(words[0].runs)
    for before, word in pairwise(words):
        is_broken = before.text[1:].endswith("-") and word.baseline > before.box.bottom
        is_attached = word.text[0] in ",/)" and before.runs[-1][1].effect
        runs += word.runs if is_broken or is_attached else [SPACE, *word.runs]
    return replace(PrintedCell.of(runs, doubt), area=_area(Phrase(words).box, block, picture))


def _area(box: Box, block: Block, picture: int) -> Area:
    left, top, right, bottom = box.padded(1.5, 1)
    frame = block.frame
    return Area(
        picture,
        (left - frame.left) / frame.width,
        (top - frame.top) / frame.height,
        (right - frame.left) / frame.width,
        (bottom - frame.top) / frame.height,
    )
