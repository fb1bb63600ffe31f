"""The calculation sheet. It records each value under its symbol, or substitutes the user's."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Flag, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.records import Step
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.notices import Notice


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


class Entry(NamedTuple):
    """The definition of a symbol on the sheet."""

    latex: str
    meaning: str
    domain: Domain | None = None  # None for a result, which has an interval and cannot be set
    role: Role = Role.NONE
    option: str | None = None  # an option that gives its value


COMMON_SYMBOLS = {
    "nu": Entry(r"\nu", "degrees of freedom", Domain("3 or more", lambda nu: nu >= 3), Role.COUNT),
    "V_tests": Entry(r"V_\mathrm{tests}", "CoV of the tests", FRACTION, Role.STATISTIC),
    "V_min": Entry(r"V_\mathrm{min}", "minimum CoV", FRACTION),
    "m_X": Entry("m_X", "mean", POSITIVE, Role.BASIC_MEAN),
    "V_X": Entry("V_X", "coefficient of variation", FRACTION, Role.BASIC, "known_cov"),
    "m_y": Entry("m_y", "mean of the logarithms", _ANY_NUMBER, Role.BASIC_MEAN),
    "s_y": Entry("s_y", "their standard deviation", NOT_NEGATIVE, Role.BASIC_STATISTIC),
    "characteristic": Entry("X_k", "characteristic value"),
    "design": Entry("X_d", "design value"),
    "gamma_M": Entry(r"\gamma_M", "partial factor"),
}


class CalculationSheet:
    """One run of a method. Each value is a number, or an array with one for each resample."""

    def __init__(self, options: FactorOptions, symbols: Mapping[str, Entry]) -> None:
        self.given = _given_values(options, symbols)
        self.headline = ""  # the symbol of the main result
        self.values: dict[str, Array] = {}
        self._symbols = symbols
        self._steps: dict[str, Step] = {}
        self._before_minimum: dict[str, Array] = {}

    def __getitem__(self, symbol: str) -> float:
        return float(self.values[symbol])

    def put(
        self,
        symbol: str,
        value: ArrayLike,
        source: str,
        *,
        minimum: Array | None = None,
        unit: str | None = None,
    ) -> Array:
        """Record a value, or the one that the user gave, and return it.

        `source` is its formula or clause. A † there marks it as not confirmed.
        """
        if symbol in self.given:
            value, source = self.given[symbol], "given"
        result = np.asarray(value, float)
        if minimum is not None:
            self._before_minimum[symbol] = result
            result, source = np.maximum(result, minimum), f"{source}, at least V_min"
        self.values[symbol] = result
        entry = self._symbols[symbol]
        confirmed, source = "†" not in source, source.replace(" †", "")
        self._steps[symbol] = Step(
            symbol, entry.latex, np.nan, entry.meaning, source, confirmed, unit
        )
        return result

    def steps(self) -> list[Step]:
        return [replace(step, value=self[symbol]) for symbol, step in self._steps.items()]

    def minimum_notices(self) -> list[Notice]:
        return [
            notices.MINIMUM_GOVERNS(symbol=symbol, raw=float(raw), value=self[symbol])
            for symbol, raw in self._before_minimum.items()
            if raw < self[symbol]
        ]

    def refuse_unused(self) -> None:
        """A given value that the calculation never used must not be silently ignored."""
        for symbol in sorted(self.given.keys() - self.values.keys()):
            settable = [name for name in self.values if self._symbols[name].domain]
            raise InputError(
                f"This calculation has no {symbol} to set.{did_you_mean(symbol, settable)} "
                f"It has {listed(settable, most=len(settable))}."
            )


def require(condition: Mask, message: str) -> None:
    """Refuse the tests unless the condition holds. Arrays of resamples are not checked."""
    if condition.ndim == 0 and not condition:
        raise InputError(message)


def _given_values(options: FactorOptions, symbols: Mapping[str, Entry]) -> dict[str, float]:
    given = dict(options.set)
    if "n" in given:
        raise InputError("n is counted, and cannot be set. --verbose shows results for more tests.")
    for symbol, entry in symbols.items():
        if entry.option and (value := getattr(options, entry.option)) is not None:
            if symbol in given:
                raise InputError(f"{entry.option} and set both give {symbol}. Keep one of them.")
            given[symbol] = value
        if symbol not in given:
            continue
        if (domain := entry.domain) is None:
            raise InputError(f"{symbol} is an outcome of the calculation, and cannot be set.")
        if not domain.contains(value := given[symbol]):
            raise InputError(f"{symbol}={value:g} is not possible: it must be {domain.text}.")
    return given
