"""`fit`, `compare`, `factor` and `propose`: each makes a study of its arguments, and runs it."""

import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.formula.engine.user_functions import Functions
from strutcal.data.documents import blaming
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.files import output_path, setting_aside, write_text
from strutcal.data.notices import warning
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import Data, open_table
from strutcal.data.store.catalog import Catalog
from strutcal.pipelines.analyses import analyse
from strutcal.pipelines.context import Product, StudyContext
from strutcal.pipelines.functions import load_functions
from strutcal.pipelines.keywords import FactorKeywords, Keywords, ProposalKeywords
from strutcal.pipelines.study import ProposalRequest, Study, built_in_studies
from strutcal.reports.html.bundle import start_bundle

_KEPT = warning("study-kept", "{path} held a different study, which is kept as {kept}.")
_PATHS = ("archive", "report", "figures", "save_study", "published_table")
_ALTERING = (
    "on",
    "where",
    "let",
    "fix",
    "bounds",
    "censored",
    "errors",
    "weights",
    "robust",
    "lab",
    "scatter",
    "inputs",
    "by",
    "shared",
)


def fit(data: Data, formula: str | None = None, **options: Unpack[Keywords]) -> Analysis:
    """Refit a formula's coefficients on a dataset, a file or a DataFrame; or run a study."""
    return _run_study(
        data, {"formula": formula} if formula else {}, None, _given(options, Keywords)
    )


def compare(
    data: Data, formulas: str | Iterable[str] | Mapping[str, str] = (), **options: Unpack[Keywords]
) -> Analysis:
    """Rank formulas on the same tests, or the models of a study. A mapping gives them names."""
    formulas = [formulas] if isinstance(formulas, str) else formulas
    models = dict(formulas) if isinstance(formulas, Mapping) else {f: f for f in formulas}
    return _run_study(
        data, {"models": models} if models else {}, "comparison", _given(options, Keywords)
    )


def factor(data: Data, formula: str | None = None, **options: Unpack[FactorKeywords]) -> Analysis:
    """A design value or factor by `method`, or those that a study asks for.

    Takes the keywords of `fit`, and the method's own, such as `column`, `cov` and `bias`.
    """
    given = _given(options, FactorKeywords)
    request = {key: given.pop(key) for key in FactorOptions.model_fields if key in given}
    if formula:
        request["formula"] = formula
    if request:
        FactorOptions.checked({k: v for k, v in request.items() if k != "formula"}, "factor")
    return _run_study(data, {"factors": [request]} if request else {}, "factors", given)


def propose(
    data: Data, formula: str | None = None, **options: Unpack[ProposalKeywords]
) -> Analysis:
    """Turn a refit into a rounded rule that reaches the target of `method`; or run a study's.

    Takes the keywords of `factor`, and `digits`, `phi` or `gamma`, `in_force` and the like.
    """
    given = _given(options, ProposalKeywords)
    request = {key: given.pop(key) for key in ProposalRequest.model_fields if key in given}
    request |= {"formula": formula} if formula else {}
    return _run_study(data, {"proposal": request} if request else {}, "proposal", given)


def _given(options: Mapping[str, Any], keywords: type) -> dict[str, Any]:
    known = keywords.__annotations__
    for key in options.keys() - known.keys():
        raise InputError(f"There is no option {key}.{did_you_mean(key, known)}")
    return {
        key: Path(value).expanduser() if key in _PATHS else value
        for key, value in options.items()
        if value is not None and not (key in _PATHS and value == "")
    }


def _run_study(
    data: Data, asked: Mapping[str, Any], only: Product | None, options: Mapping[str, Any]
) -> Analysis:
    # The extensions keep a slip of the hand from overwriting the tests.
    for key, endings in (("report", (".html", ".htm")), ("save_study", (".toml",))):
        if (path := options.get(key)) and Path(path).suffix.lower() not in endings:
            raise InputError(f"Cannot write {path}: give a name that ends in {endings[0]}.")
    context = replace(_context(data, asked, options), only=only, functions=_functions(options))
    if only in ("factors", "proposal") and not getattr(context.study, only):
        wanted = "design factor" if only == "factors" else only
        raise InputError(f"{context.name} asks for no {wanted}. Give --method.")
    sources = [data, *map(options.get, ("on", "functions"))]
    sources += [
        context.folder / name
        for name in (context.study.data, context.study.published_table)
        if name
    ]
    if path := options.get("save_study"):
        _require_savable(context, output_path(path, sources=sources[1:], only=Study))
    if path := options.get("report"):
        output_path(path, sources=sources)
        start_bundle()
    study_file = _study_file(data, options.get("archive"), has_formula=bool(asked))
    flags = [*options, *options.get("reading", {}), *_keys(asked)]
    with blaming(study_file, flags=flags) if study_file else nullcontext():
        analysis = analyse(context, options.get("progress"), options.get("command"))
    kept = _save(context, path) if (path := options.get("save_study")) else None
    if options.get("report") or options.get("figures"):
        from strutcal.reports import write_report

        write_report(analysis, options.get("report"), figures=options.get("figures"))
    if kept:
        return replace(analysis, notices=(*analysis.notices, _KEPT(path=path, kept=kept)))
    return analysis


def _keys(asked: Mapping[str, Any]) -> list[str]:
    requests = [*asked.get("factors", ()), asked.get("proposal", {})]
    return [key for request in (asked, *requests) for key in request]


def _functions(options: Mapping[str, Any]) -> Functions:
    given = options.get("functions", {})
    return given if isinstance(given, Mapping) else load_functions(Path(given).expanduser())


def _context(data: Data, asked: Mapping[str, Any], options: Mapping[str, Any]) -> StudyContext:
    changes = {key: options[key] for key in options.keys() & Study.model_fields.keys()}
    changes |= {**asked, "coefficients": _coefficients(options)}
    places = {key: options[key] for key in ("archive", "published_table") if key in options}
    changes |= {key: os.fspath(place) for key, place in places.items()}
    archive, tests = options.get("archive"), options.get("on")

    if path := _study_file(data, archive, has_formula=bool(asked)):
        changes |= {key: _relative(place, path.parent) for key, place in places.items()}
        study = Study.read(path)
        altered = [key for key in _ALTERING if key in options] + ["formula"] * ("formula" in asked)
        if altered and (study.summary or study.assumptions):
            caveat = f"This run changes the study ({listed(altered)}); its text may not hold here."
            changes |= {"summary": "", "assumptions": (*study.assumptions, caveat)}
        if "method" in asked.get("proposal", ()):  # another method has other settings
            kept = study.proposal and study.proposal.model_dump(include={"formula"})
            changes["proposal"] = (kept or {}) | asked["proposal"]
            study = study.model_copy(update={"proposal": None})
        if "models" in asked:
            study = study.model_copy(update={"models": {}})
        context = StudyContext(study.changed(changes, "options"), path.stem, path.parent)
    elif not asked:
        raise InputError(
            f"{data if isinstance(data, str | Path) else 'This'} is not a study, so say what to "
            f"do with it: --formula, and for a factor or a proposal --method."
            + did_you_mean(str(data), built_in_studies())
        )
    elif "method" not in asked.get("proposal", ["method"]):
        raise InputError("Say whose target the rule must reach, as in --method aisi.")
    elif isinstance(data, str | Path):
        context = StudyContext(
            Study.checked({"data": os.fspath(data), **changes}, "options"), Path(data).stem
        )
    else:
        tests, context = (
            data,
            StudyContext(Study.checked({"data": "DataFrame", **changes}, "options"), "tests"),
        )
    if tests is None:
        return context
    reading = ReadOptions.checked(options.get("reading", {}), "reading")
    return replace(context, table=open_table(tests, archive=archive, reading=reading))


def _study_file(data: Data, archive: str | Path | None, has_formula: bool) -> Path | None:
    """A name that is both a study's and a dataset's means the dataset if a formula comes too."""
    if not isinstance(data, str | Path):
        return None
    if Path(data).suffix.lower() == ".toml":
        return Path(data).expanduser()
    if has_formula and Catalog(archive).get(str(data)):
        return None
    return built_in_studies().get(str(data))


def _coefficients(options: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    coefficients: dict[str, dict[str, float]] = {}
    for key in ("start", "fix", "published"):
        for name, value in options.get(key, {}).items():
            coefficients.setdefault(name, {})[key] = value
    for name, ends in options.get("bounds", {}).items():
        given = zip(("lower", "upper"), ends, strict=True)
        coefficients.setdefault(name, {}).update((k, end) for k, end in given if end is not None)
    return coefficients


def _require_savable(context: StudyContext, path: Path) -> None:
    if context.table:
        raise InputError(
            f"Cannot write {path}: a study names its own tests. Save them to a file, and fit that."
        )


def _save(context: StudyContext, path: Path) -> Path | None:
    """With paths that start from the new file's folder, so that the two can move together.

    Returns the new name of any other study that stood there. It may hold a user's edits.
    """
    study, moved = context.study, {}
    for key in ("archive", "published_table"):
        if place := getattr(study, key):
            moved[key] = _relative(context.folder / place, path.parent)
    if study.data and (context.folder / study.data).is_file():
        moved["data"] = _relative(context.folder / study.data, path.parent)
    text = study.model_copy(update=moved).to_toml()
    differs = path.is_file() and path.read_bytes() not in (b"", text.encode("utf-8"))
    with setting_aside(path) if differs else nullcontext() as kept:
        write_text(path, text)
    return kept


def _relative(path: Path, folder: Path) -> str:
    target = path.expanduser().resolve()
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()
