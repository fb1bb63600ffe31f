"""A rule's syntax tree as columns of live formulas, with a design equation's steps written out."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from itertools import product

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Mask
from strutcal.calibration.formula.binding import compute
from strutcal.calibration.formula.engine.closed_forms import closed_form
from strutcal.calibration.formula.engine.program import Program, rewritten
from strutcal.calibration.formula.engine.theory_calls import is_numerical, theory_of
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.calibration.theory import Theory
from strutcal.data import units
from strutcal.data.errors import InputError
from strutcal.data.expression import COMPARISONS, CONSTANTS, Call, Name, Node, Number, names, walk
from strutcal.reports.workbook.grid import SheetColumn, SpecimenSheet, has_gaps, titled
from strutcal.reports.workbook.rules import ALL, Rule
from strutcal.reports.workbook.terms import Term, applied, derived, expression

RATIO = "test ÷ predicted"

_STEP = 1e-5  # relative, of a central difference; strutcal takes the same inside a theory
# Excel's limits are 8,192 characters, 64 levels and 255 arguments. Shorter formulas read better.
_MAX_LENGTH, _MAX_DEPTH, _EXCEL_LENGTH, _EXCEL_ARGUMENTS = 500, 60, 8000, 255
_STEPPED = (*COMPARISONS, "and", "or", "not", "missing", "round")


class Prediction:
    """One rule's columns: its test result, its prediction and their ratio."""

    def __init__(self, grid: SpecimenSheet, rule: Rule, coefficients: Mapping[str, Term]) -> None:
        self.grid, self.rule, self.coefficients = grid, rule, coefficients
        self.model = model = rule.first.model
        self.is_property = rule.first.ratio is None
        self._base = None if self.is_property else model.logarithm_base
        response = model.response
        if self._base and isinstance(response, Call):
            response = response.arguments[0]
        self._response, self._root = rewritten([response, model.prediction], _without_round_trip)
        self.unit = None if self._base else model.unit
        if isinstance(self._response, Name):
            self.unit = model.table.units.get(self._response.name)
        self.rows = self._applicable_rows()

        writer = _Writer(grid, rule.label, self.rows)
        title = titled(model.left.span.text if self.is_property else "test", self.unit)
        self.test = writer.column(title, self._terms(writer, self._response, {})[self._response])
        self.predicted, ratio = self.test, self.test
        if not self.is_property:
            self._plain = self._terms(writer, self._root, {})
            self.predicted = self._result(writer, self._plain)
            ratio = applied("/", self.test, self.predicted)
        title = "value counted" if self.is_property else RATIO
        self.ratio = grid.counted(rule.label, title, ratio, self.rows, "result")

    def counted(self, title: str, term: Term) -> Term:
        return self.grid.counted(f"{self.rule.label}: for the statistics", title, term, self.rows)

    @cached_property
    def logarithm(self) -> Term:
        return self.counted(
            f"ln({'value' if self.is_property else RATIO})", applied("log", self.ratio)
        )

    @cached_property
    def batch_size(self) -> Term:
        batch, cells = self._batch, self.grid.over(self._batch, ALL).text
        sizes = pd.Series(batch.value).groupby(batch.value).transform("count").to_numpy(float)
        return self.counted(
            "size of the batch", derived(f"COUNTIF({cells},{batch.text})", sizes, batch)
        )

    def batch_mean(self, x: Term) -> Term:
        batch = self._batch
        batches, cells = (self.grid.over(term, ALL).text for term in (batch, x))
        means = pd.Series(x.value).groupby(batch.value).transform("mean").to_numpy(float)
        return derived(f"AVERAGEIF({batches},{batch.text},{cells})", means, batch, x)

    @cached_property
    def _batch(self) -> Term:
        """As a number, since COUNTIF would take a label for a pattern. Categories share none."""
        labels = self.grid.laboratories.astype("str").str.strip()
        categories = self.grid.categories if self.rule.by_category else np.zeros(len(labels))
        numbers = labels.groupby([categories, labels], sort=False).ngroup().to_numpy(float) + 1
        column = SheetColumn("Batches", "number", numbers, self.rows, "reference")
        term = Term("", numbers, has_gaps=bool(np.isnan(numbers[self.rows]).any()))
        return self.counted("batch", term.at(self.grid.add(column)))

    def nominal(self, biases: Mapping[str, Term]) -> Term:
        """The prediction from the values that a designer would enter."""
        writer = _Writer(self.grid, f"{self.rule.label}: nominal inputs", self.rows)
        changed = {
            name: writer.column(
                titled(f"{name} ÷ bias", self.model.table.units.get(name)),
                writer.applied("/", writer.data(name), bias),
            )
            for name, bias in biases.items()
        }
        return self._result(writer, self._terms(writer, self._root, changed))

    def input_cov(self, covs: Mapping[str, Term]) -> Term:
        """V_rt of each test, by a central difference along each input."""
        parts = []
        for name, cov in covs.items():
            ends = {"g": self.predicted}
            for end, factor in (("up", 1 + _STEP), ("down", 1 - _STEP)):
                band = f"{self.rule.label}: {name} × {factor:g}"
                writer = _Writer(self.grid, band, self.rows, is_brief=True)
                changed = {name: writer.applied("*", writer.data(name), Term.of(factor))}
                terms = self._terms(writer, self._root, changed, self._plain)
                ends[end] = self._result(writer, terms)
            slope = expression(f"(up - down) / ({2 * _STEP} * g)", ends.__getitem__)
            band = f"{self.rule.label}: sensitivity"
            elasticity = self.grid.live(band, f"∂ln g ÷ ∂ln {name}", slope, self.rows)
            parts.append(applied("^", applied("*", cov, elasticity), Term.of(2)))
        return applied("sqrt", reduce(lambda a, b: applied("+", a, b), parts))

    def _applicable_rows(self) -> Mask:
        """Those that strutcal used, and the excluded ones that can be calculated."""
        grid, index = self.grid, self.grid.table.frame.index
        rows = np.zeros(len(index), bool)
        roots = [self._response] if self.is_property else [self._response, self._root]
        used = names(*roots)
        unread = index.isin([cell.row for cell in grid.table.bad_cells if cell.column in used])
        for number, case in self.rule.cases.items():
            rows |= index.isin(case.model.table.frame.index)
            if (others := grid.rows_of(number) & ~grid.included & ~unread).any():
                known = {name: term.value[others] for name, term in grid.data.items()}
                with suppress(InputError):
                    values = [
                        Program(r, {**known, **case.coefficients}).constants[r] for r in roots
                    ]
                    rows[others] = np.isfinite(values[0] / values[-1] if roots[1:] else values[0])
        return rows

    def _result(self, writer: "_Writer", terms: Mapping[Node, Term]) -> Term:
        term = terms[self._root]
        if self._base:
            term = writer.column(f"predicted {self.model.left.span.text}", term)
            is_natural = self._base == math.e
            term = applied("exp", term) if is_natural else applied("^", Term.of(self._base), term)
        return writer.column(titled("predicted", self.unit), term)

    def _terms(
        self,
        writer: "_Writer",
        root: Node,
        changed: Mapping[str, Term],
        branches: Mapping[Node, Term] | None = None,
    ) -> dict[Node, Term]:
        """With `branches`, each test stays on the branch that it takes there, as for a slope."""
        terms: dict[Node, Term] = {}
        for node in walk(root):
            if isinstance(node, Name):
                own = changed.get(node.name) or self.coefficients.get(node.name)
                term = own or writer.data(node.name)
            elif not isinstance(node, Call):
                term = Term.of(node.value)
            elif branches and node.function in _STEPPED:
                term = branches[node]
            elif branches and node.function in ("min", "max"):
                term = writer.on_the_same_branch(node, terms, branches)
            else:
                term = writer.call(node, [terms[argument] for argument in node.arguments])
            title = None if writer.is_brief else self._title(node, term)
            terms[node] = writer.column(title, term) if title else term
        return terms

    def _title(self, node: Node, term: Term) -> str | None:
        """Unit conversions and named quantities get columns of their own."""
        if not isinstance(node, Call):
            return None
        if (converted := _conversion(node)) and isinstance(column := converted[0], Name):
            unit = self.model.table.units.get(column.name)
            if unit and math.isclose(units.scale(unit), converted[1]):
                return titled(column.name, _base_unit(unit) if units.dimension(unit) else "–")
        if name := self._named.get(node):
            return titled(name, self._unit_of(name, term))
        final = _conversion(self._root)
        if final and node is final[0] and self.model.unit:
            return titled("predicted", _base_unit(self.model.unit))
        return None

    @cached_property
    def _named(self) -> dict[Node, str]:
        """A named quantity is written out in the tree, but keeps the place of its definition."""
        places = {n.span: name for name, n in self.model.definitions.items() if isinstance(n, Call)}
        calls = [n for n in walk(self._response, self._root) if isinstance(n, Call)]
        outermost = {n.span: n for n in calls if n.span in places and not _conversion(n)}
        return {node: places[span] for span, node in outermost.items()}

    def _unit_of(self, name: str, term: Term) -> str | None:
        """The base unit, if the quantity has the same value on its own as inside the formula."""
        model, case = self.model, self.rule.first
        stated = {c.name: c.unit for c in (*model.coefficients, *model.held)}
        held = {
            n: CoefficientOptions(fix=x, unit=stated.get(n)) for n, x in case.coefficients.items()
        }
        if term.is_text or not model.unit:
            return None
        with suppress(InputError):
            table = model.take(np.arange(1)).table
            alone = compute(
                name, table, let=model.let, functions=model.functions, coefficients=held
            )
            at = self.grid.table.frame.index.get_loc(table.frame.index[0])
            inside = np.broadcast_to(term.value, self.rows.shape)[at]
            if alone.unit and np.isclose(alone.cells[0] * units.scale(alone.unit), inside, atol=0):
                return _base_unit(alone.unit)
        return None


@dataclass(frozen=True, eq=False)
class _Writer:
    """Builds terms for some rows, and adds the columns that they need under one band."""

    grid: SpecimenSheet
    band: str
    rows: Mask
    is_brief: bool = False  # without a column for each step

    def data(self, name: str) -> Term:
        term = self.grid.data[name]
        return replace(term, has_gaps=has_gaps(term, self.rows)).at(term.text)

    def column(self, title: str, term: Term) -> Term:
        is_placed = term.cell and term.cell.startswith("$")
        return term if is_placed else self.grid.live(self.band, title, term, self.rows)

    def applied(self, function: str, *operands: Term) -> Term:
        if function in ("*", "/") and operands[1].text == "1":
            return operands[0]
        if function == "*" and operands[0].text == "1":
            return operands[1]
        parts, term = list(operands), applied(function, *operands)
        for at in sorted(range(len(parts)), key=lambda at: -parts[at].depth * len(parts[at].text)):
            if (len(term.text) > _MAX_LENGTH or term.depth > _MAX_DEPTH) and parts[at].depth:
                parts[at] = self.column("intermediate value", parts[at])
                term = applied(function, *parts)
        return self.grid.reused(replace(term, has_gaps=has_gaps(term, self.rows)), self.rows)

    def call(self, call: Call, operands: Sequence[Term]) -> Term:
        if (theory := theory_of(call)) and (term := self._written_out(theory, call, operands)):
            return term
        if not is_numerical(call):
            # A spreadsheet's ROUND is parsed as `round` of a product that has the same text.
            is_excels = call.function == "round" and call.span.text != ""
            is_excels &= call.arguments[0].span == call.span
            term = self.applied("round_away" if is_excels else call.function, *operands)
            fits = len(term.text) <= _EXCEL_LENGTH and len(operands) <= _EXCEL_ARGUMENTS
            if fits and not self._passes_an_error(call, operands, term):
                return term
        return self._constant(call, operands)

    def on_the_same_branch(
        self, call: Call, terms: Mapping[Node, Term], branches: Mapping[Node, Term]
    ) -> Term:
        if all(terms[argument].text == branches[argument].text for argument in call.arguments):
            return branches[call]
        term = terms[call.arguments[-1]]
        for argument in call.arguments[-2::-1]:
            governs = self.applied("==", branches[argument], branches[call])
            term = self.applied("where", governs, terms[argument], term)
        return term

    def _passes_an_error(self, call: Call, operands: Sequence[Term], term: Term) -> bool:
        """Whether it has a value where Excel has none, as min(1, 1/0) and 0^0 do."""
        values = [operand.value for operand in operands if not operand.is_text]
        failing = [
            np.isinf(value) for value in (values[:1] if call.function == "where" else values)
        ]
        if call.function == "^":
            failing += [(values[0] == 0) & (values[1] == 0), np.isnan(values[0] + values[1])]
        has_value = True if term.is_text else np.isfinite(term.value)
        return any((fails & has_value & self.rows).any() for fails in failing)

    def _constant(self, call: Call, operands: Sequence[Term]) -> Term:
        known = {
            str(at): x.value[self.rows] if np.ndim(x.value) else x.value
            for at, x in enumerate(operands)
        }
        alone = replace(call, arguments=tuple(Name(call.span, name) for name in known))
        found = Program(alone, known).constants[alone]
        values = np.full(len(self.rows), np.nan, np.result_type(found, float))
        values[self.rows] = found
        term = derived("", values, *operands)
        term = replace(term, frozen=term.sources, has_gaps=has_gaps(term, self.rows))
        theory, title = theory_of(call), call.span.text[:80]
        if theory:
            title = titled(f"{theory.name} {call.output}", theory.outputs[str(call.output)].unit)
        column = SheetColumn(self.band, title, values, self.rows, "constant", frozen=term.frozen)
        what = (call.function, call.output) if theory else call.span
        key = (what, *(operand.text for operand in operands), self.rows.tobytes())
        return term.at(self.grid.add(column, key))

    def _written_out(self, theory: Theory, call: Call, operands: Sequence[Term]) -> Term | None:
        """A column for each step. Where a text input varies, IF chooses among its closed forms."""
        inputs = dict(zip(call.keywords, operands, strict=True))
        possible = {
            name: symbol.choices if inputs[name].sources else (str(inputs[name].value),)
            for name, symbol in theory.inputs.items()
            if symbol.choices
        }
        choices = [dict(zip(possible, c, strict=True)) for c in product(*possible.values())]
        forms = [closed_form(theory, choice) for choice in choices]
        if not all(forms):
            return None
        writer = replace(self, band=f"{self.band}: {theory.name}, in N and mm")

        def named(name: str) -> Term:
            return inputs.get(name) or (
                Term.of(CONSTANTS[name]) if name in CONSTANTS else step(name)
            )

        @cache
        def step(name: str) -> Term:
            options = [
                (choice, writer._plainly(form.steps[name], named))
                for choice, form in zip(choices, forms, strict=True)
                if form and name in form.steps
            ]
            term = options[0][1]
            if any(other.text != term.text for _, other in options):
                term = Term.of(math.nan)
                for choice, option in reversed(options):
                    varying = [key for key in choice if possible[key][1:]]
                    tests = (
                        writer.applied("==", inputs[key], Term.of(choice[key])) for key in varying
                    )
                    is_chosen = reduce(lambda a, b: writer.applied("and", a, b), tests)
                    term = writer.applied("where", is_chosen, option, term)
            unit = theory.outputs[name].unit if name in theory.outputs else None
            return term if self.is_brief else writer.column(titled(name, unit), term)

        return step(str(call.output))

    def _plainly(self, root: Node, named: Callable[[str], Term]) -> Term:
        terms: dict[Node, Term] = {}
        for node in walk(root):
            if isinstance(node, Call):
                terms[node] = self.call(node, [terms[argument] for argument in node.arguments])
            else:
                terms[node] = named(node.name) if isinstance(node, Name) else Term.of(node.value)
        return terms[root]


def _conversion(node: Node) -> tuple[Node, float] | None:
    """What is converted, and by which factor. Such a factor has no place of its own in the text."""
    if isinstance(node, Call) and node.function == "*":
        inner, factor = node.arguments
        if isinstance(factor, Number) and factor.span == inner.span == node.span:
            return inner, factor.value
    return None


def _without_round_trip(node: Node) -> Node:
    """x, for an x that is converted to the base unit and straight back."""
    outer = _conversion(node)
    inner = outer and _conversion(outer[0])
    return inner[0] if outer and inner and math.isclose(inner[1] * outer[1], 1) else node


def _base_unit(unit: str) -> str:
    dimension = units.dimension(unit)
    if dimension == units.dimension("MPa"):
        return "MPa"
    return units.spell(dimension) if dimension else "1"
