"""The study file: which tests, which formulas, which coefficients, and what to ask of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import ConfigDict, field_validator, model_validator

from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.formula.model import CoefficientOptions
from strutcal.calibration.proposals.options import ProposalOptions
from strutcal.data.documents import Document, Section
from strutcal.data.schema.read_options import ReadOptions


class Exclude(Section):
    where: str
    reason: str


class VariantChanges(Section):
    """A label, and any keys of the study to replace."""

    model_config = ConfigDict(extra="allow")

    label: str
    series: str | None = None
    at: float | None = None


class FactorRequest(FactorOptions):
    label: str = ""
    formula: str | None = None  # the study's own, unless given


class ProposalRequest(ProposalOptions, FactorOptions):
    formula: str | None = None  # the study's own, unless given

    @property
    def proposal_options(self) -> ProposalOptions:
        return ProposalOptions(**self.model_dump(include=set(ProposalOptions.model_fields)))

    @property
    def factor_options(self) -> FactorOptions:
        own = self.model_fields_set - {*ProposalOptions.model_fields, "formula"}
        return FactorOptions(**self.model_dump(include=own))


class Study(Document, FitOptions):
    title: str = ""
    source: str = ""
    summary: str = ""
    assumptions: tuple[str, ...] = ()
    indirect: bool = False
    headline: str | None = None

    data: str | None = None
    query: str | None = None
    archive: str | None = None
    reading: ReadOptions = ReadOptions()
    where: str | None = None
    where_reason: str = ""
    exclude: tuple[Exclude, ...] = ()

    formula: str | None = None
    let: dict[str, str] = {}  # noqa: RUF012
    coefficients: dict[str, CoefficientOptions] = {}  # noqa: RUF012
    plain_numbers: bool = False
    along: str | None = None
    ordinate: str | None = None
    labels: dict[str, str] = {}  # noqa: RUF012

    variants: tuple[VariantChanges, ...] = ()
    models: dict[str, str] = {}  # noqa: RUF012
    ranked: bool = True  # False sets the models side by side, with no winner
    factors: tuple[FactorRequest, ...] = ()
    proposal: ProposalRequest | None = None

    by: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()
    published_table: str | None = None

    @field_validator("by", "shared", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.data) == bool(self.query):
            raise ValueError("a study takes its tests from one of the keys data and query")
        if self.proposal and not (self.proposal.formula or self.formula):
            raise ValueError("a proposal needs a formula")
        if self.proposal and (self.proposal.group or self.proposal.column):
            raise ValueError("a proposal takes no group or column; give lab, by or a formula")
        if not self.by and (self.shared or self.published_table):
            raise ValueError("shared and published_table are for categories; give by as well")
        if not (self.formulas or self.factors):
            raise ValueError("there is nothing to do; give a formula, models or factors")
        return self

    @property
    def fit_options(self) -> FitOptions:
        return FitOptions(**self.model_dump(include=set(FitOptions.model_fields)))

    @property
    def formulas(self) -> tuple[str, ...]:
        named = [self.formula, *self.models.values(), *(f.formula for f in self.factors)]
        named += [self.proposal.formula, self.proposal.in_force] if self.proposal else []
        return tuple(dict.fromkeys(filter(None, named)))

    def changed(self, changes: Mapping[str, Any], origin: object) -> Self:
        """The study with some keys replaced. Tables are merged, and "" takes a key away."""
        content = self.model_dump(exclude_unset=True)
        if changes.keys() & {"data", "query"}:
            content |= {"data": "", "query": "", "reading": ""}
        if changes.get("lab") or changes.get("group"):  # two ways to say one thing
            content |= {"lab": "", "group": ""}
        if "where" in changes:
            content |= {"where_reason": ""}
        merged = _merged(content, changes)
        return self.checked({key: value for key, value in merged.items() if value != ""}, origin)


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}


def built_in_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("studies").glob("*.toml"))}
