"""How often the reported 95 % interval holds the truth, beside the naive one, on synthetic tests.

Usage: python benchmarks/coverage.py [RUNS [WORD]], for the cases with that word in their name.

The truth is y = 2 x^0.6 with lognormal scatter 0.15. Where there are laboratories, half the
variance of ln x lies between them, and the share of the errors' variance is stated. The naive
interval is what a general fitter gives: estimate ± 1.96 standard errors, with all tests taken as
independent failures. Every fifth run is also a whole fit, to count how often a new specimen (x = e,
from a new laboratory) falls below its 5 % fractile, how often the true formula is said to differ,
and how often these sound tests draw any warning.
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit
from scipy.special import ndtr

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.formula.binding import bind
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data.table import Table

TRUTH = {"k": 2.0, "a": 0.6}
SCATTER = 0.15
STARTS = {name: CoefficientOptions(start=1) for name in TRUTH}
PUBLISHED = {name: CoefficientOptions(published=value) for name, value in TRUTH.items()}
FIVE = (70, 25, 12, 8, 5)
TWENTY = (40, 25, 15, 12, 10, 10, 8, 8, 8, 6, 6, 6, 5, 5, 4, 4, 3, 3, 2, 2)


@dataclass(frozen=True)
class Case:
    sizes: tuple[int, ...]
    share: float = 0.0
    stopped: bool = False  # at a load that 30 % of all such specimens outlast
    power: float = 0.0  # of the scatter
    flag: str = "lab"

    def tests(self, generator):
        lab = np.repeat(np.arange(len(self.sizes)), self.sizes)

        def shared(share):
            between = generator.normal(size=len(self.sizes))[lab]
            return share**0.5 * between + (1 - share) ** 0.5 * generator.normal(size=len(lab))

        log_x = 1 + 0.55 * shared(0.5 * (len(self.sizes) > 1))
        errors = SCATTER * np.exp(self.power * (log_x - 1)) * shared(self.share)
        y = TRUTH["k"] * np.exp(TRUTH["a"] * log_x + errors)
        limit = TRUTH["k"] * np.exp(TRUTH["a"] + 0.524 * np.hypot(0.55 * TRUTH["a"], SCATTER))
        stopped = self.stopped & (y > limit)
        columns = {"x": np.exp(log_x), "y": np.where(stopped, limit, y), "lab": lab}
        return pd.DataFrame(columns | {"stopped": stopped.astype(int)})

    @property
    def options(self):
        return FitOptions(
            censored="stopped" if self.stopped else None,
            scatter="x" if self.power else None,
            **({self.flag: "lab"} if len(self.sizes) > 1 else {}),
        )


CASES = {
    "15 tests": Case((15,)),
    "30 tests": Case((30,)),
    "40 tests, censored": Case((40,), stopped=True),
    "40 tests, scatter as √x": Case((40,), power=0.5),
    "5 laboratories of 10, share 0.5": Case((10,) * 5, 0.5),
    "5 laboratories of 5 to 70, share 0.1": Case(FIVE, 0.1),
    "the same 5, share 0.5": Case(FIVE, 0.5),
    "the same 5, share 0.8": Case(FIVE, 0.8),
    "the same 5, share 0.5, censored": Case(FIVE, 0.5, stopped=True),
    "the same 5, share 0.5, scatter as √x": Case(FIVE, 0.5, power=0.5),
    "20 laboratories of 2 to 40, share 0.5": Case(TWENTY, 0.5),
    "the same 20, censored": Case(TWENTY, 0.5, stopped=True),
    "the same 20, by `--group`": Case(TWENTY, 0.5, flag="group"),
}
COLUMNS = ("k", "a", "k, naive", "a, naive", "Below the fractile", "Said to differ", "Warned")


def coverage(tests, options):
    model = bind("y ~ k * x^a", Table.from_frame(tests), coefficients=STARTS)
    found = fit_model(model, options, quick=True).coefficients
    ends = np.array([found[name].interval or (np.nan, np.nan) for name in TRUTH])
    truth = list(TRUTH.values())
    return *((ends[:, 0] <= truth) & (truth <= ends[:, 1])), *naive_hits(tests)


def alarms(tests, options):
    fit = fit_model(bind("y ~ k * x^a", Table.from_frame(tests), coefficients=PUBLISHED), options)
    fractile = fit.predict(pd.DataFrame({"x": [np.e]})).fractile[0]
    below = ndtr((np.log(fractile / TRUTH["k"]) - TRUTH["a"]) / SCATTER)
    return below, not fit.joint.agrees, bool(fit.warnings)


def naive_hits(tests):
    truth = list(TRUTH.values())
    estimate, covariance = curve_fit(
        lambda x, k, a: np.log(k * x**a), tests.x.to_numpy(), np.log(tests.y.to_numpy()), truth
    )
    return np.abs(estimate - truth) <= 1.96 * np.sqrt(np.diag(covariance))


def main(runs="1000", word=""):
    runs = int(runs)
    print(f"{runs:,} runs a case, so chance alone moves 95 % by ± {43 / runs**0.5:.1f} points.\n")
    print("| Case |", *(f"{name} |" for name in COLUMNS), "\n|---|" + "---|" * len(COLUMNS))
    for seed, (label, case) in enumerate(CASES.items()):
        if word in label:
            generator = np.random.default_rng(seed)
            samples = [case.tests(generator) for _ in range(runs)]
            covered = np.mean([coverage(tests, case.options) for tests in samples], axis=0)
            alarmed = np.mean([alarms(tests, case.options) for tests in samples[::5]], axis=0)
            shares = (f"{100 * share:.1f} % |" for share in (*covered, *alarmed))
            print(f"| {label} |", *shares, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
