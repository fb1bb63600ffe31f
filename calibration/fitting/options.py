"""How a model is fitted. Each field is a key of a study and a flag of the command line."""

from typing import Any, Literal

from pydantic import Field, field_validator

from strutcal.data.documents import Section


class FitOptions(Section):
    errors: Literal["log", "additive"] = Field(
        default="log",
        description="log: scatter in proportion to the prediction, as resistances have. "
        "additive: the same scatter at every size.",
    )
    weights: str | None = Field(
        default=None,
        description="A column, or an expression, of relative weights 1/σ² (not 1/σ), "
        "where σ is the test's scatter on the error scale.",
    )
    robust: bool = Field(
        default=False, description="Use Huber's loss, which limits the pull of outliers."
    )
    lab: str | None = Field(
        default=None,
        description="A column, or an expression, that names each test's laboratory, series or "
        "batch. Each gets a random effect, so a large one does not outvote the rest.",
    )
    scatter: str | None = Field(
        default=None,
        description="A positive column, or an expression, x: the scatter is s · x^γ, "
        "and the power γ is estimated.",
    )
    group: str | None = Field(
        default=None,
        description="As --lab, but the estimates stay pooled, and only their errors allow for "
        "the sources.",
    )
    censored: str | None = Field(
        default=None,
        description="The tests that stopped before failure, and so are lower bounds: "
        "a column (1, true or yes) or a condition.",
    )
    inputs: tuple[str, ...] = Field(
        default=(),
        description="A column outside the formula that a designer knows. Only such columns and "
        "the formula's own are then screened for trends, and they set a proposal's limits too.",
    )
    bootstrap: int = Field(
        default=0,
        ge=0,
        le=1_000_000,
        description="The number of bootstrap refits; with --lab, of whole laboratories.",
    )
    seed: int = Field(
        default=0, ge=0, description="The seed of the bootstrap and of cross-validation."
    )

    @field_validator("inputs", mode="before")
    @classmethod
    def _one_or_several_inputs(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given
