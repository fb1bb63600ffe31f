"""No command loses the only copy of a user's file."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from strutcal.data import InputError, add, export, load, merge, remove

OLD = "id,b (mm),P (kN)\nA1,100,10.5\nA2,110,11.5\nA3,120,12.25\nA4,130,14\n"
NEW = "id,b (mm),P (kN)\nB1,140,15.5\nB2,150,16.5\n"
REPLACEMENTS = {
    "query": lambda _: add(query="FROM x WHERE b > 105", name="x", replace=True),
    "merge": lambda new: merge(["x", new], "x", replace=True),
    "file": lambda new: add(new, "x", replace=True),
}


@pytest.fixture
def source(saved):
    add(path := saved(OLD), "x")
    return path


@pytest.mark.parametrize("way", REPLACEMENTS)
def test_a_replaced_original_is_kept_named_and_can_be_added_again(source, saved, archive, way):
    report = REPLACEMENTS[way](saved(NEW, "new.csv"))
    kept = archive / "x" / "x.original.csv.previous"
    assert kept.read_bytes() == source.read_bytes()
    assert any(str(kept) in note for note in report.notes)
    assert add(kept, "x", replace=True).ok
    assert load("x").P.tolist() == [10.5, 11.5, 12.25, 14]
    assert (archive / "x" / "x.original.csv").read_bytes() == source.read_bytes()


def test_each_generation_is_kept(source, saved, archive):
    REPLACEMENTS["merge"](saved(NEW, "new.csv"))
    REPLACEMENTS["query"](None)
    assert len(load("x")) == 5
    assert len(pd.read_parquet(archive / "x" / "x.original.parquet.previous")) == 6


def test_the_same_file_again_leaves_no_spare_copy(source, archive):
    add(source, "x", replace=True, unit={"b": "mm"})
    assert not list(archive.glob("x/*.previous"))


def test_the_snapshot_is_kept_where_the_original_is_lost(source, saved, archive):
    (archive / "x" / "x.original.csv").unlink()
    add(saved(NEW), "x", replace=True)
    assert len(pd.read_parquet(archive / "x" / "x.snapshot.previous")) == 4


@pytest.mark.parametrize("change", [Path.unlink, lambda path: path.write_bytes(NEW.encode())])
def test_remove_keeps_an_original_whose_source_is_gone(source, archive, change):
    content = source.read_bytes()
    change(source)
    removed = remove("x")
    assert removed.kept == ("x.original.csv.previous",)
    assert "only copy" in removed.notes[0]
    assert (archive / "x" / removed.kept[0]).read_bytes() == content


def test_an_original_is_no_copy_of_itself(source, archive):
    add(archive / "x" / "x.original.csv", "x", replace=True)
    assert remove("x").kept == ("x.original.csv.previous",)


def test_remove_deletes_what_exists_elsewhere_or_was_derived(source):
    add(query="FROM x", name="y")
    assert remove("y").kept == remove("x").kept == ()


def _edit(path):
    if path.suffix == ".csv":
        path.write_bytes(path.read_bytes().replace(b"11.5", b"11.6"))
    elif path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book["Data"]["C3"] = 11.6
        book.save(path)
    else:
        pd.read_parquet(path).assign(checked=True).to_parquet(path)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.parquet"])
def test_export_overwrites_only_its_own_unedited_files(source, tmp_path, name):
    out, kept = tmp_path / name, tmp_path / f"{name}.previous"
    out.touch()
    export(out=out, query="FROM x WHERE false")
    for _ in range(2):
        assert export("x", out).notes == ()
    assert not kept.exists()
    _edit(out)
    edited = out.read_bytes()
    assert str(kept) in export("x", out).notes[0]
    assert kept.read_bytes() == edited


def test_export_keeps_the_file_from_which_a_dataset_was_added(source):
    export(out=source, query="FROM x LIMIT 1")
    assert source.with_name("tests.csv.previous").read_text("utf-8") == OLD


def test_a_failed_export_leaves_the_file_under_its_name(source):
    other = shutil.copyfile(source, source.with_suffix(".txt"))
    with pytest.raises(InputError, match="end its name"):
        export("x", other)
    assert other.read_text("utf-8") == OLD
