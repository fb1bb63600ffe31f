"""What Word, HTML and LaTeX tables share: merged cells, and captions in nearby paragraphs."""

from collections.abc import Sequence
from dataclasses import replace

from strutcal.data.errors import InputError
from strutcal.data.reading import limits
from strutcal.data.reading.printed.captions import Caption, choose, parse_caption
from strutcal.data.reading.printed.cells import PrintedCell, PrintedRow, PrintedTable

Content = Sequence[str | PrintedTable]  # a document's paragraphs and tables, in order
_TITLE_PARAGRAPHS = 3


def laid_out(rows: Sequence[Sequence[PrintedCell]]) -> list[PrintedRow]:
    """Each cell in its column. One that spans rows holds for each of them."""
    placed: list[PrintedRow] = [{} for _ in rows]
    count = 0
    for number, cells in enumerate(rows):
        column = 0
        taken = {n + k for n, cell in placed[number].items() for k in range(cell.columns)}
        for cell in cells:
            while column in taken:
                column += 1
            limits.check_shape(len(rows), column + cell.columns)
            covered = placed[number : number + max(cell.rows, 1)]
            limits.check_printed_cells(count := count + len(covered))
            for row in covered:
                row[column] = cell
            column += cell.columns
    return placed


def chosen_table(content: Content, wanted: str | None) -> PrintedTable:
    tables = _captioned([item for item in content if not isinstance(item, str) or item.strip()])
    if not tables:
        raise InputError("it has no table. If the table is a picture, type it into a spreadsheet.")
    position, caption = choose([table.caption for table in tables], wanted)
    return replace(tables[position], caption=caption)


def _captioned(content: Content) -> list[PrintedTable]:
    """The tables with their captions, and each joined with its continuations."""
    found = [
        (table, _caption_above(content, n), _caption_in(content[n + 1 : n + 2]))
        for n, table in enumerate(content)
        if isinstance(table, PrintedTable) and any(table.rows)
    ]
    are_below = sum(bool(below) - bool(above) for _, above, below in found) > 0
    tables: list[PrintedTable] = []
    for table, above, below in found:
        beside = (below if are_below else above) or table.caption
        table = replace(table, caption=table.caption if table.caption.number else beside)
        first = tables[-1] if tables else None
        if first and table.caption.is_continuation and table.caption.number == first.caption.number:
            first.rows = first.rows + table.rows  # the reader compares and skips the second header
        else:
            tables.append(table)
    return tables


def _caption_above(content: Content, position: int) -> Caption | None:
    """The title may be a paragraph of its own, under 'Table 2'."""
    starts = range(position - 1, max(position - _TITLE_PARAGRAPHS, 0) - 1, -1)
    return next(filter(None, (_caption_in(content[start:position]) for start in starts)), None)


def _caption_in(items: Content) -> Caption | None:
    paragraphs = [item for item in items if isinstance(item, str)]
    if not paragraphs or len(paragraphs) < len(items) or not parse_caption(paragraphs[0]):
        return None
    return parse_caption(". ".join(paragraph.strip(" .\n") for paragraph in paragraphs))
