"""solve, governing and in, and formulas that lean on the test result."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import lambertw

from strutcal.calibration.formula.binding import bind, compute
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data import InputError
from strutcal.data.table import Table
from strutcal.pipelines import fit


def table(units=None, **columns):
    frame = pd.DataFrame(columns)
    return Table("tests.csv", frame.set_axis(frame.index + 2), units or {})


Z = np.array([0.5, 2.0, 30.0])
LINE = table(y=[1.0, 2, 3], z=Z)
COLUMNS = table(
    {"P": "kN", "Pe": "kN", "Pl": "N", "Pd": "kN", "L": "m"},
    P=[9.0, 9, 9, 9],
    Pe=[10.0, 20, 30, 5],
    Pl=[15e3, 15e3, 40e3, np.nan],
    Pd=[10.0, 25, 25, 25],
    L=[1.0, 2, 3, 4],
)


def test_a_root_and_its_derivatives_are_those_of_the_closed_form():
    model = bind("y ~ solve(x, x * exp(x) == a * z)", LINE)
    theta = np.array([[1.5], [1e-6]])
    W = lambertw(theta * Z).real
    value, jacobian = model.linearise(theta)
    assert value == approx(W, rel=1e-13)
    assert jacobian[:, 0] == approx(W / (theta * (1 + W)), rel=1e-12)
    assert model.elasticities(theta[0])["z"] == approx(1 / (1 + W[0]), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "root"),
    [
        ("solve(x, x^2 == z)", np.sqrt(Z)),
        ("solve(x, x^2 == z, -100, 0)", -np.sqrt(Z)),
        ("solve(x, x^2 == z, 0, z + 1)", np.sqrt(Z)),
        ("solve(x, x * z == 0, -1, 1)", 0 * Z),
        ("solve(x, x == 1e17 * z)", 1e17 * Z),
        ("solve(x, 1 / (x - 2) == z)", 2 + 1 / Z),  # the sign changes at the pole too
        ("solve(x, sqrt(z - x) == 0.01)", Z - 1e-4),  # beside the edge of the domain
        ("solve(x, x + solve(w, w^3 == x^3 * z^3) == 1)", 1 / (1 + Z)),
        ("solve(z, z^3 == 8) * z", 2 * Z),
    ],
)
def test_roots_of_every_size_and_sign(text, root):
    assert compute(text, LINE).values.to_numpy() == approx(root, rel=1e-10)


def test_the_unknown_has_a_unit_and_may_stand_in_named_quantities():
    let = {"use": "P / Pe + P / Pd"}
    model = bind("P ~ solve(P, use == k, 1, 20)", COLUMNS, let=let)
    assert model.predict([1.0]) == approx([5, 100 / 9, 150 / 11, 25 / 6])
    assert not model.circular
    assert "The bounds of P are taken in kN." in model.notes
    assert compute("solve(M, M / L == Pe)", COLUMNS).unit == "m*kN"
    with pytest.raises(InputError, match="different dimensions"):
        bind("P ~ solve(x, x == L + Pe)", COLUMNS)


def test_a_branch_inside_an_equation_needs_only_its_own_values():
    model = bind("P ~ solve(x, where(L < 4, x / Pl, x / Pe) == k)", COLUMNS)
    assert model.predict([1.0]) == approx([15, 15, 40, 5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solve(x, x == 1 - z)", "row 3 and row 4: the equation for x has no positive root"),
        ("solve(x, x == z, 0, 10)", "row 4: the equation for x has no root between"),
        ("solve(x, where(x < 1, 0, 9) == z)", "row 2, row 3 and row 4: .* no positive root"),
        ("solve(x, (x - 2) * (x - 3) == z - 0.6)", "row 2 and row 3: .* several roots"),
        ("solve(x, x - z)", r"Write solve\(x, LEFT == RIGHT\)"),
        ("solve(x, x == z, 0)", "Write solve"),
        ("solve(x, y == z)", "does not contain its unknown"),
        ("solve(x, x == 'a')", "mixes text and numbers"),
        ("loop", "in terms of itself"),
        ("governing(z)", "takes a min or a max"),
        ("mine(z)", "give --functions"),
    ],
)
def test_what_has_no_one_answer_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        bind(f"y ~ k * {text}", LINE, let={"loop": "solve(x, x == loop)"})


def test_roots_are_counted_at_the_fitted_coefficients():
    model = bind("y ~ solve(x, x + a / x == z + 2)", LINE)
    model.refuse_faults(np.array([-1.0]))
    with pytest.raises(InputError, match=r"row 2, row 3 and row 4: .* several roots"):
        model.refuse_faults(np.array([1.0]))
    with pytest.raises(InputError, match=r"row 2: .* no positive root"):
        model.refuse_faults(np.array([2.0]))


def test_the_new_words_remain_free_as_names():
    tests = pd.DataFrame({"y": [2.0, 4.0], "solve": [1.0, 2.0], "in": [1.0, 1.0]})
    result = fit(tests, "y ~ governing * solve * in", where="in in (1, 2)")
    assert result.coefficients["governing"].estimate == approx(2)


def test_a_list_takes_bare_numbers_in_the_columns_unit():
    assert compute("L in (1, 3000mm)", COLUMNS).values.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("text", "modes"),
    [
        ("governing(Pn)", ["Pe", "local", "Pd"]),
        ("governing(flexural=Pe, other=min(Pl, Pd))", ["flexural", "other", "other"]),
        ("governing(max(Pe, 1.1 * Pl))", ["1.1 * Pl", "Pe", "1.1 * Pl"]),
    ],
)
def test_the_governing_mode_is_named_as_it_was_written(text, modes):
    let = {"Pn": "min(Pe, min(local, Pd))", "local": "a * Pl"}
    published = {"a": CoefficientOptions(published=0.9)}
    found = compute(text, COLUMNS, let=let, coefficients=published).values
    assert found.tolist()[:3] == modes
    assert pd.isna(found.iloc[3])


def test_tests_are_chosen_by_their_governing_mode():
    chosen = {"let": {"mode": "governing(Pe, Pd)"}, "where": 'mode in ("Pd")'}
    assert fit(COLUMNS.to_frame(), "P ~ Pd", **chosen).ratio.mean == approx(9 / 25)


@pytest.mark.parametrize(
    ("formula", "circular"),
    [
        ("P ~ k * Pe * (1 - used)", ("P",)),
        ("log(P / Pe) ~ k * used", ("P",)),
        ("L * P / 4 ~ k * L * Pe * used", ("P",)),
        ("L * P / 4 ~ k * L * Pe", ()),
        ("P / (Pe * L) ~ k * (Pe / Pd)^a / L", ()),
        ("P - Pe ~ k * Pe", ()),
        ("P ~ solve(x, x == k * Pe, 0, 10 * P)", ()),
    ],
)
def test_the_test_result_is_found_on_the_right(formula, circular):
    model = bind(formula, COLUMNS, let={"used": "P / Pd"})
    assert model.circular == circular
    assert ("both-sides" in [notice.code for notice in model.notices]) == bool(circular)


def test_equations_may_be_nested_two_deep():
    tests = Table("tests.csv", pd.DataFrame({"z": [2.0]}), {})
    with pytest.raises(InputError, match="nested 2 deep"):
        compute("solve(u, solve(v, solve(w, w == v) == u) == z)", tests)
    one_after_another = "solve(u, u == solve(v, v == solve(w, w^2 == 2 * z)))"
    assert compute(one_after_another, tests).values.tolist() == approx([2])
