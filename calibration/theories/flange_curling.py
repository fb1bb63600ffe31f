"""Flange curling: the curvature of a beam presses its wide flanges toward the neutral axis."""

from strutcal.calibration.arrays import Array
from strutcal.calibration.theories.limits import elastic
from strutcal.calibration.theories.web_buckling import plate_rigidity
from strutcal.calibration.theory import LENGTH, POISSON, STRESS, Symbol, Theory

# Deflection of a strip across the flange over R b⁴ / D: two cantilevers, or one simple span.
_STRIP = {"I": 1 / 128, "box": 5 / 384}
_NEGLIGIBLE_LOSS = 0.04


def curling(
    b: Array, t: Array, y: Array, E: Array, s: Array, nu: Array, shape: str
) -> tuple[Array, ...]:
    """The flange as a strip under the radial load R = s t / r (Winter 1950, eqs. 14 to 24)."""
    r = E * y / s
    R = s * t / r
    w = _STRIP[shape] * R * b**4 / plate_rigidity(t, E, nu)
    loss = w / y
    return w, loss, b * (_NEGLIGIBLE_LOSS / loss) ** 0.25


CURLING = Theory(
    name="flange-curling",
    title="Curling of a wide flange toward the neutral axis",
    function=curling,
    inputs={
        "b": Symbol("whole width of the flange", LENGTH),
        "t": Symbol("thickness", LENGTH),
        "y": Symbol("distance from the neutral axis to the flange", LENGTH),
        "E": Symbol("modulus of elasticity", STRESS),
        "s": Symbol("mean stress in the flange: the edge stress times b_e / b", STRESS),
        "shape": Symbol(
            "I for I and T beams, box for box and U beams", choices=tuple(_STRIP), default="I"
        ),
        **POISSON,
    },
    outputs={
        "w": Symbol("greatest movement toward the neutral axis", LENGTH),
        "loss": Symbol("share of its stress that the flange loses there"),
        "b_max": Symbol("width at which that loss is 4 %", LENGTH),
    },
    equation=r"w = k \left(\frac{s}{E}\right)^2 \frac{b^4 (1 - \nu^2)}{t^2 y}, \quad "
    r"k = \tfrac{3}{32} \text{ (I)}, \; \tfrac{5}{32} \text{ (box)}",
    source="Winter 1950, Stress Distribution in and Equivalent Width of Flanges, eqs. 14 to 24; "
    "Thin Steel Compression Flanges, eqs. 7 to 12",
    checked_against="The printed limits of eqs. 23b and 24b; the distortion of the 15 beams",
    assumptions=(
        "The stress is uniform across the flange.",
        "The webs of a box do not restrain the flange's rotation.",
    ),
    valid={"loss <= 0.1": "large curling relieves the stress that causes it, so w is overestimated"}
    | elastic("s"),
)
