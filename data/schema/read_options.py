"""What a user can say about a file, to overrule a guess or to settle what cannot be guessed."""

from typing import Literal

from pydantic import field_validator

from strutcal.data.documents import Section
from strutcal.data.options import Task, option


class ReadOptions(Section):
    """Each field is a command-line flag. Rows are numbered as a spreadsheet numbers them."""

    sheet: str | None = option(
        None, Task.READING, "Sheet", "The sheet, or the list in a JSON file: its name or number."
    )
    table: str | None = option(
        None,
        Task.READING,
        "Table",
        "The number in the caption of a table in a PDF, Word, HTML or LaTeX file.",
    )
    page: int | None = option(
        None, Task.READING, "Page", "The page of a PDF on which the table starts, from 1.", ge=1
    )
    encoding: str | None = option(
        None, Task.READING, "Encoding", "A text file's encoding, such as cp1250."
    )
    separator: str | None = option(
        None, Task.READING, "Separator", "What stands between cells: one character, tab or space."
    )
    decimal: Literal[".", ","] | None = option(
        None, Task.READING, "Decimal mark", "The decimal mark."
    )
    specimens_in: Literal["rows", "columns"] | None = option(
        None, Task.READING, "Specimens are in", "Whether each specimen has a row or a column."
    )
    header_row: int | None = option(
        None,
        Task.READING,
        "Header row",
        "The row at which the header starts; 0 if there is none.",
        ge=0,
    )
    first_row: int | None = option(
        None, Task.READING, "First row", "The row of the first specimen.", ge=1
    )
    last_row: int | None = option(
        None, Task.READING, "Last row", "The row of the last specimen.", ge=1
    )
    rename: dict[str, str] = option(
        {},
        Task.READING,
        "Column names",
        "COLUMN=NAME: rename a column, given by its name or its letter.",
    )
    unit: dict[str, str] = option(
        {},
        Task.READING,
        "Units",
        "COLUMN=UNIT: the unit of a column's numbers; 1 for a pure number.",
    )
    define_unit: dict[str, str] = option(
        {}, Task.READING, "Unit spellings", "SPELLING=UNIT: the file's own spelling of a unit."
    )
    missing: dict[str, tuple[str, ...]] = option(
        {},
        Task.READING,
        "Codes for missing values",
        "COLUMN=CODE: a private code for unknown; * stands for every column.",
    )
    text: tuple[str, ...] = option(
        (), Task.READING, "Text columns", "A column to keep as text, exactly as written."
    )
    number: tuple[str, ...] = option(
        (), Task.READING, "Numeric columns", "A column to read as numbers."
    )
    key: tuple[str, ...] = option(
        (), Task.READING, "Specimen names", "A column that names the specimens."
    )
    fill_down: bool = option(
        False,
        Task.READING,
        "Fill down",
        "Fill in a source that is written only on its group's first row.",
    )
    fill: tuple[str, ...] = option(
        (),
        Task.READING,
        "Other columns to fill down",
        "Another column to fill down in the same way.",
    )

    @field_validator("sheet", "table", mode="before")
    @classmethod
    def _number_as_text(cls, name: object) -> object:
        return str(name) if isinstance(name, int) else name
