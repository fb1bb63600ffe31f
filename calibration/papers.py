"""A paper of the archive, and the comparisons of its formulas with current codes."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class CodeComparison:
    """One chart: a formula of the paper beside today's."""

    title: str
    text: str
    x_label: str
    y_label: str
    curves: pd.DataFrame  # series, today, x, y
    tests: pd.DataFrame  # label, series, x, y; empty where none of the paper's apply


@dataclass(frozen=True, eq=False)
class Paper:
    source: str  # as its studies and audits cite it
    title: str
    topic: str
    comparisons: tuple[CodeComparison, ...]
