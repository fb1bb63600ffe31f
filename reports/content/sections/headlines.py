"""The opening of the main report: the headline coefficients, published and refitted."""

from collections.abc import Iterator, Mapping

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.records import Estimate
from strutcal.data.rounding import figure
from strutcal.reports.charts.estimates import interval_chart
from strutcal.reports.parts import Card, Figure, Panels, Part, ReportTable, View
from strutcal.reports.typesetting.symbols import readable, unit_text
from strutcal.reports.wording import NOT_INDEPENDENT, as_given, interval_text, weaknesses, with_unit


def parts(studies: Mapping[Analysis, View]) -> Iterator[Part]:
    yield NOT_INDEPENDENT
    yield Panels([_card(a, c, studies[a]) for a, c in _estimates(studies).items()])


def table(studies: Mapping[Analysis, View]) -> ReportTable:
    cells = pd.DataFrame(
        {
            "paper": a.source,
            "coefficient": a.headline,
            "unit": unit_text(c.unit) or "–",
            "published": as_given(c.published),
            "refitted": figure(c.estimate, c.stderr),
            "95 % interval": interval_text(c),
            "the refit is": " and ".join(weaknesses(a, c)) or "–",
        }
        for a, c in _estimates(studies).items()
    )
    return ReportTable("headline coefficients", cells)


def _estimates(studies: Mapping[Analysis, View]) -> dict[Analysis, Estimate]:
    return {a: a.fit.coefficients[a.headline] for a in studies if a.fit and a.headline}


def _card(analysis: Analysis, c: Estimate, study: View) -> Card:
    name = readable(str(analysis.headline))
    return Card(
        parts=[Figure(f"headline {analysis.name}", interval_chart(c, name))],
        study=study,
        source=analysis.source,
        estimate=with_unit(f"{name} = {figure(c.estimate, c.stderr)}", c.unit),
        interval=f"95 % interval {interval_text(c)}; published {as_given(c.published)}",
        caveat=" ".join(analysis.assumptions[:1]),
        flags=weaknesses(analysis, c),
    )
