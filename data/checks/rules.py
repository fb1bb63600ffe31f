"""From a descriptor to the rules that its table must meet."""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import pandas as pd

from strutcal.data import units
from strutcal.data.checks import identities
from strutcal.data.checks.cells import SourceCells, misspelled
from strutcal.data.checks.expectations import CheckRule
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.schema.descriptor import Identity
from strutcal.data.table import Table, as_text


def rules_of(cells: SourceCells, other: Callable[[str], Table]) -> list[CheckRule]:
    """The rules for corrected cells. `other` gives a dataset to which they refer."""
    rules: list[CheckRule] = []
    for name in cells.descriptor.columns:
        try:
            rules += [*_type(cells, name), *_limits(cells, name), *_members(cells, name, other)]
        except InputError as error:
            raise InputError(f"Key columns.{name}: {error}") from error
    rules += _key(cells)
    return rules + [_identity(cells, identity) for identity in cells.descriptor.identities]


def _type(cells: SourceCells, name: str) -> Iterator[CheckRule]:
    column, raw = cells.descriptor.columns[name], cells.frame[name]
    if column.unit:
        units.dimension(column.unit)
    if column.type != "text":
        # What the reader took as a number is one; only its being whole can be in doubt.
        doubtful = raw.dtype == "str" or column.type == "integer"
        text = as_text(raw if doubtful else raw.iloc[:0])
        yield CheckRule(column.type, name, text, lambda row: misspelled(text[row], column.type))
    if column.required:
        values = as_text(cells.table.frame[name])
        yield CheckRule("present", name, values, lambda _: "The cell is required, but has no value")


def _limits(cells: SourceCells, name: str) -> Iterator[CheckRule]:
    column = cells.descriptor.columns[name]
    if column.min is None and column.max is None:
        return
    if column.type == "text":
        raise InputError('Text has no min or max. Give choices, or type = "number".')
    values = cells.table.frame[name].astype(float)

    def beyond(side: str, limit: float, row: int) -> str:
        return f"{values[row]:.12g} is {side} of {limit:.12g}"

    if column.min is not None:
        below = partial(beyond, "below the minimum", column.min)
        yield CheckRule("ordered", name, values, below, floor=column.min)
    if column.max is not None:
        above = partial(beyond, "above the maximum", column.max)
        yield CheckRule("ordered", name, pd.Series(column.max, values.index), above, floor=values)


def _members(cells: SourceCells, name: str, other: Callable[[str], Table]) -> Iterator[CheckRule]:
    column = cells.descriptor.columns[name]

    def among(allowed: Any, what: str) -> CheckRule:
        text = as_text(cells.table.frame[name])
        return CheckRule(
            "among", name, text, lambda r: f"{text[r]!r} is not {what}", allowed=allowed
        )

    if column.choices:
        yield among(column.choices, f"one of {listed(map(repr, column.choices))}")
    if column.references:
        dataset, _, target = column.references.partition(".")
        frame = other(dataset).frame
        if target not in frame:
            hint = did_you_mean(target, frame.columns) or ' Write references = "dataset.column".'
            raise InputError(f"{dataset} has no column named {target!r}.{hint}")
        yield among(as_text(frame[target]).dropna().unique(), f"in {column.references}")


def _key(cells: SourceCells) -> Iterator[CheckRule]:
    key = list(cells.descriptor.key)
    if not key:
        return
    parts = [cells.table.text(column).fillna("") for column in key]
    whole = reduce(lambda first, second: first + "\x1f" + second, parts)
    whole = whole.where(whole.str.len() >= len(key))  # missing where every part is

    def repeated(row: int) -> str:
        return f"Rows {listed(whole.index[whole == whole[row]])} have the same key"

    yield CheckRule("present", key[0], whole, lambda _: "The row has no key")
    yield CheckRule("unique", key[0], whole, repeated)


def _identity(cells: SourceCells, identity: Identity) -> CheckRule:
    margins = identities.margins(identity, cells)
    columns = identities.columns_of(identity, cells)
    if margins.empty or not columns:
        raise InputError(f"The identity {identity.holds} covers no row, so it checks nothing.")
    return CheckRule("holds", columns[0], margins, partial(identities.explain, identity, cells))
