"""Run-outs as people mark them. The tests are synthetic, and SciPy gives the expected values."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from strutcal.data import InputError, add, check, export, load, merge
from strutcal.pipelines import factor, fit

FAILURES = [410_000, 730_000, 980_000, 1_250_000, 1_600_000, 2_700_000]
STOPPED = 3_000_000
MEAN = "log(N) ~ m"
PEER = stats.norm.fit(stats.CensoredData(np.log(FAILURES), right=np.log([STOPPED] * 2)))[0]


def written(run_out, failure="", header="N,End"):
    lines = [f"{n},{failure}" for n in FAILURES] + [run_out] * 2
    rows = [f"{300 - 7 * place},{line}" for place, line in enumerate(lines)]
    Path("sn.csv").write_text("\n".join([f"S,{header}", *rows]), "utf-8")
    return "sn.csv"


def mean(data, formula=MEAN, **options):
    return fit(data, formula, **options).fit.coefficients["m"].estimate


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.fixture(autouse=True)
def _in_a_folder(folder):
    pass


@pytest.mark.parametrize(
    ("mark", "failure"),
    [
        ("Runout", ""),
        ("run-out", "Failed"),
        ("RO", "F"),
        ("no failure", "fracture"),
        ("Durchläufer", "Bruch"),
        ("run out", "0"),
        ("x", ""),
    ],
)
def test_a_word_marks_a_run_out(mark, failure):
    file = written(f"{STOPPED},{mark}", failure)
    assert mean(file, censored="End") == pytest.approx(PEER, rel=1e-5)


def test_an_unknown_word_is_refused_with_a_condition_that_works():
    file = written(f"{STOPPED},Runout", "weld toe")
    with pytest.raises(InputError, match='End == "Runout"'):
        fit(file, MEAN, censored="End")
    assert mean(file, censored='End == "Runout"') == pytest.approx(PEER, rel=1e-5)


@pytest.mark.parametrize(("mark", "header"), [("Runout", "N,End"), ("1", "N,Run-out")])
def test_run_outs_do_not_pass_for_failures_in_silence(mark, header):
    file = written(f"{STOPPED},{mark}", header=header)
    assert "run-outs-as-failures" in codes(fit(file, MEAN))
    assert "run-outs-as-failures" not in codes(fit(file, MEAN, censored=header[2:]))
    assert "run-outs-as-failures" not in codes(fit(file, MEAN, where="N < 2.9e6"))


@pytest.mark.parametrize(
    "bound", [">3000000", "> 3e6", "≥3×10^6", '">3,000,000"', "3000000+", "3000000 (run-out)"]
)
def test_a_bound_in_the_results_is_censored(bound):
    result = fit(written(f"{bound},"), MEAN)
    assert result.fit.coefficients["m"].estimate == pytest.approx(PEER, rel=1e-5)
    assert "censored" not in result.provenance.study


def test_bounds_join_the_tests_that_censored_marks():
    file = written(f">{STOPPED},")
    data = stats.CensoredData(np.log(FAILURES[1:]), right=np.log([FAILURES[0], STOPPED, STOPPED]))
    assert mean(file, censored="S == 300") == pytest.approx(stats.norm.fit(data)[0], rel=1e-5)
    assert mean(file, censored="N") == pytest.approx(PEER, rel=1e-5)


def test_a_limit_of_a_column_takes_bounds_as_it_takes_flags():
    options = {"column": "N", "method": "tolerance", "share": 0.95, "confidence": 0.75}
    bounded = factor(written(f">{STOPPED},"), **options).to_dict()["limit"]
    flagged = factor(written(f"{STOPPED},1"), censored="End", **options).to_dict()["limit"]
    assert bounded == flagged


@pytest.mark.parametrize("formula", ["S ~ m * N^b", "1 / N ~ m"])
def test_a_bound_is_refused_where_it_is_no_lower_bound_of_the_result(formula):
    with pytest.raises(InputError, match=r"A lower bound.*row 8"):
        fit(written(f">{STOPPED},"), formula)


@pytest.mark.parametrize("cell", [">3000000", "run-out"])
def test_nobody_is_advised_to_drop_a_run_out(cell):
    messages = [w.message for w in check(written(f"{cell},", "failed")).warnings]
    assert any("run-out" in message for message in messages)
    assert not any("--missing" in message for message in messages)


def test_a_bound_is_no_exact_value_in_a_frame():
    with pytest.warns(UserWarning, match="lower bound"):
        assert load(written(f">{STOPPED},")).N.count() == len(FAILURES)


def test_bounds_are_converted_in_a_merge_and_an_export():
    Path("a.csv").write_text("P (kN)\n40\n52\n47\n>60\n", "utf-8")
    Path("b.csv").write_text("P (kip)\n9\n11\n12\n>13\n", "utf-8")
    kip = 4.4482216152605
    data = stats.CensoredData([40, 52, 47, 9 * kip, 11 * kip, 12 * kip], right=[60, 13 * kip])
    peer = stats.norm.fit(data)[0]
    add("b.csv", "later")
    merge(["a.csv", "later"], "both")
    assert mean("both", "P ~ m", errors="additive") == pytest.approx(peer, rel=1e-4)
    export("both", "us.csv", units="us")
    assert mean("us.csv", "P ~ m", errors="additive") == pytest.approx(peer / kip, rel=1e-4)
