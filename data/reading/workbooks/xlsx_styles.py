"""The styles of an XLSX workbook, and the runs of differently styled text within a cell."""

import re
from xml.etree.ElementTree import Element, fromstring

from strutcal.data.reading.workbooks.number_formats import NumberFormat
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run, is_symbol
from strutcal.data.reading.workbooks.survey import PLAIN, Style

_BUILT_IN_FORMATS = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_ALIGNMENTS: dict[str, Effect] = {"superscript": "raised", "subscript": "lowered"}
_PREFIX = re.compile(rb"(</?| (?!xml))\w+:(?=\w+[ =/>])")


def telling_styles(sheet: Element) -> dict[bytes, Style]:
    """Those of a style sheet that are not plain, by their number."""
    codes = _BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in sheet.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = {number: NumberFormat.from_code(code) for number, code in codes.items()}
    fonts = {str(n): _font(font) for n, font in enumerate(sheet.iterfind("{*}fonts/{*}font"))}
    styles = (
        Style(
            formats.get(xf.get("numFmtId", ""), NumberFormat()),
            fonts.get(xf.get("fontId", ""), Font()),
        )
        for xf in sheet.iterfind("{*}cellXfs/{*}xf")
    )
    return {b"%d" % number: style for number, style in enumerate(styles) if style != PLAIN}


def runs_in(xml: bytes, of_cell: Font) -> list[Run]:
    """A run with no font of its own has the cell's."""
    runs: list[Run] = []
    for part in fromstring(b"<si>%s</si>" % _PREFIX.sub(rb"\1", xml)):
        if part.tag.endswith(("r", "t")):
            font = part.find("{*}rPr")
            text = part.findtext("{*}t", part.text or "")
            runs.append((text, of_cell if font is None else _font(font, of_cell.symbol)))
    return runs


def _font(font: Element, inherits_symbol: bool = False) -> Font:
    names = [each.get("val", "") for each in font if each.tag.endswith(("name", "rFont"))]
    return Font(_effect(font), is_symbol(names[0]) if names else inherits_symbol)


def _effect(font: Element) -> Effect:
    if any(each.get("val") not in ("0", "false") for each in font.iterfind("{*}strike")):
        return "struck"
    return next((_ALIGNMENTS.get(e.get("val", "")) for e in font.iterfind("{*}vertAlign")), None)
