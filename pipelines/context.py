"""A study with all that its file cannot hold, and its texts bound to tests."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from strutcal.calibration.formula.binding import Computed, bind, column_or_expression, compute
from strutcal.calibration.formula.engine.user_functions import Functions
from strutcal.calibration.formula.model import Model
from strutcal.data.errors import InputError, did_you_mean
from strutcal.data.table import Table
from strutcal.pipelines.study import ProposalRequest, Study

Product = Literal["comparison", "factors", "proposal"]


@dataclass(frozen=True)
class StudyContext:
    study: Study
    name: str
    folder: Path = field(default_factory=Path)  # where the study's paths start
    table: Table | None = None  # tests to use in place of the study's own
    functions: Functions = field(default_factory=dict)
    only: Product | None = None  # in place of all that the study asks for

    @property
    def proposal(self) -> ProposalRequest | None:
        """The proposal, if it is wanted now, with its formula."""
        asked = self.study.proposal if self.only in (None, "proposal") else None
        return asked and asked.model_copy(update={"formula": asked.formula or self.study.formula})

    def bind(self, formula: str, table: Table) -> Model:
        return bind(formula, table, **self._vocabulary)

    def compute(self, text: str, table: Table) -> Computed:
        return compute(text, table, **self._vocabulary)

    def column(self, text: str, table: Table) -> Computed:
        """As `compute`, but a column's name needs no backticks."""
        if text in table.frame and text not in self.study.let:
            return column_or_expression(text, table)
        return self.compute(text, table)

    def models(self, table: Table) -> dict[str, Model]:
        """Each of the study's formulas, bound once."""
        models = {formula: self.bind(formula, table) for formula in self.study.formulas}
        free = [c.name for model in models.values() for c in model.coefficients]
        _refuse_strays(self.study.shared, free, "a free coefficient")
        if not any("formula" in (variant.model_extra or ()) for variant in self.study.variants):
            held = [name for model in models.values() for name in model.fixed]
            _refuse_strays(tuple(self.study.coefficients), free + held, "a coefficient")
        return models

    def models_where_possible(self, table: Table) -> dict[str, Model]:
        """For excluded rows, which are often excluded because a formula fails on them."""
        models = {}
        for formula in self.study.formulas if len(table.frame) else ():
            with suppress(InputError):
                models[formula] = self.bind(formula, table)
        return models

    @property
    def _vocabulary(self) -> dict[str, Any]:
        study = self.study
        return {
            "let": study.let,
            "coefficients": study.coefficients,
            "plain_numbers": study.plain_numbers,
            "functions": self.functions,
        }


def _refuse_strays(names: tuple[str, ...], known: list[str], kind: str) -> None:
    """A start, bound or fixed value under a misspelled name would be ignored without a word."""
    for name in names:
        if name not in known:
            raise InputError(f"{name} is not {kind} of the formula.{did_you_mean(name, known)}")
