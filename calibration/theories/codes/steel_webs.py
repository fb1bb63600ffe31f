"""A steel web in shear, with its tension field and its stiffeners, by AISC 360."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.codes.steel_beams import STEEL
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theory import AREA, FORCE, INERTIA, LENGTH, Symbol, Theory

_PANEL = {
    "h": Symbol("clear depth of the web", LENGTH),
    "t": Symbol("thickness of the web", LENGTH),
    "a": Symbol("clear distance between the stiffeners", LENGTH),
}


def web_shear(
    h: Array,
    t: Array,
    a: Array,
    Aw: Array,
    Fy: Array,
    E: Array,
    flanges: str,
    k_y: Array,
    k_i: Array,
    k_e: Array,
    k_t: Array,
) -> tuple[Array, ...]:
    """AISC 360-22, G2.1(b) and G2.2, which permits the larger of the two."""
    aspect = a / h
    stiffened = aspect < 3.001  # so that a = 3h survives a change of units
    k_v = np.where(stiffened, 5 + 5 / aspect**2, 5.34)
    slenderness = h / t / np.sqrt(k_v * E / Fy)
    C_v1 = np.minimum(k_i / slenderness, 1.0)
    C_v2 = np.minimum(C_v1, k_e / slenderness**2)
    diagonal = np.hypot(1, aspect) + (aspect if flanges == "narrow" else 0)
    C_tf = C_v2 + (1 - C_v2) / (k_t * diagonal)
    V_y = k_y * Fy * Aw
    return V_y * np.where(stiffened, np.maximum(C_tf, C_v1), C_v1), k_v, V_y * C_v1, C_v1, C_v2


def stiffener_inertia(
    h: Array,
    t: Array,
    a: Array,
    Fy: Array,
    E: Array,
    rho_st: Array,
    j: Array,
    j_0: Array,
    j_min: Array,
    n: Array,
) -> tuple[Array, Array]:
    """AISC 360-22, G2.4."""
    I_st2 = np.maximum(j / (a / h) ** 2 - j_0, j_min) * np.minimum(a, h) * t**3
    return I_st2, h**4 * rho_st**1.3 / n * (Fy / E) ** 1.5


SHEAR = Theory(
    name="aisc-web-shear",
    title="Shear strength of a web panel with its tension field, by AISC 360",
    function=web_shear,
    inputs=_PANEL
    | {"Aw": Symbol("overall depth × thickness of the web", AREA)}
    | STEEL
    | {
        "flanges": Symbol(
            "wide if each is at least h/6 wide, and together they have 0.8 Aw",
            choices=("wide", "narrow"),
            default="wide",
        ),
        "k_y": Symbol("shear yield stress ÷ Fy", published=0.6),
        "k_i": Symbol("coefficient of inelastic buckling", published=1.10),
        "k_e": Symbol("coefficient of elastic buckling", published=1.51),
        "k_t": Symbol("divisor of the tension field", published=1.15),
    },
    outputs={
        "V_n": Symbol(
            "nominal shear strength: with the tension field, or V_n1 if that is more", FORCE
        ),
        "k_v": Symbol("shear buckling coefficient"),
        "V_n1": Symbol("nominal shear strength without it, as of an end panel", FORCE),
        "C_v1": Symbol("V_n1 ÷ the yield load"),
        "C_v2": Symbol("buckling load ÷ the yield load"),
    },
    equation=r"V_n = k_y F_y A_w\left[C_{v2} + \frac{1 - C_{v2}}{k_t\sqrt{1 + (a/h)^2}}\right]"
    r" \ge V_{n1}, "
    r"\quad C_{v2} = \min\left(1, \frac{k_i}{\lambda}, \frac{k_e}{\lambda^2}\right), \quad "
    r"\lambda = \frac{h/t}{\sqrt{k_v E/F_y}}, \quad k_v = 5 + \frac{5}{(a/h)^2}",
    source="AISC 360-22, G2.1 and G2.2",
    checked_against="Design Examples G.8A and G.8B; no example was found for narrow flanges†",
    assumptions=(
        "An interior panel of a built-up I-section, between adequate stiffeners.",
        "Narrow flanges add a/h to the root in the tension field's divisor.",
    ),
    valid={
        "a / h < 3.001": "beyond a/h = 3 the web counts as unstiffened, with no tension field",
        "0.99 <= Aw / (h * t) <= 2": "Aw is not the area of a web of this depth and thickness",
    }
    | elastic("Fy"),
)

STIFFENER = Theory(
    name="aisc-web-stiffener",
    title="Least second moment of area of a web's stiffener, by AISC 360",
    function=stiffener_inertia,
    inputs=_PANEL
    | STEEL
    | {
        "rho_st": Symbol("web's yield stress ÷ the stiffener's", possible="x >= 1", default=1.0),
        "j": Symbol("coefficient of (h/a)²", published=2.5),
        "j_0": Symbol("amount taken off it", possible="", published=2.0),
        "j_min": Symbol("least value of the bracket", possible="x >= 0", published=0.5),
        "n": Symbol("divisor of I_st1", published=40.0),
    },
    outputs={
        "I_st2": Symbol("stiffener needed to reach the buckling load", INERTIA),
        "I_st1": Symbol("stiffener needed to reach the full post-buckling strength", INERTIA),
    },
    equation=r"I_{st2} = \max\left(\frac{j}{(a/h)^2} - j_0,\ j_{min}\right)\min(a, h)\,t^3, \quad "
    r"I_{st1} = \frac{h^4\rho_{st}^{1.3}}{n}\left(\frac{F_y}{E}\right)^{1.5}",
    source="AISC 360-22, G2.4",
    checked_against="A third party's copy of the equations; no worked example was found†",
    assumptions=(
        "The axis is the web's centre for a pair of stiffeners, and its face for a single one.",
        "For a shear between the two loads, interpolate.",
    ),
    valid=elastic("Fy"),
)
