import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.formula.binding import bind, compute
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data import InputError
from strutcal.data.table import Table
from strutcal.pipelines import factor, fit

X = np.arange(1.0, 9)
E = np.array([1, -1, -1, 1, 1, -1, -1, 1])
LINE = Table("tests.csv", pd.DataFrame({"x": X, "y": 3 + 2 * X + 0.1 * E}, index=range(2, 10)))


def vectorised(x, a, b):
    return a + b * x


def scalar(x, a, b):
    return math.fsum([a, b * x]) if x > 0 else 0


def arrays_only(x, a, b):
    y = np.zeros(len(x))
    y[x > 0] = (a + b * x)[x > 0]
    return y


def mixes_tests_if_given_arrays(x, a, b):
    return a + b * x * np.max([x, -x]) / x


def changes_its_input(x, a, b):
    x *= b
    return x + a


@pytest.mark.parametrize(
    "f", [vectorised, scalar, arrays_only, mixes_tests_if_given_arrays, changes_its_input]
)
def test_a_function_is_refitted_however_it_is_written(f):
    start = {"a": CoefficientOptions(start=1e-12), "b": CoefficientOptions(start=1)}
    model = bind("y ~ my_line(x, b=b, a=a)", LINE, functions={"my_line": f}, coefficients=start)
    found = fit_model(model, FitOptions(errors="additive"), quick=True).coefficients
    assert (found["a"].estimate, found["b"].estimate) == approx((3, 2))
    assert (found["a"].stderr, found["b"].stderr) == approx((0.0899735, 0.0178174), rel=1e-5)
    assert model.elasticities(np.array([2.0, 3]))["x"] == approx(2 * X / (3 + 2 * X))


def test_a_function_sees_columns_as_the_table_shows_them():
    frame = pd.DataFrame({"V": [90.0], "b": [0.2], "d": [400.0], "rho": [1.5], "fc": [25.0]})
    beams = Table("beams", frame, {"V": "kN", "b": "m", "d": "mm", "rho": "%", "fc": "MPa"})
    functions = {"load": lambda b, d, rho: b * d * rho, "stress": math.sqrt}
    whole = bind("V ~ load(b, d, rho)", beams, functions=functions)
    assert whole.predict([]) == approx([120])
    assert "load receives b in m, d in mm and rho in %. Its result is taken in kN." in whole.notes
    part = bind("V ~ 0.17 * stress(fc) * b * d", beams, functions=functions)
    assert part.predict([]) == approx([0.17 * 5 * 200 * 400 / 1000])


def test_functions_serve_in_named_quantities_equations_and_options():
    functions = {"size": lambda x: "small" if x < 3 else "large", "cube": lambda x: x**3}
    assert compute("size(x)", LINE, functions=functions).values.tolist()[1:3] == ["small", "large"]
    let = {"side": "solve(s, cube(s) == x)"}
    model = bind("y ~ k * side", LINE, let=let, functions=functions)
    assert model.predict([1.0]) == approx(np.cbrt(X))
    weighted = fit_model(model, FitOptions(weights="cube(x)"), quick=True)
    logs = np.log(LINE.frame["y"] / np.cbrt(X))
    assert weighted.theta == approx([np.exp(np.average(logs, weights=X**3))])


def test_a_function_gives_what_its_formula_gives_in_a_design_factor():
    asked = {"method": "en1990-d8", "cov": {"x": 0.1}, "bootstrap": 0, "start": {"a": 3, "b": 2}}
    own = factor(LINE.frame, "y ~ f(x, a, b)", functions={"f": scalar}, **asked)
    written = factor(LINE.frame, "y ~ a + b * x", **asked)
    assert (own["V_rt"], own["gamma_M"]) == approx((written["V_rt"], written["gamma_M"]))


def fussy(x, a=1):
    return a * math.log(7 - x)


def test_an_exception_is_reported_with_the_rows_that_need_the_value():
    functions = {"fussy": fussy}
    message = (
        r"tests.csv, row 8 and row 9: fussy raised ValueError: .* \(test_user_functions.py, line"
    )
    with pytest.raises(InputError, match=message) as refusal:
        compute("fussy(x)", LINE, functions=functions)
    assert isinstance(refusal.value.__cause__, ValueError)
    with pytest.raises(InputError, match=message):
        fit(LINE.to_frame(), "y ~ fussy(x, a)", functions=functions)
    guarded = compute("where(x < 7, fussy(x), 0)", LINE, functions=functions)
    assert guarded.values.tolist()[-4:] == approx([math.log(2), 0, 0, 0])


@pytest.mark.parametrize(
    ("text", "f", "message"),
    [
        ("f(x, y)", lambda x: x, r"do not match f\(x\): too many"),
        ("f(x)", lambda x: x if x < 8 else None, "row 9: f returned None"),
        ("f(x)", lambda x: (x, x), r"f returned \(1.0, 1.0\)"),
        ("solve(s, f(s) == x)", lambda x: x.nothing, "f raised AttributeError"),
        ("f(x)", 3, "is not one"),
        ("sqrt(x)", math.sqrt, "sqrt is built in"),
        ("g(x)", math.sqrt, "Your own functions are g_1"),
    ],
)
def test_a_wrong_function_is_refused(text, f, message):
    name = {"sqrt(x)": "sqrt", "g(x)": "g_1"}.get(text, "f")
    with pytest.raises(InputError, match=message):
        compute(text, LINE, functions={name: f})


def bisected(value, tolerance):
    low, high = 0.0, 1000.0
    while high - low > tolerance:
        middle = (low + high) / 2
        low, high = (middle, high) if middle < value else (low, middle)
    return low


@pytest.mark.parametrize(
    ("stepped", "is_flagged"),
    [
        (lambda v: round(v, 2), True),
        (lambda v: round(v, 1), True),
        (lambda v: bisected(v, 0.01), True),
        (lambda v: round(v, 8), False),
        (lambda v: min(v, 1e4), False),
    ],
)
def test_a_function_that_moves_in_steps_has_the_errors_of_the_smooth_one(stepped, is_flagged):
    x = np.linspace(1, 20, 24)
    y = 40 * x**0.6 * np.exp(0.1 * np.tile(E, 3))
    line = stats.linregress(np.log(x), np.log(y))
    model = bind(
        "y ~ f(x, k, a)",
        Table.from_frame(pd.DataFrame({"x": x, "y": y})),
        functions={"f": lambda x, k, a: stepped(k * x**a)},
        coefficients={"k": CoefficientOptions(start=30), "a": CoefficientOptions(start=0.5)},
    )
    result = fit_model(model, quick=True)
    found = result.coefficients["a"]
    assert found.estimate == approx(line.slope, abs=line.stderr / 5)
    assert found.stderr == approx(line.stderr, rel=0.03)
    assert ("not-smooth" in [notice.code for notice in result.notices]) == is_flagged


def test_a_plateau_or_a_kink_is_not_taken_for_steps():
    capped = bind("y ~ f(x, k)", LINE, functions={"f": lambda x, k: min(k * x, 4.02)})
    assert capped.linearise(np.ones(1))[1][0] == approx([1, 2, 3, 4, 0, 0, 0, 0])
    assert capped.notices_at(np.ones(1)) == []


def test_the_sensitivities_of_a_rounded_function_are_those_of_the_smooth_one():
    model = bind("y ~ f(x)", LINE, functions={"f": lambda x: round(100 * x**1.5, 2)})
    assert model.elasticities(np.zeros(0))["x"] == approx(1.5, rel=0.005)


@pytest.mark.parametrize(
    ("text", "name"), [("ROUND(k * x, 1)", "round"), ("solve(u, u == f(k * x + u / 9))", "f")]
)
def test_steps_are_found_wherever_they_stand(text, name):
    model = bind(f"y ~ {text}", LINE, functions={"f": lambda v: round(v, 2)})
    (notice,) = model.notices_at(np.array([2.3]))
    assert notice.message.startswith(f"{name} is not smooth")
