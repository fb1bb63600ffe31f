"""The unit in a column's header: stated beside the name, or only implied by it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from strutcal.data.reading.unit_words import SYMBOLS, USUAL, Vocabulary

# The two parts of a header such as 'Beam mark', over a column that names the specimens.
SPECIMEN_WORD = "specimens?|spec|test|sample|beam|column|slab|wall|coupon|versuch"
NAME_WORD = "id|name|label|mark|designation|no|nr|number|#"
_FOOTNOTE = r"(?:[*†‡¹⁵-⁹ᵃᵇᶜᵈᵉᶠ]|⁽?[²³⁴]?⁾|⁽)*"  # a bare ² may be the unit's power
_BRACKETS = re.compile(rf"[(\[{{]((?:[^()\[\]{{}}]|\([^()]*\))*)[)\]}}]({_FOOTNOTE}$| )")
_QUALIFIED = re.compile(r"(.+) \((\w+)\)")
_TAIL = re.compile(r" ?/ ?|, ?| in | ")
_WIDE_SIGNS = str.maketrans("（）［］【】／，", "()[][]/,")
# After a space, these are more likely the last word of a name.
_PLAIN_WORDS = re.compile(
    r"(?i)in|ft|cm|tf|ms|um|rad|sec|tons?|[a-z]*(day|year|month|week|hour)s?|[a-z]{5,}"
)

_LOAD = re.compile(
    r"[PQVNFR](?:[_,. ].*|\d*|[unytec]|(?i:u?(?:cr|ult|max|exp|test|calc|pred|all|obs)))"
    r"|(?i:.*(?:load|force|shear|capacity|resistance|strength|reaction|thrust|tension|compression"
    r"|last\b|kraft|carga|荷[载重]|承载力|нагрузка|сила).*)"
)
_LENGTH = re.compile(
    r"[LlHhBbDdta](?:_?[a-z0-9]{1,3})?"
    r"|(?i:.*(?:length|span|height|width|depth|thick|diam|radius|spacing|cover|defl|displ).*)"
)
_TIME = re.compile(r"t[\w,]{0,4}|(?i:.*(?:time|duration|period|delay|zeit|dauer))")
_NOT_IN_SECONDS = re.compile(r"(?i).*(?:span|spacing|slip|author|reference|source|remark|note)")
# A name that ends in a number, which is an index in 'LVDT 2' and a test condition in 'Load at 5'.
_NUMBERED = re.compile(
    r"(?i)(?P<quantity>.*?)"
    r"(?:(?P<at>(?:^|[ _.])(?:at|after|bei|nach)[ _.]?|[ _]?[@=<>≤≥] ?)|^|[ _])"
    r"[-+−±]?(?P<number>\d+(?:[-–.,/x×]\d+)*)"
)
_LENGTH_UNITS = ("um", "mm", "cm", "m", "in", "ft")
_FORCE_UNITS = ("N", "kN", "MN", "lbf", "kip", "kgf", "tf")
_STRESS_UNITS = ("kPa", "MPa", "GPa", "N/mm^2", "psi", "ksi")
_EXPOSURE_UNITS = ("s", "minute", "hour", "day", "week", "month", "year", "degC", "degF")
# Without brackets; a column may well be called N, kn or Year.
_ONLY_A_UNIT = re.compile(r"mm\S{0,2}|kN\S*|[kMG]Pa|N/mm\S+|[kp]si|kips|%")
_SUFFIX = re.compile(r"(?i)[_.]+(?:in_)?(?=[^_.])")
# No subscript is spelled like these.
_CERTAIN_SUFFIX = re.compile(
    r"mm(\^\d)?|(c?m|in|ft)\^\d|[kMG]Pa|kN(\*m+)?|N\*mm|[kp]s[if]|kip|lbf|kgf|tonne|%|deg|day|Hz|.+/.+"
)
# These are, as in f_cm, D_in and b_tf. They need a name to suit, and a certain suffix beside them.
_AMBIGUOUS_SUFFIX = {
    **dict.fromkeys(("m", "cm", "in", "ft"), _LENGTH),
    **dict.fromkeys(("N", "MN", "tf", "kg", "ton"), _LOAD),
}
# Whatever the convention of the other names, f_cm and E_cm are means, and T_in is at an inlet.
_NO_LENGTH = re.compile(r"[fEGMTσετρ].{0,3}|(?i:sig|eps|tau|rho|temp|.*(?:stress|strain|moment)).*")


def names_load(name: str) -> bool:
    return _LOAD.fullmatch(name) is not None


def split_unit(header: str, vocabulary: Vocabulary = USUAL) -> tuple[str, str | None]:
    """'fy [N/mm²]' as ('fy', 'N/mm^2'). What is not a unit stays in the name."""
    header = " ".join(unicodedata.normalize("NFC", header).translate(_WIDE_SIGNS).split())
    for match in reversed(list(_BRACKETS.finditer(header))):
        before, after = header[: match.start()], header[match.end() :]
        parts = [part.strip() for part in re.split("[,;]", match[1].removeprefix("in "))]
        units = {
            part: vocabulary.unit_of(part, expected=_expects_unit(before, part))
            for part in parts
            if parts[1:] == [] or len(part) > 1
        }
        found = set(units.values()) - {None}
        if len(found) == 1 and before.strip() and (not after or before.endswith(" ")):
            if _is_plural(before, match[0]) or _qualifies_number(before.strip(), *found):
                continue
            rest = ", ".join(part for part in parts if not units.get(part))
            name = f"{before}({rest}) {after}" if rest else f"{before.rstrip(' ,/_')} {after}"
            return name.strip(), found.pop()
    for match in _TAIL.finditer(header):
        name, tail = header[: match.start()], header[match.end() :]
        unit = vocabulary.unit_of(tail)
        if not name or not unit or unit == "1":
            continue
        if match[0] == " " and _is_condition(name, unit, spaced=True):
            continue
        if match[0] == "/" and _ends_in_quantity(name, vocabulary):  # 'Load at 2 mm/s'
            continue
        if _ends_in_unit(name, match[0], tail):
            return name, unit
    return header, None


def split_units(
    headers: Iterable[str], vocabulary: Vocabulary
) -> dict[str, tuple[str, str | None]]:
    """As `split_unit`, but beside 'P (c)', 'P (t)' is in tension and not in tonnes."""
    split = {header: split_unit(header, vocabulary) for header in headers}
    qualified = {m[1] for name, _ in split.values() if (m := _QUALIFIED.fullmatch(name))}
    for header in split:
        if (
            (match := _QUALIFIED.fullmatch(header))
            and match[2] in SYMBOLS
            and match[1] in qualified
        ):
            split[header] = header, None
    return split


def _is_plural(before: str, bracketed: str) -> bool:
    """'Time(s)' is in seconds, and 'Span(s)' is not."""
    if not bracketed.startswith("(s)") or _TIME.fullmatch(before.strip()):
        return False
    return bool(
        re.search(r"([^\W\d_]{2}[a-z]|ID|No)$", before) or _NOT_IN_SECONDS.fullmatch(before.strip())
    )


def _qualifies_number(name: str, unit: str | None) -> bool:
    """Whether a bracketed unit is the condition's, as in 'Strength at 28 (days)'."""
    match = _NUMBERED.fullmatch(name)
    if not match or not match["at"]:
        return False
    quantity = match["quantity"]
    if unit in _EXPOSURE_UNITS:
        return not (_TIME.fullmatch(quantity) or re.match(r"T$|(?i:temp|age)", quantity))
    return _contradicts(quantity, unit)


def _is_condition(name: str, unit: str, *, spaced: bool) -> bool:
    """Whether the number that ends a name makes a test condition with the unit after it."""
    if not (match := _NUMBERED.fullmatch(name)):
        return False
    quantity, is_index = match["quantity"], re.fullmatch("[1-9]", match["number"])
    if match["at"] or not quantity or _contradicts(quantity, unit):
        return True
    if unit in _STRESS_UNITS and re.match(r"[fEσ].{0,3}$|(?i:.*(?:strength|stress))", quantity):
        return False  # fc 28 MPa
    suits = unit in _FORCE_UNITS and names_load(quantity)
    if not spaced:
        return not (is_index or suits)
    is_gauge = re.search(r"(?i)lvdt|dial|gauge|defl|displ|slip", quantity)
    return not (is_index and (suits or (is_gauge and unit in _LENGTH_UNITS)))


def _contradicts(quantity: str, unit: str | None) -> bool:
    if unit in _FORCE_UNITS:
        return bool(re.search(r"(?i)slip|defl|displ|strain|rotation|width", quantity))
    return unit in (*_LENGTH_UNITS, *_EXPOSURE_UNITS, "%") and names_load(quantity)


def _ends_in_quantity(name: str, vocabulary: Vocabulary) -> bool:
    match = re.search(r"[ @=][\d.,]+ ?([^\d ]\S*)$", name)
    return bool(match and vocabulary.unit_of(match[1]) not in (None, "%", "deg", "degC", "day"))


def _expects_unit(before: str, bracketed: str) -> bool:
    """'P (t)' is in tonnes, but P(t) is a function of time, and 'Web (t)' a thickness."""
    if bracketed not in SYMBOLS:
        return True
    if bracketed.endswith("m"):
        return bool(re.match(r"M|(?i:.*moment)", before))
    return before.endswith(" ") and names_load(before.strip())


def _ends_in_unit(name: str, sign: str, tail: str) -> bool:
    """Without brackets, a short unit may as well be a symbol: M/m, Pt/Pa, 'fcm,m', 'Load N'."""
    if tail[0] in "%‰°":
        return True
    if re.fullmatch(r"[A-Za-z]\d?", tail):
        return sign in (" / ", ", ", " in ") and name.lower() != tail[0].lower()
    if sign in (" ", ","):
        return not _PLAIN_WORDS.fullmatch(tail)
    return not (len(tail) == 2 and name[0] == tail[0] and tail != "mm") and tail not in ("ft", "tf")


def implied_units(names: Iterable[str], vocabulary: Vocabulary) -> dict[str, str]:
    """The units of such names as t_mm, fy_N_mm2 and '(kN)'."""
    split = {name: _split_suffix(name, vocabulary) for name in names}
    folded = {name.casefold() for name in split}
    certain, ambiguous = {}, {}
    for name, (stem, unit) in split.items():
        if not unit or _is_condition(stem, unit, spaced=False):
            continue
        if unit in _AMBIGUOUS_SUFFIX and stem:
            if f"{name[:-2]}out".casefold() not in folded:  # D_in, beside D_out
                ambiguous[name] = stem, unit
        elif _CERTAIN_SUFFIX.fullmatch(unit) or not stem:
            certain[name] = unit
    everywhere = len(certain) + len(ambiguous) == len(split)
    return certain | _by_convention(ambiguous, set(certain.values()), everywhere) if certain else {}


def _by_convention(
    ambiguous: Mapping[str, tuple[str, str]], certain_units: set[str], everywhere: bool
) -> dict[str, str]:
    """The suffixes that suit their names, and those that the other names show to be units."""
    suited = {
        n: unit for n, (stem, unit) in ambiguous.items() if _AMBIGUOUS_SUFFIX[unit].fullmatch(stem)
    }
    conventional = {
        unit for unit, count in Counter(suited.values()).items() if count > 1 or everywhere
    }
    if certain_units & {"ksi", "psi", "kip", "lbf", "in^2"}:
        conventional |= {"in", "ft"}

    def is_another_quantity(stem: str, unit: str) -> bool:
        if unit in _LENGTH_UNITS:
            return names_load(stem) or bool(_NO_LENGTH.fullmatch(stem))
        return bool(_LENGTH.fullmatch(stem))

    return suited | {
        name: unit
        for name, (stem, unit) in ambiguous.items()
        if unit in conventional and not is_another_quantity(stem, unit)
    }


def _split_suffix(name: str, vocabulary: Vocabulary) -> tuple[str, str | None]:
    """The longest ending that is a unit, and what stands before it."""
    if re.match(r"[(\[]", name):
        return "", vocabulary.in_cell(re.sub(r"(?<=[)\]])_[A-Z]+$", "", name))
    if _ONLY_A_UNIT.fullmatch(name):
        return "", vocabulary.unit_of(name)
    for match in _SUFFIX.finditer(name, 1):
        stem, ending = name[: match.start()], name[match.end() :].rstrip("._")
        ending = re.sub(r"(?i)_per_|[_.](?=[a-z]+[23]$)", "/", ending)
        ending = re.sub(r"^([kM]?N)(mm2)$", r"\1/\2", ending)
        if unit := vocabulary.unit_of(ending.replace("_", "*").replace(".", "*")):
            # kN_m is kN·m for a moment and kN/m for a line load.
            uncertain = re.search("[_.]", ending) or re.search(r"(?i)[_.]per$|/", stem)
            return stem, None if uncertain or unit == "1" else unit
    return name, None
