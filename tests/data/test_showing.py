import json

import numpy as np
import pandas as pd
import pytest

from strutcal.data import export, load
from strutcal.data.rounding import range_text
from strutcal.data.store.access import open_table
from strutcal.data.table import BadCell, Table
from strutcal.pipelines.cli import grid


@pytest.fixture
def shown(capsys):
    def shown(table, as_json=False):
        grid.present_table(table, as_json, limit=10)
        return capsys.readouterr().out

    return shown


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([3.0, 4.7], ["3.0", "4.7"]),
        ([0.0598, 12.0], ["0.0598", "12.0000"]),
        ([100 / 3, 2000 / 3], ["33.33", "666.67"]),
        ([1e-9, 2.5], ["1e-09", "2.5"]),
    ],
)
def test_a_columns_decimals_stand_in_line(shown, values, texts):
    lines = shown(Table("t", pd.DataFrame({"x": values}))).splitlines()
    assert [line.split()[1] for line in lines[1:3]] == texts


def test_as_printed_keeps_each_cells_digits(shown, tmp_path):
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper/t.csv").write_text("t\n0.090\n0.1\n", encoding="utf-8")
    (tmp_path / "paper/t.toml").write_text('columns.t = { unit = "in" }', encoding="utf-8")
    table = open_table("t", archive=tmp_path, as_printed=True)
    assert shown(table).split()[:6] == ["t", "in", "2", "0.090", "3", "0.1"]
    assert "2.286" in shown(table.in_system("si"))


def test_a_narrow_terminal_loses_no_column(shown, monkeypatch):
    monkeypatch.setattr(grid, "width", lambda: 12)
    text = shown(Table("t", pd.DataFrame({"试件": ["A"], "b": [100], "load": [5]})))
    assert text == "   试件    b\n0  A     100\n\n   load\n0     5\n1 row.\n"


def test_json_is_one_document_however_many_batches(shown, monkeypatch):
    monkeypatch.setattr(grid, "_JSON_ROWS", 2)
    frame = pd.DataFrame({"x": [1.5, np.nan, np.inf, np.nan, 2.0]})
    table = Table("t", frame, bad_cells=(BadCell(3, "x", "12*", "not a number"),))
    rows = json.loads(shown(table, as_json=True), parse_constant=pytest.fail)["rows"]
    assert [row["x"] for row in rows] == [1.5, None, None, "12*", 2.0]


def test_conversion_is_clean_and_says_what_it_left():
    frame = pd.DataFrame({"b": [4.7], "w": [1.0], "P": [3.0]})
    table = Table("t", frame, {"b": "in", "w": "pound"}).in_system("si")
    assert table.frame.loc[0].tolist() == [119.38, 0.45359237, 3.0]
    assert table.units == {"b": "mm", "w": "kg"}
    assert table.notes == ("Did not convert P, since no unit is known.",)


def test_load_and_export_report_their_guesses(tmp_path):
    (tmp_path / "t.csv").write_text("b;t\n100;1,5\n", encoding="utf-8")
    notes = export(tmp_path / "t.csv", tmp_path / "t.parquet").notes
    assert "the comma as the decimal mark in t" in notes[-1]
    assert load(tmp_path / "t.csv").attrs["notes"] == list(notes)


def test_an_interval_of_decades_keeps_two_digits_at_each_end():
    assert range_text((12.3, 3.815e109), 3e5) == "12 to 3.8e+109"
    assert range_text((-0.002, 0.96), 0.16) == "0.00 to 0.96"


@pytest.mark.parametrize(("columns", "last_row"), [(80, "29  29"), (None, "99  99")])
def test_a_terminal_gets_one_screen_and_a_pipe_gets_more(monkeypatch, capsys, columns, last_row):
    monkeypatch.setattr(grid, "width", lambda: columns)
    grid.present_table(Table("t", pd.DataFrame({"x": range(100)})), as_json=False, limit=None)
    *_, last, count = capsys.readouterr().out.splitlines()
    assert last == last_row
    assert count.startswith("100 rows")
