"""Captions such as 'Table 2. Test results', and the choice of a table by its number."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from strutcal.data.errors import InputError, counted

_WORD = r"(?i:t ?a ?b ?l ?e|tab\.|tabelle|tableau|tabla|tabela|tabella|tabel|表)"
_NUMBER = r"(?:[A-Z][.-]?)?\d{1,3}(?:[.-]\d{1,2})*[a-z]?|[IVX]{1,6}|[A-Z]"
# A sentence such as 'Table 2 lists the tests' goes on with a small letter or a comma.
CAPTION = re.compile(
    rf"{_WORD}\s*(?P<number>{_NUMBER})(?![A-Za-z\d]|[.-]\d)"
    r"(?=\s*(?:$|[^a-z,;)\s]|cont))[\s.:|–—-]*(?P<title>.*)",
    re.MULTILINE,
)
_CONTINUED = re.compile(r"(?i)\b(cont(inued|inuation|['’]?d|\.)|concluded|fortsetzung)|续")
_ROMAN = {"I": 1, "V": 5, "X": 10}


class Caption(NamedTuple):
    """A table without a caption has an empty number."""

    number: str = ""
    title: str = ""
    page: int | None = None

    @property
    def is_continuation(self) -> bool:
        return _CONTINUED.search(self.title) is not None


def parse_caption(text: str, page: int | None = None) -> Caption | None:
    found = CAPTION.match(" ".join(text.split()))
    return Caption(found["number"], found["title"], page) if found else None


def normal_number(number: str) -> str:
    """One spelling for 2, II and 'Table 2', and for A1 and A.1."""
    number = re.sub(rf"^{_WORD}", "", number.strip()).strip(" .").upper()
    if re.fullmatch("[IVX]+", number):
        values = [_ROMAN[letter] for letter in number]
        pairs = zip(values, [*values[1:], 0], strict=True)
        return str(sum(-value if value < later else value for value, later in pairs))
    return re.sub(r"(?<=[A-Z])[.-]", "", number).replace("-", ".")


def choose(captions: Sequence[Caption], wanted: str | None) -> tuple[int, Caption]:
    """The position of the wanted table, and its caption. Uncaptioned tables count from 1."""
    if any(caption.number for caption in captions):
        unnumbered = (f"U{n}" for n in range(1, len(captions) + 1))
        numbers = [caption.number or next(unnumbered) for caption in captions]
    else:
        numbers = [str(n) for n in range(1, len(captions) + 1)]
    fitting = [
        position
        for position, number in enumerate(numbers)
        if wanted is None or normal_number(number) == normal_number(wanted)
    ]
    if len(fitting) == 1:
        return fitting[0], captions[fitting[0]]._replace(number=numbers[fitting[0]])
    if wanted is None:
        problem = f"it has {counted(len(captions), 'table')}. Choose one with --table N:"
    elif fitting:
        pages = {captions[position].page for position in fitting}
        remedy = "Add --page P" if len(pages) > 1 else "Number them differently"
        if len(pages) == 1 and None not in pages:
            remedy = "They share a page, so copy the one you want into a spreadsheet"
        problem = f"{len(fitting)} tables have the number {wanted}. {remedy}:"
    else:
        problem = f"no Table {wanted} was found. Choose one of these with --table N:"
    lines = [_entry(numbers[n], captions[n]) for n in fitting or range(len(captions))]
    raise InputError("\n".join([problem, *lines]))


def _entry(number: str, caption: Caption) -> str:
    page = f", page {caption.page}" if caption.page else ""
    return f"  Table {number}{page}: {caption.title[:80] or '(no caption)'}"
