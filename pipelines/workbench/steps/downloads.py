"""Step 5: the report in each format, and the study file."""

from base64 import b64encode
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory
from urllib.parse import quote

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
        say("The ballot" if draft.get("proposal") else "The report", "heading")
        for ending, (kind, about) in _REPORTS.items():
            button, text = st.columns([1, 2], vertical_alignment="center")
            with text:
                say(about)
            with form.attempt(), button:
                _report(draft, ending, kind)
        say("The study", "heading")
        _study(draft)


def _report(draft: Draft, ending: str, kind: str) -> None:
    if st.button(f"Download the {kind}", type="primary", width="stretch"):
        name = f"{draft.now.name}-report.{ending}"  # never the name of the tests
        with working("Writing") as progress:
            content = _written(draft.analysis(draft.keys, progress), name)
        _deliver(content, name)


def _deliver(content: bytes, name: str) -> None:
    """Streamlit's own download button would miss, or be broken by, a field that is still open."""
    script = (
        f"const text = atob('{b64encode(content).decode()}');"
        "const bytes = Uint8Array.from(text, letter => letter.charCodeAt());"
        "const link = document.createElement('a');"
        "link.href = URL.createObjectURL(new Blob([bytes]));"
        f"link.download = decodeURIComponent('{quote(name, safe='')}');"
        "link.click();"
    )
    # Another script each time, or the page would not run it again.
    st.html(f"<script>{{ {script} }} // {token_hex(4)}</script>", unsafe_allow_javascript=True)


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
        with button:
            if st.button(label, width="stretch"):
                _deliver(content(), file_name)
        with text:
            say(about)
    say(f"This command gives the same numbers:\nstrutcal fit {quoted(f'{name}.toml')}")
