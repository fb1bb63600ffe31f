"""The cells of a file as a spreadsheet would lay them out, before anything is made of them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from strutcal.data.facsimile import Area
from strutcal.data.notices import with_hint
from strutcal.data.reading import limits
from strutcal.data.reading.metadata import ABOUT, GUARDED, About
from strutcal.data.reading.unit_words import USUAL, Vocabulary

Text: TypeAlias = "pd.Series[str]"
Mask: TypeAlias = "pd.Series[bool]"
Flags: TypeAlias = NDArray[np.bool_]
Row = dict[int, str]  # the filled cells of a row, by column
Cell = TypeVar("Cell")

_BATCH_CELLS = 2_000
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\x00\x1a\u00ad\u200b\u200e\u200f\u2060\ufeff]")


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows are labelled from 1 and columns from 0. An empty cell is missing."""

    cells: pd.DataFrame
    # Which cells the file stores as numbers; their text has a decimal point in any country.
    stored: pd.DataFrame | None = None
    # The number of columns that a merged cell covers, by its row and first column.
    spans: dict[tuple[int, int], int] = field(default_factory=dict)
    lengths: "pd.Series[int] | None" = None  # the cells in each row, where rows can differ
    separator: str | None = None
    about: About | None = None  # where the file itself names and types its columns
    exported: bool = False  # by strutcal, so that nothing is left to guess
    # What a number format shows after the number, such as mm, in the columns that have any.
    suffixes: pd.DataFrame = field(default_factory=pd.DataFrame)
    # How to spell a cell with a superscript if it is a name, which a formula must be able to type.
    as_names: dict[tuple[int, int], str] = field(default_factory=dict)
    vocabulary: Vocabulary = USUAL
    # Of a table from a document: why a cell may have been misread, and where it is printed.
    doubts: dict[tuple[int, int], str] = field(default_factory=dict)
    areas: dict[tuple[int, int], Area] = field(default_factory=dict)

    @property
    def columns(self) -> list[int]:
        return [int(column) for column in self.cells.columns]

    def less_about(self) -> "Grid":
        """The grid without the column and the apostrophes that an export to CSV has added."""
        places = [place for place, cells in self.cells.items() if ABOUT in cells.array[:1].tolist()]
        if not places:
            return self
        said = self.cells[places[0]].iloc[1:].dropna()
        cells = self.cells.drop(columns=places).apply(
            lambda column: column.str.replace(rf"^'(\s*[{GUARDED}])", r"\1", regex=True)
        )
        about = About.from_json(said.iloc[0]) if len(said) else None
        return replace(self, cells=cells, about=about, exported=about is not None)


def tidy(text: str) -> str:
    """One spelling for what looks alike: accents, spaces and line ends."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text)))


def matches(texts: Text, pattern: str) -> Mask:
    """As `str.fullmatch`, without the analysis of the pattern that makes pandas slow."""
    return pd.Series(matching(texts, pattern), index=texts.index)


def matching(texts: Text, pattern: str) -> Flags:
    """The same as a bare array, on which an operation costs a hundredth of pandas' overhead."""
    if texts.empty:
        return np.zeros(0, dtype=bool)
    found = pc.match_substring_regex(pa.array(texts.array), f"^(?:{pattern})$").fill_null(False)
    return np.asarray(found.to_numpy(zero_copy_only=False))


def batches(rows: Iterable[list[Cell]]) -> Iterator[list[list[Cell]]]:
    """Rows a few at a time, so that Python objects are never made for a whole large file."""
    batch, size = [], 0
    for row in rows:
        batch.append(row)
        size += len(row) + 1
        if size > _BATCH_CELLS:
            yield batch
            batch, size = [], 0
    yield batch


def lay_out(texts: pa.ChunkedArray, lengths: ArrayLike) -> pd.DataFrame:
    """Cells in reading order, with the length of each row, as the columns that hold anything."""
    trimmed = pc.utf8_trim_whitespace(texts).combine_chunks()
    empty = pc.equal(trimmed, "").fill_null(True).to_numpy(zero_copy_only=False)
    counts = np.asarray(lengths, dtype=np.int64)
    starts = counts.cumsum() - counts
    used = np.flatnonzero(np.bincount((np.arange(len(empty)) - starts.repeat(counts))[~empty]))
    limits.check_filling(len(counts), int(used.max(initial=-1)) + 1, int((~empty).sum()))
    columns = {}
    for column in used.tolist():
        places = np.where(column < counts, starts + column, 0)
        taken = trimmed.take(pa.array(places, mask=(column >= counts) | empty[places]))
        columns[column] = pd.array(taken, dtype="str")
    return pd.DataFrame(columns, index=pd.RangeIndex(1, len(counts) + 1))


def letter(column: int) -> str:
    """'A' for column 0, and 'AA' for column 26."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def add_note(notes: list[str], guess: str, hint: str) -> None:
    """Record a guess made in reading, with a hint that names the flag which overrules it."""
    notes.append(with_hint(guess, hint))
