"""What `propose` returns."""

from dataclasses import dataclass
from typing import Any

from strutcal.calibration.formula.quantities import aliases
from strutcal.calibration.proposals import wording
from strutcal.calibration.proposals.records import ProposedRule
from strutcal.data.result import Noticed, Parts


@dataclass(frozen=True, eq=False)
class Proposal(ProposedRule, Noticed):
    """A design rule ready for ballot: rounded coefficients, a factor and limits of validity.

    A factor is the resistance factor φ or the partial factor γ_M, whichever the rule has.

    Attributes
    ----------
    formula : str
        The rule's formula.
    method : str
        The factor method whose target it reaches.
    n : int
        The number of tests.
    coefficients : dict of str to float
        The rounded coefficients.
    refitted : dict of str to float
        Their estimates before rounding.
    ratio : Ratio
        The statistics of test ÷ predicted for the rounded rule, without its factor.
    phi : float or None
        The rule's resistance factor, if it has one.
    gamma_M : float or None
        Otherwise, the partial factor by which the formula is divided.
    supported : float
        The factor that the standard's formula requires of the rounded rule.
    predictive : float or None
        The factor that the predictive distribution of a new specimen requires.
    governs : {"standard", "predictive"}
        Which of those two criteria governs.
    reserve : float
        The proportion of the permissible design resistance that rounding costs.
    beta, predictive_beta, target_beta : float or None
        The reliability index by the standard's formula, the predictive one, and their target.
    limits : dict of str to tuple of float
        The limits of validity of each numerical input, as nominal values.
    tested : dict of str to tuple of float
        The range of the tests in each of those inputs.
    kinds : dict of str to tuple of str
        The categories of each text input for which the rule is valid.
    curves : tuple of BetaCurve
        The predictive reliability index along each input.
    influence : tuple of Influence
        The laboratory and the tests on which the design resistance depends most.
    in_force : CurrentRule or None
        The comparison with the current rule, if there is one.
    factor : FactorResult
        The standard's calculation for the rounded rule.
    notices : tuple of Notice
        Warnings and notes, each with a stable code.
    """

    DETAIL = ("calculation", "specimens", "bands", "factor")

    @property
    def finding(self) -> str:
        """The verdict, the limits of validity and the change from the current rule."""
        return wording.finding(self)

    def parts(self) -> Parts:
        return wording.parts(self)

    def to_dict(self) -> dict[str, Any]:
        keys: dict[str, Any] = super().to_dict() | {"finding": self.finding}
        for column, name in aliases(self.model).items():  # a script may know either name
            for ranges in (keys["limits"], keys["tested"]):
                if name in ranges:
                    ranges[column] = ranges[name]
        del keys["gamma_M" if self.phi else "phi"]
        return keys
