"""Lateral-torsional buckling of a doubly symmetric beam, within and beyond its elastic limit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.theories.beam_stability import RESTRAINTS, Beam, critical_loads
from strutcal.calibration.theory import (
    FORCE,
    LENGTH,
    MOMENT,
    RIGIDITY,
    SECTION_MODULUS,
    STRESS,
    WARPING_RIGIDITY,
    Symbol,
    Theory,
)


def lateral_buckling(
    load: str,
    L: Array,
    EI: Array,
    GK: Array,
    EIw: Array,
    height: Array,
    ends: str,
    brace: str,
    position: Array,
    spread: Array,
    N: Array,
    r_0: Array,
) -> tuple[Array, Array, Array]:
    """The largest moment, the transverse load and the factor F (Trayer and March 1931, eq. 8)."""
    transverse = load != "moment"
    spread = np.ones_like(L) if load == "uniform" else spread
    ratios = np.array(
        [EIw / GK / L**2, height / L * np.sqrt(EI / GK), N * L**2 / EI, N * r_0**2 / GK]
    )
    F, largest_moment = np.empty((2, len(L)))
    for place, share in set(zip(position.tolist(), spread.tolist(), strict=True)):
        beam = Beam(ends, brace == "middle", transverse * (1 - share), share, place)
        rows = (position == place) & (spread == share)
        F[rows] = critical_loads(beam, *ratios[:, rows])
        largest_moment[rows] = beam.largest_moment()
    moment = F * np.sqrt(EI * GK) / L
    return moment * largest_moment, transverse * moment / L, F


BEAM_RANGE = {
    "L^2 >= 16 * EIw / EI": "the span is under twice the depth, too short for beam theory",
    "abs(height) <= L / 4": "a load so far from the axis needs an arm, taken here as rigid",
    'height == 0 or load != "moment"': "a uniform moment has no height, so it is ignored",
    'ends != "cantilever" or position != 0.5 or load == "moment" or load == "uniform"': (
        "the load is taken halfway along the cantilever. At the tip it is load=point position=1"
    ),
}

LATERAL_BUCKLING = Theory(
    name="lateral-buckling",
    title="Lateral-torsional buckling of a beam, with warping and load height",
    function=lateral_buckling,
    inputs={
        "load": Symbol(
            "loading: a uniform moment, a central load, a uniform load, or a load at `position`",
            choices=("moment", "central", "uniform", "point"),
        ),
        "L": Symbol("span, or length of the cantilever", LENGTH),
        "EI": Symbol("flexural rigidity about the weak axis", RIGIDITY),
        "GK": Symbol("torsional rigidity", RIGIDITY),
        "EIw": Symbol(
            "warping rigidity: EI of one flange × h²/2", WARPING_RIGIDITY, "x >= 0", default=0.0
        ),
        "height": Symbol("height of the load above the shear centre", LENGTH, "", default=0.0),
        "ends": Symbol(
            "supports: restrained ends can neither turn in plan nor warp",
            choices=tuple(RESTRAINTS),
            default="simple",
        ),
        "brace": Symbol(
            "place of a brace against sway and twist", choices=("none", "middle"), default="none"
        ),
        "position": Symbol(
            "distance of a point load from the support or the root, over L",
            possible="0 < x <= 1",
            default=0.5,
        ),
        "spread": Symbol(
            "share of the whole load that is uniform, beside a central or point load",
            possible="0 <= x <= 1",
            default=0.0,
        ),
        "N": Symbol("axial thrust, negative in tension", FORCE, "", default=0.0),
        "r_0": Symbol("polar radius of gyration, for the thrust", LENGTH, "x >= 0", default=0.0),
    },
    outputs={
        "M_cr": Symbol("largest bending moment at buckling", MOMENT),
        "Q_cr": Symbol("whole transverse load at buckling", FORCE),
        "F": Symbol("Q_cr L²/√(EI GK), or M_cr L/√(EI GK) under a uniform moment"),
    },
    equation=(
        r"\delta\int_0^L \left[EI\,u''^2 - N u'^2 + (GK - N r_0^2)\,\phi'^2 + EI_w\,\phi''^2"
        r" + 2M\phi\,u'' - q\,a\,\phi^2\right]dx = 0,\quad Q_{cr} = F\,\frac{\sqrt{EI\,GK}}{L^2}"
    ),
    source="Trayer and March 1931, eq. 8 and cases 1 to 23; Timoshenko 1932, eq. 3, Tables 1 to 5",
    checked_against=(
        "The closed forms for a uniform moment and for a cantilever; both papers' printed factors; "
        "the spruce beams of Trayer and March's Tables II to V"
    ),
    assumptions=(
        "A straight, elastic, doubly symmetric beam whose section keeps its shape. u is its sway, "
        "φ its twist, q the load along it and a the load's height.",
        "Deflection in the plane of the web is neglected, and so is the moment that thrust adds.",
        "Simple and restrained ends cannot twist, and both turn freely in the plane of the web. "
        "A cantilever's root is built in and cannot warp.",
        "With r_0 = 0, as in Trayer and March, thrust does not weaken the beam in torsion.",
    ),
    requires={
        'position == 0.5 or load == "point"': "only load=point has a position",
        'position < 1 or ends == "cantilever"': "a load on the support does not bend the beam",
        'spread == 0 or load == "central" or load == "point"': (
            "only a central or point load can be combined with a uniform one"
        ),
    },
    valid={
        "M_cr > 0": "the thrust alone buckles the member",
        "N <= 0 or r_0 > 0": "without r_0 the thrust's twisting effect is left out: M_cr is high",
    }
    | BEAM_RANGE,
)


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
