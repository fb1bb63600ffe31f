"""Units as structural engineers write them. Units are kept as text, and pint converts them."""

import re
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from strutcal.data.errors import InputError

if TYPE_CHECKING:
    import pint

System = Literal["si", "us"]
Dimension = tuple[tuple[str, float], ...]  # sorted (base unit, exponent) pairs; () is a number

# Inner loops work in these, so that a stress is in MPa.
BASE_UNITS = ("N", "mm", "s", "K")
_PINT_BASES: dict[str, dict[str, int]] = {
    "[length]": {"mm": 1},
    "[mass]": {"N": 1, "s": 2, "mm": -1},
    "[time]": {"s": 1},
    "[temperature]": {"K": 1},
}
_US_UNITS = re.compile(
    r"(?<![A-Za-z])(in|inch|ft|lbf?|lbs|pound|kips?|[pk]s[if]|(short|long)_ton|degF)(?![A-Za-z])"
)
_GRAVITATIONAL = re.compile(r"\b(kgf|tf)\b")  # metric, but not SI
_WEIGHTS = {"kg": "kgf", "t": "tf", "tonne": "tf", "ton": "short_ton_force"}
_TONS = {
    "tf": "the metric tonne-force, 9.80665 kN",
    "short_ton_force": "the short (US) ton, 8.89644 kN",
    "long_ton_force": "the long (UK) ton, 9.96402 kN",
}
_SYNONYMS = {
    **dict.fromkeys(("lb", "lbs"), "lbf"),  # in this field a pound is a force
    "psf": "(lbf/ft^2)",
    "ksf": "(kip/ft^2)",
    "ksc": "(kgf/cm^2)",
    "tonf": "tf",
    "kp": "kgf",
}
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# Only a product of factors with small powers, so that parsing is always fast.
_POWER = r"\^(?:-?\d{1,2}(?:\.\d+)?|\(-?\d{1,2}/\d{1,2}\))"
_SHAPE = re.compile(rf"(?:(?:[^\W\d]+|[%‰°]\w*|1|\))(?:{_POWER})?(?![\w^])|[*/( ])+")


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()


def _spelled_for_pint(unit: str) -> str:
    text = re.sub(r"[⁻⁰¹²³⁴-⁹]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), unit.strip())
    text = re.sub(r"\s*(\*\*|\^)\s*", "^", text)
    text = re.sub(r"[·⋅]|(?<=[A-Za-z])[-.](?=[A-Za-z])", "*", text)
    text = re.sub(r"(?<=[A-Za-z])(\d)", r"^\1", text)
    text = re.sub(r"\b([kM]?N|kgf|tf)(mm|cm|m)\b", r"\1*\2", text)
    return _with_words(text, _SYNONYMS)


def _with_words(unit: str, replacements: dict[str, str]) -> str:
    return re.sub(r"\w+", lambda word: replacements.get(word[0], word[0]), unit)


@cache
def _parsed(unit: str) -> "pint.Unit":
    text = _spelled_for_pint(unit)
    try:
        if len(text) > 80 or not _SHAPE.fullmatch(text):
            raise ValueError(text)
        parsed = _registry().parse_units(text)
        if not set(parsed.dimensionality) <= set(_PINT_BASES):
            raise ValueError(text)
    except Exception as error:  # pint passes on whatever its tokenizer raises
        raise InputError(
            f"{unit!r} is not a known unit. Write it like mm, kN*m, N/mm^2, ksi or %, "
            "and 1 for a pure number."
        ) from error
    return parsed


@cache
def dimension(unit: str) -> Dimension:
    """The unit's powers of the base units. Raises `InputError` for an unknown unit."""
    powers: dict[str, float] = {}
    for name, power in _parsed(unit).dimensionality.items():
        for base, times in _PINT_BASES[name].items():
            powers[base] = powers.get(base, 0.0) + times * float(power)  # type: ignore[arg-type]
    rounded = ((base, round(powers.get(base, 0.0), 9)) for base in BASE_UNITS)
    return tuple((base, power) for base, power in rounded if power)


def spell(powers: Dimension) -> str:
    """Named units and their exponents as one unit, such as 'kN/mm^2'."""

    def raised(name: str, power: float) -> str:
        if simple := re.fullmatch(r"(\w+)\^(\d+)", name):
            name, power = simple[1], power * int(simple[2])
        elif re.search(r"[*/^]", name) and (power != 1 or powers[1:]):
            name = f"({name})"
        fraction = Fraction(power).limit_denominator(12)
        if round(power, 4) != round(power, 8) and abs(fraction - power) < 1e-8:
            return f"{name}^({fraction})"
        return name if power == 1 else f"{name}^{power:.8g}"

    above = "*".join(raised(name, power) for name, power in powers if power > 0)
    return "/".join([above or "1", *(raised(name, -power) for name, power in powers if power < 0)])


def convert(values: Any, source: str, target: str) -> Any:
    """A number or an array in another unit."""
    if source == target:
        return values
    if dimension(source) != dimension(target):
        raise InputError(f"Cannot convert {source} to {target}: they measure different things.")
    return _registry().convert(values, _parsed(source), _parsed(target))


def convert_cells(values: np.ndarray, source: str, target: str) -> np.ndarray:
    """As `convert`, but rounded to 14 digits, so that 4.7 in is exactly 119.38 mm."""
    converted = np.asarray(convert(values, source, target))
    if source == target:
        return converted
    with np.errstate(all="ignore"):
        places = 13 - np.floor(np.log10(np.abs(converted)))
        exact = (places >= 0) & (places <= 22)  # the powers of ten that a float holds exactly
        return np.where(exact, np.rint(converted * 10**places) / 10**places, converted)


@cache
def scale(unit: str) -> float:
    """The size of this unit in the base units: 1000 for kN."""
    size = _root_size(_parsed(unit))
    for name, power in _parsed(unit).dimensionality.items():
        for base, times in _PINT_BASES[name].items():
            size /= _root_size(_parsed(base)) ** (times * float(power))  # type: ignore[arg-type]
    tidy = float(f"{size:.10g}")  # so that MPa is exactly 1
    return tidy if abs(tidy / size - 1) < 1e-14 else size


def _root_size(unit: "pint.Unit") -> float:
    size: Any = _registry().get_root_units(unit)[0]
    return float(size)


def system_of(unit: str) -> System | None:
    """The system to which a unit belongs; None for what both share, such as % and degrees."""
    if _US_UNITS.search(unit):
        return "us"
    return "si" if {"N", "mm"} & dict(dimension(unit)).keys() else None


def is_foreign(unit: str, system: System) -> bool:
    """Whether a table in that system would have this quantity in another unit."""
    gravitational = _GRAVITATIONAL.search(_spelled_for_pint(unit))
    return bool(gravitational) or system_of(unit) not in (system, None)


def as_force(unit: str) -> str | None:
    """'kg/m' as 'kgf/m': each mass as its weight. None for a unit that holds no mass."""
    force = _with_words(unit, _WEIGHTS)
    return None if force == unit else force


def which_ton(unit: str) -> str | None:
    """The ton of force in this unit, in words and with its size."""
    words = re.findall(r"\w+", _spelled_for_pint(unit))
    return next((_TONS[word] for word in words if word in _TONS), None)


def customary(powers: Dimension, system: System) -> str:
    """The unit in which engineers of that system usually state this kind of quantity."""
    force, length, stress = ("kN", "mm", "MPa") if system == "si" else ("kip", "in", "ksi")
    exponents = dict(powers)
    if exponents == {"N": 1, "mm": -2}:
        return stress
    if system == "si" and "N" in exponents:
        length = "m"
    if exponents.keys() <= {"N", "mm", "s"} and (exponents.get("N"), exponents.get("s")) == (1, 2):
        mass, length = ("kg", "m") if system == "si" else ("pound", "ft")
        return spell(((mass, 1), (length, exponents.get("mm", 0) + 1)))
    names = {"N": force, "mm": length}
    return spell(tuple((names.get(base, base), power) for base, power in powers))


def from_pint(given: Any) -> tuple[Any, str | None]:
    """The values and the unit of a quantity from any registry, which may define its own units."""
    if any(name not in _registry() for name, _ in given.unit_items()):
        given = given.to_root_units()
    return given.magnitude, f"{given.units:~D}".replace(" ", "") or None


def quantity(text: str) -> tuple[float, str | None]:
    """'1.2mm' as (1.2, 'mm'), and '0.3' as (0.3, None)."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", text)
    if not match or match[2].startswith(","):
        raise InputError(f"{text!r} is not a number. Write it like 0.3, 1.2mm or 2.1e5MPa.")
    unit = match[2].removeprefix("[").removesuffix("]") or None
    if unit:
        dimension(unit)
    return float(match[1]), unit
