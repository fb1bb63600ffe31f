"""How large a file may be. Each limit is checked before the memory for it is taken."""

from strutcal.data.errors import InputError

FILE_BYTES = 1_000_000_000
JSON_CHARACTERS = 100_000_000  # each value becomes a Python object
UNPACKED_BYTES = 2_000_000_000
ROWS = 5_000_000
COLUMNS = 5_000
CELLS = 100_000_000

# Real workbooks unpack to about 10 times their size, and zip bombs to about 1,000 times.
PACKING_RATIO = 200
ANY_PACKING_BYTES = 20_000_000

# A reader lays out the whole rectangle up to the last cell, however little is in it.
FILLED_SHARE = 0.01
ANY_FILLING_CELLS = 5_000_000

DOCUMENT_BYTES = 100_000_000  # of a PDF, HTML or LaTeX file, or of a Word file's text
PRINTED_CELLS = 1_000_000
PDF_PAGES = 500
PDF_SECONDS = 60
PAGE_CHARACTERS = 30_000
PAGE_POINTS = 3_400  # the long side of A0


def _at_most(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"it has more than {limit:,} {what}, which is the limit. "
            "Split it, or leave out what the analysis does not need."
        )


def check_size(size: int) -> None:
    _at_most(FILE_BYTES, size, "bytes")


def check_json(characters: int) -> None:
    _at_most(JSON_CHARACTERS, characters, "characters of JSON")


def check_shape(rows: int, columns: int) -> None:
    _at_most(ROWS, rows, "rows")
    _at_most(COLUMNS, columns, "columns")
    check_cells(rows * columns)


def check_cells(count: int) -> None:
    _at_most(CELLS, count, "cells")


def check_unpacked(size: int) -> None:
    _at_most(UNPACKED_BYTES, size, "bytes when unpacked")


def check_packing(packed: int, unpacked: int) -> None:
    if unpacked > max(ANY_PACKING_BYTES, PACKING_RATIO * packed):
        raise InputError(
            f"its {packed:,} bytes unpack to {unpacked:,}, like a zip bomb; the limit is "
            f"{PACKING_RATIO} times. If you trust the file, save the table as CSV."
        )
    check_unpacked(unpacked)


def check_filling(rows: int, columns: int, filled: int) -> None:
    if rows * columns > max(ANY_FILLING_CELLS, filled / FILLED_SHARE):
        raise InputError(
            f"its {filled:,} cells are spread over {rows:,} rows and {columns:,} columns, "
            "which is past the limit. Delete the stray cells far from the table."
        )
    check_shape(rows, columns)


def check_document(size: int) -> None:
    _at_most(DOCUMENT_BYTES, size, "bytes")


def check_printed_cells(count: int) -> None:
    _at_most(PRINTED_CELLS, count, "cells in one table")


def check_pages(count: int) -> None:
    if count > PDF_PAGES:
        raise InputError(
            f"it has {count:,} pages, and the limit for a search is {PDF_PAGES}. "
            "Name the table's page with --page."
        )


def check_page_text(characters: int) -> None:
    _at_most(PAGE_CHARACTERS, characters, "characters on one page")


def check_page_size(width: float, height: float) -> None:
    if max(width, height) > PAGE_POINTS:
        raise InputError("it has a page larger than A0, which is the limit. Print it to A3.")


def out_of_time() -> InputError:
    return InputError(
        f"it was not read within {PDF_SECONDS} seconds, which is the limit. "
        "Name the table's page with --page, or print its pages to a new PDF."
    )
