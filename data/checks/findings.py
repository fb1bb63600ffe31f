"""The result of a check: its failures, warnings and notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from strutcal.data.errors import CheckError, counted
from strutcal.data.notices import Notice
from strutcal.data.result import NOT_IN_JSON, Block, Parts, Result, plain

_MAX_IN_AN_ERROR = 10


@dataclass(frozen=True)
class Finding:
    """A failure or a warning from a check. As text, it names the dataset, row and column.

    Attributes
    ----------
    dataset : str
        The name of the dataset or file.
    row : int or None
        The row, as a spreadsheet numbers it. If the finding concerns several, the first.
    column : str or None
        The column, if the finding concerns one.
    message : str
        What is wrong. The wording may change between releases.
    rows : tuple of int
        All the rows that a warning concerns.
    code : str
        The kind of finding, such as ``"repeated-test"``. It does not change between releases.
    """

    dataset: str
    row: int | None
    column: str | None
    message: str
    rows: tuple[int, ...] = ()
    code: str = ""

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
    """The result of `check`, `add` or `fetch`.

    Attributes
    ----------
    datasets : tuple of DatasetCheck
        For each dataset, its ``name``, whether it is ``ok``, its number of ``rows`` and of
        ``checks``, and the ``errata`` that were applied.
    failures : tuple of Finding
        The cells that break a rule of the descriptor. A dataset with a failure cannot be used.
    warnings : tuple of Finding
        The likely data errors that screening found. They do not prevent the dataset's use.
    notes : tuple of str
        The guesses made in reading a file, and where it was stored.

    Examples
    --------
    >>> import strutcal
    >>> report = strutcal.check("examples/shear-tests.csv")
    >>> report.ok, report.datasets[0].rows, report.warnings
    (True, 48, ())
    """

    datasets: tuple[DatasetCheck, ...]
    failures: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    # The notes that need no action, and so are left out of the printed report.
    _unprinted: tuple[str, ...] = field(default=(), metadata=NOT_IN_JSON, repr=False, kw_only=True)

    @property
    def ok(self) -> bool:
        """True if there are no failures. There may still be warnings."""
        return not self.failures

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings with their codes, in the form that every other result gives them."""
        return tuple(Notice(warning.code, "warning", str(warning)) for warning in self.warnings)

    def require_ok(self) -> None:
        """Raise `CheckError`, naming the first failures, unless all checks passed."""
        if self.failures:
            lines = [f"  {failure}" for failure in self.failures[:_MAX_IN_AN_ERROR]]
            if rest := self.failures[_MAX_IN_AN_ERROR:]:
                lines.append(f"  … and {len(rest):,} more, which `strutcal check` lists.")
            raise CheckError("\n".join(["The data failed its checks.", *lines]))

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **super().to_dict(), "notices": plain(self.notices)}

    def parts(self) -> Parts:
        verdict = "All checks passed" if self.ok else counted(len(self.failures), "failure")
        if self.warnings:
            verdict += f", with {counted(len(self.warnings), 'warning')}"
        failures = [f"Failed: {failure}" for failure in self.failures]
        notes = [note for note in self.notes if note not in self._unprinted]
        if self._unprinted:
            notes.append("`strutcal show` prints the table, with notes on how it was interpreted.")
        return {"finding": [f"{verdict}.", failures], "table": self._scope(), "notes": noted(notes)}

    def _scope(self) -> Block:
        """What was checked: a sentence for one dataset, and a table for several."""
        if len(self.datasets) == 1:
            (only,) = self.datasets
            errata = f", after {counted(len(only.errata), 'correction')}" if only.errata else ""
            sentence = f"Checked {counted(only.rows, 'row')} of {only.name}{errata}."
            return sentence if only.checks else ""
        return pd.DataFrame(
            [
                (d.name, f"{d.rows:,}", d.checks, len(d.errata), "passed" if d.ok else "FAILED")
                for d in self.datasets
            ],
            columns=["dataset", "rows", "checks", "errata", "result"],
        )


def noted(notes: Sequence[str]) -> list[Block]:
    """The notes as one paragraph, a line each."""
    return ["\n".join(f"Note: {note}" for note in notes)] if notes else []
