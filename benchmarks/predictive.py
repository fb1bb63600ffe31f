"""Design values and intervals on synthetic databases: EN 1990 D8 beside the predictive value.

Log errors have a standard deviation of 0.15, and half of their variance lies between laboratories
unless a case says otherwise. For each database, the chance that a specimen from a new laboratory
falls under a design value is exact; the table has its mean and standard error over the databases.
The target is Φ(−3.04) = 0.118 %. "Of ideal" is the median design value ÷ that of the true law.
An interval covers if it holds the figure that the population's own mean and scatter give.

    python benchmarks/predictive.py [DATABASES [WORD …]]    the cases whose names have a WORD
    python benchmarks/predictive.py scaling
"""

import sys
import time
import tracemalloc
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from strutcal.calibration.factors import FactorOptions, design_factor
from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.formula.binding import bind
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data.table import Table

SCATTER = 0.15
LAW = (0.10, 0.25)  # the scatter at the ends of the range, where it changes
SPREAD = 0.5  # of ln x, which is half the laboratory's
EXPONENT = 0.6
LEAST_FAILURES = 5  # a database with fewer is drawn again
LABORATORIES = {
    "3 laboratories": [10, 10, 10],
    "5 laboratories": [70, 25, 12, 8, 5],
    "20 laboratories": [40, 25, 15, 12, 10, 10, 8, 8, 8, 6, 6, 6, 5, 5, 4, 4, 3, 3, 2, 2],
}


@dataclass(frozen=True)
class Case:
    sizes: tuple[int, ...] = (40,)  # a single one stands for independent tests
    between: float = 0.5
    stopped: float = 0.0  # the share of the population above the proof value of test ÷ predicted
    law: bool = False  # the chance is then that at the high end
    fitted: bool = False
    V_rt: float = 0.0


KINDS = {
    "half between": Case(),
    "0.2 between": Case(between=0.2),
    "0.8 between": Case(between=0.8),
    "30 % stopped": Case(stopped=0.3),
    "scatter law": Case(law=True),
    "2 fitted coefficients": Case(fitted=True),
    "V_rt 0.08": Case(V_rt=0.08),
    "all four": Case(stopped=0.3, law=True, fitted=True, V_rt=0.08),
}
CASES = {
    f"{labs}, {kind}": replace(case, sizes=tuple(sizes))
    for kind, case in KINDS.items()
    for labs, sizes in LABORATORIES.items()
} | {f"40 independent, {p} % stopped": Case(between=0, stopped=p / 100) for p in (10, 30, 50)}
CASES |= {f"{labs}, 0.95 between": Case(tuple(sizes), 0.95) for labs, sizes in LABORATORIES.items()}


def database(case, random):
    lab = np.repeat(np.arange(len(case.sizes)), case.sizes)

    def shared(between):
        own = np.sqrt(1 - between) * random.normal(size=len(lab))
        return own + np.sqrt(between) * random.normal(size=len(case.sizes))[lab]

    scatter = random.uniform(*LAW, len(lab)) if case.law else SCATTER
    x, error = np.exp(SPREAD * shared(0.5)), scatter * shared(case.between)
    proof = SCATTER * ndtri(1 - case.stopped)
    if np.sum(error < proof) < LEAST_FAILURES:
        return database(case, random)
    tested = x**EXPONENT * np.exp(np.minimum(error, proof))
    columns = {"lab": lab, "x": x, "size": scatter, "P": tested, "stopped": 1 * (error > proof)}
    return Table.from_frame(pd.DataFrame(columns))


def fit_of(case, table):
    options = FitOptions(
        lab="lab" if len(case.sizes) > 1 else None,
        censored="stopped" if case.stopped else None,
        scatter="size" if case.law else None,
    )
    if not case.fitted:  # the options then change nothing that a factor reads, but cost time
        return replace(fit_model(bind(f"P ~ x^{EXPONENT}", table), quick=True), options=options)
    starts = {name: CoefficientOptions(start=1) for name in "ka"}
    return fit_model(bind("P ~ k * x^a", table, coefficients=starts), options, quick=True)


def outcomes(case, random):
    table = database(case, random)
    fit, seed = fit_of(case, table), int(random.integers(2**31))
    k, a = fit.theta if case.fitted else (1, EXPONENT)
    mean, misfit = -np.log(k), (SPREAD * (a - EXPONENT)) ** 2  # of the formula as it was fitted
    inputs, scatter = np.log1p(case.V_rt**2), LAW[1] if case.law else SCATTER

    def factor(method, **options):
        given = {"V_rt": case.V_rt} if method == "en1990-d8" else {}
        request = FactorOptions(method=method, seed=seed, set=given, **options)
        return design_factor(request, table, fit)

    judged = len(case.sizes) != 3 and not (case.law or case.V_rt)
    d8 = factor("en1990-d8", bootstrap=1000 * judged)
    margins = np.log([d8.design, d8.predictive.design]) - mean + inputs / 2
    chances = ndtr(margins / np.sqrt(scatter**2 + misfit + inputs))
    of_ideal = np.exp(margins[1] + 3.04 * np.sqrt(scatter**2 + inputs))
    if not judged:
        return *chances, of_ideal, *[np.nan] * 4
    aisi, variance = factor("aisi"), SCATTER**2 + misfit
    P_m, V_P, Q = np.exp(mean + variance / 2), np.sqrt(np.expm1(variance)), np.sqrt(variance)
    phi = 1.52 * 1.1 * P_m * np.exp(-2.5 * np.sqrt(0.0566 + aisi["C_P"] * V_P**2))
    intervals = {step.symbol: step.interval for step in d8.steps}
    truths = [
        (phi, aisi.interval),
        (np.exp((d8["k_dn"] - d8["k_n"]) * Q), intervals["gamma_M"]),
        (np.exp(mean - d8["k_dn"] * Q), intervals["design"]),
        (phi, aisi.intervals.get("bootstrap")),
    ]
    held = [ends[0] <= truth <= ends[1] if ends else np.nan for truth, ends in truths]
    return *chances, of_ideal, *held


def table_of_cases(databases, words):
    print(f"{databases:,} databases a case. Chances and coverage in %.\n")
    print("| Tests | Under D8 | Under predictive | Of ideal | φ | γ_M | r_d | φ, percentile |")
    print("|---" * 8 + "|")
    for number, (name, case) in enumerate(CASES.items()):
        if words and not any(word in name for word in words):
            continue
        random = np.random.default_rng(number)
        found = np.array([outcomes(case, random) for _ in range(databases)], float)
        mean, error = 100 * found.mean(axis=0), 100 * found.std(axis=0) / np.sqrt(databases)
        covered = " | ".join("" if np.isnan(share) else f"{share:.1f}" for share in mean[3:])
        chances = f"{mean[0]:.2f} | {mean[1]:.3f} ± {error[1]:.3f}"
        print(f"| {name} | {chances} | {np.median(found[:, 2]):.2f} | {covered} |", flush=True)


def scaling():
    print("CPU time and peak memory of a D8 factor with its intervals, after the fit\n")
    print("| Tests, 50 to a laboratory | " + " | ".join(f"{10**e:,}" for e in (3, 4, 5)) + " |")
    print("|---" * 4 + "|")
    for kind in ("half between", "2 fitted coefficients", "all four"):
        cells = []
        for n in (1000, 10_000, 100_000):
            case = replace(KINDS[kind], sizes=(50,) * (n // 50))
            table = database(case, np.random.default_rng(0))
            fit = fit_of(case, table)
            tracemalloc.start()
            start = time.process_time()
            design_factor(FactorOptions(method="en1990-d8"), table, fit)
            seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            cells.append(f"{seconds:.2f} s, {peak / 1e6:.0f} MB")
        print(f"| {kind} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["scaling"]:
        scaling()
    else:
        table_of_cases(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:])
