"""All the checks that look for a pattern in a fit's errors."""

from dataclasses import replace

from strutcal.calibration.fitting.diagnostics import scatter, single_tests
from strutcal.calibration.fitting.diagnostics.standardised import Standardised
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.fitting.solving.linearisation import Tangent
from strutcal.calibration.fitting.trends.screening import Screening, screen
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import inputs_of, named_quantities
from strutcal.calibration.likelihood.binding import labels_of
from strutcal.data.notices import Notice


def of_errors(
    known: Uncertainty, model: Model, options: FitOptions, related: str | None
) -> tuple[Screening, list[Notice]]:
    """`related` names laboratories for these checks alone, where the fit has none."""
    tangent, inputs, named = known.tangent, inputs_of(model), named_quantities(model)
    if related and tangent.problem.errors.labs is None:
        tangent = _with_sources(tangent, model, related)
    screening = screen(tangent, model, options, [*inputs, *(q for q in named if q.is_pure)])
    if tangent.exact or tangent.freedom < 2 or (standard := Standardised.of(tangent)).tangent.exact:
        return screening, []
    found = [*single_tests.of_influence(known, standard, model), *screening.notices]
    if tangent.freedom >= 4:
        relative = tangent.problem.logged or bool(model.logarithm_base)
        found += single_tests.of_outliers(standard, model)
        found += scatter.of_shape(standard, "lognormal" if relative else "normal")
        if tangent.problem.errors.scatter_input is None:
            found += scatter.of_change(standard, [*named, *inputs])
    return screening, found


def _with_sources(tangent: Tangent, model: Model, related: str) -> Tangent:
    labels = labels_of("group", related, model.table, model)
    labs, names = labels.factorize(use_na_sentinel=False)
    if len(names) < 2:
        return tangent
    problem = replace(tangent.problem, errors=replace(tangent.problem.errors, labs=labs))
    return replace(tangent, problem=problem)
