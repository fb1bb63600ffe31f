"""Tests that two tables both seem to hold: every shared measurement agrees within its rounding."""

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

_TELLING = 3  # measurements that both rows must have, where the tables share so many
_FLOATING = 1e-12
_PAIRS_AT_ONCE = 1_000_000
_FEW_ALIKE = 2  # pairs of a table's own rows, which may be replicates in a table of any size
_MOST_ALIKE = 0.1  # such pairs for each row
_MOST_BY_CHANCE = 0.05  # the share of the pairs found that may be expected of unrelated tests
_OFFSETS = [steps for steps in range(-15, 16) if steps]
_NEAR_MISSES = 2  # may be replicates, or repeats with a mistyped digit
_MOST_MOVED = 2000  # rows; they stand for the rest


def repeats(parts: list[Part]) -> tuple[list[tuple[Place, Place]], list[Notice]]:
    """The pairs, and a notice for each two tables in which none can be told from a coincidence."""
    pairs: list[tuple[Place, Place]] = []
    said = []
    for (a, one), (b, other) in combinations(enumerate(parts), 2):
        if (found := _between(one, other)) is None:
            names = {"one": one.table.name, "other": other.table.name}
            said.append(notices.CANNOT_TELL(columns=shared(one, other), **names))
        pairs += [((a, i), (b, j)) for i, j in found or ()]
    return pairs, said


def without_repeats(
    parts: list[Part], pairs: list[tuple[Place, Place]]
) -> tuple[list[Part], list[Notice]]:
    """An earlier row accounts for one row of each later table, so that replicates are not lost."""
    dropped, spent = set[Place](), set[tuple[Place, int]]()
    for earlier, later in pairs:
        if not ({earlier, later} & dropped or (earlier, later[0]) in spent):
            dropped.add(later)
            spent.add((earlier, later[0]))
    kept, said = [], []
    for place, part in enumerate(parts):
        rows = part.table.frame.index
        stays = np.array([(place, i) not in dropped for i in range(len(rows))], dtype=bool)
        halves = {column: half[stays] for column, half in part.rounding.items()}
        kept.append(Part(part.table.keep(rows[stays]), halves, part.meanings))
        if not stays.all():
            said.append(notices.DROPPED(table=part.table.name, rows=_runs(rows[~stays].to_numpy())))
    return kept, said


def _runs(rows: np.ndarray) -> str:
    """All of them, as in 2–5, 9."""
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
    if ours.has_many_alike() or theirs.has_many_alike():
        return None
    pairs = _agreeing(ours, theirs, ours.comparable, theirs.comparable)
    if pairs and _expected_by_chance(ours, theirs, pairs) > _MOST_BY_CHANCE * len(pairs):
        return None
    return sorted(pairs)


def _expected_by_chance(ours: "_Ranges", theirs: "_Ranges", pairs: list[tuple[int, int]]) -> float:
    """How many of the other rows agree, on average, once one table is a few rounding steps off.

    Unrelated tests agree as often then as before, and a repeated test no longer does.
    """
    paired_left, paired_right = np.transpose(pairs)
    left = np.setdiff1d(ours.comparable, paired_left)
    right = np.setdiff1d(theirs.comparable, paired_right)
    right = right[~np.isnan(theirs.low[0, right])]
    left = left[~np.isnan(ours.low[0, left])]
    stride = 1 + len(right) // _MOST_MOVED
    found = sum(len(_agreeing(ours, theirs.moved(n), left, right[::stride])) for n in _OFFSETS)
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
            agree = ~(gap >= 0)  # as does what either lacks
            left, right, compared = left[agree], right[agree], (compared + (gap < 0))[agree]
        enough = compared >= ours.needed
        found += zip(left[enough].tolist(), right[enough].tolist(), strict=True)
    return found


@dataclass(frozen=True)
class _Ranges:
    """By column and row, the ends between which each true value lies."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, part: Part, columns: list[str]) -> "_Ranges":
        values = part.table.frame[columns].to_numpy(float, na_value=np.nan).T
        values = np.where(np.isfinite(values), values, np.nan)
        # Just short of half a step, so that 2.5 and 2.6 differ. Zeros must still meet.
        half = np.array([part.rounding[column] for column in columns]) * (1 - 1e-6)
        half = np.maximum(half, np.abs(values) * _FLOATING + np.finfo(float).tiny)
        return cls(values - half, values + half)

    @property
    def needed(self) -> int:
        return min(_TELLING, len(self.low))

    @cached_property
    def comparable(self) -> np.ndarray:
        """The rows that have enough measurements."""
        return np.flatnonzero((~np.isnan(self.low)).sum(axis=0) >= self.needed)

    def has_many_alike(self) -> bool:
        """Whether these measurements fail to tell the table's own rows apart."""
        sizes = pd.DataFrame(self.low.T[self.comparable]).value_counts(dropna=False).to_numpy()
        alike = (sizes * (sizes - 1) // 2).sum()
        return bool(alike > max(_FEW_ALIKE, _MOST_ALIKE * len(self.comparable)))

    def moved(self, steps: int) -> "_Ranges":
        """With the first column higher by so many steps of its rounding."""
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
        lacks, lack = np.isnan(ours.low[column, left]), np.isnan(theirs.low[column, right])
        waiting += [(left[lacks], right, column + 1), (left[~lacks], right[lack], column + 1)]
        left, right = left[~lacks], right[~lack]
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
