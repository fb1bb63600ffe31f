import socket

import pytest

from strutcal.data import CheckError, InputError, check, load
from strutcal.data.checks import expectations
from strutcal.data.store.access import open_printed, open_table

PLATES = 'key = ["id"]\n[columns]\nid = { type = "text" }\nb = {}\nt = {}\nb_t = {}\n'


def places(report):
    return [(failure.row, failure.column) for failure in report.failures]


def identity(holds, more=""):
    return f'[[identities]]\nholds = "{holds}"\n{more}\n'


def erratum(row, column, printed, more=""):
    return (
        f'[[errata]]\nrow = {row!r}\ncolumn = "{column}"\nprinted = "{printed}"\n'
        f'evidence = "made up"\n{more}\n'
    )


@pytest.mark.parametrize(
    ("column", "cells", "rows"),
    [
        ("", ["1.5", "33•3", '"38,0"', "", "+.5e-3", "nan", "1_0"], [3, 4, 7, 8]),
        ('type = "integer"', ["1", "2.0", "-3"], [3]),
        ("min = 0, max = 10", ["0", "-0.1", "10", "", "10.1"], [3, 6]),
        ("required = true", ["1", "", "0"], [3]),
        ('type = "text", choices = ["a", "b"]', ["a", "A", "", "c"], [3, 5]),
        ('type = "integer", references = "winter-beams.beam"', ["15", "16", ""], [3]),
    ],
)
def test_each_rule_names_the_rows_that_break_it(transcribe, column, cells, rows):
    text = "n,x\n" + "".join(f"0,{cell}\n" for cell in cells)
    report = check(transcribe(text, f"[columns]\nn = {{}}\nx = {{ {column} }}"))
    assert places(report) == [(row, "x") for row in rows]


def test_a_key_is_present_and_unique(transcribe):
    cells = "a,b,x\n1,1,0\n1,2,0\n1,,0\n1,2,0\n,,0\n"
    report = check(transcribe(cells, 'key = ["a", "b"]\n[columns]\na = {}\nb = {}\nx = {}'))
    assert sorted(places(report)) == [(3, "a"), (5, "a"), (6, "a")]


@pytest.mark.parametrize("batch", [1, 1000])
def test_rules_that_share_a_batch_keep_their_own_values(transcribe, monkeypatch, batch):
    monkeypatch.setattr(expectations, "_BATCH", batch)
    columns = "\n".join(f'{c} = {{ type = "text", choices = ["{c}"] }}' for c in "ab")
    assert places(check(transcribe("a,b\na,a\nb,b\n", f"[columns]\n{columns}"))) == [
        (3, "a"),
        (2, "b"),
    ]


def test_an_identity_holds_to_the_edge_of_the_printed_rounding(transcribe):
    # 5.0 / 0.50 lies between 4.95 / 0.505 = 9.802 and 5.05 / 0.495 = 10.202.
    rows = {
        "5.0,0.50,10.20": True,
        "5.0,0.50,10.21": False,
        "5.0,0.50,9.80": True,
        "5.0,0.50,9.79": False,
        "5.00,0.500,10.2": False,
        "5.0e2,50,10.2": True,
        "500,50.0,10.2": False,
        "5.0,,99": True,
    }
    cells = "id,b,t,b_t\n" + "".join(f"P{n},{row}\n" for n, row in enumerate(rows, 2))
    report = check(transcribe(cells, PLATES + identity("b_t == b / t")))
    assert places(report) == [(n, "b_t") for n, holds in enumerate(rows.values(), 2) if not holds]
    assert "b_t = 10.21, b = 5, t = 0.5 (id = P3)" in report.failures[0].message


@pytest.mark.parametrize(
    ("column", "rule", "holds"),
    [
        ("", identity("x == 100.4"), True),
        ("", identity("x == 104"), False),
        ("rounded_to = 10", identity("x == 104"), True),
        ('type = "integer"', identity("x == 100.4"), False),
        ('type = "integer"', identity("x == 0.1 * 3 * 1000 / 3"), True),
        ('type = "integer"', identity("x < 100"), False),
        ("", identity("x == 104", "tolerance = 0.04"), True),
        ("", identity("100.4 <= x <= 200"), True),
        ("", identity("0 <= x <= 99"), False),
        ("", identity("x == 1 or x == 100.2"), True),
        ("", identity("x == sqrt(-x)"), False),
        ("", identity("not missing(x)"), True),
    ],
)
def test_forms_of_identity(transcribe, column, rule, holds):
    report = check(transcribe("x\n100\n", f"[columns]\nx = {{ {column} }}\n{rule}"))
    assert places(report) == ([] if holds else [(2, "x")])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (identity("b_t == b / t"), "covers no row"),
        (identity("b > 0", "where = \"id == 'B'\""), "covers no row"),
        (identity("b / t"), "is a comparison"),
        (identity("bb > 0"), "no column named bb"),
        ("c = {}", "names c, not in the table"),
        (erratum("A", "b", "5"), "the cell holds '5.0'"),
        (erratum("B", "b", "5.0"), "no single row"),
        (erratum(9, "b", "5.0"), "no single row"),
        (erratum("A", "c", "5.0"), "column that does not exist"),
        (erratum("A", "b", "5.0") + erratum(2, "b", "5.0"), "second for this cell"),
    ],
)
def test_a_descriptor_that_does_not_fit_its_table_fails(transcribe, more, message):
    (failure,) = check(transcribe("id,b,t,b_t\nA,5.0,,10\n", PLATES + more)).failures
    assert message in failure.message


def test_a_mistyped_key_names_the_file_and_the_key(transcribe):
    with pytest.raises(InputError, match=r"made-up\.toml, key columns\.x\.minimum"):
        check(transcribe("x\n1\n", "[columns.x]\nminimum = 0"))


def test_errata_come_before_identities_and_leave_the_print_alone(transcribe):
    cells = "id,b,t,b_t\nA,33•3,1.00,33.3\nB,5.0,0.50,70\nC,5.0,0.50,99\n"
    descriptor = PLATES + identity("b_t == b / t")
    with pytest.raises(CheckError, match="row 2, column b: '33•3' is not a number"):
        load(transcribe(cells, descriptor))
    descriptor += erratum("A", "b", "33•3", "corrected = 33.3")
    descriptor += erratum(3, "b_t", "70", "corrected = 10") + erratum("C", "b_t", "99")
    name = transcribe(cells, descriptor)

    errata = check(name).datasets[0].errata
    assert [(e.row, e.label) for e in errata] == [(2, "A"), (3, "B"), (4, "C")]
    assert load(name).b_t.fillna(-1).tolist() == [33.3, 10, -1]
    printed = open_table(name, as_printed=True)
    assert printed.frame.b_t.tolist() == [33.3, 70, 99]
    assert [cell.text for cell in printed.bad_cells] == ["33•3"]
    assert open_printed(name).text("t").tolist() == ["1.00", "0.50", "0.50"]
    assert open_printed(name).rounding("b_t").tolist() == [0.05, 0.5, 0.5]


def test_editing_a_referred_dataset_has_the_referring_one_checked_again(transcribe):
    transcribe("x\n1\n2\n", "[columns.x]", "parent")
    load(transcribe("x\n2\n", '[columns.x]\nreferences = "parent.x"'))
    transcribe("x\n1\n", "[columns.x]", "parent")
    with pytest.raises(CheckError, match=r"not in parent\.x"):
        load("made-up")


def test_many_failures_of_one_rule_are_counted(transcribe):
    failures = check(transcribe("x\n" + "-1\n" * 500, "[columns.x]\nmin = 0")).failures
    assert len(failures) == 201
    assert failures[-1].message.startswith("300 more rows")


def test_checking_is_silent_and_offline(transcribe, monkeypatch, capfd):
    attempts = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address, **_: attempts.append(address))
    monkeypatch.setattr(socket.socket, "connect", lambda *address: attempts.append(address))
    expectations._batch_definition.cache_clear()
    assert check(transcribe("x\n1\n", "[columns.x]\nmin = 0")).to_dict()["ok"]
    assert (attempts, *capfd.readouterr()) == ([], "", "")


def test_derived_columns_follow_the_corrected_cells_and_meet_their_rules(transcribe):
    columns = (
        '[columns]\nb = {}\nt = {}\nb_t = { derived = "b / t", max = 50 }\n'
        "kind = { type = \"text\", derived = \"where(b_t > 30, 'slender', 'stocky')\" }\n"
    )
    name = transcribe(
        "b,t\n100,25\n80,4\n60,\n", columns + erratum(2, "t", "25", "corrected = 2.5")
    )
    frame = load(name).fillna({"b_t": 0, "kind": ""})
    assert (list(frame.b_t), list(frame.kind)) == ([40, 20, 0], ["slender", "stocky", ""])
    assert load(name, as_printed=True).b_t[2] == 4
    (failure,) = check(transcribe("b,t\n100,1\n", columns)).failures
    assert (failure.row, failure.column, failure.code) == (2, "b_t", "beyond-limit")


@pytest.mark.parametrize(
    ("cells", "rest", "message"),
    [
        ("width\n1\n", 'w = { derived = "2 * widht" }', "Did you mean width"),
        ("width,w\n1,2\n", 'w = { derived = "2 * width" }', "derives too"),
        ("width\n1\n", 'w = { derived = "width" }\n' + erratum(2, "w", "1"), "derived column"),
    ],
)
def test_a_faulty_derivation_is_named(transcribe, cells, rest, message):
    (failure,) = check(transcribe(cells, f"[columns]\nwidth = {{}}\n{rest}")).failures
    assert message in failure.message


def test_a_check_leaves_the_callers_great_expectations_context_in_place():
    import great_expectations as gx
    from great_expectations.data_context import project_manager, set_context

    try:
        for _ in ("perhaps the first check", "a later one"):
            mine = gx.get_context(mode="ephemeral")
            assert check("winter-beams").ok
            assert project_manager.get_current_project() is mine
            assert not mine.data_sources.all()
    finally:
        set_context(None)
