import itertools

import numpy as np
import pandas as pd
import pytest

from strutcal.data import InputError, add, check, load, merge, query

OURS = """specimen,b (mm),t (mm),P (kN),mode
A1,101.6,2.54,44.5,local
A2,152.4,1.91,31.2,local
A3,203.0,3.05,62.7,global
"""
# 4 in, 0.1 in and 10 kip are A1 again. X2 is A2 but for a load 2 % higher.
THEIRS = """label,width (in),t (in),Pu (kip),year
X1,4.00,0.100,10.0,1984
X2,6.00,0.075,7.2,1990
X3,9.25,0.135,21.3,1971
"""
NAMES = {"label": "specimen", "width": "b", "Pu": "P"}


@pytest.fixture
def files(saved):
    return [saved(OURS, "ours.csv"), saved(THEIRS, "theirs.csv")]


def frame(units=(), **columns):
    table = pd.DataFrame(columns)
    table.attrs["units"] = dict(units)
    return table


def codes(report):
    return [notice.code for notice in report.notices]


def test_the_first_sets_names_and_units_and_each_row_keeps_its_origin(files):
    report = merge(files, "both", map=NAMES)
    both = load("both")
    assert list(both) == ["specimen", "b", "t", "P", "mode", "year", "origin", "origin_row"]
    assert both.attrs["units"] == {"b": "mm", "t": "mm", "P": "kN"}
    assert both.b.tolist() == [101.6, 152.4, 203.0, 101.6, 152.4, 234.95]
    assert both.P[7] == pytest.approx(21.3 * 4.4482216152605)
    assert both.origin.tolist() == ["ours.csv"] * 3 + ["theirs.csv"] * 3
    assert both.origin_row.tolist() == [2, 3, 4] * 2
    assert both.year.isna().tolist() == [True] * 3 + [False] * 3
    assert report.to_dict()["repeats"] == [[2, 5]]
    assert "theirs.csv, X1" in str(report)
    assert check("both").ok


def test_a_repeat_is_left_out_only_when_asked_and_a_replicate_stays(saved):
    theirs = saved(THEIRS + "X4,4.00,0.100,10.0,1985\n", "theirs.csv")
    report = merge([saved(OURS), theirs], "both", map=NAMES, drop_repeats=True)
    both = load("both")
    assert both.specimen.tolist() == ["A1", "A2", "A3", "X2", "X3", "X4"]
    assert "Left out of theirs.csv, as repeats of earlier tests: rows 2." in both.attrs["notes"]
    assert report.repeats == ((2, 7),)


def test_repeats_are_those_that_comparing_every_pair_finds():
    random = np.random.default_rng(1)
    true = random.choice([10.52, 10.56, 11.48, 12.73], (120, 4))
    true[random.random(true.shape) < 0.15] = np.nan
    fine, coarse = true[:60], true[60:].round(1)
    report = merge([pd.DataFrame(part, columns=list("wxyz")) for part in (fine, coarse)], "both")
    expected = [
        (2 + i, 62 + j)
        for i, j in itertools.product(range(60), repeat=2)
        if np.isfinite(gaps := abs(fine[i] - coarse[j])).sum() >= 3 and not (gaps > 0.055).any()
    ]
    assert len(expected) > 20
    assert list(report.repeats) == expected


def test_rounding_to_three_figures_is_allowed_for():
    ours = frame({"fy": "MPa"}, fy=[250.1, 344.9, 301.7], t=[1.25, 2.5, 3.75])
    theirs = frame({"fy": "psi"}, fy=[36300, 50200, 43800], t=[1.25, 2.5, 3.76])
    assert merge([ours, theirs], "both").repeats == ((2, 5),)  # 344.9 MPa is 50,020 psi


def test_credits_and_first_origins_outlive_merges_and_queries(files, archive):
    add(files[0], "ours")
    descriptor = archive / "ours/ours.toml"
    text = descriptor.read_text("utf-8").replace('"ours.csv"', '"Author 2020"\nlicence = "MIT"')
    descriptor.write_text(text.replace('meaning = ""', 'meaning = "its name"', 1), encoding="utf-8")
    merge(["ours", files[1]], "two", map=NAMES)
    merge(["two", "winter-beams"], "three")
    paper = load("winter-beams").attrs["source"]
    assert query("FROM three").attrs["source"] == f"Author 2020, MIT licence; theirs.csv; {paper}"
    assert load("three").origin.unique().tolist() == ["ours", "theirs.csv", "winter-beams"]
    assert "its name" in (archive / "three/three.toml").read_text("utf-8")


def test_no_cell_is_lost_to_types_or_to_a_name_that_is_taken(saved):
    ours = saved("id,origin,P (kN)\n7,Oslo,10\n12,Bern,12.5*\n9,Rome,13\n20,Graz,16\n")
    theirs = saved("id,P (N)\nB1,9500\nB2,15100\n", "theirs.csv")
    merge([theirs, ours], "both")
    with pytest.warns(UserWarning, match=r"row 5.*12\.5\*.*It was in kN"):
        both = load("both")
    assert both.id.tolist() == ["B1", "B2", "7", "12", "9", "20"]
    assert (both.origin[4], both.origin_2[4], both.P[4]) == ("Oslo", "tests.csv", 10_000)


def test_unknown_units_are_given_or_doubted(saved):
    ours, theirs = saved("b,P\n100,5.5\n150,9\n"), saved("w,P\n4.5,6\n8,7.5\n", "us.csv")
    assert "merge-far-apart" in codes(merge([ours, theirs], "raw", map={"w": "b"}))
    report = merge([ours, theirs], "both", map={"w": "b"}, unit={"b": "mm", "us.csv.w": "in"})
    assert "merge-far-apart" not in codes(report)
    assert load("both").b.tolist() == [100, 150, 114.3, 203.2]


def test_names_can_be_swapped_or_set_apart():
    ours, theirs = frame(D=[30.5], d=[2.5], L=[7.0]), frame(d=[41.5], D=[3.5], L=["long"])
    merge([ours, theirs], "both", map={"d": "D", "D": "d", "L": "kind"})
    assert load("both").loc[3, ["D", "d", "kind"]].tolist() == [41.5, 3.5, "long"]


@pytest.mark.parametrize(
    ("theirs", "options", "message"),
    [
        (THEIRS, {"map": {"b": "width"}}, "Did you mean width=b"),
        (THEIRS, {"map": {"width": "B"}}, "has no column B. Did you mean b"),
        (THEIRS, {"map": {"width": "t"}}, "would both be named t"),
        (THEIRS, {"map": {"Pu": "b"}}, "measure different things"),
        (THEIRS, {"map": {"label": "P"}}, "text in theirs.csv"),
        (THEIRS, {"unit": {"t": "mm"}}, "no table has such a column without a unit"),
        ("b,t\n4,0.1\n6,0.2\n", {}, "b and t in theirs.csv.*--unit b=mm --unit t=mm"),
    ],
)
def test_what_cannot_be_joined_is_refused(saved, archive, theirs, options, message):
    with pytest.raises(InputError, match=message):
        merge([saved(OURS), saved(theirs, "theirs.csv")], "both", **options)
    assert not archive.exists()


def test_one_table_or_an_idle_option_is_refused():
    with pytest.raises(InputError, match="two tables or more"):
        merge(["winter-beams"], "both")
    with pytest.raises(InputError, match="--sheet does not apply"):
        merge(["winter-beams", "winter-deflections"], "both", sheet="1")


def test_a_public_database_is_found_again_in_inches_and_kips(shared):
    path = shared / "databases/cfst-square-clean.xlsx"
    some = load(path).sample(100, random_state=1)
    inches = (some[["B", "t"]] / 25.4).round(3)
    copy = inches.assign(Pu=(some.Nexp / 4.4482216).round(1), L=some.L, fc=some.fc)
    copy.attrs = {"units": {"B": "in", "t": "in", "Pu": "kip"}}
    found = set(merge([path, copy], "both", map={"Pu": "Nexp"}).repeats)
    assert found >= {(row, 1024 + place) for place, row in enumerate(some.index)}
    assert len(found) < 110


def boards(count, seed, result="fm"):
    random = np.random.default_rng(seed)
    sizes = np.array([(38, 89, 1510), (38, 140, 2380), (38, 184, 3130)])
    b, h, span = sizes[random.integers(3, size=count)].T
    return frame(b=b, h=h, span=span, **{result: random.normal(45, 11, count).round(1)})


@pytest.mark.parametrize("count", [100, 10_000])
@pytest.mark.parametrize("result", ["fm", "MOR"])
def test_unrelated_boards_of_standard_sizes_are_not_repeats(count, result):
    report = merge([boards(count, 1), boards(count, 2, result)], "boards", drop_repeats=True)
    assert (len(load("boards")), report.repeats) == (2 * count, ())
    assert "merge-cannot-tell" in codes(report)


def test_boards_that_their_measurements_tell_apart_are_repeats():
    random = np.random.default_rng(3)
    whole = boards(1500, 1).assign(
        E=random.normal(11_000, 2000, 1500).round(), density=random.normal(450, 40, 1500).round()
    )
    merge([whole.iloc[:1000], whole.iloc[900:]], "boards", drop_repeats=True)
    assert len(load("boards")) == 1500
