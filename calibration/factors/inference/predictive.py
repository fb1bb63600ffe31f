"""Design values from the posterior predictive distribution of a new specimen's resistance.

    P(R_new < X_d | tests) = Φ(−α_R β)

EN 1990, Annex D uses this prediction method for independent tests. Here it is extended to
laboratories, censored tests, a scatter law and fitted coefficients.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.equations.annex_d import predictive_fractiles, predictive_moments
from strutcal.calibration.factors.methods.base import DesignMethod
from strutcal.calibration.factors.records import Predictive
from strutcal.calibration.factors.samples.binding import BoundSample
from strutcal.calibration.factors.samples.predictive_model import PredictiveModel, failures_needed
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.symbols import Role
from strutcal.calibration.likelihood.mixture import Mixture, variance_ratios
from strutcal.data.notices import Notice
from strutcal.data.rounding import figure

_TAIL_BIN_WIDTH = 0.2  # in ln(standard deviation); fine enough for the alternative tails
_BETA_TOLERANCE = 0.3  # a greater deficit is a warning
_NOTABLY_HIGHER = 1.05
_COUNT_LEVEL, _OUTLIER_LEVEL = 0.05, 0.02  # of significance
# Gumbel's distribution of minima as a normal mixture: weight, mean and standard deviation.
# Fitted by least squares to the logarithm of the distribution function, which they follow within
# 0.1 % down to 12 standard deviations below the mean.
_SMALLEST_VALUES = np.array(
    [
        [0.129337411, 1.026355, 0.368594],
        [0.300915738, 0.509355, 0.475834],
        [0.289658836, -0.046228, 0.615336],
        [0.171979142, -0.642567, 0.798305],
        [0.074608617, -1.263131, 1.034337],
        [0.025434054, -1.872567, 1.333104],
        [0.006734723, -2.425364, 1.710083],
        [0.001224075, -2.831217, 2.210518],
        [0.000107404, -2.662101, 2.988271],
    ]
).T
_STUDENT_DF = 4


class GoverningCase(NamedTuple):
    """A method's predictive results where they are lowest in the tested range."""

    values: dict[str, float]
    distribution: Mixture
    scatter_input: float | None


def predictive_model(method: DesignMethod, sample: Sample) -> PredictiveModel | None:
    options = method.options
    return PredictiveModel.of(
        sample, logged=method.logged, seed=options.seed, known_cov=options.known_cov
    )


@np.errstate(all="ignore")
def governing_case(
    method: DesignMethod, model: PredictiveModel, predicted: Array, sheet: Sheet
) -> GoverningCase:
    cases = (
        GoverningCase(method.predictive(method.simplified(distribution), sheet), distribution, at)
        for at, distribution in model.distributions(predicted)
    )
    return min(cases, key=lambda case: np.nan_to_num(case.values[method.design_symbol]))


@np.errstate(all="ignore")
def predictive_result(
    method: DesignMethod, model: PredictiveModel | None, tests: BoundSample, sheet: Sheet
) -> tuple[Predictive | None, list[Notice]]:
    if given := method.given_with(Role.RESISTANCE):
        return None, [notices.RESISTANCE_GIVEN(symbols=given)]
    if model is None:
        if tests.sample.errors.is_iid:
            return None, []
        departures = notices.departures_in_words(tests.sample.departures)
        minimum = failures_needed(tests.sample, method.options.known_cov)
        return None, [notices.NO_PREDICTIVE(what=departures, minimum=minimum)]

    sample, symbol = model.sample, method.design_symbol
    case = governing_case(method, model, sample.predicted, sheet)
    of_ratio = predictive_fractiles(case.distribution, sheet, logged=model.logged)
    of_ratio |= predictive_moments(case.distribution, logged=model.logged)
    values = {name: float(value) for name, value in (of_ratio | case.values).items()}
    coarse = case.distribution.merged(_TAIL_BIN_WIDTH)

    # Tests are compared with the design value that has most below it; the standard's on a tie.
    failures = np.where(sample.errors.censored, np.inf, sample.ratios)
    designs = {"standard's": sheet["design"]} if symbol == "design" else {}
    designs["predictive"] = values["design"]
    kind = max(designs, key=lambda kind: np.count_nonzero(failures < designs[kind]))
    has_input_scatter = sheet.values.get("V_rt", 0) > 0
    result = Predictive(
        symbol=symbol,
        figures={name: values[name] for name in method.main_results(sheet)},
        tails={
            name: float(method.predictive(coarse.shaped(shape), sheet)[symbol])
            for name, shape in _alternative_tails(logged=model.logged).items()
        },
        allows_for=(*sample.departures, "V_rt") if has_input_scatter else sample.departures,
        at=case.scatter_input,
        below=tuple(tests.model.table.labels()[failures < designs[kind]]),
        **values,
    )
    remarks = [*_comparison_notices(result, sheet[symbol], method.options.phi)]
    if result.below:
        what = f"{kind} design value of {figure(designs[kind], digits=3)}"
        p_lowest = case.distribution.cdf(np.log(failures.min()) if model.logged else failures.min())
        remarks.append(
            below_design_notice(what, result.below, sample.n, of_ratio["target"], float(p_lowest))
        )
    if given := method.given_with(Role.STATISTIC):
        remarks.append(notices.PREDICTIVE_OF_TESTS(symbols=given))
    return result, remarks


def below_design_notice(
    what: str, tests: Sequence[str], n: int, target: float, p_lowest: float = 1.0
) -> Notice:
    """A large database will have a few such tests. Too many, or an outlier, is a warning."""
    expected = bdtrc(len(tests) - 1, n, target) > _COUNT_LEVEL and n * p_lowest > _OUTLIER_LEVEL
    kind = notices.FEW_BELOW_DESIGN if expected else notices.BELOW_DESIGN
    return kind(what=what, tests=tests, n=n, expected=n * target)


def _comparison_notices(
    result: Predictive, standard: float, given: float | None
) -> Iterator[Notice]:
    value, is_phi = result.figures[result.symbol], result.symbol == "phi"
    if np.isnan(value):
        yield notices.NO_PREDICTIVE_RESULT(symbol="φ" if is_phi else "design value")
    elif ndtri(result.shortfall) - ndtri(result.target) > _BETA_TOLERANCE:
        percent = {"probability": 100 * result.shortfall, "target": 100 * result.target}
        kind = notices.PHI_UNSAFE if is_phi else notices.DESIGN_UNSAFE
        yield kind(value=value, used=given or standard, **percent)
    if value > _NOTABLY_HIGHER * standard:
        yield notices.ABOVE_THE_STANDARD()


def _alternative_tails(*, logged: bool) -> dict[str, Mixture]:
    """Distributions of mean 0 and variance 1. The logarithm of a Weibull variable is Gumbel's."""
    weight, mean, std = _SMALLEST_VALUES
    gumbel = Mixture(weight, mean, std**2, 0 * mean)
    weight, ratio = variance_ratios(_STUDENT_DF, count=16)
    student = Mixture(weight, 0 * ratio, ratio * (_STUDENT_DF - 2) / _STUDENT_DF, 0 * ratio)
    return {"weibull" if logged else "gumbel": gumbel, "student": student}
