"""A channel loaded on its web, with braces against its twist (Winter 1950, channel beams).

Its eq. 2 is solved through its Green's function, which is exact for point torques. Simpson's
rule gathers the distributed ones, bay by bay, so that no kink falls inside a panel.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic, whole
from strutcal.calibration.theory import (
    ANGLE,
    FORCE,
    INERTIA,
    LENGTH,
    POISSON,
    STRESS,
    Symbol,
    Theory,
)


@dataclass(frozen=True)
class Channel:
    """The upper half's centre line, by four points: mid-web, two corners and the lip's tip."""

    x: Array  # from the centroid, toward the lips
    y: Array  # above the axis of symmetry
    omega: Array  # the sectorial coordinate, positive where the flange meets the web
    e: Array
    I_x: Array
    I_y: Array
    C: Array
    Gamma: Array


def channel(d: Array, b: Array, lip: Array, t: Array, *, half_beam: bool = False) -> Channel:
    """A channel's constants; or with `half_beam`, Γ and ω of two half-beams bending sideways."""
    h, zero = d / 2, np.zeros_like(d)
    x, y = np.array([zero, zero, b, b]), np.array([zero, h, h, h - lip])
    areas = 2 * t * np.array([h, b, lip])

    def integral(f: Array, g: Array) -> Array:
        """∫ f g dA of two functions that are linear along each wall."""
        products = f[:-1] * (2 * g[:-1] + g[1:]) + f[1:] * (g[:-1] + 2 * g[1:])
        return np.asarray(np.sum(areas * products, axis=0) / 6)

    area, first_moment = areas.sum(axis=0), integral(x, np.ones_like(x))
    about_web = np.array([zero, zero, -h * b, -(h + lip) * b])
    I_x = integral(y, y)
    e = -integral(about_web, y) / I_x
    omega = about_web + e * y
    Gamma = integral(omega, omega)
    if half_beam:
        web = np.where(lip > 0, d / 4, d / 6)
        half_area = 2 * t * (web + b + lip)
        axis = first_moment / half_area
        omega, Gamma = h * (axis - x), h**2 * (integral(x, x) - half_area * axis**2)
    x = x - first_moment / area
    return Channel(x, y, omega, e, I_x, integral(x, x), area * t**2 / 3, Gamma)


def _constants(d: Array, b: Array, lip: Array, t: Array) -> tuple[Array, ...]:
    section = channel(d, b, lip, t)
    return section.e, section.I_x, section.I_y, section.C, section.Gamma


CHANNEL = {
    "d": Symbol("depth, between the flanges' centre lines", LENGTH),
    "b": Symbol("width of a flange, from the web's centre line", LENGTH),
    "lip": Symbol("length of a lip", LENGTH, possible="x >= 0", default=0.0),
    "t": Symbol("thickness", LENGTH),
}
LIPS_APART = {"lip <= d / 2": "the lips cannot overlap"}
THIN_WALLS = {"t <= min(b, d) / 10": "the walls are too thick to be taken as lines"}

SECTION = Theory(
    name="channel-section",
    title="Shear centre and section constants of a channel",
    function=_constants,
    inputs=CHANNEL,
    outputs={
        "e": Symbol("distance of the shear centre behind the web's centre line", LENGTH),
        "I_x": Symbol("moment of inertia about the axis of symmetry", INERTIA),
        "I_y": Symbol("moment of inertia about the minor axis", INERTIA),
        "C": Symbol("torsion constant", INERTIA),
        "Gamma": Symbol("warping constant", "mm^6"),
    },
    equation=r"\int \omega\,y\,dA = 0, \quad \Gamma = \int \omega^2\,dA, \quad "
    r"C = \tfrac{1}{3} s t^3",
    source="Winter 1950, Laterally Loaded Channel Beams, the constants of eq. 1",
    checked_against="The closed forms for plain and lipped channels",
    assumptions=("Thin walls of one thickness, with square corners and lips turned inward.",),
    requires=LIPS_APART,
    valid=THIN_WALLS,
)


# Where the equal point loads stand, as shares of the span.
LOADS = {
    "uniform": (),
    "central": (1 / 2,),
    "third-points": (1 / 3, 2 / 3),
    "quarter-points": (1 / 4, 3 / 4),
}
METHODS = ("full", "no-minor-bending", "half-beam")


@dataclass(frozen=True)
class Response:
    s_max: float
    s_bar: float  # M h / I at the greatest moment
    overstress: float
    at_midspan: Array  # compression at each point of the upper half, and then of the lower
    rotation: float
    brace_torque: float


class BracedSpan:
    """A span held against twist at its ends and braces, ready for a load of any size."""

    def __init__(
        self,
        section: Channel,
        L: float,
        E: float,
        G: float,
        braces: Array,
        load: str,
        method: str,
        panels: int = 8,
    ) -> None:
        self.section, self.method = section, method
        points = L * np.array(LOADS[load])
        z, weights, panel_ends = _simpson(np.unique([0, L / 2, L, *points, *braces]), panels)
        places = np.r_[z, points]
        self.weights = np.r_[weights, 0 * points]
        self.shares = (
            np.r_[0 * z, np.full(points.size, 1 / points.size)] if points.size else weights / L
        )
        self.exact = np.flatnonzero(panel_ends)  # mid-panel, Simpson's rule straddles a kink
        self.middle = np.abs(z[self.exact] - L / 2).argmin()
        self.EI_y = E * section.I_y

        GC = 0.0 if method == "half-beam" else G * float(section.C)
        moment, bimoment, twist = _influence(np.r_[places, braces], L, E * float(section.Gamma), GC)
        free, held = slice(places.size), slice(places.size, None)
        self.moment = moment[free, free] @ self.shares
        self.s_bar_per_load = float(self.moment[self.exact].max() * section.y[1] / section.I_x)
        self.reaction = np.linalg.solve(twist[held, held], twist[held, free])
        self.twist = twist[free, free] - twist[free, held] @ self.reaction
        self.bimoment = bimoment[free, free] - bimoment[free, held] @ self.reaction

    def under(self, P: float) -> Response | None:
        """The response to the total load P; None if the beam has buckled sideways by then."""
        section, M, h = self.section, P * self.moment, self.section.y[1]
        # Torque, tilt and stresses are per unit of load, which keeps the overstress defined at 0.
        torque = self.shares * section.e
        tilt = np.zeros_like(M)
        if self.method != "half-beam":
            softening = P * self.shares * h  # the torque that each radian of twist adds
            if self.method == "full":
                softening = softening + self.weights * M**2 / self.EI_y
            root, identity = np.sqrt(softening), np.eye(M.size)
            try:
                np.linalg.cholesky(identity - root[:, None] * self.twist * root)
            except np.linalg.LinAlgError:
                return None
            tilt = np.linalg.solve(identity - self.twist * softening, self.twist @ torque)
            torque = torque + softening * tilt

        mirrored = np.outer(section.y, self.moment / section.I_x)
        mirrored += np.outer(section.omega, self.bimoment @ torque / section.Gamma)
        sideways = -np.outer(section.x, tilt * M / section.I_y)
        stresses = np.array([sideways + mirrored, sideways - mirrored])[..., self.exact]
        greatest = float(np.abs(stresses).max())
        return Response(
            s_max=P * greatest,
            s_bar=P * self.s_bar_per_load,
            overstress=greatest / self.s_bar_per_load - 1,
            at_midspan=P * stresses[..., self.middle],
            rotation=P * float(np.abs(self.twist @ torque).max()),
            brace_torque=P * float(np.abs(self.reaction @ torque).max(initial=0.0)),
        )


def _simpson(cuts: Array, panels: int) -> tuple[Array, Array, Array]:
    """Places between the cuts, their weights, and 1 where a place is the end of a panel."""
    ends = (np.arange(2 * panels + 1) + 1.0) % 2
    rule = 4 - 2 * ends
    rule[[0, -1]] = 1
    places = np.linspace(cuts[:-1], cuts[1:], rule.size, axis=1).ravel()
    return places, np.outer(np.diff(cuts), rule / rule.sum()).ravel(), np.tile(ends, cuts.size - 1)


def _influence(z: Array, L: float, EGamma: float, GC: float) -> tuple[Array, Array, Array]:
    """At each z of an unbraced span: the moment of a unit load at each other z, and the bimoment
    and twist of a unit torque there."""
    left, right = np.minimum.outer(z, z), L - np.maximum.outer(z, z)
    moment = left * right / L
    if GC == 0:  # eq. 4, that of a beam
        return moment, moment, moment * (L**2 - left**2 - right**2) / (6 * EGamma)
    k = np.sqrt(GC / EGamma)
    # sinh(k left) sinh(k right) / (k sinh kL), in a form that cannot overflow
    ends = np.expm1(-2 * k * left) * np.expm1(-2 * k * right) / -np.expm1(-2 * k * L)
    bimoment = np.exp(k * (left + right - L)) * ends / (2 * k)
    return moment, bimoment, (moment - bimoment) / GC


_MOST_BRACES = 20


def _spans(
    d: Array,
    b: Array,
    lip: Array,
    t: Array,
    L: Array,
    E: Array,
    nu: Array,
    braces: Array,
    a: Array,
    load: str,
    method: str,
) -> Iterator[BracedSpan]:
    """One span at a time, since each has its own braces and so its own system of equations."""
    G, spacing = E / (2 * (1 + nu)), np.where(a > 0, a, L / (braces + 1))
    for i, count in enumerate(np.rint(braces)):
        section = channel(d[i], b[i], lip[i], t[i], half_beam=method == "half-beam")
        places = L[i] / 2 + spacing[i] * (np.arange(count) - (count - 1) / 2)
        yield BracedSpan(section, L[i], E[i], G[i], places, load, method)


def stresses(P: Array, station: Array, **beam: Any) -> Array:
    """Stresses, rotation and brace force under the load P; NaN past lateral buckling."""
    found = np.full((6, P.size), np.nan)
    for i, span in enumerate(_spans(**beam)):
        if state := span.under(P[i]):
            corners = state.at_midspan[:, 1:3].ravel()
            found[:, i] = (
                state.s_max,
                state.s_bar,
                state.overstress,
                corners[round(station[i]) - 1],
                state.rotation,
                state.brace_torque / beam["d"][i],
            )
    return found


def _first_yield(span: BracedSpan, f_y: float) -> tuple[float, float]:
    from scipy.optimize import brentq

    def reserve(P: float) -> float:
        """Falls from 1 through 0 at yield, and stays finite as the stress diverges."""
        state = span.under(P)
        return (f_y - state.s_max) / (f_y + state.s_max) if state else -1.0

    untwisted = f_y / span.s_bar_per_load
    P_y = brentq(reserve, 0, 2 * untwisted, xtol=1e-13 * untwisted)
    return P_y, P_y / untwisted


def yield_load(f_y: Array, **beam: Any) -> Array:
    """The load that first yields a corner, and its share of what a beam that cannot twist takes."""
    return np.array(list(map(_first_yield, _spans(**beam), f_y))).T


def braces_needed(d: Array, b: Array, lip: Array, allowed: Array, load: str) -> Array:
    """The fewest evenly spaced braces that keep the half-beam's overstress within `allowed`."""
    found = np.full((2, d.size), np.nan)
    for i in range(d.size):
        # The overstress depends on neither thickness, span, steel nor load, so all are 1.
        section = channel(d[i], b[i], lip[i], np.ones(()), half_beam=True)
        for count in range(_MOST_BRACES + 1):
            places = np.linspace(0, 1, count + 2)[1:-1]
            state = BracedSpan(section, 1, 1, 1, places, load, "half-beam").under(1)
            if state and state.overstress <= allowed[i]:
                found[:, i] = count, state.overstress
                break
    return found


_LOAD = {"load": Symbol("kind of load", choices=tuple(LOADS), default="uniform")}
_BEAM = CHANNEL | {"L": Symbol("span", LENGTH), "E": Symbol("modulus of elasticity", STRESS)}
_BRACING = {
    "braces": Symbol(
        "number of braces, placed evenly about midspan",
        possible=f"0 <= x <= {_MOST_BRACES}",
        default=0,
    ),
    "a": Symbol("spacing of the braces; 0 divides the span equally", LENGTH, "x >= 0", 0.0),
    **_LOAD,
    "method": Symbol(
        "eq. 2 in full, without its third term, or as two half-beams",
        choices=METHODS,
        default="full",
    ),
    **POISSON,
}
_OVERSTRESS = {"overstress": Symbol("excess of the greatest stress over M h / I, as a share of it")}
_REQUIRES = (
    LIPS_APART | whole("braces") | {"(braces - 1) * a < L": "the braces must lie within the span"}
)
_RANGE = THIN_WALLS | {
    "L >= 2 * d": "the member is too short for beam theory",
    "a == 0 or a >= b": "closely spaced braces act as one",
}
_EQUATION = (
    r"E\Gamma\beta'''' - GC\beta'' - \frac{M^2}{EI_y}\beta = p\,(e + h\beta), \quad "
    r"\sigma = \frac{M y}{I_x} - E\beta''\omega - \frac{\beta M x}{I_y}"
)
_SOURCE = "Winter 1950, Laterally Loaded Channel Beams, eqs. 2 to 4"
_HALF_BEAM = (
    "A half-beam is a flange, its lip and a quarter of the web (a sixth, without lips), bent "
    "sideways by P e / 2h and continuous over the braces."
)
_ASSUMPTIONS = (
    "A simply supported elastic channel that keeps its shape, loaded on the top of its web.",
    "The ends and the braces allow no twist, but let the section warp.",
    "As in the paper, eq. 2 leaves out the braces' restraint of bending about the minor axis.",
    _HALF_BEAM,
)

STRESSES = Theory(
    name="braced-channel",
    title="Stresses, rotation and brace force of a channel loaded on its web",
    function=stresses,
    inputs=_BEAM
    | {"P": Symbol("total load", FORCE, possible="x >= 0")}
    | _BRACING
    | {
        "station": Symbol(
            "corner for s: 1 and 2 upper, 3 and 4 lower, odd at the web",
            possible="1 <= x <= 4",
            default=1,
        )
    },
    outputs={
        "s_max": Symbol("greatest stress anywhere in the beam", STRESS),
        "s_bar": Symbol("greatest stress if it could not twist, M h / I", STRESS),
        **_OVERSTRESS,
        "s": Symbol("compressive stress at midspan, at the station", STRESS),
        "beta": Symbol("greatest rotation", ANGLE),
        "F": Symbol("greatest force in a brace, at each flange", FORCE),
    },
    equation=_EQUATION,
    source=_SOURCE,
    checked_against="Closed forms of warping torsion; continuous beams; lateral buckling loads",
    assumptions=(*_ASSUMPTIONS, "There is no solution above the lateral buckling load."),
    requires=_REQUIRES | whole("station"),
    valid=_RANGE
    | elastic("s_max")
    | {"beta <= 0.26": "the theory is for small rotations, and the tests ended at 15°"},
)

YIELD = Theory(
    name="braced-channel-yield",
    title="Load at first yield of a channel loaded on its web",
    function=yield_load,
    inputs=_BEAM | {"f_y": Symbol("yield point", STRESS)} | _BRACING,
    outputs={
        "P_y": Symbol("total load at first yield", FORCE),
        "efficiency": Symbol("that load over the yield load with continuous bracing"),
    },
    equation=r"\max|\sigma| = f_y, \quad " + _EQUATION,
    source=_SOURCE,
    checked_against="The ranges of strength reported for the seven channels, on an assumed section",
    assumptions=(*_ASSUMPTIONS, "If the beam buckles sideways first, P_y is its buckling load."),
    requires=_REQUIRES,
    valid=_RANGE | elastic("f_y"),
)

BRACES = Theory(
    name="channel-braces-needed",
    title="Number of braces that holds a channel to a given overstress",
    function=braces_needed,
    inputs={name: CHANNEL[name] for name in ("d", "b", "lip")}
    | {"allowed": Symbol("overstress allowed, as a share of M h / I", default=0.15)}
    | _LOAD,
    outputs={"braces": Symbol("fewest braces that divide the span equally"), **_OVERSTRESS},
    equation=r"F = \frac{P e}{2h}, \quad \frac{\max|\sigma|}{M h / I} - 1 \le \text{allowed}",
    source="Winter 1950, Laterally Loaded Channel Beams, simplified stress determination",
    checked_against="The paper's counts: at most three braces for 15 %, and four for 10 %",
    assumptions=(_HALF_BEAM, f"If {_MOST_BRACES} braces are too few, there is no solution."),
    requires=LIPS_APART,
)
