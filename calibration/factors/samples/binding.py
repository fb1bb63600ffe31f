"""A sample from a column or a fitted formula, with notices of the assumptions made."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.samples.predictive_model import failures_needed
from strutcal.calibration.factors.samples.resistance import Resistance
from strutcal.calibration.factors.samples.sample import Sample, design_matrix
from strutcal.calibration.fitting import fit_model, wording
from strutcal.calibration.fitting.diagnostics import laboratories
from strutcal.calibration.fitting.notices import NONE_CENSORED, SUGGEST_LAB
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.binding import bind, column_or_expression, compute
from strutcal.calibration.formula.engine.user_functions import Functions
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import bind_errors, labs_of
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.data.errors import InputError, listed
from strutcal.data.expression import Call
from strutcal.data.notices import Notice
from strutcal.data.rounding import figure
from strutcal.data.table import Table

_RESISTANCE_FUNCTIONS = ("log", "log10", "*", "/", "+", "-", "abs", "where")
_LARGE_COV = 0.5  # a coefficient of variation that is implausible for a resistance
_VALUE = "the tested value"  # a column's name in the model of its mean


@dataclass(frozen=True, eq=False)
class BoundSample:
    sample: Sample
    model: Model  # on the sample's rows; for a column, that of its mean
    notices: list[Notice]
    fit: FitResult | None  # of a column, only with laboratories or a scatter law
    group: str | None  # acts like `lab`, but only on the predictive values

    @property
    def with_groups(self) -> Sample:
        errors = self.sample.errors
        if not self.group or errors.labs is not None:
            return self.sample
        labs, names = labs_of("group", self.group, self.model.table, self.model)
        return replace(self.sample, errors=replace(errors, labs=labs, lab_names=names))


def bind_column(
    table: Table,
    name: str,
    options: FitOptions,
    let: Mapping[str, str],
    plain_numbers: bool,
    functions: Functions | None,
) -> BoundSample:
    if unused := _fit_only_options(options) + (["inputs"] if options.inputs else []):
        raise InputError(f"A column has no fit that could use {listed(unused)}. Leave that out.")
    if name in let or (name not in table.frame and (let or plain_numbers or functions)):
        computed = compute(name, table, let=let, plain_numbers=plain_numbers, functions=functions)
    else:
        computed = column_or_expression(name, table)
    column, cells = computed.name, computed.values
    if column not in table.frame and cells.nunique() == 1:
        raise InputError(f"{name} names no column that varies from test to test.")
    if not pd.api.types.is_numeric_dtype(cells):
        raise InputError(f"{table.name}, column {column}: it holds text, where numbers are needed.")
    blank = cells.isna().to_numpy()
    if blank.all():
        raise InputError(f"{table.name} has no value in the column {column}.")
    kept = replace(table, frame=table.frame[~blank])
    x = _positive(cells[~blank].to_numpy(float), kept, column)
    with_values = replace(kept, frame=kept.frame.assign(**{_VALUE: x}))
    model = bind(f"`{_VALUE}` ~ mean_of_the_tests", with_values, let=let, functions=functions)
    ones, unit = np.ones_like(x), None if computed.unit == "1" else computed.unit
    errors, slopes = _errors(model, options), np.zeros((0, len(x)))
    sample = Sample(x, ones, ones, slopes, 0 * ones, ones, errors, len(x), name=column, unit=unit)
    remarks = [notices.AS_READ(remark=note) for note in computed.notes]
    remarks += rows.Omission.of(table, blank, [column]).notices(len(x))
    remarks += laboratories.of_names(errors, model)
    if options.censored and not errors.censored.any():
        remarks.append(NONE_CENSORED(condition=options.censored))
    fit = None
    if errors.structured and errors.failures >= failures_needed(sample):
        fit = fit_model(model, options, quick=True)
    return BoundSample(
        sample, model, [*remarks, *_scatter_notices(sample, options, fit)], fit, options.group
    )


def bind_fit(fit: FitResult, options: FactorOptions, at: Array | None = None) -> BoundSample:
    """The formula as fitted, or `at` other values of its coefficients."""
    resistance, table = Resistance(fit.model, options), fit.model.table
    theta = fit.theta if at is None else np.asarray(at, float)
    observed = _positive(fit.observed, table, "the test result")
    predicted, V_rt, nominal = resistance.at(theta)
    for values in (fit.predicted, predicted):
        _positive(values, table, "the predicted resistance")
    if not np.isfinite(V_rt).all():
        effects = resistance.scatter_by_input(theta)
        raise InputError(
            f"{table.name}, {rows.named(table, ~np.isfinite(V_rt))}: the formula has no derivative "
            f"by {listed(name for name in effects if not np.isfinite(effects[name]).all())} there. "
            "Leave those rows out, or set V_rt instead."
        )
    _positive(nominal, table, "the resistance from nominal inputs")
    slopes, errors = resistance.slopes(fit.theta), _errors(fit.model, fit.options)
    # A coefficient with no slope at its estimate, as on a kink or a bound, still counts as fitted.
    estimated = len(design_matrix(slopes)) + int(np.sum(~slopes.any(axis=1)))
    sample = Sample(
        observed, predicted, fit.predicted, slopes, V_rt, nominal, errors, len(observed), estimated
    )
    remarks = [*_formula_notices(fit, theta, sample), *_scatter_notices(sample, fit.options, fit)]
    exact = (*fit.model.inputs, *fit.model.table.aliases)
    if inexact := [name for name in options.cov | options.bias if name not in exact]:
        remarks.append(notices.LETTER_CASE(names=inexact))
    return BoundSample(sample, fit.model, remarks, fit, fit.options.group)


def _errors(model: Model, options: FitOptions) -> ErrorModel:
    return bind_errors(
        model.table, model, lab=options.lab, censored=options.censored, scatter=options.scatter
    )


def _fit_only_options(options: FitOptions) -> list[str]:
    given = {
        "weights": options.weights,
        "robust": options.robust,
        "additive errors": options.errors == "additive",
    }
    return [name for name, value in given.items() if value]


def _positive(values: Array, table: Table, what: str) -> Array:
    if (wrong := ~(np.isfinite(values) & (values > 0))).any():
        raise InputError(
            f"{table.name}, {rows.named(table, wrong)}: {what} is not a positive number, and a "
            "design value needs one. Correct those rows, or leave them out with --where."
        )
    return values


def _scatter_notices(
    sample: Sample, options: FitOptions, fit: FitResult | None
) -> Iterator[Notice]:
    ratios = sample.ratios
    if ratios.std() > _LARGE_COV * ratios.mean():
        yield notices.LARGE_SCATTER(name=sample.name, low=ratios.min(), high=ratios.max())
    if options.group and not options.lab:
        yield notices.GROUPS_UNUSED(group=options.group)
    if fit and fit.sources and options.lab:
        yield notices.LABORATORIES(remark=wording.sources(fit.sources, fit.errors))
    if fit and fit.scatter_law:
        yield notices.SCATTER_LAW(remark=wording.scatter_law(fit.scatter_law))


def _formula_notices(fit: FitResult, theta: Array, sample: Sample) -> Iterator[Notice]:
    if fit.coefficients:
        values = [
            f"{name} = {figure(value)} {c.unit or '1'}".removesuffix(" 1")
            for (name, c), value in zip(fit.coefficients.items(), theta, strict=True)
        ]
        kind = notices.FITTED_SCALE if sample.estimated <= len(theta) else notices.FITTED
        yield kind(values=values, df=sample.n - sample.estimated, n=sample.n)
    yield from (notice for notice in fit.notices if notice.code == SUGGEST_LAB.code)
    if fit.model.logarithm_base:
        yield notices.ANTILOGARITHM()
    if unused := _fit_only_options(fit.options):
        yield notices.FIT_ONLY(options=unused)
    left = fit.model.left
    if isinstance(left, Call) and left.function not in _RESISTANCE_FUNCTIONS:
        yield notices.NOT_A_RESISTANCE(left=left.span.text)
