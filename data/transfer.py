"""`add` and `export`: a file, a DataFrame or a query's result goes in, or out."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from strutcal.data.checks.findings import CheckReport, noted
from strutcal.data.checks.screening.cells import unreadable
from strutcal.data.errors import InputError, counted, did_you_mean
from strutcal.data.files import output_path, setting_aside, user_path
from strutcal.data.notices import Notice
from strutcal.data.result import Parts, Result
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import Data, open_table
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.notices import ONLY_COPY_KEPT
from strutcal.data.table import Table
from strutcal.data.units import System, dimension


@dataclass(frozen=True, eq=False)
class Exported(Result):
    """What `export` wrote."""

    written: str
    rows: int
    notes: tuple[str, ...]  # the guesses made in reading a file, and a file that was set aside
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...] = ()  # the warnings, with their codes

    def parts(self) -> Parts:
        wrote = f"Wrote {counted(self.rows, 'row')} to {self.written}."
        return {"finding": wrote, "notes": noted(self.notes)}


def add(
    file: str | Path | None = None,
    name: str = "",
    *,
    query: str | None = None,
    archive: str | Path | None = None,
    replace: bool = False,
    **reading: Any,
) -> CheckReport:
    """Check a file, or the result of a `query`, and if it passes store it under this name.

    Further keywords say how to read the file, as for `load`. A query takes `unit` and `key`.
    """
    from strutcal.data.store.adding import add_file, add_table, require_free

    options = ReadOptions.checked(reading, "add")
    _require_one(file, query, "a file")
    if file is not None:
        return add_file(user_path(file), name, options, archive=archive, replace=replace)
    require_free(name, archive, replace)
    table = _queried(str(query), archive, options)
    if table.frame.empty:
        raise InputError("The query gives no rows, so there is nothing to store.")
    return add_table(
        _to_keep(table, Catalog(archive)), name, archive=archive, replace=replace, meanings={}
    )


def export(
    data: Data | None = None,
    out: str | Path | None = None,
    *,
    query: str | None = None,
    archive: str | Path | None = None,
    as_printed: bool = False,
    units: System | None = None,
    **reading: Any,
) -> Exported:
    """Write a table, or the result of a `query`, with its units and source.

    The extension of `out` chooses CSV, XLSX or Parquet. An unedited export of that name is
    overwritten, and any other file is kept as `NAME.previous`.
    """
    from strutcal.data.store.exporting import is_export, is_unedited_export, write_table

    options = ReadOptions.checked(reading, "export")
    if out is None and query is not None and isinstance(data, str | Path):
        data, out = None, data
    _require_one(data, query, "a dataset or a file")
    if out is None:
        raise InputError("Name the file to write, ending in .csv, .xlsx or .parquet.")
    path, catalog = output_path(out, sources=[data]), Catalog(archive)
    is_users = path.is_file() and path.stat().st_size > 0 and not is_unedited_export(path)
    in_archive = path.resolve().is_relative_to(os.path.realpath(catalog.archive))
    if is_users and in_archive and not is_export(path):
        raise InputError(
            f"Writing {out} would overwrite a file of your own in the archive. Choose another name."
        )
    if data is None:
        if as_printed:
            raise InputError("A query reads the corrected datasets. Leave out --as-printed.")
        table = _queried(str(query), archive, options)
        table = table.in_system(units) if units else table
        notes = table.notes[1:]
    else:
        table = open_table(
            data, archive=archive, reading=options, as_printed=as_printed, units=units
        )
        entry = catalog.get(str(data)) if isinstance(data, str | Path) else None
        notes = catalog.strays(entry.name) if entry else table.notes
    with setting_aside(path) if is_users else nullcontext() as kept:
        write_table(_to_keep(table, catalog), path)
    if kept:
        notes = (*notes, ONLY_COPY_KEPT(file=f"The old {path.name}", kept=kept).message)
    found = tuple(Notice(finding.code, "warning", str(finding)) for finding in unreadable(table))
    return Exported(str(out), len(table.frame), notes, tuple(n.message for n in found), found)


def _to_keep(table: Table, catalog: Catalog) -> Table:
    """Without the notes on stray copies, which say nothing of the table."""
    strays = catalog.strays()
    return replace(table, notes=tuple(note for note in table.notes if note not in strays))


def _require_one(data: object, query: str | None, what: str) -> None:
    if (data is None) == (query is None):
        raise InputError(f"Give either {what} or --query{'' if query is None else ', not both'}.")


def _queried(sql: str, archive: str | Path | None, options: ReadOptions) -> Table:
    """The result, whose first note records the query."""
    from strutcal.data.sql import query_table

    for option in options.model_dump(exclude_defaults=True, exclude={"unit", "key"}):
        raise InputError(
            f"A query is not a file, so --{option.replace('_', '-')} does not apply. "
            "It takes --unit and --key."
        )
    table = query_table(sql, archive=archive)
    for column in (*options.unit, *options.key):
        if column not in table.frame:
            hint = did_you_mean(column, table.frame.columns)
            raise InputError(f"The query's result has no column {column}.{hint}")
    return replace(
        table,
        units=_with_units(table, options.unit),
        key=options.key or table.key,
        notes=(f"The result of the query: {sql}", *table.notes),
    )


def _with_units(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    for column, unit in given.items():
        dimension(unit)
        if table.units.get(column, unit) != unit:
            raise InputError(
                f"The column {column} is in {table.units[column]}, and --unit converts nothing. "
                "Convert it in the query, and then give the new column's unit."
            )
    return {**table.units, **given}
