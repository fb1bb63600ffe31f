"""The sheet of tests: a row for each test, and a column for each quantity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.arrays import Mask
from strutcal.calibration.formula.binding import column_or_expression
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.quantities import aliases
from strutcal.calibration.formula.rows import arrays
from strutcal.data.errors import InputError
from strutcal.data.expression import is_missing, names
from strutcal.data.notices import without_hint
from strutcal.data.table import Table, as_text
from strutcal.reports.typesetting.symbols import unit_text
from strutcal.reports.workbook.book import (
    DATA,
    STALE,
    SWITCHES,
    Book,
    any_edited,
    lines_needed,
    number_format,
    put,
)
from strutcal.reports.workbook.rules import ALL, Rule
from strutcal.reports.workbook.terms import Term, derived

ROW = "\0"  # stands for the number of the row in a formula
HEADER = 4  # the row of the titles, counted from 0

_MAX_ROWS, _MAX_COLUMNS = 1_048_576 - HEADER - 1, 16_384
_MAX_UNSELECTED = 2_000  # more rows outside `where` than this are left off the sheet
_WIDTH, _MAX_WIDTH, _NOTE_COLUMNS = 11, 60, 10
_NO_RESULT = " (cannot be calculated)"
_NOTE = (
    "Set “include” to 0 to leave a test out, or to 1 to take it in. That does not refit the "
    "coefficients. Do not insert or delete rows{}."
)


@dataclass(eq=False)
class SheetColumn:
    band: str
    title: str
    values: Any
    rows: Mask  # those that are filled
    style: str = "cell"
    formula: str | None = None
    frozen: frozenset[str] = frozenset()  # of a constant: the inputs that make it stale
    digits: str | None = None


class SpecimenSheet:
    """Each category's rows lie together, so that its statistics are those of a plain range."""

    def __init__(self, book: Book, analysis: Analysis, rules: Sequence[Rule]) -> None:
        self.book, self.sheet = book, book.sheet("Tests")
        self._analysis, self._columns = analysis, list[SheetColumn]()
        self._by_key: dict[object, int] = {}
        self._by_category: dict[str, Mapping[int, str]] = {}
        self._printed: int | None = None

        reasons = _reasons(analysis)
        categories = _categories(analysis, reasons)
        order = pd.DataFrame({"none": categories == ALL, "category": categories})
        order["excluded"] = order.index.isin(reasons.index)
        index = order.sort_values([*order.columns], kind="stable").index
        if len(index) > _MAX_ROWS:
            raise InputError(
                f"A workbook holds at most {_MAX_ROWS:,} tests, and there are {len(index):,}. "
                "Write the report as HTML."
            )
        self.table, self.categories = analysis.table.keep(index), categories[index].to_numpy()
        self.everywhere, self.included = np.ones(len(index), bool), ~index.isin(reasons.index)

        self._describe(rules)
        self._switch_at = len(self._columns)
        self.switch = self._input("Switch", "include", self.included.astype(float), SWITCHES)
        models = [rule.first.model for rule in rules]
        self._aliases = {c: name for model in models for c, name in aliases(model).items()}
        used = names(*(root for model in models for root in (model.response, model.prediction)))
        self.data = {
            name: self._input("Test data", self.title_of(name), cells, DATA)
            for name, cells in arrays(self.table, used).items()
        }
        self._reasons = reasons.reindex(index)

    def title_of(self, column: str) -> str:
        """With the other name by which a formula knows it."""
        name = f"{self._aliases[column]} = {column}" if column in self._aliases else column
        return titled(name, self.table.units.get(column))

    def add(self, column: SheetColumn, key: object = None) -> str:
        """The column's cell in any row. One with the same key serves, if there is one."""
        if (at := self._by_key.get(key)) is None:
            at = len(self._columns)
            self._columns.append(column)
            self._by_key |= {} if key is None else {key: at}
        self._columns[at].rows = self._columns[at].rows | column.rows
        return f"${xl_col_to_name(at)}{ROW}"

    def reused(self, term: Term, rows: Mask) -> Term:
        """A reference to the column that already has this formula, or else the term itself."""
        is_known = (term.text, term.has_gaps) in self._by_key
        return self.live("", "", term, rows) if is_known else term

    def live(
        self, band: str, title: str, term: Term, rows: Mask, digits: str | None = None
    ) -> Term:
        formula = f'IFERROR({term.number},"")' if term.has_gaps else term.number
        column = SheetColumn(band, title, term.value, rows, formula=formula, digits=digits)
        return term.at(self.add(column, (term.text, term.has_gaps)))

    def counted(self, band: str, title: str, term: Term, rows: Mask, style: str = "cell") -> Term:
        """Empty text where a test is switched off, which Excel's statistics pass over."""
        formula = f'IF({self.switch.text},{term.number},"")'
        values = np.where(rows & self.included, term.value, np.nan)
        column = SheetColumn(band, title, values, rows, style, formula)
        cell = self.add(column, (formula, rows.tobytes()))
        return derived(formula, values, term, self.switch).at(cell)

    def by_category(self, terms: Mapping[int, Term]) -> Term:
        """Stands for another named cell in each category's rows."""
        if len({term.text for term in terms.values()}) == 1:
            return next(iter(terms.values()))
        mark = f"\1{len(self._by_category)}{next(iter(terms.values())).text}\1"
        self._by_category[mark] = {number: term.text for number, term in terms.items()}
        values = pd.Series(self.categories).map({n: float(t.value) for n, t in terms.items()})
        return Term(mark, values.to_numpy(float), frozenset([mark]))

    def over(self, term: Term, category: int) -> Term:
        """A column's cells in one category, as another sheet refers to them."""
        at = np.flatnonzero(self.rows_of(category))
        letter = str(term.cell).removesuffix(ROW)
        text = f"Tests!{letter}${at[0] + HEADER + 2}:{letter}${at[-1] + HEADER + 2}"
        sources, frozen = (self._resolved(s, category) for s in (term.sources, term.frozen))
        return Term(text, np.broadcast_to(term.value, self.included.shape)[at], sources, frozen)

    def rows_of(self, category: int) -> Mask:
        return self.everywhere if category == ALL else np.asarray(self.categories == category)

    def end_of_print(self) -> None:
        """Later columns are workings, and are not printed."""
        has_result = np.any([c.rows for c in self._columns if c.style == "result"], axis=0)
        reasons = self._reasons.fillna("")
        self._text("Test", "remark", reasons.where(has_result, (reasons + _NO_RESULT).str.strip()))
        self._printed = len(self._columns)

    def write(self) -> dict[str, str]:
        """Returns the formulas that count the edits."""
        edits = self._watch_for_edits()
        if len(self._columns) > _MAX_COLUMNS:
            raise InputError("These formulas need more columns than Excel has. Write HTML instead.")
        sheet, book, last = self.sheet, self.book, HEADER + len(self.included)
        widths = [self._write_column(at, column) for at, column in enumerate(self._columns)]
        sheet.write_string(0, 0, "Tests", book.format("title", wrap=False))
        sheet.set_row(0, 22)
        note = _NOTE.format(", or sort them" if self._analysis.categories else "")
        span = min(self._printed or len(widths), _NOTE_COLUMNS)
        sheet.merge_range(1, 0, 1, span - 1, note, book.format("note"))
        sheet.set_row(1, 14.5 * lines_needed(note, sum(widths[:span])) + 2)
        self._write_bands(widths)
        lines = max(
            lines_needed(c.title, w - 2) for c, w in zip(self._columns, widths, strict=True)
        )
        sheet.set_row(HEADER, 14.5 * lines + 16)
        sheet.freeze_panes(HEADER + 1, self._switch_at + 1)
        if not self._analysis.categories:
            sheet.autofilter(HEADER, 0, last, len(widths) - 1)
        switches = {"validate": "list", "source": [1, 0], "error_message": "Enter 1 or 0."}
        sheet.data_validation(HEADER + 1, self._switch_at, last, self._switch_at, switches)
        book.define("include", self.over(self.switch, ALL).text)
        book.highlight(sheet, f"A{HEADER}:{xl_col_to_name(len(widths) - 1)}{HEADER}")
        is_off = f"={self.switch.text.replace(ROW, str(HEADER + 2))}=0"
        grey = book.workbook.add_format({"font_color": "#8C8C8C"})
        rule = {"type": "formula", "criteria": is_off, "format": grey}
        sheet.conditional_format(HEADER + 1, 0, last, len(widths) - 1, rule)
        sheet.print_area(0, 0, last, (self._printed or len(widths)) - 1)
        sheet.repeat_rows(HEADER - 2, HEADER)
        sheet.repeat_columns(0, 0)
        sheet.fit_to_pages(int(sum(widths[: self._printed]) // 260) + 1, 0)
        return edits

    def _describe(self, rules: Sequence[Rule]) -> None:
        table, study = self.table, self._analysis.provenance.study
        if table.key:
            self._text("Test", "specimen", table.labels())
        numbers = table.frame.index.to_numpy(float)
        column = SheetColumn("Test", "row in the data", numbers, self.everywhere, digits="0")
        self.row_numbers = Term("", numbers).at(self.add(column))
        if laboratory := study.get("lab") or study.get("group"):
            self.laboratories = _labels(laboratory, table, rules[0].first.model)
            self._text("Test", laboratory, self.laboratories)
        for name in table.frame.columns:
            if name.lower() in ("source", "reference") and name != laboratory:
                self._text("Test", name, table.text(name))
        if categories := self._analysis.categories:
            titles = np.array(["", *(category.title for category in categories)], object)
            self._text("Test", "category", pd.Series(titles[self.categories]))

    def _text(self, band: str, title: str, cells: "pd.Series[Any]") -> None:
        self.add(SheetColumn(band, title, cells.fillna("").to_numpy(object), self.everywhere))

    def _input(self, band: str, title: str, values: Any, source: str) -> Term:
        is_short = values.dtype == object or not (np.abs(values - values.round(5)) > 0).any()
        digits = "General" if is_short else None
        cell = self.add(SheetColumn(band, title, values, self.everywhere, "input", digits=digits))
        return Term(cell, values, frozenset([source]), cell=cell)

    def _watch_for_edits(self) -> dict[str, str]:
        """A copy of the inputs in each row shows whether they were edited, even after sorting."""
        band, rows = "As written, to detect edits", self.everywhere
        inputs = self._columns[self._switch_at : self._switch_at + len(self.data) + 1]
        switch, *copies = [self.add(replace(c, band=band, style="reference")) for c in inputs]
        cells = [term.text for term in self.data.values()]
        now, then = f"{cells[0]}:{cells[-1]}", f"{copies[0]}:{copies[-1]}"
        # <> takes a blank for 0, and ignores case.
        changes = [f"SUMPRODUCT(--({now}<>{then}))", f"ABS(COUNT({now})-COUNT({then}))"]
        pairs = zip(self.data.values(), copies, strict=True)
        changes += [f"IF(EXACT({term.text},{copy}),0,1)" for term, copy in pairs if term.is_text]
        formulas = {
            SWITCHES: f"IF({self.switch.text},1-{switch},{switch})",
            DATA: "+".join(changes),
        }
        totals = {}
        for source, formula in formulas.items():
            flags = self.over(
                self.live(band, f"{source} edited", Term(formula, 0.0), rows), ALL
            ).text
            totals[source] = f"SUM({flags})+ABS(COUNT({flags})-{len(rows)})"
        return totals

    def _resolved(self, sources: frozenset[str], category: int) -> frozenset[str]:
        return frozenset(
            name
            for source in sources
            for number, name in self._by_category.get(source, {category: source}).items()
            if category in (ALL, number)
        )

    def _write_column(self, at: int, column: SheetColumn) -> float:
        sheet, book = self.sheet, self.book
        values = np.broadcast_to(column.values, self.included.shape)
        is_text = values.dtype.kind in "OU"
        digits = "General" if is_text else column.digits or number_format(values[column.rows])
        longest = (
            max(map(len, map(str, values))) + 3 if is_text else _WIDTH + 2 * (digits == "General")
        )
        width = min(max(longest, *(len(word) + 3 for word in column.title.split()), 8), _MAX_WIDTH)
        width = 9 if at <= self._switch_at and not is_text else width
        sheet.set_column(at, at, width)
        header = book.format("header", align="left" if is_text else "right")
        put(sheet, HEADER, at, column.title, header, None)
        if column.style == "constant":
            state = f'IF({any_edited(self._resolved(column.frozen, ALL))},"{STALE}","constant")'
            put(sheet, HEADER - 1, at, "constant", book.format("constant", align="center"), state)
        style = book.format(
            column.style, digits, "left" if is_text else None, wrap=longest > _MAX_WIDTH
        )
        cells = values.tolist()
        for category in np.unique(self.categories[column.rows]).tolist():
            formula = column.formula or ""
            for mark, by_category in self._by_category.items():
                formula = formula.replace(mark, by_category.get(category, "NA()"))
            for row in np.flatnonzero(column.rows & (self.categories == category)).tolist():
                own = formula.replace(ROW, str(row + HEADER + 2))
                put(sheet, row + HEADER + 1, at, cells[row], style, own)
        return width

    def _write_bands(self, widths: Sequence[float]) -> None:
        first, row, lines, style = 0, HEADER - 2, 1, self.book.format("band")
        for band, members in groupby(column.band for column in self._columns):
            last = first + len([*members]) - 1
            if last > first:
                self.sheet.merge_range(row, first, row, last, "", style)
            put(self.sheet, row, first, band, style, None)
            lines = max(lines, lines_needed(band, sum(widths[first : last + 1])))
            first = last + 1
        self.sheet.set_row(row, 14.5 * lines + 2)


def titled(name: str, unit: str | None) -> str:
    return f"{name} ({unit_text(unit)})" if unit_text(unit) else name


def has_gaps(term: Term, rows: Mask) -> bool:
    lacking = is_missing(term.value) if term.is_text else ~np.isfinite(term.value)
    return bool((lacking & rows).any())


def _labels(text: str, table: Table, model: Model) -> "pd.Series[str]":
    if text in table.frame and text not in model.let:
        return table.text(text)
    try:
        return as_text(column_or_expression(text, table, model).values)
    except InputError:  # it may fail on the rows that were left out
        return _labels(text, model.table, model).reindex(table.frame.index)


def _reasons(analysis: Analysis) -> "pd.Series[str]":
    reasons = {row: without_hint(e.reason) for e in analysis.excluded for row in e.rows}
    return pd.Series(reasons, dtype="str")


def _categories(analysis: Analysis, reasons: "pd.Series[str]") -> "pd.Series[int]":
    """The category of each row that is shown. An excluded test has one if its cells name it."""
    frame = analysis.table.frame
    unselected = [
        e.rows for e in analysis.excluded if e.condition and len(e.rows) > _MAX_UNSELECTED
    ]
    frame = frame.drop(index=[row for rows in unselected for row in rows])
    numbers = pd.Series(ALL, frame.index)
    for number, category in enumerate(analysis.categories, 1):
        if category.category.keys() <= set(frame) - set(analysis.provenance.study.get("let", ())):
            alike = [frame[name].isin([value]) for name, value in category.category.items()]
            numbers[np.all(alike, axis=0) & frame.index.isin(reasons.index)] = number
        numbers.loc[category.table.frame.index] = number
    return numbers
