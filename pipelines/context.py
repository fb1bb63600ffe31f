"""A study with the run-time inputs that its file cannot hold, and the binding of its formulas."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

from strutcal.calibration.formula.binding import Computed, bind, column_or_expression, compute
from strutcal.calibration.formula.engine.user_functions import Functions
from strutcal.calibration.formula.model import Model
from strutcal.data.errors import InputError, did_you_mean
from strutcal.data.table import Table
from strutcal.pipelines.study import FactorRequest, ProposalRequest, Study

Product = Literal["comparison", "factors", "proposal"]


@dataclass(frozen=True)
class StudyContext:
    study: Study
    name: str
    folder: Path = field(default_factory=Path)  # the study's paths are relative to it
    table: Table | None = None  # tests to use in place of the study's own
    functions: Functions = field(default_factory=dict)
    only: Product | None = None  # the one result wanted, instead of all that the study asks for

    @property
    def proposal(self) -> ProposalRequest | None:
        """The request for a proposal, with its formula filled in, if one is wanted."""
        asked = self.study.proposal if self.only in (None, "proposal") else None
        return asked and asked.model_copy(update={"formula": asked.formula or self.study.formula})

    @property
    def factor_requests(self) -> list[tuple[FactorRequest, str | None]]:
        """Each factor that is wanted, with its formula; None if it is for a single property."""
        wanted = self.study.factors if self.only in (None, "factors") else ()
        return [(f, f.formula or (None if f.column else self.study.formula)) for f in wanted]

    @property
    def refitted_formula(self) -> str | None:
        if self.only == "proposal" and self.proposal:
            return self.proposal.formula
        return None if self.only in ("comparison", "factors") else self.study.formula

    @property
    def fitted_formulas(self) -> list[str]:
        formulas = [self.refitted_formula, *(formula for _, formula in self.factor_requests)]
        formulas.append(self.proposal.formula if self.proposal else None)
        return list(dict.fromkeys(filter(None, formulas)))

    def changed(self, **keys: Any) -> Self:
        """With these keys of the study replaced, without validation."""
        return replace(self, study=self.study.model_copy(update=keys))

    def bind(self, formula: str, table: Table) -> Model:
        return bind(formula, table, **self._binding_options)

    def compute(self, text: str, table: Table) -> Computed:
        return compute(text, table, **self._binding_options)

    def column(self, text: str, table: Table) -> Computed:
        """As `compute`, but a column's name needs no backticks."""
        if text in table.frame and text not in self.study.let:
            return column_or_expression(text, table)
        return self.compute(text, table)

    def models(self, table: Table) -> dict[str, Model]:
        """Each of the study's formulas, bound once."""
        models = {formula: self.bind(formula, table) for formula in self.study.formulas}
        free = [c.name for model in models.values() for c in model.coefficients]
        _require_known(self.study.shared, free, "a free coefficient")
        if not any("formula" in (variant.model_extra or ()) for variant in self.study.variants):
            fixed = [name for model in models.values() for name in model.fixed]
            _require_known(tuple(self.study.coefficients), free + fixed, "a coefficient")
        return models

    def models_where_possible(self, table: Table) -> dict[str, Model]:
        """For excluded rows, which are often excluded because a formula fails on them."""
        models = {}
        for formula in self.study.formulas if len(table.frame) else ():
            with suppress(InputError):
                models[formula] = self.bind(formula, table)
        return models

    @property
    def _binding_options(self) -> dict[str, Any]:
        study = self.study
        return {
            "let": study.let,
            "coefficients": study.coefficients,
            "plain_numbers": study.plain_numbers,
            "functions": self.functions,
        }


def _require_known(names: tuple[str, ...], known: list[str], kind: str) -> None:
    """A start, bound or fixed value under a misspelled name would be silently ignored."""
    for name in names:
        if name not in known:
            raise InputError(f"{name} is not {kind} of the formula.{did_you_mean(name, known)}")
