"""`add` and `export`: storing a table in the archive, and writing one to a file."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from strutcal.data.checks.findings import CheckReport, noted
from strutcal.data.checks.screening.cells import cautioned, unreadable
from strutcal.data.errors import InputError, counted, did_you_mean
from strutcal.data.files import output_path, setting_aside, user_path
from strutcal.data.notices import Notice
from strutcal.data.result import Parts, Result
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import Data, first_flag, open_table
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.notices import ONLY_COPY_KEPT
from strutcal.data.table import Table
from strutcal.data.units import System, dimension


@dataclass(frozen=True, eq=False)
class Exported(Result):
    """The result of `export`.

    Attributes
    ----------
    written : str
        The path of the file.
    rows : int
        The number of rows written.
    notes : tuple of str
        The guesses made in reading a file, and the name of any backup.
    warnings : tuple of str
        The cells that could not be read as numbers. They are written as they were found.
    notices : tuple of Notice
        The same warnings, with their codes.
    """

    written: str
    rows: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...] = ()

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
    """Check a file or the result of a query, and store it in your archive.

    The archive keeps the original file, a Parquet copy and a descriptor. Edit the descriptor to
    add units, limits, identities and errata; the dataset is checked again before its next use.

    Parameters
    ----------
    file : str or Path, optional
        The file of tests. Give either this or `query`.
    name : str
        The dataset's name: up to 64 letters, digits, hyphens and underscores.
    query : str, optional
        An SQL query whose result is to be stored.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    replace : bool, default False
        Replace a dataset of this name. Its original file is kept with the ending ``.previous``.
    **reading
        Options that overrule what is detected in the file. A query takes only `unit` and `key`.

    Returns
    -------
    CheckReport
        The failures and warnings. If there is a failure, nothing was stored.

    Raises
    ------
    InputError
        If the file cannot be read, or the name is invalid or taken.

    Examples
    --------
    >>> import tempfile
    >>> import strutcal
    >>> with tempfile.TemporaryDirectory() as archive:
    ...     report = strutcal.add("examples/shear-tests.csv", "shear", archive=archive)
    ...     tests = strutcal.load("shear", archive=archive)
    >>> report.ok, len(tests)
    (True, 48)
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
        _without_archive_notes(table, Catalog(archive)),
        name,
        archive=archive,
        replace=replace,
        meanings={},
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
    """Write a table or the result of a query to a file, with its units and source.

    Parameters
    ----------
    data : str, Path or DataFrame, optional
        The name of a dataset, or the path of a file. Give either this or `query`.
    out : str or Path
        The file to write, ending in ``.csv``, ``.xlsx`` or ``.parquet``. An unedited export of
        that name is overwritten. Any other file is first renamed, with the ending ``.previous``.
    query : str, optional
        An SQL query whose result is to be written.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    as_printed : bool, default False
        Leave a dataset's errata unapplied.
    units : {"si", "us"}, optional
        Convert the columns to this system of units.
    **reading
        Options that overrule what is detected in a file. A query takes only `unit` and `key`.

    Returns
    -------
    Exported
        The file's path, the number of rows, and any notes and warnings.

    Raises
    ------
    InputError
        If the data cannot be read, or `out` is its source or a file of a dataset.
    CheckError
        If a dataset fails its checks.

    Examples
    --------
    >>> import tempfile
    >>> import strutcal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     exported = strutcal.export("winter-beams", f"{folder}/beams.csv", units="si")
    ...     beams = strutcal.load(exported.written)
    >>> exported.rows, beams.attrs["units"]["f_y"]
    (15, 'MPa')
    """
    from strutcal.data.store.exporting import is_export, is_unedited_export, write_table

    options = ReadOptions.checked(reading, "export")
    if out is None and query is not None and isinstance(data, str | Path):
        data, out = None, data
    _require_one(data, query, "a dataset or a file")
    if out is None:
        raise InputError("Name the file to write, ending in .csv, .xlsx or .parquet.")
    path, catalog = output_path(out, sources=[data]), Catalog(archive)
    needs_backup = path.is_file() and path.stat().st_size > 0 and not is_unedited_export(path)
    in_archive = path.resolve().is_relative_to(os.path.realpath(catalog.archive))
    if needs_backup and in_archive and not is_export(path):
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
        notes = (*catalog.strays(entry.name), *table.cautions) if entry else table.notes
    with setting_aside(path) if needs_backup else nullcontext() as kept:
        write_table(_without_archive_notes(table, catalog), path)
    if kept:
        notes = (*notes, ONLY_COPY_KEPT(file=f"The old {path.name}", kept=kept).message)
    findings = (*cautioned(table), *unreadable(table))
    found = tuple(Notice(finding.code, "warning", str(finding)) for finding in findings)
    return Exported(str(out), len(table.frame), notes, tuple(n.message for n in found), found)


def _without_archive_notes(table: Table, catalog: Catalog) -> Table:
    """The table without the notes on unused copies, which concern only the archive."""
    strays = catalog.strays()
    return replace(table, notes=tuple(note for note in table.notes if note not in strays))


def _require_one(data: object, query: str | None, what: str) -> None:
    if (data is None) == (query is None):
        raise InputError(f"Give either {what} or --query{'' if query is None else ', not both'}.")


def _queried(sql: str, archive: str | Path | None, options: ReadOptions) -> Table:
    """The result, whose first note records the query."""
    from strutcal.data.sql import query_table

    if flag := first_flag(options, "unit", "key"):
        raise InputError(f"A query is not a file, so {flag} does not apply. Use --unit or --key.")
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
