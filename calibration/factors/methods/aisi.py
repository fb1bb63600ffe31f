"""The resistance factor φ and the safety factor Ω from tests, by AISI S100-16, K2.1.1.

    φ = C_φ M_m F_m P_m exp(−β₀ √(V_M² + V_F² + C_P V_P² + V_Q²)),    Ω = 1.6 / φ

This is the first-order second-moment format for a lognormal resistance and load effect.
"""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.equations.annex_d import predictive_moments
from strutcal.calibration.factors.methods.base import DesignMethod, MethodSummary
from strutcal.calibration.factors.options import Component, FactorOptions
from strutcal.calibration.factors.records import Step
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.symbols import FRACTION, POSITIVE, Notation, Role
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.data.notices import note, warning
from strutcal.data.rounding import figure

V_P_MIN = 0.065
C_P_OF_THREE_TESTS = 5.7
V_Q = 0.21
C_OMEGA = 1.6
C_C_MIN = 0.80
C_PHI = {"lrfd": 1.52, "lsd": 1.42}
BETA_0 = {"lrfd": {"member": 2.5, "connection": 3.5}, "lsd": {"member": 3.0, "connection": 4.0}}


class _ComponentRow(NamedTuple):
    """The statistics of material and fabrication in one row of Table K2.1.1-1."""

    covers: str
    kind: Literal["member", "connection"]  # which sets the target β
    M_m: float
    V_M: float
    F_m: float
    V_F: float


_COMPONENTS: dict[Component, _ComponentRow] = {
    "member": _ComponentRow("members under a single force", "member", 1.10, 0.10, 1.00, 0.05),
    "combined-forces": _ComponentRow(
        "members under combined forces", "member", 1.05, 0.10, 1.00, 0.05
    ),
    "other-member": _ComponentRow(
        "other limit states of members", "member", 1.00, 0.10, 1.00, 0.05
    ),
    "weld": _ComponentRow("welds", "connection", 1.10, 0.10, 1.00, 0.10),
    "screw": _ComponentRow("screws", "connection", 1.10, 0.10, 1.00, 0.10),
    "power-actuated": _ComponentRow(
        "power-actuated fasteners", "connection", 1.10, 0.10, 1.00, 0.10
    ),
    "bolt": _ComponentRow("bolts", "connection", 1.10, 0.08, 1.00, 0.05),
    "connection": _ComponentRow(
        "other steel-to-steel connectors", "connection", 1.10, 0.10, 1.00, 0.15
    ),
    "to-concrete": _ComponentRow("connections to concrete", "connection", 1.10, 0.10, 0.90, 0.10),
    "to-wood": _ComponentRow("connections to wood", "connection", 1.10, 0.15, 1.00, 0.15),
}
_CLAUSE = {"lrfd": "K2.1.1, LRFD", "lsd": "K2.1.1, LSD"}

SYMBOLS = {
    "P_m": Notation("P_m", "mean of test ÷ predicted", POSITIVE, Role.BASIC_MEAN),
    "V_P": Notation("V_P", "CoV of test ÷ predicted", FRACTION, Role.BASIC_STATISTIC),
    "C_P": Notation("C_P", "correction for sample size", POSITIVE, Role.BASIC | Role.COUNT),
    "M_m": Notation("M_m", "material, mean ÷ nominal", POSITIVE, Role.BASIC),
    "V_M": Notation("V_M", "material, CoV", FRACTION, Role.BASIC),
    "F_m": Notation("F_m", "fabrication, mean ÷ nominal", POSITIVE, Role.BASIC),
    "V_F": Notation("V_F", "fabrication, CoV", FRACTION, Role.BASIC),
    "R_m": Notation("R_m/R_n", "resistance, mean ÷ nominal", POSITIVE, Role.MEAN | Role.RESISTANCE),
    "V_R": Notation("V_R", "resistance, CoV", FRACTION, Role.RESISTANCE),
    "C_phi": Notation(r"C_\phi", "calibration coefficient", POSITIVE, Role.BASIC),
    "V_Q": Notation("V_Q", "load effect, CoV", FRACTION, Role.BASIC),
    "C_Omega": Notation(r"C_\Omega", "product of phi and Omega", POSITIVE, Role.BASIC),
    "C_c": Notation("C_c", "correlation with the tests", FRACTION),
    "C_c_min": Notation(r"C_{c,\mathrm{min}}", "minimum correlation", FRACTION),
    "beta_0": Notation(r"\beta_0", "target reliability index", POSITIVE, Role.BASIC, "target_beta"),
    "phi_given": Notation(
        r"\phi_\mathrm{given}", "given resistance factor", POSITIVE, option="phi"
    ),
    "phi": Notation(r"\phi", "resistance factor for the target"),
    "Omega": Notation(r"\Omega", "safety factor"),
    "beta": Notation(r"\beta", "reliability index"),
}

NO_CORRELATION = note(
    "no-correlation",
    "The correlation is undefined, since the predictions or the tests do not vary.",
)
LOW_CORRELATION = warning(
    "low-correlation",
    "The correlation between tests and predictions is {found:.3f}, below the minimum of "
    "{minimum:.2f}. The standard would not accept a factor for this formula.",
)


def correction_factor(n: int, nu: float) -> float:
    """C_P. With ν = n − 1 it is (1 + 1/n)(n − 1)/(n − 3)."""
    return (1 + 1 / n) * nu / (nu - 2) if nu > 2 else C_P_OF_THREE_TESTS


def resistance_factor(C_phi: Array, R_m: Array, V_R: Array, V_Q: Array, beta_0: Array) -> Array:
    return C_phi * R_m * np.exp(-beta_0 * np.hypot(V_R, V_Q))


def reliability_index(C_phi: Array, R_m: Array, V_R: Array, V_Q: Array, phi: Array) -> Array:
    """The same equation, solved for β."""
    return np.log(C_phi * R_m / phi) / np.hypot(V_R, V_Q)


class Aisi(DesignMethod):
    name = "AISI S100"
    own_symbols = SYMBOLS
    accepted_options = ("component", "basis", "target_beta", "phi")
    design_symbol = "phi"
    rule_factors = ("phi",)

    def fill(self, sample: Sample, sheet: Sheet) -> str:
        basis = self.options.basis or "lrfd"
        R_m, V_R = put_resistance(sample, self.options, sheet)
        C_phi = sheet.put("C_phi", C_PHI[basis], _CLAUSE[basis])
        V_load = sheet.put("V_Q", V_Q, _CLAUSE[basis])
        beta_0 = put_target(self.options, sheet)
        phi = resistance_factor(C_phi, R_m, V_R, V_load, beta_0)
        sheet.put("phi", phi, "C_phi R_m exp(−beta_0 √(V_R² + V_Q²))")
        if basis == "lrfd":
            sheet.put("Omega", sheet.put("C_Omega", C_OMEGA, "K2") / phi, "C_Omega ÷ phi")
        else:
            sheet.put("Omega", np.nan, "none in LSD")
        sheet.put("C_c", _correlation(sample.observed, sample.predicted), "Pearson's")
        sheet.put("C_c_min", C_C_MIN, "K2.1.1")
        if self.options.phi is None:
            return "phi"
        given = sheet.put("phi_given", self.options.phi, "given")
        beta = reliability_index(C_phi, R_m, V_R, V_load, given)
        sheet.put("beta", beta, "ln(C_phi R_m ÷ phi_given) ÷ √(V_R² + V_Q²)")
        return "beta"

    def formulas(self, symbols: Collection[str]) -> Mapping[str, str | None]:
        tabulated = ("V_min", "M_m", "V_M", "F_m", "V_F", "C_phi", "V_Q", "beta_0", "C_Omega")
        return dict.fromkeys((*tabulated, "C_c_min")) | {
            "nu": "n - estimated",
            "P_m": "mean",
            "V_tests": "std / mean",
            "V_P": "max(V_tests, V_min)",
            "C_P": "where(nu > 2, (1 + 1/n) * nu / (nu - 2), "
            f"where(nu == 2, {C_P_OF_THREE_TESTS}, none))",
            "R_m": "M_m * F_m * P_m",
            "V_R": "sqrt(V_M^2 + V_F^2 + C_P * V_P^2)",
            "phi": "C_phi * R_m * exp(-beta_0 * sqrt(V_R^2 + V_Q^2))",
            "Omega": "C_Omega / phi" if "C_Omega" in symbols else "none",
            "C_c": "correlation",
            "beta": "log(C_phi * R_m / phi_given) / sqrt(V_R^2 + V_Q^2)",
        }

    def main_results(self, sheet: Sheet) -> list[str]:
        results = ["phi"] if self.options.basis == "lsd" else ["phi", "Omega"]
        return [*results, "beta"] if self.options.phi else results

    def summarise(self, sample: Sample, sheet: Sheet) -> MethodSummary:
        options, notices = self.options, []
        if np.isnan(sheet["C_c"]):
            notices.append(NO_CORRELATION())
        elif sheet["C_c"] < sheet["C_c_min"]:
            notices.append(LOW_CORRELATION(found=sheet["C_c"], minimum=sheet["C_c_min"]))
        Omega = "" if np.isnan(sheet["Omega"]) else f" and Ω = {figure(sheet['Omega'])}"
        given = (
            f"The given φ = {options.phi:g} has β = {sheet['beta']:.3f}. " if options.phi else ""
        )
        basis = (options.basis or "lrfd").upper()
        return MethodSummary(
            f"AISI S100-16, K2.1.1: {options.component or 'member'}, {basis}",
            f"{given}φ = {figure(sheet['phi'])}{Omega} for a target β₀ of {sheet['beta_0']:g}, "
            f"from {sample.n:,} tests.",
            notices,
        )

    def predictive(self, distribution: Mixture, sheet: Sheet) -> dict[str, float]:
        log_phi, target = _log_phi(distribution, sheet), float(ndtr(-sheet["beta_0"]))
        phi = float(np.exp(log_phi.quantile(target)))
        shortfall = float(log_phi.cdf(np.log(self.options.phi or sheet["phi"])))
        moments = predictive_moments(distribution, logged=True)
        R_m = sheet["M_m"] * sheet["F_m"] * moments["mean"]
        V_R = np.sqrt(sheet["V_M"] ** 2 + sheet["V_F"] ** 2 + moments["cov"] ** 2)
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
        self, distribution: Mixture, sheet: Sheet, design_ratios: Array
    ) -> Array:
        return _log_phi(distribution, sheet).cdf(np.log(design_ratios))

    def equation(self, steps: Mapping[str, Step]) -> str:
        return "C_phi M_m F_m P_m exp(−beta_0 √(V_M² + V_F² + C_P V_P² + V_Q²))"

    def predictive_equation(self) -> str:
        return "C_phi M_m F_m m_new exp(−k_new √(V_M² + V_F² + V_new² + V_Q²))"


def put_professional_factor(sample: Sample, sheet: Sheet) -> tuple[Array, Array]:
    """P_m, and the variance C_P V_P² that the formula's errors add to the resistance."""
    nu = sheet.put("nu", *sample.degrees_of_freedom(2, "the correction factor C_P"))
    P_m = sheet.put("P_m", sample.statistics.mean, "Σ (test ÷ predicted) ÷ n")
    V = sheet.put("V_tests", sample.statistics.cov, "s ÷ mean; s has nu degrees of freedom")
    V_P = sheet.put("V_P", V, "V_tests", minimum=sheet.put("V_min", V_P_MIN, "K2.1.1"))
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


def _log_phi(distribution: Mixture, sheet: Sheet) -> Mixture:
    """The standard's equation, with the distribution of ln(test ÷ predicted) for P_m and V_P.

    Its first-order approximations are kept, so that the predictive φ tends to the standard's as
    the number of independent tests grows.
    """
    variance = float(np.exp(distribution.weight @ np.log(distribution.scatter)))
    others = sum(sheet[V] ** 2 for V in ("V_M", "V_F", "V_Q")) + np.expm1(variance) - variance
    return distribution.plus(
        np.log(sheet["C_phi"] * sheet["M_m"] * sheet["F_m"]) + variance / 2, others
    )


def _correlation(x: Array, y: Array) -> Array:
    varies = (np.ptp(x, axis=-1) > 0) & (np.ptp(y, axis=-1) > 0)
    x, y = ((v - v.mean(axis=-1, keepdims=True)) / v.std(axis=-1, keepdims=True) for v in (x, y))
    return np.where(varies, (x * y).mean(axis=-1), np.nan)
