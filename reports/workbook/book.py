"""The workbook's styles and names, its sheets of running text, and its sheet of inputs."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.worksheet import Worksheet

from strutcal.data.notices import without_hint
from strutcal.reports.workbook.terms import Term

STALE = "STALE"
DATA, SWITCHES = "data", "switches"  # the sources of a term that lie on the sheet of tests

_RULE = {"bottom": 1, "bottom_color": "#D9D9D9"}
_BOX = {"border": 1, "border_color": "#D9D9D9"}
_ALARM = {"bg_color": "#C00000", "font_color": "#FFFFFF", "bold": True}
_CAUTION = {"bg_color": "#FCE4D6", "font_color": "#833C0B"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": "#1F3864"},
    "heading": {"bold": True, "font_size": 12, "font_color": "#1F3864", "valign": "bottom"},
    "header": {"bold": True, "bg_color": "#1F3864", "font_color": "#FFFFFF", "valign": "vcenter"},
    "band": {"bold": True, "bg_color": "#D9E1F2", "border": 1, "border_color": "#FFFFFF"},
    "text": {},
    "note": {"font_color": "#595959"},
    "cell": _RULE,
    "result": _RULE | {"bold": True},
    "input": _BOX | {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "constant": _BOX | {"italic": True, "bg_color": "#E7E6E6"},
    "reference": _RULE | {"font_color": "#595959"},
}
_LINE_HEIGHT, _MAX_HEIGHT = 14.5, 409  # points
_MAX_PARAGRAPH = 2000  # characters that fit the highest row


@dataclass(frozen=True)
class Content:
    """What goes into a cell. A text is never taken for a formula."""

    value: Any
    style: str = "cell"
    formula: str | None = None
    digits: str = "General"
    align: str | None = None
    span: int = 1


def number_format(values: Any, significant: int = 4) -> str:
    """Decimals that suit the typical size of these values."""
    sizes = np.abs(np.asarray(values, float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 1e-14)]
    if (sizes == np.round(sizes)).all() and (sizes < 1e9).all():
        return "General"
    # The margin shows ratios around 1 alike, whichever side their median is on.
    exponent = math.floor(math.log10(1.5 * np.median(sizes)))
    if exponent < -4 or sizes.max() >= 1e9:
        return "0.000E+00"
    return f"#,##0.{'0' * max(significant - 1 - exponent, 0)}".rstrip(".")


def any_edited(sources: Iterable[str]) -> str:
    return "+".join(f"edited_{source}" for source in sorted(sources)) + ">0"


class _Worksheet(Worksheet):  # type: ignore[misc]
    def _prepare_formula(self, formula: str, *_: Any, **__: Any) -> str:
        """Ours are already as the file holds them, and searching them takes a fifth of the time."""
        return formula.removeprefix("=")


class Book:
    def __init__(self, workbook: Any, title: str) -> None:
        self.workbook, self.title = workbook, title
        self._formats: dict[tuple[Any, ...], Any] = {}
        self._names = {DATA, SWITCHES}

    def format(
        self, style: str, digits: str = "General", align: str | None = None, *, wrap: bool = True
    ) -> Any:
        if (key := (style, digits, align, wrap)) not in self._formats:
            common = {"num_format": digits, "text_wrap": wrap, "valign": "top"}
            placed: dict[str, Any] = {"align": align} if align else {}
            if style in ("cell", "header") and align == "left":
                placed |= {"indent": 1}
            self._formats[key] = self.workbook.add_format(common | placed | _STYLES[style])
        return self._formats[key]

    def sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name, _Worksheet)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&8&F, &A&R&8Page &P of &N")
        return sheet

    def unused_name(self, wanted: str) -> str:
        """As near as Excel allows. Its names ignore case, so coef_c after coef_C is coef_c_2."""
        stem = re.sub(r"\W", "_", unicodedata.normalize("NFKC", wanted))[:200]
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        name = next(name for name in names if name.casefold() not in self._names)
        self._names.add(name.casefold())
        return name

    def define(self, name: str, cell: str) -> None:
        self.workbook.define_name(name, f"={cell}")

    def highlight(self, sheet: Any, cells: str, *cautions: str) -> None:
        """Colour the cells that say they are stale, or that begin with one of these words."""
        for word, style in {STALE: _ALARM, **dict.fromkeys(cautions, _CAUTION)}.items():
            rule = {"type": "text", "criteria": "begins with", "value": word}
            sheet.conditional_format(cells, rule | {"format": self.workbook.add_format(style)})


def put(sheet: Any, row: int, column: int, value: Any, style: Any, formula: str | None) -> None:
    is_number = not isinstance(value, str) and value is not None and math.isfinite(value)
    if formula:
        stored = value if is_number else _printable(value) if isinstance(value, str) else ""
        sheet.write_formula(row, column, formula, style, stored)
    elif is_number:
        sheet.write_number(row, column, value, style)
    elif isinstance(value, str) and value:
        # xlsxwriter would take <r>…</r> for its own markup.
        sheet.write_string(row, column, f"{value} " if value.endswith("</r>") else value, style)
    else:
        sheet.write_blank(row, column, None, style)


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def lines_needed(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, max(int(width), 1))) or 1 for line in text.split("\n"))


class TextSheet:
    """A sheet that is written from the top down. Excel does not fit merged rows, so this does."""

    def __init__(self, book: Book, name: str, widths: Sequence[float]) -> None:
        self.book, self.sheet, self.name, self.widths = book, book.sheet(name), name, widths
        self.row = 0
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def cell(self, column: str) -> str:
        """In the row that is written next, as another sheet refers to it."""
        return f"{self.name}!${column}${self.row + 1}"

    def line(self, *entries: Content | str | None, least_lines: float = 1) -> None:
        column, lines = 0, least_lines
        for given in entries:
            entry = given if isinstance(given, Content) else Content(given, align="left")
            style = self.book.format(entry.style, entry.digits, entry.align)
            if entry.span > 1:
                self.sheet.merge_range(
                    self.row, column, self.row, column + entry.span - 1, "", style
                )
            put(self.sheet, self.row, column, entry.value, style, entry.formula)
            if isinstance(entry.value, str):
                size = _STYLES[entry.style].get("font_size", 11) / 11
                width = sum(self.widths[column : column + entry.span]) / size
                lines = max(lines, size * lines_needed(entry.value, width))
            column += entry.span
        self.sheet.set_row(self.row, min(_LINE_HEIGHT * lines + 2, _MAX_HEIGHT))
        self.row += 1

    def paragraph(self, text: str, style: str = "text") -> None:
        for line in filter(None, text.split("\n")):
            for piece in textwrap.wrap(line, _MAX_PARAGRAPH):
                self.line(Content(piece, style, span=len(self.widths)))

    def heading(self, text: str) -> None:
        self.line(Content(text, "heading", span=len(self.widths)), least_lines=2)

    def header(self, *titles: str, right: Sequence[int] = ()) -> None:
        aligned = (("right" if at in right else "left", title) for at, title in enumerate(titles))
        self.line(*(Content(title, "header", align=align) for align, title in aligned))

    def blocks(self, blocks: Iterable[str | pd.DataFrame]) -> None:
        for block in blocks:
            if isinstance(block, str):
                self.paragraph(without_hint(block))
                continue
            self.header(*map(str, block.columns), right=range(1, block.shape[1]))
            for first, *others in block.fillna("").astype(str).itertuples(index=False):
                self.line(first, *(Content(text, align="right") for text in others))
            self.row += 1
            self.sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


class Inputs:
    """Every number that the reader may edit, apart from the tests. Formulas use them by name."""

    def __init__(self, book: Book) -> None:
        self.page = TextSheet(book, "Inputs", (22, 14, 12, 66, 14, 9, 26))
        self._terms: dict[tuple[str, str, float], Term] = {}
        self._sections: dict[str, list[tuple[str, Term, str, str]]] = {}

    def add(
        self, section: str, symbol: str, value: float, name: str, meaning: str, unit: str = ""
    ) -> Term:
        """One cell serves all who ask for the same section, symbol and value."""
        if (key := (section, symbol, value)) not in self._terms:
            name = self.page.book.unused_name(name)
            self._terms[key] = Term(name, np.float64(value), frozenset([name]), cell=name)
            self._sections.setdefault(section, []).append((symbol, self._terms[key], unit, meaning))
        return self._terms[key]

    def named(self, name: str) -> Term:
        return next(term for term in self._terms.values() if term.text == name)

    def write(self, notes: Iterable[str], edits_of_tests: dict[str, str]) -> None:
        page, book = self.page, self.page.book
        page.paragraph("Inputs", "title")
        for note in notes:
            page.paragraph(note, "note")
        titles = ("Symbol", "Value", "Unit", "Meaning", "As written", "Edited", "Name in formulas")
        page.header(*titles, right=(1, 4))
        page.sheet.freeze_panes(page.row, 0)
        page.sheet.repeat_rows(page.row - 1)
        for section, lines in self._sections.items():
            page.heading(section)
            for symbol, term, unit, meaning in lines:
                book.define(term.text, page.cell("B"))
                row = page.row + 1
                page.sheet.data_validation(f"B{row}", _A_NUMBER)
                value, written = Content(term.value, "input"), Content(term.value, "reference")
                edited = self._flag(term.text, f"IF(B{row}=E{row},0,1)")
                page.line(symbol, value, unit, meaning, written, edited, term.text)
        page.heading("Edits on the sheet Tests")
        meanings = {
            SWITCHES: "tests that were switched on or off",
            DATA: "tests with edited values",
        }
        for source, formula in edits_of_tests.items():
            page.line(source, None, None, meanings[source], None, self._flag(source, formula), None)
        rule = {"type": "formula", "criteria": "=N(F1)>0"}
        caution = book.workbook.add_format(_CAUTION)
        page.sheet.conditional_format(f"F1:F{page.row}", rule | {"format": caution})

    def _flag(self, source: str, formula: str) -> Content:
        self.page.book.define(f"edited_{source}", self.page.cell("F"))
        return Content(0, formula=formula, digits='"yes";"yes";"no"', align="left")


_A_NUMBER = {
    "validate": "decimal",
    "criteria": "between",
    "minimum": -1e300,
    "maximum": 1e300,
    "error_message": "Enter a number.",
}
