"""Replacing a dataset's files atomically, in a folder that holds other files too.

The new files are gathered in a hidden work folder, and the old ones are moved into it. One rename
then commits the change, and the new files move out. A later command that finds a work folder rolls
the change back if it was not committed, and completes it if it was. The descriptor is removed first
and installed last, so a dataset that is visible is complete.
"""

import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from strutcal.data.errors import InputError
from strutcal.data.files import back_up, backup_name
from strutcal.data.store.layout import Entry, folded, names_in

UNFINISHED = ".strutcal-change-"  # and the dataset's name
_STAGED, _COMMITTED, _LEAVING, _KEPT = "staged", "new", "old", "edited"


@contextmanager
def refusing_on_failure(action: str, root: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot {action} in {root}: {error.strerror or error}. Close its files if they are "
            "open in another program, and see that the folder can be written to."
        ) from error


def locked(root: Path) -> AbstractContextManager[object]:
    """One change to an archive at a time. The lock ends with its process, however that ends."""
    from filelock import FileLock

    root.mkdir(parents=True, exist_ok=True)
    return FileLock(root.resolve() / ".lock", is_singleton=True)  # so its holder can take it again


def exchange(entry: Entry, new: Iterable[Path], old: Iterable[Path], kept: Iterable[Path]) -> None:
    """Put copies of `new` in the dataset's folder, delete `old`, and set `kept` aside."""
    work = entry.folder / f"{UNFINISHED}{entry.name}"
    leaving = {**dict.fromkeys(old, _LEAVING), **dict.fromkeys(kept, _KEPT)}
    _complete_or_roll_back(work)
    try:
        for part in (_STAGED, _LEAVING, _KEPT):
            (work / part).mkdir(parents=True)
        for file in new:
            _copy(file, work / _STAGED / file.name)
        for file in sorted(leaving, key=lambda file: file != entry.descriptor):
            file.rename(work / leaving[file] / file.name)
        (work / _STAGED).rename(work / _COMMITTED)
        _complete_or_roll_back(work)
    except BaseException:
        with suppress(OSError):
            _complete_or_roll_back(work)
        raise


def recover_archive(root: Path) -> None:
    """Complete or roll back every interrupted change, if the archive is writable."""
    for work in _unfinished(root):
        with suppress(OSError), locked(root):
            _complete_or_roll_back(work)
    # The first release moved whole folders, and could be stopped between two renames.
    for name in names_in(root / ".replaced"):
        with suppress(OSError):
            arriving = map(folded, names_in(root / ".adding"))
            if folded(f"{name}.toml") in arriving and not (root / name).exists():
                with locked(root):
                    (root / ".replaced" / name).rename(root / name)


def _unfinished(root: Path) -> list[Path]:
    """The work folders, except those inside a user's copy of a dataset's folder."""
    return [
        root / folder / name
        for folder in names_in(root)
        for name in names_in(root / folder)
        if name.casefold() == f"{UNFINISHED}{folder}".casefold()
    ]


def _complete_or_roll_back(work: Path) -> None:
    """Complete a committed change, or roll back another. Safe to interrupt and to repeat."""
    if not work.is_dir():
        return
    folder = work.parent
    if (work / _COMMITTED).is_dir():
        for file in _files(work / _KEPT):
            file.rename(backup_name(folder / file.name))
        arriving, obsolete = _files(work / _COMMITTED), _files(work / _LEAVING)
    else:
        arriving, obsolete = _files(work / _LEAVING) + _files(work / _KEPT), _files(work / _STAGED)
    for file in sorted(arriving, key=lambda file: file.suffix == ".toml"):
        if os.path.lexists(place := folder / file.name):  # it has come since the interruption
            back_up(place)
        file.rename(place)
    for file in obsolete:
        if not file.is_symlink():
            file.chmod(stat.S_IREAD | stat.S_IWRITE)  # Windows deletes nothing read-only
        file.unlink()
    for part in (_LEAVING, _KEPT, _STAGED, _COMMITTED):
        with suppress(FileNotFoundError):
            (work / part).rmdir()
    with suppress(OSError):  # each only if nothing is left in it
        work.rmdir()
        folder.rmdir()


def _files(folder: Path) -> list[Path]:
    return [folder / name for name in names_in(folder)]


def _copy(source: Path, target: Path) -> None:
    """Copy and flush to disk, so that a power cut after the commit cannot leave an empty file."""
    with source.open("rb") as read, target.open("wb") as written:
        shutil.copyfileobj(read, written)
        written.flush()
        os.fsync(written.fileno())
