"""Recognising a document by its content, and laying out its table for the reader."""

import re
from typing import Literal

import pandas as pd

from strutcal.data.errors import InputError
from strutcal.data.reading import limits
from strutcal.data.reading.grid import Grid, tidy
from strutcal.data.reading.numerals import is_nearly_a_number
from strutcal.data.reading.printed.cells import PrintedTable
from strutcal.data.reading.printed.html import read_html
from strutcal.data.reading.printed.markup import chosen_table
from strutcal.data.reading.printed.word import BODY, read_word
from strutcal.data.reading.text.encoding import decode
from strutcal.data.schema.read_options import ReadOptions

Format = Literal["PDF", "Word", "HTML", "LaTeX"]
_HEAD_BYTES = 20_000
_HTML = re.compile(rb"(?is)(\xef\xbb\xbf)?\s*<(?=[!?a-z])(.*<)?(!doctype html|html|table)\b")
_LATEX = re.compile(
    rb"(?m)^(\xef\xbb\xbf)?[ \t]*\\(begin\{|documentclass|(top|mid)rule|hline)"
    rb"|^[^&\n]*&.*\\\\[ \t]*(\\hline)?\r?$"
)


def format_of(raw: bytes) -> Format | None:
    head = raw[:_HEAD_BYTES]
    if re.match(rb"(?s)(\xef\xbb\xbf)?\s*%PDF", head):
        return "PDF"
    if head.startswith(b"PK\x03\x04"):
        return "Word" if BODY.encode() in raw and b"xl/workbook" not in raw else None
    if head.startswith((b"\xd0\xcf\x11\xe0", b"PAR1")):
        return None
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head.decode("utf-16", "ignore").encode()
    if _HTML.match(head) and b"<Workbook" not in head:
        return "HTML"
    return "LaTeX" if _LATEX.search(head) else None


def read_printed(raw: bytes, kind: Format, options: ReadOptions, notes: list[str]) -> PrintedTable:
    unusable = ["sheet", "separator"] + ([] if kind == "PDF" else ["page"])
    for flag in unusable + (["encoding"] if kind in ("PDF", "Word") else []):
        if getattr(options, flag) is not None:
            raise InputError(f"--{flag} does not apply to {kind} files. --table N chooses a table.")
    limits.check_document(len(raw))
    if kind == "PDF":
        from strutcal.data.reading.printed.pdf.table import read_pdf

        table = read_pdf(raw, options.table, options.page)
        notes += table.notes
        return table
    if kind == "Word":
        return chosen_table(read_word(raw), options.table)
    from strutcal.data.reading.printed.latex import read_latex

    text = decode(raw, options.encoding, notes)
    return chosen_table(read_html(text) if kind == "HTML" else read_latex(text), options.table)


def as_grid(table: PrintedTable) -> Grid:
    printed = {
        (number, column): cell
        for number, row in enumerate(table.rows, 1)
        for column, cell in row.items()
    }
    cells = {place: cell for place, cell in printed.items() if tidy(cell.text).strip()}
    columns: dict[int, dict[int, str]] = {}
    for (number, column), cell in cells.items():
        columns.setdefault(column, {})[number] = tidy(cell.text).strip()
    rows = pd.RangeIndex(1, len(table.rows) + 1)
    spans = {place: cell.columns for place, cell in cells.items() if cell.columns > 1}
    doubts = {
        (number, column): f"it spans {span} columns, and was given to the first"
        for (number, column), span in spans.items()
        if number > (table.header_rows or 1)
        and is_nearly_a_number(cells[number, column].text)
        and any(column < other < column + span for other in columns)
    }
    if table.header_rows == 2:  # each heading is written over all its columns, and no further
        spans |= {(1, column): 1 for column in table.rows[0]}
    return Grid(
        pd.DataFrame(dict(sorted(columns.items())), index=rows, dtype="str"),
        spans=spans,
        as_names={
            place: tidy(cell.name) for place, cell in cells.items() if cell.name != cell.text
        },
        doubts=doubts | {place: cell.doubt for place, cell in printed.items() if cell.doubt},
        areas={place: cell.area for place, cell in printed.items() if cell.area},
    )
