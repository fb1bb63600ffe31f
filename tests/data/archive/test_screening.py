from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from strutcal.data import InputError, add, check
from strutcal.data.notices import without_hint


@pytest.fixture
def tests():
    """Synthetic columns from four sources, with nothing wrong."""
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "no": range(1, 41),
            "name": [f"SC-{n}a" for n in range(40)],
            "source": np.repeat(["Müller 1999", "Zhang 2001a", "Zhang 2001b", "Zhong 2001a"], 10),
            "t": np.repeat([1.2, 2.0, 6.0, 16.0], 10) * random.uniform(0.97, 1.03, 40),
            "fy": random.uniform(280, 460, 40),
            "P": random.uniform(100, 300, 40),
            "deviation": random.normal(2, 3, 40),
        },
        index=range(2, 42),
    )
    frame.attrs = {"units": {"t": "mm", "fy": "MPa", "P": "kN"}, "key": ["name"]}
    return frame


def test_clean_data_draws_no_warning(tests):
    assert check(tests).warnings == ()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("P", 2000, "10 times too large"),
        ("P", 200_000, "1,000 times too large"),
        ("fy", 0.35, "1,000 times too small"),
        ("t", 1.2 / 25.4, "25.4 times too small"),
        ("t", 12.0, "10 times too large"),  # an ordinary thickness, but not in this series
        ("t", -1.2, "negative"),
        ("fy", 0, "--missing"),
        ("source", "Muller et al. (1999)", "spelled in two ways"),
        ("source", "Mueller 1999", "spelled in two ways"),
        ("name", "SC-0a", "name is repeated"),
    ],
)
def test_one_data_error_gives_one_warning(tests, column, value, message):
    tests.loc[7, column] = value
    report = check(tests)
    (warning,) = report.warnings
    assert (report.ok, warning.row, warning.column) == (True, 7, column)
    assert message in warning.message


def test_a_source_in_inches_is_one_warning(tests):
    tests.loc[2:11, "t"] /= 25.4
    (warning,) = check(tests).warnings
    assert warning.rows == tuple(range(2, 12))


def test_a_value_in_range_but_at_odds_with_its_row():
    random = np.random.default_rng(2)
    b, t = 10 ** random.uniform(1, 3, 60), 10 ** random.uniform(0, 1.3, 60)
    frame = pd.DataFrame({"b": b, "t": t, "P": b**1.5 * t**0.7 * random.lognormal(0, 0.1, 60)})
    assert check(frame).warnings == ()
    row = frame.P.idxmin()
    frame.loc[row, "P"] *= 10
    (warning,) = check(frame).warnings
    assert (warning.row, warning.column) == (row, "P")
    assert "10 times too large" in warning.message


@pytest.mark.parametrize(("row", "word"), [("113.75,35.75", "mean"), ("455,143", "sum")])
def test_a_summary_without_a_label(saved, row, word):
    warning = check(saved(f"b,P\n100,30\n110,31\n120,40\n125,42\n{row}\n")).warnings[0]
    assert warning.row == 6
    assert (
        f"the {word} of those above. Hint: If it is not a specimen, give --last-row 5"
        in warning.message
    )


def test_each_cause_of_a_bad_cell_has_its_own_remedy(saved):
    first, second = check(saved('b,P\n100,"1,234"\n115,lost\n120,900\n135,950\n')).warnings
    assert "row 2 ('1,234')" in first.message
    assert ("--decimal" in first.message, "--missing" in second.message) == (True, True)


def test_a_larger_specimen_is_no_data_errors(tests):
    tests.loc[7, "t"] = 3.6
    tests["P"] *= tests.t**2
    assert check(tests).warnings == ()


def test_a_test_entered_again_under_another_name(tests):
    values = ["source", "t", "fy", "P", "deviation"]
    tests.loc[9, values] = tests.loc[4, values]
    (warning,) = check(tests).warnings
    assert "row 9 (as in 4), apart from no and name" in warning.message


def test_text_among_numbers_and_an_empty_column(saved):
    report = check(saved("b,P,fu\n100,10,\n115,12.5*,\n120,13,\n135,14,\n"))
    assert [(w.row, w.column) for w in report.warnings] == [(3, "P"), (None, "fu")]


@pytest.mark.parametrize(
    ("file", "column", "rows", "most"),
    [
        ("cfs-built-up-columns.csv", None, {496}, 1),
        ("cfst-square-clean.xlsx", None, {625, 678, 1017}, 1),
        ("punching-slabs-siburg.xlsx", "Forscher", {90}, 1),
        ("infilled-frames-fresco.csv", "glb_initial_stiffness", {21, 33, 34}, 10),
    ],
)
def test_the_known_data_errors_of_published_databases(shared, file, column, rows, most):
    warnings = check(shared / "databases" / file).warnings
    assert any(w.column == column and rows <= set(w.rows) for w in warnings)
    assert len(warnings) <= most


def test_the_25_repeated_concrete_mixes(shared):
    assert len(check(shared / "databases/concrete-uci.xls").warnings[0].rows) == 25


def codes(data):
    return [warning.code for warning in check(data).warnings]


PLATES = "id,b,t,P\nA1,100,2.0,310\nA2,120,2.5,490\nA3,150,3.0,640\nA4,130,3.5,700\nA5,110,4,405\n"
CYCLES = "S,N\n300,212000\n300,347000\n280,803000\n280,1530000\n260,1910000\n"


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(PLATES + "B1,140,2.2,520*\nB2,140,2.2,745*\n", id="unread results"),
        pytest.param(
            "id,b,t,L,P\nA1,100,2,300,310\nA2,120,2.5,360,490\nA3,120,3,360,640\n"
            "B1,140,2.2,420,\nB2,140,2.2,420,\n",
            id="no results",
        ),
        pytest.param(CYCLES + "240,2000000\n" * 2, id="stopped at a round number"),
        pytest.param(CYCLES + "250,2345678\n" + "240,2345678\n" * 2, id="at a shared limit"),
        pytest.param(CYCLES + "240,2000000\n" * 2 + "250,7130000\n", id="at an earlier limit"),
        pytest.param(
            "S,N,end\n300,2120,broke\n300,3470,broke\n280,98030,broke\n"
            + "240,51234,run-out\n" * 2,
            id="said to be stopped",
        ),
    ],
)
def test_rows_that_would_be_equal_anyway_are_no_double_entry(saved, text):
    assert "repeated-test" not in codes(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        PLATES + "B1,120,2.5,490\n",
        PLATES + "A4,130,3.5,700\n",  # round and the largest, but under the same name
        CYCLES + "240,2000000\n" * 2 + "280,803000\n",
    ],
)
def test_a_double_entry_is_caught_among_them(saved, text):
    (warning,) = check(saved(text)).warnings
    assert (warning.code, warning.rows) == ("repeated-test", (text.count("\n"),))


def test_coarse_results_coincide_by_chance():
    random = np.random.default_rng(3)
    frame = pd.DataFrame({"d": random.choice([10, 12, 16], 40), "P": random.integers(30, 70, 40)})
    assert frame.duplicated().any()
    assert codes(frame) == []


def test_a_block_pasted_twice_is_caught_even_among_coarse_results():
    frame = pd.DataFrame({"d": np.repeat([10, 12, 16], 5), "P": [30, 31, 30, 32, 30] * 3})
    frame.P += frame.d // 2
    assert codes(frame) == []
    twice = pd.concat([frame, pd.DataFrame({"d": 20, "P": [41, 45, 43] * 2})], ignore_index=True)
    assert check(twice).warnings[0].rows == (18, 19, 20)


def test_the_tail_of_a_long_clean_table_is_no_data_errors():
    assert codes(pd.DataFrame(np.random.default_rng(7).lognormal(3, 0.5, (100_000, 3)))) == []


def test_replicates_in_a_table_without_results(tests):
    values = ["t", "fy", "P", "deviation"]
    tests.loc[[4, 14, 24], values] = tests.loc[[3, 13, 23], values].to_numpy()
    assert codes(tests) == []
    tests.loc[10, values] = tests.loc[2, values]
    assert check(tests).warnings[0].rows == (10,)


@pytest.mark.parametrize(("slip", "expected"), [(1, []), (1000, ["off-by-a-factor"])])
def test_a_full_size_specimen_among_models(slip, expected):
    random = np.random.default_rng(4)
    D, t = random.uniform(100, 150, 14), random.uniform(2, 3.5, 14)
    D[-1], t[-1] = 600, 14
    M = D**2 * t / 2500
    M[-1] *= slip
    assert codes(pd.DataFrame({"D": D, "t": t, "M": M})) == expected


def test_a_whole_row_in_inches_and_kips_does_not_explain_itself():
    random = np.random.default_rng(5)
    frame = pd.DataFrame(random.uniform(0.9, 1.1, (20, 3)) * [150, 3, 400], columns=["D", "t", "P"])
    frame.loc[7] /= [25.4, 25.4, 4.448]
    assert {w.column for w in check(frame).warnings if w.rows == (7,)} == {"D", "t"}


def test_small_values_on_the_way_to_zero_and_a_nil_pressure(tests):
    tests["axial stress"] = np.tile([0, 21.0, 30, 42, 35], 8)
    tests.attrs["units"]["axial stress"] = "MPa"
    tests.loc[8, "axial stress"] = 3.1
    assert codes(tests) == []


def test_a_data_errors_is_found_among_two_thousand_columns():
    frame = pd.DataFrame(np.random.default_rng(6).uniform(80, 120, (30, 2000))).add_prefix("g")
    frame.loc[11, "g1500"] *= 1000
    assert [(w.column, w.rows) for w in check(frame).warnings] == [("g1500", (11,))]


def test_json_gives_each_warning_its_code(saved):
    record = check(saved(PLATES + "B1,120,2.5,490\n")).to_dict()
    assert record["warnings"][0]["code"] == record["notices"][0]["code"] == "repeated-test"


def test_add_and_check_find_the_same(saved):
    file = saved(PLATES + "A2,125,3,5500\nB1,140,2.2,520*\nB2,1,2,\nB3,150,3.0,640\n")
    reports = [check(file, key=["id"]), add(file, "plates", key=["id"]), check("plates")]
    first, *others = ([replace(w, dataset="") for w in report.warnings] for report in reports)
    assert {"repeated-name", "repeated-test", "unreadable-cell"} <= {w.code for w in first}
    assert others == [first, first]


def magnitude_warnings(tests, **columns):
    warnings = check(tests.assign(**columns)).warnings
    return [warning.column for warning in warnings if warning.code == "off-by-a-factor"]


@pytest.mark.parametrize(
    ("levels", "counts"),
    [
        ([0.1, -1, 0.5, 10], [22, 6, 8, 4]),
        ([5, 50], [36, 4]),
        ([0.01, 0.1, 1, 10], [3, 3, 3, 31]),
    ],
)
def test_a_few_set_values_are_not_off_by_a_factor(tests, levels, counts):
    assert magnitude_warnings(tests, setting=np.repeat(levels, counts)) == []


@pytest.mark.parametrize(
    ("levels", "counts"), [([2.5, 25, 2.5, 3], [9, 1, 10, 20]), ([205_000, 200], [35, 5])]
)
def test_a_lone_value_or_another_unit_among_set_values_is_reported(tests, levels, counts):
    assert magnitude_warnings(tests, E=np.repeat(levels, counts)) == ["E"]


def test_identifiers_have_no_size(tests):
    numbers = [*np.random.default_rng(2).integers(200, 400, 39), 30_512]
    headers = ["Heat no.", "Batch", "report_id", "CoilID", "No. of cycles"]
    warned = [h for header in headers for h in magnitude_warnings(tests, **{header: numbers})]
    assert warned == ["No. of cycles"]


def test_a_reading_option_without_a_file_is_refused():
    with pytest.raises(InputError, match="--header-row says how to read a file"):
        check(header_row=2)


def test_only_the_hints_of_notes_and_warnings_name_flags(saved):
    text = (
        "Title\nid;b_mm;ok;fy (MPa);fy (MPa)\nA;1,5;TRUE;0;-\nB;x;FALSE;355;2\nC;2,5;TRUE;360;3\n"
    )
    report = check(saved(text))
    messages = [*report.notes, *map(str, report.warnings)]
    assert sum("--" in message for message in messages) >= 8
    assert not any("--" in without_hint(message) for message in messages)
