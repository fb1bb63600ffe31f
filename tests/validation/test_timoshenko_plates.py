"""Web plates against closed forms, an independent double sine series, and Timoshenko's figures."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from strutcal.calibration.evaluation import evaluate
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theories.plate_solver import (
    CLAMPED,
    Plates,
    buckling_factor,
    least_stiffener,
)
from strutcal.data import InputError, load
from strutcal.pipelines.audits import run_audit

ENDLESS = 1e9
# With these, π²D/(b²t) is one, so that a critical stress is its own coefficient.
UNIT_PLATE = {"b": 1.0, "t": 0.01, "E": 12 * 0.91 / np.pi**2 * 1e4}
FIVE_TERMS = [(1, 1), (2, 2), (1, 3), (3, 1), (3, 3)]
MANY_TERMS = list(product(range(1, 29), range(1, 13)))


def theory(name, **inputs):
    return evaluate(catalogue()[name], inputs)


def sine_series(a, terms, sigma=0.0, tau=1.0, gamma=0.0, bays=2):
    """The classical solution for a hinged plate in shear and pure bending, in equal bays."""
    p, q = np.array(terms, dtype=float).T
    m, n = p[:, None], q[:, None]
    at_stiffener = sum(np.sin(m * x) * np.sin(p * x) for x in np.pi * np.arange(1, bays) / bays)
    stiffness = np.diag((p**2 / a**2 + q**2) ** 2) + 2 * gamma * (n == q) * n**4 * at_stiffener
    along = (m + p) % 2 * m * p / np.where(m == p, 1, m**2 - p**2)
    gap = np.where(n == q, 1, q**2 - n**2)
    across = (n + q) % 2 * n * q / gap
    work = 32 * tau / a * along * across + 16 * sigma * (m == p) * m**2 / a**2 * across / gap
    return np.pi**2 / np.linalg.eigvals(np.linalg.solve(stiffness, work)).real.max()


def combined(**inputs):
    return theory("plate-combined-buckling", **UNIT_PLATE, **inputs)["factor"]


class TestClosedForms:
    @pytest.mark.parametrize(
        ("psi", "edges", "k"),
        [(1, "hinged", 4), (1, "clamped", 6.97), (0, "hinged", 7.81), (-1, "hinged", 23.9)],
    )
    def test_an_endless_strip_under_direct_stress(self, psi, edges, k):
        result = theory("plate-bending-buckling", a=ENDLESS, psi=psi, edges=edges, **UNIT_PLATE)
        assert (result["k"], result["sigma_cr"]) == approx((k, k), rel=1e-3)

    @pytest.mark.parametrize("a", [0.06, 0.5, 1, 2**0.5, 3.3, 14.5, 41.5, 999.5])
    def test_compression_at_any_length(self, a):
        m = np.arange(1, 2000)
        result = theory("plate-bending-buckling", a=a, psi=1, **UNIT_PLATE)
        assert result["k"] == approx(((m / a + a / m) ** 2).min(), rel=1e-8)

    def test_an_endless_strip_in_shear(self, validate):
        validate(
            "Infinite strip in shear, hinged: k",
            theory("plate-shear-buckling", a=ENDLESS, **UNIT_PLATE)["k"],
            approx(5.34, 1e-3),
        )
        validate(
            "Infinite strip in shear, clamped: k",
            combined(a=ENDLESS, sigma=0, tau=1, edges="clamped"),
            approx(8.98, rel=1e-3),
        )


class TestShear:
    def test_a_panel_in_its_own_units(self):
        result = theory("plate-shear-buckling", a="1.5m", b="1m", t="8mm", E="210GPa", nu="0.3")
        assert result["k"] == approx(7.07, abs=0.005)
        assert result["tau_cr"] == approx(7.07 * 189_800 * 0.008**2, rel=1e-3)

    @pytest.mark.parametrize("a", [1e-5, 0.02, 0.4, 0.9])
    def test_turning_a_panel_leaves_its_stress_and_refers_k_to_b(self, a):
        tall, wide = (
            theory("plate-shear-buckling", a=x, b=y, t=1e-7, E=1) for x, y in ((a, 1), (1, a))
        )
        assert tall["tau_cr"] == approx(wide["tau_cr"], rel=1e-9)
        assert tall["k"] == approx(wide["k"] / a**2, rel=1e-9)

    def test_a_longer_panel_is_never_stronger(self):
        k = theory("plate-shear-buckling", a=np.geomspace(0.01, 3000, 120), **UNIT_PLATE)["k"]
        assert np.all(np.diff(k) < 1e-5)

    def test_six_sine_terms_explain_table_6(self):
        table = load("timoshenko-plate-shear")
        short = [sine_series(a, [*FIVE_TERMS, (4, 2)]) for a in table["h_d"]]
        assert short == approx(table["K"].to_numpy(), rel=0.01)


class TestSolver:
    @pytest.mark.parametrize(
        ("a", "sigma", "tau", "gamma"),
        [(1, 0, 1, 0), (0.5, 0, -1, 0), (3, 0, 1, 0), (0.8, 1, 0, 0), (2, 3, 1, 0), (1.5, 2, 1, 4)],
    )
    def test_agrees_with_a_double_sine_series(self, a, sigma, tau, gamma):
        I_s = gamma * a * 0.01**3 / (12 * 0.91)
        expected = sine_series(a, MANY_TERMS, sigma, tau, gamma)
        assert combined(a=a, sigma=sigma, tau=tau, I_s=I_s) == approx(expected, rel=3e-4)

    @pytest.mark.parametrize(
        "load",
        [
            {"tau": 1},
            {"tau": 1, "restraint": CLAMPED},
            {"sigma": 1, "psi": -3, "restraint": CLAMPED},
            {"sigma": 3, "psi": -1, "tau": 1},
        ],
    )
    def test_converges_from_above_to_a_tenth_of_a_percent(self, load):
        plates = Plates(np.array([0.2, 1, 2.5, 8, 30]), **load)
        coarse, usual = buckling_factor(plates, waves=6, shapes=4), buckling_factor(plates)
        fine = buckling_factor(plates, waves=24, shapes=12)
        assert np.all((coarse >= usual * (1 - 1e-9)) & (usual >= fine * (1 - 1e-9)))
        assert usual == approx(fine, rel=1e-3)

    def test_a_plate_does_not_depend_on_its_neighbours_in_a_batch(self):
        lengths = np.array([3.4, 0.3, 50, 3.4, 1])
        alone = [buckling_factor(Plates(a, 2, -1, 1))[0] for a in lengths]
        assert buckling_factor(Plates(lengths, 2, -1, 1)) == approx(alone, rel=1e-12)

    @pytest.mark.parametrize("a", [0.5, 1, 2, 3.5, 10])
    def test_is_smooth_enough_for_derivatives_at_round_proportions(self, a):
        def slope(step):
            k = theory("plate-shear-buckling", a=[a - step, a + step], **UNIT_PLATE)["k"]
            return (k[1] - k[0]) / (2 * step)

        assert slope(1e-6) == approx(slope(1e-3), rel=1e-3)

    def test_refuses_the_impossible_and_warns_outside_its_range(self):
        with pytest.raises(InputError, match="unstressed"):
            combined(a=1, sigma=0, tau=0)
        assert "thick" in theory("plate-shear-buckling", a=1, b=1, t=0.2, E=1).warnings[0]


class TestStiffeners:
    def test_the_least_stiffener_gives_the_strength_of_a_half_panel(self):
        for d in (1, 0.75, 0.625, 0.5):
            gamma = theory("web-stiffener-rigidity", d=d, h=1, t=0.01)["gamma"]
            half = sine_series(d, MANY_TERMS)
            assert sine_series(2 * d, MANY_TERMS, gamma=gamma) == approx(half, rel=1e-3)
            assert sine_series(2 * d, MANY_TERMS, gamma=0.5 * gamma) < 0.997 * half

    def test_the_last_percent_of_strength_takes_most_of_the_last_rigidity(self):
        half = sine_series(0.5, MANY_TERMS)
        shares = [sine_series(1, MANY_TERMS, gamma=gamma) / half for gamma in (60, 1e6)]
        assert shares == approx([0.99, 1.004], abs=0.001)

    def test_the_rigidity_converges(self):
        lengths = np.array([1, 1.25, 2])
        plates = Plates(lengths, tau=buckling_factor(Plates(lengths / 2, tau=1)))
        assert least_stiffener(plates) == approx(least_stiffener(plates, waves=70), rel=0.015)

    def test_five_sine_terms_explain_table_9(self):
        for a, gamma in load("timoshenko-plate-stiffeners").to_numpy():
            half = sine_series(a / 2, MANY_TERMS)
            assert 1.005 < sine_series(a, FIVE_TERMS, gamma=gamma) / half < 1.065
            assert 0.835 < sine_series(a, MANY_TERMS, gamma=gamma) / half < 0.935

    def test_the_spacing_inverts_the_buckling_stress(self):
        d = np.array([0.2, 0.6, 1, 2.2, 6])
        tau_cr = theory("plate-shear-buckling", a=d, **UNIT_PLATE)["tau_cr"]
        spacing = theory("web-stiffener-spacing", h=1, t=0.01, E=UNIT_PLATE["E"], tau_cr=tau_cr)
        assert spacing["d"] == approx(d, rel=1e-7)

    def test_a_web_with_h_t_below_85_needs_none(self):
        stocky = theory("web-stiffener-spacing", h="80in", t="1in", E="30e6psi", tau_cr="20ksi")
        assert stocky["d"] == np.inf
        assert "no stiffeners" in stocky.warnings[0]


def test_six_equal_bays_need_47_in4_where_doubling_table_9s_criterion_gives_178():
    (repeats,) = run_audit("timoshenko-plate-stiffener-sizes").set_aside
    assert (repeats.count, repeats.cells[3].recomputed) == (16, approx(178, abs=1))
    terms, D = list(product(range(1, 61), range(1, 9))), 0.375**3 / (12 * 0.91)
    light, heavy = (sine_series(3, terms, gamma=I / (360 * D), bays=6) for I in (45, 49))
    assert light < sine_series(0.5, MANY_TERMS) < heavy


def test_the_worked_examples_in_bending(validate):
    def sigma_cr(a, h):
        return theory("plate-bending-buckling", a=a, b=h, t=0.5, E=30e6)["sigma_cr"]

    validate(
        "Bending, depth 50 in: critical stress, psi", sigma_cr(ENDLESS, 50), approx(64_800, abs=60)
    )
    validate(
        "Bending, depth 120 in: critical stress, psi",
        sigma_cr(ENDLESS, 120),
        approx(11_200, abs=50),
    )
    assert sigma_cr(60, 120) == approx(12_000, abs=50)
    assert sigma_cr(ENDLESS, 208 * 0.5) == approx(15_000, abs=50)


@pytest.mark.parametrize(
    ("table", "disagreeing"),
    [
        ("shear", 5),
        ("shear-stresses", 1),
        ("bending", 0),
        ("stiffeners", 4),
        ("stiffener-sizes", 0),
        ("spacings", 1),
        ("examples", 1),
    ],
)
def test_each_disagreeing_cell_has_its_evidence(table, disagreeing):
    cells = run_audit(f"timoshenko-plate-{table}").disagreeing
    assert len(cells) == disagreeing
    assert all(cell.evidence for cell in cells)
