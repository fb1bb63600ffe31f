"""The paragraphs and tables of a Word document, with tracked changes accepted."""

import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError, fromstring
from zipfile import BadZipFile, ZipFile

from strutcal.data.errors import InputError
from strutcal.data.reading import limits
from strutcal.data.reading.printed.captions import Caption
from strutcal.data.reading.printed.cells import (
    REFERENCE_END,
    REFERENCE_START,
    SPACE,
    UNKNOWN,
    PrintedCell,
    PrintedTable,
)
from strutcal.data.reading.printed.markup import Content, laid_out
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run, is_symbol

BODY = "word/document.xml"
_EFFECTS: dict[str | None, Effect] = {
    "superscript": "raised",
    "subscript": "lowered",
    "sup": "raised",  # these two in equations
    "sub": "lowered",
}
_SIGNS = {"tab": " ", "br": " ", "cr": " ", "noBreakHyphen": "-"}
_SIGNS |= {"footnoteReference": "*", "endnoteReference": "*"}
_FIELD_EDGES = {"begin": REFERENCE_START, "end": REFERENCE_END}
_REFERENCE_STYLE = re.compile(r"(?i)note|ref|cit|sup")
_NOT_TEXT = ("drawing", "pict", "object", "numPr", "f", "rad")


def read_word(raw: bytes) -> Content:
    try:
        with ZipFile(io.BytesIO(raw)) as package:
            limits.check_packing(len(raw), size := package.getinfo(BODY).file_size)
            limits.check_document(size)
            document = fromstring(package.read(BODY))
        for element in document.iter():  # Word has two sets of namespaces
            element.tag = element.tag.rpartition("}")[2]
            element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        return list(_content(document))
    except InputError:
        raise
    except (BadZipFile, KeyError, ParseError, RuntimeError, ValueError, zlib.error) as error:
        raise InputError(
            "it is damaged or cut short. Open it in Word and save it again."
        ) from error


def _within(parent: Element, *tags: str) -> Iterator[Element]:
    """The outermost elements with these tags, less the copies that are kept for old versions."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag != "Fallback":
            yield from _within(child, *tags)


def _content(parent: Element) -> Iterator[str | PrintedTable]:
    for element in _within(parent, "p", "tbl"):
        if element.find(".//tbl") is not None:  # a text box, or a table that only lays out others
            yield from _content(element)
        elif element.tag == "p":
            yield PrintedCell.of(list(_runs(element, Font()))).text
        else:
            yield _table(element)


def _table(table: Element) -> PrintedTable:
    rows: list[list[PrintedCell]] = []
    above: dict[int, PrintedCell] = {}
    for row in _within(table, "tr"):
        if row.find("trPr/del") is not None:
            continue
        skipped = int(_value(row, "trPr/gridBefore") or 0)
        cells = [PrintedCell(columns=skipped)] if skipped else []
        for element in _within(row, "tc"):
            column = sum(cell.columns for cell in cells)
            runs = list(_runs(element, Font()))
            is_text = all(element.find(f".//{tag}") is None for tag in _NOT_TEXT)
            doubt = "" if is_text else "it holds a picture, a formula or an automatic number"
            if any(UNKNOWN in text for text, _ in runs):
                doubt = doubt or "a glyph is unknown"
            cell = PrintedCell.of(runs, doubt, max(1, int(_value(element, "tcPr/gridSpan") or 1)))
            if _value(element, "tcPr/vMerge") in ("", "continue") and column in above:
                cell = replace(above[column], columns=cell.columns)
            cells.append(cell)
            above[column] = cell
        rows.append(cells)
    return PrintedTable(Caption(), laid_out(rows))


def _value(element: Element, path: str, attribute: str = "val") -> str | None:
    found = element.find(path)
    return None if found is None else found.get(attribute, "")


def _is_on(run: Element, name: str) -> bool:
    return _value(run, f"rPr/{name}") in ("", "1", "true", "on")


def _runs(element: Element, font: Font) -> Iterator[Run]:
    if element.tag in ("del", "moveFrom", "pPr", "Fallback") or _is_on(element, "vanish"):
        return
    effect = _EFFECTS.get(_value(element, "rPr/vertAlign") or element.tag, font.effect)
    symbol = font.symbol or is_symbol(_value(element, "rPr/rFonts", "ascii") or "")
    font = Font("struck" if _is_on(element, "strike") else effect, symbol)
    is_reference = element.tag in ("hyperlink", "fldSimple") or _REFERENCE_STYLE.search(
        _value(element, "rPr/rStyle") or ""
    )
    if is_reference:
        yield REFERENCE_START
    if edge := _FIELD_EDGES.get(element.get("fldCharType", "")):
        yield edge
    elif element.tag == "t":
        yield element.text or "", font
    elif element.tag == "sym":
        is_known = is_symbol(element.get("font", ""))
        yield chr(int(element.get("char", ""), 16)) if is_known else UNKNOWN, Font(effect, is_known)
    elif element.tag in _SIGNS:
        yield _SIGNS[element.tag], Font()
    elif element.tag in ("f", "rad", "object"):  # its digits, run together, would be another number
        yield UNKNOWN, Font()
    for child in element:
        yield from _runs(child, font)
    if is_reference:
        yield REFERENCE_END
    if element.tag == "p":
        yield SPACE
