"""Elastic buckling of web panels, and the spacing and rigidity of their stiffeners."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theories.plate_solver import (
    CLAMPED,
    WAVES,
    Plates,
    buckling_factor,
    least_stiffener,
)
from strutcal.calibration.theory import INERTIA, LENGTH, POISSON, STRESS, Symbol, Theory

SHEET = {
    "t": Symbol("thickness", LENGTH),
    "E": Symbol("modulus of elasticity", STRESS),
    **POISSON,
}
_PANEL = {
    "a": Symbol("length of the panel, along the girder", LENGTH),
    "b": Symbol("depth of the panel, between the flanges", LENGTH),
} | SHEET
_RESTRAINTS = {"hinged": 0.0, "clamped": CLAMPED}
_BENDING = {
    "psi": Symbol(
        "stress at the other flange ÷ that at the compressed one: -1 in bending, 1 in compression",
        possible="x <= 1",
        default=-1.0,
    ),
    "edges": Symbol("support along the flanges", choices=tuple(_RESTRAINTS), default="hinged"),
}
IDEAL_PLATE = "A flat, thin, elastic plate. Neither yield nor strength after buckling is counted."
_THIN = {"min(a, b) / t >= 20": "in such a thick plate, shear deformation and yield come first"}
_RESOLVED = {
    "a / b >= 0.05": "the buckle is finer than the series, so the result may be too high",
    "psi >= -3": "the compressed zone is narrow for the series, so the result may be too high",
}


def plate_rigidity(t: Array, E: Array | float, nu: Array | float) -> Array:
    """The flexural rigidity D of a strip of unit width."""
    return E * t**3 / (12 * (1 - nu**2))


def euler_stress(b: Array, t: Array, E: Array, nu: Array | float) -> Array:
    """The stress π²D/(b²t), of which a buckling coefficient k is a multiple."""
    return np.pi**2 * plate_rigidity(t, E, nu) / (b**2 * t)


def shear_coefficient(aspect: Array) -> Array:
    """k of a hinged panel with a/b = aspect. Shear cannot tell length from depth."""
    short: Array = np.minimum(aspect, 1)
    return buckling_factor(Plates(length=aspect / short**2, tau=1)) / short**2


def shear_buckling(a: Array, b: Array, t: Array, E: Array, nu: Array) -> tuple[Array, Array]:
    """Timoshenko 1932, eq. 7, but with k referred to b even where a is the shorter side."""
    k = shear_coefficient(a / b)
    return k, k * euler_stress(b, t, E, nu)


def bending_buckling(
    a: Array, b: Array, t: Array, E: Array, nu: Array, psi: Array, edges: str
) -> tuple[Array, Array]:
    """Timoshenko 1932, eq. 8, for any linear distribution of stress."""
    k = buckling_factor(Plates(length=a / b, sigma=1, psi=psi, restraint=_RESTRAINTS[edges]))
    return k, k * euler_stress(b, t, E, nu)


def combined_buckling(
    a: Array,
    b: Array,
    t: Array,
    E: Array,
    nu: Array,
    sigma: Array,
    tau: Array,
    psi: Array,
    edges: str,
    I_s: Array,
) -> tuple[Array, Array, Array]:
    """The common factor on direct stress and shear at which the panel buckles."""
    size = np.hypot(sigma, tau)
    plates = Plates(
        length=a / b,
        sigma=sigma / size,
        psi=psi,
        tau=tau / size,
        restraint=_RESTRAINTS[edges],
        stiffener=E * I_s / (a * plate_rigidity(t, E, nu)),
    )
    # The kink that a stiffener leaves in the buckle takes more waves to follow.
    factor = buckling_factor(plates, waves=2 * WAVES) * euler_stress(b, t, E, nu) / size
    return factor, factor * sigma, factor * tau


SHEAR = Theory(
    name="plate-shear-buckling",
    title="Buckling of a hinged rectangular plate in shear",
    function=shear_buckling,
    inputs=_PANEL,
    outputs={
        "k": Symbol("buckling coefficient, referred to b"),
        "tau_cr": Symbol("critical shear stress", STRESS),
    },
    equation=r"\tau_{cr} = k\,\frac{\pi^2 D}{b^2 t},\quad D = \frac{E t^3}{12(1-\nu^2)},\quad "
    r"D\,\nabla^4 w = 2\,\tau_{cr}\,t\,w_{xy}",
    source="Timoshenko 1932, section 10, eq. 7",
    checked_against="Tables 6 and 7; k = 5.34 for an infinite strip; a double sine series",
    assumptions=(IDEAL_PLATE, "Uniform shear, and all four edges hinged."),
    valid=_THIN | elastic("tau_cr"),
)

BENDING = Theory(
    name="plate-bending-buckling",
    title="Buckling of a rectangular plate bent or compressed in its plane",
    function=bending_buckling,
    inputs=_PANEL | _BENDING,
    outputs={
        "k": Symbol("buckling coefficient, referred to b"),
        "sigma_cr": Symbol("critical stress at the compressed flange", STRESS),
    },
    equation=r"\sigma_{cr} = k\,\frac{\pi^2 D}{b^2 t},\quad "
    r"D\,\nabla^4 w + \sigma_{cr}\left(1 - (1-\psi)\frac{y}{b}\right) t\,w_{xx} = 0",
    source="Timoshenko 1932, section 11, eq. 8",
    checked_against="Table 8 and the worked examples; k = 23.9 in bending; "
    "k = 4 (hinged) and 6.97 (clamped) in compression",
    assumptions=(IDEAL_PLATE, "The loaded ends are hinged."),
    valid=_THIN | _RESOLVED | elastic("sigma_cr"),
)

COMBINED = Theory(
    name="plate-combined-buckling",
    title="Buckling of a web panel in bending and shear, with or without a stiffener",
    function=combined_buckling,
    inputs=_PANEL
    | {
        "sigma": Symbol("direct stress at the compressed flange", STRESS, possible="x >= 0"),
        "tau": Symbol("shear stress", STRESS, possible=""),
    }
    | _BENDING
    | {
        "I_s": Symbol(
            "second moment of area of an upright stiffener at mid-length",
            INERTIA,
            possible="x >= 0",
            default=0.0,
        )
    },
    outputs={
        "factor": Symbol("multiple of both stresses at which the panel buckles"),
        "sigma_cr": Symbol("direct stress at buckling", STRESS),
        "tau_cr": Symbol("shear stress at buckling", STRESS),
    },
    equation=r"D\iint (\nabla^2 w)^2\,dx\,dy + E I_s\int w_{yy}^2\big|_{x=a/2}\,dy"
    r" = \text{factor}\cdot t\iint \left(\sigma(y)\,w_x^2 + 2\tau\,w_x w_y\right)dx\,dy",
    source="Timoshenko 1932, sections 10 to 12; the paper names this case as still to be solved",
    checked_against="A double sine series; k = 8.98 for an infinite clamped strip in shear",
    assumptions=(
        IDEAL_PLATE,
        "The ends are hinged, and both stresses are constant along the panel.",
        "The stiffener is of the web's material, carries no load and does not resist twisting.",
    ),
    requires={"sigma + abs(tau) > 0": "an unstressed panel does not buckle"},
    valid=_THIN | _RESOLVED | elastic("max(sigma_cr, abs(tau_cr))"),
)


_DEPTH = Symbol("depth of the web", LENGTH)


def stiffener_spacing(h: Array, t: Array, E: Array, nu: Array, tau_cr: Array) -> Array:
    """The spacing d at which the panels buckle at tau_cr (Timoshenko 1932, Fig. 9)."""
    from scipy.optimize.elementwise import find_root

    def surplus(h_d: Array, k: Array) -> Array:
        return np.asarray(np.sqrt(shear_coefficient(1 / h_d) / k) - 1)

    k = tau_cr / euler_stress(h, t, E, nu)
    root = find_root(
        surplus, (np.full_like(k, 1e-6), np.sqrt(k)), args=(k,), tolerances={"xrtol": 1e-11}
    )
    needs_none = root.f_bracket[0] * root.f_bracket[1] > 0
    return np.where(needs_none, np.inf, h / root.x)


def stiffener_rigidity(d: Array, h: Array, t: Array, nu: Array) -> tuple[Array, Array]:
    """The least stiffener with which two panels are as strong as each would be, hinged, alone."""
    gamma = least_stiffener(Plates(length=2 * d / h, tau=shear_coefficient(d / h)))
    return gamma, gamma * 2 * d * plate_rigidity(t, 1.0, nu)


SPACING = Theory(
    name="web-stiffener-spacing",
    title="Spacing of stiffeners for a given critical shear stress",
    function=stiffener_spacing,
    inputs={"h": _DEPTH} | SHEET | {"tau_cr": Symbol("critical shear stress wanted", STRESS)},
    outputs={"d": Symbol("greatest spacing; infinite where the web needs no stiffeners", LENGTH)},
    equation=r"k(d/h)\,\frac{\pi^2 D}{h^2 t} = \tau_{cr}",
    source="Timoshenko 1932, conclusions and Fig. 9",
    checked_against="The four spacings that the paper reads from Fig. 9",
    assumptions=(
        IDEAL_PLATE,
        "Stiffeners and flanges are rigid, and act as hinges.",
        "No factor of safety is applied. The paper takes 0.6 of the critical stress as safe.",
    ),
    valid={"d / h < 10000": "the web reaches this stress with no stiffeners between the loads"}
    | elastic("tau_cr"),
)

RIGIDITY = Theory(
    name="web-stiffener-rigidity",
    title="Least bending rigidity of a stiffener between two panels in shear",
    function=stiffener_rigidity,
    inputs={
        "d": Symbol("spacing of the stiffeners", LENGTH),
        "h": _DEPTH,
        "t": SHEET["t"],
        "nu": SHEET["nu"],
    },
    outputs={
        "gamma": Symbol("the stiffener's bending rigidity ÷ 2dD"),
        "I_s": Symbol("second moment of area of the stiffener", INERTIA),
    },
    equation=r"\gamma = \frac{E I_s}{2 d D}:\quad "
    r"\tau_{cr}(2d \times h,\ \gamma) = \tau_{cr}(d \times h,\ \text{hinged})",
    source="Timoshenko 1932, section 12",
    checked_against="A double sine series; Tables 9 and 10, whose stiffeners prove too light",
    assumptions=(
        IDEAL_PLATE,
        "The stiffeners on either side are rigid. Where all are alike, the paper doubles I_s.",
        "The stiffener is of the web's material, carries no load and does not resist twisting.",
        "Near d/h = 0.5 even a rigid stiffener barely passes that strength, so I_s is a sensitive "
        "figure there: less than half of it gives 99 % of the strength.",
    ),
    valid={"0.5 <= d / h <= 1": "the paper and the checks cover d/h from 0.5 to 1"},
)
