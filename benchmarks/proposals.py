"""How safe proposed rules are, on synthetic databases whose true law is known.

The resistance is 10 x^0.6 z, times any effect that the formula misses. Log errors have a standard
deviation of 0.15, and half of their variance lies between laboratories, as does half of that of
ln x and ln z. The rule is k x^0.6 z, by EN 1990 D8 with γ_M = 1.25, and k has three digits so that
rounding adds next to no safety. For each database the chance that a specimen from a new laboratory
falls below the design resistance is exact. The target is 0.118 %; at a limit, 0.41 %.

    python benchmarks/proposals.py [DATABASES [WORD …]]    the cases whose names have a WORD
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from strutcal.pipelines import propose

SCATTER, LAW = 0.15, (0.10, 0.25)
SPREAD = 0.6  # of ln x and ln z
FIVE = (70, 25, 12, 8, 5)
MANY = (40, 25, 15, 12, 10, 10, 8, 8, 8, 6, 6, 6, 5, 5, 4, 4, 4, 4, 3, 3, 3, 3, 2, 2, 2)


@dataclass(frozen=True)
class Case:
    sizes: tuple[int, ...] = MANY
    censored: float = 0.0  # the share of the population above the proof load
    law: bool = False  # the scatter rises with a further column; the chance is at its high end
    missed: Callable | None = None  # of ln x and ln z; the chance is at the worst tested point


CASES = {
    "5 laboratories": Case(FIVE),
    "25 laboratories": Case(),
    "30 % censored": Case(censored=0.3),
    "Scatter law, at the worse end": Case(law=True),
    "Missed size effect x^−0.2": Case(missed=lambda x, z: -0.2 * x),
    "Missed size effect, 5 laboratories": Case(FIVE, missed=lambda x, z: -0.2 * x),
    "Missed weak size effect x^−0.07": Case(missed=lambda x, z: -0.07 * x),
    "Missed curve exp(−0.15 ln² x)": Case(missed=lambda x, z: -0.15 * x**2),
    "Missed drop in the top tenth of x": Case(missed=lambda x, z: -0.5 * np.maximum(x - 0.77, 0)),
    "Two missed effects x^−0.2 z^0.15": Case(missed=lambda x, z: -0.2 * x + 0.15 * z),
}


def database(case, random):
    lab = np.repeat(np.arange(len(case.sizes)), case.sizes)

    def draw():
        return (random.normal(size=len(lab)) + random.normal(size=lab.max() + 1)[lab]) / np.sqrt(2)

    x, z = SPREAD * draw(), SPREAD * draw()
    scatter = random.uniform(*LAW, len(lab)) if case.law else np.full(len(lab), SCATTER)
    error, proof = scatter * draw(), SCATTER * ndtri(1 - case.censored)
    mean = np.log(10) + 0.6 * x + z + (case.missed(x, z) if case.missed else 0)
    tests = pd.DataFrame({"lab": lab, "x": np.exp(x), "z": np.exp(z)})
    tests["y"] = np.exp(mean + np.minimum(error, proof))
    if case.censored:
        tests["stopped"] = 1 * (error > proof)
    return tests.assign(size=scatter) if case.law else tests


def outcomes(case, random):
    """The chances under D8's rule and the proposal, whether that is narrowed, and what is kept."""
    tests = database(case, random)
    options = {
        "censored": "stopped" if case.censored else None,
        "scatter": "size" if case.law else None,
    }
    rule = propose(
        tests,
        "y ~ k * x^0.6 * z",
        lab="lab",
        method="en1990-d8",
        gamma=1.25,
        digits=3,
        bootstrap=0,
        **options,
    ).proposal

    def chance(design_ratio, limits):
        missed = 0.0
        if case.missed:
            # The tests, drawn in to the limits, so that the limits themselves are judged.
            x, z = (np.log(tests[name].clip(*limits[name])) for name in "xz")
            missed = case.missed(x, z).min()
        margin = np.log(rule.coefficients["k"] * design_ratio / 10) - missed
        return ndtr(margin / (LAW[1] if case.law else SCATTER))

    of_standard, own = chance(1 / rule.supported, rule.tested), chance(1 / 1.25, rule.limits)
    return of_standard, own, bool(rule.narrowed), 1 - rule.beyond_limits / rule.n


def main(databases, words):
    print(f"{databases:,} databases a case. All figures in %.\n")
    print("| Case | Below, by D8 alone | Below the proposal | Narrowed | Tests within the limits |")
    print("|---" * 5 + "|")
    for number, (name, case) in enumerate(CASES.items()):
        if words and not any(word in name for word in words):
            continue
        random = np.random.default_rng(number)
        found = 100 * np.array([outcomes(case, random) for _ in range(databases)], float)
        mean, error = found.mean(axis=0), found.std(axis=0) / np.sqrt(databases)
        below = f"{mean[0]:.2f} | {mean[1]:.3f} ± {error[1]:.3f}"
        print(f"| {name} | {below} | {mean[2]:.1f} | {mean[3]:.1f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400, sys.argv[2:])
