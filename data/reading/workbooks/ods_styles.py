"""The styles of an OpenDocument workbook, and the runs of differently styled text in a cell."""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from strutcal.data.reading.workbooks.number_formats import NumberFormat
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run, is_symbol
from strutcal.data.reading.workbooks.survey import PLAIN, Style

_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_FO = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}"
_GAPS = {_TEXT + "s": " ", _TEXT + "tab": " ", _TEXT + "line-break": "\n"}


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
