"""Wide flanges: shear lag, and curling toward the neutral axis."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic, whole
from strutcal.calibration.theories.web_buckling import plate_rigidity
from strutcal.calibration.theory import LENGTH, POISSON, STRESS, Symbol, Theory


def shear_lag(
    b: Array, L: Array, nu: Array, terms: Array, shape: str, load: str
) -> tuple[Array, ...]:
    """Equivalent width at the greatest moment, from Airy's function (Winter 1950, eqs. 6 to 13)."""
    term = np.arange(terms.max())[:, None]
    n = 2 * term + 1
    K = (term < terms) * ((-1) ** term / n**2 if load == "uniform" else 1 / n)
    z = n * np.pi * b / (2 * L)  # the paper's α_n b, whose b is half the width

    # Each term's stresses, divided through by cosh² z so that none overflows.
    tanh, sech = np.tanh(z), 1 / np.cosh(z)
    scale = K / (2 * tanh + 2 * z * sech**2)
    if shape == "I":
        at_web = 3 + nu + (1 - nu + (1 + nu) * z**2) * sech**2
        farthest = (4 - 2 * (1 + nu) * z * tanh) * sech
    else:
        at_web = 4
        farthest = (4 - 2 * z * tanh) * sech

    s_max, s_min = np.sum(scale * at_web, axis=0), np.sum(scale * farthest, axis=0)
    ratio = np.sum(K / z, axis=0) / s_max
    return ratio * b, ratio, s_max / s_min


SHEAR_LAG = Theory(
    name="shear-lag",
    title="Equivalent width of a wide flange under shear lag",
    function=shear_lag,
    inputs={
        "b": Symbol("whole width of the flange", LENGTH),
        "L": Symbol("span", LENGTH),
        "shape": Symbol(
            "I for I and T beams, box for box and U beams", choices=("I", "box"), default="I"
        ),
        "load": Symbol(
            "kind of load", choices=("uniform", "central", "quarter-points"), default="uniform"
        ),
        **POISSON,
        "terms": Symbol("number of terms of the series", possible="1 <= x <= 1000", default=9),
    },
    outputs={
        "b_e": Symbol("equivalent width", LENGTH),
        "ratio": Symbol("equivalent width over the whole width"),
        "concentration": Symbol("stress at the web over the stress farthest from it"),
    },
    equation=r"\nabla^4\varphi = 0, \quad b_e = \frac{\int \sigma_x\,dy}{\sigma_{\max}}, \quad "
    r"\tau_{web} = \sum_{n\ \mathrm{odd}} K_n \sin\frac{n\pi x}{L}, \quad "
    r"K_n = \pm\frac{1}{n^2} \text{ (uniform)}, \; \frac{1}{n} \text{ (point loads)}",
    source="Winter 1950, Stress Distribution in and Equivalent Width of Flanges, eqs. 4 to 13",
    checked_against="Tables I and II; Schnadel's three values; the limit of a long span",
    assumptions=(
        "A simply supported beam whose flange stays flat and elastic, in plane stress.",
        "The web applies to the flange a shear in proportion to the beam's shear force.",
        "Under a point load the series diverges. Ending it spreads the load over about "
        "L / (2 terms − 1), and the paper's nine terms stand for a real bearing.",
    ),
    requires=whole("terms"),
    valid={"L / b >= 3.14": "the paper's tables begin at a span of π widths, and its tests at 4"},
)


# Deflection of a strip across the flange over R b⁴ / D: two cantilevers, or one simple span.
_STRIP = {"I": 1 / 128, "box": 5 / 384}
_NEGLIGIBLE_LOSS = 0.04


def curling(
    b: Array, t: Array, y: Array, E: Array, s: Array, nu: Array, shape: str
) -> tuple[Array, ...]:
    """The flange as a strip under the radial load R = s t / r (Winter 1950, eqs. 14 to 24)."""
    r = E * y / s
    R = s * t / r
    w = _STRIP[shape] * R * b**4 / plate_rigidity(t, E, nu)
    loss = w / y
    return w, loss, b * (_NEGLIGIBLE_LOSS / loss) ** 0.25


CURLING = Theory(
    name="flange-curling",
    title="Curling of a wide flange toward the neutral axis",
    function=curling,
    inputs={
        "b": Symbol("whole width of the flange", LENGTH),
        "t": Symbol("thickness", LENGTH),
        "y": Symbol("distance from the neutral axis to the flange", LENGTH),
        "E": Symbol("modulus of elasticity", STRESS),
        "s": Symbol("mean stress in the flange: the edge stress times b_e / b", STRESS),
        "shape": Symbol(
            "I for I and T beams, box for box and U beams", choices=tuple(_STRIP), default="I"
        ),
        **POISSON,
    },
    outputs={
        "w": Symbol("greatest movement toward the neutral axis", LENGTH),
        "loss": Symbol("share of its stress that the flange loses there"),
        "b_max": Symbol("width at which that loss is 4 %", LENGTH),
    },
    equation=r"w = k \left(\frac{s}{E}\right)^2 \frac{b^4 (1 - \nu^2)}{t^2 y}, \quad "
    r"k = \tfrac{3}{32} \text{ (I)}, \; \tfrac{5}{32} \text{ (box)}",
    source="Winter 1950, Stress Distribution in and Equivalent Width of Flanges, eqs. 14 to 24; "
    "Thin Steel Compression Flanges, eqs. 7 to 12",
    checked_against="The printed limits of eqs. 23b and 24b; the distortion of the 15 beams",
    assumptions=(
        "The stress is uniform across the flange.",
        "The webs of a box do not restrain the flange's rotation.",
    ),
    valid={"loss <= 0.1": "large curling relieves the stress that causes it, so w is overestimated"}
    | elastic("s"),
)
