"""The Direct Strength Method for cold-formed steel columns, one buckling mode at a time."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.codes.effective_widths import (
    NO_JUMP,
    SLENDERNESS,
    imperfection,
    winter_curve,
)
from strutcal.calibration.theory import FORCE, Symbol, Theory

_SQUASH_LOAD = {"Py": Symbol("squash load, area × yield stress", FORCE)}
_ONE_MODE = "A column without holes. Its strength is the least of the three modes'."


def global_strength(Py: Array, Pcre: Array, a: Array, k: Array) -> tuple[Array, Array]:
    """AISI S100-16, E2, in loads."""
    slenderness = np.sqrt(Py / Pcre)
    return np.where(slenderness <= 1.5, a ** (slenderness**2) * Py, k * Pcre), slenderness


def local_strength(Pne: Array, Pcrl: Array, a: Array, c: Array) -> tuple[Array, Array]:
    """AISI S100-16, E3.2.1."""
    slenderness = np.sqrt(Pne / Pcrl)
    return Pne * winter_curve(slenderness, a, c), slenderness


def distortional_strength(Py: Array, Pcrd: Array, a: Array, c: Array) -> tuple[Array, Array]:
    """AISI S100-16, E4.1."""
    slenderness = np.sqrt(Py / Pcrd)
    return Py * winter_curve(slenderness, a, c), slenderness


def _curve(a: float, c: float) -> dict[str, Symbol]:
    return {"a": imperfection(a), "c": Symbol("power of the slenderness", published=c)}


GLOBAL = Theory(
    name="aisi-dsm-global",
    title="Direct Strength Method: global buckling of a column",
    function=global_strength,
    inputs=_SQUASH_LOAD
    | {
        "Pcre": Symbol("least elastic flexural, torsional or flexural-torsional load", FORCE),
        "a": Symbol("base of the inelastic curve", published=0.658),
        "k": Symbol("share of the elastic load that a slender column reaches", published=0.877),
    },
    outputs={"P_n": Symbol("nominal global strength, Pne", FORCE)} | SLENDERNESS,
    equation=r"P_n = a^{\lambda^2} P_y \text{ for } \lambda \le 1.5, \text{ else } k\,P_{cre}, "
    r"\quad \lambda = \sqrt{P_y/P_{cre}}",
    source="AISI S100-16, E2",
    checked_against="AISIS100.jl; the same curve in AISC's Design Example E.1E",
    assumptions=(_ONE_MODE,),
    valid={"abs(2.25 * a^2.25 - k) <= 0.01": "the two branches do not meet at λ = 1.5"},
)

LOCAL = Theory(
    name="aisi-dsm-local",
    title="Direct Strength Method: local buckling of a column",
    function=local_strength,
    inputs={
        "Pne": Symbol("nominal global strength", FORCE),
        "Pcrl": Symbol("elastic local buckling load", FORCE),
    }
    | _curve(a=0.15, c=0.8),
    outputs={"P_n": Symbol("nominal local strength", FORCE)} | SLENDERNESS,
    equation=r"P_n = P_{ne}\,\frac{1 - a/\lambda^c}{\lambda^c} \le P_{ne}, "
    r"\quad \lambda = \sqrt{P_{ne}/P_{cr\ell}}",
    source="AISI S100-16, E3.2.1",
    checked_against="AISIS100.jl, with its plateau up to λ = 0.776",
    assumptions=(_ONE_MODE, NO_JUMP),
)

DISTORTIONAL = Theory(
    name="aisi-dsm-distortional",
    title="Direct Strength Method: distortional buckling of a column",
    function=distortional_strength,
    inputs=_SQUASH_LOAD
    | {"Pcrd": Symbol("elastic distortional buckling load", FORCE)}
    | _curve(a=0.25, c=1.2),
    outputs={"P_n": Symbol("nominal distortional strength", FORCE)} | SLENDERNESS,
    equation=r"P_n = P_y\,\frac{1 - a/\lambda^c}{\lambda^c} \le P_y, "
    r"\quad \lambda = \sqrt{P_y/P_{crd}}",
    source="AISI S100-16, E4.1",
    checked_against="AISIS100.jl, with its plateau up to λ = 0.561",
    assumptions=(_ONE_MODE, NO_JUMP),
)
