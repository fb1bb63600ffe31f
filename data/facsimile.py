"""What ties a table that was read from a document to the printed page."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Area(NamedTuple):
    """A rectangle in one of a table's pictures, in fractions of the picture's size."""

    picture: int
    left: float
    top: float
    right: float
    bottom: float


class Picture(NamedTuple):
    page: int
    png: bytes


@dataclass(frozen=True)
class DoubtfulCell:
    """A cell that may have been misread. It keeps its value until an erratum settles it."""

    row: int
    column: str
    text: str
    cause: str


@dataclass(frozen=True)
class Facsimile:
    """The table's place in its document. Only a PDF has pictures, and they are never stored."""

    label: str  # as in 'Table 2'
    pictures: tuple[Picture, ...] = ()
    areas: Mapping[tuple[int, str], Area] = field(default_factory=dict)  # by row and column

    @property
    def pages(self) -> str:
        """'5', or '5–6'."""
        ends = self.pictures[:1] + self.pictures[-1:]
        return "–".join(dict.fromkeys(str(picture.page) for picture in ends))
