"""Design factors from synthetic tests: what every method shares, and the FORM calibration."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from strutcal import pipelines
from strutcal.calibration.factors import FactorOptions, design_factor
from strutcal.data import InputError
from strutcal.data.result import to_json
from strutcal.data.table import BadCell, Table

METHODS = ("en1990-d7", "en1990-d8", "aisi", "form")
FORMULA = "P ~ t^2 * sqrt(fy)"


def plates(n=12, scatter=0.12):
    random = np.random.default_rng(3)
    t, fy = random.uniform(1, 3, n), random.uniform(250, 450, n)
    P = 1.1 * t**2 * np.sqrt(fy) * random.lognormal(0, scatter, n)
    return pd.DataFrame({"t": t, "fy": fy, "P": P, "lab": np.resize(["A", "B"], n)})


def ratios(frame):
    return (frame.P / frame.t**2 / np.sqrt(frame.fy)).to_numpy()


def factor(method, formula=FORMULA, frame=None, censored=None, **options):
    tests = plates() if frame is None else frame
    return pipelines.factor(tests, formula, method=method, censored=censored, **options).main


@pytest.mark.parametrize(
    ("method", "symbols"),
    [
        ("en1990-d7", "characteristic design k_n k_dn"),
        ("en1990-d8", "characteristic design b V_delta V_rt k_n k_dn gamma_M"),
        ("aisi", "P_m V_P C_P phi Omega"),
        ("form", "beta phi"),
    ],
)
def test_json_has_the_standards_symbols_and_is_repeatable(method, symbols):
    result = factor(method, group="lab")
    document = json.loads(to_json(result))
    assert (document["method"], document["n"]) == (method, 12)
    assert all(isinstance(document[symbol], float) for symbol in symbols.split())
    assert document["interval"][0] < document[result.headline.symbol] < document["interval"][1]
    assert to_json(factor(method, group="lab")) == to_json(result)
    assert factor(method, seed=1).interval != result.interval
    assert "no approval" in str(result)


@pytest.mark.parametrize("method", METHODS)
def test_more_tests_give_a_less_cautious_figure(method):
    result = factor(method)
    assert (result.by_tests[0].n, result.by_tests[0].value) == (12, result.headline.value)
    gain = np.diff([point.value for point in result.by_tests])
    assert (gain <= 0).all() if method == "en1990-d8" else (gain > 0).all()
    assert gain[0] != 0


def test_a_projection_keeps_the_mean_and_the_scatter():
    x = ratios(plates())
    projected = {point.n: point.value for point in factor("en1990-d7", set={"V_min": 0}).by_tests}
    assert projected[30] == pytest.approx(x.mean() - 1.73 * x.std(ddof=1), abs=1e-3)


@pytest.mark.parametrize(("n", "tolerance"), [(40, 0.1), (6000, 0.15)])
def test_the_interval_agrees_with_scipys_bootstrap(n, tolerance):
    frame, k = plates(n), stats.t.ppf(0.95, n - 1) * np.sqrt(1 + 1 / n)
    expected = stats.bootstrap(
        [ratios(frame)],
        lambda x, axis: x.mean(axis) - k * x.std(axis, ddof=1),
        n_resamples=2500,
        method="percentile",
        rng=1,
    ).confidence_interval
    result = factor("en1990-d7", frame=frame, set={"V_min": 0}, bootstrap=2500)
    width = expected.high - expected.low
    assert result.interval == pytest.approx(expected, abs=tolerance * width)


def test_no_interval_comes_from_two_tests_or_when_none_is_asked_for():
    assert factor("aisi", bootstrap=0).interval is None
    assert factor("en1990-d8", frame=plates(4)).interval is not None
    assert factor("en1990-d7", None, plates(2), column="fy", known_cov=0.05).interval is None


@pytest.mark.parametrize("method", METHODS)
def test_a_subset_gets_the_factor_of_its_own_tests(method):
    frame = plates(14)
    frame.loc[12:, "lab"] = ["C", None]
    subsets = {s.group: s for s in factor(method, frame=frame, group="lab").subsets}
    assert list(subsets) == ["A", "B", "C", "(blank)"]
    alone = factor(method, frame=frame[frame.lab == "B"])
    assert (subsets["B"].n, subsets["B"].value) == (6, pytest.approx(alone.headline.value))
    assert subsets["C"].value is None
    assert "Too few tests" in subsets["C"].remark


def test_fitted_coefficients_cost_the_degrees_of_freedom_of_a_regression():
    frame = plates()
    regression = sm.OLS(np.log(frame.P), sm.add_constant(np.log(frame[["t", "fy"]]))).fit()
    result = factor("en1990-d8", "P ~ k * t^m * fy^q")
    assert result["nu"] == regression.df_resid == 9
    assert result["s_Delta"] == pytest.approx(np.sqrt(regression.scale))
    assert result["k_n"] == pytest.approx(1.833 * np.sqrt(13 / 12), abs=1e-3)
    assert "9 degrees of freedom" in result.notes[0]


def test_a_fitted_scale_overlaps_the_mean_and_an_exponent_does_not():
    plain, scaled = factor("en1990-d8"), factor("en1990-d8", "P ~ k * t^2 * sqrt(fy)")
    assert scaled["nu"] == plain["nu"] == 11
    assert scaled["gamma_M"] == pytest.approx(plain["gamma_M"])
    assert "only scales" in scaled.notes[0]
    exponent = factor("aisi", "P ~ t^m * sqrt(fy)")
    assert (exponent["nu"], exponent["C_P"]) == (10, pytest.approx(13 / 12 * 10 / 8))
    assert "only scales" not in exponent.notes[0]


def test_inputs_scatter_and_bias_go_through_the_formula():
    result = factor("en1990-d8", cov={"FY": 0.08, "t": 0.015}, bias={"fy": 1.21})
    assert result["V_rt"] == pytest.approx(0.05)
    assert result["r_n"] == pytest.approx(1 / 1.1)
    assert result["gamma_M_star"] == pytest.approx(1 / 1.1 / result["design"])
    assert result.headline.symbol == "gamma_M_star"
    assert not any("V_rt" in warning for warning in result.warnings)


def test_a_logarithm_on_the_left_changes_nothing():
    options = {"cov": {"fy": 0.08}, "bias": {"t": 0.98}}
    plain = factor("en1990-d8", "P ~ k * t^m * sqrt(fy)", **options)
    logged = factor("en1990-d8", "log(P) ~ a + m * log(t) + log(fy) / 2", **options)
    assert [s.value for s in logged.steps] == pytest.approx([s.value for s in plain.steps])


def test_a_censored_test_counts_at_the_load_it_reached():
    result = factor("aisi", frame=plates().assign(stopped=[1] + 11 * [0]), censored="stopped")
    assert result["phi"] == factor("aisi")["phi"]
    assert "Censored tests: row 0" in result.warnings[0]


@pytest.mark.parametrize(
    ("method", "arguments", "warning"),
    [
        ("en1990-d8", {}, "V_rt is 0"),
        ("form", {"bias": {"fy": 1.1}}, "V_rt is 0"),
        ("en1990-d8", {"formula": "P ~ t^4 * sqrt(fy)"}, "differs from the mean ratio"),
        ("en1990-d8", {"formula": "P ~ 10 * exp(t)", "cov": {"t": 0.03}}, "V_rt ranges"),
        ("aisi", {"formula": "P ~ fy / 4"}, "below the minimum of 0.80"),
        ("aisi", {"formula": "sqrt(P) ~ t * fy^0.25"}, "may not be a resistance"),
        ("aisi", {"frame": plates(scatter=2)}, "scatter is very large"),
        ("form", {"frame": plates(scatter=0.01)}, "minimum scatter governs"),
    ],
)
def test_warnings(method, arguments, warning):
    assert warning in " ".join(factor(method, **arguments).warnings)


def test_a_column_keeps_its_unit_and_names_its_blanks():
    frame = pd.DataFrame({"yield stress": [51.0, None, 49.0, 50.0]})
    frame.attrs["units"] = {"yield stress": "ksi"}
    result = factor("en1990-d7", None, frame, column="yield stress", known_cov=0.05)
    assert (result.n, result["m_X"], result.headline.unit) == (3, 50, "ksi")
    assert "row 1" in result.warnings[0]


def test_a_cell_that_could_not_be_read_is_not_taken_for_a_blank():
    frame = pd.DataFrame({"fy": [310, None, 305, 320]})
    table = Table("coupons", frame, bad_cells=(BadCell(1, "fy", "3l5", "3l5 is no number."),))
    with pytest.raises(InputError, match="row 1, column fy, which holds '3l5'"):
        design_factor(FactorOptions(method="en1990-d7", column="fy"), table, None)


@pytest.mark.parametrize("method", METHODS)
def test_every_constant_and_statistic_can_be_set(method):
    outcomes = {"characteristic", "design", "gamma_M", "phi", "Omega", "beta"}
    thresholds = {"V_min", "n_large", "C_c", "C_c_min"}
    options = {"bootstrap": 0, "frame": plates(scatter=0.2)}
    if method == "en1990-d8":
        options["cov"] = {"fy": 0.07}
    base = {step.symbol: step.value for step in factor(method, **options).steps}
    for symbol in base.keys() - outcomes:
        changed = factor(method, set={symbol: 0.99 * base[symbol]}, **options)
        assert changed[symbol] == 0.99 * base[symbol]
        moved = any(changed[outcome] != base[outcome] for outcome in outcomes & base.keys())
        assert moved == (symbol not in thresholds), symbol


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("en1990-d7", {"frame": plates(2)}, "needs at least 3, and there are 2"),
        ("en1990-d8", {"frame": plates(3)}, "needs at least 4"),
        ("aisi", {"frame": plates(2)}, "needs at least 3"),
        ("form", {"frame": plates(4), "formula": "P ~ k * t^m * fy^q"}, "at least 5, given the"),
        ("en1990-d7", {"frame": plates(3, scatter=1.5)}, "no characteristic value"),
        ("en1990-d8", {"formula": "P ~ P * 2"}, "no scatter"),
        ("en1990-d7", {"formula": None, "column": "t", "frame": plates().assign(t=0)}, "positive"),
        ("en1990-d7", {"formula": None, "column": "lab"}, "holds text"),
        ("en1990-d7", {"formula": None, "column": "fyy"}, "Did you mean fy"),
        ("en1990-d7", {"formula": None, "column": "pi"}, "pi names no column"),
        ("en1990-d8", {"frame": plates(scatter=40)}, "no finite value"),
        ("aisi", {"set": {"n": 20}}, "n is counted"),
        ("en1990-d7", {"column": "fy"}, "not both"),
        ("aisi", {"formula": None}, "needs a formula"),
        ("aisi", {"group": "source"}, "no column named source"),
        ("aisi", {"group": "t", "frame": plates(101)}, "101 different values"),
        ("aisi", {"cov": {"fy": 0.07}}, "aisi does not use cov"),
        ("en1990-d8", {"live_to_dead": (1,)}, "does not use live_to_dead"),
        ("en1990-d8", {"cov": {"fy": 7}}, "write 7 % as 0.07"),
        ("en1990-d8", {"cov": {"P": 0.07}}, "not a column of numbers on the formula's right"),
        ("en1990-d8", {"bias": {"fyy": 1.1}}, "Did you mean fy"),
        ("en1990-d8", {"formula": "P / t ~ t * sqrt(fy)", "cov": {"t": 0.03}}, "both sides"),
        ("en1990-d8", {"set": {"V_M": 0.08}}, "no V_M to set"),
        ("aisi", {"set": {"v_m": 0.08}}, "Did you mean V_M"),
        ("aisi", {"set": {"V_M": 8}}, "from 0 to 1"),
        ("aisi", {"set": {"V_M": float("nan")}}, "finite"),
        ("aisi", {"set": {"phi": 0.9}}, "cannot be set"),
        ("aisi", {"set": {"beta_0": 3}, "target_beta": 3.5}, "both give beta_0"),
        ("form", {"distribution": "normal", "target_beta": 8}, "No factor reaches"),
        ("form", {"set": {"V_R": 0, "V_D": 0, "V_L": 0}}, "did not converge"),
    ],
)
def test_refusals(method, arguments, message):
    with pytest.raises(InputError, match=message):
        factor(method, **arguments)


def test_a_prediction_that_is_not_positive_is_refused_whatever_the_fit_allowed():
    with pytest.raises(InputError, match=r"row 0.*predicted resistance is not a positive"):
        factor("aisi", "P ~ 60 * t - 80", errors="additive")


def test_form_has_the_closed_form_of_normal_variables():
    result = factor(
        "form",
        distribution="normal",
        live_distribution="normal",
        live_to_dead=(2, 0),
        dead_factor=1.35,
        live_factor=1.5,
        phi=0.8,
        set={"R_m": 1.2, "V_R": 0.1},
    )
    for situation in result.situations:
        live = situation.live_to_dead

        def beta(phi, live=live):
            R = 1.2 * (1.35 + 1.5 * live) / phi
            return (R - 1.05 - live) / np.linalg.norm([0.1 * R, 0.105, 0.25 * live])

        assert situation.beta == pytest.approx(beta(0.8))
        assert situation.beta_sampled == pytest.approx(beta(0.8), abs=0.02)
        assert beta(situation.phi) == pytest.approx(2.5)
        points = [point for point in result.curve if point.live_to_dead == live]
        assert [p.beta for p in points] == pytest.approx([beta(p.phi) for p in points])
    assert result["beta"] == min(s.beta for s in result.situations)
    assert result["phi"] == min(s.phi for s in result.situations)
    assert result.headline.symbol == "beta"


def test_forms_factor_reaches_its_target_according_to_pystra():
    by_pystra = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/form.py"))["by_pystra"]
    result, x = factor("form", component="connection"), ratios(plates())
    V_R = np.sqrt(0.1**2 + 0.15**2 + 13 / 12 * 11 / 9 * x.var(ddof=1) / x.mean() ** 2)
    for situation in result.situations:
        live = situation.live_to_dead
        R = 1.1 * x.mean() * (1.2 + 1.6 * live) / situation.phi
        beta = by_pystra((R, V_R * R), (1.05, 0.105), (live, 0.25 * live))
        assert beta == pytest.approx(3.5, abs=1e-3)
    assert result["beta"] == pytest.approx(3.5)


def test_form_can_take_the_resistance_from_the_formulas_inputs():
    by_inputs = factor("form", cov={"fy": 0.2, "t": 0.025}, bias={"fy": 1.21})
    assert by_inputs["phi"] == pytest.approx(factor("form")["phi"])


def test_the_options_load_without_numpy():
    code = "import sys, strutcal.calibration.factors.options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("log", ["log", "log10"])
def test_a_logarithm_on_the_left_changes_no_factor(log):
    options = {"cov": {"fy": 0.07}, "bias": {"fy": 1.12}, "bootstrap": 0}
    result = factor("en1990-d8", f"{log}(P) ~ {log}(t^2 * sqrt(fy))", **options)
    assert (result["V_rt"], result["r_n"]) == pytest.approx((0.035, 1.12**-0.5))
    assert result.warnings == factor("en1990-d8", **options).warnings


def test_a_group_and_a_column_may_be_expressions():
    frame = plates()
    thick = factor("aisi", group="t > 2").subsets[1]
    assert (thick.group, thick.mean) == ("1", pytest.approx(ratios(frame)[frame.t > 2].mean()))
    stress = factor("en1990-d7", None, column="P / t^2")
    assert stress["m_X"] == pytest.approx((frame.P / frame.t**2).mean())
