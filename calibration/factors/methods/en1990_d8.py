"""The partial factor of a resistance model, by EN 1990:2002, D8.

    r_k = b g exp(−k_∞ α_rt Q_rt − k_n α_δ Q_δ − Q²/2),    γ_M = r_k / r_d

The design resistance r_d has k_d,∞ and k_d,n instead. Resistances are given as multiples of g,
the formula's prediction at mean inputs.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.equations import annex_d
from strutcal.calibration.factors.limit_states.variables import log_std, lognormal_cov
from strutcal.calibration.factors.methods.base import DesignMethod, MethodSummary
from strutcal.calibration.factors.records import Step
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.symbols import (
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    Domain,
    Notation,
    Role,
)
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.data.notices import Notice, note, warning
from strutcal.data.rounding import figure

MANY_TESTS = 100
_MIN_Q = 1e-9
_B_TOLERANCE = 0.05  # relative to the mean ratio
_CRITICAL_Z = 2.5
_MAX_V_RT_RATIO = 1.25  # the largest V_rt of a test ÷ that of all tests

_SERIES_SIZE = Domain("a whole number of 4 or more", lambda value: value >= 4 and value % 1 == 0)
INPUT_SYMBOLS = {
    "V_rt": Notation("V_{rt}", "CoV due to the inputs", FRACTION, Role.BASIC),
    "r_n": Notation("r_n/g", "nominal resistance ÷ g", POSITIVE, Role.BASIC),
}
SYMBOLS = {
    **(annex_d.SYMBOLS | INPUT_SYMBOLS),
    "k_inf": Notation(r"k_\infty", "k_n for n → ∞", POSITIVE),
    "k_dinf": Notation(r"k_{d,\infty}", "k_dn for n → ∞", POSITIVE),
    "n_large": Notation(r"n_\mathrm{large}", "large number of tests", POSITIVE),
    "n_series": Notation(r"n_\mathrm{series}", "tests in the whole series", _SERIES_SIZE),
    "b": Notation("b", "mean value correction", POSITIVE, Role.BASIC_MEAN),
    "s_Delta": Notation(r"s_\Delta", "standard deviation of Δ", NOT_NEGATIVE, Role.STATISTIC),
    "V_delta": Notation(r"V_\delta", "CoV of the errors", FRACTION, Role.BASIC_STATISTIC),
    "V_r": Notation("V_r", "CoV of the resistance", FRACTION, Role.STATISTIC),
    "Q_delta": Notation(r"Q_\delta", "V_delta in logarithms", NOT_NEGATIVE, Role.STATISTIC),
    "Q_rt": Notation("Q_{rt}", "V_rt in logarithms", NOT_NEGATIVE),
    "Q": Notation("Q", "V_r in logarithms", POSITIVE, Role.STATISTIC),
    "alpha_delta": Notation(r"\alpha_\delta", "weight of the errors", FRACTION),
    "alpha_rt": Notation(r"\alpha_{rt}", "weight of the inputs", FRACTION),
    "characteristic": Notation("r_k", "characteristic value"),
    "design": Notation("r_d", "design value"),
    "k_c": Notation("k_c", "nominal ÷ characteristic"),
    "gamma_M_star": Notation(r"\gamma_M^*", "factor on nominal values"),
}

MEAN_INPUTS = note("mean-inputs", "The measured inputs of each test are taken as mean values.")
SUBSET_RULE = note(
    "subset-rule",
    "As a subset, these tests keep their own mean and scatter, but take k_n and k_dn † from the "
    "{n:,} tests of the whole series.",
)
SUBSETS_BY_RULE = note("subsets-by-rule", "Each subset takes k_n and k_dn † from all {n:,} tests.")
NO_INPUT_SCATTER = warning(
    "no-input-scatter",
    "V_rt is 0: the inputs are assumed to have no scatter, which is on the unsafe side.",
    hint="Give each input's coefficient of variation with --cov.",
)
UNEVEN_INPUT_SCATTER = warning(
    "uneven-input-scatter",
    "V_rt ranges from {low:.3g} to {high:.3g} among the tests, so a single factor is less safe for "
    "some of them.",
    hint="Split the tests into categories with --by.",
)
_B_DIFFERS = "The mean value correction b = {b:~4} differs from the mean ratio, {mean:~4}"
LARGE_SPECIMENS = warning(
    "large-specimens-dominate",
    _B_DIFFERS + ". The largest specimens dominate b, and the error may have a trend with size.",
    hint="Check the trends, or split the tests into categories with --by.",
)
NOISY_B = note(
    "noisy-b", _B_DIFFERS + ", but not significantly: b depends on the few largest specimens."
)


def fractile(b: Array, Q: Array, margin: Array) -> Array:
    """r ÷ g, at a margin below the median in logarithms."""
    return b * np.exp(-margin - Q**2 / 2)


class En1990D8(DesignMethod):
    name = "EN 1990 D8"
    own_symbols = SYMBOLS
    accepted_options = ("cov", "bias", "subset_rule")
    design_symbol = "design"
    rule_factors = ("gamma",)
    alpha_R = annex_d.ALPHA_R

    def fill(self, sample: Sample, sheet: Sheet) -> str:
        n, nu = _put_count(sample, sheet)
        b = sheet.put("b", sample.statistics.slope, "Σ r_e r_t ÷ Σ r_t² †")
        # b only shifts Δ, and so does not change its scatter.
        s = sheet.put("s_Delta", sample.statistics.log_std, "Δ = ln(r_e ÷ (b r_t)) †")
        V_delta = sheet.put("V_delta", lognormal_cov(s), "√(exp(s_Delta²) − 1) †")
        V_rt = put_V_rt(sample, sheet)
        V_r = sheet.put("V_r", np.hypot(V_delta, V_rt), "√(V_delta² + V_rt²) †")
        Q_delta = sheet.put("Q_delta", log_std(V_delta), "√ln(V_delta² + 1) †")
        Q_rt = sheet.put("Q_rt", log_std(V_rt), "√ln(V_rt² + 1) †")
        Q = sheet.put("Q", log_std(V_r), "√ln(V_r² + 1) †")
        require(Q > _MIN_Q, "Test ÷ predicted has no scatter, so there is no factor.")
        Q = np.maximum(Q, _MIN_Q)  # a resample may repeat a single test
        alpha_delta = sheet.put("alpha_delta", Q_delta / Q, "Q_delta ÷ Q †")
        alpha_rt = sheet.put("alpha_rt", Q_rt / Q, "Q_rt ÷ Q †")

        k_inf = sheet.put("k_inf", annex_d.K_INFINITY, "Table D1")
        k_dinf = sheet.put("k_dinf", annex_d.K_D_INFINITY, "Table D2")
        if n < sheet.put("n_large", MANY_TESTS, "D8 †"):
            k_n, k_dn = annex_d.put_fractile_factors(sheet, n, nu)
            margin_k = k_inf * alpha_rt * Q_rt + k_n * alpha_delta * Q_delta
            margin_d = k_dinf * alpha_rt * Q_rt + k_dn * alpha_delta * Q_delta
            formula = "b exp(−{1} α_rt Q_rt − {0} α_δ Q_δ − Q²/2) †"
        else:
            margin_k = sheet.put("k_n", k_inf, "k_inf, as n ≥ n_large †") * Q
            margin_d = sheet.put("k_dn", k_dinf, "k_dinf, as n ≥ n_large †") * Q
            formula = "b exp(−{0} Q − Q²/2) †"
        r_k, r_d = fractile(b, Q, margin_k), fractile(b, Q, margin_d)
        sheet.put("characteristic", r_k, formula.format("k_n", "k_inf"), unit="× g")
        sheet.put("design", r_d, formula.format("k_dn", "k_dinf"), unit="× g")
        sheet.put("gamma_M", r_k / r_d, "characteristic ÷ design †")
        if not self.options.bias and "r_n" not in sheet.given:
            return "gamma_M"
        r_n = put_r_n(sample, sheet)
        sheet.put("k_c", r_n / r_k, "r_n ÷ characteristic †")
        sheet.put("gamma_M_star", r_n / r_d, "k_c gamma_M †")
        return "gamma_M_star"

    def formulas(self, symbols: Collection[str]) -> Mapping[str, str | None]:
        n, tabulated = "n_series" if "n_series" in symbols else "n", ("k_inf", "k_dinf", "n_large")
        limited = annex_d.fractile_formulas(symbols, n)
        weighted = "{1} * alpha_rt * Q_rt + {0} * alpha_delta * Q_delta"
        margin = f"where({n} < n_large, {weighted}, {{0}} * Q)"
        return {
            **dict.fromkeys(tabulated),
            **limited,
            "nu": f"{n} - estimated",
            "b": "slope",
            "s_Delta": "log_std",
            "V_delta": "sqrt(exp(s_Delta^2) - 1)",
            "V_rt": "input_cov",
            "V_r": "sqrt(V_delta^2 + V_rt^2)",
            "Q_delta": "sqrt(log(V_delta^2 + 1))",
            "Q_rt": "sqrt(log(V_rt^2 + 1))",
            "Q": "sqrt(log(V_r^2 + 1))",
            "alpha_delta": "Q_delta / Q",
            "alpha_rt": "Q_rt / Q",
            "k_n": f"where({n} < n_large, {limited['k_n']}, k_inf)",
            "k_dn": f"where({n} < n_large, {limited['k_dn']}, k_dinf)",
            "characteristic": f"b * exp(-{margin.format('k_n', 'k_inf')} - Q^2 / 2)",
            "design": f"b * exp(-{margin.format('k_dn', 'k_dinf')} - Q^2 / 2)",
            "gamma_M": "characteristic / design",
            "r_n": "nominal",
            "k_c": "r_n / characteristic",
            "gamma_M_star": "k_c * gamma_M",
        }

    def main_results(self, sheet: Sheet) -> list[str]:
        factors = ["gamma_M", "gamma_M_star"] if "r_n" in sheet.values else ["gamma_M"]
        return [*factors, "characteristic", "design"]

    def summarise(self, sample: Sample, sheet: Sheet) -> MethodSummary:
        notices, mean = [MEAN_INPUTS(), *input_notices(sample, sheet)], sample.ratios.mean()
        if "b" not in sheet.given and abs(sheet["b"] / mean - 1) > _B_TOLERANCE:
            significant = abs(np.log(sheet["b"] / mean)) >= _CRITICAL_Z * _stderr_of_b(sample)
            notices.append((LARGE_SPECIMENS if significant else NOISY_B)(b=sheet["b"], mean=mean))
        n = int(sheet.given.get("n_series", sample.n))
        if n > sample.n:
            notices.append(SUBSET_RULE(n=n))
        elif self.options.subset_rule:
            notices.append(SUBSETS_BY_RULE(n=n))
        finding = (
            f"γ_M = {figure(sheet['gamma_M'])} from {sample.n:,} tests: the characteristic "
            f"resistance is {figure(sheet['characteristic'])} × g and the design resistance "
            f"{figure(sheet['design'])} × g, where g is the formula's prediction at mean inputs."
        )
        if "gamma_M_star" in sheet.values:
            finding += f" For nominal inputs, γ_M* = {figure(sheet['gamma_M_star'])}."
        size = "large" if n >= sheet["n_large"] else "limited"
        title = f"EN 1990:2002, D8: resistance model, {size} number of tests"
        return MethodSummary(title, finding, notices)

    def predictive(self, distribution: Mixture, sheet: Sheet) -> dict[str, float]:
        values = annex_d.predictive_fractiles(_with_inputs(distribution, sheet), sheet, logged=True)
        values["gamma_M"] = values["characteristic"] / values["design"]
        if "r_n" in sheet.values:
            values["gamma_M_star"] = sheet["r_n"] / values["design"]
        centre, variance = distribution.typical
        Q = np.hypot(np.sqrt(variance), sheet["Q_rt"])
        return values | {"k": (centre - sheet["Q_rt"] ** 2 / 2 - np.log(values["design"])) / Q}

    def failure_probability(
        self, distribution: Mixture, sheet: Sheet, design_ratios: Array
    ) -> Array:
        return _with_inputs(distribution, sheet).cdf(
            np.log(design_ratios * sheet.values.get("r_n", 1.0))
        )

    def equation(self, steps: Mapping[str, Step]) -> str:
        where = "where Q² = ln(1 + V_delta² + V_rt²)"
        if "p_d" not in steps:
            return f"b exp(−k_dn Q − Q²/2), {where}"
        return (
            f"b exp(−({steps['k_dinf'].value:g} Q_rt² + k_dn Q_delta²)/Q − Q²/2), {where}, "
            "and Q_rt and Q_delta are that for each V alone"
        )

    def predictive_equation(self) -> str:
        return "m_new exp(−k_new Q_new − Q_new²/2), where Q_new² = ln(1 + V_new²) + ln(1 + V_rt²)"

    def reliability_indices(
        self, values: Mapping[str, float], design_ratio: float
    ) -> tuple[float, float]:
        median = values["b"] * np.exp(-(values["Q"] ** 2) / 2)
        margin = np.log(median / (design_ratio * values.get("r_n", 1.0)))
        target = values["k_dinf"] / annex_d.ALPHA_R
        return float(target * margin / np.log(median / values["design"])), target


def _put_count(sample: Sample, sheet: Sheet) -> tuple[int, Array]:
    """The number of tests for k_n, and its ν. A subset may count its whole series."""
    if "n_series" not in sheet.given:
        return sample.n, sheet.put(
            "nu", *sample.degrees_of_freedom(annex_d.MIN_NU_DESIGN, "EN 1990 D8")
        )
    sample.degrees_of_freedom(1, "the scatter of a subset")
    added = sample.n - len(sample.observed)
    n = int(sheet.put("n_series", 0, "given")) + added
    require(np.asarray(n >= sample.n), f"n_series is less than the {sample.n:,} tests given.")
    nu, _ = replace(sample, n=n).degrees_of_freedom(annex_d.MIN_NU_DESIGN, "EN 1990 D8")
    return n, sheet.put("nu", nu, f"n_series − {sample.estimated}")


def put_V_rt(sample: Sample, sheet: Sheet) -> Array:
    V_rt = sample.statistics.V_rt
    return sheet.put("V_rt", V_rt, "√Σ (V_i ∂ln g/∂ln X_i)², rms of the tests †")


def put_r_n(sample: Sample, sheet: Sheet) -> Array:
    return sheet.put("r_n", sample.statistics.nominal, "g(X ÷ bias) ÷ g(X), mean of the tests")


def _with_inputs(distribution: Mixture, sheet: Sheet) -> Mixture:
    """The inputs' scatter multiplies the resistance by a lognormal variable of mean 1."""
    variance = sheet["Q_rt"] ** 2
    return distribution.plus(-variance / 2, variance)


def input_notices(sample: Sample, sheet: Sheet) -> Iterator[Notice]:
    if "V_rt" in sheet.given or "V_rt" not in sheet.values:
        return
    if sheet["V_rt"] == 0:
        yield NO_INPUT_SCATTER()
    elif sample.V_rt.max() > _MAX_V_RT_RATIO * sheet["V_rt"]:
        yield UNEVEN_INPUT_SCATTER(low=sample.V_rt.min(), high=sample.V_rt.max())


def _stderr_of_b(sample: Sample) -> float:
    """The standard error of ln(b ÷ mean ratio), from the scatter about any trend with size."""
    size, errors = np.log(sample.predicted), np.log(sample.ratios)
    line = np.column_stack([np.ones_like(size), size - size.mean()])
    residuals = errors - line @ np.linalg.lstsq(line, errors)[0]
    weights = sample.predicted**2 / np.sum(sample.predicted**2)
    return float(residuals.std() * np.linalg.norm(weights - weights.mean()))
