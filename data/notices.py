"""Warnings and notes with stable codes. Programs decide by the code, never by the wording.

Each package declares its kinds in its `notices` module, from which the manual's list is made.

A message may end in a hint, which says what to type. The terminal and JSON show it; a report,
whose reader has no command line, does not. The hint is part of the message's text, so it stays
with a message that is passed on as a plain string.
"""

import re
import string
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from strutcal.data.errors import counted, listed
from strutcal.data.rounding import figure

Level = Literal["warning", "note"]

# A hint names a flag or a command, which tells it from a user's own text.
_HINT = re.compile(r" Hint: .*(--\w|strutcal ).*")


@dataclass(frozen=True)
class Notice:
    code: str
    level: Level
    message: str


@dataclass(frozen=True)
class Kind:
    """A notice's wording, with fields as in `str.format`, which a call fills.

    Besides the usual formats, `{x:~3}` rounds to three digits, `{n:#test}` counts tests, and a
    collection is listed, as far as `{names:30}` says.
    """

    code: str
    level: Level
    wording: str
    about: str = ""  # for the manual, where the wording does not say it
    hint: str = ""  # what to type, with the same fields

    def __call__(self, **facts: Any) -> Notice:
        message = _Wording().format(with_hint(self.wording, self.hint), **facts)
        return Notice(self.code, self.level, message)


def warning(code: str, wording: str, about: str = "", *, hint: str = "") -> Kind:
    return Kind(code, "warning", wording, about, hint)


def note(code: str, wording: str, about: str = "", *, hint: str = "") -> Kind:
    return Kind(code, "note", wording, about, hint)


def with_hint(message: str, hint: str) -> str:
    """The message, followed by a sentence that names a flag or a command."""
    return f"{message} Hint: {hint}" if hint else message


def without_hint(message: str) -> str:
    """The message as a report shows it."""
    return _HINT.sub("", message)


class HasNotices:
    """The messages of its notices are also its `warnings` and `notes`."""

    notices: tuple[Notice, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(notice.message for notice in self.notices if notice.level == "warning")

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notice.message for notice in self.notices if notice.level == "note")


def merged(by_name: Mapping[str, Iterable[Notice]]) -> tuple[Notice, ...]:
    """Each notice once, with the names that it concerns unless it concerns them all."""
    concerned: dict[Notice, list[str]] = {}
    for name, notices in by_name.items():
        for notice in dict.fromkeys(notices):
            concerned.setdefault(notice, []).append(name)
    return tuple(
        replace(notice, message=f"[{'; '.join(names)}] {notice.message}")
        if len(names) < len(by_name)
        else notice
        for notice, names in concerned.items()
    )


class _Wording(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("~"):
            return figure(value, digits=int(format_spec[1:]))
        if format_spec.startswith("#"):
            return counted(value, format_spec[1:])
        if isinstance(value, Iterable) and not isinstance(value, str) and _has_items(value):
            return listed(value, int(format_spec or 8))
        return format(value, format_spec)


def _has_items(value: object) -> bool:
    """An array of no dimensions is one number, though it passes for iterable."""
    return getattr(value, "shape", None) != ()
