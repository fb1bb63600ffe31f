"""A table beside the page from which it was read, for a person to compare."""

from dataclasses import dataclass, replace
from pathlib import Path

from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import InputError
from strutcal.data.facsimile import Facsimile
from strutcal.data.reading import read_file
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import locate, open_table
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.checking import check
from strutcal.data.table import Table


@dataclass(frozen=True, eq=False)
class Proof:
    table: Table  # before its errata, with its `doubts` and `bad_cells`
    facsimile: Facsimile
    report: CheckReport
    source: str  # the document's name
    descriptor: Path | None  # where errata go, if the table is stored

    def evidence(self, row: int, column: str) -> str:
        """What an erratum for this cell cites."""
        area, pictures = self.facsimile.areas.get((row, column)), self.facsimile.pictures
        page = pictures[area.picture].page if area else self.facsimile.pages
        return f"{self.source}, {self.facsimile.label}" + (f", page {page}" if page else "")


def proof_of(data: str | Path, reading: ReadOptions, archive: str | Path | None = None) -> Proof:
    """The proof of a table in a PDF, Word, HTML or LaTeX file, or of a dataset added from one."""
    found = locate(data, Catalog(archive), reading)
    if isinstance(found, Table) and found.facsimile:
        return Proof(found, found.facsimile, check(found), found.name, None)
    if not isinstance(found, Table) and found.original:
        descriptor = Descriptor.read(found.descriptor)
        read = read_file(found.original, descriptor.reading)
        if facsimile := read.facsimile:
            table = open_table(found.name, archive=archive, as_printed=True)
            if not read.frame.index.equals(table.frame.index):  # another release has read it
                facsimile = replace(facsimile, areas={})
            report = check(found.name, archive=archive)
            return Proof(table, facsimile, report, descriptor.source, found.descriptor)
    raise InputError(
        f"{data} was not read from a PDF, Word, HTML or LaTeX file, so there is no printed table "
        "to compare it with. Leave out --report."
    )
