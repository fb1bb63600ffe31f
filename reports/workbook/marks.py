"""How strutcal recognises a workbook of its own, which it may replace."""

import zipfile
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from strutcal.data.errors import InputError

PROPERTY, FORMAT = "strutcal workbook format", 1
# A fixed date gives the same bytes each time. A spreadsheet that saves the file changes it.
UNDATED = datetime(1980, 1, 1, tzinfo=UTC)


def is_workbook(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def refuse_to_replace_other_work(path: Path) -> None:
    if not path.is_file() or not path.stat().st_size:
        return
    whose = "which strutcal did not write"
    try:
        with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
            if PROPERTY.encode() in archive.read("docProps/custom.xml"):
                stamp = f">{UNDATED:%Y-%m-%dT%H:%M:%SZ}</dcterms:modified>"
                if stamp.encode() in archive.read("docProps/core.xml"):
                    return
                whose = "which has been saved from a spreadsheet, and may hold edits"
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close it if it is open in Excel."
        ) from error
    raise InputError(
        f"The report would overwrite {path}, {whose}. Give another name, or delete that file."
    )
