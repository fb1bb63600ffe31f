"""The survey and styles of an ODS workbook, in which one element can repeat a million times."""

import io
import math
import re
from bisect import bisect
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from strutcal.data.reading import limits
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run, is_symbol
from strutcal.data.reading.workbooks.survey import (
    PLAIN,
    NumberFormat,
    SheetSurvey,
    Style,
    open_part,
)

_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_FO = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}"
_GAPS = {_TEXT + "s": " ", _TEXT + "tab": " ", _TEXT + "line-break": "\n"}

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_PERCENTAGE = NumberFormat.from_code("0%")
_SHEET = re.compile(rb"(?s)(<table:table\s[^>]*?)(?:/>|>.*?</table:table>)")


class OdsStyles:
    def __init__(self) -> None:
        self._formats: dict[str | None, NumberFormat] = {}
        self._styles: dict[str | None, Style] = {}
        self._with_typeface: set[str | None] = set()  # the other styles inherit theirs

    def __getitem__(self, name: str | None) -> Style:
        return self._styles.get(name, PLAIN)

    def learn(self, sheet: Element) -> None:
        """Take in the styles that an element defines."""
        for each in sheet.iter(_NUMBER + "number-style"):
            self._formats[each.get(_STYLE + "name", "")] = _number_format(each)
        for each in sheet.iter(_STYLE + "style"):
            parent = self[each.get(_STYLE + "parent-style-name")]
            own = each.get(_STYLE + "data-style-name")
            font = each.find(_STYLE + "text-properties")
            name = each.get(_STYLE + "name", "")
            if typeface := _typeface(font):
                self._with_typeface.add(name)
            self._styles[name] = Style(
                self._formats.get(own, NumberFormat()) if own else parent.number_format,
                Font(
                    parent.font.effect if font is None else _effect(font),
                    is_symbol(typeface) if typeface else parent.font.symbol,
                ),
            )

    def runs_in(self, cell: Element, of_cell: Font) -> list[Run]:
        lines = cell.iterfind(_TEXT + "p")
        return [run for line in lines for run in (("\n", Font()), *self._runs(line, of_cell))][1:]

    def _runs(self, element: Element, font: Font) -> Iterator[Run]:
        if element.tag == _TEXT + "span":
            name = element.get(_TEXT + "style-name")
            own = self[name].font
            font = own if name in self._with_typeface else Font(own.effect, font.symbol)
        yield _GAPS.get(element.tag) or element.text or "", font
        for child in element:
            yield from self._runs(child, font)
            yield child.tail or "", font


def _number_format(style: Element) -> NumberFormat:
    texts, factor, zeros = [""], 1.0, (1, 0)
    for part in style:
        if part.tag == _NUMBER + "text":
            texts[-1] += "".join(part.itertext())
        elif part.tag.endswith(("number", "fraction")):
            texts.append("")
            factor = float(part.get(_NUMBER + "display-factor", 1))
            decimals = part.get(
                _NUMBER + "min-decimal-places", part.get(_NUMBER + "decimal-places")
            )
            zeros = int(part.get(_NUMBER + "min-integer-digits", 1)), int(decimals or 0)
    conditions = {each.get(_STYLE + "condition", "") for each in style.iterfind(_STYLE + "map")}
    if not texts[1:] or not all(re.fullmatch(r"value\(\)[<>=]+0", each) for each in conditions):
        return NumberFormat()
    after = texts[-1].removeprefix(")")  # this may be the part for negative numbers
    return NumberFormat.of(
        texts[0], after, percentage=False, thousands=round(math.log(factor, 1e3))
    ).with_zeros(*zeros)


def _typeface(font: Element | None) -> str | None:
    return None if font is None else font.get(_FO + "font-family") or font.get(_STYLE + "font-name")


def _effect(font: Element) -> Effect:
    if font.get(_STYLE + "text-line-through-style", "none") != "none":
        return "struck"
    position = font.get(_STYLE + "text-position", "0")
    if re.match(r"super|0*[1-9]", position):
        return "raised"
    return "lowered" if position.startswith(("sub", "-")) else None


class Ods:
    """All the sheets are surveyed at once, because all are read as soon as the file is opened."""

    def __init__(self, package: ZipFile) -> None:
        self._package, self._styles = package, OdsStyles()
        self._sheets: list[tuple[str, SheetSurvey]] = []
        if "styles.xml" in package.namelist():
            with open_part(package, "styles.xml") as stream:
                self._styles.learn(parse(stream).getroot())
        sheet = _OdsSheet(self._styles)
        with open_part(package, "content.xml") as stream:
            for _, element in iterparse(stream):
                if element.tag == _TABLE + "table-row":
                    sheet.add_row(element)
                    element.clear()
                elif element.tag == _TABLE + "table-column":
                    sheet.add_column(element)
                elif element.tag == _TABLE + "table":
                    self._sheets.append((element.get(_TABLE + "name", ""), sheet.found))
                    sheet = _OdsSheet(self._styles)
                elif element.tag == _OFFICE + "automatic-styles":
                    self._styles.learn(element)
        within_limits = [found for _, found in self._sheets if not found.excess()]
        limits.check_cells(sum(found.rows * found.columns for found in within_limits))
        limits.check_unpacked(sum(found.text_bytes for found in within_limits))

    def survey(self, name: str) -> SheetSurvey:
        return dict(self._sheets)[name]

    def safe_to_open(self, raw: bytes) -> bytes:
        """The workbook, with each sheet that is past the limits emptied."""
        excessive = [bool(found.excess()) for _, found in self._sheets]
        if not any(excessive):
            return raw
        with open_part(self._package, "content.xml") as stream:
            content = stream.read(limits.UNPACKED_BYTES)
        if len(_SHEET.findall(content)) != len(excessive):
            raise ValueError("the sheets are nested, or spelled unusually")
        content = _SHEET.sub(
            lambda m: m[1] + b"></table:table>" if excessive.pop(0) else m[0], content
        )
        packed = io.BytesIO()
        with ZipFile(packed, "w") as package:
            for name in ("mimetype", "META-INF/manifest.xml"):
                with open_part(self._package, name) as stream:
                    package.writestr(name, stream.read(limits.UNPACKED_BYTES))
            package.writestr("content.xml", content)
        return packed.getvalue()


class _OdsSheet:
    def __init__(self, styles: OdsStyles) -> None:
        self.found, self._styles, self._next_row = SheetSurvey(), styles, 0
        # A cell that names no style has its column's.
        self._column_ends: list[int] = [0]
        self._column_styles: list[str | None] = []

    def add_column(self, element: Element) -> None:
        self._column_ends.append(self._column_ends[-1] + _count(element, "columns-repeated"))
        self._column_styles.append(element.get(_TABLE + "default-cell-style-name"))

    def add_row(self, element: Element) -> None:
        found, first = self.found, self._next_row
        rows, columns = range(first, first + _count(element, "rows-repeated")), range(0)
        self._next_row = rows.stop
        for cell in element:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if not (cell.get(_OFFICE + "value-type") or cell.get(_TABLE + "formula") or len(cell)):
                continue
            found.rows, found.columns = rows.stop, max(found.columns, columns.stop)
            found.filled += len(rows) * len(columns)
            found.text_bytes += len(rows) * len(columns) * len("".join(cell.itertext()))
            if len(rows) * len(columns) == 1 or not found.excess():
                self._add_cell(cell, rows, columns)

    def _add_cell(self, cell: Element, rows: range, columns: range) -> None:
        kind, formula = cell.get(_OFFICE + "value-type"), cell.get(_TABLE + "formula")
        found = self.found
        if cell.get(_CALC + "value-type") == "error":
            found.shown.update(dict.fromkeys(product(rows, columns), "".join(cell.itertext())))
        elif formula and not (kind or len(cell)):
            found.shown.update(dict.fromkeys(product(rows, columns), formula.removeprefix("of:")))
        for column in columns:
            style = self._styles[cell.get(_TABLE + "style-name") or self._style_of(column)]
            if kind == "percentage":
                style = Style(_PERCENTAGE, style.font)
            if style is not PLAIN:
                found.add_style(style, product(rows, [column]))
            if kind == "string" and any(map(len, cell)):
                runs = self._styles.runs_in(cell, style.font)
                found.add_runs(runs, style.font, [(row, column) for row in rows])
        down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        if down or across:
            top, left = rows.start, columns.start
            found.merged.append(((top, left), (top + down, left + across)))

    def _style_of(self, column: int) -> str | None:
        place = bisect(self._column_ends, column) - 1
        return self._column_styles[place] if place < len(self._column_styles) else None


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))
