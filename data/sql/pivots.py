"""Writing out the IN lists that a PIVOT leaves to its data.

DuckDB would run such a query as several statements, which it can neither show as a syntax tree nor
plan. With its lists written out it is one SELECT, which is validated and traced as usual.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from strutcal.data.errors import InputError
from strutcal.data.sql.statement import Statement, tokenized, unmarked

MAX_VALUES = 1000
_WORD = re.compile(r"\w+|\S|")
_AFTER_COLUMNS = {"USING", "GROUP", "ORDER", "LIMIT", "OFFSET", "UNION", "EXCEPT", "INTERSECT", ";"}
_JOINS_WITHOUT_CONDITION = {"CROSS", "NATURAL", "POSITIONAL"}


@dataclass(frozen=True)
class _Term:
    """A token, or all between two brackets. It runs on over any blanks and comments after it."""

    word: str
    start: int
    end: int
    inside: tuple["_Term", ...] = ()


@dataclass(frozen=True)
class _OpenColumn:
    """A pivot's column or expression that has no IN list."""

    start: int
    end: int
    source: str
    scopes: tuple[str, ...]  # the WITH clauses that its source can see, the innermost first


def with_placeholders(sql: str) -> str:
    """The query with a dummy in each missing list, to be validated before any of it runs."""
    return _filled(sql, lambda *_: "NULL")


def with_values(sql: str, connection: Any) -> str:
    """The query with each missing list taken from the data, in ascending order."""

    def values(expression: str, column: _OpenColumn) -> str:
        rows = f"SELECT DISTINCT ({expression}\n) AS v FROM {column.source}\n"
        for scope in column.scopes:
            rows = f"{scope}\nFROM ({rows})"
        listing = f"SELECT v::VARCHAR FROM ({rows}) WHERE v IS NOT NULL ORDER BY v"
        Statement.parse(listing, connection)  # nothing runs without validation
        found = connection.execute(f"{listing} LIMIT {MAX_VALUES + 1}").fetchall()
        if not 0 < len(found) <= MAX_VALUES:
            count = f"more than {MAX_VALUES:,} values" if found else "no values"
            raise InputError(
                f"PIVOT makes a column for each value of {unmarked(expression).strip()}, which "
                f"has {count}. Choose another column, or list the values with IN (…)."
            )
        return ", ".join("'" + text.replace("'", "''") + "'" for (text,) in found)

    return _filled(sql, values)


def _filled(sql: str, values: Callable[[str, _OpenColumn], str]) -> str:
    """One list at a time, since a pivot's source may be a pivot too."""
    for _ in list(_open_columns(sql, _terms(sql), ())):
        if not (column := next(_open_columns(sql, _terms(sql), ()), None)):
            break
        expression = sql[column.start : column.end]
        filled = f" ({expression}\n) IN ({values(expression, column)}) "
        sql = sql[: column.start] + filled + sql[column.end :]
    return sql


def _terms(sql: str) -> tuple[_Term, ...]:
    levels: list[list[_Term]] = [[]]
    for start, end, _ in tokenized(sql):
        word = _WORD.findall(sql[start:end])[0].upper()
        if word in (")", "]", "}") and len(levels) > 1:
            opening, *inside = levels.pop()
            levels[-1].append(_Term(opening.word, opening.start, end, tuple(inside)))
        elif word in ("(", "[", "{"):
            levels.append([_Term(word, start, end)])
        else:
            levels[-1].append(_Term(word, start, end))
    return tuple(levels[0])


def _open_columns(
    sql: str, terms: tuple[_Term, ...], scopes: tuple[str, ...]
) -> Iterator[_OpenColumn]:
    """Those of a pivot's source come before its own."""
    visible, body = scopes, 0
    if terms and terms[0].word == "WITH":
        for place, (before, term) in enumerate(pairwise(terms), 1):
            if term.word == "(" and before.word in ("AS", "MATERIALIZED"):
                yield from _open_columns(sql, term.inside, visible)
                visible, body = (sql[terms[0].start : term.end], *scopes), place + 1
                if body == len(terms) or terms[body].word != ",":
                    break
    for term in terms[body:]:
        yield from _open_columns(sql, term.inside, visible)
    words = [term.word for term in terms]
    for place in range(body, len(terms)):
        if words[place] in ("PIVOT", "PIVOT_WIDER") and (on := _own_on(words, place)):
            source = sql[terms[place].end : terms[on].start]
            for column in _listed(terms[on + 1 :]):
                if column and [term.word for term in column[-2:-1]] != ["IN"]:
                    yield _OpenColumn(column[0].start, column[-1].end, source, visible)


def _own_on(words: list[str], pivot: int) -> int | None:
    """The place of the ON of a PIVOT statement, past those of the joins in its source."""
    if pivot and words[pivot - 1] not in ("(", "ALL", "NAME", "DISTINCT", *_AFTER_COLUMNS):
        return None  # the clause of standard SQL, which always has its list
    conditions = 0
    for place, word in enumerate(words[pivot:], pivot):
        if word == "JOIN" or word in _JOINS_WITHOUT_CONDITION:
            conditions += 1 if word == "JOIN" else -1
        elif word in ("ON", "USING") and conditions > 0:
            conditions -= 1
        elif word == "ON":
            return place
        elif word in _AFTER_COLUMNS:
            break
    return None


def _listed(terms: tuple[_Term, ...]) -> list[list[_Term]]:
    columns: list[list[_Term]] = [[]]
    for term in terms:
        if term.word in _AFTER_COLUMNS:
            break
        if term.word == ",":
            columns.append([])
        else:
            columns[-1].append(term)
    return columns
