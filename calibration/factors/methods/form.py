"""A resistance factor calibrated by the first-order reliability method (FORM).

    φ R_n = Σ γ_i S_n,i    and    P(R < Σ S_i) = Φ(−β₀)

Each design just meets its factored loads, and the factor is the least over the design situations.
The resistance's statistics follow AISI S100-16, K2.1.1, or those of the formula's inputs.
Reference: Ellingwood, Galambos, MacGregor and Cornell (1980), NBS Special Publication 577 †.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.factors.limit_states.design_point import Margin, design_point
from strutcal.calibration.factors.limit_states.first_order import reliability
from strutcal.calibration.factors.limit_states.loads import Loading, loading_of
from strutcal.calibration.factors.limit_states.variables import Variable, log_std, lognormal_cov
from strutcal.calibration.factors.methods import aisi, en1990_d8
from strutcal.calibration.factors.methods.base import DesignMethod, MethodSummary
from strutcal.calibration.factors.options import Distribution, FactorOptions, Load, LoadStatistics
from strutcal.calibration.factors.records import CurvePoint, Situation, Step
from strutcal.calibration.factors.samples.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.symbols import FRACTION, POSITIVE, Notation, Role
from strutcal.calibration.likelihood.mixture import Mixture
from strutcal.data.errors import listed
from strutcal.data.notices import Notice, note
from strutcal.data.rounding import figure

LIVE_TO_DEAD = (0.5, 1.0, 2.0, 3.0, 5.0)
DEAD_AND_LIVE = {"gamma_D": 1.2, "D_m": 1.05, "V_D": 0.10, "gamma_L": 1.6, "L_m": 1.00, "V_L": 0.25}
_DEFAULT_LOAD_OPTIONS = (
    *("live_to_dead", "dead_factor", "live_factor"),
    *("dead_distribution", "live_distribution"),
)
_SAMPLES = 20_000
_POINTS_ON_CURVE = 17
_BIN_WIDTH = 0.1  # in ln(standard deviation); fine enough, since the loads scatter too
_MAX_ITERATIONS = 40
_TOLERANCE = 1e-7  # in β
_MAX_LOG_STD = 5.0  # of ln R; a component that wide fails about half of the time anyway
_MAX_LOG_DEFICIT = 2.5  # below the mean of ln R, where a component is sure to fail
_NOT_CONVERGED = (
    "The search for {} did not converge, so there is no result. Check that the resistance or a "
    "load has scatter, and that the factors and statistics are realistic."
)

SYMBOLS = {
    **(aisi.SYMBOLS | en1990_d8.INPUT_SYMBOLS),
    "gamma_D": Notation(r"\gamma_D", "dead load, factor", POSITIVE, option="dead_factor"),
    "D_m": Notation("D_m/D_n", "dead load, mean ÷ nominal", POSITIVE, Role.BASIC),
    "V_D": Notation("V_D", "dead load, CoV", FRACTION, Role.BASIC),
    "gamma_L": Notation(r"\gamma_L", "live load, factor", POSITIVE, option="live_factor"),
    "L_m": Notation("L_m/L_n", "live load, mean ÷ nominal", POSITIVE, Role.BASIC),
    "V_L": Notation("V_L", "live load, CoV", FRACTION, Role.BASIC),
}

RESISTANCE_MODEL = note(
    "form-resistance",
    "The resistance follows AISI S100-16, K2.1.1, and the loads are independent of it.",
)
USER_LOAD = note("own-load", "The load {name} is nominally {nominal}, and {statistics}.")


@dataclass(frozen=True, eq=False)
class FormDesign:
    """A resistance sized for the factored loads. The last axis runs over the situations."""

    loading: Loading
    distribution: Distribution
    R_m: Array
    V_R: Array
    weight: Array | None = None  # of a mixture, whose components are then the first axis

    @property
    def loads(self) -> list[Variable]:
        return [variable for _, variable in self.loading.variables]

    def resistance(self, phi: Array) -> Variable:
        mean = self.R_m * self.loading.factored / phi
        return Variable(self.distribution, mean, np.abs(mean * self.V_R))

    def beta(self, phi: Array) -> Array:
        return self._mixture_beta(design_point(Margin(self.resistance(phi), self.loads))[0])

    def can_reach(self, target: float) -> Mask:
        """A normal resistance is negative with probability Φ(−1/V_R), whatever its mean."""
        return np.asarray(
            (self.distribution != "normal") | (self._mixture_beta(1 / self.V_R) > target)
        )

    def phi(self, target: float, start: Array | None = None) -> Array:
        """The factor that reaches the target, by Newton's method on ln φ. NaN where none does."""
        targets = np.where(self.can_reach(target), target, 0.0)
        phi = self.R_m * np.exp(-targets * log_std(self.V_R)) if start is None else start
        for _ in range(_MAX_ITERATIONS):
            margin = Margin(self.resistance(phi), self.loads)
            each, alpha = design_point(margin)
            beta = self._mixture_beta(each)
            excess = beta - targets
            if not (np.abs(excess) > _TOLERANCE).any():
                break
            terms, slopes, _ = margin.at(-alpha * each)
            slope = terms[0] / np.linalg.norm(slopes, axis=0)
            if self.weight is not None:
                slope = self.weight @ (np.exp((beta**2 - each**2) / 2) * slope)
            phi = phi * np.exp(np.nan_to_num(excess / slope).clip(-1, 1))
        return np.where(np.abs(beta - target) <= _TOLERANCE, phi, np.nan)

    def _mixture_beta(self, beta: Array) -> Array:
        return beta if self.weight is None else np.asarray(-ndtri(self.weight @ ndtr(-beta)))


class FirstOrderReliability(DesignMethod):
    name = "the FORM calibration"
    own_symbols = SYMBOLS
    accepted_options = (
        *("distribution", "cov", "bias", "component", "target_beta", "phi"),
        *("loads", "combinations", *_DEFAULT_LOAD_OPTIONS),
    )
    design_symbol = "phi"
    rule_factors = ("phi", "gamma")

    def check_options(self) -> None:
        super().check_options()
        unused = [name for name in _DEFAULT_LOAD_OPTIONS if getattr(self.options, name)]
        if self.options.loads and unused:
            raise ValueError(f"loads replaces the dead and live load; leave out {listed(unused)}")

    def fill(self, sample: Sample, sheet: Sheet) -> str:
        if self.options.cov or self.options.bias:
            P_m, variance = aisi.put_professional_factor(sample, sheet)
            V_rt, r_n = en1990_d8.put_V_rt(sample, sheet), en1990_d8.put_r_n(sample, sheet)
            sheet.put("R_m", P_m / r_n, "P_m ÷ r_n")
            sheet.put("V_R", np.sqrt(V_rt**2 + variance), "√(V_rt² + C_P V_P²)")
        else:
            aisi.put_resistance(sample, self.options, sheet)
        if not self.options.loads:
            for symbol, value in DEAD_AND_LIVE.items():
                sheet.put(symbol, value, "customary for buildings in the US")
        target = float(aisi.put_target(self.options, sheet))
        design = self._design(sheet)

        require(
            design.can_reach(target)[..., 0],
            f"No factor reaches β = {target:g}: with this scatter, a normal resistance is too "
            "often negative. Use the lognormal distribution, or a lower target.",
        )
        phi = design.phi(target).min(axis=-1)
        require(np.isfinite(phi), _NOT_CONVERGED.format("the factor"))
        sheet.put("phi", phi, "FORM, least of the situations")
        sheet.put("gamma_M", 1 / phi, "1 ÷ phi, on the nominal resistance")
        if self.options.phi is None:
            return "phi"
        beta = design.beta(sheet.put("phi_given", self.options.phi, "given")).min(axis=-1)
        require(np.isfinite(beta), _NOT_CONVERGED.format("the design point"))
        sheet.put("beta", beta, "FORM with phi_given, least of the situations")
        return "beta"

    def main_results(self, sheet: Sheet) -> list[str]:
        return ["phi", "gamma_M", "beta"] if self.options.phi else ["phi", "gamma_M"]

    def summarise(self, sample: Sample, sheet: Sheet) -> MethodSummary:
        """Also puts the β of the headline factor on the sheet, unless a factor was given."""
        options, design = self.options, self._design(sheet)
        phi = options.phi or sheet["phi"]
        situations, form_notices = self._situations(design, phi, sheet["beta_0"])
        if options.phi is None:
            beta = min(situation.beta for situation in situations)
            sheet.put("beta", beta, "FORM with phi, least of the situations")

        title = f"FORM: {listed(design.loading.combinations)}; {design.distribution} resistance"
        factor, scope = f"φ = {figure(sheet['phi'])}", "in every situation"
        if options.loads:
            factor += f", or γ_M = {figure(sheet['gamma_M'])},"
        else:
            dead, live = (load.distribution for load in design.loading.loads.values())
            title, scope = f"{title}, {dead} dead load, {live} live load", "at every load ratio"
        finding = f"{factor} reaches β = {sheet['beta_0']:g} {scope}, from {sample.n:,} tests"
        if len(situations) > 1 or not options.loads:
            finding += f"; {min(situations, key=lambda each: each.phi).label} governs"
        if options.phi:
            finding = f"The given φ = {phi:g} has a minimum β = {sheet['beta']:.3f}. {finding}"
        notices = [
            RESISTANCE_MODEL(),
            *(_load_notice(name, load) for name, load in options.loads.items()),
            *en1990_d8.input_notices(sample, sheet),
            *form_notices,
        ]
        return MethodSummary(
            title, f"{finding}.", notices, situations, _curve(design, situations, phi)
        )

    def predictive(self, distribution: Mixture, sheet: Sheet) -> dict[str, float]:
        design = self._predictive_design(distribution, sheet)
        phi = design.phi(sheet["beta_0"], start=np.asarray(sheet["phi"])).min()
        beta = design.beta(np.asarray(self.options.phi or sheet["phi"])).min()
        return {
            "phi": phi,
            "gamma_M": 1 / phi,
            "beta": beta,
            "shortfall": float(ndtr(-beta)),
            "target": float(ndtr(-sheet["beta_0"])),
        }

    def failure_probability(
        self, distribution: Mixture, sheet: Sheet, design_ratios: Array
    ) -> Array:
        design = self._predictive_design(distribution, sheet)
        return np.asarray(ndtr([-design.beta(np.asarray(phi)).min() for phi in design_ratios]))

    def simplified(self, distribution: Mixture) -> Mixture:
        return distribution.merged(_BIN_WIDTH)

    def equation(self, steps: Mapping[str, Step]) -> None:
        return None

    def _design(self, sheet: Sheet) -> FormDesign:
        options = self.options
        R_m, V_R = np.broadcast_arrays(sheet.values["R_m"], sheet.values["V_R"])
        loading = loading_of(options.loads or _default_loads(options, sheet), options.combinations)
        distribution: Distribution = "lognormal" if self.logged else "normal"
        return FormDesign(loading, distribution, R_m[..., None], V_R[..., None])

    def _predictive_design(self, distribution: Mixture, sheet: Sheet) -> FormDesign:
        """One resistance for each mixture component, including material and fabrication."""
        if "V_rt" in sheet.values:
            mean, V = 1 / sheet["r_n"], sheet["V_rt"]
        else:
            mean, V = sheet["M_m"] * sheet["F_m"], float(np.hypot(sheet["V_M"], sheet["V_F"]))
        design = self._design(sheet)
        if design.distribution == "normal":
            R_m, V_R = (
                mean * distribution.centre,
                np.sign(distribution.centre) * np.hypot(distribution.std / distribution.centre, V),
            )
        else:
            s = np.minimum(distribution.std, _MAX_LOG_STD)
            centre = np.maximum(
                distribution.centre, distribution.weight @ distribution.centre - _MAX_LOG_DEFICIT
            )
            R_m = mean * np.exp(centre + s**2 / 2)
            V_R = lognormal_cov(np.hypot(s, log_std(np.asarray(V))))
        return replace(design, R_m=R_m[:, None], V_R=V_R[:, None], weight=distribution.weight)

    def _situations(
        self, design: FormDesign, used_phi: float, target: float
    ) -> tuple[tuple[Situation, ...], tuple[Notice, ...]]:
        """FORM's result in each design situation, checked by importance sampling."""
        options, loading = self.options, design.loading
        resistance = design.resistance(np.asarray(used_phi))
        result = reliability(resistance, *design.loads, samples=_SAMPLES, seed=options.seed)
        assert result.beta_sampled is not None and result.beta_sampled_stderr is not None
        alpha = {"R": result.alpha[0]}
        for (name, _), part in zip(loading.variables, result.alpha[1:], strict=True):
            alpha[name] = alpha.get(name, 0.0) + part
        situations = tuple(
            Situation(
                live_to_dead=None if options.loads else float(loading.nominal["L"][i]),
                phi=float(phi),
                beta=float(result.beta[i]),
                alpha={name: float(each[i]) for name, each in alpha.items()},
                beta_sampled=float(result.beta_sampled[i]),
                beta_sampled_stderr=float(result.beta_sampled_stderr[i]),
                label=loading.label(i) if options.loads else f"L/D = {loading.nominal['L'][i]:g}",
                leading=loading.leading[i],
                combination=loading.governing[i],
                gamma_M=float(1 / phi),
                multiplier=float(loading.factored[i] / phi),
            )
            for i, phi in enumerate(design.phi(target))
        )
        return situations, result.notices


def _curve(
    design: FormDesign, situations: tuple[Situation, ...], used_phi: float
) -> tuple[CurvePoint, ...]:
    phis = [used_phi, *(situation.phi for situation in situations)]
    grid = np.linspace(0.8 * min(phis), 1.2 * max(phis), _POINTS_ON_CURVE)
    return tuple(
        CurvePoint(situation.live_to_dead, float(phi), float(beta), situation.label)
        for situation, betas in zip(situations, design.beta(grid[:, None]).T, strict=True)
        for phi, beta in zip(grid, betas, strict=True)
    )


def _load_notice(name: str, load: Load) -> Notice:
    def described(of: LoadStatistics) -> str:
        return f"{of.distribution}, with a mean of {of.bias:g} × nominal and V = {of.cov:g}"

    statistics = described(load)
    if load.point_in_time:
        statistics += f"; while another load leads, it is {described(load.point_in_time)}"
    nominal = ", ".join(f"{value:g}" for value in load.nominal)
    return USER_LOAD(name=name, nominal=nominal, statistics=statistics)


def _default_loads(options: FactorOptions, sheet: Sheet) -> dict[str, Load]:
    """The nominal dead load is the unit."""
    ratios = tuple(sorted(set(options.live_to_dead or LIVE_TO_DEAD)))
    return {
        name: Load(
            distribution=distribution,
            bias=sheet[f"{name}_m"],
            cov=sheet[f"V_{name}"],
            factor=sheet[f"gamma_{name}"],
            nominal=nominal,
        )
        for name, distribution, nominal in (
            ("D", options.dead_distribution or "normal", (1.0,)),
            ("L", options.live_distribution or "gumbel", ratios),
        )
    }
