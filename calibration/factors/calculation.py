"""A design factor from tests: the method's own figures, then all that every method adds."""

from collections.abc import Mapping
from dataclasses import replace

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import accounts, evidence, notices, variations
from strutcal.calibration.factors.intervals import intervals_of
from strutcal.calibration.factors.methods import calculate, chief_figures, in_logarithms
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.predictive.values import outlook_for, predictive_value
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.factors.tolerance import checking
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.engine.user_functions import Functions
from strutcal.data.errors import InputError
from strutcal.data.table import Table

NO_APPROVAL = notices.NO_APPROVAL.wording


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
    _refuse_mismatch(options, fit)
    if fit is None:
        asked = fit_options or FitOptions()
        tests = evidence.of_column(
            table, str(options.column), asked, let or {}, plain_numbers, functions
        )
    else:
        tests = evidence.of_fit(fit, options, at)
    sample = tests.sample
    if options.known_cov and sample.errors.scatter_input is not None:
        raise InputError("A known coefficient of variation rules out a scatter law. Keep one.")
    sheet = calculate(options, sample)
    sheet.refuse_unused()
    said = [*accounts.of_stopped_tests(tests, options, sheet), *tests.notices]
    assumed = options.distribution or ("lognormal" if in_logarithms(options) else "normal")
    check = checking.check_limit(tests.with_sources, options, sheet, assumed)
    said += checking.doubts_about(check, sample.n)

    outlook = outlook_for(tests.with_sources, options)
    predictive, doubts = predictive_value(outlook, tests, options, sheet)
    intervals = intervals_of(options, sample, sheet, outlook)
    account = accounts.account_of(tests, options, sheet)
    said += [*doubts, *sheet.floors_that_bite(), *account.notices, *intervals.notices]
    steps = {
        s.symbol: replace(
            s, interval=intervals.of(s.symbol), population=intervals.populations.get(s.symbol)
        )
        for s in sheet.steps()
    }
    headline = sheet.headline
    return FactorResult(
        method=options.method,
        title=account.title,
        n=sample.n,
        finding=account.finding,
        headline=steps[headline],
        interval=intervals.of(headline),
        steps=tuple(steps.values()),
        by_tests=tuple(variations.with_more_tests(options, sample, sheet)),
        subsets=tuple(variations.subsets_of(options, tests)),
        situations=account.situations,
        curve=account.curve,
        notices=(*said, notices.NO_APPROVAL()),
        figures={symbol: sheet[symbol] for symbol in chief_figures(options, sheet)},
        predictive=predictive,
        sources=tests.fit.sources if tests.fit else None,
        scatter_law=tests.fit.scatter_law if tests.fit else None,
        limit_check=check,
        intervals=intervals.each_of(headline),
    )


def _refuse_mismatch(options: FactorOptions, fit: FitResult | None) -> None:
    if fit is not None and options.column is not None:
        raise InputError("Give a column or a formula, not both.")
    if fit is None and options.column is None:
        either = "" if options.method in ("en1990-d8", "aisi", "form") else "a column, or "
        raise InputError(
            f"The method {options.method} needs {either}a formula like 'P_test ~ A * fy'."
        )
    if options.subset_rule and not (options.group or "n_series" in options.set):
        raise InputError(
            "subset_rule needs subsets: give --by. If these tests are themselves part of a series "
            "of N, give --set n_series=N."
        )
