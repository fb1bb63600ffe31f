"""A fitted formula as a resistance: its value, its scatter and its nominal value, test by test."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.names.scope import same_but_for_case
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.expression import Call, Number


class Resistance:
    """Coefficients go in as (…, p), and values come out as (…, n)."""

    def __init__(self, model: Model, options: FactorOptions) -> None:
        self.model = _antilogarithm(model)
        self._cov = input_covs(model, options)
        self._nominal = at_nominal_inputs(self.model, options) if options.bias else None

    def scatter_by_input(self, theta: Array) -> dict[str, Array]:
        """What each input's coefficient of variation becomes in the resistance."""
        elasticities = self.model.elasticities(theta) if self._cov else {}
        return {name: elasticities[name] * V for name, V in self._cov.items()}

    def at(self, theta: Array) -> tuple[Array, Array, Array]:
        """The prediction g, its V_rt, and g from nominal inputs ÷ g."""
        g = self.model.predict(theta)
        variance = sum((V**2 for V in self.scatter_by_input(theta).values()), np.zeros_like(g))
        nominal = self._nominal.predict(theta) if self._nominal else g
        with np.errstate(all="ignore"):
            return g, np.sqrt(variance), nominal / g

    def slopes(self, theta: Array) -> Array:
        """∂ln g by each coefficient; 0 on the boundary of a domain, where it is undefined."""
        if not len(theta):
            return np.zeros((0, len(self.model.observed)))
        g, jacobian = self.model.linearise(theta)
        return np.where(np.isfinite(jacobian), jacobian / g, 0.0)


def input_covs(model: Model, options: FactorOptions) -> dict[str, float]:
    """The coefficient of variation, by column."""
    return _by_input(model, options.cov, "cov")


def biases(model: Model, options: FactorOptions) -> dict[str, float]:
    """Mean ÷ nominal value, by column."""
    return _by_input(model, options.bias, "bias")


def at_nominal_inputs(model: Model, options: FactorOptions) -> Model:
    """The model on the values that a designer would enter for the tests."""
    bias = biases(model, options)
    nominal = {
        column: mean / bias[column] for column, mean in rows.arrays(model.table, bias).items()
    }
    return replace(model, table=replace(model.table, frame=model.table.frame.assign(**nominal)))


def for_inputs_of(model: Model, options: FactorOptions) -> FactorOptions:
    """The options of another formula, without the statistics of inputs that it does not use."""
    kept = {
        option: {
            name: value
            for name, value in given.items()
            if same_but_for_case(model.table.column_named(name), model.inputs)
        }
        for option, given in (("cov", options.cov), ("bias", options.bias))
    }
    return options.model_copy(update=kept)


def _antilogarithm(model: Model) -> Model:
    """log(P) ~ f predicts the resistance e^f, and log10(P) ~ f predicts 10^f."""
    if not (base := model.logarithm_base):
        return model
    span = model.prediction.span
    return replace(model, prediction=Call(span, "^", (Number(span, base), model.prediction)))


def _by_input(model: Model, values: Mapping[str, float], option: str) -> dict[str, float]:
    """The values by the exact names of the formula's columns."""
    inputs = [name for name in model.inputs if model.table.is_numeric(name)]
    by_column = {}
    for name, value in values.items():
        exact = model.table.column_named(name)
        matches = [exact] if exact in inputs else same_but_for_case(name, inputs)
        if len(matches) != 1:
            hint = did_you_mean(name, inputs) or f" Choose from: {listed(inputs, 30) or 'none'}."
            raise InputError(
                f"{option} names {name}, which is not a column of numbers on the formula's "
                f"right.{hint}"
            )
        (column,) = matches
        if column in by_column:
            raise InputError(f"{option} names the column {column} twice. Keep one.")
        if column in model.measured:
            raise InputError(
                f"{option} names {name}, which is on both sides of the formula, so its effect on "
                "the resistance is unknown. Put the test result alone on the left."
            )
        by_column[column] = value
    return by_column
