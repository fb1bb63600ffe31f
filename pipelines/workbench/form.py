"""Fields made from the declared options, each with a place beneath it for its error."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

import streamlit as st
from pydantic.fields import FieldInfo
from streamlit.delta_generator import DeltaGenerator

from strutcal.data.errors import StrutcalError
from strutcal.data.options import Options, described, has_flag
from strutcal.pipelines.workbench.display import literal, say, without_flags
from strutcal.pipelines.workbench.draft import ORIGIN, Draft, Place

_INVALID_KEY = re.compile(rf"{ORIGIN}(?:, key (.+?))?: (.*)", re.DOTALL)
_METHODS_FIRST = re.compile(r"^(?!both|log)[a-z][\w, -]*: (.)")  # as in "aisi, form: the target"
_NAME_COLUMNS = ("lab", "group", "censored", "scatter", "weights", "column", "along", "ordinate")


class Form:
    """The fields of one redraw. The draft holds their values, so a field can never lose one."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.columns: Sequence[str] = ()  # of the tests, to choose from
        self._beneath: dict[Place, tuple[str, DeltaGenerator]] = {}  # with the field's label
        self._folded: set[Place] = set()

    @contextmanager
    def folded(self, container: DeltaGenerator) -> Iterator[None]:
        """For fields that may be out of sight. Their errors also appear in place of the results."""
        before = set(self._beneath)
        with container:
            yield
        self._folded |= self._beneath.keys() - before

    def options(self, options: Options, names: Iterable[str], within: Place = ()) -> None:
        for name in names:
            if has_flag(options[name]):  # any other is too rich for a field, and is kept as it is
                self._option((*within, name), options[name])

    def field(
        self,
        widget: Callable[..., Any],
        label: str,
        place: Place,
        shown: Any,
        store: Callable[[Any], None],
        **settings: Any,
    ) -> None:
        key = "-".join(["field", *map(str, place)])
        if key not in st.session_state or st.session_state[key] != shown:
            st.session_state[key] = shown
        widget(literal(label), key=key, on_change=lambda: store(st.session_state[key]), **settings)
        self._beneath[place] = (label, st.empty())

    def text(self, label: str, place: Place, kind: Any = str, **settings: Any) -> None:
        widget = settings.pop("widget", st.text_area if get_origin(kind) is dict else st.text_input)
        shown = _written(self.draft.get(*place))
        self.field(
            widget, label, place, shown, lambda t: self.draft.set(place, _read(t, kind)), **settings
        )

    def choice(self, label: str, place: Place, choices: Iterable[Any], **settings: Any) -> None:
        value = self.draft.get(*place)
        store = settings.pop("store", lambda chosen: self.draft.set(place, chosen))
        options = [*dict.fromkeys([*choices, *([] if value is None else [value])])]
        self.field(
            st.selectbox, label, place, value, store, options=options, index=None, **settings
        )

    @contextmanager
    def attempt(self, otherwise: Place = ()) -> Iterator[None]:
        """Show bad input beneath the field that it concerns, or else here, and go on."""
        try:
            yield
        except (StrutcalError, OSError) as error:
            place, message = self._blamed(str(error))
            # The user knows a dropped file by its name alone.
            message = re.sub(rf"{re.escape(str(self.draft.scratch))}[\\/]\w+[\\/]", "", message)
            place = place or otherwise
            if place in self._beneath:
                with self._beneath[place][1]:
                    say(without_flags(message), "error")
            if place not in self._beneath or place in self._folded:
                say(without_flags(message), "error")

    def _blamed(self, message: str) -> tuple[Place | None, str]:
        if invalid := _INVALID_KEY.match(message):
            for place, (label, _) in self._beneath.items():
                dotted = ".".join(str(p + 1 if isinstance(p, int) else p) for p in place)
                if f"{invalid[1]}.".startswith(f"{dotted}."):
                    return place, f"{label}: {invalid[2]}"
            return None, message
        # Any other message quotes an expression on its second line, or begins with its option.
        excerpt = "".join(message.splitlines()[1:2]).strip()
        flags = re.findall(r"(?:^|--)([a-z_-]+)", message.partition(". ")[0].lstrip("-"))
        named = [flag.replace("-", "_") for flag in flags]
        filled = {place: _texts(self.draft.get(*place)) for place in self._beneath}
        suspects = [
            *(place for place, texts in filled.items() if excerpt in texts),
            *(p for p, texts in filled.items() if texts and p[-1] in named),
            *(p for p, texts in filled.items() if excerpt and any(excerpt in t for t in texts)),
        ]
        return next(iter(suspects), None), message

    def _option(self, place: Place, option: FieldInfo) -> None:
        kind: Any = option.annotation
        kind = get_args(kind)[0] if get_origin(kind) in (Union, UnionType) else kind
        key, value, about = described(option)
        about = _METHODS_FIRST.sub(lambda found: found[1].upper(), about)
        label, hint = str(option.title), {"help": literal(without_flags(about))}
        default, given = _written(option.default), self.draft.get(*place)

        def store(chosen: Any) -> None:
            self.draft.set(place, chosen or None)

        if kind is bool:
            self.field(st.checkbox, label, place, bool(given), store, **hint)
        elif get_origin(kind) is Literal:
            self.choice(label, place, get_args(kind), placeholder=default or "Default", **hint)
        elif place[-1] in _NAME_COLUMNS:
            self.choice(
                label, place, self.columns, accept_new_options=True, placeholder="None", **hint
            )
        elif kind == tuple[str, ...]:
            given = list(given or ())
            choices = [*dict.fromkeys([*(() if place == ("shared",) else self.columns), *given])]
            hint |= {"placeholder": "None"}
            self.field(
                st.multiselect,
                label,
                place,
                given,
                store,
                options=choices,
                accept_new_options=True,
                **hint,
            )
        elif get_origin(kind) is dict:
            self.text(
                label,
                place,
                kind,
                placeholder=f"{key} = {value}, one to a line",
                height="content",
                **hint,
            )
        else:
            is_guessed = place[0] == "reading"
            self.text(
                label, place, kind, placeholder="Automatic" if is_guessed else default, **hint
            )


def _texts(value: Any) -> list[str]:
    values = [*value.values()] if isinstance(value, Mapping) else value
    return [*filter(None, map(_written, values if isinstance(values, list | tuple) else [values]))]


def _written(value: Any) -> str:
    if isinstance(value, Mapping):
        several = {n: v if isinstance(v, list | tuple) else [v] for n, v in value.items()}
        lines = (f"{name} = {_written(v)}" for name, values in several.items() for v in values)
        return "\n".join(line.replace("\n", " ") for line in lines)
    if isinstance(value, list | tuple):
        return "; ".join(map(_written, value))
    return (
        ""
        if value is None
        else repr(value).removesuffix(".0")
        if isinstance(value, float)
        else str(value)
    )


def _read(text: str, kind: Any) -> Any:
    """Text that is not of its kind stays as it is, for the study to refuse with its own message."""
    text = text.strip()
    if not text:
        return None
    if get_origin(kind) is dict:
        lines = [line.partition("=") for line in text.splitlines() if line.strip()]
        pairs = [(name.strip().strip("`"), value.strip()) for name, _, value in lines]
        if get_origin(inner := get_args(kind)[1]) is tuple:
            return {name: [v for other, v in pairs if other == name] for name, _ in pairs}
        return {name: _read(value, inner) if value else "" for name, value in pairs}
    if get_origin(kind) is tuple:
        return [_read(part, float) for part in re.split(r";|,?\s+", text) if part]
    with suppress(ValueError, ZeroDivisionError):
        if kind is int:
            return int(text)
        if kind is float:
            above, slash, below = text.replace(",", ".").partition("/")
            return float(above) / float(below if slash else 1)
    return text
