"""The tables about the datasets: their errata, and what their columns mean."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from strutcal.data.errors import InputError
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.layout import Entry
from strutcal.data.store.sources import printed_cells
from strutcal.data.table import Table

Rows = Iterator[tuple[Any, ...]]


def _errata(entry: Entry, descriptor: Descriptor) -> Rows:
    if not descriptor.errata:
        return
    cells, invalid_errata = printed_cells(entry).corrected()
    if invalid_errata:
        raise InputError(invalid_errata[0].message)
    for e in cells.errata:
        corrected = None if e.corrected in (None, "") else str(e.corrected)
        yield e.row, cells.labels[e.row], e.column, e.printed, corrected, e.evidence, e.slip


def _columns(_: Entry, descriptor: Descriptor) -> Rows:
    for name, c in descriptor.columns.items():
        yield name, c.meaning or None, c.unit, c.type, c.alias, c.derived


# The names avoid SQL's reserved words, such as row and column.
_TABLES: dict[str, tuple[Callable[[Entry, Descriptor], Rows], str]] = {
    "errata": (_errata, "row_number row_key column_name printed corrected evidence slip"),
    "columns": (_columns, "column_name meaning unit type alias derived"),
}


def reference_names(catalog: Catalog) -> list[str]:
    """A dataset of the same name comes first. The table is then reached as _errata."""
    return [f"_{name}" if catalog.get(name) else name for name in _TABLES]


def is_reference(name: str) -> bool:
    return name.removeprefix("_") in _TABLES


def reference_table(name: str, catalog: Catalog) -> Table:
    """Its notes name the datasets that could not be read."""
    rows_of, columns = _TABLES[name.removeprefix("_")]
    rows, notes = [], []
    for entry in sorted(catalog.entries, key=lambda entry: entry.name):
        try:
            rows += [(entry.name, *r) for r in rows_of(entry, Descriptor.read(entry.descriptor))]
        except InputError as error:
            notes.append(f"The table {name} leaves out {entry.name}. {error}")
    types = {c: "Int64" if c == "row_number" else "str" for c in ["dataset", *columns.split()]}
    return Table(name, pd.DataFrame(rows, columns=[*types]).astype(types), notes=tuple(notes))
