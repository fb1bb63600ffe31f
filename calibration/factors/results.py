"""The result of a factor calculation, which has the same form for every method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from strutcal.calibration.factors import notices, wording
from strutcal.calibration.factors.methods.base import DesignMethod, FactorMethod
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
from strutcal.calibration.factors.samples.binding import BoundSample
from strutcal.calibration.factors.symbols import Role
from strutcal.calibration.fitting.notices import SUGGEST_LAB
from strutcal.calibration.fitting.records import LaboratoryScatter, ScatterLaw
from strutcal.data.notices import Notice
from strutcal.data.result import NOT_IN_JSON, Noticed, Parts, plain

# These say what the factor applies to, or why something is missing. Other notes are detail.
_MAIN_NOTES = {
    kind.code
    for kind in (
        *(notices.FITTED, notices.FITTED_SCALE, notices.AS_READ, notices.FIT_ONLY),
        *(notices.GROUPS_UNUSED, notices.TOO_FEW_FOR_INTERVAL, notices.NO_INTERVAL),
        *(notices.RESISTANCE_GIVEN, notices.PREDICTIVE_OF_TESTS, notices.NO_PREDICTIVE_RESULT),
        *(notices.ABOVE_THE_STANDARD, notices.NO_APPROVAL, SUGGEST_LAB),
    )
}


class Outcomes:
    """The main results, declared for editors. A result has those that its method gives."""

    characteristic: float
    design: float
    gamma_M: float
    phi: float
    Omega: float
    beta: float
    limit: float


@dataclass(frozen=True, eq=False)
class FactorResult(Noticed, Outcomes):
    """A design value or factor, with every step of its calculation.

    Each step's value is available by its symbol, as ``result.phi`` or ``result["V_P"]``.

    Attributes
    ----------
    method : str
        The method's name, as it was given.
    title : str
        The standard, its edition and the clause.
    n : int
        The number of tests.
    finding : str
        The result in a sentence.
    headline : Step
        The main result, to which `interval`, `by_tests` and `subsets` refer.
    interval : tuple of float or None
        Its 95 % interval, by `interval_method`.
    steps : tuple of Step
        Each value of the calculation, with its symbol, meaning and source.
    by_tests : tuple of Projection
        The main result for the actual and for larger numbers of tests.
    subsets : tuple of Subset
        The main result for each subset, if ``group`` was given.
    situations : tuple of Situation
        For FORM, the result in each design situation.
    curve : tuple of CurvePoint
        For FORM, the reliability index against the resistance factor.
    notices : tuple of Notice
        Warnings and notes, each with a stable code.
    figures : dict of str to float
        The method's results by symbol, such as ``phi`` and ``Omega``.
    predictive : Predictive or None
        The same results from the predictive distribution of a new specimen. None for a tolerance
        limit, or if there are too few tests.
    intervals : dict of str to tuple of float
        The main result's interval by each method that applies, `interval` first.
    sources : LaboratoryScatter or None
        The scatter between and within laboratories, if ``lab`` was given.
    scatter_law : ScatterLaw or None
        How the scatter depends on an input, if ``scatter`` was given.
    limit_check : LimitCheck or None
        The check of a tolerance limit or a characteristic value against the tests.

    Notes
    -----
    The standard's values treat the tests as independent failures. The predictive values also allow
    for laboratories, censored tests, a scatter law and fitted coefficients.
    """

    method: str
    title: str
    n: int
    finding: str
    headline: Step
    interval: Interval | None
    steps: tuple[Step, ...]
    by_tests: tuple[Projection, ...]
    subsets: tuple[Subset, ...] = ()
    situations: tuple[Situation, ...] = ()
    curve: tuple[CurvePoint, ...] = ()
    notices: tuple[Notice, ...] = ()
    figures: Mapping[str, float] = field(default_factory=dict)
    predictive: Predictive | None = None
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    sources: LaboratoryScatter | None = None
    scatter_law: ScatterLaw | None = None
    limit_check: LimitCheck | None = None
    procedure: FactorMethod = field(kw_only=True, repr=False, metadata=NOT_IN_JSON)
    tests: BoundSample = field(kw_only=True, repr=False, metadata=NOT_IN_JSON)

    DETAIL: ClassVar[tuple[str, ...]] = (
        "tails",
        "steps",
        "other intervals",
        "more tests",
        "method notes",
    )

    def __post_init__(self) -> None:
        for step in self.steps:
            vars(self).setdefault(step.symbol, step.value)

    @property
    def interval_method(self) -> str | None:
        """How `interval` was found: ``"bootstrap"`` or ``"likelihood"``."""
        return next(iter(self.intervals), None)

    def __getitem__(self, symbol: str) -> float:
        return {step.symbol: step.value for step in self.steps}[symbol]

    def __contains__(self, symbol: object) -> bool:
        return any(step.symbol == symbol for step in self.steps)

    def to_dict(self) -> dict[str, Any]:
        symbols = {step.symbol: plain(step.value) for step in self.steps}
        return {"method": self.method, "n": self.n, **symbols, **super().to_dict()}

    def parts(self) -> Parts:
        method = self.procedure
        equation = method.predictive_equation() if isinstance(method, DesignMethod) else None
        main_notes = {notice.message for notice in self.notices if notice.code in _MAIN_NOTES}
        return {
            "finding": self.finding,
            "predictive": wording.predictive(self.predictive, self.steps, equation),
            "tails": wording.tails(self.predictive),
            "title": self.title,
            "basis": wording.basis(self.steps, method.symbols_with(Role.BASIC)),
            "steps": wording.steps_table(self.steps),
            "unconfirmed": None if all(s.confirmed for s in self.steps) else wording.UNCONFIRMED,
            "intervals": wording.intervals(self.steps, self.interval_method),
            "other intervals": wording.other_intervals(
                self.intervals, self.interval_method, self.headline.symbol
            ),
            "situations": wording.situations(self.situations),
            "subsets": wording.subsets(self.subsets, self.headline.symbol),
            "more tests": wording.more_tests(self.by_tests, self.headline.symbol),
            "method notes": [note for note in self.notes if note not in main_notes],
            "notes": [note for note in self.notes if note in main_notes],
        }
