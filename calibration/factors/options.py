"""What to calculate. Each field is a key of a study and a flag of the command line."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    field_validator,
    model_validator,
)

from strutcal.data.documents import Section
from strutcal.data.errors import did_you_mean, listed

Method = Literal[
    "en1990-d7", "en1990-d8", "aisi", "form", "tolerance", "en14358", "a-basis", "b-basis"
]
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
TOLERANCE_METHODS: tuple[Method, ...] = ("tolerance", "en14358", "a-basis", "b-basis")
_RESAMPLES = 1000
_OF_DEFAULT_LOADS = (
    "live_to_dead",
    "dead_factor",
    "live_factor",
    "dead_distribution",
    "live_distribution",
)

# An option that is not listed here serves every method.
_USED_BY: dict[str, tuple[Method, ...]] = {
    "column": ("en1990-d7", *TOLERANCE_METHODS),
    "distribution": ("en1990-d7", "form", *TOLERANCE_METHODS),
    "share": ("tolerance",),
    "confidence": ("tolerance",),
    "subset_rule": ("en1990-d8",),
    "known_cov": ("en1990-d7",),
    "cov": ("en1990-d8", "form"),
    "bias": ("en1990-d8", "form"),
    "component": ("aisi", "form"),
    "basis": ("aisi",),
    "target_beta": ("aisi", "form"),
    "phi": ("aisi", "form"),
    **dict.fromkeys((*_OF_DEFAULT_LOADS, "loads", "combinations"), ("form",)),
}

Distribution = Literal["normal", "lognormal", "gumbel"]
Combinations = dict[str, dict[str, NonNegativeFloat]]  # by name: each load's factor

_OneOrMore = Annotated[
    tuple[NonNegativeFloat, ...],
    BeforeValidator(lambda given: [given] if isinstance(given, int | float) else given),
    Field(min_length=1),
]


class LoadLaw(Section):
    model_config = ConfigDict(allow_inf_nan=False)

    distribution: Distribution
    bias: float = Field(gt=0, description="The mean ÷ the nominal value.")
    cov: float = Field(ge=0, le=3, description="The coefficient of variation, as a fraction.")


class Load(LoadLaw):
    """Its own law is that of its greatest value in the reference period."""

    nominal: _OneOrMore = Field(
        default=(1.0,), description="Its effect; a list gives design situations."
    )
    factor: float | None = Field(default=None, gt=0, description="Its partial factor.")
    psi: float | None = Field(
        default=None, ge=0, le=1, description="ψ₀, for when another load leads."
    )
    point_in_time: LoadLaw | None = Field(
        default=None, description="Its law while another one peaks."
    )

    @model_validator(mode="after")
    def _psi_reduces_a_factor(self) -> Self:
        if self.psi is not None and self.factor is None:
            raise ValueError("psi reduces the load's factor, and it has none")
        return self


def check_loads(loads: Mapping[str, Load], combinations: Combinations) -> None:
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
                f"the combination {title} names {name}, which is none of the loads."
                + did_you_mean(name, loads)
            )
    combined = {name for factors in combinations.values() for name in factors}
    if combinations and (absent := [name for name in loads if name not in combined]):
        raise ValueError(f"no combination has a factor for {listed(absent)}")


class FactorOptions(Section):
    """A method and its settings. An option that the method does not use is refused."""

    model_config = ConfigDict(allow_inf_nan=False)

    method: Method = Field(description="The procedure that turns the tests into a factor.")
    column: str | None = Field(
        None,
        description="en1990-d7, tolerance limits: the column or expression to evaluate, "
        "in place of a formula.",
    )
    distribution: Literal["normal", "lognormal", "weibull", "free"] | None = Field(
        None,
        description="Of the property (default normal; for en14358 lognormal), or of form's "
        "resistance (default lognormal). weibull and free are for tolerance limits.",
    )
    share: float | None = Field(
        None, description="tolerance: the share of the population above the limit, as 0.95."
    )
    confidence: float | None = Field(
        None, description="tolerance: how sure it must be that this share is, as 0.75."
    )
    known_cov: float | None = Field(
        None,
        gt=0,
        description="en1990-d7: the coefficient of variation, if it is known beforehand.",
    )
    cov: dict[str, float] = Field(
        {}, description="en1990-d8, form: an input's coefficient of variation, as fy=0.07."
    )
    bias: dict[str, float] = Field(
        {}, description="en1990-d8, form: an input's mean ÷ nominal value, as fy=1.12."
    )
    component: Component | None = Field(
        None,
        description="aisi, form: the row of AISI's table of statistics, which also sets the "
        "target β (default member). connection is any other steel-to-steel connector.",
    )
    basis: Literal["lrfd", "lsd"] | None = Field(
        None, description="aisi: LRFD (the default), or Canada's limit states design."
    )
    target_beta: float | None = Field(
        None,
        gt=0,
        le=8,
        description="aisi, form: the reliability index to reach (default: AISI's β₀).",
    )
    phi: float | None = Field(
        None, gt=0, description="aisi, form: a given resistance factor, whose β is wanted."
    )
    live_to_dead: tuple[float, ...] = Field(
        (), description="form: the ratios of nominal live to dead load (default 0.5, 1, 2, 3, 5)."
    )
    dead_factor: float | None = Field(
        None, gt=0, description="form: the load factor on dead load (default 1.2)."
    )
    live_factor: float | None = Field(
        None, gt=0, description="form: the load factor on live load (default 1.6)."
    )
    dead_distribution: Distribution | None = Field(
        None, description="form: of the dead load (default normal)."
    )
    live_distribution: Distribution | None = Field(
        None, description="form: of the live load (default gumbel)."
    )
    loads: dict[str, Load] = Field(
        {},
        description="form: your own loads by name, in place of dead and live load.",
        json_schema_extra={"flag": False},
    )
    combinations: Combinations = Field(
        {},
        description="form: the combinations of those loads that a design must meet.",
        json_schema_extra={"flag": False},
    )
    set: dict[str, float] = Field(
        {},
        description="Replace a constant or a statistic by its symbol, as V_M=0.08. "
        "V_min=0 switches a floor off.",
    )
    group: str | None = Field(
        None,
        description="A column or expression that splits the tests into subsets with a factor each.",
    )
    subset_rule: bool = Field(
        False, description="en1990-d8: each subset or category takes k_n from all the tests."
    )
    bootstrap: int = Field(
        _RESAMPLES, ge=0, le=100_000, description="Draws for the factor's interval; 0 for none."
    )
    seed: int = Field(0, ge=0, description="The seed of all that is drawn at random.")

    def as_subset_of(self, tests: int) -> Self:
        """The options for a part of a series of so many tests."""
        if not self.subset_rule:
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
    def _used_by_the_method(self) -> Self:
        for name, methods in _USED_BY.items():
            if self.method not in methods and getattr(self, name):
                raise ValueError(
                    f"the method {self.method} does not use {name}, which belongs to "
                    f"{listed(methods)}; leave it out"
                )
        if self.method in TOLERANCE_METHODS:
            if self.bootstrap not in (0, _RESAMPLES):
                raise ValueError("a tolerance limit is a confidence bound; leave out bootstrap")
        elif self.distribution in ("weibull", "free"):
            raise ValueError(f"the method {self.method} takes a normal or lognormal distribution")
        if self.method == "tolerance" and None in (self.share, self.confidence):
            raise ValueError(
                "the method tolerance needs a share and a confidence, such as 0.95 and 0.75; "
                f"{listed(TOLERANCE_METHODS[1:])} bring their own"
            )
        return self

    @model_validator(mode="after")
    def _one_set_of_loads(self) -> Self:
        if self.loads and (unused := [name for name in _OF_DEFAULT_LOADS if getattr(self, name)]):
            raise ValueError(f"loads replaces the dead and live load; leave out {listed(unused)}")
        check_loads(self.loads, self.combinations)
        return self
