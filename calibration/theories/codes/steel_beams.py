"""Steel I-beams by AISC 360: lateral-torsional buckling, and limits of slenderness."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theory import (
    INERTIA,
    LENGTH,
    MOMENT,
    SECTION_MODULUS,
    STRESS,
    Symbol,
    Theory,
)

STEEL = {"Fy": Symbol("yield stress", STRESS), "E": Symbol("modulus of elasticity", STRESS)}
_LIMITS = {
    "pf": (0.38, "b/2t of a compact flange in bending"),
    "rf": (1.0, "b/2t of a noncompact flange in bending"),
    "pw": (3.76, "h/t of a compact web in bending"),
    "rw": (5.70, "h/t of a noncompact web in bending"),
    "cf": (0.56, "b/2t of a nonslender flange in compression"),
    "cw": (1.49, "h/t of a nonslender web in compression"),
}


def aisc_limits(Fy: Array, E: Array, **multiples: Array) -> tuple[Array, ...]:
    """AISC 360-22, Table B4.1b, cases 10 and 15, and Table B4.1a, cases 1 and 5."""
    return tuple(multiples[f"k_{limit}"] * np.sqrt(E / Fy) for limit in _LIMITS)


AISC = Theory(
    name="aisc-slenderness-limits",
    title="Width-to-thickness limits of a rolled I-section, by AISC 360",
    function=aisc_limits,
    inputs=STEEL
    | {f"k_{n}": Symbol(f"lambda_{n} ÷ √(E/Fy)", published=k) for n, (k, _) in _LIMITS.items()},
    outputs={f"lambda_{n}": Symbol(f"greatest {ratio}") for n, (_, ratio) in _LIMITS.items()},
    equation=r"\lambda = k\sqrt{E/F_y}",
    source="AISC 360-22, Table B4.1",
    checked_against="Design Examples E.1E and F.3B; no example was found for a web in bending†",
    assumptions=("A doubly symmetric section. h is the web's depth between the fillets.",),
    valid=elastic("Fy"),
)


_SEGMENT = {
    "Lb": Symbol("length between braces", LENGTH),
    "Cb": Symbol("moment gradient factor", default=1.0),
    "rts": Symbol("effective radius of gyration", LENGTH),
    "J": Symbol("torsion constant", INERTIA),
    "Sx": Symbol("elastic section modulus", SECTION_MODULUS),
    "ho": Symbol("distance between the flanges' centres", LENGTH),
    "E": STEEL["E"],
}
_TORSION = {
    "c": Symbol("1 for an I-section, (ho/2) √(Iy/Cw) for a channel", default=1.0),
    "k": Symbol("weight of uniform torsion, 2G/(π²E)", possible="x >= 0", published=0.078),
}
_AT_SHEAR_CENTRE = "Both braces stop the section from twisting, and loads act at the shear centre."


def moment_gradient(
    Mmax: Array, MA: Array, MB: Array, MC: Array, w_max: Array, w_quarter: Array, w_mid: Array
) -> Array:
    """AISC 360-22, eq. F1-1. Its 12.5 is the sum of the weights: a uniform moment gives 1."""
    M_w = w_max * abs(Mmax) + w_quarter * (abs(MA) + abs(MC)) + w_mid * abs(MB)
    return (w_max + 2 * w_quarter + w_mid) * abs(Mmax) / M_w


def elastic_buckling(
    Lb: Array, Cb: Array, rts: Array, J: Array, Sx: Array, ho: Array, E: Array, c: Array, k: Array
) -> tuple[Array, Array]:
    """AISC 360-22, eq. F2-4."""
    slenderness = Lb / rts
    F_cr = Cb * np.pi**2 * E / slenderness**2 * np.sqrt(1 + k * J * c / (Sx * ho) * slenderness**2)
    return F_cr, F_cr * Sx


def beam_strength(
    Zx: Array, ry: Array, Fy: Array, k_p: Array, k_y: Array, **segment: Array
) -> tuple[Array, Array, Array]:
    """AISC 360-22, eqs. F2-1 to F2-6. The last is eq. F2-4, solved for the length."""
    Lb, Cb, rts, J, Sx, ho, E, c, k = (segment[name] for name in _SEGMENT | _TORSION)
    M_p, M_r = Fy * Zx, k_y * Fy * Sx
    torsion, strain = k * J * c / (Sx * ho) / 2, k_y * Fy / (np.pi**2 * E)
    L_p = k_p * ry * np.sqrt(E / Fy)
    L_r = rts / strain * np.sqrt(torsion + np.hypot(torsion, strain))
    M_inel = Cb * (M_p - (M_p - M_r) * (Lb - L_p) / (L_r - L_p))
    _, M_cr = elastic_buckling(**segment)
    M_ltb = np.where(Lb <= L_r, M_inel, M_cr)
    return np.where(Lb <= L_p, M_p, np.minimum(M_ltb, M_p)), L_p, L_r


GRADIENT = Theory(
    name="aisc-moment-gradient",
    title="Moment gradient factor C_b, by AISC 360",
    function=moment_gradient,
    inputs={
        "Mmax": Symbol("greatest moment between the braces", MOMENT, possible="x != 0"),
        "MA": Symbol("moment at the first quarter point", MOMENT, possible=""),
        "MB": Symbol("moment halfway", MOMENT, possible=""),
        "MC": Symbol("moment at the last quarter point", MOMENT, possible=""),
        "w_max": Symbol("weight of Mmax", published=2.5),
        "w_quarter": Symbol("weight of MA and of MC", possible="x >= 0", published=3.0),
        "w_mid": Symbol("weight of MB", possible="x >= 0", published=4.0),
    },
    outputs={"C_b": Symbol("buckling moment ÷ that under uniform moment")},
    equation=r"C_b = \frac{12.5\,M_{max}}{2.5\,M_{max} + 3M_A + 4M_B + 3M_C}",
    source="AISC 360-22, F1",
    checked_against="Design Examples F.1-2B and F.1-3B",
    assumptions=(_AT_SHEAR_CENTRE, "Signs are dropped. 12.5 is the sum of the weights."),
    requires={"max(abs(MA), abs(MB), abs(MC)) <= abs(Mmax)": "Mmax is the greatest"},
)

ELASTIC = Theory(
    name="aisc-lateral-buckling",
    title="Elastic lateral-torsional buckling of a steel beam, by AISC 360",
    function=elastic_buckling,
    inputs=_SEGMENT | _TORSION,
    outputs={
        "F_cr": Symbol("elastic critical stress", STRESS),
        "M_cr": Symbol("elastic critical moment", MOMENT),
    },
    equation=r"F_{cr} = \frac{C_b\pi^2 E}{(L_b/r_{ts})^2}"
    r"\sqrt{1 + k\,\frac{Jc}{S_x h_o}\left(\frac{L_b}{r_{ts}}\right)^2}",
    source="AISC 360-22, F2.2",
    checked_against="Design Example F.1-3B; Timoshenko's equation for a uniform moment",
    assumptions=(_AT_SHEAR_CENTRE, "The steel stays elastic. aisc-beam-strength allows for yield."),
    valid=elastic("F_cr"),
)

STRENGTH = Theory(
    name="aisc-beam-strength",
    title="Bending strength of a compact steel beam between braces, by AISC 360",
    function=beam_strength,
    inputs=_SEGMENT
    | {
        "Zx": Symbol("plastic section modulus", SECTION_MODULUS),
        "ry": Symbol("radius of gyration about the weak axis", LENGTH),
        "Fy": STEEL["Fy"],
    }
    | _TORSION
    | {
        "k_p": Symbol("coefficient of the plastic length", published=1.76),
        "k_y": Symbol("share of Fy at which yield begins", published=0.7),
    },
    outputs={
        "M_n": Symbol("nominal bending strength", MOMENT),
        "L_p": Symbol("greatest length that reaches the plastic moment", LENGTH),
        "L_r": Symbol("least length that buckles elastically", LENGTH),
    },
    equation=r"M_n = C_b\left[M_p - (M_p - k_y F_y S_x)\frac{L_b - L_p}{L_r - L_p}\right] \le M_p"
    r" \text{ up to } L_r, \text{ then } F_{cr} S_x, \quad L_p = k_p r_y\sqrt{E/F_y}",
    source="AISC 360-22, F2",
    checked_against="Design Examples F.1-1B to F.1-3B",
    assumptions=(
        _AT_SHEAR_CENTRE,
        "Flanges and web are compact.",
        "L_r is where F_cr is k_y Fy with Cb = 1. The standard's rounding puts it 0.1 % higher.",
    ),
    requires={"Sx <= Zx": "the plastic modulus cannot be less than the elastic one"},
    valid=elastic("Fy"),
)
