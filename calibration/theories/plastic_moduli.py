"""Tangent moduli of steel compressed along x into strain-hardening, by four theories."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theory import NUMBER, POISSON, STRESS, Symbol, Theory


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
