"""A first look at a sheet, for its size and for what the reader of values passes over."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import IO
from zipfile import ZipFile

from strutcal.data.errors import InputError
from strutcal.data.reading import limits
from strutcal.data.reading.workbooks.number_formats import NumberFormat
from strutcal.data.reading.workbooks.rich_text import Font, Run

Place = tuple[int, int]  # row and column, both from 0


@dataclass(frozen=True)
class Style:
    """As much of a cell's style as bears on its meaning."""

    number_format: NumberFormat = field(default_factory=NumberFormat)
    font: Font = field(default_factory=Font)


PLAIN = Style()


@dataclass
class Survey:
    rows: int = 0
    columns: int = 0
    filled: int = 0
    text_bytes: int = 0  # a workbook stores a repeated text once, so it can hide a great deal
    # Errors such as #DIV/0!, and formulas with no stored value: they would pass for empty cells.
    shown: dict[Place, str] = field(default_factory=dict)
    styled: dict[Style, list[Place]] = field(default_factory=dict)
    rich: dict[Place, Sequence[Run]] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def add_style(self, style: Style, places: Iterable[Place]) -> None:
        if style != PLAIN:
            self.styled.setdefault(style, []).extend(places)

    def add_runs(self, runs: Sequence[Run], of_cell: Font, places: Sequence[Place]) -> None:
        effects = {font.effect for text, font in runs if text.strip()}
        if effects == {"struck"}:
            self.add_style(Style(font=Font("struck")), places)
        if len(effects) > 1:
            self.rich.update(dict.fromkeys(places, runs))
        elif of_cell.symbol or any(font.symbol for _, font in runs):
            level = [(text, Font(symbol=font.symbol)) for text, font in runs]
            self.rich.update(dict.fromkeys(places, level))

    def excess(self) -> str | None:
        """Why the sheet is too large to lay out, if it is."""
        try:
            limits.check_filling(self.rows, self.columns, self.filled)
            limits.check_unpacked(self.text_bytes)
        except InputError as error:
            return str(error)
        return None


def open_part(package: ZipFile, name: str) -> IO[bytes]:
    """A part of a zip file, which fails its checksum if it is longer than the file declares."""
    entry = copy.copy(package.getinfo(name))
    entry.file_size += 1
    return package.open(entry)
