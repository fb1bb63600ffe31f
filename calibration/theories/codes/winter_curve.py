"""Winter's strength curve, which AISI S100, AISC 360 and EN 1993-1-5 use for thin plates."""

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.theory import Symbol

SLENDERNESS = {"slenderness": Symbol("slenderness λ")}
NO_JUMP = "The plateau ends where the curve meets it, so a refitted curve has no jump."


def winter_curve(slenderness: Array, a: Array | float, c: Array | float = 1.0) -> Array:
    """The share of the full strength that is left after buckling, (1 − a/λᶜ)/λᶜ ≤ 1."""
    power = slenderness**c
    # The bracket is ½ at the parabola's peak, past which a stockier member would lose strength.
    return np.minimum(np.fmax(1 - a / power, 0.5) / power, 1.0)


def imperfection(published: float, of: str = "") -> Symbol:
    """A refit must be free to cross zero, or its interval would be too narrow."""
    return Symbol(f"imperfection coefficient {of}".strip(), possible="", published=published)
