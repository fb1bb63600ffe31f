"""With no flag and no variable, the archive is in the user's data folder."""

import json

import pytest

from strutcal.data import add, load

SHEAR = "examples/shear-tests.csv"


def test_what_is_stored_is_found_from_any_folder(strutcal, data_folder, folder, monkeypatch):
    archive = data_folder / "strutcal" / "archive"
    notes = strutcal("add", SHEAR, "--name", "shear", "--json").json["notes"]
    assert str(archive / "shear" / "shear.toml") in notes[-1]
    monkeypatch.chdir(folder / "examples")
    assert len(load("shear")) == 48
    assert strutcal("list", "--json").json["archive"] == str(archive)


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (["list"], 0),
        (["check"], 0),
        (["show", "winter-beams"], 0),
        (["query", "SELECT 1"], 0),
        (["export", "winter-beams", "beams.csv"], 0),
        (["remove", "absent"], 2),
        (["add", "absent.csv", "--name", "absent"], 2),
    ],
)
def test_only_storing_creates_it(strutcal, data_folder, command, code):
    outcome = strutcal(*command)
    assert outcome.code == code
    assert "archive" not in outcome.err
    assert not (data_folder / "strutcal" / "archive").exists()


def test_a_named_archive_takes_its_place(strutcal, monkeypatch):
    add(SHEAR, "shear")
    assert strutcal("show", "shear", "--archive", "other").code == 2
    monkeypatch.setenv("STRUTCAL_ARCHIVE", "other")
    assert strutcal("show", "shear").code == 2


def test_the_advice_to_fetch_can_be_typed_as_it_stands(strutcal):
    def advice(*flags):
        return " ".join(strutcal("show", "concrete-uci", *flags).err.split())

    assert "`strutcal fetch concrete-uci`" in advice()
    assert '`strutcal fetch concrete-uci --archive "my data"`' in advice("--archive", "my data")


def test_run_takes_public_databases_from_it_and_no_private_tests(strutcal, folder, data_folder):
    def checked(*flags):
        assert strutcal("run", "--stage", "check", *flags).code == 0
        return (folder / "out" / "checks.json").read_text("utf-8")

    def names(text):
        return {dataset["name"] for dataset in json.loads(text)["datasets"]}

    before = checked()
    add(SHEAR, "private")
    assert checked() == before
    assert "private" in names(checked("--archive", data_folder / "strutcal" / "archive"))
    add(SHEAR, "concrete-uci")
    assert names(checked()) - names(before) == {"concrete-uci"}
