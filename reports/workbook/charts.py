"""Native charts, which follow the edits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from strutcal.reports.workbook.book import Book, Content, TextSheet
from strutcal.reports.workbook.grid import SpecimenSheet, has_gaps, titled
from strutcal.reports.workbook.predictions import RATIO, Prediction
from strutcal.reports.workbook.rules import ALL
from strutcal.reports.workbook.terms import Term

_MARKS = (
    *(("#0072B2", "circle"), ("#D55E00", "diamond"), ("#009E73", "square")),
    *(("#CC79A7", "triangle"), ("#E69F00", "circle"), ("#56B4E9", "diamond")),
    *(("#000000", "square"), ("#999999", "triangle")),
)
_MAX_INPUTS, _ROWS_OF_A_CHART = 6, 17
_LABELS = (_MAX_INPUTS + 2) // 2 * _ROWS_OF_A_CHART + 1  # their row, below the last chart
_EQUALITY = {
    "name": "test = predicted",
    "marker": {"type": "none"},
    "line": {"color": "#404040", "width": 0.75},
}
_FONT = {"size": 9, "bold": False}

Series = tuple[str, Prediction, int]  # its name, its rule and its category


def write_charts(
    book: Book, grid: SpecimenSheet, shown: Sequence[Prediction], titles: Sequence[str]
) -> None:
    """Of the leading rule by category, or else of the two leading rules."""
    lead = shown[0]
    series = [(p.rule.label, p, ALL) for p in shown[:2] if p.test.cell == lead.test.cell]
    if lead.rule.by_category and len(lead.rule.cases) <= len(_MARKS):
        series = [(titles[number - 1], lead, number) for number in lead.rule.cases]
    drawing = _Drawing(book, grid, series)
    if lead.is_property:
        drawing.add(grid.row_numbers, "row in the data", "test", titled("value", lead.unit))
    else:
        predicted = titled("predicted", lead.unit)
        drawing.add("predicted", predicted, "test", titled("test", lead.unit))
        drawing.add("predicted", predicted, "ratio", RATIO)
        inputs = [
            (term, grid.title_of(name))
            for name in lead.model.inputs
            if not (term := grid.data[name]).is_text and not has_gaps(term, grid.everywhere)
            if np.ptp(term.value)
        ]
        for term, title in inputs[:_MAX_INPUTS]:
            drawing.add(term, title, "ratio", RATIO)
    drawing.finish()


class _Drawing:
    def __init__(self, book: Book, grid: SpecimenSheet, series: Sequence[Series]) -> None:
        self._book, self._grid, self._series = book, grid, series
        self._page = TextSheet(book, "Charts", (72, 72))
        self._page.paragraph("Charts", "title")
        self._page.paragraph("The charts show the tests that are switched on.", "note")
        self._top, self._count = self._page.row, 0
        # A chart would take a text that starts with = for a formula, so it reads each from a cell.
        self._labels: list[str] = []

    def add(self, x: Term | str, x_title: str, y: str, y_title: str) -> None:
        chart = self._book.workbook.add_chart({"type": "scatter"})
        xs = [self._plotted(p, x) if isinstance(x, str) else x for _, p, _ in self._series]
        ys = [self._plotted(p, y) for _, p, _ in self._series]
        for (name, _, category), across, up, (colour, shape) in zip(
            self._series, xs, ys, _MARKS, strict=False
        ):
            mark = {
                "type": shape,
                "size": 4,
                "fill": {"color": colour},
                "border": {"color": colour},
            }
            ranges = [f"={self._grid.over(term, category).text}" for term in (across, up)]
            points = {"categories": ranges[0], "values": ranges[1], "marker": mark}
            chart.add_series(points | {"name": self._label(name)})
        if (x, y) == ("predicted", "test"):
            cells = f"={self._grid.over(xs[0], ALL).text}"
            chart.add_series({"categories": cells, "values": cells, **_EQUALITY})
        chart.set_x_axis(self._axis(x_title, self._least(x)))
        chart.set_y_axis(self._axis(y_title, self._least(y)))
        chart.set_title({"none": True})
        chart.set_legend({"position": "bottom", "font": _FONT})
        chart.set_size({"width": 500, "height": 330})
        row, column = divmod(self._count, 2)
        self._page.sheet.insert_chart(self._top + row * _ROWS_OF_A_CHART, column, chart)
        self._count += 1

    def finish(self) -> None:
        page, rows = self._page, math.ceil(self._count / 2)
        page.row = self._top + rows * _ROWS_OF_A_CHART
        for row in range(self._top, page.row):
            page.sheet.set_row(row, 15)
        page.sheet.print_area(0, 0, page.row - 1, 1)
        page.sheet.set_portrait()
        page.sheet.fit_to_pages(1, 1)
        page.row = self._top + _LABELS
        page.heading("The labels of the charts")
        for label in self._labels:
            page.line(Content(label, "note"))

    def _label(self, text: str) -> list[Any]:
        if text not in self._labels:
            self._labels.append(text)
        return ["Charts", self._top + _LABELS + 1 + self._labels.index(text), 0]

    def _least(self, what: Term | str) -> float | None:
        """Where the axis starts: at 0, unless there are negative values."""
        if not isinstance(what, str):
            return None
        cells = (
            np.where(np.isnan(p.ratio.value), 0, getattr(p, what).value) for _, p, _ in self._series
        )
        least = min(0, *map(np.nanmin, cells))
        return -(10 ** math.ceil(math.log10(-least))) if least else 0

    def _plotted(self, rule: Prediction, what: str) -> Term:
        """A test that is switched off lies outside the axes, since a chart takes text for 0."""
        term, grid = getattr(rule, what), self._grid
        size = np.nanmax(np.abs(np.where(rule.rows, term.value, 0)))
        outside = Term.of(float(f"{2 * (self._least(what) or 0) - size:.1g}"))
        values = np.where(np.isnan(rule.ratio.value), outside.value, term.value)
        text = f"IF(ISNUMBER({rule.ratio.cell}),{term.cell},{outside.text})"
        plotted = replace(term, text=text, value=values, has_gaps=False)
        return grid.live(
            "For the charts", f"{what}, {rule.rule.label[:30]}", plotted, grid.everywhere
        )

    def _axis(self, title: str, least: float | None) -> dict[str, Any]:
        return {
            "name": self._label(title),
            "name_font": _FONT,
            "num_font": _FONT,
            "num_format": "General",
            "min": least,
            "label_position": "low",
            "major_gridlines": {"visible": True, "line": {"color": "#E5E5E5"}},
        }
