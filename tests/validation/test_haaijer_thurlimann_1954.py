"""Plates in strain-hardening against closed forms and the paper's figures, in kips and inches."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from strutcal.calibration.evaluation import evaluate
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theories.plate_solver import CLAMPED, Plates, buckling_factor
from strutcal.data import InputError
from strutcal.pipelines import compare, fit
from strutcal.pipelines.audits import run_audit

ENDLESS = 1e9
RULES = ["bleich", "kaufmann", "deformation", "flow"]
STEEL = {"sigma_y": 35, "E": 30_000, "E_st": 900}
A7 = STEEL | {"G_ts": 2500}
ELASTIC = {"E_tx": 30_000, "E_ty": 30_000, "G_t": 30_000 / 2.6, "nu_x": 0.3, "nu_y": 0.3}
HARDENED = {"E_tx": 900, "E_ty": 1760, "G_t": 860, "nu_x": 0.5, "nu_y": 0.98}
EULER = np.pi**2 * 30_000 / (12 * 0.91)


def theory(name, **inputs):
    return evaluate(catalogue()[name], inputs)


def ritz(plate, moduli, beta=0, L=ENDLESS):
    inputs = {"plate": plate, "width": 1, "t": 1, "L": L, "beta": beta}
    return theory("orthotropic-plate-buckling", **inputs, **moduli)["sigma_cr"]


def eq_10(b_2t, L2_b, G):
    return (np.pi**2 * 900 / (12 * 0.75) / L2_b**2 + G) / b_2t**2


class TestOrthotropicPlates:
    @pytest.mark.parametrize(
        ("plate", "beta", "k"),
        [("flange", 0, 0.4255), ("flange", 1e6, 1.28), ("web", 0, 4), ("web", 1e300, 6.97)],
    )
    def test_elastic_moduli_give_the_classical_coefficients(self, plate, beta, k):
        assert ritz(plate, ELASTIC, beta) == approx(k * EULER, rel=1e-3)

    @pytest.mark.parametrize("beta", [0.1, 1, 10, 1e6])
    @pytest.mark.parametrize(("moduli", "least"), [(ELASTIC, 0.98), (HARDENED, 0.92)])
    def test_eqs_8_and_16_are_upper_bounds_at_any_restraint(self, moduli, least, beta):
        E_x, E_y, G, nu_x, nu_y = moduli.values()
        root, poisson, coupling = np.sqrt(E_x * E_y), nu_y * E_x + nu_x * E_y, 1 - nu_x * nu_y

        area = 1 / 3 + 0.23693 * beta + 0.04286 * beta**2
        flange = 2 * root * np.sqrt((2 * beta + 0.56712 * beta**2) / area)
        flange -= poisson * (0.0984 * beta + 0.0216 * beta**2) / area
        flange += 4 * G * coupling * (1 + 0.7954 * beta + 0.17564 * beta**2) / area
        assert least < ritz("flange", moduli, beta) / (flange / (12 * coupling)) < 1

        C1, C2 = 1 / 2 - 4 / np.pi**2, np.pi**2 / 60 + 1 / 4 - 4 / np.pi**2
        C3, C4 = 1 / 4 - 2 / np.pi**2, 5 / 12 - 4 / np.pi**2
        area = 1 / 4 + C1 * beta + C2 * beta**2
        web = 2 * root * np.sqrt((1 / 4 + (C1 + 2 / np.pi**2) * beta + C3 * beta**2) / area)
        web += (poisson + 4 * G * coupling) * (1 / 4 + C1 * beta + C4 * beta**2) / area
        assert 0.99 < ritz("web", moduli, beta) / (np.pi**2 * web / (12 * coupling)) < 1

    def test_a_hinged_flange_meets_the_exact_solution(self):
        """With so low a modulus across it, the leg of an angle bends, and eq. 10 is 6 % high."""
        D, twist, wave = 900 / (12 * 0.75), 4 * 2580 / 12, (np.pi / 2.74) ** 2
        H = D / 2 + twist / 2

        def free_edge(sigma):
            root = np.sqrt((H * wave) ** 2 - D * wave * (D * wave - sigma))
            p, q = np.sqrt((root + H * wave) / D), np.sqrt((root - H * wave) / D)
            moment, shear = wave / 2, wave * (1 / 2 + twist / D)
            hyperbolic = (p**2 - moment) * np.sinh(p) * q * (q**2 + shear) * np.cos(q)
            return hyperbolic - (q**2 + moment) * np.sin(q) * p * (p**2 - shear) * np.cosh(p)

        exact = brentq(free_edge, 2000, 3000)
        moduli = {"E_tx": 900, "E_ty": 900, "G_t": 2580, "nu_x": 0.5, "nu_y": 0.5}
        assert ritz("flange", moduli, L=2.74) == approx(exact, rel=1e-5)
        assert eq_10(1, 2.74, 2580) / exact == approx(1.06, abs=0.005)

    def test_eq_10_with_elastic_moduli_gives_0_425(self):
        inputs = {"b": 2, "t": 1, "L": ENDLESS, "nu_x": 0.3, "nu_y": 0.3}
        result = theory("hardening-flange-buckling", G_ts=30_000 / 2.6, E_st=30_000, **inputs)
        assert result["sigma_cr"] == approx(6 * 0.7 / np.pi**2 * EULER)

    def test_a_free_edge_converges(self):
        plates = Plates(np.array([0.5, 2, 40]), 1, D_x=0.03, D_1=0.05, D_xy=0.07, restraint=CLAMPED)
        fine = buckling_factor(plates, free_edge=True, shapes=16)
        assert buckling_factor(plates, free_edge=True) == approx(fine, rel=1e-4)

    def test_kaufmanns_moduli_are_refused_for_a_free_edge_only(self):
        moduli = {"E_tx": 900, "E_ty": 30_000, "G_t": 580, "nu_x": 0.5, "nu_y": 0.5}
        eq_18 = np.pi**2 / 12 * ((2 * np.sqrt(27e6) + 15_450) / 0.75 + 4 * 580)
        assert ritz("web", moduli) == approx(eq_18, rel=1e-6)
        with pytest.raises(InputError, match="free edge"):
            ritz("flange", moduli)


class TestModuli:
    @pytest.mark.parametrize(
        ("rule", "inputs", "printed"),
        [
            ("bleich", {}, (2000, 30_000, 0.05, 1.73)),
            ("kaufmann", {"nu": 0.5}, (580, 30_000, 0.5, 0.5)),
            ("deformation", {"eps_st": 0.0135}, (860, 1760, 0.5, 0.98)),
            ("deformation", {"eps_st": 0.0135, "sigma_y": 45}, (1110, 2000, 0.5, 1.10)),
            ("flow", {}, (11_500, 3300, 0.49, 1.82)),
        ],
    )
    def test_table_2(self, rule, inputs, printed):
        result = theory("plastic-moduli", moduli=rule, **STEEL | inputs)
        found = [result[name] for name in ("G_t", "E_ty", "nu_x", "nu_y")]
        assert found == approx(printed, rel=0.006, abs=0.005)

    @pytest.mark.parametrize("rule", RULES)
    def test_steel_that_never_softens_stays_isotropic(self, rule):
        result = theory("plastic-moduli", moduli=rule, sigma_y=3, E=30, E_st=30, nu=0.5, eps_st=0.1)
        assert [output.value for output in result.outputs.values()] == approx(
            [10, 30, 30, 0.5, 0.5]
        )


class TestCriticalStrain:
    def flange(self, b_t, **inputs):
        return theory("flange-critical-strain", b=b_t, t=1, L=ENDLESS, **A7 | inputs)

    def test_elastic_plateau_and_hardening(self):
        result = self.flange(np.array([60, 20, 15]))
        elastic, hardened = 30_000 / 2.6 / 30**2, 2500 / 7.5**2
        assert result["sigma_cr"] == approx([elastic, 35, hardened])
        assert result["eps_cr"] == approx([elastic / 3e4, 35 / 3e4, 0.013 + (hardened - 35) / 900])
        assert len(result.warnings) == 1
        assert "(at index 1)" in result.warnings[0]

    def test_the_deformation_theory_gives_stowells_strain(self):
        b_t = np.array([8, 13, 17, 25])
        assert self.flange(b_t, moduli="deformation")["eps_cr"] == approx((2 / b_t) ** 2 / 3)

    def test_a_slender_web_buckles_elastically(self):
        assert theory("web-critical-strain", d=80, w=1, **A7)["sigma_cr"] == approx(EULER / 1600)

    @pytest.mark.parametrize("rule", ["haaijer", *RULES])
    def test_the_limits_are_where_hardening_is_just_reached(self, rule):
        limits = theory("slenderness-limits", moduli=rule, **A7)
        either_side = np.array([0.999, 1.001])
        flange = self.flange(limits["b_t"] * either_side, moduli=rule)
        web = theory("web-critical-strain", d=limits["d_w"] * either_side, w=1, moduli=rule, **A7)
        for stocky, slender in (flange["eps_cr"], web["eps_cr"]):
            assert stocky > 0.013 > slender

    def test_17_follows_from_the_theory_but_43_does_not(self):
        limits = theory("slenderness-limits", sigma_y="35ksi")
        assert round(limits["b_t"]) == 17
        assert 30.7 < limits["d_w"] < 34
        assert limits["d_w_yield"] == approx(np.sqrt(4 * EULER / 35))


@pytest.fixture(scope="module")
def study():
    return fit("haaijer-shear-modulus")


@pytest.fixture(scope="module")
def variants(study):
    return {variant.label: variant.fit.coefficients["G_ts"].estimate for variant in study.variants}


class TestShearModulus:
    def test_the_angles_give_the_papers_values(self, variants, validate):
        validate(
            "G_ts of angles A-31 and A-32, ksi",
            variants["annealed angles A-31 and A-32"],
            approx(2580, abs=5),
        )
        validate(
            "G_ts of angle A-33, ksi", variants["as-delivered angle A-33"], approx(3270, abs=5)
        )
        with_nu_y_1 = [
            c.recomputed for c in run_audit("haaijer-angles").cells if c.column == "G_one"
        ]
        assert with_nu_y_1 == approx([2510, 3210], rel=0.005)

    def test_lower_bounds_raise_the_estimate_and_face_values_lower_it(self, study, variants):
        G_ts = study.coefficients["G_ts"]
        assert (study.n, G_ts.unit, G_ts.published) == (8, "ksi", 2500)
        assert variants["D4 and D6 at face value"] < variants["D4 and D6 left out"] < G_ts.estimate

    def test_d6_is_bounded_by_the_stress_that_it_carried(self, study):
        assert study.table.to_frame().set_index("test")["sigma_cr"]["D6"] == 37.2
        assert study.coefficients["G_ts"].estimate == approx(2777, abs=1)

    def test_the_tests_say_little_more_than_their_yield_stress(self, study, variants):
        from_yield = variants["each flange's yield stress in place of its buckling stress"]
        assert from_yield == approx(study.coefficients["G_ts"].estimate, rel=0.02)

    @pytest.mark.parametrize("G_ts", [1800, 4000])
    def test_recovers_a_known_modulus_from_synthetic_tests(self, study, G_ts):
        tests = study.table.to_frame()
        b_2t = tests["b_2t"].fillna(tests["b"] / tests["t"] / 2)
        L2_b = tests["L2_b"].fillna(2 * tests["L"] / tests["b"])
        scatter = np.random.default_rng(1).lognormal(0, 0.01, len(tests))
        stopped_early = np.where(tests["test"].isin(["D4", "D6"]), 0.6, 1)
        tests["sigma_cr"] = eq_10(b_2t, L2_b, G_ts) * scatter * stopped_early
        found = fit("haaijer-shear-modulus", on=tests).coefficients["G_ts"]
        assert found.estimate == approx(G_ts, rel=0.01)
        assert found.interval[0] < G_ts < found.interval[1]

    def test_moves_with_the_real_data(self, study):
        stronger = study.table.to_frame()
        stronger["sigma_cr"] *= 1.1
        moved = fit("haaijer-shear-modulus", on=stronger).coefficients["G_ts"].estimate
        assert moved / study.coefficients["G_ts"].estimate == approx(1.1, abs=0.005)


def test_bleich_comes_nearest_of_the_four_theories():
    _, *theories = compare("haaijer-plastic-moduli").models
    assert min(theories, key=lambda model: abs(np.log(model.fit.ratio.mean))).name == "Bleich"


@pytest.mark.parametrize("table", ["moduli", "constants"])
def test_each_disagreeing_cell_has_its_evidence(table):
    audit = run_audit(f"haaijer-{table}")
    assert audit.agreeing and audit.disagreeing
    assert all(cell.evidence for cell in audit.disagreeing)


def test_neither_a_stray_mark_nor_a_recommendation_is_a_miss():
    angles, limits = run_audit("haaijer-angles"), run_audit("haaijer-limits")
    assert (angles.agreeing, angles.disagreeing) == (4, [])
    assert (limits.agreeing, limits.disagreeing, limits.unchecked) == (1, [], 3)
