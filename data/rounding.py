"""Formatting numbers and intervals to a suitable number of digits."""

import math


def figure(value: float | None, uncertainty: float | None = None, digits: int = 4) -> str:
    """A number rounded to two digits of its uncertainty, or else to `digits` significant ones."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    uncertain = uncertainty is not None and 0 < uncertainty < math.inf
    size = _magnitude(max(abs(value), uncertainty if uncertainty and uncertain else 0.0))
    last = _magnitude(uncertainty) - 1 if uncertainty and uncertain else size - digits + 1
    last = max(last, size - 11)
    if not -5 < size < 9:
        return f"{value:.{size - last}e}"
    return f"{round(value, -last) + 0.0:,.{max(-last, 0)}f}"


def range_text(
    ends: tuple[float, float] | None, uncertainty: float | None = None, digits: int = 4
) -> str:
    if ends and _spans_decades(*ends):  # where one uncertainty cannot serve both ends
        uncertainty, digits = None, 2
    return " to ".join(figure(end, uncertainty, digits) for end in ends or ()) or "–"


def _spans_decades(low: float, high: float) -> bool:
    near, far = sorted((abs(low), abs(high)))
    return (low > 0 or high < 0) and 30 * near < far < math.inf


def _magnitude(value: float) -> int:
    return math.floor(math.log10(value)) if value else 0
