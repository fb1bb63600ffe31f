"""The workbook of an analysis, sheet by sheet."""

import io
from collections.abc import Sequence

import numpy as np
import xlsxwriter

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.proposals import Proposal
from strutcal.reports.content import study
from strutcal.reports.typesetting.symbols import unit_text
from strutcal.reports.workbook import summary
from strutcal.reports.workbook.book import Book, Inputs
from strutcal.reports.workbook.calculation import Calculation, CaseCalculation, statistics_of_inputs
from strutcal.reports.workbook.charts import write_charts
from strutcal.reports.workbook.grid import Grid, titled
from strutcal.reports.workbook.marks import FORMAT, PROPERTY, UNDATED
from strutcal.reports.workbook.predictions import Prediction
from strutcal.reports.workbook.rules import ALL, Rule, rules_of
from strutcal.reports.workbook.terms import Term, applied, expression

_NOTE = (
    "Edit the blue values, and the workbook follows. Refitted coefficients are inputs too: "
    "switching a test off, or editing its values, does not refit them. Run strutcal again for that."
)


@np.errstate(all="ignore")
def workbook_of(analysis: Analysis) -> bytes:
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    workbook.set_properties({"created": UNDATED})
    workbook.set_custom_property(PROPERTY, FORMAT)
    book, rules = Book(workbook, study.title(analysis)), rules_of(analysis)
    front, inputs, grid = summary.summary_page(book), Inputs(book), Grid(book, analysis, rules)
    calculation = Calculation(book, inputs, analysis)

    predictions = [Prediction(grid, r, _coefficients(r, analysis, inputs, grid)) for r in rules]
    rule_factors = _design_resistances(predictions, analysis, inputs)
    grid.end_of_print()
    for prediction in predictions:
        for category, case in prediction.rule.cases.items():
            lines = CaseCalculation(calculation, prediction, category)
            for name, line in zip(("n", "mean", "cov"), lines.write_statistics(), strict=True):
                calculation.name(f"result_{name}", category, line)
            for label, result in case.factors:
                main = lines.write_factor(label, result, rule_factors.get((prediction, category)))
                calculation.name("result_factor", category, main)
    calculation.finish()
    shown = [p for p in predictions if p.rule.by_category] or predictions
    write_charts(book, grid, shown, [category.title for category in analysis.categories])
    inputs.write([_NOTE], grid.write())
    summary.write_summary(front, analysis, calculation)
    summary.write_findings(book, analysis)
    summary.write_record(book, analysis)
    workbook.close()
    return content.getvalue()


def _coefficients(rule: Rule, analysis: Analysis, inputs: Inputs, grid: Grid) -> dict[str, Term]:
    """Each category has its own, apart from those that are fixed or shared."""
    found = {}
    for name in rule.first.coefficients:
        cells = {}
        is_common = len({case.coefficients[name] for case in rule.cases.values()}) == 1
        for number, case in rule.cases.items():
            model, symbol, wanted = case.model, name, f"{case.prefix}_{name}"
            if number != ALL:
                wanted += "_all" if is_common else f"_{number}"
                symbol += "" if is_common else f", {analysis.categories[number - 1].title}"
            unit = next((c.unit for c in (*model.coefficients, *model.held) if c.name == name), "")
            section = (
                rule.label if model.formula in rule.label else f"{rule.label}: {model.formula}"
            )
            meaning = case.remarks.get(name, "shared" if name in analysis.shared else "fixed")
            value = case.coefficients[name]
            cells[number] = inputs.add(section, symbol, value, wanted, meaning, unit_text(unit))
        found[name] = grid.by_category(cells)
    return found


def _design_resistances(
    predictions: Sequence[Prediction], analysis: Analysis, inputs: Inputs
) -> dict[tuple[Prediction, int], Term]:
    """Add their columns, and return each rule's own factor: an input, or a name for its line."""
    factors, proposed = {}, None
    for prediction in (p for p in predictions if p.rule.first.design):
        grid, rule, cells = prediction.grid, prediction.rule, {}
        for number, case in rule.cases.items():
            findings = analysis.categories[number - 1] if number else analysis
            proposal, design = findings.proposal, case.design
            assert proposal is not None and design is not None
            symbol = "phi" if proposal.phi else "gamma_M"
            is_new = isinstance(design, Proposal)
            value = design.value if isinstance(design, Proposal) else design.factor
            name = f"{'proposed' if is_new else 'current'}_{symbol}"
            if is_new and not proposal.given:
                name = grid.book.unused_name(f"{name}_{number}" if number else name)
                cells[number] = Term(name, np.float64(value))
            else:
                meaning = f"the factor of the {'proposed' if is_new else 'current'} rule"
                cells[number] = inputs.add(f"{rule.label}: factor", symbol, value, name, meaning)
            factors[prediction, number] = cells[number]
        result = rule.first.factors[0][1] if rule.first.factors else proposal.factor
        biases = statistics_of_inputs(inputs, result, "bias")
        nominal = prediction.nominal(
            {n: b for n, b in biases.items() if n in prediction.model.inputs}
        )
        term = applied("*" if proposal.phi else "/", nominal, grid.by_category(cells))
        title = titled("design resistance", prediction.unit)
        resistance = grid.live(rule.label, title, term, prediction.rows)
        if proposed is None:
            proposed = resistance, prediction.rows
        else:
            change = expression(
                "new / old - 1", {"new": proposed[0], "old": resistance}.__getitem__
            )
            grid.live(
                "Change", "proposed ÷ current − 1", change, proposed[1] & prediction.rows, "0.0%"
            )
    return factors
