"""ACI 318 against Wight and MacGregor's textbook, 6th edition, as quoted in Kodestruct's tests."""

import numpy as np
import pytest
from pytest import approx

from strutcal.pipelines import theory

ROOT_PSI = np.sqrt(0.006894757)  # what 1 √f_c in psi is in MPa
UNROUNDED = {"C": 4 * ROOT_PSI, "C_beta": 2 * ROOT_PSI, "C_s": ROOT_PSI, "d0": "10in"}
COLUMN_13_11 = {"u0": "76in", "d": "4.75in", "fc": "3000psi", "beta": 26 / 12}


def test_example_13_11_at_an_oblong_column(validate):
    inch_pound = theory("aci-punching", **COLUMN_13_11, **UNROUNDED)
    validate(
        "Example 13-11: φV_n in lb, perimeter in inches",
        (0.75 * inch_pound["V_n"], inch_pound["u"]),
        approx((71_300, 95), rel=1e-3),
    )
    assert theory("aci-punching", **COLUMN_13_11)["V_n"] == approx(inch_pound["V_n"], rel=0.025)


@pytest.mark.parametrize(
    ("slab", "v"),
    [
        ({"u0": "1m", "d": "200mm", "fc": "25MPa"}, 0.33 * 5),
        ({"u0": "1m", "d": "750mm", "fc": "25MPa"}, 0.33 * 5 / np.sqrt(2)),
        ({"u0": "7.2m", "d": "200mm", "fc": "25MPa"}, 0.083 * 3 * 5),
        ({"u0": "1m", "d": "200mm", "fc": "100MPa"}, 0.33 * 8.3),
    ],
)
def test_the_other_branches_by_hand(slab, v):
    assert theory("aci-punching", **slab)["v"] == approx(v)


def test_a_round_column_has_a_round_perimeter():
    slab = theory("aci-punching", u0=(300 * np.pi, "mm"), d="200mm", fc="25MPa", shape="round")
    assert slab["u"] == approx(500 * np.pi)
