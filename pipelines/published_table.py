"""A code's table of coefficients, with one row for each category."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from strutcal.calibration.categories import notices
from strutcal.calibration.categories.splitting import Category, spelled
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data import units
from strutcal.data.errors import InputError, listed
from strutcal.data.notices import Notice
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import open_table
from strutcal.data.store.catalog import Catalog
from strutcal.data.table import Table
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.selection import open_tests

_FACTORS = {"phi": "phi", "φ": "phi", "Omega": "Omega", "Ω": "Omega"}
_FACTORS |= {"gamma_M": "gamma_M", "γ_M": "gamma_M", "γM": "gamma_M"}
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?")


@dataclass(frozen=True)
class Published:
    coefficients: Mapping[str, float] = field(default_factory=dict)
    factors: Mapping[str, float] = field(default_factory=dict)


def with_published_names(context: StudyContext, tests: Table) -> StudyContext:
    """Declare the table's headers as coefficients, even those that resemble a column's name."""
    study = context.study
    words = set(re.findall(r"\w+", " ".join([*study.formulas, *study.let.values()])))
    headers = _open(context).frame.columns
    taken = {*tests.frame.columns, *study.let, *study.by, *study.coefficients}
    declared = {name: CoefficientOptions() for name in headers if name in words - taken}
    return context.changed(coefficients=study.coefficients | declared)


def open_with_published_table(context: StudyContext) -> Table:
    """Open the tests, without a --decimal or --missing meant only for the published table."""
    study = context.study

    def opened(without: set[str], **changes: Any) -> Table:
        missing = {c: codes for c, codes in study.reading.missing.items() if c not in without}
        reading = study.reading.model_copy(update={"missing": missing, **changes})
        return open_tests(context.changed(reading=reading))

    if Catalog(context.folder / study.archive if study.archive else None).get(study.data or ""):
        return opened({"*", *_open(context).frame.columns}, decimal=None)
    try:
        return open_tests(context)
    except InputError:
        return opened(set(_open(context).frame.columns) - set(study.by))


def _open(context: StudyContext) -> Table:
    """Open the table with the tests' missing-value codes, and their decimal mark if it fits."""
    path, reading = context.folder / str(context.study.published_table), context.study.reading
    guessed = open_table(path)
    headers = {column.casefold() for column in guessed.frame.columns} | {"*"}
    missing = {c: codes for c, codes in reading.missing.items() if c.casefold() in headers}
    options = [ReadOptions(decimal=mark, missing=missing) for mark in (reading.decimal, None)]
    tables = (guessed if o == ReadOptions() else open_table(path, reading=o) for o in options)
    return min(tables, key=lambda table: len(table.bad_cells))


def read_published(
    context: StudyContext, categories: Sequence[Category], unit_of: Mapping[str, str | None]
) -> tuple[list[Published], list[Notice]]:
    """A row for each category. `unit_of` has the coefficients, with the units they are given in."""
    table = _open(context)
    named = [column for column in table.frame.columns if column in unit_of]
    factors = [
        column for column in table.frame.columns if column in _FACTORS and column not in unit_of
    ]
    if not (named or factors):
        raise InputError(
            f"{table.name} has no column named after a coefficient ({listed(unit_of) or 'none'}) "
            "or a factor (phi, Omega, gamma_M). Rename its columns."
        )
    keys = _key_columns(table, list(categories[0].values), [*named, *factors])
    rows.refuse_unread(table, {c: table.frame[c].isna().to_numpy() for c in (*named, *factors)})
    values = pd.DataFrame({c: _numbers(table, c, unit_of.get(c)) for c in (*named, *factors)})

    matches, found = _matching_rows(table, keys, categories)
    if not any(matches):
        raise InputError(
            f"No row of {table.name} matches a category: its {listed(keys)} would have to hold "
            f"values such as {categories[0].label}."
        )
    if unmatched := [c.label for c, row in zip(categories, matches, strict=True) if row is None]:
        found.append(notices.NO_PUBLISHED_ROW(file=table.name, categories=unmatched))
    if spare := [f"row {row}" for row in table.frame.index if row not in matches]:
        found.append(notices.NO_TESTS(file=table.name, categories=spare))
    if unused := [column for column in table.frame.columns if column not in (*keys, *values)]:
        found.append(notices.UNUSED_COLUMNS(file=table.name, columns=unused))
    stated = values.to_dict("index")
    return [_published(stated.get(row, {}), named) for row in matches], found


def _matching_rows(
    table: Table, keys: list[str], categories: Sequence[Category]
) -> tuple[list[int | None], list[Notice]]:
    """Each category's row, if it has one."""
    in_tests, in_table, found = [], [], []
    for by, column in zip(categories[0].values, keys, strict=True):
        in_tests.append([category.spelling(by) for category in categories])
        cells = table.text(column).str.strip().fillna(spelled(None))
        meant = _same_values(set(cells), set(in_tests[-1]))
        in_table.append([meant.get(cell, cell) for cell in cells])
        respelled = sorted(c for c in meant if _NUMBER.fullmatch(c) and _NUMBER.fullmatch(meant[c]))
        if respelled and not table.is_quantity(column):
            texts = {"theirs": respelled, "ours": [meant[cell] for cell in respelled]}
            found.append(notices.MATCHED_AS_NUMBER(file=table.name, **texts))
    row_of: dict[tuple[str, ...], int] = {}
    for row, key in zip(table.frame.index, zip(*in_table, strict=True), strict=True):
        if (earlier := row_of.setdefault(key, row)) != row:
            raise InputError(
                f"{table.name}, rows {earlier} and {row}: both are for {listed(key)}. Keep one, "
                "or tell them apart with another --by."
            )
    return [row_of.get(key) for key in zip(*in_tests, strict=True)], found


def _same_values(in_table: set[str], in_tests: set[str]) -> dict[str, str]:
    """Match the table's labels to the tests' that are only spelled differently, as 1.0 and 1.

    An exact match comes first, and a label that could match two is left unmatched.
    """
    by_value: dict[str, list[str]] = {}
    for label in in_tests:
        by_value.setdefault(_value(label), []).append(label)
    return {
        label: alike[0]
        for label in in_table - in_tests
        if len(alike := by_value.get(_value(label), [])) == 1 and alike[0] not in in_table
    }


def _published(row: Mapping[Any, float], named: Collection[str]) -> Published:
    known = {name: value for name, value in row.items() if pd.notna(value)}
    return Published(
        {name: value for name, value in known.items() if name in named},
        {_FACTORS[name]: value for name, value in known.items() if name not in named},
    )


def _key_columns(table: Table, by: list[str], taken: list[str]) -> list[str]:
    """The column for each `by`: the one of that name, or else the only one left over."""
    others = [column for column in table.frame.columns if column not in taken]
    by_name = {column.casefold(): column for column in others}
    keys = {text: by_name.get(text.strip("`").casefold()) for text in by}
    unmatched = [text for text, column in keys.items() if column is None]
    spare = [column for column in others if column not in keys.values()]
    if unmatched and not len(unmatched) == len(spare) == 1:
        raise InputError(
            f"{table.name} has no column {listed(unmatched)}. Add one for each --by, or name "
            "an expression with --let and use that name in both."
        )
    return [column or spare[0] for column in keys.values()]


def _numbers(table: Table, column: str, unit: str | None) -> "pd.Series[float]":
    if not table.is_numeric(column):
        raise InputError(f"{table.name}, column {column}: it holds text, where numbers are needed.")
    cells, stated = table.frame[column].astype(float), table.units.get(column)
    return units.convert(cells, stated, unit) if stated and unit else cells


def _value(label: str) -> str:
    text = _TRUTHS.get(label.casefold(), label)
    return spelled(float(text.replace(",", "."))) if _NUMBER.fullmatch(text) else text
