"""Outliers that a misplaced decimal point or a wrong unit would explain.

All work is on log10 of the values, where a factor is a shift. A value is suspect if it is
separated from the bulk of its column by a gap, if it jumps out of a steady run of rows, or if it
gives its row a large Mahalanobis distance. It is reported if a likely factor would correct it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strutcal.data.checks import notices
from strutcal.data.checks.findings import Finding
from strutcal.data.checks.screening.columns import Screened, is_identifier, named, warned
from strutcal.data.table import Table

Logs = NDArray[np.floating[Any]]

_FACTORS = np.array([10, 25.4, 100, 1000, 1e6])
_SHIFTS = np.concatenate([np.log10(_FACTORS), -np.log10(_FACTORS)])
_GAP = np.log10(2.5)  # the smallest gap that separates outliers from the bulk
_GAP_RATIO = 4.5  # the ratio of such a gap to the spacing of the values next to it
_MAX_OUTLIER_SHARE = 0.25
_FAR = np.log10(200)  # an outlier this far from the median is suspect, whatever shift it needs
_FAR_FROM_BULK = np.log10(20)  # and so is one this far from the bulk
_JUMP = np.log10(4)  # from both adjacent rows
_STEADY = np.log10(2.5)  # the most that a steady run spans
_NEAR = np.log10(1.35)  # how close to the neighbours' range a corrected value must come
_UNUSUAL = np.log10(1.8)  # beyond its neighbours' range, another column shows another specimen
_POWER = 4  # a second moment of area grows with the fourth power of the size
_NEIGHBOURS = 3  # neighbours on each side
_MAX_LEVELS = 12  # the values of a column that was set, and not measured
_TESTS_PER_LEVEL = 3
_UNIT_SHIFTS = np.log10([25.4, 1000, 1e6])
_SAME_LEVEL = np.log10(1.1)

_ROWS_PER_COLUMN = 8  # the minimum for estimating a covariance matrix
_FILLED = 0.95  # the share of the rows in which a column must have a value
_MIN_SCATTER = 0.02  # of a logarithm, since one column may follow from others exactly
_TRIMMED = 0.97  # the share of the rows, nearest the mean, that set the covariance
_OUTLYING = 2.0  # times the squared distance within which those rows lie
_FALSE_ALARM_RATE = 0.02  # the probability that a clean table has such an outlier
_CORRECTED = 0.7  # times that squared distance, within which a corrected row must lie


@dataclass(frozen=True)
class _Suspects:
    """The suspect values of one column, by their places among the table's rows."""

    places: NDArray[np.intp]
    shifts: Logs  # that would correct them
    offsets: Logs  # from their neighbours
    far: NDArray[np.bool_]  # beyond what the column's own scatter could bring
    neighbours: NDArray[np.intp]  # for each, the nearest usual rows; −1 past either end


def off_by_a_factor(screened: Screened) -> Iterator[Finding]:
    numbers = screened.measurements
    numbers = numbers.loc[:, [not is_identifier(screened.table, c) for c in numbers.columns]]
    numbers = numbers.loc[:, (np.isfinite(numbers) & (numbers > 0)).sum() >= 4]
    values = numbers.to_numpy()
    logs = _logs(values)
    reaches_zero = (values == 0).any(axis=0)  # on the way there, small values are usual
    suspects = [_suspects(logs[:, k], reaches_zero[k]) for k in range(logs.shape[1])]
    shifts, far = np.zeros(logs.shape), np.zeros(logs.shape, dtype=bool)
    for k, found in enumerate(suspects):
        shifts[found.places, k], far[found.places, k] = found.shifts, found.far
    errors: dict[int, dict[int, float]] = {}
    for k, place, shift in _multivariate_outliers(logs, _SHIFTS):
        if shift > 0 or not reaches_zero[k]:
            errors.setdefault(k, {})[place] = shift
    sizes = np.where((values < 0).any(axis=0), np.nan, logs)  # a signed value tells no size
    for k, found in enumerate(suspects):
        for place in found.places[~_explained(found, sizes, shifts, far)]:
            errors.setdefault(k, {})[place] = shifts[place, k]
    for k in sorted(errors):
        is_level = np.isin(values[:, k], _design_levels(values[:, k]))
        if by_row := {numbers.index[i]: errors[k][i] for i in sorted(errors[k]) if not is_level[i]}:
            yield _warning(screened.table, numbers.columns[k], by_row)


def _design_levels(column: Logs) -> Logs:
    """The levels of a column that was set for several tests each, as a stress ratio is.

    A level that is another in different units, as 200 is beside 200,000, is left out.
    """
    levels, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    if len(levels) > min(_MAX_LEVELS, counts.sum() / 2):
        return levels[:0]
    logs = np.log10(np.where(levels > 0, levels, np.nan))
    apart = np.abs(logs[:, None] - logs)[..., None]
    is_converted = (np.abs(apart - _UNIT_SHIFTS) < _SAME_LEVEL).any(axis=(1, 2))
    # A whole series of decades, such as 0.01, 0.1, 1 and 10, has factors of 1,000 by design.
    is_converted &= ~(np.abs(apart - 1) < _SAME_LEVEL).any(axis=(1, 2))
    usual = min(_TESTS_PER_LEVEL, max(2, np.median(counts)))
    return np.asarray(levels[(counts >= usual) & ~is_converted])


def _logs(values: Logs) -> Logs:
    """NaN for what is not positive. A whole 1 counts as 1.5, as rounding opens the gap to 3."""
    positive = np.where(np.isfinite(values) & (values > 0), values, np.nan)
    whole = ~(positive % 1 > 0).any(axis=0)
    return np.asarray(np.log10(np.where(whole & (positive == 1), 1.5, positive)))


def _suspects(column: Logs, reaches_zero: bool) -> _Suspects:
    filled = np.flatnonzero(~np.isnan(column))
    logs = column[filled]
    ordered = np.sort(logs)
    apart = np.maximum(_bulk_start(ordered) - logs, logs + _bulk_start(-ordered[::-1]))
    outlying = apart > 0
    places = np.flatnonzero(outlying | _jumps(logs, ordered))
    if not len(places):
        return _Suspects(places, logs[:0], logs[:0], outlying[:0], places)
    neighbours = _neighbours(filled[~outlying], filled[places])
    around = np.where(neighbours < 0, np.nan, column[neighbours])
    least, most = np.nanmin(around, axis=1), np.nanmax(around, axis=1)
    offset = logs[places] - np.nanmedian(around, axis=1)
    shift = _SHIFTS[np.argmin(np.abs(offset[:, None] - _SHIFTS), axis=1)]
    corrected = logs[places] - shift
    fits = (least - _NEAR < corrected) & (corrected < most + _NEAR)
    fits &= ~(reaches_zero & (offset < 0))
    far = (outlying & ((apart > _FAR_FROM_BULK) | (abs(logs - np.median(logs)) > _FAR)))[places]
    found = far | (fits & (outlying[places] | (most - least < _STEADY)))
    return _Suspects(*(part[found] for part in (filled[places], shift, offset, far, neighbours)))


def _bulk_start(ordered: Logs) -> float:
    """The lowest value above any gap that the thinning of an ordinary tail cannot explain.

    In an exponential tail, the k-th gap times k has the same mean for every k (Rényi).
    """
    gaps = np.diff(ordered)
    scaled = gaps * np.arange(1, len(ordered))
    start, half = 0, len(ordered) // 2 + 1
    for k in np.flatnonzero(gaps[: max(1, int(_MAX_OUTLIER_SHARE * len(ordered)))] > _GAP):
        if scaled[k] > _GAP_RATIO * scaled[k + 1 : min(k + 11, half)].mean():
            start = int(k) + 1
    return float(ordered[start])


def _jumps(logs: Logs, ordered: Logs) -> NDArray[np.bool_]:
    """Rare values far from both adjacent rows, in a column whose order means something."""
    steps = np.abs(np.diff(logs, prepend=np.nan, append=np.nan))
    jumps = np.fmin(steps[:-1], steps[1:]) > _JUMP
    if not jumps.any() or np.nanmedian(steps) > np.ptp(np.quantile(logs, [0.25, 0.75])) / 3:
        return np.zeros(len(logs), dtype=bool)
    rare = np.searchsorted(ordered, logs, side="right") - np.searchsorted(ordered, logs) <= 2
    return np.asarray(jumps & rare)


def _neighbours(usual: NDArray[np.intp], places: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each place, the nearest usual places before and after it; −1 past either end."""
    before = np.searchsorted(usual, places)[:, None] - np.arange(1, _NEIGHBOURS + 1)
    after = np.searchsorted(usual, places, side="right")[:, None] + np.arange(_NEIGHBOURS)
    return np.concatenate([usual, np.full(_NEIGHBOURS, -1)])[np.hstack([before, after])]


def _explained(
    found: _Suspects, logs: Logs, shifts: Logs, far: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Whether another column is unusual in the same row, so that the specimen really differs.

    A column that needs the same shift explains nothing: the whole row may be in inches. For a
    far value, the other column must not be far itself, and must explain it by a modest power.
    """
    if not len(found.places):
        return found.far
    own = logs[found.places]
    around = np.where(found.neighbours[..., None] < 0, np.nan, logs[found.neighbours])
    least, most = np.fmin.reduce(around, axis=1), np.fmax.reduce(around, axis=1)
    alike = shifts[found.places] == found.shifts[:, None]
    beyond = np.maximum(own - most, least - own)
    unusual = (beyond > _UNUSUAL) & ~alike
    offsets = np.abs(own - (least + most) / 2)
    enough = ~far[found.places] & (_POWER * offsets >= np.abs(found.offsets)[:, None])
    enough &= beyond > (most - least) / 2
    in_inches = (np.abs(found.shifts) == np.log10(25.4)) & (alike.sum(axis=1) > 1)
    enough[in_inches] = False
    return np.asarray((unusual & (enough | ~found.far[:, None])).any(axis=1))


def _warning(table: Table, column: str, shifts: Mapping[int, float]) -> Finding:
    values = table.frame[column]
    keys = replace(table, frame=table.frame.loc[list(shifts), list(table.key)])
    labels = keys.labels() if table.key else None

    def about(row: int) -> str:
        name = "" if labels is None else f"{', '.join(table.key)} {labels[row]}: "
        factor, way = 10 ** abs(shifts[row]), "large" if shifts[row] > 0 else "small"
        return f"{name}{values[row]:.7g}, about {factor:,.7g} times too {way}"

    return warned(table, column, shifts, notices.OFF_BY_A_FACTOR(rows=named(shifts, about)))


def _multivariate_outliers(
    logs: np.ndarray, shifts: np.ndarray
) -> Iterator[tuple[int, int, float]]:
    """The column, row and shift of each value that makes its row a multivariate outlier.

    Loads and sizes follow rough power laws, so their logarithms are strongly correlated. A row is
    an outlier if its squared Mahalanobis distance, under a trimmed covariance, is large. It is
    reported if shifting one value makes the distance ordinary again.
    """
    filled = ~np.isnan(logs)
    full = [
        k
        for k in np.flatnonzero(filled.sum(axis=0) >= _FILLED * len(logs))
        if len(np.unique(logs[filled[:, k], k])) > 5
    ]
    rows = np.flatnonzero(filled[:, full].all(axis=1))
    if len(full) < 2 or len(rows) < _ROWS_PER_COLUMN * (len(full) + 1):
        return
    points = logs[np.ix_(rows, full)]
    inner = np.ones(len(points), dtype=bool)
    for _ in range(3):
        scatter = np.cov(points[inner], rowvar=False) + _MIN_SCATTER**2 * np.eye(len(full))
        precision = np.linalg.inv(scatter)
        offsets = points - points[inner].mean(axis=0)
        gradients = offsets @ precision
        distances = (gradients * offsets).sum(axis=1)
        inner = distances <= (cutoff := np.quantile(distances, _TRIMMED))
    # In a long table the tail of the χ² distribution, which falls as exp(−d/2), reaches farther.
    threshold = cutoff + 2 * np.log((1 - _TRIMMED) * len(points) / _FALSE_ALARM_RATE)
    for place in np.flatnonzero(distances > max(_OUTLYING * cutoff, threshold)):
        linear = 2 * np.outer(gradients[place], shifts)
        reductions = linear - np.outer(precision.diagonal(), shifts**2)
        column, shift = np.unravel_index(reductions.argmax(), reductions.shape)
        if distances[place] - reductions.max() <= _CORRECTED * cutoff:
            yield int(full[column]), int(rows[place]), shifts[shift]
