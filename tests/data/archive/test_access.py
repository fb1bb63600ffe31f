import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from strutcal.data import InputError, export, load
from strutcal.data.schema.parquet import read_parquet, write_parquet
from strutcal.data.store.access import open_table
from strutcal.data.table import BadCell, Table


@pytest.fixture
def table():
    frame = pd.DataFrame(
        {"id": ["007", None, "=1"], "n": pd.array([1, None, 3]), "t": [0.1, None, 2.0]},
        index=[4, 5, 9],
    )
    bad_cells = (BadCell(5, "t", "1*", "not a number"),)
    return Table("x", frame, {"t": "mm"}, ("id",), "Title", "Source", ("A note.",), bad_cells)


def test_parquet_keeps_all_that_is_known_of_a_table(table, tmp_path):
    write_parquet(table, tmp_path / "x.parquet")
    again = read_parquet(tmp_path / "x.parquet")
    pd.testing.assert_frame_equal(again.frame, table.frame)
    assert {**vars(again), "frame": None} == {**vars(table), "frame": None}
    assert pq.read_schema(tmp_path / "x.parquet").field("t").metadata == {b"unit": b"mm"}


def test_units_outlive_a_trip_through_plain_pandas(table, tmp_path):
    write_parquet(table, tmp_path / "x.parquet")
    pd.read_parquet(tmp_path / "x.parquet").iloc[[2, 0]].to_parquet(tmp_path / "y.parquet")
    again = read_parquet(tmp_path / "y.parquet")
    assert (again.frame.t.tolist(), again.units, again.bad_cells) == ([2, 0.1], {"t": "mm"}, ())


def test_a_later_format_is_refused(tmp_path):
    arrow = pa.table({"a": [1]}, metadata={"strutcal": json.dumps({"format": 2})})
    pq.write_table(arrow, tmp_path / "x.parquet")
    with pytest.raises(InputError, match="Upgrade"):
        read_parquet(tmp_path / "x.parquet")


def test_only_the_other_system_is_converted(saved):
    path = saved("b (in),L (m),P (lbf),fy (psi),e (%)\n2,3,1000,36000,5\n4,6,2000,50000,7\n")
    si, us = load(path, units="si"), load(path, units="us")
    assert si.attrs["units"] == {"b": "mm", "L": "m", "P": "kN", "fy": "MPa", "e": "%"}
    assert si.iloc[0].tolist() == pytest.approx([50.8, 3, 4.448222, 248.2113, 5])
    assert us.attrs["units"] == {"b": "in", "L": "in", "P": "lbf", "fy": "psi", "e": "%"}
    assert us.L[2] == pytest.approx(3000 / 25.4)


def test_export_reads_back_and_spares_its_source(tmp_path):
    path = tmp_path / "beams.csv"
    export("winter-beams", path)
    assert open_table(path).digest() == open_table("winter-beams").digest()
    with pytest.raises(InputError, match="overwrite"):
        export(path, path)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("winter-beam", {}, "no dataset or file named winter-beam"),
        ("x" * 300, {}, "no dataset or file"),
        ("~$tests.xlsx", {}, "Cannot read"),
        ("winter-beams", {"sheet": "1"}, "--sheet does not apply"),
        ("winter-beams", {"shet": "1"}, "no option shet"),
        ("winter-beams", {"units": "metric"}, "takes 'si' or 'us'"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        load(data, **options)
