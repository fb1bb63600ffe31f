"""The commands that run the main job, evaluate theories, refit, compare and derive factors."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from pydantic import BaseModel, Field

from strutcal import pipelines
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.fitting.options import FitOptions
from strutcal.calibration.proposals.options import ProposalOptions
from strutcal.data.errors import InputError
from strutcal.data.schema.read_options import ReadOptions
from strutcal.pipelines.cli.flags import ARCHIVE, Archive, Json, flags_for, pairs
from strutcal.pipelines.cli.terminal import present, progress_bar

if TYPE_CHECKING:
    from strutcal.calibration.analysis import Analysis

DataOrStudy = Annotated[
    str, typer.Argument(metavar="DATA|STUDY", help="A dataset, a file of tests, or a study.")
]
Formula = Annotated[str | None, typer.Option(help='Such as "P ~ k * A * fy".')]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print every part of the result.")]
FIGURES = "A folder for the charts as SVG, PDF and PNG, and the tables as CSV and LaTeX."
_NOT_TO_PROPOSE = ("group", "column", "share", "confidence")
_NAMED_FORMULA = re.compile(r"([^~`'\":]+):(.+[~=].+)", re.DOTALL)


class StudyFlags(BaseModel, defer_build=True):
    """What the command line adds to the options of a fit."""

    start: dict[str, float] = Field(description="A coefficient's start value, as k=1.")
    bounds: dict[str, tuple[float, float]] = Field(description="Its bounds, as k=0:2 or k=0:.")
    fix: dict[str, float] = Field(description="Hold a coefficient at a value, as a=1/3.")
    published: dict[str, float] = Field(description="A value to judge the refit against.")
    let: dict[str, str] = Field(description="Name a quantity for the formula, as A=b*t.")
    where: str = Field(description="Use only the rows for which this holds.")
    plain_numbers: bool = Field(description="Take every column as it stands, whatever its unit.")
    by: tuple[str, ...] = Field(
        description="A column or expression that splits the tests into categories."
    )
    shared: tuple[str, ...] = Field(description="A coefficient that all categories have in common.")
    published_table: Path = Field(description="A table of each category's published values.")
    functions: Path = Field(description="A Python file whose functions the formulas may call.")
    along: str = Field(description="The column or quantity to draw the tests against.")
    ordinate: str = Field(description="What to plot against it, such as P/P_y.")
    on: str = Field(description="Run the study on this dataset or file, in place of its own.")
    report: Path = Field(description="Write one HTML page that needs no network.")
    figures: Path = Field(description=FIGURES)
    archive: Path = Field(description=ARCHIVE)
    save_study: Path = Field(description="Write the study file that repeats this command.")


def run(
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("out"),
    figures: Annotated[Path | None, typer.Option(metavar="DIR", help=FIGURES)] = None,
    stage: Annotated[
        Literal["check", "parquet", "refit", "report"] | None,
        typer.Option(help="Write this stage's files alone, as dvc.yaml does."),
    ] = None,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Check the archive, refit every study, write the report."""
    present(pipelines.run(out, figures=figures, archive=archive, stage=stage), as_json)


def theory(
    name: Annotated[str, typer.Argument(help="The theory, as `list` names it.")],
    inputs: Annotated[
        list[str] | None, typer.Argument(help="Such as t=1.2mm. With none, it is described.")
    ] = None,
    *,
    as_json: Json = False,
) -> None:
    """Evaluate a theory, or describe it."""
    given = pairs("A theory", inputs or [])
    present(pipelines.theory(name, **given) if given else pipelines.describe_theory(name), as_json)


@flags_for("reading", ReadOptions)
@flags_for("options", StudyFlags, FitOptions)
def fit(
    context: typer.Context,
    data: DataOrStudy,
    *,
    formula: Formula = None,
    as_json: Json = False,
    verbose: Verbose = False,
    options: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Refit a formula's coefficients on tests, or run a study."""
    _call(pipelines.fit, context, data, formula, options, reading)


@flags_for("reading", ReadOptions)
@flags_for("options", StudyFlags, FitOptions)
def compare(
    context: typer.Context,
    data: DataOrStudy,
    *,
    formula: Annotated[
        list[str] | None, typer.Option(help='One for each model; "NAME: y ~ …" names it.')
    ] = None,
    as_json: Json = False,
    verbose: Verbose = False,
    options: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Rank formulas and theories on the same tests."""
    models: dict[str, str] = {}
    for text in formula or []:
        named = _NAMED_FORMULA.fullmatch(text)
        name, model = map(str.strip, named.groups() if named else (text, text))
        if name in models:
            raise InputError(f'Two models are named {name}. Give each its own: "NAME: y ~ …".')
        models[name] = model
    _call(pipelines.compare, context, data, models, options, reading)


@flags_for("reading", ReadOptions)
@flags_for("options", FactorOptions, StudyFlags, FitOptions)
def factor(
    context: typer.Context,
    data: DataOrStudy,
    *,
    formula: Formula = None,
    as_json: Json = False,
    verbose: Verbose = False,
    options: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Derive design factors or values by EN 1990, AISI S100, FORM or a tolerance limit."""
    _call(pipelines.factor, context, data, formula, options, reading)


@flags_for("reading", ReadOptions)
@flags_for("options", ProposalOptions, FactorOptions, StudyFlags, FitOptions, but=_NOT_TO_PROPOSE)
def propose(
    context: typer.Context,
    data: DataOrStudy,
    *,
    formula: Formula = None,
    as_json: Json = False,
    verbose: Verbose = False,
    options: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Turn a refit into a rounded rule that reaches the target reliability."""
    _call(pipelines.propose, context, data, formula, options, reading)


def _call(
    function: Callable[..., "Analysis"],
    context: typer.Context,
    data: str,
    formulas: object,
    options: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    command = ("strutcal", *context.obj)
    with progress_bar("Working") as progress:
        analysis = function(
            data, formulas, **options, reading=reading, command=command, progress=progress
        )
    present(analysis, context.params["as_json"], verbose=context.params["verbose"])
