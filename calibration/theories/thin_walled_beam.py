"""A hat or U beam whose compression flange loses width as its stress rises."""

from collections.abc import Callable
from functools import partial

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.codes.effective_widths import aisi_width
from strutcal.calibration.theories.effective_width import (
    IMPERFECTION,
    WINTERS_RANGE,
    von_karman_width,
    winter_width,
)
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theory import FORCE, INERTIA, LENGTH, MOMENT, STRESS, Symbol, Theory

# For a total load P: the greatest moment over P L, and the central deflection over P L³ / E I.
_LOADS = {
    "quarter-points": (1 / 8, 11 / 768),
    "central": (1 / 4, 1 / 48),
    "uniform": (1 / 8, 5 / 384),
}
_WIDTHS: dict[str, Callable[..., Array]] = {
    "winter": winter_width,
    "aisi": lambda b, t, E, s, c: aisi_width(b, t, E, s),
    "von-karman": lambda b, t, E, s, c: von_karman_width(b, t, E, s),
    "full": lambda b, t, E, s, c: b,
}


def _section(b_e: Array, t: Array, d: Array, b_f: Array) -> tuple[Array, Array]:
    """Depth of the neutral axis below the top flange, and the moment of inertia about it."""
    length = b_e + 2 * d + b_f
    y = d * (d + b_f) / length
    return y, t * (2 * d**3 / 3 + b_f * d**2 - length * y**2)


def _settled(
    width_at: Callable[[Array], Array], stress_on: Callable[[Array], Array], b: Array
) -> Array:
    """The width that agrees with the stress it causes. Each iteration about halves the error."""
    b_e = b
    for _ in range(100):
        b_e, previous = width_at(stress_on(b_e)), b_e
        if not np.any(np.abs(b_e - previous) > 1e-13 * b_e):
            break
    return b_e


def yield_load(
    b: Array,
    t: Array,
    d: Array,
    b_f: Array,
    L: Array,
    E: Array,
    f_y: Array,
    c: Array,
    load: str,
    width: str,
) -> tuple[Array, ...]:
    """The load at which the flange farther from the neutral axis yields."""

    def top_stress(b_e: Array) -> Array:
        y, _ = _section(b_e, t, d, b_f)
        return f_y * np.minimum(1, y / (d - y))

    b_e = _settled(partial(_WIDTHS[width], b, t, E, c=c), top_stress, b)
    y, I = _section(b_e, t, d, b_f)
    M_y = f_y * I / np.maximum(y, d - y)
    return M_y / (_LOADS[load][0] * L), M_y, b_e, top_stress(b_e)


def deflection(
    b: Array,
    t: Array,
    d: Array,
    b_f: Array,
    L: Array,
    E: Array,
    P: Array,
    c: Array,
    load: str,
    width: str,
) -> tuple[Array, ...]:
    """The central deflection, with the section at the greatest moment taken for the whole span."""
    moment, sag = _LOADS[load]

    def top_stress(b_e: Array) -> Array:
        y, I = _section(b_e, t, d, b_f)
        return moment * P * L * y / I

    b_e = _settled(partial(_WIDTHS[width], b, t, E, c=c), top_stress, b)
    _, I = _section(b_e, t, d, b_f)
    return sag * P * L**3 / (E * I), I, b_e, top_stress(b_e)


_BEAM = {
    "b": Symbol("flat width of the compression flange", LENGTH),
    "t": Symbol("thickness", LENGTH),
    "d": Symbol("depth, between the flanges' centre lines", LENGTH),
    "b_f": Symbol("width of the tension flanges, in all", LENGTH, possible="x >= 0"),
    "L": Symbol("span", LENGTH),
    "E": Symbol("modulus of elasticity", STRESS),
}
_OPTIONS = IMPERFECTION | {
    "load": Symbol("kind of load", choices=tuple(_LOADS), default="quarter-points"),
    "width": Symbol("rule for b_e; only winter uses c", choices=tuple(_WIDTHS), default="winter"),
}
_FLANGE = {
    "b_e": Symbol("effective width of the compression flange", LENGTH),
    "s": Symbol("stress at the edges of the compression flange", STRESS),
}
_SECTION = (
    r"y = \frac{d\,(d + b_f)}{b_e + 2d + b_f}, \quad "
    r"I = t\left[\tfrac{2}{3}d^3 + b_f d^2 - (b_e + 2d + b_f)\,y^2\right], \quad "
    r"b_e = b_e(s), \quad s = \frac{M y}{I}"
)
_ASSUMPTIONS = (
    "A simply supported hat section with two webs, one thickness and square corners.",
    "The webs and the tension flanges are fully effective, and the beam does not tip.",
)
_RANGE = WINTERS_RANGE | {
    "L >= 4 * max(b, d)": "on such a short span, shear and shear lag matter",
    "s <= 21.6 * E * (t / d)^2": "the webs buckle in bending, and are not fully effective",
}
_SOURCE = "Winter 1950, Thin Steel Compression Flanges, the equivalent section of Fig. 3b"

YIELD = Theory(
    name="thin-walled-beam-yield",
    title="Yield load of a beam with a thin compression flange",
    function=yield_load,
    inputs=_BEAM | {"f_y": Symbol("yield point", STRESS)} | _OPTIONS,
    outputs={
        "P_y": Symbol("total load at first yield", FORCE),
        "M_y": Symbol("moment at first yield", MOMENT),
        **_FLANGE,
    },
    equation=r"M_y = \frac{f_y I}{\max(y,\, d - y)}, \quad " + _SECTION,
    source=_SOURCE,
    checked_against="Winter's 15 computed and 15 tested yield loads, on an assumed section",
    assumptions=_ASSUMPTIONS,
    valid=_RANGE | elastic("f_y"),
)

DEFLECTION = Theory(
    name="thin-walled-beam-deflection",
    title="Deflection of a beam with a thin compression flange",
    function=deflection,
    inputs=_BEAM | {"P": Symbol("total load", FORCE, possible="x >= 0")} | _OPTIONS,
    outputs={
        "delta": Symbol("deflection at midspan", LENGTH),
        "I_e": Symbol("moment of inertia of the effective section", INERTIA),
        **_FLANGE,
    },
    equation=r"\delta = \frac{11\,P L^3}{768\,E I} \text{ (quarter points)}, \quad " + _SECTION,
    source=_SOURCE,
    checked_against="Winter's 30 computed and 15 tested deflections, on an assumed section",
    assumptions=(
        *_ASSUMPTIONS,
        "The steel is elastic, and the least moment of inertia holds over the whole span.",
    ),
    valid=_RANGE | elastic("s"),
)
