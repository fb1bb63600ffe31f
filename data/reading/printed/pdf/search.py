"""Finding the wanted table in a PDF. This runs in a process of its own, which can be stopped."""

import pickle
import sys
from collections.abc import Iterable
from functools import cache

import cv2
import numpy as np
import pypdfium2
import pypdfium2.raw as pdfium

from strutcal.data.errors import InputError, counted
from strutcal.data.reading import limits
from strutcal.data.reading.printed.captions import CAPTION, Caption, choose, normal_number
from strutcal.data.reading.printed.pdf import blocks
from strutcal.data.reading.printed.pdf.geometry import SCALE, Block, Box
from strutcal.data.reading.printed.pdf.page import Page, components, read_page

_MAY_COPY = 0x10  # among the permissions of an encrypted file
_SCAN_CHARACTERS = 300  # a library's stamp on a scanned page has fewer
_RECOGNISE = (
    "Add a text layer with an OCR program, such as OCRmyPDF or Acrobat, and proofread the result; "
    "or type the table into a spreadsheet."
)

Parts = list[tuple[Page, Block]]


def serve() -> None:
    """Answer the one request on standard input."""
    raw, table, page = pickle.load(sys.stdin.buffer)
    answer: tuple[Caption, list[Block]] | InputError
    try:
        answer = _Paper(raw).find(table, page)
    except InputError as error:
        answer = error
    except pypdfium2.PdfiumError as error:
        is_locked = error.err_code in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY)
        answer = InputError(
            "it is encrypted. Open it with its password, and save a copy without one."
            if is_locked
            else "it is damaged or cut short. Download it again, or print it to a new PDF."
        )
    pickle.dump(answer, sys.stdout.buffer)


class _Paper:
    def __init__(self, raw: bytes) -> None:
        self._pdf = pypdfium2.PdfDocument(raw)
        if not pdfium.FPDF_GetDocPermissions(self._pdf) & _MAY_COPY:
            raise InputError(
                "it is encrypted, and does not permit copying its text. Ask for a copy that does."
            )
        self._text = cache(lambda n: str(self._pdf[n - 1].get_textpage().get_text_range()))
        self._views = cache(lambda n: read_page(self._pdf[n - 1], n))
        self._captioned = cache(blocks.captioned_blocks)

    def find(self, wanted: str | None, page: int | None) -> tuple[Caption, list[Block]]:
        if page is None:
            limits.check_pages(len(self._pdf))
        elif page > len(self._pdf):
            raise InputError(f"it has {counted(len(self._pdf), 'page')}, so no page {page}.")
        numbers = [page] if page else range(1, len(self._pdf) + 1)
        tables = self._tables(n for n in numbers if self._mentions(n, wanted))
        if wanted and not any(_has_number(parts[0][1], wanted) for parts in tables):
            tables = self._tables(n for n in numbers if self._mentions(n, None))
        if page or not tables:
            views = [view for n in numbers for view in self._views(n)]
            tables += [[(view, block)] for view in views for block in self._uncaptioned(view)]
            tables = self._without_continuations(tables)
        if not tables:
            raise InputError(self._why_none(list(numbers)))
        tables = _without_namesakes(tables)
        position, caption = choose([parts[0][1].caption for parts in tables], wanted)
        parts = self._continued(tables[position])
        for view, block in parts:
            _add_picture(view, block)
        return caption, [block for _, block in parts]

    def _mentions(self, number: int, wanted: str | None) -> bool:
        text = self._text(number).replace("\r", "")
        found = (CAPTION.match(text, n) for n, letter in enumerate(text) if letter in "Tt表")
        numbers = {normal_number(caption["number"]) for caption in found if caption}
        return normal_number(wanted) in numbers if wanted else bool(numbers)

    def _uncaptioned(self, view: Page) -> list[Block]:
        return blocks.uncaptioned_blocks(view, self._captioned(view))

    def _tables(self, numbers: Iterable[int]) -> list[Parts]:
        views = (view for number in numbers for view in self._views(number))
        found = [[(view, block)] for view in views for block in self._captioned(view)]
        return self._without_continuations(found)

    def _without_continuations(self, tables: list[Parts]) -> list[Parts]:
        joined: list[Parts] = []
        for parts in tables:
            if earlier := [each for each in joined if _continues(each[-1], parts[0])]:
                earlier[-1] += parts
            else:
                joined.append(parts)
        return joined

    def _continued(self, parts: Parts) -> Parts:
        """With the parts on later pages, which need not repeat the caption."""
        while (number := parts[-1][0].number + 1) <= len(self._pdf):
            count = len(parts)
            for view in self._views(number):
                for block in (*self._uncaptioned(view)[:1], *self._captioned(view)):
                    if _continues(parts[-1], (view, block), parts[0][1].caption):
                        parts.append((view, block))
            if len(parts) == count:
                break
        return parts

    def _why_none(self, numbers: list[int]) -> str:
        where = f"page {numbers[0]}" if len(numbers) == 1 else "it"
        if all(len(self._text(number)) < _SCAN_CHARACTERS for number in numbers):
            return f"{where} has little or no text, so it is probably a scan. {_RECOGNISE}"
        return (
            f"{where} has no table that strutcal can find. A table may be a picture. {_RECOGNISE}"
        )


def _without_namesakes(tables: list[Parts]) -> list[Parts]:
    """A sentence can start like a caption. The true one has far more numbers beside it."""
    starts = [parts[0][1] for parts in tables]
    for block in sorted(starts, key=_count_numbers, reverse=True):
        namesakes = [
            other
            for other in starts
            if other.caption.number
            and other.caption.page == block.caption.page
            and _has_number(block, other.caption.number)
            and 2 * _count_numbers(other) < _count_numbers(block)
        ]
        block.namesakes = [other.caption for other in namesakes]
        starts = [other for other in starts if other not in namesakes]
    return [parts for parts in tables if parts[0][1] in starts]


def _count_numbers(block: Block) -> int:
    return sum(phrase.is_numeral for line in block.lines for phrase in line.phrases)


def _has_number(block: Block, number: str) -> bool:
    return normal_number(block.caption.number) == normal_number(number)


def _continues(
    earlier: tuple[Page, Block], later: tuple[Page, Block], first: Caption | None = None
) -> bool:
    (page, block), (next_page, next_block) = earlier, later
    first, caption = first or block.caption, next_block.caption
    if caption.number:
        is_repeated = caption.is_continuation or caption.title in ("", first.title)
        return is_repeated and _has_number(next_block, first.number)
    return (
        (next_page.number, next_page.turns) == (page.number + 1, page.turns)
        and blocks.is_last_on(page, block)
        and blocks.is_first_on(next_page, next_block)
    )


def _add_picture(page: Page, block: Block) -> None:
    """Give the block its picture, and compare its text with what is printed."""
    left, top, right, bottom = block.frame.padded(8, 2.5 * block.size)
    block.frame = Box(
        max(left, 0), max(top, 0), min(right, page.size[0]), min(bottom, page.size[1])
    )
    block.png = cv2.imencode(".png", page.image[_pixels(block.frame)])[1].tobytes()

    em = round(block.size * SCALE)
    ink = (page.image < 128).astype(np.uint8)
    shapes = ((1, 2 * em + 1), (2 * round(0.6 * em) + 1, 1))  # longer than any letter's stroke
    across, down = (cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones(s, np.uint8)) for s in shapes)
    ink[cv2.dilate(np.maximum(across, down), np.ones((5, 5), np.uint8)) > 0] = 0
    for word in (word for line in block.lines for word in line.words):
        if block.scanned:  # recognised text is only roughly where its ink is
            box = word.box.padded(0.25 * word.size, 0.3 * word.size)
            ink[_pixels(box._replace(right=box.right + 0.25 * word.size))] = 0
            continue
        for character, box in word.glyphs:
            ink[_pixels(box.padded(1, 1))] = 0
            printed = page.image[_pixels(box)]
            if character.isdigit() and printed.size and np.ptp(printed) < 30:
                word.doubt = "its text has a digit that is not visible on the page"
        if len(word.digit_fonts) > 1:
            word.doubt = "its digits are in different fonts, so one may be a symbol"
    least = (0.3 if block.scanned else 0.1) * block.size
    block.stray_ink = [
        patch
        for patch in components(ink)
        if block.box.holds(patch) and max(patch.width, patch.height) > least
    ]


def _pixels(box: Box) -> tuple[slice, slice]:
    left, top, right, bottom = (max(0, round(SCALE * edge)) for edge in box)
    return slice(top, bottom), slice(left, right)
