"""Every symbol of the calculations: how it is typeset, what it means, and what it may be set to."""

from collections.abc import Callable
from typing import NamedTuple


class Domain(NamedTuple):
    words: str
    holds: Callable[[float], bool]


class Symbol(NamedTuple):
    latex: str
    meaning: str
    domain: Domain | None  # None for an outcome, which has an interval and cannot be set


_ANY = Domain("a number", lambda value: True)
_POSITIVE = Domain("positive", lambda value: value > 0)
_NOT_NEGATIVE = Domain("0 or more", lambda value: value >= 0)
_FRACTION = Domain("from 0 to 1; write 8 % as 0.08", lambda value: 0 <= value <= 1)
_PROBABILITY = Domain("between 0.5 and 1", lambda value: 0.5 < value < 1)
_ABOVE_ONE = Domain("above 1", lambda value: value > 1)
_SHARE = Domain("between 0 and 1", lambda value: 0 < value < 1)
_COUNT = Domain("a whole number of 4 or more", lambda value: value >= 4 and value % 1 == 0)

SYMBOLS = {
    "nu": Symbol(r"\nu", "degrees of freedom", Domain("3 or more", lambda nu: nu >= 3)),
    "V_tests": Symbol(r"V_\mathrm{tests}", "scatter as the tests show it", _FRACTION),
    "V_min": Symbol(r"V_\mathrm{min}", "floor under the scatter", _FRACTION),
    # EN 1990, Annex D
    "p_k": Symbol("p_k", "share above characteristic", _PROBABILITY),
    "p_d": Symbol("p_d", "share above the design value", _PROBABILITY),
    "k_n": Symbol("k_n", "fractile factor, 5 %", _POSITIVE),
    "k_dn": Symbol("k_{d,n}", "fractile factor, design", _POSITIVE),
    "k_inf": Symbol(r"k_\infty", "k_n for countless tests", _POSITIVE),
    "k_dinf": Symbol(r"k_{d,\infty}", "k_dn for countless tests", _POSITIVE),
    "n_large": Symbol(r"n_\mathrm{large}", "tests that count as many", _POSITIVE),
    "n_series": Symbol(r"n_\mathrm{series}", "tests in the whole series", _COUNT),
    "m_X": Symbol("m_X", "mean", _POSITIVE),
    "V_X": Symbol("V_X", "coefficient of variation", _FRACTION),
    "m_y": Symbol("m_y", "mean of the logarithms", _ANY),
    "s_y": Symbol("s_y", "their standard deviation", _NOT_NEGATIVE),
    "eta_d": Symbol(r"\eta_d", "conversion factor", _POSITIVE),
    "b": Symbol("b", "mean value correction", _POSITIVE),
    "s_Delta": Symbol(r"s_\Delta", "standard deviation of Δ", _NOT_NEGATIVE),
    "V_delta": Symbol(r"V_\delta", "scatter of the errors", _FRACTION),
    "V_rt": Symbol("V_{rt}", "scatter from the inputs", _FRACTION),
    "V_r": Symbol("V_r", "scatter of the resistance", _FRACTION),
    "Q_delta": Symbol(r"Q_\delta", "V_delta in logarithms", _NOT_NEGATIVE),
    "Q_rt": Symbol("Q_{rt}", "V_rt in logarithms", _NOT_NEGATIVE),
    "Q": Symbol("Q", "V_r in logarithms", _POSITIVE),
    "alpha_delta": Symbol(r"\alpha_\delta", "weight of the errors", _FRACTION),
    "alpha_rt": Symbol(r"\alpha_{rt}", "weight of the inputs", _FRACTION),
    "r_n": Symbol("r_n/g", "nominal resistance ÷ g", _POSITIVE),
    "k_c": Symbol("k_c", "nominal ÷ characteristic", None),
    "characteristic": Symbol("X_k", "characteristic value", None),
    "design": Symbol("X_d", "design value", None),
    "gamma_M": Symbol(r"\gamma_M", "partial factor", None),
    "gamma_M_star": Symbol(r"\gamma_M^*", "factor on nominal values", None),
    # AISI S100, chapter K
    "P_m": Symbol("P_m", "mean of test ÷ predicted", _POSITIVE),
    "V_P": Symbol("V_P", "scatter of test ÷ predicted", _FRACTION),
    "C_P": Symbol("C_P", "correction for few tests", _POSITIVE),
    "M_m": Symbol("M_m", "material, mean ÷ nominal", _POSITIVE),
    "V_M": Symbol("V_M", "material, scatter", _FRACTION),
    "F_m": Symbol("F_m", "fabrication, mean ÷ nominal", _POSITIVE),
    "V_F": Symbol("V_F", "fabrication, scatter", _FRACTION),
    "R_m": Symbol("R_m/R_n", "resistance, mean ÷ nominal", _POSITIVE),
    "V_R": Symbol("V_R", "resistance, scatter", _FRACTION),
    "C_phi": Symbol(r"C_\phi", "calibration coefficient", _POSITIVE),
    "V_Q": Symbol("V_Q", "load effect, scatter", _FRACTION),
    "C_Omega": Symbol(r"C_\Omega", "product of phi and Omega", _POSITIVE),
    "C_c": Symbol("C_c", "correlation with the tests", _FRACTION),
    "C_c_min": Symbol(r"C_{c,\mathrm{min}}", "least correlation allowed", _FRACTION),
    "beta_0": Symbol(r"\beta_0", "target reliability index", _POSITIVE),
    "phi": Symbol(r"\phi", "resistance factor for the target", None),
    "Omega": Symbol(r"\Omega", "safety factor", None),
    "phi_given": Symbol(r"\phi_\mathrm{given}", "resistance factor to assess", _POSITIVE),
    "beta": Symbol(r"\beta", "reliability index", None),
    # The loads of FORM
    "gamma_D": Symbol(r"\gamma_D", "dead load, factor", _POSITIVE),
    "D_m": Symbol("D_m/D_n", "dead load, mean ÷ nominal", _POSITIVE),
    "V_D": Symbol("V_D", "dead load, scatter", _FRACTION),
    "gamma_L": Symbol(r"\gamma_L", "live load, factor", _POSITIVE),
    "L_m": Symbol("L_m/L_n", "live load, mean ÷ nominal", _POSITIVE),
    "V_L": Symbol("V_L", "live load, scatter", _FRACTION),
    # Tolerance limits
    "share": Symbol("p", "share above the limit", _SHARE),
    "confidence": Symbol("c", "confidence in that share", _SHARE),
    "k_s": Symbol("k_s", "tolerance factor", _POSITIVE),
    "MSB": Symbol(r"\mathrm{MSB}", "mean square between batches", _NOT_NEGATIVE),
    "MSE": Symbol(r"\mathrm{MSE}", "mean square within batches", _NOT_NEGATIVE),
    "n_batch": Symbol(r"n_\mathrm{batch}", "effective size of a batch", _ABOVE_ONE),
    "k_0": Symbol("k_0", "tolerance factor of the tests", _POSITIVE),
    "k_1": Symbol("k_1", "tolerance factor of the batches", _POSITIVE),
    "T": Symbol("T", "tolerance factor", _POSITIVE),
    "shape": Symbol(r"\kappa", "Weibull shape", _POSITIVE),
    "scale": Symbol(r"\lambda", "Weibull scale", _POSITIVE),
    "tau": Symbol(r"\tau", "tolerance factor", _POSITIVE),
    "rank": Symbol("r", "rank of the limit, from the smallest", None),
    "confidence_reached": Symbol("c_r", "confidence of that rank", None),
    "limit": Symbol(r"X_\mathrm{limit}", "tolerance limit", None),
}

# Figures that follow from the number of tests. One that is set holds for that number only.
OF_THE_COUNT = frozenset({"nu", "k_n", "k_dn", "C_P", "k_s"})
# Figures that sum up the tests, which the predictive value reads for itself.
OF_THE_TESTS = frozenset(
    {"m_X", "m_y", "s_y", "V_tests", "b", "s_Delta", "V_delta", "Q_delta", "V_r", "Q", "P_m", "V_P"}
)
# Figures that change with the formula's coefficients in proportion.
OF_THE_LEVEL = frozenset({"m_X", "m_y", "b", "P_m", "R_m"})
OF_THE_RESISTANCE = frozenset({"R_m", "V_R"})
