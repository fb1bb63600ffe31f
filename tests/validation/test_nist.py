"""Nonlinear regression against the certified values of NIST's Statistical Reference Datasets."""

import json

import pytest
from pytest import approx

from strutcal.pipelines import fit

PROBLEMS = [
    *("BoxBOD", "Chwirut1", "DanWood", "ENSO", "Eckerle4", "Gauss1", "Gauss2", "Hahn1", "Lanczos1"),
    *("Lanczos3", "MGH10", "MGH17", "Misra1a", "Misra1b", "Misra1d", "Nelson", "Rat42", "Roszman1"),
]


@pytest.fixture(params=PROBLEMS)
def problem(request, shared):
    problems = json.loads((shared / "nist" / "problems.json").read_text(encoding="utf-8"))
    return problems[request.param] | {"path": shared / "nist" / f"{request.param}.csv"}


def refit(problem, **options):
    return fit(problem["path"], problem["formula"], errors="additive", **options).fit


@pytest.mark.parametrize("start", [0, 1])
def test_both_official_starts_give_the_certified_digits(problem, start, validate):
    found = refit(problem, start=problem["starts"][start]).coefficients
    validate(
        f"{problem['path'].stem}, start {start + 1}: estimates",
        {n: c.estimate for n, c in found.items()},
        approx(problem["estimates"], rel=1e-6, abs=0),
    )
    # Lanczos1's residuals are the rounding of its 13 digits, which doubles give to only 3.
    digits = 2 if problem["path"].stem == "Lanczos1" else 4
    stderrs = {name: coefficient.stderr for name, coefficient in found.items()}
    validate(
        f"{problem['path'].stem}, start {start + 1}: standard errors",
        stderrs,
        approx(problem["stderrs"], rel=10.0**-digits, abs=0),
    )


def test_no_start_is_needed_to_reach_the_certified_minimum(problem):
    assert refit(problem).rss <= refit(problem, fix=problem["estimates"]).rss * (1 + 1e-8)
