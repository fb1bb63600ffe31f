"""Finding datasets by name, in the built-in archive and the user's.

Each archive is a folder of folders. Copies that people and sync programs leave beside a dataset
("strays") are reported, and never read.
"""

import copy
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from platformdirs import user_data_path

from strutcal.data.errors import InputError, did_you_mean
from strutcal.data.files import BACKUP_ENDING, is_descriptor, require_valid, user_path
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted
from strutcal.data.store import notices
from strutcal.data.store.changes import UNFINISHED, recover_archive
from strutcal.data.store.layout import NAME, Entry, checked_as, folded, is_original, names_in

BUILT_IN = Path(__file__).parents[1] / "archive"
PUBLIC = BUILT_IN / "public"  # descriptors alone: `fetch` downloads their tables

_DATASET_ENDING = re.compile(r"\.(toml|original|snapshot|parquet)\b")


class Catalog:
    """The datasets by name. Letter case, and - against _, make no difference to a name."""

    def __init__(self, archive: str | Path | None = None, *, built_in_only: bool = False) -> None:
        named = None if built_in_only else _named_archive(archive)
        # A folder of its own, since Windows keeps the cache in the same place.
        self.archive = named or user_data_path("strutcal", appauthor=False) / "archive"
        self.is_named = named is not None
        self._own = _ArchiveScan()
        if not built_in_only:
            recover_archive(self.archive)
            self._own = _scan(self.archive)
        # A user's dataset takes precedence over a built-in one of the same name.
        self._entries = _built_in() | self._own.entries

    @property
    def entries(self) -> list[Entry]:
        return list(self._entries.values())

    def get(self, name: str) -> Entry | None:
        return self._entries.get(folded(name))

    def __getitem__(self, name: str) -> Entry:
        if entry := self.get(name):
            return entry
        raise InputError(f"There is no dataset named {name}.{self.hint(name)}")

    def published(self) -> Self:
        """Without the user's own tests: the papers' tables and the fetched databases alone."""
        names = _built_in().keys() | public_descriptors().keys()
        narrowed = copy.copy(self)
        narrowed._entries = {name: e for name, e in self._entries.items() if name in names}
        narrowed._own = _ArchiveScan()
        return narrowed

    def strays(self, name: str | None = None) -> tuple[str, ...]:
        """Sentences that name the stray copies of this dataset, or of any."""
        found: list[Notice] = []
        for key in sorted(self._own.strays) if name is None else [folded(name)]:
            found += self._own.strays.get(key, ())
            if entry := self._own.entries.get(key):
                found += stray_files(entry)
        return tuple(notice.message for notice in found)

    def hint(self, name: str) -> str:
        if os.path.isfile(name):  # noqa: PTH113 (unlike Path, it takes any text)
            return " That is a file: store it first with `strutcal add`."
        if strays := self.strays(name):
            return f" {' '.join(strays)}"
        public = public_descriptors()
        if descriptor := public.get(folded(name)):
            return (
                f" It is a public database: `{self.fetch_command(descriptor.stem)}` downloads it."
            )
        nearest = did_you_mean(name, [*(entry.name for entry in self.entries), *public])
        if self._is_missing:
            return f" The archive {self.archive} does not exist.{nearest}"
        return nearest or " `strutcal list` shows the datasets, and `strutcal add` stores yours."

    def fetch_command(self, name: str) -> str:
        flag = f" --archive {quoted(str(self.archive))}" if self.is_named else ""
        return f"strutcal fetch {name}{flag}"

    @property
    def _is_missing(self) -> bool:
        """The default archive is merely empty until something is stored in it."""
        return self.is_named and not os.path.isdir(self.archive)  # noqa: PTH112 (never raises)

    def require_archive(self) -> None:
        if self._is_missing:
            raise InputError(f"The archive {self.archive} does not exist.")

    def writable_archive(self) -> Path:
        require_valid(self.archive)
        if self.archive.resolve().is_relative_to(BUILT_IN.resolve()):
            raise InputError(
                "Name a folder of your own to keep the data in, with --archive or STRUTCAL_ARCHIVE."
            )
        return self.archive


def _named_archive(archive: str | Path | None) -> Path | None:
    chosen = archive or os.environ.get("STRUTCAL_ARCHIVE")
    if not chosen:
        return None
    folder = user_path(chosen)
    if os.path.isfile(folder):  # noqa: PTH113 (unlike Path, it takes any text)
        raise InputError(f"The archive {folder} is a file. Name a folder.")
    return folder


def public_descriptors() -> dict[str, Path]:
    """By folded name."""
    return {folded(path.stem): path for path in sorted(PUBLIC.glob("*.toml"))}


def _built_in() -> dict[str, Entry]:
    entries = (Entry(path, built_in=True) for path in sorted(BUILT_IN.glob("*/*.toml")))
    return {folded(entry.name): entry for entry in entries if entry.cells.exists()}


@dataclass
class _ArchiveScan:
    """By folded name, the datasets found, and a notice for each stray copy."""

    entries: dict[str, Entry] = field(default_factory=dict)
    strays: dict[str, list[Notice]] = field(default_factory=lambda: defaultdict(list))


def _scan(root: Path) -> _ArchiveScan:
    found, candidates = _ArchiveScan(), defaultdict(list)
    for folder in (root / name for name in names_in(root) if not name.startswith(".")):
        for entry in _entries_in(folder):
            candidates[folded(entry.name)].append(entry)
        if (work := folder / f"{UNFINISHED}{folder.name}").name in names_in(folder):
            found.strays[folded(folder.name)].append(notices.UNFINISHED_CHANGE(folder=work))
    for name, entries in candidates.items():
        if chosen := _original_among(entries):
            found.entries[name] = chosen
        found.strays[name] += _copy_notices(chosen, [e for e in entries if e != chosen])
    return found


def stray_files(entry: Entry) -> Iterator[Notice]:
    """A notice that names the files which look like copies of this dataset's."""
    try:
        own = {path.name for path in (entry.descriptor, entry.parquet, entry.snapshot, entry.cells)}
    except InputError:
        return
    copies = [
        name
        for name in names_in(entry.folder)
        if name not in own and _looks_like_a_copy(entry.folder / name, entry)
    ]
    if copies:
        yield notices.STRAY_FILES(name=entry.name, files=copies, folder=entry.folder)


def _entries_in(folder: Path) -> list[Entry]:
    names = names_in(folder)
    stems = [name[:-5] for name in names if name.endswith(".toml") and not name.startswith(".")]
    entries = []
    for stem in stems:
        descriptor = folder / f"{stem}.toml"
        if f"{stem}.snapshot" in names or any(is_original(name, stem) for name in names):
            entries.append(Entry(descriptor, added=True))
        elif (f"{stem}.csv" in names or _was_checked(descriptor)) and is_descriptor(descriptor):
            entries.append(Entry(descriptor))
    return [
        entry
        for entry in entries
        if not any(_looks_like_a_copy(entry.descriptor, other) for other in entries)
    ]


def _was_checked(descriptor: Path) -> bool:
    """A dataset that has lost its cells must fail its check, and not just vanish."""
    return checked_as(descriptor.with_suffix(".parquet")) == descriptor.stem


def _looks_like_a_copy(path: Path, entry: Entry) -> bool:
    """As 't - Copy.toml', 'Copy of t.toml' and 't.original (conflicted copy).csv' do."""
    if not re.match(rf"([^.]+ )?{re.escape(entry.name)}(?![^\W_])", path.name):
        return False
    if path == entry.descriptor or BACKUP_ENDING.search(path.name):
        return False
    if not entry.added:  # one folder holds many transcriptions, such as beams and beams-2
        is_ours = path.suffix in (".csv", ".parquet", ".toml")
        if not is_ours or NAME.fullmatch(path.stem) or path.stem == entry.name:
            return False
    elif not _DATASET_ENDING.search(path.name):
        return False
    if path.suffix == ".parquet" and ".original" not in path.name:  # or else an export
        return not NAME.fullmatch(path.stem)
    if path.suffix == ".toml" and NAME.fullmatch(path.stem) and path.with_suffix(".csv").exists():
        return False  # a transcription
    return path.suffix != ".toml" or is_descriptor(path)


def _original_among(entries: list[Entry]) -> Entry | None:
    """Of those with one name, the one that is not a copy; None if that cannot be told."""
    in_own_folder = [
        entry for entry in entries if _spelling(entry.folder.name) == _spelling(entry.name)
    ]
    # An added dataset is in the folder of its name. A copy's name adds to its original's.
    written = [entry for entry in entries if not entry.added]
    first = [e for e in written if all(e.folder.name in other.folder.name for other in written)]
    for fitting in ([e for e in in_own_folder if e.folder.name == e.name], in_own_folder, first):
        if len(fitting) == 1:
            return fitting[0]
    return None


def _spelling(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _copy_notices(chosen: Entry | None, copies: list[Entry]) -> Iterator[Notice]:
    for stray in copies:
        unused = notices.MISNAMED_FOLDER if stray.added else notices.RIVAL_FOLDER
        kind = notices.STRAY_FOLDER if chosen else unused
        yield kind(folder=stray.folder, name=stray.name, count=len(copies))
