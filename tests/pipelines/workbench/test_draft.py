"""Opening, editing and saving a study, without a browser."""

import tomllib
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

import strutcal
from strutcal.pipelines.study import Study, built_in_studies
from strutcal.pipelines.workbench import edits
from strutcal.pipelines.workbench.display import without_flags
from strutcal.pipelines.workbench.draft import Draft

EXAMPLE = Path(__file__).parents[3] / "examples" / "shear.toml"


@pytest.fixture
def draft(tmp_path):
    return Draft(tmp_path)


def with_tests(draft, frame, formula, **keys):
    draft.receive({"beams.csv": frame.to_csv(index=False).encode()})
    draft.change(keys=draft.keys | {"formula": formula} | keys)
    return draft.analysis(draft.keys, None)


@pytest.mark.parametrize("path", [EXAMPLE, *built_in_studies().values()], ids=lambda p: p.stem)
def test_a_study_that_is_opened_and_saved_loses_nothing(draft, path):
    draft.receive({path.name: path.read_bytes()})
    assert draft.study_file() == path.read_bytes()
    draft.set(("clause",), "6.2")
    saved = Study.checked(tomllib.loads(draft.study_file().decode()), "saved")
    assert saved.model_dump() == Study.read(path).model_dump() | {"clause": "6.2"}


def test_a_dropped_study_waits_for_its_tests_and_keeps_their_path(draft, tmp_path):
    text = EXAMPLE.read_text("utf-8").replace("shear-tests.csv", "../lab/shear-tests.csv")
    draft.receive({"shear.toml": text.encode()})
    assert draft.step == 0
    draft.receive({"shear-tests.csv": EXAMPLE.with_name("shear-tests.csv").read_bytes()})
    assert draft.study_file().decode() == text
    expected = strutcal.fit(EXAMPLE).coefficients
    assert draft.analysis(draft.keys, None).coefficients == expected

    ZipFile(BytesIO(draft.study_with_files())).extractall(tmp_path / "unpacked")
    assert strutcal.fit(tmp_path / "unpacked" / "shear.toml").coefficients == expected
    other = Draft(tmp_path)
    other.receive({"shear.zip": draft.study_with_files()})
    assert other.analysis(other.keys, None).coefficients == expected


def test_a_dropped_study_reads_only_the_files_dropped_with_it(draft):
    tests = EXAMPLE.with_name("shear-tests.csv")
    draft.receive({"a.toml": f"data = '{tests}'\nformula = 'V ~ k * b'".encode()})
    with pytest.raises(strutcal.InputError, match="Cannot read"):
        draft.table()


def test_an_upload_stays_in_its_folder(draft):
    draft.receive({"../../..\\beams.csv": b"x,y\n1,2\n"})
    assert draft.files() == {"beams.csv": draft.now.folder / "beams.csv"}
    assert draft.now.folder.parent == draft.scratch


@pytest.mark.parametrize(
    ("uploads", "cause"),
    [
        ({"a.toml": b"data='x'\nformula='y~f(x)'\nfunctions='f.py'", "f.py": b"1/0"}, "unknown"),
        ({"a.toml": b"data='x'\nformula='y~k'\narchive='//example.invalid/a'"}, "another comp"),
        ({"a.toml": b"\xff\x00 = ["}, "UTF-8"),
        ({"a.zip": b"cut short"}, "Cannot unpack"),
        ({"a.csv": b"", "b.csv": b""}, "Drop one file"),
    ],
)
def test_a_refused_upload_leaves_the_study_as_it_was(draft, uploads, cause):
    draft.open(str(EXAMPLE))
    before = draft.now
    with pytest.raises(strutcal.InputError, match=cause):
        draft.receive(uploads)
    assert draft.now is before


def test_a_coefficient_that_returns_to_the_formula_has_its_published_value(draft, beams):
    formula, published = "V ~ k * strength * b * d", {"a": {"published": 0.5}}
    with_tests(draft, beams, formula, let={"strength": "fc^a"}, coefficients=published)
    edits.retype(draft, "V ~ k * b * d")
    assert [*draft.analysis(draft.keys, None).coefficients] == ["k"]
    edits.retype(draft, formula)
    assert draft.keys["coefficients"] == published


@pytest.mark.parametrize(
    "formula",
    [
        "V = k * sqrt(fc) * b * d",
        "V ~ 0.17[MPa^0.5] * sqrt(fc) * b * d",
        "V ~ (0.17[MPa^0.5] * sqrt(fc) + 0.01MPa) * b * d",
        "V ~ (0.17[MPa^0.5] * sqrt(fc) * b * d) + (0.01MPa * b * d)",
        "log10(V) ~ c + log10(sqrt(fc) * b * d)",
        "ln(V) ~ ln(k * sqrt(fc) * b * d)",
    ],
)
def test_a_correction_removes_the_trend(draft, beams, formula):
    before = with_tests(draft, beams, formula, lab="Lab").fit
    keys = edits.corrected(draft.keys, before.model, before.correction.factor)
    after = draft.analysis(keys, None).fit
    assert after.correction is None
    assert after.ratio.cov == pytest.approx(np.hypot(0.05, 0.07), rel=0.25)
    assert not any(estimate.weak for estimate in after.coefficients.values())


def test_a_corrected_rule_is_proposed_against_the_published_one(draft, beams):
    before = with_tests(draft, beams, "V = k * b * d", coefficients={"k": {"published": 0.9}}).fit
    keys = edits.corrected(draft.keys, before.model, before.correction.factor)
    keys = edits.with_current_rule(keys | {"proposal": {"method": "aisi"}}, draft.keys)
    assert draft.analysis(keys, None).proposal.in_force.coefficients == {"k": 0.9}


@pytest.mark.parametrize("count", [1, 3, 45])
@pytest.mark.parametrize("names", ["unique", "quoted", "repeated", "blank", "none"])
def test_exactly_the_selected_tests_are_excluded(draft, beams, names, count):
    specimens = beams["Specimen"]
    frame = beams.assign(
        Specimen={
            "quoted": specimens + ' 2" deep',
            "repeated": specimens.str[:2],
            "blank": specimens.mask(specimens == "S70"),
        }.get(names, specimens)
    )
    frame = frame.drop(columns="Specimen") if names == "none" else frame
    table, rows = with_tests(draft, frame, "V ~ k * b * d").table, [*range(12, 12 + count)]
    conditions = edits.conditions_for(rows, table, draft.context(draft.keys))
    draft.set(("exclude",), [{"where": where, "reason": "slipped"} for where in conditions])
    excluded = draft.analysis(draft.keys, None).excluded
    assert [row for exclusion in excluded for row in exclusion.rows] == rows


def test_one_of_two_identical_rows_cannot_be_excluded(draft, beams):
    table = with_tests(draft, beams.iloc[[0, *range(20)]], "V ~ k * b * d").table
    with pytest.raises(strutcal.InputError, match="No column tells row 2 from"):
        [*edits.conditions_for([2], table, draft.context(draft.keys))]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Choose one with --sheet NAME.", "Choose one with “Sheet”."),
        ("Give --start or --bounds.", "Give “Start” or “Bounds”."),
        ("Took kN. Hint: --unit COLUMN=UNIT sets another.", "Took kN."),
        ("It is taken. Choose another, or give --replace.", "It is taken. Choose another."),
        ("There is no x. `strutcal list` shows them.", "There is no x."),
    ],
)
def test_a_message_names_fields_and_not_flags(message, shown):
    assert without_flags(message) == shown
