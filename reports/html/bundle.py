"""The script that draws charts in a browser. It takes seconds to build, so it is built once."""

import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib.metadata import version

from platformdirs import user_cache_path

from strutcal.data.errors import InputError
from strutcal.data.files import write_text

_EXPORT = "window.vegaEmbed"  # among its last words, so a copy that was cut short lacks it
_BUILD = "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.javascript_bundle().encode())"


@cache
def start_bundle() -> Future[str]:
    """Begin to get the script in the background."""
    worker = ThreadPoolExecutor(max_workers=1)
    future = worker.submit(_cached_or_built)
    worker.shutdown(wait=False)
    return future


def _cached_or_built() -> str:
    path = user_cache_path("strutcal", appauthor=False) / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError, UnicodeError):
        if _EXPORT in (script := path.read_bytes().decode("utf-8"))[-200:]:
            return script
    script = _built()
    with suppress(InputError):  # a cache that cannot be written only costs time
        write_text(path, script)
    return script


def _built() -> str:
    """In another process if it can be, since the builder holds the interpreter's lock."""
    with suppress(OSError, subprocess.CalledProcessError, UnicodeError):
        command = [sys.executable, "-P", "-c", _BUILD]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)
        if _EXPORT in (script := done.stdout.decode("utf-8"))[-200:]:
            return script
    import vl_convert

    return vl_convert.javascript_bundle()  # type: ignore[call-arg]
