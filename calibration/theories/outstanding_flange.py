"""Elastic buckling of an outstanding flange, and Trayer and March's design rules for spruce."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic, whole
from strutcal.calibration.theories.wood import RINGS, WOOD
from strutcal.calibration.theory import LENGTH, POISSON, RIGIDITY, STRESS, Symbol, Theory

TERMS = 10  # of the curvature across the width
LONGEST_WAVE = 1e-14  # (π b/c)² that stands for the infinite wave of a hinged flange


@cache
def _integrals(method: str, fixed: bool, terms: int) -> Array:
    """∫f², ∫f'², ∫f''², ∫2ff'' and f'(0)² of the trial shapes f(y/b), as matrices."""
    points, weights = legendre.leggauss(terms + 3)
    y, dy = np.append(0, (points + 1) / 2), np.append(0, weights / 2)
    polynomials: list[Any] = [] if fixed else [Polynomial([0, 1])]
    if method == "exact":
        polynomials += [Legendre.basis(n, (0, 1)).integ(2, lbnd=0) for n in range(terms)]
    elif fixed:  # eq. 61
        polynomials += [Polynomial([0, 0, 6, -4, 1]), Polynomial([0, 0, 20, -10, 0, 1])]
    shapes = [[shape.deriv(order)(y) for order in range(3)] for shape in polynomials]
    if method != "exact" and not fixed:  # eq. 74
        q = np.pi / 2
        shapes.append([1 - np.cos(q * y), q * np.sin(q * y), q**2 * np.cos(q * y)])
    f, slope, curvature = np.transpose(shapes, (1, 0, 2))
    mixed = f * dy @ curvature.T
    squares = (g * dy @ g.T for g in (f, slope, curvature))
    return np.array([*squares, mixed + mixed.T, np.outer(slope[:, 0], slope[:, 0])])


def orthotropic_flange(
    b: Array,
    h: Array,
    E: Array,
    E_y: Array,
    G: Array,
    nu: Array,
    edge: str,
    epsilon: Array,
    GK: Array,
    a: Array,
    waves: Array,
    method: str,
    terms: int = TERMS,
) -> tuple[Array, Array, Array]:
    """The stress p = k E h²/b², k and the half wave c (Trayer and March 1931, eqs. 58 to 81)."""
    area, twist, bend, mixed, base = _integrals(method, edge == "fixed", terms)
    epsilon, GK = epsilon * (edge == "elastic"), GK * (edge == "elastic")
    poisson = 1 - nu**2 * E_y / E
    across = np.multiply.outer(E_y / E, bend) + np.multiply.outer(epsilon, base)
    shear = np.multiply.outer(4 * G / E * poisson, twist) - np.multiply.outer(nu * E_y / E, mixed)
    shear += np.multiply.outer(12 * poisson * GK / (E * b * h**3), base)  # eq. 79
    root_of_area = np.linalg.cholesky(area)

    def buckle(wave: Array) -> tuple[Array, Array]:
        """k at this (π b/c)², and the (π b/c)² that would best suit the buckled shape."""
        stiffness = across / wave[:, None, None] + shear + np.multiply.outer(wave, area)
        overflowed = ~np.isfinite(np.linalg.slogdet(stiffness).logabsdet)
        stiffness[overflowed] = area
        # The flexibility's largest eigenvalue stays accurate for long waves, as the stiffness's
        # smallest would not.
        response = np.linalg.solve(stiffness, root_of_area)
        flexibility, modes = np.linalg.eigh(root_of_area.T @ response)
        shape = response @ modes[..., -1:]
        best = np.sqrt((shape.mT @ across @ shape) / (shape.mT @ area @ shape)).ravel()
        k = np.where(overflowed, np.nan, 1 / (12 * poisson * flexibility[:, -1]))
        return k, np.maximum(best, LONGEST_WAVE)

    def coefficient(c: Array) -> Array:
        return buckle(np.maximum((np.pi * b / c) ** 2, LONGEST_WAVE))[0]

    c = a / waves
    if not waves.all():
        # Each iteration lowers k: the best shape for the wave, then the best wave for the shape.
        hinged = (epsilon == 0) & (GK == 0) & (edge != "fixed")
        wave = np.where(hinged, LONGEST_WAVE, np.sqrt(E_y / E))
        for _ in range(100):
            previous, wave = wave, buckle(wave)[1]
            if np.allclose(wave, previous, rtol=1e-10, atol=0):
                break
        ideal = np.where(wave > LONGEST_WAVE, np.pi * b / np.sqrt(wave), np.inf)
        # The flange wrinkles in a whole number of nearly ideal waves, or twists in a single one.
        fewer = np.maximum(np.floor(a / ideal), 1)
        lengths = np.where(a > 0, [a / fewer, a / (fewer + 1), a], [ideal, ideal, ideal + np.inf])
        weakest = np.argmin([coefficient(length) for length in lengths], axis=0)
        c = np.where(waves > 0, c, weakest.choose(lengths))
    k = coefficient(c)
    return k * E * (h / b) ** 2, k, c


def isotropic_flange(E: Array, nu: Array, **flange: Any) -> tuple[Array, Array, Array]:
    return orthotropic_flange(E=E, E_y=E, G=E / (2 + 2 * nu), nu=nu, **flange)


def spruce_flange(E: Array, rings: Array, **flange: Any) -> tuple[Array, Array, Array]:
    spruce: dict[str, Any] = {name: WOOD.default(name) for name in WOOD.inputs}
    E_y, G, nu, _ = WOOD.function(**spruce | {"rings": rings})
    scale = E / spruce["E_L"]
    return orthotropic_flange(E=E, E_y=E_y * scale, G=G * scale, nu=nu, **flange)


FLANGE = {
    "b": Symbol("outstanding width of the flange", LENGTH),
    "h": Symbol("thickness of the flange", LENGTH),
    "E": Symbol("modulus of elasticity along the flange", STRESS),
}
SUPPORT = {
    "edge": Symbol(
        "support along the base", choices=("hinged", "elastic", "fixed"), default="elastic"
    ),
    "epsilon": Symbol(
        "fixity of an elastic edge: its moment per length and radian × 12(1 − ν ν_yx) b/(E h³)",
        possible="x >= 0",
        published=0.01,
    ),
    "GK": Symbol(
        "torsional rigidity of the member, per flange, that restrains an elastic edge further",
        RIGIDITY,
        "x >= 0",
        default=0.0,
    ),
    "a": Symbol("length, or 0 for a very long flange", LENGTH, "x >= 0", default=0.0),
    "waves": Symbol("number of half waves, or 0 for the weakest", possible="x >= 0", default=0.0),
    "method": Symbol(
        "solution: converged, or with the paper's two trial shapes (eqs. 61 and 74)",
        choices=("exact", "two-term"),
        default="exact",
    ),
}
THIN = {"b >= 5 * h": "the flange is too stocky for thin-plate theory, and may crush first"}
WAVES = {"waves == 0 or a > 0": "a number of half waves needs the length a"} | whole("waves")

ORTHOTROPIC = Theory(
    name="orthotropic-flange",
    title="Buckling of an orthotropic outstanding flange, at any edge fixity",
    function=orthotropic_flange,
    inputs=FLANGE
    | {
        "E_y": Symbol("modulus of elasticity across the width", STRESS),
        "G": Symbol("shear modulus in the flange's plane", STRESS),
        "nu": Symbol("Poisson's ratio for stress along the flange", possible="x >= 0"),
    }
    | SUPPORT,
    outputs={
        "p": Symbol("critical stress", STRESS),
        "k": Symbol("coefficient in p = k E h²/b²"),
        "c": Symbol("half-wavelength: infinite on a very long hinged flange", LENGTH),
    },
    equation=(
        r"D_1 w_{xxxx} + 2K\,w_{xxyy} + D_2 w_{yyyy} + p\,h\,w_{xx} = 0,\quad"
        r" D_2 w_{yy} = \epsilon\,\frac{D_1}{b}\,w_y \text{ at the base},\quad"
        r" p = k E \frac{h^2}{b^2}"
    ),
    source="Trayer and March 1931, appendix, eqs. 30 to 93",
    checked_against="The roots of eq. 47; the hinged limit, eq. 86; Tables VI to XVI",
    assumptions=(
        "A flat elastic plate in uniform compression, simply supported at its loaded ends.",
        "D₁ and D₂ are the flexural rigidities along and across it, and K = ν D₂ + G h³/6.",
        "The fixity ε is epsilon + 12(1 − ν ν_yx) π² GK b/(E c² h³). The default, 0.01, is what "
        "the paper inferred from its tests on spruce, whose base gave far more than GK implies.",
    ),
    requires=WAVES | {"nu^2 * E_y < E": "no stable material has such a Poisson's ratio"},
    valid=THIN
    | elastic("p")
    | {"a == 0 or 5 * a >= b * max(waves, 1)": "the solution is less accurate for short waves"},
)

ISOTROPIC = replace(
    ORTHOTROPIC,
    name="isotropic-flange",
    title="Buckling of a metal outstanding flange, at any edge fixity",
    function=isotropic_flange,
    inputs=FLANGE
    | POISSON
    | SUPPORT
    | {"epsilon": replace(SUPPORT["epsilon"], published=None, default=0.0)},
    checked_against="The plate coefficients 0.425 and 1.277; Tables VIII, XII and XIV",
    assumptions=(
        "As orthotropic-flange, with E_y = E and G = E/(2 + 2ν).",
        "The edge is hinged by default: the paper has no fixity for metals.",
    ),
    requires=WAVES,
)

SPRUCE = replace(
    ORTHOTROPIC,
    name="spruce-flange",
    title="Buckling of a spruce outstanding flange, at any ring angle and edge fixity",
    function=spruce_flange,
    inputs=FLANGE | {"rings": RINGS} | SUPPORT,
    checked_against="Tables VI, VII, IX to XI, XIII, XV and XVI; k = 0.07 near ε = 0.01",
    assumptions=(
        "As orthotropic-flange, with the spruce of wood-plate-constants scaled to the given E.",
    ),
    requires=WAVES,
)


WRINKLING_COEFFICIENT = Symbol("wrinkling coefficient", published=0.07)
CRITICAL_STRESS = {"p": Symbol("critical stress", STRESS)}


def wrinkling_stress(b: Array, h: Array, E: Array, k: Array) -> Array:
    """The stress at which a flange breaks into several waves (eq. 4)."""
    return k * E * (h / b) ** 2


def twisting_stress(
    b: Array, h: Array, E: Array, stiffening: Array, k_t: Array, k: Array
) -> tuple[Array, Array]:
    """Eq. 7, raised in step with the torsional rigidity until the flanges wrinkle instead."""
    coefficient = np.minimum(k_t * stiffening, k)
    return wrinkling_stress(b, h, E, coefficient), coefficient


WRINKLING = Theory(
    name="flange-wrinkling",
    title="Wrinkling of a spruce outstanding flange: the design rule",
    function=wrinkling_stress,
    inputs=FLANGE | {"k": WRINKLING_COEFFICIENT},
    outputs=CRITICAL_STRESS,
    equation=r"p = k E \frac{h^2}{b^2}",
    source="Trayer and March 1931, eq. 4",
    checked_against="The flange model at ε = 0.01. The tests themselves (Figure 4) are lost",
    assumptions=(
        "A long flange on a member that is stiff in torsion, with rings at 45° to 90°.",
        "The stress is below that at which the member crushes or buckles as a whole.",
    ),
    valid=THIN,
)

TWISTING = Theory(
    name="column-twisting",
    title="Twisting of a spruce column with thin flanges: the design rule",
    function=twisting_stress,
    inputs=FLANGE
    | {
        "stiffening": Symbol(
            "torsional rigidity over that of the section without fillets or thickened parts",
            default=1.0,
        ),
        "k_t": Symbol("twisting coefficient, the wood's G/E", published=0.044),
        "k": WRINKLING_COEFFICIENT,
    },
    outputs=CRITICAL_STRESS | {"coefficient": Symbol("p b²/(E h²)")},
    equation=r"p = \min\left(k_t\,\frac{K}{K_0},\ k\right) E \frac{h^2}{b^2}",
    source="Trayer and March 1931, eq. 7 and the rule that follows it",
    checked_against="The worked example of column T-25",
    assumptions=(
        "K/K₀ is the stiffening. The column is at least five times as long as a flange is wide.",
        "The stress is below that at which the member crushes or buckles as a whole.",
    ),
    requires={"k_t <= k": "a hinged flange cannot be stronger than a restrained one"},
    valid=THIN | {"stiffening >= 1": "the rule is for sections with added material, not less"},
)
