"""Running a user's own code as a script would run, without letting it spoil the output."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import wraps
from typing import Any

_STDOUT, _STDERR = 1, 2
_streams = threading.RLock()  # they belong to the whole process


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Also for the programs that it starts, which write to the file descriptor."""
    with _streams, ExitStack() as undo:
        with suppress(OSError, AttributeError):  # a windowed program has no streams
            sys.stdout.flush()
            undo.callback(os.close, original := os.dup(_STDOUT))
            undo.callback(os.dup2, original, _STDOUT)
            os.dup2(_STDERR, _STDOUT)
            undo.callback(sys.stdout.flush)
        with redirect_stdout(sys.stderr):
            yield


def failure(error: BaseException) -> str:
    """What the code did, as the rest of a sentence."""
    if isinstance(error, SystemExit):
        return f"called sys.exit({'' if error.code is None else repr(error.code)})"
    return f"raised {type(error).__name__}: {str(error).rstrip('.')}"


def importing_from(folder: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """The folder leads the path only during a call, so that its files hide no library from us."""

    @wraps(function, updated=())
    def call(*arguments: Any, **keywords: Any) -> Any:
        sys.path.insert(0, folder)
        try:
            return function(*arguments, **keywords)
        finally:
            if folder in sys.path:
                sys.path.remove(folder)

    return call
