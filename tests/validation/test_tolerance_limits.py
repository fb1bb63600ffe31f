"""Tolerance limits, against CMH-17 as cmstatr quotes it, EN 14358:2016, and scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

from strutcal.data import InputError
from strutcal.pipelines import factor

# From the tests of the R package cmstatr.
STRENGTHS = [
    137.4438, 139.5395, 150.89, 141.4474, 141.8203, 151.8821, 143.9245, 132.9732, 136.6419,
    138.1723, 148.7668, 143.283, 143.5429, 141.7023, 137.4732, 152.338, 144.1589, 128.5218,
]  # fmt: skip
# CMH-17-1G, 8.3.11.1.1, condition ETW2.
BATCHES = {
    1: [99.024, 103.341, 100.302, 98.463, 92.265, 103.488, 113.735],
    2: [108.173, 108.427, 116.260, 121.050, 111.223, 104.575, 103.223],
    3: [99.392, 87.342, 102.731, 96.369, 99.595, 97.071],
}
IN_BATCHES = pd.DataFrame([(b, x) for b in BATCHES for x in BATCHES[b]], columns=["batch", "x"])


def limit_of(values, method="tolerance", **options):
    tests = values if isinstance(values, pd.DataFrame) else pd.DataFrame({"x": values})
    return factor(tests, method=method, column="x", **options)


def evenly(n):
    return np.linspace(90, 110, n)


@pytest.mark.parametrize(
    ("method", "n", "k", "within"),
    [
        *(
            ("en14358", n, k, 0.005)
            for n, k in {3: 3.15, 5: 2.46, 10: 2.10, 15: 1.99, 20: 1.93, 30: 1.87, 50: 1.81}.items()
        ),
        ("en14358", 100, 1.76, 0.005),
        ("en14358", 500, 1.69, 0.005),
        ("b-basis", 2, 20.581, 0.001),
        ("b-basis", 10, 2.355, 0.001),
        ("b-basis", 100, 1.527, 0.001),
    ],
)
def test_published_factors(method, n, k, within, validate):
    validate(
        f"{method}: k_s, n = {n}", limit_of(evenly(n), method).k_s, pytest.approx(k, abs=within)
    )


@pytest.mark.parametrize(("confidence", "limit"), [(0.75, 129.429738), (0.90, 127.531462)])
def test_any_share_and_confidence_as_the_package_toleranceinterval_has_them(
    confidence, limit, validate
):
    validate(
        f"toleranceinterval: 5 % limit at confidence {confidence}",
        limit_of(STRENGTHS, share=0.95, confidence=confidence).limit,
        pytest.approx(limit),
    )


def test_the_factor_holds_for_a_very_large_sample():
    n, u = 100_000, stats.norm.ppf(0.99)
    expected = u + stats.norm.ppf(0.95) * np.sqrt((1 + u**2 / 2) / n)
    assert limit_of(evenly(n), "a-basis").k_s == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("distribution", "B", "A", "within"),
    [
        ("normal", 129.287, 120.336, 2e-4),
        ("lognormal", 129.664, 121.710, 2e-4),
        ("weibull", 125.441, 109.150, 5e-3),
    ],
)
def test_published_basis_values(distribution, B, A, within, validate):
    found = [
        limit_of(STRENGTHS, m, distribution=distribution).limit for m in ("b-basis", "a-basis")
    ]
    validate(f"CMH-17, {distribution}: B-basis, A-basis", found, pytest.approx([B, A], rel=within))


def test_basis_values_by_batches(validate):
    B, A = (limit_of(IN_BATCHES, method, lab="batch") for method in ("b-basis", "a-basis"))
    validate(
        "CMH-17-1G 8.3.11.1.1, by batches: B-basis, A-basis",
        (B.limit, A.limit),
        pytest.approx((63.2, 34.6), abs=0.05),
    )
    assert B["MSB"] / B["MSE"] == pytest.approx(stats.f_oneway(*BATCHES.values()).statistic)


def test_batches_that_do_not_differ_take_the_factor_of_all_the_tests():
    tests = pd.DataFrame({"x": evenly(12), "batch": np.resize(list("ABCCBA"), 12)})
    assert limit_of(tests, "b-basis", lab="batch")["T"] == limit_of(tests, "b-basis").k_s


def test_en_14358_is_lognormal_with_a_floor():
    found = limit_of(STRENGTHS, "en14358")
    k = stats.nct.ppf(0.75, 17, stats.norm.ppf(0.95) * 18**0.5) / 18**0.5
    assert found.limit == pytest.approx(stats.gmean(STRENGTHS) * np.exp(-0.05 * k))
    assert "floor" in [notice.code for notice in found.notices]
    normal = limit_of(STRENGTHS, "en14358", distribution="normal")
    assert normal.limit == pytest.approx(np.mean(STRENGTHS) * (1 - 0.05 * k))


@pytest.mark.parametrize(
    ("method", "least"),
    [("b-basis", (29, 46, 61, 76, 89)), ("a-basis", (299, 473, 628, 773, 913))],
)
def test_distribution_free_ranks_of_tables_8_5_12_and_13(method, least):
    for rank, n in enumerate(least, 1):
        assert limit_of(evenly(n)[::-1], method, distribution="free").limit == evenly(n)[rank - 1]
        if rank > 1:
            assert limit_of(evenly(n - 1), method, distribution="free").rank == rank - 1
    with pytest.raises(InputError, match=f"needs at least {least[0]}, and there are 20"):
        limit_of(evenly(20), method, distribution="free")


def test_a_formulas_limit_is_that_of_test_over_predicted():
    g = np.linspace(1, 5, len(STRENGTHS))
    found = factor(pd.DataFrame({"P": g * STRENGTHS, "g": g}), "P ~ g", method="b-basis")
    assert found.to_dict()["limit"] == pytest.approx(129.287, rel=2e-4)


def test_a_censored_weibull_limit_has_scipys_estimates_and_its_confidence(validate):
    random, law, held = np.random.default_rng(0), stats.weibull_min(8, scale=100), []
    for _ in range(60):
        x = law.rvs(12, random)
        proof = np.sort(x)[5]
        tests = pd.DataFrame({"x": np.minimum(x, proof), "stopped": x > proof})
        options = {"share": 0.9, "confidence": 0.5, "censored": "stopped"}
        found = limit_of(tests, distribution="weibull", **options)
        held.append(found.limit <= law.ppf(0.1))
    assert np.mean(held) == pytest.approx(0.5, abs=0.15)
    censored = stats.CensoredData.right_censored(tests.x, tests.stopped)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    validate(
        "scipy, censored Weibull: shape, scale",
        (found.shape, found.scale),
        pytest.approx((shape, scale), rel=1e-3),
    )


def test_a_test_stopped_at_once_tells_nothing():
    tests = pd.DataFrame({"x": [*STRENGTHS, 100], "stopped": [0] * 18 + [1]})
    assert limit_of(tests, "b-basis", censored="stopped").limit == pytest.approx(129.287, abs=0.2)


def test_under_a_scatter_law_the_limit_is_that_of_the_worse_end():
    size = np.resize([1, 2], 4000)
    tests = pd.DataFrame({"x": np.random.default_rng(0).normal(100, 5 * size), "size": size})
    found = limit_of(tests, share=0.95, confidence=0.5, scatter="size")
    assert found.limit == pytest.approx(100 - 1.645 * 10, abs=0.6)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("tolerance", {"share": 0.95}, "needs a share and a confidence"),
        ("tolerance", {"share": 95, "confidence": 0.75}, "write 95 % as 0.95"),
        ("b-basis", {"share": 0.95}, "does not use share"),
        ("b-basis", {"bootstrap": 500}, "leave out bootstrap"),
        ("b-basis", {"distribution": "weibull", "lab": "batch"}, "no rule for batches"),
        ("b-basis", {"distribution": "free", "scatter": "batch"}, "leave out --scatter"),
        ("b-basis", {"where": "x > 120"}, "needs at least 2, and there is 1"),
        ("en1990-d7", {"distribution": "weibull"}, "normal or lognormal"),
    ],
)
def test_refusals(method, options, message):
    with pytest.raises(InputError, match=message):
        limit_of(IN_BATCHES, method, **options)


def about_the_limit(result):
    return [n.code for n in result.notices if n.code.startswith(("too-many", "limit-distribution"))]


@pytest.mark.parametrize(
    ("method", "symbol"), [("en14358", "limit"), ("en1990-d7", "characteristic")]
)
def test_too_many_tests_below_a_lognormal_value_of_weibull_strengths(method, symbol):
    x = stats.weibull_min.ppf((np.arange(1000) + 0.5) / 1000, 4, scale=40)
    result = limit_of(x, method, distribution="lognormal", bootstrap=0)
    below, check = np.sum(x < result[symbol]), result.to_dict()["limit_check"]
    assert (check["tests_below"], about_the_limit(result)) == (below, ["too-many-below-limit"])
    assert check["count_p_value"] == pytest.approx(stats.binom.sf(below - 1, 1000, 0.05))
    for distribution in ("weibull", "free"):
        assert not about_the_limit(limit_of(x, "en14358", distribution=distribution))


def test_the_test_of_fit_is_anderson_and_darlings():
    x = np.random.default_rng(4).lognormal(3, 0.2, 40)
    found = limit_of(x, "b-basis").limit_check.distribution_p_value
    assert found == pytest.approx(normal_ad(x)[1], rel=0.25)


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "weibull"])
def test_a_limit_of_two_populations_is_doubted(distribution):
    x = np.random.default_rng(0).normal(np.repeat([100, 140], 20), 3)
    result = limit_of(x, "a-basis", distribution=distribution)
    assert about_the_limit(result) == ["limit-distribution"]


def test_a_poor_fit_on_the_safe_side_is_only_noted():
    x = stats.lognorm.ppf((np.arange(500) + 0.5) / 500, 0.3)
    assert about_the_limit(limit_of(x, "b-basis")) == ["limit-distribution-safe"]


def test_laboratories_and_run_outs_are_no_poor_fit():
    random, lab = np.random.default_rng(1), np.arange(300) % 4
    x = np.exp(random.normal(0, 0.03, 300) + np.array([0, 0.02, 0.3, 0.33])[lab])
    tests = pd.DataFrame({"x": np.minimum(x, 1.38), "out": x > 1.38, "lab": lab})
    assert about_the_limit(limit_of(tests, "en14358"))
    assert not about_the_limit(limit_of(tests, "en14358", lab="lab", censored="out"))
