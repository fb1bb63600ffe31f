import shutil
import subprocess
import sys

import pandas as pd
import pytest

from strutcal.data import CheckError, check, datasets, load
from strutcal.data.rebuild import rebuild
from strutcal.data.schema.parquet import read_parquet
from strutcal.data.store import catalog
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.checking import check_and_store


@pytest.fixture
def winter(tmp_path, monkeypatch):
    """A copy of one paper's folder, standing in for the built-in archive."""
    folder = shutil.copytree(catalog.BUILT_IN / "winter-1950", tmp_path / "built-in/winter-1950")
    monkeypatch.setattr(catalog, "BUILT_IN", folder.parent)
    return folder


def test_no_committed_parquet_is_stale_or_left_over():
    listing = datasets()
    assert list(listing.name[~listing.checked]) == [], "run python -m strutcal.data.rebuild"
    for extension in ("csv", "toml", "parquet"):
        found = [
            path.stem
            for path in catalog.BUILT_IN.glob(f"*/*.{extension}")
            if path.parent != catalog.PUBLIC
        ]
        assert sorted(found) == sorted(listing.name)


def test_all_pass_and_give_the_committed_tables(tmp_path):
    report = check_and_store(tmp_path, Catalog())
    assert report.failures == ()
    for entry in catalog.Catalog().entries:
        fresh, committed = read_parquet(tmp_path / entry.parquet.name), read_parquet(entry.parquet)
        assert (fresh.digest(), fresh.errata) == (committed.digest(), committed.errata)
        header = pd.read_csv(entry.cells, nrows=0).columns
        assert list(pd.read_parquet(entry.parquet).columns) == list(header)


@pytest.mark.parametrize("column", ["P_test", "P_calc"])
def test_a_changed_first_digit_of_any_load_fails_in_its_row(winter, column):
    path = winter / "winter-beams.csv"
    printed = pd.read_csv(path, dtype=str)
    for step in (-1, 1):
        loads = [f"{(int(load[0]) + step) % 10}{load[1:]}" for load in printed[column]]
        printed.assign(**{column: loads}).to_csv(path, index=False)
        failures = check("winter-beams").failures
        assert {f.row for f in failures if column in f.message} == set(range(2, 17))


def test_a_stale_built_in_is_checked_again_and_never_rewritten(winter):
    path, parquet = winter / "winter-beams.csv", winter / "winter-beams.parquet"
    before, text = parquet.read_bytes(), path.read_text("utf-8")
    path.write_text(text + "\n", encoding="utf-8")
    assert len(load("winter-beams")) == 15
    path.write_text(text.replace(",2300,", ",3300,"), encoding="utf-8")
    with pytest.raises(CheckError, match=r"winter-beams, row 2, .*P_test = 3300.*beam = 1"):
        load("winter-beams")
    assert parquet.read_bytes() == before


def test_line_endings_do_not_make_a_dataset_stale(winter):
    for path in [*winter.glob("*.csv"), *winter.glob("*.toml")]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert datasets().checked.all()


def test_rebuilding_is_repeatable_and_passes_over_a_broken_dataset(winter):
    (winter / "broken.csv").write_text("a\n1\n", encoding="utf-8")
    (winter / "broken.toml").write_text("[columns", encoding="utf-8")
    parquet = winter / "winter-beams.parquet"
    written = []
    for _ in range(2):
        parquet.unlink()
        assert [failure.dataset for failure in rebuild(["winter-1950"]).failures] == ["broken"]
        written.append(parquet.read_bytes())
    assert written[0] == written[1]
    assert not (winter / "broken.parquet").exists()


def test_looking_at_data_imports_nothing_heavy(saved):
    code = """
import sys
from strutcal import data
data.datasets(), data.load("winter-beams"), data.query("FROM winter_beams")
print(*{"great_expectations", "pint", "scipy"} & set(sys.modules), end="")
data.check(sys.argv[1])
print(*{"great_expectations"} & set(sys.modules), end="")
"""
    command = [sys.executable, "-c", code, saved("b,t\n1,2\n3,4\n")]
    assert subprocess.run(command, capture_output=True, check=True).stdout == b""
