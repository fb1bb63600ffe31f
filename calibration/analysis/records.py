"""The parts of an analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.categories.splitting import Value
from strutcal.calibration.factors.records import LimitCheck, Predictive, Step, Subset
from strutcal.calibration.factors.results import FactorResult, Outcomes
from strutcal.calibration.fitting.inference.prediction import NewSpecimens
from strutcal.calibration.fitting.records import (
    Estimate,
    JointTest,
    LaboratoryScatter,
    Ratio,
    ScatterLaw,
)
from strutcal.calibration.fitting.results import Comparison, FitResult, Ranked
from strutcal.calibration.formula.quantities import quantities
from strutcal.calibration.proposals import Proposal
from strutcal.data.result import NOT_IN_JSON


@dataclass(frozen=True)
class Exclusion:
    reason: str
    specimens: tuple[str, ...]
    rows: tuple[int, ...]
    condition: str = ""  # the study's `where`, for the rows that lie outside it


@dataclass(frozen=True)
class Variant:
    """The refit with some keys changed. Those of one `series` differ in the number `at`."""

    label: str
    series: str | None
    at: float | None
    fit: FitResult


@dataclass(frozen=True)
class Factor:
    label: str
    result: FactorResult
    fit: FitResult | None = field(metadata=NOT_IN_JSON)  # None for a single property


@dataclass(frozen=True)
class Provenance:
    study: Mapping[str, Any]  # the keys of the study file
    data: str
    data_sha256: str
    seed: int
    versions: Mapping[str, str]
    study_toml: str = field(metadata=NOT_IN_JSON)
    command: str | Sequence[str] | None = field(metadata=NOT_IN_JSON)  # a text, or its words


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """The results for all the tests of a study, or for one category of them."""

    title: str
    fit: FitResult | None
    comparison: Comparison | None
    factors: tuple[Factor, ...]
    proposal: Proposal | None = None
    category: Mapping[str, Value] = field(default_factory=dict)  # by expression
    shared: Mapping[str, Estimate] = field(default_factory=dict)  # among all categories
    published_factors: Mapping[str, float] = field(default_factory=dict)  # for a category
    selected: int = field(default=0, metadata=NOT_IN_JSON)  # rows, whether or not they were usable

    @property
    def leading_fit(self) -> FitResult | None:
        """The refit; or else the best model's fit; or else that of the first factor."""
        if self.fit:
            return self.fit
        if self.comparison:
            return self.comparison.models[0].fit
        return self.factors[0].fit if self.factors else None

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The leading fit's coefficients, with any that are shared between categories."""
        fit = self.leading_fit
        if not fit:
            return {}
        fixed = {name: c for name, c in self.shared.items() if name in fit.model.fixed}
        return {**fit.coefficients, **fixed}

    @property
    def count(self) -> int:
        result = self.leading_fit or (self.factors[0].result if self.factors else None)
        return result.n if result else self.selected

    @cached_property
    def tested(self) -> dict[str, tuple[float, float]]:
        """The range of each input, the named pure numbers first."""
        found = quantities(self.leading_fit.model) if self.leading_fit else ()
        in_order = sorted(
            (q for q in found if q.is_numeric), key=lambda quantity: quantity.unit != "1"
        )
        return {q.name: (float(q.values.min()), float(q.values.max())) for q in in_order}


class Attributes(Outcomes):
    """The attributes that an analysis copies from its results, declared for editors to see."""

    # Of the refit, the best model of a comparison, or the fit behind a factor.
    formula: str
    n: int
    scatter: float | None
    coefficients: Mapping[str, Estimate]
    correlations: Mapping[str, Mapping[str, float]]
    ratio: Ratio
    published_ratio: Ratio | None
    sources: LaboratoryScatter | None
    pooled: Mapping[str, Estimate] | None
    scatter_law: ScatterLaw | None
    joint: JointTest | None
    observed: Array
    predicted: Array
    ratios: Array
    residuals: Array
    predict: Callable[[NewSpecimens], pd.DataFrame]
    # Of a comparison.
    models: tuple[Ranked, ...]
    clear_lead: bool | None
    verdict: str
    # Of a factor.
    method: str
    finding: str
    interval: tuple[float, float] | None
    figures: Mapping[str, float]
    predictive: Predictive | None
    limit_check: LimitCheck | None
    steps: tuple[Step, ...]
    subsets: tuple[Subset, ...]
