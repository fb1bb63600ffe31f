"""Tests of several coefficients at once, against statsmodels and scipy. Data: synthetic."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from strutcal.calibration.categories.differences import varying_p_value

RANDOM = np.random.default_rng(3)
LAB = np.repeat(np.arange(8), 6)
X = RANDOM.uniform(1, 9, 48)
ERRORS = RANDOM.normal(0, 0.08, 8)[LAB] + RANDOM.normal(0, 0.08, 48)
TESTS = pd.DataFrame({"x": X, "y": 2 * X**0.6 * np.exp(ERRORS), "lab": LAB})
DESIGN = sm.add_constant(np.log(X))


def test_the_joint_verdict_of_independent_tests_is_the_f_test(fit, validate):
    result = fit("y ~ k*x^a", TESTS, published={"k": 2.1, "a": 0.55})
    errors = np.log(TESTS.y / (2.1 * X**0.55)).to_numpy()
    validate(
        "statsmodels: p-value of the joint F test",
        result.joint.p_value,
        approx(sm.OLS(errors, DESIGN).fit().f_test(np.eye(2)).pvalue),
    )
    interval = stats.t.interval(0.95, 47, errors.mean(), stats.sem(errors))
    assert (result.joint.bias, *result.joint.bias_interval) == approx(
        np.exp([errors.mean(), *interval])
    )


@pytest.mark.parametrize("flag", ["lab", "group"])
def test_the_joint_verdict_on_a_factor_is_the_t_test_of_the_laboratories(fit, flag):
    joint = fit("y ~ k*x^0.6", TESTS, published={"k": 1.9}, **{flag: "lab"}).joint
    means = np.log(TESTS.y / (1.9 * X**0.6)).groupby(LAB).mean()
    assert joint.p_value == approx(stats.ttest_1samp(means, 0).pvalue, rel=1e-4)


@pytest.mark.parametrize("options", [{}, {"lab": "lab"}, {"robust": True}], ids=str)
def test_a_formula_can_differ_as_a_whole_while_each_coefficient_agrees(fit, options):
    tests = TESTS.assign(x=X * 1000)
    k, a = fit("y ~ k*x^a", tests, **options).coefficients.values()
    published = {"k": k.estimate - k.stderr, "a": a.estimate - a.stderr}
    result = fit("y ~ k*x^a", tests, published=published, **options)
    assert all(c.agrees for c in result.coefficients.values())
    assert not result.joint.agrees
    assert result.joint.bias > 1.2
    text = str(result)
    assert text.index("The published formula differs") < text.index("k agrees")


def test_a_wrong_shape_differs_without_a_bias(fit):
    published = {"k": 2 * np.exp(0.3 * np.log(X).mean()), "a": 0.3}
    joint = fit("y ~ k*x^a", TESTS, published=published, lab="lab").joint
    assert joint.bias_interval[0] < 1 < joint.bias_interval[1]
    assert not joint.agrees


def test_a_bias_counts_though_no_coefficient_could_mend_it(fit):
    centred = TESTS.assign(x=X / stats.gmean(X), y=TESTS.y / stats.gmean(TESTS.y) * 1.3)
    result = fit("y ~ x^a", centred, published={"a": 0.6})
    assert (result.coefficients["a"].agrees, result.joint.agrees) == (True, False)


def test_there_is_no_joint_verdict_on_a_formula_that_is_partly_unpublished(fit):
    assert fit("y ~ k*x^a", TESTS, published={"a": 0.6}).joint is None


def test_coefficients_by_category_are_tested_as_in_the_analysis_of_variance(fit):
    kind = np.arange(48) % 3
    small = sm.OLS(np.log(TESTS.y), DESIGN).fit()
    large = sm.OLS(np.log(TESTS.y), np.c_[np.ones(48), np.eye(3)[kind] * DESIGN[:, 1:]]).fit()
    ours = varying_p_value(
        fit("y ~ k*x^a", TESTS).linearisation, kind, np.array([False, True]), np.zeros(2, bool)
    )
    assert ours == approx(large.compare_f_test(small)[1])


def test_categories_of_whole_laboratories_are_tested_on_the_laboratories(fit):
    means = np.log(TESTS.y / X**0.6).groupby(LAB).mean()
    ours = varying_p_value(
        fit("y ~ x^0.6", TESTS, lab="lab").linearisation, LAB // 4, *np.zeros((2, 0), bool)
    )
    assert ours == approx(stats.ttest_ind(means[:4], means[4:]).pvalue, rel=1e-4)
