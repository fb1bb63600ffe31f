"""Opening data, whether it is a dataset's name, a file or a DataFrame."""

import os
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from strutcal.data.checks.screening.cells import cautioned, unreadable
from strutcal.data.errors import InputError
from strutcal.data.files import user_path
from strutcal.data.reading import read_file
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import read_metadata, read_parquet
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.catalog import Catalog, public_descriptors
from strutcal.data.store.layout import Entry, fingerprint, folded
from strutcal.data.table import Table
from strutcal.data.units import System

if TYPE_CHECKING:
    from strutcal.data.checks.cells import SourceCells

Data = str | Path | pd.DataFrame | Table
NO_OPTIONS = ReadOptions()


def open_table(
    data: Data,
    *,
    archive: str | Path | None = None,
    reading: ReadOptions = NO_OPTIONS,
    as_printed: bool = False,
    units: System | None = None,
) -> Table:
    """Open a dataset, a file or a DataFrame.

    A dataset is checked and corrected. With `as_printed`, its errata are only listed.
    """
    catalog = Catalog(archive)
    found = locate(data, catalog, reading)
    if isinstance(found, Table):
        table = found
    elif as_printed:
        cells = open_printed(found.name, archive=archive)
        printed = cells.frame if cells.transcribed else None
        table = replace(cells.table, errata=cells.corrected()[0].errata, printed=printed)
    else:
        table = checked_table(found, catalog)
    if isinstance(found, Entry):
        notes = (*table.notes, *catalog.strays(found.name))
        table = with_aliases_and_caution(replace(table, notes=notes), found)
    return table.in_system(units) if units else table


def with_aliases_and_caution(table: Table, entry: Entry) -> Table:
    """Add the descriptor's aliases and caution, and for a public database this release's too."""
    stored = Descriptor.read(entry.descriptor)
    aliases, caution = stored.aliases, stored.caution
    if stored.origin and (path := public_descriptors().get(folded(entry.name))):
        public = Descriptor.read(path)
        if public.origin and public.origin.sha256 == stored.origin.sha256:
            aliases, caution = public.aliases | aliases, caution or public.caution
    return replace(table, aliases=aliases, caution=caution)


def open_printed(name: str, *, archive: str | Path | None = None) -> "SourceCells":
    """A dataset before errata and checks: its `descriptor`, `text`, `rounding` and `table`."""
    from strutcal.data.store.sources import printed_cells

    return printed_cells(Catalog(archive)[name])


def locate(data: Data, catalog: Catalog, reading: ReadOptions) -> Entry | Table:
    """The dataset of this name, or else the table in this file or DataFrame."""
    if isinstance(data, Table | pd.DataFrame):
        found: Entry | Table = data if isinstance(data, Table) else Table.from_frame(data)
    elif entry := catalog.get(str(data)):
        found = entry
    elif (path := user_path(data)).suffix or path.parts[1:] or os.path.lexists(path):
        return read_file(path, reading)
    else:
        raise InputError(f"There is no dataset or file named {data}.{catalog.hint(str(data))}")
    if flag := first_flag(reading):
        remedy = "A dataset takes such options from its descriptor."
        if isinstance(data, pd.DataFrame):
            remedy = 'Give it units as in frame.attrs["units"] = {"P": "kN"}.'
        raise InputError(f"{found.name} is not a file, so {flag} does not apply. {remedy}")
    return found


def first_flag(reading: ReadOptions, *allowed: str) -> str | None:
    """The flag of the first option that is set, apart from those that are allowed."""
    given = reading.model_dump(exclude_defaults=True, exclude=set(allowed))
    return next((f"--{option.replace('_', '-')}" for option in given), None)


def checked_table(entry: Entry, catalog: Catalog) -> Table:
    """The stored table if its sources are unchanged, or else the result of a new check."""
    with suppress(InputError):
        provenance = read_metadata(entry.parquet).get("provenance", {})
        if _is_current(provenance, entry, catalog):
            table = read_parquet(entry.parquet)
            if table.digest() == provenance.get("digest"):
                return replace(table, name=entry.name)
    from strutcal.data.store.validation import validate

    (validation,) = validate([entry], catalog)
    validation.refresh()
    return validation.table


def _is_current(provenance: dict[str, Any], entry: Entry, catalog: Catalog) -> bool:
    return provenance.get("sha256") == fingerprint([entry]) and all(
        fingerprint([catalog[name]]) == recorded
        for name, recorded in provenance["references"].items()
    )


def load(
    data: Data,
    *,
    archive: str | Path | None = None,
    as_printed: bool = False,
    units: System | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Read a dataset or a file of tests into a DataFrame.

    Parameters
    ----------
    data : str, Path or DataFrame
        The name of a dataset, or the path of a file. A dataset is checked, and its errata are
        applied. In a file, the header, units, decimal mark and encoding are detected.
    archive : str or Path, optional
        The folder of your archive. The default is the environment variable ``STRUTCAL_ARCHIVE``,
        or else a folder in your user data directory.
    as_printed : bool, default False
        Leave a dataset's errata unapplied.
    units : {"si", "us"}, optional
        Convert the columns to this system of units.
    **reading
        Options that overrule what is detected in a file.

    Returns
    -------
    DataFrame
        One row for each specimen, indexed by its row number in a spreadsheet. ``attrs["units"]``
        maps columns to their units, and ``attrs["notes"]`` has the guesses made in reading a
        file, or a dataset's notes.

    Raises
    ------
    InputError
        If there is no such dataset or file, or the file cannot be read.
    CheckError
        If the dataset fails its checks.

    Warns
    -----
    UserWarning
        If cells of a numeric column cannot be read as numbers. They are missing in the result.

    Examples
    --------
    >>> import strutcal
    >>> tests = strutcal.load("examples/shear-tests.csv")
    >>> list(tests.columns)
    ['Specimen', 'Source', 'b', 'd', 'fc', 'rho', 'V']
    >>> tests.attrs["units"]["V"]
    'kN'

    Winter printed his loads in pounds:

    >>> strutcal.load("winter-beams", units="si").attrs["units"]["P_test"]
    'kN'
    """
    options = ReadOptions.checked(reading, "load")
    table = open_table(data, archive=archive, reading=options, as_printed=as_printed, units=units)
    for finding in (*cautioned(table), *unreadable(table)):
        warnings.warn(str(finding), stacklevel=3)  # past the check of arguments
    frame = table.to_frame()
    frame.attrs["notes"] = [*table.notes, *table.cautions]
    return frame


def datasets(*, archive: str | Path | None = None) -> pd.DataFrame:
    """List the built-in datasets and those in your archive.

    Parameters
    ----------
    archive : str or Path, optional
        The folder of your archive, as for `load`.

    Returns
    -------
    DataFrame
        One row for each dataset, with the columns ``name``, ``rows``, ``kind``, ``title``,
        ``source``, ``built_in`` and ``checked``. The values are those of the dataset's last
        check, and ``checked`` is False if its files have been edited since.

    Examples
    --------
    >>> import strutcal
    >>> listing = strutcal.datasets().set_index("name")
    >>> int(listing.loc["winter-beams", "rows"])
    15
    """
    catalog = Catalog(archive)
    columns = ["name", "rows", "kind", "title", "source", "built_in", "checked"]
    listing = pd.DataFrame([_listed(entry, catalog) for entry in catalog.entries], columns=columns)
    return listing.astype({"rows": "Int64"})


def _listed(entry: Entry, catalog: Catalog) -> dict[str, Any]:
    row = {"name": entry.name, "built_in": entry.built_in, "checked": False}
    with suppress(InputError, KeyError):
        record = read_metadata(entry.parquet)
        row |= {
            "rows": sum(count for _, count in record["rows"]),
            "kind": record["provenance"]["descriptor"].get("kind", "tests"),
            "title": record["title"],
            "source": record["source"],
        }
        row["checked"] = _is_current(record["provenance"], entry, catalog)
    return row
