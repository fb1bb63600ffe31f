"""The descriptor: what a table's columns mean, what must hold in it, and which cells are wrong."""

from typing import Literal, Self

from pydantic import Field, model_validator

from strutcal.data.documents import Document, Section
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.table import Erratum


class ColumnDescription(Section):
    meaning: str = ""
    alias: str | None = Field(default=None, pattern=r"^[A-Za-z]\w*$")  # a name that is easy to type
    type: Literal["number", "integer", "text"] = "number"
    unit: str | None = None  # "1" is a pure number; None is unknown, or text
    unit_implied: bool = False  # by its name or number format, so formulas convert nothing
    min: float | None = None
    max: float | None = None
    rounded_to: float | None = Field(default=None, gt=0)  # the step, if not the last digit's
    choices: tuple[str, ...] = ()
    required: bool = False  # no cell may be missing
    references: str | None = None  # "dataset.column", where every value must occur
    derived: str | None = None  # an expression of other columns; the file has no such column


class Identity(Section):
    """Arithmetic between columns, on the numbers as printed and within their rounding."""

    holds: str  # "b_t == b / t", or an inequality
    tolerance: float = 0.0  # a relative allowance beyond the rounding, as for a slide rule
    where: str | None = None  # the rows that it covers
    reason: str = ""


class Origin(Section):
    """Where `fetch` finds a public database."""

    url: str
    sha256: str = Field(pattern="^[0-9a-f]{64}$")  # of the file's bytes


class Descriptor(Document):
    title: str = ""
    kind: Literal["tests", "properties", "theory"] = "tests"
    source: str = ""
    table: str = ""
    page: str = ""
    licence: str = ""
    origin: Origin | None = None
    notes: tuple[str, ...] = ()
    caution: str = ""  # a warning about the whole table, shown with every result from it
    key: tuple[str, ...] = ()
    reading: ReadOptions = ReadOptions()  # how an added file is read
    columns: dict[str, ColumnDescription]
    identities: tuple[Identity, ...] = ()
    errata: tuple[Erratum, ...] = ()

    @model_validator(mode="after")
    def _aliases_are_unambiguous(self) -> Self:
        taken = set(self.columns)
        for alias in filter(None, (column.alias for column in self.columns.values())):
            if alias in taken:
                raise ValueError(f"the alias {alias} already names a column. Choose another")
            taken.add(alias)
        return self

    @property
    def aliases(self) -> dict[str, str]:
        return {column.alias: name for name, column in self.columns.items() if column.alias}

    @property
    def referred(self) -> list[str]:
        """The datasets in which its columns' values must occur."""
        references = (column.references for column in self.columns.values())
        return sorted({reference.partition(".")[0] for reference in references if reference})

    @property
    def citation(self) -> str:
        page = f"p. {self.page}" if self.page[:1].isdigit() else self.page
        licence = self.licence and f"{self.licence} licence"
        return ", ".join(filter(None, (self.source, self.table, page, licence)))
