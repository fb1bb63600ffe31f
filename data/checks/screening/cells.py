"""Suspect cells: unreadable, negative, zero or empty ones, and names spelled in two ways."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress

from strutcal.data.checks import notices
from strutcal.data.checks.findings import Finding
from strutcal.data.checks.screening.columns import MAX_NAMED, Screened, named, warned
from strutcal.data.errors import InputError, listed
from strutcal.data.notices import with_hint
from strutcal.data.shells import quoted
from strutcal.data.table import BadCell, Table
from strutcal.data.units import dimension

_SIGNED = re.compile(
    r"(?i)^(e[_xyz0-9tb]*|[xyz]\d?)$|ecc|dev|err|diff|resid|offset|imperf|angle|temp|skew|[δ∆ψθ]"
)
_STRESS = (("N", 1), ("mm", -2))
_SIZES = {(("mm", power),) for power in (1, 2, 3, 4, 6)}
# A stress that is put on a specimen may be zero, unlike a strength.
_APPLIED = re.compile(r"(?i)pressure|pre-?stress|confin|resid|axial|normal|^(s|σ|sigma).?(min|m)$")
_STRENGTH = re.compile(r"(?i)strength|yield|ultimate|modulus")

_FILLERS = {"et", "al", "etal", "and", "und"}
_CITED = re.compile(r"\bet\.? al\b|\b(19|20)\d\d[a-z]?\b")
_WORD = re.compile(r"[^\W\d_]{2}[a-z]")  # which a code, such as SC-1a, does not hold
_MAX_VALUES = 20_000  # a column with more different values holds no sources
_LONGEST = 300  # characters; beyond this it is prose
_SHORTEST_MISTYPED = 6  # letters; Zhang and Zhong are two people

Words = tuple[str, ...]


def unreadable(table: Table) -> Iterator[Finding]:
    """One warning for each column and cause. A problem is a cause, a semicolon and a remedy."""
    alike: dict[tuple[str, str, str], list[BadCell]] = {}
    for cell in table.bad_cells:
        cause = cell.problem.partition(";")[0]
        alike.setdefault((cell.column, cell.headline, cause), []).append(cell)
    for (column, headline, _), cells in alike.items():
        texts = {cell.row: repr(cell.text[:40]) for cell in cells}
        rows, problem = named(texts, texts.__getitem__), _with_remedy_as_hint(cells[0].problem)
        notice = notices.UNREADABLE_CELL(headline=headline, rows=rows, problem=problem)
        yield warned(table, column, texts, notice)
    yield from doubtful(table)  # reported wherever unreadable cells are


def doubtful(table: Table) -> Iterator[Finding]:
    """Cells of a document that may have been misread, by column and cause."""
    alike: dict[tuple[str, str], dict[int, str]] = {}
    for cell in table.doubts:
        alike.setdefault((cell.column, cell.cause), {})[cell.row] = repr(cell.text[:40])
    for (column, cause), texts in alike.items():
        notice = notices.DOUBTFUL_CELL(rows=named(texts, texts.__getitem__), cause=cause)
        yield warned(table, column, texts, notice)


def cautioned(table: Table) -> Iterator[Finding]:
    """The doubt about a whole table that was read from a document."""
    if table.caution and table.facsimile:
        yield warned(table, None, (), notices.DOUBTFUL_TABLE(remark=table.caution))


def _with_remedy_as_hint(problem: str) -> str:
    """A bad cell's problem as a sentence. A remedy that names a flag becomes its hint."""
    sentence = problem.rstrip(".") + "."
    cause, _, remedy = sentence.partition("; ")
    if " --" not in remedy:
        return sentence
    return with_hint(f"{cause}.", remedy[0].upper() + remedy[1:])


def negative(screened: Screened) -> Iterator[Finding]:
    """A few negatives among positives. Where there are many, the sign means something."""
    table, numbers = screened.table, screened.measurements
    below, above, filled = (numbers < 0).sum(), (numbers > 0).sum(), numbers.count()
    for column in numbers.columns[(below > 0) & (above >= below)]:
        share = 0.2 if _dimension(table, column) in _SIZES else 0.03
        if below[column] <= max(1, share * filled[column]) and not _SIGNED.search(column):
            values = numbers[column][numbers[column] < 0].map("{:.7g}".format)
            rows = named(values.index, values.__getitem__)
            yield warned(table, column, values.index, notices.NEGATIVE_VALUE(rows=rows))


def zero_for_unknown(screened: Screened) -> Iterator[Finding]:
    """No material has a strength or a modulus of zero."""
    table, zeros = screened.table, screened.measurements == 0
    found = {
        column: zeros.index[zeros[column]]
        for column in zeros.columns[zeros.any()]
        if _dimension(table, column) == _STRESS and not _is_applied(column)
    }
    if found:
        first = next(iter(found))
        counts = [f"{column} ({len(rows):,}×)" for column, rows in found.items()]
        notice = notices.ZERO_FOR_UNKNOWN(counts=counts, setting=quoted(f"{first}=0"))
        yield warned(table, first, found[first], notice)


def empty(screened: Screened) -> Iterator[Finding]:
    table = screened.table
    unread = {cell.column for cell in table.bad_cells}
    others = table.frame.drop(columns=screened.measurements.columns)
    if columns := [c for c in others.columns[others.isna().all()] if c not in unread]:
        yield warned(table, columns[0], (), notices.EMPTY_COLUMN(columns=columns))


def _is_applied(column: str) -> bool:
    return bool(_APPLIED.search(column)) and not _STRENGTH.search(column)


def _dimension(table: Table, column: str) -> object:
    with suppress(KeyError, InputError):
        return dimension(table.units[column])
    return None


def spelled_two_ways(screened: Screened) -> Iterator[Finding]:
    table = screened.table
    for column in screened.texts:
        firsts = table.frame[column].dropna().astype("str").drop_duplicates()
        if column in table.key or len(firsts) > _MAX_VALUES:
            continue
        rows = dict(zip(firsts, firsts.index, strict=True))
        if groups := _alike(rows):
            shown = (
                listed(f"{text[:80]!r} (row {rows[text]})" for text in group)
                for group in groups[:MAX_NAMED]
            )
            later = (rows[text] for group in groups for text in group[1:])
            yield warned(table, column, later, notices.TWO_SPELLINGS(spellings="; ".join(shown)))


def _alike(rows: Mapping[str, int]) -> list[list[str]]:
    """Spellings that differ by case, accents, punctuation, 'et al.' or one mistyped letter."""
    group_of: dict[Words, list[str]] = {}
    groups = []
    for text in rows:
        if len(text) > _LONGEST:
            continue
        forms = list(_forms(_words(text)))
        group = next((group_of[form] for form in forms if form in group_of), [])
        if not group:
            groups.append(group)
        group.append(text)
        for form in forms:
            group_of.setdefault(form, group)
    among_remarks = sum(map(_is_remark, rows)) > len(rows) / 2

    def is_name(text: str) -> bool:
        """A citation or a few words; neither a specimen's code nor a remark."""
        is_words = _WORD.search(text) and not (among_remarks or _is_remark(text))
        return bool(is_words or _CITED.search(text))

    return [group for group in groups if group[1:] and any(map(is_name, group))]


def _is_remark(text: str) -> bool:
    return len(text.split()) > 6 and not _CITED.search(text)


def _words(text: str) -> Words:
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    words = re.findall(r"\d+|[^\W\d_]+|[+<>=%*]", bare.casefold())
    return tuple(word for word in words if word not in _FILLERS)


def _forms(words: Words) -> Iterator[Words]:
    """The words, whole and without each letter in turn. Names one typo apart share a form."""
    yield words
    for place, word in enumerate(words):
        if word.isalpha() and len(word) >= _SHORTEST_MISTYPED:
            for gap in range(1, len(word)):
                yield (*words[:place], word[:gap] + word[gap + 1 :], *words[place + 1 :])
