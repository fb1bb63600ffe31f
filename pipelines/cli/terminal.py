"""Results on stdout; warnings and progress on stderr. Users' text is never taken as markup."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from strutcal.data.result import Result

_WIDEST_TEXT = 100
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Escape the control characters with which a cell's text could control the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def width() -> int | None:
    """The terminal's width, or None if the output is redirected and should not be wrapped."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def say(text: str) -> None:
    columns = width()
    for line in printable(text).split("\n"):
        print(textwrap.fill(line, min(columns, _WIDEST_TEXT)) if columns else line)


def tell(prefix: str, texts: Iterable[object]) -> None:
    sys.stdout.flush()
    for text in texts:
        print(f"{prefix}: {printable(str(text))}", file=sys.stderr)


def present(result: "Result", as_json: bool, *, verbose: bool = True) -> None:
    from strutcal.data.result import to_json, warnings_to_show

    if as_json:
        print(to_json(result))
    else:
        previous: object = None
        for block in result.blocks(detail=verbose):
            if previous is not None and not _are_list_items(previous, block):
                print()
            say(block) if isinstance(block, str) else _print_table(block)
            previous = block
    tell("Warning", warnings_to_show(result, verbose or as_json))


def _are_list_items(first: object, second: object) -> bool:
    """Paragraphs that begin alike, as in 'Assumed: …', are printed without a blank line."""
    return isinstance(first, str) and isinstance(second, str) and first[:7] == second[:7]


def _print_table(frame: "pd.DataFrame") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in frame.columns:
        table.add_column(Text(printable(str(name))), overflow="fold")
    for row in frame.astype(object).fillna("").itertuples(index=False):
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    Console(width=width() or 200).print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar that appears with its first step, and only on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task(label)

    def advance(done: int, total: int) -> None:
        bar.start()
        bar.update(task, completed=done, total=total)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
