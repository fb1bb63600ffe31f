"""A table as a document prints it, before the reader makes columns and numbers of it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

from strutcal.data.facsimile import Area, Picture
from strutcal.data.reading.printed.captions import Caption
from strutcal.data.reading.workbooks.rich_text import Font, Run, as_shown

SPACE: Run = (" ", Font())
# These enclose a link or a citation, which a style sheet may raise. Compare them with `is`.
REFERENCE_START: Run = ("", Font())
REFERENCE_END: Run = ("", Font())
UNKNOWN = "\ufffd"  # replaces a glyph that cannot be identified, so that its cell is no number


@dataclass(frozen=True)
class PrintedCell:
    text: str = ""
    name: str = ""  # its spelling in a header, which a formula must be able to type
    doubt: str = ""  # why it may have been misread
    columns: int = 1  # the columns and rows that it spans
    rows: int = 1
    area: Area | None = None

    @classmethod
    def of(cls, runs: Sequence[Run], doubt: str = "", columns: int = 1, rows: int = 1) -> Self:
        runs = list(_with_references_raised(runs))
        unmarked = [
            run for n, run in enumerate(runs) if not _is_footnote_mark(runs[max(0, n - 4) : n], run)
        ]
        text, name = as_shown(runs), as_shown(unmarked, as_name=True)
        return cls(" ".join(text.split()), " ".join(name.split()), doubt, columns, rows)


PrintedRow = dict[int, PrintedCell]  # by column, from 0


@dataclass
class PrintedTable:
    caption: Caption
    rows: list[PrintedRow]
    header_rows: int | None = None  # None leaves it to the reader
    pictures: list[Picture] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # doubts about the whole table
    notes: list[str] = field(default_factory=list)


def _with_references_raised(runs: Sequence[Run]) -> Iterator[Run]:
    """A reference that would run into a number becomes its footnote mark: 32.5⁽²⁾, not 32.52."""
    parts: list[list[Run]] = [[]]  # text and references in turn
    depth = 0
    for run in runs:
        if run is REFERENCE_START or run is REFERENCE_END:
            was_inside, depth = depth > 0, max(0, depth + (1 if run is REFERENCE_START else -1))
            if was_inside != (depth > 0):
                parts.append([])
        else:
            parts[-1].append(run)
    texts = [as_shown(part) for part in parts] + [""]
    before = ""
    for n, part in enumerate(parts):
        mark = "".join(text for text, _ in part).strip().strip("[]()") if n % 2 else ""
        if mark[:1].isdigit():
            joins = re.search(r"[0-9][.,]?\s*$", before) or re.match("[0-9]", texts[n + 1])
        else:
            joins = re.search("[0-9]$", before) if mark and not texts[n][:1].isspace() else None
        yield from [(f"({mark})", Font("raised"))] if joins else part
        before = (before + texts[n])[-20:]


def _is_footnote_mark(before: Sequence[Run], run: Run) -> bool:
    """A raised letter after a word or a bracket. After a symbol, it is part of the name."""
    if run[1].effect != "raised" or not re.fullmatch(r"\s*[a-h*†‡](,[a-h])*\)?\s*", run[0]):
        return False
    return re.search(r"([a-z]{3}|[)\]])\s*$", as_shown(before)) is not None
