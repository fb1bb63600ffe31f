"""The sheet of statistics and factors: a live formula for each symbol, beside strutcal's value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from strutcal.calibration.factors.records import Step
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.factors.wording import UNCONFIRMED
from strutcal.reports.typesetting.symbols import unit_text
from strutcal.reports.workbook.book import (
    STALE,
    Book,
    Content,
    Inputs,
    TextSheet,
    any_edited,
    number_format,
)
from strutcal.reports.workbook.noncentral import NoncentralT
from strutcal.reports.workbook.predictions import RATIO, Prediction
from strutcal.reports.workbook.rules import ALL, in_category
from strutcal.reports.workbook.statistics import Statistics, statistics_of_inputs, total
from strutcal.reports.workbook.terms import Term, applied, expression

_TOLERANCE, _SMALL = 1e-9, 1e-3  # relative, and the size below which it is absolute
_PREDICTIVE = "the predictive distribution of a new specimen"
_NOTE = (
    "Each value is a live formula, unless it is marked as a constant. It “matches” if it is within "
    "one part in 10⁹ of strutcal's own value, and so “differs” after an edit. It is STALE if it "
    "rests on a constant that an edit has made out of date."
)


@dataclass(frozen=True)
class StepRow:
    """A row of the sheet, as the summary refers to it."""

    step: Step
    term: Term
    check: Content
    is_constant: bool


class Calculation:
    def __init__(self, book: Book, inputs: Inputs) -> None:
        self.book, self.inputs = book, inputs
        self.page = page = TextSheet(book, "Calculation", (15, 44, 13, 9, 13, 11, 58))
        self.noncentral = NoncentralT(book)
        self.statistics: list[tuple[str, list[StepRow]]] = []  # each under its title
        self.factors: list[tuple[str, list[StepRow]]] = []
        self._names: set[str] = set()
        self._unconfirmed = False
        page.paragraph("Calculation", "title")
        page.paragraph(_NOTE, "note")
        titles = ("Symbol", "Meaning", "Value", "Unit", "strutcal", "Check", "Formula or source")
        page.header(*titles, right=(2, 4))
        page.sheet.freeze_panes(page.row, 0)
        page.sheet.repeat_rows(page.row - 1)

    def finish(self) -> None:
        if self._unconfirmed:
            self.page.paragraph(UNCONFIRMED, "note")
        self.book.highlight(self.page.sheet, f"F4:F{self.page.row}", "differs")

    def line(self, step: Step, term: Term | None, sources: frozenset[str]) -> StepRow:
        """A constant if there is no `term`, or if that does not give strutcal's value."""
        page, row = self.page, self.page.row + 1
        is_number = math.isfinite(step.value)
        if term and not _agree(float(term.value), step.value):
            term = None
        if term:
            formula = term.number if is_number else f'IFERROR({term.number},"none")'
            formula = formula.replace(f"{page.name}!$C$", "C")
            agrees = f"ABS(C{row}-E{row})<={_TOLERANCE:.0E}*MAX(ABS(E{row}),{_SMALL})"
            agrees = f"IFERROR({agrees},FALSE)" if is_number else f"NOT(ISNUMBER(C{row}))"
            check, state = f'IF({agrees},"matches","differs")', "matches"
            found = replace(term, has_gaps=not is_number)
        else:
            formula, check, state = None, '"constant"', "constant"
            found = Term("", np.float64(step.value), sources, sources, has_gaps=not is_number)
        if found.frozen:
            check = f'IF({any_edited(found.frozen)},"{STALE}",{check})'
        line = StepRow(
            step, found.at(page.cell("C")), Content(state, formula=page.cell("F")), not term
        )
        digits, style = number_format(step.value, 5), "cell" if term else "constant"
        page.line(
            step.symbol,
            step.meaning,
            Content(float(found.value) if is_number else "none", style, formula, digits, "right"),
            unit_text(step.unit),
            Content(step.value if is_number else "none", "reference", None, digits, "right"),
            Content(state, formula=check, align="left"),
            step.source if step.confirmed else f"{step.source} †",
        )
        self._unconfirmed |= not step.confirmed
        return line

    def name_once(self, name: str, line: StepRow) -> None:
        """The leading rule gets the name."""
        if name not in self._names:
            self._names.add(name)
            self.book.define(name, str(line.term.cell))


class CaseCalculation:
    """The lines of one rule, on all the tests or on one category."""

    def __init__(self, sheet: Calculation, columns: Prediction, category: int) -> None:
        self.sheet, self.columns, self.category = sheet, columns, category
        self.case = columns.rule.cases[category]
        self.title = self.case.title
        self.ratios = columns.grid.over(columns.ratio, category)

    def write(self, rule_factor: Term | None) -> None:
        """`rule_factor` is the named cell of a proposed or current rule's own factor."""
        n, mean, cov = self._write_statistics()
        results = {"n": n, "mean": mean, "cov": cov}
        for label, result in self.case.factors:
            title = f"{self.title}. {label or result.title}"
            self.sheet.page.heading(title)
            shown = self._write_factor(label, result, n.term, rule_factor)
            self.sheet.factors.append((title, shown))
            results.setdefault("factor", shown[0])
        for name, line in results.items():
            self.sheet.name_once(in_category(f"result_{name}", self.category), line)

    def _write_statistics(self) -> list[StepRow]:
        ratio, ratios, tests = self.case.ratio, self.ratios, self.case.model.observed

        def add(symbol: str, meaning: str, value: Any, term: Term | None, source: str) -> StepRow:
            unit = self.columns.unit if symbol == "mean" and not ratio else None
            value = math.nan if value is None else value
            step = Step(symbol, "", value, meaning, source, unit=unit)
            return self.sheet.line(step, term, ratios.sources)

        self.sheet.page.heading(self.title)
        if ratio:
            mean, cov = ratio.recorded_mean or ratio.mean, ratio.recorded_cov or ratio.cov
        else:
            mean, cov = tests.mean(), tests.std(ddof=1) / tests.mean() if len(tests) > 1 else None
        what = RATIO if ratio else "the values"
        lines = [
            add(
                "n", "number of tests", len(tests), total("COUNT", ratios), "the tests switched on"
            ),
            add("mean", f"mean of {what}", mean, total("AVERAGE", ratios), "Σ x ÷ n"),
        ]
        variation = applied("/", total("STDEV", ratios), applied("abs", lines[1].term))
        lines.append(add("CoV", "its coefficient of variation", cov, variation, "s ÷ mean"))
        if ratio and ratio.recorded_mean:
            source = "likelihood, for laboratories, censoring or a scatter law"
            add("mean", "the mean, by the model of the errors", ratio.mean, None, source)
            add("CoV", "the CoV, by the model of the errors", ratio.cov, None, source)
        self.sheet.statistics.append((self.title, lines))
        return lines

    def _write_factor(
        self, label: str, result: FactorResult, n: Term, rule_factor: Term | None
    ) -> list[StepRow]:
        """Returns the lines for the summary, the main result first."""
        sheet, steps = self.sheet, {step.symbol: step for step in result.steps}
        formulas, section = result.procedure.formulas(steps), label or result.procedure.name
        statistics = Statistics(self.columns, self.category, n, result, sheet.inputs, section)
        inputs = self._inputs(result, formulas, section) if formulas else {}
        of_inputs = (statistics_of_inputs(sheet.inputs, result, kind) for kind in ("cov", "bias"))
        used = [term for terms in (inputs, *of_inputs) for term in terms.values()]
        sources = self.ratios.sources.union(*(term.sources for term in used))
        if rule_factor and "phi_given" in steps:
            is_phi = math.isclose(float(rule_factor.value), steps["phi_given"].value)
            inputs["phi_given"] = rule_factor if is_phi else applied("/", Term.of(1), rule_factor)

        def named(name: str) -> Term:
            return line(name).term if name in steps else getattr(statistics, name)()

        @cache
        def line(symbol: str) -> StepRow:
            term, formula = inputs.get(symbol), formulas.get(symbol)
            if term and formula and "V_min" in formula:  # the minimum holds for a given value too
                term = applied("max", term, named("V_min"))
            elif formula and not term:
                term = expression(formula, named, {"noncentral": sheet.noncentral.quantile})
            also = rule_factor.sources if rule_factor else frozenset()
            return sheet.line(steps[symbol], term, sources | also)

        lines = {symbol: line(symbol) for symbol in steps}
        main = "phi" if result.headline.symbol == "beta" else result.headline.symbol
        all_sources = sources | lines[main].term.sources
        if rule_factor:
            return self._write_rule(lines, rule_factor, all_sources)
        shown = [lines[s] for s in dict.fromkeys([main, *result.figures]) if s in lines]
        for symbol, value in result.predictive.figures.items() if result.predictive else ():
            if symbol in result.figures:
                meaning, unit = f"{steps[symbol].meaning}, predictive", steps[symbol].unit
                step = Step(symbol, "", value, meaning, _PREDICTIVE, unit=unit)
                shown.append(sheet.line(step, None, all_sources))
        return shown

    def _write_rule(
        self, lines: Mapping[str, StepRow], factor: Term, sources: frozenset[str]
    ) -> list[StepRow]:
        """From the standard's result to the factor that the rule prints."""
        rule, proposal = self.case.design, self.case.proposal
        assert rule is not None and proposal is not None
        symbol, terms, shown = proposal.symbol, {s: x.term for s, x in lines.items()}, []

        def add(name: str, meaning: str, value: float | None, formula: str | None) -> None:
            term = expression(formula, terms.__getitem__) if formula else None
            source = (formula or _PREDICTIVE).replace(" * ", " × ").replace(" / ", " ÷ ")
            step = Step(name, "", math.nan if value is None else value, meaning, source)
            shown.append(self.sheet.line(step, term, sources))
            terms[name] = shown[-1].term

        standard = "phi" if proposal.phi else "1 / phi"
        if "phi" not in lines:
            standard = "r_n / design" if "r_n" in lines else "1 / design"
        add("standard", f"required {symbol}, by the standard", rule.supported, standard)
        if rule.predictive is not None:
            add("predictive", f"required {symbol}, predictive", rule.predictive, None)
        if rule is proposal:
            needed, formula = proposal.supported, "standard"
            if proposal.meets_predictive and proposal.predictive is not None:
                stricter = min if proposal.phi else max
                needed = stricter(needed, proposal.predictive)
                formula = f"{stricter.__name__}(standard, predictive)"
            add("required", f"required {symbol}, whichever governs", needed, formula)
        if factor.cell:
            terms["given"] = factor
            add("factor", f"{symbol} of the rule", float(factor.value), "given")
        else:
            (name,) = factor.sources
            terms["step"] = self.sheet.inputs.named(name)
            down, up = "floor(required / step) * step", "-floor(-required / step) * step"
            meaning = f"{symbol} of the rule, rounded {'down' if proposal.phi else 'up'}"
            add("factor", meaning, float(factor.value), down if proposal.phi else up)
            self.sheet.book.define(factor.text, str(shown[-1].term.cell))
        if rule is proposal:
            used = "factor / required" if proposal.phi else "required / factor"
            meaning = "resistance left unused; negative if unsafe"
            add("reserve", meaning, proposal.reserve, f"1 - {used}")
        return shown

    def _inputs(
        self, result: FactorResult, formulas: Mapping[str, str | None], section: str
    ) -> dict[str, Term]:
        """The values that were given, or that the standard tabulates."""
        found, given, grid = {}, dict(result.procedure.given), self.columns.grid
        is_by_rule = result.procedure.options.subset_rule and grid.categories.any()
        if self.case.design:
            given.pop("phi_given", None)  # the rule's own factor
        for step in result.steps:
            symbol, value = step.symbol, given.get(step.symbol, step.value)
            if symbol == "n_series" and is_by_rule and value == grid.included.sum():
                found[symbol] = total("SUM", grid.over(grid.switch, ALL))
            elif symbol in given or formulas.get(symbol, "") is None:
                meaning = f"{step.meaning} ({step.source})"
                found[symbol] = self.sheet.inputs.add(
                    section, symbol, value, f"in_{symbol}", meaning
                )
        return found


def _agree(value: float, expected: float) -> bool:
    if not math.isfinite(expected):
        return not math.isfinite(value)
    return abs(value - expected) <= _TOLERANCE / 2 * max(abs(expected), _SMALL)
