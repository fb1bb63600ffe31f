"""Checking described datasets from their sources, and storing those that pass."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from strutcal.data.checks.cells import SourceCells
from strutcal.data.checks.expectations import CheckRule, broken_rows
from strutcal.data.checks.findings import AppliedErratum, CheckReport, DatasetCheck, Finding
from strutcal.data.checks.rules import rules_of
from strutcal.data.errors import InputError
from strutcal.data.facsimile import Facsimile
from strutcal.data.schema.descriptor import Descriptor
from strutcal.data.schema.parquet import read_metadata, write_parquet
from strutcal.data.store.catalog import Catalog
from strutcal.data.store.layout import Entry, checked_as, fingerprint
from strutcal.data.store.sources import printed_cells
from strutcal.data.table import Table

_MAX_ROWS = 200  # failures listed for one rule; the rest are counted


@dataclass
class Validation:
    """The state of one dataset's check."""

    entry: Entry
    cells: SourceCells | None = None  # after errata; None if the sources could not be read
    provenance: dict[str, Any] = field(default_factory=dict)
    rules: list[CheckRule] = field(default_factory=list)
    failures: list[Finding] = field(default_factory=list)

    @property
    def table(self) -> Table:
        """The checked table. Raises `CheckError` if it failed."""
        CheckReport((), tuple(self.failures)).require_ok()
        assert self.cells
        return self.cells.table

    @property
    def screened(self) -> Table | None:
        """An added table, for screening. If the descriptor has no key, it has the reader's."""
        if not self.cells or self.cells.transcribed:
            return None
        table, descriptor = self.cells.table, self.cells.descriptor
        if descriptor.table:  # it was read from a document
            table = replace(
                table, caution=descriptor.caution, facsimile=Facsimile(descriptor.table)
            )
        with suppress(InputError):
            return replace(table, key=table.key or tuple(read_metadata(self.entry.snapshot)["key"]))
        return table

    def store(self, path: Path) -> None:
        table = self.table
        write_parquet(table, path, {**self.provenance, "digest": table.digest()})

    def refresh(self) -> None:
        """Bring a user's Parquet up to date. The installed package is never written to."""
        parquet = self.entry.parquet
        may_overwrite = self.entry.added or not parquet.exists() or checked_as(parquet)
        if may_overwrite and not (self.failures or self.entry.built_in):
            with suppress(InputError):  # a read-only archive still opens
                self.store(parquet)

    def summary(self) -> DatasetCheck:
        if not (cells := self.cells):
            return DatasetCheck(self.entry.name, ok=False)
        return DatasetCheck(
            name=cells.name,
            ok=not self.failures,
            **cells.descriptor.model_dump(include={"title", "source", "table", "page", "kind"}),
            rows=len(cells.frame),
            checks=len(self.rules),
            errata=tuple(
                AppliedErratum(label=cells.labels[erratum.row], **erratum.model_dump())
                for erratum in cells.errata
            ),
        )


def validate(entries: Iterable[Entry], catalog: Catalog) -> list[Validation]:
    """Check these datasets together. One that is broken does not stop the others."""

    @cache
    def corrected(entry: Entry) -> tuple[SourceCells, list[Finding]]:
        return printed_cells(entry).corrected()

    validations = [Validation(entry) for entry in entries]
    for validation in validations:
        entry = validation.entry
        try:
            # Hashed before it is read, so that an edit made meanwhile is not passed as checked.
            validation.provenance = _provenance(entry, catalog)
            validation.cells, invalid_errata = corrected(entry)
            validation.failures += invalid_errata
            validation.rules = rules_of(validation.cells, lambda n: corrected(catalog[n])[0].table)
        except InputError as error:
            validation.failures.append(
                Finding(entry.name, None, None, str(error), code="unreadable-dataset")
            )
    broken = broken_rows(rule for validation in validations for rule in validation.rules)
    for validation in validations:
        if validation.cells:
            validation.failures += _failures(validation.cells, validation.rules, broken)
    return validations


def report_of(validations: list[Validation]) -> CheckReport:
    return CheckReport(
        datasets=tuple(validation.summary() for validation in validations),
        failures=tuple(failure for validation in validations for failure in validation.failures),
    )


def _provenance(entry: Entry, catalog: Catalog) -> dict[str, Any]:
    own = fingerprint([entry])
    descriptor = Descriptor.read(entry.descriptor)
    return {
        "sha256": own,
        "references": {name: fingerprint([catalog[name]]) for name in descriptor.referred},
        "descriptor": descriptor.model_dump(exclude_defaults=True, exclude={"errata", "notes"}),
    }


def _failures(
    cells: SourceCells, rules: list[CheckRule], broken: Mapping[CheckRule, list[int]]
) -> Iterator[Finding]:
    for rule in rules:
        rows = broken[rule]
        for row in rows[:_MAX_ROWS]:
            yield cells.finding(row, rule.column, rule.explain(row), rule.code)
        if rest := rows[_MAX_ROWS:]:
            message = f"{len(rest):,} more rows fail in the same way, from this one on."
            yield Finding(cells.name, rest[0], rule.column, message, code=rule.code)
