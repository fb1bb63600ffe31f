"""How strutcal recognises a workbook of its own, which it may replace."""

import zipfile
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

PROPERTY, FORMAT = "strutcal workbook format", 1
# A fixed date gives the same bytes each time. A spreadsheet that saves the file changes it.
UNDATED = datetime(1980, 1, 1, tzinfo=UTC)


def is_workbook(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def is_unedited(path: Path) -> bool | None:
    """None for a file that strutcal did not write."""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        if PROPERTY.encode() in archive.read("docProps/custom.xml"):
            stamp = f">{UNDATED:%Y-%m-%dT%H:%M:%SZ}</dcterms:modified>"
            return stamp.encode() in archive.read("docProps/core.xml")
    return None
