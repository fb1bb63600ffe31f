"""Numbers as people write them: either decimal mark, grouped thousands, a unit alongside."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from strutcal.data.reading.grid import Flags, Mask, Text, matches, matching
from strutcal.data.reading.unit_words import Vocabulary


def _form(point: str, between_thousands: str) -> str:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{between_thousands} '’][0-9]{{3}})+|[0-9]+)"
    return rf"[-+−–]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+−]?[0-9]{{1,3}})?"


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_NUMBER = re.compile(f"(?:{_FORMS['.']}|{_FORMS[',']})")
_PLAIN = r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,30})?"
_PLAIN_EITHER_WAY = r"-?([0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})"
_NO_UNITS: Text = pd.Series([], index=pd.Index([], dtype="int64"), dtype="str")
# A single letter must stand apart to be a unit, since 2N and 3m also name specimens.
_WITH_UNIT = r"^([-+−–]?[0-9.,][0-9.,'’ ]*?)( [^0-9 ].*|[%‰°].*|[A-Za-zµμ][^0-9].*)$"
_WIDE = "[０-９．－]+"  # from an East Asian keyboard
_EXPONENT = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_POWER_OF_TEN = (
    rf"^(?:([-+−–]?[0-9][0-9.,]*) ?[x×X*·⋅∙] ?)?10(\^[-+−]?[0-9]{{1,3}}|[{_EXPONENT}]{{1,4}})$"
)
_RAISED = f"{_EXPONENT}⁽⁾ªºⁱⁿʰ-ʸˡ-ˣᴬ-ᵪᶜᶠᶻ₀-₉"
MARKED = rf"[{_RAISED}]+ ?[-+−–]?[0-9.,]+|[-+−–]?[0-9.,]+ ?[*†‡{_RAISED}][*†‡,{_RAISED}]*"
# What is meant as a number, even if it cannot be read as one: 12.5*, <0.1, (3), 10-12, 4 mm.
NEARLY_A_NUMBER = r"[<>≤≥~≈(]? ?[-+−–]?[.,]?[0-9][0-9.,'’ ]*(?:[±x×·] )?[^ ]{0,10}"

# What people write beside, or in place of, the result of a censored test.
RUN_OUT = (
    r"(?i:run[ _-]?outs?|r[./]?o\.?|(?:right[ _-])?censored|suspended|suspension|stopped|survived"
    r"|unbroken|(?:no|non|not|did not|un)[ _-]?(?:fail(?:ed|ure)?|br(?:eak|oken)|fractured?)|dnf"
    r"|durchl(?:ä|ae)ufer|(?:kein|ohne) bruch|non rompue?)"
)
_ABOVE, _ONWARD = "(?:>=?|[≥⩾＞]) ?", rf" ?(?:\+|→|->|\(?{RUN_OUT}\)?)"
_LOWER_BOUND = rf"{_ABOVE}[0-9.,].*|(?:[0-9.,].*)?[0-9{_EXPONENT}]{_ONWARD}"

# In a column of text, only the first few of these mean that a cell is missing.
MISSING_TEXT = ("-", "--", "---", "–", "—", "−", "n/a", "na", "n.a.", "n.a", "#n/a", "nan", "null")
MISSING_NUMBER = (
    *MISSING_TEXT,
    *("?", "/", "\\", ".", "..", "...", "…", "_", "－", "―", "——", "<na>", "none", "unknown"),
    *("missing", "nd", "n.d.", "n/d", "nr", "n.r.", "n/r", "k.a.", "not reported", "not available"),
)


def is_missing(text: str) -> bool:
    return text.lower() in MISSING_NUMBER


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_nearly_a_number(text: str) -> bool:
    return re.fullmatch(NEARLY_A_NUMBER, text) is not None


def lower_bounds(cells: Text) -> Text:
    """The cells such as >2000000, 2e6+ or 2e6 (run-out), without the mark of censoring."""
    bounds = cells[matches(cells, _LOWER_BOUND)]
    return bounds.str.replace(f"^{_ABOVE}|{_ONWARD}$", "", regex=True) if len(bounds) else bounds


@dataclass(frozen=True, eq=False)
class Numerals:
    """The cells of one column that are numbers under one decimal mark or the other."""

    digits: Text
    stored: Flags
    fits: Mapping[str, Flags]  # by decimal mark
    units: Text  # of the cells that carry their own
    plain: bool = False  # every cell is like -12.5, which leaves little to look for

    @classmethod
    def if_plain(cls, cells: Text, stored: Mask) -> Self | None:
        """A fast path for a column in which every cell is like -12.5. None for any other."""
        filled = ~np.asarray(cells.array.isna())
        if not (filled.any() and re.fullmatch(_PLAIN, cells.array[int(filled.argmax())])):
            return None
        if (matching(cells, _PLAIN) != filled).any():
            return None
        digits = cells if filled.all() else cells[filled]
        fits = {".": filled[filled], ",": matching(digits, _PLAIN_EITHER_WAY)}
        return cls(digits, stored.to_numpy()[filled], fits, _NO_UNITS, plain=True)

    @classmethod
    def among(cls, cells: Text, stored: Mask, vocabulary: Vocabulary) -> Self:
        fits, units = _fits(cells), _NO_UNITS
        others = cells[~(fits["."] | fits[","])]
        if matching(others, f"{_WIDE}|{_WITH_UNIT}|{_POWER_OF_TEN}").any():
            wide = others[matching(others, _WIDE)].str.normalize("NFKC").astype("str")
            bare, units = _split_units(others, vocabulary)
            plainer = pd.concat([wide, bare, _powers_of_ten(others)])
            cells = cells.mask(cells.index.isin(plainer.index), plainer)
            fits = _fits(cells)
        numbers = fits["."] | fits[","]
        fits = {mark: fit[numbers] for mark, fit in fits.items()}
        return cls(
            cells if numbers.all() else cells[numbers], stored.to_numpy()[numbers], fits, units
        )

    def unambiguous_count(self, mark: str) -> int:
        """How many cells make sense only with this decimal mark."""
        return int((self.fits[mark] & ~self.fits[other_mark(mark)] & ~self.stored).sum())

    def ambiguous_rows(self, sign: str) -> "pd.Index[int]":
        """The rows of cells such as 1,234, whose sign may be a decimal mark or a separator."""
        both = self.fits["."] & self.fits[","] & ~self.stored
        if not both.any() or (self.plain and sign == ","):
            return self.digits.index[:0]
        digits = self.digits[both]
        return digits.index[matching(digits, f".*[{sign}].*")]

    def values(self, mark: str) -> "pd.Series[float]":
        """The cells that are numbers with this decimal mark."""
        valid = self.fits[mark] | self.stored
        plain = digits = self.digits if valid.all() else self.digits[valid]
        ready = "[0-9.eE+-]+" if mark == "." else "[0-9eE+-]+"
        if not ((self.plain and mark == ".") or matching(digits, ready).all()):
            plain = digits.str.replace(f"[{other_mark(mark)} '’]", "", regex=True)
            plain = plain.str.replace(",", ".").str.replace("[−–]", "-", regex=True)
            plain = plain.mask(self.stored[valid], digits)
        numbers = pc.cast(pa.array(plain.array), pa.float64()).to_numpy(zero_copy_only=False)
        return pd.Series(numbers, index=digits.index)


def _fits(cells: Text) -> dict[str, Flags]:
    return {mark: matching(cells, form) for mark, form in _FORMS.items()}


def _powers_of_ten(cells: Text) -> Text:
    """The cells that are like 10⁶ or 2.1×10^5, as 1e6 and 2.1e5."""
    powers = cells[matches(cells, _POWER_OF_TEN)]
    plain = powers.str.replace(_POWER_OF_TEN, r"\1e\2", regex=True).str.normalize("NFKC")
    return plain.str.replace("^", "").str.replace("^e", "1e", regex=True).astype("str")


def _split_units(cells: Text, vocabulary: Vocabulary) -> tuple[Text, Text]:
    """The figures and the units of the cells that are like '200 mm'."""
    tagged = cells[matches(cells, _WITH_UNIT)]
    tags = tagged.str.replace(_WITH_UNIT, r"\2", regex=True)
    found = {t: vocabulary.unit_of(t, expected=t == " t" or "/" in t) for t in tags.unique()}
    known = {tag: unit for tag, unit in found.items() if unit not in (None, "1")}
    units = tags.map(known).dropna().astype("str")
    return tagged[units.index].str.replace(_WITH_UNIT, r"\1", regex=True).str.strip(), units


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."
