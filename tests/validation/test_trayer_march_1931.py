"""Trayer and March's flanges, columns and beams against closed forms and their own figures."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

from strutcal.calibration.theories.outstanding_flange import TERMS, orthotropic_flange
from strutcal.data import InputError, load
from strutcal.pipelines import compare, fit, theory
from strutcal.pipelines.audits import run_audit

FLANGE = {"b": 10, "h": 1, "E": 1}
# The paper's spruce with its rings at 45°, over E.
SPRUCE = {"E_y": 0.01875 / 1.95, "G": 0.0851 / 1.95, "nu": 0.494}


def spruce(rings=45, **inputs):
    return theory("spruce-flange", rings=(rings, "deg"), **FLANGE | inputs)


def exact_k(c_b, epsilon, E_y, G, nu, bracket):
    """The root of the boundary conditions' determinant on eq. 40, with b = 1 and D₁ = 1."""
    wave, poisson = (np.pi / c_b) ** 2, 1 - nu**2 * E_y
    torsion = 2 * G * poisson / E_y

    def determinant(k):
        middle = (nu + torsion) * wave
        reach = np.sqrt(middle**2 + (12 * poisson * k * wave - wave**2) / E_y)
        alpha, beta = np.sqrt(reach + middle), np.sqrt(reach - middle)
        r = np.array([alpha, -alpha, 1j * beta, -1j * beta])
        free = np.exp(r) * [r**2 - nu * wave, r**3 - (nu + 2 * torsion) * wave * r]
        return np.linalg.det([r**0, E_y * r**2 - epsilon * r, *free]).imag

    return brentq(determinant, *bracket, xtol=1e-12)


class TestFlange:
    @pytest.mark.parametrize("epsilon", [0.001, 0.01, 0.1, 1e6])
    @pytest.mark.parametrize("c_b", [4, 7])
    def test_solves_the_differential_equation(self, c_b, epsilon):
        inputs = FLANGE | SPRUCE | {"epsilon": epsilon, "a": 10 * c_b, "waves": 1}
        exact = exact_k(c_b, epsilon, **SPRUCE, bracket=(0.055, 0.2))
        assert theory("orthotropic-flange", **inputs)["k"] == approx(exact, rel=1e-7)

    @pytest.mark.parametrize(
        ("rings", "hinged", "fixed", "c_b"),
        [(90, 0.053, 0.228, 3.25), (45, 0.044, 0.117, 5.1), (0, 0.037, 0.164, 3.8)],
    )
    def test_the_papers_minima(self, rings, hinged, fixed, c_b, validate):
        validate(
            f"Least k of a hinged flange, rings at {rings}°",
            spruce(rings, edge="hinged")["k"],
            approx(hinged, abs=5e-4),
        )
        validate(
            f"Least k of a fixed flange, rings at {rings}°",
            spruce(rings, edge="fixed")["k"],
            approx(fixed, abs=5e-4),
        )
        assert spruce(rings, edge="fixed")["c"] == approx(10 * c_b, rel=0.01)

    def test_k_is_0_07_near_a_fixity_of_0_01(self):
        assert brentq(lambda e: spruce(epsilon=e)["k"] - 0.07, 1e-3, 0.1) == approx(0.01, rel=0.05)
        assert 70 < spruce(epsilon=0.01)["c"] < 80

    def test_the_classical_plate_coefficients(self):
        plate = np.pi**2 / (12 * (1 - 0.3**2))
        hinged = theory("isotropic-flange", **FLANGE)
        assert hinged["k"] / plate == approx(6 * (1 - 0.3) / np.pi**2, rel=1e-6)
        assert hinged["k"] / plate == approx(0.425, abs=6e-4)
        assert hinged["c"] == np.inf
        assert theory("isotropic-flange", edge="fixed", **FLANGE)["k"] / plate == approx(1.28, 1e-3)

    @pytest.mark.parametrize(
        "support",
        [
            {"edge": "hinged"},
            {"edge": "fixed"},
            {},
            *({"epsilon": 0, "GK": g} for g in (0.05, 0.2)),
        ],
    )
    def test_finds_the_weakest_number_of_waves(self, support):
        lengths = np.linspace(10, 400, 27)
        each = spruce(a=lengths, waves=np.arange(1, 12)[:, None], **support)["k"]
        assert spruce(a=lengths, **support)["k"] == approx(each.min(axis=0), rel=1e-9)
        assert spruce(**support)["k"] <= each.min()

    def test_torsional_rigidity_gives_t_25_the_waves_of_table_xvi(self):
        GK = 0.572 / 15.6 / 4
        column = spruce(b=3.215, h=0.506, a=120, epsilon=0, GK=GK, method="two-term")
        assert column["k"] == approx(0.102, rel=0.02)
        assert column["c"] in (24, 30, 40)  # over which the table's k is level

    @pytest.mark.parametrize("edge", ["hinged", "elastic", "fixed"])
    def test_converges_from_above(self, edge):
        numbers = FLANGE | SPRUCE | {"epsilon": 0.01, "GK": 0, "a": [2, 10, 50, 500], "waves": 1}
        arrays = dict(zip(numbers, np.broadcast_arrays(*numbers.values()), strict=True))
        coarse, usual, fine = (
            orthotropic_flange(**arrays, edge=edge, method="exact", terms=terms)[1]
            for terms in (2, TERMS, 20)
        )
        assert (coarse > usual).all()
        assert usual == approx(fine, rel=1e-4)

    @pytest.mark.parametrize("inputs", [{"waves": 2}, {"a": 50, "waves": 1.5}, {"rings": 100}])
    def test_refuses_the_impossible(self, inputs):
        with pytest.raises(InputError, match="needs"):
            spruce(**inputs)

    def test_a_flange_that_overflows_spoils_no_other(self):
        k = spruce(h=[1e-200, 1], GK=1e-9, edge="elastic")["k"]
        assert np.isnan(k[0]) and k[1] == approx(0.07, rel=0.01)

    def test_the_default_wood_is_the_archived_spruce(self):
        archived = load("trayer-march-spruce").iloc[0]
        given = {n: (archived[n], "psi") for n in ("E_L", "E_R", "E_T", "G_LR", "G_LT", "G_RT")}
        given |= {n: archived[n] for n in ("nu_LR", "nu_LT", "nu_RT")}
        own, default = (
            theory("wood-plate-constants", **inputs) for inputs in (given, {"E_L": "1.95e6psi"})
        )
        assert [default[name] for name in own.outputs] == approx([own[n] for n in own.outputs])


class TestTwisting:
    @pytest.mark.parametrize("ratio", [1, 1.9, 3, 10])
    def test_a_rectangle_against_the_double_series(self, ratio):
        m, n = np.meshgrid(*[np.arange(1.0, 800, 2)] * 2)
        beta = 256 / np.pi**6 * (1 / (m**2 * n**2 * (m**2 + (n / ratio) ** 2))).sum()
        assert theory("rectangle-torsion", d=[ratio, 1], b=[1, ratio])["beta"] == approx(beta, 1e-6)

    @pytest.mark.parametrize(
        ("fillet", "K", "stress", "P"), [(0, 0.572, 2072, 14000), (0.25, 0.722, 2610, 18300)]
    )
    def test_column_t_25(self, fillet, K, stress, P, validate):
        section = theory("cruciform-torsion", b=3.215, h=0.506, fillet=fillet)
        stiffening = section["stiffening"]
        p = theory("column-twisting", b=3.215, h=0.506, E=1901000, stiffening=stiffening)["p"]
        validate(
            f"Column T-25, fillet {fillet}: K, stress, load",
            (section["K"], p, p * section["A"]),
            approx((K, stress, P), rel=0.006),
        )

    def test_the_fillets_stiffen_t_25_as_measured(self):
        measured = load("trayer-march-columns")["stiffening"].dropna().item()
        section = theory("cruciform-torsion", b=3.215, h=0.506, fillet=0.25)
        assert section["stiffening"] == approx(measured, rel=0.025)

    def test_stiffening_helps_only_until_the_flanges_wrinkle(self):
        twisting = theory("column-twisting", stiffening=3, **FLANGE)["p"]
        assert twisting == theory("flange-wrinkling", **FLANGE)["p"] == approx(0.07 / 100)


class TestBeams:
    @pytest.mark.parametrize("spread", [0.25, 0.5, 0.75])
    def test_case_11_is_a_close_rule_for_two_loads_together(self, spread):
        Q = theory("lateral-buckling", load="central", L=1, EI=1, GK=1, spread=spread)["Q_cr"]
        assert Q * (1 - spread) / 16.9 + Q * spread / 28.3 == approx(1, rel=0.01)

    def test_the_secant_modulus_against_its_closed_form(self):
        """With n = 2 and no warping, M² (1 + 3M/7) = (π/L)²."""
        spans = np.array([0.1, 1, 10, 1000])
        beam = {"load": "moment", "EI": 1, "GK": 1, "S": 1, "sigma_07": 1, "n": 2}
        solved = theory("lateral-buckling-secant", L=spans, **beam)
        M = solved["M_cr"]
        assert spans * M * np.sqrt(1 + 3 * M / 7) == approx(np.pi)
        assert solved["secant"] == approx(1 / (1 + 3 * M / 7))

    def test_the_secant_modulus_changes_nothing_at_a_low_stress(self):
        beam = {"load": "uniform", "L": 3, "EI": 2, "GK": 1, "EIw": 0.5, "height": 0.1}
        inelastic = theory("lateral-buckling-secant", S=1, sigma_07=100, n=30, **beam)
        assert inelastic["M_cr"] == approx(theory("lateral-buckling", **beam)["M_cr"])

    @pytest.mark.parametrize(("table", "least", "most"), [("III", 0.93, 1.36), ("IV", 0.64, 0.99)])
    def test_the_range_of_test_over_theory(self, table, least, most):
        beams = load("trayer-march-i-beams").query("table == @table").dropna(subset="M_test")
        inputs = {"L": beams.L, "EI": beams.EI_test, "GK": beams.GK_test, "ends": beams.ends}
        EIw = beams.EI_flange * beams.h2 / 2
        moments = theory("lateral-buckling", load="moment", EIw=EIw, **inputs)["M_cr"]
        printed = beams.M_calc.notna()
        assert moments[printed] == approx(beams.M_calc[printed].to_numpy(), rel=0.006)
        ratios = beams.M_test / moments
        assert (ratios.min(), ratios.max()) == approx((least, most), abs=0.006)

    def test_warping_is_needed_to_explain_the_centre_loaded_beams(self):
        assert compare("trayer-march-centre-loaded-beams").models[0].name.startswith("Case 21")


@pytest.mark.parametrize(
    ("name", "agreeing"),
    [
        ("buckling-factors", 120),
        ("column-waves", 7),
        ("isotropic-flanges", 62),
        ("spruce-at-45", 4),
        ("spruce-flanges", 66),
        ("torsion-factors", 28),
        ("twisting-example", 12),
    ],
)
def test_each_printed_cell_agrees_or_has_evidence_against_it(name, agreeing):
    audit = run_audit(f"trayer-march-{name}")
    assert audit.agreeing == agreeing
    assert all(cell.evidence for cell in audit.disagreeing)


class TestRefit:
    @staticmethod
    def k(beams=None):
        options = {} if beams is None else {"on": beams}
        return fit("trayer-march-wrinkling", **options).coefficients["k"]

    def test_is_indirect_and_shows_k_against_fixity(self):
        found = fit("trayer-march-wrinkling")
        series = [v.fit.coefficients["k"].estimate for v in found.variants if v.series]
        assert found.indirect and found.n == 5
        assert series == sorted(series)
        # A hinged flange's k is G/E, whose five values are worked by hand from Table II.
        assert series[0] == approx(np.prod([0.053, 0.104, 0.048, 0.064, 0.040]) ** 0.2, rel=0.01)

    @pytest.mark.parametrize("G_E", [0.0436, 0.09])
    def test_recovers_the_k_of_synthetic_beams(self, G_E):
        beams = load("trayer-march-rectangular-beams").query('table == "II"').copy()
        beams["b"], beams["EI_test"] = 1.0, beams.EI_calc
        scatter = np.exp([-0.02, 0.01, 0, -0.01, 0.02])
        beams["GK_test"] = beams.EI_test * 12 * 0.29832 * G_E * scatter  # β from Table I
        material = SPRUCE | {"G": G_E}
        known = min(
            exact_k(c_b, 0.01, **material, bracket=(0.03, 0.2)) for c_b in np.arange(7, 9, 0.1)
        )
        assert self.k(beams).estimate == approx(known, rel=1e-3)

    def test_moves_when_one_beam_moves(self):
        beams = load("trayer-march-rectangular-beams")
        beams.loc[beams.beam == "R-111", "GK_test"] *= 1.5
        assert self.k(beams).estimate > 1.04 * self.k().estimate

    @pytest.mark.parametrize("formula", ["p ~ k * E * (h/b)^2", "p ~ flange-wrinkling(b, h, E, k)"])
    def test_the_direct_regression_recovers_k_from_synthetic_flanges(self, formula):
        random = np.random.default_rng(1931)
        b, h, E = random.uniform([1.5, 0.1, 1.4e6], [3, 0.25, 2e6], (40, 3)).T
        p = 0.062 * E * (h / b) ** 2 * random.lognormal(0, 0.08, 40)
        flanges = pd.DataFrame({"p": p, "E": E / 1000, "h": h * 25.4, "b": b})
        flanges.attrs["units"] = {"p": "psi", "E": "ksi", "h": "mm", "b": "in"}
        low, high = fit(flanges, formula, errors="log").coefficients["k"].interval
        assert 0.058 < low < 0.062 < high < 0.066
