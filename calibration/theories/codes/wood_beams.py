"""Lateral stability of a rectangular wooden beam, by the National Design Specification."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theory import LENGTH, STRESS, Symbol, Theory


def beam_stability(
    b: Array, d: Array, le: Array, Emin: Array, Fb: Array, K: Array, c: Array
) -> tuple[Array, Array, Array]:
    """NDS 3.3.3, with the root of its quadratic in the form that loses no digits."""
    R_B = np.sqrt(le * d) / b
    F_bE = K * Emin / R_B**2
    r = F_bE / Fb
    return 2 * r / (1 + r + np.sqrt((1 + r) ** 2 - 4 * c * r)), R_B, F_bE


NDS = Theory(
    name="nds-beam-stability",
    title="Beam stability factor of a wooden beam, by the NDS",
    function=beam_stability,
    inputs={
        "b": Symbol("breadth", LENGTH),
        "d": Symbol("depth", LENGTH),
        "le": Symbol("effective length: 1.84† × the unbraced one, under uniform moment", LENGTH),
        "Emin": Symbol("adjusted modulus of elasticity for stability", STRESS),
        "Fb": Symbol("bending design value, adjusted for all but stability", STRESS),
        "K": Symbol("buckling coefficient", published=1.20),
        "c": Symbol("interaction of buckling and rupture", possible="0 <= x <= 1", published=0.95),
    },
    outputs={
        "C_L": Symbol("beam stability factor"),
        "R_B": Symbol("slenderness ratio"),
        "F_bE": Symbol("critical buckling design value", STRESS),
    },
    equation=r"C_L = \frac{1 + r}{2c} - \sqrt{\left(\frac{1 + r}{2c}\right)^2 - \frac{r}{c}}, "
    r"\quad r = \frac{F_{bE}}{F_b}, \quad F_{bE} = \frac{K E_{min}}{R_B^2}, \quad "
    r"R_B = \frac{\sqrt{l_e d}}{b}",
    source="NDS 2018, 3.3.3",
    checked_against="Structural Wood Design Example E1.2a, quoted in the tests of the program XC",
    assumptions=(
        "A solid rectangular beam, held against rotation at its bearings.",
        "Emin and Fb are design values already, so C_L Fb takes no further factor of safety.",
    ),
    valid={
        "R_B <= 50": "the standard allows no slenderness ratio above 50†",
        "d > b": "a beam no deeper than it is broad needs no reduction†",
    },
)
