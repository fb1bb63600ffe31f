"""The survey and styles of an XLSX sheet. Regular expressions are ten times as fast as a parser."""

import html
import re
from collections.abc import Iterator
from functools import cached_property
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

import numpy as np

from strutcal.data.reading import limits
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run, is_symbol
from strutcal.data.reading.workbooks.survey import (
    PLAIN,
    NumberFormat,
    Place,
    SheetSurvey,
    Style,
    open_part,
)

_PIECE_BYTES = 4_000_000
_PREFIX = re.compile(rb"(</?)\w+:")
_FILLED = re.compile(rb'<c [^>]*?\br=["\']([A-Za-z]+)(\d+)[^>]*(?<!/)>\s*<[^/]')
_FILLED_ROW = re.compile(rb'<row r="(\d+)[^>]*><c(?:>| (?!r=))')
_SHARED = re.compile(rb't="s"[^>]*><v>(\d{1,9})<')
_FORMULA = re.compile(
    rb"<c ([^>]*)>\s*<f\b[^>]*?(?:/>|>([^<]*)</f>)\s*(?:<v>([^<]*)</v>|<v ?/>)?\s*</c>"
)
_ERROR = re.compile(rb'<c ([^>]*\bt="e"[^>]*)>(?:<f\b[^>]*>(?:[^<]*</f>)?)?<v>([^<]+)<')
_SHARED_CELL = re.compile(rb'<c ([^>]*\bt="s"[^>]*)>\s*<v>(\d{1,9})<')
_RICH_CELL = re.compile(rb"(?s)<c ([^>]*)>\s*<is>\s*((?:<t[^<]*</t>\s*)?<r>.*?)</is>")
_SHARED_TEXT = re.compile(rb"(?s)<(?:\w+:)?si(?:\s*/>|>(.*?)</(?:\w+:)?si>)")
_SIGNIFICANT_FONT = re.compile(rb"[<:](?:vertAlign|strike)|(?i:symbol)")

_BUILT_IN_FORMATS = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_ALIGNMENTS: dict[str, Effect] = {"superscript": "raised", "subscript": "lowered"}
_ANY_PREFIX = re.compile(rb"(</?| (?!xml))\w+:(?=\w+[ =/>])")


class Xlsx:
    def __init__(self, package: ZipFile) -> None:
        self._package = package
        self._book = self._tree("workbook.xml")
        self._styles = significant_styles(self._tree("styles.xml"))

    def survey(self, name: str) -> SheetSurvey:
        found = SheetSurvey()
        formulas: dict[Place, str] = {}
        # Some writers store 0 for every formula, and ask the spreadsheet to calculate on opening.
        only_zeros = self._book.find("{*}calcPr[@fullCalcOnLoad]") is not None
        for piece in self._pieces(self._part_of(name)):
            self._measure(piece, found)
            if b't="e"' in piece:
                for attributes, error in _ERROR.findall(piece):
                    found.shown.update(dict.fromkeys(_places(attributes), error.decode()))
            for attributes, formula, value in _FORMULA.findall(piece) if b"<f" in piece else ():
                unknown = not value and b't="str"' not in attributes
                only_zeros = only_zeros and (unknown or value == b"0")
                if unknown or only_zeros:
                    text = "=" + html.unescape(formula.decode())
                    (found.shown if unknown else formulas).update(
                        dict.fromkeys(_places(attributes), text)
                    )
            self._add_styles(piece, found)
            self._add_rich_text(piece, found)
        if only_zeros:
            found.shown.update(formulas)
        return found

    def _measure(self, piece: bytes, found: SheetSurvey) -> None:
        if cells := _FILLED.findall(piece):
            letters, rows = (set(part) for part in zip(*cells, strict=True))
            found.columns = max(found.columns, *(_column(name) + 1 for name in letters))
            found.rows = max(found.rows, *map(int, rows))
        found.filled += (count := piece.count(b"</c>"))
        if count > len(cells):  # a cell need not state its place, but may follow the one before
            found.columns = max(
                found.columns, *(row.count(b"</c>") for row in piece.split(b"row>"))
            )
            found.rows = max([found.rows, *map(int, _FILLED_ROW.findall(piece))])
        shared = np.array(_SHARED.findall(piece), dtype="S9").astype(np.int64)
        found.text_bytes += int(self._text_sizes.take(shared, mode="clip").sum())
        limits.check_cells(found.filled)

    def _add_styles(self, piece: bytes, found: SheetSurvey) -> None:
        if not self._styles:
            return
        by_style: dict[bytes, list[bytes]] = {}
        pattern = rb'<c ([^>]*\bs="(%s)"[^>]*)(?<!/)>' % b"|".join(self._styles)
        for attributes, number in re.findall(pattern, piece):
            by_style.setdefault(number, []).append(attributes)
        for number, cells in by_style.items():
            found.add_style(self._styles[number], _places(b" ".join(cells)))

    def _add_rich_text(self, piece: bytes, found: SheetSurvey) -> None:
        cells = _RICH_CELL.findall(piece) if b"<r>" in piece else []
        if rich := self._rich_shared_texts:
            cells += [(cell, rich[n]) for cell, n in _SHARED_CELL.findall(piece) if n in rich]
        for attributes, xml in cells:
            number = re.search(rb'\bs="(\d+)"', attributes)
            font = self._styles.get(number[1] if number else b"0", PLAIN).font
            if font != PLAIN.font or _SIGNIFICANT_FONT.search(xml):
                found.add_runs(runs_in(xml, font), font, _places(attributes))

    def _pieces(self, part: str) -> Iterator[bytes]:
        """The XML without namespace prefixes, cut between rows."""
        rest = b""
        with open_part(self._package, part) as stream:
            while block := stream.read(max(_PIECE_BYTES, len(rest))):
                whole, end, rest = (rest + block).rpartition(b"row>")
                yield _PREFIX.sub(rb"\1", whole + end) if b":c " in whole else whole + end

    def _read(self, file: str) -> bytes:
        for name in self._package.namelist():
            if name.lower().rpartition("/")[2] == file.lower():
                with open_part(self._package, name) as stream:
                    return stream.read(limits.UNPACKED_BYTES)
        return b"<absent/>"

    def _tree(self, file: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(file))

    def _part_of(self, name: str) -> str:
        sheet = {sheet.get("name"): sheet for sheet in self._book.iterfind(".//{*}sheet")}[name]
        link = {key.rpartition("}")[2]: value for key, value in sheet.items()}["id"]
        targets = {
            each.get("Id"): each.attrib["Target"] for each in self._tree("workbook.xml.rels")
        }
        ending = targets[link].lower().lstrip("./")
        return [part for part in self._package.namelist() if part.lower().endswith(ending)][0]  # noqa: RUF015

    @cached_property
    def _text_sizes(self) -> np.ndarray:
        ends = [
            end.end() for end in re.finditer(rb"</(?:\w+:)?si>", self._read("sharedStrings.xml"))
        ]
        return np.diff([0, *ends] if ends else [0, 0])

    @cached_property
    def _rich_shared_texts(self) -> dict[bytes, bytes]:
        """The XML of the shared texts that have runs, by their number."""
        xml = self._read("sharedStrings.xml")
        texts = _SHARED_TEXT.findall(xml) if b"rPr" in xml else []
        return {b"%d" % number: text for number, text in enumerate(texts) if b"rPr" in text}


def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters.upper()[::-1])) - 1


def _places(attributes: bytes) -> list[Place]:
    addresses = re.findall(rb'\br="([A-Z]+)(\d+)"', attributes)
    return [(int(row) - 1, _column(letters)) for letters, row in addresses]


def significant_styles(sheet: Element) -> dict[bytes, Style]:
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
    for part in fromstring(b"<si>%s</si>" % _ANY_PREFIX.sub(rb"\1", xml)):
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
