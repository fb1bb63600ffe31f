"""Both editions of EN 1992-1-1, against values in the tests of XC and of Blueprints."""

import numpy as np
import pytest
from pytest import approx

from strutcal.pipelines import theory

SLAB = {"d": "200mm", "fc": "30MPa"}


def second_generation(k_pb=2.0, **inputs):
    """At a column whose perimeter gives this k_pb."""
    u0 = np.pi * 200 * ((3.6 / k_pb) ** 2 - 1)
    return theory("en1992-2023-punching", **SLAB | {"u0": (u0, "mm"), "rho": 0.01} | inputs)


def test_2004_divides_the_least_strength_by_no_partial_factor(validate):
    slab = theory("en1992-punching", u0="1600mm", d="345mm", rho="0.2186%", fc="30MPa")
    validate("2004: minimum v_Rd, MPa", slab["v_Rd"], approx(0.409 / 0.9126672, rel=1e-5))
    assert slab["V_Rd"] == approx(slab["v_Rd"] * (1600 + 4 * np.pi * 345) * 0.345)
    heavier = theory("en1992-punching", u0="1600mm", rho=0.01, **SLAB)
    assert heavier["v_Rd"] == approx(0.12 * 2 * 30 ** (1 / 3))


@pytest.mark.parametrize(("k_pb", "rho", "v_Rd"), [(1.2, 0.01, 0.867531), (2.5, 0.02, 1.956152)])
def test_2023_eq_8_94_under_its_cap_and_on_it(k_pb, rho, v_Rd, validate):
    slab = second_generation(k_pb, rho=rho)
    validate(f"2023, eq. 8.94: v_Rd at k_pb = {k_pb}", slab["v_Rd"], approx(v_Rd, rel=1e-6))
    assert slab["V_n"] == approx(1.4 * v_Rd * slab["u"] * 0.2, rel=1e-6)


@pytest.mark.parametrize(("u0", "k_pb"), [(1500, 2.204541), (2350, 1), (500, 2.5)])
def test_2023_eq_8_96_between_its_bounds(u0, k_pb, validate):
    slab = second_generation(u0=(u0, "mm"), d=((2400 - u0) / np.pi, "mm"))
    validate(f"2023, eq. 8.96: k_pb at u0 = {u0} mm", slab["k_pb"], approx(k_pb, rel=1e-6))


@pytest.mark.parametrize(
    ("fc", "dg", "ap", "d_dg", "a_pd"),
    [
        (30, 32, 0, 40, 200),
        (90, 18, 0, 24, 200),
        (30, 16, 900, 32, 150),
        (30, 16, 3000, 32, 200),
        (30, 16, 50, 32, 200 / np.sqrt(8)),
    ],
)
def test_2023_roughness_and_short_spans(fc, dg, ap, d_dg, a_pd):
    slab = second_generation(1.5, fc=(fc, "MPa"), dg=(dg, "mm"), ap=(ap, "mm"))
    assert slab["v"] == approx(0.6 * 1.5 * np.cbrt(fc * d_dg / a_pd))
