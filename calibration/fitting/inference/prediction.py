"""Prediction intervals and fractiles for new specimens.

For independent or clustered errors, the quantile of a new error with the covariates x is

    e_p = t_ν(p) √(xᵀ Cov(θ̂) x + σ²)

With estimated variance components, it is the posterior predictive quantile instead.

Meeker, Hahn and Escobar (2017), Statistical Intervals, 2nd edition.†
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.inference.pivots import ALPHA, StudentT
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty, regress_reml
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.binding import cells_of
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import as_positive, positive
from strutcal.calibration.likelihood.gls import independent_columns
from strutcal.calibration.likelihood.posterior import Posterior, error_quantiles, posterior
from strutcal.data import units
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.table import Table

NewSpecimens = pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]

FRACTILE = 0.05
_PROBABILITIES = {"lower": ALPHA / 2, "upper": 1 - ALPHA / 2, "fractile": FRACTILE}


@dataclass(frozen=True, eq=False)
class PredictiveError:
    """The error of a test from a new laboratory, about the fitted curve."""

    uncertainty: Uncertainty
    seed: int
    to_columns: Array  # (p, rank), which turns the Jacobian into independent columns

    def curve_stderr(self, slopes: Array) -> Array:
        variance = np.sum(slopes * (self.uncertainty.covariance @ slopes), axis=0)
        return np.asarray(np.sqrt(np.maximum(variance, 0)))

    def quantiles(self, levels: Sequence[float], slopes: Array, x: Array, weights: Array) -> Array:
        """(levels, m), for specimens with the Jacobian (p, m) and the scatter law's input x."""
        if self._posterior:
            return error_quantiles(self._posterior, levels, self.to_columns.T @ slopes, x, weights)
        uncertainty, problem = self.uncertainty, self.uncertainty.fit.problem
        power = problem.components.power if problem.components else 0.0
        scatter = uncertainty.scatter * (x / problem.errors.reference) ** power / np.sqrt(weights)
        spread = np.hypot(self.curve_stderr(slopes), scatter)
        return np.outer(stdtrit(uncertainty.scatter_df, levels), spread)

    @cached_property
    def _posterior(self) -> Posterior | None:
        """None if Student's t applies, or if only censored tests determine a coefficient."""
        fit, problem = self.uncertainty.fit, self.uncertainty.fit.problem
        if self.uncertainty.clusters or not (problem.components and fit.rank):
            return None
        columns = self.to_columns.T @ (fit.jacobian / problem.sqrt_weights)
        if len(independent_columns(columns[:, ~problem.censored])) < len(columns):
            return None
        return posterior(problem.likelihood, fit.errors, columns, self.seed)


@dataclass(frozen=True, eq=False)
class Predictor:
    """Predictions of a fitted formula, on the scale of the tests."""

    fitted: Uncertainty
    options: FitOptions

    @np.errstate(all="ignore")
    def bands(self, model: Model, weights: Array | None = None) -> pd.DataFrame:
        """Without `weights`, the specimens have the median weight of the tests."""
        fit, error, uncertainty = self.fitted.fit, self._error, self._error.uncertainty
        predicted, slopes = model.linearise(fit.theta)
        logged = fit.problem.logged
        centre = np.log(predicted) if logged else predicted
        if not len(fit.theta):
            centre, slopes = centre + uncertainty.fit.theta[0], np.ones((1, len(centre)))
        elif logged:
            slopes = slopes / predicted
        if weights is None:
            weights = np.full(len(centre), np.median(fit.problem.errors.sqrt_weights()) ** 2)
        x, t = self._scatter_input(model), StudentT(uncertainty.scatter_df).critical_value()
        critical_value = np.fmax.reduce(uncertainty.critical_values, initial=t)
        half_width = critical_value * error.curve_stderr(slopes)
        offsets = error.quantiles([*_PROBABILITIES.values()], slopes, x, weights)
        ends = centre + np.vstack([offsets, -half_width, half_width])
        values = np.vstack([predicted, np.exp(ends) if logged else ends])
        names = ["predicted", *_PROBABILITIES, "curve_lower", "curve_upper"]
        return pd.DataFrame(model.resistances(values).T, columns=names)

    def for_specimens(self, model: Model, given: NewSpecimens) -> pd.DataFrame:
        specimens = as_frame(given)
        new = _model_on(model, Table.from_frame(specimens))
        if self.options.scatter:
            positive("scatter", self.options.scatter, new.table, new)
        bands = self.bands(new, self._weights(new))
        beyond = _extrapolated_inputs(model, new)
        if (tested := self.fitted.fit.problem.errors.scatter_input) is not None:
            beyond[str(self.options.scatter)] = _outside_range(self._scatter_input(new), tested)
        result = bands[["predicted", *_PROBABILITIES]].set_axis(specimens.index)
        result.attrs["units"] = dict.fromkeys(result, model.unit) if model.unit else {}
        result.attrs["notices"] = tuple(
            notices.OUTSIDE(specimens=map(str, specimens.index[outside]), name=name)
            for name, outside in beyond.items()
            if outside.any()
        )
        return result.assign(outside=sum(beyond.values(), np.zeros(len(result), int)).clip(max=1))

    @cached_property
    def _error(self) -> PredictiveError:
        """If no coefficient is free, the formula's bias is estimated in their place."""
        uncertainty, fit = self.fitted, self.fitted.fit
        if not len(fit.theta):
            uncertainty = Uncertainty(regress_reml(fit.problem, *fit.linearised()))
        return PredictiveError(uncertainty, self.options.seed, uncertainty.fit.to_coefficients)

    def _scatter_input(self, model: Model) -> Array:
        """The scatter law's input, or the tests' geometric mean if the specimens have none."""
        if self.options.scatter:
            with suppress(InputError):
                cells = cells_of("scatter", self.options.scatter, model.table, model)
                return cells.to_numpy(dtype=float, na_value=np.nan)
        return np.full(len(model.observed), self.fitted.fit.problem.errors.reference)

    def _weights(self, model: Model) -> Array | None:
        if not (text := self.options.weights):
            return None
        try:
            cells = cells_of("weights", text, model.table, model)
        except InputError:  # new specimens need not have the columns of the weights
            return None
        return as_positive(cells, "weights", text, model.table)


def as_frame(specimens: NewSpecimens) -> pd.DataFrame:
    """From a dict of columns, in which a single value holds for all rows; or a list of rows."""
    given: Any = specimens.to_dict() if isinstance(specimens, pd.Series) else specimens
    if isinstance(given, Mapping):
        given = [dict(given)] if all(map(pd.api.types.is_scalar, given.values())) else dict(given)
    elif not isinstance(given, pd.DataFrame) and not (
        isinstance(given, Sequence) and all(isinstance(row, Mapping) for row in given)
    ):
        raise InputError(
            f"predict takes a DataFrame or a dict of columns, not {type(specimens).__name__}."
        )
    try:
        frame = given if isinstance(given, pd.DataFrame) else pd.DataFrame(given)
    except (TypeError, ValueError):
        raise InputError("The new specimens' columns must all have the same length.") from None
    if not len(frame):
        raise InputError("There are no new specimens to predict.")
    return frame


def like_the_tests(tests: Table, specimens: Table) -> Table:
    """The specimens in those of the tests' columns that they have, and in the tests' units."""
    columns = {}
    for name in tests.frame.columns:
        with suppress(InputError):
            columns[name] = _input(tests, specimens, name)
    frame = pd.DataFrame(columns, index=pd.RangeIndex(1, len(specimens.frame) + 1))
    aliases = {alias: name for alias, name in tests.aliases.items() if name in columns}
    return Table(
        "their table", frame, tests.units, implied_units=tests.implied_units, aliases=aliases
    )


def _model_on(model: Model, specimens: Table) -> Model:
    """With the other columns that the tests have too, which an option may need."""
    columns = {name: _input(model.table, specimens, name, model.inputs) for name in model.inputs}
    others = like_the_tests(model.table, specimens).frame
    # The extra column sets the number of rows, even for a formula without inputs.
    return model.with_inputs({"": others.index, **dict(others), **columns})


def _input(tests: Table, table: Table, name: str, needed: Sequence[str] = ()) -> Array:
    """A column of new specimens, in the unit that the fitted tests have."""
    aliases = (alias for alias, column in tests.aliases.items() if column == name)
    given = next((spelling for spelling in (name, *aliases) if spelling in table.frame), None)
    if given is None:
        raise InputError(
            f"The new specimens have no column {name}.{did_you_mean(name, table.frame.columns)} "
            f"The formula needs {listed(needed, 30)}."
        )
    if table.is_numeric(given) != tests.is_numeric(name):
        kind = "numbers" if tests.is_numeric(name) else "text"
        raise InputError(f"The new specimens' column {name} must hold {kind}, as the tests' does.")
    values: Array = rows.arrays(table, [given])[given]
    theirs, ours = table.units.get(given), tests.units.get(name)
    return units.convert(values, theirs, ours) if theirs and ours else values


def _extrapolated_inputs(tests: Model, new: Model) -> dict[str, Mask]:
    tested, given = (rows.arrays(model.table, tests.inputs) for model in (tests, new))
    return {
        name: _outside_range(given[name], tested[name])
        if tests.table.is_numeric(name)
        else ~pd.Series(given[name]).isin(tested[name]).to_numpy()
        for name in tests.inputs
    }


def _outside_range(values: Array, tested: Array) -> Mask:
    """With a margin for a conversion of units."""
    low, high = np.fmin.reduce(tested), np.fmax.reduce(tested)
    return np.asarray((values < low - 1e-9 * abs(low)) | (values > high + 1e-9 * abs(high)))
