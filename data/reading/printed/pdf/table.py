"""A table of a PDF, put together from its parts on one page or several."""

import os
import pickle
import re
import subprocess
import sys
import threading
import time
from collections import Counter
from dataclasses import replace
from difflib import SequenceMatcher
from importlib.util import find_spec
from itertools import pairwise

from strutcal.data.errors import InputError
from strutcal.data.facsimile import Picture
from strutcal.data.reading import limits
from strutcal.data.reading.numerals import is_missing, is_number
from strutcal.data.reading.printed.captions import Caption
from strutcal.data.reading.printed.cells import PrintedRow, PrintedTable
from strutcal.data.reading.printed.pdf.geometry import Block

_SCANNED = (
    "The page is a scan, and its text was recognised by a program, which can misread any digit. "
    "Proofread every cell."
)
_SERVE = f"from {__package__}.search import serve; serve()"
_PDFIUM = threading.Lock()  # it is not thread-safe


def read_pdf(raw: bytes, wanted: str | None, page: int | None) -> PrintedTable:
    if not all(map(find_spec, ("camelot", "pypdfium2", "cv2"))):
        raise InputError(
            'reading a PDF needs the extra pdf. Install it with: pip install "strutcal[pdf]"'
        )
    from strutcal.data.reading.printed.pdf.extraction import extract

    limits.check_document(len(raw))
    deadline = time.monotonic() + limits.PDF_SECONDS
    caption, blocks = _search(raw, wanted, page)
    table, width = PrintedTable(caption, []), 0
    table.notes = [
        f"Passed over another 'Table {other.number}' on page {other.page}, which has few numbers "
        f"beside it: {other.title[:40]!r}."
        for other in blocks[0].namesakes
    ]
    header: list[PrintedRow] = []
    for block in blocks:
        if time.monotonic() > deadline:
            raise limits.out_of_time()
        with _PDFIUM:
            part = extract(block, len(table.pictures))
        if not table.pictures:
            table.rows, table.header_rows = list(part.header), len(part.header) or None
            width, header = part.width, part.header
        elif part.width != width or not _is_same_header(header, part.header, block.scanned):
            table.cautions.append(
                f"The table may continue on page {block.caption.page}, with other columns. "
                "That part was not read."
            )
            break
        if block.may_go_on:
            table.cautions.append(
                f"More rows may follow on page {block.caption.page}. They were not read."
            )
        table.rows += part.body
        table.pictures.append(Picture(block.caption.page or 0, block.png))
    if caption.is_continuation:
        table.cautions.append("This is the continuation of a table, whose start was not read.")
    body = table.rows[table.header_rows or 0 :]
    _doubt_joined_columns(body)
    labels = sum([n for n, cell in row.items() if cell.text] == [0] for row in body)
    if width > 1 and labels > 1 and 3 * labels >= len(body):
        table.cautions.append(
            f"{labels} of {len(body)} rows have only a label. If values are printed once for a "
            "group of rows, they went to one row only."
        )
    if any(block.scanned for block in blocks):
        table.cautions.append(_SCANNED)
        _doubt_odd_numbers(body, width)
    return table


def _search(raw: bytes, wanted: str | None, page: int | None) -> tuple[Caption, list[Block]]:
    """In another process, since a PDF can keep its parser busy for ever, or crash it."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _SERVE],
            input=pickle.dumps((raw, wanted, page)),
            capture_output=True,
            timeout=limits.PDF_SECONDS,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise limits.out_of_time() from error
    if done.returncode:
        cause = done.stderr.decode("utf-8", "replace").strip().rpartition("\n")[2]
        raise InputError(
            f"the PDF reader failed ({cause or done.returncode}). Print it to a new PDF."
        )
    answer: tuple[Caption, list[Block]] | InputError = pickle.loads(done.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _is_same_header(first: list[PrintedRow], later: list[PrintedRow], scanned: bool) -> bool:
    """A later part need not repeat the header. In a scan, no two readings of it are the same."""
    one, other = (
        "".join(cell.name.replace(" ", "") for row in rows for _, cell in sorted(row.items()))
        for rows in (first, later)
    )
    return not later or SequenceMatcher(None, one, other).ratio() >= (0.6 if scanned else 1)


def _doubt_joined_columns(rows: list[PrintedRow]) -> None:
    for row in rows:
        for column, cell in row.items():
            if not cell.doubt and _holds_several_values(cell.text):
                doubt = "it holds several values, so columns may have been read as one"
                row[column] = replace(cell, doubt=doubt)


def _holds_several_values(text: str) -> bool:
    """True of '482.5 53.4' and 'S1 160', but not of '1 200', '120 ± 5' or '12 (3)'."""
    return not is_number(text) and any(
        any(map(is_number, pair)) and all(re.match(r"[-−]?[\w.]*\d", word) for word in pair)
        for pair in pairwise(text.split())
    )


def _doubt_odd_numbers(rows: list[PrintedRow], width: int) -> None:
    """Mark the cells of a scan that are unlike their column, as 51 is among S2, S3 and S4."""
    for column in range(width):
        filled = [row for row in rows if column in row and not is_missing(row[column].text or "-")]
        shapes = [_shape(row[column].text) for row in filled]
        counts = Counter(shapes)
        for row, shape in zip(filled, shapes, strict=True):
            if 2 * counts[shape] < max(counts.values()) and not row[column].doubt:
                row[column] = replace(row[column], doubt="it is unlike the rest of its column")


def _shape(text: str) -> str:
    """'9.99' for 12.50, and 'a' for anything that starts with a letter."""
    if text[0].isalpha():
        return "a"
    whole, point, decimals = (
        re.sub(r"^[-−]|,(?=\d{3}\b)", "", text).replace(",", ".").partition(".")
    )
    return re.sub(r"\d+", "9", whole) + point + re.sub(r"\d", "9", decimals)
