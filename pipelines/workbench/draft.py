"""The study that a browser tab edits: its keys, its files, its history and its results."""

import re
import shutil
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path, PureWindowsPath
from tempfile import mkdtemp
from typing import Any, Self, TypeVar
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.data.errors import InputError
from strutcal.data.files import user_path
from strutcal.data.reading.limits import check_size
from strutcal.data.store.access import open_table
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.layout import Entry
from strutcal.data.table import Table
from strutcal.pipelines.analyses import analyse
from strutcal.pipelines.context import Product, StudyContext
from strutcal.pipelines.selection import open_tests
from strutcal.pipelines.study import Study, built_in_studies

T = TypeVar("T")
Keys = dict[str, Any]  # of a study, which need not be complete or valid yet
Place = tuple[str | int, ...]  # of a value within them, as ("proposal", "phi")

ORIGIN = "The study"
_SOURCE = ("data", "query", "archive", "reading")
_RESULTS_KEPT = 8


@dataclass(frozen=True)
class Version:
    """A draft at one moment. Nothing in it is ever changed, so tabs and the history share it."""

    keys: Keys = field(default_factory=dict)
    name: str = ""
    folder: Path = field(default_factory=Path)
    is_uploaded: bool = False  # then its files are in `folder`, whatever paths the keys give
    published: Keys | None = None  # the keys before a correction replaced a published formula
    opened: tuple[Keys, bytes] | None = None  # the study file that it started from


@dataclass
class Draft:
    scratch: Path  # for uploads, until the server stops
    now: Version = field(default_factory=Version)
    history: tuple[Version, ...] = ()
    uncorrected: tuple[Keys, str] | None = None  # before a correction, and the formula after it
    step: int = 0
    _results: dict[str, Any] = field(default_factory=dict)

    @property
    def keys(self) -> Keys:
        return self.now.keys

    @property
    def has_tests(self) -> bool:
        return bool(self.get("data") or self.get("query"))

    @property
    def archive(self) -> Path | None:
        return self.now.folder / self.get("archive") if self.get("archive") else None

    @property
    def is_as_opened(self) -> bool:
        return self.now.opened is not None and self.now.opened[0] == self.keys

    def copy(self) -> Self:
        return replace(self, _results={})

    def get(self, *place: str | int) -> Any:
        value: Any = self.keys
        with suppress(LookupError, TypeError):
            for part in place:
                value = value[part]
            return value
        return None

    def set(self, place: Place, value: Any) -> None:
        """None removes the key, and any table that this leaves empty."""
        self.change(keys=_with(self.keys, place, value) or {})

    def change(self, **changes: Any) -> None:
        self.history, self.now = (*self.history, self.now), replace(self.now, **changes)

    def undo(self) -> None:
        if self.history:
            self.history, self.now = self.history[:-1], self.history[-1]

    def clear(self) -> None:
        self.change(**vars(Version()))
        self.step = 0

    def open(self, source: str) -> None:
        """A study, a dataset or a file, named as on the command line."""
        path = built_in_studies().get(source) or user_path(source).absolute()
        if path.suffix.lower() == ".toml":
            self._open_study(path, is_uploaded=False)
        elif path.is_file():
            data = path.name if path.suffix else path.as_posix()
            self.change(keys={"data": data}, name=path.stem, folder=path.parent)
        else:
            open_table(source)  # which says what is wrong with the name
            self.use_tests(source, data=source)

    def use_tests(self, name: str, **source: str) -> None:
        """Other tests. The user's own settings stay, but those of a worked example do not."""
        if self._is_example:
            self.change(**vars(Version(source, name)))
        else:
            kept = {k: v for k, v in self.keys.items() if k not in ("data", "query", "reading")}
            self.change(keys=kept | source, name=self.now.name if self.now.opened else name)

    def receive(self, uploads: Mapping[str, bytes]) -> None:
        """A file of tests, a study, or files that the study names."""
        received = {
            _file_name(name): content
            for upload in uploads.items()
            for name, content in _unpacked(*upload)
        }
        folder = Path(mkdtemp(dir=self.scratch))
        for path in filter(Path.is_file, self.files().values()):
            shutil.copyfile(path, folder / _file_name(path.name))
        for name, content in received.items():
            (folder / name).write_bytes(content)
        studies = [name for name in received if name.lower().endswith(".toml")]
        named = {_file_name(text) for text in self.files()}
        tests = [name for name in received if name not in named]
        if studies[1:] or (tests[1:] and not studies):
            raise InputError("Drop one file of tests, or one study with the files that it names.")
        if studies:
            self._open_study(folder / studies[0], is_uploaded=True)
            return
        archive = {"archive": self.archive.absolute().as_posix()} if self.archive else {}
        if tests:
            self.use_tests(Path(tests[0]).stem, data=tests[0])
        else:
            self.change()
        self.now = replace(self.now, keys=self.keys | archive, folder=folder, is_uploaded=True)

    def files(self) -> dict[str, Path]:
        """The files that the study names, by its text for them."""
        return {
            holder[key]: self.now.folder / self._path(holder[key])
            for holder, key in _file_keys(self.keys)
        }

    def context(self, keys: Keys, only: Product | None = None) -> StudyContext:
        keys = _renamed(keys, self._path)
        return StudyContext(Study.checked(keys, ORIGIN), self.now.name, self.now.folder, only=only)

    def table(self) -> Table:
        source = {key: self.keys[key] for key in _SOURCE if key in self.keys}
        context = self.context(source | {"formula": "none yet"})
        return self.remembered(("table", source), lambda: open_tests(context))

    def analysis(self, keys: Keys, progress: Progress, only: Product | None = None) -> Analysis:
        context = self.context(keys, only)
        if not context.study.published_table:  # which is opened together with the tests
            context = replace(context, table=self.table())
        return self.remembered((keys, only), lambda: analyse(context, progress))

    def remembered(self, inputs: object, compute: Callable[[], T]) -> T:
        """The result of the last call with these inputs, unless a file has changed since."""
        times = [path.stat().st_mtime_ns for path in self.files().values() if path.is_file()]
        key = repr((inputs, self.now.name, self.now.folder, times))
        result: T = self._results.pop(key) if key in self._results else compute()
        self._results = dict([*self._results.items(), (key, result)][-_RESULTS_KEPT:])
        return result

    def forget(self) -> None:
        """For when the archive has changed."""
        self._results = {}

    def study_file(self) -> bytes:
        """An unchanged study keeps its comments and its layout too."""
        if self.now.opened and self.is_as_opened:
            return self.now.opened[1]
        return Study.checked(self.keys, ORIGIN).to_toml().encode()

    def study_with_files(self) -> bytes:
        """A ZIP file, whose study runs wherever it is unpacked."""
        keys = _renamed(self.keys, _file_name)
        keys |= {"archive": self.archive.absolute().as_posix()} if self.archive else {}
        files = {_file_name(text): path for text, path in self.files().items()}
        if len(files) < len(set(self.files().values())):
            raise InputError("Two of the study's files have the same name. Rename one.")
        with ZipFile(packed := BytesIO(), "w", ZIP_DEFLATED) as package:
            package.writestr(f"{self.now.name}.toml", Study.checked(keys, ORIGIN).to_toml())
            for name, path in files.items():
                package.writestr(name, path.read_bytes())
        return packed.getvalue()

    @property
    def entry(self) -> Entry | None:
        """The dataset that holds the tests, if one does."""
        return Catalog(self.archive).get(self.get("data") or "")

    @property
    def _is_example(self) -> bool:
        return self.now.folder / f"{self.now.name}.toml" in built_in_studies().values()

    def _path(self, text: str) -> str:
        return _file_name(text) if self.now.is_uploaded else str(user_path(text))

    def _open_study(self, path: Path, *, is_uploaded: bool) -> None:
        keys = Study.read(path).model_dump(exclude_unset=True)
        archives = [holder.get("archive") for holder in (keys, *keys.get("variants", ()))]
        if is_uploaded and any(re.match(r"[\\/]{2}", str(archive)) for archive in archives):
            raise InputError(
                f"{path} names an archive on another computer, which a dropped study may not open. "
                "Remove its key archive, and give that folder under “Archive”."
            )
        version = Version(
            keys, path.stem, path.parent, is_uploaded, opened=(keys, path.read_bytes())
        )
        self.change(**vars(version))
        is_complete = all(map(Path.is_file, self.files().values()))
        self.step = 0 if not is_complete else 2 if "formula" in keys or "models" in keys else 3


def _with(holder: Any, place: Place, value: Any) -> Any:
    if not place:
        return value
    items = dict(enumerate(holder)) if isinstance(holder, list | tuple) else dict(holder or {})
    items[place[0]] = _with(items.get(place[0]), place[1:], value)
    if items[place[0]] is None:
        del items[place[0]]
    return ([*items.values()] if isinstance(place[0], int) else items) or None


def _unpacked(name: str, content: bytes) -> list[tuple[str, bytes]]:
    if not name.lower().endswith(".zip"):
        return [(name, content)]
    try:
        with ZipFile(BytesIO(content)) as package:
            members = [member for member in package.infolist() if not member.is_dir()]
            check_size(sum(member.file_size for member in members))
            return [(member.filename, package.read(member)) for member in members]
    except (BadZipFile, InputError, RuntimeError, zlib.error) as error:
        raise InputError(f"Cannot unpack {name}. Drop the files that it holds.") from error


def _file_keys(keys: Keys) -> list[tuple[Keys, str]]:
    """Where a study names files. A dataset's name has no ending and no folder."""
    return [
        (holder, key)
        for holder in (keys, *keys.get("variants", ()))
        for key in ("data", "published_table")
        if re.search(r"[./\\]", str(holder.get(key) or ""))
    ]


def _renamed(keys: Keys, rename: Callable[[str], str]) -> Keys:
    keys = deepcopy(keys)
    for holder, key in _file_keys(keys):
        holder[key] = rename(holder[key])
    return keys


def _file_name(text: str) -> str:
    """The last part of a path, as a name that any file system accepts, with an ending."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]|^~', "_", PureWindowsPath(text).name).strip(". ") or "tests"
    return name if Path(name).suffix else f"{name}.txt"
