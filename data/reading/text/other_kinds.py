"""Recognising text that is not a table: prose, markup, source code and logs."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from strutcal.data.errors import InputError
from strutcal.data.reading.numerals import is_missing, is_nearly_a_number, is_number

# Words that sentences need, and that names and symbols do without.
SENTENCE = re.compile(
    r"(?<!\S)(?:[Tt]he|of|and|are|is|was|were|will|be|to|at|by|for|with|from|that|[Tt]his|[Ww]e"
    r"|you|[Pp]lease|der|die|das|und|mit|les?|des|el|los|que)(?= )|[。，]"
)
_MARKUP = {
    "XML, or HTML without a table": (
        r"(?i)\A\s*(<(!doctype|!--|html|table|\?xml|\w+( [^<>\n]*=[^<>]*)?>\s*<))"
    ),
    "LaTeX without row ends": r"(?m)^[^&,;\t\n]+( & +[-\d.]+ *){2,}$",
    "source code": r"\A#!/|\bfunction ?\w*\([\w, ]*\) ?\{|\)=>\{|\w\{[a-z-]+:[^{}:]+;[a-z-]+:",
    "RTF or PostScript": r"\A\s*(\{\\rtf|%!PS)",
}
_TIME = r"\d\d:\d\d:\d\d"
_LEVEL = r"(?:TRACE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERROR|FATAL|CRITICAL)"
_LINES = {
    "a log": re.compile(
        rf"[^,;\t]*{_TIME}(?:,\d+)?[^,;\t]* [\[<]?(?i:{_LEVEL})[\]>:]? .*|\[?{_LEVEL}[\]: ].*"
        rf"|\[[^\]]*(?:{_TIME}[^\]]*|\d\.\d{{6}})\] .*|.*{_TIME}[^,;\t]* \S+\[\d+\]: .*"
        rf'|.*{_TIME}.*\] "[A-Z]+ /.*|[-\d/ T]*{_TIME}\S*(?: [A-Za-z]\S*){{3}}.*'
    ),
    "source code, markup or settings": re.compile(
        r"[\w.$\[\]-]+(?: \w+)? *(?:[-+*:]?=|<-) *[^,;\t].*|[\w-]+:(?: [^\t;]*)?|\[+[\w. -]+\]+"
        r"|(?:import|from|def|class|function|return|for|if|while|using|package|#include) [^,;\t].*"
        r"|[\w.]+\(.*\);|.*\{|[\])}]+[;,]?|end|</?\w+[^<>]*>.*|@\w+\{.*|- \w.*"
        r"|# *(?:define|undef|if|ifn?def|else|endif|pragma)\b.*|/\*.*|.*\*/|\.\. \S.*|:\w+:.*"
        r"|.*[\w)]\{[^{}]*[:;=].*|[^,;]* [^,;]*\S;|(?:use|my|const|var|let|export) [^,;\t].*"
        r"|(?:SELECT|INSERT|CREATE|FROM|WHERE) .*"
    ),
}
_SAVE = "Save the table as CSV or XLSX"
_SAMPLE_CHARACTERS = 20_000
_LINE_CHARACTERS = 500
_LABEL_WORDS = 4


def refuse_markup(text: str) -> None:
    for kind, pattern in _MARKUP.items():
        if re.search(pattern, text[:_SAMPLE_CHARACTERS]):
            raise InputError(f"it is {kind}, from which strutcal reads no tables. {_SAVE}.")


def require_table(lines: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Refuse text in which a sample of the lines, split into these rows, shows no table."""
    sample = [
        (line.strip()[:_LINE_CHARACTERS], [cell.strip() for cell in row])
        for line, row in zip(lines, rows, strict=True)
        if any(map(str.strip, row)) and not re.match(r"\s*(# |//|% )", line)
    ]
    kinds = [_kind(line) for line, _ in sample]
    measured = [
        kind is None and any(map(_is_value, row))
        for kind, (_, row) in zip(kinds, sample, strict=True)
    ]
    others = Counter(filter(None, kinds))
    # A testing machine may write any number of settings above its readings.
    if len(sample) < 2 or sum(measured) > others.total() or all(measured[-2:]):
        return
    cells = [row for _, row in sample]
    if any(measured) and others.total() <= 2 * sum(measured) + 2 and _has_header(cells, measured):
        return
    if not _is_table_of_words(cells, kinds):
        raise not_a_table(others.most_common(1)[0][0] if others else "running text")


def not_a_table(kind: str) -> InputError:
    return InputError(
        f"it is not a table, but seems to be {kind}. {_SAVE}, or give --separator if it is one."
    )


def refuse_one_cell_per_line(lines: Sequence[str]) -> None:
    """Some PDF viewers copy a table so. A different name then recurs at a fixed distance."""
    cells = [line.strip() for line in lines if line.strip()]
    first = next((place for place, cell in enumerate(cells) if is_number(cell)), 0)
    names = [place for place in range(first, len(cells)) if not _is_value(cells[place])]
    steps = {later - place for place, later in pairwise(names)}
    if (
        first > 2
        and len({cells[place] for place in names}) == len(names) > 1 == len(steps) <= min(steps) - 1
    ):
        raise InputError(
            f"it seems to be a table with each cell on a line of its own, {min(steps)} to a row. "
            "Copy it from another PDF viewer, or put each specimen on one line."
        )


def _kind(line: str) -> str | None:
    if kind := next((name for name, form in _LINES.items() if form.fullmatch(line)), None):
        return kind
    words = line.split()
    is_separated = re.search(r"[\t|]|[,;][^ \d]|\D[,;]\d|  |\d [-\d]", line)
    if SENTENCE.search(line) and not is_separated and 2 * sum(map(is_number, words)) < len(words):
        return "running text"
    return None


def _is_value(cell: str) -> bool:
    return is_nearly_a_number(cell) or is_missing(cell)


def _is_label(cell: str) -> bool:
    is_sentence = SENTENCE.search(cell) or re.search(r"[a-z]{4}[.!?]$|[={}]|\w\(.*\)$", cell)
    return 0 < len(cell.split()) <= _LABEL_WORDS and not is_sentence


def _has_header(rows: Sequence[Sequence[str]], measured: Sequence[bool]) -> bool:
    """Whether the first row with a number stands under as many names."""
    first = measured.index(True)
    above = rows[first - 1]
    return first > 0 and len(above) == len(rows[first]) and all(map(_is_label, filter(None, above)))


def _is_table_of_words(rows: Sequence[Sequence[str]], kinds: Sequence[str | None]) -> bool:
    """Whether rows are of one length, with a name at the top and a column of labels or numbers."""
    width, count = Counter(map(len, rows)).most_common(1)[0]
    even = [row for row in rows if len(row) == width]
    if count < 0.7 * len(rows) or (width == 1 and 3 * sum(map(bool, kinds)) > len(rows)):
        return False
    if kinds[rows.index(even[0])] or not all(map(_is_label, even[0][:1] if even[0][0] else ())):
        return False
    return any(sum(map(_is_label, column)) >= 0.7 * count for column in zip(*even, strict=True))
