"""Paths as people type them, on Windows above all."""

import os

import pytest

from strutcal.data import InputError, export, files, load


@pytest.mark.parametrize(
    ("out", "cause"),
    [
        ("con.csv", "reserves the name con"),
        ("results/NUL .tar.csv", "reserves the name NUL"),
        ("lpt1/beams.csv", "reserves the name lpt1"),
        ("run 12:30.csv", "no ':'"),
        ("which?.xlsx", "no '?'"),
        ("etc./beams.csv", "ends in a full stop"),
    ],
)
def test_a_name_that_windows_refuses_gets_its_cause(strutcal, monkeypatch, out, cause):
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    outcome = strutcal("export", "winter-beams", out)
    assert outcome.code == 2
    assert cause in outcome.err


@pytest.mark.parametrize("out", ["console.csv", "a.con.csv", "examples/../com10.csv"])
def test_names_that_only_look_reserved_are_written(folder, monkeypatch, out):
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    export("winter-beams", out)
    assert (folder / out).is_file()


@pytest.mark.parametrize("out", ["x" * 300 + ".csv", "a\0.csv", "file/a.csv", "folder.csv"])
def test_any_refused_path_gets_a_message(folder, out):
    (folder / "file").touch()
    (folder / "folder.csv").mkdir()
    with pytest.raises(InputError, match="Cannot write"):
        export("winter-beams", out)


@pytest.mark.parametrize(
    "command",
    [
        ["run", "--out"],
        ["add", "examples/shear-tests.csv", "--name", "shear", "--archive"],
        ["fit", "examples/shear-tests.csv", "--formula", "V ~ k*b*d", "--report"],
        ["fit", "examples/shear-tests.csv", "--formula", "V ~ k*b*d", "--save-study"],
    ],
)
def test_every_output_is_guarded(strutcal, monkeypatch, command):
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    name = "aux.toml" if "--save-study" in command else "aux.html"
    assert "reserves the name aux" in strutcal(*command, name).err


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="the system has no named pipes")
def test_a_pipe_is_not_replaced_by_a_file(folder):
    os.mkfifo("pipe.csv")
    with pytest.raises(InputError, match="a device or a pipe"):
        export("winter-beams", "pipe.csv")


@pytest.mark.parametrize(
    ("arguments", "order"),
    [
        (["lab [A]/*.csv"], [1, 2, 3]),
        (["lab [A]/?.csv"], [1, 2, 3]),
        (["./lab [A]/3.csv", "lab*/*.csv"], [3, 1, 2]),
    ],
)
def test_merge_expands_patterns_itself(strutcal, folder, arguments, order):
    (lab := folder / "lab [A]").mkdir()
    for number in (2, 3, 1):
        (lab / f"{number}.csv").write_text(f"b,P\n{number},7\n{number},8\n", encoding="utf-8")
    (lab / "~$1.csv").write_bytes(b"\0")
    (lab / "old.csv").mkdir()
    assert strutcal("merge", *arguments, "--name", "all").code == 0
    assert load("all").b.tolist()[::2] == order


def test_a_pattern_without_a_match_is_named(strutcal):
    assert "No file matches *.ods" in strutcal("merge", "*.ods", "--name", "all").err


def test_a_report_overwrites_only_a_report(strutcal, folder):
    fit = ("fit", "examples/shear-tests.csv", "--formula", "V ~ k*b*d", "--report")
    (mine := folder / "tests.html").write_text("<!doctype html><table>", encoding="utf-8")
    assert "which strutcal did not write" in strutcal(*fit, mine).err
    assert mine.read_text("utf-8") == "<!doctype html><table>"
    assert [strutcal(*fit, "report.html").code for _ in range(2)] == [0, 0]
