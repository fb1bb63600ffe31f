"""A user's own Python functions, from a file that they name. No study file can name one."""

import importlib
import sys
import traceback
import types
from pathlib import Path

from strutcal.calibration.formula.engine.user_functions import (
    Functions,
    failure,
    importing_from,
    printing_to_stderr,
)
from strutcal.data.errors import InputError
from strutcal.data.expression import FUNCTIONS

_modules_before: dict[Path, set[str]] = {}  # by the folder of the file that ran last


def load_functions(path: Path) -> Functions:
    """Run the file, and return its callables whose names do not begin with _."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    module = types.ModuleType(f"strutcal_functions_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    folder = path.resolve().parent
    _unload_local_imports()
    _modules_before[folder] = set(sys.modules)
    try:
        with printing_to_stderr():
            importing_from(str(folder), exec)(compile(source, path, "exec"), vars(module))
    except SystemExit as error:
        raise InputError(
            f"{path}{_line(error, path)}: the file {failure(error)}. Put what it does as a script "
            'under if __name__ == "__main__":.'
        ) from error
    except Exception as error:
        raise InputError(
            f"{path}{_line(error, path)}: {type(error).__name__}: {error}. "
            "Correct the file, so that Python can run it."
        ) from error
    found = {
        name: importing_from(str(folder), member)
        for name, member in vars(module).items()
        if callable(member) and not name.startswith("_")
        # `from math import sqrt` serves the file's own functions, and hides no built-in one.
        if name not in FUNCTIONS or getattr(member, "__module__", None) == module.__name__
    }
    if not found:
        raise InputError(f"{path} defines no function. Write one with def.")
    return found


def _unload_local_imports() -> None:
    """Unload modules imported from an earlier file's folder. They may be stale or clash here."""
    while _modules_before:
        folder, before = _modules_before.popitem()
        for name in sys.modules.keys() - before:
            file = Path(getattr(sys.modules[name], "__dict__", {}).get("__file__") or "")
            place = folder / name.partition(".")[0]
            is_local = file == place.with_suffix(".py") or file.is_relative_to(place)
            if is_local and place.name != "strutcal":
                del sys.modules[name]
    importlib.invalidate_caches()


def _line(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    return f", line {lines[-1]}" if lines else ""
