"""2,000 bootstrap refits of a 3-coefficient formula on synthetic tests, beside a loop over lmfit.

Both refit the same resamples from the full fit's estimate, and are timed by the CPU they use.
"""

import time
import tracemalloc
from functools import partial

import lmfit
import numpy as np
import pandas as pd

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.fitting.solving.problem import build_problem
from strutcal.calibration.fitting.solving.resampling import bootstrap
from strutcal.calibration.formula.binding import bind
from strutcal.data.table import Table

REPLICATES = 2000


def fitted(n):
    generator = np.random.default_rng(1)
    x, z = generator.uniform(1, 10, (2, n))
    tests = pd.DataFrame(
        {"x": x, "z": z, "y": 2 * x**0.6 * z**0.3 * generator.lognormal(0, 0.1, n)}
    )
    model = bind("y ~ k * x^a * z^b", Table.from_frame(tests))
    return tests, build_problem(model, FitOptions()), fit_model(model, quick=True).theta


@np.errstate(all="ignore")
def by_strutcal(problem, theta, replicates=REPLICATES):
    return bootstrap(problem, theta, replicates, seed=0)


def by_lmfit(tests, problem, theta):
    def errors(p, x, z, log_y):
        return log_y - np.log(p["k"].value * x ** p["a"].value * z ** p["b"].value)

    start = lmfit.create_params(k=theta[0], a=theta[1], b=theta[2])
    columns = np.array([tests.x, tests.z, np.log(tests.y)])
    refits = (
        lmfit.minimize(errors, start, args=tuple(np.repeat(columns, counts.astype(int), axis=1)))
        for batch in problem.errors.resamples(REPLICATES, seed=0)
        for counts in batch
    )
    return np.array([list(refit.params.valuesdict().values()) for refit in refits])


def timed(*jobs):
    """For each job, the best of five runs and its 95 % intervals. The jobs take turns."""
    seconds, ends = np.full(len(jobs), np.inf), [None] * len(jobs)
    for at, job in list(enumerate(jobs)) * 5:
        began = time.process_time()
        estimates = job()
        seconds[at] = min(seconds[at], time.process_time() - began)
        ends[at] = np.quantile(estimates, [0.025, 0.975], axis=0)
    return seconds, ends


def main():
    print(f"| Tests | strutcal | lmfit {lmfit.__version__} | Faster by | Intervals differ by |")
    print("|---|---|---|---|---|")
    for n in (15, 600):
        tests, problem, theta = fitted(n)
        (ours, theirs), (our_ends, their_ends) = timed(
            partial(by_strutcal, problem, theta), partial(by_lmfit, tests, problem, theta)
        )
        gap = np.max(np.abs(our_ends - their_ends) / np.ptp(their_ends, axis=0))
        print(
            f"| {n} | {1000 * ours:.0f} ms | {1000 * theirs:,.0f} ms | {theirs / ours:.0f}× "
            f"| {100 * gap:.3f} % of their width |"
        )

    print("\n| Tests | Refits | Time | Peak memory of the bootstrap |\n|---|---|---|---|")
    _, problem, theta = fitted(100_000)
    for replicates in (200, REPLICATES):
        tracemalloc.start()
        began = time.process_time()
        by_strutcal(problem, theta, replicates)
        seconds, peak = time.process_time() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| 100,000 | {replicates:,} | {seconds:.1f} s | {peak / 1e6:.0f} MB |")


if __name__ == "__main__":
    main()
