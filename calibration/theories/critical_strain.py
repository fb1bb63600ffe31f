"""How far a steel flange or web can be compressed before it buckles, and how slender it may be."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.hardening_plates import (
    FLANGE,
    HARDENS,
    MEASURED,
    NO_UNLOADING,
    RULES,
    STEEL,
    TESTED_LENGTH,
    YIELD_STRESS,
    Moduli,
    hinged_flange,
    hinged_web,
)
from strutcal.calibration.theory import LENGTH, STRESS, Symbol, Theory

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
