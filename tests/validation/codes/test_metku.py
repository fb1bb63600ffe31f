"""EN 1993-1-5 against metku 0.1.35, whose pinned dependencies keep it from being installed here.

The values were computed with its `en1993_1_5` module, for a plate 1 mm thick.
"""

import pytest
from pytest import approx

from strutcal.pipelines import theory


@pytest.mark.parametrize(
    ("element", "b", "f_y", "psi", "k", "b_e"),
    [
        ("internal", 30, 235, 1, 4, 30),
        ("internal", 60, 355, 1, 4, 38.3826),
        ("internal", 200, 460, 1, 4, 38.7849),
        ("internal", 80, 355, 0.5, 5.29032, 46.3503),
        ("internal", 100, 275, 0, 7.81, 64.4869),
        ("internal", 150, 355, -0.5, 13.4, 52.0174),
        ("internal", 200, 355, -1, 23.9, 52.9724),
        ("internal", 300, 355, -2, 53.82, 54.7492),
        ("outstand", 10, 235, 1, 0.43, 10),
        ("outstand", 20, 355, 1, 0.43, 12.994),
        ("outstand", 25, 355, 0.4, 0.4972, 14.2968),
        ("outstand", 30, 355, -1, 0.85, 9.22966),
    ],
)
def test_effective_width(element, b, f_y, psi, k, b_e, validate):
    plate = {"b": (b, "mm"), "t": "1mm", "fy": (f_y, "MPa"), "element": element, "psi": psi}
    found = theory("en1993-effective-width", **plate)
    validate(
        f"k_σ, b_e: {element}, b = {b} mm, f_y = {f_y} MPa, ψ = {psi}",
        (found["k_sigma"], found["b_e"]),
        approx((k, b_e), rel=1e-5),
    )


def test_aisi_has_the_same_curve_in_uniform_compression():
    found = theory("aisi-effective-width", b=[30, 60, 200], t=1, E=210e3, s=[235, 355, 460])
    assert found["b_e"] == approx([30, 38.3826, 38.7849], rel=1e-3)  # the Eurocode rounds 28.42
