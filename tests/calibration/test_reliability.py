"""FORM on users' own variables, against closed forms, OpenTURNS and a search by brute force."""

import itertools
import json

import numpy as np
import pytest
from scipy import integrate, stats

from strutcal.calibration.factors import Variable, reliability
from strutcal.data import InputError
from strutcal.data.result import to_json

DISTRIBUTIONS = ("normal", "lognormal", "gumbel")


def in_scipy(distribution, mean, std):
    if distribution == "lognormal":
        spread = 1 + (std / mean) ** 2
        return stats.lognorm(np.sqrt(np.log(spread)), scale=mean / np.sqrt(spread))
    if distribution == "gumbel":
        scale = std / stats.gumbel_r.std()
        return stats.gumbel_r(mean - scale * stats.gumbel_r.mean(), scale)
    return stats.norm(mean, std)


@pytest.mark.parametrize("unit", [1, 1e6, 1e-9])
def test_beta_is_the_same_in_any_unit(unit):
    R, S = Variable("lognormal", 300 * unit, 30 * unit), Variable("gumbel", 150 * unit, 30 * unit)
    assert reliability(R, S).beta == pytest.approx(2.895214, abs=1e-6)


def test_two_normal_variables_have_the_closed_form_with_its_sign():
    found = reliability(Variable("normal", 80, 6), Variable("normal", 100, 8))
    assert found.beta == pytest.approx(-2)
    assert found.failure_probability == pytest.approx(0.97725, abs=1e-5)
    assert found.alpha == pytest.approx([0.6, -0.8])
    assert found.design_point == pytest.approx([87.2, 87.2])


def test_the_sign_follows_the_medians_and_not_the_means():
    found = reliability(Variable("lognormal", 102, 40), Variable("lognormal", 100, 5))
    assert found.beta == pytest.approx(-0.132301, abs=1e-6)


@pytest.mark.parametrize("resistance", [130, 400, 2000])
def test_a_constant_against_a_gumbel_load_is_exact_far_into_the_tail(resistance):
    found = reliability(Variable("normal", resistance, 0), Variable("gumbel", 100, 4))
    assert found.beta == pytest.approx(stats.norm.isf(in_scipy("gumbel", 100, 4).sf(resistance)))


@pytest.mark.parametrize(
    ("seed", "kinds"), list(enumerate(itertools.product(DISTRIBUTIONS, repeat=3)))
)
def test_beta_and_sensitivities_agree_with_openturns(seed, kinds, validate):
    ot = pytest.importorskip("openturns")
    random = np.random.default_rng(seed)
    loads = random.uniform(20, 100, 2)
    means = np.array([loads.sum() * random.uniform(0.8, 2.5), *loads])
    stds = means * random.uniform(0.05, [0.2, 0.2, 0.4])
    in_openturns = {
        "normal": ot.Normal,
        "lognormal": lambda *moments: ot.LogNormalMuSigma(*moments).getDistribution(),
        "gumbel": lambda *moments: ot.GumbelMuSigma(*moments).getDistribution(),
    }
    cases = list(zip(kinds, means, stds, strict=True))
    joint = ot.JointDistribution([in_openturns[kind](mean, std) for kind, mean, std in cases])
    function = ot.SymbolicFunction(["R", "D", "L"], ["R - D - L"])
    margin = ot.CompositeRandomVector(function, ot.RandomVector(joint))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    analysis = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0.0))
    analysis.run()
    expected = analysis.getResult()

    found = reliability(*(Variable(*case) for case in cases))
    validate(
        f"OpenTURNS: β for {', '.join(kinds)}",
        found.beta,
        pytest.approx(expected.getGeneralisedReliabilityIndex(), abs=1e-4),
    )
    assert found.alpha**2 == pytest.approx(np.array(expected.getImportanceFactors()), abs=2e-3)


def test_the_nearest_of_two_design_points_is_found():
    # Against a constant, the second load follows from the first: scan the whole limit state.
    steady, wild = ("normal", 10.0, 3.0), ("lognormal", 1.0, 1.0)
    resistances = np.linspace(15, 60, 46)
    u = np.linspace(0, 7, 20_001)[:, np.newaxis]
    rest = resistances - in_scipy(*wild).isf(stats.norm.sf(u))
    nearest = np.hypot(u, (rest - 10) / 3).min(axis=0)
    found = reliability(Variable("normal", resistances, 0), Variable(*steady), Variable(*wild))
    assert found.beta == pytest.approx(nearest, abs=1e-4)


def test_situations_broadcast_and_do_not_affect_each_other():
    means, loads = np.array([[200.0], [300.0]]), [100, 150, 250]
    R, S = Variable("lognormal", means, 30), Variable("gumbel", loads, 30)
    together = reliability(R, S, samples=500)
    alone = reliability(Variable("lognormal", 300, 30), Variable("gumbel", 150, 30), samples=500)
    assert together.alpha.shape == (2, 2, 3)
    assert together.beta[1, 1] == pytest.approx(alone.beta)
    assert together.beta_sampled[1, 1] == pytest.approx(alone.beta_sampled)
    assert json.loads(to_json(together))["beta"][1][1] == pytest.approx(2.895214)
    assert "2.895" in str(together)


@pytest.mark.parametrize("mean", [100, 180, 300, 600])
def test_importance_sampling_agrees_with_the_integral(mean):
    R, S = ("lognormal", mean, 0.2 * mean), ("gumbel", 150, 30)
    resistance, load = in_scipy(*R), in_scipy(*S)
    x = np.linspace(1, 2000, 20_000)
    exact = stats.norm.isf(integrate.simpson(resistance.pdf(x) * load.sf(x), x=x))
    found = reliability(Variable(*R), Variable(*S), samples=100_000)
    assert found.beta_sampled_stderr < 0.005
    assert found.beta_sampled == pytest.approx(exact, abs=3 * found.beta_sampled_stderr)
    assert not found.warnings


def test_sampling_warns_where_form_is_poor():
    found = reliability(
        Variable("normal", 14, 0.1), *[Variable("gumbel", 1, 0.5)] * 8, samples=20_000
    )
    assert found.beta_sampled < found.beta - 0.1
    assert "differ" in found.warnings[0]


@pytest.mark.parametrize(
    ("R", "S"),
    [
        (("lognormal", 100, 10), ("normal", -5, 0)),
        (("normal", 100, 0), ("normal", 50, 0)),
        (("normal", [100, 100], [5, 0]), ("normal", 50, 0)),
    ],
    ids=["cannot fail", "no scatter", "one situation of two"],
)
def test_a_search_that_does_not_converge_gives_a_message(R, S):
    with pytest.raises(InputError, match="did not converge"):
        reliability(Variable(*R), Variable(*S))


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (("weibull", 1, 1), "normal, lognormal and gumbel"),
        (("normal", 1, -1), "negative"),
        (("lognormal", -1, 1), "positive"),
        (("normal", np.nan, 1), "finite"),
        (("normal", "many", 1), "numbers"),
        (("normal", [1, 2], [1, 2, 3]), "matching"),
        (("normal", [1, 2, 3], 1), "one length"),
    ],
)
def test_an_impossible_variable_is_refused(variable, message):
    with pytest.raises(InputError, match=message):
        reliability(Variable(*variable), Variable("normal", [0, 1], 1))


def test_a_second_design_point_is_sampled_and_named():
    variables = Variable("normal", 14, 0.1), *[Variable("lognormal", 1, 1)] * 2
    load, x = in_scipy("lognormal", 1, 1), np.linspace(0, 7, 20_001)
    exact = 2 * integrate.simpson(load.pdf(x) * load.sf(14 - x), x=x) + load.sf(7) ** 2
    found = reliability(*variables, samples=50_000)
    assert found.beta_sampled == pytest.approx(stats.norm.isf(exact), abs=0.02)
    assert [notice.code for notice in reliability(*variables).notices] == ["several-design-points"]
