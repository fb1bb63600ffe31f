"""Where datasets are: the built-in archive and the user's, each a folder of folders."""

import os
from copy import copy
from pathlib import Path
from typing import Self

from platformdirs import user_data_path

from strutcal.data.errors import InputError, did_you_mean
from strutcal.data.files import require_valid, user_path
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted
from strutcal.data.store.changes import settle_archive
from strutcal.data.store.layout import Entry, folded
from strutcal.data.store.survey import Survey, stray_files, survey

BUILT_IN = Path(__file__).parents[1] / "archive"
PUBLIC = BUILT_IN / "public"  # descriptors alone: `fetch` brings their tables


class Catalog:
    """The datasets by name. Letter case, and - against _, make no difference to a name."""

    def __init__(self, archive: str | Path | None = None, *, built_in_only: bool = False) -> None:
        named = None if built_in_only else _named_archive(archive)
        self.archive = named or default_archive()
        self.is_named = named is not None
        self._own = Survey()
        if not built_in_only:
            settle_archive(self.archive)
            self._own = survey(self.archive)
        # The later wins, so a user's dataset outlives a new built-in one of its name.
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
        narrowed = copy(self)
        narrowed._entries = {name: e for name, e in self._entries.items() if name in names}
        narrowed._own = Survey()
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
            return f" It is a public database: `{self.fetch_command(descriptor.stem)}` brings it."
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


def default_archive() -> Path:
    # A folder of its own, since Windows keeps the cache in the same place.
    return user_data_path("strutcal", appauthor=False) / "archive"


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
