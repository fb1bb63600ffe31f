"""The calculation sheet. It records each value under its symbol, or substitutes the user's."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.records import Step
from strutcal.calibration.factors.symbols import Notation
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.notices import Notice


class Sheet:
    """One run of a method. Each value is a number, or an array with one for each resample."""

    def __init__(self, options: FactorOptions, symbols: Mapping[str, Notation]) -> None:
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


def _given_values(options: FactorOptions, symbols: Mapping[str, Notation]) -> dict[str, float]:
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
