"""Winter's tables, and the studies and audits built on them, against the paper's own figures."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from strutcal import data, pipelines
from strutcal.calibration.formula.binding import compute
from strutcal.data.checks.rules import margins
from strutcal.data.sql import query_table
from strutcal.data.store.access import open_printed
from strutcal.pipelines.audits import run_audit
from strutcal.pipelines.study import Study, built_in_studies

HEADLINE = "winter-effective-width"


@pytest.fixture(scope="module")
def refit():
    return pipelines.fit(HEADLINE)


@pytest.fixture(scope="module")
def on_the_assumed_section():
    """Evaluates an expression for the 15 beams, with the headline study's dimensions."""
    let = Study.read(built_in_studies()[HEADLINE]).let
    beams = query_table("SELECT * FROM winter_beams JOIN winter_deflections USING (beam, P_calc)")
    return lambda expression: compute(expression, beams, let=let).values.to_numpy(float)


def ratios(study):
    return {model.name: model.ratio for model in pipelines.compare(study).comparison.models}


def test_the_printed_average_deviations():
    beams = data.load("winter-beams", as_printed=True)
    deflections = data.load("winter-deflections", as_printed=True)
    means = [beams.deviation, deflections.deviation_eff, deflections.deviation_full]
    assert [column.mean() for column in means] == approx([-0.7, -5.2, 23.3], abs=0.05)


def test_the_comparisons_give_those_averages_from_the_loads_and_deflections(validate):
    loads, deflections = ratios("winter-yield-loads"), ratios("winter-beam-deflections")
    found = [loads["Winter, eq. 5"], deflections["Winter, eq. 5"], deflections["Full width"]]
    validate(
        "Mean deviations in %: loads, deflections, deflections at full width",
        [100 * (ratio.mean - 1) for ratio in found],
        approx([-0.7, -5.2, 23.3], abs=0.1),
    )


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("winter-beams", "P_calc"),
        ("winter-beams", "P_test"),
        ("winter-deflections", "P"),
        ("winter-deflections", "P_calc"),
    ],
)
def test_any_other_first_digit_of_any_load_breaks_an_identity(name, column):
    cells, _ = open_printed(name).corrected()
    loads = cells.text(column)
    for digit in "0123456789":
        changed = replace(cells, frame=cells.frame.assign(**{column: digit + loads.str[1:]}))
        broken = sum(margins(identity, changed) < 0 for identity in cells.descriptor.identities)
        assert (broken > 0).tolist() == (loads.str[0] != digit).tolist()


@pytest.mark.parametrize("name", ["winter-beams", "winter-deflections"])
def test_each_row_is_a_line_of_the_scan(shared, name):
    scan = (shared / "papers" / "winter-1950.txt").read_text(encoding="utf-8")
    lines = {tuple(line.replace(" ", "").split("\t")) for line in scan.splitlines()}
    frame = open_printed(name).frame.iloc[:, :7]
    assert len(set(frame.itertuples(index=False, name=None)) & lines) == 15


@pytest.mark.parametrize(
    ("ratio", "rms"),
    [
        ("thin-walled-beam-yield(b, t, d, b_f, L, E, f_y) / P_calc", 0.04),
        ("thin-walled-beam-deflection(b, t, d, b_f, L, E, P) / d_eff", 0.08),
        ('thin-walled-beam-deflection(b, t, d, b_f, L, E, P, width="full") / d_full', 0.09),
    ],
)
def test_the_assumed_section_gives_what_winter_computed(on_the_assumed_section, ratio, rms):
    assert np.sqrt(np.mean(on_the_assumed_section(f"log({ratio})") ** 2)) < rms


def test_the_assumed_widths_give_the_printed_thicknesses(on_the_assumed_section):
    t = on_the_assumed_section("t / 1[in]")
    assert [t.min(), t.max()] == approx([0.0288, 0.0615], rel=0.01)


def test_curling_alone_stays_within_the_distortions_measured(on_the_assumed_section):
    beam = "thin-walled-beam-deflection(b, t, d, b_f, L, E, P)"
    y = f"d * (d + b_f) / ({beam}.b_e + 2 * d + b_f)"
    curling = f'flange-curling(b, t, {y}, E, {beam}.s * {beam}.b_e / b, shape="box") / b'
    assert 0 < on_the_assumed_section(curling).max() < 0.01


def test_the_beams_cannot_tell_0_475_from_0_415(refit):
    c = refit.fit.coefficients["c"]
    assert c.interval[0] < 0.415 < 0.475 < c.interval[1]
    assert c.weak


def test_a_free_bias_leaves_c_undetermined(refit):
    (c,) = (v.fit.coefficients["c"] for v in refit.variants if "free bias" in v.label)
    assert (c.estimate, c.stderr) == approx((0.84, 0.32), abs=0.01)


def test_the_shortcut_is_the_most_confident_variant(refit):
    errors = {variant.label: variant.fit.coefficients["c"].stderr for variant in refit.variants}
    assert min(errors, key=errors.get).startswith("load ∝ b_e")


def yield_moment(beams, c):
    """The assumed section, whose top flange yields first, summed part by part about that flange."""
    b = np.where(beams.beam <= 7, 5, 10)
    reach = b / beams.b_t * np.sqrt(29.5e6 / beams.f_y)
    area = 1.9 * reach * (1 - c * reach / b) + 6 + 3
    y = (6 * 1.5 + 3 * 3) / area
    return ((area - 9) * y**2 + 2 * 3**3 / 12 + 6 * (1.5 - y) ** 2 + 3 * (3 - y) ** 2) / y


@pytest.mark.parametrize("c", [0.45, 0.8])
def test_the_refit_recovers_a_known_c_from_synthetic_tests(c):
    beams = data.load("winter-beams")
    noise = np.random.default_rng(0).lognormal(0, 1e-4, 15)
    beams["P_test"] = beams.P_calc * yield_moment(beams, c) / yield_moment(beams, 0.475) * noise
    assert pipelines.fit(HEADLINE, on=beams).fit.coefficients["c"].estimate == approx(c, abs=1e-3)


def test_weaker_beams_raise_c(refit):
    beams = data.load("winter-beams")
    beams["P_test"] *= 0.97
    moved = pipelines.fit(HEADLINE, on=beams).fit.coefficients["c"].estimate
    assert moved > refit.fit.coefficients["c"].estimate + 0.1


def test_channels_outlast_first_yield_and_an_overstress_of_15_per_cent_covers_it():
    found = ratios("winter-braced-channels")
    assert found["First yield by eq. 2"].mean > 1.1
    assert found["Half-beams, 15 % overstressed"].mean == approx(1, abs=0.1)


def test_four_ends_of_ranges_rank_no_model():
    shown = pipelines.compare("winter-braced-channels")
    assert not shown.comparison.ranked
    assert shown.models[0].name == "First yield by eq. 2"  # the study's order, and the worst fit


@pytest.mark.parametrize(
    ("name", "cells", "differing"),
    [
        ("winter-shear-lag-widths", 20, ["0.860", ".957", "0.557", ".778"]),
        ("winter-shear-lag-stresses", 10, ["1.005", "2.50"]),
    ],
)
def test_the_shear_lag_tables_but_for_a_few_cells(name, cells, differing):
    audit = run_audit(name)
    assert len(audit.cells) == cells
    assert [cell.printed for cell in audit.cells if not cell.agrees] == differing


def test_the_half_beam_errs_as_in_the_channel_papers_table_1():
    audit = run_audit("winter-channel-approximation")
    assert (audit.cells, audit.unchecked) == ((), 8)  # the channels are our guess
    cells = audit.set_aside[0].cells
    worst = [abs(cell.recomputed) for cell in cells if cell.column == "maximum"]
    assert max(worst[0], worst[2]) < 5.2 < worst[3] == max(worst)
