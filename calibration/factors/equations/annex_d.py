"""Fractiles of a resistance by the prediction method of EN 1990:2002, Annex D.

    k = t(p; ν) √(1 + 1/n)

extends Tables D1 and D2 to any number of tests. The predictive fractiles have the same targets.
"""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.symbols import POSITIVE, Domain, Notation, Role
from strutcal.calibration.likelihood.mixture import Mixture

P_CHARACTERISTIC = 0.95
# Not Φ(3.04): with Student's distribution that falls below Table D2, on the unsafe side.
P_DESIGN = 0.999
K_INFINITY, K_D_INFINITY = 1.64, 3.04  # the tables' last column
MIN_NU_CHARACTERISTIC, MIN_NU_DESIGN = 2, 3  # with fewer, the tables are blank
ALPHA_R = 0.8  # EN 1990 sets the design resistance α_R β standard deviations below the mean

_PROBABILITY = Domain("between 0.5 and 1", lambda value: 0.5 < value < 1)
SYMBOLS = {
    "p_k": Notation("p_k", "proportion above characteristic", _PROBABILITY),
    "p_d": Notation("p_d", "proportion above design value", _PROBABILITY),
    "k_n": Notation("k_n", "fractile factor, 5 %", POSITIVE, Role.BASIC | Role.COUNT),
    "k_dn": Notation("k_{d,n}", "fractile factor, design", POSITIVE, Role.BASIC | Role.COUNT),
}


def fractile_factor(p: Array | float, n: int, nu: Array | int | None) -> Array:
    """k = q √(1 + 1/n). q is Student's with ν degrees of freedom, or normal if V is known."""
    return np.asarray((ndtri(p) if nu is None else stdtrit(nu, p)) * np.sqrt(1 + 1 / n))


def put_fractile_factors(sheet: Sheet, n: int, nu: Array | None) -> tuple[Array, Array]:
    """k_n and k_d,n. The second is NaN where Table D2 is blank."""
    q = "u({})" if nu is None else "t({}, nu)"
    p_k = sheet.put("p_k", P_CHARACTERISTIC, "as Table D1")
    k_n = sheet.put("k_n", fractile_factor(p_k, n, nu), f"{q.format('p_k')} √(1 + 1/n)")
    p_d = sheet.put("p_d", P_DESIGN, "as Table D2")
    k_dn = fractile_factor(p_d, n, nu) if nu is None or nu >= MIN_NU_DESIGN else np.nan
    return k_n, sheet.put("k_dn", k_dn, f"{q.format('p_d')} √(1 + 1/n)")


def fractile_formulas(symbols: Collection[str], n: str) -> Mapping[str, str | None]:
    """The same for a workbook, where `n` is the symbol that counts the tests."""
    formulas: dict[str, str | None] = {"p_k": None, "p_d": None}
    for k, symbol, usual, least in (
        ("k_n", "p_k", P_CHARACTERISTIC, MIN_NU_CHARACTERISTIC),
        ("k_dn", "p_d", P_DESIGN, MIN_NU_DESIGN),
    ):
        p = symbol if symbol in symbols else usual
        q = f"where(nu >= {least}, student({p}, nu), none)" if "nu" in symbols else f"normal({p})"
        formulas[k] = f"{q} * sqrt(1 + 1/{n})"
    return formulas


def predictive_fractiles(
    distribution: Mixture, sheet: Sheet, *, logged: bool, conversion: float = 1.0
) -> dict[str, float]:
    """The characteristic and design values, and the probability below the standard's design value.

    The design value's target is Φ(−3.04), which Table D2's 0.999 only approximates.
    """
    given = sheet.given
    target = 1 - given["p_d"] if "p_d" in given else float(ndtr(-given.get("k_dinf", K_D_INFINITY)))
    values = distribution.quantile([1 - given.get("p_k", P_CHARACTERISTIC), target])
    characteristic, design = np.exp(values) if logged else np.where(values > 0, values, np.nan)
    standard = sheet["design"] / conversion if "design" in sheet.values else np.nan
    return {
        "characteristic": characteristic,
        "design": design * conversion,
        "shortfall": float(distribution.cdf(np.log(standard) if logged else standard)),
        "target": target,
    }


def predictive_moments(distribution: Mixture, *, logged: bool) -> dict[str, float]:
    """The mean and the CoV of a new specimen's test ÷ predicted."""
    centre, variance = distribution.typical
    if logged:
        return {"mean": np.exp(centre + variance / 2), "cov": np.sqrt(np.expm1(variance))}
    return {"mean": centre, "cov": np.sqrt(variance) / centre}
