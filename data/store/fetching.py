"""Bringing a public database into the user's archive, under the descriptor that strutcal holds."""

import dataclasses
import hashlib
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import pandas as pd

from strutcal.data.checks.findings import CheckReport
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.files import user_path
from strutcal.data.reading.limits import FILE_BYTES
from strutcal.data.schema.descriptor import Descriptor, Origin
from strutcal.data.store.adding import add_described, require_free
from strutcal.data.store.catalog import Catalog, public_descriptors
from strutcal.data.store.checking import check
from strutcal.data.store.download import download
from strutcal.data.store.layout import folded


def fetch(
    name: str | Path,
    *,
    source: str | Path | None = None,
    archive: str | Path | None = None,
    replace: bool = False,
) -> CheckReport:
    """Download a public database, verify its hash, check it and store it, as `add` would.

    `name` is one that `list` shows, or a descriptor file of your own with an `[origin]`.
    `source` is a copy on disk or another address, to be taken instead of the published one.
    """
    path = _descriptor_path(str(name))
    name, descriptor = path.stem, Descriptor.read(path)
    if not (origin := descriptor.origin):
        raise InputError(f"{path} has no [origin] with the url and the sha256 of its file.")
    is_there = not replace and _is_fetched(name, origin, Catalog(archive))
    if not is_there:
        require_free(name, archive, replace)
    notes = [f"Credit: {descriptor.citation}.", *descriptor.notes]
    notes += filter(None, [descriptor.caution])
    with TemporaryDirectory(prefix="strutcal-") as scratch:
        file = Path(scratch, name + PurePosixPath(urlsplit(origin.url).path).suffix)
        if source is not None or not is_there:
            _bring(name, origin, source, file)
        if is_there:
            report = check(name, archive=archive)
            notes.append(f"{name} is in the archive already. --replace stores it afresh.")
        else:
            report = add_described(file, name, path, archive=archive, replace=replace)
    return dataclasses.replace(report, notes=(*notes, *report.notes))


def public_databases(*, archive: str | Path | None = None) -> pd.DataFrame:
    """What `fetch` can bring, and whether it is in this archive."""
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
    """A user's own dataset of this name is not the database."""
    try:
        stored = Descriptor.read(catalog[name].descriptor).origin
    except InputError:
        return False
    return stored is not None and stored.sha256 == origin.sha256


def _bring(name: str, origin: Origin, source: str | Path | None, file: Path) -> None:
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
    """No more than the reader would take, which is enough to fail the hash."""
    try:
        with path.open("rb") as file:
            return file.read(min(path.stat().st_size, FILE_BYTES))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give --from a file.") from error
