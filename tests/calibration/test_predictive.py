"""The predictive value and the intervals, against closed forms and dense integrations."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import expit, log_ndtr, ndtr

from strutcal.calibration.factors import FactorOptions, design_factor
from strutcal.calibration.factors.candidates import Candidates
from strutcal.calibration.factors.methods.base import method_for
from strutcal.data import InputError
from strutcal.pipelines import factor, fit

CHANCES = np.array([0.05, ndtr(-3.04)])
STANDARDS = ("en1990-d7", "en1990-d8", "aisi", "form")


def database(sizes=(9, 6, 5, 4, 6), between=0.1, within=0.1, seed=1):
    """Synthetic tests of P = g, with g = x^0.6."""
    random, lab = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    error = random.normal(0, between, len(sizes))[lab] + random.normal(0, within, len(lab))
    x = np.exp(random.normal(0, 0.5, len(lab)))
    return pd.DataFrame(
        {"team": lab, "x": x, "g": x**0.6, "ratio": np.exp(error), "P": x**0.6 * np.exp(error)}
    )


def stopped_at(tests, proof):
    ratio = tests.ratio.clip(upper=proof)
    return tests.assign(stopped=tests.ratio > proof, ratio=ratio, P=tests.g * ratio)


def values(result):
    return [result.predictive.characteristic, result.predictive.design]


def codes(result):
    return [notice.code for notice in result.notices]


def fractiles(weight, mean, std):
    def excess(x, chance):
        return np.sum(weight * ndtr((x - mean) / std)) / weight.sum() - chance

    return np.exp([optimize.brentq(excess, -5, 5, (chance,)) for chance in CHANCES])


def by_integration(tests):
    """Flat priors in the mean, ln σ and ρ, with each laboratory's effect integrated on a grid."""
    y, stopped = np.log(tests.ratio), tests.get("stopped", 0 * tests.ratio) > 0
    mean, level = np.linspace(-0.8, 0.8, 65)[:, None, None], np.linspace(-0.6, 1.0, 130)
    std, share = np.geomspace(0.05, 1.5, 26)[:, None], expit(np.linspace(-4, 6, 20))
    within, between = ((std * np.sqrt(part))[..., None] for part in (1 - share, share))
    prior, weight = stats.norm.pdf(level, mean[..., None], between), share * (1 - share)
    for rows in tests.groupby("team").indices.values():
        z = (level[:, None] - y.values[rows]) / within[..., None]
        each = np.where(stopped.values[rows], log_ndtr(z), -(z**2) / 2 - np.log(within[..., None]))
        weight = weight * (prior * np.exp(each.sum(axis=-1))).sum(axis=-1)
    return fractiles(weight, mean, std)


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_independent_tests_give_students_law(distribution):
    tests, logged = database(), distribution == "lognormal"
    x = np.log(tests.ratio) if logged else tests.ratio
    law = stats.t(29, x.mean(), x.std() * np.sqrt(1 + 1 / 30))
    found = factor(tests, method="en1990-d7", column="ratio", distribution=distribution)
    assert (np.log if logged else np.array)(values(found)) == pytest.approx(law.ppf(CHANCES), 1e-3)
    own = np.log(found.design) if logged else found.design
    assert found.predictive.shortfall == pytest.approx(law.cdf(own), rel=0.01)


def test_a_known_scatter_gives_the_normal_law():
    tests = database()
    found = factor(tests, method="en1990-d7", column="ratio", known_cov=0.1, set={"eta_d": 0.8})
    expected = tests.ratio.mean() * (1 + stats.norm.ppf(CHANCES) * 0.1 * np.sqrt(1 + 1 / 30))
    assert values(found) == pytest.approx(expected * [1, 0.8])


def test_the_check_values_of_five_laboratories(shared):
    found = factor(
        shared / "faults/five-labs.csv", "tested ~ predicted", method="en1990-d8", lab="lab"
    )
    assert [*values(found), found.design] == pytest.approx([0.838, 0.591, 0.696], abs=5e-4)
    assert found.predictive.shortfall == pytest.approx(0.0059, abs=5e-5)


@pytest.mark.parametrize(("proof", "within"), [(np.inf, 0.003), (1.1, 0.02)])
def test_laboratories_agree_with_a_dense_integration(proof, within):
    tests, asked = stopped_at(database(), proof), {"lab": "team", "censored": "stopped"}
    of_formula = factor(tests, "P ~ g", method="en1990-d8", **asked)
    assert values(of_formula) == pytest.approx(by_integration(tests), rel=within)
    of_column = factor(tests, method="en1990-d7", column="ratio", distribution="lognormal", **asked)
    assert values(of_column) == pytest.approx(values(of_formula), rel=1e-6)


def test_a_column_reports_its_laboratories_and_its_scatter_law():
    tests = database()
    mixed = sm.MixedLM(np.log(tests.ratio), np.ones(len(tests)), tests.team).fit()
    found = factor(tests, method="en1990-d7", column="ratio", lab="team").to_dict()["sources"]
    expected = [5, mixed.cov_re.iloc[0, 0] ** 0.5, mixed.scale**0.5]
    assert [found["count"], found["between"], found["within"]] == pytest.approx(expected, rel=1e-3)
    law = factor(tests, method="en1990-d7", column="ratio", scatter="x").to_dict()["scatter_law"]
    assert law["interval"][0] < 0 < law["interval"][1]


def test_a_column_and_its_laboratories_may_use_lets_and_functions():
    tests, asked = database(), {"method": "en1990-d7", "bootstrap": 0}
    named = {"let": {"twice": "double(ratio)"}, "functions": {"double": lambda x: 2 * x}}
    found = factor(tests, column="twice", lab="double(team)", **asked, **named)
    plain = factor(tests, column="ratio", lab="team", **asked)
    assert values(found) == pytest.approx(2 * np.array(values(plain)))


def test_a_scatter_law_agrees_with_a_dense_integration_at_its_worse_end():
    tests = database([40], between=0)
    y, z = (np.log(tests.ratio) * tests.x**0.7).to_numpy(), np.log(tests.x).to_numpy()
    mean, power = np.linspace(-0.08, 0.08, 41)[:, None, None], np.linspace(-0.5, 2, 51)
    s = np.geomspace(0.04, 0.25, 41)[:, None]
    stds = s[..., None] * np.exp(power[:, None] * z)
    weight = np.exp(stats.norm.logpdf(y, mean[..., None], stds).sum(axis=-1))
    found = factor(tests.assign(P=tests.g * np.exp(y)), "P ~ g", method="en1990-d8", scatter="x")
    expected = fractiles(weight, mean, s * np.exp(power * z.max()))
    assert values(found) == pytest.approx(expected, rel=2e-3)
    assert found.predictive.at == tests.x.max()


def test_fitted_coefficients_give_a_regressions_prediction_at_its_mean_leverage():
    tests = database([12])
    regression = sm.OLS(np.log(tests.P), sm.add_constant(np.log(tests.x))).fit()
    leverage = regression.get_influence().hat_matrix_diag.mean()
    law = stats.t(regression.df_resid, 0, np.sqrt(regression.scale * (1 + leverage)))
    found = factor(tests, "P ~ k * x^a", method="en1990-d8")
    assert values(found) == pytest.approx(np.exp(law.ppf(CHANCES)), rel=1e-3)


@pytest.fixture(scope="module")
def countless():
    ratio = np.exp(0.15 * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    return pd.DataFrame({"P": ratio, "g": 1.0})


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("en1990-d8", {"cov": {"g": 0.08}, "bias": {"g": 1.1}}),
        ("aisi", {"phi": 0.8}),
        ("form", {"phi": 0.8}),
        ("form", {"distribution": "normal", "cov": {"g": 0.08}, "bias": {"g": 1.1}}),
    ],
)
def test_countless_independent_tests_support_the_standards_own_figures(countless, method, options):
    found = factor(countless, "P ~ g", method=method, bootstrap=0, **options)
    assert found.predictive.figures == pytest.approx(found.figures, rel=3e-3)


def test_the_other_tails_are_weibulls_and_students(countless):
    tails = factor(countless, "P ~ g", method="en1990-d8", bootstrap=0).predictive.tails
    weibull = stats.weibull_min(np.pi / 6**0.5 / 0.15)
    expected = {
        "weibull": weibull.ppf(CHANCES[1]) / np.exp(weibull.expect(np.log)),
        "student": np.exp(0.15 * stats.t.ppf(CHANCES[1], 4) / stats.t.std(4)),
    }
    assert tails == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("method", STANDARDS)
def test_the_standards_figures_stay_and_every_option_moves_the_predictive(method):
    tests = stopped_at(database(), 1.1)
    plain = factor(tests, "P ~ g", method=method, bootstrap=0)
    for option in ({"lab": "team"}, {"censored": "stopped"}, {"scatter": "x"}):
        found = factor(tests, "P ~ g", method=method, bootstrap=0, **option)
        assert [step.value for step in found.steps] == [step.value for step in plain.steps]
        symbol = found.predictive.symbol
        assert abs(found.predictive.figures[symbol] / plain.predictive.figures[symbol] - 1) > 1e-3


def test_a_seed_decides_the_censored_value_and_hardly_moves_it():
    tests = stopped_at(database(), 1.1)
    first, again, other = (
        factor(tests, "P ~ g", method="aisi", lab="team", censored="stopped", seed=seed)
        for seed in (0, 0, 1)
    )
    assert first.to_dict()["predictive"] == again.to_dict()["predictive"]
    assert 0 < abs(first.predictive.phi - other.predictive.phi) < 0.01


def test_laboratories_that_differ_bring_a_warning_and_a_wider_interval():
    tests = database([30] * 4, between=0.2, within=0.05)
    alone, by_lab = (factor(tests, "P ~ g", method="aisi", lab=lab) for lab in (None, "team"))
    assert (alone.interval, by_lab.interval) == (
        alone.intervals["bootstrap"],
        by_lab.intervals["likelihood"],
    )
    widths = [np.ptp(ends) for ends in (alone.interval, *by_lab.intervals.values())]
    assert widths[0] < widths[2] < widths[1]
    assert "design-value-falls-short" in codes(
        factor(tests, "P ~ g", method="en1990-d8", lab="team")
    )
    assert "design-value-falls-short" not in codes(factor(tests, "P ~ g", method="en1990-d8"))


def test_a_studys_group_counts_as_laboratories_for_the_predictive_value_alone(tmp_path):
    database().to_csv(tmp_path / "tests.csv", index=False)
    study = tmp_path / "study.toml"
    study.write_text(
        'format = 1\ndata = "tests.csv"\nformula = "P ~ g"\ngroup = "team"\n'
        '[[factors]]\nmethod = "aisi"\n',
        "utf-8",
    )
    alone, by_lab = (factor(database(), "P ~ g", method="aisi", lab=lab) for lab in (None, "team"))
    found = factor(study)
    assert found.predictive.phi == pytest.approx(by_lab.predictive.phi)
    assert found.interval == pytest.approx(alone.interval)


def test_a_bootstrap_of_laboratories_refits_each_resample():
    tests = database([4] * 12, between=0)
    tests["P"] *= tests.x ** np.resize([0.3, -0.3], 12)[tests.team]
    found = factor(tests, "P ~ k * x^a", method="en1990-d8", lab="team", bootstrap=400)
    gain, random, gammas = found["k_dn"] - found["k_n"], np.random.default_rng(0), []
    for labs in random.integers(12, size=(400, 12)):
        x, P = np.log(tests[["x", "P"]].to_numpy()[(4 * labs[:, None] + np.arange(4)).ravel()]).T
        gammas.append(np.exp(gain * np.std(P - np.polyval(np.polyfit(x, P, 1), x), ddof=2)))
    expected = np.quantile(gammas, [0.025, 0.975]) ** np.sqrt(47 / 46)
    assert found.intervals["bootstrap"] == pytest.approx(expected, abs=0.02 * np.ptp(expected))


def test_tests_under_a_design_value_are_named_unless_they_were_stopped():
    tests = database([40], between=0).assign(stopped=False)
    assert not factor(tests, "P ~ g", method="en1990-d8").predictive.below
    tests.loc[7, "P"] *= 0.4
    found = factor(tests, "P ~ g", method="en1990-d8")
    assert (found.predictive.below, "below-design-value" in codes(found)) == (("row 7",), True)
    tests.loc[7, "stopped"] = True
    assert not factor(tests, "P ~ g", method="en1990-d8", censored="stopped").predictive.below


def test_too_few_failures_leave_the_standards_figures_and_say_so():
    tests = database([8]).assign(stopped=[0, 0, 1, 1, 1, 1, 1, 1])
    found = factor(tests, method="en1990-d7", column="ratio", censored="stopped")
    assert (found.predictive, found.interval) == (None, None)
    assert "no-predictive-value" in codes(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "x"}, "weights"),
        ({"robust": True}, "robust"),
        ({"errors": "additive"}, "additive"),
        ({"lab": "nobody"}, "nobody"),
        ({"scatter": "x", "known_cov": 0.1}, "rules out a scatter law"),
    ],
)
def test_an_option_that_a_column_cannot_use_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        factor(database(), method="en1990-d7", column="ratio", **options)


@pytest.mark.parametrize("method", STANDARDS)
def test_a_candidate_has_the_figures_of_the_formula_with_its_coefficients(method):
    tests, options = database(), FactorOptions(method=method, bootstrap=0)
    fitted = fit(tests, "P ~ k * g").fit
    candidates, thetas = Candidates(method_for(options), fitted), np.array([[0.9], [-1.0]])
    standard, predictive = candidates.standard(thetas), candidates.predictive(thetas[0])
    expected = factor(tests, "P ~ 0.9 * g", method=method, bootstrap=0)
    assert design_factor(options, fitted.model.table, fitted, at=thetas[0]).figures == (
        pytest.approx(expected.figures)
    )
    for symbol, value in expected.figures.items():
        assert standard[symbol] == pytest.approx([value, np.nan], nan_ok=True)
        assert predictive[symbol] == pytest.approx(expected.predictive.figures[symbol], 1e-4)
