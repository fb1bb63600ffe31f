"""The workbook of an analysis, sheet by sheet."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
import xlsxwriter

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.proposals import Proposal
from strutcal.calibration.proposals.target import STEP
from strutcal.reports.content import study
from strutcal.reports.typesetting.symbols import unit_text
from strutcal.reports.workbook import summary
from strutcal.reports.workbook.book import Book, Inputs
from strutcal.reports.workbook.calculation import Calculation, CaseCalculation
from strutcal.reports.workbook.charts import write_charts
from strutcal.reports.workbook.grid import SpecimenSheet, titled
from strutcal.reports.workbook.marks import FORMAT, PROPERTY, UNDATED
from strutcal.reports.workbook.predictions import Prediction
from strutcal.reports.workbook.rules import ALL, Case, Rule, in_category, rules_of
from strutcal.reports.workbook.statistics import statistics_of_inputs
from strutcal.reports.workbook.terms import Term, applied

_FACTORS = "Factors of the rules"
_NOTE = (
    "Edit the yellow cells, and the workbook follows. Refitted coefficients are inputs too: "
    "switching a test off, or editing its values, does not refit them. Run strutcal again for that."
)


@np.errstate(all="ignore")
def workbook_of(analysis: Analysis) -> bytes:
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    workbook.set_properties({"created": UNDATED})
    workbook.set_custom_property(PROPERTY, FORMAT)
    book, rules = Book(workbook, study.title(analysis)), rules_of(analysis)
    front, inputs, grid = (
        summary.summary_page(book),
        Inputs(book),
        SpecimenSheet(book, analysis, rules),
    )
    calculation = Calculation(book, inputs)

    predictions = [Prediction(grid, r, _coefficients(r, analysis, inputs, grid)) for r in rules]
    designs = [prediction for prediction in predictions if prediction.rule.first.design]
    rule_factors = {
        (prediction, category): _rule_factor(case, category, analysis, inputs)
        for prediction in designs
        for category, case in prediction.rule.cases.items()
    }
    _add_design_resistances(designs, rule_factors, inputs)
    grid.end_of_print()
    for prediction in predictions:
        for category in prediction.rule.cases:
            lines = CaseCalculation(calculation, prediction, category)
            lines.write(rule_factors.get((prediction, category)))
    calculation.finish()
    shown = [p for p in predictions if p.rule.by_category] or predictions
    write_charts(book, grid, shown, [category.title for category in analysis.categories])
    inputs.write([_NOTE], grid.write())
    summary.write_summary(front, analysis, predictions, calculation)
    summary.write_findings(book, analysis)
    summary.write_record(book, analysis)
    workbook.close()
    return content.getvalue()


def _coefficients(
    rule: Rule, analysis: Analysis, inputs: Inputs, grid: SpecimenSheet
) -> dict[str, Term]:
    """Each category has its own, apart from those that are fixed or shared."""
    found = {}
    for name in rule.first.coefficients:
        cells = {}
        is_common = len({case.coefficients[name] for case in rule.cases.values()}) == 1
        for number, case in rule.cases.items():
            model, symbol, wanted = case.model, name, f"{case.prefix}_{name}"
            if number != ALL:
                wanted = f"{wanted}_categories" if is_common else in_category(wanted, number)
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


def _rule_factor(case: Case, category: int, analysis: Analysis, inputs: Inputs) -> Term:
    """An input; or, if the proposal chose it, the name of the cell that will round it."""
    proposal, rule = case.proposal, case.design
    assert proposal is not None and rule is not None
    which, value = (
        ("proposed", rule.value) if isinstance(rule, Proposal) else ("current", rule.factor)
    )
    name = f"{which}_{'phi' if proposal.phi else 'gamma_M'}"
    if rule is not proposal or proposal.given:
        return inputs.add(
            _FACTORS, f"{proposal.symbol}, {which}", value, name, f"of the {which} rule"
        )
    step = analysis.provenance.study.get("proposal", {}).get("step") or STEP
    rounding = inputs.add(
        _FACTORS, "step", step, "in_step", "the proposed factor is a multiple of it"
    )
    return Term(in_category(name, category), np.float64(value), rounding.sources)


def _add_design_resistances(
    designs: Sequence[Prediction], factors: Mapping[tuple[Prediction, int], Term], inputs: Inputs
) -> None:
    """Of the proposed rule, and then of any current one."""
    found: list[Term] = []
    for prediction in designs:
        grid, rule, proposal = prediction.grid, prediction.rule, prediction.rule.first.proposal
        assert proposal is not None
        biases = statistics_of_inputs(inputs, proposal.factor, "bias")
        used = {name: bias for name, bias in biases.items() if name in prediction.model.inputs}
        factor = grid.by_category({number: factors[prediction, number] for number in rule.cases})
        term = applied("*" if proposal.phi else "/", prediction.nominal(used), factor)
        title = titled(f"{'current' if found else 'proposed'} design resistance", prediction.unit)
        found.append(grid.live("Design", title, term, prediction.rows))
        if found[1:]:
            change = applied("-", applied("/", *found), Term.of(1))
            grid.live("Design", "change", change, designs[0].rows & prediction.rows, "0.0%")
