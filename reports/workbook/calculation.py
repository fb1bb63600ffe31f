"""The sheet of statistics and factors: one live formula for each symbol, beside strutcal's value."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.records import Step
from strutcal.calibration.factors.results import FactorResult
from strutcal.calibration.factors.samples.resistance import biases, input_covs
from strutcal.calibration.factors.wording import UNCONFIRMED
from strutcal.calibration.proposals import Proposal
from strutcal.calibration.proposals.records import CurrentRule
from strutcal.calibration.proposals.target import STEP
from strutcal.reports.typesetting.symbols import unit_text
from strutcal.reports.workbook.book import (
    STALE,
    Book,
    Entry,
    Inputs,
    Page,
    any_edited,
    number_format,
)
from strutcal.reports.workbook.noncentral import NoncentralT
from strutcal.reports.workbook.predictions import RATIO, Prediction
from strutcal.reports.workbook.rules import ALL
from strutcal.reports.workbook.terms import Term, applied, derived, expression

_TOLERANCE, _SMALL = 1e-9, 1e-3  # relative, and the size below which it is absolute
_NOTE = (
    "Each value is a live formula, unless it is marked as a constant. It “matches” if it is within "
    "one part in 10⁹ of strutcal's own value, and so “differs” after an edit. It is STALE if it "
    "rests on a constant that an edit has made out of date."
)


@dataclass(frozen=True)
class Line:
    """A row of the sheet, as the summary refers to it."""

    step: Step
    term: Term
    check: Entry
    is_constant: bool


class Calculation:
    def __init__(self, book: Book, inputs: Inputs, analysis: Analysis) -> None:
        self.book, self.inputs, self.analysis = book, inputs, analysis
        self.page = page = Page(book, "Calculation", (15, 44, 13, 8, 13, 10, 56))
        self.noncentral = NoncentralT(book)
        self.statistics: list[tuple[str, list[Line]]] = []  # each under its title
        self.factors: list[tuple[str, list[Line]]] = []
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

    def line(self, step: Step, term: Term | None, sources: frozenset[str]) -> Line:
        """A constant if there is no `term`, or if that does not give strutcal's value."""
        page, row = self.page, self.page.row + 1
        is_number = math.isfinite(step.value)
        if term and not _agree(float(term.value), step.value):
            term = None
        if term:
            formula = term.number if is_number else f'IFERROR({term.number},"none")'
            agrees = f"ABS(C{row}-E{row})<={_TOLERANCE:.0E}*MAX(ABS(E{row}),{_SMALL})"
            agrees = f"IFERROR({agrees},FALSE)" if is_number else f"NOT(ISNUMBER(C{row}))"
            check, state = f'IF({agrees},"matches","differs")', "matches"
            found = replace(term, has_gaps=not is_number)
        else:
            formula, check, state = None, '"constant"', "constant"
            found = Term("", np.float64(step.value), sources, sources, has_gaps=not is_number)
        if found.frozen:
            check = f'IF({any_edited(found.frozen)},"{STALE}",{check})'
        line = Line(step, found.at(page.cell("C")), Entry(state, formula=page.cell("F")), not term)
        digits, style = number_format(step.value, 5), "cell" if term else "constant"
        page.line(
            step.symbol,
            step.meaning,
            Entry(float(found.value) if is_number else "none", style, formula, digits, "right"),
            unit_text(step.unit),
            Entry(step.value if is_number else "none", "reference", None, digits, "right"),
            Entry(state, formula=check, align="center"),
            step.source if step.confirmed else f"{step.source} †",
        )
        self._unconfirmed |= not step.confirmed
        return line

    def name(self, wanted: str, category: int, line: Line) -> None:
        name = self.book.unused_name(wanted if category == ALL else f"{wanted}_{category}")
        self.book.define(name, str(line.term.cell))


class CaseCalculation:
    """The lines of one rule, on all the tests or on one category."""

    def __init__(self, sheet: Calculation, columns: Prediction, category: int) -> None:
        self.sheet, self.columns, self.category = sheet, columns, category
        self.case, self.title = columns.rule.cases[category], columns.rule.label
        if category != ALL:
            label = self.title.removesuffix(", by category")
            self.title = f"{label}: {sheet.analysis.categories[category - 1].title}"
        self.ratios = self._over(columns.ratio)

    def write_statistics(self) -> list[Line]:
        sheet, ratio, ratios = self.sheet, self.case.ratio, self.ratios
        sheet.page.heading(self.title)
        what, unit = RATIO, None
        if ratio is None:
            tests, what, unit = self.case.model.observed, "the values", self.columns.unit
            mean, cov = tests.mean(), tests.std(ddof=1) / tests.mean() if tests[1:].size else None
        else:
            mean, cov = ratio.recorded_mean or ratio.mean, ratio.recorded_cov or ratio.cov
        count = len(self.case.model.observed)
        self.n = self._line("n", "number of tests", count, _total("COUNT", len, ratios), "")
        average = _total("AVERAGE", np.mean, ratios)
        lines = [self.n, self._line("mean", f"mean of {what}", mean, average, "Σ x ÷ n", unit)]
        spread = _total("STDEV", lambda x: np.std(x, ddof=1) if x[1:].size else np.nan, ratios)
        variation = applied("/", spread, applied("abs", lines[1].term))
        lines.append(self._line("CoV", "its coefficient of variation", cov, variation, "s ÷ mean"))
        if ratio and ratio.recorded_mean:
            source = "the likelihood, with laboratories, censoring or a scatter law"
            self._line("mean", "mean, by the error model", ratio.mean, None, source)
            self._line("CoV", "its CoV, by the error model", ratio.cov, None, source)
        sheet.statistics.append((self.title, lines))
        return lines

    def write_factor(self, label: str, result: FactorResult, rule_factor: Term | None) -> Line:
        """Returns the line of the main result. A proposal's `rule_factor` is its name."""
        sheet, design = self.sheet, self.case.design
        sheet.page.heading(f"{self.title}. {label or result.title}")
        steps, method = {step.symbol: step for step in result.steps}, result.procedure
        formulas = method.formulas(steps)
        section = label or result.title.partition(":")[0] if not design else method.name
        statistics = self._statistics(result, section)
        inputs = self._inputs(result, formulas, section) if formulas else {}
        own = [*inputs.values(), *self._of_inputs(result).values()]
        sources = self.ratios.sources.union(*(term.sources for term in own))
        functions = {"noncentral": sheet.noncentral.quantile}

        def named(name: str) -> Term:
            return line(name).term if name in steps else statistics[name]()

        @cache
        def line(symbol: str) -> Line:
            term, formula = inputs.get(symbol), formulas.get(symbol)
            if symbol == "phi_given" and rule_factor and design:
                is_phi = math.isclose(float(rule_factor.value), steps[symbol].value)
                term = rule_factor if is_phi else applied("/", Term.of(1), rule_factor)
            elif term and formula and "V_min" in formula:
                term = applied("max", term, named("V_min"))
            elif formula and not term:
                term = expression(formula, named, functions)
            return sheet.line(steps[symbol], term, sources)

        lines = {symbol: line(symbol) for symbol in steps}
        if design and rule_factor:
            shown = self._write_rule(design, result, lines, rule_factor, sources)
        else:
            main = "phi" if result.headline.symbol == "beta" else result.headline.symbol
            shown = [lines[s] for s in dict.fromkeys([main, *result.figures]) if s in lines]
            for symbol, value in result.predictive.figures.items() if result.predictive else ():
                if symbol in result.figures:
                    meaning, source = f"{steps[symbol].meaning}, predictive", _PREDICTIVE
                    step = Step(symbol, "", value, meaning, source, unit=steps[symbol].unit)
                    shown.append(sheet.line(step, None, sources))
        sheet.factors.append((f"{self.title}. {label or result.title}", shown))
        return shown[0]

    def _write_rule(
        self,
        rule: Proposal | CurrentRule,
        result: FactorResult,
        lines: Mapping[str, Line],
        factor: Term,
        sources: frozenset[str],
    ) -> list[Line]:
        proposal = self.sheet.analysis
        proposal = (proposal.categories[self.category - 1] if self.category else proposal).proposal
        assert proposal is not None
        symbol, terms = "phi" if proposal.phi else "gamma_M", {s: x.term for s, x in lines.items()}
        shown = []

        def add(name: str, meaning: str, value: float | None, formula: str | None) -> None:
            term = expression(formula, terms.__getitem__) if formula else None
            source = (formula or _PREDICTIVE).replace(" * ", " × ").replace(" / ", " ÷ ")
            step = Step(name, "", math.nan if value is None else value, meaning, source)
            shown.append(self.sheet.line(step, term, sources | factor.sources))
            terms[name] = shown[-1].term

        required = "phi" if proposal.phi else "1 / phi"
        if "phi" not in lines:
            required = "r_n / design" if "r_n" in lines else "1 / design"
        add("standard", f"{symbol} by the standard's formula", rule.supported, required)
        if rule.predictive is not None:
            add("predictive", f"{symbol} by the predictive value", rule.predictive, None)
        if isinstance(rule, Proposal):
            strictest = min if proposal.phi else max
            both = rule.meets_predictive and rule.predictive is not None
            needed = strictest(rule.supported, rule.predictive or 0) if both else rule.supported
            formula = f"{strictest.__name__}(standard, predictive)" if both else "standard"
            add("required", f"{symbol} that governs", needed, formula)
        if factor.sources:
            terms["given"] = factor
            add(f"{symbol}_rule", f"{symbol} of the rule", float(factor.value), "given")
        else:
            step = self.sheet.analysis.provenance.study.get("proposal", {}).get("step") or STEP
            meaning = "the factor is rounded to a multiple of this"
            terms["step"] = self.sheet.inputs.add("Proposal", "step", step, "in_step", meaning)
            down = "floor(required / step) * step"
            rounded = down if proposal.phi else "-floor(-required / step) * step"
            add(
                f"{symbol}_rule",
                f"{symbol} of the rule, rounded safely",
                float(factor.value),
                rounded,
            )
            self.sheet.book.define(factor.text, str(shown[-1].term.cell))
        if isinstance(rule, Proposal):
            used = "phi_rule / required" if proposal.phi else "required / gamma_M_rule"
            add("reserve", "unused resistance; negative if unsafe", rule.reserve, f"1 - {used}")
        return shown

    def _line(
        self,
        symbol: str,
        meaning: str,
        value: float | None,
        term: Term | None,
        source: str,
        unit: str | None = None,
    ) -> Line:
        step = Step(symbol, "", math.nan if value is None else value, meaning, source, unit=unit)
        return self.sheet.line(step, term, self.ratios.sources)

    def _over(self, term: Term) -> Term:
        return self.columns.grid.over(term, self.category)

    def _inputs(
        self, result: FactorResult, formulas: Mapping[str, str | None], section: str
    ) -> dict[str, Term]:
        """The values that were given, or that the standard tabulates."""
        found, given = {}, result.procedure.given
        for step in result.steps:
            symbol = step.symbol
            is_tabulated = symbol in formulas and formulas[symbol] is None
            if (symbol in given or is_tabulated) and not (
                symbol == "phi_given" and self.case.design
            ):
                meaning, value = f"{step.meaning} ({step.source})", given.get(symbol, step.value)
                if symbol == "n_series" and self._counts_all_tests(value):
                    switches = self.columns.grid.over(self.columns.grid.switch, ALL)
                    found[symbol] = _total("SUM", np.sum, switches)
                elif math.isfinite(value):
                    add = self.sheet.inputs.add
                    found[symbol] = add(section, symbol, value, f"in_{symbol}", meaning)
        return found

    def _counts_all_tests(self, n_series: float) -> bool:
        return self.category != ALL and n_series == self.columns.grid.included.sum()

    def _of_inputs(self, result: FactorResult) -> dict[tuple[str, str], Term]:
        return {
            (kind, name): term
            for kind in ("cov", "bias")
            for name, term in statistics_of_inputs(self.sheet.inputs, result, kind).items()
        }

    def _statistics(self, result: FactorResult, section: str) -> dict[str, Callable[[], Term]]:
        """What a method's formulas may use of the tests. Columns are added only on demand."""
        columns, inputs, ratios = self.columns, self.sheet.inputs, self.ratios

        def counted(title: str, term: Term) -> Term:
            return self._over(columns.counted(title, term))

        def estimated() -> Term:
            meaning = (
                "the mean, and each coefficient fitted to these tests that does more than scale"
            )
            count = result.tests.sample.estimated
            heading = f"Parameters estimated: {columns.rule.label}"
            return inputs.add(heading, "estimated", count, "in_estimated", meaning)

        def std(x: Term) -> Term:
            squares = _total("DEVSQ", lambda x: np.sum((x - x.mean()) ** 2), x)
            terms = {"squares": squares, "n": self.n.term, "estimated": estimated()}
            return expression("sqrt(squares / (n - estimated))", terms.__getitem__)

        def pairs() -> tuple[Term, Term]:
            return counted("r_e, test", columns.test), counted("r_t, predicted", columns.predicted)

        def slope() -> Term:
            tests, predicted = pairs()
            squares = _total("SUMSQ", lambda x: x @ x, predicted)
            return applied("/", _total("SUMPRODUCT", np.dot, tests, predicted), squares)

        def input_cov() -> Term:
            if not (covs := statistics_of_inputs(inputs, result, "cov")):
                return inputs.add(section, "V_rt", 0, "in_V_rt", "CoV due to the inputs (assumed)")
            squares = _total("SUMSQ", lambda x: x @ x, counted("V_rt", columns.input_cov(covs)))
            return applied("sqrt", applied("/", squares, self.n.term))

        def nominal() -> Term:
            from_nominal = columns.nominal(statistics_of_inputs(inputs, result, "bias"))
            shares = counted("nominal ÷ predicted", applied("/", from_nominal, columns.predicted))
            return _total("AVERAGE", np.mean, shares)

        def batches() -> Term:
            shares = applied("/", Term.of(1), columns.batch_size)
            total = _total("SUM", np.sum, counted("1 ÷ size of the batch", shares))
            return applied("floor", applied("+", total, Term.of(0.5)))

        def within(x: Term) -> Term:
            deviations = applied("-", x, columns.batch_mean(x))
            return _total("SUMSQ", lambda x: x @ x, counted("deviation from the batch", deviations))

        return {
            "batches": batches,
            "batch_squares": lambda: _total("SUM", np.sum, self._over(columns.batch_size)),
            "within": lambda: within(columns.ratio),
            "log_within": lambda: within(columns.logarithm),
            "n": lambda: self.n.term,
            "estimated": estimated,
            "mean": lambda: _total("AVERAGE", np.mean, ratios),
            "std": lambda: std(ratios),
            "log_mean": lambda: _total("AVERAGE", np.mean, self._over(columns.logarithm)),
            "log_std": lambda: std(self._over(columns.logarithm)),
            "correlation": lambda: _total("CORREL", lambda x, y: np.corrcoef(x, y)[0, 1], *pairs()),
            "slope": slope,
            "input_cov": input_cov,
            "nominal": nominal,
        }


_PREDICTIVE = "the predictive distribution of a new specimen"


def statistics_of_inputs(inputs: Inputs, result: FactorResult, kind: str) -> dict[str, Term]:
    """The `cov` or the `bias` of each column that has one."""
    read, meaning = (input_covs, "CoV") if kind == "cov" else (biases, "mean ÷ nominal value")
    section = "Statistics of the inputs"
    return {
        name: inputs.add(section, f"{kind} {name}", value, f"{kind}_{name}", f"{meaning} of {name}")
        for name, value in read(result.tests.model, result.procedure.options).items()
    }


def _total(function: str, calculate: Callable[..., float], *ranges: Term) -> Term:
    counted = [cells.value[~np.isnan(cells.value)] for cells in ranges]
    text = f"{function}({','.join(cells.text for cells in ranges)})"
    return derived(text, np.float64(calculate(*counted)), *ranges)


def _agree(value: float, expected: float) -> bool:
    if not math.isfinite(expected):
        return not math.isfinite(value)
    return abs(value - expected) <= _TOLERANCE / 2 * max(abs(expected), _SMALL)
