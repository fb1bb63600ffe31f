"""Validating a query from DuckDB's syntax tree before it runs, and making names case-sensitive."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, Self

import duckdb

from strutcal.data.errors import InputError, listed

_TABLE_FUNCTIONS = {"range", "generate_series", "unnest"}
_SETTINGS = {"current_setting", "getvariable", "getenv"}
_ONE_SELECT = "A query is one SELECT statement, and changes nothing."
_PIVOT_LIST = " The IN list of a PIVOT holds values, not a subquery, and may be left out."

_MARK = "\ue000"  # from Unicode's private area, and legal in a bare SQL name
_IDENTIFIER = re.compile(r'"((?:[^"]|"")+)"|([^\s"]+)')


@dataclass(frozen=True)
class Statement:
    tables: tuple[str, ...]  # in FROM and JOIN, as they are spelled
    defined: frozenset[str]  # the tables that WITH defines, in lower case
    columns: frozenset[str]
    aliases: frozenset[str]  # of columns
    functions: frozenset[str]  # in lower case
    shows_tables: bool
    describes: bool  # its rows are about tables or columns, as those of DESCRIBE are

    @classmethod
    def parse(cls, sql: str, connection: Any) -> Self:
        """Raises `InputError` for anything but one SELECT that reads only tables."""
        tree = serialized(connection, "json_serialize_sql(?)", sql)
        if tree["error"] and tree["error_type"] == "parser":
            raise InputError(
                f"Cannot read the query: {tree['error_message']}. Put double quotes around a name "
                'that has symbols or is an SQL word, as in "winter-beams" or "group".'
            )
        if tree["error"] or len(tree["statements"]) != 1:
            is_pivot = "pivot" in sql.lower()
            raise InputError(f"{_ONE_SELECT}{_PIVOT_LIST if is_pivot else ''}")
        nodes = list(_descendants(tree))
        for node in nodes:
            _refuse_external_access(node)
        return cls(
            tables=tuple(dict.fromkeys(filter(None, map(_table_name, nodes)))),
            defined=frozenset(
                sql_folded(cte["key"])
                for node in nodes
                for cte in node.get("cte_map", {}).get("map", ())
            ),
            columns=frozenset(n["column_names"][-1] for n in nodes if n.get("column_names")),
            aliases=frozenset(filter(None, (alias for node in nodes for alias in _aliases(node)))),
            functions=frozenset(node.get("function_name", "").lower() for node in nodes),
            shows_tables=any(map(_shows_tables, nodes)),
            describes=any(node.get("type") == "SHOW_REF" for node in nodes),
        )


def sql_folded(name: str) -> str:
    """The name as DuckDB compares it, which ignores the case of ASCII letters alone."""
    return name.encode().lower().decode()


def serialized(connection: Any, call: str, sql: str) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(
        connection.execute(f"SELECT {call}", [sql]).fetchall()[0][0]
    )
    return document


def _descendants(tree: Any) -> Iterator[dict[str, Any]]:
    """Every object in a JSON document."""
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _descendants(branch)


def _table_name(node: dict[str, Any]) -> str | None:
    return ".".join(node["qualified_name"]["path"]) if node.get("type") == "BASE_TABLE" else None


def _shows_tables(node: dict[str, Any]) -> bool:
    return (node.get("show_type"), node.get("table_name")) == ("SHOW_SPECIAL", '"tables"')


def _aliases(node: dict[str, Any]) -> list[str]:
    own = [node.get("alias", "")] if "class" in node else []
    renamed = [item["value"] for item in node.get("rename_list", ())]
    return [*own, *renamed, *node.get("aliases", ()), *node.get("column_name_alias", ())]


def _refuse_external_access(node: dict[str, Any]) -> None:
    """The engine has no access to files in any case; this refuses early, and says why."""
    kind = node.get("type")
    if kind == "SHOW_REF" and not (node.get("query") or _shows_tables(node)):  # or else a setting
        raise InputError(
            "SHOW TABLES lists the datasets, DESCRIBE NAME gives the columns of one, and "
            "FROM columns gives those of all. SHOW shows nothing else."
        )
    if kind in ("TABLE_FUNCTION", "FUNCTION"):
        name = node.get("function", node).get("function_name", "").lower()
        if name in _SETTINGS or (kind == "TABLE_FUNCTION" and name not in _TABLE_FUNCTIONS):
            raise InputError(
                f"A query reads datasets and nothing else, so {name}() is not allowed. "
                "To query a file, store it first with `strutcal add`."
            )


class CaseVariants:
    """Names that differ only by letter case, such as D and d, which SQL would treat as one.

    Inside the engine each ends in a different number of marks, so only its exact name matches.
    """

    def __init__(self, names: Iterable[str]) -> None:
        alike = defaultdict(list)
        for name in sorted(set(names)):
            alike[sql_folded(name)].append(name)
        self._marks = {
            name: _MARK * number
            for group in alike.values()
            if len(group) > 1
            for number, name in enumerate(group, 1)
        }

    def marked(self, name: str) -> str:
        return name + self._marks.get(name, "")

    def marked_in(self, sql: str) -> str:
        tokens = tokenized(sql)
        texts = [sql[: tokens[0][0]] if tokens else sql, *(sql[a:b] for a, b, _ in tokens)]
        for number, (_, _, kind) in enumerate(tokens, 1):
            text, called = texts[number], "".join(texts[number + 1 : number + 2]).startswith("(")
            is_name = kind == duckdb.token_type.identifier and not called
            if is_name and (name := _IDENTIFIER.match(text)):
                end = name.end(1 if name[1] else 2)
                marks = self._marks.get(name[2] or name[1].replace('""', '"'), "")
                texts[number] = text[:end] + marks + text[end:]
        return "".join(texts)

    def hint(self) -> str:
        if not self._marks:
            return ""
        names = listed(f'"{name}"' for name in self._marks)
        return f"\nLetter case tells {names} apart: write these exactly, in double quotes."


def tokenized(sql: str) -> list[tuple[int, int, duckdb.token_type]]:
    """Each token's start, the next one's start, and its kind. Comments are not tokens."""
    raw = sql.encode()  # the tokenizer counts bytes
    tokens = [t for t in duckdb.tokenize(sql) if t[1] != duckdb.token_type.comment]
    offsets = pairwise([0, *(start for start, _ in tokens), len(raw)])
    starts = accumulate(len(raw[a:b].decode()) for a, b in offsets)
    return [(a, b, kind) for (a, b), (_, kind) in zip(pairwise(starts), tokens, strict=True)]


def unmarked(text: str) -> str:
    return text.replace(_MARK, "")
