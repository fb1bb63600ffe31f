"""One column of a file, while its cells are converted to numbers or kept as text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.reading.grid import Mask, Text, letter, matching, tidy
from strutcal.data.reading.header_units import split_unit
from strutcal.data.reading.numerals import RUN_OUT, Numerals
from strutcal.data.table import BadCell

AMBIGUOUS = "An ambiguous number"
_HAS_BOUND = (
    "the true value is higher, as a run-out's is; a fit of this file takes it as a censored test, "
    "provided that its column is the test result, on the left of ~"
)
_NO_BOUND = "it has no number; write the value at which the test was stopped, as in >2000000"
_WITH_EITHER_MARK = r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?"
_NO_SPELLINGS: Text = pd.Series(dtype="str")
_MAX_LABELS = 10_000  # a column with more values keeps only the spellings that tell rows apart


@dataclass(eq=False)
class Column:
    name: str
    given_name: str  # in the file, before any renaming
    unit: str | None
    cells: Text
    stored: Mask
    suffixes: "Text | None" = None  # what number formats show after the numbers
    place: int = 0  # its column in the grid
    unit_given: bool = False  # by the user, so that it is not for guessing
    unit_implied: bool = False
    keeps_spellings: bool = True  # unless the user has said that 1.1 and 1.10 are one number
    numerals: Numerals | None = None  # None in a column of text
    values: "pd.Series[float]" = field(default_factory=lambda: pd.Series(dtype="float64"))
    problems: dict[int, str] = field(default_factory=dict)  # by row
    headlines: dict[str, str] = field(default_factory=dict)  # by problem
    bounded: Sequence[int] = ()  # the rows whose values are only lower bounds

    def reject(self, rows: Iterable[int], problem: str, headline: str = BadCell.headline) -> None:
        """Make these cells bad, unless they already are."""
        rejected = dict.fromkeys(rows, problem)
        if rejected:
            self.problems, self.headlines[problem] = rejected | self.problems, headline
            self.values = self.values.drop(list(rejected), errors="ignore")

    def bad_cells(self) -> list[BadCell]:
        texts = self.cells[list(self.problems)] if self.problems else ()
        unread = [
            BadCell(row, self.name, text, _NO_BOUND, "A run-out")
            if re.fullmatch(RUN_OUT, text)
            else BadCell(row, self.name, text, why, self.headlines.get(why, BadCell.headline))
            for (row, why), text in zip(self.problems.items(), texts, strict=True)
        ]
        if not self.bounded:
            return unread
        bounds = self.values[self.values.index.isin(self.bounded)]
        return unread + [
            BadCell(row, self.name, text, _HAS_BOUND, "A lower bound", bound)
            for row, text, bound in zip(bounds.index, self.cells[bounds.index], bounds, strict=True)
        ]

    def spellings(self) -> Text:
        """The numbers that are not written in their shortest form, with a point for a comma."""
        if self.numerals is None or not self.keeps_spellings or self.unit not in (None, "1"):
            return _NO_SPELLINGS
        # Among plain numbers, only a zero at the end can be redundant.
        pattern = r".*\.[0-9]*0" if self.numerals.plain else _WITH_EITHER_MARK
        if not (found := matching(self.cells, pattern)).any():
            return _NO_SPELLINGS
        # In Arrow and NumPy, since pandas' overhead would dominate in a table of many columns.
        values, cells = self.values.reindex(self.cells.index).to_numpy(), pa.array(self.cells.array)
        places = np.flatnonzero(found)
        texts = pc.replace_substring(cells.take(places), ",", ".")
        kept = np.asarray(texts.cast(pa.float64())) == values[places]  # not 1,234, nor converted
        kept &= np.asarray(pc.not_equal(texts, pa.array(values[places]).cast(texts.type)))
        if len(values) > _MAX_LABELS and len(pd.unique(values)) > _MAX_LABELS:
            once_a_text = pd.Index(values[~self.cells.duplicated().to_numpy()])
            kept &= np.isin(values[places], once_a_text[once_a_text.duplicated()])
        return pd.Series(pd.array(texts.filter(kept), dtype="str"), self.cells.index[places[kept]])

    def finished(self) -> pd.Series:
        """Text, whole numbers or floats, with every row."""
        if self.numerals is None:
            return self.cells
        exact = self.values.drop(self.bounded, errors="ignore") if self.bounded else self.values
        values, numbers = exact.reindex(self.cells.index), self.values.to_numpy()
        whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < 2**53)
        return values.astype("Int64") if len(whole) and whole.all() else values


def find(wanted: str, names: dict[int, str], flag: str) -> int:
    """The place of the column that a flag means: by name, name in another case, or letter."""
    name = tidy(wanted).strip()
    tests = (
        lambda place: names[place] == name,
        lambda place: names[place] == split_unit(name)[0],
        lambda place: letter(place) == name and flag == "--rename",
        lambda place: names[place].casefold() == name.casefold(),
    )
    for test in tests:
        found = [place for place in names if test(place)]  # type: ignore[no-untyped-call]
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"{flag} names {wanted!r}, which is not one of its columns: {listed(names.values(), 30)}."
        + did_you_mean(name, names.values())
    )


def chosen(columns: Sequence[Column], wanted: Iterable[str], flag: str) -> list[Column]:
    names = dict(enumerate(column.name for column in columns))
    return [columns[find(name, names, flag)] for name in wanted]
