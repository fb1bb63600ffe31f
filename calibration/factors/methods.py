"""The methods by name, and what each one's module provides."""

from typing import Protocol

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.options import FactorOptions, Method
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.standards import aisi, en1990_d7, en1990_d8, form
from strutcal.calibration.factors.tolerance import limits
from strutcal.calibration.likelihood.mixture import Mixture


class Standard(Protocol):
    def calculate(self, sample: Sample, options: FactorOptions, sheet: Sheet) -> str:
        """Fill the sheet, for the tests or for many samples. Returns the headline's symbol."""

    def supported(self, law: Mixture, options: FactorOptions, sheet: Sheet) -> dict[str, float]:
        """The method's figures, by `Predictive`'s names, for a specimen with this law of error."""

    def failure_probability(
        self, law: Mixture, options: FactorOptions, sheet: Sheet, design_ratios: Array
    ) -> Array:
        """Of such a specimen, at each ratio of design to nominal resistance."""


STANDARDS: dict[Method, Standard] = {
    "en1990-d7": en1990_d7,
    "en1990-d8": en1990_d8,
    "aisi": aisi,
    "form": form,
}
_CHIEF = ("phi", "Omega", "gamma_M", "gamma_M_star", "characteristic", "design", "limit")


def calculate(options: FactorOptions, sample: Sample) -> Sheet:
    sheet = Sheet(options)
    with np.errstate(all="ignore"):  # what has no value is NaN, and is refused or counted
        sheet.headline = STANDARDS.get(options.method, limits).calculate(sample, options, sheet)
    require(
        np.isfinite(sheet.values[sheet.headline]),
        f"{sheet.headline} has no finite value with these tests and settings. "
        "Look for a misplaced decimal point or a wrong unit.",
    )
    return sheet


def chief_figures(options: FactorOptions, sheet: Sheet) -> list[str]:
    lacking = "Omega" * (options.basis == "lsd")
    chief = [symbol for symbol in _CHIEF if symbol in sheet.values and symbol != lacking]
    return chief + ["beta"] * (options.phi is not None)


def in_logarithms(options: FactorOptions) -> bool:
    """Whether the method takes the logarithm of test ÷ predicted to be normal."""
    if options.method in STANDARDS:
        default = "normal" if options.method == "en1990-d7" else "lognormal"
        return (options.distribution or default) == "lognormal"
    return limits.distribution_of(options) != "normal"
