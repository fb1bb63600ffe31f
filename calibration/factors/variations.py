"""The headline figure from other tests than all those at hand: from more, or from a subset."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.factors.evidence import Evidence
from strutcal.calibration.factors.methods import STANDARDS, calculate
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.records import Projection, Subset
from strutcal.calibration.factors.sample import Sample
from strutcal.calibration.factors.sheet import Sheet
from strutcal.calibration.factors.symbols import OF_THE_COUNT
from strutcal.calibration.likelihood.binding import labels_of
from strutcal.data.errors import InputError

_ROUND_COUNTS = (5, 10, 20, 30, 50, 100, 200, 500, 1000)
_MOST_PROJECTED = 6
_MOST_SUBSETS = 100


def with_more_tests(options: FactorOptions, sample: Sample, sheet: Sheet) -> Iterator[Projection]:
    if options.method not in STANDARDS and "k_s" not in sheet.values:
        return  # the other tolerance limits hang on more than a mean and a scatter
    yield Projection(sample.n, sheet[sheet.headline])
    lasting = {symbol: value for symbol, value in options.set.items() if symbol not in OF_THE_COUNT}
    options = options.model_copy(update={"set": lasting})
    for n in [n for n in _ROUND_COUNTS if n > sample.n][:_MOST_PROJECTED] or [2 * sample.n]:
        try:
            more = calculate(options, replace(sample, n=n, supposed=sample.statistics))
        except InputError:  # only a figure that was set for the present count gave a result
            continue
        yield Projection(n, more[sheet.headline])


def subsets_of(options: FactorOptions, tests: Evidence) -> Iterator[Subset]:
    if options.group is None:
        return
    labels = labels_of("group", options.group, tests.model.table, tests.model)
    subsets = labels.groupby(labels, dropna=False).indices
    if len(subsets) > _MOST_SUBSETS:
        raise InputError(
            f"{options.group} has {len(subsets):,} different values, and at most {_MOST_SUBSETS} "
            "subsets are worked out. Group by a column that names series or sources."
        )
    as_numbers = pd.to_numeric(pd.Series(list(subsets)), errors="coerce").to_numpy(float)
    in_order = list(subsets.items())  # with 2.0 before 10.0, though both are labels
    for label, members in (in_order[place] for place in np.argsort(as_numbers, kind="stable")):
        sample = tests.sample.take(np.asarray(members))
        try:
            sheet = calculate(options.as_subset_of(tests.sample.n), sample)
            value = sheet[sheet.headline]
            remark = " ".join(floor.message for floor in sheet.floors_that_bite())
        except InputError as refusal:
            value, remark = None, str(refusal)
        mean = float(sample.ratios.mean())
        cov = float(sample.ratios.std(ddof=1)) / mean if sample.n > 1 else None
        yield Subset(_subset_name(label), sample.n, mean, cov, value, remark)


def _subset_name(label: Any) -> str:
    if pd.isna(label):
        return "(blank)"
    return f"{label:.15g}" if isinstance(label, float) else str(label)
