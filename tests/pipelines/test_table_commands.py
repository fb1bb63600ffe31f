"""merge, remove and --query from the command line."""

import shutil

import pytest


@pytest.fixture(autouse=True)
def tables(folder, monkeypatch):
    monkeypatch.setenv("STRUTCAL_ARCHIVE", "mine")
    (folder / "si.csv").write_text("b (mm),P (kN)\n101.6,44.5\n150,31\n", encoding="utf-8")
    (folder / "us.csv").write_text("w (in),Q (kip)\n9.25,21.3\n4.00,10.0\n", encoding="utf-8")


def test_merge_takes_several_pairs_after_one_map(strutcal):
    merged = strutcal("merge", "si.csv", "us.csv", "--map", "w=b", "Q=P", "--name", "m", "--json")
    assert (merged.json["ok"], merged.json["repeats"]) == (True, [[2, 5]])
    assert "one test entered twice" in merged.err
    assert [row["b"] for row in strutcal("show", "m", "--json").json["rows"]][2] == 234.95


def test_a_query_is_added_exported_and_removed(strutcal, folder):
    assert strutcal("add", "si.csv", "--name", "t").code == 0
    assert strutcal("add", "--query", "FROM t WHERE b > 120", "--name", "wide").code == 0
    assert strutcal("export", "--query", "FROM wide", "wide.csv", "--json").json["rows"] == 1
    assert "not both" in strutcal("export", "t", "t.csv", "--query", "FROM wide").err
    assert strutcal("remove", "wide", "--json").json["kept"] == []
    assert strutcal("show", "wide").code == 2

    shutil.copytree(folder / "mine/t", folder / "mine/t - Copy")
    for command in (("show", "t"), ("check", "t"), ("list",), ("export", "t", "t.csv")):
        outcome = strutcal(*command)
        assert "t - Copy" in outcome.out + outcome.err, command
