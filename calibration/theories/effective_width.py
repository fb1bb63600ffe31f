"""The effective width of a stiffened plate, and the form factor Q of a thin-walled column."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theory import LENGTH, POISSON, STRESS, Symbol, Theory

PLATE = {
    "b": Symbol("flat width of the plate", LENGTH),
    "t": Symbol("thickness", LENGTH),
    "E": Symbol("modulus of elasticity", STRESS),
    "s": Symbol("compressive stress at the edges", STRESS, possible="x >= 0"),
}
# A refit must be free to cross zero, or its interval would be too narrow.
IMPERFECTION = {"c": Symbol("imperfection coefficient", possible="", published=0.475)}
WINTERS_RANGE = {
    "14 <= b / t <= 429": "Winter's tests covered b/t from 14 to 429",
    "c >= 0": "a negative c makes the plate stronger than von Kármán's perfect one",
}
EFFECTIVE_WIDTH = {"b_e": Symbol("effective width", LENGTH)}
LONG_PLATE = "A long plate in uniform compression, held straight along both edges."


def von_karman_width(b: Array, t: Array, E: Array, s: Array, nu: Array | float = 0.3) -> Array:
    """Width of the perfect plate that would just buckle at the stress s (Winter 1950, eq. 3)."""
    return np.minimum(b, np.pi / np.sqrt(3 * (1 - nu**2)) * t * np.sqrt(E / s))


def winter_width(b: Array, t: Array, E: Array, s: Array, c: Array) -> Array:
    """Von Kármán's width, reduced for imperfections (Winter 1950, eq. 5)."""
    b_0 = t * np.sqrt(E / s)
    # The bracket is ½ at the parabola's peak, past which a stockier plate would lose width.
    return np.minimum(b, 1.9 * b_0 * np.fmax(1 - c * b_0 / b, 0.5))


VON_KARMAN = Theory(
    name="von-karman-effective-width",
    title="Effective width of a stiffened flange, after von Kármán",
    function=von_karman_width,
    inputs=PLATE | POISSON,
    outputs=EFFECTIVE_WIDTH,
    equation=r"b_e = \frac{\pi}{\sqrt{3(1-\nu^2)}}\,t\sqrt{E/s} \le b",
    source="Winter 1950, Thin Steel Compression Flanges, eq. 3",
    checked_against="The printed factor 1.9; a plate of width b_e buckles at s with k = 4",
    assumptions=(LONG_PLATE, "The plate is perfectly flat before it buckles."),
    valid={"b_e <= b / 2": "where over half the width is effective, tests fall well short of it"}
    | elastic("s"),
)

WINTER = Theory(
    name="winter-effective-width",
    title="Effective width of a stiffened flange, after Winter",
    function=winter_width,
    inputs=PLATE | IMPERFECTION,
    outputs=EFFECTIVE_WIDTH,
    equation=r"b_e = 1.9\,t\sqrt{E/s}\,\left(1 - c\,\frac{t}{b}\sqrt{E/s}\right) \le b",
    source="Winter 1950, Thin Steel Compression Flanges, eq. 5",
    checked_against="Eq. 6, full width up to b/t = 0.95 √(E/s); the 15 beams",
    assumptions=(
        LONG_PLATE,
        "The bracket is never taken below ½, its value at the peak of the parabola. For c up to "
        "0.475 this only keeps stocky plates at their full width. For a greater c, whose parabola "
        "never reaches b, the width rises on to b at the limit of eq. 6, without a jump.",
    ),
    valid=WINTERS_RANGE | elastic("s"),
)


def box_form_factor(b: Array, d: Array, t: Array, E: Array, f_y: Array, c: Array) -> Array:
    """Strength of a stub over its squash load: the share of its walls effective at yield."""
    return (winter_width(b, t, E, f_y, c) + winter_width(d, t, E, f_y, c)) / (b + d)


def column_stress(Q: Array, L: Array, r: Array, E: Array, f_y: Array) -> Array:
    """The parabola from Q f_y that meets Euler's curve, at a tangent, at half that stress."""
    stub, euler = Q * f_y, np.pi**2 * E / (L / r) ** 2
    return np.where(euler > stub / 2, stub * (1 - stub / (4 * euler)), euler)


_STEEL = {"E": Symbol("modulus of elasticity", STRESS), "f_y": Symbol("yield point", STRESS)}
_FORM_FACTOR = {"Q": Symbol("form factor: a stub's strength over A f_y", possible="0 < x <= 1")}

BOX = Theory(
    name="box-form-factor",
    title="Form factor Q of a thin-walled box",
    function=box_form_factor,
    inputs={
        "b": Symbol("flat width of the wider walls", LENGTH),
        "d": Symbol("flat width of the other two", LENGTH),
        "t": Symbol("thickness", LENGTH),
        **_STEEL,
        **IMPERFECTION,
    },
    outputs=_FORM_FACTOR,
    equation=r"Q = \frac{b_e(f_y) + d_e(f_y)}{b + d}",
    source="Winter 1950, Compression Plates as Parts of Structural Members",
    checked_against="Eq. 5 for a square box; Q = 1 within the limit of eq. 6",
    assumptions=("Each wall follows Winter's eq. 5, unrestrained by its neighbours.",),
    requires={"d <= b": "b is the width of the wider walls"},
    valid=WINTERS_RANGE | elastic("f_y"),
)

COLUMN = Theory(
    name="q-factor-column",
    title="Strength of a thin-walled column, by the form factor Q",
    function=column_stress,
    inputs={
        **_FORM_FACTOR,
        "L": Symbol("effective length", LENGTH),
        "r": Symbol("radius of gyration of the full section", LENGTH),
        **_STEEL,
    },
    outputs={"s": Symbol("mean stress on the full section at failure", STRESS)},
    equation=r"s = Q f_y \left(1 - \frac{Q f_y}{4 s_E}\right) \text{ for } s_E > \frac{Q f_y}{2}, "
    r"\text{ else } s_E = \frac{\pi^2 E}{(L/r)^2}",
    source="Winter 1950, Compression Plates as Parts of Structural Members",
    checked_against="Q f_y for a stub, Euler's stress for a long column, and their tangency",
    assumptions=(
        "The paper defines Q but gives its curves only in Figure 7, which is lost. They are taken "
        "to be the parabolas of AISI's early light-gage specifications, with no safety factor.",
        "The column is loaded through its centroid, and bends without twisting.",
    ),
    valid={"L / r <= 200": "AISI advises against columns more slender than L/r = 200"}
    | elastic("f_y"),
)
