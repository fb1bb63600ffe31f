"""EN 1990:2002 Annex D and AISI S100-16 K2.1.1, against tables and independent calculations."""

import numpy as np
import pandas as pd
import pytest

from strutcal.data import InputError
from strutcal.pipelines import factor

COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 20, 30)
TABLES_D1_AND_D2 = {
    ("k_n", 0.05): (2.31, 2.01, 1.89, 1.83, 1.80, 1.77, 1.74, 1.72, 1.68, 1.67),
    ("k_n", None): (None, None, 3.37, 2.63, 2.33, 2.18, 2.00, 1.92, 1.76, 1.73),
    ("k_dn", 0.05): (4.36, 3.77, 3.56, 3.44, 3.37, 3.33, 3.27, 3.23, 3.16, 3.13),
    ("k_dn", None): (None, None, None, 11.40, 7.85, 6.36, 5.07, 4.51, 3.64, 3.44),
}
# From a 2025 JRC workshop as worked in henri421/blog, and from Simson987/open-fem2d-studio.
FOUR_TESTS = [312, 301, 308, 306]
SIX_TESTS = [14.2, 15.8, 13.5, 16.1, 14.9, 15.3]
# Synthetic, with results from a separate calculation: no published example of D8 was found.
R_T = [100, 120, 150, 180, 200, 240, 260, 300, 340, 400]
R_E = [112, 118, 171, 190, 236, 245, 299, 312, 398, 430]


def of_property(values, **options):
    return factor(pd.DataFrame({"x": values}), method="en1990-d7", column="x", **options).main


def of_model(r_e, r_t, **options):
    return factor(pd.DataFrame({"r_e": r_e, "r_t": r_t}), "r_e ~ r_t", **options).main


def of_statistics(n, P_m, V_P, **options):
    """AISI's factor from synthetic tests with exactly this mean and scatter."""
    z = np.resize([-1.0, 1.0], n)
    ratios = P_m * (1 + V_P * (z - z.mean()) / z.std(ddof=1))
    predicted = np.geomspace(1, 100, n)
    return of_model(ratios * predicted, predicted, method="aisi", **options)


@pytest.mark.parametrize(("symbol", "known_cov"), TABLES_D1_AND_D2)
def test_tables_d1_and_d2(symbol, known_cov, validate):
    for n, printed in zip(COUNTS, TABLES_D1_AND_D2[symbol, known_cov], strict=True):
        if printed:
            result = of_property(np.linspace(99, 101, n), known_cov=known_cov)
            validate(
                f"Tables D1 and D2: {symbol}, n = {n}, V {'known' if known_cov else 'unknown'}",
                result[symbol],
                pytest.approx(printed, abs=0.03),
            )


@pytest.mark.parametrize(
    ("values", "options", "X_k"),
    [
        (FOUR_TESTS, {"known_cov": 0.01}, "301.11"),
        (FOUR_TESTS, {"set": {"V_min": 0}}, "294.72"),
        (FOUR_TESTS, {}, "226.04"),
        (SIX_TESTS, {"set": {"V_min": 0}}, "12.826748"),
        (SIX_TESTS, {"set": {"V_min": 0}, "distribution": "lognormal"}, "12.924543"),
    ],
)
def test_d7_worked_examples(values, options, X_k, validate):
    result = of_property(values, **options)
    printed = pytest.approx(float(X_k), abs=0.5 / 10 ** len(X_k.split(".")[1]))
    quantity = f"D7 worked example: X_k of {len(values)} tests, `{options or 'defaults'}`"
    validate(quantity, result["characteristic"], printed)
    assert any("minimum scatter governs" in warning for warning in result.warnings) == (not options)


@pytest.mark.parametrize(("known_cov", "k_n", "k_dn"), [(0.1, 1.77, 3.33), (None, 2.18, 6.36)])
def test_d7_lognormal_with_v_known_or_at_its_floor(known_cov, k_n, k_dn):
    result = of_property(SIX_TESTS, distribution="lognormal", known_cov=known_cov)
    median, s_y = np.prod(SIX_TESTS) ** (1 / 6), np.sqrt(np.log(1.01))
    assert result["characteristic"] == pytest.approx(median * np.exp(-k_n * s_y), rel=1e-3)
    assert result["design"] == pytest.approx(median * np.exp(-k_dn * s_y), rel=1e-3)


@pytest.mark.parametrize(("n", "reason"), [(3, "needs 4 tests"), (4, "at or below zero")])
def test_d7_gives_a_reason_in_place_of_an_impossible_design_value(n, reason):
    result = of_property(FOUR_TESTS[:n])
    assert result.to_dict()["design"] is None
    assert reason in result.warnings[-1]


def test_d8_with_few_tests(validate):
    given = {"V_rt": 0.076158, "k_n": 1.92, "k_dn": 4.51}
    result = of_model(R_E, R_T, method="en1990-d8", set=given)
    found = [result[s] for s in ("b", "V_delta", "characteristic", "design", "gamma_M")]
    validate(
        "D8 by a separate calculation, for want of an example: b, V_δ, r_k, r_d, γ_M",
        found,
        pytest.approx([1.097968, 0.062700, 0.919145, 0.763494, 1.203867], abs=1e-6),
    )


def test_d8_with_many_tests_takes_the_tables_last_column():
    result = of_model(R_E * 10, R_T * 10, method="en1990-d8", cov={"r_t": 0.07})
    V_delta_squared = np.exp(np.log(np.divide(R_E * 10, R_T * 10)).var(ddof=1)) - 1
    Q = np.sqrt(np.log(1 + V_delta_squared + 0.07**2))
    assert (result["k_n"], result["k_dn"]) == (1.64, 3.04)
    assert result["characteristic"] == pytest.approx(1.097968 * np.exp(-1.64 * Q - Q**2 / 2))
    assert result["gamma_M"] == pytest.approx(np.exp(1.4 * Q))


# From phamthaos89104-glitch/pinn, which leaves out the floor in its last row and prints 1.1086.
@pytest.mark.parametrize(
    ("n", "P_m", "V_P", "given", "phi"),
    [
        (156, 1.1352, 0.2883, {}, 0.7416),
        (45, 1.0199, 0.1800, {}, 0.8012),
        (22, 1.1298, 0.4707, {}, 0.4669),
        (13, 1.2067, 0.0246, {}, 1.0823),
        (13, 1.2067, 0.0246, {"V_min": 0}, 1.1086),
    ],
)
def test_aisi_members_by_lrfd(n, P_m, V_P, given, phi, validate):
    result = of_statistics(n, P_m, V_P, set=given)
    validate(
        f"φ in phamthaos89104-glitch/pinn: n = {n}, V_P = {V_P}{', no minimum' if given else ''}",
        result["phi"],
        pytest.approx(phi, abs=1e-4),
    )
    assert result["Omega"] == pytest.approx(1.6 / phi, abs=1e-3)
    assert any("minimum scatter governs" in warning for warning in result.warnings) == (
        phi == 1.0823
    )


@pytest.mark.parametrize(
    ("component", "basis", "C_phi", "beta_0", "V_F"),
    [
        ("connection", "lrfd", 1.52, 3.5, 0.15),
        ("member", "lsd", 1.42, 3.0, 0.05),
        ("connection", "lsd", 1.42, 4.0, 0.15),
    ],
)
def test_aisi_with_three_tests(component, basis, C_phi, beta_0, V_F):
    phi = C_phi * 1.1 * np.exp(-beta_0 * np.sqrt(0.01 + V_F**2 + 5.7 * 0.01 + 0.0441))
    result = of_statistics(3, 1.0, 0.1, component=component, basis=basis, phi=phi)
    assert (result["phi"], result["beta"]) == pytest.approx((phi, beta_0))
    assert all(step.confirmed for step in result.steps)
    assert (result.to_dict()["Omega"] is None) == (basis == "lsd")


@pytest.mark.parametrize(
    ("components", "row"),
    [
        (["member"], (2.5, 1.10, 0.10, 1.00, 0.05)),
        (["combined-forces"], (2.5, 1.05, 0.10, 1.00, 0.05)),
        (["other-member"], (2.5, 1.00, 0.10, 1.00, 0.05)),
        (["weld", "screw", "power-actuated"], (3.5, 1.10, 0.10, 1.00, 0.10)),
        (["bolt"], (3.5, 1.10, 0.08, 1.00, 0.05)),
        (["connection"], (3.5, 1.10, 0.10, 1.00, 0.15)),
        (["to-concrete"], (3.5, 1.10, 0.10, 0.90, 0.10)),
        (["to-wood"], (3.5, 1.10, 0.15, 1.00, 0.15)),
    ],
)
def test_aisi_s_table_of_components(components, row):
    beta_0, M_m, V_M, F_m, V_F = row
    phi = 1.52 * M_m * F_m * np.exp(-beta_0 * np.sqrt(V_M**2 + V_F**2 + 5.7 * 0.01 + 0.0441))
    for component in components:
        assert of_statistics(3, 1.0, 0.1, component=component)["phi"] == pytest.approx(phi)


def test_aisi_floors_a_given_scatter_too():
    assert of_statistics(13, 1.0, 0.2, set={"V_P": 0.02})["V_P"] == 0.065


def test_a_k_that_is_set_holds_for_the_tests_at_hand_only():
    free, table = (
        of_model(R_E, R_T, method="en1990-d8", set=given)
        for given in ({}, {"k_n": 1.92, "k_dn": 4.51})
    )
    assert table.by_tests[0].value == table["gamma_M"]
    assert table.by_tests[1:] == free.by_tests[1:]


def test_a_subset_may_take_its_k_from_the_whole_series():
    options = {"method": "en1990-d8", "group": "r_t > 160"}
    assert of_model(R_E, R_T, **options).subsets[0].value is None
    small = of_model(R_E, R_T, subset_rule=True, **options).subsets[0]
    s = np.log(np.divide(R_E, R_T))[:3].std(ddof=1)
    assert (small.n, small.value) == (3, pytest.approx(np.exp((4.51 - 1.92) * s), rel=1e-3))
    alone = of_model(R_E[:3], R_T[:3], method="en1990-d8", set={"n_series": 10})
    assert alone["gamma_M"] == pytest.approx(small.value)
    with pytest.raises(InputError, match="needs subsets"):
        of_model(R_E, R_T, method="en1990-d8", subset_rule=True)
