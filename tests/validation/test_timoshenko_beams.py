"""Lateral buckling against closed forms, an independent solution and Timoshenko's own figures."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import jv

from strutcal.calibration.theories.beam_stability import BATCH, TERMS, Beam, critical_loads
from strutcal.data import InputError
from strutcal.pipelines import theory
from strutcal.pipelines.audits import run_audit

WARPING = np.append(0, np.logspace(-9, 3, 13))


def unit_beam(load, **inputs):
    return theory("lateral-buckling", load=load, **{"L": 1, "EI": 1, "GK": 1} | inputs)


class TestClosedForms:
    @pytest.mark.parametrize(
        ("support", "waves"),
        [({}, np.pi), ({"ends": "restrained"}, 2 * np.pi), ({"brace": "middle"}, 2 * np.pi)],
    )
    @pytest.mark.parametrize("thrust", [0, 5, -5])
    def test_uniform_moment(self, support, waves, thrust):
        """Trayer and March's cases 1, 2, 9, 10 and 13 to 16."""
        exact = waves * np.sqrt((1 + waves**2 * WARPING) * (1 - thrust / waves**2))
        solved = unit_beam("moment", EIw=WARPING, N=thrust, **support)
        assert solved["M_cr"] == approx(exact, rel=1e-4)

    def test_thrust_weakens_a_beam_in_torsion_too(self):
        twisting_load = (1 + np.pi**2 * 0.1) / 0.3**2
        exact = 0.3 * np.sqrt((np.pi**2 - 4) * (twisting_load - 4))
        assert unit_beam("moment", EIw=0.1, N=4, r_0=0.3)["M_cr"] == approx(exact, rel=1e-5)

    def test_a_thrust_past_eulers_leaves_no_strength(self):
        solved = unit_beam("moment", N=10, r_0=0.1)
        assert solved["M_cr"] == 0
        assert "thrust alone" in solved.warnings[0]

    @pytest.mark.parametrize(
        ("load", "support", "order", "factor", "moment"),
        [
            ("point", {"ends": "cantilever", "position": 1}, -1 / 4, 2, 1),
            ("uniform", {"ends": "cantilever"}, -1 / 6, 6, 1 / 2),
            ("central", {}, -3 / 4, 16, 1 / 4),
            ("central", {"brace": "middle"}, 1 / 4, 16, 1 / 4),
        ],
    )
    def test_narrow_beams_buckle_at_bessel_roots(self, load, support, order, factor, moment):
        exact = factor * brentq(lambda z: jv(order, z), 0.5, 3)
        solved = unit_beam(load, **support)
        assert solved["Q_cr"] == approx(exact, rel=1e-4)
        assert solved["M_cr"] == approx(exact * moment, rel=1e-4)

    @pytest.mark.parametrize("height", [0.2, -0.2])
    @pytest.mark.parametrize("spread", [0, 0.6, 1])
    def test_load_height_against_the_differential_equation(self, height, spread):
        warping = 0.05

        def mismatch(Q):
            """Shoot from the support, and ask for symmetry and equilibrium at midspan."""

            def slopes(x, phi):
                moment = Q * x / 2 * (1 - spread * x)
                torque = (moment**2 + Q * spread * height) * phi[0]
                return [*phi[1:], (phi[2] + torque) / warping]

            middles = (
                solve_ivp(slopes, (0, 0.5), start, rtol=1e-9, atol=1e-12).y[:, -1]
                for start in ([0, 1, 0, 0], [0, 0, 0, 1])
            )
            point = Q * (1 - spread) * height / 2
            return np.linalg.det([[phi[1], warping * phi[3] + point * phi[0]] for phi in middles])

        solved = unit_beam("central", EIw=warping, height=height, spread=spread)
        assert solved["Q_cr"] == approx(brentq(mismatch, 10, 60, xtol=1e-6), rel=1e-5)

    def test_the_largest_moment_can_lie_away_from_the_point_load(self):
        solved = unit_beam("point", position=0.1, spread=0.8)
        far_reaction = 0.2 * 0.1 + 0.4
        assert solved["M_cr"] / solved["Q_cr"] == approx(far_reaction**2 / (2 * 0.8))


class TestSolver:
    @pytest.mark.parametrize("ends", ["simple", "restrained", "cantilever"])
    @pytest.mark.parametrize("braced", [False, True])
    @pytest.mark.parametrize("height", [0.3, -0.3])
    def test_converges_from_above(self, ends, braced, height):
        beam, none = Beam(ends, braced, 0.5, 0.5, 0.3), 0 * WARPING
        coarse, usual, fine = (
            critical_loads(beam, WARPING, none + height, none, none, terms)
            for terms in (2, TERMS, 10)
        )
        assert (coarse > usual).all() and (usual > fine * (1 - 1e-9)).all()
        assert usual == approx(fine, rel=1e-4)

    def test_is_smooth_enough_to_differentiate(self):
        steps = 1 + 1e-6 * np.arange(8)
        loads = unit_beam("central", EIw=0.01 * steps, height=0.1, ends="restrained")["F"]
        assert np.abs(np.diff(loads, 2)).max() < 1e-11 * loads[0]

    def test_solves_more_beams_than_one_batch(self):
        spans = np.linspace(1, 2, BATCH + 3)
        assert unit_beam("moment", L=spans)["M_cr"] == approx(np.pi / spans)

    def test_a_load_next_to_the_brace_is_a_load_on_it(self):
        beside = unit_beam("point", position=0.5 + 1e-13, brace="middle")["F"]
        assert beside == approx(unit_beam("central", brace="middle")["F"])

    @pytest.mark.parametrize(
        "inputs",
        [
            {"load": "central", "position": 0.3},
            {"load": "point", "position": 1},
            {"load": "moment", "spread": 0.5},
            {"load": "uniform", "EIw": -1},
        ],
    )
    def test_refuses_a_load_that_it_would_misread(self, inputs):
        with pytest.raises(InputError, match="needs"):
            unit_beam(**inputs)

    def test_agrees_with_the_three_factor_formula_of_design_codes(self):
        """C₁ = 1.365 and C₂ = 0.553 are fitted to such solutions, to a few per cent."""
        beam = {"L": "6m", "EI": "1270kN*m^2", "GK": "16kN*m^2", "EIw": "26kN*m^4"}
        euler, arm = np.pi**2 * 1270 / 36, 0.553 * 0.15
        formula = 1.365 * euler * (np.sqrt(26 / 1270 + 16 / euler + arm**2) - arm)
        solved = theory("lateral-buckling", load="central", height="150mm", **beam)
        assert solved["M_cr"] == approx(formula, rel=0.02)


class TestPaper:
    @pytest.mark.parametrize(
        ("L", "h", "I_1", "I_2", "K", "stress"),
        [
            (240, 24, 2087, 42.7, 3.46, 26000),
            (240, 24, 2087, 42.7, 4.07, 27400),
            (480, 26.5, 3000, 95, 3.55, 14000),
        ],
    )
    def test_worked_examples(self, L, h, I_1, I_2, K, stress, validate):
        EI = 30e6 * I_2
        moment = unit_beam("uniform", L=L, EI=EI, GK=12e6 * K, EIw=EI * h**2 / 4)["M_cr"]
        validate(
            f"Worked example: critical stress in psi, L = {L} in, K = {K}",
            moment * h / (2 * I_1),
            approx(stress, rel=0.01),
        )

    def test_torsion_constants_of_the_rolled_beam(self):
        assert theory("i-section-torsion", b=7, t=0.87, h=24, t_w=0.5)["K"] == approx(4.07, 1e-3)
        assert theory("saint-venant-torsion", A=23.3, I_p=2129.7)["K"] == approx(3.46, 1e-3)

    def test_tables_1_to_4_agree_but_for_the_stresses_of_table_2(self):
        audit = run_audit("timoshenko-beam-factors")
        far = [cell for cell in audit.disagreeing if abs(cell.deviation) > 0.02]
        assert [cell.printed for cell in far if cell.column == "K"] == ["67.3"]
        assert [cell.deviation for cell in far if cell.column != "K"] == approx([-1 / 3], 0.02)
        (repeats,) = audit.set_aside
        assert [cell.deviation for cell in repeats.cells] == approx([-1 / 3] * 8, 0.02)

    @pytest.mark.parametrize("name", ["load-positions", "beam-examples"])
    def test_the_other_tables_agree(self, name):
        audit = run_audit(f"timoshenko-{name}")
        assert audit.agreeing == len(audit.cells) >= 8

    def test_the_flange_as_a_column_differs_only_in_eulers_range(self):
        cells = run_audit("timoshenko-flange-as-column").disagreeing
        assert [cell.printed for cell in cells] == ["17800", "22700"]

    def test_the_straight_line_runs_from_crushing_to_the_elastic_limit(self):
        """The elastic stress is π/L, which reaches the limit of 1 at L = π."""
        beam = {"load": "moment", "EI": 1, "GK": 1, "S": 1, "sigma_p": 1, "sigma_c": 1.8}
        spans = np.pi * np.array([0.001, 0.5, 1, 2])
        stress = theory("lateral-buckling-straight-line", L=spans, **beam)["sigma_cr"]
        assert stress == approx([1.7992, 1.4, 1, 0.5])
