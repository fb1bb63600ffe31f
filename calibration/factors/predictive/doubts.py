"""Where the tests speak against a design value: by their law, or by failing below it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import bdtrc, ndtri

from strutcal.calibration.arrays import Mask
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.records import Predictive
from strutcal.calibration.factors.sample import Sample
from strutcal.data.notices import Notice
from strutcal.data.rounding import figure

_FAR_SHORT = 0.3  # of the target, in β
_MUCH_HIGHER = 1.05
_TOO_MANY, _TOO_LOW = 0.05, 0.02  # chances


def of_shortfall(found: Predictive, own: float, given: float | None) -> Iterator[Notice]:
    chances = {"chance": 100 * found.shortfall, "target": 100 * found.target}
    value = found.figures[found.symbol]
    if np.isnan(value):
        yield notices.NO_PREDICTIVE_FIGURE(symbol="φ" if found.symbol == "phi" else "design value")
    elif ndtri(found.shortfall) - ndtri(found.target) > _FAR_SHORT:
        kind = notices.PHI_FALLS_SHORT if found.symbol == "phi" else notices.DESIGN_FALLS_SHORT
        yield kind(value=value, used=given or own, **chances)
    if value > _MUCH_HIGHER * own:
        yield notices.ABOVE_THE_STANDARD()


@dataclass(frozen=True, eq=False)
class Below:
    """The tests that failed under a design value."""

    what: str
    tests: Mask
    lowest: float = np.nan

    @classmethod
    def of(cls, sample: Sample, designs: Mapping[str, float]) -> Self | None:
        """Of the design value that has most under it; the first, if they have the same."""
        failures = np.where(sample.errors.censored, np.inf, sample.ratios)
        whose = max(designs, key=lambda whose: np.count_nonzero(failures < designs[whose]))
        tests = failures < designs[whose]
        what = f"{whose} design value of {figure(designs[whose], digits=3)}"
        return cls(what, tests, failures.min()) if tests.any() else None

    def notice(self, names: Sequence[str], target: float, chance_of_lowest: float = 1.0) -> Notice:
        """A large database is bound to have a few. Too many, or one too far below, is a warning."""
        n = len(self.tests)
        few = bdtrc(len(names) - 1, n, target) > _TOO_MANY and n * chance_of_lowest > _TOO_LOW
        kind = notices.FEW_BELOW_DESIGN if few else notices.BELOW_DESIGN
        return kind(what=self.what, tests=names, n=n, expected=n * target)
