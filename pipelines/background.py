"""One call made in a second process, while this one goes on with other work.

Unlike `multiprocessing`, this does not import the user's script again, which on Windows would run
any script that lacks a main guard.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

T = TypeVar("T")

_SCRIPT = """
import gc, os, pathlib, pickle, sys
gc.set_threshold(50_000)  # the imports make many lasting objects
path = pathlib.Path(sys.argv[1])
path.write_bytes(pickle.dumps(pickle.loads(path.read_bytes())()))
os._exit(0)
"""


@contextmanager
def meanwhile(call: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Yield a function that waits for the result.

    If the second process fails in any way, the call is made in this one, and raises here.
    """
    with TemporaryDirectory() as folder:
        (path := Path(folder, "call")).write_bytes(pickle.dumps(call))
        process = None
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _SCRIPT, path],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

        @cache
        def result() -> T:
            return pickle.loads(path.read_bytes()) if process and not process.wait() else call()

        try:
            yield result
        finally:
            if process:
                process.kill()
                process.wait()
