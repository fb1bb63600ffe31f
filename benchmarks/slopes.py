"""Intervals and the test between categories, where laboratories differ in slope as well as level.

ln y = 0.5 ln x, plus a laboratory's level (standard deviation 0.1), plus its own extra slope times
ln x, plus a test's error (0.1). The categories do not differ. They are either nested, each
laboratory having one, or crossed, each laboratory having both.

    python benchmarks/slopes.py [DATABASES]
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from strutcal.calibration.categories.differences import varying_p_value
from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.formula.binding import bind
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data.table import Table

LABORATORIES = {
    "5, of 5 to 70": [70, 25, 12, 8, 5],
    "10, of 12 each": [12] * 10,
    "10, of 3 to 40": [40, 25, 15, 12, 10, 8, 6, 5, 4, 3],
    "20, of 2 to 40": [40, 25, 15, 12, 10, 10, 8, 8, 8, 6, 6, 6, 5, 5, 4, 4, 3, 3, 2, 2],
}
SLOPES = (0, 0.05, 0.15)  # their standard deviation
STARTS = {name: CoefficientOptions(start=1) for name in "ka"}


def outcomes(sizes, slopes, random):
    lab = np.repeat(np.arange(len(sizes)), sizes)
    centre, level, extra = random.normal(size=(3, len(sizes)))[:, lab]
    log_x = 0.3 * centre + 0.5 * random.normal(size=len(lab))
    log_y = (0.5 + slopes * extra) * log_x + 0.1 * (level + random.normal(size=len(lab)))
    tests = Table.from_frame(pd.DataFrame({"lab": lab, "x": np.exp(log_x), "y": np.exp(log_y)}))
    fit = fit_model(
        bind("y ~ k * x^a", tests, coefficients=STARTS), FitOptions(lab="lab"), quick=True
    )
    k, a = fit.coefficients.values()
    unwidened = abs(a.estimate - 0.5) < stdtrit(len(lab) - len(sizes), 0.975) * a.stderrs["reml"]
    both = np.ones(2, bool)
    p_values = [
        varying_p_value(fit.linearisation, places % 2, both, ~both)
        for places in (lab, np.arange(len(lab)))
    ]
    covered = k.interval[0] < 1 < k.interval[1], a.interval[0] < 0.5 < a.interval[1]
    return *covered, unwidened, *(p is not None and p < 0.05 for p in p_values)


def main(databases):
    print(f"{databases:,} databases a case. All figures in %.\n")
    print("| Laboratories | Slopes' std. dev. | k | a | a, by REML alone | Nested | Crossed |")
    print("|---" * 7 + "|")
    for number, (name, sizes) in enumerate(LABORATORIES.items()):
        random = np.random.default_rng(number)
        for slopes in SLOPES:
            found = 100 * np.mean(
                [outcomes(sizes, slopes, random) for _ in range(databases)], axis=0
            )
            print(f"| {name} | {slopes:g} |", *(f"{share:.1f} |" for share in found), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 600)
