"""All the checks that look for a pattern in a fit's errors."""

from collections.abc import Iterator
from dataclasses import replace

from strutcal.calibration.fitting.diagnostics import drift, scatter, single_tests
from strutcal.calibration.fitting.diagnostics.standardised import Standardised
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty
from strutcal.calibration.fitting.solving.linearisation import Tangent
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import labels_of
from strutcal.data.notices import Notice


def of_errors(known: Uncertainty, model: Model, related: str | None) -> Iterator[Notice]:
    """`related` names sources for these checks alone, where the fit has none."""
    tangent = known.tangent
    if tangent.exact or tangent.freedom < 2:
        return
    if related and tangent.problem.errors.labs is None:
        tangent = _with_sources(tangent, model, related)
    standard = Standardised.of(tangent)
    if standard.tangent.exact:
        return
    yield from single_tests.of_influence(known, standard, model)
    if tangent.freedom < 4:
        return
    relative = tangent.problem.logged or bool(model.logarithm_base)
    yield from drift.of_drift(tangent, model)
    yield from single_tests.of_outliers(standard, model)
    yield from scatter.of_shape(standard, "lognormal" if relative else "normal")
    if tangent.problem.errors.scatter_input is None:
        yield from scatter.of_change(standard, model)


def _with_sources(tangent: Tangent, model: Model, related: str) -> Tangent:
    labels = labels_of("group", related, model.table, model)
    labs, names = labels.factorize(use_na_sentinel=False)
    if len(names) < 2:
        return tangent
    problem = replace(tangent.problem, errors=replace(tangent.problem.errors, labs=labs))
    return replace(tangent, problem=problem)
