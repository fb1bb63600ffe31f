"""Mixed, censored and unequally scattered fits against R's nlme and survreg, and statsmodels."""

import numpy as np
import pytest
from pytest import approx

from strutcal.pipelines import fit

SOURCE = 'before(Test_ID, "_")'
WINTER = {
    "formula": "Pt ~ Pne * min(1, (1 - a/λ^c)/λ^c)",
    "let": {"λ": "`λ(le-d)`"},
    "where": 'FM == "L"',
    "published": {"a": 0.22, "c": 1},
}


@pytest.fixture
def columns(shared):
    return shared / "databases" / "cfs-built-up-columns.csv"


def stderrs(result):
    return [c.stderrs.get("reml", c.stderr) for c in result.coefficients.values()]


def test_five_laboratories_as_nlme_has_them(shared, validate):
    result = fit(shared / "faults" / "five-labs.csv", "log(tested) ~ m", lab="lab").fit
    found = [*result.theta, *stderrs(result), result.sources.between, result.sources.within]
    validate(
        "nlme, five laboratories: mean, standard error, scatter between and within",
        found,
        approx([0.062459, 0.050499, 0.106805, 0.065558], abs=1e-6),
    )


def test_stopped_tests_as_survreg_has_them(shared, validate):
    result = fit(shared / "faults" / "five-labs.csv", "log(reached) ~ m", censored="stopped").fit
    uncorrected = stderrs(result)[0] * np.sqrt(11 / 12)
    found = [*result.theta, result.scatter, uncorrected]
    validate(
        "survreg, censored tests: mean, scatter, standard error",
        found,
        approx([0.078569, 0.122528, 0.031233], abs=1e-6),
    )


def test_punching_shear_by_researcher(shared, validate):
    result = fit(
        shared / "databases" / "punching-slabs-siburg.xlsx",
        "V_test ~ C * min(2, 1 + sqrt(200/d)) * (min(rho_l, 2) * `fcm,cyl`)^p"
        " * (u0 + 4*pi*d) * d / 1e6",
        let={"u0": 'where(Stütze == "k", pi*c1, where(Stütze == "q", 4*c1, 2*(c1 + c2)))'},
        lab="Forscher",
    ).fit
    found = [*result.theta, stderrs(result)[1], result.sources.between, result.sources.within]
    validate(
        "nlme, punching: C, p, standard error of p, scatter between and within",
        found,
        approx([0.15013, 0.41738, 0.0146, 0.14055, 0.12156], abs=5e-6),
    )
    assert result.pooled["p"].estimate == approx(0.361484, abs=1e-6)
    assert "pooled-differs" in [notice.code for notice in result.notices]


def test_winters_curve_by_source(columns, validate):
    result = fit(columns, **WINTER, lab=SOURCE).fit
    validate(
        "nlme, Winter's curve: a, c and their standard errors",
        [*result.theta, *stderrs(result)],
        approx([0.1798, 0.7314, 0.028, 0.027], abs=4e-4),
    )
    validate(
        "nlme, Winter's curve: scatter within laboratories",
        result.sources.within,
        approx(0.0776, abs=2e-4),
    )
    # nlme's figure is that of the full likelihood, which charges nothing for the mean.
    validate(
        "nlme, Winter's curve: scatter between, rescaled to maximum likelihood",
        result.sources.between * np.sqrt(26 / 27),
        approx(0.137, abs=5e-4),
    )


def test_winters_curve_with_a_scatter_law_as_gnls_has_it(columns, validate):
    result = fit(columns, **WINTER, scatter="λ").fit
    validate(
        "gnls, Winter's curve with a scatter law: a, c, s",
        [*result.theta, result.scatter_law.scale],
        approx([0.2269, 0.6527, 0.0996], abs=5e-5),
    )
    validate(
        "gnls, Winter's curve with a scatter law: γ",
        result.scatter_law.power,
        approx(0.574, abs=5e-4),
    )


@pytest.mark.parametrize(
    ("mode", "load", "published", "agrees"),
    [("D", "Py", {"a": 0.25, "c": 1.2}, False), ("L", "Pne", {"a": 0.15, "c": 0.8}, True)],
)
def test_the_direct_strength_curves_as_a_whole(columns, mode, load, published, agrees):
    result = fit(
        columns,
        f"Pt ~ {load} * where(λ <= {0.776 if agrees else 0.561}, 1, (1 - a/λ^c)/λ^c)",
        let={"λ": f"sqrt({load} / `P(crl,crd)`)"},
        where=f'FM == "{mode}"',
        published=published,
        group=SOURCE,
    ).fit
    assert all(coefficient.agrees for coefficient in result.coefficients.values())
    assert result.joint.agrees is agrees


@pytest.mark.parametrize(
    ("name", "m", "C"), [("plain", (9.3, 37.0), (3.6e29, 1.1e101)), ("weld", None, (496, 2.6e22))]
)
def test_fatigue_curves(shared, name, m, C):
    found = fit(shared / "faults" / f"sn-{name}.csv", "N ~ C*S^(-m)").fit.coefficients
    assert found["C"].interval == approx(C, rel=0.04)
    assert m is None or found["m"].interval == approx(m, abs=0.05)
