"""A theory's equations, written out, are the ones that its function calculates."""

import itertools

import numpy as np

from strutcal.calibration.formula.engine.closed_forms import closed_form, equations_of
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import TODAYS_RULES
from strutcal.data.expression import evaluate, names


def every_choice(theory):
    choices = {name: symbol.choices for name, symbol in theory.inputs.items() if symbol.choices}
    return [dict(zip(choices, c, strict=True)) for c in itertools.product(*choices.values())]


def test_every_design_equation_has_a_closed_form_unless_it_iterates():
    codes = [theory for theory in catalogue().values() if theory.group == TODAYS_RULES]
    without = {t.name for t in codes for c in every_choice(t) if closed_form(t, c) is None}
    assert without == {"csct-punching"}


def test_a_closed_form_gives_the_numbers_of_the_function():
    generator = np.random.default_rng(1)
    for theory, choices in ((t, c) for t in catalogue().values() for c in every_choice(t)):
        if not (form := closed_form(theory, choices)):
            continue
        values = {
            name: (theory.default(name) or 1.0) * generator.lognormal(0, 1.5, 500)
            for name in theory.inputs
            if name not in choices
        }
        with np.errstate(all="ignore"):
            expected = np.atleast_2d(theory.function(**values, **choices))
        for name, node in form.steps.items():
            values[name] = evaluate(node, values)
        for output, row in zip(theory.outputs, expected, strict=True):
            known = np.isfinite(row) & np.isfinite(values[output])
            assert known.sum() > 50
            np.testing.assert_allclose(values[output][known], row[known], 1e-9, err_msg=theory.name)


def test_the_crack_theory_solves_the_equation_that_is_printed_for_it():
    theory = catalogue()["csct-punching"]
    given = {
        "u0": 1000.0,
        "d": np.array([80.0, 200, 450]),
        "rho": 0.01,
        "fc": 30,
        "fy": 500,
        "rs": 2e3,
    }
    values = given | theory.defaults(given)
    strength = theory.solve(values)["V_n"]
    *explicit, (_, implicit) = equations_of(theory, {}).leading_to("V_n").items()
    for name, node in explicit:
        values[name] = evaluate(node, values)
    right_side = implicit.arguments[1].arguments[1]
    np.testing.assert_allclose(evaluate(right_side, values | {"x": strength}), strength, 1e-12)


def test_the_steps_of_eurocode_punching_are_those_of_clause_6_4_4():
    steps = closed_form(catalogue()["en1992-punching"], {}).leading_to("V_n")
    assert list(steps) == ["k", "v_c", "v_min", "v", "u", "V_n"]
    assert names(steps["v"]) == ["v_c", "v_min"]
    assert evaluate(steps["k"], {"d0": 200.0, "d": 800.0}) == 1.5
