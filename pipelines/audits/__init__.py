"""The audit file: how each column of a printed theory table is recomputed, and why cells differ."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from strutcal.calibration.audit import Audit, AuditedCell, Cause, Ground, SetAside, compare_cells
from strutcal.calibration.formula.binding import compute
from strutcal.data import units
from strutcal.data.checks.cells import SourceCells
from strutcal.data.documents import Document, Section
from strutcal.data.store.access import open_printed, open_table
from strutcal.data.table import Erratum, Table

Causes = dict[tuple[int, str], tuple[Cause, str]]  # with the evidence, by row and column

FOLDER = Path(__file__).parent
_ERRATUM_CAUSES: dict[str, Cause] = {"scan": "scan", "author": "misprint", "unknown": "unknown"}


class KnownCause(Section):
    where: str
    column: str | None = None
    cause: Cause
    evidence: str


class Uncounted(Section):
    """Cells to count as unchecked. The kind `repeat` applies only to those that disagree."""

    where: str = "1"
    columns: tuple[str, ...] = ()  # all, unless given
    kind: Ground
    reason: str


class AuditPlan(Document):
    data: str
    tolerance: float
    accuracy: str
    let: dict[str, str] = {}  # noqa: RUF012
    columns: dict[str, str]
    causes: tuple[KnownCause, ...] = ()
    set_aside: tuple[Uncounted, ...] = ()


def run_audits() -> list[Audit]:
    return [run_audit(path.stem) for path in sorted(FOLDER.glob("*.toml"))]


def run_audit(name: str) -> Audit:
    """The cells as printed, against values computed from the table's corrected inputs."""
    plan = AuditPlan.read(FOLDER / f"{name}.toml")
    table = open_table(plan.data)
    printed = _without_stray_marks(open_printed(plan.data), table)

    @cache
    def rows(where: str) -> list[int]:
        holds = compute(where, table, let=plan.let).values
        return list(holds.index[holds == 1])

    causes = _causes(plan, table, rows)
    cells = [c for column in plan.columns for c in _cells(plan, column, table, printed, causes)]
    set_aside = []
    for rule in plan.set_aside:
        covered = set(product(rows(rule.where), rule.columns or plan.columns))
        taken = [
            cell
            for cell in cells
            if (cell.row, cell.column) in covered and not (cell.agrees and rule.kind == "repeat")
        ]
        set_aside.append(SetAside(rule.kind, rule.reason, tuple(taken)))
        cells = [cell for cell in cells if cell not in taken]
    return Audit(
        name=name,
        data=plan.data,
        title=table.title,
        source=table.source,
        tolerance=plan.tolerance,
        accuracy=plan.accuracy,
        cells=tuple(cells),
        agreeing=sum(cell.agrees for cell in cells),
        unchecked=len(plan.columns) * len(table.frame) - len(cells),
        set_aside=tuple(set_aside),
    )


def _cells(
    plan: AuditPlan, column: str, table: Table, printed: SourceCells, causes: Causes
) -> Iterator[AuditedCell]:
    computed = compute(plan.columns[column], table, let=plan.let)
    values = computed.values.to_numpy(float)
    if computed.unit and column in table.units:
        values = units.convert(values, computed.unit, table.units[column])
    deviations, agreements = compare_cells(
        printed.table.frame[column].to_numpy(float, na_value=np.nan),
        np.asarray(printed.rounding(column), dtype=np.float64),
        values,
        plan.tolerance,
    )
    labels, quantity = table.labels(), printed.descriptor.columns[column].meaning
    rows = zip(table.frame.index, printed.text(column), values, deviations, agreements, strict=True)
    for row, text, value, deviation, agrees in rows:
        if pd.notna(text) and not np.isnan(value):
            cause, evidence = (None, "") if agrees else causes.get((row, column), ("unknown", ""))
            off = None if np.isnan(deviation) else float(deviation)
            found = float(value), off, bool(agrees), cause, evidence
            yield AuditedCell(row, labels[row], column, text, *found, quantity)


def _causes(plan: AuditPlan, table: Table, rows: Callable[[str], list[int]]) -> Causes:
    """An erratum takes precedence over the plan's causes, and an earlier cause over a later."""
    causes: Causes = {}
    for known in reversed(plan.causes):
        cells = product(rows(known.where), [known.column] if known.column else plan.columns)
        causes |= dict.fromkeys(cells, (known.cause, known.evidence))
    errata = (erratum for erratum in table.errata if not _is_stray_mark(erratum))
    return causes | {(int(e.row), e.column): (_ERRATUM_CAUSES[e.slip], e.evidence) for e in errata}


def _without_stray_marks(printed: SourceCells, table: Table) -> SourceCells:
    frame = printed.frame.copy()
    for erratum in filter(_is_stray_mark, table.errata):
        figures = len(_digits(erratum.printed).lstrip("0"))
        frame.loc[int(erratum.row), erratum.column] = f"{erratum.corrected:#.{figures}g}"
    return replace(printed, frame=frame)


def _is_stray_mark(erratum: Erratum) -> bool:
    """The scan has every digit right, and only a point or a comma wrong."""
    printed, meant = (_digits(text).strip("0") for text in (erratum.printed, erratum.corrected))
    return erratum.slip == "scan" and printed == meant != ""


def _digits(number: object) -> str:
    return re.sub(r"\D", "", str(number))
