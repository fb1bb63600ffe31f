"""The vertical axis of a strength curve: the test result, or its ratio to a reference."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.series import products
from strutcal.calibration.series.products import Factor
from strutcal.calibration.series.specimens import PlottedSpecimens
from strutcal.data import units
from strutcal.data.errors import InputError
from strutcal.data.expression import Name, Node
from strutcal.data.table import Table

Results = Mapping[tuple[str, str], Array]  # by model, and by curve or end of a band


@dataclass(frozen=True, eq=False)
class Ordinate:
    specimens: PlottedSpecimens
    tests: Computed  # as measured
    expression: str | None = None  # None for the test result itself
    conversion: float = 1.0  # from the expression's unit to that of `tests`

    @property
    def is_ratio(self) -> bool:
        return bool(self.expression) and self.tests.unit in (None, "1")

    def at_specimens(self, rows: pd.Index, results: Results) -> Results:
        """What the axis would show if these tests had given each of these results."""
        if self._scales is None:
            return self.at(self.specimens.table.keep(rows), results)
        return {name: values * self._scales[rows].to_numpy() for name, values in results.items()}

    def at(self, table: Table, results: Results) -> Results:
        """The same for specimens that were never tested."""
        if not self.expression:
            return results
        if self._scales is None:
            return {name: self._evaluated(table, values) for name, values in results.items()}
        scales = self._evaluated(table, np.ones(len(table.frame)))
        return {name: values * scales for name, values in results.items()}

    @cached_property
    def _scales(self) -> "pd.Series[float] | None":
        """The factors of an ordinate that is proportional to the test, to save evaluating it."""
        results, shown = self.specimens.frame["test"], self.tests.values.astype(float)
        if not self.expression:
            return pd.Series(1.0, results.index)
        doubled = self._evaluated(self.specimens.table, 2 * results.to_numpy())
        if np.array_equal(doubled, shown, equal_nan=True):
            raise InputError(
                f"The ordinate {self.expression} must be made from the one name on the formula's "
                "left side, as P/P_y is for P ~ …, so that the formula can be drawn on it too."
            )
        in_proportion = results.all() and np.allclose(doubled, 2 * shown, atol=0, equal_nan=True)
        return shown / results if in_proportion else None

    def _evaluated(self, table: Table, results: Array) -> Array:
        response = self.specimens.response
        own = {response.name: response.unit} if response.unit else {}
        frame = table.frame.copy()
        frame[response.name] = results
        changed = replace(table, frame=frame, units={**table.units, **own})
        shown = self.specimens.evaluate(str(self.expression), changed, measured=response.name)
        return self.conversion * shown.cells


def stated(specimens: PlottedSpecimens) -> Ordinate:
    """The study's own ordinate, or else the test result."""
    if given := specimens.analysis.ordinate:
        if not given.is_numeric:
            raise InputError(f"The ordinate {given.name} is text. Give a ratio, such as P/P_y.")
        return Ordinate(specimens, specimens.quantity(given.name), given.name)
    return Ordinate(specimens, specimens.response)


def candidates(plain: Ordinate, *, refitted: bool) -> Iterator[Ordinate]:
    """Those on which the predictions may fall on one curve, the most usual in the field first.

    A reference may hold `refitted` coefficients, which would favour one model among several.
    """
    specimens, model = plain.specimens, plain.specimens.fit.model
    if plain.expression or not isinstance(model.left, Name):
        yield plain
        return
    factors = [factor for factor in products.factors(model.right) if products.is_plain(factor[0])]
    scales = [factor for factor in factors if products.is_power_of_ten(factor[0])]
    data = {factor: set(products.columns(model, factor[0])) for factor in factors}
    known = [f for f in factors if data[f] and not products.has_coefficient(model, f[0])]
    with_units = [factor for factor in known if _has_unit(specimens, factor[0])]
    yield from (ratio for ratio in _divided(specimens, with_units, scales) if ratio.is_ratio)
    yield plain
    axis = set(products.columns(model, specimens.along.name))
    apart = [
        factor
        for factor in (factors if refitted else known)
        if data[factor] and not data[factor] & axis
    ]
    yield from _divided(specimens, apart, scales)
    if axis - {specimens.along.name}:  # as P_y is both the reference and a part of √(P_y/P_cr)
        named = [f for f in known if isinstance(f[0], Name) and f[0].name != specimens.along.name]
        yield from _divided(specimens, [*dict.fromkeys(named + apart)], scales)


def _has_unit(specimens: PlottedSpecimens, node: Node) -> bool:
    with suppress(InputError):
        return specimens.evaluate(node.span.text).unit not in (None, "1")
    return False


def _divided(
    specimens: PlottedSpecimens, reference: Sequence[Factor], scales: Sequence[Factor]
) -> Iterator[Ordinate]:
    """The test result over the product of these factors, if there are any."""
    factors = [(specimens.fit.model.left, False), *reference, *scales]
    above = [node.span.text for node, multiplies in factors if not multiplies]
    below = [node.span.text for node, multiplies in factors if multiplies]
    text = "*".join(above)
    if below:
        text += f"/({'*'.join(below)})" if below[1:] else f"/{below[0]}"
    with suppress(InputError):
        if reference:
            yield _in_familiar_unit(specimens, specimens.quantity(text))


def _in_familiar_unit(specimens: PlottedSpecimens, tests: Computed) -> Ordinate:
    """V/(b·d) in MPa rather than kN/mm², if the table has a column in MPa."""
    own = tests.unit or "1"
    for unit in specimens.table.units.values():
        if not tests.is_pure and units.dimension(unit) == units.dimension(own):
            factor = units.scale(own) / units.scale(unit)
            converted = replace(tests, values=factor * tests.values, unit=unit)
            return Ordinate(specimens, converted, tests.name, factor)
    return Ordinate(specimens, tests, tests.name)
