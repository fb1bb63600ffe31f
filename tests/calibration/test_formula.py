import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from strutcal.calibration.formula.binding import bind, compute
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data import InputError
from strutcal.data.expression import FUNCTIONS
from strutcal.data.table import BadCell, Table


def table(units=None, **columns):
    frame = pd.DataFrame(columns)
    return Table("tests.csv", frame.set_axis(frame.index + 2), units or {})


SI = {"V": "kN", "fc": "MPa", "b": "m", "d": "mm", "rho": "%"}
BEAMS = table(SI, V=[100.0, 300], fc=[25.0, 36], b=[0.2, 0.3], d=[400, 500], rho=[1.0, 2])
LINE = table(y=[1.0, 2, 3], x=[0.2, 0.4, 0.6])


def test_mixed_units_are_converted_and_the_coefficient_gets_its_unit():
    model = bind("V ~ k * sqrt(fc) * b * d", BEAMS)
    assert (model.unit, model.coefficients[0].unit) == ("kN", "MPa^0.5")
    assert model.predict([0.17]) == approx([0.17 * 5 * 200 * 400 / 1e3, 0.17 * 6 * 300 * 500 / 1e3])


def test_the_same_rule_in_us_units_has_its_coefficient_in_psi():
    us = table({"V": "kip", "fc": "psi", "b": "in", "d": "ft"}, V=[9], fc=[4900], b=[10], d=[2])
    model = bind("V ~ k * sqrt(fc) * b * d", us)
    assert model.coefficients[0].unit == "psi^0.5"
    assert model.predict([2.0]) == approx([2 * 70 * 10 * 24 / 1e3])


def test_a_fitted_power_says_in_which_unit_its_base_is_taken():
    model = bind("V ~ k * (100*rho*fc)^a * b * d", BEAMS)
    assert [c.unit for c in model.coefficients] == ["MPa", "1"]
    assert model.predict([0.18, 1 / 3])[0] == approx(0.18 * 25 ** (1 / 3) * 80)
    assert "(100*rho*fc) is taken in MPa" in " ".join(model.notes)


@pytest.mark.parametrize(
    ("formula", "units"),
    [
        ("V ~ p + q * d", ["kN", "kN/mm"]),
        ("V ~ p * (d / q)^r", ["kN", "mm", "1"]),
        ("V ~ p * exp(-q * d)", ["kN", "1/mm"]),
        ("V ~ max(0, p * fc)", ["kN/MPa"]),
        ("V / (b * d) ~ p * fc + q", ["1", "MPa"]),
    ],
)
def test_units_of_coefficients(formula, units):
    assert [c.unit for c in bind(formula, BEAMS).coefficients] == units


def test_a_hidden_unit_is_refused_with_both_remedies_and_each_works():
    rule = "V ~ k * (1 + sqrt({}/d)) * fc * d^2"
    with pytest.raises(InputError, match=r"(?s)different dimensions.*200\[mm\].*--plain-numbers"):
        bind(rule.format(200), BEAMS)
    in_newtons = (1 + math.sqrt(0.5)) * 25 * 400**2
    for constant in ("200mm", "200 mm", "0.2[m]"):
        assert bind(rule.format(constant), BEAMS).predict([1.0])[0] == approx(in_newtons / 1e3)
    assert bind(rule.format(200), BEAMS, plain_numbers=True).predict([1.0])[0] == approx(in_newtons)


def test_a_closing_division_by_1000_draws_a_warning():
    assert "1000 looks like" in bind("V ~ k * fc * b * d / 1000", BEAMS).warnings[0]


def test_one_column_without_a_unit_leaves_all_as_they_stand():
    model = bind("V ~ k * n * d", table({"V": "m", "d": "m"}, V=[1], n=[2], d=[3]))
    assert model.predict([1.0]) == [6]
    assert "n has no unit" in model.notes[0]


def test_mixed_units_that_stay_unconverted_draw_a_warning():
    columns = table({"V": "kN", "d": "mm"}, V=[1], n=[2], d=[3])
    assert "wrong by a conversion factor" in bind("V ~ k * n * d", columns).warnings[0]
    assert not bind("V ~ k * n * d", columns, plain_numbers=True).warnings


def test_the_test_result_on_the_right_draws_a_warning():
    assert "both sides" in bind("y ~ k * x * y", LINE).warnings[0]


def test_text_that_lost_its_quotes_is_recognised():
    with pytest.raises(InputError, match='as in "round"'):
        compute("shape == round", table(shape=["round"]))


def test_a_unit_on_a_constant_is_not_silently_dropped():
    with pytest.raises(InputError, match="--unit"):
        bind("y ~ k * min(x, 200mm)", LINE)


@pytest.mark.parametrize("condition", ["b > 0.25", "b > 250mm", "rho >= 2", "b / d > 0.55"])
def test_a_filter_compares_in_the_unit_that_the_column_shows(condition):
    assert compute(condition, BEAMS).values.tolist() == [0, 1]


def test_a_row_is_lost_only_for_a_value_that_it_needs():
    columns = table(y=[1, 2, 3], shape=["round", "oblong", "oblong"], c=[np.nan, 4, np.nan])
    model = bind('y ~ k * where(shape == "round", 1, c)', columns)
    assert model.dropped == ("row 4",)
    assert [notice.message for notice in model.omitted.notices(2)] == [
        "1 of 3 rows are left out for missing values in c: row 4."
    ]
    assert model.linearise([2.0])[1].tolist() == [[1, 4]]


def test_a_bad_cell_stops_only_the_formula_that_needs_it():
    frame = table(y=[1, 2], x=[1, np.nan], z=[1, 2]).frame
    starred = Table("t.csv", frame, bad_cells=(BadCell(3, "x", "12.5*", "not a number."),))
    assert len(bind("y ~ k * z", starred).observed) == 2
    with pytest.raises(InputError, match="row 3, column x"):
        bind("y ~ k * x", starred)


def test_names():
    columns = table(Pu=[1], A=[2], D=[3], d=[4], fy=[5])
    assert bind("Pu ~ D - d", columns).predict([]) == [-1]
    assert "ignoring letter case" in bind("pu ~ k * FY", columns).notes[0]
    assert "Did you mean fy?" in bind("Pu ~ k * f_y", columns).warnings[0]
    with pytest.raises(InputError, match=r"column A, or a coefficient.*--start a=1"):
        bind("Pu ~ a * A", columns)
    settled = bind("Pu ~ a * A", columns, coefficients={"a": CoefficientOptions(start=1)})
    assert [c.name for c in settled.coefficients] == ["a"]


def test_a_name_that_two_columns_had_is_no_coefficient():
    columns = table(y=[1], t_B=[2], t_D=[3], fy_MPa=[4], b_f=[5], b_w=[6])
    with pytest.raises(InputError, match="column t_B or t_D, or a coefficient"):
        bind("y ~ k * t", columns)
    assert "Did you mean fy_MPa?" in bind("y ~ k * fy", columns).warnings[0]
    assert not bind("y ~ b * b_f", columns).warnings


def test_named_quantities_come_in_any_order_and_cost_nothing_twice():
    let = {f"q{i}": f"(q{i + 1} + q{i + 1}) / 2" for i in range(300)} | {"q300": "k * x"}
    assert bind("y ~ q0", LINE, let=let).predict([5.0]) == approx([1, 2, 3])
    with pytest.raises(InputError, match="in terms of itself"):
        bind("y ~ u", LINE, let={"u": "v", "v": "u"})


@pytest.mark.parametrize(
    "right",
    [f"{name}(a * x + b)" for name, f in FUNCTIONS.items() if f.most == 1]
    + ["(a*x)^b / (b - x)", "-a^x", "min(a*x, b, 1)", "max(a*x, b)", "where(x > b, a^2, b*x)"],
)
def test_derivatives_agree_with_differences(right):
    model, theta, step = bind(f"y ~ {right}", LINE), np.array([0.7, 0.3]), 1e-6
    theta = theta[: len(model.coefficients)]
    shifts = step * np.eye(len(theta))
    differences = (model.predict(theta + shifts) - model.predict(theta - shifts)) / (2 * step)
    assert model.linearise(theta)[1] == approx(differences, rel=1e-6, abs=1e-9)


def test_derivatives_are_finite_where_an_input_is_zero():
    model = bind("y ~ sqrt(a * x) + x^b", table(y=[1], x=[0]))
    assert model.linearise([2.0, 0.5])[1].tolist() == [[0], [0]]


def test_linear_coefficients_and_elasticities():
    assert bind("y ~ a + b * exp(-c * x)", LINE).linear == ("a", "b")
    elasticities = bind("V ~ k * sqrt(fc) * d^2", BEAMS).elasticities([1.0])
    assert elasticities == {"fc": approx([0.5, 0.5]), "d": approx([2, 2])}


PLATES = table({"w": "in", "b": "m", "t": "mm"}, w=[2, 2], b=[0.2, 0.5], t=[1, 1])
WINTER = "w ~ winter-effective-width(b, t, 200GPa, 350MPa, c=c)"


def test_a_theory_is_called_by_name_and_lends_its_published_value():
    model, reach = bind(WINTER, PLATES), math.sqrt(200e3 / 350)
    assert model.coefficients[0].published == 0.475
    value, slope = model.linearise([0.4])
    assert value[0] == approx(1.9 * reach * (1 - 0.4 * reach / 200) / 25.4)
    assert slope[0, 0] == approx(-1.9 * reach**2 / 200 / 25.4)
    assert "outside its range" in model.notices_at([0.4])[0].message


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (WINTER.replace("200GPa", "200mm"), "input E"),
        (WINTER.replace(" t,", " -t,"), "row 2 and row 3.*t > 0"),
        (WINTER.replace(", 350MPa", ""), "input s .* is missing"),
        (WINTER + ".width", "gives b_e"),
        ("w ~ b + b * t", "different dimensions"),
        ("w ~ k * exp(b)", "must be a pure number"),
        ("w ~ k * b^(1/0)", "not a finite number"),
        ("k * w ~ b", "no column named k"),
        ("w ~ k * `b (m)`", "no column named"),
        ("w ~ 'a'", "different|text"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(InputError, match=message):
        bind(formula, PLATES)


ANGLES = table({"V": "kN", "theta": "deg"}, V=[1.0, 2], theta=[30.0, 45])


@pytest.mark.parametrize(
    ("formula", "tests", "warning"),
    [
        ("V ~ k * fc * b * d / 10^3", BEAMS, "10^3 looks like"),
        ("V ~ k * sqrt(145 * fc) * b * d", BEAMS, "145 looks like"),
        ("V ~ k * (rho/100 * fc)^a", BEAMS, "rho/100 looks like"),
        ("V ~ k * cot(theta * pi/180)", ANGLES, "theta * pi/180 looks like"),
        ("V ~ k * fc / tan(45)", BEAMS, "taken in radians"),
        ("V ~ k * sin(theta)", table(V=[1.0, 2], theta=[30.0, 45]), "taken in radians"),
        ("V ~ k * cot(theta)", ANGLES, None),
        ("V ~ k * (100 * rho * fc)^a", BEAMS, None),
        ("V ~ k * where(d / 1000 > 0.45, 1, 2)", BEAMS, None),
    ],
)
def test_slips_that_a_free_factor_would_hide(formula, tests, warning):
    found = bind(formula, tests).warnings
    assert [warning in text for text in found] == [True] if warning else not found


@pytest.mark.parametrize("text", ["min(rho, 2)", "rho > 0.02"])
def test_a_limit_on_a_percentage_is_refused_where_the_values_suggest_the_other_reading(text):
    with pytest.raises(InputError, match=r"could be 2\[%\] or"):
        compute(text, BEAMS)


@pytest.mark.parametrize("limit", ["0.015", "1.5%", "1.5[%]"])
def test_a_cap_on_a_percentage(limit):
    assert bind(f"V ~ k * min(rho, {limit})", BEAMS).predict([100]) == approx([1, 1.5])


def test_a_filter_says_how_its_arithmetic_was_read():
    assert "taken in kN/mm^2" in compute("V / d^2 > 2", BEAMS).notes[0]
    assert "rho/100 looks like" in compute("rho/100 < 0.02", BEAMS).notes[-1]
    assert not compute("d > 450", BEAMS).notes


@pytest.mark.parametrize(
    ("formula", "unit", "prediction"),
    [
        ("log(V) ~ log(k * sqrt(fc) * b * d)", "MPa^0.5", math.log(5 * 200 * 400 / 1e3)),
        ("V ~ k * sqrt(fc) * d^2 * (200/d)^0.25", "MPa^0.5*mm^0.25", 800 * 0.5**0.25),
    ],
)
def test_a_root_of_a_stress_keeps_the_unit_that_a_code_means(formula, unit, prediction):
    model = bind(formula, BEAMS)
    assert model.coefficients[0].unit == unit
    assert model.predict([1.0])[0] == approx(prediction)


@pytest.mark.parametrize(
    "cells",
    [
        pd.Categorical([1, None, 3]),
        np.array([1.0, pd.NA, 3], dtype=object),
        [Decimal(1), None, Decimal(3)],
        pd.array([1, None, 3], dtype="Int32"),
    ],
)
def test_a_data_frame_may_hold_its_numbers_in_any_type_and_name_its_rows(cells):
    frame = pd.DataFrame({"y": [1, 2, 3], 7: cells}, index=["A", "B", "C"])
    frame.attrs["units"] = {"y": "mm", 7: "m"}
    model = bind("y ~ `7`", Table.from_frame(frame))
    assert (model.predict([]).tolist(), model.dropped) == ([1000, 3000], ("B",))


@pytest.mark.parametrize(
    ("formula", "load"),
    [
        ("P_kN ~ k * A_mm2 * fy_MPa / 1000", 30),
        ("P_kN ~ k * A_mm2 * fy_MPa", 30_000),
        ("P_kN ~ k * A_mm2 * min(fy_MPa, 250MPa)", 25),
    ],
)
def test_units_that_names_only_imply_are_used_only_beside_written_ones(formula, load):
    implied = {"P_kN": "kN", "A_mm2": "mm^2", "fy_MPa": "MPa"}
    ties = table(implied, P_kN=[31.0], A_mm2=[100.0], fy_MPa=[300.0])
    model = bind(formula, replace(ties, implied_units=tuple(implied)))
    assert model.predict([1.0]) == approx([load])
    assert not model.warnings


def test_a_coefficient_that_takes_up_gravity_draws_a_warning():
    units = {"Q": "tonne", "q": "kgf/cm^2", "A": "cm^2", "w": "kg/m^3"}
    piles = table(units, Q=[48.0], q=[52.0], A=[900.0], w=[2400.0])
    (warning,) = bind("Q ~ k * q * A", piles).warnings
    assert "--unit Q=tf" in warning
    assert not bind("q ~ k * w^1.5", piles).warnings
    as_force = bind("Q ~ k * q * A", replace(piles, units=units | {"Q": "tf"}))
    assert as_force.predict([1.0]) == approx([46.8])


def test_a_theory_that_needs_units_says_so():
    with pytest.raises(InputError, match=r"needs units.*--unit y=mm"):
        bind("y ~ slenderness-limits(x)", LINE)


def test_a_theorys_coefficient_is_not_mistaken_for_a_column_of_another_case():
    columns = table(P=[80.0], Pne=[100.0], Pcrl=[50.0], A=[600.0])
    (found,) = bind("P ~ aisi-dsm-local(Pne, Pcrl, a=a)", columns).coefficients
    assert (found.name, found.published) == ("a", 0.15)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("y = 2*x", [0.4, 0.8, 1.2]),
        ("y ~ =85%*IF(x>0.3, x, TRUE)", [0.85, 0.34, 0.51]),
        ("y = MIN(x, 50%)", [0.2, 0.4, 0.5]),
        ("y = solve(u, 2*u = x)", [0.1, 0.2, 0.3]),
    ],
)
def test_a_formula_may_be_written_as_in_a_spreadsheet(formula, expected):
    assert bind(formula, LINE).predict([]) == approx(expected)


def test_an_equals_sign_brings_a_note_where_a_spreadsheet_reads_otherwise():
    model = bind("y = exp(-x^2)", LINE)
    assert model.predict([])[0] == approx(math.exp(-0.04))
    assert "-x^2 is read as -(x^2), where a spreadsheet reads (-x)^2." in model.notes


@pytest.mark.parametrize("units", [{}, {"y": "1", "t": "deg"}])
def test_radians_converts_an_angle_once(units):
    model = bind("y = 2*(TAN(RADIANS(t)))", table(units, y=[1.0], t=[45.0]))
    assert (model.predict([]), model.warnings) == (approx([2]), ())


def test_a_user_s_function_hides_a_spreadsheet_s():
    assert bind("y ~ SUM(x)", LINE, functions={"SUM": abs}).predict([]) == approx([0.2, 0.4, 0.6])


@pytest.mark.parametrize(
    ("formula", "units", "message"),
    [
        ('y = IF(s="round", 1, 2)', {}, 'holds "Round"'),
        ("y = MIN(t, 20%)", {}, "could be 20 or 0.2"),
        ("y = TAN(RADIANS(90 - t))", {"y": "1", "t": "deg"}, "converted already"),
    ],
)
def test_what_a_spreadsheet_would_read_otherwise_is_refused(formula, units, message):
    with pytest.raises(InputError, match=message):
        bind(formula, table(units, y=[1.0], t=[45.0], s=["Round"]))


@pytest.mark.parametrize(
    ("column", "text"),
    [
        ("a/d", "k / (a/d)"),
        ("a/d", "k * a / d"),
        ("a/d", "k * d/a"),
        ("b / t", "(B÷t)^2"),
        ("L-1", "k * L-1"),
        ("fc,cyl", "min(fc,cyl, 50)"),
        ("fc,cyl", "sqrt(fc,cyl)"),
        ("f'c", "k * sqrt(f'c)"),
        ("f′c", "f'c + f'c"),
        ("Test load", "k * Test load"),
        ("f(c)", "k * f(c)"),
        ("As+Ap", "k * (As + Ap)"),
    ],
)
def test_a_column_that_is_spelled_bare_is_never_made_into_coefficients(column, text):
    tests = table(y=[1.0, 2], d=[3.0, 4], **{column: [5.0, 6]})
    for attempt in (
        lambda: bind(f"y ~ {text}", tests),
        lambda: bind("y ~ q", tests, let={"q": text}),
        lambda: compute(f"{text.replace('k', '2')} > 1", tests),
    ):
        with pytest.raises(InputError) as refusal:
            attempt()
        assert f"`{column}`" in str(refusal.value)


def test_arithmetic_that_spells_a_column_is_flagged_where_the_values_differ():
    tests = table(
        y=[1.0, 2], b=[6.0, 8], t=[2.0, 2], **{"b/t": [3, 4], "b-1": [9, 9], "a/t": [1, 2]}
    )
    assert bind("y ~ k * b/t * `a/t`^a * beta/t", tests).warnings == ()
    assert "`b-1`" in bind("y ~ k * (b-1)", tests).warnings[0]
    declared = {"a": CoefficientOptions(fix=0.5)}
    assert "`a/t`" in bind("y ~ b^a * (a/t)", tests, coefficients=declared).warnings[0]
