"""The values of the numeric columns, under the decimal mark for which there is evidence."""

from collections.abc import Sequence

import numpy as np

from strutcal.data.errors import listed
from strutcal.data.reading.grid import add_note, matches
from strutcal.data.reading.guessing.columns import AMBIGUOUS, Column
from strutcal.data.reading.numerals import MARKED, Numerals, other_mark
from strutcal.data.shells import quoted

_SIGNS = {".": "point", ",": "comma"}


def read_values(
    columns: Sequence[Column], stated: str | None, separator: str | None, notes: list[str]
) -> None:
    """A column's own cells decide its mark; failing that, the other columns do, if they agree."""
    numeric = {column: column.numerals for column in columns if column.numerals}
    own = {column: stated or _evident_mark(numerals) for column, numerals in numeric.items()}
    seen = {mark for mark in own.values() if mark}
    # Semicolons come from the countries in which 1.234 is over a thousand.
    point_is_ambiguous = bool(seen) or (separator == ";" and any(map(_may_group, numeric.values())))
    guesses: dict[str, list[str]] = {}
    for column, numerals in numeric.items():
        mark = own[column] or (next(iter(seen)) if len(seen) == 1 else None)
        column.values = numerals.values(mark or ".")
        if mark is None:
            for sign in ",." if point_is_ambiguous else ",":
                column.reject(
                    numerals.ambiguous_rows(sign),
                    f"the {_SIGNS[sign]} could be a decimal mark or a thousands separator; "
                    'name the decimal mark with --decimal "." or --decimal ","',
                    AMBIGUOUS,
                )
            if separator == ";" and not point_is_ambiguous and len(numerals.ambiguous_rows(".")):
                guesses.setdefault("the point as the decimal mark", []).append(column.name)
        elif not stated:
            if mark == "," and (own[column] or len(numerals.ambiguous_rows(","))):
                guesses.setdefault("the comma as the decimal mark", []).append(column.name)
            if len(numerals.ambiguous_rows(other_mark(mark))):
                guess = f"the {_SIGNS[other_mark(mark)]} as the thousands separator"
                guesses.setdefault(guess, []).append(column.name)
        if not numerals.plain:
            _reject_ambiguous_powers(column)
        if not numerals.plain or len(column.values) < len(numerals.digits):
            _reject_the_rest(column, numerals, mark or ".")
    for guess, names in guesses.items():
        add_note(notes, f"Read {guess} in {listed(names)}.", "--decimal sets the decimal mark.")


def _may_group(numerals: Numerals) -> bool:
    """Whether a column has cells such as 1.200 beside cells such as 950."""
    return bool(len(numerals.ambiguous_rows(".")) and matches(numerals.digits, "[0-9]{3}").any())


def _evident_mark(numerals: Numerals) -> str | None:
    points, commas = numerals.unambiguous_count("."), numerals.unambiguous_count(",")
    return None if not points + commas else "." if points >= commas else ","


def _reject_ambiguous_powers(column: Column) -> None:
    """Among values such as 9 and 12, 10² may be 10 with a footnote mark."""
    powers = column.values.index[np.isin(column.values, 10.0 ** np.arange(1, 10))]
    powers = powers[matches(column.cells[powers], "10[¹²³⁴-⁹]")]
    if len(powers) and column.values.drop(powers).between(10 / 3, 30).any():
        problem = "it could be a power of ten, or 10 with a footnote mark; write the plain number"
        column.reject(powers, problem, AMBIGUOUS)


def _reject_the_rest(column: Column, numerals: Numerals, mark: str) -> None:
    column.reject(column.values.index[np.isinf(column.values)], "too large a number; correct it")
    if len(column.values) == column.cells.count():
        return
    rest = column.cells.dropna().drop(column.values.index)
    column.reject(
        rest.index.intersection(numerals.digits.index),
        f"the column's decimal mark is the {_SIGNS[mark]}; correct the cell, or give --decimal",
    )
    column.reject(
        rest.index[rest.str.startswith("=")],
        "a formula with no stored value; open the file in a spreadsheet program and save it",
    )
    column.reject(
        rest.index[matches(rest, "#[A-Z/0]+[!?]|Err:[0-9]+")],
        "a spreadsheet error; correct its formula, or empty the cell",
    )
    flag = f"--text {quoted(column.name)}"
    remedy = f"correct the cell, give {flag}, or count it as unknown with --missing"
    causes = np.where(matches(rest, MARKED), "a number with a footnote mark", "not a number")
    column.problems = {
        row: f"{cause}; {remedy} {quoted(f'{column.name}={text}')}"
        for row, text, cause in zip(rest.index, rest, causes, strict=True)
    } | column.problems
