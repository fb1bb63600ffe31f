"""The archive as a folder that people work in, copy, and sync."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from strutcal.data import InputError, add, check, datasets, export, load, query, remove
from strutcal.data.documents import Document
from strutcal.data.files import output_path

OLD = "specimen,b (mm),P (kN)\nA1,100,10.5\nA2,110,11.5\nA3,120,12.25\nA4,130,14\n"
NEW = OLD.replace("10.5", "10.75")
FILES = ["t.original.csv", "t.parquet", "t.snapshot", "t.toml"]
FIRST_RELEASE = Path(__file__).parent / "format-1"


@pytest.fixture(scope="module")
def added_once(tmp_path_factory):
    root = tmp_path_factory.mktemp("added")
    (root / "tests.csv").write_text(OLD, encoding="utf-8")
    assert add(root / "tests.csv", "t", archive=root / "archive").ok
    return root / "archive"


@pytest.fixture
def folder(added_once, archive):
    return shutil.copytree(added_once, archive) / "t"


def contents(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.is_file() and p.name != ".lock"}


def append(path, text):
    path.write_text(path.read_text("utf-8") + text, encoding="utf-8")


def own_datasets():
    return datasets().query("not built_in").name.tolist()


def test_copies_of_its_files_are_named_and_neither_read_nor_touched(folder, saved):
    copies = {
        "t.original - Copy.csv": "t.original.csv",
        "t.original (1).csv": "t.original.csv",
        "t.original.bak": "t.original.csv",
        "t.original.csv.bak": "t.original.csv",
        "Copy of t.toml": "t.toml",
        "t-LAPTOP.toml": "t.toml",
        "t-LAPTOP.snapshot": "t.snapshot",
        "t.sync-conflict-20240101.toml": "t.toml",
    }
    for copy, source in copies.items():
        shutil.copyfile(folder / source, folder / copy)
    (folder / "t-study.toml").write_text('data = "t"', encoding="utf-8")
    (folder / "t-study.csv").write_text("a\n1\n", encoding="utf-8")
    mine = {path: held for path, held in contents(folder).items() if path.name not in FILES}

    assert add(saved(NEW), "t", replace=True).ok
    table = load("t")
    assert (table.P[2], own_datasets()) == (10.75, ["t"])
    assert all(copy in table.attrs["notes"][-1] for copy in copies)
    assert "t-study" not in table.attrs["notes"][-1]
    assert remove("t").deleted == ("t.toml", "t.original.csv", "t.snapshot", "t.parquet")
    mine[folder / "t.original.csv.previous"] = saved(OLD).read_bytes()
    assert (contents(folder), own_datasets()) == (mine, [])


@pytest.mark.parametrize("copy", ["t - Copy", "Copy of t", "a backup", "t (1)", "u"])
def test_a_copied_folder_is_named_and_never_taken_for_the_dataset(folder, copy):
    shutil.copytree(folder, folder.with_name(copy))
    (folder / "t.original.csv").write_text(NEW, encoding="utf-8")
    assert load("t").P[2] == 10.75
    assert copy in load("t").attrs["notes"][-1]
    with pytest.warns(UserWarning, match="holds a copy of t"):
        assert query("SELECT min(P) AS P FROM t").P.tolist() == [10.75]
    remove("t")
    with pytest.raises(InputError, match="To use it, name the folder t"):
        load("t")


def test_of_copied_transcriptions_the_first_is_used_or_else_none(transcribe, archive):
    name = transcribe("x\n1\n", "[columns.x]")
    for ending in ("csv", "toml"):
        shutil.copyfile(archive / f"paper/{name}.{ending}", archive / f"paper/{name} (1).{ending}")
    shutil.copytree(archive / "paper", archive / "paper - Copy")
    (archive / f"paper/{name}.csv").write_text("x\n2\n", encoding="utf-8")
    assert (load(name).x.tolist(), own_datasets()) == ([2], [name])
    (archive / "paper - Copy").rename(archive / "backup")
    with pytest.raises(InputError, match=f"one of 2 tables named {name}"):
        load(name)


def test_a_users_parquet_beside_a_transcription_is_left_alone(transcribe, archive):
    name = transcribe("x\n1\n", "[columns.x]")
    pd.DataFrame({"mine": [7]}).to_parquet(archive / f"paper/{name}.parquet")
    assert load(name).x.tolist() == [1]
    assert pd.read_parquet(archive / f"paper/{name}.parquet").mine.tolist() == [7]


def test_a_backup_does_not_stand_in_for_a_lost_original(folder):
    (folder / "t.original.csv").rename(folder / "t.original.txt")
    assert "t.original.csv" in check("t").failures[0].message
    remove("t")
    assert os.listdir(folder) == ["t.original.txt"]  # noqa: PTH208


def test_subfolders_stay_where_they_are(folder, saved):
    (scans := folder / "scans").mkdir()
    (scans / "page.txt").write_text("mine", encoding="utf-8")
    scans.chmod(0o555)
    identity = (scans / "page.txt").stat().st_ino
    assert add(saved(NEW, "new.txt"), "t", replace=True).ok
    kept = ("scans", "t.original.csv.previous")
    assert {path.name for path in folder.iterdir()} == {*kept, "t.original.txt", *FILES[1:]}
    assert remove("t").kept == kept
    assert add(saved(OLD), "t").ok
    assert (scans / "page.txt").stat().st_ino == identity
    scans.chmod(0o755)


def test_a_file_in_the_way_refuses_the_add(folder, saved, archive):
    (folder / "t.original.txt").write_text("my notes", encoding="utf-8")
    before = contents(archive)
    with pytest.raises(InputError, match=r"t\.original\.txt is in the way"):
        add(saved(NEW, "new.txt"), "t", replace=True)
    assert contents(archive) == before


def test_edits_are_set_aside_and_never_over_earlier_ones(folder, saved):
    append(folder / "t.toml", "# first thoughts\n")
    append(folder / "t.original.csv", "A5,140,15\n")
    load("t")
    add(saved("x,y\n1,2\n3,4\n"), "t", replace=True)
    append(folder / "t.toml", "# second thoughts\n")
    remove("t")
    assert {path.name: held.splitlines()[-1] for path, held in contents(folder).items()} == {
        "t.original.csv.previous": b"A5,140,15",
        "t.toml.previous": b"# first thoughts",
        "t.toml.previous-2": b"# second thoughts",
    }


def test_remove_leaves_no_trace_and_refuses_what_is_not_its_to_delete(folder, transcribe, archive):
    name = transcribe("s\nA1\n", '[columns.s]\ntype = "text"\nreferences = "T.specimen"')
    refusals = {
        "t": "referred to by made-up",
        name: "files are your own",
        "winter-beams": "built in",
        "../t": "no dataset named",
    }
    for refused, message in refusals.items():
        with pytest.raises(InputError, match=message):
            remove(refused)
    shutil.rmtree(archive / "paper")
    assert remove("T").removed == "t"
    assert not folder.exists()


def test_a_file_open_in_another_program_leaves_the_old_dataset(folder, saved, archive, monkeypatch):
    before, rename = contents(archive), Path.rename

    def refuse_the_original(path, target):
        if path == folder / "t.original.csv":
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", refuse_the_original)
    for command in (lambda: add(saved(NEW), "t", replace=True), lambda: remove("t")):
        with pytest.raises(InputError, match="Access is denied"):
            command()
        assert contents(archive) == before


def test_a_process_killed_while_it_holds_the_lock_blocks_nobody(folder):
    stall_halfway = """
from pathlib import Path
from strutcal.data import remove
rename = Path.rename
Path.rename = lambda path, to: input("stalled\\n") if path.suffix == ".csv" else rename(path, to)
remove("t")
"""
    command = [sys.executable, "-c", stall_halfway]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as removing:
        assert removing.stdout.readline().strip() == b"stalled"
        removing.kill()
        removing.wait()
    assert not (folder / "t.toml").exists()
    assert load("t").P[2] == 10.5
    assert sorted(path.name for path in folder.iterdir()) == FILES


def test_of_several_removing_at_once_one_wins(folder):
    with ThreadPoolExecutor() as pool:
        tries = [pool.submit(remove, "t") for _ in range(4)]
    assert sorted(type(t.exception()).__name__ for t in tries) == [*["InputError"] * 3, "NoneType"]
    assert not folder.exists()


def test_an_add_that_the_first_release_left_halfway_is_undone(archive):
    shutil.copytree(FIRST_RELEASE, archive / ".replaced")
    shutil.copytree(FIRST_RELEASE / "synthetic-plates", archive / ".adding")
    assert len(load("synthetic-plates")) == 4


def test_the_first_releases_original_is_told_from_its_copies(archive):
    folder = shutil.copytree(FIRST_RELEASE, archive) / "synthetic-plates"
    (folder / "synthetic-plates.original - Copy.csv").write_text(OLD, encoding="utf-8")
    (folder / "synthetic-plates.original.bak").write_text(OLD, encoding="utf-8")
    assert load("synthetic-plates").specimen.tolist() == ["007", "008", "009", "010"]
    assert "synthetic-plates.original.csv.previous" in remove("synthetic-plates").kept


@pytest.mark.parametrize("name", [*FILES, "t.original.xlsx", "../t/./t.toml"])
def test_no_output_overwrites_a_file_of_a_dataset(folder, name, monkeypatch):
    monkeypatch.delenv("STRUTCAL_ARCHIVE")
    with pytest.raises(InputError, match="a file of the dataset t"):
        output_path(folder / name)


def test_export_spares_its_source_under_any_name_and_the_archives_files(
    folder, saved, transcribe, archive
):
    source = saved(OLD)
    os.link(source, twin := source.with_name("twin.csv"))
    (folder / "notes.csv").write_text("mine", encoding="utf-8")
    name = transcribe("x\n1\n", "[columns.x]")
    before = contents(source.parent)
    for out in (twin, folder / "notes.csv", archive / f"paper/{name}.csv"):
        with pytest.raises(InputError, match="would overwrite"):
            export(source, out)
    assert contents(source.parent) == before
    for out in ("t.csv", "t.xlsx", "t-si.parquet") * 2:
        assert export("t", folder / out).rows == 4


def test_a_document_overwrites_only_its_own_kind(saved, monkeypatch, tmp_path):
    class Letter(Document):
        to: str

    assert output_path(saved('to = "you"', "a.toml"), only=Letter)
    with pytest.raises(InputError, match="not a letter"):
        output_path(saved("[project]", "b.toml"), only=Letter)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert output_path("~/c.toml", sources=[None, "winter-beams"]) == tmp_path / "c.toml"
