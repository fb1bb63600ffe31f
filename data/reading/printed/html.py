"""The paragraphs and tables of a web page. Nothing that it refers to is loaded."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import groupby

from strutcal.data.reading.printed.captions import Caption, parse_caption
from strutcal.data.reading.printed.cells import (
    REFERENCE_END,
    REFERENCE_START,
    SPACE,
    UNKNOWN,
    PrintedCell,
    PrintedTable,
)
from strutcal.data.reading.printed.markup import Content, laid_out
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run

_NEW_PARAGRAPH: Run = ("\n", Font())
_BLOCKS = {"p", "div", "li", "figure", "figcaption", "header", "section", "h1", "h2", "h3", "h4"}
_EMPTY = {"br", "hr", "img", "col", "meta", "link", "input", "wbr", "source"}
_UNSEEN = {"script", "style", "title", "template", "annotation", "annotation-xml", "mphantom"}
_EFFECTS: dict[str, Effect] = {"sup": "raised", "sub": "lowered", "s": "struck", "del": "struck"}
_SCRIPTS: dict[str, tuple[Effect, ...]] = {  # of MathML, by the position of the child
    "msub": (None, "lowered"),
    "msup": (None, "raised"),
    "msubsup": (None, "lowered", "raised"),
}
_NOT_TEXT = {"img", "svg", "mfrac", "msqrt"}
_INLINE = {"span", "sup", "small", "i", "em", "b", "strong", "font", "label", "button", "abbr"}
_REFERENCE_CLASS = re.compile(r"(?i)note|ref|fn|foot|cit|sup|mark|bib")


@dataclass
class _Element:
    tag: str
    font: Font
    is_hidden: bool
    is_reference: bool = False
    children: int = 0


@dataclass
class _OpenTable:
    rows: list[list[PrintedCell]] = field(default_factory=list)
    caption: str = ""
    cell: dict[str, str | None] | None = None  # the attributes of the open cell
    is_layout: bool = False  # it holds another table


def read_html(text: str) -> Content:
    parser = _TableParser()
    parser.feed(text)
    parser.close()
    while parser.tables:
        parser.end_table(["The file ends inside the table, so rows may be missing."])
    parser.flush()
    return parser.content


def _is_reference(tag: str, attributes: dict[str, str | None]) -> bool:
    labels = " ".join(attributes.get(name) or "" for name in ("class", "role", "id", "epub:type"))
    return tag in ("a", "cite", "xref") or (
        tag in _INLINE and bool(_REFERENCE_CLASS.search(labels))
    )


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.content: list[str | PrintedTable] = []
        self.tables: list[_OpenTable] = []
        self._open = [_Element("", Font(), False)]
        self._runs: list[Run] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if self.tables and tag in ("tr", "td", "th"):  # their end tags may be left out
            self.flush()
            while self._open[1:] and self._open[-1].tag not in (
                "table",
                "tr" if tag != "tr" else "",
            ):
                self._open.pop()
        parent, style = self._open[-1], attributes.get("style") or ""
        scripts = _SCRIPTS.get(parent.tag, ())[parent.children :]
        parent.children += 1
        effect = _EFFECTS.get(tag) or (scripts[0] if scripts else None) or parent.font.effect
        if aligned := re.search(r"vertical-align: *(sup|sub)", style):
            effect = _EFFECTS[aligned[1]]
        is_hidden = parent.is_hidden or tag in _UNSEEN or "hidden" in attributes
        is_hidden |= bool(re.search(r"display: *none|visibility: *hidden", style))
        if tag == "table":
            for outer in self.tables:
                outer.is_layout = True
            self.flush()
            self.tables.append(_OpenTable())
            is_hidden = False  # journals fold their tables away until they are asked for
        elif self.tables and tag in ("tr", "td", "th") and not is_hidden:
            if tag == "tr" or not self.tables[-1].rows:
                self.tables[-1].rows.append([])
            self.tables[-1].cell = None if tag == "tr" else attributes
        elif tag in _NOT_TEXT and self.tables and not is_hidden:
            self._runs.append((UNKNOWN, Font()))
        else:
            self._break_at(tag)
        if tag not in _EMPTY:
            symbol = re.search(r"(?i)font-family: *[\"']?symbol", style) is not None
            symbol |= parent.font.symbol or (attributes.get("face") or "").lower() == "symbol"
            is_reference = _is_reference(tag, attributes)
            self._open.append(_Element(tag, Font(effect, symbol), is_hidden, is_reference))
            if is_reference:
                self._runs.append(REFERENCE_START)

    def handle_endtag(self, tag: str) -> None:
        while any(element.tag == tag for element in self._open):
            closed = self._open.pop()
            if closed.is_reference:
                self._runs.append(REFERENCE_END)
            if closed.tag == tag:
                break
        if self.tables and tag == "table":
            self.end_table([])
        elif self.tables and tag in ("td", "th", "caption"):
            self.flush()
        else:
            self._break_at(tag)

    def handle_data(self, data: str) -> None:
        if not self._open[-1].is_hidden:
            self._runs.append((data, self._open[-1].font))

    def _break_at(self, tag: str) -> None:
        if tag in _BLOCKS or tag == "br":
            self._runs.append(SPACE if tag == "br" else _NEW_PARAGRAPH)

    def flush(self) -> None:
        """End the open cell, caption or paragraph."""
        runs, self._runs = self._runs, []
        table = self.tables[-1] if self.tables else None
        if table is None or table.is_layout:
            paragraphs = groupby(runs, key=lambda run: run is _NEW_PARAGRAPH)
            self.content += [PrintedCell.of(list(each)).text for _, each in paragraphs]
        elif table.cell is None:
            table.caption += PrintedCell.of(runs).text
        else:
            is_text = all(UNKNOWN not in text for text, _ in runs)
            doubt = "" if is_text else "it holds a picture, a formula or an unknown glyph"
            spans = (
                re.match(r"[1-9]\d{0,5}", table.cell.get(n) or "") for n in ("colspan", "rowspan")
            )
            columns, rows = (int(span[0]) if span else 1 for span in spans)
            table.rows[-1].append(PrintedCell.of(runs, doubt, columns, rows))
            table.cell = None

    def end_table(self, cautions: list[str]) -> None:
        self.flush()
        table = self.tables.pop()
        if not table.is_layout:
            caption = parse_caption(table.caption) or Caption(title=table.caption)
            self.content.append(PrintedTable(caption, laid_out(table.rows), cautions=cautions))
