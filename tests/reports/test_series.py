import numpy as np
import pandas as pd
import pytest

from strutcal.calibration.series.curves import curves
from strutcal.calibration.series.distributions import histogram, round_steps
from strutcal.calibration.series.specimens import MOST_DRAWN, PlottedSpecimens, fits_of
from strutcal.calibration.series.sweeps import sweeps
from strutcal.data import InputError
from strutcal.pipelines import fit


def drawn(analysis):
    specimens = PlottedSpecimens.of(analysis, analysis.fit)
    return specimens, curves(specimens, fits_of(analysis))


@pytest.fixture(scope="module")
def columns():
    """Synthetic columns that follow Winter's curve exactly."""
    squash, slenderness = np.array([100.0, 250, 80, 400, 150]), np.array([0.5, 1, 1.5, 2, 4])
    ratio = np.array([1, 0.78, (1 - 0.22 / 1.5) / 1.5, 0.445, 0.23625])
    frame = pd.DataFrame({"P": squash * ratio, "Py": squash, "Pcr": squash / slenderness**2})
    frame.attrs["units"] = dict.fromkeys(frame, "kN")
    return frame, slenderness, ratio


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("P ~ Py * min(1, (1 - a/s)/s)", {"let": {"s": "sqrt(Py/Pcr)"}}),
        ("P ~ min(1, (1 - a/sqrt(Py/Pcr))/sqrt(Py/Pcr)) * Py", {}),
        (
            "P ~ min(Py, sqrt(Py*Pcr) - a*Pcr)",
            {"along": "sqrt(Py/Pcr)", "ordinate": "P / Py"},
        ),
    ],
    ids=["named slenderness", "written out", "given"],
)
def test_a_strength_curve_is_the_ratio_against_slenderness(columns, formula, options):
    frame, slenderness, ratio = columns
    specimens, found = drawn(fit(frame, formula, start={"a": 0.2}, **options))
    assert (found.form, found.typical, found.ordinate.is_ratio) == ("curve", None, True)
    assert specimens.along.values.tolist() == pytest.approx(slenderness)
    assert found.ordinate.tests.values.tolist() == pytest.approx(ratio)
    x = found.lines["x"].to_numpy()
    assert (x.min(), x.max()) == pytest.approx((0.5, 4), rel=1e-3)
    assert found.lines["predicted"].tolist() == pytest.approx(np.fmin(1, (1 - 0.22 / x) / x))


def test_an_ordinate_need_not_be_in_proportion_to_the_test(columns):
    formula, along = "P ~ min(Py, sqrt(Py*Pcr) - 0.22*Pcr)", "sqrt(Py/Pcr)"
    _, found = drawn(fit(columns[0], formula, along=along, ordinate="1 - P/Py"))
    assert found.lines["predicted"].iloc[[0, -1]].tolist() == pytest.approx([0, 0.76375], abs=1e-3)
    with pytest.raises(InputError, match="left side"):
        drawn(fit(columns[0], formula, along=along, ordinate="Pcr/Py"))
    with pytest.raises(InputError, match="is text"):
        drawn(fit(columns[0].assign(mode="L"), formula, ordinate="mode"))


def test_the_other_factors_of_a_product_divide_the_test():
    x, z = np.array([1.0, 2, 3, 5, 8]), np.array([2.4, 1.0, 7.2, 2.1, 3.3])
    specimens, found = drawn(fit(pd.DataFrame({"y": 3 * x**2 * z, "z": z, "x": x}), "y ~ k*z*x^2"))
    assert (specimens.along.name, found.ordinate.expression) == ("x", "y/z")
    assert found.lines["predicted"].tolist() == pytest.approx(3 * found.lines["x"] ** 2)


def test_where_other_inputs_matter_too_the_tests_stay_as_measured():
    frame = pd.DataFrame({"y": [12.0, 19, 35], "x": [1, 2, 3], "z": [1, 2, 3]})
    _, found = drawn(fit(frame, "y ~ 10 * x + z", errors="additive"))
    assert (found.typical, found.ordinate.tests.values.tolist()) == ("row 1", [12, 19, 35])
    assert found.own["predicted"].tolist() == [11, 22, 33]
    assert found.lines["predicted"].tolist() == pytest.approx(10 * found.lines["x"] + 2)


def test_no_curve_is_drawn_along_an_axis_that_does_not_carry_the_prediction():
    frame = pd.DataFrame({"y": [12.0, 95, 31], "x": [1, 9, 3], "z": [1, 2, 3]})
    assert drawn(fit(frame, "y ~ 10 * x + z", along="z"))[1].form == "apart"


def test_the_shear_modulus_has_its_theory_curve():
    _, found = drawn(fit("haaijer-shear-modulus"))
    published = found.lines[found.lines["model"] == "published"]
    # A long flange buckles at G_ts (2t/b)², and its length adds a little to that.
    excess = published["predicted"] / (2500 * (2 / published["x"]) ** 2)
    assert found.form == "curve" and excess.between(1, 1.05).all()


def test_a_logarithm_is_drawn_as_the_quantity_itself():
    frame = pd.DataFrame({"y": [2.0, 8, 18, 32], "x": [1, 2, 3, 4]})
    specimens, found = drawn(fit(frame, "log(y) ~ a + 2 * log(x)"))
    assert specimens.response.name == "y"
    assert found.lines["predicted"].tolist() == pytest.approx(2 * found.lines["x"] ** 2)
    (sweep,) = sweeps(specimens)
    assert sweep.mean == pytest.approx(2 / np.exp(sweep.values))


def test_a_sweep_names_the_published_value_and_keeps_within_bounds():
    frame = pd.DataFrame({"y": [1.9, 4.2, 6.0], "x": [1, 2, 3]})
    analysis = fit(frame, "y ~ k * x", published={"k": 2.03}, bounds={"k": (1.9, None)})
    (sweep,) = sweeps(drawn(analysis)[0])
    named = {label: sweep.values[step] for step, label in sweep.marks.items()}
    assert named == {"published": 2.03, "refitted": pytest.approx((1.9 * 2.1 * 2) ** (1 / 3))}
    assert sweep.values.min() >= 1.9 and len(sweep.values) > 10
    assert sweep.predicted == pytest.approx(np.outer(sweep.values, frame["x"]))
    assert sweep.cov == pytest.approx(0.05)


def test_thinning_keeps_the_extremes_and_the_statistics_keep_every_test(large_refit, names):
    specimens, _ = drawn(large_refit)
    ratios, x = np.sort(large_refit.ratios), large_refit.table.frame[names[1]]
    assert len(specimens.frame) == MOST_DRAWN
    assert {*ratios[:50], *ratios[-50:]} <= set(specimens.frame["ratio"])
    assert {x.min(), x.max()} <= set(specimens.along.values)
    assert histogram(large_refit.ratios)["count"].sum() == 100_000
    sweep = sweeps(specimens)[0]
    assert sweep.cov[sweep.start] == pytest.approx(ratios.std(ddof=1) / ratios.mean())


@pytest.mark.parametrize("values", [[1.0], [0.0, 0.0], [0.3, 0.6, 0.9], [-1e-9, 5e12], [1, np.inf]])
def test_a_histogram_counts_every_finite_value(values):
    assert histogram(np.array(values))["count"].sum() == np.isfinite(values).sum()


@pytest.mark.parametrize(("kept", "shown", "hidden"), [(55, 60, 0), (20, 20, 40)])
def test_excluded_rows_are_drawn_unless_they_would_swamp_the_rest(kept, shown, hidden, tmp_path):
    frame = pd.DataFrame({"x": np.arange(1.0, 61), "y": np.arange(2.0, 62)})
    study = (
        f"data = '-'\nformula = 'y ~ k * x'\nexclude = [{{where = 'x > {kept}', reason = 'big'}}]"
    )
    (tmp_path / "s.toml").write_text(f"format = 1\n{study}", "utf-8")
    specimens, _ = drawn(fit(tmp_path / "s.toml", on=frame))
    assert (len(specimens.frame), specimens.hidden) == (shown, hidden)
    assert sweeps(specimens)[0].predicted.shape[1] == shown


def test_another_name_for_an_input_still_gives_a_curve():
    frame = pd.DataFrame({"y": [1.9, 4.2, 6.0], "a-b": [1.0, 2, 3]})
    specimens, found = drawn(fit(frame, "y ~ k * x", let={"x": "`a-b`"}, along="x"))
    assert (found.form, [x.title for x in specimens.axes]) == ("curve", ["x"])


def test_a_crowd_of_separate_tests_is_not_buried_under_bars():
    x = np.arange(1.0, 201)
    frame = pd.DataFrame({"y": 2 * x + x % 2, "x": x, "batch": x % 7})
    _, found = drawn(fit(frame, "y ~ k * x", along="batch", published={"k": 2}))
    assert (found.form, [*found.bands], set(found.lines["model"])) == ("apart", ["x"], {"refitted"})


def test_round_steps():
    assert round_steps(0.27, 0.62, 4).tolist() == [0.2, 0.3, 0.4, 0.5, 0.6, 0.7]


def test_a_stress_on_the_vertical_axis_takes_the_unit_of_the_tables_own_stresses():
    frame = pd.DataFrame(
        {"b": [200.0, 300, 250, 150], "d": [400.0, 500, 300, 450], "fc": [16.0, 25, 36, 49]}
    )
    frame["V"] = 0.2 * frame["fc"] ** 0.5 * frame["b"] * frame["d"] / 1000
    frame.attrs["units"] = {"V": "kN", "b": "mm", "d": "mm", "fc": "MPa"}
    analysis = fit(frame, "V ~ k * fc^a * b * d")
    drawn = curves(PlottedSpecimens.of(analysis, analysis.fit), fits_of(analysis))
    assert drawn.ordinate.tests.unit == "MPa"
    assert drawn.ordinate.tests.values.tolist() == pytest.approx([0.8, 1.0, 1.2, 1.4])
    assert drawn.lines["predicted"].tolist() == pytest.approx(0.2 * drawn.lines["x"] ** 0.5)
