"""No column of a result mixes two units, and no query takes all the memory."""

import json

import pytest

from strutcal.data import InputError, add, export, load, query
from strutcal.data.sql import engine, tracing
from strutcal.data.sql.statement import serialized

TABLES = {
    "us": "id,b (in),t (in),fy (MPa),n\nA,2,0.5,300,3\nB,4,0.25,350,7\n",
    "si": "id,b (mm),t (mm),fy (N/mm^2),n\nA,60,3,400,4\nC,80,2,450,9\n",
}
BOTH = "(FROM us UNION ALL FROM si)"
JOINED = "us FULL JOIN si USING (id)"


@pytest.fixture(scope="module")
def two_systems(tmp_path_factory):
    root = tmp_path_factory.mktemp("two-systems")
    for name, text in TABLES.items():
        (root / f"{name}.csv").write_text(text, encoding="utf-8")
        assert add(root / f"{name}.csv", name, archive=root / "archive").ok
    return root / "archive"


@pytest.fixture(autouse=True)
def archive(two_systems, monkeypatch):
    monkeypatch.setenv("STRUTCAL_ARCHIVE", str(two_systems))
    return two_systems


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT b FROM us UNION SELECT b FROM si",
        "FROM us UNION ALL BY NAME FROM si",
        "SELECT b FROM us EXCEPT SELECT b FROM si",
        "SELECT b FROM us UNION SELECT NULL UNION SELECT b FROM si",
        "SELECT b FROM us FULL JOIN si USING (b)",
        f"SELECT coalesce(us.b, si.b, 0) FROM {JOINED}",
        f"SELECT ifnull(us.b, si.b) FROM {JOINED}",
        f"SELECT CASE WHEN id = 'A' THEN us.b ELSE si.b END FROM {JOINED}",
        f"SELECT if(id = 'A', us.b, nullif(si.b, 0)) FROM {JOINED}",
        f"SELECT greatest(us.b, si.b) FROM {JOINED}",
        f"SELECT us.b - si.b FROM {JOINED}",
        f"SELECT unnest([us.b, si.b]) FROM {JOINED}",
        f"SELECT lag(us.b, 1, si.b) OVER () FROM {JOINED}",
        f"SELECT v FROM {JOINED}, LATERAL (VALUES (us.b), (si.b)) x(v)",
        f"SELECT avg(b) FROM {BOTH}",
        f"SELECT ln(b) FROM {BOTH}",
        f"SELECT b * t FROM {BOTH}",
        f"SELECT b / fy FROM {BOTH}",
        f"SELECT sum(b) / sum(t) FROM {BOTH}",
        "SELECT max(b) FROM us UNION SELECT max(b) FROM si",
        "SELECT round(b / 2, 1)::FLOAT FROM us UNION SELECT b / 2 FROM si",
        "SELECT sqrt(b * t) FROM us UNION SELECT b FROM si",
        "SELECT b ^ 2 FROM us UNION SELECT b * t FROM si",
        "WITH RECURSIVE r AS (SELECT b FROM us UNION SELECT si.b FROM si, r) FROM r",
        "SELECT v FROM us, unnest([b, fy]) x(v)",
        f"SELECT b::TEXT FROM {BOTH}",
        "UNPIVOT us ON b, fy",
    ],
)
def test_a_column_in_two_units_is_refused(sql):
    with pytest.raises(InputError, match=r"would mix numbers in .*\(from us\.b\)"):
        query(sql)


def test_the_refusal_gives_the_factor():
    with pytest.raises(InputError, match=r"mm \(from si.b\) and in .* the second by 25.4,"):
        query("SELECT b FROM si UNION SELECT b FROM us")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("sql", "values", "unit"),
    [
        (f"SELECT fy AS x FROM {BOTH}", [300, 350, 400, 450], "N/mm^2"),
        ("SELECT b * 25.4 AS x FROM us UNION ALL SELECT b FROM si", [50.8, 101.6, 60, 80], None),
        (f"SELECT b / t AS x FROM {BOTH}", [4, 16, 20, 40], None),
        (f"SELECT max((b - 2 * t) / t) AS x FROM {BOTH}", [38], None),
        (f"SELECT count(b) AS x FROM {BOTH}", [4], None),
        (f"SELECT if(fy < 400, b * 25.4, b) AS x FROM {BOTH}", [50.8, 101.6, 60, 80], None),
        ("SELECT b AS x FROM us, range(n // 3) ORDER BY b", [2, 4, 4], "in"),
        ("SELECT len(repeat(id, n)) + len(range(1, n, 2)) AS x FROM us", [4, 10], None),
        ("SELECT b + fy AS x FROM us", [302, 354], None),
        ("SELECT count(*) AS x FROM (SUMMARIZE us)", [5], None),
    ],
)
def test_what_mixes_nothing_is_answered(sql, values, unit):
    result = query(sql)
    assert result.x.tolist() == pytest.approx(values)
    assert result.attrs["units"].get("x") == unit


@pytest.mark.parametrize(
    ("sql", "warning"),
    [
        ("SELECT us.id FROM us JOIN si ON us.b < si.b", "A condition compares numbers in"),
        (f"SELECT id FROM {BOTH} WHERE b > 10", "A condition compares numbers in"),
        ("SELECT b FROM si UNION SELECT n FROM us", "us.n, whose unit is not known"),
    ],
)
def test_a_doubt_is_said(sql, warning):
    with pytest.warns(UserWarning, match=warning):
        query(sql)


@pytest.mark.parametrize(
    "sql",
    ["FROM range(100000000)", "SELECT count(DISTINCT range::TEXT || 'x') FROM range(100000000)"],
)
def test_memory_is_limited_for_the_work_and_for_the_result(sql, monkeypatch):
    monkeypatch.setattr(engine, "MEMORY_BYTES", 20_000_000)
    with pytest.raises(InputError, match="limit of 20 MB"):
        query(sql)


@pytest.mark.parametrize("value", ["repeat(id, 1e9::INT)", "range(n * 1e9::INT)"])
def test_one_value_cannot_fill_the_memory(value):
    with pytest.raises(InputError, match="limit of 25,000"):
        query(f"SELECT len({value}) FROM us")


def test_an_error_in_a_late_row_is_a_message():
    with pytest.raises(InputError, match="The query failed"):
        query("SELECT if(range < 900000, '1', 'x')::INT FROM range(1000000)")


def test_a_result_is_added_and_exported_with_its_units_and_credit(tmp_path):
    sql = "SELECT beam, f_y, P_test / 1000 AS P FROM winter_beams WHERE beam < 3"
    options = {"query": sql, "unit": {"P": "kip"}, "archive": tmp_path / "mine"}
    assert add(name="strong", **options).ok
    export(out=tmp_path / "strong.csv", **options)
    paper = load("winter-beams")
    for table in (load("strong", archive=tmp_path / "mine"), load(tmp_path / "strong.csv")):
        assert table.P.tolist() == (paper.P_test[paper.beam < 3] / 1000).tolist()
        assert (table.attrs["units"]["f_y"], table.attrs["units"]["P"]) == ("psi", "kip")
        assert table.attrs["source"] == paper.attrs["source"]
    assert sql in load("strong", archive=tmp_path / "mine").attrs["notes"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a file or --query"),
        ({"file": "us.csv", "query": "FROM us"}, "not both"),
        ({"query": "FROM us", "sheet": "1"}, "--sheet does not apply"),
        ({"query": "FROM us", "unit": {"b": "mm"}}, "converts nothing"),
        ({"query": "FROM us", "key": ["Id"]}, "Did you mean id"),
        ({"query": "FROM us LIMIT 0"}, "no rows"),
    ],
)
def test_adding_a_query_refuses(options, message):
    with pytest.raises(InputError, match=message):
        add(name="new", **options)


@pytest.mark.parametrize(
    ("known", "unknown"),
    [
        ("LOGICAL_PROJECTION", "LOGICAL_NOVELTY"),
        ('"plans"', '"trees"'),
        ('"function_data"', '"bind_data"'),
        ("BOUND_REF", "REFERENCE"),
        ('"qname"', '"callee"'),
        ('"children": []', '"children": 0'),
    ],
)
def test_an_unknown_plan_costs_the_units_and_not_the_query(monkeypatch, known, unknown):
    def changed(*arguments):
        return json.loads(json.dumps(serialized(*arguments)).replace(known, unknown))

    monkeypatch.setattr(tracing, "serialized", changed)
    with pytest.warns(UserWarning, match="Units cannot be followed"):
        result = query("SELECT f_y FROM winter_beams")
    assert result.f_y.tolist() == load("winter-beams").f_y.tolist()
    assert result.attrs["units"] == {}
