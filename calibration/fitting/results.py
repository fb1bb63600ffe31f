"""What a fit and a comparison return."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting import wording
from strutcal.calibration.fitting.inference.prediction import Predictor
from strutcal.calibration.fitting.inference.scatter import laboratory_table
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.records import (
    Bootstrap,
    Estimate,
    JointTest,
    LaboratoryScatter,
    ModelScore,
    Ratio,
    ScatterLaw,
    Trend,
    TrendCorrection,
)
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.resampling import MAX_LEAVE_ONE_OUT, without_each_test
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.data.notices import Notice
from strutcal.data.result import NOT_IN_JSON, Noticed, Parts


@dataclass(frozen=True, eq=False)
class FitResult(Noticed):
    """A model fitted to tests, or only assessed if it has no free coefficient."""

    DETAIL = ("trends", "intervals", "method")

    formula: str
    n: int
    errors: str
    rss: float  # on the error scale, with the weights
    scatter: float | None  # the standard deviation of a test of weight 1, on the error scale
    degrees_of_freedom: int
    coefficients: Mapping[str, Estimate]
    pooled: Mapping[str, Estimate] | None  # with `lab`: the estimates that `group` gives
    joint: JointTest | None  # where every free coefficient has a published value
    interval_method: str | None  # the key of `Estimate.intervals` that `Estimate.interval` is
    correlations: Mapping[str, Mapping[str, float]]
    ratio: Ratio
    published_ratio: Ratio | None  # where every free coefficient has a published value
    n_censored: int
    sources: LaboratoryScatter | None
    scatter_law: ScatterLaw | None
    trends: tuple[Trend, ...]
    correction: TrendCorrection | None  # for the selected trends
    bootstrap: Bootstrap | None
    dropped: tuple[str, ...]  # the rows lost to missing values
    notices: tuple[Notice, ...]
    options: FitOptions

    model: Model = field(metadata=NOT_IN_JSON, repr=False)  # on the n rows used
    theta: Array = field(metadata=NOT_IN_JSON, repr=False)  # in the order of `coefficients`
    covariance: Array = field(metadata=NOT_IN_JSON, repr=False)  # NaN where it cannot be had
    # One value a test. With log(y) on the left, `observed` and `predicted` are of y itself.
    observed: Array = field(metadata=NOT_IN_JSON, repr=False)
    predicted: Array = field(metadata=NOT_IN_JSON, repr=False)
    ratios: Array = field(metadata=NOT_IN_JSON, repr=False)
    residuals: Array = field(metadata=NOT_IN_JSON, repr=False)  # on the error scale, unweighted
    censored: Mask = field(metadata=NOT_IN_JSON, repr=False)
    _predictor: Predictor = field(metadata=NOT_IN_JSON, repr=False)

    @property
    def linearisation(self) -> Linearisation:
        return self._predictor.fitted.fit

    @property
    def problem(self) -> Problem:
        return self.linearisation.problem

    @property
    def error_model(self) -> ErrorModel:
        """Its laboratories are those of `lab`; the sources of `group` are in `problem.errors`."""
        return self.problem.likelihood

    def predict(self, specimens: pd.DataFrame) -> pd.DataFrame:
        """For each new specimen: `predicted`, the 95 % prediction interval (`lower`, `upper`),
        the 5 % `fractile`, and `outside`, which is 1 where an input lies beyond those tested.
        Columns without a unit are in the units of the fitted tests.
        """
        return self._predictor.for_specimens(self.model, specimens)

    def bands(self, model: Model) -> pd.DataFrame:
        """As `predict`, for this formula on other inputs (see `Model.with_inputs`), and with
        the 95 % confidence band of the curve itself (`curve_lower`, `curve_upper`).
        """
        return self._predictor.bands(model)

    @np.errstate(all="ignore")
    def leave_one_out(self) -> pd.DataFrame | None:
        """The coefficients without each test, by its row number. None for more than 60 tests."""
        if self.n > MAX_LEAVE_ONE_OUT or not (self.coefficients and self.degrees_of_freedom):
            return None
        estimates = without_each_test(self.linearisation)
        return pd.DataFrame(estimates, self.model.table.frame.index, list(self.coefficients))

    @np.errstate(all="ignore")
    def laboratories(self) -> pd.DataFrame | None:
        """Each `lab` with its `n`, `mean` of test ÷ predicted, and `effect` on the error scale."""
        related = self.problem.errors.labs is not None
        return laboratory_table(self.linearisation, self.ratios) if related else None

    def parts(self) -> Parts:
        related = bool(self.options.group or self.options.lab)
        return {
            "formula": self.formula,
            "setting": wording.setting(self.n, self.n_censored, self.coefficients, self.options),
            "joint": wording.joint(self.joint, related) if self.joint else None,
            "coefficients": wording.coefficient_table(self.coefficients, self.pooled),
            "verdicts": wording.verdicts(self.coefficients),
            "ratio": wording.ratios(self.ratio, self.published_ratio, self.options),
            "sources": wording.sources(self.sources, self.errors) if self.sources else None,
            "scatter_law": wording.scatter_law(self.scatter_law) if self.scatter_law else None,
            "bootstrap": wording.bootstrap(self.coefficients, self.bootstrap),
            "correction": wording.joint_correction(self.correction),
            "trends": wording.trends(self.trends),
            "intervals": wording.other_intervals(self.pooled or self.coefficients),
            "method": wording.method(self.interval_method, self.correlations),
            "remarks": "\n".join(self.notes),
        }


@dataclass(frozen=True)
class Ranked(ModelScore):
    fit: FitResult = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True, eq=False)
class Comparison(Noticed):
    """Models on the same tests, best first by cross-validated error unless not `ranked`."""

    models: tuple[Ranked, ...]
    n: int
    errors: str
    cross_validation: str  # how tests were left out, in words
    ranked: bool
    clear_lead: bool | None  # whether the best beats every other model by more than noise
    verdict: str
    dropped: tuple[str, ...]  # the rows that some model could not use
    notices: tuple[Notice, ...]

    def parts(self) -> Parts:
        return {
            "finding": self.verdict,
            "ranking": wording.ranking(self.models, self.ranked),
            "formulas": wording.fitted_formulas(self.models, self.ranked),
            "legend": wording.legend(
                self.n, self.errors, self.cross_validation, self.ranked, self.models[0].fit.options
            ),
            "remarks": "\n".join(self.notes),
        }
