"""A design factor from tests: the method's own calculation, then what all methods share."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.inference.intervals import Intervals, intervals_of
from strutcal.calibration.factors.inference.limit_check import check_limit, limit_notices
from strutcal.calibration.factors.inference.predictive import predictive_model, predictive_result
from strutcal.calibration.factors.methods.base import DesignMethod, FactorMethod, method_for
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.records import Projection, Subset
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.factors.samples.binding import BoundSample, bind_column, bind_fit
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.symbols import Role
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.engine.user_functions import Functions
from strutcal.calibration.likelihood.binding import labels_of
from strutcal.data.errors import InputError
from strutcal.data.table import Table

NO_APPROVAL = notices.NO_APPROVAL.wording
_PROJECTED_COUNTS = (5, 10, 20, 30, 50, 100, 200, 500, 1000)
_MAX_PROJECTIONS = 6
_MAX_SUBSETS = 100


def design_factor(
    options: FactorOptions,
    table: Table,
    fit: FitResult | None,
    fit_options: FitOptions | None = None,
    *,
    at: Array | None = None,
    let: Mapping[str, str] | None = None,
    plain_numbers: bool = False,
    functions: Functions | None = None,
) -> FactorResult:
    """The design value or factor of a fitted or assessed formula, or of `options.column`.

    A formula may be taken `at` other coefficients than its estimates. It has its own options and
    names, so `fit_options`, `let`, `plain_numbers` and `functions` are for a column.
    """
    method = method_for(options)
    _check_arguments(method, fit)
    if fit is None:
        fit_options = fit_options or FitOptions()
        tests = bind_column(
            table, str(options.column), fit_options, let or {}, plain_numbers, functions
        )
    else:
        tests = bind_fit(fit, options, at)
    sample = tests.sample
    if options.known_cov and sample.errors.scatter_input is not None:
        raise InputError("A known coefficient of variation rules out a scatter law. Keep one.")
    sheet = method.calculate(sample)
    sheet.refuse_unused()
    check = check_limit(tests.with_groups, method, sheet)
    remarks = [*tests.notices, *limit_notices(check, sample.n)]
    if (censored := sample.errors.censored).any():
        remarks.insert(0, method.censoring_notice(rows.named(tests.model.table, censored)))

    predictive, intervals = None, Intervals()
    if isinstance(method, DesignMethod):
        model = predictive_model(method, tests.with_groups)
        predictive, predictive_notices = predictive_result(method, model, tests, sheet)
        remarks += predictive_notices
        intervals = intervals_of(method, sample, sheet, model)
    summary = method.summarise(sample, sheet)
    remarks += [*sheet.minimum_notices(), *summary.notices, *intervals.notices]
    steps = {
        s.symbol: replace(
            s, interval=intervals.of(s.symbol), population=intervals.medians.get(s.symbol)
        )
        for s in sheet.steps()
    }
    return FactorResult(
        method=options.method,
        procedure=method,
        tests=tests,
        title=summary.title,
        n=sample.n,
        finding=summary.finding,
        headline=steps[sheet.headline],
        interval=intervals.of(sheet.headline),
        steps=tuple(steps.values()),
        by_tests=tuple(_projections(method, sample, sheet)),
        subsets=tuple(_subsets(options, tests)),
        situations=summary.situations,
        curve=summary.curve,
        notices=(*remarks, notices.NO_APPROVAL()),
        figures={symbol: sheet[symbol] for symbol in method.main_results(sheet)},
        predictive=predictive,
        sources=tests.fit.sources if tests.fit else None,
        scatter_law=tests.fit.scatter_law if tests.fit else None,
        limit_check=check,
        intervals=intervals.each_of(sheet.headline),
    )


def _check_arguments(method: FactorMethod, fit: FitResult | None) -> None:
    options = method.options
    if fit is not None and options.column is not None:
        raise InputError("Give a column or a formula, not both.")
    if fit is None and options.column is None:
        either = "a column, or " if "column" in method.accepted_options else ""
        raise InputError(
            f"The method {options.method} needs {either}a formula like 'P_test ~ A * fy'."
        )
    if options.subset_rule and not (options.group or "n_series" in options.set):
        raise InputError(
            "subset_rule needs subsets: give --by. If these tests are themselves part of a series "
            "of N, give --set n_series=N."
        )


def _projections(method: FactorMethod, sample: Sample, sheet: Sheet) -> Iterator[Projection]:
    """The headline result for more tests with the same mean and scatter."""
    if not method.can_project(sample):
        return
    yield Projection(sample.n, sheet[sheet.headline])
    method = method_for(method.options_without(Role.COUNT))
    for n in [n for n in _PROJECTED_COUNTS if n > sample.n][:_MAX_PROJECTIONS] or [2 * sample.n]:
        try:
            projected = method.calculate(replace(sample, n=n, substitute=sample.statistics))
        except InputError:  # the present result depends on a value that was set for its own n
            continue
        yield Projection(n, projected[sheet.headline])


def _subsets(options: FactorOptions, tests: BoundSample) -> Iterator[Subset]:
    if options.group is None:
        return
    labels = labels_of("group", options.group, tests.model.table, tests.model)
    subsets = labels.groupby(labels, dropna=False).indices
    if len(subsets) > _MAX_SUBSETS:
        raise InputError(
            f"{options.group} has {len(subsets):,} different values, and at most {_MAX_SUBSETS} "
            "subsets are calculated. Group by a column that names series or laboratories."
        )
    as_numbers = pd.to_numeric(pd.Series(list(subsets)), errors="coerce").to_numpy(float)
    in_order = list(subsets.items())  # with 2.0 before 10.0, though both are labels
    for label, members in (in_order[i] for i in np.argsort(as_numbers, kind="stable")):
        sample = tests.sample.take(np.asarray(members))
        try:
            sheet = method_for(options.as_subset_of(tests.sample.n)).calculate(sample)
            value = sheet[sheet.headline]
            remark = " ".join(notice.message for notice in sheet.minimum_notices())
        except InputError as refusal:
            value, remark = None, str(refusal)
        mean = float(sample.ratios.mean())
        cov = float(sample.ratios.std(ddof=1)) / mean if sample.n > 1 else None
        yield Subset(_subset_name(label), sample.n, mean, cov, value, remark)


def _subset_name(label: Any) -> str:
    if pd.isna(label):
        return "(blank)"
    return f"{label:.15g}" if isinstance(label, float) else str(label)
