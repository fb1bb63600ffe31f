"""AISI S100-16, K2.1.1: the resistance factor φ and the safety factor Ω from tests."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.options import Component, FactorOptions
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.standards.fractiles import statistics_of
from strutcal.calibration.likelihood.mixture import Mixture

V_P_MIN = 0.065
C_P_OF_THREE_TESTS = 5.7
V_Q = 0.21
C_OMEGA = 1.6
C_C_MIN = 0.80
C_PHI = {"lrfd": 1.52, "lsd": 1.42}
BETA_0 = {"lrfd": {"member": 2.5, "connection": 3.5}, "lsd": {"member": 3.0, "connection": 4.0}}


class _Row(NamedTuple):
    """Of Table K2.1.1-1: the statistics of material and fabrication."""

    covers: str
    kind: Literal["member", "connection"]  # which sets the target β
    M_m: float
    V_M: float
    F_m: float
    V_F: float


_COMPONENTS: dict[Component, _Row] = {
    "member": _Row("members under a single force", "member", 1.10, 0.10, 1.00, 0.05),
    "combined-forces": _Row("members under combined forces", "member", 1.05, 0.10, 1.00, 0.05),
    "other-member": _Row("other limit states of members", "member", 1.00, 0.10, 1.00, 0.05),
    "weld": _Row("welds", "connection", 1.10, 0.10, 1.00, 0.10),
    "screw": _Row("screws", "connection", 1.10, 0.10, 1.00, 0.10),
    "power-actuated": _Row("power-actuated fasteners", "connection", 1.10, 0.10, 1.00, 0.10),
    "bolt": _Row("bolts", "connection", 1.10, 0.08, 1.00, 0.05),
    "connection": _Row("other steel-to-steel connectors", "connection", 1.10, 0.10, 1.00, 0.15),
    "to-concrete": _Row("connections to concrete", "connection", 1.10, 0.10, 0.90, 0.10),
    "to-wood": _Row("connections to wood", "connection", 1.10, 0.15, 1.00, 0.15),
}
_CLAUSE = {"lrfd": "K2.1.1, LRFD", "lsd": "K2.1.1, LSD"}


def correction_factor(n: int, nu: float) -> float:
    """C_P. With ν = n − 1 it is (1 + 1/n)(n − 1)/(n − 3)."""
    return (1 + 1 / n) * nu / (nu - 2) if nu > 2 else C_P_OF_THREE_TESTS


def resistance_factor(C_phi: Array, R_m: Array, V_R: Array, V_Q: Array, beta_0: Array) -> Array:
    return C_phi * R_m * np.exp(-beta_0 * np.hypot(V_R, V_Q))


def reliability_index(C_phi: Array, R_m: Array, V_R: Array, V_Q: Array, phi: Array) -> Array:
    """The same equation, solved for β."""
    return np.log(C_phi * R_m / phi) / np.hypot(V_R, V_Q)


def calculate(sample: Sample, options: FactorOptions, sheet: Sheet) -> str:
    basis = options.basis or "lrfd"
    R_m, V_R = put_resistance(sample, options, sheet)
    C_phi = sheet.put("C_phi", C_PHI[basis], _CLAUSE[basis])
    V_load = sheet.put("V_Q", V_Q, _CLAUSE[basis])
    beta_0 = put_target(options, sheet)
    phi = resistance_factor(C_phi, R_m, V_R, V_load, beta_0)
    sheet.put("phi", phi, "C_phi R_m exp(−beta_0 √(V_R² + V_Q²))")
    if basis == "lrfd":
        sheet.put("Omega", sheet.put("C_Omega", C_OMEGA, "K2") / phi, "C_Omega ÷ phi")
    else:
        sheet.put("Omega", np.nan, "none in LSD")
    sheet.put("C_c", _correlation(sample.observed, sample.predicted), "Pearson's")
    sheet.put("C_c_min", C_C_MIN, "K2.1.1")
    if options.phi is None:
        return "phi"
    given = sheet.put("phi_given", options.phi, "given")
    beta = reliability_index(C_phi, R_m, V_R, V_load, given)
    sheet.put("beta", beta, "ln(C_phi R_m ÷ phi_given) ÷ √(V_R² + V_Q²)")
    return "beta"


def put_professional_factor(sample: Sample, sheet: Sheet) -> tuple[Array, Array]:
    """P_m, and the variance C_P V_P² that the formula's errors add to the resistance."""
    nu = sheet.put("nu", *sample.degrees_of_freedom(2, "the correction factor C_P"))
    P_m = sheet.put("P_m", sample.statistics.mean, "Σ (test ÷ predicted) ÷ n")
    V = sheet.put("V_tests", sample.statistics.cov, "s ÷ mean")
    V_P = sheet.put("V_P", V, "V_tests", floor=sheet.put("V_min", V_P_MIN, "K2.1.1"))
    source = "(1 + 1/n) nu ÷ (nu − 2)" if nu > 2 else "K2.1.1, for nu = 2"
    return P_m, sheet.put("C_P", correction_factor(sample.n, float(nu)), source) * V_P**2


def put_resistance(sample: Sample, options: FactorOptions, sheet: Sheet) -> tuple[Array, Array]:
    """The resistance's mean ÷ nominal, and its coefficient of variation."""
    row = _COMPONENTS[options.component or "member"]
    P_m, variance = put_professional_factor(sample, sheet)
    M_m, V_M, F_m, V_F = (
        sheet.put(symbol, getattr(row, symbol), f"Table K2.1.1-1, {row.covers}")
        for symbol in ("M_m", "V_M", "F_m", "V_F")
    )
    return (
        sheet.put("R_m", M_m * F_m * P_m, "M_m F_m P_m"),
        sheet.put("V_R", np.sqrt(V_M**2 + V_F**2 + variance), "√(V_M² + V_F² + C_P V_P²)"),
    )


def put_target(options: FactorOptions, sheet: Sheet) -> Array:
    basis = options.basis or "lrfd"
    kind = _COMPONENTS[options.component or "member"].kind
    return sheet.put("beta_0", BETA_0[basis][kind], _CLAUSE[basis])


def supported(law: Mixture, options: FactorOptions, sheet: Sheet) -> dict[str, float]:
    log_phi, target = _log_phi(law, sheet), float(ndtr(-sheet["beta_0"]))
    phi = float(np.exp(log_phi.quantile(target)))
    shortfall = float(log_phi.cdf(np.log(options.phi or sheet["phi"])))
    new = statistics_of(law, logged=True)
    R_m = sheet["M_m"] * sheet["F_m"] * new["mean"]
    V_R = np.sqrt(sheet["V_M"] ** 2 + sheet["V_F"] ** 2 + new["cov"] ** 2)
    C_phi, V_load = sheet.values["C_phi"], sheet.values["V_Q"]
    return {
        "phi": phi,
        "Omega": float(np.divide(sheet["Omega"] * sheet["phi"], phi)),
        "beta": float(-ndtri(shortfall)),
        "shortfall": shortfall,
        "target": target,
        "k": float(reliability_index(C_phi, np.asarray(R_m), V_R, V_load, np.asarray(phi))),
    }


def failure_probability(
    law: Mixture, options: FactorOptions, sheet: Sheet, design_ratios: Array
) -> Array:
    return _log_phi(law, sheet).cdf(np.log(design_ratios))


def _log_phi(law: Mixture, sheet: Sheet) -> Mixture:
    """The standard's equation, with the law of ln(test ÷ predicted) in place of P_m and V_P.

    Its first-order steps from logarithms to P_m and V_P are kept, so that countless independent
    tests give its own φ.
    """
    variance = float(np.exp(law.weight @ np.log(law.scatter)))
    others = sum(sheet[V] ** 2 for V in ("V_M", "V_F", "V_Q")) + np.expm1(variance) - variance
    return law.plus(np.log(sheet["C_phi"] * sheet["M_m"] * sheet["F_m"]) + variance / 2, others)


def _correlation(x: Array, y: Array) -> Array:
    varies = (np.ptp(x, axis=-1) > 0) & (np.ptp(y, axis=-1) > 0)
    x, y = ((v - v.mean(axis=-1, keepdims=True)) / v.std(axis=-1, keepdims=True) for v in (x, y))
    return np.where(varies, (x * y).mean(axis=-1), np.nan)
