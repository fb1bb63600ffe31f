"""Design factors: the standard's value, the predictive value, and the steps of the calculation."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import pandas as pd

from strutcal.calibration.analysis import Analysis, Factor
from strutcal.calibration.factors.calculation import NO_APPROVAL
from strutcal.calibration.factors.records import Step
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.series.distributions import tested_property
from strutcal.data.rounding import figure, range_text
from strutcal.reports.charts.factors import beta_against_phi, more_tests_chart, predictive_chart
from strutcal.reports.charts.ratios import histogram_of
from strutcal.reports.parts import (
    Details,
    Figure,
    Part,
    ReportTable,
    named_parts,
    other_parts,
    reworded,
)
from strutcal.reports.typesetting.mathml import from_latex
from strutcal.reports.typesetting.symbols import readable
from strutcal.reports.wording import heading, title_of, titled

_PLACED = ("finding", "predictive", "tails", "title", "steps", "basis", "unconfirmed")
_INTERVALS = {
    "bootstrap": "The 95 % confidence interval is from a bootstrap. ",
    "likelihood": "The population value is the standard’s formula with the estimated mean "
    "and scatter across laboratories. Its 95 % confidence interval is in brackets. ",
}
_SPELLED_OUT = re.compile(r"(?<![\w-])(phi|beta|nu|Omega|gamma_M_star)(?![\w=])")


def finding(analysis: Analysis) -> str:
    first = analysis.factors[0]
    return f"{first.label}: {first.result.finding}".removeprefix(": ")


def parts(analysis: Analysis) -> Iterator[Part]:
    """The table of factors, and the details of each, which start collapsed if there are several."""
    yield _table(analysis)
    for place, factor in enumerate(analysis.factors):
        name = factor.label or factor.result.method
        found = [*evidence(name, factor.result), *_tested_values(analysis, place)]
        working = [*steps(name, factor.result), *_more_tests(name, factor.result)]
        if analysis.factors[1:]:
            yield Details([factor.result.finding, *found, *working], _label(factor))
        else:
            yield from found
            yield Details(
                working, "Step by step", is_open=not (analysis.fit or analysis.categories)
            )


def calculation(name: str, result: FactorResult) -> Iterator[Part]:
    """All of its numbers, without charts."""
    yield result.finding
    yield from map(in_greek, named_parts(result, "predictive", "tails", prefix=name))
    yield from steps(name, result)
    yield from named_parts(result, "unconfirmed")


def evidence(name: str, result: FactorResult) -> Iterator[Part]:
    names = ("basis", "unconfirmed", "predictive", "tails")
    yield from map(in_greek, named_parts(result, *names, prefix=name))
    if result.predictive:
        caption = (
            "The value by the standard’s formula, and the predictive value, which allows for "
            "statistical uncertainty. A bar is a 95 % confidence interval. The grey dots assume "
            "other distributions with the same mean and scatter."
        )
        yield Figure(f"{name} predictive chart", predictive_chart(result), caption)
    if result.curve:
        caption = (
            "The reliability index against the resistance factor. The dot is the largest factor "
            "that reaches the target in every design situation."
        )
        yield Figure(f"{name} beta", beta_against_phi(result), caption)


def typeset_steps(parts: Iterable[Part], found: Sequence[Step]) -> list[Part]:
    """With the symbols in a table of these steps set as mathematics."""

    def typeset(table: ReportTable) -> ReportTable:
        cells = zip(table.cells["symbol"], found, strict=True)
        marks = {text: "".join(text.rpartition(" †")[1:2]) for text in table.cells["symbol"]}
        symbols = {text: (from_latex(step.latex), marks[text]) for text, step in cells}
        return replace(table, typeset=symbols)

    return [typeset(p) if isinstance(p, ReportTable) and "symbol" in p.cells else p for p in parts]


def steps(name: str, result: FactorResult) -> Iterator[Part]:
    own = named_parts(result, "title", "steps", prefix=name)
    yield from map(in_greek, typeset_steps(own, result.steps))
    others = other_parts(result, _PLACED, name)
    yield from (in_greek(part) for part in others if part != NO_APPROVAL)


def _more_tests(name: str, result: FactorResult) -> Iterator[Part]:
    if len(result.by_tests) > 2:
        caption = (
            f"How the {result.headline.meaning} would change with the number of tests, at the "
            "same mean and scatter. The black dot is the present number."
        )
        yield Figure(f"{name} more tests chart", more_tests_chart(result), caption)


def _table(analysis: Analysis) -> ReportTable:
    cells = pd.DataFrame({"case": _label(f), **_headline(f.result)} for f in analysis.factors)
    methods = dict.fromkeys(filter(None, (f.result.interval_method for f in analysis.factors)))
    by = "".join(_INTERVALS[method] for method in methods)
    return ReportTable("factors", cells.loc[:, (cells != "–").any()], by + NO_APPROVAL)


def _headline(result: FactorResult) -> dict[str, str]:
    step = result.headline
    predictive = result.predictive.figures.get(step.symbol) if result.predictive else None
    return {
        "symbol": titled(step.symbol, step.unit),
        "value": figure(step.value, digits=3),
        "predictive": figure(predictive, digits=3),
        "95 % interval": range_text(result.interval if step.population is None else None, digits=3),
        "population value": "–"
        if step.population is None
        else f"{figure(step.population, digits=3)} ({range_text(result.interval, digits=3)})",
        "tests": f"{result.n:,}",
        "meaning": step.meaning,
    }


def _tested_values(analysis: Analysis, place: int) -> Iterator[Figure]:
    factor = analysis.factors[place]
    if factor.fit or not (tested := tested_property(analysis, place)):
        return
    result = factor.result
    marked = {f"{s} value": result[s] for s in ("characteristic", "design") if s in result}
    if result.predictive:
        marked["predictive design value"] = result.predictive.design
    values = tested.values.to_numpy(float)
    chart = histogram_of(
        values, heading(tested), marked or {"tolerance limit": result.headline.value}
    )
    caption = f"The tested values of {title_of(tested)}."
    yield Figure(f"{factor.label or result.method} values", chart, caption)


def _label(factor: Factor) -> str:
    return factor.label or factor.result.title


def in_greek(part: Part) -> Part:
    return reworded(part, lambda text: _SPELLED_OUT.sub(lambda name: readable(name[0]), text))
