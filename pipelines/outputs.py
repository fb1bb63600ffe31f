"""The files of the main job: whether each is strutcal's own, and whether it is up to date.

Each carries a hash of its inputs, so the folder needs no record beside them.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from strutcal.data.errors import InputError, listed
from strutcal.data.files import output_path
from strutcal.data.schema.parquet import read_metadata
from strutcal.data.store import layout
from strutcal.data.store.catalog import Catalog
from strutcal.reports.files.folder import remove, replace_files

CHECKS, PARQUET, RESULTS, METRICS, PAGE = (
    "checks.json",
    "parquet",
    "results.json",
    "metrics.json",
    "index.html",
)
OWNER = "the main report"  # of its figures

_PAGE_MARK = b'<script type="application/json" id="drawing">'
_PAGE_INPUTS = re.compile(rb'<meta name="inputs" content="(\w+)">')
_KEYS = {CHECKS: {"format", "ok", "datasets"}, RESULTS: {"format", "studies", "audits"}}


@dataclass(frozen=True)
class Outputs:
    folder: Path
    figures: Path | None
    datasets: Catalog

    @cached_property
    def data_hash(self) -> str:
        """The hash of the inputs of the checks."""
        return _hash(version("strutcal"), *(f"{n} {h}" for n, h in self._fingerprints.items()))

    @cached_property
    def results_hash(self) -> str:
        """The hash of the datasets, studies, audits and papers."""
        plans = sorted(Path(__file__).parent.glob("*/*.toml"), key=Path.as_posix)
        return _hash(self.data_hash, layout.sha256(plans))

    def refuse_to_overwrite(self, names: list[str]) -> None:
        """Refuse, before any work, to overwrite a file that strutcal did not write."""
        paths = [self.folder / name for name in names if name != PARQUET]
        if PARQUET in names:
            paths += [self.folder / PARQUET / f"{name}.parquet" for name in self._fingerprints]
        if foreign := [
            p for p in map(output_path, paths) if _has_content(p) and _inputs(p) is None
        ]:
            raise InputError(
                f"The run would overwrite {listed(map(str, foreign))}, which strutcal did not "
                "write. Move what you want to keep, or choose another folder with --out."
            )

    def discard(self, *, only_stale: bool) -> None:
        for path, current in [*self._files()]:
            made_from = _inputs(self.folder / RESULTS if path.name == METRICS else path)
            if _inputs(path) is not None and not (only_stale and made_from == current):
                remove(path)
                if path.name == PAGE:
                    self._discard_figures()
        if not only_stale:
            self._discard_figures()
        with suppress(OSError):  # if it is not empty
            (self.folder / PARQUET).rmdir()

    @cached_property
    def _fingerprints(self) -> dict[str, str]:
        found = dict.fromkeys((entry.name for entry in self.datasets.entries), "unreadable")
        for entry in self.datasets.entries:
            with suppress(InputError):  # which the checks report
                found[entry.name] = layout.fingerprint([entry])
        return found

    def _files(self) -> Iterator[tuple[Path, str | None]]:
        """Each file that may exist, with the hash that it carries if it is up to date."""
        yield self.folder / CHECKS, self.data_hash
        yield from ((self.folder / name, self.results_hash) for name in (PAGE, METRICS, RESULTS))
        for path in self.folder.glob(f"{PARQUET}/*.parquet"):
            yield path, self._fingerprints.get(path.stem)

    def _discard_figures(self) -> None:
        for folder in filter(None, [self.figures, self.folder, *self.folder.glob("*/")]):
            replace_files(folder, OWNER, {})


def _hash(*texts: str) -> str:
    return sha256("\n".join(texts).encode()).hexdigest()


def _has_content(path: Path) -> bool:
    return path.is_file() and bool(path.stat().st_size)


def _inputs(path: Path) -> str | None:
    """The hash in one of strutcal's files, or "" if it has none. None for any other file."""
    with suppress(OSError, InputError, ValueError, LookupError, TypeError, AttributeError):
        if path.suffix == ".parquet":
            record = read_metadata(path)
            return str(record["provenance"]["sha256"]) if record["name"] == path.stem else None
        content = path.read_bytes()
        if path.name == PAGE:
            found = _PAGE_INPUTS.search(content)
            return None if _PAGE_MARK not in content else found[1].decode() if found else ""
        document: dict[str, Any] = json.loads(content)
        if path.name == METRICS:
            return "" if all("ratio_mean" in study for study in document.values()) else None
        return str(document.get("inputs", "")) if _KEYS[path.name] <= document.keys() else None
    return None
