"""Steel in strain-hardening: its moduli, and the stress and strain at which a plate buckles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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


_MATERIAL = (
    YIELD_STRESS
    | {
        "moduli": Symbol(
            "source of the tangent moduli: the paper's tests, or a theory as in plastic-moduli",
            choices=("haaijer", *RULES),
            default="haaijer",
        )
    }
    | STEEL
    | MEASURED
)
_AT_BUCKLING = {
    "eps_cr": Symbol("average strain at buckling"),
    "sigma_cr": Symbol("stress at buckling", STRESS),
}
_ASSUMPTIONS = (
    "The steel is elastic, then yields at constant stress, then hardens linearly.",
    "The edges are hinged: flange and web neither restrain nor disturb each other.",
    "The moduli named haaijer are G_ts, E_st along the load, E across it, nu_x = 0.5 and nu_y. "
    "The other choices ignore G_ts and nu_y.",
    NO_UNLOADING,
)
_ON_THE_CURVE = {
    "sigma_cr < sigma_y or eps_cr >= eps_st": "the plate buckles while it yields. The steel is "
    "then part elastic and part hardened, which the theory does not cover, so the strain is a "
    "lower bound",
    "eps_cr <= 0.1": "hardening is not linear up to this strain, so the result is unrealistic",
}
_CURVE = r",\quad \sigma_{cr} = \sigma_y + E_{st}\,(\varepsilon_{cr} - \varepsilon_{st})"
_HALVINGS = 56


@dataclass(frozen=True)
class _Steel:
    """An idealised stress-strain curve, with the tangent moduli at each point of it."""

    moduli: str
    sigma_y: Array
    E: Array
    E_st: Array
    nu: Array
    eps_st: Array
    G_ts: Array
    nu_y: Array

    def stress(self, strain: Array) -> Array:
        hardening = self.E_st * np.maximum(strain - self.eps_st, 0)
        return np.minimum(self.E * strain, self.sigma_y + hardening)

    def elastic(self) -> Moduli:
        return Moduli(self.E / (2 * (1 + self.nu)), self.E, self.E, self.nu, self.nu)

    def yielded(self, strain: Array) -> Moduli:
        if rule := RULES.get(self.moduli):
            return rule(self.E, self.E_st, self.stress(strain) / strain, self.nu)
        return Moduli(self.G_ts, self.E_st, self.E, np.full_like(self.E, 0.5), self.nu_y)

    def buckles(self, critical_stress: Callable[[Moduli], Array]) -> tuple[Array, Array]:
        """The first point at which the stress reaches the buckling stress, by bisection."""
        elastic = critical_stress(self.elastic())
        low = self.sigma_y / self.E
        high = self.eps_st + np.maximum(elastic, critical_stress(self.yielded(low))) / self.E_st
        for _ in range(_HALVINGS):
            strain = np.sqrt(low * high)
            holds = self.stress(strain) < critical_stress(self.yielded(strain))
            low, high = np.where(holds, strain, low), np.where(holds, high, strain)
        yields = elastic >= self.sigma_y
        stress = np.maximum(self.stress(high), self.sigma_y)  # never a rounding error below yield
        return np.where(yields, high, elastic / self.E), np.where(yields, stress, elastic)


def flange_strain(b: Array, t: Array, L: Array, moduli: str, **steel: Array) -> tuple[Array, Array]:
    """Eq. 10 against the stress-strain curve (Haaijer and Thürlimann 1954, Fig. 21)."""
    return _Steel(moduli, **steel).buckles(lambda m: hinged_flange(b / t, L / b, m))


def web_strain(d: Array, w: Array, moduli: str, **steel: Array) -> tuple[Array, Array]:
    """Eq. 18 against the stress-strain curve (Figs. 22 and 23)."""
    return _Steel(moduli, **steel).buckles(lambda m: hinged_web(d / w, m))


def slenderness_limits(moduli: str, **constants: Array) -> tuple[Array, Array, Array]:
    """A long plate's critical stress falls as the square of its slenderness."""
    steel = _Steel(moduli, **constants)
    hardening, one = steel.yielded(steel.eps_st), np.ones_like(steel.sigma_y)
    return (
        np.sqrt(hinged_flange(one, np.inf * one, hardening) / steel.sigma_y),
        np.sqrt(hinged_web(one, hardening) / steel.sigma_y),
        np.sqrt(hinged_web(one, steel.elastic()) / steel.sigma_y),
    )


FLANGE_STRAIN = Theory(
    name="flange-critical-strain",
    title="Strain at which a steel flange buckles",
    function=flange_strain,
    inputs=FLANGE | _MATERIAL,
    outputs=_AT_BUCKLING,
    equation=r"\sigma_{cr} = \left(\frac{2t}{b}\right)^2\left[\frac{\pi^2 E_{tx}}"
    r"{12(1-\nu_x\nu_y)}\left(\frac{b}{2L}\right)^2 + G_t\right]" + _CURVE,
    source="Haaijer and Thürlimann 1954, eq. 10 and section VII",
    checked_against="Ten flanges of Table V; Stowell's closed form (2t/b)²/3",
    assumptions=_ASSUMPTIONS,
    requires=HARDENS,
    valid=_ON_THE_CURVE
    | TESTED_LENGTH
    | {"b / t >= 13": "no flange tested was stockier than b/t = 13.2"},
)

WEB_STRAIN = Theory(
    name="web-critical-strain",
    title="Strain at which a uniformly compressed steel web buckles",
    function=web_strain,
    inputs={
        "d": Symbol("clear depth of the web", LENGTH),
        "w": Symbol("thickness of the web", LENGTH),
    }
    | _MATERIAL,
    outputs=_AT_BUCKLING,
    equation=r"\sigma_{cr} = \frac{\pi^2}{12}\left(\frac{w}{d}\right)^2\left["
    r"\frac{2\sqrt{E_{tx}E_{ty}} + \nu_y E_{tx} + \nu_x E_{ty}}{1-\nu_x\nu_y} + 4G_t\right]"
    + _CURVE,
    source="Haaijer and Thürlimann 1954, eq. 18 and section VII",
    checked_against="Six webs of Table V; k = 4 in the elastic range",
    assumptions=_ASSUMPTIONS,
    requires=HARDENS,
    valid=_ON_THE_CURVE | {"d / w >= 23": "no web tested was stockier than d/w = 23.3"},
)

LIMITS = Theory(
    name="slenderness-limits",
    title="Greatest slenderness at which a flange or web reaches yield or strain-hardening",
    function=slenderness_limits,
    inputs=_MATERIAL,
    outputs={
        "b_t": Symbol("whole width ÷ thickness of a flange that just reaches hardening"),
        "d_w": Symbol("clear depth ÷ thickness of a compressed web that just reaches hardening"),
        "d_w_yield": Symbol("clear depth ÷ thickness of a perfect web that just reaches yield"),
    },
    equation=r"\frac{b}{t} = 2\sqrt{\frac{G_t}{\sigma_y}},\quad "
    r"\left(\frac{d}{w}\right)^2 = \frac{\pi^2}{12\,\sigma_y}\left["
    r"\frac{2\sqrt{E_{tx}E_{ty}} + \nu_y E_{tx} + \nu_x E_{ty}}{1-\nu_x\nu_y} + 4G_t\right]",
    source="Haaijer and Thürlimann 1954, eqs. 11 and 18, and section VIII",
    checked_against="The paper's 17, which follows from the theory, and its 34 and 43, which it "
    "took from tests D2 and D6",
    assumptions=(
        *_ASSUMPTIONS,
        "The plates are long, flat and free of residual stress. So d_w_yield is an upper bound: "
        "the paper, from its tests, allows only 43 on the whole depth.",
    ),
    requires=HARDENS,
)
