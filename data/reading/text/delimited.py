"""Reading CSV, TSV and other delimited text as a grid."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from strutcal.data.errors import InputError
from strutcal.data.reading import limits
from strutcal.data.reading.grid import Grid, add_note, batches, lay_out, tidy
from strutcal.data.reading.metadata import ABOUT
from strutcal.data.reading.numerals import is_number
from strutcal.data.reading.text.other_kinds import (
    refuse_markup,
    refuse_one_cell_per_line,
    require_table,
)
from strutcal.data.reading.text.spaced import is_spaced, spaced_rows
from strutcal.data.schema.read_options import ReadOptions

# A tie goes to the first: text and numbers hold commas more often than tabs.
_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_NO_SEPARATOR = "\x1f"
_SAMPLE_ROWS = 200
_BORDER = re.compile(r"(?m)^ *(?:[-=]*\+[-=]{2}[-=+]*|[┌┏├┡┠╞└┗╭╰][\u2500-\u257f]+) *$")
_TOP_CHARACTERS = 5_000
_LONGEST_ROW = 16_384  # Excel writes a separator for every column that was ever formatted


def read_delimited(text: str, options: ReadOptions, notes: list[str]) -> Grid:
    text = tidy(text)
    refuse_markup(text)
    if _BORDER.search(text[:_TOP_CHARACTERS]):  # a table that a terminal has drawn in a box
        text = re.sub("[│┃┆]", "|", _BORDER.sub("", text))
    limits.check_shape(text.count("\n"), 1)
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text)  # Excel neither shows nor counts this line
    lines = text.split("\n")[bool(declared) :]
    if options.separator is not None:
        separator = _named(options.separator)
    else:
        separator = _named(declared[1]) if declared else _guess_separator(lines, notes)

    if options.separator is None and not declared and f",{ABOUT}" not in lines[0]:
        _require_table(lines, separator)

    limits.check_cells(text.count(separator))
    quoted = '"' in text
    del text
    if separator == " ":
        cells, lengths = _gather(spaced_rows(lines, options, notes))
    else:
        cells, lengths = _gather(_records(lines, separator)) if quoted else _split(lines, separator)
    del lines
    return _grid(cells, lengths, separator)


def split_pasted_column(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    """A table pasted into a spreadsheet may land in one column, with a whole row in each cell."""
    if len(grid.columns) != 1 or grid.about or (options.separator and grid.separator):
        return grid
    column = grid.cells.iloc[:, 0]
    top = column.dropna().iloc[:_SAMPLE_ROWS].tolist()
    rows = [line for line in top if sum(map(is_number, line.split())) > 1 and not is_number(line)]
    if 2 * len(rows) <= len(top) or not top[0].split()[1:] or not is_spaced(top, has_commas=False):
        return grid
    notes.append("Split the only column at its spaces, since each cell holds a whole row.")
    return _grid(*_gather(spaced_rows(column.fillna("").tolist(), options, notes)), " ")


def _grid(cells: pa.ChunkedArray, lengths: list[int], separator: str) -> Grid:
    frame = lay_out(cells, lengths)
    by_row = pd.Series(lengths, index=frame.index, dtype="int64")
    return Grid(frame, lengths=by_row, separator=separator)


def _require_table(lines: list[str], separator: str) -> None:
    """Judge by lines from the whole file, since a long preamble may stand above the table."""
    sample = [line[:_TOP_CHARACTERS] for line in lines[:: 1 + len(lines) // (2 * _SAMPLE_ROWS)]]
    sign = r"\s+" if separator == " " else re.escape(separator)
    # Each line is split by itself, so a quoted cell is replaced by a placeholder.
    unquoted = [re.sub(r'"([^"]*)"', lambda m: re.sub(sign, "_", m[1]), line) for line in sample]
    rows = [re.split(sign, line) for line in unquoted]
    require_table(sample, rows)
    if max(map(len, rows)) == 1:
        refuse_one_cell_per_line(lines[:_SAMPLE_ROWS])


def _split(lines: list[str], separator: str) -> tuple[pa.ChunkedArray, list[int]]:
    """All the cells in reading order, and how many each row has."""
    rows = pc.split_pattern(pa.array(lines, pa.large_string()), separator)
    return pa.chunked_array([rows.flatten()]), rows.value_lengths().to_numpy().tolist()


def _gather(rows: Iterable[list[str]]) -> tuple[pa.ChunkedArray, list[int]]:
    chunks = []
    lengths: list[int] = []
    for batch in batches(rows):
        chunks.append(pa.array([cell for row in batch for cell in row], pa.large_string()))
        lengths += map(len, batch)
    return pa.chunked_array(chunks), lengths


def _named(separator: str) -> str:
    by_name = {name: sign for sign, name in _SEPARATORS.items()} | {"\\t": "\t"}
    sign = by_name.get(separator.lower(), separator)
    if len(sign) != 1 or sign in '"\r\n':
        raise InputError(
            f"{separator!r} cannot separate cells. Give --separator one character, tab or space."
        )
    return sign


def _records(lines: list[str], separator: str) -> Iterator[list[str]]:
    """The rows. A quote that is never closed would swallow the next ones, so it is refused."""
    sign = re.escape(separator)
    cell = rf'(?: *+"(?:[^"]++|"")*+" *?|(?! *")[^{sign}\n]*+)'
    well_formed = re.compile(rf"{cell}(?:{sign}{cell})*+")
    ended = (line + "\n" for part in (lines, [""]) for line in part)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    row = start = 0
    try:
        for record in reader:
            end = reader.line_num
            if end > start + 1 and not well_formed.fullmatch("\n".join(lines[start:end])):
                raise csv.Error
            if len(record) > _LONGEST_ROW:
                limits.check_shape(1, len(record))
            row, start = row + 1, end
            yield record
    except csv.Error as error:
        raise InputError(
            f"row {row + 1} opens a quote that is not closed, or has a cell of more than "
            f"{csv.field_size_limit():,} characters. Close the quote, or take it out."
        ) from error


def _sample(lines: list[str], separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(InputError):  # a wrong separator can make valid quotes look broken
        filled = (row for row in _records(lines, separator) if any(map(str.strip, row)))
        for row in islice(filled, _SAMPLE_ROWS):
            rows.append(row)
    return rows


def _guess_separator(lines: list[str], notes: list[str]) -> str:
    """The one that splits most rows and leaves the most of their text as valid numbers."""
    top = "\n".join(lines[: 5 * _SAMPLE_ROWS])
    if f",{ABOUT}\n" in top:
        return ","
    samples = {sign: _sample(lines, sign) for sign in _SEPARATORS if sign in top and sign != " "}
    split = {sign: [row for row in rows if row[1:]] for sign, rows in samples.items()}
    most = max(map(len, split.values()), default=0)

    def score(sign: str) -> tuple[bool, float, int]:
        rows = split[sign]
        digits = sum(len(cell.strip()) for row in rows for cell in row if is_number(cell.strip()))
        share = digits / (1 + sum(len(cell.strip()) for row in rows for cell in row))
        return 2 * len(rows) > most, share, max(Counter(map(len, rows)).values(), default=0)

    whole = [line.strip() for line in top.split("\n") if line.strip()]
    best = max(split, key=score, default=",")
    if best == "," and most and "," not in whole[0] and sum(map(is_number, whole)) >= most:
        add_note(notes, "Read one column, with commas in its numbers.", "--separator , splits it.")
        return _NO_SEPARATOR
    splits_most = most >= min(len(whole), _SAMPLE_ROWS) / 2
    if (best == "," or not splits_most) and is_spaced(whole[:_SAMPLE_ROWS], has_commas=splits_most):
        best = " "
    if best not in ",\t":
        add_note(notes, f"Split cells at each {_SEPARATORS[best]}.", "--separator sets another.")
    return best
