"""Words, phrases and lines of a page, with their positions."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import NamedTuple

from strutcal.data.reading.printed.captions import Caption
from strutcal.data.reading.printed.cells import SPACE
from strutcal.data.reading.workbooks.rich_text import Effect, Font, Run

SCALE = 2  # pixels per point
NUMERAL = re.compile(r"[-+−–<>≤≥~≈]? ?[.,]?\d[\d.,]*(?: ?[-–±×x/,:]? ?[-+−]?[\d.,]+)*[a-z%*]?")
_PLAIN_NUMBER = re.compile(r"[-+−–]?[.,]?\d(?:[\d.,]*\d)?")
_OPERATORS = ("±", "×", "x")


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2

    def overlap(self, other: "Box") -> float:
        """The width that both cover. It is negative where there is a gap between them."""
        return min(self.right, other.right) - max(self.left, other.left)

    def holds(self, other: "Box") -> bool:
        return self.top < other.y < self.bottom and self.overlap(other) > other.width / 2

    def padded(self, x: float, y: float) -> "Box":
        return Box(self.left - x, self.top - y, self.right + x, self.bottom + y)


def enclosing(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


@dataclass(eq=False)
class PdfWord:
    runs: list[Run]
    box: Box
    baseline: float
    size: float
    glyphs: list[tuple[str, Box]]  # each with the rectangle around its ink
    digit_fonts: set[str]
    doubt: str = ""

    @property
    def text(self) -> str:
        return "".join(text for text, _ in self.runs)

    def extend(self, other: "PdfWord", effect: Effect = None) -> None:
        if self.runs[-1][1].effect == effect:
            self.runs[-1] = (self.runs[-1][0] + other.text, Font(effect))
        else:
            self.runs.append((other.text, Font(effect)))
        self.box = self.box._replace(right=max(self.box.right, other.box.right))
        self.glyphs += other.glyphs
        self.digit_fonts |= set() if effect else other.digit_fonts
        self.doubt = self.doubt or other.doubt


@dataclass(eq=False)
class Phrase:
    """Words that no more than ordinary spaces separate."""

    words: list[PdfWord]

    @cached_property
    def box(self) -> Box:
        return enclosing(word.box for word in self.words)

    @cached_property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def runs(self) -> list[Run]:
        return [run for word in self.words for run in (*word.runs, SPACE)]

    @cached_property
    def is_numeral(self) -> bool:
        level = "".join(text for text, font in self.runs if not font.effect)
        return NUMERAL.fullmatch(level.strip()) is not None


@dataclass(eq=False)
class Line:
    phrases: list[Phrase]

    @cached_property
    def words(self) -> list[PdfWord]:
        return [word for phrase in self.phrases for word in phrase.words]

    @cached_property
    def box(self) -> Box:
        baseline = median(word.baseline for word in self.words)
        left, _, right, _ = enclosing(word.box for word in self.words)
        return Box(left, baseline - 0.75 * self.size, right, baseline + 0.2 * self.size)

    @cached_property
    def size(self) -> float:
        return median(word.size for word in self.words)

    @cached_property
    def text(self) -> str:
        return " ".join(phrase.text for phrase in self.phrases)

    @cached_property
    def is_data(self) -> bool:
        numerals = sum(phrase.is_numeral for phrase in self.phrases)
        return len(self.phrases) > 1 and 4 * numerals >= len(self.phrases)


@dataclass(eq=False)
class Block:
    """A table, or the part of one that stands on one page."""

    caption: Caption
    lines: list[Line]
    rules: list[Box]
    box: Box  # around the lines and rules
    frame: Box  # and around the caption too, as pictured
    scanned: bool = False
    may_go_on: bool = False  # lines like its rows follow, after a gap or some prose
    namesakes: list[Caption] = field(default_factory=list)  # passed over in its favour
    png: bytes = b""
    stray_ink: list[Box] = field(default_factory=list)  # what is printed, but is not in the text

    @cached_property
    def size(self) -> float:
        return median(line.size for line in self.lines)

    @cached_property
    def full_rules(self) -> list[Box]:
        return [rule for rule in self.rules if rule.width > 0.9 * self.box.width]


def lines_of(words: Iterable[PdfWord], vertical_rules: Sequence[Box] = ()) -> list[Line]:
    groups: list[list[PdfWord]] = []
    for word in sorted(words, key=lambda word: word.baseline):
        level = groups[-1][len(groups[-1]) // 2] if groups else None
        if level and word.baseline - level.baseline < 0.42 * max(word.size, level.size):
            groups[-1].append(word)
        else:
            groups.append([word])
    return [_line(sorted(group, key=lambda w: w.box.left), vertical_rules) for group in groups]


def _line(words: list[PdfWord], vertical_rules: Sequence[Box]) -> Line:
    walls = [rule.x for rule in vertical_rules if rule.top < words[0].box.y < rule.bottom]
    phrases = [[words[0]]]
    for word in words[1:]:
        last = phrases[-1][-1]
        gap = (word.box.left - last.box.right) / max(word.size, last.size)
        if last.text in _OPERATORS or word.text in _OPERATORS:
            widest = 1.0
        elif _PLAIN_NUMBER.fullmatch(last.text) and _PLAIN_NUMBER.fullmatch(word.text):
            widest = 0.36  # a thin space groups thousands
        else:
            widest = 0.62
        if gap < widest and not any(last.box.right - 1 < x < word.box.left + 1 for x in walls):
            phrases[-1].append(word)
        else:
            phrases.append([word])
    return Line([Phrase(words) for words in phrases])


def rules_between(rules: Iterable[Box], one: Line, other: Line) -> list[Box]:
    top, bottom = sorted((one.box.y, other.box.y))
    return [rule for rule in rules if top < rule.y < bottom]


def column_extents(lines: Sequence[Line], crossings: int = 0) -> list[Box]:
    """The columns that vertical strips of white space separate.

    So that one merged cell does not join two columns, `crossings` phrases may cross a strip.
    """
    boxes = [phrase.box for line in lines for phrase in line.phrases]
    edges = sorted([(box.left, 1) for box in boxes] + [(box.right, -1) for box in boxes])
    extents, depth, left = [], 0, 0.0
    for x, step in edges:
        depth += step
        if step > 0 and depth == crossings + 1:
            left = x
        elif step < 0 and depth == crossings:
            extents.append(Box(left, 0, x, 0))
    return extents
