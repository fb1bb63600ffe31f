"""Removing a dataset from the archive, without deleting anything that strutcal did not write."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from strutcal.data.checks.findings import noted
from strutcal.data.errors import InputError, listed
from strutcal.data.files import backup_name
from strutcal.data.notices import Kind
from strutcal.data.result import Parts, Result
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import read_metadata, read_parquet
from strutcal.data.store import notices
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.changes import exchange, locked, refusing_on_failure
from strutcal.data.store.draft import draft, draft_text
from strutcal.data.store.layout import Entry, names_in, sha256


@dataclass(frozen=True, eq=False)
class Removed(Result):
    """The result of `remove`.

    Attributes
    ----------
    removed : str
        The dataset's name.
    deleted : tuple of str
        The names of the files that were deleted.
    kept : tuple of str
        The names of the files that remain in the dataset's folder.
    notes : tuple of str
        Why each backup was kept, and any unused copies of the dataset in the archive.
    """

    removed: str
    deleted: tuple[str, ...]
    kept: tuple[str, ...]
    notes: tuple[str, ...]

    def parts(self) -> Parts:
        kept = f" Your own files stay in its folder: {listed(self.kept)}." if self.kept else ""
        return {"finding": f"Removed {self.removed}.{kept}", "notes": noted(self.notes)}


@dataclass(frozen=True)
class RemovalPlan:
    """Which of a dataset's files to delete, and which to keep as backups, with the reason."""

    deleted: tuple[Path, ...] = ()
    kept: Mapping[Path, Kind] = field(default_factory=dict)

    def deleting(self, file: Path) -> Self:
        deleted = tuple(dict.fromkeys((*self.deleted, file)))
        return type(self)(deleted, {path: why for path, why in self.kept.items() if path != file})

    def notes(self) -> list[str]:
        return [why(file=f.name, kept=backup_name(f)).message for f, why in self.kept.items()]


def remove(name: str, *, archive: str | Path | None = None) -> Removed:
    """Delete a dataset that was added to your archive.

    Only files that strutcal wrote are deleted. A file that you edited is kept with the ending
    ``.previous``. So is the stored original, if the file from which it was added has since been
    changed, moved or deleted.

    Parameters
    ----------
    name : str
        The dataset's name.
    archive : str or Path, optional
        The folder of your archive, as for `load`.

    Returns
    -------
    Removed
        The files that were deleted, and those that were kept.

    Raises
    ------
    InputError
        If there is no such dataset, if it is built in or is a transcription, or if another
        dataset refers to it.

    Examples
    --------
    >>> import tempfile
    >>> import strutcal
    >>> with tempfile.TemporaryDirectory() as archive:
    ...     report = strutcal.add("examples/shear-tests.csv", "shear", archive=archive)
    ...     print(strutcal.remove("shear", archive=archive))
    Removed shear.
    """
    catalog = Catalog(archive)
    _removable(name, catalog)
    root = catalog.writable_archive()
    with refusing_on_failure(f"remove {name}", root), locked(root):
        entry = _removable(name, Catalog(archive))  # another command may have come first
        files = plan_removal(entry)
        notes = files.notes()
        exchange(entry, (), files.deleted, files.kept)
    return Removed(
        entry.name,
        deleted=tuple(file.name for file in files.deleted),
        kept=tuple(names_in(entry.folder)),
        notes=(*notes, *Catalog(archive).strays(name)),
    )


def plan_removal(entry: Entry, *, replacing: bool = False) -> RemovalPlan:
    """Plan a removal. A replacement keeps the old original, from which new data is often made."""
    sources = [entry.descriptor]
    with suppress(InputError):  # if it is not known which is the original, all of them stay
        sources.append(entry.cells)
    sources = [file for file in sources if file.is_file()]
    files = [*sources, *(file for file in (entry.snapshot, entry.parquet) if file.is_file())]
    kept = {file: notices.EDITS_SET_ASIDE for file in sources if is_edited(file, entry)}
    original = next((file for file in sources if file != entry.descriptor), None)
    if original and replacing:
        kept.setdefault(original, notices.ORIGINAL_KEPT)
    elif original and _may_be_only_copy(original, entry):
        kept.setdefault(original, notices.ONLY_COPY_KEPT)
    elif not original and replacing and entry.snapshot in files:  # all that is left of the data
        kept[entry.snapshot] = notices.ONLY_COPY_KEPT
    return RemovalPlan(tuple(file for file in files if file not in kept), kept)


def is_edited(file: Path, entry: Entry) -> bool:
    return entry.as_added().get(file.name) != sha256([file]) and not _is_draft(file, entry)


def _may_be_only_copy(original: Path, entry: Entry) -> bool:
    """False if the added file is still where it was, or if strutcal made or fetched this one."""
    with suppress(InputError, OSError):
        if source := read_metadata(entry.snapshot).get("provenance", {}).get("copied_from"):
            path = Path(source)
            is_copy = path.is_file() and not path.samefile(original)
            return not (is_copy and sha256([path]) == sha256([original]))
        if original.suffix == ".parquet":
            return "provenance" not in read_metadata(original)
        return Descriptor.read(entry.descriptor).origin is None
    return True


def _is_draft(file: Path, entry: Entry) -> bool:
    """The first release recorded no hash of the descriptor, so it is drafted again to compare."""
    if file != entry.descriptor or file.name in entry.as_added():
        return False
    with suppress(InputError, UnicodeError):
        found, table = Descriptor.read(file), read_parquet(entry.snapshot)
        return file.read_text("utf-8") == draft_text(draft(table, found.reading, table.name), table)
    return False


def _removable(name: str, catalog: Catalog) -> Entry:
    entry = catalog[name]
    if entry.built_in:
        raise InputError(f"{entry.name} is built in, and cannot be removed.")
    if not entry.added:
        raise InputError(
            f"{entry.name} is a transcription, whose files are your own. To remove it, delete "
            f"{entry.descriptor} with the .csv and .parquet files of that name."
        )
    if users := [other.name for other in catalog.entries if _refers(other, entry, catalog)]:
        raise InputError(
            f"Cannot remove {entry.name}: it is referred to by {listed(users)}. "
            "Take the key `references` out of that descriptor, or remove that dataset first."
        )
    return entry


def _refers(other: Entry, entry: Entry, catalog: Catalog) -> bool:
    if other.built_in or other == entry:
        return False
    with suppress(InputError):
        return entry in map(catalog.get, Descriptor.read(other.descriptor).referred)
    return False
