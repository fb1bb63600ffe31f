"""What kind of rule is wanted. Each field is a key of a study and a flag of the command line."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from strutcal.data.documents import Section


class ProposalOptions(Section):
    model_config = ConfigDict(allow_inf_nan=False)

    digits: int = Field(default=2, ge=1, le=6, description="Significant digits of a coefficient.")
    phi: float | None = Field(
        default=None, gt=0, description="The resistance factor φ that the rule is to have."
    )
    gamma: float | None = Field(
        default=None, gt=0, description="The partial factor γ_M that the rule is to have."
    )
    step: float | None = Field(
        default=None,
        ge=0.001,
        le=0.5,
        description="A factor that is not given is rounded to the safe side in such steps "
        "(default 0.05).",
    )
    meet: Literal["both", "standard"] = Field(
        default="both",
        description="both (the default): the rule meets the standard's formula and the predictive "
        "value. standard: the standard's formula alone.",
    )
    in_force: str | None = Field(
        default=None,
        description="The formula of the current rule (default: this one, with its published "
        "values).",
    )
    in_force_factor: float | None = Field(
        default=None,
        gt=0,
        description="The φ or γ_M of the current rule (default: that of the proposal).",
    )

    @model_validator(mode="after")
    def _one_way_to_the_factor(self) -> Self:
        given = [name for name in ("phi", "gamma", "step") if getattr(self, name)]
        if given[1:]:
            raise ValueError(f"{given[0]} and {given[1]} both settle the factor; leave one out")
        return self
