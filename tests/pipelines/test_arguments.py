"""Arguments of another type than the annotated one work, or are refused by name."""

import pickle
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pint
import pytest
from pytest import approx

from strutcal.calibration import Variable, reliability
from strutcal.data import InputError, load, merge, query, remove
from strutcal.pipelines import compare, contents, factor, fit, theory
from strutcal.reports import ratio_chart, write_report

COLUMNS = {"x": [1.0, 2, 4, 8], "y": [2.0, 8, 8, 32]}
FORMULA, K = "y ~ k * x", 8**0.5  # the geometric mean of y / x
UNITS = pint.UnitRegistry()
UNITS.define("cubit = 500 mm")


@pytest.fixture(scope="module")
def result():
    return fit(COLUMNS, FORMULA, bootstrap=0)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (COLUMNS, {}),
        (pd.DataFrame(COLUMNS).to_dict("records"), {"robust": None}),
        (COLUMNS, {"start": pd.Series({"k": 1}), "bounds": {"k": np.array([0, 9])}}),
        (COLUMNS, {"seed": np.int64(1), "plain_numbers": np.True_, "bounds": {"k": [0, None]}}),
    ],
)
def test_a_convertible_argument_is_accepted(data, options):
    assert fit(data, FORMULA, bootstrap=0, **options).coefficients["k"].estimate == approx(K)


def test_any_path_is_taken():
    assert len(load(PurePosixPath(__file__).parents[2] / "examples/shear-tests.csv")) == 48


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: fit(COLUMNS, FORMULA, bounds={"k": 0}), "bounds takes a dict .* a pair"),
        (lambda _: fit(COLUMNS, FORMULA, bounds={"k": "01"}), "bounds takes"),
        (lambda _: fit(COLUMNS, FORMULA, start=[1, 1]), r"start takes a dict .* not \[1, 1\]"),
        (lambda _: fit(COLUMNS, FORMULA, fix={"k": 2 * UNITS.MPa}), "fix takes"),
        (lambda _: fit(COLUMNS, FORMULA, where=np.ones(4, bool)), "where takes text"),
        (lambda _: fit(COLUMNS, FORMULA, functions=[abs]), "functions takes"),
        (lambda _: fit({"x": [1], "y": [1, 2]}, FORMULA), "columns of one length"),
        (lambda _: compare(COLUMNS, [abs]), "formulas takes"),
        (lambda result: factor(result, method="aisi"), "factor: data takes .* not an Analysis"),
        (lambda _: factor(COLUMNS, FORMULA, method="AISI"), "Did you mean aisi"),
        (lambda _: merge("a.csv", "both"), "data takes a list"),
        (lambda _: query(None), "sql takes text, not None"),
        (lambda _: remove(["a"]), "name takes text"),
        (lambda _: contents(["winter"]), "each of words"),
        (lambda _: reliability(Variable("normal", 3, 1), 1), "each of loads takes a Variable"),
        (lambda result: ratio_chart(result.fit), "takes an Analysis, not a FitResult"),
        (lambda result: write_report("page.html", result), "takes an Analysis"),
    ],
)
def test_anything_else_is_refused_by_name(result, call, message):
    with pytest.raises(InputError, match=message):
        call(result)


def test_a_public_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(fit)) is fit


@pytest.mark.parametrize(
    "changed",
    [
        {"E": 2e5 * UNITS.N / UNITS.mm**2},
        {"E": 2e11 * UNITS.kg * UNITS.m**-1 * UNITS.s**-2},
        {"E": "2e5 N / mm ** 2"},
        {"b": 0.4 * UNITS.cubit},
        {"b": [0.2 * UNITS.m, 200 * UNITS.mm]},
        {"b": ([20], UNITS.cm)},
    ],
)
def test_a_theory_takes_quantities_from_any_registry(changed):
    given = {"b": "200mm", "t": "1mm", "E": "200GPa", "s": "350MPa"}
    expected = theory("winter-effective-width", **given)["b_e"]
    assert theory("winter-effective-width", **given | changed)["b_e"] == approx(expected)
