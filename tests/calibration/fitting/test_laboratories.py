"""Laboratories, censoring and the scatter law, against peers and dense algebra. Data: synthetic."""

import json
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats
from scipy.special import log_ndtr, logsumexp

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.fitting.solving.resampling import refits
from strutcal.data import InputError
from strutcal.data.result import to_json

POWER_LAW = "y ~ k*x^a"
NEAR = {"k": 2, "a": 0.6}


def synthetic(seed=1, sizes=(20, 12, 9, 6, 5, 4, 3, 1), power=0.0):
    random = np.random.default_rng(seed)
    lab = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    x = np.exp(random.normal(1, 0.4, len(sizes))[lab] + random.normal(0, 0.4, len(lab)))
    errors = random.normal(0, 0.1, len(sizes))[lab] + random.normal(0, 0.1, len(lab))
    tests = pd.DataFrame({"x": x, "y": 2 * x**0.6 * np.exp(errors * (x / 3) ** power), "lab": lab})
    limit = 2.15 * x**0.6
    return tests.assign(stopped=(tests.y > limit).astype(int), reached=tests.y.clip(upper=limit))


def logarithms(tests, column="y"):
    return np.log(tests[column].to_numpy()), sm.add_constant(np.log(tests.x.to_numpy()))


def by_mixedlm(y, design, labs):
    with warnings.catch_warnings(action="ignore"):  # it takes a small variance for a boundary
        return sm.MixedLM(y, design, labs).fit(method="bfgs", gtol=1e-9)


def codes(result):
    return {notice.code for notice in result.notices}


TESTS = synthetic()


def test_a_mixed_fit_agrees_with_statsmodels(fit, validate):
    ours = fit(POWER_LAW, TESTS, lab="lab")
    y, design = logarithms(TESTS)
    theirs = by_mixedlm(y, design, TESTS.lab.to_numpy())
    (k, a), between, within = ours.theta, np.sqrt(theirs.cov_re[0, 0]), np.sqrt(theirs.scale)
    validate("MixedLM: estimates", [np.log(k), a], approx(theirs.fe_params, rel=1e-5))
    same = TESTS.lab.to_numpy() == TESTS.lab.to_numpy()[:, None]
    covariance = between**2 * same + within**2 * np.eye(len(y))
    stderrs = np.sqrt(np.diag(np.linalg.inv(design.T @ np.linalg.solve(covariance, design))))
    validate(
        "MixedLM: standard errors",
        [c.stderr for c in ours.coefficients.values()],
        approx(stderrs * [k, 1], rel=1e-4),
    )
    effects = ours.laboratories().set_index("lab").effect
    assert effects["0"] == approx(np.asarray(theirs.random_effects[0])[0], rel=1e-4)

    shown = json.loads(to_json(ours))
    assert shown["sources"]["count"] == 8
    validate(
        "MixedLM: scatter between and within laboratories",
        (shown["sources"]["between"], shown["sources"]["within"]),
        approx((between, within), rel=1e-4),
    )
    assert shown["pooled"]["a"]["estimate"] == approx(sm.OLS(y, design).fit().params[1])


def test_a_nonlinear_mixed_fit_is_the_mixed_fit_of_its_own_tangent(fit):
    ours = fit("y ~ a*sqrt(x) + b*x", TESTS, lab="lab", quick=True)
    slopes = np.column_stack([np.sqrt(TESTS.x), TESTS.x]) / ours.predicted[:, None]
    theirs = by_mixedlm(np.log(ours.ratios), slopes, TESTS.lab.to_numpy())
    assert theirs.fe_params == approx([0, 0], abs=1e-5)
    assert ours.sources.between == approx(np.sqrt(theirs.cov_re[0, 0]), rel=1e-4)


@pytest.mark.parametrize("count", [3, 12])
def test_the_mean_of_equal_laboratories_has_students_interval(fit, count):
    tests = synthetic(sizes=[5] * count).eval("y = y + 2 * lab")
    means = tests.groupby("lab").y.mean()
    k = fit("y ~ k", tests, errors="additive", lab="lab", quick=True).coefficients["k"]
    expected = stats.t.interval(0.95, count - 1, means.mean(), means.sem())
    assert k.interval == approx(expected, rel=1e-5)


def test_an_assessed_formula_s_bias_is_no_part_of_its_scatter(fit):
    ours = fit("y ~ x^0.6", TESTS, lab="lab")
    theirs = by_mixedlm(np.log(ours.ratios), np.ones(len(TESTS)), TESTS.lab.to_numpy())
    variance = theirs.cov_re[0, 0] + theirs.scale
    assert ours.sources.between == approx(np.sqrt(theirs.cov_re[0, 0]), rel=1e-4)
    assert ours.ratio.mean == approx(np.exp(theirs.fe_params[0] + variance / 2), rel=1e-5)
    assert ours.ratio.cov == approx(np.sqrt(np.expm1(variance)), rel=1e-4)
    assert ours.ratio.recorded_mean == approx(np.mean(TESTS.y / TESTS.x**0.6))
    assert ours.predict(pd.DataFrame({"x": [1.0]})).fractile[0] == approx(ours.ratio.fractile)


@pytest.mark.parametrize("lab", [None, "lab"])
def test_a_scatter_law_maximises_the_restricted_likelihood(fit, lab):
    tests = synthetic(power=0.7)
    (y, design), same = logarithms(tests), tests.lab.to_numpy() == tests.lab.to_numpy()[:, None]

    def deviance(power, share):
        sizes = tests.x.to_numpy() ** power
        V = np.outer(sizes, sizes) * (share * same + (1 - share) * np.eye(len(y)))
        gls = sm.GLS(y, design, sigma=V).fit()
        logs = np.linalg.slogdet(V)[1] - np.linalg.slogdet(gls.normalized_cov_params)[1]
        return logs + gls.df_resid * np.log(gls.scale), gls

    def profile(power):
        if not lab:
            return deviance(power, 0)
        found = optimize.minimize_scalar(lambda s: deviance(power, s)[0], bounds=(0, 0.99))
        return deviance(power, found.x)

    ours = fit(POWER_LAW, tests, start=NEAR, scatter="x", lab=lab, quick=True)
    law = ours.scatter_law
    least, gls = profile(law.power)
    assert profile(law.power - 0.003)[0] > least < profile(law.power + 0.003)[0]
    assert [profile(end)[0] - least for end in law.interval] == approx([3.8415] * 2, abs=2e-3)
    assert (ours.theta[1], law.scale) == approx((gls.params[1], np.sqrt(gls.scale)), rel=1e-4)

    widths = ours.predict(pd.DataFrame({"x": [2, 6]})).eval("log(upper / lower)")
    assert widths[1] / widths[0] == approx(3**law.power, rel=0.15)


def test_a_censored_mixed_fit_maximises_the_integrated_likelihood(fit):
    ours = fit("reached ~ k*x^a", TESTS, start=NEAR, lab="lab", censored="stopped", quick=True)
    (y, design), effects = logarithms(TESTS, "reached"), np.linspace(-7, 7, 281)
    members = pd.get_dummies(TESTS.lab).to_numpy(float).T

    def deficit(mean, between=ours.sources.between, within=ours.sources.within):
        z = ((y - design @ mean)[:, None] - between * effects) / within
        each = np.where(TESTS[["stopped"]], log_ndtr(-z), -(z**2) / 2 - np.log(within))
        return -logsumexp(members @ each - effects**2 / 2, axis=1).sum()

    def restricted(scatters):
        best = optimize.minimize(deficit, [0.7, 0.6], args=tuple(scatters))
        curvature = sm.tools.numdiff.approx_hess(best.x, deficit, args=tuple(scatters))
        return best.fun + np.linalg.slogdet(curvature)[1] / 2, best.x, curvature

    scatters = np.array([ours.sources.between, ours.sources.within])
    least, mean, curvature = restricted(scatters)
    assert [np.log(ours.theta[0]), ours.theta[1]] == approx(mean, abs=1e-4)
    assert ours.coefficients["a"].stderr == approx(np.linalg.inv(curvature)[1, 1] ** 0.5, rel=0.02)
    for change in ([1.03, 1], [0.97, 1], [1, 1.02], [1, 0.98]):
        assert restricted(scatters * change)[0] > least


@pytest.mark.parametrize("options", [{}, {"scatter": "x"}, {"censored": "stopped"}], ids=str)
def test_a_refit_of_resampled_laboratories_is_the_fit_of_their_copies(fit, options):
    formula = "reached ~ a*sqrt(x) + b*x"
    whole = fit(formula, TESTS, start={"a": 2, "b": 0.1}, lab="lab", quick=True, **options)
    (counts,) = whole.problem.likelihood.resamples(2, seed=1)
    for estimate, times in zip(refits(whole.problem, whole.theta, counts), counts, strict=True):
        copies = TESTS.loc[TESTS.index.repeat(times.astype(int))]
        copies = copies.assign(lab=copies.lab + 100 * copies.groupby(level=0).cumcount())
        start = dict(zip("ab", whole.theta, strict=True))
        alone = fit(
            formula, copies.reset_index(drop=True), start=start, lab="lab", quick=True, **options
        )
        assert np.all(np.abs(estimate - alone.theta) < 0.03 * np.sqrt(np.diag(alone.covariance)))


def test_all_of_them_combine(fit):
    tests = synthetic(power=0.5).assign(w=lambda t: 1 + t.index % 3)
    options = {"lab": "lab", "scatter": "x", "censored": "stopped", "weights": "w"}
    result = fit("reached ~ k*x^a", tests, published=NEAR, bootstrap=20, **options)
    low, high = result.coefficients["a"].interval
    assert low < 0.6 < high
    assert (result.bootstrap.resampled, result.bootstrap.failed) == ("sources", 0)
    assert result.joint.agrees
    assert np.isfinite(result.predict(tests).to_numpy()).all()
    assert "nan" not in str(result)


def test_a_mixed_optimum_may_leave_a_bound_or_reach_one(fit):
    free = fit(POWER_LAW, TESTS, lab="lab")
    mixed, pooled = free.theta[1], free.pooled["a"].estimate
    between = (mixed + pooled) / 2
    for side, expected in ((mixed, mixed), (pooled, between)):
        bounds = (between, np.inf) if side > between else (-np.inf, between)
        a = fit(POWER_LAW, TESTS, bounds={"a": bounds}, lab="lab", quick=True).coefficients["a"]
        assert (a.estimate, a.on_bound) == (approx(expected, rel=1e-5), expected == between)


def test_a_trend_between_laboratories_that_none_shows_within_is_flagged(fit):
    tests = synthetic(sizes=[8] * 12)
    assert "pooled-differs" not in codes(fit(POWER_LAW, tests, lab="lab"))
    confounded = tests.y * np.exp(np.log(tests.x).groupby(tests.lab).transform("mean"))
    assert "pooled-differs" in codes(fit(POWER_LAW, tests.assign(y=confounded), lab="lab"))


@pytest.mark.parametrize(
    ("name", "cells", "suggested"),
    [
        ("Ref no", [1, 2, 3], True),
        ("Whence", ["Moe 1961", "Elstner et al.", "Regan (1986)"], True),
        ("Label", [f"{i % 7}_{i}" for i in range(60)], True),
        ("Shape", ["round", "square", "flat"], False),
        ("Reference stress", [1.5, 2.5, 3.5], False),
        ("Source", [f"test {i}" for i in range(60)], False),
    ],
)
def test_a_column_that_looks_like_a_laboratory_is_suggested(fit, name, cells, suggested):
    tests = TESTS[["x", "y"]].assign(**{name: np.resize(cells, 60)})
    assert ("suggest-lab" in codes(fit("y ~ k*x^0.6", tests))) == suggested


def test_a_scatter_that_changes_is_noticed_until_it_is_allowed_for(fit):
    tests = synthetic(sizes=[120], power=1)
    assert "The scatter grows as x increases," in " ".join(fit("y ~ k*x^0.6", tests).warnings)
    assert "scatter-changes" in codes(fit("reached ~ k*x^0.6", tests, censored="stopped"))
    assert "scatter-changes" not in codes(fit("y ~ k*x^0.6", tests, scatter="x"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lab": "lab", "robust": True}, "--robust and --lab cannot be combined"),
        ({"scatter": "x", "robust": True}, "--robust and --scatter cannot be combined"),
        ({"lab": "lab", "group": "lab"}, "Keep --lab"),
        ({"lab": "x"}, "Every test has its own x"),
        ({"lab": "0*x"}, "Leave out --lab"),
        ({"scatter": "x - 3"}, "missing or not positive"),
        ({"scatter": "x/x"}, "Leave out --scatter"),
    ],
)
def test_what_cannot_be_served_is_refused(fit, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(POWER_LAW, TESTS, **options)


def test_new_specimens_need_the_input_of_the_scatter(fit):
    result = fit("y ~ k*x^0.6", TESTS.assign(size=TESTS.x), scatter="size", quick=True)
    with pytest.raises(InputError, match=r"--scatter.*size"):
        result.predict(pd.DataFrame({"x": [2]}))


def test_memory_is_linear_in_the_tests_and_the_laboratories(model):
    bound = model(POWER_LAW, synthetic(sizes=[4] * 5000), start=NEAR)
    tracemalloc.start()
    fit_model(bound, FitOptions(lab="lab"), quick=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2 * 8 / 4  # a quarter of one table of laboratories by laboratories


def test_a_prediction_does_not_depend_on_the_other_rows(fit):
    random = np.random.default_rng(2)
    x, lab = random.uniform(1, 20, 24), np.arange(24) % 4
    errors = (random.normal(0, 0.05, 24) + random.normal(0, 0.05, 4)[lab]) * x**0.3
    tests = pd.DataFrame({"x": x, "lab": lab, "y": 2 * x**0.5 * np.exp(errors)})
    result = fit("y ~ k*x^a", tests, lab="lab", scatter="x")
    new = pd.DataFrame({"x": np.geomspace(0.2, 200, 60)})
    alone = pd.concat([result.predict(new.iloc[[row]]) for row in (0, 17, 44)])
    assert result.predict(new).loc[alone.index].to_numpy() == approx(alone.to_numpy(), rel=1e-10)


def test_an_optimum_that_the_pooled_fit_reaches_only_through_infinity(fit):
    """In k (1 − a/x^c)/x^c, the curves with c < 0 join those with c > 0 at k = ∞."""
    random, lab = np.random.default_rng(0), np.repeat(np.arange(8), 12)
    middle = np.geomspace(1, 4, 8)[lab]
    x = middle * random.lognormal(0, 0.08, 96)

    def curve(x, k, a, c):
        return k * (1 - a / x**c) / x**c

    of_labs = curve(middle, 5, 0.85, -0.08) / curve(middle, 1, 0.4, 1)
    y = curve(x, 1, 0.4, 1) * of_labs * random.lognormal(0, 0.001, 96)
    tests = pd.DataFrame({"x": x, "lab": lab, "y": y})
    formula, start = "y ~ k * (1 - a/x^c) / x^c", {"k": 1, "a": 0.2, "c": 1}
    assert fit(formula, tests, start=start).coefficients["c"].estimate < 0
    found = fit(formula, tests, lab="lab", start=start).coefficients
    assert [found[name].estimate for name in "ac"] == approx([0.4, 1], rel=0.05)
