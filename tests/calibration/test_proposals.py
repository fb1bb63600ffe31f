"""Proposals on synthetic tests, against the standards' formulas written out here."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from strutcal import pipelines
from strutcal.data import InputError
from strutcal.pipelines import factor

N = 120
_random = np.random.default_rng(3)
X = _random.uniform(20, 90, N)
TESTS = pd.DataFrame(
    {
        "x": X,
        "y": 0.187 * X**0.362 * np.exp(_random.normal(0, 0.15, N)),
        "lab": np.arange(N) % 6,
        "shape": np.where(X < 50, "round", "square"),
    }
)
POWER = "y ~ k * x^p"


def propose(formula=POWER, method="aisi", tests=TESTS, meet="standard", **options):
    found = pipelines.propose(tests, formula, method=method, meet=meet, bootstrap=0, **options)
    return found.proposal


def aisi_phi(ratios, estimated=2):
    n, nu = len(ratios), len(ratios) - estimated
    variance = (1 + 1 / n) * nu / (nu - 2) * (ratios.std(ddof=estimated) / ratios.mean()) ** 2
    return 1.52 * 1.1 * ratios.mean() * np.exp(-2.5 * np.sqrt(0.01 + 0.0025 + variance + 0.21**2))


def d8_gamma(predicted):
    y = TESTS["y"].to_numpy()
    b, Q = y @ predicted / (predicted @ predicted), np.log(y / predicted).std(ddof=2)
    return 1 / (b * np.exp(-3.04 * Q - Q**2 / 2))


def power(proposal):
    return proposal.coefficients["k"] * X ** proposal.coefficients["p"]


def codes(proposal):
    return {notice.code for notice in proposal.notices}


@pytest.mark.parametrize("phi", [None, 0.6, 0.85])
def test_no_rule_of_two_digits_reaches_the_target_and_wastes_less(phi):
    proposal = propose(phi=phi)
    ratios = TESTS["y"].to_numpy() / power(proposal)
    assert proposal.phi <= aisi_phi(ratios) == approx(proposal.supported)
    assert proposal.phi == (phi or approx(round(proposal.phi * 20) / 20))
    assert proposal.ratio.mean == approx(ratios.mean())
    assert proposal.beta >= proposal.target_beta == 2.5

    best, y = 0, TESTS["y"].to_numpy()
    for k, p in product(np.arange(10, 45) / 100, np.arange(25, 50) / 100):
        supported = aisi_phi(y / (k * X**p))
        used = phi * (supported >= phi) if phi else np.floor(supported * 20) / 20
        best = max(best, used * np.exp(np.log(k * X**p).mean()))
    assert np.exp(np.log(proposal.design).mean()) == approx(best, rel=1e-9 if phi else 3e-3)


@pytest.mark.parametrize(("digits", "gamma"), [(1, None), (2, 1.5), (3, 1.25)])
def test_a_partial_factor_divides_the_formula_as_it_is_written(digits, gamma):
    proposal = propose(method="en1990-d8", digits=digits, gamma=gamma)
    assert all(float(f"{v:.{digits}g}") == v for v in proposal.coefficients.values())
    assert proposal.gamma_M >= d8_gamma(power(proposal)) == approx(proposal.supported)
    assert proposal.design == approx(power(proposal) / proposal.gamma_M)
    assert proposal.reserve < 0.04
    assert "phi" not in proposal.to_dict()


def test_a_scale_factor_follows_its_rounded_exponent_over_decades():
    stress = np.linspace(200, 300, 40)
    cycles = 3e40 * stress**-14.4 * np.exp(np.random.default_rng(1).normal(0, 0.05, 40))
    tests = pd.DataFrame({"S": stress, "N": cycles})
    for formula in ("N ~ C * S^(-m)", "log10(N) ~ log10(C) - m * log10(S)"):
        proposal = propose(formula, tests=tests, start={"C": 1e40, "m": 14}, phi=0.8)
        assert proposal.coefficients["m"] == 14
        assert proposal.reserve < 0.04


def test_bounds_and_fixed_values_are_kept():
    proposal = propose(fix={"p": 1 / 3}, bounds={"k": (0.1, 0.225)}, phi=0.6)
    assert proposal.coefficients == {"k": 0.22}
    assert "wasteful-rounding" in codes(proposal)


def test_a_formula_without_coefficients_gets_only_its_factor():
    supported = aisi_phi(TESTS["y"].to_numpy() / (0.2 * X**0.35), estimated=1)
    assert propose("y ~ 0.2 * x^0.35", step=0.01).phi == approx(np.floor(supported * 100) / 100)


def test_each_specimen_is_set_against_the_rule_in_force():
    proposal = propose(published={"k": 0.1, "p": 0.5}, in_force_factor=0.9)
    change = proposal.phi * power(proposal) / (0.9 * 0.1 * X**0.5) - 1
    old = proposal.in_force
    assert [c.change for c in old.changes] == approx(change)
    assert (old.gain, old.lose) == ((change > 0).sum(), (change < 0).sum())
    assert old.supported == approx(aisi_phi(TESTS["y"].to_numpy() / (0.1 * X**0.5), estimated=1))
    assert old.reaches == (old.supported >= 0.9)

    other = propose(in_force="y ~ 0.1 * sqrt(x)")
    assert [c.old for c in other.in_force.changes] == approx(other.phi * 0.1 * X**0.5)
    assert "factor-in-force-assumed" in codes(other)
    assert "no-rule-in-force" in codes(propose())


def test_limits_and_reliability_follow_each_input():
    let = {"size": "x / 50", "part": "k * x", "form": "shape"}
    proposal = propose('y ~ where(form == "round", 1, 1) * part / size / x', let=let)
    assert proposal.tested == {
        "x": (X.min(), X.max()),
        "size": approx((X.min() / 50, X.max() / 50)),
    }
    assert proposal.kinds == {"form": ("round", "square")}
    along_x = [band for band in proposal.bands if band.input == "x"]
    assert [band.n for band in along_x] == [30] * 4
    assert [band.reaches for band in along_x][::3] == [False, True]
    ratios = TESTS["y"].to_numpy() / (proposal.coefficients["k"] * 50 / X)
    assert along_x[0].mean == approx(ratios[np.argsort(X)[:30]].mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gamma": 1.5}, "takes --phi, not --gamma"),
        ({"method": "en1990-d8", "phi": 0.9}, "does not use phi"),
        ({"formula": "y ~ 0.3 * x^0.35", "phi": 0.9}, "does not reach the target"),
        ({"formula": "y ~ k * sqrt(x * y)"}, "needs the test result"),
        ({"in_force": "y ~ c * x"}, "has no value for c"),
        ({"in_force": "2 * y ~ x"}, "same left side"),
        ({"in_force_factor": 0.9}, "has no value for k and p"),
        ({"set": {"P_m": 1.1}}, "cannot take P_m as given"),
        ({"set": {"R_m": 1.1}}, "cannot take R_m as given"),
        ({"method": "en1990-d8", "set": {"b": 1.1}}, "cannot take b as given"),
        ({"inputs": "y / x"}, "contains the test result"),
        ({"inputs": "depth"}, "--inputs: .*depth"),
    ],
)
def test_what_cannot_be_a_rule_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        propose(**options)


@pytest.mark.parametrize(
    ("refit", "method", "symbol"),
    [
        ({"lab": "lab"}, "aisi", "phi"),
        ({"scatter": "x"}, "en1990-d8", "design"),
        ({"censored": "y > 0.95"}, "aisi", "phi"),
    ],
)
def test_the_rule_holds_under_the_refits_model_of_errors(refit, method, symbol):
    proposal = propose(method=method, published={"k": 0.2, "p": 0.33}, **refit)
    held = factor(TESTS, POWER, method=method, fix=proposal.coefficients, bootstrap=0, **refit)
    share = proposal.phi or 1 / proposal.gamma_M
    assert 0.95 * held[symbol] < share <= held[symbol]
    assert proposal.predictive == approx(proposal.supported, rel=0.35)


def test_form_gives_either_factor():
    proposal = propose(method="form", gamma=1.25, live_to_dead=[3])
    held = factor(TESTS, POWER, method="form", fix=proposal.coefficients, live_to_dead=[3], phi=0.8)
    assert 2.5 <= proposal.beta == approx(held["beta"], abs=0.01)
