"""JSON and JSON Lines as a grid, with the keys in row 1 and a record in each row below."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.reading import limits
from strutcal.data.reading.grid import Grid, add_note, lay_out, tidy
from strutcal.data.reading.metadata import About

_START = re.compile(r'\s*(\[\s*(?:[{\[\]]|-?[\d.]+\s*,)|\[\s*"(?:[^"\\]|\\.)*"\s*[,\]]|\{\s*["}])')
# No line of JSON starts like a comment or a Markdown fence, so such lines can be emptied.
_COMMENT = re.compile(r"(?m)^[ \t]*(#|//|```).*")
_SPACE = re.compile(r"[\s,]*")
_SHAPES = 'Save it as a list of records, like [{"Specimen": "A1", "t (mm)": 1.2}, …].'
_NO_TABLE = f"its JSON holds no table. {_SHAPES}"
Rows = list[list[Any]]


class _Number(str):
    """A number with the digits that the file gives it."""


def is_json(text: str) -> bool:
    return _START.match(_COMMENT.sub("", text[:5000])) is not None


def read_json(text: str, wanted: str | None, notes: list[str]) -> Grid:
    limits.check_json(len(text))
    try:
        documents = list(_documents(_COMMENT.sub("", text)))
        content = documents if documents[1:] else documents[0]
        rows, about = _rows(content, wanted, notes)
        values = [value for row in rows for value in row]
        texts = pa.chunked_array([pa.array(map(_text, values), pa.large_string())])
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, character {error.colno} is not valid JSON ({error.msg}). "
            "Correct it, or give --separator if the file is not JSON."
        ) from error
    except RecursionError as error:
        raise InputError(f"its JSON is nested too deeply. {_SHAPES}") from error
    except UnicodeError as error:
        raise InputError("its JSON has a \\u escape that is invalid. Correct it.") from error
    lengths = np.array([len(row) for row in rows], dtype=np.int64)
    cells = lay_out(texts, lengths)
    stored = np.zeros((len(rows), lengths.max(initial=0)), dtype=bool)
    stored[np.arange(stored.shape[1]) < lengths[:, None]] = [type(v) is _Number for v in values]
    add_note(notes, "Read JSON, with the first record as row 2.", "--separator reads plain text.")
    return Grid(cells, pd.DataFrame(stored, index=cells.index), about=about)


def _documents(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(
        parse_float=_Number, parse_int=_Number, parse_constant=str, object_pairs_hook=_object
    )
    end = 0
    while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        document, end = decoder.raw_decode(text, start)
        yield document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        keys = pd.Index([key for key, _ in pairs])
        raise InputError(f"a record has the key {keys[keys.duplicated()][0]!r} twice. Rename one.")
    return found


def _rows(content: Any, wanted: str | None, notes: list[str]) -> tuple[Rows, About | None]:
    """The header and the rows, from any of the shapes in which programs write a table."""
    lists = dict(_lists_of_records(content)) if isinstance(content, dict) else {}
    if wanted is not None:
        return _rows(lists[_named(wanted, list(lists))], None, notes)
    match content:
        case {"columns": [{"name": str(), "unit": _}, *_] as described, "rows": [*records]}:
            return _as_shown(described, records)
        case {"columns": [*names], "data": [[*_], *_] as rows} if _all(list, rows):
            return [names, *rows], About()
        case {"schema": dict(), "data": list(records)}:
            return _rows(records, None, notes)
        case list() if _all(list, content):
            return content, None
        case list() if _all(dict, content):
            return _from_records(content), About()
        case dict() if len(lists) == 1:
            ((name, records),) = lists.items()
            add_note(notes, f"Took the records from the list {name!r}.", "--sheet names a list.")
            rows, about = _rows(records, None, notes)
            if isinstance(units := content.get("units"), dict) and about:
                rows[0] = [f"{key} ({units[key]})" if units.get(key) else key for key in rows[0]]
            return rows, about
        case dict() if lists:
            raise InputError(
                f"it has {len(lists)} lists of records: {listed(map(repr, lists), 50)}. "
                "Choose one with --sheet NAME."
            )
        case dict():
            return _from_object(content), About()
    raise InputError(_NO_TABLE)


def _from_object(content: dict[str, Any]) -> Rows:
    """Columns by name, records by name, or a single record."""
    parts = list(content.values())
    if _all(list, parts):
        if len(set(map(len, parts))) > 1:
            raise InputError("its lists differ in length. Write null for a missing value.")
        return [list(content), *map(list, zip(*parts, strict=True))]
    if _all(dict, parts):
        places = list(dict.fromkeys(key for part in parts for key in part))
        if all(map(str.isdigit, places)):
            limits.check_filling(len(places), len(parts), sum(map(len, parts)))
            return [list(content), *([part.get(place) for part in parts] for place in places)]
        if list(content) == list(map(str, range(len(content)))):  # only a count of the rows
            return _from_records(parts)
        return _from_records([{"": key, **record} for key, record in content.items()])
    if not parts or any(isinstance(part, list) for part in parts):
        raise InputError(_NO_TABLE)
    return _from_records([content])


def _all(kind: type, values: list[Any]) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _lists_of_records(content: dict[str, Any], path: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in content.items():
        if isinstance(value, dict):
            yield from _lists_of_records(value, f"{path}{key}.")
        elif isinstance(value, list) and (_all(dict, value) or _all(list, value)):
            yield path + key, value


def _named(wanted: str, names: list[str]) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    name = wanted if wanted in names else numbered.get(wanted)
    if name is None:
        remedy = f"Choose from {listed(map(repr, names), 50)}." if names else "Leave out --sheet."
        raise InputError(f"it has no list {wanted!r}. {remedy}{did_you_mean(wanted, names)}")
    return name


def _from_records(records: list[dict[str, Any]]) -> Rows:
    flat = [_object(list(_flattened(record))) for record in records]
    keys = list(dict.fromkeys(key for record in flat for key in record))
    limits.check_filling(len(flat), len(keys), sum(map(len, flat)))
    return [keys, *([record.get(key) for key in keys] for record in flat)]


def _flattened(record: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    """Nested keys joined by points. In {"value": 3, "unit": "mm"}, the value needs no name."""
    for key, value in record.items():
        name = path if path and key == "value" else f"{path}.{key}" if path else key
        if isinstance(value, dict):
            yield from _flattened(value, name)
        else:
            yield name, value


def _as_shown(columns: list[Any], records: list[Any]) -> tuple[Rows, About]:
    """What `strutcal show --json` prints."""
    if not _all(dict, [*columns, *records]):
        raise InputError(_NO_TABLE)
    units = {str(column.get("name")): column.get("unit") for column in columns}
    headers = {name: (name, str(unit) if unit else None) for name, unit in units.items()}
    rows = [list(units), *([record.get(name) for name in units] for record in records)]
    return rows, About(rows=len(records), headers=headers)


def _text(value: Any) -> str | None:
    if isinstance(value, str):
        return value if value.isascii() and value.isprintable() else tidy(value)
    if isinstance(value, list):
        return "[" + ", ".join(_text(part) or "" for part in value) + "]"
    return None if value is None else str(value).upper() if isinstance(value, bool) else str(value)
