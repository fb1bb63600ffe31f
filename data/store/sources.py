"""A dataset's cells before errata: a paper's transcription, or the file that a user added."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from strutcal.data.checks.cells import SourceCells, read_transcription
from strutcal.data.documents import blaming
from strutcal.data.errors import InputError
from strutcal.data.reading import read_file
from strutcal.data.reading.limits import FILE_BYTES
from strutcal.data.result import plain
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import read_metadata, read_parquet, write_parquet
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.layout import Entry, sha256
from strutcal.data.table import Table
from strutcal.data.units import as_force, dimension, scale


def printed_cells(entry: Entry) -> SourceCells:
    descriptor = Descriptor.read(entry.descriptor)
    if not (original := entry.original):
        return SourceCells(entry.name, descriptor, read_transcription(entry.cells))
    table = _as_read(entry, original, descriptor.reading)
    _require_same_units(table, descriptor)
    unread = {(cell.row, cell.column): cell for cell in table.bad_cells}
    return SourceCells(
        entry.name,
        descriptor,
        table.frame,
        unread,
        transcribed=False,
        spellings=table.spellings,
        doubts=table.doubts,
    )


def write_snapshot(
    entry: Entry, table: Table, original: Path, reading: ReadOptions, copied_from: Path | None
) -> None:
    """Record how a new dataset's file was read, and the files as `add` wrote them."""
    added = {path.name: sha256([path]) for path in (entry.descriptor, original)}
    source = {"copied_from": str(copied_from.absolute())} if copied_from else {}
    write_parquet(table, entry.snapshot, _stamp(original, reading) | {"added": added} | source)


def _as_read(entry: Entry, original: Path, reading: ReadOptions) -> Table:
    """The file as it was first read, for as long as its bytes and the options stay the same.

    The snapshot keeps a stored dataset from changing when a later reader guesses differently.
    """
    stamp, recorded = _stamp(original, reading), {}
    with suppress(InputError):
        recorded = read_metadata(entry.snapshot).get("provenance", {})
        if {key: recorded.get(key) for key in ("reading", "sha256")} == plain(stamp):
            return read_parquet(entry.snapshot)
    with blaming(entry.descriptor):
        table = read_file(original, reading)
    with suppress(InputError):  # a read-only archive still opens
        added = entry.as_added() or {original.name: ""}
        write_parquet(table, entry.snapshot, recorded | stamp | {"added": added})
    return table


def _stamp(original: Path, reading: ReadOptions) -> dict[str, Any]:
    stamp: dict[str, Any] = {"reading": reading.model_dump(exclude_defaults=True)}
    if original.is_file() and original.stat().st_size <= FILE_BYTES:  # else the reader refuses it
        stamp["sha256"] = sha256([original])
    return stamp


def _require_same_units(table: Table, descriptor: Descriptor) -> None:
    """Raise `InputError` if the file and the descriptor give a column different units."""
    for name, read in table.units.items():
        stated = descriptor.columns[name].unit if name in descriptor.columns else None
        if stated is None or read in (stated, as_force(stated)):
            continue
        if dimension(stated) != dimension(read) or not math.isclose(scale(stated), scale(read)):
            raise InputError(
                f"The file has column {name} in {read}, and the descriptor has it in {stated}. "
                "Correct the descriptor, or overrule the file under [reading.unit]."
            )
