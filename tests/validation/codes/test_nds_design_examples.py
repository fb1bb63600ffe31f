"""The NDS against its Structural Wood Design Examples, as quoted in the tests of XC."""

from pytest import approx

from strutcal.pipelines import theory

BEAM_E1_2A = {"b": "3.5in", "d": "15.25in", "le": "375in", "Emin": "690000psi", "Fb": "1500psi"}


def test_e1_2a_beam_stability_factor(validate):
    beam = theory("nds-beam-stability", **BEAM_E1_2A)
    validate(
        "E1.2a: R_B, F_bE, C_L",
        (beam["R_B"], beam["F_bE"], beam["C_L"]),
        approx((21.6, 1776, 0.876), rel=0.002),
    )


def test_without_interaction_the_lesser_of_buckling_and_rupture_governs():
    beams = theory("nds-beam-stability", **BEAM_E1_2A | {"le": ([375, 750], "in")}, c=1)
    assert beams["C_L"] == approx([1, beams["F_bE"][1] / 1500])
