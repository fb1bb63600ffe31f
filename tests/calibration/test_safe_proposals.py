"""A proposal's safety, limits and page, against calculations written out here. Data: synthetic."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from strutcal import InputError, pipelines

N = 150
_random = np.random.default_rng(11)
X, Z = np.exp(0.5 * _random.normal(size=(2, N)))
ERRORS = 0.12 * _random.permutation(stats.norm.ppf((np.arange(N) + 0.5) / N))
TARGET = stats.norm.cdf(-0.8 * 3.8)
D8 = {"method": "en1990-d8", "gamma": 1.25, "digits": 3}


def database(missed=1.0, **columns):
    return pd.DataFrame({"x": X, "z": Z, "y": 10 * X * missed * np.exp(ERRORS), **columns})


def propose(tests, formula="y ~ k*x", **options):
    return pipelines.propose(tests, formula, bootstrap=0, **options).proposal


def codes(proposal):
    return {notice.code for notice in proposal.notices}


def student(errors):
    """The law of one more independent normal error."""
    return stats.t(
        len(errors) - 1, errors.mean(), errors.std(ddof=1) * np.sqrt(1 + 1 / len(errors))
    )


def new_laboratory_cdf(errors, lab, value):
    """Student's law at each share of the variance between laboratories, with flat priors."""
    n, chances, weights = len(errors), [], []
    for share in (np.arange(200) + 0.5) / 200:
        correlation = (1 - share) * np.eye(n) + share * (lab[:, None] == lab)
        inverse = np.linalg.inv(correlation)
        mean = inverse.sum(axis=0) @ errors / inverse.sum()
        squares = (errors - mean) @ inverse @ (errors - mean)
        scale = np.sqrt(squares * (1 + 1 / inverse.sum()) / (n - 1))
        chances.append(stats.t.cdf(value, n - 1, mean, scale))
        weights.append(
            np.linalg.slogdet(correlation)[1] + np.log(inverse.sum()) + (n - 1) * np.log(squares)
        )
    return np.average(chances, weights=np.exp((min(weights) - np.array(weights)) / 2))


def test_two_large_tests_do_not_make_a_rule_unsafe():
    tests = database()
    tests.loc[:1, ["x", "y"]] = [[25, 330], [25, 335]]
    rule, old = propose(tests, **D8), propose(tests, **D8, meet="standard")
    law = student(np.log(tests.y / tests.x))
    greatest = 1.25 * np.exp(law.ppf(TARGET))
    assert greatest - 0.01 < rule.coefficients["k"] <= greatest < 0.9 * old.coefficients["k"]
    assert (rule.governs, old.governs) == ("predictive", "standard")
    for each in (rule, old):
        k = each.coefficients["k"]
        assert each.predictive == approx(1.25 * k / greatest, rel=1e-3)
        assert each.predictive_beta == approx(
            -stats.norm.ppf(law.cdf(np.log(k / 1.25))) / 0.8, abs=0.005
        )
        assert each.target_beta == 3.8
    assert rule.reserve == approx(1 - rule.coefficients["k"] / greatest, abs=1e-3)
    assert "does not meet the predictive value" in old.finding
    assert "beyond-predictive" in codes(old) - codes(rule)


def test_a_rule_holds_for_a_new_laboratory():
    lab = np.arange(60) % 5
    tests = database().head(60).assign(lab=lab)
    tests["y"] *= np.exp(np.array([-0.15, -0.05, 0, 0.08, 0.15]))[lab]
    k = propose(tests, lab="lab", **D8).coefficients["k"]
    errors = np.log(tests.y / tests.x).to_numpy()
    assert new_laboratory_cdf(errors, lab, np.log(k / 1.25)) == approx(TARGET, rel=0.03)


@pytest.mark.parametrize("method", ["aisi", "form", "en1990-d8", "en1990-d7"])
@pytest.mark.parametrize("options", [{}, {"censored": "y > 12"}, {"scatter": "z"}, {"lab": "lab"}])
def test_every_method_meets_both(method, options):
    tests = database(lab=np.arange(N) % 4)
    tests["y"] *= np.array([0.9, 1, 1.05, 1.1])[tests.lab]
    rule = propose(tests, method=method, **options)
    required = [rule.supported, rule.predictive]
    assert rule.phi <= min(required) if rule.phi else rule.gamma_M >= max(required)
    governing = min(required) if rule.phi else max(required)
    assert rule.governs == ("standard" if governing == rule.supported else "predictive")
    assert rule.predictive_beta >= rule.target_beta - 1e-6


def test_the_rule_is_stated_in_nominal_values():
    tests = database().assign(y=lambda t: t.y * np.sqrt(t.z))
    options = {
        "cov": {"z": 0.2},
        "bias": {"z": 1.3},
        "in_force": "y ~ 8*x*sqrt(z)",
        "in_force_factor": 1.5,
    }
    rule = propose(tests, "y ~ k*x*sqrt(z)", **D8, **options)
    k, y = rule.coefficients["k"], tests.y.to_numpy()
    g, r_n = k * X * np.sqrt(Z), 1.3**-0.5
    b, V_delta = y @ g / (g @ g), np.sqrt(np.expm1(np.log(y / g).var(ddof=1)))
    Q = np.sqrt(np.log1p(V_delta**2 + 0.1**2))
    assert rule.supported == approx(r_n / (b * np.exp(-3.04 * Q - Q**2 / 2)))
    assert rule.beta == approx(np.log(b * np.exp(-(Q**2) / 2) * 1.25 / r_n) / Q / 0.8)

    law, Q_rt = student(np.log(y / g)), np.sqrt(np.log1p(0.1**2))

    def chance(value):
        return stats.norm(-(Q_rt**2) / 2, Q_rt).expect(lambda u: law.cdf(value - u))

    assert rule.predictive == approx(
        r_n / np.exp(optimize.brentq(lambda v: chance(v) - TARGET, -2, 1)), rel=1e-3
    )
    assert rule.predictive_beta == approx(
        -stats.norm.ppf(chance(np.log(r_n / 1.25))) / 0.8, abs=0.005
    )
    assert rule.design == approx(k * X * np.sqrt(Z / 1.3) / 1.25)
    assert [c.old for c in rule.in_force.changes] == approx(8 * X * np.sqrt(Z / 1.3) / 1.5)
    assert rule.tested["z"] == approx((Z.min() / 1.3, Z.max() / 1.3))
    assert "nominal value of z" in str(rule)


@pytest.mark.parametrize("options", [{}, {"lab": "lab"}])
def test_the_statistics_beside_a_factor_give_it(options):
    tests = database(lab=np.arange(N) % 5)
    tests["y"] *= np.array([0.85, 1, 1.05, 1.1, 1.2])[tests.lab]

    def printed(rule):
        tables = [block for block in rule.blocks("calculation") if not isinstance(block, str)]
        rows = [zip(table[""], table["proposed"], strict=True) for table in tables]
        return [{name.removesuffix(" †"): float(cell) for name, cell in each} for each in rows]

    own, new = printed(propose(tests, method="aisi", **options))
    V_others = 0.1**2 + 0.05**2 + 0.21**2
    phi = 1.52 * 1.1 * own["P_m"] * np.exp(-2.5 * np.sqrt(V_others + own["C_P"] * own["V_P"] ** 2))
    assert own["required φ"] == approx(phi, abs=1e-3)
    m, V, k, required = new.values()
    assert required == approx(1.52 * 1.1 * m * np.exp(-k * np.sqrt(V_others + V**2)), abs=2e-3)

    own, new = printed(propose(tests, cov={"x": 0.1}, **D8, **options))
    Q = np.sqrt(np.log1p(own["V_delta"] ** 2 + own["V_rt"] ** 2))
    assert own["required γ_M"] == approx(np.exp(3.04 * Q + Q**2 / 2) / own["b"], abs=1e-3)
    m, V, k, required = new.values()
    s = np.sqrt(np.log1p(V**2) + np.log1p(0.1**2))
    assert required == approx(np.exp(k * s + s**2 / 2) / m, abs=2e-3)


def test_a_correct_formula_keeps_the_range_of_its_tests_rounded_inward():
    rule = propose(database(), **D8)
    (low, high), (least, greatest) = rule.limits["x"], rule.tested["x"]
    assert (least, greatest, rule.narrowed) == (X.min(), X.max(), ())
    assert least <= low < 1.01 * least and 0.99 * greatest < high <= greatest
    assert (low, high) == (float(f"{low:.3g}"), float(f"{high:.3g}"))
    assert rule.curves[0].beta == approx([rule.predictive_beta] * 41)


def beta_by_regression(errors, x, at, design):
    """From the prediction interval of a straight line."""
    line, u = stats.linregress(np.log(x), errors), np.log(at)
    s = np.std(errors - line.slope * np.log(x), ddof=2)
    scale = np.sqrt(s**2 * (1 + 1 / N) + (line.stderr * (u - np.log(x).mean())) ** 2)
    return (
        -stats.norm.ppf(stats.t.cdf(np.log(design), N - 2, line.intercept + line.slope * u, scale))
        / 0.8
    )


@pytest.mark.parametrize(("power", "end"), [(-0.2, 1), (0.2, 0)])
def test_a_trend_ends_the_limits_where_beta_is_half_below_its_target(power, end):
    tests = database(X**power)
    rule = propose(tests, **D8)
    errors, design = np.log(tests.y / X), rule.coefficients["k"] / 1.25
    (curve,) = rule.curves
    assert curve.beta == approx(beta_by_regression(errors, X, curve.values, design), rel=0.02)
    exact = optimize.brentq(
        lambda x: beta_by_regression(errors, X, x, design) - 3.3, X.min(), X.max()
    )
    limit = rule.limits["x"][end]
    assert limit == float(f"{limit:.2g}") == approx(exact, rel=0.07)
    assert np.interp(limit, curve.values, curve.beta) >= rule.least_beta == approx(3.3)
    assert rule.beyond_limits == np.sum(np.sign(power) * (limit - X) > 0) > 0
    assert "valid only for x from" in rule.finding


def test_a_trend_outside_the_formula_is_a_finding_until_it_is_an_input():
    tests = database(Z**0.25)
    rule, declared = propose(tests, **D8), propose(tests, **D8, inputs="z")
    (found,) = rule.shortfalls
    worst = beta_by_regression(np.log(tests.y / X), Z, Z.min(), rule.coefficients["k"] / 1.25)
    assert (found.input, found.at, found.beta) == ("z", approx(Z.min()), approx(worst, abs=0.1))
    assert "falls short of the target along z" in rule.finding and "z" not in rule.limits
    assert (declared.limits["z"], declared.shortfalls) == (found.holds, ())


def test_a_weak_category_is_outside_the_limits():
    kind = np.resize(["round"] * 4 + ["square"] * 5 + ["slot"], N)
    rule = propose(database(np.where(kind == "slot", 0.7, 1), kind=kind), **D8, inputs="kind")
    assert (rule.kinds["kind"], rule.beyond_limits) == (("round", "square"), 15)


def test_no_tested_combination_of_two_trends_is_left_unsafe():
    missed = X**-0.2 * Z**0.2
    options = {**D8, "method": "en1990-d7", "distribution": "lognormal"}
    rule = propose(database(missed), **options, inputs="z")
    inside = pd.Series(X).between(*rule.limits["x"]) & pd.Series(Z).between(*rule.limits["z"])
    true_beta = np.log(10 * missed * 1.25 / rule.coefficients["k"]) / 0.12 / 0.8
    assert true_beta.min() < 2.8 and true_beta[inside].min() > 3.2 and inside.mean() > 0.8


def test_the_laboratory_that_moves_the_rule_most_is_named():
    lab = np.array([f"L{number}" for number in np.arange(N) % 10])
    tests = database(np.where(lab == "L3", 0.7, 1), lab=lab)
    options = {**D8, "digits": 5, "lab": "lab"}
    rule, without = propose(tests, **options), propose(tests[lab != "L3"], **options)
    change = without.coefficients["k"] / rule.coefficients["k"] - 1
    assert (rule.influence[0].laboratory, rule.influence[0].change) == (
        "L3",
        approx(change, rel=0.01),
    )
    assert re.search(rf"laboratory L3 \(15 tests\), .* {100 * change:.1f} % higher", str(rule))


def test_the_few_tests_that_move_the_rule_most_are_named():
    tests = database(np.where(np.arange(N) < 4, 0.5, 1))
    assert propose(tests, **D8).influence[0].tests == ("row 0", "row 1", "row 2", "row 3")


@pytest.mark.parametrize(
    ("a", "faults"),
    [
        (0.22, {"negative-resistance"}),
        (0.28, {"negative-resistance", "plateau-lost", "curve-reverses"}),
    ],
)
def test_faults_of_shape_are_those_that_the_current_rule_lacks(a, faults):
    slenderness = np.linspace(0.45, 3, N)
    curve = np.minimum(1, (1 - a / slenderness) / slenderness)
    tests = pd.DataFrame({"s": slenderness, "y": curve * np.exp(ERRORS / 4)})
    formula = "y ~ min(1, (1 - {}/s) / s)"
    rule = propose(tests, formula.format(a), method="aisi", in_force=formula.format(0.22))
    assert codes(rule) & {"negative-resistance", "plateau-lost", "curve-reverses"} == faults
    (below,) = re.findall(r"proposed resistance is negative for s below ([\d.]+\d)", str(rule))
    assert float(below) == approx(a, abs=0.011)


def test_a_formula_that_predicts_worse_than_the_current_one_is_pointed_out():
    assert "scatters-more" in codes(propose(database(Z**0.3), **D8, in_force="y ~ 8*x*z^0.3"))
    assert "scatters-more" not in codes(propose(database(), **D8, in_force="y ~ 8*x"))


def test_the_result_holds_every_note():
    result = pipelines.propose(database(), "y ~ k*x", method="aisi", bootstrap=0)
    assert set(result.proposal.notes) | set(result.fit.notes) <= set(result.notes)


def test_a_likelihood_interval_is_printed_with_its_own_estimate():
    lab = np.repeat([0, 1, 2, 3], [135, 5, 5, 5])
    tests = database(np.array([1, 0.6, 1.5, 0.7])[lab], lab=lab)
    result = pipelines.factor(tests, "y ~ 10*x", method="aisi", lab="lab").factors[0].result
    low, high = result.interval
    assert low < result.headline.population < high
    assert f"phi = {result.headline.population:.4f} (" in str(result.blocks("intervals"))


def test_the_page_has_one_meaning_for_gamma_and_the_rules_own_predictions(tmp_path):
    rule = propose(database(), **D8, bias={"x": 1.1}, figures=tmp_path)
    specimens = pd.read_csv(tmp_path / "specimens.csv")
    assert specimens["predicted"].to_numpy() == approx(rule.coefficients["k"] * X, rel=1e-3)
    assert specimens["proposed design resistance"].to_numpy() == approx(rule.design, rel=1e-3)
    steps = next(block for block in rule.blocks("factor") if not isinstance(block, str))
    gammas = steps[steps["symbol"].str.startswith("gamma_M")]
    assert gammas["value"].astype(float).tolist() == approx([rule.supported], rel=1e-4)


LABS = np.arange(N) % 10


@pytest.mark.parametrize(
    "kind",
    [
        np.array(list("ABCDEFGHIJKL"))[np.arange(N) % 12],
        np.where(LABS == 2, "C", "A"),  # from one laboratory
    ],
)
def test_a_weak_category_is_found_among_many_or_from_one_laboratory(kind):
    tests = database(np.where(kind == "C", 0.55, 1), kind=kind, lab=LABS)
    rule = propose(tests, **D8, inputs="kind", lab="lab")
    assert set(rule.tested_kinds["kind"]) - set(rule.kinds["kind"]) == {"C"}


@pytest.mark.parametrize(
    ("levels", "weak", "limits"),
    [([0] * 9 + [1], 1, (0, 0)), ([1] * 6 + [2, 3, 3, 3], 2, (1, 1))],
)
def test_the_limits_of_a_code_are_among_its_values(levels, weak, limits):
    code = np.resize(levels, N)
    rule = propose(database(np.where(code == weak, 0.55, 1), code=code), **D8, inputs="code")
    assert rule.limits["code"] == limits


def test_an_input_with_blanks_is_screened_or_named_as_unchecked():
    few, some = (np.where(np.arange(N) < count, Z, np.nan) for count in (4, 60))
    tests = database(np.nan_to_num(some, nan=1) ** 0.5, few=few, some=some)
    rule = propose(tests, **D8, inputs=["few", "some"])
    assert (rule.narrowed, rule.unchecked) == (("some",), ("few",))
    assert "along few could not be checked" in rule.finding


def test_the_table_of_ranges_follows_the_curve():
    rule = propose(database(X**-0.2), **D8)
    errors, design = np.log(10 * X**-0.2) + ERRORS, rule.coefficients["k"] / 1.25
    for band in rule.bands:
        inside = X[(band.low <= X) & (band.high >= X)]
        assert band.beta == approx(beta_by_regression(errors, X, inside, design).mean(), rel=0.02)
        reached = beta_by_regression(errors, X, inside, design * 1.25 / band.supported).mean()
        assert reached == approx(3.8, abs=0.06)


def test_a_bias_that_acts_on_some_specimens_only_is_a_trend():
    tests = database(np.minimum(X, 1) / X)
    rule = propose(tests, "y ~ k*min(x, 1)", **D8, bias={"x": 1.5})
    (curve,) = rule.curves
    # Nominal values lower the resistance of the small specimens, and leave that at the cap.
    assert curve.has_trend and curve.beta[0] > rule.predictive_beta > curve.beta[-1]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "en1990-d7", "set": {"eta_d": 0.8}},
        {"method": "form"},
        {"method": "aisi", "scatter": "z"},
    ],
)
def test_the_predictive_factor_gives_the_target_beta(options):
    tests = database().assign(y=10 * X * np.exp(ERRORS * Z**0.5))
    rule = propose(tests, "y ~ 10*x", **options)
    factor = {"phi": rule.predictive} if rule.phi else {"gamma": rule.predictive}
    at_the_limit = (
        propose(tests, "y ~ 10*x", **options, **factor, meet="standard")
        if ((rule.predictive <= rule.supported) == bool(rule.phi))
        else None
    )
    lower = propose(tests, "y ~ 10*x", **options, step=0.001)
    reached = (at_the_limit or lower).predictive_beta
    assert rule.target_beta - 0.01 < reached
    assert reached == approx(rule.target_beta, abs=0.01 if at_the_limit else 0.35)


def test_tests_below_the_proposed_design_resistance_are_named():
    rule = propose(database(np.where(np.arange(N) == 7, 0.4, 1)), **D8)
    assert "below the proposed design resistance: row 7." in str(rule)


def test_a_range_that_one_laboratory_covers_is_pointed_out():
    tests = database(lab=np.where(X > 1.5, "big", LABS.astype(str)))
    said = f"laboratory big has tests with x above {X[X <= 1.5].max():.3g},"
    assert said in " ".join(propose(tests, **D8, lab="lab").notes)


def test_a_scatter_law_that_imitates_a_trend_is_refused():
    tests = database(X**-0.5 * np.exp(np.linspace(-0.1, 0.1, 10))[LABS], lab=LABS)
    with pytest.raises(InputError, match="cannot be separated from a trend"):
        pipelines.fit(tests, "y ~ k*x", lab="lab", scatter="x")


def test_the_finding_names_a_dip_below_the_target_within_the_limits():
    finding = propose(database(X**-0.02), **D8).finding
    assert "valid over the range of the tests" in finding
    assert re.search(rf"β falls to 3\.[3-7] where x is {X.max():.4g}\.", finding)
    assert "falls to" not in propose(database(), **D8).finding
