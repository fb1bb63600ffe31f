"""Finding tests that are in two tables: every shared measurement agrees within its rounding."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from strutcal.data.merging import notices
from strutcal.data.merging.part import Part
from strutcal.data.notices import Notice

Place = tuple[int, int]  # a table, and a position in it

_MIN_MEASUREMENTS = 3  # that both rows must have, if the tables share that many
_FLOAT_TOLERANCE = 1e-12
_PAIRS_AT_ONCE = 1_000_000
_ALLOWED_TIES = 2  # pairs of a table's own rows, which may be replicates in a table of any size
_MAX_TIES_PER_ROW = 0.1
_MAX_BY_CHANCE = 0.05  # the share of the pairs found that may be expected of unrelated tests
_OFFSETS = [steps for steps in range(-15, 16) if steps]
_NEAR_MISSES = 2  # may be replicates, or repeats with a mistyped digit
_MAX_SHIFTED_ROWS = 2000  # a sample, from which the count is scaled up


def repeats(parts: list[Part]) -> tuple[list[tuple[Place, Place]], list[Notice]]:
    """The pairs of repeated rows, and a notice wherever agreement could be coincidence."""
    pairs: list[tuple[Place, Place]] = []
    notes = []
    for (a, one), (b, other) in combinations(enumerate(parts), 2):
        if (found := _between(one, other)) is None:
            names = {"one": one.table.name, "other": other.table.name}
            notes.append(notices.CANNOT_TELL(columns=shared(one, other), **names))
        pairs += [((a, i), (b, j)) for i, j in found or ()]
    return pairs, notes


def without_repeats(
    parts: list[Part], pairs: list[tuple[Place, Place]]
) -> tuple[list[Part], list[Notice]]:
    """Drop the later row of each pair. A row matches one per table, so replicates are kept."""
    dropped, matched = set[Place](), set[tuple[Place, int]]()
    for earlier, later in pairs:
        if not ({earlier, later} & dropped or (earlier, later[0]) in matched):
            dropped.add(later)
            matched.add((earlier, later[0]))
    kept, notes = [], []
    for place, part in enumerate(parts):
        rows = part.table.frame.index
        stays = np.array([(place, i) not in dropped for i in range(len(rows))], dtype=bool)
        half_steps = {column: half[stays] for column, half in part.rounding.items()}
        kept.append(Part(part.table.keep(rows[stays]), half_steps, part.meanings))
        if not stays.all():
            notes.append(
                notices.DROPPED(table=part.table.name, rows=_runs(rows[~stays].to_numpy()))
            )
    return kept, notes


def _runs(rows: np.ndarray) -> str:
    """Row numbers as ranges, as in 2–5, 9."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def shared(one: Part, other: Part) -> list[str]:
    return [column for column in one.rounding if column in other.rounding]


def _between(one: Part, other: Part) -> list[tuple[int, int]] | None:
    """Pairs of positions, in the one table and the other; None if agreement would prove nothing."""
    columns = shared(one, other)
    if len(columns) < 2:
        return []
    # The column with the most values leaves the fewest candidates.
    columns.sort(key=lambda column: -min(p.table.frame[column].nunique() for p in (one, other)))
    ours, theirs = (_Ranges.of(part, columns) for part in (one, other))
    if ours.has_many_ties() or theirs.has_many_ties():
        return None
    pairs = _agreeing(ours, theirs, ours.comparable, theirs.comparable)
    if pairs and _expected_by_chance(ours, theirs, pairs) > _MAX_BY_CHANCE * len(pairs):
        return None
    return sorted(pairs)


def _expected_by_chance(ours: "_Ranges", theirs: "_Ranges", pairs: list[tuple[int, int]]) -> float:
    """The expected number of chance matches, from the unpaired rows.

    One table is shifted by a few rounding steps, and the matches are counted. Unrelated tests
    match as often after the shift as before, and a repeated test no longer does.
    """
    paired_left, paired_right = np.transpose(pairs)
    left = np.setdiff1d(ours.comparable, paired_left)
    right = np.setdiff1d(theirs.comparable, paired_right)
    right = right[~np.isnan(theirs.low[0, right])]
    left = left[~np.isnan(ours.low[0, left])]
    stride = 1 + len(right) // _MAX_SHIFTED_ROWS
    found = sum(len(_agreeing(ours, theirs.shifted(n), left, right[::stride])) for n in _OFFSETS)
    return stride * max(found - _NEAR_MISSES, 0) / len(_OFFSETS)


def _agreeing(
    ours: "_Ranges", theirs: "_Ranges", our_rows: np.ndarray, their_rows: np.ndarray
) -> list[tuple[int, int]]:
    found: list[tuple[int, int]] = []
    for left, right in _candidates(ours, theirs, our_rows, their_rows):
        compared = np.zeros(len(left), dtype=int)
        for column in range(len(ours.low)):
            gap = np.maximum(
                ours.low[column, left] - theirs.high[column, right],
                theirs.low[column, right] - ours.high[column, left],
            )
            agree = ~(gap >= 0)  # a missing value agrees with anything
            left, right, compared = left[agree], right[agree], (compared + (gap < 0))[agree]
        enough = compared >= ours.needed
        found += zip(left[enough].tolist(), right[enough].tolist(), strict=True)
    return found


@dataclass(frozen=True)
class _Ranges:
    """By column and row, the interval in which each unrounded value lies."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, part: Part, columns: list[str]) -> "_Ranges":
        values = part.table.frame[columns].to_numpy(float, na_value=np.nan).T
        values = np.where(np.isfinite(values), values, np.nan)
        # Just short of half a step, so that 2.5 and 2.6 differ. Zeros must still meet.
        half = np.array([part.rounding[column] for column in columns]) * (1 - 1e-6)
        half = np.maximum(half, np.abs(values) * _FLOAT_TOLERANCE + np.finfo(float).tiny)
        return cls(values - half, values + half)

    @property
    def needed(self) -> int:
        return min(_MIN_MEASUREMENTS, len(self.low))

    @cached_property
    def comparable(self) -> np.ndarray:
        """The rows that have enough measurements."""
        return np.flatnonzero((~np.isnan(self.low)).sum(axis=0) >= self.needed)

    def has_many_ties(self) -> bool:
        """Whether these measurements fail to tell the table's own rows apart."""
        sizes = pd.DataFrame(self.low.T[self.comparable]).value_counts(dropna=False).to_numpy()
        alike = (sizes * (sizes - 1) // 2).sum()
        return bool(alike > max(_ALLOWED_TIES, _MAX_TIES_PER_ROW * len(self.comparable)))

    def shifted(self, steps: int) -> "_Ranges":
        """With the first column higher by this many steps of its rounding."""
        offsets = np.zeros_like(self.low)
        offsets[0] = steps * (self.high[0] - self.low[0])
        return _Ranges(self.low + offsets, self.high + offsets)


def _candidates(
    ours: _Ranges, theirs: _Ranges, left: np.ndarray, right: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each pair that is near in the first column that both fill, found by sorting."""
    waiting = [(left, right, 0)]
    while waiting:
        left, right, column = waiting.pop()
        if not (len(left) and len(right)) or column == len(ours.low):
            continue
        our_gaps = np.isnan(ours.low[column, left])
        their_gaps = np.isnan(theirs.low[column, right])
        waiting.append((left[our_gaps], right, column + 1))
        waiting.append((left[~our_gaps], right[their_gaps], column + 1))
        left, right = left[~our_gaps], right[~their_gaps]
        right = right[np.argsort(theirs.low[column, right])]
        reached = np.maximum.accumulate(theirs.high[column, right])
        first = np.searchsorted(reached, ours.low[column, left])
        last = np.searchsorted(theirs.low[column, right], ours.high[column, left], side="right")
        counts = np.maximum(last - first, 0)
        batches = np.cumsum(counts) // _PAIRS_AT_ONCE
        for batch in np.split(np.arange(len(left)), np.flatnonzero(np.diff(batches)) + 1):
            sizes = counts[batch]
            within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
            yield np.repeat(left[batch], sizes), right[np.repeat(first[batch], sizes) + within]
