"""AISC 360-22 against AISC's Design Examples, version 16, as read in a third party's text copy.

The examples round every step to three figures, so they are matched to 0.5 %.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from strutcal.pipelines import fit, theory

STEEL = {"Fy": "50ksi", "E": "29000ksi"}
W18X50 = {"rts": "1.98in", "J": "1.24in^4", "Sx": "88.9in^3", "ho": "17.4in"}
BEAM_F1 = W18X50 | STEEL | {"Zx": "101in^3", "ry": "1.65in"}
GIRDER_G8 = STEEL | {"h": "33in", "t": "0.3125in", "Aw": "11.25in^2"}


def printed(value):
    return approx(value, rel=0.005)


@pytest.mark.parametrize(("F_e", "F_n"), [(109, 41.3), (27.0, 23.0), (12.1, 10.6)])
def test_e1e_column_curve_which_aisi_shares(F_e, F_n, validate):
    validate(
        f"E.1E: F_n at F_e = {F_e} ksi",
        theory("aisi-dsm-global", Py=50, Pcre=F_e)["P_n"],
        printed(F_n),
    )


@pytest.mark.parametrize(
    ("h", "t", "F_n", "F_el", "h_e"),
    [
        (14.2, 0.275, 41.3, 41.5, 11.7),
        (14.2, 0.275, 23.0, 41.5, 14.2),
        (15, 0.25, 28.9, 30.7, 12.6),
    ],
)
def test_e1e_and_e2_effective_depth_of_a_slender_web(h, t, F_n, F_el, h_e, validate):
    web = theory("aisc-effective-width", b=h, t=t, E=29000, Fn=F_n)
    validate(f"E.1E and E.2: effective depth at F_n = {F_n} ksi", web["b_e"], printed(h_e))
    assert web["F_el"] == approx(F_el, rel=0.006)  # the examples square a rounded c₂


def by_e7(b_t, c1, c2, k_r, F_n=50, E=29000):
    """Eqs. E7-3 and E7-5 with the table's rounded c₂, for a plate of unit thickness."""
    root = c2 * k_r * np.sqrt(E / F_n) / b_t
    return b_t * (1 - c1 * root) * root


@pytest.mark.parametrize(
    ("given", "row"),
    [
        ({"element": "tube-wall"}, (0.20, 1.38, 1.40)),
        ({"element": "rolled-flange"}, (0.22, 1.49, 0.56)),
        ({"element": "angle-leg"}, (0.22, 1.49, 0.45)),
        ({"c1": 0.22}, (0.22, 1.49, 0.56)),
        ({"c1": 0.20}, (0.20, 1.38, 1.40)),
        ({"k_r": 0.75}, (0.22, 1.49, 0.75)),
        ({"c1": 0.22, "k_r": 0.5}, (0.22, 1.49, 0.5)),
    ],
)
def test_the_element_sets_both_coefficients_and_either_implies_it(given, row):
    found = theory("aisc-effective-width", b=60, t=1, E=29000, Fn=50, **given)
    assert found["b_e"] == printed(by_e7(60, *row))
    assert not found.warnings
    plates = pd.DataFrame({"b": [50.0, 60, 70, 80]}).assign(y=lambda p: by_e7(p.b, *row))
    inputs = ", ".join(f"{name}={value!r}" for name, value in given.items())
    result = fit(plates, f"y ~ aisc-effective-width(b, 1, 29000, 50, {inputs})")
    assert result.ratio.mean == printed(1)


def test_a_column_chooses_the_element_row_by_row_and_a_refit_knows_its_published_value():
    plates = pd.DataFrame({"b": [50.0, 60, 70, 80], "kind": ["web", "tee-stem"] * 2})
    web, stem = by_e7(plates.b, 0.18, 1.31, 1.49), by_e7(plates.b, 0.22, 1.49, 0.75)
    plates["y"] = np.where(plates.kind == "web", web, stem)
    sizes = {"b": plates.b, "t": 1, "E": 29000, "Fn": 50}
    assert theory("aisc-effective-width", **sizes, element=plates.kind)["b_e"] == printed(plates.y)
    rule = "y ~ aisc-effective-width(b, 1, 29000, 50, {})".format
    assert fit(plates, rule("element=kind")).ratio.cov < 0.005
    refit = fit(plates.assign(y=stem), rule("k_r=k, element='tee-stem'")).coefficients["k"]
    assert (refit.estimate, refit.published) == printed((0.75, 0.75))


def test_e1e_and_f3b_slenderness_limits(validate):
    limits = theory("aisc-slenderness-limits", **STEEL)
    found = [limits[f"lambda_{limit}"] for limit in ("cf", "cw", "pf", "rf")]
    validate("E.1E and F.3B: limits of slenderness", found, printed([13.5, 35.9, 9.15, 24.1]))


@pytest.mark.parametrize(
    ("start", "end", "C_b"), [(1 / 3, 2 / 3, 1.01), (0, 1 / 2, 1.30), (0, 1, 1.14)]
)
def test_moment_gradient_of_a_uniformly_loaded_span(start, end, C_b, validate):
    x = np.linspace(start, end, 5)
    M = -x * (1 - x)
    found = theory("aisc-moment-gradient", Mmax=M.min(), MA=M[1], MB=M[2], MC=M[3])
    validate(
        f"C_b, between {start:.2f} and {end:.2f} of a uniformly loaded span",
        found["C_b"],
        approx(C_b, abs=0.005),
    )


def test_f1_3b_elastic_critical_stress(validate):
    found = theory("aisc-lateral-buckling", Lb="210in", Cb=1.3, E="29000ksi", **W18X50)
    validate("F.1-3B: F_cr, M_cr", (found["F_cr"], found["M_cr"]), printed((43.2, 3840)))


@pytest.mark.parametrize(
    ("L_b", "C_b", "M_n"), [("1ft", 1, 5050), ("140in", 1.01, 339 * 12), ("17.5ft", 1.3, 3840)]
)
def test_f1_1b_to_f1_3b_strength_as_the_braces_move_apart(L_b, C_b, M_n, validate):
    beam = theory("aisc-beam-strength", Lb=L_b, Cb=C_b, **BEAM_F1)
    validate(
        f"F.1-1B to F.1-3B: M_n, L_p, L_r at L_b = {L_b}",
        (beam["M_n"], beam["L_p"], beam["L_r"]),
        printed((M_n, 69.9, 203)),
    )


def test_a_steep_gradient_never_lifts_a_beam_past_its_plastic_moment():
    beams = theory("aisc-beam-strength", Lb=([100, 210], "in"), Cb=2.3, **BEAM_F1)
    assert beams["M_n"] == approx(50 * 101)


def test_the_elastic_stress_is_timoshenkos_for_a_uniform_moment():
    E, G, I_y, J, S_x, h_o, L = 29000, 11200, 40.1, 1.24, 88.9, 17.4, 300
    rule = theory(
        "aisc-lateral-buckling", Lb=L, rts=np.sqrt(I_y * h_o / 2 / S_x), J=J, Sx=S_x, ho=h_o, E=E
    )
    warping = np.pi**2 * E * I_y * h_o**2 / 4 / L**2
    assert rule["M_cr"] == approx(np.pi / L * np.sqrt(E * I_y * (G * J + warping)), rel=0.002)


def test_g8b_end_panel_and_second_panel(validate):
    end, second = (theory("aisc-web-shear", a=a, **GIRDER_G8) for a in ("42in", "90in"))
    validate(
        "G.8B, end panel: k_v, C_v1, V_n",
        (end["k_v"], end["C_v1"], end["V_n1"]),
        printed((8.09, 0.710, 241)),
    )
    validate("G.8B, second panel: k_v, V_n", (second["k_v"], second["V_n"]), printed((5.67, 206)))
    assert second["C_v2"] == printed(0.442 * (106 / 105.6) ** 2)  # the example rounds h/t


def test_g8a_tension_field_ends_at_three_depths(validate):
    last, beyond = (theory("aisc-web-shear", a=a, **GIRDER_G8) for a in ("99in", "56ft"))
    assert last["k_v"] == approx(5 + 5 / 9) and not last.warnings
    validate("G.8A: k_v, V_n", (beyond["k_v"], beyond["V_n"]), printed((5.34, 196)))
    assert "no tension field" in beyond.warnings[0]


def test_narrow_flanges_anchor_less_and_a_stocky_web_yields():
    wide, narrow = (
        theory("aisc-web-shear", a="33in", flanges=flanges, **GIRDER_G8)
        for flanges in ("wide", "narrow")
    )
    V_y, buckling = 0.6 * 50 * 11.25, wide["C_v2"]
    share = (narrow["V_n"] / V_y - buckling) / (wide["V_n"] / V_y - buckling)
    assert share == approx(np.sqrt(2) / (1 + np.sqrt(2)))
    assert theory("aisc-web-shear", a="33in", **GIRDER_G8 | {"t": "1in"})["V_n"] == approx(V_y)


def test_a_tension_field_never_gives_less_than_g2_1():
    girder = STEEL | {"h": "48in", "t": "0.3125in", "a": "144in", "Aw": "15.6in^2"}
    C_v1 = 1.10 * np.sqrt((5 + 5 / 9) * 29000 / 50) / (48 / 0.3125)
    assert theory("aisc-web-shear", flanges="narrow", **girder)["V_n"] == approx(30 * 15.6 * C_v1)


def test_stiffeners_against_values_worked_by_hand_for_want_of_an_example():
    h = ([60, 80, 96, 120], "in")
    found = theory("aisc-web-stiffener", h=h, t="0.375in", a="60in", **STEEL)
    assert found["I_st2"] == approx([1.6, 7.7, 13.9, 25.3], abs=0.05)
    assert found["I_st1"][0] == printed(23.2)
