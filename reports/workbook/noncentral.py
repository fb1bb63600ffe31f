"""The quantile of the noncentral t distribution, which Excel lacks, solved in its own cells.

    P(T ≤ t) = E Φ(t s − δ),    where ν s² has the χ² distribution

The expectation is a trapezoidal sum over ln s, and bisection in asinh t finds the quantile.
"""

import numpy as np
from scipy.special import ndtr
from xlsxwriter.utility import xl_col_to_name

from strutcal.reports.workbook.book import Book, put
from strutcal.reports.workbook.terms import Term, derived

_NODES, _BISECTIONS, _REACH = 300, 50, 16
_FIRST = 10  # the row of the first node, as Excel counts
_DIGITS = ("0.000000", "0.0000E+00", "0.000000000000")  # of s, the weight and asinh t
_NOTE = (
    "P(T ≤ t) is the mean of Φ(t s − δ), where ν s² follows the χ² distribution. Each value of s "
    "has its weight, and bisection finds the t at which that mean equals the probability."
)


class NoncentralT:
    """The sheet is added when it is first needed."""

    def __init__(self, book: Book) -> None:
        self._book, self._count = book, 0

    def quantile(self, probability: Term, nu: Term, delta: Term) -> Term:
        """The operands are formulas that hold on any sheet."""
        book = self._book
        if not self._count:
            self._sheet = book.sheet("Noncentral")
            self._sheet.freeze_panes(_FIRST - 1, 0)
            put(
                self._sheet,
                0,
                0,
                "The noncentral t quantile",
                book.format("title", wrap=False),
                None,
            )
            put(self._sheet, 1, 0, _NOTE, book.format("note", wrap=False), None)
        first, self._count = 4 * self._count, self._count + 1
        self._sheet.set_column(first, first + 2, 16)
        a, b, c = (xl_col_to_name(first + offset) for offset in range(3))
        last, (p, df, shift) = (
            _FIRST + _NODES - 1,
            (float(x.value) for x in (probability, nu, delta)),
        )

        def write(column: int, row: int, value: float | str, formula: str | None = None) -> None:
            digits = _DIGITS[column] if row >= _FIRST else "General"
            style = book.format("header" if row == _FIRST - 1 else "cell", digits, "right")
            put(self._sheet, row - 1, first + column, value, style, formula)

        low, high = -7 / df**0.5 - 22 / df, np.log1p(7 / df**0.5)
        step = (high - low) / _NODES
        settings = {
            "probability": (p, probability.text),
            "ν": (df, nu.text),
            "δ": (shift, delta.text),
            "least ln s": (low, f"-7/SQRT({b}4)-22/{b}4"),
            "step in ln s": (step, f"(LN(1+7/SQRT({b}4))-{b}6)/{_NODES}"),
        }
        for row, (title, (value, formula)) in enumerate(settings.items(), 3):
            write(0, row, title)
            write(1, row, value, formula)
        for column, title in enumerate(("s", "weight", "asinh t")):
            write(column, _FIRST - 1, title)
        s = np.exp(low + step * np.arange(_NODES))
        weights = np.exp(np.maximum(df * (np.log(s) - (s * s - 1) / 2), -600))
        for at, row in enumerate(range(_FIRST, last + 1)):
            write(0, row, s[at], f"EXP({b}$6+{at}*{b}$7)")
            write(1, row, weights[at], f"EXP(MAX({b}$4*(LN({a}{row})-({a}{row}^2-1)/2),-600))")
        nodes, masses = (f"{letter}${_FIRST}:{letter}${last}" for letter in (a, b))
        x = 0.0
        write(2, _FIRST, x)
        for at, row in enumerate(range(_FIRST, _FIRST + _BISECTIONS), 1):
            total = f"SUMPRODUCT({masses},NORMSDIST(SINH({c}{row})*{nodes}-{b}$5))/SUM({masses})"
            is_low = weights @ ndtr(np.sinh(x) * s - shift) / weights.sum() < p
            x += _REACH / 2**at if is_low else -_REACH / 2**at
            write(2, row + 1, x, f"{c}{row}+IF({total}<{b}$3,1,-1)*{_REACH}/2^{at}")
        root = f"SINH(Noncentral!${c}${_FIRST + _BISECTIONS})"
        return derived(root, np.sinh(x), probability, nu, delta)
