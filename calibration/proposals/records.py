"""The parts of a proposal. A factor is φ or γ_M, as the method has it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.methods.base import DesignMethod
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.fitting.records import Interval, Ratio
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.model import Model
from strutcal.data.notices import Notice
from strutcal.data.result import NOT_IN_JSON


@dataclass(frozen=True)
class Band:
    """The rule on the tests in one range of an input, or with one value of a text."""

    input: str
    label: str
    low: float | None
    high: float | None
    n: int
    mean: float | None  # of test ÷ predicted; None where some are lower bounds
    cov: float | None
    supported: float | None  # the predictive factor for such specimens, by the trend model
    beta: float | None  # with the rule's factor
    reaches: bool | None


@dataclass(frozen=True, eq=False)
class BetaCurve:
    """The predictive β along one quantity, over the range of the tests."""

    input: str
    has_trend: bool
    sets_limits: bool  # false for a column that a designer is not known to have
    values: tuple[float, ...] | tuple[str, ...]
    beta: tuple[float, ...]
    quantity: Computed = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True)
class Shortfall:
    """Where β falls below its target along a column that sets no limit."""

    input: str
    at: float | str  # the worst value tested
    beta: float  # there
    holds: Interval | tuple[str, ...] | None  # where β is at least `least_beta`, if only in part


@dataclass(frozen=True)
class Influence:
    """What leaving out some tests does to the design resistance that the tests support."""

    laboratory: str | None  # None for single tests
    tests: tuple[str, ...]
    change: float  # without them ÷ with them − 1, by the geometric mean over all the tests


@dataclass(frozen=True)
class Change:
    """One specimen's design resistance, from nominal inputs and in the test result's unit."""

    row: int
    specimen: str
    old: float
    new: float
    change: float  # new ÷ old − 1


@dataclass(frozen=True, eq=False)
class CurrentRule:
    formula: str
    coefficients: Mapping[str, float]
    factor: float
    factor_assumed: bool  # none was given, so it is the proposal's
    ratio: Ratio
    supported: float | None
    predictive: float | None
    beta: float | None
    predictive_beta: float | None
    reaches: bool | None  # all that the proposal must meet
    gain: int  # specimens
    lose: int
    mean_change: float
    changes: tuple[Change, ...]
    model: Model = field(metadata=NOT_IN_JSON, repr=False)
    calculation: FactorResult | None = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True, eq=False)
class Validity:
    """Where a rule holds. Values are those that a designer enters: the measured ones ÷ any bias."""

    limits: Mapping[str, Interval]
    tested: Mapping[str, Interval]
    kinds: Mapping[str, tuple[str, ...]]  # the limits of each input that is text
    tested_kinds: Mapping[str, tuple[str, ...]]
    units: Mapping[str, str]  # of the coefficients, and of all that has limits or a curve
    least_beta: float | None  # at which the limits end; None if β along them is not known
    narrowed: tuple[str, ...]  # the inputs whose limits a trend sets
    unchecked: tuple[str, ...]  # the inputs with too few values, or too many, to screen
    beyond_limits: int  # tests
    shortfalls: tuple[Shortfall, ...]
    curves: tuple[BetaCurve, ...]
    bands: tuple[Band, ...]
    # For each test, the β that the rule would have if specimens were on average as strong as it.
    test_betas: Array = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True, eq=False)
class Assessment:
    """One rule's reliability against the target."""

    factor: FactorResult  # the standard's calculation for the rule
    supported: float | None  # the factor with which it just meets the standard's formula
    predictive: float | None  # the same for the predictive value
    beta: float | None  # with its own factor, by the standard's formula
    predictive_beta: float | None
    target_beta: float | None
    governs: Literal["standard", "predictive"]
    reserve: float  # the part of the permissible design resistance that is not used


@dataclass(frozen=True, eq=False)
class ProposedRule(Assessment, Validity):
    formula: str
    method: str
    n: int
    digits: int
    coefficients: Mapping[str, float]
    refitted: Mapping[str, float]
    ratio: Ratio  # of the rounded rule, without its factor
    phi: float | None
    gamma_M: float | None  # what the formula, as it is written, is divided by
    given: bool  # whether the factor was given
    supported: float  # never None for a proposal
    meets_predictive: bool
    biases: Mapping[str, float]  # mean ÷ nominal value, by input
    input_covs: Mapping[str, float]
    influence: tuple[Influence, ...]
    in_force: CurrentRule | None
    notices: tuple[Notice, ...]

    procedure: DesignMethod = field(metadata=NOT_IN_JSON, repr=False)
    fit: FitResult = field(metadata=NOT_IN_JSON, repr=False)  # the refit
    theta: Array = field(metadata=NOT_IN_JSON, repr=False)  # rounded
    design: Array = field(metadata=NOT_IN_JSON, repr=False)  # resistance, one for each test
    predicted: Array = field(metadata=NOT_IN_JSON, repr=False)  # from the measured inputs

    @property
    def model(self) -> Model:
        return self.fit.model

    @property
    def symbol(self) -> str:
        return "φ" if self.phi else "γ_M"

    @property
    def value(self) -> float:
        return self.phi or self.gamma_M or 0.0
