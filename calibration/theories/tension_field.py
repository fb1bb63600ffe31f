"""A thin web that has buckled in shear, and goes on carrying it as diagonal tension."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theories.web_buckling import SHEET, shear_buckling
from strutcal.calibration.theory import (
    ANGLE,
    AREA,
    FORCE,
    LENGTH,
    MOMENT,
    SECTION_MODULUS,
    STRESS,
    Symbol,
    Theory,
)

_BEAM = {
    "S": Symbol("shear force", FORCE, possible="x >= 0"),
    "h": Symbol("depth of the web, between the flanges", LENGTH),
    "d": Symbol("spacing of the stiffeners", LENGTH),
    "t": SHEET["t"],
    "A_s": Symbol("area of one stiffener, without the sheet", AREA),
}
_WRINKLES = {
    "theta": Symbol(
        "angle between the wrinkles and the flanges",
        ANGLE,
        possible="0 < x < pi / 2",
        default="45 deg",
    )
}
_STRESSES = {
    "sigma_s": Symbol("compressive stress in a stiffener", STRESS),
    "sigma_t": Symbol("diagonal tensile stress in the web", STRESS),
    "N_f": Symbol("compression that the web adds to each flange", FORCE),
    "M_f": Symbol("moment in a flange at a stiffener, from the web's pull", MOMENT),
}
_UNIFORM = "Parallel flanges, evenly spaced stiffeners, and uniform stress in the web."


def wagner(
    S: Array, h: Array, d: Array, t: Array, A_s: Array, theta: Array
) -> tuple[Array, Array, Array, Array]:
    """Pure diagonal tension (Childers 1936, section III)."""
    pull = S / h * np.tan(theta)
    sigma_t = 2 * S / (h * t * np.sin(2 * theta))
    return pull * d / A_s, sigma_t, S / (2 * np.tan(theta)), pull * d**2 / 12


def childers(
    S: Array,
    h: Array,
    d: Array,
    t: Array,
    A_s: Array,
    E: Array,
    nu: Array,
    theta: Array,
    fixity: Array,
    base: Array,
    form: str,
) -> tuple[Array, ...]:
    """Diagonal tension in a web that keeps the stresses it had at buckling (eqs. 3, 4 and 12)."""
    tau = S / (h * t)
    tau_b = fixity * shear_buckling(d, h, t, E, nu)[1]
    kept = np.minimum(tau_b, tau)
    sin, cos, tan = np.sin(2 * theta), np.cos(2 * theta), np.tan(theta)
    f_1 = (cos**2 + 1) / sin
    # Eq. 4 drops a factor ½ from its first term. With it, the whole reduces to tan θ.
    f_2 = tan if form == "equilibrium" else tan + (cos**2 + 1) * tan / 2
    pull = np.maximum(tau * tan - kept * f_2, 0) * t
    w = np.minimum(t * np.sqrt(5 * fixity * E / tau), d) / 2
    sheet = np.minimum(2 * w + base, d) * t
    sigma_t = 2 * tau / sin - kept * f_1
    return pull * d / (A_s + sheet), sigma_t, S / (2 * tan), pull * d**2 / 12, tau_b, w


def flange_stress(M: Array, W: Array, N_f: Array, A_f: Array, M_f: Array, W_f: Array) -> Array:
    """The three compressive stresses that add up at the inner face of the compression flange."""
    return M / W + N_f / A_f + M_f / W_f


WAGNER = Theory(
    name="wagner-tension-field",
    title="Wagner's pure diagonal tension",
    function=wagner,
    inputs=_BEAM | _WRINKLES,
    outputs=_STRESSES,
    equation=r"\sigma_t = \frac{2S}{h t \sin 2\theta},\quad "
    r"\sigma_s = \frac{S d \tan\theta}{h A_s},\quad N_f = \frac{S}{2}\cot\theta,\quad "
    r"M_f = \frac{S d^2 \tan\theta}{12 h}",
    source="Wagner 1929, as given in Childers 1936, section III",
    checked_against="Childers' worked example and his test beam",
    assumptions=("The web has no bending stiffness, and buckles under the first load.", _UNIFORM),
    valid={"h / t >= 200": "such a thick web carries much of the load in pure shear"},
)

CHILDERS = Theory(
    name="childers-tension-field",
    title="Childers' diagonal tension in a web of medium thickness",
    function=childers,
    inputs=_BEAM
    | {"E": SHEET["E"], "nu": SHEET["nu"]}
    | _WRINKLES
    | {
        "fixity": Symbol("factor on a hinged panel's buckling stress: 1.6 if clamped", default=1.0),
        "base": Symbol(
            "width of sheet gripped between a pair of stiffeners",
            LENGTH,
            possible="x >= 0",
            default=0.0,
        ),
        "form": Symbol(
            "f_2 as published (1.5 at 45°), or as equilibrium requires (1 at 45°)",
            choices=("published", "equilibrium"),
            default="published",
        ),
    },
    outputs=_STRESSES
    | {
        "tau_b": Symbol("buckling shear stress of a panel", STRESS),
        "w": Symbol("effective width of sheet on each side of a stiffener", LENGTH),
    },
    equation=r"\sigma_t = \frac{2\tau}{\sin 2\theta}"
    r" - \tau_b\,\frac{1 + \cos^2 2\theta}{\sin 2\theta},\quad "
    r"\sigma_s = \frac{(\tau\tan\theta - f_2\,\tau_b)\,t d}{A_s + (2w + \text{base})\,t},\quad "
    r"2w = t\sqrt{5\,\text{fixity}\,E/\tau} \le d,\quad \tau = \frac{S}{h t}",
    source="Childers 1936, section IV, eqs. 3, 4 and 12",
    checked_against="The worked example and the test beam; Wagner's theory as the web grows thin; "
    "equilibrium at the buckling load",
    assumptions=(
        "After buckling, the web keeps the compression and shear that it had at buckling.",
        _UNIFORM,
        "The published f_2 breaks equilibrium, and gives a stiffener too little load.",
        "N_f is left as in Wagner's theory, as the thesis leaves it.",
    ),
    valid={
        "S / (h * t) >= tau_b": "the web has not buckled, so there is no tension field",
        "sigma_s > 0": "the stiffener's calculated load is not positive, and is given as zero",
    }
    | elastic("sigma_t"),
)

FLANGE = Theory(
    name="tension-field-flange",
    title="Stress in the compression flange of a beam with a tension field",
    function=flange_stress,
    inputs={
        "M": Symbol("bending moment in the beam", MOMENT, possible="x >= 0"),
        "W": Symbol("section modulus of the beam, at the flange's inner face", SECTION_MODULUS),
        "N_f": Symbol(_STRESSES["N_f"].meaning, FORCE, possible="x >= 0"),
        "A_f": Symbol("area of one flange", AREA),
        "M_f": Symbol(_STRESSES["M_f"].meaning, MOMENT, possible="x >= 0"),
        "W_f": Symbol("section modulus of one flange alone, at its inner face", SECTION_MODULUS),
    },
    outputs={"sigma_f": Symbol("compressive stress at the inner face, at a stiffener", STRESS)},
    equation=r"\sigma_f = \frac{M}{W} + \frac{N_f}{A_f} + \frac{M_f}{W_f}",
    source="Childers 1936, sections III and IV",
    checked_against="The worked example, which shares N_f between the flanges twice over",
    assumptions=(
        "N_f and M_f come from wagner-tension-field or childers-tension-field.",
        "The flange is elastic and continuous over the stiffeners.",
    ),
)
