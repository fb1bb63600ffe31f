"""Two refits on public databases as their authors saved them, against scipy and statsmodels."""

from pytest import approx

from strutcal.pipelines import fit

WINTER = {
    "formula": "Pt ~ Pne * min(1, (1 - a/λ^c)/λ^c)",
    "let": {"λ": "`λ(le-d)`"},
    "where": 'FM == "L"',
    "published": {"a": 0.22, "c": 1},
}


def stderrs(result, method):
    return [coefficient.stderrs[method] for coefficient in result.coefficients.values()]


def test_winters_curve_on_built_up_columns(shared, validate):
    path = shared / "databases" / "cfs-built-up-columns.csv"
    result = fit(path, **WINTER).fit
    assert result.n == 297
    validate("Winter's curve: a, c", result.theta, approx([0.229157, 0.645080], abs=1e-6))
    validate(
        "Winter's curve: standard errors",
        stderrs(result, "independent"),
        approx([0.0107, 0.0171], abs=5e-5),
    )
    validate(
        "Winter's curve: mean and CoV of test ÷ predicted",
        (result.ratio.mean, result.ratio.cov),
        approx((1.0099, 0.1456), abs=5e-5),
    )
    published = result.published_ratio
    assert (published.mean, published.cov) == approx((1.1934, 0.2369), abs=5e-5)

    grouped = fit(path, **WINTER, group='before(Test_ID, "_")').fit
    assert grouped.sources.count == 27
    validate(
        "Winter's curve: cluster-robust standard errors (CR1)",
        stderrs(grouped, "CR1"),
        approx([0.026, 0.078], abs=5e-4),
    )


def test_punching_shear_of_slabs(shared, validate):
    result = fit(
        shared / "databases" / "punching-slabs-siburg.xlsx",
        "V_test ~ C * min(2, 1 + sqrt(200/d)) * (min(rho_l, 2) * `fcm,cyl`)^p"
        " * (u0 + 4*pi*d) * d / 1e6",
        let={"u0": 'where(Stütze == "k", pi*c1, where(Stütze == "q", 4*c1, 2*(c1 + c2)))'},
        group="Forscher",
    ).fit
    assert (result.n, result.sources.count) == (336, 55)
    validate("Punching: C, p", result.theta, approx([0.186969, 0.361484], abs=1e-6))
    validate(
        "Punching: mean and CoV of test ÷ predicted",
        (result.ratio.mean, result.ratio.cov),
        approx((1.0158, 0.1787), abs=5e-5),
    )
    validate(
        "Punching: standard errors",
        stderrs(result, "independent"),
        approx([0.0091, 0.0134], abs=5e-5),
    )
    validate(
        "Punching: cluster-robust standard errors (CR1)",
        stderrs(result, "CR1"),
        approx([0.019, 0.028], abs=5e-4),
    )
