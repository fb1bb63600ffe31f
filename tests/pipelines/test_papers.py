"""What became of each paper: the charts' numbers, and the claims that their texts make."""

import numpy as np
import pytest
from pytest import approx

from strutcal.pipelines import contents
from strutcal.pipelines.papers import papers


@pytest.fixture(scope="module")
def charts():
    return {paper.source.split()[0]: paper.comparisons for paper in papers()}


def curve(chart, name, x):
    points = chart.curves[chart.curves["series"].str.startswith(name)]
    assert points["series"].nunique() == 1
    return np.exp(np.interp(np.log(x), np.log(points["x"]), np.log(points["y"])))


def test_every_paper_has_a_rule_of_today_beside_something_of_its_own(charts):
    assert list(charts) == ["Winter", "Trayer", "Haaijer", "Timoshenko", "Childers"]
    for chart in (chart for comparisons in charts.values() for chart in comparisons):
        assert np.isfinite(chart.curves["y"]).all()
        assert chart.curves["today"].any()
        assert len(chart.tests) or not chart.curves["today"].all()
        assert chart.tests["x"].between(*chart.curves["x"].agg(["min", "max"])).all()


def test_the_papers_studies_cite_them_alike():
    studies = contents().studies
    for paper in papers():
        own = studies[studies["name"].str.startswith(paper.source.split()[0].lower())]
        assert (own["source"] == paper.source).all()


def test_winters_curve_and_todays_at_a_slenderness_of_two(charts):
    widths, beams, *_ = charts["Winter"]
    assert curve(widths, "Winter", 2) == approx((1 - 0.25 / 2) / 2, rel=1e-3)
    assert curve(widths, "AISI", 2) == approx((1 - 0.22 / 2) / 2, rel=1e-3)
    narrow = beams.tests["series"] == "beams 1 to 7"
    for rule, mean in (("Winter", 0.993), ("AISI S100", 0.986)):
        at = [curve(beams, f"{rule}, {width} in", beams.tests["x"]) for width in (5, 10)]
        assert (beams.tests["y"] / np.where(narrow, *at)).mean() == approx(mean, abs=1e-3)


def test_winters_shear_lag_and_curling_are_aisis(charts):
    _, _, lag, curling, _ = charts["Winter"]
    spans = np.array([6, 8, 10, 12, 14, 16, 18, 20, 25, 30])
    table = np.array([0.55, 0.67, 0.73, 0.78, 0.82, 0.86, 0.89, 0.91, 0.96, 1.00])
    assert curve(lag, "AISI", spans) == approx(table, abs=0.003)
    assert curve(lag, "Winter", spans[:-2]) == approx(table[:-2], abs=0.021)
    assert curve(lag, "Winter", 30) == approx(0.97, abs=0.03)
    x = curling.curves["x"].unique()
    assert curve(curling, "AISI", x) == approx(curve(curling, "Winter, an I", x), rel=0.02)
    assert curve(curling, "Winter, a box", x) == approx(5 / 3 * curve(curling, "Winter, an I", x))


def test_spruce_beams_against_the_nds_and_aisc(charts):
    rectangles, i_beams = charts["Trayer"]
    x = rectangles.tests["x"]
    ratios = rectangles.tests["y"] / curve(rectangles, "NDS", x)
    assert list(ratios) == approx([1.21, 1.26, 1.11, 1.19, 0.85], abs=0.006)
    assert curve(rectangles, "NDS", x) == approx(curve(rectangles, "Case 1", x), rel=0.05)
    x = i_beams.tests["x"].to_numpy()
    for name in ("Case 13", "AISC"):
        assert curve(i_beams, name, x) == approx(np.sqrt(1 + np.pi**2 / x), rel=0.002)
    assert (i_beams.tests["y"] > curve(i_beams, "AISC", x)).mean() > 0.5


def test_haaijers_shapes_against_aiscs_limits(charts):
    flanges, webs = charts["Haaijer"]
    ratios = 0.38 * flanges.tests["y"] / curve(flanges, "Compact", flanges.tests["x"])
    assert (len(ratios), ratios.min(), ratios.max()) == approx((6, 0.229, 0.329), abs=1e-3)
    assert curve(webs, "Nonslender", 38) / webs.tests["y"].max() == approx(1.04, abs=0.005)


def test_timoshenkos_tables_against_aisc(charts):
    shear, stiffeners = charts["Timoshenko"]
    x = shear.curves["x"].unique()
    for rule in ("AISI", "AISC"):
        assert curve(shear, rule, x) == approx(curve(shear, "Timoshenko", x), rel=0.075)
    ratios = curve(stiffeners, "AISC", stiffeners.tests["x"]) / stiffeners.tests["y"]
    assert list(ratios) == approx([1.6 / 0.99, 7.7 / 3.36, 13.9 / 7.3, 25.3 / 17.4], rel=0.015)


def test_childers_tends_to_wagner_and_stays_above_aisc(charts):
    (chart,) = charts["Childers"]
    x = chart.curves["x"].unique()
    assert curve(chart, "Childers", 400) == approx(0.5, abs=0.02)
    assert (curve(chart, "Childers", x) > curve(chart, "AISC", x)).all()
