"""How many cells of real papers' tables are read correctly: python printed_tables.py FILE

The papers are not ours to distribute. FILE stands beside your own, and has for each table a line
`# SET/PAPER.pdf NUMBER [PAGE]` and then its body as printed, a row to a line. Spaces separate the
cells, which are written without any, and _ is an empty cell.
"""

import re
import sys
import time
import unicodedata
from collections import Counter, defaultdict
from itertools import zip_longest
from pathlib import Path

from strutcal import InputError
from strutcal.data.reading import read_file
from strutcal.data.reading.printed.cells import PrintedCell
from strutcal.data.reading.printed.pdf.table import read_pdf
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.table import Table

ALIKE = str.maketrans("−–—×", "---x", " ")
COUNTS = (
    "tables",
    "refused",
    "cells",
    "right",
    "marked",
    "wrong, marked",
    "wrong numbers",
    "silent",
)


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(ALIKE)


def wrong_numbers(table: Table, truth: list[list[str]], first: int) -> list[tuple[int, str]]:
    """The values that reach the user, and are not the printed number under either decimal mark."""
    wrong = []
    for row in table.frame.index:
        printed = truth[row - first] if 0 <= row - first < len(truth) else []
        for column, text in zip_longest(table.frame.columns, printed[: table.frame.shape[1]]):
            value = table.frame[column].dropna().get(row)
            readings = [(text or "").replace(",", mark) for mark in ("", ".")]
            numbers = [float(r) for r in readings if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", r)]
            if table.is_numeric(column) and value is not None and value not in numbers:
                wrong.append((row, column))
    return wrong


def score(path: Path, number: str, page: int | None, truth: list[list[str]]) -> Counter[str]:
    counts = Counter(tables=1, cells=sum(bool(cell) for row in truth for cell in row))
    try:
        start = time.perf_counter()
        table = read_file(path, ReadOptions(table=number, page=page))
        print(f"{path.name}, Table {number}: {time.perf_counter() - start:.1f} s")
    except InputError as error:
        print(error)
        return counts + Counter(refused=1)
    printed = read_pdf(path.read_bytes(), number, page)
    header = printed.header_rows or 0
    for true_row, row in zip_longest(truth, printed.rows[header:], fillvalue={}):
        for column in {*range(len(true_row)), *row}:
            true = true_row[column] if column < len(true_row) else ""
            cell = row.get(column, PrintedCell())
            counts["marked"] += bool(cell.doubt)
            if plain(cell.text) == true:
                counts["right"] += bool(true)
            else:
                counts["cells"] += not true  # a cell that is not in the table
                counts["wrong, marked"] += bool(cell.doubt)
                print(f"  {true!r} was read as {cell.text!r}: {cell.doubt or 'not marked'}")
    named = {(cell.row, cell.column) for cell in table.doubts}
    wrong = wrong_numbers(table, truth, header + 1)
    counts["wrong numbers"] = len(wrong)
    counts["silent"] = 0 if table.caution else sum(place not in named for place in wrong)
    counts["scans"] = "scan" in table.caution
    return counts


def main(file: Path) -> None:
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in file.read_text("utf-8").split("# ")[1:]:
        (name, number, *page), *rows = (line.split() for line in entry.splitlines())
        truth = [["" if cell == "_" else cell for cell in row] for row in rows]
        counts = score(file.parent / name, number, int(*page) or None, truth)
        totals[f"{Path(name).parent}, {'scanned' if counts['scans'] else 'typeset'}"] += counts
    print("\n| set | " + " | ".join(COUNTS) + " |")
    for name, counts in [*totals.items(), ("all", sum(totals.values(), Counter()))]:
        print(f"| {name} | " + " | ".join(str(counts[key]) for key in COUNTS) + " |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
