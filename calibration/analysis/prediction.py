"""Predictions by category: each new specimen is predicted by the fit of its own category."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.analysis.records import Findings
from strutcal.calibration.arrays import Mask
from strutcal.calibration.categories.splitting import Value, spelled
from strutcal.calibration.fitting.inference.prediction import NewSpecimens, as_frame, like_the_tests
from strutcal.calibration.formula.binding import column_or_expression
from strutcal.calibration.formula.model import Model
from strutcal.data.errors import InputError, listed
from strutcal.data.table import Table


def predict_by_category(
    categories: Sequence[Findings], pooled: Model, specimens: NewSpecimens, *, plain_numbers: bool
) -> pd.DataFrame:
    """As a fit's `predict`. `pooled` is the formula on the tests of all categories."""
    frame = as_frame(specimens)
    cells = {text: _cells(text, frame, pooled, plain_numbers) for text in categories[0].category}
    members = np.ones((len(categories), len(frame)), bool)
    for text, values in cells.items():
        members &= _matches(values, [category.category[text] for category in categories])
    if (unknown := members.sum(axis=0) != 1).any():
        first = ", ".join(f"{text}: {spelled(v[unknown.argmax()])}" for text, v in cells.items())
        raise InputError(
            f"The new specimen {frame.index[unknown][0]} matches no single category "
            f"({first}). The categories are {listed((c.title for c in categories), 30)}. "
            "To predict from all tests together, use the result's fit.predict."
        )
    parts = []
    for category, rows in zip(categories, members, strict=True):
        if not rows.any():
            continue
        if not category.leading_fit:
            raise InputError(
                f"The new specimen {frame.index[rows][0]} is of the category "
                f"{category.title}, which could not be fitted. The result's warnings say why."
            )
        parts.append(category.leading_fit.predict(frame[rows]))
    result = pd.concat(parts).iloc[np.argsort(np.nonzero(members)[1])]
    notices = tuple(notice for part in parts for notice in part.attrs["notices"])
    result.attrs = parts[0].attrs | {"notices": notices}
    return result


def _cells(text: str, frame: pd.DataFrame, pooled: Model, plain_numbers: bool) -> list[Value]:
    """Each specimen's value of a --by expression; a label stays as it was given."""
    given = Table.from_frame(frame)
    table = like_the_tests(pooled.table, given)
    cells: pd.Series[Any]
    if text in frame and text not in pooled.let and text not in pooled.table.units:
        cells = given.text(text) if text in given.spellings else frame[text]
    else:
        try:
            table = replace(table, units={}) if plain_numbers else table
            cells = column_or_expression(text, table, pooled).values
        except InputError as error:
            raise InputError(
                f"The result is by {text}, so the new specimens need that too: {error}"
            ) from error
    values = cells.astype(object).where(cells.notna(), None).tolist()
    return [value.strip() or None if isinstance(value, str) else value for value in values]


def _matches(values: list[Value], labels: list[Value]) -> Mask:
    """Which value (column) matches which category (row). Failing equality, 2 matches "2"."""
    distinct = {value: place for place, value in enumerate(dict.fromkeys(values))}
    found = np.array([[value == label for value in distinct] for label in labels])
    for value, place in distinct.items():
        if not found[:, place].any():
            found[:, place] = [_is_same_number(value, label) for label in labels]
    return found[:, [distinct[value] for value in values]]


def _is_same_number(first: Value, second: Value) -> bool:
    """Allows for rounding in a unit conversion. Two texts are labels, and 1.1 is not 1.10."""
    if first is None or second is None or (isinstance(first, str) and isinstance(second, str)):
        return False
    try:
        return bool(np.isclose(float(first), float(second), rtol=1e-12, atol=0))
    except (TypeError, ValueError):
        return False
