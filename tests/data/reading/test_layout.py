import pytest

from strutcal.data import InputError, units
from strutcal.data.reading.header_units import split_unit

BODY = "A,100,1.5\nB,200,2.5\n"
HEAD = "id,b (mm),t (mm)\n"


@pytest.mark.parametrize(
    "text",
    [
        "Stub columns,,\n\n" + HEAD + BODY,
        "Stub columns\n" + HEAD + BODY,
        "# a comment, with a comma\n# another\n" + HEAD + BODY,
        "Operator:,Smith\nSpecimens:,2\nYear,2020\n\n" + HEAD + BODY,
        "id,b,t\n,mm,mm\n" + BODY,
        "id,b,t\n[-],[mm],(mm)\n" + BODY,
        ",mm,mm\nid,b,t\n" + BODY,
        ",Geometry,\n" + HEAD + BODY,
        "id,Geometry (mm),\n,b,t\n" + BODY,
        "id,Geometry (mm)\n,b,t\n" + BODY,
        "Name,Width,Thickness\nid,b,t\n-,mm,mm\n" + BODY,
        HEAD + BODY + "* measured at midspan,,\n",
        HEAD + BODY + "Note: b, t and L are nominal\n",
        HEAD + BODY + "\nb,width\nt,thickness\n",
        HEAD + BODY + "Mean,150,2\nCoV,0.4,0.3\n",
        HEAD + BODY + "\n,,2\n",
        HEAD + BODY + "\nMaterials\nsteel,fy,fu\nS355,355,510\n",
        HEAD + ",-,-\n" + BODY,
        HEAD + BODY + "Source: Smith, 1998\n",
        HEAD + "A,100,1.5\n" + HEAD + "B,200,2.5\n",
        "# units: mm, kN\n" + HEAD + BODY,
        "Stub columns, kN\n" + HEAD + BODY,
        "0,1,2\n" + HEAD + BODY,
        HEAD + "(1),(2),(3)\n" + BODY,
        "id,b,t\n(1),(2),(3)\n,mm,mm\n" + BODY,
        HEAD + "---,---:,---\n" + BODY,
        HEAD + BODY + "Min,100,1.5\nMax,200,2.5\n",
        HEAD + BODY + "Average of all tests,150,2\n",
        HEAD + BODY + "Mean Pm,,2\nCOV Vp,,0.3\n",
        HEAD + "Kani (1967),,\nA,100,1.5\nSeries II,,\nB,200,2.5\n",
        HEAD + "Tests by Smith,,\nA,100,1.5\nTests by Jones,,\nB,200,2.5\n",
    ],
)
def test_the_same_table_whatever_surrounds_it(read, values, text):
    table = read(text)
    assert values(table) == {"id": ["A", "B"], "b": [100, 200], "t": [1.5, 2.5]}
    assert table.units == {"b": "mm", "t": "mm"}
    assert all(". Hint: --" in note for note in table.notes)
    assert table.notes


@pytest.mark.parametrize(
    "row",
    ["C,,", "C,-,-", "C,n/a,n/a", "C,12*,<1", "C,failed,failed", "C,#REF!,#N/A", "C,n/a,lost"],
)
def test_a_specimen_without_numbers_is_still_a_specimen(read, values, row):
    assert values(read(f"{HEAD}{row}\n{BODY}"))["id"] == ["C", "A", "B"]
    assert values(read(f"{HEAD}{BODY}{row}\n"))["id"] == ["A", "B", "C"]


def test_specimens_named_like_statistics_are_kept(read, values):
    assert values(read(HEAD + "SD,1,2\n" + BODY * 3))["id"][0] == "SD"
    assert values(read("case,t\nmin,1\nmean,2\nmax,3\n"))["t"] == [1, 2, 3]


@pytest.mark.parametrize("first", ["A,100,1.5", "A,-,1.5", "A,100*,1.5", "A,100,lost", "A,-,-"])
def test_no_header_loses_no_specimen(read, first):
    table = read(f"{first}\nB,200,2.5\nC,300,3\n")
    assert list(table.frame["column_A"]) == ["A", "B", "C"]
    assert "--header-row" in table.notes[0]


@pytest.mark.parametrize("names", [["7 days", "28 days"], ["7d", "28d"], ["7", "28"]])
def test_names_that_start_with_digits(read, names):
    assert list(read(f"Specimen,{','.join(names)}\n{BODY}").frame)[1:] == names


def test_rows_can_be_stated(read, values):
    table = read("x\nmix,7,28\nnot,1,2\nA,3,4\nMean,5,6\nB,7,8\n", header_row=2, last_row=5)
    assert values(table) == {"mix": ["not", "A", "Mean"], "7": [1, 3, 5], "28": [2, 4, 6]}
    assert len(read(HEAD + BODY, header_row=0).frame) == 3


def test_the_title_is_kept(read):
    assert read("Stub columns\n\n" + HEAD + BODY).title == "Stub columns"
    assert read("Stub columns\nLoad\nkN\n1\n2\n").units == {"Load": "kN"}


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("fy (MPa)", "fy", "MPa"),
        ("fy [N/mm²]", "fy", "N/mm^2"),
        ("fy/Mpa", "fy", "MPa"),
        ("fy/(N·mm-2)", "fy", "N*mm^-2"),
        ("fy\n(N/mm2)", "fy", "N/mm^2"),
        ("fy（MPa）", "fy", "MPa"),
        ("fy, MPa", "fy", "MPa"),
        ("fy MPa", "fy", "MPa"),
        ("fy (MPa)*", "fy", "MPa"),
        ("fy (MPa) measured", "fy measured", "MPa"),
        ("fc (MPa, megapascals)", "fc", "MPa"),
        ("P (test, KN)", "P (test)", "kN"),
        ("P(crl,crd) [kN]", "P(crl,crd)", "kN"),
        ("b/t (-)", "b/t", "1"),
        ("L / m", "L", "m"),
        ("L (in.)", "L", "in"),
        ("L in mm", "L", "mm"),
        ("M (kN.m)", "M", "kN*m"),
        ("M/kNm", "M", "kN*m"),
        ("M (kip-in)", "M", "kip*in"),
        ("k/kN/mm", "k", "kN/mm"),
        ("k (kNm/rad)", "k", "kN*m/rad"),
        ("ρ/%", "ρ", "%"),
        ("ρ (kg/m^3)", "ρ", "kg/m^3"),
        ("θ (°)", "θ", "deg"),
        ("T (℃)", "T", "degC"),
        ("ε (µε)", "ε", "ppm"),
        ("Age (days)", "Age", "day"),
        ("fc_(MPa)", "fc", "MPa"),
        ("fc (kg/cm²)", "fc", "kgf/cm^2"),
        ("A (in.2)", "A", "in^2"),
        ("M (k-ft)", "M", "kip*ft"),
        ("R, МПа", "R", "MPa"),
    ],
)
def test_units_in_headers(header, name, unit):
    assert split_unit(header) == (name, unit)
    assert units.scale(unit) > 0


@pytest.mark.parametrize(
    "header",
    [
        *("b/t", "a/d", "L/h", "M/m", "Pt/Pn", "M/Mn", "Pt/Pa", "Nu/Nm", "P/N", "ρfy/ft", "d/s"),
        *("fcm,cyl", "λ(le-d)", "P(t)", "f_cm"),
        *("f(1)", "(mm)", "Test year", "Aspect ratio", "Load N", "P(m)/P(n)", "Mtest/Mm", "h/tf"),
        *("Cement (kg in a m^3 mixture)", "I (10^6 mm4)", "fc (MPa, psi)", "bf/tf", "k/kn"),
    ],
)
def test_what_is_not_a_unit_stays_in_the_name(header):
    assert split_unit(header) == (header, None)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("D,d,Stu\u0308tze", ["D", "d", "Stütze"]),
        ("fy (MPa),fy (ksi),", ["fy_MPa", "fy_ksi", "column_C"]),
        ("t,t,t_B", ["t_A", "t_B_B", "t_B_C"]),
        ("Web,,Flange\nt,h,t", ["Web t", "h", "Flange t"]),
        ("N,m,s", ["N", "m", "s"]),
    ],
)
def test_every_column_survives(read, header, names):
    assert list(read(f"{header}\n1,2,3\n4,5,6\n").frame) == names


def test_two_columns_of_one_name_get_a_message_and_a_remedy(read):
    assert "are each named 't', in cells A1 and B1" in read("t,t\n1,2\n").notes[0]
    table = read("t,t\n1,2\n", rename={"B": "tw"})
    assert (list(table.frame), table.notes) == (["t", "tw"], ())


def test_a_stated_unit_wins(read):
    table = read("P (kN),V,r (m)\n1,2,3\n", unit={"P": "MN", "v": "lbf*in^2", "r": ""})
    assert table.units == {"P": "MN", "V": "lbf*in^2"}


def test_an_unknown_unit_in_a_units_row_is_reported(read):
    table = read("b,t,n\nmm,mm,blows\n1,2,3\n")
    assert table.units == {"b": "mm", "t": "mm"}
    assert "'blows' in column C" in table.notes[-1]


def test_a_ratio_does_not_take_the_unit_of_its_group(read):
    assert read("id,Size (mm),,\n,a,d,a/d\nA,600,200,3\n").units == {"a": "mm", "d": "mm"}


def test_the_mean_of_a_series_beside_its_source(read, values):
    text = "Source,id,b,r\nK,A,1,1.1\nK,B,2,0.9\nK,Mean,,1\nT,C,3,1.2\nT,D,4,1\nT,E,5,1\n"
    assert values(read(text))["id"] == list("ABCDE")


def test_a_source_on_a_row_of_its_own_goes_to_its_specimens(read, values):
    text = "Source,id,b\nKani 1967,,\n,A,1\n,B,2\nTaylor 1972,,\n,C,3\n"
    assert values(read(text, fill_down=True))["Source"] == ["Kani 1967", "Kani 1967", "Taylor 1972"]


def test_one_name_over_two_units(read):
    table = read("id,Load,\n,kips,kN\nA,1,4.4\nB,2,8.9\n")
    assert table.units == {"Load_kip": "kip", "Load_kN": "kN"}
    assert "in cells B1 and C1" in table.notes[-1]


def test_counting_numbers_are_a_specimen_unless_they_stand_over_words(read):
    head = "a,b,c,d,e,f\n1,2,3,4,5,6\n"
    assert list(read(head + "2,3,4,5,6,7\n").frame.index) == [2, 3]
    assert list(read(head + "A,3,4,5,6,7\nB,3,4,5,6,8\n").frame.index) == [3, 4]


@pytest.mark.parametrize(
    ("first", "second", "named"),
    [
        (HEAD, "id,t (mm),b (mm)\n", r"'t \(mm\)' in column B"),
        (HEAD, "id,b (in),t (mm)\n", r"'b \(in\)' in column B"),
        (HEAD, "id,B (mm),t (mm)\n", r"'B \(mm\)' in column B"),
        (HEAD, "Bolt,d (mm),e (mm)\n", r"'d \(mm\)' in column B"),
        (HEAD, "id,b (mm),t (mm),P (kN)\n", r"'P \(kN\)' in column D"),
        (HEAD, ",in,in\n", "'in' in column B"),
        ("id,b,t\n,mm,mm\n", "id,b,t\n,mm,in\n", "'in' in column C"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"last_row": 20}])
def test_a_second_header_is_never_read_under_the_first(read, first, second, named, options):
    text, start = first + BODY + second + "C,3,4\nD,5,6\n", first.count("\n") + 3
    with pytest.raises(InputError, match=f"another table: it has {named}.*--last-row {start - 1} "):
        read(text, **options)
    assert list(read(text, last_row=start - 1).frame["b"]) == [100, 200]


def test_a_second_table_after_a_gap_is_named(read):
    text = HEAD + BODY + "\nid,t (in),b (in)\nC,3,4\nD,5,6\n"
    assert read(text).notes[-1].startswith("Row 5 is the header of another table")
    assert read(text, header_row=5).units == {"t": "in", "b": "in"}


@pytest.mark.parametrize("again", ["ID,b [mm],t/mm", "id,b,t", "Series 2,b (mm),t (mm)"])
def test_the_same_header_spelled_otherwise(read, values, again):
    assert values(read(f"{HEAD}{BODY}{again}\n{BODY}"))["b"] == [100, 200, 100, 200]


@pytest.mark.parametrize("row", ["C,failed,lost", "C,N,", "C,#REF!,#DIV/0!"])
def test_words_for_results_are_no_header(read, row):
    assert len(read(f"{HEAD}{BODY}{row}\n{BODY}").frame) == 5
