"""Telling an archive's datasets from the copies that people and sync programs leave beside them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from strutcal.data.errors import InputError
from strutcal.data.files import is_descriptor
from strutcal.data.notices import Notice
from strutcal.data.store import notices
from strutcal.data.store.changes import UNFINISHED
from strutcal.data.store.layout import (
    NAME,
    SET_ASIDE,
    Entry,
    checked_as,
    folded,
    is_original,
    names_in,
)

_OURS = re.compile(r"\.(toml|original|snapshot|parquet)\b")


@dataclass
class Survey:
    """By folded name: the datasets, and a notice of each thing that was not taken for one."""

    entries: dict[str, Entry] = field(default_factory=dict)
    strays: dict[str, list[Notice]] = field(default_factory=lambda: defaultdict(list))


def survey(root: Path) -> Survey:
    found, claims = Survey(), defaultdict(list)
    for folder in (root / name for name in names_in(root) if not name.startswith(".")):
        for entry in _entries_in(folder):
            claims[folded(entry.name)].append(entry)
        if (work := folder / f"{UNFINISHED}{folder.name}").name in names_in(folder):
            found.strays[folded(folder.name)].append(notices.UNFINISHED_CHANGE(folder=work))
    for name, entries in claims.items():
        if chosen := _the_dataset(entries):
            found.entries[name] = chosen
        found.strays[name] += _about_copies(chosen, [e for e in entries if e != chosen])
    return found


def stray_files(entry: Entry) -> Iterator[Notice]:
    """What looks like copies of this dataset's files. They are only ever named."""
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
    if path == entry.descriptor or SET_ASIDE.search(path.name):
        return False
    if not entry.added:  # one folder holds many transcriptions, such as beams and beams-2
        is_ours = path.suffix in (".csv", ".parquet", ".toml")
        if not is_ours or NAME.fullmatch(path.stem) or path.stem == entry.name:
            return False
    elif not _OURS.search(path.name):
        return False
    if path.suffix == ".parquet" and ".original" not in path.name:  # or else an export
        return not NAME.fullmatch(path.stem)
    if path.suffix == ".toml" and NAME.fullmatch(path.stem) and path.with_suffix(".csv").exists():
        return False  # a transcription
    return path.suffix != ".toml" or is_descriptor(path)


def _the_dataset(entries: list[Entry]) -> Entry | None:
    """Of those with one name, the one that is not a copy; None if that cannot be told."""
    at_home = [entry for entry in entries if _spelling(entry.folder.name) == _spelling(entry.name)]
    # An added dataset is in the folder of its name. A copy's name adds to its original's.
    written = [entry for entry in entries if not entry.added]
    first = [e for e in written if all(e.folder.name in other.folder.name for other in written)]
    for fitting in ([e for e in at_home if e.folder.name == e.name], at_home, first):
        if len(fitting) == 1:
            return fitting[0]
    return None


def _spelling(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _about_copies(chosen: Entry | None, copies: list[Entry]) -> Iterator[Notice]:
    for copy in copies:
        unused = notices.MISNAMED_FOLDER if copy.added else notices.RIVAL_FOLDER
        kind = notices.STRAY_FOLDER if chosen else unused
        yield kind(folder=copy.folder, name=copy.name, count=len(copies))
