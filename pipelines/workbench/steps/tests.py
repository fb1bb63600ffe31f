"""Step 1: choose the tests, and see how they were read."""

import re
from functools import cache
from hashlib import sha256
from itertools import filterfalse
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from strutcal.data.checks.screening import screen
from strutcal.data.documents import read_toml
from strutcal.data.errors import InputError, counted
from strutcal.data.options import options_of
from strutcal.data.reading.workbooks.workbook import sheet_names
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import datasets
from strutcal.data.store.catalog import public_descriptors
from strutcal.data.store.fetching import fetch, public_databases
from strutcal.data.table import Table
from strutcal.data.transfer import add
from strutcal.pipelines.browsing import contents
from strutcal.pipelines.study import FIT_OPTIONS, built_in_studies
from strutcal.pipelines.workbench.display import literal, say, show, with_its_unit, working
from strutcal.pipelines.workbench.draft import Draft
from strutcal.pipelines.workbench.form import Form
from strutcal.reports.parts import Details, Notes

_READING = options_of(ReadOptions)
_DOCUMENTS = (".pdf", ".docx", ".html", ".htm", ".tex")
_MOST_ROWS, _MOST_WARNINGS = 1000, 20
_MISSING = "The study needs the file {}. Drop it in step 1."
_DOUBTFUL = "background-color: #fbe3a6"


def draw(form: Form) -> None:
    draft = form.draft
    left, right = st.columns([1, 2], gap="large")
    with left:
        say("Bring your tests", "heading")
        _sources(form)
    if not draft.has_tests:
        with right:
            _examples(draft)
        return
    with right, form.attempt():
        table = None
        try:
            table = required(draft)
            form.columns = table.frame.columns.tolist()
        finally:  # these fields may be what makes the file readable
            with left:
                _corrections(form, table)
        for file in filterfalse(Path.is_file, draft.files().values()):
            say(_MISSING.format(file.name), "warning")
        _table(draft, table)


def required(draft: Draft) -> Table:
    if (file := draft.files().get(draft.get("data"))) and not file.is_file():
        raise InputError(_MISSING.format(file.name))
    if draft.get("data") in public_descriptors() and not draft.entry:
        _offer_download(draft)
    with working("Reading the tests"):
        return draft.table()


def _offer_download(draft: Draft) -> None:
    """The only way in which the workbench reaches the network."""
    name = draft.get("data")
    about = public_databases(archive=draft.archive).set_index("name").loc[name]
    say(f"{about.title}", "heading")
    say(f"{about.source}. Licence: {about.licence}.")
    say(f"This database is not in your archive yet. It comes from {about.url}")
    if not st.button("Download it", type="primary"):
        st.stop()
    with working("Downloading and checking"):
        fetch(name, archive=draft.archive).require_ok()
    draft.forget()
    st.rerun()


def _sources(form: Form) -> None:
    draft = form.draft
    dropped, pasted, stored, queried = st.tabs(["File", "Paste", "Archive", "Query"])
    with dropped, form.attempt():
        # A new key empties the box, so that the same file can be dropped again after an edit.
        key = f"upload-{st.session_state.setdefault('uploads', 0)}"
        label = "Drop a workbook, a CSV file, a paper or a saved study"
        if uploads := st.file_uploader(label, accept_multiple_files=True, key=key):
            st.session_state.uploads += 1
            draft.receive({upload.name: upload.getvalue() for upload in uploads})
            st.rerun()
    with pasted, form.attempt():
        cells = st.text_area("Cells copied from a spreadsheet, with their header", height=140)
        if st.button("Read the cells") and cells.strip():
            content = cells.encode()
            draft.receive({f"pasted-{sha256(content).hexdigest()[:6]}.txt": content})
            st.rerun()
    with stored, form.attempt():
        titles = draft.remembered(("archive", draft.archive), lambda: _titles(draft))
        form.field(
            st.selectbox,
            "A dataset, or a public database",
            ("data",),
            draft.get("data") if draft.get("data") in titles else None,
            lambda name: draft.use_tests(name, data=name) if name else None,
            options=titles,
            index=None,
            format_func=lambda name: f"{name}: {titles[name]}",
            placeholder="Type to search",
        )
    with form.folded(stored):
        form.options(FIT_OPTIONS, ["archive"])
    with form.folded(queried):
        form.field(
            st.text_area,
            "A read-only SQL query over the archive",
            ("query",),
            draft.get("query") or "",
            lambda sql: draft.use_tests("query", query=sql) if sql.strip() else None,
            placeholder="SELECT * FROM winter_beams",
            help="Each dataset is a table. The table named columns describes them all.",
        )
        st.button("Run the query")  # leaving the field is what sends it


def _titles(draft: Draft) -> dict[str, str]:
    own = datasets(archive=draft.archive).sort_values("built_in", kind="stable")
    both = pd.concat([own, public_databases(archive=draft.archive)])
    return dict(zip(both["name"], both["title"].fillna(""), strict=True))


@cache
def _studies() -> list[dict[Any, Any]]:
    listing, paths = contents("studies").studies.to_dict("records"), built_in_studies()
    return [row | {"is_classic": "headline" in read_toml(paths[row["name"]])} for row in listing]


def _examples(draft: Draft) -> None:
    def offer(study: dict[Any, Any], **look: Any) -> None:
        st.button(literal(study["title"]), on_click=draft.open, args=(study["name"],), **look)

    say("Or try a worked example", "heading")
    classics = [study for study in _studies() if study["is_classic"]]
    for cell, study in zip(st.columns(len(classics)), classics, strict=True):
        with cell:
            say(study["group"])
            offer(study, type="primary", width="stretch", wrap=True)
    cells = st.columns(2)
    others = [study for study in _studies() if not study["is_classic"]]
    for place, group in enumerate(sorted({study["group"] for study in others})):
        with cells[place % 2], st.container(key=f"examples-{place}"):
            say(group)
            for study in (study for study in others if study["group"] == group):
                offer(study, type="tertiary")


def _corrections(form: Form, table: Table | None) -> None:
    draft = form.draft
    file = draft.files().get(draft.get("data"))
    if file and file.is_file():
        say("Correct the reading", "heading")
        first = ["table", "page"] if file.suffix.lower() in _DOCUMENTS else ["header_row"]
        if sheets := draft.remembered(("sheets", file), lambda: sheet_names(file.read_bytes())):
            form.choice("Sheet", ("reading", "sheet"), sheets, placeholder="Automatic")
        form.options(_READING, first, ("reading",))
        if table:
            which, unit = st.columns(2)
            column = which.selectbox("Column", [*filter(table.is_numeric, form.columns)])
            if column:
                with unit:
                    read_as = table.units.get(column, "unknown")
                    form.text("Its unit", ("reading", "unit", column), placeholder=read_as)
        with form.folded(st.expander("More reading options")):
            shown = [*first, "sheet"] if sheets else first
            form.options(_READING, [name for name in _READING if name not in shown], ("reading",))
    if table and (file or draft.get("query")):
        with st.expander("Keep these tests in the archive"), form.attempt():
            name = st.text_input("Name", re.sub(r"[^a-z0-9]+", "-", draft.now.name.lower()))
            if st.button("Keep"):
                source = draft.get("reading") or {} if file else {"query": draft.get("query")}
                with working("Checking and storing"):
                    add(file, name, archive=draft.archive, **source).require_ok()
                draft.forget()
                say(f"Kept as {name}. It is listed under “Archive” from now on.", "done")


def _table(draft: Draft, table: Table) -> None:
    say(f"{table.title or table.name} ({counted(len(table.frame), 'row')})", "heading")
    # A paper's table is checked by its own rules, and is not screened.
    inputs = ("screen", table.digest(), table.bad_cells)
    is_printed = draft.entry and draft.entry.built_in
    findings = () if is_printed else draft.remembered(inputs, lambda: screen(table))
    doubtful = [(row, f.column) for f in findings for row in f.rows or [f.row] if row is not None]
    rows = pd.Index([row for row, _ in doubtful[:_MOST_ROWS]], dtype=int)
    shown = table.keep(table.frame.index[:_MOST_ROWS].union(rows.intersection(table.frame.index)))
    cells = pd.DataFrame({column: shown.text(column).fillna("") for column in shown.frame.columns})
    styles = pd.DataFrame("", cells.index, cells.columns)
    for row, column in doubtful:
        if row in cells.index:
            styles.loc[row, [column] if column and column in cells else [*cells.columns]] = (
                _DOUBTFUL
            )
    layout = {
        column: st.column_config.TextColumn(
            with_its_unit(table, column),
            alignment="right" if table.is_numeric(column) else "left",
        )
        for column in cells.columns
    }
    pictures = table.facsimile.pictures if table.facsimile else ()
    *beside, grid = st.columns(2 if pictures else 1)
    for picture in pictures:
        beside[0].image(picture.png, f"Page {picture.page}")
    cells = cells.rename_axis("row")
    marked = cells.style.apply(lambda _: styles, axis=None) if doubtful else cells
    grid.dataframe(marked, column_config=layout, row_height=28)
    if len(cells) < len(table.frame):
        say(f"The first {_MOST_ROWS:,} rows are shown, and any doubtful ones after them.")
    warnings = [str(finding).removeprefix(f"{table.name}, ") for finding in findings]
    more = Notes("", warnings[_MOST_WARNINGS:], warning=True)
    parts = [
        Notes("Doubtful cells", warnings[:_MOST_WARNINGS], warning=True),
        Details([more], counted(len(more.items), "more warning")) if more.items else "",
        Notes("How it was read", table.notes),
        Notes("Source", [table.source] if table.source else []),
    ]
    show("reading", parts)
