"""All that the page shows besides its fields: messages, progress, and the parts of a report.

Streamlit reads labels and messages as Markdown, which no escaping wholly turns off. So users' text
reaches the page only as escaped HTML, or as a field's value or choice.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import streamlit as st
from markupsafe import Markup

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.data.notices import without_hint
from strutcal.data.options import options_of
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.table import Table
from strutcal.pipelines.study import PROPOSAL_OPTIONS
from strutcal.reports.content.sections.formulas import in_words
from strutcal.reports.html.rendering import render_fragment
from strutcal.reports.parts import Part, reworded

_TITLES = {
    f"--{name.replace('_', '-')}": f"“{field.title}”"
    for name, field in {**PROPOSAL_OPTIONS, **options_of(ReadOptions)}.items()
} | {"--formula": "“Formula”"}
_FOR_THE_TERMINAL = re.compile(
    r"(?<=[.?]) [^.]*(?:`strutcal |--verbose)[^.]*\.|, or give --replace"
)
_FLAG = re.compile(r"(?<![\w-])(--[a-z][a-z-]*)(?: (?:[A-Z]+=[A-Z]+|NAME|N|P)\b)?")


def without_flags(text: str) -> str:
    """A message for the command line, with each flag replaced by its field's label."""
    text = _FOR_THE_TERMINAL.sub("", without_hint(text))
    return _FLAG.sub(lambda flag: _TITLES.get(flag[1], flag[0]), text)


def with_its_unit(table: Table, column: str) -> str:
    """The column's name as it must be typed, without the report's typesetting."""
    unit = table.units.get(column, "1")
    return column if unit == "1" else f"{column} ({unit})"


def literal(text: str) -> str:
    """A declared label or description, with its signs kept from being read as Markdown."""
    return re.sub(r"([*$`~<\[\\])", r"\\\1", text)


def say(text: str, kind: Literal["note", "error", "warning", "done", "heading"] = "note") -> None:
    message, _, excerpt = text.partition("\n")  # which may underline a part of a formula
    html = Markup('<div class="say {}" role="{}">{}{}</div>')
    below = Markup("<pre>{}</pre>").format(excerpt) if excerpt else ""
    st.html(html.format(kind, "alert" if kind == "error" else "note", message, below))


@contextmanager
def working(label: str) -> Iterator[Progress]:
    """A spinner, and a bar for work that counts its steps. Any new input stops it at a step."""
    bar = st.empty()

    def progress(done: int, total: int) -> None:
        bar.progress(min(done / max(total, 1), 1.0))

    try:
        with st.spinner(label, show_time=True):
            yield progress
    finally:
        bar.empty()


def show(
    key: str, parts: Iterable[Part], analysis: Analysis | None = None, *, selects: str = ""
) -> list[int]:
    """Draw parts as the report does.

    With `selects`, which must change whenever the specimens do, the user can select points. Their
    positions among the plotted specimens are returned.
    """
    worded = [reworded(part, in_words(analysis)) if analysis else part for part in parts]
    html, drawing = render_fragment([reworded(part, without_flags) for part in worded])
    data = {"html": html, "drawing": drawing, "selects": selects}
    state = _component()(key=key, data=data, on_selection_change=lambda: None)
    selection = state.get("selection") or {}
    return list(selection["specimens"]) if selection.get("of") == selects else []


def asset(name: str, package: str = "strutcal.pipelines.workbench") -> str:
    return files(package).joinpath(name).read_text("utf-8")


@cache
def _component() -> Callable[..., Any]:
    def of_report(name: str) -> str:
        return asset(f"templates/{name}", "strutcal.reports.html")

    scripts = of_report("charts.js") + of_report("report.js")
    return st.components.v2.component(
        "report_parts",
        css=of_report("report.css").replace(":root", ":host") + asset("parts.css"),
        js=asset("parts.js").replace("// The report's own scripts go here.", scripts),
    )
