"""How a model is fitted. Each field is a key of a study and a flag of the command line."""

from typing import Any, Literal

from pydantic import field_validator

from strutcal.data.documents import Section
from strutcal.data.options import Task, option


class FitOptions(Section):
    errors: Literal["log", "additive"] = option(
        "log",
        Task.ERRORS,
        "Type of errors",
        "log: scatter in proportion to the prediction, as resistances have. "
        "additive: the same scatter at every size.",
    )
    weights: str | None = option(
        None,
        Task.ERRORS,
        "Weights",
        "A column, or an expression, of relative weights 1/σ² (not 1/σ), "
        "where σ is the test's scatter on the error scale.",
    )
    robust: bool = option(
        False,
        Task.ERRORS,
        "Robust fit",
        "Use Huber's loss, which limits the influence of outliers.",
    )
    lab: str | None = option(
        None,
        Task.ERRORS,
        "Laboratory",
        "A column, or an expression, that names each test's laboratory, series or "
        "batch. Each gets a random effect, so that a large one does not dominate the fit.",
    )
    scatter: str | None = option(
        None,
        Task.ERRORS,
        "Scatter varies with",
        "A positive column, or an expression, x: the scatter is s · x^γ, "
        "and the power γ is estimated.",
    )
    group: str | None = option(
        None,
        Task.ERRORS,
        "Clusters",
        "As --lab, but only the standard errors allow for laboratories, not the estimates.",
    )
    censored: str | None = option(
        None,
        Task.ERRORS,
        "Censored tests",
        "The tests that ended before failure (run-outs), whose results are lower bounds: "
        "a column (1, true or yes) or a condition.",
    )
    inputs: tuple[str, ...] = option(
        (),
        Task.UNCERTAINTY,
        "Other design inputs",
        "A column outside the formula that a designer knows. Only such columns and "
        "the formula's own are then screened for trends, and they set a proposal's limits too.",
    )
    bootstrap: int = option(
        0,
        Task.UNCERTAINTY,
        "Bootstrap samples",
        "The number of bootstrap refits; with --lab, of whole laboratories.",
        ge=0,
        le=1_000_000,
    )
    seed: int = option(
        0,
        Task.UNCERTAINTY,
        "Random seed",
        "The seed of the bootstrap and of cross-validation.",
        ge=0,
    )

    @field_validator("inputs", mode="before")
    @classmethod
    def _one_or_several_inputs(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given
