"""FORM with a study's own loads, against pystra's calibration tests and closed forms."""

import numpy as np
import pandas as pd
import pytest

from strutcal.data import InputError
from strutcal.pipelines import factor

TESTS = pd.DataFrame({"P": [1.0, 2.3, 2.9, 4.6, 5.1, 6.9], "g": [1, 2, 3, 4, 5, 6]})
RESISTANCE = {"R_m": 1, "V_R": 0.15}


def form(**options):
    return factor(TESTS, "P ~ g", method="form", bootstrap=0, **options)


def permanent(nominal):
    return {"distribution": "normal", "bias": 1, "cov": 0.1, "nominal": nominal, "factor": 1.35}


def variable(nominal, cov, mean=None, std=None):
    load = {"distribution": "gumbel", "bias": 1, "cov": cov, "nominal": nominal, "factor": 1.5}
    if mean is None:
        return load
    at_any_time = {"distribution": "gumbel", "bias": mean, "cov": std / mean}
    return load | {"psi": 0.7, "point_in_time": at_any_time}


TWO = {
    "G": permanent(0.4),
    "Q1": variable(0.6, 0.2, 0.89, 0.2),
    "Q2": variable(0.3, 0.4, 0.77, 0.4),
}
THREE = {
    "G": permanent(0.2),
    "Q1": variable(0.6, 0.2, 0.887, 0.183),
    "Q2": variable(0.35, 0.3, 0.828, 0.278),
    "Q3": variable(0.25, 0.4, 0.802, 0.416),
}


@pytest.mark.parametrize(
    ("loads", "beta", "multipliers"),
    [
        ({"G": permanent(2), "Q": variable(3, 0.2)}, 3.8, [11.256]),
        ({"G": permanent(2), "Q": variable(3, 0.3)}, 4.3, [15.468]),
        ({"G": permanent(2), "Q": variable(3, 0.4)}, 4.8, [21.428]),
        (TWO, 4.3, [3.0431, 3.0477]),
        (THREE, 4.8, [3.5045, 3.4546, 3.3951]),
    ],
)
def test_pystras_multipliers(loads, beta, multipliers, validate):
    found = form(loads=loads, target_beta=beta, set=RESISTANCE)
    validate(
        f"pystra: multipliers for {len(loads)} loads at β = {beta}",
        [s.multiplier for s in found.situations],
        pytest.approx(multipliers, abs=1e-3),
    )


def test_the_factor_is_for_the_governing_combination_of_6_10():
    found = form(loads=TWO, target_beta=4.3, set=RESISTANCE)
    factored = 1.35 * 0.4 + 1.5 * 0.6 + 1.5 * 0.7 * 0.3
    assert (found.gamma_M, found.phi) == pytest.approx((3.0477 / factored, factored / 3.0477), 1e-4)
    assert [s.leading for s in found.situations] == ["Q1", "Q2"]
    assert found.situations[0].combination == "1.35 G + 1.5 Q1 + 1.05 Q2"
    assert found.predictive is None


def test_named_combinations_govern_in_turn_over_the_situations():
    law = {"distribution": "normal", "bias": 1}
    loads = {"G": law | {"cov": 0.1}, "Q": law | {"cov": 0.3, "nominal": [0.1, 2]}}
    combinations = {"6.10a": {"G": 1.35, "Q": 1.05}, "6.10b": {"G": 1.15, "Q": 1.5}}
    found = form(
        loads=loads, combinations=combinations, distribution="normal", phi=0.8, set=RESISTANCE
    )
    Q = np.array([0.1, 2])
    R = np.maximum(1.35 + 1.05 * Q, 1.15 + 1.5 * Q) / 0.8
    beta = (R - 1 - Q) / np.sqrt((0.15 * R) ** 2 + 0.1**2 + (0.3 * Q) ** 2)
    assert [s.beta for s in found.situations] == pytest.approx(beta)
    assert [(s.label, s.combination) for s in found.situations] == [
        ("Q = 0.1", "6.10a"),
        ("Q = 2", "6.10b"),
    ]


def test_the_default_loads_written_out_change_nothing():
    dead = {"distribution": "normal", "bias": 1.05, "cov": 0.1, "factor": 1.2}
    own = form(loads={"D": dead, "L": variable([0.5, 1, 2, 3, 5], 0.25) | {"factor": 1.6}})
    assert (own.phi, own.predictive.phi) == pytest.approx((form().phi, form().predictive.phi))


def test_a_saved_study_keeps_its_loads(tmp_path):
    TESTS.to_csv(tmp_path / "tests.csv", index=False)
    study = tmp_path / "study.toml"
    first = factor(tmp_path / "tests.csv", "P ~ g", method="form", loads=TWO, save_study=study)
    assert factor(study).situations == first.situations


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loads": {"S": {"distribution": "gumbel", "factor": 1.5}}}, "bias"),
        ({"loads": {"G": permanent(1) | {"factor": None}}}, "its factor or the combinations"),
        ({"loads": TWO, "combinations": {"a": {"G": 1.35}}}, "but not both"),
        ({"combinations": {"a": {"G": 1.35}}}, "not one of the loads"),
        ({"loads": TWO, "live_to_dead": [2]}, "leave out live_to_dead"),
        ({"loads": TWO, "set": {"V_L": 0.3}}, "no V_L to set"),
        ({"loads": {"G": permanent([1, 2]), "Q": variable([1, 2, 3], 0.2)}}, "one length"),
        ({"loads": {"G": permanent([1, 0])}}, "no combination has any load"),
        ({"loads": {"R": permanent(1)}}, "stands for the resistance"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        form(**options)
