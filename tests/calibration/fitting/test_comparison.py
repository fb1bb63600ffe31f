"""Rankings against statsmodels and scipy. Data: synthetic."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from strutcal import pipelines
from strutcal.calibration.fitting import FitOptions, compare_models
from strutcal.data import InputError
from strutcal.data.result import to_json

X = np.linspace(1, 10, 40)
TESTS = pd.DataFrame(
    {
        "x": X,
        "y": 2 * X**0.6 * np.random.default_rng(2).lognormal(0, 0.1, 40),
        "lab": np.arange(40) % 8,
    }
)


@pytest.fixture
def compare(model):
    return lambda *formulas, tests=TESTS, **options: compare_models(
        {formula: model(formula, tests) for formula in formulas}, FitOptions(**options)
    )


def test_the_ranking_agrees_with_statsmodels(compare):
    result = compare("y ~ x", "y ~ k*x", "y ~ k*x^a")
    best, second, last = result.models
    assert [best.name, second.name, last.name] == ["y ~ k*x^a", "y ~ k*x", "y ~ x"]
    power = sm.OLS(np.log(TESTS.y), sm.add_constant(np.log(X))).fit()
    factor = sm.OLS(np.log(TESTS.y / X), np.ones(40)).fit()
    press = [np.asarray(ols.get_influence().resid_press) for ols in (power, factor)]
    assert best.cv_error == approx(np.sqrt(np.mean(press[0] ** 2)), rel=1e-3)
    assert best.aicc == approx(-2 * power.llf + 2 * 3 + 2 * 3 * 4 / (40 - 4))
    assert second.p_value == approx(stats.ttest_rel(press[0] ** 2, press[1] ** 2).pvalue, rel=0.01)
    assert last.cv_error == approx(np.sqrt(np.mean(np.log(TESTS.y / X) ** 2)))
    assert last.ratio.unsafe == np.mean(TESTS.y < X)
    assert result.clear_lead
    shown = json.loads(to_json(result))["models"][0]
    assert (shown["n"], shown["ratio"]["mean"]) == (40, approx(np.exp(power.resid).mean()))


@pytest.mark.parametrize("rival", ["y ~ 2*x^0.6", "log10(y) ~ c + a*log10(x)"])
def test_a_small_lead_is_not_significant(compare, rival):
    result = compare("y ~ k*x^a", rival)
    assert result.clear_lead is False
    assert "not significantly better than" in str(result)


def test_no_model_is_best_when_all_are_far_from_the_tests(compare):
    far = ("y ~ 0.6*x^0.6", "y ~ 9*x^0.6")
    assert compare(*far).verdict.startswith("None of the models fits the tests.")
    assert compare(*far, errors="additive").verdict.startswith("None of the models fits")
    assert "does not fit" in compare(far[1]).verdict
    assert "predicts best" in compare(*far, "y ~ 1.2*x^0.6").verdict


def test_none_of_haaijers_moduli_fits_his_flanges():
    assert pipelines.compare("haaijer-flange-strains").verdict.startswith("None of the models")


def test_wide_scatter_about_the_right_level_is_no_misfit(compare):
    scattered = TESTS.assign(y=X * np.random.default_rng(3).lognormal(0, 1.3, 40))
    assert "predicts best" in compare("y ~ k*x", "y ~ 9*x", tests=scattered).verdict


def test_whole_laboratories_are_left_out_under_a_group(compare):
    result = compare("y ~ k*x^a", "y ~ k*x", group="lab")
    assert result.cross_validation == "leaving out one laboratory at a time"
    logs = np.log(TESTS.y / X)
    errors = [logs[at] - logs[TESTS.lab != lab].mean() for at, lab in TESTS.lab.items()]
    assert result.models[1].cv_error == approx(np.sqrt(np.mean(np.square(errors))), rel=1e-4)


def test_many_tests_are_left_out_in_folds(compare):
    result = compare("y ~ k*x^a", tests=pd.concat([TESTS] * 50, ignore_index=True))
    assert result.cross_validation == "leaving out the tests in 10 random folds"
    assert result.models[0].cv_error == approx(result.models[0].fit.scatter, rel=0.01)


def test_all_models_see_the_same_rows(compare):
    result = compare("y ~ k*x^a", "y ~ k*z", tests=TESTS.assign(z=TESTS.x.where(TESTS.index != 3)))
    assert [ranked.fit.n for ranked in result.models] == [39, 39]
    assert result.dropped == ("row 3",)
    assert str(result).count("missing values in z: row 3") == str(result).count("row 3.") == 1


def test_a_model_that_only_interpolates_goes_last(compare):
    result = compare("y ~ k*x^a", "y ~ x", tests=TESTS.iloc[[0, 30]])
    assert [ranked.name for ranked in result.models] == ["y ~ x", "y ~ k*x^a"]
    assert (result.models[1].cv_error, result.models[1].aicc, result.clear_lead) == (None,) * 3


def test_additive_errors_of_different_things_are_not_compared(compare):
    with pytest.raises(InputError, match="one left side"):
        compare("y ~ k*x", "y/x ~ k", errors="additive")


def test_censored_tests_are_scored_by_their_likelihood(compare):
    truth = 2 * X**0.6
    tests = TESTS.assign(y=np.minimum(TESTS.y, truth), stopped=(truth < TESTS.y).astype(int))
    result = compare("y ~ 1.84*x^0.6", "y ~ 2*x^0.6", tests=tests, censored="stopped")
    best, low = result.models
    assert best.name == "y ~ 2*x^0.6"

    def likeliest(ranked):
        errors, stopped = np.log(ranked.fit.ratios), tests.stopped == 1
        data = stats.CensoredData(errors[~stopped], right=errors[stopped])
        law = stats.norm(*stats.norm.fit(data, floc=0))
        return law.std(), law.logpdf(errors[~stopped]).sum() + law.logsf(errors[stopped]).sum()

    (scatter, higher), (_, lower) = likeliest(best), likeliest(low)
    assert best.cv_error == approx(scatter, rel=1e-3)
    failures = np.sum(tests.stopped == 0)
    assert low.cv_error / best.cv_error == approx(np.exp((higher - lower) / failures), rel=1e-3)


def test_a_large_laboratory_does_not_choose_the_winner(compare):
    lab = np.maximum(np.arange(40) // 2 - 12, 0)
    noise = np.random.default_rng(0).lognormal(0, 0.02, 40)
    tests = pd.DataFrame({"x": X, "y": X * noise * np.where(lab == 0, 1.3, 1), "lab": lab})
    rivals = "y ~ x", "y ~ 1.3*x"
    assert compare(*rivals, tests=tests, group="lab").models[0].name == "y ~ 1.3*x"
    assert compare(*rivals, tests=tests, lab="lab").models[0].name == "y ~ x"


def test_the_information_criterion_of_a_mixed_model_is_of_the_full_likelihood(compare):
    tests = TESTS.assign(y=TESTS.y * np.random.default_rng(1).lognormal(0, 0.2, 8)[TESTS.lab])
    (ours,) = compare("y ~ k*x^a", tests=tests, lab="lab").models
    design = sm.add_constant(np.log(X))
    theirs = sm.MixedLM(np.log(tests.y.to_numpy()), design, tests.lab.to_numpy()).fit(reml=False)
    assert ours.aicc == approx(-2 * theirs.llf + 2 * 4 * 40 / (40 - 5), abs=0.01)


def test_a_formula_with_the_test_on_its_right_is_not_ranked(compare):
    result = compare("y ~ k*y^0.9*x^0.06", "y ~ k*x")
    first, circular = result.models
    assert (first.name, circular.predicts) == ("y ~ k*x", False)
    assert (circular.cv_error, circular.p_value, circular.aicc) == (None,) * 3
    assert "not-a-prediction" in [notice.code for notice in result.notices]
    assert "is the only prediction" in result.verdict


def test_models_can_stand_side_by_side(model):
    models = {formula: model(formula, TESTS) for formula in ("y ~ x", "y ~ k*x^a")}
    result = compare_models(models, ranked=False)
    assert [ranked.name for ranked in result.models] == list(models)
    assert (result.clear_lead, result.models[0].p_value) == (None, None)
    assert "best" not in str(result)
    assert "#" not in result.parts()["ranking"]


def test_a_poor_formula_beside_a_good_one_is_not_taken_for_a_slip_of_units(compare):
    tests = TESTS.assign(x=2 * X**0.6)
    tests.attrs["units"] = {"x": "MPa", "y": "MPa"}
    assert "unit factor" in str(compare("y ~ 4.45*x", tests=tests))
    assert "unit factor" not in str(compare("y ~ 4.45*x", "y ~ x", tests=tests))
