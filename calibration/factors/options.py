"""The options of a factor. Each is a study key, a keyword and a flag.

Methods share most options, so each is declared here, and a method lists those that it accepts.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    field_validator,
    model_validator,
)

from strutcal.calibration.factors.registry import METHODS, method_class
from strutcal.data.documents import Section
from strutcal.data.errors import did_you_mean, listed
from strutcal.data.options import Task, option

if TYPE_CHECKING:
    Method = str
else:
    Method = Literal[tuple(METHODS)]
Component = Literal[
    "member",
    "combined-forces",
    "other-member",
    "weld",
    "screw",
    "power-actuated",
    "bolt",
    "connection",
    "to-concrete",
    "to-wood",
]
Distribution = Literal["normal", "lognormal", "gumbel"]
Combinations = dict[str, dict[str, NonNegativeFloat]]  # by name: each load's factor

_OneOrMore = Annotated[
    tuple[NonNegativeFloat, ...],
    BeforeValidator(lambda given: [given] if isinstance(given, int | float) else given),
    Field(min_length=1),
]
_FOR_ALL_METHODS = ("method", "set", "group", "bootstrap", "seed")


class LoadStatistics(Section):
    model_config = ConfigDict(allow_inf_nan=False)

    distribution: Distribution
    bias: float = Field(gt=0, description="The mean ÷ the nominal value.")
    cov: float = Field(ge=0, le=3, description="The coefficient of variation, as a fraction.")


class Load(LoadStatistics):
    """The statistics are those of its maximum over the reference period."""

    nominal: _OneOrMore = Field(
        default=(1.0,), description="Its nominal effect; a list gives design situations."
    )
    factor: float | None = Field(default=None, gt=0, description="Its partial factor.")
    psi: float | None = Field(
        default=None, ge=0, le=1, description="ψ₀, for when another load leads."
    )
    point_in_time: LoadStatistics | None = Field(
        default=None, description="Its statistics while another load leads."
    )

    @model_validator(mode="after")
    def _psi_reduces_a_factor(self) -> Self:
        if self.psi is not None and self.factor is None:
            raise ValueError("psi reduces the load's factor, and it has none")
        return self


def _check_loads(loads: Mapping[str, Load], combinations: Combinations) -> None:
    if "R" in loads:
        raise ValueError("R stands for the resistance; give that load another name")
    if len({len(load.nominal) for load in loads.values()} - {1}) > 1:
        raise ValueError("the loads' lists of nominal values must have one length, or one value")
    for name, load in loads.items():
        if (load.factor is None) == (not combinations):
            raise ValueError(
                f"give either each load its factor or the combinations, but not both; see {name}"
            )
    for title, factors in combinations.items():
        for name in factors.keys() - loads.keys():
            raise ValueError(
                f"the combination {title} names {name}, which is not one of the loads."
                + did_you_mean(name, loads)
            )
    combined = {name for factors in combinations.values() for name in factors}
    if combinations and (absent := [name for name in loads if name not in combined]):
        raise ValueError(f"no combination has a factor for {listed(absent)}")


class FactorOptions(Section):
    """A method and its settings. An option that the method does not use is refused."""

    model_config = ConfigDict(allow_inf_nan=False)

    method: Method = option(..., Task.STANDARD, "Method", "The procedure that gives the factor.")
    column: str | None = option(
        None,
        Task.STANDARD,
        "Tested property",
        "en1990-d7, tolerance limits: a column or expression to evaluate, in place of a formula.",
    )
    distribution: Literal["normal", "lognormal", "weibull", "free"] | None = option(
        None,
        Task.STANDARD,
        "Distribution",
        "The distribution of the property or resistance (default normal; lognormal for en14358 "
        "and form). weibull and free (distribution-free) are for tolerance limits.",
    )
    share: float | None = option(
        None, Task.STANDARD, "Coverage", "tolerance: the proportion above the limit, as 0.95."
    )
    confidence: float | None = option(
        None, Task.STANDARD, "Confidence", "tolerance: the confidence level, as 0.75."
    )
    known_cov: float | None = option(
        None, Task.STANDARD, "Known CoV", "en1990-d7: the CoV, if it is known beforehand.", gt=0
    )
    cov: dict[str, float] = option(
        {}, Task.STANDARD, "CoV of inputs", "en1990-d8, form: an input's CoV, as fy=0.07."
    )
    bias: dict[str, float] = option(
        {}, Task.STANDARD, "Input bias", "en1990-d8, form: an input's mean ÷ nominal, as fy=1.12."
    )
    component: Component | None = option(
        None,
        Task.STANDARD,
        "Component",
        "aisi, form: the row of AISI's table of statistics, which also sets the target β "
        "(default member). connection is any other steel-to-steel connector.",
    )
    basis: Literal["lrfd", "lsd"] | None = option(
        None, Task.STANDARD, "Design basis", "aisi: LRFD (the default), or Canada's LSD."
    )
    target_beta: float | None = option(
        None, Task.STANDARD, "Target β", "aisi, form: the target β (default AISI's β₀).", gt=0, le=8
    )
    phi: float | None = option(
        None, Task.STANDARD, "Given φ", "aisi, form: a resistance factor whose β is wanted.", gt=0
    )
    live_to_dead: tuple[float, ...] = option(
        (), Task.LOADS, "Load ratios", "form: nominal live ÷ dead load (default 0.5, 1, 2, 3, 5)."
    )
    dead_factor: float | None = option(
        None, Task.LOADS, "Dead load factor", "form: the factor on dead load (default 1.2).", gt=0
    )
    live_factor: float | None = option(
        None, Task.LOADS, "Live load factor", "form: the factor on live load (default 1.6).", gt=0
    )
    dead_distribution: Distribution | None = option(
        None, Task.LOADS, "Dead load", "form: the dead load's distribution (default normal)."
    )
    live_distribution: Distribution | None = option(
        None, Task.LOADS, "Live load", "form: the live load's distribution (default gumbel)."
    )
    loads: dict[str, Load] = option(
        {}, Task.LOADS, "Loads", "form: loads by name, in place of dead and live load.", flag=False
    )
    combinations: Combinations = option(
        {}, Task.LOADS, "Combinations", "form: the design combinations of those loads.", flag=False
    )
    set: dict[str, float] = option(
        {},
        Task.STANDARD,
        "Given values",
        "Replace a constant or a statistic, as V_M=0.08. V_min=0 removes the minimum scatter.",
    )
    group: str | None = option(
        None, Task.CATEGORIES, "Subsets", "A column or expression; each subset gets its own factor."
    )
    subset_rule: bool = option(
        False, Task.CATEGORIES, "Subset rule", "en1990-d8: each category takes k_n from all tests."
    )
    bootstrap: int = option(
        1000,
        Task.UNCERTAINTY,
        "Resamples",
        "Resamples for the factor's interval; 0 for none.",
        ge=0,
        le=100_000,
    )
    seed: int = option(0, Task.UNCERTAINTY, "Seed", "The seed of all random draws.", ge=0)

    def as_subset_of(self, tests: int | None) -> Self:
        """The options for a subset of a series with this number of tests."""
        if not (self.subset_rule and tests):
            return self
        return self.model_copy(update={"set": {"n_series": tests, **self.set}})

    @field_validator("share", "confidence")
    @classmethod
    def _probability(cls, value: float | None) -> float | None:
        if value is not None and not 0 < value < 1:
            raise ValueError(f"{value:g} is not between 0 and 1; write 95 % as 0.95")
        return value

    @field_validator("bootstrap")
    @classmethod
    def _enough(cls, resamples: int) -> int:
        if 0 < resamples < 40:
            raise ValueError("a 95 % interval needs 40 resamples or more; 0 asks for none")
        return resamples

    @field_validator("cov")
    @classmethod
    def _fractions(cls, cov: dict[str, float]) -> dict[str, float]:
        for name, value in cov.items():
            if not 0 <= value < 1:
                raise ValueError(f"{name}={value:g} is not a fraction below 1; write 7 % as 0.07")
        return cov

    @field_validator("bias")
    @classmethod
    def _positive(cls, bias: dict[str, float]) -> dict[str, float]:
        for name, value in bias.items():
            if value <= 0:
                raise ValueError(f"{name}={value:g} must be positive: it is mean ÷ nominal")
        return bias

    @field_validator("live_to_dead")
    @classmethod
    def _not_negative(cls, ratios: tuple[float, ...]) -> tuple[float, ...]:
        if any(ratio < 0 for ratio in ratios):
            raise ValueError("a ratio of live to dead load cannot be negative")
        return ratios

    @model_validator(mode="after")
    def _accepted_by_the_method(self) -> Self:
        method = method_class(self.method)
        for name in FactorOptions.model_fields:
            if getattr(self, name) and name not in (*_FOR_ALL_METHODS, *method.accepted_options):
                users = [other for other in METHODS if name in method_class(other).accepted_options]
                raise ValueError(
                    f"the method {self.method} does not use {name}, which belongs to "
                    f"{listed(users)}; leave it out"
                )
        method(self).check_options()
        _check_loads(self.loads, self.combinations)
        return self
