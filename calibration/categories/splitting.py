"""The assignment of tests to categories."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Indices
from strutcal.data.errors import InputError, listed

Value = str | bool | int | float | None

_MAX_CATEGORIES = 200


@dataclass(frozen=True, eq=False)
class Category:
    values: Mapping[str, Value]  # by expression; None for a blank
    rows: "pd.Index[int]"
    written: Mapping[str, str] = field(default_factory=dict)  # such as 1.50, for the value 1.5

    @property
    def label(self) -> str:
        """A text value as it is; a number or a truth value with its expression."""
        return ", ".join(
            value if isinstance(value, str) else f"{text}: {self.spelling(text)}"
            for text, value in self.values.items()
        )

    def spelling(self, expression: str) -> str:
        return self.written.get(expression) or spelled(self.values[expression])


def split(
    columns: Mapping[str, "pd.Series[Any]"],
    conditions: Collection[str] = (),
    written: Collection[str] = (),
) -> list[Category]:
    """Numbers rise, texts keep the order of the table, and blanks come last.

    The columns named in `written` hold the text of numbers.
    """
    texts = {text: columns[text] for text in written}
    columns = {**columns, **{text: _as_numbers_if_lossless(cells) for text, cells in texts.items()}}
    codes, kinds = zip(*map(_coded, columns.values()), strict=True)
    kinds = tuple(
        _as_booleans(kind) if text in conditions else kind
        for text, kind in zip(columns, kinds, strict=True)
    )
    combinations, firsts, member_of = np.unique(
        np.column_stack(codes), axis=0, return_index=True, return_inverse=True
    )
    if len(combinations) > _MAX_CATEGORIES:
        raise InputError(
            f"--by {listed(columns)} makes {len(combinations):,} categories, but the limit is "
            f"{_MAX_CATEGORIES}. Split by a categorical column, or by a condition such as d > 200."
        )
    rows = next(iter(columns.values())).index
    return [
        Category(
            {text: kind[code] for text, kind, code in zip(columns, kinds, chosen, strict=True)},
            rows[member_of == place],
            {
                text: cells.iloc[first]
                for text, cells in texts.items()
                if pd.notna(cells.iloc[first])
            },
        )
        for place, (chosen, first) in enumerate(zip(combinations, firsts, strict=True))
    ]


def category_indices(rows: "pd.Index[int]", categories: Sequence[Category]) -> Indices:
    """Each row's index in `categories`; -1 for a row in none of them."""
    indices = np.full(len(rows), -1)
    for place, category in enumerate(categories):
        found = rows.get_indexer(category.rows)
        indices[found[found >= 0]] = place
    return indices


def spelled(value: Value) -> str:
    if value is None:
        return "(blank)"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else f"{value:.15g}"


def _as_numbers_if_lossless(texts: "pd.Series[str]") -> "pd.Series[Any]":
    """Convert texts such as 1.50 and 2.00, or 1.5 and 2.0, but not 1.9 and 1.10."""
    kinds = texts.dropna().drop_duplicates()
    if not kinds.str.fullmatch(r"-?((0|[1-9][0-9]*)(\.[0-9]+)?|\.[0-9]+)").all():
        return texts
    decimals = kinds.str.replace(r"^[^.]*\.?", "", regex=True)
    is_padded = decimals.str.fullmatch("[0-9]+0").any()
    if not kinds.astype(float).is_unique or (is_padded and decimals.str.len().nunique() > 1):
        return texts
    return texts.astype(float)


def _as_booleans(values: list[Value]) -> list[Value]:
    return [None if value is None else bool(value) for value in values]


def _coded(cells: "pd.Series[Any]") -> tuple[Any, list[Value]]:
    numeric = pd.api.types.is_numeric_dtype(cells)
    if not numeric:
        cells = cells.astype("str").str.strip().replace("", None)
    codes, kinds = pd.factorize(cells, sort=numeric)
    values = [int(v) if numeric and float(v).is_integer() else v for v in kinds.tolist()]
    return np.where(codes < 0, len(values), codes), [*values, None]
