"""Saint-Venant torsion constants of the sections in the papers."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theory import AREA, INERTIA, LENGTH, Symbol, Theory

TORSION_CONSTANT = {"K": Symbol("torsion constant", INERTIA)}
ODD = np.arange(1, 12, 2)
SUM_OF_ODD_FIFTH_POWERS = 31 / 32 * 1.0369277551433699  # Σ 1/n⁵ over odd n, from ζ(5)


def rectangle(d: Array, b: Array) -> tuple[Array, Array]:
    """K = β d b³ of a rectangle (Trayer and March 1931, eq. 9), by Saint-Venant's series."""
    d, b = np.maximum(d, b), np.minimum(d, b)
    # Summing 1 − tanh reaches full precision in six terms.
    remainder = (1 - np.tanh(np.pi / 2 * np.outer(d / b, ODD))) @ ODD**-5.0
    beta = 1 / 3 - 64 / np.pi**5 * b / d * (SUM_OF_ODD_FIFTH_POWERS - remainder)
    return beta * d * b**3, beta


def cruciform(b: Array, h: Array, fillet: Array, junction: Array) -> tuple[Array, ...]:
    """A cross, summed from its core, arms and junctions as for Trayer and March's column T-25."""
    plain = 2 * rectangle(2 * b + h, h)[0]
    side = h + 2 * fillet
    # The largest circle in a T whose bar is half the core and whose stem is an arm.
    circle = side / 2 + h**2 / (2 * side)
    parts = (
        rectangle(side, side)[0],
        2 * rectangle(2 * (b - fillet), h)[0],
        4 * junction * circle**4,
    )
    K = np.where(fillet > 0, sum(parts), plain)
    return K, K / plain, 4 * (b * h + fillet**2) + h**2, *parts


def i_section(b: Array, t: Array, h: Array, t_w: Array) -> Array:
    """The sum of three thin rectangles (Timoshenko 1932, eq. 4)."""
    return (2 * b * t**3 + h * t_w**3) / 3


def any_section(A: Array, I_p: Array) -> Array:
    """Saint-Venant's estimate from the area and the polar moment (Timoshenko 1932, eq. 5)."""
    return A**4 / (40 * I_p)


RECTANGLE = Theory(
    name="rectangle-torsion",
    title="Torsion constant of a rectangle",
    function=rectangle,
    inputs={"d": Symbol("length of one side", LENGTH), "b": Symbol("other side", LENGTH)},
    outputs=TORSION_CONSTANT | {"beta": Symbol("K over the long side × the short side cubed")},
    equation=(
        r"K = \beta d b^3,\quad \beta = \frac{1}{3} - \frac{64}{\pi^5}\frac{b}{d}"
        r"\sum_{n\ \mathrm{odd}} \frac{1}{n^5}\tanh\frac{n\pi d}{2b}"
    ),
    source="Trayer and March 1931, eq. 9 and Table I",
    checked_against="Table I; the double Fourier series of the same problem",
    assumptions=("The section is free to warp, and has one shear modulus in both directions.",),
)

CRUCIFORM = Theory(
    name="cruciform-torsion",
    title="Torsion constant of a cross with square fillets",
    function=cruciform,
    inputs={
        "b": Symbol("outstanding width of an arm", LENGTH),
        "h": Symbol("thickness of an arm", LENGTH),
        "fillet": Symbol("side of the four square fillets", LENGTH, "x >= 0", default=0.0),
        "junction": Symbol("coefficient of a T junction", possible="x >= 0", published=0.15),
    },
    outputs=TORSION_CONSTANT
    | {
        "stiffening": Symbol("K over that of the same cross without fillets"),
        "A": Symbol("area", AREA),
        "K_1": Symbol("part of the square core", INERTIA),
        "K_2": Symbol("part of the four arms", INERTIA),
        "K_3": Symbol("part of the four junctions", INERTIA),
    },
    equation=(
        r"K = K_\square(s, s) + 2K_\square(2b - 2f,\ h) + 4j\left(\frac{s}{2} + \frac{h^2}{2s}"
        r"\right)^4,\quad s = h + 2f;\qquad K = 2K_\square(2b + h,\ h)\ \text{ if } f = 0"
    ),
    source="Trayer and March 1931, Part I, column T-25",
    checked_against="The worked example of column T-25, and its measured stiffening of 1.29",
    assumptions=(
        "K□ is a rectangle's constant, f the fillet and j the junction coefficient.",
        "Without fillets the cross is two whole rectangles, as in the paper, not the three parts.",
        "The paper gives the junction coefficient for the proportions of T-25 alone.",
    ),
    requires={"fillet < b": "a fillet cannot be wider than the arm"},
    valid={"fillet <= h": "the junction coefficient is that of a fillet about half as wide as h"},
)

I_SECTION = Theory(
    name="i-section-torsion",
    title="Torsion constant of an I-section",
    function=i_section,
    inputs={
        "b": Symbol("width of a flange", LENGTH),
        "t": Symbol("mean thickness of a flange", LENGTH),
        "h": Symbol("depth of the section", LENGTH),
        "t_w": Symbol("thickness of the web", LENGTH),
    },
    outputs=TORSION_CONSTANT,
    equation=r"K = \tfrac{2}{3}\,b\,t^3 + \tfrac{1}{3}\,h\,t_w^3",
    source="Timoshenko 1932, eq. 4",
    checked_against="The paper's 24 in rolled beam",
    assumptions=("Three thin rectangles, with nothing added for their junctions.",),
    requires={"2 * t < h": "the two flanges must fit within the depth"},
    valid={"b >= 5 * t and h >= 5 * t_w": "a stocky rectangle is less stiff than b t³/3"},
)

ANY_SECTION = Theory(
    name="saint-venant-torsion",
    title="Torsion constant of a solid section, by Saint-Venant's estimate",
    function=any_section,
    inputs={"A": Symbol("area", AREA), "I_p": Symbol("polar moment of inertia", INERTIA)},
    outputs=TORSION_CONSTANT,
    equation=r"K = \frac{A^4}{40\,I_p}",
    source="Timoshenko 1932, eq. 5",
    checked_against="The paper's 24 in rolled beam; the ellipse, for which 40 would be 4π²",
    assumptions=("The section has no hole. For an I-section the estimate is rough.",),
    requires={"6.3 * I_p >= A^2": "no section has a smaller polar moment than a circle"},
)
