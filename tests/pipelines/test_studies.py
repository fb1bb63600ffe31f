import shutil

import pandas as pd
import pytest
from pytest import approx

from strutcal.data import InputError
from strutcal.pipelines import compare, factor, fit

SHEAR = "examples/shear-tests.csv"
RULE = "V ~ k * (100*rho*fc)^a * b * d"


def test_a_saved_study_repeats_the_command_after_the_folder_has_moved(folder):
    options = {"where": "d > 250", "group": "Source", "bootstrap": 50, "seed": 3}
    options |= {"bounds": {"a": (0, None)}, "reading": {"last_row": 45}}
    first = fit(SHEAR, RULE, save_study="examples/studies/mine.toml", **options)
    shutil.move("examples", "elsewhere")
    again = fit("elsewhere/studies/mine.toml")
    assert again.fit.to_dict() == first.fit.to_dict()
    assert again.provenance.data_sha256 == first.provenance.data_sha256


def test_exclusions_variants_models_and_factors(folder):
    tests = pd.read_csv(SHEAR, skiprows=2)
    strong = tests["fc (MPa)"] > 70
    study = fit("examples/shear.toml")
    assert study.excluded[0].specimens == tuple(tests["Specimen"][strong])
    assert study.n == study.comparison.n == study.factors[0].result.n == (~strong).sum()
    assert study.variants[0].fit.n == (~strong & (tests["d (mm)"] >= 400)).sum()
    assert "header from row 3" in str(study)
    assert compare("examples/shear.toml").models[0].name == "power rule"
    assert factor("examples/shear.toml")["gamma_M"] == study["gamma_M"]


def test_a_study_of_one_formula_compares_the_refit_with_the_published_value():
    ratios = {model.name: model.ratio for model in compare("winter-effective-width").models}
    assert ratios["published"].mean == approx(0.9928, abs=1e-4)
    assert ratios["refitted"].cov < ratios["published"].cov


def test_a_dataframe_brings_its_units():
    frame = pd.DataFrame({"P": [2.0, 4.0, 6.0], "A": [100, 200, 300], "f": 40.0})
    frame.attrs["units"] = {"P": "kN", "A": "mm^2", "f": "MPa"}
    assert fit(frame, "P ~ k * A * f").coefficients["k"].estimate == approx(0.5)


def test_a_row_that_a_filter_cannot_place_is_named():
    frame = pd.DataFrame({"y": [1, 2.1, 2.9, 4], "x": [1, 2, 3, 4], "age": [28, None, 28, 28]})
    result = fit(frame, "y ~ k * x", where="age >= 28")
    assert result.n == 3
    assert "row 1" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('format = 2\ndata = "x"', "key format: .*upgrade"),
        ('data = "winter-beams"\nformla = "y ~ x"', "key formla: this key is unknown"),
        ('formula = "y ~ x"', "data and query"),
        ('data = "winter-beams"', "nothing to do"),
        ("data = ", "not valid TOML.*line 1|not valid TOML.*end of document"),
    ],
)
def test_a_faulty_study_is_refused_by_file_and_key(folder, text, message):
    (folder / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"s.toml.*({message})"):
        fit("s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_on_windows_reads_the_same(folder, encoding):
    text = 'title = "λ"\r\ndata = "winter-beams"\r\nformula = "P_test ~ P_calc"\r\n'
    (folder / "s.toml").write_bytes(text.encode(encoding))
    assert fit("s.toml").title == "λ"


def test_a_misspelled_keyword_is_refused():
    with pytest.raises(InputError, match="Did you mean bootstrap"):
        fit("winter-effective-width", bootstap=10)


def test_a_header_that_was_once_kept_whole_gives_the_same_numbers(folder, strutcal):
    (folder / "k.csv").write_text("f (ksc),A (cm2),P (kN)\n200,10,20\n250,12,30\n", "utf-8")
    found = strutcal("fit", "k.csv", "--formula", "P ~ k * A * `f (ksc)`", "--json").json
    assert found["coefficients"]["k"]["estimate"] == pytest.approx(0.01)


def test_saving_onto_an_edited_study_keeps_each_old_one(folder, strutcal):
    command = ["fit", "winter-beams", "--formula", "P_test ~ k*P_calc", "--save-study", "s.toml"]
    study = folder / "s.toml"
    strutcal(*command)
    strutcal(*command)
    assert not list(folder.glob("*.previous*"))
    for comment, name in (("# first", "s.toml.previous"), ("# second", "s.toml.previous-2")):
        study.write_text(f"{comment}\n{study.read_text('utf-8')}", encoding="utf-8")
        assert f"kept as {name}." in "".join(strutcal(*command, "--json").json["warnings"])
    kept = [path.read_text("utf-8").split("\n")[0] for path in sorted(folder.glob("s.toml*"))]
    assert kept == ["format = 1", "# first", "# second"]
