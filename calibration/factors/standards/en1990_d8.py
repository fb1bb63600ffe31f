"""EN 1990:2002, D8: a resistance model's partial factor. Resistances are multiples of g."""

from dataclasses import replace

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.limit_states.variables import log_std, lognormal_cov
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.standards.fractiles import (
    K_D_INFINITY,
    K_INFINITY,
    LEAST_NU_DESIGN,
    fractiles_of,
    put_fractile_factors,
)
from strutcal.calibration.likelihood.mixture import Mixture

MANY_TESTS = 100
_ROUNDING = 1e-9


def fractile(b: Array, Q: Array, margin: Array) -> Array:
    """r ÷ g, at a margin below the median in logarithms."""
    return b * np.exp(-margin - Q**2 / 2)


def calculate(sample: Sample, options: FactorOptions, sheet: Sheet) -> str:
    n, nu = _put_count(sample, sheet)
    b = sheet.put("b", sample.statistics.slope, "Σ r_e r_t ÷ Σ r_t² †")
    # b only shifts Δ, and so leaves its scatter alone.
    s = sheet.put("s_Delta", sample.statistics.log_std, "Δ = ln(r_e ÷ (b r_t)) †")
    V_delta = sheet.put("V_delta", lognormal_cov(s), "√(exp(s_Delta²) − 1) †")
    V_rt = put_V_rt(sample, sheet)
    V_r = sheet.put("V_r", np.hypot(V_delta, V_rt), "√(V_delta² + V_rt²) †")
    Q_delta = sheet.put("Q_delta", log_std(V_delta), "√ln(V_delta² + 1) †")
    Q_rt = sheet.put("Q_rt", log_std(V_rt), "√ln(V_rt² + 1) †")
    Q = sheet.put("Q", log_std(V_r), "√ln(V_r² + 1) †")
    require(Q > _ROUNDING, "Test ÷ predicted has no scatter, so there is no factor to find.")
    Q = np.maximum(Q, _ROUNDING)  # a resample may be one test over and over
    alpha_delta = sheet.put("alpha_delta", Q_delta / Q, "Q_delta ÷ Q †")
    alpha_rt = sheet.put("alpha_rt", Q_rt / Q, "Q_rt ÷ Q †")

    k_inf = sheet.put("k_inf", K_INFINITY, "Table D1")
    k_dinf = sheet.put("k_dinf", K_D_INFINITY, "Table D2")
    if n < sheet.put("n_large", MANY_TESTS, "D8 †"):
        k_n, k_dn = put_fractile_factors(sheet, n, nu)
        margin_k = k_inf * alpha_rt * Q_rt + k_n * alpha_delta * Q_delta
        margin_d = k_dinf * alpha_rt * Q_rt + k_dn * alpha_delta * Q_delta
        formula = "b exp(−{1} α_rt Q_rt − {0} α_δ Q_δ − Q²/2) †"
    else:
        margin_k = sheet.put("k_n", k_inf, "k_inf, as n ≥ n_large †") * Q
        margin_d = sheet.put("k_dn", k_dinf, "k_dinf, as n ≥ n_large †") * Q
        formula = "b exp(−{0} Q − Q²/2) †"
    r_k, r_d = fractile(b, Q, margin_k), fractile(b, Q, margin_d)
    sheet.put("characteristic", r_k, formula.format("k_n", "k_inf"), unit="× g", latex="r_k")
    sheet.put("design", r_d, formula.format("k_dn", "k_dinf"), unit="× g", latex="r_d")
    sheet.put("gamma_M", r_k / r_d, "characteristic ÷ design †")
    if not options.bias and "r_n" not in sheet.given:
        return "gamma_M"
    r_n = put_r_n(sample, sheet)
    sheet.put("k_c", r_n / r_k, "r_n ÷ characteristic †")
    sheet.put("gamma_M_star", r_n / r_d, "k_c gamma_M †")
    return "gamma_M_star"


def _put_count(sample: Sample, sheet: Sheet) -> tuple[int, Array]:
    """The number of tests behind k_n, and its ν. A subset may count its whole series."""
    if "n_series" not in sheet.given:
        return sample.n, sheet.put("nu", *sample.degrees_of_freedom(LEAST_NU_DESIGN, "EN 1990 D8"))
    sample.degrees_of_freedom(1, "the scatter of a subset")
    added = sample.n - len(sample.observed)
    n = int(sheet.put("n_series", 0, "given")) + added
    require(np.asarray(n >= sample.n), f"n_series is less than the {sample.n:,} tests at hand.")
    nu, _ = replace(sample, n=n).degrees_of_freedom(LEAST_NU_DESIGN, "EN 1990 D8")
    return n, sheet.put("nu", nu, f"n_series − {sample.estimated}")


def put_V_rt(sample: Sample, sheet: Sheet) -> Array:
    V_rt = sample.statistics.V_rt
    return sheet.put("V_rt", V_rt, "√Σ (V_i ∂ln g/∂ln X_i)², rms of the tests †")


def put_r_n(sample: Sample, sheet: Sheet) -> Array:
    return sheet.put("r_n", sample.statistics.nominal, "g(X ÷ bias) ÷ g(X), mean of the tests")


def supported(law: Mixture, options: FactorOptions, sheet: Sheet) -> dict[str, float]:
    found = fractiles_of(_with_inputs(law, sheet), sheet, logged=True)
    found["gamma_M"] = found["characteristic"] / found["design"]
    if "r_n" in sheet.values:
        found["gamma_M_star"] = sheet["r_n"] / found["design"]
    centre, variance = law.typical
    Q = np.hypot(np.sqrt(variance), sheet["Q_rt"])
    return found | {"k": (centre - sheet["Q_rt"] ** 2 / 2 - np.log(found["design"])) / Q}


def failure_probability(
    law: Mixture, options: FactorOptions, sheet: Sheet, design_ratios: Array
) -> Array:
    return _with_inputs(law, sheet).cdf(np.log(design_ratios * sheet.values.get("r_n", 1.0)))


def _with_inputs(law: Mixture, sheet: Sheet) -> Mixture:
    """The inputs' scatter multiplies the resistance by a lognormal variable of mean 1."""
    variance = sheet["Q_rt"] ** 2
    return law.plus(-variance / 2, variance)
