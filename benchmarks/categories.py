"""Tables by category: how a fit with a shared coefficient grows with the tests and the categories;
and, given the file, a table by failure mode with its factors and report, beside a plain fit.

python benchmarks/categories.py [cfs-built-up-columns.csv]
"""

import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from strutcal.calibration.categories.differences import differences
from strutcal.calibration.categories.joint import fit_jointly
from strutcal.calibration.categories.splitting import split
from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.formula.binding import bind
from strutcal.data.table import Table

STRUTCAL = str(Path(sysconfig.get_path("scripts")) / "strutcal")
CURVE = ["--formula", "Pt ~ Pne * min(1, (1 - a/s^c) / s^c)", "--let", "s=`λ(le-d)`"]
LAB = ["--lab", "before(Test_ID, '_')"]
SIZES = [(10_000, 50), (10_000, 100), (10_000, 200), (20_000, 200), (40_000, 200)]


def synthetic(n: int, kinds: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    kind, lab = random.integers(kinds, size=n), random.integers(40, size=n)
    x = random.uniform(2, 30, n)
    errors = random.normal(0, 0.1, kinds)[kind] + random.normal(0, 0.05, 40)[lab]
    P = 2 * x**0.5 * np.exp(errors + random.normal(0, 0.08, n))
    return pd.DataFrame({"kind": kind, "lab": lab, "x": x, "P": P})


def joint_fit(tests: pd.DataFrame, lab: str | None) -> tuple[float, float]:
    """Processor seconds and peak MB of the joint fit and the two tests between categories."""
    model = bind("P ~ k * x^a", Table.from_frame(tests))
    pooled = fit_model(model, FitOptions(lab=lab), quick=True)
    categories = split({"kind": model.table.frame["kind"]})

    def run() -> None:
        joint = fit_jointly(pooled, categories, [model.coefficients] * len(categories), ["a"])
        differences(pooled, categories, joint)

    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    start = time.process_time()
    run()
    return time.process_time() - start, peak / 1e6


def seconds(arguments: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run([STRUTCAL, *arguments], cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


def growth() -> None:
    joint_fit(synthetic(200, 3), "lab")  # for the imports
    print("| Tests | Categories | s | MB | With `--lab`, s | MB |\n|---|---|---|---|---|---|")
    for n, kinds in SIZES:
        found = (joint_fit(synthetic(n, kinds), lab) for lab in (None, "lab"))
        print(f"| {n:,} | {kinds} |", *(f"{s:.2f} | {peak:.0f} |" for s, peak in found))


def commands(file: Path) -> None:
    tests = [str(file), *CURVE, "--published", "a=0.22", "c=1"]
    by_mode = ["factor", *tests, "--method", "aisi", "--by", "FM", "--report", "table.html"]
    print("\n| Errors | `fit`, s | Table, factors and report, s | Ratio |\n|---|---|---|---|")
    for name, flags in {"independent tests": [], "`--lab`": LAB}.items():
        pairs = [(seconds(["fit", *tests, *flags]), seconds(by_mode + flags)) for _ in range(5)]
        plain, table = map(statistics.median, zip(*pairs, strict=True))
        print(f"| {name} | {plain:.2f} | {table:.2f} | {table / plain:.1f} |")


growth()
for name in sys.argv[1:]:
    commands(Path(name).resolve())
