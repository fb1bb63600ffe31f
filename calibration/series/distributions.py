"""Histograms, ranges of test ÷ predicted, and the round steps of bins and sliders."""

import math

import numpy as np
import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.records import ScatterLaw
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.binding import Computed, column_or_expression, compute
from strutcal.data.errors import InputError

_MOST_BINS = _POINTS = 40
_TAIL = 0.001  # the share of a large sample that may lie beyond each end of the bins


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
