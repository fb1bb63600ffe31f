"""Text files as grids of cells."""

from strutcal.data.errors import InputError
from strutcal.data.reading.grid import Grid
from strutcal.data.reading.text.delimited import read_delimited
from strutcal.data.reading.text.digitized import read_project, side_by_side
from strutcal.data.reading.text.encoding import decode
from strutcal.data.reading.text.json_records import is_json, read_json
from strutcal.data.schema.read_options import ReadOptions


def read_text(raw: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    text = decode(raw, options.encoding, notes)
    # Whoever says how a digitizer's export is laid out wants it as it stands.
    layout = {"sheet", "header_row", "first_row", "last_row", "specimens_in"}
    as_it_stands = bool(options.model_dump(include=layout, exclude_defaults=True))
    if options.separator is None and is_json(text):
        if not as_it_stands and (points := read_project(text, notes)):
            return points
        return read_json(text, options.sheet, notes)
    if options.sheet is not None:
        raise InputError("it is not a workbook, so it has no sheets. Leave out --sheet.")
    grid = read_delimited(text, options, notes)
    return grid if as_it_stands else side_by_side(grid, notes)
