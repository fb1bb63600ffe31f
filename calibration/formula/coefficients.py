"""What is known of a coefficient before it is fitted, from the user and from a theory."""

import math

from strutcal.calibration.formula import calls
from strutcal.calibration.formula.model import Coefficient
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import NUMBER
from strutcal.data import units
from strutcal.data.expression import Call, Name, Node, walk


def theory_inputs(root: Node) -> dict[str, tuple[Call, str]]:
    """The names that go straight into a theory, each with the call and the input that it fills."""
    return {
        argument.name: (node, keyword)
        for node in walk(root)
        if isinstance(node, Call) and calls.theory_of(node)
        for keyword, argument in zip(node.keywords, node.arguments, strict=True)
        if isinstance(argument, Name)
    }


def coefficient(
    name: str, given: CoefficientOptions, unit: str | None, fills: tuple[Call, str] | None
) -> Coefficient:
    """What the user leaves open comes from the theory that the coefficient goes into."""
    published, lower = given.published, given.lower
    if fills:
        call, keyword = fills
        symbol, in_base_units = catalogue()[call.function].inputs[keyword], calls.published(*fills)
        if published is None and in_base_units and (unit or symbol.unit == NUMBER):
            published = float(f"{in_base_units / units.scale(unit or NUMBER):.12g}")
        if lower == -math.inf and given.upper > 0 and symbol.possible in ("x > 0", "x >= 0"):
            lower = 0.0
    return Coefficient(name, unit, given.start, lower, given.upper, published, given.also)
