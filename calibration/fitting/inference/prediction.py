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
from strutcal.calibration.fitting.inference.ratio import FRACTILE
from strutcal.calibration.fitting.inference.t_distributions import ALPHA, Student
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty, regress_anew
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.binding import cells_of
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import as_positive, positive
from strutcal.calibration.likelihood.forecast import error_quantiles
from strutcal.calibration.likelihood.posterior import Posterior, posterior
from strutcal.calibration.likelihood.sums import independent_columns
from strutcal.data import units
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.table import Table

NewSpecimens = pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]

_CHANCES = {"lower": ALPHA / 2, "upper": 1 - ALPHA / 2, "fractile": FRACTILE}


@dataclass(frozen=True, eq=False)
class Predictor:
    """A new test is the prediction, plus the error of the estimate, plus its own scatter."""

    fitted: Uncertainty
    options: FitOptions

    @np.errstate(all="ignore")
    def bands(self, model: Model, weights: Array | None = None) -> pd.DataFrame:
        """Without `weights`, the specimens have the median weight of the tests."""
        known, theta, problem = self._known, self.fitted.tangent.theta, self.fitted.tangent.problem
        predicted, slopes = model.linearise(theta)
        centre = np.log(predicted) if problem.logged else predicted
        bias = 0.0
        if not len(theta):
            bias, slopes = known.tangent.theta[0], np.ones((1, len(centre)))
        elif problem.logged:
            slopes = slopes / predicted
        if weights is None:
            weights = np.full(len(centre), np.median(problem.errors.roots()) ** 2)
        of_curve = np.sqrt(np.maximum(np.sum(slopes * (known.covariance @ slopes), axis=0), 0))
        reach = np.fmax.reduce(known.reaches, initial=Student(known.scatter_freedom).reach())
        of_test = self._errors(slopes, of_curve, self._scatter_input(model), weights)
        offsets = dict(zip(_CHANCES, of_test, strict=True))
        offsets |= {"curve_lower": -reach * of_curve, "curve_upper": reach * of_curve}
        columns = {"predicted": predicted} | {
            name: np.exp(centre + bias + offset) if problem.logged else centre + bias + offset
            for name, offset in offsets.items()
        }
        return pd.DataFrame({name: model.resistances(v) for name, v in columns.items()})

    def for_specimens(self, model: Model, given: NewSpecimens) -> pd.DataFrame:
        specimens = as_frame(given)
        new = _on(model, Table.from_frame(specimens))
        if self.options.scatter:
            positive("scatter", self.options.scatter, new.table, new)
        bands = self.bands(new, self._weights(new))
        beyond = _beyond_the_tests(model, new)
        if (tested := self.fitted.tangent.problem.errors.scatter_input) is not None:
            beyond[str(self.options.scatter)] = _beyond(self._scatter_input(new), tested)
        result = bands[["predicted", *_CHANCES]].set_axis(specimens.index)
        result.attrs["units"] = dict.fromkeys(result, model.unit) if model.unit else {}
        result.attrs["notices"] = tuple(
            notices.OUTSIDE(specimens=map(str, specimens.index[outside]), name=name)
            for name, outside in beyond.items()
            if outside.any()
        )
        return result.assign(outside=sum(beyond.values(), np.zeros(len(result), int)).clip(max=1))

    @cached_property
    def _known(self) -> Uncertainty:
        """Of the coefficients; or of the bias, if none is free."""
        tangent = self.fitted.tangent
        if len(tangent.theta):
            return self.fitted
        return Uncertainty(regress_anew(tangent.problem, *tangent.linearised()))

    @cached_property
    def _posterior(self) -> Posterior | None:
        """None where Student's law will do, or where lower bounds alone hold up a coefficient."""
        known, errors = self._known, self._known.tangent.problem.likelihood
        if known.clusters or not (known.components and known.tangent.rank):
            return None
        values, columns = known.tangent.linearised()
        if len(independent_columns(columns[:, ~errors.censored])) < len(columns):
            return None
        return posterior(errors, values, columns, self.options.seed)

    def _errors(self, slopes: Array, of_curve: Array, x: Array, weights: Array) -> Array:
        """Their quantiles at the `_CHANCES`, for each specimen."""
        known, chances = self._known, np.array(list(_CHANCES.values()))
        problem = known.tangent.problem
        if self._posterior:
            columns = known.tangent.back.T @ slopes
            return error_quantiles(self._posterior, chances, columns, x, weights)
        power = problem.components.power if problem.components else 0.0
        own = known.scatter * (x / problem.errors.reference) ** power / np.sqrt(weights)
        return np.outer(stdtrit(known.scatter_freedom, chances), np.hypot(of_curve, own))

    def _scatter_input(self, model: Model) -> Array:
        """The tests' typical value, for specimens that do not bring their own."""
        if self.options.scatter:
            with suppress(InputError):
                cells = cells_of("scatter", self.options.scatter, model.table, model)
                return cells.to_numpy(dtype=float, na_value=np.nan)
        return np.full(len(model.observed), self.fitted.tangent.problem.errors.reference)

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


def _on(model: Model, specimens: Table) -> Model:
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


def _beyond_the_tests(tests: Model, new: Model) -> dict[str, Mask]:
    tested, given = (rows.arrays(model.table, tests.inputs) for model in (tests, new))
    return {
        name: _beyond(given[name], tested[name])
        if tests.table.is_numeric(name)
        else ~pd.Series(given[name]).isin(tested[name]).to_numpy()
        for name in tests.inputs
    }


def _beyond(values: Array, tested: Array) -> Mask:
    """With a margin for a conversion of units."""
    low, high = np.fmin.reduce(tested), np.fmax.reduce(tested)
    return np.asarray((values < low - 1e-9 * abs(low)) | (values > high + 1e-9 * abs(high)))
