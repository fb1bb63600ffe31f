"""Write docs/methods/validation.md from the tests that use the fixture `validate`.

    python docs/make_validation.py            write the page; needs the folder `shared`
    python docs/make_validation.py --check    fail if the page is stale

Checking leaves out the tests that are skipped, and allows for another platform's last digits.
"""

import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "methods" / "validation.md"
MOST_VALUES_SHOWN = 10
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]\d+)?)")
HEAD = """\
# Validation

Each row is an assertion in the test suite, and `python docs/make_validation.py` writes this page
by running those tests. *Theirs* comes from a standard, a published example or another program, and
*ours* is what strutcal computes. Several values in a row are in the order named. Where no example
was found, the row says so; [design factors](factors.md#what-is-confirmed) lists what could not be
confirmed in a standard. The tests also check closed forms and secondary figures, not listed here.
"""
AUDITS = """\
## The papers' printed tables

An [audit](../how-to/studies.md#audits) recomputes each theoretical value that a paper prints. The
report of `strutcal run` shows them cell by cell, with the cause of each disagreement.

| Audit | Cells compared | Cells that agree |
|---|---|---|
"""


class Recorder:
    """A pytest plugin that runs only the outside checks, and keeps a row for each."""

    def __init__(self) -> None:
        self.sources: dict[str, str] = {}  # each test file's docstring
        self.rows: dict[str, list[str]] = {}
        self.complete = True

    def pytest_collection_modifyitems(self, items: list[pytest.Function]) -> None:
        items[:] = [item for item in items if "validate" in item.fixturenames]
        self.sources = {item.nodeid.split("::")[0]: item.module.__doc__ for item in items}

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        self.complete &= not report.skipped

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.complete &= not report.skipped
        if report.when == "call":
            rows = self.rows.setdefault(report.nodeid.split("::")[0], [])
            rows += [row(quantity, *figures) for quantity, figures in report.user_properties]


def shown(values: list[float]) -> str:
    if len(values) > MOST_VALUES_SHOWN:
        return f"{len(values)} values, from {min(values):.7g} to {max(values):.7g}"
    return ", ".join(f"{value:.7g}" for value in values)


def row(
    quantity: str,
    theirs: list[float],
    ours: list[float],
    relative: float | None,
    absolute: float | None,
) -> str:
    tolerance = f"±{absolute:g}" if absolute and not relative else f"{100 * (relative or 1e-6):g} %"
    return f"| {quantity} | {shown(theirs)} | {shown(ours)} | {tolerance} |"


def section(file: str, source: str, rows: list[str]) -> str:
    title = re.split(r",? against |[:.]\s|\.$", source)[0]
    table = "\n".join(
        ["| Quantity | Theirs | Ours | Tolerance |", "|---|---|---|---|", *dict.fromkeys(rows)]
    )
    return f"## {title}\n\n{source.strip()} The tests are in `{file}`.\n\n{table}\n"


def audits() -> str:
    from strutcal.pipelines.audits import run_audit

    names = sorted(path.stem for path in (ROOT / "pipelines" / "audits").glob("*.toml"))
    found = {name: run_audit(name) for name in names}
    rows = (
        f"| `{name}` | {len(a.cells)} | {a.agreeing} |\n" for name, a in found.items() if a.cells
    )
    return AUDITS + "".join(rows)


def same(first: str, second: str) -> bool:
    """Whether two rows have the same words, and the same numbers to four digits."""
    a, b = NUMBER.split(first), NUMBER.split(second)
    numbers_a, numbers_b = ([float(number) for number in parts[1::2]] for parts in (a, b))
    # The standard errors of NIST's Lanczos1, about 1e-10, are mostly rounding error.
    return a[::2] == b[::2] and numbers_a == pytest.approx(numbers_b, rel=1e-4, abs=1e-11)


def absent_rows(page: str, other: str) -> list[str]:
    """The rows of one page that the other does not have."""
    others = other.splitlines()
    rows = [line for line in page.splitlines() if line.startswith("|") and line not in others]
    return [line for line in rows if not any(same(line, found) for found in others)]


def main() -> str | None:
    tests = sorted(ROOT.glob("tests/**/test_*.py"), key=lambda f: ("validation" not in f.parts, f))
    files = [file for file in tests if re.search(r"(?m)^ +validate\(", file.read_text("utf-8"))]
    recorder = Recorder()
    if pytest.main(["-q", *map(str, files)], plugins=[recorder]):
        return "The outside checks failed."
    sections = [section(f, recorder.sources[f], rows) for f, rows in recorder.rows.items()]
    page = "\n".join([HEAD, *sections, audits()])
    if "--check" in sys.argv:
        written = PAGE.read_text("utf-8")
        stale = absent_rows(page, written)
        if recorder.complete:
            stale += absent_rows(written, page)
        return "\n".join(["Run python docs/make_validation.py", *stale]) if stale else None
    if not recorder.complete:
        return "Some checks were skipped, so the page would lose their rows. It was not written."
    PAGE.write_text(page, "utf-8", newline="\n")
    return None


if __name__ == "__main__":
    sys.exit(main())
