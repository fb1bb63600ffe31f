"""Tension fields against statics and Childers' worked example, in pounds and inches."""

import numpy as np
import pytest
from pytest import approx

from strutcal.calibration.evaluation import evaluate
from strutcal.calibration.theories import catalogue
from strutcal.pipelines import compare
from strutcal.pipelines.audits import run_audit

# The example states a depth of 28.5 in, but its arithmetic takes 28.3.
BEAM = {"S": 50_000, "h": 28.3, "d": 7, "t": 0.051, "A_s": 0.414}


def wagner(**changes):
    return evaluate(catalogue()["wagner-tension-field"], BEAM | changes)


def childers(**changes):
    inputs = BEAM | {"E": 1e7, "fixity": 1.6} | changes
    return evaluate(catalogue()["childers-tension-field"], inputs)


def test_wagners_stresses_in_the_example(validate):
    validate("Wagner's diagonal tension, psi", wagner()["sigma_t"], approx(69_400, rel=0.005))
    assert wagner()["M_f"] * 1.33 / 0.452 == approx(21_200, rel=0.005)
    assert wagner()["sigma_s"] == approx(34_700 * 0.051 * 7 / 0.414, rel=0.005)


def test_the_modified_stresses_in_the_example(validate):
    result = childers()
    validate("Buckling stress, psi", result["tau_b"], approx(4280, rel=0.01))
    assert result["w"] == approx(1.21, rel=0.015)
    validate("Childers' diagonal tension, psi", result["sigma_t"], approx(65_120, rel=0.005))
    validate("Stiffener stress, psi", result["sigma_s"], approx(18_900, rel=0.015))
    assert childers(base=0.75)["sigma_s"] == approx(17_600, rel=0.015)


def test_the_examples_flange_stress_needs_the_area_of_both_flanges():
    def sigma_f(A_f):
        web = childers()
        inputs = {"M": 1e6, "W": 531 / 14, "A_f": A_f, "W_f": 1 / 2.51}
        inputs |= {"N_f": web["N_f"], "M_f": web["M_f"]}
        return evaluate(catalogue()["tension-field-flange"], inputs)["sigma_f"]

    assert sigma_f(2.54) == approx(50_900, rel=0.005)
    assert sigma_f(2.54 / 2) == approx(50_900 + 9850, rel=0.005)


@pytest.mark.parametrize("degrees", [30, 45, 52])
class TestStatics:
    def test_wagners_diagonals_balance_the_shear_and_the_frame(self, degrees):
        result, theta = wagner(theta=f"{degrees}deg"), np.radians(degrees)
        pull = result["sigma_t"] * 0.051
        assert pull * 28.3 * np.cos(theta) * np.sin(theta) == approx(50_000)
        assert pull * 28.3 * np.cos(theta) ** 2 == approx(2 * result["N_f"])
        assert pull * 7 * np.sin(theta) ** 2 == approx(result["sigma_s"] * 0.414)

    def test_the_equilibrium_form_is_eqs_1_and_2(self, degrees):
        result, theta = childers(theta=f"{degrees}deg", form="equilibrium"), np.radians(degrees)
        sin, cos = np.sin(theta), np.cos(theta)
        sigma_c, tau_1 = result["tau_b"] * np.sin(2 * theta), result["tau_b"] * np.cos(2 * theta)
        shear = (result["sigma_t"] + sigma_c) * sin * cos + tau_1 * (cos**2 - sin**2)
        upright = result["sigma_t"] * sin**2 - sigma_c * cos**2 + 2 * tau_1 * sin * cos
        assert shear == approx(50_000 / (28.3 * 0.051))
        assert upright == approx(12 * result["M_f"] / (0.051 * 7**2))

    def test_the_published_form_is_eq_4(self, degrees):
        result, x = childers(theta=f"{degrees}deg"), np.radians(degrees)
        f_2 = (np.cos(2 * x) ** 2 + 1) * np.tan(x) + np.sin(2 * x) * np.cos(x) ** 2
        f_2 -= np.sin(4 * x) / 2
        upright = 50_000 / (28.3 * 0.051) * np.tan(x) - result["tau_b"] * f_2
        assert upright == approx(12 * result["M_f"] / (0.051 * 7**2))

    def test_a_very_thin_web_is_wagners(self, degrees):
        thin = {"t": 1e-4, "theta": f"{degrees}deg"}
        for output in ("sigma_s", "sigma_t", "N_f", "M_f"):
            assert childers(**thin)[output] == approx(wagner(**thin)[output], rel=1e-5)


def test_an_unbuckled_web_is_in_plain_shear_and_says_so():
    result = childers(S=1000, form="equilibrium")
    assert (result["sigma_t"], result["sigma_s"]) == approx((1000 / (28.3 * 0.051), 0))
    assert "not buckled" in result.warnings[0]


def test_the_one_test_stands_beside_each_theory():
    ratios = {m.name: m.ratio.mean for m in compare("childers-stiffener-stress").models}
    assert ratios["Wagner"] == approx(0.525, abs=0.02)
    assert ratios["Childers"] == approx(16_000 / 18_900, abs=0.02)
    assert ratios["Wagner"] < ratios["Childers, in equilibrium"] < ratios["Childers"]


@pytest.mark.parametrize("table", ["childers-summary", "childers-example"])
def test_each_disagreeing_cell_has_its_evidence(table):
    audit = run_audit(table)
    assert audit.agreeing and audit.disagreeing
    assert all(cell.evidence for cell in audit.disagreeing)
