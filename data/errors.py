"""The two kinds of error that strutcal raises, and helpers for wording messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class StrutcalError(Exception):
    """Base class of the errors that strutcal raises for unusable input or data.

    The message names the place, the cause and the remedy, and can be shown to a user as it is.

    See Also
    --------
    InputError, CheckError

    Examples
    --------
    >>> import strutcal
    >>> try:
    ...     strutcal.load("winter-beam")
    ... except strutcal.StrutcalError as error:
    ...     print(error)
    There is no dataset or file named winter-beam. Did you mean winter-beams?
    """


class InputError(StrutcalError, ValueError):
    """An argument, option, file or formula cannot be used.

    It is also a `ValueError`. The command line prints its message and exits with status 2.

    Examples
    --------
    >>> import strutcal
    >>> try:
    ...     strutcal.query("DROP TABLE winter_beams")
    ... except strutcal.InputError as error:
    ...     print(error)
    A query is one SELECT statement, and changes nothing.
    """


class CheckError(StrutcalError):
    """A dataset was to be used, but breaks a rule of its descriptor.

    The message lists the first failures, and `check` returns them all. The command line exits
    with status 1.

    Examples
    --------
    >>> import strutcal
    >>> failure = strutcal.Finding("beams", 7, "fy", "-350 is below the minimum of 0.")
    >>> try:
    ...     strutcal.CheckReport((), failures=(failure,)).require_ok()
    ... except strutcal.CheckError as error:
    ...     print(error)
    The data failed its checks.
      beams, row 7, column fy: -350 is below the minimum of 0.
    """


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the nearest known name; or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]}?" if nearest else ""


def listed(items: Iterable[object], most: int = 8) -> str:
    """'a, b and c', cut short with a count where there are many."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def rows_named(rows: Iterable[object], most: int = 8) -> str:
    """'row 3', or 'rows 3, 4 and 9'."""
    items = list(rows)
    return f"{'rows' if len(items) > 1 else 'row'} {listed(items, most)}"


def counted(count: int, noun: str) -> str:
    """'1 row', or '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
