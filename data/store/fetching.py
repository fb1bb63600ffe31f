"""Fetching a public database into the user's archive: the only use of the network."""

import dataclasses
import hashlib
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import pandas as pd

from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.files import user_path
from strutcal.data.notices import with_hint, without_hint
from strutcal.data.reading.limits import FILE_BYTES
from strutcal.data.schema.descriptor import Descriptor, Origin
from strutcal.data.store.adding import add_described, require_free
from strutcal.data.store.catalog import Catalog, public_descriptors
from strutcal.data.store.checking import check
from strutcal.data.store.layout import folded

TIMEOUT = 30.0  # seconds of silence from the server
_CHUNK_BYTES = 1 << 16


def fetch(
    name: str | Path,
    *,
    source: str | Path | None = None,
    archive: str | Path | None = None,
    replace: bool = False,
) -> CheckReport:
    """Download a public database, check it, and store it in your archive.

    This is the only function that uses the network. The file must have the SHA-256 hash that its
    descriptor records, so every user gets the same data.

    Parameters
    ----------
    name : str or Path
        A public database, as `contents` lists it, or a descriptor of your own that has an
        ``[origin]`` table.
    source : str or Path, optional
        A copy of the file on disk, or another address, to use instead of the published address.
    archive : str or Path, optional
        The folder of your archive, as for `load`.
    replace : bool, default False
        Store the database again, even if the archive has it already.

    Returns
    -------
    CheckReport
        The failures and warnings. Its notes credit the compilers, and say how the file was
        interpreted.

    Raises
    ------
    InputError
        If the name is unknown, the download fails, or the file has another hash.

    Examples
    --------
    ``strutcal.fetch("punching-slabs-siburg")`` downloads a public database. This example needs
    no network, since it describes a file of its own and takes a copy from disk:

    >>> import hashlib, pathlib, tempfile
    >>> import strutcal
    >>> content = b"fy\\n355\\n362\\n"
    >>> with tempfile.TemporaryDirectory() as name:
    ...     folder = pathlib.Path(name)
    ...     _ = (folder / "copy.csv").write_bytes(content)
    ...     _ = (folder / "coupons.toml").write_text(f'''
    ...         origin.url = "https://example.org/coupons.csv"
    ...         origin.sha256 = "{hashlib.sha256(content).hexdigest()}"
    ...         columns.fy.unit = "MPa"
    ...     ''', encoding="utf-8")
    ...     report = strutcal.fetch(
    ...         folder / "coupons.toml", source=folder / "copy.csv", archive=folder / "archive"
    ...     )
    >>> report.ok, report.datasets[0].rows
    (True, 2)
    """
    path = _descriptor_path(str(name))
    name, descriptor = path.stem, Descriptor.read(path)
    if not (origin := descriptor.origin):
        raise InputError(f"{path} has no [origin] with the url and the sha256 of its file.")
    is_fetched = not replace and _is_fetched(name, origin, Catalog(archive))
    if not is_fetched:
        require_free(name, archive, replace)
    notes = [f"Credit: {descriptor.citation}.", *descriptor.notes]
    notes += filter(None, [descriptor.caution])
    with TemporaryDirectory(prefix="strutcal-") as scratch:
        file = Path(scratch, name + PurePosixPath(urlsplit(origin.url).path).suffix)
        if source is not None or not is_fetched:
            _get_verified(name, origin, source, file)
        if is_fetched:
            report = check(name, archive=archive)
            notes.append(with_hint(f"{name} is in the archive already.", "--replace renews it."))
        else:
            report = add_described(file, name, path, archive=archive, replace=replace)
    # A guess of the reader needs no action here: its hint names a flag that `fetch` does not take.
    guesses = (note for note in report.notes if without_hint(note) != note)
    return dataclasses.replace(
        report, notes=(*notes, *report.notes), _unprinted=(*descriptor.notes, *guesses)
    )


def public_databases(*, archive: str | Path | None = None) -> pd.DataFrame:
    """The databases that `fetch` knows, and whether each is in this archive."""
    catalog = Catalog(archive)
    described = {path.stem: Descriptor.read(path) for path in public_descriptors().values()}
    return pd.DataFrame(
        {
            "name": name,
            **descriptor.model_dump(include={"title", "source", "licence"}),
            **descriptor.origin.model_dump(),
            "fetched": _is_fetched(name, descriptor.origin, catalog),
        }
        for name, descriptor in described.items()
        if descriptor.origin
    )


def _descriptor_path(name: str) -> Path:
    public = public_descriptors()
    if name.lower().endswith(".toml"):
        return user_path(name)
    if found := public.get(folded(name)):
        return found
    hint = did_you_mean(name, public) or f" There are {listed(public, 20)}."
    raise InputError(f"There is no public database named {name}.{hint}")


def _is_fetched(name: str, origin: Origin, catalog: Catalog) -> bool:
    """Whether the archive has this database, and not a user's own dataset of the same name."""
    try:
        stored = Descriptor.read(catalog[name].descriptor).origin
    except InputError:
        return False
    return stored is not None and stored.sha256 == origin.sha256


def _get_verified(name: str, origin: Origin, source: str | Path | None, file: Path) -> None:
    """Put the published bytes in `file`, or raise `InputError`."""
    place = origin.url if source is None else str(source)
    if source is None or "://" in place:
        remedy = (
            f"With a copy of {origin.url} on disk, `strutcal fetch {name} --from FILE` takes it."
        )
        download(place, file, remedy)
    content = _read(file if file.exists() else user_path(place))
    # Git on Windows changes the line endings of a text file as it checks it out.
    unix = content.replace(b"\r\n", b"\n")
    for candidate in (content, unix, unix.replace(b"\n", b"\r\n")):
        if hashlib.sha256(candidate).hexdigest() == origin.sha256:
            file.write_bytes(candidate)
            return
    raise InputError(
        f"{place} is not the published file of {name}: its SHA-256 hash is "
        f"{hashlib.sha256(content).hexdigest()}, not {origin.sha256}. It may be cut short, saved "
        "again by a spreadsheet, or another version. Nothing was stored. Get a fresh copy, or "
        "keep this one as your own with `strutcal add`."
    )


def _read(path: Path) -> bytes:
    """The file's bytes, up to the reader's limit. A longer file then fails the hash."""
    try:
        with path.open("rb") as file:
            return file.read(min(path.stat().st_size, FILE_BYTES))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give --from a file.") from error


def download(url: str, file: Path, remedy: str) -> None:
    """Download to `file`. On failure, raises `InputError` with a message that ends in `remedy`."""
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"Cannot download {url}: give an http or https address, or a file's path.")
    from requests import exceptions

    try:
        _receive(url, file)
    except (OSError, ValueError) as error:
        match error:
            case exceptions.HTTPError(response=answer) if answer is not None:
                cause = f"the server answered {answer.status_code}"
            case exceptions.SSLError():
                cause = "no secure connection could be made; check the proxy and its certificate"
            case exceptions.Timeout():
                cause = f"the server was silent for {TIMEOUT:g} seconds"
            case exceptions.ChunkedEncodingError() | exceptions.ContentDecodingError():
                cause = "the download broke off; try again"
            case exceptions.ConnectionError():
                cause = "no connection to the server; check the network"
            case ValueError():
                cause = "it is not a valid address"
            case _:
                cause = str(error.strerror or error).rstrip(".")
        raise InputError(f"Cannot download {url}: {cause}. Nothing was stored. {remedy}") from error


def _receive(url: str, file: Path) -> None:
    import requests
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with (
        requests.get(url, stream=True, timeout=TIMEOUT) as answer,
        Progress(console=console, transient=True, disable=not console.is_terminal) as progress,
    ):
        answer.raise_for_status()
        length = answer.headers.get("Content-Length", "")
        task = progress.add_task("Downloading", total=int(length) if length.isdecimal() else None)
        with file.open("wb") as written:
            for chunk in answer.iter_content(_CHUNK_BYTES):
                written.write(chunk)
                progress.update(task, completed=answer.raw.tell())
