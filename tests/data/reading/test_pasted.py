"""Text pasted from a PDF or a terminal, and text that is no table."""

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from strutcal.data import InputError

BODY = "S1 150 2.5 61\nS2 200 3.25 148\nS3 250 4 1203\n"
NUMBERS = [[150, 200, 250], [2.5, 3.25, 4], [61, 148, 1203]]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Beam No. h t V", ["Beam No.", "h", "t", "V"]),
        ("Specimen ID h t Failure load", ["Specimen ID", "h", "t", "Failure load"]),
        ('id "web depth" t V', ["id", "web depth", "t", "V"]),
        ("id  web depth  t  V test", ["id", "web depth", "t", "V test"]),
        ("id h t Load at 5 mm", ["id", "h", "t", "Load at 5 mm"]),
        ('"Test" "No." "t" "V"', ["Test", "No.", "t", "V"]),
        ("# id h t V", ["id", "h", "t", "V"]),
        ("# h t V", ["#", "h", "t", "V"]),
        ("id N m s", ["id", "N", "m", "s"]),
        ("Table 3 Results of 3 tests\nid h t V", ["id", "h", "t", "V"]),
        ("Shear tests\nid h t V\n-- --- --- ---", ["id", "h", "t", "V"]),
        ("id Depth Thickness Shear\nh t V", ["id", "h", "t", "V"]),
    ],
)
def test_names_of_several_words(read, values, header, names):
    found = values(read(f"{header}\n{BODY}"))
    assert (list(found), list(found.values())[1:]) == (names, NUMBERS)


@pytest.mark.parametrize(
    "header",
    [
        "id h (mm) t [in] V (kN)",
        "id h, mm t, in V, kN",
        "id h / mm t / in V / kN",
        "id h mm t (in.) V kN",
        "id h t V\nmm in kN",
        "id h t V\n(mm) (in) (kN)",
        "id h t V\n[-] [mm] [in] [kN]",
        "id h t V\n- mm in kN",
        "id h t V\nUnit mm in kN",
        "(mm) (in) (kN)\nid h t V",
    ],
)
def test_units_go_to_their_columns(read, values, header):
    table = read(f"{header}\n{BODY}")
    assert table.units == {"h": "mm", "t": "in", "V": "kN"}
    assert [values(table)[name] for name in "htV"] == NUMBERS


def test_counts_and_ratios_have_no_unit(read):
    table = read("No. d a/d M\n(mm) (kN m)\n1 200 2.5 31\n2 300 3 52\n")
    assert table.units == {"d": "mm", "M": "kN*m"}


def test_aligned_units_need_no_guess(read):
    table = read(
        "id    n     d      V\n            (mm)\nS1    2     200    31\nS2    3     300    52\n"
    )
    assert table.units == {"d": "mm"}


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("id web depth t V", "row 1 has 5 names for the 4 cells"),
        ("Test No. t V", "row 1 has 3 names for the 4 cells"),
        ("h t V", "row 1 has 3 names for the 4 cells"),
        ("id h t V\n(mm) (kN)", "row 2 has 2 units for 4 columns"),
    ],
)
def test_a_header_that_cannot_be_placed(read, values, header, message):
    with pytest.raises(InputError, match=message):
        read(f"{header}\n{BODY}")
    table = read(f"{header}\n{BODY}", header_row=0, first_row=header.count("\n") + 2)
    assert list(values(table).values())[1:] == NUMBERS


@pytest.mark.parametrize("row", ["S4 300 77", "S4 300 5 1 077", "S4 77", "S4 77 not recorded"])
def test_a_row_that_cannot_be_placed_has_no_values(read, values, row):
    table = read(f"id h t V\n{row}\n{BODY}S5 1 2 3\n")
    assert [values(table)[name][0] for name in "htV"] == [None] * 3
    assert {cell.row for cell in table.bad_cells} == {2}
    assert "spaces do not show which column" in table.bad_cells[0].problem


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id V\nS1 61\nS2 72\n", {"id": ["S1", "S2"], "V": [61, 72]}),
        ("id t V\nS1 2,5 61\nS2 3,5 72\n", {"t": [2.5, 3.5], "V": [61, 72]}),
        ("t V\n2,5 61,5\n3,5 72,5\n", {"t": [2.5, 3.5], "V": [61.5, 72.5]}),
        ("id t N\nS1 2.5 1,200,000\nS2 3.5 64,000\n", {"N": [1_200_000, 64_000]}),
        ("id    N\nS1    1 200\nS2    3 400\n", {"N": [1200, 3400]}),
        ("id t V\nS1 2 mm 61\nS2 3 mm 72\n", {"t": [2, 3], "V": [61, 72]}),
        ("t\n2 mm\n3 mm\n", {"t": [2, 3]}),
        ("id t V\nBeam 1 2 61\nBeam 2 3 72\n", {"id": ["Beam 1", "Beam 2"], "V": [61, 72]}),
        (
            "Source t V\nKani 1967 2 61\nRegan et al. (1988) 3 72\n",
            {"Source": ["Kani 1967", "Regan et al. (1988)"], "t": [2, 3]},
        ),
        (
            "id t V Mode\nS1 2 61 shear\nS2 3 72 web crippling\nS3 4 80\n",
            {"V": [61, 72, 80], "Mode": ["shear", "web crippling", None]},
        ),
        (
            "id t V\nS1 2 61\nSeries B\nS2 - 72\nid t V\nS3 4 80\nMean 71\n* At first cracking\n",
            {"id": ["S1", "S2", "S3"], "t": [2, None, 4]},
        ),
        (
            "┌────┬─────┐\n│ id │  V  │\n├────┼─────┤\n│ S1 │  61 │\n│ S2 │     │\n└────┴─────┘\n",
            {"id": ["S1", "S2"], "V": [61, None]},
        ),
        (" id | V\n----+----\n S1 | 61\n S2 | 72\n", {"id": ["S1", "S2"], "V": [61, 72]}),
        ("Load at 5 mm\n61\n72\n", {"Load at 5 mm": [61, 72]}),
        ("id t V Note\nS1 2 61 failed at the weld\nS2 3 72 cut by the saw\n", {"V": [61, 72]}),
        ("id,size\nS1,100 200 300\nS2,150 200 300\n", {"id": ["S1", "S2"]}),
        ("id, t, V\nS1, 2, 61\nS2, 3, 72\n", {"t": [2, 3], "V": [61, 72]}),
        ("Test name,V\nBeam 1,610\nBeam 2,720\n", {"V": [610, 720]}),
        ("Test name,t,V\nBeam 1,2,610\nBeam 2,3,720\n", {"V": [610, 720]}),
    ],
)
def test_cells(read, values, text, expected):
    table = read(text)
    assert {name: values(table)[name] for name in expected} == expected
    assert table.bad_cells == ()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(
    st.lists(st.lists(st.none() | st.integers(1, 99_999), min_size=3, max_size=3), max_size=6),
    st.sampled_from([str.ljust, str.rjust, str.center]),
    st.integers(2, 5),
)
def test_aligned_columns_keep_their_empty_cells(read, values, drawn, justify, gap):
    numbers = [[5, 60, 700], *drawn, [8, 90, 100]]
    rows = [["Test name", "web depth", "t", "V max"]]
    rows += [[f"Slab {n}a", *(str(x or "") for x in row)] for n, row in enumerate(numbers)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    text = "\n".join((" " * gap).join(map(justify, row, widths)) for row in rows)
    found = values(read(text))
    assert list(found) == rows[0]
    assert [list(row) for row in zip(*list(found.values())[1:], strict=True)] == numbers


@pytest.mark.parametrize("index", [True, False])
def test_what_pandas_prints(read, values, index):
    frame = pd.DataFrame({"id": ["S1", "S2", "S3"], "t": [1.5, None, 12.5], "V": [61, 7, 1203]})
    found = values(read(frame.to_string(index=index, na_rep="")))
    assert (found["t"], found["V"]) == ([1.5, None, 12.5], [61, 7, 1203])


def test_a_table_pasted_into_one_column_of_a_sheet(read, workbook, values):
    lines = f"id h t V\n{BODY}".splitlines()
    for saved in (workbook(Data=[[line] for line in lines]), '"' + '"\n"'.join(lines) + '"'):
        assert list(values(read(saved)).values())[1:] == NUMBERS
    assert values(read(workbook(Data=[["Peak load"], ["1 200"], ["3 400"]]))) == {
        "Peak load": [1200, 3400]
    }


def test_a_second_header_in_pasted_text(read):
    with pytest.raises(InputError, match="row 5 is the header of another table"):
        read(f"id h t V\n{BODY}id t h V\n{BODY}")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Hello Ana,\nthe rig is free on 3 May, I think.\nRegards, Tom\n", "running text"),
        ("Minutes\n\nWe cast 12 beams.\nTwo cracked early.\nNext meeting Friday.\n", "running"),
        ("# Notes\n\n- order steel\n- book the rig\n\nSee the plan for details.\n", "not a table"),
        ("id & b & V\nS1 & 10 & 61\nS2 & 12 & 72\n", "LaTeX"),
        ("\\documentclass{article}\nText\n", "has no table"),
        ("<div>\n<p>1, 2</p>\n</div>\n", "HTML"),
        ("{\\rtf1\\ansi 1,2}\n", "RTF"),
        ("import numpy as np\nx = np.array([1, 2, 3])\ny = f(x, 2, 3)\nprint(y)\n", "source code"),
        ("b = 100;\nt = 4;\nfor i = 1:3\n  P(i) = b*t;\nend\n", "source code"),
        ("step 1 load 2.5 error 0.1\nstep 2 load 5.0 error 0.2\n", "a log"),
        ("We cast 12 beams in 2019.\nThe spans were 2, 3 and 4 m.\nAll 3 failed.\n", "running"),
        ("#!/bin/sh\ncd tests\nls\n", "source code"),
        ("[rig]\nrate = 2\nlimit = 50\n", "settings"),
        ("rig: north\nrate: 2\nlimit: 50\n", "settings"),
        ("2021-03-04 10:00:01,120 INFO step 1\n2021-03-04 10:00:02,480 ERROR step 2\n", "a log"),
        ("[10:00:01] load 20 kN\n[10:00:02] load 40 kN\n[10:00:03] stop\n", "a log"),
        ("id\nt\nV\nS1\n2\n61\nS2\n3\n72\nS3\n4\n80\n", "line of its own, 3 to a row"),
    ],
)
def test_what_is_no_table_is_refused(read, text, kind):
    with pytest.raises(InputError, match=kind):
        read(text)


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("Laboratory\nAachen\nUniversity of Sydney\nDelft\n", (3, 1)),
        ("id,Remark\nS1,failed at the weld\nS2,the gauge was lost\n", (2, 2)),
        ("id, Remark\nS1, failed at the weld\nS2, the gauge was lost\n", (2, 2)),
        ("Symbol,Meaning\nb,width of the web\nfy,yield stress\n", (2, 2)),
        ("Time,Level,V\n2021-03-04 10:00:01,INFO,5\n2021-03-04 10:00:02,ERROR,6\n", (2, 3)),
        ("Case,V\nt = 2,61\nt = 3,72\n", (2, 2)),
        ("Case;V\nS1: dry;61\nS2: wet;72\n", (2, 2)),
        ("".join(f"Setting{n} = on\n" for n in range(30)) + "t,V\n2,61\n3,72\n", (2, 2)),
    ],
)
def test_tables_that_resemble_other_text(read, text, shape):
    assert read(text).frame.shape == shape


def test_a_stated_separator_overrules_the_refusal(read):
    assert len(read("Remark\nThe rig was cold.\nIt is warm now.\n", separator="tab").frame) == 2
