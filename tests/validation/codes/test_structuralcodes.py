"""Punching against fib's structuralcodes, on synthetic slabs that reach every branch."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from strutcal.pipelines import theory

ec2_2004 = pytest.importorskip("structuralcodes.codes.ec2_2004")  # not on Python 3.14
mc2010 = pytest.importorskip("structuralcodes.codes.mc2010")

SLABS = list(product([400, 3000], [90, 250, 600], [0.0005, 0.01, 0.03], [20, 80]))


def on_slabs(name, **more):
    u0, d, rho, fc = np.transpose(SLABS)
    return theory(name, u0=(u0, "mm"), d=(d, "mm"), rho=rho, fc=(fc, "MPa"), **more)["V_n"] * 1e3


def test_en1992_is_the_shear_stress_of_a_beam_on_the_control_perimeter(validate):
    def peer(u0, d, rho, fc):
        u1 = u0 + 2 * np.pi * 2 * d
        return ec2_2004.VRdc(fc, d, rho * u1 * d, u1, NEd=0, Ac=1, fcd=fc, gamma_c=1)

    validate(
        "EN 1992-1-1:2004, N", on_slabs("en1992-punching"), approx([peer(*slab) for slab in SLABS])
    )


def test_the_crack_theory_with_characteristic_coefficients_is_model_code_2010(validate):
    f_y, r_s, d_g, E_s = 500, 1500, 22, 205e3

    def peer(u0, d, rho, fc):
        m_R = rho * f_y * d**2 * (1 - rho * f_y / (2 * fc))

        def surplus(V):
            m = V * (r_s - u0 / (2 * np.pi)) / (2 * np.pi * r_s)
            psi = mc2010.psi_punching_level_two(r_s, f_y, d, E_s, m, m_R)
            k_psi = mc2010.k_psi(mc2010.k_dg(d_g), d, psi)
            return mc2010.v_rdc_punching(k_psi, u0 + np.pi * d, d, fc, gamma_c=1) - V

        return brentq(surplus, 0, 1e9, rtol=1e-14)

    steel = {"fy": (f_y, "MPa"), "rs": (r_s, "mm"), "dg": (d_g, "mm"), "Es": (E_s, "MPa")}
    ours = on_slabs("csct-punching", a=2 / 3, g=19.2, **steel)
    cap = [0.6 * (u0 + np.pi * d) * d * np.sqrt(fc) for u0, d, _, fc in SLABS]  # the Code's own
    assert (ours < cap).sum() > 30
    validate(
        "Model Code 2010, N",
        np.minimum(ours, cap),
        approx([peer(*slab) for slab in SLABS], rel=1e-12),
    )
