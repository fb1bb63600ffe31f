"""The page: the bar of steps, and the draft that belongs to each browser tab."""

import secrets
import traceback

import streamlit as st

from strutcal.pipelines.workbench.display import asset, say
from strutcal.pipelines.workbench.draft import Draft
from strutcal.pipelines.workbench.form import Form
from strutcal.pipelines.workbench.steps import downloads, fit, formula, rule, tests

_STEPS = {
    "Tests": tests.draw,
    "Formula": formula.draw,
    "Fit": fit.draw,
    "Design rule": rule.draw,
    "Take it away": downloads.draw,
}


def draw(drafts: dict[str, Draft]) -> None:
    """`drafts` has every tab's draft, by the name in its address. A new tab starts from ""."""
    st.set_page_config("strutcal", layout="wide")
    st.html(f"<style>{asset('page.css')}</style>")
    if "draft" not in st.session_state:
        # A reload and a duplicated tab look alike, so each continues with a copy of its own.
        st.session_state.draft = secrets.token_hex(4)
        drafts[st.session_state.draft] = drafts.get(
            st.query_params.get("draft", ""), drafts[""]
        ).copy()
    if st.query_params.get("draft") != st.session_state.draft:
        st.query_params["draft"] = st.session_state.draft
    draft = drafts[st.session_state.draft]

    def go(step: int) -> None:
        draft.step = step

    with st.container(key="bar", horizontal=True, vertical_alignment="center"):
        st.markdown("**strutcal**", width="content")
        for step, title in enumerate(_STEPS):
            st.button(
                f"{step + 1} · {title}",
                type="primary" if step == draft.step else "secondary",
                key=f"step-{step}",
                disabled=step > 0 and not draft.has_tests,
                on_click=go,
                args=(step,),
            )
        st.space("stretch")
        st.button("Undo", type="tertiary", disabled=not draft.history, on_click=draft.undo)
        st.button("New study", type="tertiary", on_click=draft.clear)
    step, form = draft.step if draft.has_tests else 0, Form(draft)
    with st.container(key=f"page-{step}"), form.attempt():
        if step:
            form.columns = tests.required(draft).frame.columns.tolist()
        [*_STEPS.values()][step](form)
        if draft.has_tests and (later := [*_STEPS][step + 1 :]):
            st.button(f"Next: {later[0]}", on_click=go, args=(step + 1,))


def apologise(error: Exception) -> bool:
    """For a fault in strutcal itself. The bar is already drawn, so the user can undo."""
    cause = traceback.format_exception_only(error)[-1].strip()
    say(f"strutcal could not finish this step. Your study is kept: try “Undo”.\n{cause}", "error")
    return True
