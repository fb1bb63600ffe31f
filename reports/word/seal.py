"""How strutcal recognises a document of its own that nobody has edited, which it may replace."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

# The document's identifier, which ends in a hash of all its parts once it is sealed.
UNSEALED = "strutcal document format 1"
_SEAL = re.compile(rf"(?<=<dc:identifier>{UNSEALED}) [0-9a-f]{{64}}".encode())
_PROPERTIES = "docProps/core.xml"


def sealed(package: io.BytesIO) -> bytes:
    """The package with its hash, and without the time or the system on which it was zipped."""
    parts, result = _parts(package), io.BytesIO()
    end = b"</dc:identifier>"
    parts[_PROPERTIES] = parts[_PROPERTIES].replace(end, _seal(parts) + end)
    with zipfile.ZipFile(result, "w") as archive:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def is_unedited(path: Path) -> bool | None:
    """None for a file that strutcal did not write."""
    with suppress(zipfile.BadZipFile, zlib.error, RuntimeError):  # damaged or encrypted
        parts = _parts(path)
        if seal := _SEAL.search(properties := parts.get(_PROPERTIES, b"")):
            return seal[0] == _seal(parts | {_PROPERTIES: _SEAL.sub(b"", properties)})
    return None


def _parts(package: Path | io.BytesIO) -> dict[str, bytes]:
    with zipfile.ZipFile(package) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _seal(parts: Mapping[str, bytes]) -> bytes:
    digests = (name.encode() + sha256(parts[name]).digest() for name in sorted(parts))
    return b" " + sha256(b"".join(digests)).hexdigest().encode()
