"""Writing files atomically, and without overwriting a user's data."""

import errno
import glob
import os
import re
import stat
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PureWindowsPath

from strutcal.data.documents import Document, read_toml
from strutcal.data.errors import InputError

_DATASET_FILE = re.compile(r"(.+?)\.(toml|parquet|snapshot|csv|original(?:\.[^.]*)?)", re.I)
WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]", re.IGNORECASE)
_WINDOWS_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
BACKUP_ENDING = re.compile(r"\.previous(-\d+)?$")
_ON_WINDOWS = os.name == "nt"


def user_path(path: str | Path) -> Path:
    """The path with ~ expanded. Unlike `Path.expanduser`, it accepts the name ~$tests.xlsx."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def expanded(arguments: Iterable[str]) -> list[str]:
    """The arguments, with * and ? replaced by matching files, since Windows shells do not do it.

    A pattern does not repeat a file that is named already, so `first.csv *.csv` sets the order.
    """
    found: list[str] = []
    for argument in arguments:
        pattern = str(user_path(argument))
        if not {"*", "?"} & set(pattern.removeprefix("\\\\?\\")) or os.path.lexists(pattern):
            found.append(argument)
            continue
        # Brackets are common in file names, and ~$ starts the lock file of an open workbook.
        matches = map(Path, sorted(glob.glob(pattern.replace("[", "[[]"))))  # noqa: PTH207
        files = [path for path in matches if path.is_file() and not path.name.startswith("~$")]
        if not files:
            raise InputError(f"No file matches {argument}.")
        found += [str(f) for f in files if not any(_is_same_file(f, user_path(n)) for n in found)]
    return found


def output_path(
    path: str | Path, *, sources: Iterable[object] = (), only: type[Document] | None = None
) -> Path:
    """The path of an output file. Raises `InputError` if writing it would destroy data.

    It may not be one of its `sources` (of which only files count), or a file of any dataset. With
    `only`, an existing file must be a document of that type. A path that the operating system
    would reject is rejected here, before any work is done.
    """
    target = user_path(path)
    require_valid(target)
    if os.path.exists(target) and not stat.S_ISREG(mode := target.stat().st_mode):  # noqa: PTH110
        kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
        raise InputError(f"Cannot write {path}: it is {kind}. Name a file.")
    for source in sources:
        if isinstance(source, str | Path) and _is_same_file(user_path(source), target):
            raise InputError(
                f"Writing {path} would overwrite {source}, from which it is made. "
                "Choose another name."
            )
    if dataset := _dataset_of(Path(os.path.realpath(target))):
        raise InputError(
            f"Writing {path} would overwrite a file of the dataset {dataset}. Choose another name."
        )
    if only and os.path.isfile(target) and target.stat().st_size:  # noqa: PTH113
        try:
            only.read(target)
        except InputError as error:
            raise InputError(
                f"Writing {path} would overwrite a file that is not a {only.__name__.lower()}. "
                "Choose another name, or delete that file."
            ) from error
    return target


def require_valid(path: Path) -> None:
    """Raises `InputError` if the system allows no file or folder of this name."""
    cause = _windows_name_problem(PureWindowsPath(path)) if _ON_WINDOWS else None
    try:
        if not cause:
            path.stat()
    except FileNotFoundError:
        pass
    except OSError as error:
        cause = "a part of it is a file" if error.errno == errno.ENOTDIR else error.strerror
    except ValueError:
        cause = "it holds a character that no name can have"
    if cause:
        raise InputError(f"Cannot write {path}: {cause}. Choose another name.")


def _windows_name_problem(path: PureWindowsPath) -> str | None:
    """Why Windows forbids this name. Some such names silently write to a device."""
    for name in path.parts[bool(path.anchor) :]:
        if WINDOWS_DEVICE.fullmatch(device := name.partition(".")[0].rstrip()):
            return f"Windows reserves the name {device} for a device"
        if forbidden := _WINDOWS_FORBIDDEN.search(name):
            return f"Windows allows no {forbidden[0]!r} in a name"
        if name != ".." and name.endswith((".", " ")):
            return "Windows allows no name that ends in a full stop or a space"
    return None


def is_descriptor(path: Path) -> bool:
    """Whether this TOML file is a descriptor, and not a study. An unreadable one counts."""
    try:
        keys = read_toml(path).keys()
    except InputError:
        return os.path.isfile(path)  # noqa: PTH113 (unlike Path, it takes any text)
    return "columns" in keys or not keys & {"data", "query"}


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _dataset_of(path: Path) -> str | None:
    """The dataset that owns this file, judged by the files beside it, in any archive."""
    if not (parts := _DATASET_FILE.fullmatch(path.name)):
        return None
    name, ending = parts[1], parts[2].lower()
    if os.path.lexists(path.with_name(f"{name}.snapshot")):  # added, and so without NAME.csv
        return None if ending == "csv" else name
    has_cells = ending.startswith("original") or os.path.lexists(path.with_name(f"{name}.csv"))
    return name if has_cells and is_descriptor(path.with_name(f"{name}.toml")) else None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, renamed to `path` once it is wholly written."""
    temporary = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def setting_aside(path: Path) -> Iterator[Path]:
    """Rename a file that is about to be overwritten, and yield its new name. Undone on failure."""
    try:
        kept = back_up(path)
    except OSError as error:
        raise _cannot_write(path, error) from error
    try:
        yield kept
    finally:
        if not os.path.lexists(path):
            kept.rename(path)


def back_up(path: Path) -> Path:
    """Rename a file that must not be lost to its backup name, and return that."""
    return path.rename(backup_name(path))


def backup_name(path: Path) -> Path:
    """The first free name of the kind NAME.toml.previous."""
    endings = (f"-{number}" if number > 1 else "" for number in count(1))
    names = (path.with_name(f"{path.name}.previous{ending}") for ending in endings)
    return next(name for name in names if not os.path.lexists(name))


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. "
        "Close it if it is open in another program, or choose another place."
    )


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with LF line ends, so that the bytes are the same on every platform."""
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode("utf-8"))
