"""A printed table of theoretical values, compared cell by cell with a recalculation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.data.errors import counted
from strutcal.data.result import Parts, Result
from strutcal.data.rounding import figure

Cause = Literal["scan", "approximation", "misprint", "unknown"]
Ground = Literal["assumed", "judgement", "repeat"]


@dataclass(frozen=True)
class AuditedCell:
    row: int
    label: str
    column: str
    printed: str
    recomputed: float
    deviation: float | None  # printed ÷ recomputed − 1; None where the print is not a number
    agrees: bool
    cause: Cause | None  # None where it agrees
    evidence: str
    quantity: str = ""  # what the column holds, in words


@dataclass(frozen=True)
class SetAside:
    """Cells that were recomputed, but are not counted: assumed, judged or repeated."""

    kind: Ground
    reason: str
    cells: tuple[AuditedCell, ...]

    @property
    def count(self) -> int:
        return len(self.cells)


@dataclass(frozen=True, eq=False)
class Audit(Result):
    name: str
    data: str
    title: str
    source: str
    tolerance: float  # the paper's own accuracy, relative, beyond the printed rounding
    accuracy: str  # why that is its accuracy
    cells: tuple[AuditedCell, ...]  # those that count
    agreeing: int
    unchecked: int  # cells that are not counted, are empty, or have a missing input
    set_aside: tuple[SetAside, ...] = ()

    @property
    def disagreeing(self) -> list[AuditedCell]:
        return [cell for cell in self.cells if not cell.agrees]

    def parts(self) -> Parts:
        finding = (
            f"{self.title}: {self.agreeing} of {len(self.cells)} cells agree, within their "
            f"rounding and {100 * self.tolerance:g} %; {self.unchecked} are not checked."
        )
        table = pd.DataFrame(
            {
                "row": cell.label,
                "quantity": cell.quantity or cell.column,
                "printed": cell.printed,
                "recomputed": figure(cell.recomputed, digits=5),
                "likely cause": cell.cause,
            }
            for cell in self.disagreeing
        )
        aside = [f"{counted(s.count, 'value')} not counted. {s.reason}" for s in self.set_aside]
        return {"finding": finding, "table": table, "set_aside": aside}


def compare_cells(
    printed: Array, rounding: Array, recomputed: Array, tolerance: float
) -> tuple[Array, Mask]:
    """Each cell's relative deviation, and whether rounding and the tolerance cover it."""
    allowed = (rounding + tolerance * np.abs(recomputed)) * (1 + 1e-9)  # a tie is no deviation
    with np.errstate(all="ignore"):
        deviation = np.where(recomputed != 0, printed / recomputed - 1, np.nan)
    return deviation, np.abs(printed - recomputed) <= allowed
