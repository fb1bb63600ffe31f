"""EN 1990:2002, D7: the characteristic and design values of a single property."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.limit_states.variables import log_std, lognormal_cov
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.standards.fractiles import (
    LEAST_NU_CHARACTERISTIC,
    fractile_factor_of,
    fractiles_of,
    put_fractile_factors,
)
from strutcal.calibration.likelihood.mixture import Mixture

V_MIN = 0.10


def normal_fractile(m_X: Array, V_X: Array, k: Array) -> Array:
    return m_X * (1 - k * V_X)


def lognormal_fractile(m_y: Array, s_y: Array, k: Array) -> Array:
    return np.exp(m_y - k * s_y)


def calculate(sample: Sample, options: FactorOptions, sheet: Sheet) -> str:
    tests, unit, lognormal = sample.statistics, sample.unit, options.distribution == "lognormal"
    if lognormal:
        mean = sheet.put("m_y", tests.log_mean, "Σ ln x ÷ n")
    else:
        mean = sheet.put("m_X", tests.mean, "Σ x ÷ n", unit=unit)
    if options.known_cov:
        sample.degrees_of_freedom(0, "EN 1990 D7")
        nu, V_X = None, sheet.put("V_X", options.known_cov, "given")
    else:
        needs = "EN 1990 D7 without a known coefficient of variation"
        nu = sheet.put("nu", *sample.degrees_of_freedom(LEAST_NU_CHARACTERISTIC, needs))
        if lognormal:
            V = sheet.put("V_tests", lognormal_cov(tests.log_std), "√(exp(s²) − 1) of ln x")
        else:
            V = sheet.put("V_tests", tests.cov, "s ÷ mean")
        V_X = sheet.put("V_X", V, "V_tests", floor=sheet.put("V_min", V_MIN, "D7.1(5)"))
    scatter = sheet.put("s_y", log_std(V_X), "√ln(V_X² + 1)") if lognormal else V_X
    k_n, k_dn = put_fractile_factors(sheet, sample.n, nu)
    eta_d = sheet.put("eta_d", 1.0, "assumed")

    fractile = lognormal_fractile if lognormal else normal_fractile
    formula = "exp(m_y − {} s_y)" if lognormal else "m_X (1 − {} V_X)"
    X_k, X_d = fractile(mean, scatter, k_n), eta_d * fractile(mean, scatter, k_dn)
    require(
        X_k > 0,
        "There is no characteristic value: a normal distribution with this scatter and so few "
        "tests puts it at or below zero. Use the lognormal distribution, a known coefficient of "
        "variation, or more tests.",
    )
    X_k, X_d = (np.where(X > 0, X, np.nan) for X in (X_k, X_d))
    sheet.put("characteristic", X_k, formula.format("k_n"), unit=unit)
    sheet.put("design", X_d, "eta_d " + formula.format("k_dn"), unit=unit)
    return "characteristic"


def supported(law: Mixture, options: FactorOptions, sheet: Sheet) -> dict[str, float]:
    logged = options.distribution == "lognormal"
    found = fractiles_of(law, sheet, logged=logged, conversion=sheet["eta_d"])
    return found | {"k": fractile_factor_of(law, found["design"] / sheet["eta_d"], logged=logged)}


def failure_probability(
    law: Mixture, options: FactorOptions, sheet: Sheet, design_ratios: Array
) -> Array:
    values = design_ratios / sheet["eta_d"]
    return law.cdf(np.log(values) if options.distribution == "lognormal" else values)
