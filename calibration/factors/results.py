"""What a factor calculation found, in one shape for every method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from strutcal.calibration.factors import notices, wording
from strutcal.calibration.factors.records import (
    CurvePoint,
    Interval,
    LimitCheck,
    Predictive,
    Projection,
    Situation,
    Step,
    Subset,
)
from strutcal.calibration.fitting.records import LaboratoryScatter, ScatterLaw
from strutcal.data.notices import Notice
from strutcal.data.result import Noticed, Parts, plain

_ON_METHOD = (
    notices.BOOTSTRAP.code,
    notices.LIKELIHOOD_INTERVALS.code,
    notices.NO_CORRELATION.code,
)


class Outcomes:
    """The chief figures, for editors to see. A result has those that its method gives."""

    characteristic: float
    design: float
    gamma_M: float
    phi: float
    Omega: float
    beta: float
    limit: float


@dataclass(frozen=True, eq=False)
class FactorResult(Noticed, Outcomes):
    """A design value or factor with every figure behind it, as `result.phi` or `result["phi"]`."""

    method: str
    title: str  # the standard, its edition and the clause
    n: int
    finding: str
    headline: Step  # the one of `steps` that `interval`, `by_tests` and `subsets` speak of
    interval: Interval | None  # 95 %, by `interval_method`
    steps: tuple[Step, ...]
    by_tests: tuple[Projection, ...]  # rising in n, the actual number among them
    subsets: tuple[Subset, ...] = ()
    situations: tuple[Situation, ...] = ()  # FORM only
    curve: tuple[CurvePoint, ...] = ()  # FORM only
    notices: tuple[Notice, ...] = ()
    figures: Mapping[str, float] = field(default_factory=dict)  # the chief ones, by symbol
    predictive: Predictive | None = None  # None for a tolerance limit, or from too few tests
    intervals: Mapping[str, Interval] = field(default_factory=dict)  # `interval` first, by method
    sources: LaboratoryScatter | None = None
    scatter_law: ScatterLaw | None = None
    limit_check: LimitCheck | None = None  # of a tolerance limit or a characteristic value

    DETAIL: ClassVar[tuple[str, ...]] = ("steps", "other intervals", "more tests", "method notes")

    def __post_init__(self) -> None:
        for step in self.steps:
            vars(self).setdefault(step.symbol, step.value)

    @property
    def interval_method(self) -> str | None:
        """The bootstrap or the likelihood. No field, since a factor's JSON has its fit's key."""
        return next(iter(self.intervals), None)

    def __getitem__(self, symbol: str) -> float:
        return {step.symbol: step.value for step in self.steps}[symbol]

    def __contains__(self, symbol: object) -> bool:
        return any(step.symbol == symbol for step in self.steps)

    def to_dict(self) -> dict[str, Any]:
        symbols = {step.symbol: plain(step.value) for step in self.steps}
        return {"method": self.method, "n": self.n, **symbols, **super().to_dict()}

    def parts(self) -> Parts:
        on_method = [notice.message for notice in self.notices if notice.code in _ON_METHOD]
        return {
            "finding": self.finding,
            "predictive": wording.predictive(self.predictive, self.steps),
            "tails": wording.tails(self.predictive),
            "title": self.title,
            "basis": wording.basis(self.steps),
            "steps": wording.steps_table(self.steps),
            "unconfirmed": wording.UNCONFIRMED * any(not step.confirmed for step in self.steps),
            "intervals": wording.intervals(self.steps, self.interval_method),
            "other intervals": wording.other_intervals(
                self.intervals, self.interval_method, self.headline.symbol
            ),
            "situations": wording.situations(self.situations),
            "subsets": wording.subsets(self.subsets, self.headline.symbol),
            "more tests": wording.more_tests(self.by_tests, self.headline.symbol),
            "method notes": on_method,
            "notes": [note for note in self.notes if note not in on_method],
        }
