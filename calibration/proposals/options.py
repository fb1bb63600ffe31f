"""What kind of rule is wanted. Each field is a key of a study and a flag of the command line."""

from typing import Literal, Self

from pydantic import ConfigDict, model_validator

from strutcal.data.documents import Section
from strutcal.data.options import Task, option


class ProposalOptions(Section):
    model_config = ConfigDict(allow_inf_nan=False)

    digits: int = option(
        2, Task.RULE, "Significant digits", "Significant digits of a coefficient.", ge=1, le=6
    )
    phi: float | None = option(
        None,
        Task.RULE,
        "Resistance factor φ",
        "The resistance factor φ that the rule is to have.",
        gt=0,
    )
    gamma: float | None = option(
        None,
        Task.RULE,
        "Partial factor γ_M",
        "The partial factor γ_M that the rule is to have.",
        gt=0,
    )
    step: float | None = option(
        None,
        Task.RULE,
        "Rounding step of the factor",
        "A factor that is not given is rounded to the safe side in such steps (default 0.05).",
        ge=0.001,
        le=0.5,
    )
    meet: Literal["both", "standard"] = option(
        "both",
        Task.RULE,
        "Criteria to meet",
        "both (the default): the rule meets the standard's formula and the predictive "
        "value. standard: the standard's formula alone.",
    )
    in_force: str | None = option(
        None,
        Task.RULE,
        "Current rule",
        "The formula of the current rule (default: this one, with its published values).",
    )
    in_force_factor: float | None = option(
        None,
        Task.RULE,
        "Factor of the current rule",
        "The φ or γ_M of the current rule (default: that of the proposal).",
        gt=0,
    )

    @model_validator(mode="after")
    def _one_way_to_the_factor(self) -> Self:
        given = [name for name in ("phi", "gamma", "step") if getattr(self, name)]
        if given[1:]:
            raise ValueError(f"{given[0]} and {given[1]} both determine the factor; leave one out")
        return self
