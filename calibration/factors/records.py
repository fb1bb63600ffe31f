"""The parts of a factor result. Their field names are keys of the JSON."""

from collections.abc import Mapping
from dataclasses import dataclass

Interval = tuple[float, float]


@dataclass(frozen=True)
class Step:
    """One value of the calculation, under the standard's symbol."""

    symbol: str  # as JSON and `set` spell it: "V_delta"
    latex: str  # r"V_\delta"
    value: float  # NaN where the tests give none; `source` or a warning says why
    meaning: str
    source: str  # the formula or the clause, as plain text; "given" for the user's own value
    confirmed: bool = True  # False: the source was not seen in print, and is marked †
    unit: str | None = None
    interval: Interval | None = None  # 95 %; design values and factors only
    population: float | None = None  # the estimate that the interval belongs to, if not `value`


@dataclass(frozen=True)
class Projection:
    """The headline result if there were `n` tests with the same mean and scatter."""

    n: int
    value: float


@dataclass(frozen=True)
class Subset:
    """The headline result from one group's tests alone, or else the reason why there is none."""

    group: str
    n: int
    mean: float  # of test ÷ predicted, or of the property
    cov: float | None
    value: float | None
    remark: str  # that reason, or the group's warnings; often empty


@dataclass(frozen=True)
class Situation:
    """FORM for one set of nominal loads, with one variable load at its maximum."""

    live_to_dead: float | None  # None with a study's own loads
    phi: float  # the factor that would just reach the target β here
    beta: float  # with the factor that was given, or else with the headline factor
    alpha: dict[str, float]  # sensitivity factors of "R" and the loads; a load's is negative
    beta_sampled: float  # the importance-sampling check of `beta`
    beta_sampled_stderr: float
    label: str
    leading: str | None  # the load at its maximum, while others follow their point-in-time values
    combination: str  # the one that governs the design
    gamma_M: float  # 1 ÷ phi
    multiplier: float  # the nominal resistance that reaches the target, in the loads' unit


@dataclass(frozen=True)
class CurvePoint:
    """β for one factor in one situation."""

    live_to_dead: float | None
    phi: float
    beta: float
    label: str


@dataclass(frozen=True)
class Predictive:
    """Results from the predictive distribution of a new specimen. NaN where undefined."""

    symbol: str  # the result that `tails` refers to: "design" or "phi"
    figures: Mapping[str, float]  # under the names of the standard's own
    characteristic: float  # for aisi and form, these two are of test ÷ predicted alone
    design: float
    shortfall: float  # the probability of falling below the standard's design value, or of failure
    target: float  # the target for that probability
    tails: Mapping[str, float]  # that result for other distributions of the same mean and scatter
    allows_for: tuple[str, ...]  # of "laboratories", "censoring", "scatter", "coefficients", "V_rt"
    at: float | None  # the scatter law's input, at the unfavourable end of the tested range
    below: tuple[str, ...]  # the tests that failed below a design value
    mean: float  # of a new specimen's test ÷ predicted, or of its property
    cov: float
    k: float | None = None  # the fractile factor with which those two give the predictive value
    gamma_M: float | None = None
    gamma_M_star: float | None = None
    phi: float | None = None
    Omega: float | None = None
    beta: float | None = None  # with the standard's φ, or the given one


@dataclass(frozen=True)
class LimitCheck:
    """The check of a tolerance limit or a characteristic value against its tests."""

    symbol: str  # of that value
    tests_below: int  # failures
    share_below: float
    target: float  # the proportion of the population that may lie below it
    count_p_value: float  # of the binomial test of `tests_below`
    distribution: str
    distribution_p_value: float | None  # Anderson–Darling; None for few tests or no distribution
    holds_distribution_free: bool  # whether it is also a distribution-free limit
