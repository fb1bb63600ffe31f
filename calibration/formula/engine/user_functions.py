"""Calls of a user's own Python functions, whether they take arrays or one test at a time."""

import inspect
import os
import sys
import threading
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from functools import partial, wraps
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.formula.engine.routines import Differences, Fault, Routine, smoothing_step
from strutcal.data.expression import Call, is_missing

Functions = Mapping[str, Callable[..., Any]]
Failure = Exception | SystemExit
Outcome = float | str | Failure

_SPOT_CHECKS = 8
_NEAR_ZERO = 1e-3
_NOISE = 1e-10  # a relative change that is lost in rounding error
_WANTS_ARRAYS = (TypeError, AttributeError, IndexError)  # what a plain number raises in their place


_STDOUT, _STDERR = 1, 2
_streams = threading.RLock()  # they belong to the whole process


@dataclass(frozen=True, eq=False, kw_only=True)
class UserCall(Routine):
    """The function sees flat arrays of one length or else plain numbers, and no missing value."""

    python: Callable[..., Any]

    @classmethod
    def of(cls, call: Call, python: Callable[..., Any]) -> Self:
        if not callable(python):
            raise call.span.error(f"{call.function} was given as a function, but is not one.")
        if len(set(call.keywords)) < len(call.keywords):
            raise call.span.error("An input is given twice.")
        bound = cls(call.span, call.function, call.arguments, call.keywords, python=python)
        try:
            signature = inspect.signature(python)
        except ValueError:  # one written in C may have no signature
            return bound
        try:
            bound._called(signature.bind, call.arguments)
        except TypeError as error:
            takes = ", ".join(signature.parameters)
            raise call.span.error(
                f"These arguments do not match {call.function}({takes}): {error}."
            ) from None
        return bound

    def value(self, arguments: Sequence[Any]) -> Any:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        present, columns = _present(arguments, np.ones(shape, bool))
        count = int(present.sum())
        with printing_to_stderr():
            results = self._all_at_once(columns, count) if count > 1 else None
            if results is None:
                results = _as_array(self._one_by_one(columns, count))
        values = np.full(shape, np.nan, results.dtype)
        values[present] = results
        return values

    def slopes(
        self, arguments: Sequence[Any], value: Array, positions: Collection[int]
    ) -> dict[int, Any]:
        if value.dtype == object:
            return {}
        return {position: self._slope(arguments, value, position) for position in positions}

    def faults(self, arguments: Sequence[Any], needed: Mask) -> Iterator[Fault]:
        present, columns = _present(arguments, needed & is_missing(self.value(arguments)))
        with printing_to_stderr():
            outcomes = self._one_by_one(columns, int(present.sum()))
        errors = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
        if errors:
            rows = np.zeros_like(present)
            rows[present] = [type(outcome) is type(errors[0]) for outcome in outcomes]
            yield Fault(rows, self._described(errors[0]), errors[0])

    def stepped(self, arguments: Sequence[Any], value: Array, position: int) -> list[Call]:
        if value.dtype == object:
            return []
        fine = Differences.at(self.value, arguments, value, position)
        return [self] if smoothing_step(self.value, arguments, value, position, fine) else []

    def _slope(self, arguments: Sequence[Any], value: Array, position: int) -> Array:
        differences = partial(Differences.at, self.value, arguments, value, position)
        fine = differences()
        if step := smoothing_step(self.value, arguments, value, position, fine):
            return differences(step).slope
        slope, x = fine.slope, np.abs(arguments[position])
        is_noise = (x < _NEAR_ZERO) & (np.abs(slope) * x * 1e-5 < _NOISE * np.abs(value))
        if not is_noise.any():
            return slope
        return np.where(is_noise, differences(min_size=_NEAR_ZERO).slope, slope)

    def _all_at_once(self, columns: Sequence[Any], count: int) -> Array | None:
        """None unless the function takes arrays, and gives for each test what it gives alone.

        One written for single tests may well run on arrays, and mix them: x / np.max([x, y]).
        """
        try:
            results = np.asarray(self._called(self.python, [column.copy() for column in columns]))
        except (Exception, SystemExit):
            return None
        if results.shape != (count,) or results.dtype.kind not in "biuf":
            return None
        spots = np.linspace(0, count - 1, _SPOT_CHECKS, dtype=int)
        spots = np.unique([*spots, results.argmin(), results.argmax()])
        alone = self._one_by_one([column[spots] for column in columns], len(spots))
        if (expected := _as_array(alone)).dtype == object:
            return None
        found = np.where(np.isfinite(results), results, np.nan)
        agrees = np.allclose(found[spots], expected, rtol=1e-6, atol=0, equal_nan=True)
        return found if agrees else None

    def _one_by_one(self, columns: Sequence[Any], count: int) -> list[Outcome]:
        """Nothing is raised, since a trial coefficient or a branch not taken may be the cause."""
        function = self._unnamed if self.keywords else self.python
        rows = zip(*(column.tolist() for column in columns), strict=True)
        outcomes = []
        for row in rows if columns else [()] * count:
            try:
                result = function(*row)
            except _WANTS_ARRAYS as error:
                result = self._as_arrays(row, error)
            except (Exception, SystemExit) as error:
                result = error
            outcomes.append(result if type(result) is float else _outcome(result))
        return outcomes

    def _as_arrays(self, row: Sequence[Any], on_numbers: Exception) -> Any:
        try:
            return self._called(self.python, [np.array([cell]) for cell in row])
        except _WANTS_ARRAYS:
            return on_numbers
        except (Exception, SystemExit) as error:
            return error

    def _unnamed(self, *inputs: Any) -> Any:
        return self._called(self.python, inputs)

    def _called(self, function: Callable[..., Any], inputs: Sequence[Any]) -> Any:
        unnamed = len(inputs) - len(self.keywords)
        named = dict(zip(self.keywords, inputs[unnamed:], strict=True))
        return function(*inputs[:unnamed], **named)

    def _described(self, error: Failure) -> str:
        if isinstance(error, _WrongResult):
            return f"{self.function} returned {error}, where one real number is needed."
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if f.filename != __file__]
        own = [f for f in own if f.filename == own[0].filename]
        place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        return (
            f"{self.function} {failure(error)}{place}. "
            "Correct the function or the values, or leave those rows out with --where."
        )


class _WrongResult(Exception):
    """A function returned something other than one number or text."""


def _outcome(result: Any) -> Outcome:
    if isinstance(result, np.ndarray | np.generic) and result.size == 1:
        result = result.item()
    if isinstance(result, str | Failure):
        return result
    return float(result) if isinstance(result, Real) else _WrongResult(f"{result!r:.60}")


def _as_array(outcomes: list[Outcome]) -> Array:
    kinds = set(map(type, outcomes))
    if kinds - {float}:
        outcomes = [np.nan if isinstance(outcome, Failure) else outcome for outcome in outcomes]
    if any(issubclass(kind, str) for kind in kinds):
        return np.array(outcomes, object)
    numbers = np.array(outcomes, float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _present(arguments: Sequence[Any], wanted: Mask) -> tuple[Mask, list[Any]]:
    """Those of the wanted places that have every argument, and the arguments there."""
    present = np.array(wanted)
    for argument in arguments:
        present &= ~is_missing(argument)
    return present, [np.broadcast_to(argument, present.shape)[present] for argument in arguments]


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Keep what a user's code prints out of the results, even if it comes from a subprocess."""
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
    """The folder is on the path only during a call, so that its files shadow no library."""

    @wraps(function, updated=())
    def call(*arguments: Any, **keywords: Any) -> Any:
        sys.path.insert(0, folder)
        try:
            return function(*arguments, **keywords)
        finally:
            if folder in sys.path:
                sys.path.remove(folder)

    return call
