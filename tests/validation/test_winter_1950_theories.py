"""Winter's theories against closed forms and the figures in his text, in inches and kips."""

import numpy as np
import pytest
from pytest import approx

from strutcal.calibration.theories import catalogue
from strutcal.calibration.theories.braced_channel import BracedSpan, channel

E, G = 29500.0, 29500 / 2.6
HAT = {"b": 10, "t": 0.04, "d": 3, "b_f": 3, "L": 52, "E": E}
PLAIN = {"d": 6.0, "b": 3.0, "lip": 0.0, "t": 0.1}
# The corners of the ranges printed for the seven channels.
TESTED = {"d": [4, 4, 8, 8], "b": [2.5, 4, 2.5, 4], "lip": 0.75}
THICKNESS = [0.06, 0.151, 0.06, 0.151]


def solve(name, **values):
    theory = catalogue()[name]
    return theory.solve({key: theory.default(key) for key in theory.inputs} | values)


def width(rule, b, **values):
    return solve(f"{rule}-effective-width", b=b, t=1, E=E, s=E / 900, **values)["b_e"]


class TestEffectiveWidth:
    """With s = E / 900, t √(E/s) is 30."""

    def test_von_karmans_factor_is_1_9(self):
        assert width("von-karman", 300) == approx(1.9 * 30, rel=1e-3)
        assert width("von-karman", 40) == 40

    def test_eq_5(self):
        assert width("winter", 100) == approx(57 * (1 - 0.1425))

    @pytest.mark.parametrize("c", [0.475, 0.6, 1.0])
    def test_the_full_width_ends_at_eq_6(self, c):
        assert width("winter", [5, 28.5], c=c) == approx([5, 28.5])
        assert width("winter", 28.6, c=c) < 28.6

    @pytest.mark.parametrize("c", [0, 0.415, 0.475, 0.8])
    def test_a_wider_plate_never_loses_width_or_jumps(self, c):
        steps = np.diff(width("winter", np.arange(1, 400, 0.1), c=c))
        assert np.all((steps > -1e-9) & (steps < 0.1 + 1e-9))

    def test_todays_form_is_eq_5_with_0_415(self):
        b = np.arange(5.0, 500)
        assert width("aisi", b) == approx(width("winter", b, c=0.415), rel=5e-3)

    def test_impossible_input_has_no_answer(self):
        assert np.isnan(width("winter", -1))


class TestBeam:
    def test_a_full_symmetric_section_follows_simple_bending(self):
        box = HAT | {"b_f": 10, "width": "full"}
        I = 2 * 10 * 0.04 * 1.5**2 + 2 * 0.04 * 3**3 / 12
        assert solve("thin-walled-beam-yield", **box, f_y=30)["P_y"] == approx(8 * 20 * I / 52)
        loads = ["quarter-points", "central", "uniform"]
        found = solve("thin-walled-beam-deflection", **box, P=1, load=loads)["delta"]
        quarter = 0.5 * 13 * (3 * 52**2 - 4 * 13**2) / 24
        assert found * E * I == approx([quarter, 52**3 / 48, 5 * 52**3 / 384])

    @pytest.mark.parametrize(("b_f", "top_yields"), [(0.5, False), (4, True)])
    def test_the_settled_section_is_in_equilibrium(self, b_f, top_yields):
        found = solve("thin-walled-beam-yield", **HAT | {"b_f": b_f}, f_y=30)
        top, reach = found["s"], 0.04 * np.sqrt(E / found["s"])
        b_e = 1.9 * reach * (1 - 0.475 * reach / 10)
        bottom = top * (b_e + 3) / (b_f + 3)  # no axial force, with two webs 3 in deep
        assert found["b_e"] == approx(b_e, rel=1e-11)
        assert (top if top_yields else bottom) == approx(30) == max(top, bottom)
        about_top = 0.04 * (bottom * b_f * 3 + 2 * 3**2 * (bottom / 3 - top / 6))
        assert found["M_y"] == approx(about_top)

    def test_both_iterations_meet_at_the_yield_load(self):
        at_yield = solve("thin-walled-beam-yield", **HAT, f_y=30)
        loaded = solve("thin-walled-beam-deflection", **HAT, P=at_yield["P_y"])
        assert loaded["s"] == approx(at_yield["s"], rel=1e-11)


class TestShearLag:
    def test_six_terms_and_nine_as_in_the_text(self, validate):
        found = solve("shear-lag", b=1, L=2 * np.pi, load="central", terms=[6, 9])
        validate(
            "Shear lag: effective width ratio by six and nine terms",
            found["ratio"],
            approx([0.828, 0.791], abs=5e-4),
        )

    def test_schnadels_box_beam(self, validate):
        loads = ["central", "uniform", "quarter-points"]
        found = solve("shear-lag", b=1, L=np.pi, shape="box", load=loads)
        validate(
            "Shear lag: Schnadel's box beam",
            found["ratio"],
            approx([0.553, 0.882, 0.547], rel=0.01),
        )

    @pytest.mark.parametrize("shape", ["I", "box"])
    def test_a_long_span_uses_its_whole_flange(self, shape):
        found = solve("shear-lag", b=1, L=1000, shape=shape, load="central")
        assert [found["ratio"], found["concentration"]] == approx([1, 1], rel=1e-3)

    def test_an_endless_flange_meets_the_half_plane_solution(self):
        found = solve("shear-lag", b=1e4, L=1, terms=1, nu=0.3)
        assert found["b_e"] == approx(4 / (np.pi * 3.3))

    def test_the_series_converges_only_under_a_uniform_load(self):
        beam = {"b": 1, "L": np.pi, "terms": [9, 100, 1000]}
        uniform = solve("shear-lag", **beam)["ratio"]
        assert uniform[:2] == approx(uniform[2], rel=2e-3)
        assert uniform[1] == approx(uniform[2], rel=2e-5)
        assert np.all(np.diff(solve("shear-lag", **beam, load="central")["ratio"]) < -0.05)


class TestCurling:
    @pytest.mark.parametrize(("shape", "printed"), [("I", 2.57e6), ("box", 1.98e6)])
    def test_the_limits_of_eqs_23b_and_24b(self, shape, printed):
        found = solve("flange-curling", b=10, t=0.05, y=2, E=3e7, s=18000, shape=shape)
        assert (found["b_max"] / 2) ** 2 / (0.05 * 4) * 18000 == approx(printed, rel=6e-3)

    def test_eq_11(self):
        found = solve("flange-curling", b=10, t=0.05, y=2, E=E, s=E / 1000, shape="box")
        assert found["w"] == approx(5 / 32 * 1e-6 * 1e4 / (0.05**2 * 2) * 0.91)


class TestChannel:
    e = 3 * 3**2 / (6 * 3 + 6)
    Gamma = 0.1 * 3**3 * 6**2 / 12 * (3 * 3 + 2 * 6) / (6 * 3 + 6)
    I_y = 0.1 * 3**3 / 3 * (3 + 2 * 6) / (2 * 3 + 6)
    C = 12 * 0.1**3 / 3
    k = np.sqrt(G * C / (E * Gamma))

    def loaded(self, **values):
        return solve("braced-channel", **PLAIN | {"L": 120, "E": E, "P": 1} | values)

    def test_constants_of_a_plain_channel(self):
        found = solve("channel-section", **PLAIN)
        I_x = 0.1 * 6**2 * (6 + 6 * 3) / 12
        assert list(found.values()) == approx([self.e, I_x, self.I_y, self.C, self.Gamma])

    def test_shear_centre_of_a_lipped_channel(self):
        d, b, c = 6, 3, 0.75
        e = b * (3 * d**2 * b + c * (6 * d**2 - 8 * c**2))
        e /= d**3 + 6 * d**2 * b + c * (8 * c**2 - 12 * d * c + 6 * d**2)
        assert solve("channel-section", **PLAIN | {"lip": c})["e"] == approx(e)

    def test_a_light_load_twists_it_as_in_warping_torsion(self):
        u, per_torque = self.k * 60, 1e-6 * self.e / (G * self.C)
        central = (u - np.tanh(u)) / (2 * self.k)
        uniform = (u**2 / 2 + 1 / np.cosh(u) - 1) / (120 * self.k**2)
        found = self.loaded(P=1e-6, load=["central", "uniform"])
        assert found["beta"] / per_torque == approx([central, uniform], rel=1e-5)

    def test_a_sixth_of_the_web_is_exact_for_a_short_plain_channel(self):
        found = self.loaded(L=2, P=1e-3, load="central", method=["full", "half-beam"])
        assert found["overstress"][0] == approx(found["overstress"][1], rel=1e-3)
        assert found["beta"][0] == approx(found["beta"][1], rel=1e-3)

    def test_brace_forces_are_the_reactions_of_a_continuous_beam(self):
        found = self.loaded(braces=[1, 2, 3], method="half-beam")
        assert found["F"] == approx(np.array([5 / 8, 11 / 30, 2 / 7]) * self.e / 6, rel=1e-5)

    def test_a_brace_under_each_load_takes_all_the_twist(self):
        found = self.loaded(braces=2, load="third-points")
        assert [found["overstress"], found["F"]] == approx([0, self.e / 12], abs=1e-9)

    def test_eq_2_against_a_collocation_solver(self):
        from scipy.integrate import solve_bvp

        P, EGamma = 1.5, E * self.Gamma

        def slopes(z, beta):
            softening = (P / 2 * (60 - z)) ** 2 / (E * self.I_y) * beta[0]
            return np.array([*beta[1:], (G * self.C * beta[2] + softening) / EGamma])

        def ends(middle, support):
            shear = middle[3] - P / 2 * (self.e + 3 * middle[0]) / EGamma
            return np.array([middle[1], support[0], support[2], shear])

        z = np.linspace(0, 60, 200)
        beta, _, curvature, _ = solve_bvp(slopes, ends, z, np.zeros((4, z.size)), tol=1e-9).y[:, 0]
        M = 30 * P
        corner = M * 3 / 7.2 - E * curvature * 3 * self.e + beta * M * 0.75 / self.I_y
        found = self.loaded(P=P, load="central")
        assert [found["beta"], found["s"]] == approx([beta, corner], rel=1e-4)

    def test_there_is_no_answer_past_lateral_buckling(self):
        """So long a span is governed by Prandtl's 16.94 √(EI GC) / L²."""
        P_cr = 16.94 * np.sqrt(E * self.I_y * G * self.C) / 1e4**2
        found = self.loaded(L=1e4, P=P_cr * np.array([0.97, 1.01]), load="central")
        assert np.isnan(found["beta"]).tolist() == [False, True]

    def test_the_quadrature_converges(self):
        section, braces = channel(*np.array([6, 3, 0.75, 0.1])), np.array([30.0, 90])
        spans = [BracedSpan(section, 120, E, G, braces, "uniform", "full", n) for n in (2, 8, 32)]
        coarse, default, fine = (span.under(6).s_max for span in spans)
        assert abs(default / fine - 1) < min(1e-5, abs(coarse / fine - 1) / 10)

    def test_the_yield_load_brings_a_corner_to_yield(self):
        P_y = solve("braced-channel-yield", **PLAIN, L=120, E=E, f_y=33, braces=2)["P_y"]
        assert self.loaded(P=P_y, braces=2)["s_max"] == approx(33, rel=1e-10)

    def test_a_short_unbraced_channel_carries_less_than_half(self):
        found = solve(
            "braced-channel-yield", **TESTED, t=THICKNESS, L=20, E=E, f_y=33, load="central"
        )
        assert np.all((found["efficiency"] > 0.35) & (found["efficiency"] < 0.5))

    @pytest.mark.parametrize("load", ["uniform", "central", "third-points", "quarter-points"])
    @pytest.mark.parametrize(("allowed", "most"), [(0.15, 3), (0.10, 4)])
    def test_the_papers_numbers_of_braces_suffice(self, load, allowed, most):
        found = solve("channel-braces-needed", **TESTED, allowed=allowed, load=load)
        assert np.all((found["braces"] >= 1) & (found["braces"] <= most))

    def test_one_brace_fewer_is_too_few(self):
        needed = solve("channel-braces-needed", d=6, b=3, allowed=0.01)["braces"]
        fewer, enough = self.loaded(braces=[needed - 1, needed], method="half-beam")["overstress"]
        assert enough <= 0.01 < fewer

    @pytest.mark.parametrize(
        "bad", [{"braces": 1.5}, {"braces": 3, "a": 60}, {"lip": 4}, {"station": 5}]
    )
    def test_impossible_input_has_no_answer(self, bad):
        assert np.isnan(self.loaded(**bad)["s_max"])


class TestColumn:
    def test_form_factor_of_a_box(self):
        found = solve("box-form-factor", b=[20, 100, 100], d=[20, 100, 20], t=1, E=E, f_y=E / 900)
        assert found["Q"] == approx([1, 0.488775, 68.8775 / 120])

    def test_the_curve_runs_from_the_stub_to_a_tangent_with_eulers(self):
        meeting = np.pi * np.sqrt(2 * E / (0.6 * 33))
        L = np.array([1e-3, 0.999 * meeting, 2 * meeting])
        found = solve("q-factor-column", Q=0.6, L=L, r=1, E=E, f_y=33)["s"]
        assert found == approx([0.6 * 33, *(np.pi**2 * E / L[1:] ** 2)], rel=1e-5)
