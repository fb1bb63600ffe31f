"""The records that make up the result of a fit. Their fields are keys of its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass

Interval = tuple[float, float]


@dataclass(frozen=True)
class Estimate:
    """One coefficient. An interval is infinite on a side where the tests set no limit."""

    estimate: float
    stderr: float | None
    interval: Interval | None  # 95 %, by the fit's `interval_method`
    published: float | None
    also: Mapping[str, float]  # other values to compare it with, by label
    unit: str | None
    verdict: str  # in plain words, or empty where there is nothing to say
    agrees: bool | None  # whether the interval includes the published value
    weak: bool  # an end of the interval differs from the estimate by more than a third
    on_bound: bool
    degrees_of_freedom: float | None
    stderrs: Mapping[str, float]  # by method: independent, reml, jackknife, CR1, CR2, bootstrap
    intervals: Mapping[str, Interval]  # by method: wald, profile, reml, cluster, bootstrap


@dataclass(frozen=True)
class Ratio:
    """Statistics of test ÷ predicted. With censoring, laboratories or a scatter law, `mean` and
    `cov` are those of the fitted lognormal distribution, and the sample statistics are
    `recorded_mean` and `recorded_cov`.
    """

    mean: float
    cov: float | None
    fractile: float | None  # 5 %, lognormal, for a new specimen
    unsafe: float  # the fraction of tests that failed below their prediction
    stderr: float | None = None  # of the mean
    recorded_mean: float | None = None
    recorded_cov: float | None = None


@dataclass(frozen=True)
class JointTest:
    """The test of the published formula as a whole."""

    p_value: float
    agrees: bool
    bias: float | None  # the geometric mean of test ÷ predicted, with the published values
    bias_interval: Interval | None


@dataclass(frozen=True)
class ScatterLaw:
    """The scatter on the error scale, as `scale` · `expression` ^ `power`."""

    expression: str
    power: float
    interval: Interval  # 95 %, of the power
    scale: float
    reference: float  # the expression's geometric mean, at which the fit's scatter is given
    tested: Interval  # its least and greatest value
    at_ends: tuple[float, float]  # the scatter there


@dataclass(frozen=True)
class LaboratoryScatter:
    """The scatter between and within laboratories, on the error scale."""

    column: str
    count: int
    between: float | None  # standard deviations, from a random-intercept model
    within: float | None
    left_out_error: float | None  # root mean square, each laboratory predicted from the others


@dataclass(frozen=True)
class Trend:
    """How the errors vary along one quantity, x, with the formula's coefficients free."""

    input: str
    in_formula: bool
    form: str  # of the correction: "power" for x^s, "exponential" for e^(s x), or "category"
    category: str | None  # the most significant one, whose correction is e^s
    power: float  # s, fitted without the other trends
    stderr: float | None  # None where a coefficient of the formula already has that effect
    p_value: float  # of a straight or a curved trend, corrected for the number of quantities
    selected: bool  # whether it is significant given the other selected trends
    curved: bool  # whether a curved trend is selected
    cv_error: float  # on laboratories left out, or else on tests, with this one correction


@dataclass(frozen=True)
class TrendCorrection:
    """The selected trends together, as a factor to multiply the formula by."""

    factor: str  # as it is written in a formula
    in_words: str
    left_out: str  # "laboratories" or "tests"
    cv_error_before: float  # both with the formula's coefficients and a scale factor refitted
    cv_error: float


@dataclass(frozen=True)
class Bootstrap:
    replicates: int
    failed: int
    resampled: str  # "tests", or "sources" for laboratories
    seed: int


@dataclass(frozen=True)
class ModelScore:
    """How well one model of a comparison predicts."""

    name: str
    formula: str
    n: int
    ratio: Ratio
    coefficients: Mapping[str, Estimate]
    aicc: float | None
    cv_error: float | None  # root mean square on the error scale, of tests left out of the fit
    p_value: float | None  # of the difference in `cv_error` from the best model; None for the best
    predicts: bool  # false with the test result on its right side, and then it is not ranked
