"""A study by category: the table as a code prints it, and each category's tests."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

from strutcal.calibration.analysis import Analysis
from strutcal.data.errors import counted, listed
from strutcal.reports.charts.estimates import categories_chart
from strutcal.reports.charts.theory import small_theory_chart
from strutcal.reports.content.sections import ballot, factors
from strutcal.reports.parts import (
    Details,
    Figure,
    Panels,
    Part,
    ReportSection,
    ReportTable,
    named_parts,
)

PLACED = (
    *("categories", "shared", "difference", "caveats"),
    *("estimates", "ranges", "each category", "all tests"),
)
_MOST_PANELS = 18


def finding(analysis: Analysis) -> str:
    by = listed(analysis.categories[0].category)
    count = f"{len(analysis.categories):,} categor{'ies' if analysis.categories[1:] else 'y'}"
    text = f"{counted(analysis.count, 'test')} in {count}, by {by}."
    return " ".join([text, *map(str, analysis.blocks("difference"))]).replace("\n", " ")


def table(analysis: Analysis) -> list[Part]:
    """The table of categories, without the formula above it, which the report has typeset."""
    found = named_parts(analysis, "categories")
    grid, *legend = dropwhile(lambda part: not isinstance(part, ReportTable), found)
    assert isinstance(grid, ReportTable)
    caption = " ".join(map(str, [*legend, *named_parts(analysis, "caveats")]))
    # A page is too narrow for the ranges in one cell, so they follow as a table of their own.
    cells = grid.cells.drop(columns=["tested", "valid for"], errors="ignore")
    return [replace(grid, cells=cells, caption=caption), *named_parts(analysis, "shared", "ranges")]


def parts(analysis: Analysis) -> Iterator[Part]:
    found = [*_tests(analysis)]
    whole = {} if analysis.comparison and not analysis.fit else analysis.estimates
    if names := [name for name in whole if name not in analysis.shared]:
        charts = [Figure(f"{name} by category", categories_chart(analysis, name)) for name in names]
        caption = "Each category’s coefficients, with 95 % confidence intervals."
        if any(whole[name].published for name in names):
            caption += " The tick is the published value."
        found.append(Panels(charts, caption))
    if tables := named_parts(analysis, "estimates"):
        found.append(Details(tables, "The coefficients as a table"))
    found += filter(None, map(_design, analysis.categories))
    yield ReportSection(found, "Results by category")


def _tests(analysis: Analysis) -> Iterator[Part]:
    fits = {c: fit for c in analysis.categories if (fit := c.leading_fit)}
    largest = sorted(fits, key=lambda category: -category.count)[:_MOST_PANELS]
    charts = [
        Figure(
            f"category {c.title}", small_theory_chart(c), f"{c.title}: {counted(c.count, 'test')}"
        )
        for c in fits
        if c in largest
    ]
    caption = "Each category’s tests as measured, in black."
    if analysis.fit or not analysis.comparison:
        published = any(fit.published_ratio for fit in fits.values())
        caption += " Its formula is blue."
        caption += " The published formula is red." if published else ""
    if len(charts) < len(fits):
        caption += f" Only the {len(charts)} categories with the most tests are shown."
    if charts:
        yield Panels(charts, caption)


def _design(category: Analysis) -> Details | None:
    if category.proposal:
        found = [*ballot.parts(category, category.proposal, category.title)]
        return Details(found, f"{category.title}: the proposed rule")
    steps = [
        part
        for factor in category.factors
        for part in factors.calculation(f"{category.title} {factor.label}", factor.result)
    ]
    return Details(steps, f"{category.title}: step by step", printed=False) if steps else None
