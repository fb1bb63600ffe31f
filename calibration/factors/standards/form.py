"""A resistance factor by FORM, for designs in which φ R_n just meets the factored loads.

The last axis runs over the design situations.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.factors.limit_states.design_point import Margin, design_point
from strutcal.calibration.factors.limit_states.variables import Variable, log_std, lognormal_cov
from strutcal.calibration.factors.options import Distribution, FactorOptions
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet, require
from strutcal.calibration.factors.standards import aisi, en1990_d8
from strutcal.calibration.factors.standards.loads import Loading, loading_of, put_default_loads
from strutcal.calibration.likelihood.mixture import Mixture

_MOST_STEPS = 40
_TOLERANCE = 1e-7  # in β
_WIDEST = 5.0  # of ln R; a component that wide fails about half of the time anyway
_LOWEST = 2.5  # below the mean of ln R, where a component is sure to fail
_NOT_FOUND = (
    "The search for {} did not converge, so there is no result. Check that the resistance or a "
    "load has scatter, and that the factors and statistics are realistic."
)


@dataclass(frozen=True, eq=False)
class Design:
    loading: Loading
    distribution: Distribution
    R_m: Array
    V_R: Array
    weight: Array | None = None  # makes the first axis the components of one resistance

    @classmethod
    def of(cls, options: FactorOptions, sheet: Sheet) -> Self:
        R_m, V_R = np.broadcast_arrays(sheet.values["R_m"], sheet.values["V_R"])
        normal = options.distribution == "normal"
        loading = loading_of(options, sheet)
        return cls(loading, "normal" if normal else "lognormal", R_m[..., None], V_R[..., None])

    @property
    def loads(self) -> list[Variable]:
        return [variable for _, variable in self.loading.variables]

    def resistance(self, phi: Array) -> Variable:
        mean = self.R_m * self.loading.factored / phi
        return Variable(self.distribution, mean, np.abs(mean * self.V_R))

    def beta(self, phi: Array) -> Array:
        return self._mixed(design_point(Margin(self.resistance(phi), self.loads))[0])

    def can_reach(self, target: float) -> Mask:
        """A normal resistance is negative with probability Φ(−1/V_R), whatever its mean."""
        return np.asarray((self.distribution != "normal") | (self._mixed(1 / self.V_R) > target))

    def phi(self, target: float, start: Array | None = None) -> Array:
        """The factor that reaches the target, by Newton's method on ln φ. NaN where none does."""
        targets = np.where(self.can_reach(target), target, 0.0)
        phi = self.R_m * np.exp(-targets * log_std(self.V_R)) if start is None else start
        for _ in range(_MOST_STEPS):
            margin = Margin(self.resistance(phi), self.loads)
            each, alpha = design_point(margin)
            beta = self._mixed(each)
            excess = beta - targets
            if not (np.abs(excess) > _TOLERANCE).any():
                break
            terms, slopes, _ = margin.at(-alpha * each)
            beta_per_log = terms[0] / np.linalg.norm(slopes, axis=0)
            if self.weight is not None:
                beta_per_log = self.weight @ (np.exp((beta**2 - each**2) / 2) * beta_per_log)
            phi = phi * np.exp(np.nan_to_num(excess / beta_per_log).clip(-1, 1))
        return np.where(np.abs(beta - target) <= _TOLERANCE, phi, np.nan)

    def _mixed(self, beta: Array) -> Array:
        return beta if self.weight is None else np.asarray(-ndtri(self.weight @ ndtr(-beta)))


def calculate(sample: Sample, options: FactorOptions, sheet: Sheet) -> str:
    if options.cov or options.bias:
        P_m, variance = aisi.put_professional_factor(sample, sheet)
        V_rt, r_n = en1990_d8.put_V_rt(sample, sheet), en1990_d8.put_r_n(sample, sheet)
        sheet.put("R_m", P_m / r_n, "P_m ÷ r_n")
        sheet.put("V_R", np.sqrt(V_rt**2 + variance), "√(V_rt² + C_P V_P²)")
    else:
        aisi.put_resistance(sample, options, sheet)
    if not options.loads:
        put_default_loads(sheet)
    target = float(aisi.put_target(options, sheet))
    design = Design.of(options, sheet)

    require(
        design.can_reach(target)[..., 0],
        f"No factor reaches β = {target:g}: with this scatter, a normal resistance is too often "
        "negative. Use the lognormal distribution, or a lower target.",
    )
    phi = design.phi(target).min(axis=-1)
    require(np.isfinite(phi), _NOT_FOUND.format("the factor"))
    sheet.put("phi", phi, "FORM, least of the situations")
    sheet.put("gamma_M", 1 / phi, "1 ÷ phi, on the nominal resistance")
    if options.phi is None:
        return "phi"
    beta = design.beta(sheet.put("phi_given", options.phi, "given")).min(axis=-1)
    require(np.isfinite(beta), _NOT_FOUND.format("the design point"))
    sheet.put("beta", beta, "FORM with phi_given, least of the situations")
    return "beta"


def supported(law: Mixture, options: FactorOptions, sheet: Sheet) -> dict[str, float]:
    design = _predictive_design(law, options, sheet)
    phi = design.phi(sheet["beta_0"], start=np.asarray(sheet["phi"])).min()
    beta = design.beta(np.asarray(options.phi or sheet["phi"])).min()
    return {
        "phi": phi,
        "gamma_M": 1 / phi,
        "beta": beta,
        "shortfall": float(ndtr(-beta)),
        "target": float(ndtr(-sheet["beta_0"])),
    }


def failure_probability(
    law: Mixture, options: FactorOptions, sheet: Sheet, design_ratios: Array
) -> Array:
    design = _predictive_design(law, options, sheet)
    return np.asarray(ndtr([-design.beta(np.asarray(phi)).min() for phi in design_ratios]))


def _predictive_design(law: Mixture, options: FactorOptions, sheet: Sheet) -> Design:
    """FORM for each component of the law, times material and fabrication; the chances add."""
    if "V_rt" in sheet.values:
        mean, V = 1 / sheet["r_n"], sheet["V_rt"]
    else:
        mean, V = sheet["M_m"] * sheet["F_m"], float(np.hypot(sheet["V_M"], sheet["V_F"]))
    design = Design.of(options, sheet)
    if design.distribution == "normal":
        R_m, V_R = mean * law.centre, np.sign(law.centre) * np.hypot(law.std / law.centre, V)
    else:
        s = np.minimum(law.std, _WIDEST)
        centre = np.maximum(law.centre, law.weight @ law.centre - _LOWEST)
        R_m = mean * np.exp(centre + s**2 / 2)
        V_R = lognormal_cov(np.hypot(s, log_std(np.asarray(V))))
    return replace(design, R_m=R_m[:, None], V_R=V_R[:, None], weight=law.weight)
