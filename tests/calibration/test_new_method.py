"""A new factor method takes one source file and one registration."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from strutcal.calibration import factors
from strutcal.calibration.factors.registry import METHODS

RATIOS = np.exp(0.05 + 0.1 * stats.norm.ppf((np.arange(12) + 0.5) / 12))
MEAN, STD = np.log(RATIOS).mean(), np.log(RATIOS).std(ddof=1)

# In a new process, since the options and the flags are derived from the registry on import.
PROGRAM = """
import contextlib, io, json, sys
sys.path.append(sys.argv[1])
from strutcal.calibration.factors.registry import METHODS
METHODS["toy"] = "toy_method:Toy"

import strutcal
from strutcal.pipelines.cli import main

def run(*arguments):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        with contextlib.suppress(SystemExit):
            main(list(arguments))
    return printed.getvalue()

toy = ("tests.csv", "--formula", "P ~ g", "--method", "toy")
print(json.dumps({
    "python": strutcal.factor("tests.csv", "P ~ g", method="toy").to_dict(),
    "terminal": run("factor", *toy, "--target-beta", "3", "--save-study", "toy.toml"),
    "study": run("factor", "toy.toml", "--report", "toy.html"),
    "refusal": run("factor", *toy, "--basis", "lsd"),
    "proposal": run("propose", *toy, "--meet", "standard", "--verbose", "--report", "rule.html"),
}))
"""


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    g = np.random.default_rng(0).permutation(np.linspace(50, 160, len(RATIOS)))
    pd.DataFrame({"g": g, "P": g * RATIOS}).to_csv(folder / "tests.csv", index=False)
    command = [sys.executable, "-c", PROGRAM, str(Path(__file__).parent)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    pages = {page.name: page.read_text("utf-8") for page in folder.glob("*.html")}
    return json.loads(done.stdout) | pages


def test_it_gets_intervals_and_a_predictive_value(toy):
    result, n = toy["python"], len(RATIOS)
    k = stats.t.isf(stats.norm.cdf(-2), n - 1) * np.sqrt(1 + 1 / n)
    assert result["phi"] == pytest.approx(np.exp(MEAN - 2 * STD))
    assert result["predictive"]["phi"] == pytest.approx(np.exp(MEAN - k * STD), rel=1e-3)
    assert result["interval"][0] < result["phi"] < result["interval"][1]
    assert "only-a-toy" in [notice["code"] for notice in result["notices"]]


@pytest.mark.parametrize("where", ["terminal", "study", "toy.html"])
def test_it_is_shown_in_its_own_words(toy, where):
    assert f"The toy factor is {np.exp(MEAN - 3 * STD):.3f}." in toy[where]
    assert "Toy Code 1" in toy[where]
    assert "† Not confirmed" in toy[where]
    assert not re.search("AISI|EN 1990|tolerance limit|standard's design value", toy[where])


def test_it_refuses_the_options_of_others(toy):
    assert "the method toy does not use basis, which belongs to aisi" in toy["refusal"]


@pytest.mark.parametrize("where", ["proposal", "rule.html"])
def test_it_serves_a_proposal(toy, where):
    phi = np.floor(np.exp(MEAN - 2 * STD) / 0.05) * 0.05
    assert f"φ = {phi:.2f}" in toy[where]
    assert "the formula of the Toy Code" in toy[where]


def test_only_the_registry_names_a_method():
    package = Path(factors.__file__).parent
    quoted = re.compile("|".join(f'"{name}"' for name in METHODS))
    files = [*package.rglob("*.py"), *package.with_name("proposals").glob("*.py")]
    assert [f.name for f in files if quoted.search(f.read_text("utf-8"))] == ["registry.py"]
