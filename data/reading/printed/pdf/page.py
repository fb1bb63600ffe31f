"""A PDF page, turned upright, as words, ruled lines and a picture.

Lengths are in points from the top left corner. Distances between words are judged in ems, which
are multiples of the font size.
"""

import ctypes
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import cv2
import numpy as np
import pypdfium2.raw as pdfium
from numpy.typing import NDArray

from strutcal.data.reading import limits
from strutcal.data.reading.printed.cells import UNKNOWN
from strutcal.data.reading.printed.pdf.geometry import SCALE, Box, PdfWord
from strutcal.data.reading.workbooks.rich_text import Effect, Font, in_symbol_font, is_symbol

# Typefaces that draw symbols in the places of Latin letters and digits.
_PRIVATE_ENCODINGS = {
    "Greekwith.*Pi|MathematicalPi-One": ("~!12356«abgdlmnrstD", "()+−×=±εαβγδλμνρστΔ"),
    "NewswithCommPi": ("8", "'"),
    "Pi": ("共兲关兴␣␤␥␦␧␭␮␯␳␴␶␾⌬⫺⫹⫻⫽⫾⬍⬎⬘", "()[]αβγδελμνρστφΔ−+×=±<>'"),
}
_SYMBOLIC = re.compile(r"Pi(-|$)|Greek|dings|Dingbats|^Adv(P[0-9A-F]{6}|PSMP|.*Math)")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_MIN_GLYPHS = 20  # in one direction, for the page to be read in that direction


class _Typeface(NamedTuple):
    name: str
    size: float
    turns: int  # anticlockwise quarter turns of the text
    hidden: bool


@dataclass(eq=False)
class Page:
    number: int
    source: Any  # pypdfium2's page
    turns: int
    scanned: bool = False
    words: list[PdfWord] = field(default_factory=list)

    @cached_property
    def size(self) -> tuple[float, float]:
        width, height = self.source.get_size()
        return (height, width) if self.turns % 2 else (width, height)

    @cached_property
    def image(self) -> NDArray[np.uint8]:
        limits.check_page_size(*self.size)
        bitmap = self.source.render(SCALE, 90 * self.turns, grayscale=True, draw_annots=False)
        return np.array(bitmap.to_numpy()).reshape(bitmap.height, bitmap.width)

    @cached_property
    def rules(self) -> list[Box]:
        """Horizontal rules and edges of shading. Taken from the picture, so that scans count."""
        return self._edges((3, 1), (1, 36 * SCALE + 1))

    @cached_property
    def vertical_rules(self) -> list[Box]:
        return self._edges((1, 3), (18 * SCALE + 1, 1))

    def _edges(self, across: tuple[int, int], along: tuple[int, int]) -> list[Box]:
        edges = cv2.morphologyEx(self.image, cv2.MORPH_GRADIENT, np.ones(across, np.uint8)) > 12
        long = cv2.morphologyEx(edges.astype(np.uint8), cv2.MORPH_OPEN, np.ones(along, np.uint8))
        joined = cv2.morphologyEx(long, cv2.MORPH_CLOSE, np.ones((5, 9), np.uint8))
        return [
            box
            for box in components(joined)
            if min(box.width, box.height) < 8 and not any(w.box.holds(box) for w in self.words)
        ]

    def upright(self, left: float, bottom: float, right: float, top: float) -> Box:
        """A rectangle given in the PDF's own coordinates."""
        x, y = self._origin
        left, right, top, bottom = left - x, right - x, y - top, y - bottom
        width, height = self.size[::-1] if self.turns % 2 else self.size
        for _ in range(self.turns):
            left, top, right, bottom = height - bottom, left, height - top, right
            width, height = height, width
        return Box(left, top, right, bottom)

    @cached_property
    def _origin(self) -> tuple[float, float]:
        left, _, _, top = self.source.get_bbox()
        return left, top


def components(mask: Any) -> list[Box]:
    """The rectangles around the connected patches of a picture."""
    _, _, patches, _ = cv2.connectedComponentsWithStats(mask)
    return [Box(x, y, x + w, y + h) for x, y, w, h, _ in (patches[1:] / SCALE).tolist()]


def read_page(source: Any, number: int) -> list[Page]:
    """The page once for each direction in which it has text."""
    source.set_rotation(0)
    text = source.get_textpage()
    limits.check_page_text(text.count_chars())
    pages = [Page(number, source, turns) for turns in range(4)]
    runs: dict[Page, list[PdfWord]] = defaultdict(list)
    hidden, after_space = 0, True
    for index, character, face in _characters(text):
        if character in " \t\r\n\u00a0\u2002\u2003\u2009":
            after_space = True
            continue
        page = pages[face.turns]
        glyph = _glyph(page, text, index, character, face)
        hidden += face.hidden
        if runs[page] and not after_space and _continues(runs[page][-1], glyph):
            runs[page][-1].extend(glyph)
        else:
            runs[page].append(glyph)
        after_space = False
    scanned = hidden > text.count_chars() / 4 or _is_photograph(source)
    for page, found in runs.items():
        page.scanned, page.words = scanned, _with_scripts(found, scanned)
    return [page for page in runs if sum(len(word.text) for word in page.words) >= _MIN_GLYPHS]


def _characters(text: Any) -> Iterator[tuple[int, str, _Typeface]]:
    faces: dict[int | None, _Typeface] = {}
    for index in range(text.count_chars()):
        if pdfium.FPDFText_IsGenerated(text, index):
            continue
        owner = pdfium.FPDFText_GetTextObject(text, index)
        if (key := ctypes.cast(owner, ctypes.c_void_p).value) not in faces:
            name, matrix = ctypes.create_string_buffer(256), pdfium.FS_MATRIX()
            pdfium.FPDFText_GetFontInfo(text, index, name, len(name), None)
            pdfium.FPDFText_GetMatrix(text, index, matrix)
            angle = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
            size = abs(pdfium.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.c, matrix.d)
            faces[key] = _Typeface(
                name.value.decode("latin-1").rpartition("+")[2],
                size if abs(angle - round(angle)) < 0.1 else 0,  # slanted text is a watermark
                round(angle) % 4,
                pdfium.FPDFTextObj_GetTextRenderMode(owner) == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE,
            )
        if faces[key].size > 1:
            code = pdfium.FPDFText_GetUnicode(text, index)
            is_hyphen = code == 2 and pdfium.FPDFText_IsHyphen(text, index)
            yield index, "-" if is_hyphen else chr(min(code, 0x10FFFF)), faces[key]


def _glyph(page: Page, text: Any, index: int, character: str, face: _Typeface) -> PdfWord:
    x, y = ctypes.c_double(), ctypes.c_double()
    pdfium.FPDFText_GetCharOrigin(text, index, x, y)
    left, baseline, _, _ = page.upright(x.value, y.value, x.value, y.value)
    ink = page.upright(*text.get_charbox(index))
    right = page.upright(*text.get_charbox(index, loose=True)).right
    is_mapped = not pdfium.FPDFText_HasUnicodeMapError(text, index)
    is_dash = ink.height < 0.15 * face.size < ink.width / 2 and ink.bottom < baseline
    shown, doubt = _identify(character, face.name, is_mapped, is_dash and not face.hidden)
    if shown == UNKNOWN and "SY" in face.name and 1.5 * ink.width < ink.height < 0.6 * face.size:
        shown, doubt = "'", "an unknown glyph was read as a prime, from its shape"
    box = Box(left, baseline - 0.75 * face.size, max(left, right), baseline + 0.2 * face.size)
    fonts = {face.name} if shown.isdigit() else set()
    return PdfWord([(shown, Font())], box, baseline, face.size, [(shown, ink)], fonts, doubt)


def _identify(character: str, font: str, is_mapped: bool, is_dash: bool) -> tuple[str, str]:
    """What a glyph shows, and any doubt about that."""
    for typeface, (stored, shown) in _PRIVATE_ENCODINGS.items():
        if character in stored and re.search(typeface, font):
            return shown[stored.index(character)], ""
    if is_symbol(font) and (character.isascii() or "\uf020" <= character <= "\uf0ff"):
        character, is_mapped = in_symbol_font(character), True
    if character in "′’":
        return "'", ""
    if character in "-−–—－‐‑‒¯ˉ\u0304\u00ad":
        return ("-" if character in "‐‑‒\u00ad" else character), ""
    if is_dash:
        return "−", "an unknown glyph was read as a minus sign, from its shape"
    is_misplaced = _SYMBOLIC.search(font) and character <= "ÿ" and character not in "()[]/.,:+=<>±×"
    is_unmapped = not is_mapped and not (character.isascii() and character.isprintable())
    if is_misplaced or is_unmapped or character == UNKNOWN or not character.isprintable():
        return UNKNOWN, "a glyph is unknown"
    doubt = "" if is_mapped else "the font does not say which characters its glyphs are"
    is_styled = "\ufb00" <= character <= "\ufb06" or character >= "\U0001d400"  # ﬁ, 𝑓
    return unicodedata.normalize("NFKC", character) if is_styled else character, doubt


def _continues(run: PdfWord, glyph: PdfWord) -> bool:
    gap = (glyph.box.left - run.box.right) / run.size
    # The letters of a ligature overlap by its whole width.
    is_level = abs(glyph.baseline - run.baseline) < 0.08 * run.size
    return is_level and -1 < gap < 0.15 and 0.87 < glyph.size / run.size < 1.15


def _with_scripts(runs: list[PdfWord], scanned: bool) -> list[PdfWord]:
    """Words, each joined with the subscripts and superscripts that touch it."""
    words: list[PdfWord] = []
    open_words: list[PdfWord] = []
    for run in sorted(runs, key=lambda run: run.box.left):
        open_words = [word for word in open_words if word.box.right > run.box.left - word.size]
        hosts = [word for word in open_words if _touches(word, run, scanned)]
        if hosts:
            host = min(hosts, key=lambda word: abs(word.baseline - run.baseline))
            if run.size > 1.15 * host.size and run.baseline - host.baseline > 0.15 * run.size:
                host.runs = [(host.text, Font("raised"))]  # a mark that precedes its word
                host.size, host.baseline, host.digit_fonts = run.size, run.baseline, set()
            host.extend(run, _effect(host, run))
        else:
            words.append(run)
            open_words.append(run)
    for word in words:
        word.runs = [(text.translate(_FULL_WIDTH), font) for text, font in word.runs]
    return words


def _effect(word: PdfWord, run: PdfWord) -> Effect:
    rise = (word.baseline - run.baseline) / word.size
    if run.size > 0.87 * word.size and abs(rise) < 0.25:
        return None
    return "raised" if rise > 0.15 else "lowered" if rise < -0.05 else None


def _touches(word: PdfWord, run: PdfWord, scanned: bool) -> bool:
    gap, effect = (run.box.left - word.box.right) / word.size, _effect(word, run)
    if abs(word.baseline - run.baseline) > 0.55 * word.size or run.size > 1.6 * word.size:
        return False
    if word.text.endswith("．") and run.text[0].isdigit():  # a Chinese font's decimal point
        return gap < 0.7
    if effect and run.size < 0.87 * word.size:
        return gap < 0.3 and run.box.left > word.box.left
    return -0.4 < gap < (0.02 if scanned else 0.12)


def _is_photograph(source: Any) -> bool:
    """Whether one picture fills the page, as where a scan is laid over its recognised text."""
    width, height = source.get_size()
    images = source.get_objects([pdfium.FPDF_PAGEOBJ_IMAGE], max_depth=1)
    boxes = (Box(*image.get_bounds()) for image in images)
    return any(box.width * box.height > 0.9 * width * height for box in boxes)
