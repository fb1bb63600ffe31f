"""A table of tests on stdout, as a grid or as JSON."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rich.cells import cell_len

from strutcal.data.checks.screening.cells import unreadable
from strutcal.data.errors import counted
from strutcal.data.result import plain
from strutcal.data.table import Table
from strutcal.pipelines.cli.terminal import printable, say, tell, width

_TERMINAL_ROWS, _REDIRECTED_ROWS = 30, 2000
_WIDEST_CELL = 60
_JSON_ROWS = 10_000  # at a time, so that a large table is never all Python objects
_MOST_DIGITS = 7  # a column that needs more was computed or converted, and is rounded
_ROUNDED_DIGITS = 4


def present_table(table: Table, as_json: bool, limit: int | None, numbered: bool = True) -> None:
    if limit is None:
        limit = _TERMINAL_ROWS if width() else _REDIRECTED_ROWS
    unread: dict[str, dict[int, str]] = {}
    for cell in table.bad_cells:
        unread.setdefault(cell.column, {})[cell.row] = cell.text
    if as_json:
        _print_json(table, unread)
    else:
        _print_grid(table, unread, limit, numbered)
    tell("Note", table.notes)
    tell("Warning", filter(None, [table.caution]))
    tell("Warning", unreadable(table))


def _values(cells: "pd.Series[Any]", unread: dict[int, str]) -> list[Any]:
    """Python values, with None for what is missing and its own text for a bad cell."""
    if cells.dtype == "float64":
        cells = cells.where(np.isfinite(cells))
    values = np.where(cells.notna(), cells.to_numpy(object), np.array(None)).tolist()
    if unread:
        return [unread.get(row, value) for row, value in zip(cells.index, values, strict=True)]
    return list(values)


def _print_json(table: Table, unread: dict[str, dict[int, str]]) -> None:
    names = list(table.frame.columns)
    about = {
        "name": table.name,
        "title": table.title,
        "source": table.source,
        "columns": [{"name": name, "unit": table.units.get(name)} for name in names],
        "aliases": dict(table.aliases),
        "caution": table.caution or None,
        "errata": plain(table.errata),
        "notes": table.notes,
        "bad_cells": plain(table.bad_cells),
        "doubtful_cells": plain(table.doubts),
        "row_numbers": table.frame.index.tolist(),
    }
    print(json.dumps(about).removesuffix("}"), end=', "rows": [')
    for start in range(0, len(table.frame), _JSON_ROWS):
        part = table.frame.iloc[start : start + _JSON_ROWS]
        columns = [_values(part[name], unread.get(name, {})) for name in names]
        rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        print(", " if start else "", json.dumps(rows, allow_nan=False)[1:-1], sep="", end="")
    print("]}")


def _print_grid(
    table: Table, unread: dict[str, dict[int, str]], limit: int, numbered: bool
) -> None:
    shown = table.frame.iloc[:limit]
    units = {name: unit for name, unit in table.units.items() if unit != "1"}
    blank = ["", ""] if units else [""]
    margin = [_padded([*blank, *map(str, shown.index)], right=True)] if numbered else []
    columns = []
    for name in shown.columns:
        cells = (shown if table.printed is None else table.printed.loc[shown.index])[name]
        style = _style(cells) if cells.dtype == "float64" else ""
        texts = [_spelled(value, style) for value in _values(cells, unread.get(name, {}))]
        header = [printable(name), units.get(name, "")] if units else [printable(name)]
        columns.append(_padded([*header, *texts], right=table.is_numeric(name)))
    for line in filter(None, (table.title, table.source)):
        say(line)
    print("\n\n".join(_panels(margin, columns)))
    more = (
        f", of which {len(shown):,} are shown (--limit N)" if len(shown) < len(table.frame) else ""
    )
    say(f"{counted(len(table.frame), 'row')}{more}.")
    if aliases := [f"{a} is {c}" for a, c in table.aliases.items() if table.column_named(a) == c]:
        say(f"Aliases for formulas and options: {'; '.join(aliases)}.")
    for erratum in table.errata:
        corrected = "unknown" if erratum.corrected is None else erratum.corrected
        say(
            f"Erratum, row {erratum.row}, {erratum.column}: {erratum.printed} → {corrected} "
            f"({erratum.slip}). {erratum.evidence}"
        )


def _style(cells: "pd.Series[float]") -> str:
    """One format for a column, so that its decimal points are aligned."""
    sizes = np.abs(cells.to_numpy())
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not len(sizes):
        return ".0f"
    if not (sizes.min() >= 1e-6 and sizes.max() < 1e12):
        return f".{_MOST_DIGITS}g"
    least, usual = np.floor(np.log10([sizes.min(), np.median(sizes)])).astype(int)
    for places in range(max(0, _MOST_DIGITS - 1 - usual) + 1):
        if np.allclose(sizes.round(places), sizes, rtol=1e-12, atol=0):
            return f".{places}f"
    return f".{max(0, _ROUNDED_DIGITS - usual, _ROUNDED_DIGITS - 2 - least)}f"


def _spelled(cell: object, style: str) -> str:
    text = "" if cell is None else format(cell, style) if isinstance(cell, float) else str(cell)
    text = printable(" ".join(text.split()))
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 1] + "…"


def _padded(texts: list[str], right: bool) -> list[str]:
    widest = max(map(cell_len, texts))
    gaps = (" " * (widest - cell_len(text)) for text in texts)
    return [gap + text if right else text + gap for text, gap in zip(texts, gaps, strict=True)]


def _panels(margin: list[list[str]], columns: list[list[str]]) -> Iterator[str]:
    """The columns side by side, continued below where the terminal is too narrow."""
    panels, available = [[*margin]], width()
    for column in columns:
        top = "  ".join(each[0] for each in (*panels[-1], column))
        if available and cell_len(top) > available and panels[-1] != margin:
            panels.append([*margin])
        panels[-1].append(column)
    for panel in panels:
        yield "\n".join("  ".join(line).rstrip() for line in zip(*panel, strict=True))
