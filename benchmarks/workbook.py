"""What a workbook of 1,000 synthetic tests adds to its command, from a cold start."""

import os
import statistics
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

STRUTCAL = str(Path(sysconfig.get_path("scripts")) / "strutcal")
TESTS, REPEATS = 1000, 3
POWER_LAW = "V ~ k * (100 * rho * fc / 1MPa)^a * u * d"
CASES = {
    "`fit`, a power law": ["fit", "--formula", POWER_LAW],
    "`factor`, EN 1992 punching by D8 with `--cov` and `--bias`": [
        *("factor", "--formula", "V ~ en1992-punching(u, d, rho, fc, C=C)"),
        *("--method", "en1990-d8", "--cov", "fc=0.15", "--cov", "d=0.05", "--bias", "fc=1.28"),
    ],
}


def slabs() -> pd.DataFrame:
    random = np.random.default_rng(1)
    u, d = random.uniform(600, 2000, TESTS), random.uniform(100, 400, TESTS)
    rho, fc = random.uniform(0.5, 2, TESTS), random.uniform(20, 80, TESTS)
    V = 3.6e-4 * np.cbrt(rho * fc) * (u + 4 * np.pi * d) * d * random.lognormal(0, 0.12, TESTS)
    return pd.DataFrame({"V (kN)": V, "u (mm)": u, "d (mm)": d, "rho (%)": rho, "fc (MPa)": fc})


def _clock() -> float:
    times = os.times()
    return time.perf_counter() if os.name == "nt" else times.children_user + times.children_system


def seconds(folder: str, *arguments: str) -> float:
    """Processor time, which other work on the machine disturbs least. Windows does not count it."""
    start = _clock()
    subprocess.run([STRUTCAL, *arguments], cwd=folder, check=True, capture_output=True)
    return _clock() - start


print("| Command | Time, s | The workbook adds, s |\n|---|---|---|")
with tempfile.TemporaryDirectory() as folder:
    slabs().round(3).to_csv(Path(folder, "slabs.csv"), index=False)
    for title, (command, *options) in CASES.items():
        plain = [command, "slabs.csv", *options]
        pairs = [
            (seconds(folder, *plain), seconds(folder, *plain, "--report", "slabs.xlsx"))
            for _ in range(REPEATS)
        ]
        without, with_it = map(statistics.median, zip(*pairs, strict=True))
        print(f"| {title} | {without:.2f} | {with_it - without:.2f} |")
