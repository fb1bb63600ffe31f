"""Summaries of test ÷ predicted for charts: histograms, ranges and the LOWESS smoother.

At each x, LOWESS fits a straight line to the nearest two thirds of the tests, with the tricube
weights (1 − |Δx / Δx_max|³)³. Three further passes reduce the weights of outliers. The curve is
a guide to the eye; `fitting.trends` tests whether a trend is significant.

Cleveland (1979), Journal of the American Statistical Association 74(368), 829–836.
"""

import math

import numpy as np
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.records import ScatterLaw
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.binding import Computed, column_or_expression, compute
from strutcal.calibration.series.specimens import USED, PlottedSpecimens
from strutcal.data.errors import InputError

_MOST_BINS = _POINTS = 40
_TAIL = 0.001  # the share of a large sample that may lie beyond each end of the bins
_MIN_TESTS, _MIN_DISTINCT = 20, 6
_MAX_CENSORED = 0.1  # as a share; the failures alone would then show a false trend
_POINTS = 40


def histogram(values: Array) -> pd.DataFrame:
    """Bins with low, high and count. In a large sample, each end bin includes the outliers."""
    values = values[np.isfinite(values)]
    if not len(values):
        return pd.DataFrame({"low": [], "high": [], "count": []})
    low = float(np.quantile(values, _TAIL, method="lower"))
    high = float(np.quantile(values, 1 - _TAIL, method="higher"))
    edges = round_steps(low, high, min(_MOST_BINS, 2 + round(1.5 * len(values) ** 0.5)))
    counts, _ = np.histogram(values.clip(edges[0], edges[-1]), edges)
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "count": counts})


def middle_ratios(fit: FitResult) -> tuple[float, float] | None:
    """The ends of the middle 90 % of test ÷ predicted."""
    ratios = fit.ratios[np.isfinite(fit.ratios)]
    if len(ratios) < 2:
        return None
    low, high = np.quantile(ratios, [0.05, 0.95])
    return float(low), float(high)


def scatter_envelope(law: ScatterLaw) -> pd.DataFrame:
    """x, and the low and high ratios two standard deviations from 1, for errors of logarithms."""
    x = np.geomspace(*law.tested, _POINTS)
    half_width = 2 * law.scale * x**law.power
    return pd.DataFrame({"x": x, "low": np.exp(-half_width), "high": np.exp(half_width)})


def tested_property(analysis: Analysis, factor: int) -> Computed | None:
    """The column that a factor without a formula was calculated from, on the rows it used.

    None if it takes a function of the user's, which an analysis keeps only with a formula.
    """
    study = analysis.provenance.study
    name, let = study["factors"][factor]["column"], study.get("let", {})
    excluded = [row for exclusion in analysis.excluded for row in exclusion.rows]
    table = analysis.table.keep(analysis.table.frame.index.difference(excluded))
    try:
        if name in table.frame and name not in let:
            found = column_or_expression(name, table)
        else:
            found = compute(name, table, let=let, plain_numbers=study.get("plain_numbers", False))
    except InputError:
        return None
    return Computed(name, found.values.dropna(), found.unit, analysis.labels.get(name))


def round_steps(low: float, high: float, about: int) -> Array:
    """From `low` or below to above `high`, in steps of 1, 2 or 5 times a power of ten."""
    size = max(abs(low), abs(high)) or 1.0
    rough = (high - low if high - low > 1e-9 * size else size / 10) / about
    power = math.floor(math.log10(rough))
    digit = min((1, 2, 5, 10), key=lambda d: abs(math.log(d * 10.0**power / rough)))
    step = digit * 10.0**power
    counts = range(math.floor(low / step), math.floor(high / step) + 2)
    return np.array([float(f"{count * digit}e{power}") for count in counts])


def can_smooth(specimens: PlottedSpecimens, quantity: Computed) -> bool:
    """Whether there are enough failures, spread over enough values of a numeric quantity."""
    if not quantity.is_numeric or specimens.fit.censored.mean() > _MAX_CENSORED:
        return False
    counts = _failures(specimens, quantity)["x"].value_counts()
    is_spread = len(counts) >= _MIN_DISTINCT and counts.max() <= counts.sum() / 2
    return bool(is_spread and counts.sum() >= _MIN_TESTS)


def smoothed_ratios(specimens: PlottedSpecimens, quantity: Computed, log_x: bool) -> pd.DataFrame:
    """The columns x and smoothed. Positive ratios are smoothed as logarithms."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    x, y = _failures(specimens, quantity).to_numpy().T
    log_y = (y > 0).all()
    x, y = np.log(x) if log_x else x, np.log(y) if log_y else y
    fitted_x, fitted_y = lowess(y, x, frac=2 / 3, it=3, delta=0.01 * np.ptp(x)).T
    x = np.linspace(x.min(), x.max(), _POINTS)
    y = np.interp(x, fitted_x, fitted_y)
    return pd.DataFrame({"x": np.exp(x) if log_x else x, "smoothed": np.exp(y) if log_y else y})


def _failures(specimens: PlottedSpecimens, quantity: Computed) -> pd.DataFrame:
    frame = specimens.frame
    points = pd.DataFrame({"x": quantity.cells, "ratio": frame["ratio"]})
    return points[frame["status"] == USED].replace([np.inf, -np.inf], np.nan).dropna()
