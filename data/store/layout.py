"""The names and hashes of a dataset's files."""

import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from strutcal.data.errors import InputError, listed
from strutcal.data.files import BACKUP_ENDING
from strutcal.data.schema.parquet import read_metadata

NAME = re.compile(r"[^\W_][\w-]{0,63}")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")


@dataclass(frozen=True)
class Entry:
    """A dataset's files, which are in its descriptor's folder and share its name."""

    descriptor: Path
    built_in: bool = False
    added: bool = False  # kept by `add`; or else a transcription, which its owner wrote

    @property
    def name(self) -> str:
        return self.descriptor.stem

    @property
    def folder(self) -> Path:
        return self.descriptor.parent

    @property
    def parquet(self) -> Path:
        return self.descriptor.with_suffix(".parquet")

    @property
    def snapshot(self) -> Path:
        return self.descriptor.with_suffix(".snapshot")

    def original_for(self, file: str | Path) -> Path:
        """The name under which such a file is kept."""
        ending = Path(BACKUP_ENDING.sub("", str(file))).suffix.lower()
        return self.descriptor.with_suffix(f".original{ending}")

    @property
    def original(self) -> Path | None:
        """The file that `add` kept, as the snapshot names it. A transcription has none."""
        if not self.added:
            return None
        if recorded := [name for name in self.as_added() if is_original(name, self.name)]:
            return self.folder / recorded[0]
        if len(found := self._could_be_original()) != 1:
            names = listed(path.name for path in found)
            raise InputError(
                f"{self.snapshot} is lost, so the file of {self.name} is not known. "
                + (f"Keep only one of {names} there." if found else "Add it again.")
            )
        return found[0]

    @property
    def cells(self) -> Path:
        return self.original or self.descriptor.with_suffix(".csv")

    def as_added(self) -> dict[str, str]:
        """The hash with which `add` wrote each source file, by name, as far as that is known."""
        record: dict[str, Any] = {}
        with suppress(InputError):
            record = read_metadata(self.snapshot)
        stamp = record.get("provenance", {})
        if "added" in stamp:
            return dict(stamp["added"])
        if "sha256" not in stamp:
            return {}
        # The first release recorded the file's hash, and mostly named the table after the file.
        named = self.original_for(record["name"])
        if not named.exists():
            same = (path for path in self._could_be_original() if sha256([path]) == stamp["sha256"])
            named = next(same, named)
        return {named.name: stamp["sha256"]} if named.exists() or "." in record["name"] else {}

    def _could_be_original(self) -> list[Path]:
        found = [self.folder / n for n in names_in(self.folder) if is_original(n, self.name)]
        return [path for path in found if path.suffix in _TABLE_ENDINGS]


def is_original(file_name: str, dataset: str) -> bool:
    """Whether `add` could have given this name to the dataset's file."""
    return bool(re.fullmatch(rf"{re.escape(dataset)}\.original(\.[^.]*)?", file_name))


def checked_as(parquet: Path) -> str | None:
    """The name of the dataset for which a check wrote this file. None for any other file."""
    with suppress(InputError):
        record = read_metadata(parquet)
        if "digest" in record.get("provenance", {}):
            return str(record["name"])
    return None


def names_in(folder: Path) -> list[str]:
    """The sorted names in a folder. Empty if the folder is missing or unreadable."""
    try:
        return sorted(os.listdir(folder))  # noqa: PTH208
    except OSError:
        return []


def folded(name: str) -> str:
    return name.casefold().replace("_", "-")


def fingerprint(entries: Iterable[Entry]) -> str:
    """The hash of all that these datasets are made from."""
    return sha256(path for entry in entries for path in (entry.descriptor, entry.cells))


def sha256(paths: Iterable[Path]) -> str:
    """One hash of the files' contents, whichever line endings they were checked out with."""
    digest = hashlib.sha256()
    for path in paths:
        try:
            # Latin-1 maps bytes to characters one to one, and text mode turns CRLF into LF.
            with path.open(encoding="latin-1") as file:
                own = hashlib.sha256()
                while chunk := file.read(1 << 20):
                    own.update(chunk.encode("latin-1"))
            digest.update(own.digest())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    return digest.hexdigest()
