"""Step 4: a standard with its own options, and the factor or the proposal that follows."""

from collections.abc import Iterator
from dataclasses import replace

import streamlit as st

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.methods.base import DesignMethod
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.registry import METHODS, method_class
from strutcal.calibration.proposals.options import ProposalOptions
from strutcal.data.options import options_of
from strutcal.pipelines.workbench.display import say, show, working
from strutcal.pipelines.workbench.draft import Draft, Keys, Place
from strutcal.pipelines.workbench.edits import with_current_rule
from strutcal.pipelines.workbench.form import Form
from strutcal.reports.content import study
from strutcal.reports.content.sections import ballot, categories, caveats, factors
from strutcal.reports.parts import Conclusion, Part

_PROPOSAL, _FACTOR = ("proposal",), ("factors", 0)
_OF_A_FACTOR, _OF_A_PROPOSAL = options_of(FactorOptions), options_of(ProposalOptions, FactorOptions)
_OF_EVERY_METHOD = ("set", "bootstrap", "seed")


def draw(form: Form) -> None:
    draft = form.draft
    left, right = st.columns([1, 2], gap="large")
    with left:
        place = _request(form)
        form.choice(
            "Standard",
            (*place, "method"),
            [m for m in METHODS if place != _PROPOSAL or issubclass(method_class(m), DesignMethod)],
            format_func=_name,
            placeholder="Choose a standard",
            store=lambda method: _choose(draft, place, method),
        )
        if method := draft.get(*place, "method"):
            options = _OF_A_PROPOSAL if place == _PROPOSAL else _OF_A_FACTOR
            first, more = _fields(method, place)
            form.options(options, first, place)
            with form.folded(st.expander("More options")):
                form.text("Formula, if not that of step 2", (*place, "formula"))
                form.options(options, more, place)
    with right, form.attempt():
        if not method:
            say("Choose a standard to get its factor. You can also skip this step.")
            return
        with working("Calibrating") as progress:
            analysis = draft.analysis(draft.keys, progress)
            show("rule", _parts(analysis, place), analysis)


def _choose(draft: Draft, place: Place, method: str | None) -> None:
    is_new = not draft.get(*place)
    draft.set(place, _adapted(draft.get(*place), method, place))
    if is_new:
        draft.now = replace(draft.now, keys=with_current_rule(draft.keys, draft.now.published))


def _request(form: Form) -> Place:
    """The request to edit. A study's only one can be turned into the other kind."""
    draft = form.draft
    requests: list[Place] = [("factors", n) for n in range(len(draft.get("factors") or ()))]
    requests[:0] = [_PROPOSAL] if draft.get("proposal") else []
    if requests[1:]:
        labels = {p: draft.get(*p, "label") or _name(draft.get(*p, "method")) for p in requests}
        labels |= {_PROPOSAL: "The proposed rule"}
        return st.selectbox("Result to edit", requests, format_func=labels.__getitem__)
    place = requests[0] if requests else st.session_state.get("wanted", _PROPOSAL)
    kinds: dict[Place, str] = {_PROPOSAL: "A rounded rule, for a ballot", _FACTOR: "A factor alone"}

    def move(new: Place) -> None:
        st.session_state.wanted = new
        if request := draft.get(*place):
            rest = {key: value for key, value in draft.keys.items() if key != place[0]}
            moved = _adapted(request, request["method"], new)
            new_keys = {new[0]: moved if new == _PROPOSAL else [moved]} if moved else {}
            draft.change(keys=rest | new_keys)

    form.field(st.radio, "Result", ("wanted",), place, move, options=kinds, format_func=kinds.get)
    return place


def _name(method: str) -> str:
    name: str = method_class(method).name.removeprefix("the ")
    return name


def _fields(method: str, place: Place) -> tuple[list[str], list[str]]:
    """The method's own options, and the options that are seldom changed."""
    kind = method_class(method)
    if place != _PROPOSAL:
        return [*kind.accepted_options], [*_OF_EVERY_METHOD]
    own = [name for name in kind.accepted_options if name not in ("phi", "column")]
    more = [name for name in ProposalOptions.model_fields if name not in ("phi", "gamma")]
    return [*kind.rule_factors, *own], [*more, *_OF_EVERY_METHOD]


def _adapted(request: Keys | None, method: str | None, place: Place) -> Keys | None:
    """The request for this method, without the options that it does not take."""
    if not method or (place == _PROPOSAL and not issubclass(method_class(method), DesignMethod)):
        return None
    first, more = _fields(method, place)
    taken = [*first, *more, "formula", *(() if place == _PROPOSAL else ("label", "group"))]
    return {k: v for k, v in (request or {}).items() if k in taken} | {"method": method}


def _parts(analysis: Analysis, place: Place) -> Iterator[Part]:
    if analysis.categories:
        yield from [Conclusion(study.finding(analysis)), *categories.table(analysis)]
        yield from [*caveats.parts(analysis), *categories.parts(analysis)]
    elif place == _PROPOSAL and analysis.proposal:
        yield from ballot.parts(analysis, analysis.proposal)
    else:
        yield Conclusion(analysis.factors[int(place[1])].result.finding)
        yield from [*factors.parts(analysis), *caveats.parts(analysis)]
