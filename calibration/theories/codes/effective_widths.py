"""Winter's strength curve, and the effective widths that three steel standards base on it."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.effective_width import EFFECTIVE_WIDTH, LONG_PLATE, PLATE
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theories.web_buckling import euler_stress
from strutcal.calibration.theory import POISSON, STRESS, Symbol, Theory

SLENDERNESS = {"slenderness": Symbol("slenderness λ")}
NO_JUMP = "The plateau ends where the curve meets it, so a refitted curve has no jump."


def winter_curve(slenderness: Array, a: Array | float, c: Array | float = 1.0) -> Array:
    """The share of the full strength that is left after buckling, (1 − a/λᶜ)/λᶜ ≤ 1."""
    power = slenderness**c
    # The bracket is ½ at the parabola's peak, past which a stockier member would lose strength.
    return np.minimum(np.fmax(1 - a / power, 0.5) / power, 1.0)


def imperfection(published: float, of: str = "") -> Symbol:
    """A refit must be free to cross zero, or its interval would be too narrow."""
    return Symbol(f"imperfection coefficient {of}".strip(), possible="", published=published)


_SIZE = {"b": PLATE["b"], "t": PLATE["t"]}
# c1 of AISC's Table E7.1, and the slenderness limit of its Table B4.1a
_ELEMENTS = {
    "web": (0.18, 1.49),
    "tube-wall": (0.20, 1.40),
    "cover-plate": (0.18, 1.40),
    "rolled-flange": (0.22, 0.56),
    "angle-leg": (0.22, 0.45),
    "tee-stem": (0.22, 0.75),
}


def aisi_width(
    b: Array,
    t: Array,
    E: Array,
    s: Array,
    k: Array | float = 4.0,
    nu: Array | float = 0.3,
    a: Array | float = 0.22,
) -> Array:
    """AISI S100-16, Appendix 1."""
    F_cr = k * euler_stress(b, t, E, nu)
    slenderness = np.sqrt(s / F_cr)
    return b * winter_curve(slenderness, a)


def en1993_width(
    b: Array, t: Array, fy: Array, element: str, psi: Array, a: Array, a_out: Array, f0: Array
) -> tuple[Array, Array, Array, Array]:
    """EN 1993-1-5:2006, 4.4(2) as corrected in 2009, with Tables 4.1 and 4.2."""
    if element == "outstand":
        k, a = 0.57 - 0.21 * psi + 0.07 * psi**2, a_out
    else:
        k, a = _internal_buckling_factor(psi), a * (3 + psi)
    slenderness = b / t / (28.4 * np.sqrt(f0 / fy * k))
    rho = winter_curve(slenderness, a)
    return rho * b / (1 - np.minimum(psi, 0)), rho, slenderness, k


def _internal_buckling_factor(psi: Array) -> Array:
    return np.select(
        [psi > 0, psi > -1, psi == -1],
        [8.2 / (1.05 + psi), 7.81 - 6.29 * psi + 9.78 * psi**2, 23.9],
        5.98 * (1 - psi) ** 2,
    )


def aisc_width(
    b: Array, t: Array, E: Array, Fn: Array, c1: Array, k_r: Array, element: str
) -> tuple[Array, Array]:
    """AISC 360-22, eqs. E7-2 to E7-5. The yield stress cancels out of the last.

    The element acts only through the defaults of `c1` and `k_r`.
    """
    c2 = 2 / (1 + np.sqrt(1 - 4 * c1))
    F_el = (c2 * k_r * t / b) ** 2 * E
    slenderness = np.sqrt(Fn / F_el)
    return b * winter_curve(slenderness, c1), F_el


AISI = Theory(
    name="aisi-effective-width",
    title="Effective width of a stiffened flange, by AISI S100",
    function=aisi_width,
    inputs=PLATE
    | {"k": Symbol("plate buckling coefficient", default=4.0)}
    | POISSON
    | {"a": imperfection(0.22)},
    outputs=EFFECTIVE_WIDTH,
    equation=r"b_e = b\,\frac{1 - a/\lambda}{\lambda} \le b, \quad "
    r"\lambda = \sqrt{s/s_{cr}}, \quad s_{cr} = \frac{k\pi^2 E}{12(1-\nu^2)}\frac{t^2}{b^2}",
    source="AISI S100-16, Appendix 1",
    checked_against="The same curve of EN 1993-1-5 in metku; Winter's eq. 5 with c = 0.415",
    assumptions=(LONG_PLATE, NO_JUMP),
    valid={
        "b / t <= 500": "AISI S100 covers stiffened flanges up to b/t = 500",
        "k > 0.5 or b / t <= 60": "AISI S100 covers unstiffened flanges up to b/t = 60†",
    }
    | elastic("s"),
)

EN_1993 = Theory(
    name="en1993-effective-width",
    title="Effective width of a plate, by EN 1993-1-5",
    function=en1993_width,
    inputs=_SIZE
    | {
        "fy": Symbol("yield stress", STRESS),
        "element": Symbol("kind of plate", choices=("internal", "outstand"), default="internal"),
        "psi": Symbol("least ÷ greatest edge stress", possible="x <= 1", default=1.0),
        "a": imperfection(0.055, "of an internal plate"),
        "a_out": imperfection(0.188, "of an outstand"),
        "f0": Symbol("yield stress at which ε is 1", STRESS, default="235 MPa"),
    },
    outputs={"b_e": Symbol("effective width of the compressed part", PLATE["b"].unit)}
    | {"rho": Symbol("reduction factor")}
    | SLENDERNESS
    | {"k_sigma": Symbol("buckling coefficient")},
    equation=r"\rho = \frac{\lambda - a(3 + \psi)}{\lambda^2} \text{ or } "
    r"\frac{\lambda - a_{out}}{\lambda^2} \le 1, \quad "
    r"\lambda = \frac{b/t}{28.4\sqrt{k_\sigma f_0/f_y}}",
    source="EN 1993-1-5:2006, 4.4",
    checked_against="Values from metku",
    assumptions=(
        "A long plate of steel with E = 210 GPa. An outstand is compressed most at its tip.",
        NO_JUMP,
    ),
    valid={"psi >= -3": "the standard gives buckling coefficients down to ψ = −3"},
)

AISC = Theory(
    name="aisc-effective-width",
    title="Effective width of a slender element of a column, by AISC 360",
    function=aisc_width,
    inputs=_SIZE
    | {
        "E": PLATE["E"],
        "Fn": Symbol("nominal stress of the column", STRESS, possible="x >= 0"),
        "c1": Symbol(
            "imperfection coefficient",
            possible="x <= 0.25",
            published=0.18,
            by_choice={element: c1 for element, (c1, _) in _ELEMENTS.items()},
        ),
        "k_r": Symbol(
            "slenderness limit ÷ √(E/Fy)",
            published=1.49,
            by_choice={element: k_r for element, (_, k_r) in _ELEMENTS.items()},
        ),
        "element": Symbol(
            "kind of plate, which sets c1 and k_r", choices=tuple(_ELEMENTS), default="web"
        ),
    },
    selector="element",
    outputs=EFFECTIVE_WIDTH | {"F_el": Symbol("elastic local buckling stress", STRESS)},
    equation=r"b_e = b\left(1 - c_1\sqrt{F_{el}/F_n}\right)\sqrt{F_{el}/F_n} \le b, \quad "
    r"F_{el} = (c_2 k_r t/b)^2 E, \quad c_2 = \frac{1 - \sqrt{1 - 4c_1}}{2c_1}",
    source="AISC 360-22, E7",
    checked_against="Design Examples E.1E and E.2",
    assumptions=(
        "c1 and k_r are 0.18 and 1.49 for a web, 0.20 and 1.40† for a rectangular tube's wall, "
        "and 0.18 and 1.40† for a cover plate. An outstand has 0.22, with 0.56 for a rolled "
        "flange, 0.45† for an angle's leg and 0.75† for a tee's stem.",
        "Without an element, the first of these that has the given c1 or k_r is taken.",
        "c₂ follows from c₁ unrounded, so a refitted curve has no jump. The standard's table "
        "rounds it by up to 0.3 %.",
    ),
    valid={
        "(c1 != 0.22 or k_r != 1.49) and (c1 != 0.18 or k_r >= 1)": "one of c1 and k_r is an "
        "outstand's and the other a web's, whereas element sets both"
    }
    | elastic("Fn"),
)
