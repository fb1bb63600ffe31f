"""Which words in a table are units.

The list is deliberate: pint would also find units in `b/t`, `a/d` and `P (pt)`.
"""

import re
import unicodedata
from collections.abc import Mapping

from strutcal.data import units
from strutcal.data.errors import InputError
from strutcal.data.shells import quoted

# Known in any letter case, as in Mpa and KN. Each unit is followed by its other spellings.
_ANY_CASE = """
    mm millimetre millimeter millimetres millimeters мм; cm см; km; um μm micron microns;
    m metre meter metres meters; in inch inches; ft foot feet;
    N newton newtons; kN kilonewton kilonewtons кН; daN; lbf lb lbs; kip kips;
    kgf kilopond кгс; tf tonf tonnef tnf тс; kg kgs кг; tonne tonnes 吨; ton tons;
    short_ton_force; long_ton_force; kgf/cm^2 ksc; short_ton_force/ft^2 tsf; lbf/ft^3 pcf;
    long_ton_force/in^2 tsi; kip/ft klf; lbf/ft plf;
    kPa кПа; MPa megapascal megapascals МПа; GPa gigapascal gigapascals ГПа; psi; ksi; psf; ksf;
    kJ; Hz; kHz; s sec second seconds; ms; minute minutes; hour hours hr hrs;
    day days; week weeks; month months; year years; deg ° degree degrees; rad; mrad;
    degC °C; degF °F; % percent pct; ‰ permille; ppm με microstrain;
    kN*m kNm; kN*mm kNmm; kN*cm kNcm; N*mm Nmm; tf*m tfm; kgf*m kgfm; kgf*cm kgfcm kgcm;
    1 - – — − / -- ratio unitless dimensionless
"""
# In another case these are symbols: Mn is a nominal moment, and PA a load.
_EXACT = {"m": "m", "N": "N", "s": "s", "J": "J", "MN": "MN", "Pa": "Pa", "Nm": "N*m"}
_EXACT |= {"MNm": "MN*m", "1": "1", "м": "m", "Н": "N"}
# These are symbols as often as units, so they count only where a unit is expected.
SYMBOLS = {"t": "tonne", "T": "tonne", "kp": "kgf", "Mp": "tf", "tm": "tf*m", "Mpm": "tf*m"}
_PHRASES = {
    r"\b([kKMG]) (?=N|Pa)": r"\1",
    r"(?i)\bsq(?:uare|\.)? ?(mm|cm|m|in|ft)\b": r"\1^2",
    r"(?i)\bcu(?:bic|\.)? ?(mm|cm|m|in|ft)\b": r"\1^3",
    r"\bin\.(?=[2-4])": "in^",
    r"\bk-(?=ft|in)": "kip*",
    r"(?i)\.? per ": "/",
    r"(?i)\b(?:kilograms?|kg)[ ._-]f(?:orce)?\b": "kgf",
    r"(?i)\bmetric[ _-]ton(?:ne)?s?\b": "tonne",
    r"(?i)\b(?:short|US)[ -]ton[sf]?(?:[ -]force)?\b": "short_ton_force",
    r"(?i)\b(?:long|UK|imperial)[ -]ton[sf]?(?:[ -]force)?\b": "long_ton_force",
    r"(?i)\bt(?:on(?:ne)?s?)?[ ._-]f(?:orce)?\b": "tf",
}
# What is not what its parts spell: a stress in kg/cm² is in kilograms of force.
_IDIOMS = {
    r"kg(/[cm]m\^2|\*[cm]?m)": r"kgf\1",
    r"ton(?:ne)?(/[cm]?m\^2|\*[cm]?m)": r"tf\1",
    r"(?:ton|tf)(/in\^2)": r"long_ton_force\1",
    r"(?:ton|tf)(/ft\^2)": r"short_ton_force\1",
}
_FOLDED = {
    spelling.casefold(): entry.split()[0]
    for entry in _ANY_CASE.split(";")
    for spelling in entry.split()
    if spelling not in _EXACT
}
_FACTOR = re.compile(r"(.+?)(?:\^?(-?[1-6]))?")
_SIGN = re.compile(r"\.?\s*(/)\s*|\s*[*·⋅∙•×.]\s*|-(?!\d)|\s+")
_LONGEST = 30


class Vocabulary:
    """The usual spellings of units, and those that a user has defined for one file."""

    def __init__(self, definitions: Mapping[str, str] | None = None) -> None:
        self._defined = {
            _plain(word): _definition(word, unit) for word, unit in (definitions or {}).items()
        }
        self.unused = list(self._defined)

    def unit_of(self, text: str, *, expected: bool = False) -> str | None:
        """'N/mm²' as 'N/mm^2', '-' as '1', and None for anything that is not a unit.

        Where a unit is `expected`, it may start with a letter such as the t of t/m².
        """
        if len(text) > _LONGEST or not (text := _plain(text)):
            return None
        if whole := self._word(text, expected):
            return None if text == "1" else whole
        if text[0].isdigit() and not text.startswith("1/"):
            return None
        for phrase, replacement in _PHRASES.items():
            text = re.sub(phrase, replacement, text)
        spelled = ""
        parts = _SIGN.split(text)
        for sign, part in zip([None, *parts[1::2]], parts[::2], strict=True):
            factor = _FACTOR.fullmatch(part)
            word = factor and self._word(factor[1], expected and not spelled)
            if not factor or not word or (word == "1" and (spelled or part != "1")):
                return None
            power = f"^{factor[2]}" if factor[2] else ""
            word = f"({word})" if (sign or power) and re.search(r"[*/^]", word) else word
            spelled += (sign or "*" if spelled else "") + word + power
        for idiom, meaning in _IDIOMS.items():
            if match := re.fullmatch(idiom, spelled):
                return match.expand(meaning)
        return spelled

    def in_cell(self, text: str, *, expected: bool = False) -> str | None:
        """The unit in a cell that holds nothing else, in brackets or not."""
        bracketed = re.fullmatch(r"[(（].*[)）]|[\[［【].*[\]］】]", text)
        return self.unit_of(text[1:-1] if bracketed else text, expected=expected)

    def stated(self, text: str) -> str:
        """A unit that a user states in an option, which may be any that pint knows."""
        unit = self.unit_of(text) or text.strip()
        units.dimension(unit)
        return unit

    def _word(self, text: str, expected: bool) -> str | None:
        for word in sorted(self._defined, key=lambda word: word != text):
            if word == text or (word[2:] and word.casefold() == text.casefold()):
                self.unused = [other for other in self.unused if other != word]
                return self._defined[word]
        if text in ("Mm", "Ms", "In"):
            return None
        known = _EXACT.get(text) or _FOLDED.get(text.casefold())
        return known or (SYMBOLS.get(text) if expected else None)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("**", "^")
    return text.replace("−", "-").replace("° ", "°").strip().removesuffix(".")


def _definition(word: str, unit: str) -> str:
    try:
        if not re.match(r"[^\d+.,-]", _plain(word)) or len(word) > _LONGEST:
            raise InputError(f"Name it by up to {_LONGEST} characters, starting with a letter.")
        return USUAL.stated(unit)
    except InputError as error:
        raise InputError(f"--define-unit {word}={unit} defines nothing. {error}") from error


def how_to_define(spelling: str) -> str:
    return f"--define-unit {quoted(spelling.strip('()[]') + '=UNIT')}"


USUAL = Vocabulary()
unit_of = USUAL.unit_of
