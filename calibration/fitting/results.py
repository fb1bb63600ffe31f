"""The results of a fit and of a comparison."""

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
from strutcal.data.notices import Notice
from strutcal.data.result import NOT_IN_JSON, Noticed, Parts


@dataclass(frozen=True, eq=False)
class FitResult(Noticed):
    """A formula fitted to tests, or assessed on them if it has no free coefficient.

    It is the ``fit`` attribute of the `Analysis` that `fit` returns. The *error scale* is that of
    ln(test ÷ predicted) for log errors, and of test − predicted for additive errors.

    Attributes
    ----------
    formula : str
        The formula as it was given.
    n, n_censored : int
        The number of tests used, and how many of them are censored.
    errors : {"log", "additive"}
        The error scale.
    coefficients : dict
        For each name, its ``estimate``, ``stderr``, 95 % ``interval``, ``published`` value,
        ``unit`` and ``verdict``. ``stderrs`` and ``intervals`` hold those of every applicable
        method.
    interval_method : {"profile", "wald", "reml", "cluster"} or None
        The method behind each coefficient's ``interval``.
    correlations : dict
        The correlations between the estimates, by name and name.
    pooled : dict or None
        With ``lab``, the estimates that ignore laboratories.
    ratio, published_ratio : Ratio
        The arithmetic ``mean``, ``cov`` and 5 % ``fractile`` of test ÷ predicted, with the fitted
        and with the published coefficients. The second is None unless all have a published value.
    joint : JointTest or None
        The ``p_value`` of the published formula as a whole, and its ``bias``, which is the
        geometric mean of test ÷ predicted.
    rss : float
        The weighted residual sum of squares, on the error scale.
    scatter : float or None
        The standard deviation of a test of weight 1, on the error scale.
    degrees_of_freedom : int
        The number of failures less the number of coefficients that they determine.
    sources : LaboratoryScatter or None
        The standard deviations ``between`` and ``within`` laboratories.
    scatter_law : ScatterLaw or None
        With the option ``scatter``, the ``power`` by which the scatter varies.
    trends : tuple of Trend
        The trend of the errors with each quantity that was screened.
    correction : TrendCorrection or None
        The ``factor`` on the formula that would remove the significant trends.
    bootstrap : Bootstrap or None
        The number of bootstrap refits, and how many failed.
    dropped : tuple of str
        The rows left out for missing values.
    notices : tuple of Notice
        The warnings and notes, each with a stable ``code``.
    options : FitOptions
        The options of the fit.
    model : Model
        The formula, bound to the tests that were used.
    theta, covariance : numpy.ndarray
        The estimates, in the order of ``coefficients``, and their covariance (NaN if unknown).
    observed, predicted, ratios, residuals, censored : numpy.ndarray
        One value for each test. The residuals are unweighted and on the error scale. With log(y) on
        the left side, ``observed`` and ``predicted`` are values of y.
    """

    DETAIL = ("sample statistics", "sources", "trends", "intervals", "method", "other notes")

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
        """The formula linearised at the estimates (internal)."""
        return self._predictor.fitted.fit

    @property
    def problem(self) -> Problem:
        """The least-squares problem that was solved (internal)."""
        return self.linearisation.problem

    def predict(self, specimens: pd.DataFrame) -> pd.DataFrame:
        """Predict new specimens, from a laboratory that is not among the tests.

        Parameters
        ----------
        specimens : pandas.DataFrame
            The formula's inputs. A column without a unit is in the unit of the fitted tests.

        Returns
        -------
        pandas.DataFrame
            ``predicted``, the 95 % prediction interval (``lower``, ``upper``), the 5 %
            ``fractile``, and ``outside``, which is 1 where an input is outside the range of the
            tests.

        Raises
        ------
        InputError
            If an input is missing or of the wrong type.
        """
        return self._predictor.for_specimens(self.model, specimens)

    def bands(self, model: Model) -> pd.DataFrame:
        """As `predict` for a bound model, with the 95 % confidence band of the curve (internal)."""
        return self._predictor.bands(model)

    @np.errstate(all="ignore")
    def leave_one_out(self) -> pd.DataFrame | None:
        """Refit the formula without each test in turn.

        Returns
        -------
        pandas.DataFrame or None
            The coefficients, indexed by the row that was left out. None for more than 60 tests, or
            if there is no coefficient or no degree of freedom.
        """
        if self.n > MAX_LEAVE_ONE_OUT or not (self.coefficients and self.degrees_of_freedom):
            return None
        estimates = without_each_test(self.linearisation)
        return pd.DataFrame(estimates, self.model.table.frame.index, list(self.coefficients))

    @np.errstate(all="ignore")
    def laboratories(self) -> pd.DataFrame | None:
        """Summarise the tests by laboratory.

        Returns
        -------
        pandas.DataFrame or None
            Each ``lab`` with its ``n``, its arithmetic ``mean`` of test ÷ predicted, and its
            predicted random ``effect`` on the error scale. None if no laboratories were named.
        """
        related = self.problem.errors.labs is not None
        return laboratory_table(self.linearisation, self.ratios) if related else None

    def parts(self) -> Parts:
        labs, options, coefficients = self.problem.errors.lab_count, self.options, self.coefficients
        return {
            "formula": self.formula,
            "setting": wording.setting(self.n, self.n_censored, labs, bool(coefficients), options),
            "joint": wording.joint(self.joint, bool(labs)) if self.joint else None,
            "coefficients": wording.coefficient_table(coefficients),
            "verdicts": wording.verdicts(coefficients),
            "ratio": wording.ratios(self.ratio, self.published_ratio),
            "sample statistics": wording.sample_statistics(self.ratio, options),
            "sources": wording.sources(self.sources, self.errors) if self.sources else None,
            "scatter_law": wording.scatter_law(self.scatter_law) if self.scatter_law else None,
            "bootstrap": wording.bootstrap(coefficients, self.bootstrap),
            "correction": wording.joint_correction(self.correction),
            "trends": wording.trends(self.trends),
            "intervals": wording.other_intervals(self.pooled or coefficients),
            "method": wording.method(self.interval_method, self.correlations),
        } | wording.notes(self.notices)


@dataclass(frozen=True)
class Ranked(ModelScore):
    fit: FitResult = field(metadata=NOT_IN_JSON, repr=False)


@dataclass(frozen=True, eq=False)
class Comparison(Noticed):
    """Several formulas on the same tests, ranked by cross-validated prediction error.

    It is the ``comparison`` attribute of the `Analysis` that `compare` returns.

    Attributes
    ----------
    models : tuple
        The models, best first. Each has its ``name``, ``formula``, ``coefficients``, ``ratio`` (of
        test ÷ predicted), ``cv_error``, ``aicc``, the ``p_value`` of its difference from the best
        model, and its whole ``fit``.
    n : int
        The number of tests that every model could use.
    errors : {"log", "additive"}
        The scale of the errors.
    cross_validation : str
        How tests were left out, in words.
    ranked : bool
        False if the models are only listed, in the order given.
    clear_lead : bool or None
        Whether the best model is significantly better than each of the others, at the 5 % level.
    verdict : str
        The conclusion, in a sentence.
    dropped : tuple of str
        The rows that some model could not use.
    notices : tuple of Notice
        The warnings and notes, each with a stable ``code``.
    """

    DETAIL = ("criteria", "other notes")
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
        options = self.models[0].fit.options
        return {
            "finding": self.verdict,
            "ranking": wording.ranking(self.models, self.ranked),
            "formulas": wording.fitted_formulas(self.models, self.ranked),
            "legend": wording.legend(self.n, self.cross_validation, self.ranked, options),
            "criteria": wording.information_criteria(self.models) if self.ranked else None,
        } | wording.notes(self.notices)
