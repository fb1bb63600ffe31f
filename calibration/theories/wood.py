"""The elastic constants of a plate sawn from wood, with its growth rings at any angle."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theory import ANGLE, STRESS, Symbol, Theory

RINGS = Symbol(
    "angle between the growth rings and the faces: 90 deg is quarter-sawn",
    ANGLE,
    "0 <= x <= 1.5708",  # a right angle, allowing for the rounding of 90 deg
    default="45 deg",
)


def plate_constants(
    rings: Array,
    E_L: Array,
    E_R: Array,
    E_T: Array,
    G_LR: Array,
    G_LT: Array,
    G_RT: Array,
    nu_LR: Array,
    nu_LT: Array,
    nu_RT: Array,
) -> tuple[Array, Array, Array, Array]:
    """The compliances turned about the grain; Trayer and March 1931 give the case of 45°."""
    radial, tangential = np.sin(rings) ** 2, np.cos(rings) ** 2
    rolling = 1 / G_RT - 2 * nu_RT / E_R
    E_y = 1 / (radial**2 / E_R + tangential**2 / E_T + radial * tangential * rolling)
    nu = radial * nu_LR + tangential * nu_LT
    return E_y, 1 / (radial / G_LR + tangential / G_LT), nu, nu * E_y / E_L


WOOD = Theory(
    name="wood-plate-constants",
    title="Elastic constants of a wooden plate at any ring angle",
    function=plate_constants,
    inputs={
        "rings": RINGS,
        "E_L": Symbol("modulus along the grain", STRESS, default="1.95e6 psi"),
        "E_R": Symbol("radial modulus", STRESS, default="0.13e6 psi"),
        "E_T": Symbol("tangential modulus", STRESS, default="0.07e6 psi"),
        "G_LR": Symbol("shear modulus, longitudinal–radial", STRESS, default="0.104e6 psi"),
        "G_LT": Symbol("shear modulus, longitudinal–tangential", STRESS, default="0.072e6 psi"),
        "G_RT": Symbol("shear modulus, radial–tangential", STRESS, default="0.005e6 psi"),
        "nu_LR": Symbol("radial contraction under stress along the grain", "1", "x >= 0", 0.45),
        "nu_LT": Symbol("tangential contraction under the same stress", "1", "x >= 0", 0.539),
        "nu_RT": Symbol("tangential contraction under radial stress", "1", "x >= 0", 0.559),
    },
    outputs={
        "E_y": Symbol("modulus across the plate's width", STRESS),
        "G": Symbol("shear modulus in the plate's plane", STRESS),
        "nu": Symbol("Poisson's ratio for stress along the grain"),
        "nu_yx": Symbol("Poisson's ratio for stress across the width"),
    },
    equation=(
        r"\frac{1}{E_y} = \frac{s^4}{E_R} + \frac{c^4}{E_T} + s^2c^2\left(\frac{1}{G_{RT}}"
        r" - \frac{2\nu_{RT}}{E_R}\right),\quad \frac{1}{G} = \frac{s^2}{G_{LR}}"
        r" + \frac{c^2}{G_{LT}},\quad \nu = s^2\nu_{LR} + c^2\nu_{LT}"
    ),
    source="Trayer and March 1931, appendix, Elastic constants of spruce",
    checked_against="The paper's constants for rings at 45°",
    assumptions=(
        "s and c are the sine and cosine of the ring angle. The rings are flat, and the grain "
        "runs along the plate.",
        "The defaults are the paper's constants for spruce.",
    ),
    requires={
        "nu_LR^2 * E_R < E_L and nu_LT^2 * E_T < E_L and nu_RT^2 * E_T < E_R": (
            "no stable material has such a Poisson's ratio"
        )
    },
)
