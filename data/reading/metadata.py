"""The metadata of an exported file, with which it is read back without guessing."""

import json
from typing import Self

from strutcal.data.documents import Document
from strutcal.data.errors import InputError

# The name of the last column of an exported CSV file, and of the last sheet of a workbook.
ABOUT = "about (strutcal)"
# An exported CSV file puts an apostrophe before these, or a spreadsheet would run them as formulas.
GUARDED = "=+\\-@'"
NO_VALUE = "#N/A"  # missing to Excel, to pandas and to us, even in a column of text


class About(Document):
    title: str = ""
    source: str = ""
    key: tuple[str, ...] = ()
    rows: int = 0  # more than this were added by hand, and may be totals or notes
    digest: str = ""  # of a CSV file's cells as exported, by which an edited file is known
    text: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    implied_units: tuple[str, ...] = ()
    # Name and unit, for each header that the general rules would take apart differently.
    headers: dict[str, tuple[str, str | None]] = {}  # noqa: RUF012

    def name_and_unit(self, header: str, guess: tuple[str, str | None]) -> tuple[str, str | None]:
        """A header's name and unit. The metadata overrules the guess, which can vary by release."""
        names = (*self.text, *self.numbers)
        whole = header in names and guess[0] not in names
        return self.headers.get(header) or ((header, None) if whole else guess)

    def to_json(self) -> str:
        content = {"format": self.format, **self.model_dump(exclude_defaults=True)}
        return json.dumps(content, ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> Self:
        try:
            content = json.loads(text, strict=False)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{ABOUT!r} is damaged. Delete it, or export again.") from error
        return cls.checked(content, repr(ABOUT))
