"""What a check found."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from strutcal.data.errors import CheckError, counted
from strutcal.data.notices import Notice
from strutcal.data.result import Block, Parts, Result, plain

_MOST_IN_AN_ERROR = 10


@dataclass(frozen=True)
class Finding:
    """A failure or a warning. Its text names the dataset, the row and the column."""

    dataset: str
    row: int | None  # as a spreadsheet numbers it; the first, where rows are grouped
    column: str | None
    message: str
    rows: tuple[int, ...] = ()  # all of them, where rows are grouped
    code: str = ""  # stable, unlike the wording

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = None if self.column is None else f"column {self.column}"
        return f"{', '.join(filter(None, (self.dataset, row, column)))}: {self.message}"


@dataclass(frozen=True)
class AppliedErratum:
    """An erratum, with its row both numbered and named."""

    row: int
    label: str
    column: str
    printed: str
    corrected: float | str | None
    evidence: str
    slip: str


@dataclass(frozen=True)
class DatasetCheck:
    name: str
    ok: bool
    title: str = ""
    source: str = ""
    table: str = ""
    page: str = ""
    kind: str = "tests"
    rows: int = 0
    checks: int = 0  # rules, each applied to every row
    errata: tuple[AppliedErratum, ...] = ()


@dataclass(frozen=True, eq=False)
class CheckReport(Result):
    datasets: tuple[DatasetCheck, ...]
    failures: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()  # guesses made in reading a file, and where it was stored

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings, in the form that every other result gives them."""
        return tuple(Notice(warning.code, "warning", str(warning)) for warning in self.warnings)

    def require_ok(self) -> None:
        """Raise `CheckError`, naming the first failures, unless all checks passed."""
        if self.failures:
            lines = [f"  {failure}" for failure in self.failures[:_MOST_IN_AN_ERROR]]
            if rest := self.failures[_MOST_IN_AN_ERROR:]:
                lines.append(f"  … and {len(rest):,} more, which `strutcal check` lists.")
            raise CheckError("\n".join(["The data failed its checks.", *lines]))

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **super().to_dict(), "notices": plain(self.notices)}

    def parts(self) -> Parts:
        verdict = "All checks passed" if self.ok else counted(len(self.failures), "failure")
        if self.warnings:
            verdict += f", with {counted(len(self.warnings), 'warning')}"
        summary = pd.DataFrame(
            [
                (d.name, f"{d.rows:,}", d.checks, len(d.errata), "passed" if d.ok else "FAILED")
                for d in self.datasets
            ],
            columns=["dataset", "rows", "checks", "errata", "result"],
        )
        failures = [f"Failed: {failure}" for failure in self.failures]
        return {"finding": [f"{verdict}.", failures], "table": summary, "notes": noted(self.notes)}


def noted(notes: tuple[str, ...]) -> list[Block]:
    """The notes as one paragraph, a line each."""
    return ["\n".join(f"Note: {note}" for note in notes)] if notes else []
