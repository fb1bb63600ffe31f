"""Step 3: the verdict and the charts, with the exclusions and the correction that they suggest."""

from dataclasses import replace
from functools import partial

import streamlit as st

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.fitting import wording
from strutcal.data.errors import counted, listed
from strutcal.pipelines.workbench import edits
from strutcal.pipelines.workbench.display import say, show, working
from strutcal.pipelines.workbench.draft import Draft
from strutcal.pipelines.workbench.form import Form
from strutcal.pipelines.workbench.steps import formula
from strutcal.reports.charts.ratios import ratio_chart
from strutcal.reports.charts.specimens import specimens_of
from strutcal.reports.content import study
from strutcal.reports.content.sections import categories, caveats, comparison, evidence, refit
from strutcal.reports.parts import Conclusion, Figure, Panels, Part


def draw(form: Form) -> None:
    draft = form.draft
    with st.container():
        if draft.get("title"):
            say(draft.get("title"), "heading")
        if draft.get("summary") and draft.is_as_opened:  # or it may no longer be true
            say(" ".join(draft.get("summary").split()))
    formula.field(form)
    left, right = st.columns([1, 3], gap="large")
    with left:
        tools, excluded = st.container(), st.container()
    with excluded:
        _exclusions(draft)
    if not (draft.get("formula") or draft.get("models")):
        say("There is no formula yet. Type one here, or choose one in step 2.")
        return
    with right, form.attempt(("formula",)):
        with working("Fitting") as progress:
            analysis = draft.analysis(edits.without_rule(draft.keys), progress)
        specimens = specimens_of(analysis)
        trends = [t.input for t in specimens.fit.trends if t.selected]
        inputs = [*dict.fromkeys([*trends, *(x.name for x in specimens.axes), *form.columns])]
        along = tools.selectbox("Test ÷ predicted along", inputs)
        curve = evidence.theory(analysis)
        charts: list[Part] = [replace(curve, caption="")]
        with tools, form.attempt():
            say("To exclude tests, click a point, or drag a box over several.")
            chart = ratio_chart(analysis, along).properties(height=curve.chart.height)
            charts.append(Figure("ratio", chart))
        selects = str(hash((repr(draft.keys), *specimens.frame.index)))
        parts = [*_verdict(analysis), Panels(charts, curve.caption)]
        selected = specimens.frame.iloc[show("fit", parts, analysis, selects=selects)]
        with tools, form.attempt():
            _exclude(draft, analysis, dict(zip(selected.index, selected["label"], strict=True)))
        with tools:
            _correction(draft, analysis)
        with form.attempt():
            _against_the_formula_before(draft)
        show("caveats", caveats.parts(analysis), analysis)
        if st.toggle("Show the whole report of this fit"):
            with working("Drawing"):
                show("whole", study.page(analysis).parts)


def _verdict(analysis: Analysis) -> list[Part]:
    parts: list[Part] = [Conclusion(study.finding(analysis), analysis.indirect)]
    if analysis.categories:
        return [*parts, *categories.table(analysis)]
    if analysis.fit:
        parts += refit.opening(analysis, analysis.fit)
    elif analysis.comparison:
        parts.append(comparison.table(analysis.comparison))
    return parts


def _exclude(draft: Draft, analysis: Analysis, labels: dict[int, str]) -> None:
    if not labels:
        return
    with st.form("exclusion"):
        say(f"{counted(len(labels), 'test')} selected: {listed(labels.values())}.")
        reason = st.text_input("Reason for excluding").strip()
        if not st.form_submit_button("Exclude", type="primary"):
            return
        if not reason:
            say("Give a reason. The report prints it beside the tests' names.", "error")
            return
    context = draft.context(edits.without_rule(draft.keys))
    conditions = edits.conditions_for(sorted(labels), analysis.table, context)
    new = [{"where": condition, "reason": reason} for condition in conditions]
    draft.set(("exclude",), [*(draft.get("exclude") or ()), *new])
    st.rerun()


def _exclusions(draft: Draft) -> None:
    for place, exclusion in enumerate(draft.get("exclude") or ()):
        with st.container(border=True):
            say(f"Excluded: {exclusion['reason']}\n{exclusion['where']}")
            restore = partial(draft.set, ("exclude", place), None)
            st.button("Put back", f"restore-{place}", on_click=restore)


def _correction(draft: Draft, analysis: Analysis) -> None:
    fit = analysis.fit
    if not (fit and fit.correction) or analysis.categories:
        return
    keys = edits.corrected(draft.keys, fit.model, fit.correction.factor)

    is_published = fit.published_ratio or not fit.coefficients
    published = draft.keys if is_published else draft.now.published

    def apply() -> None:
        draft.uncorrected = (draft.keys, keys["formula"])
        draft.change(keys=edits.with_current_rule(keys, published), published=published)

    with st.container(border=True):
        say(wording.correction(fit.correction))
        st.button("Apply the correction", type="primary", on_click=apply)


def _against_the_formula_before(draft: Draft) -> None:
    """The comparison is not written into the study, whose report would then be no ballot."""
    if not draft.uncorrected or draft.uncorrected[1] != draft.get("formula"):
        return
    before, after = draft.uncorrected
    keys = draft.keys | {
        "models": {"before the correction": before["formula"], "corrected": after},
        "coefficients": before.get("coefficients", {}) | draft.keys.get("coefficients", {}),
    }
    with working("Comparing") as progress:
        analysis = draft.analysis(edits.without_rule(keys), progress, "comparison")
    if ranking := analysis.comparison:
        show("before", [Conclusion(ranking.verdict), comparison.table(ranking)], analysis)
