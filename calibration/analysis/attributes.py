"""The attributes that an analysis takes over from its results, declared for editors to see."""

from collections.abc import Callable, Mapping

import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.records import LimitCheck, Predictive, Step, Subset
from strutcal.calibration.factors.results import Outcomes
from strutcal.calibration.fitting.inference.prediction import NewSpecimens
from strutcal.calibration.fitting.records import (
    Estimate,
    JointTest,
    LaboratoryScatter,
    Ratio,
    ScatterLaw,
)
from strutcal.calibration.fitting.results import Ranked


class Attributes(Outcomes):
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
