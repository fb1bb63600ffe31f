"""Screening for trends: which quantities to test, and the correction for those selected.

The tests are those of `regression`, with a weighted Bonferroni correction: term j is significant if
its p-value is below α wⱼ, where Σ wⱼ = 1. Columns outside the formula are screened too, except for
identifiers and test results.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting import notices, wording
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.records import Trend, TrendCorrection
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.trends.regression import Regression, Trial
from strutcal.calibration.fitting.trends.terms import TrendTerm, terms_of
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import aliases, declared_inputs
from strutcal.calibration.likelihood.binding import laboratory_like_columns
from strutcal.data.notices import Notice

_INPUT_ALPHA_SHARE = 0.7  # of the significance level, where other columns are screened too
_MIN_DF_FOR_OTHERS = 15  # with fewer degrees of freedom, only the inputs are screened
_MAX_COLUMNS, _MAX_CATEGORIES = 100, 8
_ROWS_COMPARED = 200
_EXACT_TOLERANCE = 0.05  # as a fraction of the test result's residual norm
_IDENTIFIER = re.compile(
    r"(?i)^(?:#|id|no|nr|num|index|ref|year|jahr|date|origin_row|series|batch|labs?)\W*$"
    r"|[\W_](?:id|no|nr|number)\W*$"
)
_TEST_RATIO = re.compile(r"(?i)(?:test|exp|obs|meas)\w*\W*(?:/|÷|_over_|_to_)")


@dataclass(frozen=True, eq=False)
class Screening:
    inputs: Sequence[Computed] = ()  # all that a designer knows
    trends: tuple[Trend, ...] = ()
    correction: TrendCorrection | None = None
    notices: tuple[Notice, ...] = ()
    of_all: Regression | None = None  # on the selected trends
    # The same among the inputs alone, so that another column cannot hide an input's trend.
    of_inputs: Callable[[], Regression | None] = lambda: None


@np.errstate(all="ignore")
def screen(
    fit: Linearisation,
    model: Model,
    options: FitOptions,
    own: Sequence[Computed],
    offsets: Array | float = 0.0,
) -> Screening:
    """`own` are the formula's inputs and named pure numbers, and `offsets` are added to
    ln(test ÷ predicted). The p-values have Bonferroni's correction, weighted towards the inputs.
    """
    inputs = [*own, *_further_inputs(model, options, own)]
    if fit.exact or not fit.df or not (start := Regression.of(fit, model, offsets)).can_test:
        return Screening(inputs)
    others = []
    if not options.inputs and fit.df >= _MIN_DF_FOR_OTHERS:
        skipped = (options.lab, options.group, options.censored, options.weights)
        others = _outside_columns(model, fit, skipped)
    of_inputs, of_others = ([t for t in map(terms_of, group) if t] for group in (inputs, others))
    alpha_share = (_INPUT_ALPHA_SHARE if of_others else 1.0) if of_inputs else 0.0
    input_levels = _levels(of_inputs, alpha_share)
    if not (levels := input_levels | _levels(of_others, 1 - alpha_share)):
        return Screening(inputs)

    alone = dict(zip(levels, start.trials([*levels]), strict=True))
    final = start.stepwise(alone, levels, input_levels)
    shown = dict(alone)
    for first in final.terms[:1]:
        shown[first] = final.first_step(alone[first])
    trends = [_trend(terms, shown, levels, final, own) for terms in (*of_inputs, *of_others)]
    slopes = dict(zip(final.terms, final.slopes.tolist(), strict=True))
    relative = fit.problem.logged or model.logarithm_base
    subject, found = "Test ÷ predicted" if relative else "Test − predicted", []
    # A column outside the formula may be an outcome of the test, so it gets only a note.
    for kind, group in ((notices.DRIFT, inputs), (notices.OTHER_COLUMNS, others)):
        if some := {term: slope for term, slope in slopes.items() if term.quantity in group}:
            found.append(kind(subject=subject, **_findings(start, some, shown)))
    correction = _correction(start, slopes, final.cv_error) if slopes else None
    # The correction for multiple tests protects a correct formula from needless limits. Once one
    # trend is significant, safety comes first, and further inputs are tested at the full level.
    each = {term: term.weight for term in input_levels}
    among_inputs = partial(start.stepwise, alone, _levels(of_inputs, 1.0), later_levels=each)
    return Screening(inputs, tuple(trends), correction, tuple(found), final, among_inputs)


def _further_inputs(model: Model, options: FitOptions, own: Sequence[Computed]) -> list[Computed]:
    known = {*(q.name for q in own), *model.inputs, *aliases(model).values()}
    declared = {q.name: q for q in declared_inputs(model, options.inputs)}
    return [q for name, q in declared.items() if model.table.column_named(name) not in known]


def _levels(groups: Sequence[Sequence[TrendTerm]], alpha_share: float) -> dict[TrendTerm, float]:
    return {term: alpha_share * term.weight / len(groups) for terms in groups for term in terms}


def _trend(
    terms: Sequence[TrendTerm],
    alone: dict[TrendTerm, Trial],
    levels: dict[TrendTerm, float],
    final: Regression,
    own: Sequence[Computed],
) -> Trend:
    p_values = {term: min(alone[term].p_value / levels[term], 1.0) for term in terms}
    strongest = min(terms, key=lambda term: alone[term].p_value)
    shown = strongest if strongest.form == "category" else terms[0]
    selected = [term for term in terms if term in final.terms]
    return Trend(
        input=shown.quantity.name,
        in_formula=shown.quantity in own,
        form=shown.form,
        category=shown.category or None,
        power=alone[shown].slope,
        stderr=None if np.isnan(alone[shown].stderr) else alone[shown].stderr,
        p_value=min(p_values.values()),
        selected=bool(selected),
        curved=any(term.shape != "straight" for term in selected),
        cv_error=alone[shown].cv_error,
    )


def _correction(
    start: Regression, slopes: Mapping[TrendTerm, float], cv_error: float
) -> TrendCorrection:
    factor = " * ".join(term.correction(slope) for term, slope in slopes.items())
    numeric = [term.correction(s) for term, s in slopes.items() if term.form != "category"]
    pieces = [" * ".join(numeric)] if numeric else []
    pieces += [
        f"{np.exp(s):.3g} where {term.quantity.name} is {term.category}"
        for term, s in slopes.items()
        if term.form == "category"
    ]
    left_out = "laboratories" if start.has_laboratories else "tests"
    return TrendCorrection(factor, ", and by ".join(pieces), left_out, start.cv_error, cv_error)


def _findings(
    start: Regression, slopes: Mapping[TrendTerm, float], alone: Mapping[TrendTerm, Trial]
) -> dict[str, Any]:
    """Some of the selected trends in words, with the single correction that predicts best."""
    ways: dict[str, list[str]] = {}
    for term, slope in slopes.items():
        ways.setdefault(term.quantity.name, []).append(term.direction(slope))
    best = min(slopes, key=lambda term: alone[term].cv_error)
    correction = _correction(start, {best: alone[best].slope}, alone[best].cv_error)
    return {
        "trends": [f"{name} (it {', and '.join(how)})" for name, how in ways.items()],
        "remedy": wording.correction(correction),
    }


def _outside_columns(
    model: Model, fit: Linearisation, options: Collection[str | None]
) -> list[Computed]:
    """`options` name further columns to skip, such as the laboratory's."""
    table, problem = model.table, fit.problem
    used = {*model.inputs, *model.measured, *table.key}
    used |= {table.column_named(name) for name in options if name}
    if problem.errors.labs is None:
        used |= {*laboratory_like_columns(table, used)}
    results = "|".join(map(re.escape, model.measured))
    holds_result = re.compile(rf"(?<![^\W_])(?:{results})\W*(?:/|÷|_over_)|/\W*(?:{results})\b")
    found = [
        Computed(name, table.frame[name], table.units.get(name))
        for name in table.frame.columns
        if name not in used
        if not any(pattern.search(name) for pattern in (_IDENTIFIER, _TEST_RATIO, holds_result))
    ][:_MAX_COLUMNS]
    numbers = {q.name: q.cells for q in found if q.is_numeric}
    skipped = {q.name for q in found if not _is_informative(q)}
    skipped |= {name for name, x in numbers.items() if _is_bookkeeping(x, problem)}
    candidates = {name: x for name, x in numbers.items() if name not in skipped}
    skipped.update(_derived_from_result(candidates, model, fit.theta))
    return [q for q in found if q.name not in skipped]


def _is_informative(column: Computed) -> bool:
    """Whether it is mostly filled. A text with many values names specimens or laboratories."""
    present = column.cells[pd.notna(column.cells)]
    few_kinds = column.is_numeric or len(set(present)) <= _MAX_CATEGORIES
    return few_kinds and 2 * len(present) >= len(column.cells)


def _is_bookkeeping(x: Array, problem: Problem) -> bool:
    """Whether a column is a running number, or the censoring indicator."""
    steps = x[1:] - x[:-1]
    counts_rows = steps.min() >= 1 and not (x % 1).any() and np.median(steps) == 1
    return bool(counts_rows or np.array_equal(np.abs(x) > 0, problem.censored))


def _is_deviation(x: Array, log_result: Array, log_others: list[Array]) -> bool:
    """Whether it is the test result's difference from another value, relative or not."""
    if not np.nanmin(x) < 0 < np.nanmax(x) or (known := np.isfinite(x + log_result)).sum() < 6:
        return False
    result, others = np.exp(log_result), np.exp(np.array(log_others))
    forms = np.array([x, *(result / others), *(others / result), *(result - others)])
    return bool((np.corrcoef(forms[:, known])[0, 1:] ** 2 > 1 - _EXACT_TOLERANCE**2).any())


def _derived_from_result(columns: dict[str, Array], model: Model, theta: Array) -> Iterator[str]:
    """Those that are the test result, or its inverse, times powers of other columns.

    In v = V / (b d), b is as much a function of V as v is. So the columns are taken in the order
    of their correlation with the errors, and only the last of such a set counts as computed.
    """
    step = -(-len(model.observed) // _ROWS_COMPARED)
    inputs = rows.arrays(model.table, filter(model.table.is_numeric, model.inputs)).values()
    observed, predicted = (model.resistances(v) for v in (model.observed, model.predict(theta)))
    result, *regressors = np.log(np.array([observed, predicted, *inputs], float))[:, ::step]
    errors = result - regressors[0]
    regressors = [np.ones_like(result), *(x for x in regressors if np.isfinite(x).all())]
    yield from (n for n, x in columns.items() if _is_deviation(x[::step], result, regressors[1:]))
    logs = {name: np.log(x[::step]) for name, x in columns.items()}
    usable = {name: np.isfinite(x + errors) for name, x in logs.items()}

    def correlation(name: str) -> float:
        x, e = (v[usable[name]] - v[usable[name]].mean() for v in (logs[name], errors))
        return float(np.fmax(abs(x @ e) / np.sqrt((x @ x) * (e @ e)), 0))

    for name in sorted((n for n in logs if usable[n].sum() > len(regressors) + 4), key=correlation):
        some = usable[name]
        design, both = np.array(regressors).T[some], np.array([result, logs[name]]).T[some]
        of_result, of_column = (both - design @ np.linalg.lstsq(design, both)[0]).T
        gap = min(np.linalg.norm(of_column + sign * of_result) for sign in (1, -1))
        if gap < _EXACT_TOLERANCE * np.linalg.norm(of_result):
            yield name
        elif some.all() and 3 * len(regressors) < len(result):
            regressors.append(logs[name])
