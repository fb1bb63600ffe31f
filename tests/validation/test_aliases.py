"""An alias gives the same results as its column's own name, and is no second column."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from strutcal.data import InputError, fetch, load
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.store.catalog import public_descriptors
from strutcal.pipelines import factor, fit


@pytest.fixture
def tests():
    strength = np.linspace(20, 80, 12)
    load = 3 * np.sqrt(strength) * np.tile([0.9, 1.0, 1.15], 4)
    frame = pd.DataFrame({"V": load, "f,cyl": strength, "Stütze": ["k", "q"] * 6})
    frame.attrs["aliases"] = {"fc": "f,cyl", "column_shape": "Stütze"}
    return frame


def k_of(tests, formula="V ~ k * sqrt(fc)", **options):
    return fit(tests, formula, **options).to_dict()["coefficients"]["k"]["estimate"]


def test_an_alias_stands_for_its_column(tests):
    k = 3 * (0.9 * 1.15) ** (1 / 3)
    assert k_of(tests) == approx(k)
    assert k_of(tests, let={"fc": "`f,cyl`"}) == approx(k)
    assert k_of(tests, let={"fc": "4 * fc"}) == approx(k / 2)
    assert k_of(tests, where="column_shape == 'k'") == approx(k_of(tests[::2]))


def test_a_declared_coefficient_comes_before_an_alias(tests):
    assert k_of(tests, "V ~ k * fc * sqrt(`f,cyl`)", fix={"fc": 2}) == approx(k_of(tests) / 2)


def test_scatter_and_bias_may_be_given_under_either_name(tests):
    def gamma(name, formula):
        options = {"method": "en1990-d8", "cov": {name: 0.15}, "bias": {name: 1.28}}
        result = factor(tests, formula=formula, **options)
        assert "Letter case" not in " ".join(result.notes)
        return result.figures

    expected = gamma("f,cyl", "V ~ k * sqrt(`f,cyl`)")
    assert gamma("fc", "V ~ k * sqrt(fc)") == approx(expected)
    assert gamma("f,cyl", "V ~ k * sqrt(fc)") == approx(expected)


def test_new_specimens_may_use_either_name(tests):
    result = fit(tests, "V ~ k * sqrt(fc)")
    for name in ("fc", "f,cyl"):
        assert result.predict(pd.DataFrame({name: [49.0]})).predicted[0] == approx(7 * k_of(tests))


def test_an_alias_cannot_repeat_a_name():
    with pytest.raises(InputError, match="alias d already names a column"):
        Descriptor.checked({"format": 1, "columns": {"d": {}, "h": {"alias": "d"}}}, "tests.toml")


def test_every_public_column_can_be_typed_in_plain_letters():
    for path in public_descriptors().values():
        for name, column in Descriptor.read(path).columns.items():
            assert re.fullmatch(r"[A-Za-z]\w*", column.alias or name, re.ASCII), (path.stem, name)


def test_a_database_fetched_without_aliases_gains_them(shared, tmp_path):
    name = "punching-slabs-siburg"
    older = tmp_path / f"{name}.toml"
    text = public_descriptors()[name].read_text(encoding="utf-8")
    older.write_text(re.sub(r'alias = "\w+", ', "", text), encoding="utf-8")
    fetch(older, source=shared / "databases" / f"{name}.xlsx", archive=tmp_path / "archive")
    slabs = load(name, archive=tmp_path / "archive")
    assert "fc" not in slabs
    assert slabs.attrs["aliases"]["fc"] == "fcm,cyl"
