"""The sheet that holds the tests, from an XLSX, XLS or ODS workbook, as a grid."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.reading import limits
from strutcal.data.reading.grid import Grid, add_note, tidy
from strutcal.data.reading.metadata import ABOUT, About
from strutcal.data.reading.workbooks.ods import Ods
from strutcal.data.reading.workbooks.sheet import Worksheet
from strutcal.data.reading.workbooks.xls import Xls
from strutcal.data.reading.workbooks.xlsx import Xlsx


def read_workbook(raw: bytes, wanted: str | None, notes: list[str]) -> Grid:
    with _refusing_damage():
        book = _Book(raw)
        sheet = book.load(book.named(wanted)) if wanted else book.only_table(notes)
        about = book.load(ABOUT).cells.to_python()[-1][-1] if ABOUT in book.names else None
    return sheet.grid(
        About.from_json(str(about)) if about and sheet.name == book.names[0] else None, notes
    )


def sheet_names(raw: bytes) -> list[str]:
    """Empty for a file that is no readable workbook."""
    with suppress(InputError), _refusing_damage():
        return [name for name in _Book(raw).names if name != ABOUT]
    return []


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # the libraries raise many types, and Rust's panics too
        raise InputError(
            "it is damaged, cut short, locked with a password, or not a workbook. "
            "Open it in a spreadsheet program and save it again as XLSX or CSV."
        ) from error


class _Book:
    def __init__(self, raw: bytes) -> None:
        surveyor = _surveyor(raw)
        raw = surveyor.safe_to_open(raw) if isinstance(surveyor, Ods) else raw
        self._survey = cache(surveyor.survey)
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [s for s in self._values.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self._hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]

    def load(self, name: str) -> Worksheet:
        survey = self._survey(name)
        if excess := survey.excess():
            raise InputError(f"in sheet {name!r}, {excess}")
        return Worksheet(name, self._values.get_sheet_by_name(name), survey)

    def named(self, wanted: str) -> str:
        numbered = {str(number): name for number, name in enumerate(self.names, 1)}
        known = numbered | {tidy(name).strip().casefold(): name for name in self.names}
        name = wanted if wanted in self.names else known.get(tidy(wanted).strip().casefold())
        if name is None:
            raise InputError(
                f"it has no sheet {wanted!r}, only {listed(map(repr, self.names), 50)}."
                + did_you_mean(wanted, self.names)
            )
        return name

    def only_table(self, notes: list[str]) -> Worksheet:
        ranks, best = {}, None
        excessive = [name for name in self.names if self._survey(name).excess()]
        for name in self.names:
            if name not in (ABOUT, *excessive):
                sheet = self.load(name)
                table_score = sheet.table_score()
                ranks[name] = (table_score, name not in self._hidden)
                best = sheet if best is None or ranks[name] > ranks[best.name] else best
        for name in excessive:  # it cannot be looked into, so its count of cells must tell
            if best is None or ranks[best.name][0] < 2:
                self.load(name)
            elif name in self._hidden or self._survey(name).filled < best.survey.filled:
                ranks[name] = (1, False)
            else:
                ranks[name] = ranks[best.name]
        if best is None or not ranks[best.name][0]:
            raise InputError("all its sheets are empty.")
        tied = [name for name, rank in ranks.items() if rank == ranks[best.name]]
        if tied[1:]:
            raise InputError(
                f"it has tables on {len(tied)} sheets: {listed(map(repr, tied), 50)}. "
                "Choose one with --sheet NAME."
            )
        if others := [repr(name) for name, rank in ranks.items() if rank[0] and name != best.name]:
            guess = f"Read sheet {best.name!r}, not {listed(others)}."
            add_note(notes, guess, "--sheet picks another.")
        return best


def _surveyor(raw: bytes) -> Xlsx | Ods | Xls:
    if not raw.startswith(b"PK"):
        if "EncryptedPackage".encode("utf-16-le") in raw:
            raise InputError("it is locked with a password. Save a copy without one.")
        return Xls(raw)
    package = ZipFile(io.BytesIO(raw))
    limits.check_packing(len(raw), sum(part.file_size for part in package.infolist()))
    if "xl/workbook.bin" in package.namelist():
        raise InputError("it is a binary workbook (XLSB). Save it as XLSX.")
    return Ods(package) if "content.xml" in package.namelist() else Xlsx(package)
