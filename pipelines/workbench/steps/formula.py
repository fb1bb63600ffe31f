"""Step 2: the formula, its coefficients, and the columns that describe the errors."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import streamlit as st
from markupsafe import Markup

from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import laboratory_like_columns
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import TODAYS_RULES, Symbol
from strutcal.data.errors import InputError, listed
from strutcal.data.table import Table
from strutcal.pipelines.run_outs import run_out_columns, with_lower_bounds
from strutcal.pipelines.selection import select
from strutcal.pipelines.study import FIT_OPTIONS, Study
from strutcal.pipelines.workbench import edits
from strutcal.pipelines.workbench.display import literal, say, show, with_its_unit
from strutcal.pipelines.workbench.draft import Draft
from strutcal.pipelines.workbench.form import Form
from strutcal.reports.content.sections import formulas
from strutcal.reports.parts import Equation, Formulas, Notes, Part, RichText
from strutcal.reports.typesetting import mathml
from strutcal.reports.typesetting.notation import FormulaNotation

_FIRST = ("lab", "censored", "by", "where")
_MORE = [
    name
    for name in FIT_OPTIONS
    if name in Study.model_fields and name not in (*_FIRST, "let", "archive")
]
_VALUES = {"published": "Published", "fix": "Fixed", "start": "Start"}
_VALUES |= {"lower": "Lower bound", "upper": "Upper bound"}
_MOST_CATEGORIES = 6


def draw(form: Form) -> None:
    draft, table = form.draft, form.draft.table()
    main, side = st.columns([2, 1], gap="large")
    with main:
        field(form)
        typeset, values = st.container(), st.container()
        columns = [with_its_unit(table, column) for column in form.columns]
        say(f"The tests have the columns {listed(columns, len(columns))}.")
        with st.expander("Use a built-in design equation"):
            _built_in(draft, table)
        form.options(FIT_OPTIONS, ["let"])
    with side:
        for name in _FIRST:
            with st.container():
                form.options(FIT_OPTIONS, [name])
                _suggest(draft, table, name)
        with form.folded(st.expander("More options")):
            form.options(FIT_OPTIONS, _MORE)
    coefficients = [*(draft.get("coefficients") or ())]
    with suppress(InputError):  # it is shown once the coefficients' fields are drawn
        model = _bound(draft, table) if draft.get("formula") else None
        coefficients[:0] = [*(c.name for c in model.coefficients), *model.fixed] if model else []
    with values:
        _coefficients(form, sorted(set(coefficients)))
    with typeset, form.attempt(("formula",)):
        if draft.get("formula"):
            show("typeset", _typeset(_bound(draft, table)))
        else:
            say(
                "Write the test result, then =, then its prediction, as in a spreadsheet but with "
                "the columns' names. Any other name is a coefficient, and will be fitted."
            )


def field(form: Form) -> None:
    draft = form.draft
    form.field(
        st.text_input,
        "Formula",
        ("formula",),
        draft.get("formula") or "",
        lambda text: edits.retype(draft, text.strip()),
        placeholder="V = k * sqrt(fc) * b * d",
        autocomplete="off",
    )


def _bound(draft: Draft, table: Table) -> Model:
    def bind() -> Model:
        context, bounded = with_lower_bounds(draft.context(edits.without_rule(draft.keys)), table)
        kept = select(context, bounded).kept
        study = context.study
        for text in filter(None, (study.lab, study.censored, study.scatter, *study.by)):
            context.column(text, kept)
        return context.bind(str(study.formula), kept)

    return draft.remembered(("model", draft.keys), bind)


def _typeset(model: Model) -> Iterator[Part]:
    named = {
        "column": [*model.measured, *model.inputs],
        "coefficient": [*(c.name for c in model.coefficients), *model.fixed],
    }
    roles = {
        str(mathml.symbol(name).expressions[0][0]): role
        for role, names in ({"defined": [*model.let]} | named).items()
        for name in names
    }
    # The longest first, so that the a of f_a is not taken for the coefficient a.
    symbols = re.compile("|".join(map(re.escape, sorted(roles, key=len, reverse=True))))

    def coloured(math: mathml.Math) -> mathml.Math:
        def piece(markup: str) -> Markup:
            return Markup(
                symbols.sub(lambda s: f'<mrow class="{roles[s[0]]}">{s[0]}</mrow>', markup)
            )

        return replace(math, expressions=tuple([*map(piece, run)] for run in math.expressions))

    notation = FormulaNotation({})
    equations = [Equation(mathml.equation(notation.of(model.left), notation.of(model.right)))]
    equations += formulas.definitions([model], notation)
    shown = [replace(equation, math=coloured(equation.math)) for equation in equations]
    yield Formulas([*shown, " ".join(formulas.called_theories(notation))])
    legend: list[RichText] = []
    for role, names in named.items():
        listing = [part for name in names for part in (", ", coloured(mathml.symbol(name)))]
        legend.append((f"{role.capitalize()}s: ", *(listing[1:] or ["none"])))
    yield Notes("", [*legend, *model.notes])
    yield Notes("", model.warnings, warning=True)


def _coefficients(form: Form, names: list[str]) -> None:
    for name in names:
        first, *cells = st.columns([1, *[2] * len(_VALUES)], vertical_alignment="bottom")
        with first:
            say(name, "heading")
        for cell, (key, label) in zip(cells, _VALUES.items(), strict=True):
            with cell:
                visibility = "visible" if name == names[0] else "collapsed"
                form.text(label, ("coefficients", name, key), float, label_visibility=visibility)


def _suggest(draft: Draft, table: Table, option: str) -> None:
    if draft.get(option):
        return
    laboratories = laboratory_like_columns(table, ())
    run_outs = run_out_columns(table)
    categories = [
        column
        for column in table.frame.columns
        if not table.is_numeric(column)
        and column not in (*laboratories, *run_outs, *table.key)
        and 1 < table.frame[column].nunique() <= _MOST_CATEGORIES
    ]
    suggested = {"lab": laboratories, "censored": run_outs, "by": categories}.get(option, [])
    for column in suggested[:1]:
        with st.container(horizontal=True, vertical_alignment="center"):
            say(f"Suggested: {column}")
            value = [column] if option == "by" else column
            st.button("Use it", f"suggest-{option}", on_click=draft.set, args=((option,), value))


def _built_in(draft: Draft, table: Table) -> None:
    theories = dict(sorted(catalogue().items(), key=lambda item: item[1].group != TODAYS_RULES))
    name = st.selectbox("Equation", theories, None, lambda name: theories[name].title)
    if not name:
        return
    theory, columns = theories[name], [*table.frame.columns, *(draft.get("let") or ())]
    show("theory", [Formulas([Equation(mathml.from_latex(theory.equation), theory.source)])])
    cells = st.columns(2)
    result = cells[0].selectbox("Test result", columns, None, placeholder="Choose a column")
    output = cells[1].selectbox(
        "Predicted by", theory.outputs, format_func=lambda o: f"{o}: {theory.outputs[o].meaning}"
    )
    taken = {column.lower() for column in columns}
    published = [symbol for symbol, about in theory.inputs.items() if about.published is not None]
    inputs = {symbol: about for symbol, about in theory.inputs.items() if symbol not in published}
    given = {}
    for place, (symbol, about) in enumerate(inputs.items()):
        with cells[place % 2]:
            given[symbol] = _input(f"{name}-{symbol}", symbol, about, columns)
    for symbol in st.multiselect("Coefficients to refit", published) if published else ():
        given[symbol] = edits.unused_name(symbol, taken)
        taken.add(symbol.lower())
    is_scaled = st.checkbox("Multiply it by a fitted coefficient", value=not published)
    arguments = ", ".join(f"{symbol}={text}" for symbol, text in given.items() if text)
    call = f"{name}({arguments})" + ("" if output == next(iter(theory.outputs)) else f".{output}")
    scale = f"{edits.unused_name('k', taken)} * " if is_scaled else ""
    keys = edits.with_formula(draft.keys, f"{edits.operand(result or '')} ~ {scale}{call}")
    is_ready = result and all(given[s] or about.stated_default for s, about in inputs.items())
    st.button(
        "Use this equation",
        type="primary",
        disabled=not is_ready,
        on_click=lambda: draft.change(keys=keys),
    )


def _input(key: str, symbol: str, about: Symbol, columns: list[str]) -> str | None:
    choices = [*(f"'{choice}'" for choice in about.choices), *columns]
    plain = symbol.replace("_", "").lower()
    alike = [c for c in columns if len(plain) > 1 and c.replace("_", "").lower() == plain]
    guess = symbol if symbol in columns else next(iter(alike), None)
    chosen = st.selectbox(
        literal(f"{symbol}: {about.meaning}"),
        choices,
        None if guess is None else choices.index(guess),
        key=key,
        accept_new_options=True,
        placeholder=about.stated_default or "A column, or a value with its unit",
    )
    return edits.operand(chosen) if chosen in columns else chosen
