"""Users' files, read as they were saved."""

from pathlib import Path
from typing import TYPE_CHECKING

from strutcal.data.schema.read_options import ReadOptions

if TYPE_CHECKING:
    from strutcal.data.table import Table


def read_file(path: Path, options: ReadOptions = ReadOptions()) -> "Table":  # noqa: B008
    """The table that a person sees in a text file, a workbook, a document or Parquet."""
    from strutcal.data.reading.reader import read  # here, so that the options load no pandas

    return read(path, options)
