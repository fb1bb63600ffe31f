"""A report's tables as CSV, and as LaTeX that pdflatex compiles whatever their text."""

import csv
import io
import re
import unicodedata
from itertools import groupby

from strutcal.data.reading.metadata import GUARDED
from strutcal.reports.parts import VERBATIM, ReportTable
from strutcal.reports.typesetting.symbols import GREEK, split_symbols

_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d{0,2}(?:,\d{3})*|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?")
_BEGINS_AS_NUMBER = re.compile(r"(?:< )?[-+−]?[\d.∞][^\s_]*(?: to \S+| ± \S+| \S{1,9})?$|[–]?$")
_BLANK = "–"
_ROWS_ON_A_PAGE = 40
_LONGEST_UNWRAPPED = 40  # characters in a cell of LaTeX


_MATH = {
    **{"<": "<", ">": ">", "|": "|", "−": "-", "÷": r"\div", "×": r"\times", "·": r"\cdot"},
    **{"±": r"\pm", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∞": r"\infty"},
    **{"√": r"\surd", "∝": r"\propto", "→": r"\to", "∂": r"\partial", "°": r"^\circ"},
    **{"⁻": "^-", "′": "'", "″": "''", "ς": r"\varsigma", "ο": "o", "⁄": "/"},
    **{raised: f"^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{letter: f"\\{name}" for name, letter in GREEK.items()},
}
_LETTERS = dict(
    zip("ßæÆœŒøØłŁı", ("ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"), strict=True)
)
_SPELLED = (
    {special: rf"\{special}" for special in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    # After \\ and \midrule, a bracket or a star would be read as an option.
    | {"[": "{[}", "]": "{]}", "*": "{*}", "-": "{-}", "`": r"\textasciigrave{}"}
    | {"–": "--", "—": "---", "†": r"\dag{}", "‡": r"\ddag{}", "§": r"\S{}", "…": r"\dots{}"}
    | {"‰": r"\textperthousand{}", "•": r"\textbullet{}", "€": r"\texteuro{}", "£": r"\pounds{}"}
    | {"‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "\u00a0": "~"}
    | {letter: rf"\{command}{{}}" for letter, command in _LETTERS.items()}
    | {sign: f"${command}$" for sign, command in _MATH.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def rows_of(table: ReportTable) -> list[list[str]]:
    """The header, and then the rows."""
    cells = table.cells.to_numpy(dtype=object, na_value=_BLANK).tolist()
    return [[str(cell) for cell in row] for row in [table.cells.columns, *cells]]


def numeric_columns(rows: list[list[str]]) -> list[bool]:
    """Which columns hold numbers, and so are set flush right."""
    columns = zip(*rows, strict=True)
    return [all(map(_BEGINS_AS_NUMBER.match, cells)) for _, *cells in columns]


def as_csv(table: ReportTable) -> str:
    """With the byte-order mark that Excel needs, and no cell that it would run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in rows_of(table))
    return "\ufeff" + text.getvalue()


def _csv_cell(cell: str) -> str:
    if _NUMBER.fullmatch(cell):
        return cell.replace(",", "")
    return "" if cell == _BLANK else re.sub(rf"^(\s*[{GUARDED}])", r"'\1", cell)


def as_latex(table: ReportTable) -> str:
    """A tabular, or past a page's length a longtable. Either needs the package booktabs."""
    rows = rows_of(table)
    is_long = [max(map(len, cells)) > _LONGEST_UNWRAPPED for cells in zip(*rows, strict=True)]
    wrapped = rf"p{{{0.5 / max(sum(is_long), 1):.2f}\linewidth}}"
    columns = zip(is_long, numeric_columns(rows), strict=True)
    layout = "".join(wrapped if long else "r" if numeric else "l" for long, numeric in columns)
    header, *body = (
        " & ".join(
            escaped(cell, symbols=title not in VERBATIM)
            for cell, title in zip(row, rows[0], strict=True)
        )
        + r" \\"
        for row in rows
    )
    kind, rule = ("tabular", r"\midrule")
    if len(body) > _ROWS_ON_A_PAGE:
        kind, rule = ("longtable", r"\midrule\endhead")
    lines = [rf"\begin{{{kind}}}{{{layout}}}", r"\toprule", header, rule, *body]
    caption = [f"% {' '.join(table.caption.split())}"] if table.caption else []
    return "\n".join([*caption, *lines, r"\bottomrule", rf"\end{{{kind}}}", ""])


def escaped(text: str, *, symbols: bool = False) -> str:
    """Text as LaTeX. With `symbols`, names such as G_ts are subscripted."""
    text = re.sub(r"(?<!\S)-(?=\.?\d)", "−", unicodedata.normalize("NFC", text))
    first, found = split_symbols(text) if symbols else (text, [])
    return _plain(first) + "".join(
        rf"\textit{{{_plain(base)}}}\textsubscript{{{_plain(index)}}}{_plain(after)}"
        for base, index, after in found
    )


def _plain(text: str) -> str:
    """Letters that pdflatex has no font for appear as code points, and as themselves in XeLaTeX."""
    pieces = []
    for is_foreign, run in groupby(text, lambda letter: _spelled(letter) is None):
        letters = "".join(run)
        if is_foreign:
            codes = " ".join(f"U+{ord(letter):04X}" for letter in letters)
            pieces.append(rf"{{\ifdefined\Umathcode {letters}\else[{codes}]\fi}}")
        else:
            pieces += filter(None, map(_spelled, letters))
    return "".join(pieces)


def _spelled(letter: str) -> str | None:
    if letter in _SPELLED:
        return _SPELLED[letter]
    if not letter.isprintable():
        return " "
    if letter.isascii():
        return letter
    parts = unicodedata.normalize("NFKD", letter)
    base, marks = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and marks and set(marks) <= _ACCENTS.keys():
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    if all(part.isascii() or part in _SPELLED for part in parts):  # as ⅜ is 3⁄8
        return (r"\," if "⁄" in parts else "") + _plain(parts)
    return None
