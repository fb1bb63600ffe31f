"""Cells as text, and the numbers that the text spells."""

from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from strutcal.data.schema.parquet import to_series
from strutcal.data.table import as_text

SPELLINGS = {
    "number": r"^[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?$",
    "integer": r"^[-+]?[0-9]{1,18}$",
}


def as_numbers(cells: "pd.Series[Any]", kind: str) -> "pd.Series[Any]":
    """The cells as numbers of this kind, missing where they spell none."""
    if cells.dtype == "Int64" or (kind == "number" and pd.api.types.is_numeric_dtype(cells)):
        return cells
    text = pa.array(as_text(cells))
    spelled = pc.if_else(pc.match_substring_regex(text, SPELLINGS[kind]), text, None)
    numbers = pc.utf8_ltrim(spelled, "+").cast("int64" if kind == "integer" else "float64")
    return to_series(numbers).set_axis(cells.index)


def misspelled(text: str, kind: str) -> str:
    whole = "whole " if kind == "integer" else ""
    return f"{text!r} is not a {whole}number. An erratum in the descriptor can say what it is."
