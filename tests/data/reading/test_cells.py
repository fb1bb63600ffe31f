import shlex

import pytest


@pytest.fixture
def column(read):
    """Read cells as one column beside another."""

    def column(header, *cells, beside="5", **options):
        rows = [f"{cell}\t{beside}" for cell in cells]
        return read("\n".join([f"{header}\tother", *rows]), **options)

    return column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1\u202f234,5", "1\u00a0000"], [1234.5, 1000]),
        (["1'234.5", "+.5"], [1234.5, 0.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["−1.5", "2.1E5", "１．５"], [-1.5, 210000, 1.5]),
        (["10⁶", "2,5·10⁵", "1,5 x 10^3", "4*10^-2", "−2×10⁻¹"], [1e6, 2.5e5, 1500, 0.04, -0.2]),
        (["1E5", "007"], [100000, 7]),
        (["1", "-", "n/a", "–", "NaN", "?", "#N/A"], [1, *[None] * 6]),
    ],
)
def test_numbers(column, values, cells, expected):
    table = column("x (mm)", *cells)
    assert (values(table)["x"], table.bad_cells) == (expected, ())


def test_a_comma_with_no_hint_is_not_guessed(column, values):
    table = column("P", "1,234", "987")
    (cell,) = table.bad_cells
    assert (cell.row, cell.column, cell.text) == (2, "P", "1,234")
    assert "--decimal" in cell.problem
    assert values(table) == {"P": [None, 987], "other": [5, 5]}


@pytest.mark.parametrize(
    ("hint", "expected"),
    [
        ({"beside": "1.5"}, 1234),
        ({"beside": "1,5"}, 1.234),
        ({"decimal": "."}, 1234),
        ({"decimal": ","}, 1.234),
    ],
)
def test_a_hint_settles_the_comma(column, values, hint, expected):
    table = column("P", "1,234", **hint)
    assert values(table)["P"] == [expected]
    assert bool(table.notes) == ("beside" in hint)


@pytest.mark.parametrize(
    "cell", ["12.5*", "<0.1", "(3)", "10-12", "lost", "inf", "1e999", "2,5", "#DIV/0!", "3 mm"]
)
def test_a_bad_cell_costs_only_itself(column, values, cell):
    table = column("x", "1.5", cell, "2.5")
    assert values(table)["x"] == [1.5, None, 2.5]
    assert [(bad.row, bad.text) for bad in table.bad_cells] == [(3, cell)]


@pytest.mark.parametrize("cell", ["350*", "lost", "350a", "see note"])
def test_a_bad_cell_among_whole_numbers(read, cell):
    text = f"id,fy\nA,350\nB,{cell}\nC,355\n"
    (bad,) = read(text).bad_cells
    assert shlex.split(bad.problem)[-2:] == ["--missing", f"fy={cell}"]
    assert read(text, missing={"fy": [cell]}).bad_cells == ()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("x", ["007", "12", "13"]),
        ("x", ["18_3", "12", "13"]),
        ("x", ["1E5", "12", "13"]),
        ("x", ["1", "2", "3a"]),
        ("x", ["12345678901234567890", "1"]),
        ("Specimen", ["1.1", "1.10", "1.2"]),
        ("Test ID", ["1E5", "2E5"]),
        ("No.", ["1", "2", "2 bis"]),
        ("No.", ["1.1", "1.10", "1.2"]),
        ("x", ["2020-01-13", "2020-02-14"]),
        ("x", ["none", "none"]),
        ("Series", ["1.1", "1.10", "1.1"]),
        ("Batch No.", ["1", "1", "2b"]),
        ("Year", ["1998", "1998", "in press"]),
        ("Year", ["1998", "1998", "1998/99"]),
        ("x", ["1998", "1998", "2004a"]),
        ("x", ["4#8", "0", "2#10"]),
    ],
)
def test_names_stay_text(column, values, header, cells):
    assert values(column(header, *cells))[header] == cells


def test_a_point_among_semicolons_is_a_reported_guess(read, values):
    table = read("b;t\n1.234;2\n")
    assert values(table)["b"] == [1.234]
    assert "the point as the decimal mark in b" in table.notes[-1]


def test_the_kind_of_a_column_can_be_stated(column, values):
    assert values(column("x", "007", "8", number=["x"]))["x"] == [7, 8]
    assert values(column("x", "1.50", "-", text=["x"]))["x"] == ["1.50", "-"]


def test_true_and_false_are_numbers(column, values):
    assert values(column("runout", "TRUE", "false"))["runout"] == [1, 0]


def test_private_codes_for_unknown(column, values):
    table = column("E", "0", "0.0", "x", "30.5", missing={"E": ["0", "x"]})
    assert (values(table)["E"], table.bad_cells) == ([None, None, None, 30.5], ())
    assert values(column("E", "5", "6", missing={"*": ["5"]}))["other"] == [None, None]


def test_units_from_a_companion_column(read, values):
    table = read("fy,fy_units\n350,MPa\n50,ksi\n0.4,GPa\n300,Mpa\n1,kN\n2,blobs\n3,\n,\n")
    assert table.units == {"fy": "MPa"}
    assert list(table.frame) == ["fy"]
    assert values(table)["fy"][:4] == pytest.approx([350, 344.73786, 400, 300])
    assert [cell.row for cell in table.bad_cells] == [6, 7, 8]


def test_a_companion_column_follows_the_stated_unit_or_is_left_alone(read, values):
    text = "P,Unit\n1,kN\n500,N\n"
    assert values(read(text, unit={"P": "N"})) == {"P": [1000, 500]}
    assert values(read(text, text=["Unit"])) == {"P": [1, 500], "Unit": ["kN", "N"]}


def test_units_beside_the_numbers(column, values):
    table = column("b", "200 mm", "150mm", "0.3 m")
    assert (values(table)["b"], table.units) == ([200, 150, 300], {"b": "mm"})
    assert values(column("b (mm)", "200", "3 cm"))["b"] == [200, 30]
    assert column("rho", "1,5%", "2 %").units == {"rho": "%"}


def test_a_source_on_the_first_row_of_each_group(read, values):
    text = "Reference,Year,t,Remarks\nSmith,1998,1,cracked\n,,2,\nJones,2001,3,slipped\n,,4,\n"
    assert "--fill-down" in read(text).notes[0]
    assert values(read(text))["Reference"] == ["Smith", None, "Jones", None]
    filled = values(read(text, fill_down=True))
    assert filled["Reference"] == ["Smith", "Smith", "Jones", "Jones"]
    assert filled["Year"] == [1998, 1998, 2001, 2001]
    assert filled["Remarks"] == ["cracked", None, "slipped", None]
    assert values(read(text, fill=["Remarks"]))["Remarks"][1] == "cracked"


def test_a_measurement_with_the_same_gaps_is_not_filled_unasked(read, values):
    text = "Source,t,E\nSmith,1,200.5\n,2,\nJones,3,210\n,4,\n"
    assert values(read(text, fill_down=True))["E"] == [200.5, None, 210, None]


def test_a_source_that_is_merely_unknown_is_not_a_group(read):
    assert read("Source,t\nSmith,1\nSmith,2\n,3\nJones,4\nJones,5\n").notes == ()


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("No,Specimen,t\n1,A,1\n2,B,2\n", ("Specimen",)),
        ("No,t\n1,1\n2,2\n", ("No",)),
        ("No,t\n1.0,1\n2.0,2\n", ("No",)),
        ("Specimen,t\nA,1\nA,2\nA,3\n", ()),
        ("b,t\n1,1\n2,2\n", ()),
    ],
)
def test_the_key(read, text, key):
    assert read(text).key == key


def test_a_point_that_may_set_off_thousands_is_not_guessed(read, values):
    text = "h;E\n1.200;210.000\n950;205.000\n"
    assert [cell.text for cell in read(text).bad_cells] == ["1.200", "210.000", "205.000"]
    assert values(read(text, decimal=",")) == {"h": [1200, 950], "E": [210_000, 205_000]}


@pytest.mark.parametrize("cells", [["12.5*", "13*"], ["30.1 ± 1.2", "31 ± 1"], ["47²", "48ᵃ"]])
def test_a_column_of_marked_numbers_is_not_taken_for_text(column, cells):
    assert [cell.text for cell in column("fy", *cells).bad_cells] == cells


def test_ten_with_a_footnote_is_no_power_of_ten(column):
    assert [cell.text for cell in column("t (mm)", "8", "10²", "12").bad_cells] == ["10²"]


def test_fractions_among_percentages(column, values):
    assert values(column("rho (%)", "1.2%", "0.021", "2.1"))["rho"] == [1.2, None, 2.1]


def test_beams_1_1_and_1_10_are_two(column, values):
    assert values(column("Beam", "1.1", "1.10", "1.2"))["Beam"] == ["1.1", "1.10", "1.2"]


def test_ditto_marks_repeat_the_cell_above(read, values):
    text = "Source,b\nKani,1.5\n〃,〃\nditto,2\n"
    assert values(read(text)) == {"Source": ["Kani"] * 3, "b": [1.5, 1.5, 2]}
    assert values(read(text, text=["Source"]))["Source"] == ["Kani", "〃", "ditto"]


def test_the_key_is_the_column_without_repeats(read):
    assert read("Ref,Test,b\nK,A,1\nK,B,2\nT,C,3\n").key == ("Test",)


def test_1e5_outside_a_column_of_names_is_a_reported_guess(read, values):
    table = read("id,E\nA,2E5\nB,210000\n")
    assert values(table)["E"] == [200_000, 210_000]
    assert "1E5 as numbers in E. Hint: --text" in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Source,id\nKani,K1\n,K2\n,K3\n,T1\nTaylor,T2\n,T3\n,R1\nRegan,R2\n,R3\n",
        "Source,No.\nKani,1\n,2\n,3\n,1\n,2\nTaylor,3\n",
        "Source,V\nKani,50\n,61\n\n,72\nTaylor,40\n,55\n\n,80\nRegan,66\n,90\n",
        "Series 1 load,Series 2 load\n1.5,2.5\n2.5,3.5\n3.5,\n4.5,\n",
        "id,Reference load\nA,15\nB,\nC,25\nD,\n",
        "V,Sources\n1,Kani\n2,Taylor\n3,Regan\n4,\n5,\n",
    ],
)
def test_no_filling_down_where_it_would_invent_values(read, values, text):
    assert not any("--fill-down" in note for note in read(text).notes)
    assert values(read(text, fill_down=True)) == values(read(text))


def test_a_source_may_head_several_series(read, values):
    text = "Ref. No.,id\n7,A1\n,A2\n,B1\n,B2\n9,B1\n,B2\n,B3\n"
    assert values(read(text, fill_down=True))["Ref. No."] == [7, 7, 7, 7, 9, 9, 9]
