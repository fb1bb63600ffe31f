"""The characteristic and design values of a single property, by EN 1990:2002, D7.

    X_k = m_X (1 − k_n V_X),    X_d = η_d m_X (1 − k_d,n V_X)

For a lognormal property, X_k = exp(m_y − k_n s_y), and likewise X_d.
"""

from collections.abc import Collection, Mapping

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.equations import annex_d
from strutcal.calibration.factors.limit_states.variables import log_std, lognormal_cov
from strutcal.calibration.factors.methods.base import DesignMethod, MethodSummary
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.symbols import POSITIVE, Notation, Role
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.data.errors import counted
from strutcal.data.notices import warning

V_MIN = 0.10
SYMBOLS = annex_d.SYMBOLS | {
    "eta_d": Notation(r"\eta_d", "conversion factor", POSITIVE, Role.BASIC)
}

_NOT_POSITIVE = (
    "for this scatter and number of tests, a normal distribution puts it at or below zero. Use the "
    "lognormal distribution, a known coefficient of variation, or more tests."
)
NO_DESIGN_VALUE = warning("no-design-value", f"There is no design value: {_NOT_POSITIVE}")
TOO_FEW_FOR_DESIGN = warning(
    "too-few-for-design-value",
    "There is no design value: with V unknown, Table D2 needs {minimum} tests.",
)


def normal_fractile(m_X: Array, V_X: Array, k: Array) -> Array:
    return m_X * (1 - k * V_X)


def lognormal_fractile(m_y: Array, s_y: Array, k: Array) -> Array:
    return np.exp(m_y - k * s_y)


class En1990D7(DesignMethod):
    name = "EN 1990 D7"
    own_symbols = SYMBOLS
    accepted_options = ("column", "distribution", "known_cov")
    default_distribution = "normal"
    design_symbol = "design"
    rule_factors = ("gamma",)
    alpha_R = annex_d.ALPHA_R

    def fill(self, sample: Sample, sheet: Sheet) -> str:
        tests, unit, lognormal = sample.statistics, sample.unit, self.logged
        if lognormal:
            mean = sheet.put("m_y", tests.log_mean, "Σ ln x ÷ n")
        else:
            mean = sheet.put("m_X", tests.mean, "Σ x ÷ n", unit=unit)
        if self.options.known_cov:
            sample.degrees_of_freedom(0, "EN 1990 D7")
            nu, V_X = None, sheet.put("V_X", self.options.known_cov, "given")
        else:
            purpose = "EN 1990 D7 without a known coefficient of variation"
            nu = sheet.put("nu", *sample.degrees_of_freedom(annex_d.MIN_NU_CHARACTERISTIC, purpose))
            if lognormal:
                V = sheet.put("V_tests", lognormal_cov(tests.log_std), "√(exp(s²) − 1) of ln x")
            else:
                V = sheet.put("V_tests", tests.cov, "s ÷ mean; s has nu degrees of freedom")
            V_X = sheet.put("V_X", V, "V_tests", minimum=sheet.put("V_min", V_MIN, "D7.1(5)"))
        scatter = sheet.put("s_y", log_std(V_X), "√ln(V_X² + 1)") if lognormal else V_X
        k_n, k_dn = annex_d.put_fractile_factors(sheet, sample.n, nu)
        eta_d = sheet.put("eta_d", 1.0, "assumed")

        fractile = lognormal_fractile if lognormal else normal_fractile
        formula = "exp(m_y − {} s_y)" if lognormal else "m_X (1 − {} V_X)"
        X_k, X_d = fractile(mean, scatter, k_n), eta_d * fractile(mean, scatter, k_dn)
        require(X_k > 0, f"There is no characteristic value: {_NOT_POSITIVE}")
        X_k, X_d = (np.where(X > 0, X, np.nan) for X in (X_k, X_d))
        sheet.put("characteristic", X_k, formula.format("k_n"), unit=unit)
        sheet.put("design", X_d, "eta_d " + formula.format("k_dn"), unit=unit)
        return "characteristic"

    def formulas(self, symbols: Collection[str]) -> Mapping[str, str | None]:
        fractile = "exp(m_y - {0} * s_y)"
        if not self.logged:
            fractile = "where({0} * V_X < 1, m_X * (1 - {0} * V_X), none)"
        return {
            **dict.fromkeys(("V_min", "eta_d")),
            **annex_d.fractile_formulas(symbols, "n"),
            "m_X": "mean",
            "m_y": "log_mean",
            "nu": "n - estimated",
            "V_tests": "sqrt(exp(log_std^2) - 1)" if self.logged else "std / mean",
            "V_X": "max(V_tests, V_min)" if "V_min" in symbols else None,
            "s_y": "sqrt(log(V_X^2 + 1))",
            "characteristic": fractile.format("k_n"),
            "design": "eta_d * " + fractile.format("k_dn"),
        }

    def main_results(self, sheet: Sheet) -> list[str]:
        return ["characteristic", "design"]

    def summarise(self, sample: Sample, sheet: Sheet) -> MethodSummary:
        notices, design = [], ""
        if np.isnan(sheet["k_dn"]):
            notices.append(TOO_FEW_FOR_DESIGN(minimum=annex_d.MIN_NU_DESIGN + sample.estimated))
        elif np.isnan(sheet["design"]):
            notices.append(NO_DESIGN_VALUE())
        else:
            design = f" and the design value {sample.with_unit(sheet['design'])}"
        known = "known" if self.options.known_cov else "unknown"
        return MethodSummary(
            f"EN 1990:2002, D7: {self.distribution} distribution, V {known}",
            f"The characteristic value of {sample.name} is "
            f"{sample.with_unit(sheet['characteristic'])}{design}, "
            f"from {counted(sample.n, 'test')}.",
            notices,
        )

    def predictive(self, distribution: Mixture, sheet: Sheet) -> dict[str, float]:
        eta_d, (centre, variance) = sheet["eta_d"], distribution.typical
        values = annex_d.predictive_fractiles(
            distribution, sheet, logged=self.logged, conversion=eta_d
        )
        fractile = np.log(values["design"] / eta_d) if self.logged else values["design"] / eta_d
        return values | {"k": (centre - fractile) / np.sqrt(variance)}

    def failure_probability(
        self, distribution: Mixture, sheet: Sheet, design_ratios: Array
    ) -> Array:
        fractiles = design_ratios / sheet["eta_d"]
        return distribution.cdf(np.log(fractiles) if self.logged else fractiles)

    def predictive_equation(self) -> str:
        if self.logged:
            return "eta_d m_new exp(−k_new s_new − s_new²/2), where s_new² = ln(1 + V_new²)"
        return "eta_d m_new (1 − k_new V_new)"
