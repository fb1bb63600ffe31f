"""Step 5: the report in each format, and the study file."""

from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st

from strutcal.calibration.analysis import Analysis
from strutcal.data.errors import listed
from strutcal.data.shells import quoted
from strutcal.pipelines.workbench.display import say, working
from strutcal.pipelines.workbench.draft import Draft
from strutcal.pipelines.workbench.form import Form
from strutcal.reports.writing import write_report

_REPORTS = {
    "html": ("web page", "One HTML file with its charts, which opens without a network."),
    "docx": ("Word document", "The same report, to edit."),
    "xlsx": ("Excel workbook", "The tests and the rule, with live formulas."),
}
_HEADING = ("title", "clause", "proposer", "date")


def draw(form: Form) -> None:
    draft = form.draft
    left, right = st.columns([1, 2], gap="large")
    with left:
        for key in _HEADING:
            form.text(key.capitalize(), (key,))
        form.text("Summary", ("summary",), widget=st.text_area)
        opened = draft.now.opened[0] if draft.now.opened else {}
        if not draft.is_as_opened and opened.get("summary", "") == draft.get("summary"):
            say("The study has changed since this summary was written.", "warning")
    with right:
        draft.context(draft.keys)  # an incomplete study has nothing to take away
        say("The report", "heading")
        for ending, (kind, about) in _REPORTS.items():
            button, text = st.columns([1, 2], vertical_alignment="center")
            with text:
                say(about)
            with form.attempt(), button:
                _report(draft, ending, kind)
        say("The study", "heading")
        _study(draft)


def _report(draft: Draft, ending: str, kind: str) -> None:
    """A report takes seconds to make, so it is made on request."""
    name, slot = f"{draft.now.name}-report.{ending}", st.empty()  # never the name of the tests
    made = st.session_state.setdefault("made", {})
    if made.get(ending) is not draft.now and not slot.button(f"Make the {kind}", width="stretch"):
        return
    with working("Writing") as progress:
        analysis = draft.analysis(draft.keys, progress)
        content = draft.remembered((ending, draft.keys), lambda: _written(analysis, name))
    made[ending] = draft.now
    label = f"Download the {kind}"
    slot.download_button(label, content, name, type="primary", on_click="ignore", width="stretch")


def _written(analysis: Analysis, name: str) -> bytes:
    with TemporaryDirectory(prefix="strutcal-") as folder:
        write_report(analysis, path := Path(folder, name))
        return path.read_bytes()


def _study(draft: Draft) -> None:
    name = draft.now.name
    about = "Drop it in step 1 to go on later."
    about += f" It needs {listed(draft.files())} with it." if draft.files() else ""
    offers = [("Download the study", draft.study_file, f"{name}.toml", about)]
    if draft.files():
        about = "A ZIP file, to keep or to pass on."
        offers.append(("Download it with its tests", draft.study_with_files, f"{name}.zip", about))
    for label, content, file_name, about in offers:
        button, text = st.columns([1, 2], vertical_alignment="center")
        button.download_button(label, content, file_name, on_click="ignore", width="stretch")
        with text:
            say(about)
    say(f"This command gives the same numbers:\nstrutcal fit {quoted(f'{name}.toml')}")
