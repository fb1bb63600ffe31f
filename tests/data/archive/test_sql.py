import duckdb
import pandas as pd
import pytest

from strutcal.data import InputError, add, check, datasets, load, query
from strutcal.data.sql import query_table

JOINED = "winter_beams b JOIN winter_deflections d USING (beam)"


def test_a_dataset_has_two_spellings_and_keeps_its_order():
    expected = load("winter-beams")
    for name in ('"winter-beams"', "winter_beams"):
        result = query(f"SELECT * FROM {name};")
        pd.testing.assert_frame_equal(result, expected)
        assert result.attrs["units"] == expected.attrs["units"]
        assert result.attrs["key"] == ["beam"]


@pytest.mark.parametrize(
    ("sql", "units"),
    [
        ("SELECT f_y AS P_test, P_test AS f_y FROM winter_beams", ["psi", "lbf"]),
        ("SELECT f_y / 1000 AS f_y, -P_test, round(P_test) FROM winter_beams", [None] * 3),
        (f"SELECT d_test, b.f_y FROM {JOINED} WHERE P > 0 ORDER BY b_t LIMIT 3", ["in", "psi"]),
        (
            "SELECT * REPLACE (f_y * 2 AS f_y) FROM (SELECT f_y, P_test FROM winter_beams)",
            [None, "lbf"],
        ),
        (
            "WITH c(x, y) AS (SELECT f_y, P_test FROM winter_beams) SELECT y, x FROM c",
            ["lbf", "psi"],
        ),
        ("WITH winter_beams AS (SELECT 1.0 AS f_y) FROM winter_beams", [None]),
        ("SELECT count(*), f_y, avg(P_test) FROM winter_beams GROUP BY f_y", [None, "psi", None]),
        ("SELECT DISTINCT rank() OVER (ORDER BY b_t), f_y FROM winter_beams", [None, "psi"]),
        (
            "SELECT P_test, f_y FROM winter_beams UNION SELECT P, 1 FROM winter_deflections",
            ["lbf", None],
        ),
        ("SELECT P_test FROM winter_beams UNION ALL SELECT 1", [None]),
        ("SELECT P_calc FROM winter_beams FULL JOIN winter_deflections USING (P_calc)", ["lbf"]),
        (
            "SELECT f_y FROM winter_beams WHERE beam IN (SELECT beam FROM winter_deflections)",
            ["psi"],
        ),
        ("SELECT f_y FROM winter_beams ANTI JOIN winter_deflections USING (beam)", ["psi"]),
        (
            "SELECT (SELECT d_test FROM winter_deflections WHERE beam = b.beam), f_y "
            "FROM winter_beams b",
            ["in", "psi"],
        ),
        (
            "SELECT n, f_y FROM range(2) r(n), (VALUES (1, 2)), (SELECT 3), winter_beams",
            [None, "psi"],
        ),
        ("SELECT f_y FROM (SELECT count(*) FROM winter_deflections), winter_beams", ["psi"]),
    ],
)
def test_units_pass_through_and_are_never_computed(sql, units):
    table = query_table(sql)
    assert [table.units.get(column) for column in table.frame.columns] == units


def test_a_join_numbers_a_repeated_name():
    result = query(f"SELECT b.P_calc, d.P_calc FROM {JOINED}")
    assert result.attrs["units"] == {"P_calc": "lbf", "P_calc_2": "lbf"}


@pytest.mark.parametrize(
    "sql",
    [
        "DROP TABLE winter_beams",
        "INSERT INTO winter_beams SELECT * FROM winter_beams",
        "SELECT 1; SELECT 2",
        "",
        "COPY winter_beams TO '{out}'",
        "ATTACH '{out}'",
        "FROM '{file}'",
        "FROM read_csv('{file}')",
        "SELECT (SELECT content FROM read_text('{file}'))",
        "WITH x AS (FROM glob('{file}')) FROM x",
        "SET threads = 2",
        "PRAGMA version",
        "LOAD json",
        "FROM duckdb_settings()",
        "SELECT current_setting('threads')",
        "FROM query('SELECT 1')",
        "FROM information_schema.tables",
        "FROM local_frame",
        "SHOW threads",
        "SHOW DATABASES",
        "DESCRIBE '{file}'",
        "SUMMARIZE FROM read_csv('{file}')",
        "PIVOT '{file}' ON a",
        "PIVOT read_csv('{file}') ON a",
        "PIVOT winter_beams ON current_setting('threads')",
        "PIVOT winter_beams ON beam; COPY winter_beams TO '{out}'",
        "CREATE TABLE t AS PIVOT winter_beams ON beam",
    ],
)
def test_a_query_reads_datasets_and_nothing_else(sql, saved, tmp_path):
    local_frame = pd.DataFrame({"a": [1]})
    with pytest.raises(InputError):
        query(sql.format(file=saved(local_frame.to_csv()), out=tmp_path / "out"))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("FROM winter_beam", "Did you mean winter-beams"),
        ("FROM winter-beams", "double quotes"),
        ("SELECT P_tset FROM winter_beams", "P_test"),
    ],
)
def test_a_data_errors_gets_its_remedy(sql, message):
    with pytest.raises(InputError, match=message):
        query(sql)


def test_names_that_differ_by_case_stay_apart(saved):
    add(saved("beam,D (mm),d (in),Fy,fy\n1,300,10,5,6\n3,400,14,7,8\n"), "Träger")
    result = query(
        """SELECT 'é', d, "D", d.D - 25 * d AS gap, 'D' AS text FROM Träger d WHERE d < 12"""
    )
    assert result.iloc[0].tolist() == ["é", 10, 300, 50, "D"]
    assert result.attrs["units"] == {"d": "in", "D": "mm"}
    joined = query("SELECT t.*, f_y FROM Träger t JOIN winter_beams USING (beam)")
    assert list(joined.columns) == ["beam", "D", "d", "Fy", "fy", "f_y"]
    assert query("SELECT d FROM (SELECT 1 AS D, 2 AS d)").d.tolist() == [2]
    with pytest.raises(InputError, match="Letter case"):
        query("SELECT FY FROM Träger")


def test_ignoring_case_is_said():
    with pytest.warns(UserWarning, match="p_test was taken as the column P_test"):
        query("SELECT p_test FROM winter_beams")


def test_reading_a_column_with_bad_cells_warns(saved):
    add(saved("b,P\n100,10\n115,12.5*\n120,13\n135,16\n"), "starred")
    assert query_table("SELECT avg(b) FROM starred").notes == ()
    with pytest.warns(UserWarning, match="starred, row 3, column P"):
        assert query("SELECT avg(P) AS mean FROM starred")["mean"].tolist() == [13]


def test_describe_names_twins_plainly_and_a_file_is_sent_to_add(saved):
    path = saved("D,d\n1,2\n3,4\n")
    add(path, "tubes")
    assert query("DESCRIBE tubes").column_name.tolist() == ["D", "d"]
    with pytest.raises(InputError, match="store it first"):
        query(f"SELECT * FROM '{path}'")


def test_show_tables_lists_all_that_can_be_queried(saved):
    add(saved("a,b\n1,2\n3,5\n"), "Mine")
    expected = {*datasets().name, "errata", "columns"}
    assert set(query("SHOW TABLES").name) == expected
    assert query("SELECT count(*) AS n FROM (show tables);").n.tolist() == [len(expected)]


@pytest.mark.filterwarnings("error")
def test_describe_and_summarize_answer_without_a_warning():
    beams = load("winter-beams")
    assert query("DESCRIBE winter_beams").column_name.tolist() == list(beams)
    summary = query("SUMMARIZE winter_beams").set_index("column_name")
    assert float(summary.loc["P_test", "max"]) == beams.P_test.max()


LOADS = "lab,mode,t (mm),P (kN)\nÅ,it's,1.5,10\nÅ,web,2,11\nB,web,1.5,12\nB,web,2,14\nB,,2,17\n"


@pytest.mark.parametrize(
    "sql",
    [
        "PIVOT loads ON mode USING sum(P) GROUP BY lab ORDER BY lab",
        "pivot loads on t using avg(P) as mean, count(*) as n group by lab order by 1;",
        "PIVOT (SELECT mode FROM loads) ON mode -- the last word, ON",
        "/* Å ( */ PIVOT loads ON /* first, */ lab, mode USING max(P) GROUP BY t ORDER BY t",
        "PIVOT loads ON lab IN ('B'), mode USING max(P) GROUP BY t ORDER BY t",
        "PIVOT loads ON lab || ', ' || coalesce(mode, 'none') USING sum(P) GROUP BY t ORDER BY t",
        "PIVOT loads ON (P > 11) USING count(*) GROUP BY lab ORDER BY lab",
        "WITH a AS (FROM loads WHERE P > 10), b(k, v) AS (SELECT mode, P FROM a) PIVOT b ON k "
        "USING sum(v)",
        "WITH a AS (SELECT lab, P FROM loads), b AS (PIVOT a ON lab USING sum(P)) FROM b",
        "PIVOT loads ON CASE WHEN t IN (2, 3) THEN 'thick' ELSE 'thin' END GROUP BY P ORDER BY P",
        "PIVOT (PIVOT loads ON mode USING sum(P) GROUP BY lab) ON lab USING sum(web) GROUP BY web "
        "ORDER BY web",
        "PIVOT loads JOIN (SELECT 'B' AS k) ON lab = k ON mode USING sum(P) GROUP BY k",
        "PIVOT loads JOIN (SELECT 'B' AS lab) USING (lab) ON t USING sum(P) GROUP BY lab",
        "PIVOT loads CROSS JOIN (SELECT 'x' AS k) ON lab USING sum(P) GROUP BY k",
        "SELECT 1, 2 UNION ALL (PIVOT (SELECT lab FROM loads) ON lab) ORDER BY 1",
    ],
)
def test_a_pivot_without_its_list_gives_what_duckdb_alone_gives(saved, sql):
    add(saved(LOADS), "loads")
    with duckdb.connect() as peer:
        peer.register("loads", load("loads").astype({"lab": object, "mode": object}))
        expected = peer.sql(sql).df()
    result = query_table(sql).frame.reset_index(drop=True)
    assert list(result) == list(expected)
    pd.testing.assert_frame_equal(result.convert_dtypes(), expected.convert_dtypes())


def test_a_pivot_keeps_units_and_letter_case_and_orders_numbers_by_size(saved):
    add(saved("D (mm),d (in),P\n100,5,1\n100,10,2\n200,5,3\n"), "tubes")
    result = query("PIVOT tubes ON d USING sum(P) GROUP BY D ORDER BY D")
    assert [float(name) for name in result.columns[1:]] == [5, 10]
    assert result.iloc[0].tolist() == [100, 1, 2]
    assert result.attrs["units"] == {"D": "mm"}


def test_a_pivot_sees_every_with_around_it():
    sql = "WITH a AS (FROM range(2)) FROM (WITH b AS (SELECT range / 3 AS x FROM a) PIVOT b ON x)"
    assert query(sql).to_numpy().tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("PIVOT range(5000) ON range", "more than 1,000 values"),
        ("PIVOT range(0) ON range", "no values"),
        ("PIVOT winter_beams ON beam IN (SELECT 1)", "not a subquery"),
        ("PIVOT winter_beams ON (beam", "Cannot read the query"),
        ("PIVOT winter_beams ON", "Cannot read the query"),
    ],
)
def test_a_pivot_that_cannot_be_made_says_why(sql, message):
    with pytest.raises(InputError, match=message):
        query(sql)


PLATES = """key = ["id"]
errata = [
  { row = "B", column = "t", printed = "15", corrected = 1.5, evidence = "b / t", slip = "scan" },
  { row = 2, column = "t", printed = "?", evidence = "a blot" },
]
[columns]
id = { type = "text" }
t = { meaning = "thickness", unit = "mm" }
"""


def test_errata_and_meanings_are_tables(transcribe):
    transcribe("id,t\nA,?\nB,15\n", PLATES)
    errata = query("FROM errata WHERE dataset = 'made-up' ORDER BY row_number").fillna("-")
    assert errata.to_numpy().tolist() == [
        ["made-up", 2, "A", "t", "?", "-", "a blot", "unknown"],
        ["made-up", 3, "B", "t", "15", "1.5", "b / t", "scan"],
    ]
    sql = "SELECT DISTINCT meaning, unit FROM Errata JOIN columns USING (dataset, column_name)"
    assert query(f"{sql} WHERE dataset = 'made-up'").to_numpy().tolist() == [["thickness", "mm"]]
    assert len(query("FROM errata")) == sum(len(dataset.errata) for dataset in check().datasets)


def test_a_dataset_named_like_such_a_table_comes_first(saved):
    add(saved("a,b\n1,2\n3,5\n"), "columns")
    assert query("FROM columns").b.tolist() == [2, 5]
    assert query("FROM _columns WHERE dataset = 'columns'").column_name.tolist() == ["a", "b"]
    assert {"columns", "_columns"} <= set(query("SHOW TABLES").name)


def test_an_unreadable_dataset_is_left_out_of_them_with_a_warning(transcribe):
    transcribe("x\n1\n", "[columns.x]\nunknown_key = 1")
    with pytest.warns(UserWarning, match="columns leaves out made-up"):
        assert "winter-beams" in set(query("FROM columns").dataset)
