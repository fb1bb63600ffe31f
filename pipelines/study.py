"""The study file, which names the tests, formulas and results, and the options of a command."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, field_validator, model_validator

from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.calibration.proposals.options import ProposalOptions
from strutcal.data.documents import Document, Section
from strutcal.data.options import Task, option, options_of
from strutcal.data.schema.read_options import ReadOptions

ARCHIVE = "Your archive's folder. The default is STRUTCAL_ARCHIVE, or one in your data folder."
FIGURES = "Write the charts (SVG, PDF, PNG) and the tables (CSV, LaTeX) to this folder."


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
    clause: str = ""
    proposer: str = ""
    date: str = ""
    source: str = ""
    summary: str = ""
    assumptions: tuple[str, ...] = ()
    indirect: bool = False
    headline: str | None = None

    data: str | None = None
    query: str | None = None
    archive: str | None = option(None, Task.TESTS, "Archive", ARCHIVE)
    reading: ReadOptions = ReadOptions()
    where: str | None = option(None, Task.TESTS, "Condition", "Use only the rows where this holds.")
    where_reason: str = ""
    exclude: tuple[Exclude, ...] = ()

    formula: str | None = None
    let: dict[str, str] = option(
        {},
        Task.FORMULA,
        "Definitions",
        "NAME=EXPRESSION: define a quantity for use in formulas and conditions.",
    )
    coefficients: dict[str, CoefficientOptions] = {}  # noqa: RUF012
    plain_numbers: bool = option(
        False,
        Task.FORMULA,
        "Ignore units",
        "Use every column as a plain number, whatever its unit.",
    )
    along: str | None = option(None, Task.OUTPUT, "x axis", "The quantity to plot tests against.")
    ordinate: str | None = option(None, Task.OUTPUT, "y axis", "The quantity to plot, as P/P_y.")
    labels: dict[str, str] = {}  # noqa: RUF012

    variants: tuple[VariantChanges, ...] = ()
    models: dict[str, str] = {}  # noqa: RUF012
    ranked: bool = True  # if False, the models are listed without a ranking
    factors: tuple[FactorRequest, ...] = ()
    proposal: ProposalRequest | None = None

    by: tuple[str, ...] = option(
        (),
        Task.CATEGORIES,
        "Split by",
        "A column or expression that divides the tests into categories.",
    )
    shared: tuple[str, ...] = option(
        (), Task.CATEGORIES, "Shared", "A coefficient that has one value in all categories."
    )
    published_table: str | None = option(
        None, Task.CATEGORIES, "Published table", "A file of each category's published values."
    )

    @field_validator("date", mode="before")
    @classmethod
    def _date_as_text(cls, given: Any) -> Any:
        return given.isoformat() if isinstance(given, datetime.date) else given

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
        """The study with some keys replaced. Tables are merged, and "" removes a key."""
        content = self.model_dump(exclude_unset=True)
        if changes.keys() & {"data", "query"}:
            content |= {"data": "", "query": "", "reading": ""}
        if changes.get("lab") or changes.get("group"):  # they are alternatives
            content |= {"lab": "", "group": ""}
        if "where" in changes:
            content |= {"where_reason": ""}
        merged = _merged(content, changes)
        return self.checked({key: value for key, value in merged.items() if value != ""}, origin)


class CommandOptions(BaseModel, defer_build=True):
    """The options of a command that are not keys of a study file. This model only declares them."""

    on: str = option(None, Task.TESTS, "Other tests", "Run a study on these tests, not its own.")
    start: dict[str, float] = option({}, Task.FORMULA, "Start", "A coefficient's starting value.")
    bounds: dict[str, tuple[float | None, float | None]] = option(
        {}, Task.FORMULA, "Bounds", "NAME=LOW:HIGH: a coefficient's bounds. One may be left open."
    )
    fix: dict[str, float] = option({}, Task.FORMULA, "Fixed", "Hold a coefficient at this value.")
    published: dict[str, float] = option(
        {}, Task.FORMULA, "Published", "A coefficient's published value, to compare with the refit."
    )
    functions: Path = option(
        None, Task.FORMULA, "Functions", "A Python file whose functions the formulas may call."
    )
    report: Path = option(
        None,
        Task.OUTPUT,
        "Report",
        "Write a report: a self-contained .html page, an .xlsx workbook or a .docx document.",
    )
    figures: Path = option(None, Task.OUTPUT, "Figures", FIGURES)
    save_study: Path = option(None, Task.OUTPUT, "Study", "Save this command as a study file.")
    command: str | Sequence[str] = option(
        None,
        Task.OUTPUT,
        "Command",
        "The command that the report quotes as its origin.",
        flag=False,
    )
    progress: Callable[[int, int], None] = option(
        None, Task.OUTPUT, "Progress", "Called with the steps done and their total.", flag=False
    )
    reading: dict[str, Any] = option(
        {}, Task.READING, "Reading", "How to read the file: the keywords of ``load``.", flag=False
    )


FIT_OPTIONS = options_of(Study, CommandOptions)
FACTOR_OPTIONS = options_of(FactorOptions, Study, CommandOptions)
PROPOSAL_OPTIONS = options_of(ProposalOptions, FactorOptions, Study, CommandOptions)


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}


def built_in_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("studies").glob("*.toml"))}
