"""The sheets that are read rather than checked: the summary, the findings and the record."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from strutcal.calibration.analysis import Analysis
from strutcal.data.notices import without_hint
from strutcal.data.result import Block
from strutcal.data.shells import spellings
from strutcal.reports.content import study
from strutcal.reports.typesetting.symbols import unit_text
from strutcal.reports.workbook.book import STALE, Book, Content, TextSheet, number_format
from strutcal.reports.workbook.calculation import Calculation, StepRow
from strutcal.reports.workbook.grid import titled
from strutcal.reports.workbook.predictions import Prediction
from strutcal.reports.workbook.rules import BY_CATEGORY

_IN_THE_RECORD = {"assumptions": "Assumptions", "left out": "Exclusions", "reading": "Reading"}
_MOST_WARNINGS = 4
_STATES = (
    f"{STALE}: an edit has made some constants out of date, and the values that rest on them. "
    "The other values are live. For the rest, run strutcal again with the same changes.",
    "Edited: the live values follow the edits, but the text and the column “strutcal” do not. "
    "The coefficients have not been refitted.",
    "Error: nothing is edited, yet some values differ from strutcal's. See the sheet Calculation.",
    "As written: nothing is edited, and every live value matches strutcal's.",
)
_PLAIN = (
    "These are the plain statistics. The findings quote those of the model of the errors, which "
    "are constants on the sheet Calculation."
)
_LEGEND = {
    "input": "An input, on the sheets Inputs and Tests. You may edit it.",
    "cell": "A live formula. It follows the inputs and the switches.",
    "constant": "A value that a spreadsheet cannot calculate. Its check says when it is stale.",
}


def summary_page(book: Book) -> TextSheet:
    return TextSheet(book, "Summary", (52, 15, 12, 12, 11))


def write_summary(
    page: TextSheet, analysis: Analysis, predictions: Sequence[Prediction], calculation: Calculation
) -> None:
    page.paragraph(page.book.title, "title")
    page.paragraph(analysis.source, "note")
    for key, text in study.particulars(analysis).items():
        page.paragraph(f"{key}: {text}")
    stale, edited, wrong, sound = (f'"{state}"' for state in _STATES)
    state = (
        f'IF(COUNTIF(Calculation!$F:$F,"{STALE}")>0,{stale},IF(SUM(Inputs!$F:$F)>0,{edited},'
        f'IF(COUNTIF(Calculation!$F:$F,"differs")>0,{wrong},{sound})))'
    )
    page.book.define("result_state", page.cell("A"))
    page.line(Content(_STATES[-1], "band", state, span=len(page.widths)), least_lines=2)
    page.heading("strutcal's finding, as written")
    page.paragraph(analysis.summary)
    is_ballot = analysis.proposal and analysis.for_proposal
    page.paragraph(
        analysis.proposal.finding if is_ballot and analysis.proposal else study.finding(analysis)
    )
    for selection in filter(None, (exclusion.condition for exclusion in analysis.excluded)):
        page.paragraph(f"It covers only specimens with {selection}.")
    of_the_rule = analysis.proposal.warnings if analysis.proposal else ()
    for warning in [*dict.fromkeys([*of_the_rule, *analysis.warnings])][:_MOST_WARNINGS]:
        page.paragraph(f"Warning: {without_hint(warning)}")
    if analysis.warnings[_MOST_WARNINGS:]:
        page.paragraph(f"All {len(analysis.warnings)} warnings are on the sheet Record.")
    _write_formulas(page, analysis, predictions)
    for title, lines in calculation.factors:
        page.heading(title)
        page.header("Result", "Symbol", "Value", "strutcal", "Check", right=(2, 3, 4))
        for line in lines:
            unit = unit_text(line.step.unit)
            meaning = f"{line.step.meaning} ({unit})" if unit else line.step.meaning
            written = replace(_value(line), style="reference", formula=None)
            page.line(meaning, line.step.symbol, _value(line), written, _check([line]))
    page.heading("Statistics of the tests that are switched on")
    page.header(
        "Test ÷ predicted, or the property", "Tests", "Mean", "CoV", "Check", right=range(1, 5)
    )
    for title, lines in calculation.statistics:
        page.line(title, *map(_value, lines), _check(lines))
    if any(ratio and ratio.recorded_mean for ratio in (p.rule.first.ratio for p in predictions)):
        page.paragraph(_PLAIN, "note")
    page.heading("How to read the cells")
    for style, meaning in _LEGEND.items():
        page.line(Content(meaning, style, span=len(page.widths)))
    page.sheet.set_portrait()
    page.book.highlight(page.sheet, f"A1:E{page.row}", "differs", "Edited:", "Error:")


def _write_formulas(page: TextSheet, analysis: Analysis, predictions: Sequence[Prediction]) -> None:
    formulas: dict[str, Prediction] = {}
    for prediction in (p for p in predictions if not p.is_property):
        label = prediction.rule.label.removesuffix(BY_CATEGORY)
        formulas.setdefault(f"{label}: {prediction.model.formula}", prediction)
    if formulas:
        page.heading("Formulas")
    for text, prediction in formulas.items():
        page.paragraph(text)
        units = {c.name: c.unit for c in prediction.model.coefficients}
        for name, term in prediction.coefficients.items():
            if term.cell:  # it is the same for every test
                value = Content(float(term.value), "result", term.cell, number_format(term.value))
                page.line(titled(name, units.get(name)), value)
    for name, definition in analysis.provenance.study.get("let", {}).items():
        page.paragraph(f"where {name} = {definition}", "note")


def _value(line: StepRow) -> Content:
    value = float(line.term.value) if math.isfinite(line.step.value) else "none"
    style = "constant" if line.is_constant else "result"
    return Content(value, style, line.term.cell, number_format(line.step.value), "right")


def _check(lines: list[StepRow]) -> Content:
    """The first check that has something to say."""
    *others, last = (line.check for line in lines)
    formula = last.formula
    for other in reversed(others):
        formula = f'IF({other.formula}="matches",{formula},{other.formula})'
    state = next((other.value for other in others if other.value != "matches"), last.value)
    return Content(state, formula=formula, align="right")


def write_findings(book: Book, analysis: Analysis) -> None:
    shown = [n for n in analysis.parts() if n not in (*_IN_THE_RECORD, *analysis.DETAIL, "title")]
    blocks = analysis.blocks(*shown, detail=False)
    widths = [30, *[14] * 6]
    for table in (block for block in blocks if isinstance(block, pd.DataFrame)):
        longest = table.fillna("").astype(str).map(len).max().clip(12, 44) + 2
        widths = [max(pair) for pair in zip_longest(widths, longest, fillvalue=0)]
    page = TextSheet(book, "Findings", widths)
    page.paragraph("Findings", "title")
    page.paragraph("strutcal's results as written. Nothing here follows an edit.", "note")
    page.blocks(blocks)


def write_record(book: Book, analysis: Analysis) -> None:
    page, origin, table = TextSheet(book, "Record", (60, 50)), analysis.provenance, analysis.table
    page.sheet.set_portrait()
    page.paragraph("Record", "title")
    command = origin.command
    commands = (
        [command] if isinstance(command, str) else [*spellings(command)][:1] if command else []
    )
    sections: dict[str, Sequence[Block]] = {
        **{title: analysis.blocks(name) for name, title in _IN_THE_RECORD.items()},
        "Warnings": [without_hint(text) for text in analysis.warnings],
        "Credit": [
            text for text in dict.fromkeys([table.title, table.source, analysis.source]) if text
        ],
        "Data": [origin.data, f"SHA-256 of its names, units and values: {origin.data_sha256}"],
        "Command": commands,
        "Study file": [origin.study_toml],
        "Versions": [", ".join(f"{name} {version}" for name, version in origin.versions.items())],
    }
    for title, blocks in sections.items():
        if blocks:
            page.heading(title)
            page.blocks(blocks)
