"""A first pass over a sheet, for its size and for the styles that the reader of values ignores."""

import copy
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import IO, Self
from zipfile import ZipFile

from strutcal.data.errors import InputError
from strutcal.data.reading import limits
from strutcal.data.reading.workbooks.rich_text import Font, Run

_TOKEN = re.compile(r'(?is)"[^"]*"|\[[^\]]*\]|[\\_*].|General|E[+-]|.')
_DIGITS = re.compile(r"(?i)[0#?]|General")
_MULTIPLE = re.compile(
    r"(?i)[kmb]|mn|bn|mio\.?|tsd\.?|mil+\w*|thousands?|千|百万|[x×e]\W*\d.*|'000"
)
_BOUND = re.compile("[<>≤≥~≈]")
_MAX_ZEROS = 15
_MARK = re.compile("[*†‡+¹ᵃᵇᶜᵈ]+|[²³⁴-⁹]")

Place = tuple[int, int]  # row and column, both from 0


@dataclass(frozen=True)
class NumberFormat:
    """With the defaults, it only rounds."""

    power: int = 0  # of ten, by which the number shown is greater than the one stored
    before: str = ""
    after: str = ""
    suffix: str = ""  # a word that may be a unit
    zeros: tuple[int, int] = (1, 0)  # the fewest digits that it shows before and after the point

    @classmethod
    def of(cls, before: str, after: str, *, percentage: bool, thousands: int) -> Self:
        """From the text around the digits, and the times that it divides by a thousand."""
        bound, after = "".join(_BOUND.findall(before)), after.strip()
        if percentage:
            return cls(2, bound, "%" + "".join(_MARK.findall(after)))
        if thousands and _MULTIPLE.fullmatch(after):  # 152k is still 152,000
            return cls(0, bound)
        marked = _MARK.fullmatch(after) or after.endswith(("*", "†", "‡"))
        return cls(-3 * thousands, bound, after if marked else "", "" if marked else after)

    @classmethod
    def from_code(cls, code: str) -> Self:
        """From an Excel code such as 0.0" mm". Only its section for positive numbers is used."""
        tokens = _TOKEN.findall(code)
        tokens = tokens[: [*tokens, ";"].index(";")]
        digits = [place for place, token in enumerate(tokens) if _DIGITS.fullmatch(token)]
        if not digits or any(re.match(r"\[[<>=]", token) for token in tokens):
            return cls.of("", "", percentage="%" in tokens, thousands=0)
        rest = tokens[digits[-1] + 1 :]
        plain = re.fullmatch(r"[#,]*(0*)(?:\.(0*)#*)?", "".join(tokens[digits[0] : digits[-1] + 1]))
        form = cls.of(
            "".join(map(_literal, tokens[: digits[0]])),
            "".join(map(_literal, rest)),
            percentage="%" in tokens,
            thousands=rest.count(","),
        )
        return form.with_zeros(len(plain[1]), len(plain[2] or "")) if plain else form

    def with_zeros(self, before: int, after: int) -> Self:
        return (
            self
            if self.respells
            else replace(self, zeros=(min(max(before, 1), _MAX_ZEROS), min(after, _MAX_ZEROS)))
        )

    @property
    def respells(self) -> bool:
        return bool(self.power or self.before or self.after)

    def padded(self, number: str) -> str:
        """With the zeros that the format adds, as in 01 or 1.10, and never rounded."""
        if not (parts := re.fullmatch(r"(-?)([0-9]+)\.?([0-9]*)", number)):
            return number
        whole, decimals = parts[2].zfill(self.zeros[0]), parts[3].ljust(self.zeros[1], "0")
        return f"{parts[1]}{whole}.{decimals}".removesuffix(".")

    def shown(self, number: str) -> str:
        """With every digit."""
        return f"{self.before}{Decimal(number).scaleb(self.power).normalize():f}{self.after}"


def _literal(token: str) -> str:
    if token.startswith("["):  # a colour, or a currency sign, which may be any word
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    if token[0] in "_*,.":
        return ""
    return token[1:-1] if token[0] == '"' else token[-1]


@dataclass(frozen=True)
class Style:
    """As much of a cell's style as bears on its meaning."""

    number_format: NumberFormat = field(default_factory=NumberFormat)
    font: Font = field(default_factory=Font)


PLAIN = Style()


@dataclass
class SheetSurvey:
    rows: int = 0
    columns: int = 0
    filled: int = 0
    text_bytes: int = 0  # a workbook stores a repeated text once, so it can hide a great deal
    # Errors such as #DIV/0!, and formulas with no stored value: they would be read as empty cells.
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
