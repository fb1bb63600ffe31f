"""One table in other shapes: a specimen in each column, JSON, or with statistics under it."""

import json

import numpy as np
import pandas as pd
import pytest

from strutcal.data import InputError

WRITTEN = {
    "Specimen": ["A1", "A2", "B1"],
    "b (mm)": [100, 120, 150],
    "Mode": ["shear", "bond", "shear"],
    "P (kN)": [4.5, None, 6.25],
}
TESTS = {name.partition(" ")[0]: cells for name, cells in WRITTEN.items()}
FRAME = pd.DataFrame(WRITTEN)
RECORDS = json.loads(FRAME.to_json(orient="records"))
COLUMNS = "Specimen,A1,A2,B1\nb (mm),100,120,150\nMode,shear,bond,shear\nP (kN),4.5,,6.25\n"


@pytest.mark.parametrize(
    "text",
    [
        COLUMNS,
        "Specimen,A1,A2,B1,Unit,Notes\nb,100,120,150,mm,nominal\nMode,shear,bond,shear,,\n"
        "P,4.5,,6.25,kN,\n",
        COLUMNS.replace(",", ";").replace(".", ","),
        "Table 3\n\n" + COLUMNS.replace("P (", "Results,,,\nP (") + "* at midspan\n",
        "Specimen,Unit,A1,A2,B1\nb,mm,100,120,150\nMode,-,shear,bond,shear\nP,kN,4.5,-,6.25\n",
        "Specimen,A1,A2,B1,Mean\nb (mm),100,120,150,123\nMode,shear,bond,shear,\n"
        "P (kN),4.5,,6.25,5\n",
    ],
)
def test_a_specimen_in_each_column(read, values, text):
    table = read(text)
    assert (values(table), table.units, table.key) == (TESTS, {"b": "mm", "P": "kN"}, ("Specimen",))
    assert any("--specimens-in rows" in note for note in table.notes)


def test_columns_of_a_workbook_with_a_merged_series(read, workbook, values):
    def merge(book):
        book["Data"].merge_cells("B2:C2")
        book["Data"]["B4"].number_format = '0" mm"'

    rows = [
        ["Test", 1, 2, 3],
        ["Lab", "X", None, "Y"],
        ["P (kN)", 900, 950, "970*"],
        ["t", 2, 3, 4],
    ]
    table = read(workbook(merge, Data=rows), specimens_in="columns")
    assert (values(table)["Lab"], table.units) == (["X", "X", "Y"], {"P": "kN", "t": "mm"})
    assert [(cell.row, cell.column) for cell in table.bad_cells] == [(4, "P")]


def test_columns_are_known_without_units_by_the_sizes_of_their_numbers(read, values):
    text = "Specimen,S1,S2,S3\nb,100,120,150\nt,1.2,1.5,2\nfy,350,355,340\n"
    assert values(read(text))["t"] == [1.2, 1.5, 2]


@pytest.mark.parametrize(
    "text",
    [
        "Specimen,P1,P2,P3\nS1,10,11,12\nS2,500,510,490\nS3,3,3.1,3.2\n",
        "Bar,a,b\nBar 12 mm,1,1.1\nBar 0.5 in,200,210\n",
        "Property,Mean,SD\nfy (MPa),350,320\nt (mm),2,1.5\n",
        "Quantity,Specimen,x,y\nfy (MPa),A,350,351\nt (mm),A,2,2\nfy (MPa),A,340,341\n",
        "Part,b (mm),h (mm)\nWeb (mm),100,110\nFlange (in),4,5\n",
    ],
)
def test_what_only_looks_turned(read, text):
    assert list(read(text).frame.index) == list(range(2, text.count("\n") + 1))
    assert not any("--specimens-in" in note for note in read(text).notes)


def test_the_guess_of_columns_can_be_overruled(read):
    assert list(read(COLUMNS, specimens_in="rows").frame) == ["Specimen", "A1", "A2", "B1"]


def test_a_separator_too_many_does_not_shift_the_specimens(read):
    with pytest.raises(InputError, match="row 4 goes past column D"):
        read(COLUMNS.replace("4.5", "4,5"), specimens_in="columns")


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=orient) for orient in ("records", "split", "columns", "index")),
        FRAME.to_json(orient="table", index=False),
        FRAME.to_json(orient="records", lines=True),
        f"// exported\n```json\n{json.dumps(WRITTEN, indent=2)}\n```\n",
        json.dumps([list(WRITTEN), *zip(*WRITTEN.values(), strict=True)]),
        json.dumps({"about": {"year": 2020}, "result": {"tests": RECORDS}}).encode("utf-16"),
        json.dumps([{k: v for k, v in record.items() if v} for record in RECORDS]),
        json.dumps(
            {"units": {"b": "mm", "P": "kN"}, "data": pd.DataFrame(TESTS).to_dict("records")}
        ),
        json.dumps(FRAME.to_dict("records")),  # with NaN
        json.dumps(
            {
                "columns": [
                    {"name": name, "unit": unit}
                    for name, unit in zip(TESTS, [None, "mm", None, "kN"], strict=True)
                ],
                "rows": pd.DataFrame(TESTS).to_dict("records"),
            }
        ),
    ],
    ids=range(13),
)
def test_json(read, values, text):
    table = read(text)
    assert (values(table), table.units) == (TESTS, {"b": "mm", "P": "kN"})
    assert any(note.startswith("Read JSON") for note in table.notes)


def test_nested_records(read, values):
    first = {"id": "007", "web": {"t": 1.234}, "P": {"value": 2, "unit": "kN"}, "ok": True}
    second = {"id": "8", "web": {"t": 2}, "P": {"value": 500, "unit": "N"}, "ok": False}
    found = values(read(json.dumps([first, second])))
    assert found == {"id": ["007", "8"], "web.t": [1.234, 2], "P": [2, 0.5], "ok": [1, 0]}


def test_one_of_several_lists(read, values):
    text = json.dumps({"labs": [{"name": "X"}], "tests": RECORDS})
    with pytest.raises(InputError, match=r"'labs' and 'tests'.*--sheet"):
        read(text)
    assert values(read(text, sheet="tests")) == values(read(text, sheet=2)) == TESTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[{"a": 1},\n{"a" 2}]', "line 2, character 6 is not valid JSON"),
        ('[{"a": 1, "a": 2}]', "key 'a' twice"),
        ('{"a": [1, 2], "b": [1]}', "differ in length"),
        ('[{"a": 1}, 2]', "holds no table"),
        ("[1, 2]", "holds no table"),
        ('[{"a": "\\ud800"}]', "escape that is invalid"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_json_that_is_no_table(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_text_that_starts_like_json(read):
    assert list(read('{"a"};b\n1;2\n', separator=";").frame) == ['{"a"}', "b"]


LOADS = np.array([[200, 41.5, 0.96], [250, 52.0, 1.12], [300, 58.5, 1.03], [220, 47.0, 0.89]])
NAMED = "id,b,P,r\n" + "".join(f"S{n},{b:g},{p},{r}\n" for n, (b, p, r) in enumerate(LOADS))
UNNAMED = "b,P,r\n" + "".join(f"{b:g},{p},{r}\n" for b, p, r in LOADS)
MEANS = ",".join(f"{mean:.3f}" for mean in LOADS.mean(axis=0))
DEVIATIONS = ",".join(f"{deviation:.3f}" for deviation in LOADS.std(axis=0, ddof=1))


@pytest.mark.parametrize(
    "text",
    [
        NAMED + ",,,1.00\n",
        NAMED + ",,,1\n,,,9.8%\n,,,0.84\n",
        NAMED + ",,,4\n,,,1.00\n,,,0.085\n",
        NAMED + ",,199,\n",
        NAMED + ",,,0.93\n,,,0.21\n",  # out of date
        NAMED + f",{MEANS}\n",
        NAMED + f"Moyenne,{MEANS}\nÉcart,{DEVIATIONS}\n",
        NAMED + "Pm,,,1.00\nVp,,,0.098\n",
        UNNAMED + f"{MEANS}\n{DEVIATIONS}\n",
        UNNAMED + ",,1.00\n,,0.098\n",
        NAMED.replace("S2", ",,,1.04\nS2") + ",,,0.96\n",
        NAMED.replace("\n", ",\n") + ",,,1.00,mean\n,,,0.098,scatter\n",
    ],
    ids=range(12),
)
def test_statistics_under_the_tests(read, values, text):
    table = read(text)
    assert (values(table)["r"], table.bad_cells) == (list(LOADS[:, 2]), ())
    assert (list(table.frame)[-1], table.units) == ("r", {})
    assert "--last-row" in table.notes[0]
    assert len(read(text, last_row=99).frame) == text.count("\n") - 1


@pytest.mark.parametrize(
    "text",
    [
        NAMED + "S4,,,1.00\n",
        NAMED + ",260,55.5,1.00\n",
        UNNAMED + MEANS,
        "x\n1\n2\n3\n2\n1\n",
        "w\n4.2\n4\n4.5\n4.1\n4\n4.4\n4.4\n4.3\n4\n",
        "id,P\nA,30\nB,34\nC,35\n,31\n",
        "a,b\n10.5,30.1\n11.5,31.2\n12.5,35.0\n,33.3\n,29.0\n",
    ],
    ids=range(7),
)
def test_a_test_that_happens_to_be_average_is_kept(read, text):
    assert len(read(text).frame) == text.strip().count("\n")
