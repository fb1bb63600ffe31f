"""Estimates: small fits that general fitters get wrong, refusals, and the search."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from strutcal.calibration.fitting import FitOptions
from strutcal.data import InputError
from strutcal.data.result import to_json

X = np.arange(1.0, 9)
E = np.array([1, -1, -1, 1, 1, -1, -1, 1])
LINE = 3 + 2 * X + 0.1 * E
LINE_ERRORS = [0.0899735, 0.0178174]
POSITIVE = {"a": (0, np.inf), "b": (0, np.inf)}


def stderrs(result):
    return [coefficient.stderr for coefficient in result.coefficients.values()]


@pytest.fixture
def additive(fit):
    return lambda formula, y, x=X, **options: fit(
        formula, {"x": x, "y": y}, errors="additive", **options
    )


def test_a_start_near_zero_moves(additive):
    result = additive("y ~ a + b*x", LINE, start={"a": 1e-12, "b": 1})
    assert result.theta == approx([3, 2], rel=1e-10)
    assert stderrs(result) == approx(LINE_ERRORS, rel=1e-5)


def test_a_best_value_of_zero_keeps_its_error(additive):
    result = additive("y ~ a + b*x", LINE - 3)
    assert result.theta == approx([0, 2], abs=1e-12)
    assert stderrs(result) == approx(LINE_ERRORS, rel=1e-5)


@pytest.mark.parametrize("quick", [False, True])
def test_a_coefficient_inactive_at_the_start_is_found(additive, quick):
    y = np.minimum(2 * X, 11) + 0.1 * E
    result = additive("y ~ min(a*x, b)", y, start={"a": 1, "b": 100}, quick=quick)
    assert result.theta == approx([2.009091, 10.966667], abs=1e-6)
    assert stderrs(result) == approx([0.014783, 0.063299], abs=1e-6)


def test_a_start_on_a_bound_moves(additive):
    result = additive("y ~ a*x^b", 2 * np.sqrt(X), start={"a": 0, "b": 0}, bounds=POSITIVE)
    assert result.theta == approx([2, 0.5], rel=1e-10)


def test_an_optimum_on_a_bound_is_flagged(additive):
    result = additive("y ~ a + b*x", LINE - 4, bounds={"a": (0, np.inf)})
    a, b = result.coefficients.values()
    assert (a.estimate, a.on_bound, a.stderr, a.interval[0]) == (0, True, None, 0)
    assert (b.estimate, b.stderr) == approx((1.823529, 0.034777), abs=1e-6)
    assert any("a is at its bound" in warning for warning in result.warnings)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("formula", ["y ~ a + b*x", "y ~ sqrt(a^2) + sqrt(b^2)*x"])
def test_the_answer_does_not_depend_on_the_units(additive, formula, unit):
    result = additive(formula, LINE * unit, bounds=POSITIVE)
    assert result.theta / unit == approx([3, 2], rel=1e-9)
    assert np.array(stderrs(result)) / unit == approx(LINE_ERRORS, rel=1e-5)


def test_narrow_column_types_are_widened(additive):
    assert additive("y ~ a + b*x", LINE, X.astype("float32")).theta == approx([3, 2], rel=1e-12)
    h = (300 * X).astype("int32")
    assert additive("y ~ a*x^3", 2e-9 * (300 * X) ** 3, h).theta == approx([2e-9], rel=1e-12)


def test_a_trial_step_may_leave_the_domain(additive):
    result = additive("y ~ a*sqrt(x - c)", 3 * np.sqrt(X - 0.9), start={"a": 1, "c": 0})
    assert result.theta == approx([3, 0.9], rel=1e-9)


@pytest.mark.parametrize("weights", ["w", "1/(0.1*x)^2"])
def test_weights_are_inverse_variances(fit, weights):
    tests = {"x": X, "y": 3 + 2 * X + 0.1 * X * E, "w": (0.1 * X) ** -2}
    result = fit("y ~ a + b*x", tests, errors="additive", weights=weights)
    assert result.theta == approx([3.071538, 1.975696], abs=1e-6)
    assert stderrs(result) == approx([0.145668, 0.063650], abs=1e-6)
    assert "1/σ²" in FitOptions.model_fields["weights"].description


def test_a_lone_factor_under_log_errors_is_the_geometric_mean(fit):
    result = fit("y ~ k*x", {"x": X, "y": LINE})
    logs = np.log(LINE / X)
    half_width = 2.364624 * logs.std(ddof=1) / np.sqrt(8)
    assert result.theta == approx([np.exp(logs.mean())])
    assert result.rss == approx(7 * logs.var(ddof=1))
    assert np.log(result.coefficients["k"].interval) == approx(
        logs.mean() + np.array([-1, 1]) * half_width, rel=1e-5
    )


@pytest.mark.parametrize(
    "formula", ["log(y) ~ log(k) + a*log(x)", "log10(y) ~ log10(k) + a*log10(x)"]
)
def test_a_logarithm_on_the_left_is_not_taken_twice(fit, formula):
    plain, logged = (fit(text, {"x": X, "y": LINE / 9}) for text in ("y ~ k*x^a", formula))
    assert logged.theta == approx(plain.theta)
    assert logged.ratios == approx(plain.ratios)
    new = pd.DataFrame({"x": [4.5]})
    assert logged.predict(new).to_numpy() == approx(plain.predict(new).to_numpy())


@pytest.mark.parametrize(
    ("formula", "x", "truth"),
    [
        ("y ~ a/(1 + exp(-(x - b)/c))", np.linspace(1950, 2020, 30), [2e6, 1991, 4]),
        ("y ~ a*(b + x)^(-1/c)", np.linspace(7, 12, 40), [2500, 47, 0.93]),
        ("y ~ a/(1 + (x/b)^c) + d", np.geomspace(1e-9, 1e-4, 20), [70, 3e-7, 1.3, 2]),
        ("y ~ x/a + 0.002*(x/b)^c", np.linspace(10, 400, 30), [2e5, 350, 12]),
        ("y ~ a + b*max(x - c, 0)", np.linspace(0, 20, 40), [2, 2.7, 12.3]),
        ("y ~ a*(x^2 + b*x)/(x^2 + c*x + d)", 4 / np.arange(1, 30, 2), [0.19, 0.3, 0.12, 0.14]),
    ],
)
@pytest.mark.parametrize("errors", ["log", "additive"])
def test_the_search_needs_no_start_at_any_scale(model, fit, formula, x, truth, errors):
    y = model(formula, {"x": x, "y": x}).predict(np.array(truth, dtype=float))
    assert fit(formula, {"x": x, "y": y}, errors=errors).theta == approx(truth, rel=1e-6)


def test_the_search_respects_a_domain_that_one_row_of_thousands_sets(additive):
    x = np.append(np.linspace(3, 9, 5000), 1.0)
    result = additive("y ~ a*sqrt(x - c)", 3 * np.sqrt(np.maximum(x - 2, 0)), x)
    assert result.theta[1] == approx(1, abs=1e-3)


def test_an_optimum_on_a_kink_is_reached(additive):
    """The tests ask for a cap below the slope at x = 5, and above it too: the knee sits there."""
    y = np.array([2, 4, 6, 8, 11, 9.8, 9.8, 9.8])
    result = additive("y ~ min(a*x, b)", y)
    knee = np.minimum(X, 5)
    slope = knee @ y / (knee @ knee)
    assert result.theta == approx([slope, 5 * slope], rel=1e-5)


def test_a_fit_without_a_finite_optimum_is_refused(additive):
    with pytest.raises(InputError, match="did not converge"):
        additive("y ~ a*(1 - exp(-b*x))", X**1.2, bounds=POSITIVE)


def test_a_formula_without_a_value_names_the_rows(additive):
    with pytest.raises(InputError, match=r"row 0 and row 1: .* no finite value"):
        additive("y ~ a*sqrt(x - 3)", LINE)


def test_log_errors_refuse_what_is_not_positive(fit):
    with pytest.raises(InputError, match=r"row 0 and row 1: y is not positive.*--errors additive"):
        fit("y ~ a + b*x", {"x": X, "y": X - 2})
    with pytest.raises(InputError, match=r"row 0: .* no positive value.*--errors additive"):
        fit("y ~ x - 1", {"x": X, "y": X})


@pytest.mark.parametrize("n", [1, 2])
def test_a_formula_without_coefficients_is_assessed_on_any_number(fit, n):
    result = fit("y ~ 2*x", {"x": X[:n], "y": [2.2, 3.6][:n]}, bootstrap=500)
    assert result.ratio.mean == approx([1.1, 1.0][n - 1])
    assert result.ratio.cov == [None, approx(np.sqrt(0.02))][n - 1]
    assert json.loads(to_json(result))["coefficients"] == {}
    assert "Assessed" in str(result)


def test_as_many_tests_as_coefficients_give_no_errors(fit):
    result = fit("y ~ k*x^a", {"x": [1, 4], "y": [3, 6]}, bootstrap=500)
    assert result.theta == approx([3, 0.5])
    shown = json.loads(to_json(result))
    assert (shown["coefficients"]["k"]["stderr"], shown["coefficients"]["k"]["interval"]) == (
        None,
        None,
    )
    assert shown["ratio"]["cov"] is None
    assert "Too few tests" in str(result)
    with pytest.raises(InputError, match="1 cannot determine 2"):
        fit("y ~ k*x^a", {"x": [1], "y": [3]})


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ([1, 1, 1, 0, 1, 1, 1, 1], {"weights": "c"}, "row 3: the weight c"),
        (list("abcdefgh"), {"weights": "c"}, "this is text"),
        (X, {"weights": "cc"}, "--weights: .* no column named cc"),
        (["a", None, *"bbbbbb"], {"group": "c"}, "row 1: c names no laboratory"),
        (list("aaaaaaaa"), {"group": "c"}, "same c"),
        (["no", "maybe", *["no"] * 6], {"censored": "c"}, "row 1: .* holds maybe"),
        (X, {"censored": "c"}, "holds 2, 3"),
        (X, {"censored": "c > 1"}, "Too few failures"),
        (X, {"censored": "c > 7", "robust": True}, "cannot be combined"),
    ],
)
def test_unusable_options_are_refused(fit, column, options, message):
    with pytest.raises(InputError, match=message):
        fit("y ~ k*x", {"x": X, "y": LINE, "c": column}, **options)


@pytest.mark.parametrize(
    ("marks", "censored"),
    [
        ([0, 1, None, 0, 0, 0, 1, 0], "stopped early"),
        ([False, True, False, False, False, False, True, False], "stopped early"),
        (["No", " YES", None, "n", "0", "false", "True", "no"], "stopped early"),
        (["shear", "none", None, *["shear"] * 3, "none", "shear"], '`stopped early` == "none"'),
    ],
)
def test_censoring_is_read_from_marks_or_a_condition(fit, marks, censored):
    result = fit("y ~ k*x", {"x": X, "y": LINE, "stopped early": marks}, censored=censored)
    assert list(np.flatnonzero(result.censored)) == [1, 6]


def test_rows_with_missing_values_are_named(fit):
    result = fit("y ~ k*x", {"x": np.where(X == 3, np.nan, X), "y": LINE})
    assert (result.n, result.dropped) == (7, ("row 2",))
    assert "row 2" in str(result)


@pytest.mark.parametrize("seed", range(4))
def test_a_threshold_finds_the_best_gap_between_the_tests(fit, seed):
    random = np.random.default_rng(seed)
    x = np.sort(random.uniform(0.3, 2.6, 60))
    errors = 0.08 * random.standard_normal(60)
    logs = np.where(x <= 1.5, x**2 * np.log(0.658), np.log(0.877 / x**2)) + errors

    def rss(cut):
        stocky, slender = logs[:cut], logs[cut:] + 2 * np.log(x[cut:])
        along = (stocky @ x[:cut] ** 2) ** 2 / np.sum(x[:cut] ** 4)
        return stocky @ stocky - along + len(slender) * slender.var()

    start = {"limit": 1.5, "q": 0.658, "c": 0.877}
    result = fit("y ~ where(x <= limit, q^(x^2), c / x^2)", {"x": x, "y": np.exp(logs)}, start)
    assert result.rss == pytest.approx(min(map(rss, range(1, 60))))
