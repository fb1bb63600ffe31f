"""Paragraphs and tables as WordprocessingML. Lengths are in twips, of which a point has 20."""

import re
from collections.abc import Iterable, Iterator, Sequence

from markupsafe import Markup

from strutcal.reports.files.tables import numeric_columns, rows_of
from strutcal.reports.parts import VERBATIM, ReportTable, RichText
from strutcal.reports.typesetting.mathml import Math
from strutcal.reports.typesetting.symbols import split_symbols
from strutcal.reports.word import omml

TEXT_WIDTH = 9866  # A4, less margins of 18 mm
MATH_DIGIT = 155  # at 12 points, to which LibreOffice enlarges every equation
KEEP_WITH_NEXT = "<w:keepNext/>"
_DIGIT, _SMALL_DIGIT, _PADDING, _MOST_SPARE = 92, 76, 200, 700  # in a table's cell
_LONGEST_UNBROKEN = 22  # digits in a cell
_MOST_ROWS_TOGETHER = 14  # a longer table may run over the end of a page


def plain(text: str, formatting: str = "") -> Markup:
    """A run of text exactly as given."""
    start = '<w:t xml:space="preserve">'
    content = str(Markup.escape(omml.xml_text(text)))
    content = re.sub(r"\r\n?|\n", f"</w:t><w:br/>{start}", content)
    content = content.replace("\t", f"</w:t><w:tab/>{start}")
    formatting = formatting and f"<w:rPr>{formatting}</w:rPr>"
    return Markup(f"<w:r>{formatting}{start}{content}</w:t></w:r>" if text else "")


def runs(text: str | Math | RichText) -> Markup:
    """Text or mathematics in a line. In text, symbols such as G_ts get their subscripts."""
    if isinstance(text, tuple):
        return Markup().join(map(runs, text))
    if isinstance(text, Math):
        return plain(" ").join(omml.equations(text, TEXT_WIDTH / MATH_DIGIT))
    first, symbols = split_symbols(text.replace(" %", "\u00a0%"))
    return plain(first) + Markup().join(
        plain(base, "<w:i/>") + plain(index, '<w:vertAlign w:val="subscript"/>') + plain(after)
        for base, index, after in symbols
    )


def field(instruction: str, value: int) -> Markup:
    return Markup('<w:fldSimple w:instr=" {} ">{}</w:fldSimple>').format(
        instruction, plain(str(value))
    )


def paragraph(style: str, content: Markup, formatting: str = "") -> Markup:
    return Markup(f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{formatting}</w:pPr>{content}</w:p>')


def grid(
    style: str, widths: Sequence[int], rows: Iterable[Sequence[Markup]], may_split: bool = False
) -> Markup:
    """A table whose cells hold paragraphs. A `ReportTable` repeats its first row on each page."""
    has_header = style == "ReportTable"
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    xml = [
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{style}"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/><w:tblLook w:val="{"0620" if has_header else "0600"}"/>'
        f"</w:tblPr><w:tblGrid>{columns}</w:tblGrid>"
    ]
    for place, row in enumerate(rows):
        settings = "" if may_split else "<w:cantSplit/>"
        settings += "<w:tblHeader/>" if has_header and not place else ""
        cells = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/></w:tcPr>{cell}</w:tc>'
            for width, cell in zip(widths, row, strict=True)
        )
        xml.append(f"<w:tr><w:trPr>{settings}</w:trPr>{cells}</w:tr>")
    return Markup("".join(xml) + "</w:tbl>")


def tables(table: ReportTable) -> Iterator[Markup]:
    """A wide one has smaller type. If need be it continues below, with its first column again."""
    rows = rows_of(table)
    numeric, last = numeric_columns(rows), len(rows) - 1
    lengths = [*map(_length_range, zip(*rows, strict=True), numeric)]
    is_wide = sum(low * _DIGIT + _PADDING for low, _ in lengths) > TEXT_WIDTH
    digit, prefix = (_SMALL_DIGIT, "Small") if is_wide else (_DIGIT, "Table")
    least, most = ([int(n * digit) + _PADDING for n in ends] for ends in zip(*lengths, strict=True))

    def cell(row: int, column: int) -> Markup:
        text = rows[row][column]
        if row and not column and text in table.typeset:
            content = runs(table.typeset[text])
        else:
            is_verbatim = row and ("_" not in text or rows[0][column] in VERBATIM)
            content = plain(text) if is_verbatim else runs(text)
        is_kept = row < last and (row in (0, 1, last - 1) or last < _MOST_ROWS_TOGETHER)
        style = prefix + ("Number" if numeric[column] else "Text")
        return paragraph(style, content, KEEP_WITH_NEXT if is_kept else "")

    groups = [[0]]
    for column in range(1, len(numeric)):
        if sum(least[c] for c in (*groups[-1], column)) > TEXT_WIDTH:
            groups.append([0])
        groups[-1].append(column)
    for group in groups:
        widths = _widths([least[c] for c in group], [most[c] for c in group])
        cells = ([cell(row, column) for column in group] for row in range(len(rows)))
        yield grid("ReportTable", widths, cells)


def _length_range(column: Sequence[str], is_numeric: bool) -> tuple[float, float]:
    """In digits, the width at which no word or number is broken, and that at which no cell is."""
    title, *cells = column
    unbroken = [*title.split(), *(w for c in cells for w in ([c] if is_numeric else c.split()))]
    least = min(max(map(omml.text_width, unbroken), default=1), _LONGEST_UNBROKEN)
    return least, max(least, omml.text_width(title) / 2 + 1, *map(omml.text_width, cells))


def _widths(least: Sequence[int], most: Sequence[int]) -> list[int]:
    """Short cells stay on one line, and prose takes what is left of the page."""
    if sum(most) <= TEXT_WIDTH:
        return [width + min(_MOST_SPARE, (TEXT_WIDTH - sum(most)) // len(most)) for width in most]
    wanted = [(high - low) ** 0.5 for low, high in zip(least, most, strict=True)]
    widths, spare = list(least), TEXT_WIDTH - sum(least)
    for column in sorted(filter(wanted.__getitem__, range(len(most))), key=wanted.__getitem__):
        extra = min(most[column] - least[column], int(spare * wanted[column] / sum(wanted)))
        widths[column], spare, wanted[column] = least[column] + extra, spare - extra, 0
    return widths
