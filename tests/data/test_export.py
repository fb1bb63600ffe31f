import csv

import openpyxl
import pandas as pd
import pytest

from strutcal.data import InputError
from strutcal.data.reading import read_file
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.exporting import write_table
from strutcal.data.table import BadCell, Table

FORMATS = ["csv", "xlsx", "parquet"]
FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=quoted", "<r>a&b</r>"]


@pytest.fixture
def table():
    """Everything that the reader would otherwise guess differently."""
    frame = pd.DataFrame(
        {
            "id": pd.array(["007", "1E5", "18_3", None, "NA", "Mean"], dtype="str"),
            "batch": pd.array(["1", "2", "3", None, "-", "5"], dtype="str"),
            "=cmd": pd.array([*FORMULAS[:3], None, *FORMULAS[4:]], dtype="str"),
            "Source": pd.array(["Müller;\n王", None, FORMULAS[3], None, None, None], dtype="str"),
            "fy": [0.1 + 0.2, -1.234, 1e-300, None, 1e22, None],
            "Specimen": [1.1, 1.2, 1.3, None, 1.4, 1.5],
            "D": pd.array([1, -2, 3, None, None, 2**52], dtype="Int64"),
            "d (mm)": [1.5, 2, 3, None, 4, 5],
            "b/t": [1.5, 2, 3, None, 4, 5],
            "empty": [float("nan")] * 6,
        },
        index=range(2, 8),
    )
    units = {"fy": "N/mm^2", "D": "pound/ft^3", "b/t": "1"}
    bad_cells = (BadCell(7, "fy", "12.5*", "not a number"),)
    source = '=Winter, "Flanges" (1950)'
    return Table("t", frame, units, ("id",), "Beams", source, bad_cells=bad_cells)


@pytest.mark.parametrize("extension", FORMATS)
def test_reads_back_the_same(table, tmp_path, extension):
    write_table(table, tmp_path / f"t.{extension}")
    back = read_file(tmp_path / f"t.{extension}")
    pd.testing.assert_frame_equal(back.frame, table.frame, check_exact=True)
    for part in ("units", "key", "title", "source", "notes"):
        assert getattr(back, part) == getattr(table, part)
    assert [(cell.row, cell.column, cell.text) for cell in back.bad_cells] == [(7, "fy", "12.5*")]


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("cells", [{"x": [1.5]}, {"x": ["a b", "c d"]}, {"1": [2], "mm": ["m"]}])
def test_small_tables(tmp_path, extension, cells):
    write_table(Table("t", pd.DataFrame(cells)), tmp_path / f"t.{extension}")
    assert read_file(tmp_path / f"t.{extension}").frame.to_dict("list") == cells


@pytest.mark.parametrize("extension", FORMATS)
def test_a_table_with_no_rows(table, tmp_path, extension):
    write_table(table.keep([]), tmp_path / f"t.{extension}")
    back = read_file(tmp_path / f"t.{extension}")
    assert (list(back.frame), len(back.frame)) == (list(table.frame), 0)


@pytest.mark.parametrize("extension", FORMATS)
def test_the_same_table_gives_the_same_bytes(table, tmp_path, extension):
    first, second = (tmp_path / f"{name}.{extension}" for name in "ab")
    write_table(table, first)
    write_table(table, second)
    assert first.read_bytes() == second.read_bytes()


def test_no_cell_of_a_workbook_is_a_formula(table, tmp_path):
    write_table(table, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    cells = {cell.value: cell.data_type for sheet in book for row in sheet for cell in row}
    assert {cells[text] for text in [*FORMULAS, "=cmd", table.source, "007"]} == {"s"}
    assert cells[-1.234] == "n"


def test_no_cell_of_a_csv_file_is_a_formula(table, tmp_path):
    write_table(table, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-1.234", "-2"}


def test_pandas_opens_the_csv_file(table, tmp_path):
    write_table(table, tmp_path / "t.csv")
    frame = pd.read_csv(tmp_path / "t.csv")
    assert frame["b/t (-)"].dropna().tolist() == [1.5, 2, 3, 4, 5]
    assert len(frame) == 6
    assert "Winter" in frame.iloc[0, -1]


def test_a_csv_file_saved_again_by_a_german_spreadsheet(tmp_path):
    frame = pd.DataFrame({"id": ["1", "2"], "t": [1.5, 2.25]})
    write_table(Table("t", frame, {"t": "mm"}, source="Winter"), tmp_path / "t.csv")
    again = pd.read_csv(tmp_path / "t.csv")
    again.to_csv(tmp_path / "t.csv", sep=";", decimal=",", index=False)
    again.to_excel(tmp_path / "t.xlsx", index=False)
    for name in ("t.csv", "t.xlsx"):
        back = read_file(tmp_path / name)
        assert (back.frame.to_dict("list"), back.source) == (frame.to_dict("list"), "Winter")


def test_what_is_added_by_hand_is_read_like_any_file(tmp_path):
    write_table(Table("t", pd.DataFrame({"id": ["1", "2"], "t": [1.5, 2.5]})), tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book["Data"]["C1"], book["Data"]["C2"] = "mode", "local"
    book["Data"].append(["Mean", 2])
    book.save(tmp_path / "t.xlsx")
    frame = read_file(tmp_path / "t.xlsx").frame
    assert (list(frame["id"]), frame["mode"][2]) == (["1", "2"], "local")


@pytest.mark.parametrize("text", ["1,234", "3 mm", "7", "TRUE"])
def test_a_cell_ambiguous_stays_in_doubt(tmp_path, text):
    frame = pd.DataFrame({"t": [1.5, None]})
    write_table(Table("t", frame, bad_cells=(BadCell(1, "t", text, "doubt"),)), tmp_path / "t.csv")
    assert [cell.text for cell in read_file(tmp_path / "t.csv").bad_cells] == [text + "?"]


def test_flags_still_apply_to_an_exported_file(tmp_path):
    write_table(Table("t", pd.DataFrame({"t": ["b", "1.5"]})), tmp_path / "t.csv")
    assert read_file(tmp_path / "t.csv", ReadOptions(header_row=2)).frame["b"].tolist() == [1.5]


def test_a_failed_export_leaves_the_old_file(tmp_path):
    (tmp_path / "t.xlsx").write_bytes(b"old")
    with pytest.raises(InputError, match="cannot hold"):
        write_table(Table("t", pd.DataFrame({"x": ["a" * 40_000]})), tmp_path / "t.xlsx")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_an_unknown_extension(table, tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.xlsx or \.parquet"):
        write_table(table, tmp_path / "t.ods")
