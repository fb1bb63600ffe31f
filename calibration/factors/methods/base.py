"""What a factor method implements. Code outside a method's module uses only this interface."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.records import CurvePoint, Situation, Step
from strutcal.calibration.factors.registry import method_class
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.symbols import COMMON_SYMBOLS, Notation, Role
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.data.notices import Notice


@dataclass(frozen=True)
class MethodSummary:
    """A method's description of one calculation."""

    title: str  # the standard, its edition and the clause
    finding: str
    notices: Sequence[Notice] = ()
    situations: tuple[Situation, ...] = ()
    curve: tuple[CurvePoint, ...] = ()


@dataclass(frozen=True, eq=False)
class FactorMethod(ABC):
    """A procedure that turns tests into a characteristic value, a design value or a factor."""

    options: FactorOptions

    name: ClassVar[str]  # as it stands in a sentence
    own_symbols: ClassVar[Mapping[str, Notation]]  # besides the `COMMON_SYMBOLS`
    accepted_options: ClassVar[tuple[str, ...]] = ()  # besides those that every method takes
    default_distribution: ClassVar[str] = "lognormal"

    @abstractmethod
    def fill(self, sample: Sample, sheet: Sheet) -> str:
        """Put every value on the sheet, and return the symbol of the headline result.

        Each of `sample.statistics` may be an array of resamples.
        """

    @abstractmethod
    def main_results(self, sheet: Sheet) -> list[str]:
        """The symbols of the results that are tabulated."""

    @abstractmethod
    def summarise(self, sample: Sample, sheet: Sheet) -> MethodSummary:
        """The title, the finding and the notices of a filled sheet."""

    def formulas(self, symbols: Collection[str]) -> Mapping[str, str | None]:
        """For a workbook: how each of a filled sheet's symbols follows from the others.

        A formula is in the expression language, and must hold for any number of tests. None marks
        a tabulated value, which the reader may edit. A symbol that is left out is a constant.

        Formulas may also use `n`, `estimated`, `mean`, `std`, `log_mean`, `log_std`, `slope`,
        `correlation`, `input_cov` and `nominal` of the tests; the number of `batches`, the sum
        `batch_squares` of their squared sizes, and the sums of squares `within` them and
        `log_within`; `none` for no value; and the quantiles `normal(p)`, `student(p, nu)` and
        `noncentral(p, nu, delta)`.
        """
        return {}

    def check_options(self) -> None:
        """Raise ValueError for values of the accepted options that the method cannot use."""
        if self.distribution not in ("normal", "lognormal"):
            raise ValueError(
                f"the method {self.options.method} takes a normal or lognormal distribution"
            )

    def censoring_notice(self, tests: str) -> Notice:
        """How the method treats these censored tests."""
        return notices.CENSORED_AS_FAILURES(tests=tests)

    def can_project(self, sample: Sample) -> bool:
        """Whether the mean and the scatter suffice to give the result for more tests."""
        return True

    @property
    def symbols(self) -> dict[str, Notation]:
        return {**COMMON_SYMBOLS, **self.own_symbols}

    @property
    def given(self) -> Mapping[str, float]:
        """The values that the user gave, by symbol."""
        return Sheet(self.options, self.symbols).given

    @property
    def distribution(self) -> str:
        return self.options.distribution or self.default_distribution

    @property
    def logged(self) -> bool:
        """Whether the errors are modelled as logarithms of test ÷ predicted."""
        return self.distribution != "normal"

    def symbols_with(self, role: Role) -> set[str]:
        return {symbol for symbol, entry in self.symbols.items() if role in entry.role}

    def given_with(self, role: Role) -> list[str]:
        """The symbols of this role that the user has set."""
        return sorted(self.symbols_with(role) & self.options.set.keys())

    def options_without(self, role: Role) -> FactorOptions:
        dropped = self.symbols_with(role)
        kept = {symbol: x for symbol, x in self.options.set.items() if symbol not in dropped}
        return self.options.model_copy(update={"set": kept})

    def calculate(self, sample: Sample) -> Sheet:
        sheet = Sheet(self.options, self.symbols)
        with np.errstate(all="ignore"):  # an undefined value is NaN, and is refused or counted
            sheet.headline = self.fill(sample, sheet)
        require(
            np.isfinite(sheet.values[sheet.headline]),
            f"{sheet.headline} has no finite value with these tests and settings. "
            "Look for a misplaced decimal point or a wrong unit.",
        )
        return sheet


class DesignMethod(FactorMethod):
    """A method with a target reliability. It has predictive values, intervals and proposals.

    A `distribution` is the predictive one of test ÷ predicted, or of its logarithm if `logged`.
    """

    design_symbol: ClassVar[Literal["phi", "design"]]  # the result that carries the reliability
    rule_factors: ClassVar[tuple[Literal["phi", "gamma"], ...]]  # that a proposal may have
    alpha_R: ClassVar[float] = 1.0  # FORM's sensitivity factor; 1 if the loads are in the method

    @abstractmethod
    def predictive(self, distribution: Mixture, sheet: Sheet) -> dict[str, float]:
        """The predictive results, under the names of the fields of `Predictive`."""

    @abstractmethod
    def failure_probability(
        self, distribution: Mixture, sheet: Sheet, design_ratios: Array
    ) -> Array:
        """For a new specimen, at each ratio of design to nominal resistance."""

    def simplified(self, distribution: Mixture) -> Mixture:
        """With fewer components, if the method is costly for each."""
        return distribution

    def equation(self, steps: Mapping[str, Step]) -> str | None:
        """The `design_symbol` in terms of the basic statistics. None if it has no closed form."""
        return steps[self.design_symbol].source

    def predictive_equation(self) -> str | None:
        """Its predictive value from m_new, V_new and k_new. None if it has no closed form."""
        return None

    def reliability_indices(
        self, values: Mapping[str, float], design_ratio: float
    ) -> tuple[float, float]:
        """A rule's β by the standard's formula, and the target. NaN if the method has neither."""
        return values.get("beta", np.nan), values.get("beta_0", np.nan)


def method_for(options: FactorOptions) -> FactorMethod:
    method: FactorMethod = method_class(options.method)(options)
    return method
