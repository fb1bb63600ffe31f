"""The public databases' descriptors and studies, against values from pandas, scipy and nlme."""

import pytest
from pytest import approx

from strutcal.data import InputError, fetch, load, query
from strutcal.pipelines import contents, factor, fit

SPECIMENS = {
    "bond-bars-multisheet": 500,
    "cfs-built-up-columns": 1037,
    "cfst-square-clean": 1022,
    "concrete-uci": 1030,
    "infilled-frames-fresco": 189,
    "punching-slabs-siburg": 336,
    "rc-circular-columns": 311,
}


@pytest.fixture(scope="module")
def archive(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for name in SPECIMENS:
        (copy,) = (shared / "databases").glob(f"{name}.*")
        fetch(name, source=copy, archive=folder).require_ok()
    return folder


def test_every_database_arrives_whole(archive):
    listing = contents("public", archive=archive)
    assert listing.public.fetched.all()
    assert dict(zip(listing.datasets.name, listing.datasets.rows, strict=True)) == SPECIMENS


def test_laboratories_errata_and_unknowns(archive):
    columns = load("cfs-built-up-columns", archive=archive)
    assert columns.lab[columns.FM == "L"].nunique() == 27
    slabs = load("punching-slabs-siburg", archive=archive)
    assert (slabs.Forscher.nunique(), slabs.lab.nunique()) == (55, 52)
    frames = load("infilled-frames-fresco", archive=archive).set_index("entry_id")
    assert list(frames.glb_initial_stiffness[[19, 31, 32]]) == [59_900, 16_600, 66_000]
    assert frames.Ec.isna().sum() == 146
    assert ((frames.inf_type == "none").sum(), frames.lab[5]) == (30, "Ghassan Al-Chaar")


@pytest.mark.parametrize(
    ("study", "data"),
    [("dsm-built-up-columns", "cfs-built-up-columns"), ("punching-shear", "punching-slabs-siburg")],
)
def test_a_study_says_which_command_brings_its_data(study, data, tmp_path):
    with pytest.raises(InputError, match=f"strutcal fetch {data}"):
        fit(study, archive=tmp_path)


def by_label(variants):
    return {variant["label"].partition(":")[0]: variant["fit"] for variant in variants}


def estimates(result):
    return [coefficient["estimate"] for coefficient in result["coefficients"].values()]


def test_the_direct_strength_method_by_failure_mode(archive, validate):
    study = fit("dsm-built-up-columns", archive=archive).to_dict()
    modes = {c["category"]["FM"]: c["factors"][0]["result"] for c in study["categories"]}
    expected = {
        "L": (297, 1.0196, 0.1803, 0.8072),
        "D": (84, 1.2007, 0.0642, 1.0828),
        "LD": (78, 1.0026, 0.1706, 0.8023),
        "LF": (298, 1.1297, 0.2914, 0.7354),
        "DF": (32, 0.9833, 0.1795, 0.7698),
        "LDF": (76, 0.9735, 0.1685, 0.7814),
    }
    for mode, figures in expected.items():
        validate(
            f"Direct Strength Method, mode {mode}: n, P_m, V_P, φ",
            [modes[mode][k] for k in ("n", "P_m", "V_tests", "phi")],
            approx(figures, abs=1e-4),
        )
    assert (modes["F"]["n"], len(study["excluded"][0]["rows"])) == (172 - 19, 19)
    assert modes["F"]["phi"] == approx(0.690, abs=5e-4)
    agrees = {c["category"]["FM"]: c["joint"]["agrees"] for c in study["categories"]}
    assert (agrees["L"], agrees["D"]) == (True, False)
    local = by_label(study["variants"])["mode L"]
    assert estimates(local) == approx([0.1798, 0.7314], abs=2e-3)


def test_mode_f_with_every_test(archive):
    result = factor(
        "cfs-built-up-columns", "Pt ~ Pne", where="FM == 'F'", method="aisi", archive=archive
    )
    assert (result.n, result["P_m"], result["V_tests"], result["phi"]) == approx(
        (172, 0.9833, 0.5610, 0.3543), abs=1e-4
    )


def test_the_distortional_curve_with_all_tests_independent(archive):
    result = fit(
        "cfs-built-up-columns",
        "Pt ~ min(Pne, aisi-dsm-distortional(Py, `P(crl,crd)`, a=alpha, c=c))",
        where="FM == 'D'",
        archive=archive,
    )
    assert estimates(result.to_dict()) == approx([0.15135, 0.99856], abs=1e-5)


def test_four_rules_for_punching(archive, validate):
    study = fit("punching-shear", archive=archive).to_dict()
    ratios = {model["name"]: model["ratio"] for model in study["comparison"]["models"]}
    expected = {
        "crack theory": (1.0751, 0.1512),
        "EN 1992-1-1": (1.1665, 0.1797),
        "ACI 318": (1.4676, 0.2540),
    }
    assert [name for name in ratios if name in expected] == list(expected)
    for name, figures in expected.items():
        recorded = (ratios[name]["recorded_mean"], ratios[name]["recorded_cov"])
        validate(
            f"Punching, {name}: mean and CoV of test ÷ predicted",
            recorded,
            approx(figures, abs=1e-4),
        )
    newest = ratios["EN 1992-1-1:2023"]
    assert (newest["recorded_mean"], newest["recorded_cov"]) == approx((1.102, 0.178), abs=5e-4)
    variants = by_label(study["variants"])
    assert variants["without slabs supported within 2d of the column"]["n"] == 336 - 18
    assert variants["without slabs that should yield in bending first"]["n"] == 336 - 32
    pooled = variants["all tests taken as independent"]
    assert estimates(pooled) == approx([0.7164, 9.908], rel=1e-4)
    assert study["proposal"]["gamma_M"] == 1.5
    assert study["proposal"]["beta"] >= 3.8


def test_refits_of_the_eurocode_on_the_fetched_slabs(archive):
    rule = "V_test ~ en1992-punching(perimeter, d, rho_l, `fcm,cyl`, C=C{})"
    scaled = fit("punching-slabs-siburg", rule.format(""), archive=archive)
    assert estimates(scaled.to_dict()) == approx([0.20667], abs=1e-5)
    mixed = fit("punching-slabs-siburg", rule.format(", p=p"), lab="Forscher", archive=archive)
    assert estimates(mixed.to_dict()) == approx([0.15013, 0.41738], abs=2e-4)


def test_results_from_simulated_bond_strengths_say_so(archive):
    result = fit("bond-bars-multisheet", "bond_strength ~ k * sqrt(f_cm)", archive=archive)
    assert "look simulated" in " ".join(result.warnings)
    with pytest.warns(UserWarning, match="look simulated"):
        bars = query("FROM bond_bars_multisheet", archive=archive)
    assert bars.groupby(["f_cm", "φ"]).size().tolist() == [10] * 50
    assert bars.attrs["aliases"]["bar_diameter"] == "φ"


def test_the_credit_shows_in_a_report(archive, tmp_path):
    fit(
        "concrete-uci", "strength ~ k * cement / water", archive=archive, report=tmp_path / "r.html"
    )
    assert "Yeh 1998" in (tmp_path / "r.html").read_text("utf-8")
