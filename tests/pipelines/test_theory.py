import math

import numpy as np
import pint
import pytest
from pytest import approx

from strutcal.calibration.theories import catalogue
from strutcal.data import InputError, expression, units
from strutcal.pipelines import theory

PLATE = {"b": "200mm", "t": "1mm", "E": "200GPa", "s": "350MPa"}
REACH = math.sqrt(200e3 / 350)
WIDTH = 1.9 * REACH * (1 - 0.475 * REACH / 200)


def test_outputs_come_in_the_units_system_of_the_inputs(strutcal):
    def outputs(*inputs):
        return strutcal("theory", "winter-effective-width", *inputs, "--json").json["outputs"][
            "b_e"
        ]

    si, us = (
        outputs("b=0.2m", "t=1mm", "E=200GPa", "s=350N/mm²"),
        outputs("b=200in", "t=1in", "E=200000ksi", "s=350000psi"),
    )
    assert (si["value"], si["unit"]) == (approx(WIDTH), "mm")
    assert (us["value"], us["unit"]) == (approx(WIDTH), "in")


def test_inputs_may_be_arrays_pairs_quantities_or_bare_numbers():
    arrays = {"b": ([0.2, 0.002], "m"), "t": pint.Quantity(np.ones(2), "mm")}
    assert theory("winter-effective-width", **PLATE | arrays)["b_e"] == approx([WIDTH, 2])
    bare = theory("winter-effective-width", b=0.2, t=1e-3, E=200e9, s=350e6).outputs["b_e"]
    assert (bare.value, bare.unit) == (approx(WIDTH / 1000), None)


def test_outside_its_range_a_theory_warns():
    assert not theory("winter-effective-width", **PLATE).warnings
    assert "b / t" in theory("winter-effective-width", **PLATE | {"b": "2m"}).warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": "-1mm"}, "t > 0"),
        ({"t": ([1, 0], "mm")}, r"t > 0 \(at index 1\)"),
        ({"t": "1MPa"}, "not MPa"),
        ({"t": "1"}, "No unit is given"),
        ({"t": "1,2mm"}, "not a number"),
        ({"t": "1e999mm"}, "finite"),
        ({"T": "1mm"}, "Did you mean t"),
        ({"b": ([1, 2], "m"), "t": ([1, 2, 3], "mm")}, "differ in length"),
    ],
)
def test_impossible_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        theory("winter-effective-width", **PLATE | change)


@pytest.mark.parametrize("name", catalogue())
def test_a_theory_states_its_limits_in_its_own_symbols(name):
    stated = catalogue()[name]
    for rules, known in (
        (stated.requirements(), stated.inputs),
        (stated.valid, stated.inputs | stated.outputs),
    ):
        assert set(expression.names(*map(expression.parse, rules))) <= {*known, "pi"}
    for symbol in (*stated.inputs.values(), *stated.outputs.values()):
        assert units.scale(symbol.unit) == 1
