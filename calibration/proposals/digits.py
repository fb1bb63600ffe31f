"""Numbers of few significant digits, as a code prints them."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def neighbours(value: float, digits: int, each_side: int) -> list[float]:
    """The nearest such number, and those next to it. Around 1.0 they are 0.99 and 1.1."""
    context = Context(prec=digits)
    found = [context.create_decimal(rounded(value, digits))]
    for _ in range(each_side if value else 0):
        found = [context.next_minus(found[0]), *found, context.next_plus(found[-1])]
    return [float(number) for number in found]


def rounded_inward(end: float, other_end: float, digits: int) -> float:
    """One end of a range, moved towards the other. A narrow range gets more digits."""
    if not end or end == other_end:
        return end
    size = min(abs(end), 2 * abs(other_end - end))
    step = Decimal(1).scaleb(math.floor(math.log10(size)) - digits + 1)
    direction = ROUND_CEILING if end < other_end else ROUND_FLOOR
    return float(Decimal(f"{end:.12g}").quantize(step, direction))
