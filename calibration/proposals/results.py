"""What `propose` returns."""

from dataclasses import dataclass
from typing import Any

from strutcal.calibration.formula.quantities import aliases
from strutcal.calibration.proposals import wording
from strutcal.calibration.proposals.records import ProposedRule
from strutcal.data.result import Noticed, Parts


@dataclass(frozen=True, eq=False)
class Proposal(ProposedRule, Noticed):
    """A rule ready for ballot, with its evidence."""

    DETAIL = ("calculation", "specimens", "bands", "factor")

    @property
    def finding(self) -> str:
        return wording.finding(self)

    def parts(self) -> Parts:
        return wording.parts(self)

    def to_dict(self) -> dict[str, Any]:
        keys: dict[str, Any] = super().to_dict() | {"finding": self.finding}
        for column, name in aliases(self.model).items():  # a script may know either name
            for ranges in (keys["limits"], keys["tested"]):
                if name in ranges:
                    ranges[column] = ranges[name]
        del keys["gamma_M" if self.phi else "phi"]
        return keys
