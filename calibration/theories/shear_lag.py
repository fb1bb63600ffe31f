"""Shear lag: a wide flange takes its stress from the web, and so less of it far from the web."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import whole
from strutcal.calibration.theory import LENGTH, POISSON, Symbol, Theory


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
