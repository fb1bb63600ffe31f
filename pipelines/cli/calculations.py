"""The commands that run the main job, evaluate theories, refit, compare and derive factors."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from strutcal import pipelines
from strutcal.data.errors import InputError
from strutcal.data.options import Options, Task
from strutcal.pipelines import study
from strutcal.pipelines.cli.flags import READING, Archive, Command, Json, pairs, with_flags
from strutcal.pipelines.cli.terminal import present, progress_bar, tell

_FORMULA = 'The test result and its prediction, as in "P ~ k * A * fy".'
_NOT_TO_PROPOSE = ("group", "column", "share", "confidence")
_NAMED_FORMULA = re.compile(r"([^~`'\":]+):(.+[~=].+)", re.DOTALL)


def run(
    *,
    out: Annotated[Path, typer.Option(metavar="PATH", help="The output folder.")] = Path("out"),
    figures: Annotated[Path | None, typer.Option(metavar="PATH", help=study.FIGURES)] = None,
    stage: Annotated[
        Literal["check", "parquet", "refit", "report"] | None,
        typer.Option(help="Write only this stage's files, as dvc.yaml does."),
    ] = None,
    archive: Archive = None,
    as_json: Json = False,
) -> None:
    """Check the archive, run the built-in studies, write a report."""
    present(pipelines.run(out, figures=figures, archive=archive, stage=stage), as_json)


def theory(
    name: Annotated[str, typer.Argument(help="The theory, as `list` names it.")],
    inputs: Annotated[
        list[str] | None,
        typer.Argument(help="Its inputs, as t=1.2mm. Without any, it is described."),
    ] = None,
    *,
    as_json: Json = False,
) -> None:
    """Evaluate or describe a theory or a code's design equation."""
    given = pairs("A theory", inputs or [])
    present(pipelines.theory(name, **given) if given else pipelines.describe_theory(name), as_json)


def _study_command(name: str, summary: str, options: Options, but: tuple[str, ...] = ()) -> Command:
    """The command that calls the public function of this name."""

    def command(
        context: typer.Context,
        data: Annotated[
            str, typer.Argument(metavar="DATA|STUDY", help="A dataset, a file of tests or a study.")
        ],
        *,
        formula: Any = None,
        as_json: Json = False,
        verbose: Annotated[
            bool, typer.Option("--verbose", help="Print every detail.", rich_help_panel=Task.OUTPUT)
        ] = False,
        **given: Any,
    ) -> None:
        reading = {key: given.pop(key) for key in READING if key in given}
        formulas = _named_formulas(formula or []) if name == "compare" else formula
        if not given.keys() & {"report", "figures", "save_study"}:
            unused = sorted(given.keys() & {"along", "ordinate"})
            tell("Warning", (f"--{key} is unused without --report or --figures." for key in unused))
        given |= {"reading": reading, "command": ("strutcal", *context.obj)}
        with progress_bar("Working") as progress:
            analysis = getattr(pipelines, name)(data, formulas, **given, progress=progress)
        present(analysis, as_json, verbose=verbose)

    kind: Any = str | None
    text = _FORMULA
    if name == "compare":
        kind, text = list[str] | None, 'One for each model. "NAME: y ~ …" gives it a name.'
    flag = typer.Option(metavar="TEXT", help=text, rich_help_panel=Task.FORMULA)
    command.__annotations__["formula"], command.__doc__ = Annotated[kind, flag], summary
    return with_flags({k: v for k, v in options.items() if k not in but}, READING)(command)


def _named_formulas(texts: list[str]) -> dict[str, str]:
    models: dict[str, str] = {}
    for text in texts:
        named = _NAMED_FORMULA.fullmatch(text)
        name, model = map(str.strip, named.groups() if named else (text, text))
        if name in models:
            raise InputError(f'Two models are named {name}. Give each its own: "NAME: y ~ …".')
        models[name] = model
    return models


fit = _study_command(
    "fit", "Estimate a formula's coefficients from tests, or run a study.", study.FIT_OPTIONS
)
compare = _study_command("compare", "Rank formulas on the same tests.", study.FIT_OPTIONS)
factor = _study_command(
    "factor",
    "Derive a design factor or a characteristic value.",
    study.FACTOR_OPTIONS,
)
propose = _study_command(
    "propose",
    "Propose a rounded design rule for a target reliability.",
    study.PROPOSAL_OPTIONS,
    but=_NOT_TO_PROPOSE,
)
