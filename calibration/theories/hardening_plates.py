"""Steel in strain-hardening: its tangent moduli, and the buckling stress of a flange or web."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.plate_solver import CLAMPED, Plates, buckling_factor
from strutcal.calibration.theory import LENGTH, NUMBER, POISSON, STRESS, Symbol, Theory


class Moduli(NamedTuple):
    G_t: Array
    E_tx: Array
    E_ty: Array
    nu_x: Array
    nu_y: Array


def bleich(E: Array, E_t: Array, E_sec: Array, nu: Array) -> Moduli:
    """Chosen so that H² = D_x D_y (Haaijer and Thürlimann 1954, eq. 23)."""
    root = np.sqrt(E_t / E)
    return Moduli(E * root / (2 * (1 + nu)), E_t, E, nu * root, nu / root)


def kaufmann(E: Array, E_t: Array, E_sec: Array, nu: Array) -> Moduli:
    """Elastic across the load, with the shear modulus from compatibility (eq. 24)."""
    return Moduli(E * E_t / ((1 + nu) * (E + E_t)), E_t, E, nu, nu)


def deformation(E: Array, E_t: Array, E_sec: Array, nu: Array) -> Moduli:
    """Bijlaard, Ilyushin and Stowell: incompressible, and total strain follows stress (eq. 30)."""
    E_ty = E_t / (1 / 4 + 3 / 4 * E_t / E_sec)
    return Moduli(E_sec / 3, E_t, E_ty, np.full_like(E_t, 0.5), E_ty / (2 * E_t))


def flow(E: Array, E_t: Array, E_sec: Array, nu: Array) -> Moduli:
    """Handelman and Prager: the first shear after uniaxial flow is elastic (eq. 39)."""
    E_ty = 4 * E * E_t / (E + 3 * E_t)
    nu_x = (E_t * (2 * nu - 1) + E) / (2 * E)
    return Moduli(E / (2 * (1 + nu)), E_t, E_ty, nu_x, nu_x * E_ty / E_t)


RULES: dict[str, Callable[[Array, Array, Array, Array], Moduli]] = {
    rule.__name__: rule for rule in (bleich, kaufmann, deformation, flow)
}
STEEL = {
    "E": Symbol("modulus of elasticity", STRESS, default="30000 ksi"),
    "E_st": Symbol("strain-hardening modulus", STRESS, default="900 ksi"),
    **POISSON,
    "eps_st": Symbol("strain at which hardening begins", NUMBER, "0 < x < 1", default=0.013),
}
YIELD_STRESS = {"sigma_y": Symbol("yield stress", STRESS)}
HARDENS = {
    "E_st <= E": "steel is no stiffer in hardening than before yield",
    "sigma_y / E <= eps_st": "hardening cannot begin before yield",
}
MODULI = {
    "G_t": Symbol("tangent shear modulus", STRESS),
    "E_tx": Symbol("tangent modulus along the load", STRESS),
    "E_ty": Symbol("tangent modulus across the load", STRESS),
    "nu_x": Symbol("Poisson's ratio for stress along the load", possible="x >= 0"),
    "nu_y": Symbol("Poisson's ratio for stress across the load", possible="x >= 0"),
}
NO_UNLOADING = "The load rises as the plate buckles, so that no part of it unloads."


def moduli_at_hardening(
    moduli: str, sigma_y: Array, E: Array, E_st: Array, nu: Array, eps_st: Array
) -> Moduli:
    """The moduli just as hardening begins (Table II)."""
    return RULES[moduli](E, E_st, sigma_y / eps_st, nu)


PLASTIC_MODULI = Theory(
    name="plastic-moduli",
    title="Tangent moduli at the start of strain-hardening",
    function=moduli_at_hardening,
    inputs={
        "moduli": Symbol(
            "theory: Bleich's, Kaufmann's, deformation (Bijlaard, Ilyushin and Stowell) "
            "or flow (Handelman and Prager)",
            choices=tuple(RULES),
        )
    }
    | YIELD_STRESS
    | STEEL,
    outputs=MODULI,
    equation=r"G_t = \frac{\sqrt{E E_{st}}}{2(1+\nu)}\ \text{(Bleich)},\quad "
    r"\frac{E E_{st}}{(1+\nu)(E + E_{st})}\ \text{(Kaufmann)},\quad "
    r"\frac{\sigma_y}{3\,\varepsilon_{st}}\ \text{(deformation)},\quad "
    r"\frac{E}{2(1+\nu)}\ \text{(flow)}",
    source="Haaijer and Thürlimann 1954, Table I and appendix",
    checked_against="Table II; the isotropic constants when E_st = E",
    assumptions=(
        "The steel has been compressed along one axis only, and has yielded throughout.",
        NO_UNLOADING,
    ),
    requires=HARDENS,
)


FLANGE = {
    "b": Symbol("whole width of the flange, or twice the leg of an angle", LENGTH),
    "t": Symbol("thickness", LENGTH),
    "L": Symbol("length between hinged ends", LENGTH),
}
# What Haaijer and Thürlimann took for A7 steel. Their angles fix G_t but hardly depend on nu_y.
MEASURED = {
    "G_ts": Symbol("shear modulus at the start of hardening", STRESS, published="2500 ksi"),
    "nu_y": replace(MODULI["nu_y"], possible="0 <= x < 2", default=0.5),
}
TESTED_LENGTH = {"L >= 1.3 * b": "no flange or angle tested was shorter than 1.3 b"}
_CRITICAL = {"sigma_cr": Symbol("critical stress", STRESS)}
_STABLE = {"nu_x * nu_y < 1": "otherwise the plate has no bending stiffness"}


def hinged_flange(b_t: Array, L_b: Array, m: Moduli) -> Array:
    """A flange that twists about its hinged root in one half-wave (eq. 10)."""
    bending: Array = np.pi**2 * m.E_tx / (12 * (1 - m.nu_x * m.nu_y)) / (2 * L_b) ** 2
    return (2 / b_t) ** 2 * (bending + m.G_t)


def hinged_web(d_w: Array, m: Moduli) -> Array:
    """A long web that is hinged to both flanges (eq. 18)."""
    bending: Array = 2 * np.sqrt(m.E_tx * m.E_ty) + m.nu_y * m.E_tx + m.nu_x * m.E_ty
    return np.pi**2 / 12 / d_w**2 * (bending / (1 - m.nu_x * m.nu_y) + 4 * m.G_t)


def flange_buckling(
    b: Array, t: Array, L: Array, G_ts: Array, E_st: Array, nu_x: Array, nu_y: Array
) -> Array:
    """Eq. 10 for a member. The flange does not bend across its width, so E_ty plays no part."""
    return hinged_flange(b / t, L / b, Moduli(G_ts, E_st, E_st, nu_x, nu_y))


def orthotropic_buckling(
    plate: str, width: Array, t: Array, L: Array, beta: Array, **moduli: Array
) -> Array:
    """The energy equation (eq. 5), minimised over the deflected shape."""
    m = Moduli(**moduli)
    coupling = 1 - m.nu_x * m.nu_y
    plates = Plates(
        length=L / width,
        sigma=1,
        D_x=m.E_tx / m.E_ty,
        D_1=(m.nu_y * m.E_tx / m.E_ty + m.nu_x) / 2,
        D_xy=m.G_t * coupling / m.E_ty,
        restraint=np.minimum(2 * beta, CLAMPED),
    )
    k = buckling_factor(plates, free_edge=plate == "flange")
    return k * np.pi**2 * m.E_ty / (12 * coupling) * (t / width) ** 2


HINGED_FLANGE = Theory(
    name="hardening-flange-buckling",
    title="Twisting of a hinged flange or an angle at the start of strain-hardening",
    function=flange_buckling,
    inputs=FLANGE
    | {
        "G_ts": MEASURED["G_ts"],
        "E_st": replace(MODULI["E_tx"], default="900 ksi"),
        "nu_x": replace(MODULI["nu_x"], default=0.5),
        "nu_y": replace(MODULI["nu_y"], default=0.5),
    },
    outputs=_CRITICAL,
    equation=r"\sigma_{cr} = \left(\frac{2t}{b}\right)^2\left[\frac{\pi^2 E_{st}}"
    r"{12(1-\nu_x\nu_y)}\left(\frac{b}{2L}\right)^2 + G_{ts}\right]",
    source="Haaijer and Thürlimann 1954, eq. 10",
    checked_against="The paper's G_ts from three angles; k = 0.425 with elastic moduli; "
    "the exact solution; the flanges of six stub columns",
    assumptions=(
        "The web gives the flange no restraint, and the flange stays straight across its width.",
        "The steel has yielded throughout. A result below the yield stress only says that the "
        "flange buckles before it hardens.",
        NO_UNLOADING,
    ),
    requires=_STABLE,
    valid={"13 <= b / t <= 19": "the tests behind G_ts covered b/t from 13.2 to 18.5"}
    | TESTED_LENGTH,
)

ORTHOTROPIC = Theory(
    name="orthotropic-plate-buckling",
    title="Buckling of an orthotropic flange or web in compression, at any edge restraint",
    function=orthotropic_buckling,
    inputs={
        "plate": Symbol(
            "a flange has one edge free, and a web has both supported", choices=("flange", "web")
        ),
        "width": Symbol("outstand of the flange (b/2), or depth of the web", LENGTH),
        "t": FLANGE["t"],
        "L": FLANGE["L"],
    }
    | MODULI
    | {
        "beta": Symbol(
            "edge restraint, ψ × width ÷ 2D_y for a moment ψ per unit length and rotation: "
            "0 is hinged and 1e6 clamped",
            possible="x >= 0",
            default=0.0,
        )
    },
    outputs=_CRITICAL,
    equation=r"D_x w_{xxxx} + 2H\,w_{xxyy} + D_y w_{yyyy} + \sigma_{cr}\,t\,w_{xx} = 0,\quad "
    r"D_{x,y} = \frac{E_{tx,ty}\,t^3}{12(1-\nu_x\nu_y)},\quad "
    r"2H = \nu_y D_x + \nu_x D_y + \frac{G_t t^3}{3}",
    source="Haaijer and Thürlimann 1954, eqs. 4 to 20",
    checked_against="Eqs. 8, 16 and 18; the exact solution for a hinged flange; "
    "k = 0.425, 1.28, 4 and 6.97 with elastic moduli",
    assumptions=(
        "Uniform compression, hinged ends, and the same moduli throughout.",
        "The series is taken to convergence, so results lie below the paper's one-term upper "
        "bounds: for a hardened flange, by several percent.",
        NO_UNLOADING,
    ),
    requires=_STABLE
    | {
        'plate == "web" or (nu_y * E_tx + nu_x * E_ty)^2 < 4 * E_tx * E_ty': "with these moduli "
        "a free edge could release energy by bending; nu_y E_tx should be near nu_x E_ty"
    },
    valid={"L / width >= 0.05": "such a short plate acts as a wide column"},
)
