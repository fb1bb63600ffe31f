"""Names that differ only by letter case, such as D and d, which SQL would take for one."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise

import duckdb

from strutcal.data.errors import listed
from strutcal.data.sql.statement import sql_folded

_MARK = "\ue000"  # from Unicode's private area, and legal in a bare SQL name
_NAME = re.compile(r'"((?:[^"]|"")+)"|([^\s"]+)')


class Twins:
    """Inside the engine each twin ends in its own number of marks, so only its exact name fits."""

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
            if kind == duckdb.token_type.identifier and not called and (name := _NAME.match(text)):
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
