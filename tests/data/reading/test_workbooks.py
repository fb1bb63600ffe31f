import io
import zipfile
from datetime import date

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt

from strutcal.data import InputError
from strutcal.data.reading import limits, read_file
from strutcal.data.schema.parquet import write_parquet
from strutcal.data.schema.read_options import ReadOptions

ROWS = [["id", "t (mm)"], ["007", 1.234], ["B", 2]]
EXPECTED = {"id": ["007", "B"], "t": [1.234, 2]}


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as package:
        for name, content in parts.items():
            package.writestr(name, content)
    return buffer.getvalue()


def ods(*rows, others=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    body = "".join(f"<table:table-row {more}>{cells}</table:table-row>" for more, cells in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{body}</table:table>{others}'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def ods_cell(value, more="", kind="float"):
    stored = "" if isinstance(value, str) else f'office:value="{value}"'
    return (
        f'<table:table-cell office:value-type="{kind if stored else "string"}" {stored} {more}>'
        f"<text:p>{value}</text:p></table:table-cell>"
    )


def test_the_content_decides_the_format(read, workbook, values):
    assert values(read(workbook(Data=ROWS), "tests.csv")) == EXPECTED
    assert values(read("id,t (mm)\n007,1.234\nB,2\n", "tests.xlsx")) == EXPECTED


def test_rows_keep_their_numbers_in_a_table_away_from_the_corner(read, workbook, values):
    table = read(workbook(Data=[[], [], *([None, None, *row] for row in ROWS)]))
    assert (values(table), list(table.frame.index), table.notes) == (EXPECTED, [4, 5], ())


def test_several_tables_are_listed(read, workbook, values):
    content = workbook(Beams=ROWS, Empty=[], Columns=[["P", "L"], [1, 2], [3, 4]])
    with pytest.raises(InputError, match=r"'Beams' and 'Columns'.*--sheet"):
        read(content)
    assert values(read(content, sheet="beams")) == values(read(content, sheet=1)) == EXPECTED
    with pytest.raises(InputError, match="Did you mean Beams"):
        read(content, sheet="Beam")
    with pytest.raises(InputError, match="empty"):
        read(content, sheet="Empty")


def test_notes_and_hidden_sheets_are_not_chosen(read, workbook, values):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    table = read(workbook(hide, Notes=[["Read me"], ["Version", 2]], Old=ROWS, Data=ROWS))
    assert values(table) == EXPECTED
    assert table.notes == (
        "Read sheet 'Data', not 'Notes' and 'Old'. Hint: --sheet picks another.",
    )


def test_merged_cells(read, workbook, values):
    def merge(book):
        for cells in ("A1:D1", "A2:A3", "B2:C2", "D2:D3", "A4:A5", "D4:D5"):
            book["Data"].merge_cells(cells)

    rows = [
        ["Table 1"],
        ["Source", "Size (mm)", None, "n"],
        [None, "b", "t"],
        ["Smith", 1, 2, 1.234],
        [None, 3, 4],
    ]
    table = read(workbook(merge, Data=rows))
    assert values(table) == {"Source": ["Smith"] * 2, "b": [1, 3], "t": [2, 4], "n": [1.234] * 2}
    assert (table.units, table.title) == ({"b": "mm", "t": "mm"}, "Table 1")


def test_stored_numbers_ignore_the_decimal_mark_of_typed_ones(read, workbook, values):
    rows = [["a", "b"], [1.234, "1,5"], ["2,5", 3.125]]
    assert values(read(workbook(Data=rows))) == {"a": [1.234, 2.5], "b": [1.5, 3.125]}


def test_cells_are_read_as_they_are_shown(read, workbook, values):
    def style(book):
        book["Data"]["C2"].number_format = "0.0%"
        book["Data"]["C3"].number_format = "0%"
        book["Data"]["D2"].number_format = '0"%"'

    rows = [
        ["day", "ok", "rho", "w", "P", "sum"],
        [date(2020, 1, 13), True, 0.012, 5, 1, "=E2*2"],
        [date(2020, 2, 14), False, 0.07, 6, "#DIV/0!", "=E3*2"],
    ]
    table = read(workbook(style, Data=rows))
    assert values(table) == {
        "day": ["2020-01-13", "2020-02-14"],
        "ok": [1, 0],
        "rho": [1.2, 7],
        "w": [5, 6],
        "P": [1, None],
        "sum": [None, None],
    }
    assert table.units == {"rho": "%", "w": "%"}
    assert [(cell.row, cell.text) for cell in table.bad_cells] == [
        (2, "=E2*2"),
        (3, "#DIV/0!"),
        (3, "=E3*2"),
    ]
    assert "no stored value" in table.bad_cells[0].problem


@pytest.mark.parametrize(("stored", "expected"), [(0, None), (6, 6)])
def test_a_placeholder_zero_is_not_a_formula_s_value(read, values, stored, expected):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b"])
        sheet.write(1, 0, 3)
        sheet.write_formula(1, 1, "=A2*2", None, stored)
    assert values(read(buffer.getvalue()))["b"] == [expected]


def test_a_column_of_nothing_but_failures_keeps_its_place(read, workbook):
    table = read(workbook(Data=[["a", None, "c"], [1, "=A2", 2], [3, "=A3", 4]]))
    assert (list(table.frame), len(table.bad_cells)) == (["a", "column_B", "c"], 2)


def test_xls(read, values):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for column, name in enumerate(["Source", "rho (%)"]):
        sheet.write(0, column, name)
    sheet.write_merge(1, 2, 0, 0, "Smith")
    sheet.write(1, 1, 0.012, xlwt.easyxf(num_format_str="0.0%"))
    sheet.row(2).set_cell_error(1, "#REF!")
    book.save(buffer)
    table = read(buffer.getvalue())
    assert values(table) == {"Source": ["Smith", "Smith"], "rho": [1.2, None]}
    assert table.bad_cells[0].text == "#REF!"


def test_ods(read, values):
    covered, formula = "<table:covered-table-cell/>", '<table:table-cell table:formula="of:=1"/>'
    source = ods_cell("Smith", 'table:number-rows-spanned="2"')
    table = read(
        ods(
            ("", ods_cell("Source") + ods_cell("rho") + ods_cell("P")),
            ("", source + ods_cell(0.012, kind="percentage") + ods_cell(5)),
            ("", covered + ods_cell(0.02, kind="percentage") + formula),
            (
                'table:number-rows-repeated="1048000"',
                '<table:table-cell table:number-columns-repeated="16384"/>',
            ),
        )
    )
    assert values(table) == {"Source": ["Smith", "Smith"], "rho": [1.2, 2], "P": [5, None]}
    assert table.bad_cells[0].text == "=1"


def test_repeats_in_ods_count_towards_the_limits(read):
    cell = ods_cell(1, 'table:number-columns-repeated="1000"')
    with pytest.raises(InputError, match="more than 100,000,000 cells"):
        read(ods(('table:number-rows-repeated="1000000"', cell)))


def test_one_far_away_cell(read, workbook):
    def stray(book):
        book["Data"]["XFD1048576"] = 1

    with pytest.raises(InputError, match=r"sheet 'Data'.*1,048,576 rows and 16,384 columns"):
        read(workbook(stray, Data=ROWS))


def test_a_far_away_cell_on_another_sheet(read, workbook, values):
    def stray(book):
        book["Notes"]["XFD1048576"] = 1

    xls, saved = xlwt.Workbook(), io.BytesIO()
    data = xls.add_sheet("Data")
    for row, cells in enumerate(ROWS):
        data.write(row, 0, cells[0])
        data.write(row, 1, cells[1])
    xls.add_sheet("Notes").write(65535, 255, "x")
    xls.save(saved)
    gap = '<table:table-cell table:number-columns-repeated="16000"/>'
    notes = (
        '<table:table table:name="Notes">'
        f"<table:table-row>{ods_cell('x')}</table:table-row>"
        '<table:table-row table:number-rows-repeated="1000000">'
        "<table:table-cell/></table:table-row>"
        f"<table:table-row>{gap}{ods_cell(1)}</table:table-row></table:table>"
    )
    for content in (
        workbook(stray, Notes=[["Read me"]], Data=ROWS),
        saved.getvalue(),
        ods(*(("", "".join(map(ods_cell, row))) for row in ROWS), others=notes),
    ):
        table = read(content)
        assert values(table) == EXPECTED
        assert "not 'Notes'" in table.notes[0]
        with pytest.raises(InputError, match=r"sheet 'Notes'.*stray cells"):
            read(content, sheet="Notes")


def test_a_far_away_cell_does_not_hide_a_rival_table(read, workbook, values):
    def stray(book):
        book["More"]["XFD1048576"] = 1

    content = workbook(stray, Data=ROWS, More=ROWS)
    with pytest.raises(InputError, match="tables on 2 sheets"):
        read(content)
    assert values(read(content, sheet="Data")) == EXPECTED


def test_options_for_text_are_not_ignored_in_silence(read, workbook):
    assert "Leave out --separator" in read(workbook(Data=ROWS), separator=";").notes[0]


def test_zip_bomb(read):
    with pytest.raises(InputError, match="zip bomb"):
        read(zipped({"xl/worksheets/sheet1.xml": " " * 30_000_000}))


def test_a_text_that_is_stored_once_counts_each_time_it_is_used(read, monkeypatch):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 10_000] * 200)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="when unpacked"):
        read(buffer.getvalue())


def test_damaged_and_locked_workbooks(read, workbook):
    legacy = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
    for content in (workbook(Data=ROWS)[:2000], zipped({"a.txt": "a"}), legacy):
        with pytest.raises(InputError, match="damaged"):
            read(content)
    with pytest.raises(InputError, match="it is locked with a password"):
        read(legacy + "EncryptedPackage".encode("utf-16-le"))


def test_parquet_from_another_program(tmp_path, values):
    columns = {
        "id": pa.array(["1", "2"]).dictionary_encode(),
        "t (mm)": pa.array([0.1, 1.234], pa.float32()),
        "n": pa.array([100, None], pa.int8()),
        "fy": [0.4, 300],
        "fy_units": ["GPa", "MPa"],
        "day": [date(2020, 1, 13), None],
    }
    pq.write_table(pa.table(columns), tmp_path / "t.parquet")
    table = read_file(tmp_path / "t.parquet", ReadOptions(unit={"fy": "MPa"}))
    assert values(table) == {
        "id": ["1", "2"],
        "t": [0.1, 1.234],
        "n": [100, None],
        "fy": [400, 300],
        "day": ["2020-01-13", None],
    }
    assert (table.units, table.frame["n"].dtype) == ({"t": "mm", "fy": "MPa"}, pd.Int64Dtype())


def test_a_repeated_text_counts_towards_the_size_of_a_parquet_file(tmp_path, monkeypatch):
    pq.write_table(pa.table({"remark": ["x" * 1000] * 1000}), tmp_path / "t.parquet")
    monkeypatch.setattr("strutcal.data.reading.limits.UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_file(tmp_path / "t.parquet")


def test_options_apply_to_our_own_parquet(read, tmp_path, values):
    write_parquet(read("id,t (mm)\n007,0\nB,2\n"), tmp_path / "t.parquet")
    table = read_file(tmp_path / "t.parquet", ReadOptions(missing={"t": ["0"]}, rename={"id": "i"}))
    assert (values(table), table.units) == ({"i": ["007", "B"], "t": [None, 2]}, {"t": "mm"})


def test_a_column_of_xls_formulas_that_were_never_calculated(read):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([["b", "w"], [1, xlwt.Formula("2*A2")], [2, xlwt.Formula("2*A3")]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(saved)
    bad_cells = read(saved.getvalue()).bad_cells
    assert [(cell.row, cell.column) for cell in bad_cells] == [(2, "w"), (3, "w")]
    assert "no stored value" in bad_cells[0].problem
