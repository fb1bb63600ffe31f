"""Lateral buckling of a beam that is stressed beyond its elastic limit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.theories.lateral_buckling import (
    BEAM_RANGE,
    LATERAL_BUCKLING,
    lateral_buckling,
)
from strutcal.calibration.theory import MOMENT, SECTION_MODULUS, STRESS, Symbol

# Both rules read the stress from the bending moment alone, so they take no thrust.
BEAM = {name: s for name, s in LATERAL_BUCKLING.inputs.items() if name not in ("N", "r_0")}
SECTION = {"S": Symbol("elastic section modulus about the strong axis", SECTION_MODULUS)}
CRITICAL = {
    "M_cr": Symbol("largest bending moment at buckling", MOMENT),
    "sigma_cr": Symbol("largest bending stress at buckling", STRESS),
}


def _elastic_moment(beam: dict[str, Any], rows: Indices, **factors: Array) -> Array:
    """The elastic buckling moment of some of the beams, with the named inputs multiplied."""
    inputs = beam | {n: v[rows] * factors.get(n, 1) for n, v in beam.items() if np.ndim(v)}
    return lateral_buckling(**inputs, N=np.zeros(len(rows)), r_0=np.zeros(len(rows)))[0]


def _balancing_factor(excess: Callable[[Array, Indices], Array], count: int) -> Array:
    """For each beam, the positive factor at which `excess` changes its sign."""
    from scipy.optimize import elementwise

    def of_logarithm(logarithm: Array, rows: Indices) -> Array:
        return excess(np.exp(logarithm), rows)

    found = elementwise.find_root(
        of_logarithm, (-30.0, 30.0), args=(np.arange(count),), tolerances={"xatol": 1e-12}
    )
    return np.where(found.success, np.exp(found.x), np.nan)


def secant_buckling(S: Array, sigma_07: Array, n: Array, **beam: Any) -> tuple[Array, Array, Array]:
    """The moment at which a beam buckles with the secant modulus of that same moment's stress."""

    def softening(stress_ratio: Array, rows: Indices) -> Array:
        return np.maximum(1 / (1 + 3 / 7 * stress_ratio ** (n[rows] - 1)), 1e-12)

    def excess(stress_ratio: Array, rows: Indices) -> Array:
        secant = softening(stress_ratio, rows)
        moment = _elastic_moment(beam, rows, EI=secant, EIw=secant)
        return np.log(moment / (stress_ratio * sigma_07[rows] * S[rows]))

    ratio = _balancing_factor(excess, len(S))
    return ratio * sigma_07 * S, ratio * sigma_07, softening(ratio, np.arange(len(S)))


def straight_line_buckling(
    S: Array, sigma_p: Array, sigma_c: Array, **beam: Any
) -> tuple[Array, Array]:
    """Past the elastic limit, a line from that limit to crushing at no span (Timoshenko 1932)."""

    def excess(stretch: Array, rows: Indices) -> Array:
        return np.log(_elastic_moment(beam, rows, L=stretch) / (sigma_p[rows] * S[rows]))

    elastic = _elastic_moment(beam, np.arange(len(S))) / S
    line = sigma_c - (sigma_c - sigma_p) / _balancing_factor(excess, len(S))
    stress = np.where(elastic <= sigma_p, elastic, line)
    return stress * S, stress


SECANT = replace(
    LATERAL_BUCKLING,
    name="lateral-buckling-secant",
    title="Inelastic lateral buckling, by the secant modulus",
    function=secant_buckling,
    inputs=BEAM
    | SECTION
    | {
        "sigma_07": Symbol("bending stress at which the secant modulus is 0.7 E", STRESS),
        "n": Symbol("Ramberg–Osgood exponent of the stress–strain curve", possible="x > 1"),
    },
    outputs=CRITICAL | {"secant": Symbol("secant modulus at buckling, over E")},
    equation=(
        r"M_{cr} = M_{elastic}(E'I,\ GK,\ E'I_w),\quad"
        r" \frac{E}{E'} = 1 + \frac{3}{7}\left(\frac{M_{cr}}{S\,\sigma_{0.7}}\right)^{n-1}"
    ),
    source="Trayer and March 1931, Part II, Stresses beyond the elastic limit",
    checked_against="The closed form for a uniform moment with n = 2; the elastic limit case",
    assumptions=(
        "As lateral-buckling, with the secant modulus of the largest stress all along the span.",
        "Passing the elastic limit leaves the shear modulus as it was.",
        "The paper's curve for spruce (Figure 15) is lost. A Ramberg–Osgood curve of your own "
        "material replaces it.",
    ),
    valid=BEAM_RANGE,
)

STRAIGHT_LINE = replace(
    LATERAL_BUCKLING,
    name="lateral-buckling-straight-line",
    title="Inelastic lateral buckling of a steel beam, by a straight line",
    function=straight_line_buckling,
    inputs=BEAM
    | SECTION
    | {
        "sigma_p": Symbol("elastic limit", STRESS, default="30000 psi"),
        "sigma_c": Symbol("crushing stress", STRESS, default="54000 psi"),
    },
    outputs=CRITICAL,
    equation=(
        r"\sigma_{cr} = \sigma_c - (\sigma_c - \sigma_p)\,\frac{L}{L_p}\ \text{ for } L < L_p,"
        r"\quad M_{elastic}(L_p) = S\,\sigma_p"
    ),
    source="Timoshenko 1932, section 5",
    checked_against="The closed form for a uniform moment without warping",
    assumptions=(
        "As lateral-buckling up to the elastic limit.",
        "The line reaches the crushing stress at a span of zero. This is read from the text, "
        "since Figure 3, which draws it, is lost.",
        "The default stresses are the paper's, for the structural steel of 1932.",
    ),
    requires={
        **LATERAL_BUCKLING.requires,
        "sigma_c >= sigma_p": "the material cannot crush below its elastic limit",
    },
    valid=BEAM_RANGE,
)
