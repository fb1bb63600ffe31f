"""Which trends a formula misses, and the correction that would remove them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting import notices, wording
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.records import Correction, Trend
from strutcal.calibration.fitting.solving.linearisation import Tangent
from strutcal.calibration.fitting.trends.columns import outside_columns
from strutcal.calibration.fitting.trends.regression import Regression, Trial
from strutcal.calibration.fitting.trends.terms import Term, terms_of
from strutcal.calibration.formula.binding import Computed
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import aliases, declared_inputs
from strutcal.data.notices import Notice

_FOR_INPUTS = 0.7  # their part of the significance level, where other columns are screened too
_LEAST_FOR_OTHERS = 15  # degrees of freedom; with fewer, many columns cannot be sifted


@dataclass(frozen=True, eq=False)
class Screening:
    inputs: Sequence[Computed] = ()  # all that a designer knows
    trends: tuple[Trend, ...] = ()
    correction: Correction | None = None
    notices: tuple[Notice, ...] = ()
    of_all: Regression | None = None  # on the selected trends
    # The same among the inputs alone, so that another column cannot hide an input's trend.
    of_inputs: Callable[[], Regression | None] = lambda: None


@np.errstate(all="ignore")
def screen(
    fit: Tangent,
    model: Model,
    options: FitOptions,
    own: Sequence[Computed],
    offsets: Array | float = 0.0,
) -> Screening:
    """`own` are the formula's inputs and named pure numbers, and `offsets` are added to
    ln(test ÷ predicted). The p-values have Bonferroni's correction, weighted towards the inputs.
    """
    inputs = [*own, *_further_inputs(model, options, own)]
    if fit.exact or not fit.freedom or not (start := Regression.of(fit, model, offsets)).can_test:
        return Screening(inputs)
    others = []
    if not options.inputs and fit.freedom >= _LEAST_FOR_OTHERS:
        skipped = (options.lab, options.group, options.censored, options.weights)
        others = outside_columns(model, fit.problem, fit.theta, skipped)
    of_inputs, of_others = ([t for t in map(terms_of, group) if t] for group in (inputs, others))
    share = (_FOR_INPUTS if of_others else 1.0) if of_inputs else 0.0
    input_levels = _levels(of_inputs, share)
    if not (levels := input_levels | _levels(of_others, 1 - share)):
        return Screening(inputs)

    alone = dict(zip(levels, start.trials([*levels]), strict=True))
    final = start.stepwise(alone, levels, input_levels)
    shown = dict(alone)
    for first in final.terms[:1]:
        shown[first] = final.first_step(alone[first])
    trends = [_trend(terms, shown, levels, final, own) for terms in (*of_inputs, *of_others)]
    slopes = dict(zip(final.terms, final.slopes.tolist(), strict=True))
    relative = fit.problem.logged or model.logarithm_base
    subject, said = "Test ÷ predicted" if relative else "Test − predicted", []
    # Only a note for another column, which may be an outcome of the test.
    for kind, group in ((notices.DRIFT, inputs), (notices.OTHER_COLUMNS, others)):
        if some := {term: slope for term, slope in slopes.items() if term.quantity in group}:
            said.append(kind(subject=subject, **_findings(start, some, shown)))
    correction = _correction(start, slopes, final.cv_error) if slopes else None
    # A correct formula should seldom be limited. Once it is shown wrong, safety comes first, and
    # each further input is tested at the full level.
    each = {term: term.weight for term in input_levels}
    among_inputs = partial(start.stepwise, alone, _levels(of_inputs, 1.0), later_levels=each)
    return Screening(inputs, tuple(trends), correction, tuple(said), final, among_inputs)


def _further_inputs(model: Model, options: FitOptions, own: Sequence[Computed]) -> list[Computed]:
    known = {*(q.name for q in own), *model.inputs, *aliases(model).values()}
    declared = {q.name: q for q in declared_inputs(model, options.inputs)}
    return [q for name, q in declared.items() if model.table.column_named(name) not in known]


def _levels(groups: Sequence[Sequence[Term]], share: float) -> dict[Term, float]:
    return {term: share * term.weight / len(groups) for terms in groups for term in terms}


def _trend(
    terms: Sequence[Term],
    alone: dict[Term, Trial],
    levels: dict[Term, float],
    final: Regression,
    own: Sequence[Computed],
) -> Trend:
    p_values = {term: min(alone[term].p_value / levels[term], 1.0) for term in terms}
    surest = min(terms, key=lambda term: alone[term].p_value)
    shown = surest if surest.form == "category" else terms[0]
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


def _correction(start: Regression, slopes: Mapping[Term, float], cv_error: float) -> Correction:
    factor = " * ".join(term.correction(slope) for term, slope in slopes.items())
    numeric = [term.correction(s) for term, s in slopes.items() if term.form != "category"]
    pieces = [" * ".join(numeric)] if numeric else []
    pieces += [
        f"{np.exp(s):.3g} where {term.quantity.name} is {term.category}"
        for term, s in slopes.items()
        if term.form == "category"
    ]
    left_out = "laboratories" if start.has_laboratories else "tests"
    return Correction(factor, ", and by ".join(pieces), left_out, start.cv_error, cv_error)


def _findings(
    start: Regression, slopes: Mapping[Term, float], alone: Mapping[Term, Trial]
) -> dict[str, Any]:
    """Some of the selected trends in words, with the one correction that gains most."""
    ways: dict[str, list[str]] = {}
    for term, slope in slopes.items():
        ways.setdefault(term.quantity.name, []).append(term.direction(slope))
    best = min(slopes, key=lambda term: alone[term].cv_error)
    correction = _correction(start, {best: alone[best].slope}, alone[best].cv_error)
    return {
        "trends": [f"{name} (it {', and '.join(how)})" for name, how in ways.items()],
        "remedy": wording.correction(correction),
    }
