"""Tables by category. The tests are synthetic, and statsmodels gives the expected values."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from strutcal.calibration.series.curves import curves
from strutcal.calibration.series.specimens import PlottedSpecimens, fits_of
from strutcal.data import InputError
from strutcal.pipelines import compare, factor, fit, propose

POWER = "P ~ k * x^a"
KINDS = {"end": 2.0, "interior": 3.0, "two-flange": 2.4}


@pytest.fixture
def webs(folder):
    random = np.random.default_rng(3)
    kind = np.repeat(list(KINDS), [14, 18, 16])
    x = random.uniform(2, 30, len(kind))
    P = np.vectorize(KINDS.get)(kind) * x**0.5 * random.lognormal(0, 0.08, len(kind))
    frame = pd.DataFrame({"kind": kind, "lab": np.arange(len(kind)) % 6, "x": x, "P": P})
    frame.to_csv("webs.csv", index=False)
    return frame


def least_squares(right, frame):
    return smf.ols(f"np.log(P) ~ {right}", frame).fit()


def codes(result):
    return [notice.code for notice in result.notices]


def test_each_category_has_the_keys_and_numbers_of_its_own_command(webs, strutcal):
    command = ["factor", "webs.csv", "--formula", POWER, "--method", "aisi", "--json"]
    categories = strutcal(*command, "--by", "kind").json["categories"]
    assert [c["category"] for c in categories] == [{"kind": kind} for kind in KINDS]
    for kind, found in zip(KINDS, categories, strict=True):
        alone = strutcal(*command, "--where", f"kind == '{kind}'").json
        assert set(alone) <= set(found)
        assert (found["n"], found["phi"]) == (alone["n"], pytest.approx(alone["phi"]))
        peer = least_squares("np.log(x)", webs[webs.kind == kind])
        assert found["coefficients"]["a"]["estimate"] == pytest.approx(peer.params.iloc[1])
        assert found["tested"]["x"] == pytest.approx(webs.x[webs.kind == kind].agg(["min", "max"]))


def test_a_shared_coefficient_comes_from_one_fit_to_all(webs, validate):
    result = fit(webs, POWER, by="kind", shared="a")
    models = [
        least_squares(r, webs) for r in ("np.log(x)", "0 + kind + np.log(x)", "kind * np.log(x)")
    ]
    peer = models[1]
    for kind, category in zip(KINDS, result.categories, strict=True):
        k, a = category.coefficients["k"], category.coefficients["a"]
        validate(
            "statsmodels: a shared coefficient and its standard error",
            (a.estimate, a.stderr),
            pytest.approx((peer.params.iloc[-1], peer.bse.iloc[-1])),
        )
        assert np.log(k.estimate) == pytest.approx(peer.params[f"kind[{kind}]"])
        assert k.stderr / k.estimate == pytest.approx(peer.bse[f"kind[{kind}]"], rel=1e-4)
    own, common = result.differences
    assert (own.coefficients, own.differ, common.coefficients) == (("k",), True, ("a",))
    assert common.p_value == pytest.approx(anova_lm(*models[1:])["Pr(>F)"].iloc[1], rel=0.05)


def test_without_coefficients_the_means_are_compared(webs):
    (found,) = fit(webs, "P ~ 2.4 * x^0.5", by="x > 15").differences
    peer = smf.ols("np.log(P / x**0.5) ~ (x > 15)", webs).fit()
    assert found.p_value == pytest.approx(peer.f_pvalue, rel=0.05)


@pytest.mark.parametrize("shared", [(), ("a",)])
def test_a_category_with_too_few_tests_stops_no_other(webs, shared):
    webs.loc[0, "kind"] = "rare"
    result = factor(webs, POWER, method="aisi", by="kind", shared=shared, lab="lab")
    rare, *others = result.to_dict()["categories"]
    assert (rare["category"], rare["n"], rare["phi"]) == ({"kind": "rare"}, 1, None)
    assert all(other["phi"] > 0.5 for other in others)
    assert "category-left-out" in codes(result)
    assert "rare" in str(result)


def test_two_expressions_and_blanks(webs):
    webs.loc[webs.kind == "end", "kind"] = None
    result = compare(webs, [POWER, "P ~ k * x"], by=["kind", "x > 15"])
    found = [tuple(c.category.values()) for c in result.categories]
    assert found == [(kind, long) for kind in ("interior", "two-flange", None) for long in (0, 1)]
    assert sum(c.n for c in result.categories) == len(webs)


def test_a_published_table_gives_each_category_its_values(webs, folder, strutcal):
    table = "Kind,k,a,phi,clause\ninterior,3,0.5,0.9,G5\nend ,1.5,0.5,0.85,G5\nother,1,1,1,G5\n"
    (folder / "code.csv").write_text(table, encoding="utf-8")
    flags = ["--by", "kind", "--published-table", "code.csv", "--shared", "a"]
    command = ["factor", "webs.csv", "--formula", POWER, "--method", "aisi", *flags]
    assert "(0.85)" in strutcal(*command, "--save-study", "studies/webs.toml").out
    result = factor("studies/webs.toml")
    end, interior, unlisted = result.categories
    assert [c.coefficients["k"].published for c in result.categories] == [1.5, 3, None]
    assert (end.joint.agrees, interior.joint.agrees, unlisted.joint) == (False, True, None)
    ends = webs[webs.kind == "end"]
    assert end.published_ratio.mean == pytest.approx((ends.P / 1.5 / ends.x**0.5).mean())
    assert {"no-published-row", "published-untested", "published-columns-unused"} <= {
        *codes(result)
    }


def test_a_published_table_says_what_is_a_coefficient(webs, folder):
    (folder / "code.csv").write_text("long,a\nyes,0.5\nno,0.4\n", encoding="utf-8")
    options = {"let": {"long": "x > 15"}, "by": "long", "published_table": "code.csv"}
    found = fit(webs.assign(A=1.0), POWER, **options).categories
    assert [(c.category["long"], c.coefficients["a"].published) for c in found] == [
        (False, 0.4),
        (True, 0.5),
    ]


def test_a_proposal_by_category_rounds_what_is_shared_once(webs):
    result = propose(webs, POWER, method="aisi", phi=0.85, by="kind", shared="a")
    rules = [category.proposal for category in result.categories]
    assert len({rule.coefficients["a"] for rule in rules}) == 1
    for kind, rule in zip(KINDS, rules, strict=True):
        held = factor(webs[webs.kind == kind], POWER, method="aisi", fix=rule.coefficients)
        assert held.phi >= 0.85


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shared": "a"}, "give by as well"),
        ({"by": "kind", "shared": "b"}, "b is not a free coefficient"),
        ({"by": "knd"}, "--by: .*knd"),
        ({"by": "kind", "published_table": "webs.csv"}, "no column named after a coefficient"),
    ],
)
def test_refusals(webs, options, message):
    with pytest.raises(InputError, match=message):
        fit(webs, POWER, **options)


def test_a_column_by_category(webs):
    result = factor(webs, method="en1990-d7", column="P", distribution="lognormal", by="kind")
    for kind, found in zip(KINDS, result.categories, strict=True):
        alone = factor(
            webs[webs.kind == kind], method="en1990-d7", column="P", distribution="lognormal"
        )
        assert found.characteristic == pytest.approx(alone.characteristic)
    assert "predictive design" in str(result)


def test_many_warnings_are_one_of_each_kind_unless_verbose(webs, strutcal):
    command = [
        "fit",
        "webs.csv",
        "--formula",
        POWER,
        "--by",
        "round(x / 2)",
        "--bounds",
        "a=0.45:0.55",
        "--bootstrap",
        "20",
    ]
    brief, full = (strutcal(*command, *flag).err for flag in ([], ["--verbose"]))
    assert "more of this kind" in brief
    assert brief.count("Warning") < full.count("Warning")


@pytest.fixture(scope="module")
def many_kinds():
    random, n = np.random.default_rng(5), 4000
    kind, lab, x = (
        random.integers(60, size=n),
        random.integers(12, size=n),
        random.uniform(2, 30, n),
    )
    errors = random.normal(0, 0.01, 60)[kind] + random.normal(0, 0.05, 12)[lab]
    P = 2 * x**0.5 * np.exp(errors + random.normal(0, 0.08, n))
    return pd.DataFrame({"kind": kind, "lab": lab, "x": x, "P": P})


def test_many_categories_have_the_errors_of_one_regression(many_kinds):
    result = fit(many_kinds, POWER, by="kind", shared="a")
    rights = "np.log(x)", "0 + C(kind) + np.log(x)", "C(kind) * np.log(x)"
    pooled, peer, apart = (least_squares(right, many_kinds) for right in rights)
    a, k = result.shared["a"], [category.coefficients["k"] for category in result.categories]
    assert a.interval == pytest.approx(peer.conf_int().iloc[-1].tolist())
    assert a.degrees_of_freedom == peer.df_resid
    assert [c.stderr / c.estimate for c in k] == pytest.approx(peer.bse.iloc[:-1].tolist())
    expected = [peer.compare_f_test(pooled)[1], apart.compare_f_test(peer)[1]]
    assert [found.p_value for found in result.differences] == pytest.approx(expected, rel=1e-4)


@pytest.mark.filterwarnings("ignore:The MLE may be on the boundary")
def test_a_shared_coefficient_with_laboratories_is_that_of_the_mixed_model(many_kinds):
    tests = many_kinds[many_kinds.kind < 4]
    a = fit(tests, POWER, by="kind", shared="a", lab="lab").shared["a"]
    peer = smf.mixedlm("np.log(P) ~ C(kind) + np.log(x)", tests, groups="lab").fit(method="powell")
    assert a.estimate == pytest.approx(peer.fe_params.iloc[-1], rel=1e-5)
    assert a.stderrs["reml"] == pytest.approx(peer.bse_fe.iloc[-1], rel=0.01)


@pytest.mark.parametrize(("shared", "right"), [((), "kind * np.log(x)"), ("a", "kind + np.log(x)")])
def test_each_new_specimen_is_predicted_by_its_own_category(webs, shared, right):
    kinds = ["two-flange", "end", "interior", "end"]
    new = pd.DataFrame({"kind": kinds, "x": [5, 10, 20, 90]}, index=[7, 7, 2, 1])
    found = fit(webs, POWER, by="kind", shared=shared).predict(new)
    expected = np.exp(least_squares(right, webs).predict(new))
    assert found.predicted.tolist() == pytest.approx(expected.tolist())
    assert (found.index.tolist(), found.outside.tolist()) == ([7, 7, 2, 1], [0, 0, 0, 1])
    assert [notice.code for notice in found.attrs["notices"]] == ["outside-tests"]


def test_a_condition_places_new_specimens_in_the_units_of_the_tests(webs):
    webs.attrs["units"] = {"x": "mm"}
    result = fit(webs, "P ~ k * x", let={"long": "x > 15"}, by=["long", "lab"])
    new = pd.DataFrame({"x": [2.0, 1.0], "lab": ["3", "4"]})
    new.attrs["units"] = {"x": "cm"}
    own = [webs[(webs.x > 15) & (webs.lab == 3)], webs[(webs.x <= 15) & (webs.lab == 4)]]
    k = [np.exp(np.log(tests.P / tests.x).mean()) for tests in own]
    assert result.predict(new).predicted.tolist() == pytest.approx([20 * k[0], 10 * k[1]])


def test_specimens_as_a_dict_and_those_that_cannot_be_placed(webs):
    webs.loc[0, "kind"] = "rare"
    result = fit(webs, POWER, by="kind")
    expected = result.predict(pd.DataFrame({"kind": ["end"], "x": [9]}))
    for given in {"kind": "end", "x": 9}, {"kind": "end ", "x": [9]}, [{"kind": "end", "x": 9}]:
        assert result.predict(given).equals(expected)
    for given, message in [
        ({"kind": "middle", "x": 9}, "no single category .kind: middle.*interior"),
        ({"kind": "rare", "x": 9}, "rare, which could not be fitted"),
        ({"x": 9}, "by kind"),
        ({"kind": ["end"], "x": [1, 2]}, "same length"),
        ("webs.csv", "DataFrame or a dict"),
    ]:
        with pytest.raises(InputError, match=message):
            result.predict(given)


@pytest.mark.parametrize("shared", [["a"], ["a", "k"]])
def test_the_published_formula_has_the_published_value_of_what_is_shared(webs, shared):
    options = {"by": "kind", "shared": shared, "published": {"k": 2, "a": 0.7}}
    end = fit(webs, POWER, **options).categories[0]
    lines = curves(PlottedSpecimens.of(end, end.fit), fits_of(end)).lines
    published = lines[lines.model == "published"]
    assert len(published) > 10
    assert published.predicted.tolist() == pytest.approx((2 * published.x**0.7).tolist())


def test_a_comparison_by_category_has_the_whole_published_formula(webs, strutcal):
    flags = ["--by", "kind", "--shared", "a", "--published", "k=2", "a=0.7"]
    strutcal("fit", "webs.csv", "--formula", POWER, *flags, "--save-study", "webs.toml")
    models = {model.name: model.fit for model in compare("webs.toml").categories[0].models}
    ends = webs[webs.kind == "end"]
    assert models["published"].predicted == pytest.approx((2 * ends.x**0.7).to_numpy())
