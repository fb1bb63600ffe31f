"""Each warning fires on its own fault, and not on sound tests. Data: synthetic."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.fitting.diagnostics.residuals import anderson_darling

X = np.linspace(1, 10, 60)
NOISE = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(60) + 0.5) / 60))
Y = 2 * X * np.exp(0.05 * NOISE)


def said(result):
    return " ".join(result.warnings)


def test_sound_tests_draw_no_warning(fit):
    assert fit("y ~ k*x^a", {"x": X, "y": Y}).warnings == ()


@pytest.mark.parametrize("errors", ["log", "additive"])
def test_a_product_cannot_be_separated(fit, errors):
    result = fit("y ~ a*b*x^c", {"x": X, "y": Y}, errors=errors, bootstrap=200)
    merged = fit("y ~ k*x^c", {"x": X, "y": Y}, errors=errors)
    assert "a and b cannot be estimated separately" in said(result)
    a, b, c = result.coefficients.values()
    assert (a.stderr, b.interval) == (None, None)
    assert a.estimate * b.estimate == approx(merged.theta[0])
    assert (c.stderr, *c.interval) == approx(
        (merged.coefficients["c"].stderr, *merged.coefficients["c"].interval), rel=1e-4
    )


def test_nearly_parallel_inputs_are_highly_correlated(fit):
    tests = {"x": X, "z": X * (1 + 0.01 * NOISE[::-1]), "y": Y}
    assert "a and b are highly correlated" in said(fit("y ~ a*x + b*z", tests))


def test_a_cap_that_no_test_reaches_is_not_determined(fit):
    result = fit("y ~ min(k*x, cap)", {"x": X, "y": Y}, bounds={"cap": (100, 1000)})
    assert "do not determine cap" in said(result)


def test_a_specimen_that_drives_the_result_is_named(fit):
    tests = pd.DataFrame({"x": [*X, 90], "y": [*Y, 120], "id": [f"S{i}" for i in range(61)]})
    tests.attrs["key"] = ["id"]
    assert "influenced by S60." in said(fit("y ~ k*x^a", tests))


def test_a_row_in_the_wrong_unit_is_named(fit):
    y = np.where(np.arange(60) == 30, Y / 1000, Y)
    assert "Possible outliers: row 30," in said(fit("y ~ k*x^a", {"x": X, "y": y}))


def test_differences_between_laboratories_are_not_taken_for_a_trend(fit):
    lab = np.arange(60) // 12
    tests = {"x": X, "lab": lab, "y": Y * np.array([0.8, 1.0, 0.9, 1.3, 1.1])[lab]}
    assert "has a trend" in said(fit("y ~ k*x", tests))
    grouped = said(fit("y ~ k*x", tests, group="lab"))
    assert "has a trend" not in grouped
    assert "Only 5 laboratories" in grouped


def test_skewed_scatter_is_reported(fit):
    result = fit("y ~ k*x", {"x": X, "y": X * np.exp(-0.1 * np.exp(NOISE))})
    assert "lognormal (Anderson–Darling test, p-value < 0.01): it has a long lower tail" in said(
        result
    )
    assert anderson_darling(Y) == approx(normal_ad(Y)[0] * (1 + 0.75 / 60 + 2.25 / 60**2))


@pytest.mark.parametrize("factor", [4.448, 6.895, 25.4, 145, 1000, 1e6])
@pytest.mark.parametrize("power", [1, -1])
def test_a_unit_factor_is_recognised(fit, factor, power):
    tests, expected = {"x": X, "y": 1.05 * Y * factor**power}, f"unit factor of {factor:,.10g} "
    assert expected in said(fit("y ~ 2*x", tests))
    assert expected in said(fit("y ~ k*x", tests, published={"k": 2}))


def test_a_factor_near_a_thousand_is_questioned_without_a_published_value(fit):
    assert "unit factor of 1,000 " in said(fit("y ~ k*x", {"x": X, "y": Y / 2100}))


def test_few_tests_are_called_few(fit):
    assert "only 6 tests for 2 coefficients" in said(fit("y ~ k*x^a", {"x": X[::10], "y": Y[::10]}))


@pytest.mark.parametrize(("published", "verdict"), [(2.01, "agrees with"), (2.1, "differs from")])
def test_the_verdict_sets_the_estimate_against_the_published_value(fit, published, verdict):
    result = fit("y ~ k*x", {"x": X, "y": Y}, published={"k": published})
    assert result.coefficients["k"].verdict == f"{verdict} the published {published}"
    assert result.published_ratio.mean == approx(np.mean(Y / (published * X)))


def test_laboratories_that_are_named_alike_are_pointed_out(fit):
    labs = np.resize(["Ladner", "Ladner et al.", "Moe 1.2", "Moe 12"], 60)
    notes = fit("y ~ k*x", {"x": X, "y": Y, "lab": labs}, group="lab").notes
    assert "Similar names are counted as separate laboratories (Ladner / Ladner et al.)." in notes


@pytest.mark.parametrize("flag", [None, "group", "lab", "related"])
def test_sound_tests_seldom_draw_a_warning(model, flag):
    random, lab = np.random.default_rng(0), np.repeat(np.arange(20), [12, 8, 5, 3] + [2] * 16)

    def warned():
        x, errors = random.normal(size=(2, 60)) + bool(flag) * random.normal(size=(2, 20))[:, lab]
        tests = {"x": np.exp(x / 2), "y": 2 * np.exp(x / 2 + errors / 10), "lab": lab}
        bound = model("y ~ k*x", tests, start={"k": 2})
        if flag == "related":
            return bool(fit_model(bound, related="lab").warnings)
        return bool(fit_model(bound, FitOptions(**{flag: "lab"} if flag else {})).warnings)

    assert sum(warned() for _ in range(25)) <= 5  # more has a chance of 3 % at a rate of a tenth


def test_a_test_that_stands_apart_but_fits_is_only_noted(fit):
    result = fit(
        "y ~ a + b*x", {"x": [*X, 60], "y": [*(2 * X + 0.1 * NOISE), 120.8]}, errors="additive"
    )
    assert [notice.code for notice in result.notices if "row 60" in notice.message] == ["leverage"]


def fatigue_tests(seed, limit, stopped_at):
    random, stress = np.random.default_rng(seed), np.repeat([300.0, 240, 190, 150, 120, 100], 6)
    life = 2e6 * (130 / stress) ** 3 * 10 ** random.normal(0, 0.2, 36)
    life[stress < limit * random.lognormal(0, 0.08, 36)] = np.inf
    return pd.DataFrame({"S": stress, "N": np.minimum(life, stopped_at), "out": life > stopped_at})


@pytest.mark.parametrize("formula", ["log10(N) ~ A - m*log10(S)", "N ~ 2e6 * (Sc/S)^3"])
def test_run_outs_under_a_fatigue_limit(fit, formula):
    found = fit(formula, fatigue_tests(0, limit=120, stopped_at=5e7), censored="out")
    (message,) = [notice.message for notice in found.notices if notice.code == "fatigue-limit"]
    assert '--where "S > 120"' in message


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("formula", ["log10(N) ~ A - m*log10(S)", "N ~ 2e6 * (Sc/S)^1"])
def test_ordinary_run_outs_and_a_wrong_slope_are_no_fatigue_limit(fit, formula, seed):
    found = fit(formula, fatigue_tests(seed, limit=0, stopped_at=2e6), censored="out")
    assert found.n_censored > 5
    assert "fatigue-limit" not in [notice.code for notice in found.notices]
