"""What a fit says of a specimen that has not been tested."""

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
from strutcal.calibration.fitting.inference.scatter import FRACTILE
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

_PROBABILITIES = {"lower": ALPHA / 2, "upper": 1 - ALPHA / 2, "fractile": FRACTILE}


@dataclass(frozen=True, eq=False)
class Predictor:
    """A new test is the prediction, plus the error of the estimate, plus its own scatter."""

    fitted: Uncertainty
    options: FitOptions

    @np.errstate(all="ignore")
    def bands(self, model: Model, weights: Array | None = None) -> pd.DataFrame:
        """Without `weights`, the specimens have the median weight of the tests."""
        uncertainty, theta, problem = (
            self._uncertainty,
            self.fitted.fit.theta,
            self.fitted.fit.problem,
        )
        predicted, slopes = model.linearise(theta)
        centre = np.log(predicted) if problem.logged else predicted
        bias = 0.0
        if not len(theta):
            bias, slopes = uncertainty.fit.theta[0], np.ones((1, len(centre)))
        elif problem.logged:
            slopes = slopes / predicted
        if weights is None:
            weights = np.full(len(centre), np.median(problem.errors.sqrt_weights()) ** 2)
        curve_stderr = np.sqrt(
            np.maximum(np.sum(slopes * (uncertainty.covariance @ slopes), axis=0), 0)
        )
        critical_value = np.fmax.reduce(
            uncertainty.critical_values, initial=StudentT(uncertainty.scatter_df).critical_value()
        )
        quantiles = self._error_quantiles(slopes, curve_stderr, self._scatter_input(model), weights)
        offsets = dict(zip(_PROBABILITIES, quantiles, strict=True))
        offsets |= {
            "curve_lower": -critical_value * curve_stderr,
            "curve_upper": critical_value * curve_stderr,
        }
        columns = {"predicted": predicted} | {
            name: np.exp(centre + bias + offset) if problem.logged else centre + bias + offset
            for name, offset in offsets.items()
        }
        return pd.DataFrame({name: model.resistances(v) for name, v in columns.items()})

    def for_specimens(self, model: Model, given: NewSpecimens) -> pd.DataFrame:
        specimens = as_frame(given)
        new = _model_on(model, Table.from_frame(specimens))
        if self.options.scatter:
            positive("scatter", self.options.scatter, new.table, new)
        bands = self.bands(new, self._weights(new))
        extrapolated = _extrapolated_inputs(model, new)
        if (tested := self.fitted.fit.problem.errors.scatter_input) is not None:
            extrapolated[str(self.options.scatter)] = _outside_range(
                self._scatter_input(new), tested
            )
        result = bands[["predicted", *_PROBABILITIES]].set_axis(specimens.index)
        result.attrs["units"] = dict.fromkeys(result, model.unit) if model.unit else {}
        result.attrs["notices"] = tuple(
            notices.OUTSIDE(specimens=map(str, specimens.index[outside]), name=name)
            for name, outside in extrapolated.items()
            if outside.any()
        )
        return result.assign(
            outside=sum(extrapolated.values(), np.zeros(len(result), int)).clip(max=1)
        )

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        """Of the coefficients; or of the bias, if none is free."""
        fit = self.fitted.fit
        if len(fit.theta):
            return self.fitted
        return Uncertainty(regress_reml(fit.problem, *fit.linearised()))

    @cached_property
    def _posterior(self) -> Posterior | None:
        """None where Student's law will do, or where lower bounds alone hold up a coefficient."""
        uncertainty, errors = self._uncertainty, self._uncertainty.fit.problem.likelihood
        if uncertainty.clusters or not (uncertainty.components and uncertainty.fit.rank):
            return None
        values, columns = uncertainty.fit.linearised()
        if len(independent_columns(columns[:, ~errors.censored])) < len(columns):
            return None
        return posterior(errors, values, columns, self.options.seed)

    def _error_quantiles(
        self, slopes: Array, curve_stderr: Array, x: Array, weights: Array
    ) -> Array:
        """Their quantiles at the `_PROBABILITIES`, for each specimen."""
        uncertainty, probabilities = self._uncertainty, np.array(list(_PROBABILITIES.values()))
        problem = uncertainty.fit.problem
        if self._posterior:
            columns = uncertainty.fit.to_coefficients.T @ slopes
            return error_quantiles(self._posterior, probabilities, columns, x, weights)
        power = problem.components.power if problem.components else 0.0
        scatter = uncertainty.scatter * (x / problem.errors.reference) ** power / np.sqrt(weights)
        return np.outer(
            stdtrit(uncertainty.scatter_df, probabilities), np.hypot(curve_stderr, scatter)
        )

    def _scatter_input(self, model: Model) -> Array:
        """The tests' typical value, for specimens that do not bring their own."""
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
        except InputError:  # new specimens need not bring the columns of the weights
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
        raise InputError("The new specimens' columns must all have one length.") from None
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
