from collections import Counter
from xml.etree import ElementTree

import altair as alt
import numpy as np
import pandas as pd
import pytest
import vl_convert

from strutcal import reports
from strutcal.data import InputError
from strutcal.pipelines import compare, factor, fit
from strutcal.reports.charts.export import specification


@pytest.fixture(scope="module")
def winter():
    return fit("winter-effective-width")


def test_charts_are_valid_vega_lite(winter, refit, tests, formula):
    compared = compare("winter-yield-loads")
    charts = [
        *map(reports.theory_chart, (winter, refit, compared)),
        reports.prediction_chart(refit),
        reports.ratio_chart(refit, "source"),
        reports.distribution_chart(refit),
        reports.coefficient_chart(winter),
        reports.sensitivity_chart(winter),
        reports.sensitivity_chart(winter, series=winter.variants[0].series),
        reports.ranking_chart(compared),
        reports.reliability_chart(factor(tests, formula, method="form", bootstrap=0)),
    ]
    for chart in charts:
        assert chart.to_dict(validate=True)["datasets"]


def bars(chart):
    return [row for layer in chart.layer[0].layer for row in layer.data.values if "high" in row]


def test_one_long_interval_does_not_squash_the_others():
    chart = reports.sensitivity_chart(fit("haaijer-shear-modulus"))
    assert max(bar["high"] for bar in bars(chart)) < 5000
    assert any(" to " in row["label"] for row in chart.layer[0].layer[-1].data.values)


def test_a_ranking_of_positive_ratios_stays_above_zero():
    frame = pd.DataFrame({"y": [1.0, 1, 1, 1, 50], "x": [1.0] * 5})
    chart = reports.ranking_chart(compare(frame, {"one": "y ~ x", "two": "y ~ 2 * x"}))
    assert sorted(bar["low"] for bar in bars(chart)) == [0.5, 1]


def test_whole_numbers_get_whole_ticks():
    analysis = fit(pd.DataFrame({"y": [1.0, 3.0], "n": [1, 2]}), "y ~ k * n")
    assert reports.ratio_chart(analysis).layer[0].layer[-1].encoding.x["axis"]["values"] == [1, 2]
    assert reports.distribution_chart(analysis).layer[0].layer[0].encoding.y["axis"]["values"] == [
        0,
        1,
    ]


def test_charts_side_by_side_keep_their_own_legends(refit):
    def labels(chart):
        svg = ElementTree.fromstring(vl_convert.vegalite_to_svg(chart.to_dict()))
        return Counter(filter(str.strip, svg.itertext()))

    left, right = reports.theory_chart(refit), reports.distribution_chart(refit)
    assert labels(left | right) == labels(left) + labels(right)


def test_a_page_draws_the_same_chart_as_altair_does(refit):
    chart = reports.theory_chart(refit)
    own = specification(chart) | {"config": chart.to_dict()["config"]}
    assert vl_convert.vegalite_to_png(own) == vl_convert.vegalite_to_png(chart.to_dict())


def test_charts_take_altairs_own_methods(refit):
    left = reports.prediction_chart(refit).properties(title="Mine", width=200).interactive()
    both = left | reports.ratio_chart(refit)
    assert isinstance(both, alt.HConcatChart)
    assert both.to_dict()["hconcat"][0]["title"] == "Mine"


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (reports.ranking_chart, "needs a comparison"),
        (reports.reliability_chart, "method form"),
        (lambda analysis: reports.coefficient_chart(analysis, "z"), "k and m"),
        (lambda analysis: reports.sensitivity_chart(analysis, series="z"), "no series"),
        (lambda analysis: reports.ratio_chart(analysis, "sorce"), "Did you mean source"),
    ],
)
def test_a_chart_that_the_analysis_cannot_give_is_refused(refit, draw, message):
    with pytest.raises(InputError, match=message):
        draw(refit)


def smoother(chart):
    rows = [row for layer in chart.layer[0].layer for row in layer.data.values]
    return pd.DataFrame(row for row in rows if "smoothed" in row)


def test_the_smoother_follows_a_known_trend_in_spite_of_an_outlier():
    x = np.geomspace(1, 100, 60)
    y = x**1.2 * np.random.default_rng(0).lognormal(0, 0.02, 60)
    y[30] *= 5
    line = smoother(reports.ratio_chart(fit(pd.DataFrame({"y": y, "x": x}), "y ~ x")))
    assert line["x"].iloc[[0, -1]].tolist() == [1, 100]
    assert line["smoothed"].tolist() == pytest.approx(line["x"] ** 0.2, rel=0.02)


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (np.arange(1.0, 11), {}),
        (np.repeat([1.0, 2, 3], 10), {}),
        (np.r_[np.ones(30), 2:12], {}),
        (np.arange(1.0, 41), {"censored": "x > 30"}),
    ],
    ids=["few tests", "few values", "mostly one value", "many censored"],
)
def test_there_is_no_smoother_where_it_would_mislead(x, options):
    frame = pd.DataFrame({"y": x * np.random.default_rng(0).lognormal(0, 0.1, len(x)), "x": x})
    assert smoother(reports.ratio_chart(fit(frame, "y ~ k * x", **options))).empty
