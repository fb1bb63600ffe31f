"""Errors, intervals and predictions against peers and closed forms. Data: synthetic."""

import tracemalloc

import lmfit
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.fitting.solving.problem import build_problem
from strutcal.calibration.fitting.solving.resampling import bootstrap
from strutcal.data import InputError
from strutcal.data.result import to_json

LINE = "y ~ a + b*x"


def synthetic(seed=1, sizes=(2, 3, 3, 4, 5, 6, 8, 12, 17, 30)):
    generator = np.random.default_rng(seed)
    lab = np.repeat(np.arange(len(sizes)), sizes)
    x = generator.uniform(1, 5, len(lab)) + generator.uniform(0, 4, len(sizes))[lab]
    errors = generator.normal(0, 0.5, len(sizes))[lab] + generator.normal(0, 0.5, len(lab))
    w = generator.uniform(0.5, 2, len(lab))
    return pd.DataFrame({"x": x, "y": 3 + 2 * x + errors, "lab": lab, "w": w})


def stopped_at(tests, limit):
    return tests.assign(stopped=(tests.y > limit).astype(int), y=tests.y.clip(upper=limit))


TESTS = synthetic()
DESIGN = sm.add_constant(TESTS.x.to_numpy())


def each(result, field, method=None):
    values = [getattr(coefficient, field) for coefficient in result.coefficients.values()]
    return np.array([value[method] if method else value for value in values])


@pytest.mark.parametrize("weights", [None, "w"])
def test_a_linear_fit_agrees_with_statsmodels(fit, weights, validate):
    ours = fit(LINE, TESTS, errors="additive", weights=weights)
    theirs = sm.WLS(TESTS.y.to_numpy(), DESIGN, TESTS.w if weights else 1.0).fit()
    assert ours.theta == approx(theirs.params)
    assert ours.rss == approx(theirs.ssr)
    assert ours.covariance == approx(theirs.cov_params())
    assert ours.correlations["a"]["b"] == approx(theirs.cov_params()[0, 1] / theirs.bse.prod())
    validate(
        f"{'WLS' if weights else 'OLS'}: confidence intervals",
        each(ours, "interval"),
        approx(theirs.conf_int()),
    )

    new = pd.DataFrame({"x": [0.5, 4, 12], "w": [1, 1, 3]}, index=["S", "M", "L"])
    expected = theirs.get_prediction(
        sm.add_constant(new.x.to_numpy()), weights=new.w.to_numpy() if weights else 1
    )
    predicted = ours.predict(new)
    assert list(predicted.index) == ["S", "M", "L"]
    assert predicted[["lower", "upper"]].to_numpy() == approx(expected.conf_int(obs=True))
    assert predicted.fractile.to_numpy() == approx(expected.conf_int(obs=True, alpha=0.1)[:, 0])
    curve = ours.bands(ours.model.with_inputs({"x": new.x}))[["curve_lower", "curve_upper"]]
    assert curve.to_numpy() == approx(expected.conf_int())


def test_an_assessed_formula_predicts_with_its_bias(fit):
    result = fit("y ~ 2*x", TESTS)
    logs, n = np.log(TESTS.y / (2 * TESTS.x)), len(TESTS)
    fractile = np.exp(logs.mean() + stats.t.ppf(0.05, n - 1) * logs.std() * np.sqrt(1 + 1 / n))
    assert result.ratio.fractile == approx(fractile)
    assert result.predict(pd.DataFrame({"x": [5]})).fractile[0] == approx(10 * fractile)


def test_new_specimens_are_converted_and_checked(fit):
    tests, new = TESTS.copy(), pd.DataFrame({"x": [0.004]})
    tests.attrs["units"], new.attrs["units"] = {"x": "mm", "y": "kN"}, {"x": "m"}
    result = fit("y ~ k*x", tests)
    assert result.predict(new).predicted[0] == approx(4 * result.theta[0])
    with pytest.raises(InputError, match="no column x"):
        result.predict(pd.DataFrame({"z": [1]}))


def test_profile_intervals_agree_with_lmfit(fit, validate):
    x = np.array([1.0, 2, 3, 5, 7, 10])
    y = np.array([11.0, 14, 16, 19, 21, 22])
    minimizer = lmfit.Minimizer(
        lambda p: y - p["a"] * (1 - np.exp(-p["b"] * x)), lmfit.create_params(a=20, b=0.5)
    )
    theirs = lmfit.conf_interval(minimizer, minimizer.minimize(), sigmas=[0.95])
    ours = fit("y ~ a*(1 - exp(-b*x))", {"x": x, "y": y}, errors="additive")
    expected = [[ends[0][1], ends[-1][1]] for ends in theirs.values()]
    validate(
        "lmfit: profile intervals", each(ours, "interval"), approx(np.array(expected), rel=1e-3)
    )


def test_an_end_that_the_tests_do_not_fix_is_infinite(fit):
    tests = {"x": [1, 2, 3, 4, 5, 6], "y": [9.0, 10.4, 9.3, 10.9, 9.6, 10.2]}
    b = fit("y ~ a*(1 - exp(-b*x))", tests).coefficients["b"]
    assert 0 < b.interval[0] < b.estimate
    assert b.interval[1] == np.inf
    assert "poorly determined" in b.verdict


def test_a_robust_fit_agrees_with_statsmodels(fit, validate):
    tests = TESTS.assign(y=TESTS.y + 15 * (TESTS.index % 20 == 0))
    ours = fit(LINE, tests, errors="additive", robust=True)
    theirs = sm.RLM(tests.y.to_numpy(), DESIGN).fit(tol=1e-12)
    validate("RLM: estimates", ours.theta, approx(theirs.params, rel=1e-5))
    validate("RLM: standard errors", each(ours, "stderr"), approx(theirs.bse, rel=1e-4))
    assert ours.scatter == approx(theirs.scale, rel=1e-4)


def test_a_censored_mean_agrees_with_scipy(fit):
    tests = stopped_at(TESTS, 15)
    stopped = tests.stopped == 1
    data = stats.CensoredData(np.log(tests.y[~stopped]), right=np.log(tests.y[stopped]))
    mean, sigma = stats.norm.fit(data)
    result = fit("y ~ k", tests, censored="stopped")
    assert (np.log(result.theta[0]), result.scatter) == approx((mean, sigma), rel=1e-3)


@pytest.mark.parametrize("weights", [None, "w"])
def test_a_censored_fit_maximises_the_likelihood(fit, weights):
    tests = stopped_at(TESTS, 15)
    roots = np.sqrt(tests.w.to_numpy()) if weights else 1.0

    def each_log_likelihood(p):
        z = roots * (tests.y.to_numpy() - DESIGN @ p[:2]) / np.exp(p[2])
        return np.where(tests.stopped, stats.norm.logsf(z), stats.norm.logpdf(z) - p[2])

    def deficit(p):
        return -each_log_likelihood(p).sum()

    best = optimize.minimize(deficit, [3, 2, 0], method="Nelder-Mead", tol=1e-10).x
    inverse = np.linalg.inv(approx_hess(best, deficit))
    ours = fit(LINE, tests, errors="additive", censored="stopped", weights=weights, group="lab")
    assert ours.theta == approx(best[:2], rel=1e-6)
    failures = np.sum(tests.stopped == 0)
    corrected = np.sqrt(np.diag(inverse)[:2] * failures / (failures - 2))
    assert each(ours, "stderrs", "independent") == approx(corrected, rel=1e-4)
    scores = (
        pd.DataFrame(optimize.approx_fprime(best, each_log_likelihood)).groupby(tests.lab).sum()
    )
    sandwich = np.sum((scores.to_numpy() @ inverse) ** 2, axis=0) * 10 / 9 * 89 / 88
    assert each(ours, "stderrs", "CR1") == approx(np.sqrt(sandwich[:2]), rel=1e-4)


def test_laboratories_agree_with_statsmodels(fit):
    ours = fit(LINE, TESTS, errors="additive", group="lab")
    y, labs = TESTS.y.to_numpy(), TESTS.lab.to_numpy()
    pooled = sm.OLS(y, DESIGN).fit(cov_type="cluster", cov_kwds={"groups": labs})
    assert ours.theta == approx(pooled.params)
    assert each(ours, "stderrs", "CR1") == approx(pooled.bse)
    mixed = sm.MixedLM(y, DESIGN, labs).fit()
    assert ours.sources.between == approx(np.sqrt(mixed.cov_re[0, 0]), rel=1e-3)
    assert ours.sources.within == approx(np.sqrt(mixed.scale), rel=1e-3)

    left_out, scores = [], []
    hat = DESIGN @ np.linalg.pinv(DESIGN)
    for own in (labs == lab for lab in range(10)):
        left_out += list(y[own] - sm.OLS(y[~own], DESIGN[~own]).fit().predict(DESIGN[own]))
        values, vectors = np.linalg.eigh(np.eye(own.sum()) - hat[np.ix_(own, own)])
        scores.append(
            np.linalg.pinv(DESIGN)[:, own]
            @ (vectors / np.sqrt(values))
            @ vectors.T
            @ pooled.resid[own]
        )
    assert ours.sources.left_out_error == approx(np.sqrt(np.mean(np.square(left_out))))
    assert each(ours, "stderr") == approx(np.linalg.norm(scores, axis=0))


@pytest.mark.parametrize("count", [3, 12, 200])
def test_the_mean_of_equal_laboratories_has_students_interval(fit, count):
    tests = synthetic(sizes=[4] * count)
    means = tests.groupby("lab").y.mean()
    k = fit("y ~ k", tests, errors="additive", group="lab", quick=True).coefficients["k"]
    assert k.interval == approx(
        stats.t.interval(0.95, count - 1, means.mean(), means.sem()), rel=1e-5
    )
    assert k.degrees_of_freedom == approx(count - 1, rel=0.01)


def test_intervals_hold_their_level_when_one_laboratory_dominates(fit):
    def holds(seed):
        tests = synthetic(seed, sizes=[100, *[4] * 11])
        low, high = (
            fit(LINE, tests, errors="additive", group="lab", quick=True).coefficients["b"].interval
        )
        return low <= 2 <= high

    assert 0.92 <= np.mean([holds(seed) for seed in range(300)]) <= 0.98


@pytest.mark.parametrize("group", [None, "lab"])
def test_bootstrap_replicates_are_refits_of_the_resamples(model, group):
    bound = model("y ~ a*x^b + c", TESTS)
    options = FitOptions(group=group, weights="w")
    problem, result = build_problem(bound, options), fit_model(bound, options, quick=True)
    with np.errstate(all="ignore"):
        ours = bootstrap(problem, result.theta, 20, seed=3)
    (counts,) = problem.errors.resamples(20, seed=3)
    for estimate, times in zip(ours, counts.astype(int), strict=True):
        x, y, w = np.repeat(TESTS[["x", "y", "w"]].to_numpy(), times, axis=0).T
        theirs, covariance = optimize.curve_fit(
            lambda x, a, b, c: np.log(a * x**b + c), x, np.log(y), result.theta, sigma=w**-0.5
        )
        assert np.all(np.abs(estimate - theirs) < 0.03 * np.sqrt(np.diag(covariance)))
    assert (pd.DataFrame(counts.T).groupby(TESTS.lab).nunique().max().max() == 1) == bool(group)


def test_the_bootstrap_is_seeded_and_reports_progress(model):
    bound, calls = model("y ~ k*x^a", TESTS), []
    first, again, other = (
        fit_model(bound, FitOptions(bootstrap=4000, seed=seed), lambda *call: calls.append(call))
        for seed in (1, 1, 2)
    )
    assert to_json(first) == to_json(again)
    assert np.all(each(first, "intervals", "bootstrap") != each(other, "intervals", "bootstrap"))
    assert calls[0][0] < 4000
    assert calls[-1] == (4000, 4000)


def test_replicates_that_lose_a_coefficient_are_counted_as_failed(fit):
    result = fit("y ~ a*x + b*where(x == x0, 1, 0)", TESTS.assign(x0=TESTS.x[0]), bootstrap=1000)
    assert result.bootstrap.failed / 1000 == approx(np.exp(-1), abs=0.05)
    assert any("refits failed" in warning for warning in result.warnings)


def test_the_bootstrap_s_memory_does_not_grow_with_the_replicates(model):
    problem = build_problem(model("y ~ k*x^a", synthetic(sizes=[100_000])), FitOptions())
    tracemalloc.start()
    with np.errstate(all="ignore"):
        assert len(bootstrap(problem, np.array([3.0, 0.8]), 30, seed=0)) == 30
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * 100_000 * 8  # less than one array of all replicates


@pytest.mark.parametrize("errors", ["log", "additive"])
@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize("group", [None, "lab"])
@pytest.mark.parametrize("loss", [{"robust": True}, {"censored": "stopped"}])
def test_options_combine(fit, errors, weights, group, loss):
    tests = stopped_at(TESTS, 17) if "censored" in loss else TESTS
    result = fit(LINE, tests, errors=errors, weights=weights, group=group, bootstrap=200, **loss)
    b = result.coefficients["b"]
    assert b.estimate == approx(2, abs=0.2)
    assert b.stderrs["bootstrap"] == approx(b.stderr, rel=0.4)
    assert result.bootstrap.failed == 0
    assert np.isfinite(result.predict(TESTS).to_numpy()).all()
    assert "nan" not in str(result)


def power_law_from_labs():
    random = np.random.default_rng(5)
    lab = np.repeat(np.arange(9), np.arange(2, 11))
    x = random.uniform(20, 90, len(lab))
    errors = 0.1 * random.standard_normal(9)[lab] + 0.1 * random.standard_normal(len(lab))
    return pd.DataFrame({"x": x, "y": 2 * x**0.4 * np.exp(errors), "lab": lab})


def test_a_cluster_interval_does_not_depend_on_how_a_coefficient_is_written(fit):
    tests = power_law_from_labs()
    factor = fit("y ~ k * x^a", tests, group="lab").coefficients["k"]
    logarithm = fit("log(y) ~ c + a * log(x)", tests, group="lab").coefficients["c"]
    assert factor.interval == pytest.approx(np.exp(logarithm.interval), rel=1e-4)


def test_laboratories_that_do_not_differ_have_no_scatter_between_them(fit):
    tests = {"y": [9, 11, 8, 12, 7, 13, 10.5, 9.5], "lab": list("AABBCCDD")}
    result = fit("y ~ k", tests, group="lab", errors="additive")
    assert result.sources.between == 0
    assert ": 0 between the 4 laboratories" in result.parts()["sources"]


def test_options_forgive_letter_case_and_stray_spaces(fit):
    tests = power_law_from_labs().assign(stopped=lambda t: t.index % 7 == 0)
    untidy = tests[["x", "y"]].assign(
        **{
            "Ref no": [f"{lab}{' ' * (row % 2)}" for row, lab in tests.lab.items()],
            "Run out?": np.where(tests.stopped, " T", "F"),
        }
    )
    tidy = fit("y ~ k * x^a", tests, group="lab", censored="stopped")
    assert fit("y ~ k * x^a", untidy, group="ref no", censored="run out?").coefficients == (
        tidy.coefficients
    )
    assert not any("varies with stopped" in note for note in tidy.notes)


def test_censored_ratios_come_from_the_likelihood(fit):
    tests = stopped_at(TESTS, 15)
    logs, stopped = np.log(tests.y / 14), tests.stopped == 1
    mean, sigma = stats.norm.fit(stats.CensoredData(logs[~stopped], right=logs[stopped]))
    failures = np.sum(~stopped)
    law = stats.lognorm(sigma * np.sqrt(failures / (failures - 1)), scale=np.exp(mean))
    ratio = fit("y ~ 14", tests, censored="stopped").ratio
    assert (ratio.mean, ratio.cov) == approx((law.mean(), law.std() / law.mean()), rel=1e-3)
    assert ratio.recorded_mean == approx(np.mean(tests.y / 14))


@pytest.mark.parametrize("y", [[7] * 7 + [6, 8, 8, 9], [7] * 9 + [8, 10]])
def test_ties_leave_a_robust_fit_an_honest_scale(fit, y):
    result = fit("y ~ k", {"y": y}, errors="additive", robust=True)
    assert result.coefficients["k"].stderr == approx(stats.sem(y), rel=0.5)
    assert "ties" in [notice.code for notice in result.notices]


def test_a_specimen_beyond_the_tests_is_flagged(fit):
    tests = TESTS.assign(kind=np.resize(["a", "b"], len(TESTS)))
    new = pd.DataFrame({"x": [TESTS.x.max(), 4 * TESTS.x.max(), 4], "kind": ["a", "a", "c"]})
    predicted = fit('y ~ k*x*where(kind == "a", 1, 1.01)', tests).predict(new)
    assert list(predicted.outside) == [0, 1, 1]
    assert [notice.code for notice in predicted.attrs["notices"]] == ["outside-tests"] * 2


@pytest.mark.parametrize("lab", [None, "lab"])
def test_each_test_is_left_out_in_turn(fit, lab):
    tests, options = TESTS.iloc[:12], {"start": {"k": 4, "a": 0.7}, "lab": lab, "quick": True}
    left_out = fit("y ~ k*x^a", tests, **options).leave_one_out()
    for row in (0, 7):
        alone = fit("y ~ k*x^a", tests.drop(row), **options)
        assert left_out.iloc[row].to_numpy() == approx(alone.theta, rel=1e-4)
    assert fit("y ~ k*x", TESTS).leave_one_out() is None


def test_a_kinked_fit_of_many_coefficients_reaches_its_minimum(fit):
    x, kind = np.tile(np.arange(1.0, 9), 3), np.repeat(np.arange(3), 8)
    # The test at the knee lies above both branches, and so holds the knee on itself.
    y = (1 + kind) * (np.minimum(x, 4) + 0.5 * (x == 4) + 0.05 * np.sin(7 * x + kind))
    branches = [f"where(kind == {i}, min(a{i}*x, b{i}), 0)" for i in range(3)]
    start = {f"{c}{i}": v * (1 + i) for i in range(3) for c, v in (("a", 0.9), ("b", 4.5))}
    options = {"errors": "additive", "quick": True}
    together = fit("y ~ " + " + ".join(branches), {"x": x, "y": y, "kind": kind}, start, **options)
    apart = [
        fit("y ~ min(a*x, b)", {"x": x[kind == i], "y": y[kind == i]}, **options) for i in range(3)
    ]
    assert together.rss == approx(sum(result.rss for result in apart), rel=1e-3)
