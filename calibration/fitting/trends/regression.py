"""Forward stepwise regression of a fit's errors on trend terms, under its own error model.

    e = Xβ + s z + ε,    ŝ = z̃ᵀe / z̃ᵀz̃

X holds the formula's linearised coefficients and a scale factor, and z̃ is the whitened term z less
its projection on X, so all terms are tried at once. The standard error of ŝ is the larger of the
model's and that of a jackknife over the G laboratories. Its p-value is from Student's t with G − 1
degrees of freedom.

Frisch and Waugh (1933), Partial time regressions as compared with individual trends, Econometrica
1.†
"""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import stdtr

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.fitting.inference.cluster_robust import NEGLIGIBLE, Jackknife, folds_of
from strutcal.calibration.fitting.inference.pivots import ALPHA
from strutcal.calibration.fitting.inference.uncertainty import regress_reml
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.trends.terms import TrendTerm
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.gls import independent_columns

_MAX_ROWS = 5000  # more would only make negligible trends significant
_MIN_LABORATORIES = 4  # with fewer, a jackknife has no power
_MIN_DF = 4
_MIN_FAILURE_VARIANCE = 0.1  # a term's variance among the failures ÷ that among all tests
_MAX_TERMS = 6
_NEAR_TIE = 1.01  # of cross-validated errors


class Trial(NamedTuple):
    """The result of adding one term to a regression."""

    slope: float
    stderr: float  # NaN where the formula, or an earlier term, already has that effect
    p_value: float  # uncorrected
    cv_error: float


@dataclass(frozen=True, eq=False)
class Regression:
    problem: Problem  # on the rows that are screened
    rows: Indices
    errors: Array
    scale: Array  # the change of each error as the formula is multiplied by e
    base: Array  # the columns that are always free
    folds: ErrorModel  # whose laboratories are left out in turn
    terms: tuple[TrendTerm, ...] = ()
    previous: "Regression | None" = None  # in a stepwise selection

    @classmethod
    def of(cls, fit: Linearisation, model: Model, offsets: Array | float) -> Self:
        problem, (errors, slopes) = fit.problem, fit.linearised()
        if model.logarithm_base or problem.logged:
            scale = np.full(problem.n, 1 / np.log(model.logarithm_base or np.e))
        else:
            scale = problem.target - errors
        errors, rows = fit.winsorised(errors) + offsets * scale, problem.subsample(_MAX_ROWS)
        base = np.vstack([slopes[: fit.rank], scale])[:, rows]
        problem = problem.take(rows) if len(rows) < problem.n else problem
        labs = problem.errors.labs
        if labs is not None and problem.errors.lab_count < _MIN_LABORATORIES:
            # Each then gets its own intercept, and trends are sought within them.
            base = np.vstack([base, scale[rows] * (labs == np.unique(labs)[:, None])])
            problem = replace(problem, errors=replace(problem.errors, labs=None))
        problem, base = problem.as_mixed(), independent_columns(base)
        return cls(problem, rows, errors[rows], scale[rows], base, folds_of(problem.errors))

    @property
    def has_laboratories(self) -> bool:
        return self.problem.errors.labs is not None

    @cached_property
    def fit(self) -> Linearisation:
        """The terms' slopes are its last coefficients."""
        columns = np.vstack([self.base, self._columns(self.terms)])
        return regress_reml(self.problem, self.errors, columns)

    @property
    def can_test(self) -> bool:
        return self.fit.df >= _MIN_DF and not self.fit.exact

    @property
    def slopes(self) -> Array:
        return self.fit.theta[len(self.base) :]

    def variance(self, values: Array) -> Array:
        """Of the summed trends where the terms have these values, (terms, m)."""
        directions = self.fit.to_coefficients[len(self.base) :].T @ values
        covariance = self.fit.covariance[len(self.base) :, len(self.base) :]
        of_model = np.sum(values * (covariance @ values), axis=0)
        of_jackknife = np.sum(directions * (self._jackknife.covariance @ directions), axis=0)
        return np.asarray(np.maximum(of_model, of_jackknife))

    @cached_property
    def cv_error(self) -> float:
        """The root mean square error of each fold, predicted from the others."""
        return float(self._root_mean_square(self._left_out))

    def trials(self, terms: Sequence[TrendTerm]) -> list[Trial]:
        fit, folds, jackknife = self.fit, self.folds, self._jackknife
        assert folds.labs is not None
        weighted = self._columns(terms) * fit.problem.sqrt_weights
        white = fit.whitened(weighted)
        size = np.sum(white**2, axis=1)
        # Partial out the columns that are already in the regression.
        projection = white @ fit.basis
        white, weighted = white - projection @ fit.basis.T, weighted - projection @ fit.design
        crossed = np.stack([folds.by_lab(white * column).T for column in fit.basis.T], axis=1)
        through = jackknife.inverse_without @ crossed  # (folds, r, terms)
        squares, scores = folds.by_lab(white**2), folds.by_lab(weighted * fit.score)
        information, total_score = squares.sum(axis=1), scores.sum(axis=1)
        is_new = (information > NEGLIGIBLE * size) & self._varies_among_failures(terms)
        slope = np.where(is_new, total_score / information, 0)

        information_without = information[:, None] - squares - (through * crossed).sum(axis=1).T
        score_without = total_score[:, None] - scores
        score_without += (jackknife.shifts[:, None] @ crossed)[:, 0].T
        is_estimable = information_without > NEGLIGIBLE * size[:, None]
        slope_without = np.where(is_estimable, score_without / information_without, 0)
        # A slope that only one laboratory shows may be that laboratory's own. A category's level
        # can still be judged against the scatter between laboratories, as the model does.
        is_level = np.array([[term.form == "category"] for term in terms])
        shifts = np.where(is_level & ~is_estimable, 0, slope_without - slope[:, None])
        of_jackknife = (folds.lab_count - 1) * np.mean(shifts**2, axis=1)
        unexplained = np.maximum(fit.variance * fit.df - slope * total_score, 0)
        of_model = unexplained / (fit.df - 1) / information
        stderr = np.where(is_new, np.sqrt(np.maximum(of_model, of_jackknife)), np.nan)
        p_value = 2 * stdtr(min(folds.lab_count, fit.df) - 1, -np.abs(slope) / stderr)

        # After the first round, only significant terms need their cross-validated error.
        some = p_value < ALPHA if self.terms else slice(None)
        effects = weighted[some] + (fit.design.T[:, None] @ through[..., some][folds.labs])[:, 0].T
        cv_error = np.full(len(terms), np.nan)
        left_out = self._left_out - slope_without[some][:, folds.labs] * effects
        cv_error[some] = self._root_mean_square(left_out)
        figures = slope, stderr, np.fmin(p_value, 1.0), cv_error
        return [*map(Trial, *(values.tolist() for values in figures))]

    def with_terms(self, terms: Sequence[TrendTerm]) -> Self:
        return replace(self, terms=tuple(terms), previous=self)

    def first_step(self, screened: Trial) -> Trial:
        """The first selected term alone, with the variance components re-estimated."""
        if len(self.terms) > 1 and self.previous:
            return self.previous.first_step(screened)
        stderr = float(np.sqrt(self.variance(np.eye(1))[0]))
        return Trial(float(self.slopes[0]), stderr, screened.p_value, self.cv_error)

    def stepwise(
        self,
        alone: Mapping[TrendTerm, Trial],
        levels: Mapping[TrendTerm, float],
        preferred: Container[TrendTerm] = (),
        later_levels: Mapping[TrendTerm, float] | None = None,
    ) -> Self:
        """Of the significant terms, add the one that predicts best, and test the rest again. A term
        that is only correlated with a selected one thus drops out.

        `alone` holds the first round's trials, and `levels` each term's part of the significance
        level, or `later_levels` once a term is selected. A `preferred` term wins a near tie.
        """
        found, trials = self, {term: alone[term] for term in levels}
        while passing := [term for term in trials if trials[term].p_value < ALPHA * levels[term]]:
            errors = [trials[t].cv_error * (1 if t in preferred else _NEAR_TIE) for t in passing]
            found = found.with_terms([*found.terms, passing[np.argmin(errors)]])
            rest = [term for term in levels if term not in found.terms]
            if not (rest and len(found.terms) < _MAX_TERMS and found.can_test):
                break
            trials = dict(zip(rest, found.trials(rest), strict=True))
            levels = later_levels or levels
        return found

    @cached_property
    def _jackknife(self) -> Jackknife:
        return Jackknife(self.fit, self.folds)

    @cached_property
    def _left_out(self) -> Array:
        shifts = self._jackknife.shifts[self.folds.labs]
        return np.asarray(self.fit.residuals - np.sum(shifts.T * self.fit.design, axis=0))

    def _root_mean_square(self, errors: Array) -> Array:
        squares = self.problem.errors.known_part(errors) ** 2
        return np.asarray(np.sqrt(squares.mean(axis=-1) / self.problem.errors.mean_weight))

    def _varies_among_failures(self, terms: Sequence[TrendTerm]) -> Mask:
        """A slope that only censored tests determine has no finite estimate."""
        if not self.problem.censored.any():
            return np.ones(len(terms), bool)
        values = self._columns(terms) / self.scale
        among_failures = values[:, ~self.problem.censored].var(axis=1)
        return np.asarray(among_failures > _MIN_FAILURE_VARIANCE * values.var(axis=1))

    def _columns(self, terms: Sequence[TrendTerm]) -> Array:
        values = [term.at_tests for term in terms]
        return np.array(values)[:, self.rows] * self.scale if terms else self.base[:0]
