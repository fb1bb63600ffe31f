"""One-sided tolerance limits, with EN 14358:2016 and the basis values of CMH-17 as presets.

    limit = mean − k_s s

With a stated confidence, a stated proportion of the population lies above the limit.
`equations.tolerance_factors` has the factors for each distribution, and their references.
"""

from collections.abc import Callable, Collection, Mapping
from typing import ClassVar

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.equations import tolerance_factors as factors
from strutcal.calibration.factors.methods.base import FactorMethod, MethodSummary
from strutcal.calibration.factors.notices import DISTRIBUTION_NAMES, departures_in_words
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.samples.predictive_model import PredictiveModel, failures_needed
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.symbols import NOT_NEGATIVE, POSITIVE, Domain, Notation, Role
from strutcal.data.errors import InputError, counted
from strutcal.data.notices import Notice, note, warning

DRAWS = 100_000
_NO_SCATTER = "The failures have no scatter, so there is no limit."

_PROPORTION = Domain("between 0 and 1", lambda value: 0 < value < 1)
SYMBOLS = {
    "share": Notation("p", "proportion above the limit", _PROPORTION, Role.BASIC, "share"),
    "confidence": Notation("c", "confidence level", _PROPORTION, Role.BASIC, "confidence"),
    "k_s": Notation("k_s", "tolerance factor", POSITIVE, Role.BASIC | Role.COUNT),
    "MSB": Notation(r"\mathrm{MSB}", "mean square between batches", NOT_NEGATIVE),
    "MSE": Notation(r"\mathrm{MSE}", "mean square within batches", NOT_NEGATIVE),
    "n_batch": Notation(
        r"n_\mathrm{batch}", "effective batch size", Domain("above 1", lambda n: n > 1)
    ),
    "k_0": Notation("k_0", "tolerance factor of the tests", POSITIVE),
    "k_1": Notation("k_1", "tolerance factor of the batches", POSITIVE),
    "T": Notation("T", "tolerance factor", POSITIVE, Role.BASIC),
    "shape": Notation(r"\kappa", "Weibull shape", POSITIVE, Role.BASIC),
    "scale": Notation(r"\lambda", "Weibull scale", POSITIVE, Role.BASIC),
    "tau": Notation(r"\tau", "tolerance factor", POSITIVE),
    "rank": Notation("r", "rank of the limit, from the smallest", role=Role.BASIC),
    "confidence_reached": Notation("c_r", "confidence of that rank"),
    "limit": Notation(r"X_\mathrm{limit}", "tolerance limit"),
}

NOT_POSITIVE = warning(
    "limit-not-positive",
    "The limit is not above zero, so it cannot be used: the scatter is too large for this number "
    "of tests or batches. Add tests, or use the lognormal distribution.",
)
BY_LIKELIHOOD = note(
    "limit-by-likelihood",
    "No standard has a rule for {what} here, so the limit comes from the likelihood (seed {seed}). "
    "If the scatter depends on an input, it holds at the worse end of the tested range.",
)
CENSORED_RANKED = note(
    "limit-of-bounds", "Censored tests are ranked by the load they reached, which is safe: {tests}."
)
CENSORED_AS_BOUNDS = note("limit-censored", "Censored tests are taken as lower bounds: {tests}.")
IGNORES_FIT = warning(
    "limit-of-fitted",
    "A {distribution} limit cannot allow for the coefficients fitted to these tests, and so is too "
    "high. Fix them, or use the normal or lognormal distribution.",
)


class ToleranceLimit(FactorMethod):
    own_symbols = SYMBOLS
    accepted_options: ClassVar[tuple[str, ...]] = ("column", "distribution")
    default_distribution = "normal"
    coverage: ClassVar[float] = np.nan
    confidence: ClassVar[float] = np.nan
    V_min: ClassVar[float | None] = None

    def check_options(self) -> None:
        if self.options.bootstrap not in (0, FactorOptions.model_fields["bootstrap"].default):
            raise ValueError("a tolerance limit is a confidence bound; leave out bootstrap")

    def fill(self, sample: Sample, sheet: Sheet) -> str:
        procedure = self._procedure(sample)
        sheet.put("share", self.coverage, self.name)
        sheet.put("confidence", self.confidence, self.name)
        if sample.errors.labs is not None and not 1 < sample.errors.lab_count < sample.n:
            raise InputError("Too few tests: batches need at least 2, one of them with 2 tests.")
        sheet.put("limit", *procedure(sample, sheet), unit=sample.unit)
        return "limit"

    def formulas(self, symbols: Collection[str]) -> Mapping[str, str | None]:
        """Only the limits by likelihood, by Weibull's distribution and by rank are constants."""
        k = "noncentral(confidence, {0}, normal(share) * sqrt({1})) / sqrt({1})"
        tabulated: dict[str, str | None] = dict.fromkeys(("share", "confidence", "V_min"))
        if "k_s" in symbols:
            factor, s = "k_s", "log_std" if self.logged else "std"
        elif "T" in symbols:
            factor, s = "T", "sqrt((MSB + (n_batch - 1) * MSE) / n_batch)"
        else:
            return tabulated
        floored = "max({}, V_min)" if "V_min" in symbols else "{}"
        x = "log_" if self.logged else ""
        return {
            **tabulated,
            "nu": "n - estimated",
            "k_s": k.format("nu", "n"),
            "MSB": f"((n - estimated) * {x}std^2 - {x}within) / (batches - 1)",
            "MSE": f"{x}within / (n - batches)",
            "n_batch": "(n - batch_squares / n) / (batches - 1)",
            "k_0": k.format("n - 1", "n"),
            "k_1": k.format("batches - 1", "batches"),
            "T": "where(MSB > MSE, (k_0 - k_1 / sqrt(n_batch) + (k_1 - k_0) * "
            "sqrt(MSB / (MSB + (n_batch - 1) * MSE))) / (1 - 1 / sqrt(n_batch)), k_0)",
            "m_X": "mean",
            "m_y": "log_mean",
            "V_X": floored.format(f"{s} / mean"),
            "s_y": floored.format(s),
            "limit": f"exp(m_y - {factor} * s_y)" if self.logged else f"m_X * (1 - {factor} * V_X)",
        }

    def main_results(self, sheet: Sheet) -> list[str]:
        return ["limit"]

    def summarise(self, sample: Sample, sheet: Sheet) -> MethodSummary:
        distribution, notices = DISTRIBUTION_NAMES[self.distribution], []
        if self._procedure(sample) == self._likelihood:
            what = departures_in_words(sample.departures)
            notices.append(BY_LIKELIHOOD(what=what, seed=self.options.seed))
        if self.distribution in ("weibull", "free") and sample.estimated > 1:
            notices.append(IGNORES_FIT(distribution=distribution))
        if sheet["limit"] <= 0:
            notices.append(NOT_POSITIVE())
        batches = "" if sample.errors.labs is None else f" in {sample.errors.lab_count:,} batches"
        assumed = distribution if self.distribution == "free" else f"{distribution} distribution"
        return MethodSummary(
            f"{self.name}: {assumed}",
            f"With {100 * sheet['confidence']:g} % confidence, {100 * sheet['share']:g} % of "
            f"{sample.name} lies above {sample.with_unit(sheet['limit'])}, from "
            f"{counted(sample.n, 'test')}{batches}.",
            notices,
        )

    def censoring_notice(self, tests: str) -> Notice:
        return (CENSORED_RANKED if self.distribution == "free" else CENSORED_AS_BOUNDS)(tests=tests)

    def can_project(self, sample: Sample) -> bool:
        return self._procedure(sample) == self._independent

    def _procedure(self, sample: Sample) -> Callable[[Sample, Sheet], tuple[Array, str]]:
        """The calculation that suits these tests. It returns the limit and its formula."""
        errors = sample.errors
        if self.distribution in ("weibull", "free"):
            if errors.structured:
                flag = "--scatter" if errors.labs is None else "--lab"
                raise InputError(
                    f"The distribution {self.distribution} has no rule for batches or a scatter "
                    f"law. Choose normal or lognormal, or leave out {flag}."
                )
            return self._weibull if self.distribution == "weibull" else self._free
        if errors.censored.any() or errors.scatter_input is not None:
            return self._likelihood
        if errors.labs is None:
            return self._independent
        return self._likelihood if sample.estimated > 1 else self._batches

    def _independent(self, sample: Sample, sheet: Sheet) -> tuple[Array, str]:
        nu = sheet.put("nu", *sample.degrees_of_freedom(1, "a tolerance limit"))
        k = factors.tolerance_factor(
            sheet.values["share"], sheet.values["confidence"], sample.n, nu
        )
        k = sheet.put("k_s", k, "t′(confidence; nu, u(share) √n) ÷ √n")
        tests = sample.statistics
        std = tests.log_std if self.logged else tests.std
        return self._below_the_mean(sample, sheet, std, "s", k, "k_s")

    def _batches(self, sample: Sample, sheet: Sheet) -> tuple[Array, str]:
        assert sample.errors.labs is not None
        x = np.log(sample.ratios) if self.logged else sample.ratios
        anova = factors.analysis_of_variance(x, sample.errors.labs)
        MSB = sheet.put("MSB", anova.MSB, f"analysis of variance, {anova.r:,} batches")
        MSE = sheet.put("MSE", anova.MSE, "analysis of variance")
        size = sheet.put("n_batch", anova.n_effective, "(n − Σ n_i² ÷ n) ÷ (batches − 1)")
        levels = sheet.values["share"], sheet.values["confidence"]
        k_0, k_1 = (
            sheet.put(symbol, factors.tolerance_factor(*levels, n, n - 1), f"k_s for n = {n:,}")
            for symbol, n in (("k_0", sample.n), ("k_1", anova.r))
        )
        T = sheet.put(
            "T", factors.batch_factor(k_0, k_1, MSB, MSE, size), "CMH-17, from k_0 and k_1"
        )
        S, source = (
            factors.batch_deviation(MSB, MSE, size),
            "√((MSB + (n_batch − 1) MSE) ÷ n_batch)",
        )
        return self._below_the_mean(sample, sheet, S, source, T, "T")

    def _below_the_mean(
        self, sample: Sample, sheet: Sheet, s: Array, s_formula: str, k: Array, k_symbol: str
    ) -> tuple[Array, str]:
        tests, minimum = sample.statistics, self._put_minimum(sheet)
        if self.logged:
            m_y = sheet.put("m_y", tests.log_mean, "Σ ln x ÷ n")
            s_y = sheet.put("s_y", s, f"{s_formula} of ln x", minimum=minimum)
            return np.exp(m_y - k * s_y), f"exp(m_y − {k_symbol} s_y)"
        m_X = sheet.put("m_X", tests.mean, "Σ x ÷ n", unit=sample.unit)
        V_X = sheet.put("V_X", s / tests.mean, f"{s_formula} ÷ mean", minimum=minimum)
        return m_X * (1 - k * V_X), f"m_X (1 − {k_symbol} V_X)"

    def _likelihood(self, sample: Sample, sheet: Sheet) -> tuple[Array, str]:
        """A posterior quantile of the fractile. It generalises `_independent`."""
        minimum = self._put_minimum(sheet)
        _require_failures(sample, failures_needed(sample))
        if not (model := PredictiveModel.of(sample, logged=self.logged, seed=self.options.seed)):
            raise InputError(_NO_SCATTER)
        draws = model.fractile_draws(sheet["share"], float(minimum or 0), DRAWS, self.options.seed)
        limit = np.quantile(draws, 1 - sheet["confidence"], axis=1).min()
        return np.asarray(np.exp(limit) if self.logged else limit), "likelihood"

    def _weibull(self, sample: Sample, sheet: Sheet) -> tuple[Array, str]:
        x, failed = sample.ratios, ~sample.errors.censored
        _require_failures(sample, sample.estimated + 1)
        require(np.asarray(np.log(x[failed]).std() > 1e-9), _NO_SCATTER)
        estimates = factors.weibull_estimates(x, failed)
        shape = sheet.put("shape", estimates[0], "maximum likelihood")
        scale = sheet.put("scale", estimates[1], "maximum likelihood", unit=sample.unit)
        ancillaries = estimates[0] * np.log(x / estimates[1])
        tau = factors.weibull_factor(ancillaries, failed, sheet["share"], sheet["confidence"])
        tau_used = sheet.put("tau", tau, "the conditional method")
        return scale * np.exp(-tau_used / shape), "scale exp(−tau ÷ shape)"

    def _free(self, sample: Sample, sheet: Sheet) -> tuple[Array, str]:
        n, coverage, confidence = sample.n, sheet["share"], sheet["confidence"]
        if not (rank := factors.largest_rank(n, coverage, confidence)):
            needed = factors.minimum_sample_size(coverage, confidence)
            raise InputError(
                f"Too few tests: a distribution-free limit for a share of {coverage:g} with a "
                f"confidence of {confidence:g} needs at least {needed:,}, and there "
                f"{'is' if n == 1 else 'are'} {n:,}. Add tests, or assume a distribution."
            )
        sheet.put("rank", rank, "the largest that gives the confidence")
        sheet.put("confidence_reached", factors.rank_confidence(rank, n, coverage), "binomial")
        return np.asarray(np.partition(sample.ratios, rank - 1)[rank - 1]), "the test of that rank"

    def _put_minimum(self, sheet: Sheet) -> Array | None:
        if self.V_min is None and "V_min" not in sheet.given:
            return None
        return sheet.put("V_min", self.V_min or 0, f"{self.name}, 3.2.2")


class GeneralToleranceLimit(ToleranceLimit):
    name = "One-sided tolerance limit"
    accepted_options = (*ToleranceLimit.accepted_options, "share", "confidence")

    def check_options(self) -> None:
        super().check_options()
        if None in (self.options.share, self.options.confidence):
            raise ValueError(
                "the method tolerance needs a share and a confidence, such as 0.95 and 0.75; "
                "en14358, a-basis and b-basis have their own"
            )


class En14358(ToleranceLimit):
    name, coverage, confidence = "EN 14358:2016", 0.95, 0.75
    default_distribution, V_min = "lognormal", 0.05


class ABasis(ToleranceLimit):
    name, coverage, confidence = "CMH-17, A-basis", 0.99, 0.95


class BBasis(ToleranceLimit):
    name, coverage, confidence = "CMH-17, B-basis", 0.90, 0.95


def _require_failures(sample: Sample, needed: int) -> None:
    if sample.errors.failures < needed:
        raise InputError(
            f"Too few tests: this limit needs at least {needed} that ran to failure, "
            f"and has {counted(sample.errors.failures, 'failure')}."
        )
