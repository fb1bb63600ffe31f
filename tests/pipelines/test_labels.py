"""A label is its text, whatever its header. The tests are synthetic."""

from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from strutcal.data import InputError, add, check, export, load, merge, query
from strutcal.pipelines import factor, fit

RATIO = "P ~ k * Q"
# Each label's tests are 2 % below and above its own ratio, in logarithms.
RATIOS = (0.8, 1.25, 1.0, 1.1)
TWINS = [
    ("3.2", "3.20", "3.3", "4.1"),
    ("1", "1.0", "2", "3"),
    ("1000", "1e3", "2", "3"),
    ("1", "01", "2.5", "3"),
    ("1", "2", "3", "other"),
    ("0", "Tee", "Plate", "Bulb"),
]


def rows_of(labels, ratios=RATIOS):
    return [
        (label, 50, round(50 * ratio * np.exp(error), 6))
        for label, ratio in zip(labels, ratios, strict=False)
        for error in (-0.02, 0, 0.02)
    ]


def written(labels, name="tests.csv", header="Rig", ratios=RATIOS):
    lines = [f"{header},Q,P", *(",".join(map(str, row)) for row in rows_of(labels, ratios))]
    Path(name).write_text("\n".join(lines), "utf-8")
    return name


def ratios_by_label(data, by="Rig", **options):
    categories = fit(data, RATIO, by=by, **options).to_dict()["categories"]
    return {
        str(*c["category"].values()): round(c["coefficients"]["k"]["estimate"], 4)
        for c in categories
    }


def expected(labels):
    return dict(zip(labels, RATIOS, strict=True))


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.fixture(autouse=True)
def _in_a_folder(folder):
    pass


@pytest.mark.parametrize("labels", TWINS)
def test_categories_laboratories_and_groups_are_told_apart_by_their_text(labels):
    file = written(labels)
    assert ratios_by_label(file) == expected(labels)
    assert fit(file, RATIO, group="rig").to_dict()["sources"]["count"] == 4
    sources = fit(file, RATIO, lab="`Rig`").to_dict()["sources"]
    # The balanced one-way analysis of variance.
    between = np.sqrt(np.var(np.log(RATIOS), ddof=1) - 0.02**2 / 3)
    assert (sources["count"], sources["between"]) == (4, pytest.approx(between, rel=1e-3))


def test_the_subsets_of_a_factor_keep_their_text_and_rise():
    file = written(("10.0", "2.1", "2.10", "3"))
    found = factor(file, "P ~ Q", method="aisi", group="Rig").factors[0].result.subsets
    assert [subset.group for subset in found] == ["2.1", "2.10", "3", "10.0"]


def test_the_same_cells_are_numbers_in_a_formula_and_under_a_unit():
    file = written(TWINS[0])
    assert load(file).Rig.tolist()[:6] == [3.2] * 6
    assert fit(file, "P ~ k * Q * Rig / Rig").fit.n == 12
    assert "labels-as-written" in codes(fit(file, RATIO, by="Rig"))
    for options in ({"number": ["Rig"]}, {"unit": {"Rig": "mm"}}):
        assert ratios_by_label(file, reading=options) == {"3.2": 1.0, "3.3": 1.0, "4.1": 1.1}


def test_numbers_with_even_decimals_stay_numbers():
    categories = fit(written(("2.50", "10.00", "1.25")), RATIO, by="Rig").categories
    assert [c.category for c in categories] == [{"Rig": 1.25}, {"Rig": 2.5}, {"Rig": 10}]
    assert categories[1].title == "Rig: 2.50"


def test_a_decimal_comma_keeps_labels_apart():
    text = Path(written(TWINS[0])).read_text("utf-8")
    Path("comma.csv").write_text(text.replace(",", ";").replace(".", ","), "utf-8")
    assert ratios_by_label("comma.csv") == expected(TWINS[0])


def test_a_workbook_may_hold_labels_as_text_beside_numbers():
    with xlsxwriter.Workbook("tests.xlsx") as book:
        sheet = book.add_worksheet()
        for place, row in enumerate([("Rig", "Q", "P"), *rows_of((3.2, "3.20", 3.3, 4.1))]):
            sheet.write_row(place, 0, row)
    assert ratios_by_label("tests.xlsx") == expected(TWINS[0])


@pytest.mark.parametrize(
    ("numbers", "code", "labels"),
    [
        ((3.2, 3.2, 3.3, 4.1), 2, TWINS[0]),  # Excel's own 0.00
        ((1, 1, 2, 3), "0.0", TWINS[1]),
        ((1, 1, 2.5, 3), "00", TWINS[3]),
    ],
)
def test_a_number_format_may_be_all_that_tells_two_labels_apart(numbers, code, labels):
    with xlsxwriter.Workbook("tests.xlsx") as book:
        sheet, form = book.add_worksheet(), book.add_format({"num_format": code})
        for place, row in enumerate([("Rig", "Q", "P"), *rows_of(numbers)]):
            sheet.write_row(place, 0, row, form if place in (4, 5, 6) else None)
    assert ratios_by_label("tests.xlsx") == expected(labels)
    assert fit("tests.xlsx", "P ~ k * Rig").fit.n == 12


@pytest.mark.parametrize("labels", [TWINS[0], TWINS[4]])
@pytest.mark.parametrize("out", ["out.csv", "out.xlsx", "out.parquet"])
def test_labels_last_through_the_archive_and_an_export(labels, out):
    add(written(labels), "rigs")
    assert ratios_by_label("rigs") == expected(labels)
    export("rigs", out)
    assert ratios_by_label(out) == expected(labels)


def test_a_descriptor_can_make_the_column_text():
    add(written(TWINS[0]), "rigs", archive="mine")
    with pytest.warns(UserWarning, match='3.2 and 3.20 .* type = "text"'):
        query("FROM rigs", archive="mine")
    descriptor = next(Path("mine").rglob("rigs.toml"))
    text = descriptor.read_text("utf-8").replace('type = "number"', 'type = "text"', 1)
    descriptor.write_text(text, "utf-8")
    assert tuple(load("rigs", archive="mine").Rig.unique()) == TWINS[0]


@pytest.mark.parametrize(("corrected", "counts"), [("2.5", [3, 2, 4]), ('"1.10"', [3, 2, 1, 3])])
def test_an_erratum_may_move_a_test_to_another_label(corrected, counts):
    add(written(("1.1", "1.9", "2.50")), "rigs", archive="mine")
    with next(Path("mine").rglob("rigs.toml")).open("a", encoding="utf-8") as descriptor:
        descriptor.write(
            f'[[errata]]\nrow = 7\ncolumn = "Rig"\nprinted = "1.9"\ncorrected = {corrected}\n'
            'evidence = "the log book"\n'
        )
    categories = fit("rigs", "P ~ Q", by="Rig", archive="mine").categories
    assert [category.selected for category in categories] == counts


def test_a_loaded_frame_keeps_labels_while_its_rows_keep_their_numbers():
    frame = load(written(TWINS[0]))
    assert ratios_by_label(frame.sort_values("P")) == expected(TWINS[0])
    assert list(ratios_by_label(frame.reset_index(drop=True))) == ["3.2", "3.3", "4.1"]


def test_a_prediction_goes_by_the_text_of_each_label():
    file = written(TWINS[0])
    predicted = fit(file, RATIO, by="Rig").predict(load(file)).predicted
    assert predicted.tolist() == pytest.approx(np.repeat(RATIOS, 3) * 50)


@pytest.mark.parametrize("later", [("3.20", "4.1"), ("3.20", "B")])
def test_a_merge_keeps_the_labels_of_each_table(later):
    files = [written(("3.2", "3.3"), "a.csv", ratios=(0.8, 1.0))]
    files.append(written(later, "b.csv", "Frame", ratios=(1.25, 1.1)))
    merge(files, "both", map={"Frame": "Rig"})
    assert ratios_by_label("both") == {"3.2": 0.8, "3.3": 1.0, "3.20": 1.25, later[1]: 1.1}


def test_a_key_is_its_text():
    Path("keys.csv").write_text("Pos,Q,P\n1.1,5,6\n1.2,6,7.5\n1.10,7,\n1.3,8,9\n", "utf-8")
    assert not check("keys.csv", key=["Pos"]).warnings
    assert add("keys.csv", "keys", key=["Pos"]).ok
    assert fit("keys", RATIO).to_dict()["dropped"] == ["1.10"]


def published(data, text, **options):
    Path("code.csv").write_text(text, "utf-8")
    result = fit(data, RATIO, by="Rig", published_table="code.csv", **options)
    found = result.to_dict()["categories"]
    return [c["coefficients"]["k"]["published"] for c in found], codes(result)


@pytest.mark.parametrize("labels", [*TWINS, ("1_1", "11", "2", "3")])
def test_each_published_row_goes_to_its_own_label(labels):
    rows = [f"{label},{place}.5" for place, label in enumerate(labels)]
    values, said = published(written(labels), "\n".join(["Rig,k", *reversed(rows)]))
    assert values == [0.5, 1.5, 2.5, 3.5]
    assert "no-published-row" not in said


@pytest.mark.parametrize(
    ("labels", "keys", "wanted"),
    [
        (("1", "2", "3", ""), ("1", "2", "3", "other"), [0.5, 1.5, 2.5, None]),
        (("2", "11"), ("1_1", "2"), [1.5, None]),
        (("1.1", "1.10"), ("1.10", "1.2"), [None, 0.5]),
        (("1.10", "1.2"), ("1.1", "1.2", "1.10"), [2.5, 1.5]),
        (("1.5", "2"), ("1.50", "2.00"), [0.5, 1.5]),
    ],
)
def test_a_published_row_of_another_spelling_matches_only_if_unambiguous(labels, keys, wanted):
    rows = [f"{key},{place}.5" for place, key in enumerate(keys)]
    assert published(written(labels), "\n".join(["Rig,k", *rows]))[0] == wanted


def test_two_published_rows_for_one_number_are_refused():
    with pytest.raises(InputError, match="rows 2 and 3"):
        published(written(("1.5", "2")), "Rig,k\n1.50,1\n1.500,2\n2,3")


def test_the_decimal_mark_and_missing_codes_reach_the_published_table():
    Path("tests.csv").write_text("Rig;Q;P\nA;5;6\nA;6;7\nB;7;8\nB;8;10\n", "utf-8")
    add("tests.csv", "rigs")
    table = "Rig;k\nA;1,125\nB;-99\n"
    for data in ("tests.csv", "rigs"):
        for column in ("k", "*"):
            reading = {"decimal": ",", "missing": {column: ["-99"]}}
            assert published(data, table, reading=reading)[0] == [1.125, None]
    points = "Rig,k\nA,1.125\nB,0.9\n"
    assert published("tests.csv", points, reading={"decimal": ","})[0] == [1.125, 0.9]
    with pytest.raises(InputError, match="nowhere"):
        published("tests.csv", points, reading={"missing": {"nowhere": ["0"]}})


def test_zero_among_words_is_a_word():
    Path("webs.csv").write_text("Rib,P\n0,1\n0,2\n0,3\nTee,4\n0,5\nnone,6\n", "utf-8")
    assert load("webs.csv").Rib.tolist() == ["0", "0", "0", "Tee", "0", "none"]
