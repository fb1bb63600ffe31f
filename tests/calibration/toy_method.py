"""A complete factor method, which test_new_method.py registers: φ = median · exp(−β₀ s)."""

import numpy as np
from scipy.special import ndtr

from strutcal.calibration.factors.methods.base import DesignMethod, MethodSummary
from strutcal.calibration.factors.symbols import POSITIVE, Notation, Role
from strutcal.data.notices import warning

ONLY_A_TOY = warning("only-a-toy", "Do not design with the toy method.")


class Toy(DesignMethod):
    name = "the Toy Code"
    own_symbols = {  # noqa: RUF012
        "median": Notation("m", "median ratio", POSITIVE, Role.BASIC_MEAN),
        "spread": Notation("s", "standard deviation of ln ratio", POSITIVE, Role.BASIC_STATISTIC),
        "beta_0": Notation(r"\beta_0", "target", POSITIVE, Role.BASIC, "target_beta"),
        "phi": Notation(r"\phi", "toy factor"),
    }
    accepted_options = ("target_beta",)
    design_symbol = "phi"
    rule_factors = ("phi",)

    def fill(self, sample, sheet):
        median = sheet.put("median", np.exp(sample.statistics.log_mean), "geometric mean")
        spread = sheet.put("spread", sample.statistics.log_std, "Toy Code, 1.1 †")
        beta_0 = sheet.put("beta_0", 2.0, "Toy Code, 1.2")
        sheet.put("phi", median * np.exp(-beta_0 * spread), "median exp(−beta_0 spread)")
        return "phi"

    def main_results(self, sheet):
        return ["phi"]

    def summarise(self, sample, sheet):
        return MethodSummary("Toy Code 1", f"The toy factor is {sheet['phi']:.3f}.", [ONLY_A_TOY()])

    def predictive(self, distribution, sheet):
        target = ndtr(-sheet["beta_0"])
        return {
            "phi": np.exp(distribution.quantile(target)),
            "shortfall": distribution.cdf(np.log(sheet["phi"])),
            "target": target,
        }

    def failure_probability(self, distribution, sheet, design_ratios):
        return distribution.cdf(np.log(design_ratios))
