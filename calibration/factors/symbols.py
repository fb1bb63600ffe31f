"""How a method defines its symbols, and the symbols that most methods have."""

from collections.abc import Callable
from enum import Flag, auto
from typing import NamedTuple


class Domain(NamedTuple):
    text: str
    contains: Callable[[float], bool]


POSITIVE = Domain("positive", lambda value: value > 0)
NOT_NEGATIVE = Domain("0 or more", lambda value: value >= 0)
FRACTION = Domain("from 0 to 1; write 8 % as 0.08", lambda value: 0 <= value <= 1)
_ANY_NUMBER = Domain("a number", lambda value: True)


class Role(Flag):
    NONE = 0
    BASIC = auto()  # printed beside the factor, which can be recalculated from these
    STATISTIC = auto()  # summarises the tests; the predictive value uses the tests themselves
    MEAN = auto()  # changes in proportion when the formula is scaled
    COUNT = auto()  # depends on the number of tests, so a given value holds for that number only
    RESISTANCE = auto()  # if given, the tests no longer describe the resistance
    BASIC_STATISTIC = BASIC | STATISTIC
    BASIC_MEAN = BASIC | STATISTIC | MEAN


class Notation(NamedTuple):
    """The definition of a symbol on the sheet."""

    latex: str
    meaning: str
    domain: Domain | None = None  # None for a result, which has an interval and cannot be set
    role: Role = Role.NONE
    option: str | None = None  # an option that gives its value


COMMON_SYMBOLS = {
    "nu": Notation(
        r"\nu", "degrees of freedom", Domain("3 or more", lambda nu: nu >= 3), Role.COUNT
    ),
    "V_tests": Notation(r"V_\mathrm{tests}", "CoV of the tests", FRACTION, Role.STATISTIC),
    "V_min": Notation(r"V_\mathrm{min}", "minimum CoV", FRACTION),
    "m_X": Notation("m_X", "mean", POSITIVE, Role.BASIC_MEAN),
    "V_X": Notation("V_X", "coefficient of variation", FRACTION, Role.BASIC, "known_cov"),
    "m_y": Notation("m_y", "mean of the logarithms", _ANY_NUMBER, Role.BASIC_MEAN),
    "s_y": Notation("s_y", "their standard deviation", NOT_NEGATIVE, Role.BASIC_STATISTIC),
    "characteristic": Notation("X_k", "characteristic value"),
    "design": Notation("X_d", "design value"),
    "gamma_M": Notation(r"\gamma_M", "partial factor"),
}
