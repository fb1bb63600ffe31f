"""The parts that a report is made of, independent of its file format.

`content` arranges them, and a renderer such as `html` has one rule for each class. A string is a
paragraph, in which `split_symbols` finds the subscripts. An empty string is skipped.
"""

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import altair as alt
import pandas as pd

from strutcal.data.notices import without_hint
from strutcal.data.result import Block, Result
from strutcal.reports.typesetting.mathml import Math

RichText = tuple[str | Math, ...]  # a sentence with mathematics in it, which is never reworded

VERBATIM = ("specimen", "source", "laboratory", "dataset", "printed")  # columns without symbols
INDIRECT = "indirect estimate"  # marks such a conclusion
_LONGEST_NAME = 60


@dataclass(frozen=True, eq=False)
class Conclusion:
    """The sentence that a reader should see first."""

    text: str
    indirect: bool = False


@dataclass(frozen=True, eq=False)
class Notes:
    """A list under a small heading. Without items, it does not appear."""

    title: str
    items: Sequence[str | RichText]
    warning: bool = False


@dataclass(frozen=True, eq=False)
class Particulars:
    """A user's own text by its label, such as a ballot's clause. It is shown exactly as given."""

    items: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Equation:
    math: Math
    label: str = ""
    is_changed: bool = False  # from the current rule


@dataclass(frozen=True, eq=False)
class Code:
    text: str


@dataclass(frozen=True, eq=False)
class Figure:
    name: str
    chart: alt.LayerChart
    caption: str = ""


@dataclass(frozen=True, eq=False)
class ReportTable:
    """A table of rounded text. `typeset` has the mathematics for cells of its first column."""

    name: str
    cells: pd.DataFrame
    caption: str = ""
    typeset: Mapping[str, Math | RichText] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Group:
    parts: "Sequence[Part]"


@dataclass(frozen=True, eq=False)
class Panels(Group):
    """Parts side by side as far as the width allows, with one caption."""

    caption: str = ""


@dataclass(frozen=True, eq=False)
class Details(Group):
    """Parts of secondary interest, which a screen shows on request."""

    title: str
    is_open: bool = False
    printed: bool = True  # whether it appears on paper


@dataclass(frozen=True, eq=False)
class Sliders(Group):
    """A slider for each sweep, which moves the specimens in the charts of `parts`."""

    sweeps: Sequence[Mapping[str, Any]]
    tests: str  # describes the tests behind its statistics


@dataclass(frozen=True, eq=False)
class Formulas(Group):
    """Equations, set apart from the text."""


@dataclass(frozen=True, eq=False)
class ReportSection(Group):
    title: str
    on_new_page: bool = False


@dataclass(frozen=True, eq=False)
class View(Group):
    """A chapter, which a screen shows on its own. A report is a view, with any others below it."""

    title: str
    name: str = ""  # its address, which also begins the names of its files
    kicker: str = ""
    short: str = ""  # its name in the bar at the top, if it is there
    views: "Sequence[View]" = ()


@dataclass(frozen=True, eq=False)
class Card(Group):
    """A headline coefficient."""

    study: View
    source: str
    estimate: str
    interval: str
    caveat: str
    flags: Sequence[str]


@dataclass(frozen=True, eq=False)
class Links:
    title: str  # for screen readers
    targets: Mapping[View, str]  # each with a line on what it holds
    tiled: bool = False


Part = (
    str
    | RichText
    | Conclusion
    | Notes
    | Particulars
    | Equation
    | Code
    | Figure
    | ReportTable
    | Group
    | Links
)


def named_parts(result: Result, *names: str, prefix: str = "") -> list[Part]:
    return [p for name in names for p in from_blocks(f"{prefix} {name}", result.blocks(name))]


def other_parts(result: Result, placed: Container[str], prefix: str = "") -> list[Part]:
    """The parts of a result that the report has not placed elsewhere, so that none is lost."""
    return named_parts(result, *(n for n in result.parts() if n not in placed), prefix=prefix)


def reworded(part: Part, change: Callable[[str], str]) -> Part:
    """The part, with `change` applied to its sentences and tables."""

    def changed(text: Any) -> Any:
        return change(text) if isinstance(text, str) else text

    if isinstance(part, str):
        return change(part)
    if isinstance(part, Conclusion):
        return replace(part, text=change(part.text))
    if isinstance(part, Notes):
        return replace(part, items=[*map(changed, part.items)])
    if isinstance(part, ReportTable):
        cells = part.cells.rename(columns=changed)
        for place, title in enumerate(part.cells.columns):
            if title not in VERBATIM:
                cells.isetitem(place, [*map(changed, cells.iloc[:, place])])
        typeset = {change(text): math for text, math in part.typeset.items()}
        return replace(part, cells=cells, typeset=typeset, caption=change(part.caption))
    if isinstance(part, Group):
        return replace(part, parts=[reworded(inner, change) for inner in part.parts])
    return part


def from_blocks(name: str, blocks: Iterable[Block]) -> list[Part]:
    """A result's blocks as parts. A paragraph that ends in a colon is the next table's caption."""
    parts: list[Part] = []
    for block in blocks:
        if isinstance(block, str):
            parts.append(" ".join(without_hint(block).splitlines()))
        elif parts and isinstance(lead := parts[-1], str) and lead.endswith(":"):
            parts[-1] = ReportTable(name, block, lead[:-1] + ".")
        else:
            parts.append(ReportTable(name, block))
    return parts


def unique_names(parts: Iterable[Part]) -> dict[Part, str]:
    """For each view, figure and table, a name that is safe in any file system and in a link."""
    names: dict[Part, str] = {}
    taken: set[str] = set()
    for part, words in _named(parts, ""):
        name = stem = "-".join(filter(None, map(_slug, words))) or "part"
        count = 1
        while name in taken:
            count += 1
            name = f"{stem}-{count}"
        taken.add(name)
        names[part] = name
    return names


def _named(parts: Iterable[Part], prefix: str) -> Iterator[tuple[Part, tuple[str, ...]]]:
    for part in parts:
        if isinstance(part, Figure | ReportTable):
            yield part, (prefix, part.name)
        elif isinstance(part, View):
            yield part, (part.name or "overview",)
            yield from _named([*part.parts, *part.views], part.name)
        elif isinstance(part, Group):
            yield from _named(part.parts, prefix)


def _slug(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:_LONGEST_NAME].strip("-")
