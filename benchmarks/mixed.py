"""The mixed model beside statsmodels' MixedLM, and its growth with the number of tests.

Usage: python benchmarks/mixed.py PUNCHING.xlsx, the punching slabs of Siburg's database.

The refit is linear in logarithms, so MixedLM can fit it. It gets its arrays ready made, and
strutcal its formula bound to the table. Times are of the CPU, and the best of several runs.
"""

import sys
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.fitting.solving.optimum import optimum, structured_optimum
from strutcal.calibration.fitting.solving.problem import build_problem
from strutcal.calibration.fitting.solving.resampling import bootstrap
from strutcal.calibration.formula.binding import bind
from strutcal.data.table import Table
from strutcal.pipelines import fit

REPLICATES = 1000
PUNCHING = {
    "formula": "V_test ~ C * min(2, 1 + sqrt(200/d)) * (min(rho_l, 2) * `fcm,cyl`)^p"
    " * (u0 + 4*pi*d) * d / 1e6",
    "let": {"u0": 'where(Stütze == "k", pi*c1, where(Stütze == "q", 4*c1, 2*(c1 + c2)))'},
    "published": {"C": 0.18, "p": 1 / 3},
    "lab": "Forscher",
}


def timed(*jobs, runs):
    """For each job, its least time and its result. The jobs take turns."""
    seconds, results = np.full(len(jobs), np.inf), [None] * len(jobs)
    for at, job in list(enumerate(jobs)) * runs:
        began = time.process_time()
        results[at] = job()
        seconds[at] = min(seconds[at], time.process_time() - began)
    return seconds, results


@np.errstate(all="ignore")
def estimates(problem, model):
    """From the published values: the pooled fit, then the mixed one."""
    return structured_optimum(optimum(problem, model, quick=True)[0], model)[0].theta


def by_mixedlm(y, design, labs):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        level, power = MixedLM(y, design, labs).fit().fe_params
    return np.array([np.exp(level), power])


def loop_over_mixedlm(y, design, errors):
    """A laboratory that is drawn twice is two laboratories."""
    members = [np.flatnonzero(errors.labs == lab) for lab in range(errors.lab_count)]
    refits = []
    for batch in errors.resamples(REPLICATES, seed=0):
        for counts in errors.lab_counts(batch).astype(int):
            drawn = [members[lab] for lab in np.repeat(np.arange(len(counts)), counts)]
            rows, labs = np.concatenate(drawn), np.repeat(range(len(drawn)), list(map(len, drawn)))
            refits.append(by_mixedlm(y[rows], design[rows], labs))
    return np.array(refits)


def beside_mixedlm(path):
    result = fit(path, **PUNCHING).fit
    model, errors = result.model, result.problem.likelihood
    base = np.log(model.predict(np.array([1.0, 0.0])))
    design = np.column_stack([np.ones(result.n), np.log(model.predict(np.ones(2))) - base])
    y = np.log(model.observed) - base
    peer = partial(by_mixedlm, y, design, errors.labs)
    whole = partial(fit_model, model, result.options)
    cases = {
        "The estimates": (
            partial(estimates, build_problem(model, result.options), model),
            peer,
            30,
        ),
        "A whole fit, against the peer's estimates": (lambda: whole().theta, peer, 5),
        f"{REPLICATES:,} refits": (
            partial(bootstrap, result.problem, result.theta, REPLICATES, 0),
            partial(loop_over_mixedlm, y, design, errors),
            1,
        ),
    }
    stderrs = np.sqrt(np.diag(result.covariance))
    print("| Punching slabs | strutcal | MixedLM | Faster by | Median gap, in standard errors |")
    print("|---|---|---|---|---|")
    for label, (*jobs, runs) in cases.items():
        (ours, theirs), (our_values, their_values) = timed(*jobs, runs=runs)
        gap = np.median(np.abs(our_values - their_values) / stderrs)
        print(
            f"| {label} | {1000 * ours:,.1f} ms | {1000 * theirs:,.0f} ms "
            f"| {theirs / ours:.1f}× | {gap:.0e} |"
        )


def synthetic(n):
    """Laboratories of 20 tests, and a scatter that grows with x."""
    generator = np.random.default_rng(1)
    lab, x = generator.integers(n // 20, size=n), generator.uniform(1, 10, n)
    errors = 0.05 * x**0.4 * (generator.normal(size=n)[lab] + generator.normal(size=n))
    tests = pd.DataFrame({"x": x, "y": 2 * x**0.6 * np.exp(errors), "lab": lab})
    limit = tests.y.quantile(0.8)
    tests = tests.assign(stopped=(tests.y > limit).astype(int), reached=tests.y.clip(upper=limit))
    return Table.from_frame(tests)


def growth():
    sizes = (1000, 10_000, 100_000)
    cases = {
        "--lab": ("y", {}),
        "--lab --scatter": ("y", {"scatter": "x"}),
        "--lab --censored": ("reached", {"censored": "stopped"}),
    }
    print("\n| A whole fit |", *(f"{n:,} tests |" for n in sizes), "\n|---|" + "---|" * len(sizes))
    for label, (left, options) in cases.items():
        cells = []
        for n in sizes:
            model = bind(f"{left} ~ k * x^a", synthetic(n))
            job = partial(fit_model, model, FitOptions(lab="lab", **options))
            (seconds,), _ = timed(job, runs=1)
            tracemalloc.start()
            job()
            cells.append(f"{seconds:.2f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB |")
            tracemalloc.stop()
        print(f"| `{label}` |", *cells)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    beside_mixedlm(sys.argv[1])
    growth()
