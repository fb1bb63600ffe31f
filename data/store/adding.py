"""Adding a file to the user's archive, atomically."""

import dataclasses
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import InputError
from strutcal.data.files import WINDOWS_DEVICE, write_text
from strutcal.data.reading import read_file
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import read_parquet, write_parquet
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store import notices
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.changes import exchange, locked, refusing_on_failure
from strutcal.data.store.checking import screened_report
from strutcal.data.store.draft import draft, draft_text
from strutcal.data.store.layout import NAME, Entry, sha256
from strutcal.data.store.removing import RemovalPlan, is_edited, plan_removal
from strutcal.data.store.sources import write_snapshot
from strutcal.data.store.validation import validate
from strutcal.data.table import Table

Archive = str | Path | None
Describe = Callable[[Table, Path], object]  # writes the descriptor of the table as it was read


def add_file(
    file: Path, name: str, reading: ReadOptions, *, archive: Archive, replace: bool
) -> CheckReport:
    def describe(table: Table, path: Path) -> None:
        write_text(path, draft_text(draft(table, reading, file.name), table))

    return _add(file, name, reading, describe, archive, replace, is_users_file=True)


def add_table(
    table: Table, name: str, *, archive: Archive, replace: bool, meanings: dict[str, str]
) -> CheckReport:
    """A table that came from no one file. It is kept as Parquet, in the original's place."""

    def describe(table: Table, path: Path) -> None:
        write_text(path, draft_text(draft(table, ReadOptions(), table.name, meanings), table))

    with TemporaryDirectory(prefix="strutcal-") as scratch:
        write_parquet(table, file := Path(scratch, "table.parquet"))
        return _add(file, name, ReadOptions(), describe, archive, replace, is_users_file=False)


def add_described(
    file: Path, name: str, descriptor: Path, *, archive: Archive = None, replace: bool = False
) -> CheckReport:
    """A file whose descriptor is written already."""

    def describe(_: Table, path: Path) -> None:
        shutil.copyfile(descriptor, path)

    reading = Descriptor.read(descriptor).reading
    return _add(file, name, reading, describe, archive, replace, is_users_file=False)


def require_free(name: str, archive: Archive, replace: bool) -> Entry | None:
    """The dataset that this name would replace. Raises `InputError` if it may not be used."""
    catalog = Catalog(archive)
    catalog.writable_archive()
    if not NAME.fullmatch(name) or WINDOWS_DEVICE.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a dataset. Use up to 64 letters, digits, - and _, "
            "and none of the names that Windows reserves, such as con or nul."
        )
    old = catalog.get(name)
    if old and not old.added:
        kind = "built in" if old.built_in else "a transcription, which add does not replace"
        raise InputError(f"The name is taken: {old.name} is {kind}. Choose another name.")
    if old and not replace:
        raise InputError(f"The name {old.name} is taken. Choose another, or give --replace.")
    return old


def _add(
    file: Path,
    name: str,
    reading: ReadOptions,
    describe: Describe,
    archive: Archive,
    replace: bool,
    is_users_file: bool,
) -> CheckReport:
    old, catalog = require_free(name, archive, replace), Catalog(archive)
    root, name = catalog.writable_archive(), old.name if old else name
    table = read_file(file, reading)
    # The files are made elsewhere first, so that a failure never touches the archive.
    with refusing_on_failure(f"store {name}", root), TemporaryDirectory(prefix="strutcal-") as made:
        new = Entry(Path(made, f"{name}.toml"), added=True)
        original = Path(shutil.copyfile(file, new.original_for(file)))
        describe(table, new.descriptor)
        write_snapshot(new, table, original, reading, file if is_users_file else None)
        notes = list(table.notes)
        if old and is_users_file and _edits_apply(old, table, reading):
            shutil.copyfile(old.descriptor, new.descriptor)
            notes.append(notices.EDITS_APPLY(descriptor=old.descriptor).message)
        (validation,) = validate([new], catalog)
        report = screened_report([validation])
        if not report.ok:
            return dataclasses.replace(report, notes=(*notes, "Nothing was stored."))
        validation.store(new.parquet)
        with locked(root):
            old = require_free(name, archive, replace)  # another add may have come first
            place = old or Entry(root / name / new.descriptor.name, added=True)
            notes += _install(
                new, place, plan_removal(old, replacing=True) if old else RemovalPlan()
            )
    notes.append(f"Stored as {name}. Its columns and checks are described in {place.descriptor}.")
    return dataclasses.replace(report, notes=(*notes, *Catalog(archive).strays(name)))


def _edits_apply(old: Entry, table: Table, reading: ReadOptions) -> bool:
    """Whether the user has edited the old descriptor, and the new table is of the same kind."""
    with suppress(InputError):
        if is_edited(old.descriptor, old):
            edited = Descriptor.read(old.descriptor)
            first = draft(read_parquet(old.snapshot), edited.reading, "")
            drafted = draft(table, reading, "")
            alike = {"columns", "reading", "source"}
            return first.model_dump(include=alike) == drafted.model_dump(include=alike)
    return False


def _install(new: Entry, place: Entry, old: RemovalPlan) -> list[str]:
    """Move the new files into the archive. Returns notes on the backups that were made."""
    files = [new.descriptor, new.cells, new.snapshot, new.parquet]
    for file in files:
        if not os.path.lexists(taken := place.folder / file.name):
            continue
        if taken.is_file() and sha256([taken]) == sha256([file]):  # the new file is identical
            old = old.deleting(taken)
        elif taken not in (*old.deleted, *old.kept):
            raise InputError(
                f"Cannot store {new.name}: {taken} is in the way, and is not a file of this "
                "dataset. Rename it, or choose another name."
            )
    notes = old.notes()
    exchange(place, files, old.deleted, old.kept)
    return notes
