"""`check`: datasets against their descriptors, and users' tables for likely data errors."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from strutcal.data.checks.findings import CheckReport, DatasetCheck
from strutcal.data.checks.screening import SCREENS, screen
from strutcal.data.errors import InputError
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import Data, first_flag, locate
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.layout import Entry
from strutcal.data.store.validation import Validation, report_of, validate
from strutcal.data.table import Table


def check(
    data: Data | None = None, *, archive: str | Path | None = None, **reading: Any
) -> CheckReport:
    """Check a dataset against its descriptor, or screen a file for data errors.

    A dataset must meet the rules of its descriptor: types, limits, keys and identities between
    columns. A file, a DataFrame or an added dataset is screened for likely data errors, such as
    a repeated test or a misplaced decimal point. Screening gives only warnings.

    Parameters
    ----------
    data : str, Path or DataFrame, optional
        The name of a dataset, or the path of a file. By default, every dataset is checked.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    **reading
        Options that overrule what is detected in a file.

    Returns
    -------
    CheckReport
        The failures and warnings. A failed check raises no error: see `CheckReport.ok`.

    Raises
    ------
    InputError
        If there is no such dataset or file, or it cannot be read.

    Examples
    --------
    >>> import strutcal
    >>> tests = strutcal.load("examples/shear-tests.csv")
    >>> tests.loc[10, "V"] *= 1000  # entered in N, not kN
    >>> [(warning.code, warning.row) for warning in strutcal.check(tests).warnings]
    [('off-by-a-factor', 10)]
    """
    catalog, options = Catalog(archive), ReadOptions.checked(reading, "check")
    if data is None:
        if flag := first_flag(options):
            raise InputError(f"{flag} says how to read a file. Name the file to check.")
        catalog.require_archive()
        return check_all(catalog)
    found = locate(data, catalog, options)
    if isinstance(found, Table):
        return _screened_file(found)
    Descriptor.read(found.descriptor)  # unusable input, where it is the one thing asked for
    return _checked([found], catalog, catalog.strays(found.name))


def check_all(catalog: Catalog) -> CheckReport:
    return _checked(catalog.entries, catalog, catalog.strays())


def _checked(entries: list[Entry], catalog: Catalog, strays: tuple[str, ...]) -> CheckReport:
    validations = validate(entries, catalog)
    for validation in validations:
        validation.refresh()
    return replace(screened_report(validations), notes=strays)


def check_and_store(folder: Path, catalog: Catalog) -> CheckReport:
    """Check every dataset and, if all of them pass, write NAME.parquet for each."""
    validations = validate(catalog.entries, catalog)
    report = replace(screened_report(validations), notes=catalog.strays())
    if report.ok:
        for validation in validations:
            validation.store(folder / validation.entry.parquet.name)
    return report


def screened_report(validations: list[Validation]) -> CheckReport:
    """The report, with screening warnings for added files. Transcriptions are not screened."""
    added = (validation.screened for validation in validations)
    warnings = tuple(warning for table in added if table for warning in screen(table))
    return replace(report_of(validations), warnings=warnings)


def _screened_file(table: Table) -> CheckReport:
    summary = DatasetCheck(
        table.name, True, table.title, table.source, rows=len(table.frame), checks=len(SCREENS)
    )
    return CheckReport((summary,), warnings=screen(table), notes=table.notes)
