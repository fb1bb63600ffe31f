"""What a formula misses, and laboratories with slopes of their own. Data: synthetic."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from strutcal.pipelines import fit

LAB = np.repeat(np.arange(16), 10)
_random = np.random.default_rng(7)
X, Z, W, NOISE = _random.normal(size=(4, len(LAB))) * np.array([[0.5], [0.5], [0.5], [0.08]])
X, Z, W = np.exp([X, Z, W])
LEVELS = 0.1 * _random.normal(size=16)[LAB]


def database(missed=1.0, **columns):
    y = 2 * X * missed * np.exp(LEVELS + NOISE)
    return pd.DataFrame({"lab": LAB, "x": X, "z": Z, "y": y, **columns})


def trends(result):
    return {trend.input: trend for trend in result.trends}


def selected(result):
    return {trend.input for trend in result.trends if trend.selected}


def test_a_correct_formula_has_no_trend():
    result = fit(database(), "y ~ k*x", lab="lab")
    assert (selected(result), result.correction, result.warnings) == (set(), None, ())
    assert [(t["input"], t["in_formula"]) for t in result.to_dict()["trends"]] == [
        ("x", True),
        ("z", False),
    ]


@pytest.mark.filterwarnings("ignore:The MLE may be on the boundary")
def test_a_trend_agrees_with_the_mixed_model_and_a_jackknife():
    tests = database(Z**0.3)
    errors, design = np.log(tests.y / X).to_numpy(), sm.add_constant(np.log(Z))
    peer = sm.MixedLM(errors, design, LAB).fit()
    covariance = peer.scale * np.eye(len(LAB)) + peer.cov_re[0, 0] * (LAB[:, None] == LAB)
    without, left_out = [], np.empty(len(LAB))
    for out in np.unique(LAB)[:, None] == LAB:
        rest = sm.GLS(errors[~out], design[~out], covariance[~out][:, ~out]).fit()
        without.append(rest.params[1])
        left_out[out] = errors[out] - rest.predict(design[out])

    found = trends(result := fit(tests, "y ~ k*x", lab="lab"))["z"]
    assert found.power == approx(peer.params[1], abs=1e-4)
    assert found.stderr == approx(max(np.sqrt(15) * np.std(without), peer.bse[1]), rel=0.03)
    assert result.correction.cv_error == approx(np.sqrt(np.mean(left_out**2)), rel=1e-3)
    assert result.correction.cv_error_before == approx(result.sources.left_out_error, rel=0.01)
    assert [n.level for n in result.notices if n.code == "unused-columns"] == ["note"]


def test_without_laboratories_a_trend_is_that_of_least_squares():
    tests = database(X**0.06).drop(columns=["lab", "z"]).head(80)
    peer = sm.OLS(np.log(tests.y / tests.x), sm.add_constant(np.log(tests.x))).fit()
    moves = peer.get_influence().dfbeta[:, 1]
    stderr = max(peer.bse.iloc[1], np.sqrt(79 * np.mean(moves**2)))
    found = trends(fit(tests, "y ~ k*x"))["x"]
    assert (found.power, found.stderr) == approx((peer.params.iloc[1], stderr))
    assert found.cv_error == approx(np.sqrt(peer.get_influence().ess_press / 80))
    assert found.p_value <= 2 * stats.t.sf(abs(found.power) / stderr, 78) / 0.7 * (1 + 1e-9)


@pytest.mark.parametrize(
    ("missed", "how"),
    [
        (X**0.2, "rises as x increases"),
        (X**-0.2, "falls as x increases"),
        (np.exp(0.3 * np.log(X) ** 2), "curves up at both ends"),
        (np.maximum(X / 1.6, 1) ** -1.0, "is lower for x above"),
        (np.minimum(X / 0.6, 1), "is lower for x below"),
    ],
)
def test_the_correction_that_is_printed_removes_the_trend(missed, how):
    result = fit(database(missed), "y ~ k*x", lab="lab")
    assert f"has a trend with x (it {how}" in result.warnings[0]
    corrected = fit(database(missed), f"y ~ k*x*{result.correction.factor}", lab="lab")
    assert not selected(corrected)
    assert corrected.sources.left_out_error == approx(result.correction.cv_error, rel=0.05)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ k*x", {"errors": "additive", "weights": "1/x^2"}),
        ("log10(y) ~ c + log10(x)", {}),
        ("y ~ k*x", {"robust": True}),
        ("y ~ k*x", {"group": "lab"}),
        ("y ~ k*x", {"lab": "lab", "scatter": "x"}),
        ("y ~ k*x", {"lab": "lab > 7"}),
        ("y ~ 2*x", {"lab": "lab"}),
        ("min(y, 3) ~ k*x", {"lab": "lab", "censored": "y > 3"}),
    ],
)
def test_a_trend_is_found_under_any_model_of_the_errors(formula, options):
    result = fit(database(Z**0.25), formula, **options)
    assert selected(result) == {"z"}
    assert trends(result)["z"].power == approx(0.25, abs=0.04)


def test_a_column_that_only_mirrors_another_drops_out():
    result = fit(database(Z**0.3, mirror=Z * W**0.5), "y ~ k*x", lab="lab")
    assert selected(result) == {"z"}
    assert trends(result)["mirror"].p_value < 0.001


def test_a_category_and_a_signed_column_have_trends_too():
    kind, angle = np.resize(["round", "square", "square"], len(LAB)), np.log(W)
    tests = database(
        np.where(kind == "square", 1.3, 1) * np.exp(0.2 * angle), kind=kind, angle=angle
    )
    found = trends(fit(tests, "y ~ k*x", lab="lab"))
    assert (found["kind"].selected, found["kind"].category) == (True, "square")
    assert (found["kind"].power, found["angle"].power) == approx((np.log(1.3), 0.2), abs=0.05)


def test_identifiers_and_columns_made_of_the_result_are_skipped():
    tests = database(b=W, No=np.arange(len(LAB)) + 1, year=1950 + LAB)
    made = {
        "stress": tests.y / W / X,
        "kips": tests.y / 4.448,
        "margin": (2 * X / tests.y).round(3),
    }
    assert set(trends(fit(tests.assign(**made), "y ~ k*x", lab="lab"))) == {"x", "z", "b"}


@pytest.mark.parametrize("deviation", ["100 * (y - c) / c", "(c - y) / y", "y - c"])
def test_a_printed_deviation_from_the_test_result_is_no_trend(deviation):
    random = np.random.default_rng(5)
    calculated = random.uniform(50, 200, 40)
    tests = pd.DataFrame({"c": calculated, "y": calculated * random.lognormal(0, 0.1, 40)})
    tests["deviation"] = tests.eval(deviation).round(3)
    assert [trend.input for trend in fit(tests, "y ~ k * c").fit.trends] == ["c"]


def test_only_the_declared_inputs_are_screened():
    result = fit(database(Z**0.3, w=W), "y ~ k*x", lab="lab", inputs=["z"])
    assert set(trends(result)) == {"x", "z"}
    assert [n.level for n in result.notices if n.code == "drift"] == ["warning"]


def test_an_effect_that_is_already_fitted_has_no_trend():
    found = trends(fit(database(X**0.3), "y ~ k*x^a", lab="lab"))["x"]
    assert (found.power, found.stderr, found.selected) == (0, None, False)


def test_errors_allow_for_laboratories_with_slopes_of_their_own():
    slopes = 0.2 * stats.norm.ppf((np.arange(16) + 0.5) / 16)
    result = fit(database(X ** slopes[LAB]), "y ~ k*x^a", lab="lab")
    a = result.coefficients["a"]
    # The mean of 16 slopes cannot be known better than their own scatter allows.
    assert a.stderr == approx(slopes.std(ddof=1) / 4, rel=0.3)
    assert a.stderr == a.stderrs["jackknife"] > 2 * a.stderrs["reml"]
    assert a.interval[1] - a.estimate > stats.t.ppf(0.975, 15) * a.stderr * 0.999
    assert "slopes-differ" in {notice.code for notice in result.notices}


def test_a_level_alone_keeps_the_mixed_models_error():
    k = fit(database(), "y ~ k*x", lab="lab").coefficients["k"]
    assert k.stderr == k.stderrs["reml"]


@pytest.mark.parametrize(("apart", "differ"), [(0, False), (1, True)])
def test_categories_are_compared_against_the_scatter_of_their_laboratories(apart, differ):
    slopes = 0.2 * stats.norm.ppf((np.arange(16) + 0.5) / 16)
    kind = np.array([0, 0, 1, 0, 0, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 1])
    assert stats.ttest_ind(slopes[kind == 0], slopes[kind == 1]).pvalue > 0.1
    tests = database(X ** (slopes + apart * kind)[LAB], kind=kind[LAB])
    assert fit(tests, "y ~ k*x^a", lab="lab", by="kind").differences[0].differ is differ
