"""The paper file: which of its formulas to set beside today's, along what, and with which tests."""

from pathlib import Path

import numpy as np
import pandas as pd

from strutcal.calibration.formula.binding import compute
from strutcal.calibration.papers import CodeComparison, Paper
from strutcal.calibration.theory import NUMBER, PAPERS
from strutcal.data.documents import Document, Section
from strutcal.data.store.access import open_table
from strutcal.data.table import Table

FOLDER = Path(__file__).parent
_PLACED = ("series", "x", "y")


class PointsPlan(Section):
    """Rows named by their first column. `x` and `y` give pure numbers, and `series` a legend."""

    data: str = ""
    query: str = ""
    let: dict[str, str] = {}  # noqa: RUF012
    x: str
    y: str
    series: str


class ComparisonPlan(Section):
    """Each curve is an expression in the pure number x."""

    title: str
    text: str
    x_label: str
    y_label: str
    x_range: tuple[float, float]
    points: int = 40
    let: dict[str, str] = {}  # noqa: RUF012
    then: dict[str, str] = {}  # noqa: RUF012
    today: dict[str, str]
    tests: PointsPlan | None = None


class PaperPlan(Document):
    source: str
    title: str
    topic: str
    comparisons: tuple[ComparisonPlan, ...]


def papers() -> list[Paper]:
    """In the order in which a report takes them."""
    plans = sorted(map(PaperPlan.read, FOLDER.glob("*.toml")), key=lambda p: PAPERS.index(p.source))
    return [
        Paper(p.source, p.title, p.topic, tuple(map(_comparison, p.comparisons))) for p in plans
    ]


def _comparison(plan: ComparisonPlan) -> CodeComparison:
    x = np.geomspace(*plan.x_range, plan.points)
    axis = Table(plan.title, pd.DataFrame({"x": x}), {"x": NUMBER})
    curves = pd.concat(
        pd.DataFrame(
            {"series": name, "today": name in plan.today, "x": x}
            | {"y": compute(text, axis, let=plan.let).values}
        )
        for name, text in (plan.then | plan.today).items()
    )
    tests = _points(plan.tests) if plan.tests else pd.DataFrame(columns=["label", *_PLACED])
    labels = plan.model_dump(include={"title", "text", "x_label", "y_label"})
    return CodeComparison(**labels, curves=curves.reset_index(drop=True), tests=tests)


def _points(plan: PointsPlan) -> pd.DataFrame:
    from strutcal.data.sql import query_table

    table = query_table(plan.query) if plan.query else open_table(plan.data)
    placed = {key: compute(getattr(plan, key), table, let=plan.let).values for key in _PLACED}
    return (
        pd.DataFrame({"label": table.frame.iloc[:, 0].astype(str), **placed})
        .dropna()
        .reset_index(drop=True)
    )
