"""`fit`, `compare`, `factor` and `propose`: each makes a study of its arguments, and runs it."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from strutcal import reports
from strutcal.calibration.analysis import Analysis
from strutcal.calibration.factors.options import FactorOptions
from strutcal.calibration.factors.registry import METHODS
from strutcal.calibration.fitting.options import FitOptions
from strutcal.data.documents import blaming
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.files import output_path, setting_aside, write_text
from strutcal.data.notices import Notice
from strutcal.data.schema.read_options import ReadOptions
from strutcal.data.store.access import Data, open_table
from strutcal.data.store.catalog import Catalog
from strutcal.pipelines import notices
from strutcal.pipelines.analyses import analyse
from strutcal.pipelines.context import Product, StudyContext
from strutcal.pipelines.functions import load_functions
from strutcal.pipelines.study import ProposalRequest, Study, built_in_studies
from strutcal.reports.html.bundle import start_bundle
from strutcal.reports.office import is_office_file, refuse_to_replace_other_work

PATHS = ("archive", "report", "figures", "save_study", "published_table")
COEFFICIENT_VALUES = ("start", "fix", "published")
# The options that can make a study's own summary and assumptions untrue.
_ALTERING = ("formula", "on", "where", "let", "fix", "bounds", "by", "shared")
_ALTERING_FIT = [name for name in FitOptions.model_fields if name not in ("bootstrap", "seed")]


def fit(data: Data, formula: str | None = None, **options: Any) -> Analysis:
    """Estimate a formula's coefficients from tests, or run a study.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formula : str, optional
        The test result and its prediction, as in ``"P ~ k * A * fy"``. A name that is not a
        column or a defined quantity is a coefficient. A study has its own formula.
    **options
        Those of `study.FIT_OPTIONS`.

    Returns
    -------
    Analysis
        The estimates are in ``coefficients``, and the statistics of test ÷ predicted in ``ratio``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    compare : Rank several formulas.
    factor : Derive a design factor.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.fit("winter-beams", "P_test ~ k * P_calc")
    >>> result.n, list(result.coefficients)
    (15, ['k'])

    With one multiplier, the estimate is the geometric mean of the ratios:

    >>> result = strutcal.fit({"x": [1, 2, 4], "y": [1, 4, 16]}, "y ~ k * x")
    >>> round(result.coefficients["k"].estimate, 3)
    2.0
    """
    return _run_study(data, {"formula": formula} if formula else {}, None, options)


def compare(
    data: Data, formulas: str | Iterable[str] | Mapping[str, str] = (), **options: Any
) -> Analysis:
    """Rank formulas by how well they predict the same tests.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formulas : str, list of str or dict, optional
        The formulas; a dict gives each a name. The default is the study's models, or else its
        formula as refitted and as published.
    **options
        Those of `study.FIT_OPTIONS`.

    Returns
    -------
    Analysis
        The ranking is in ``models``, best first, and the conclusion in ``verdict``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    fit : Estimate the coefficients of one formula.

    Examples
    --------
    >>> import strutcal
    >>> formulas = {"Winter": "P_test ~ P_calc", "a constant": "P_test ~ k"}
    >>> [model.name for model in strutcal.compare("winter-beams", formulas).models]
    ['Winter', 'a constant']
    """
    formulas = [formulas] if isinstance(formulas, str) else formulas
    models = dict(formulas) if isinstance(formulas, Mapping) else {f: f for f in formulas}
    return _run_study(data, {"models": models} if models else {}, "comparison", options)


def factor(data: Data, formula: str | None = None, **options: Any) -> Analysis:
    """Derive a resistance factor, a partial factor or a characteristic value from tests.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formula : str, optional
        The design equation, as for `fit`. Give ``column`` instead for a single property.
    **options
        Those of `study.FACTOR_OPTIONS`.

    Returns
    -------
    Analysis
        The method's results are attributes, such as ``phi`` or ``gamma_M``. With ``bias``, the
        factor for a resistance from nominal inputs is ``gamma_M_star``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    propose : Round the coefficients and the factor into a design rule.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.factor("winter-beams", "P_test ~ P_calc", method="aisi")
    >>> round(result.phi, 2)
    0.88
    """
    request = {key: options.pop(key) for key in FactorOptions.model_fields if key in options}
    if (request or formula) and not request.get("method"):
        raise InputError(f"A factor needs a method. Give --method, one of {listed(METHODS, 30)}.")
    if request or formula:
        FactorOptions.checked(request, "factor")
    request |= {"formula": formula} if formula else {}
    return _run_study(data, {"factors": [request]} if request else {}, "factors", options)


def propose(data: Data, formula: str | None = None, **options: Any) -> Analysis:
    """Propose a design rule with rounded coefficients that reaches the target reliability.

    Parameters
    ----------
    data : str, Path or DataFrame
        The tests, as a dataset's name, a file or a DataFrame; or a study, as a built-in study's
        name or a ``.toml`` file. Keywords replace a study's keys, and None leaves a keyword out.
        A DataFrame has its units in ``attrs["units"]``, as in ``{"P": "kN"}``.
    formula : str, optional
        The design equation, as for `fit`.
    **options
        Those of `study.PROPOSAL_OPTIONS`.

    Returns
    -------
    Analysis
        The rule, its factor and its limits of validity are in ``proposal``.

    Raises
    ------
    InputError
        If the tests, a formula or an option cannot be used. The message gives the remedy.

    See Also
    --------
    factor : Derive the factor without rounding anything.

    Notes
    -----
    A rule needs a formula and a single factor, so the keywords ``column``, ``share``,
    ``confidence`` and ``group``, which `factor` takes, are refused here.

    Examples
    --------
    >>> import strutcal
    >>> result = strutcal.propose("winter-beams", "P_test ~ k * P_calc", method="aisi", phi=0.9)
    >>> result.proposal.coefficients
    {'k': 0.97}
    """
    request = {key: options.pop(key) for key in ProposalRequest.model_fields if key in options}
    request |= {"formula": formula} if formula else {}
    return _run_study(data, {"proposal": request} if request else {}, "proposal", options)


def _run_study(
    data: Data, asked: Mapping[str, Any], only: Product | None, options: Mapping[str, Any]
) -> Analysis:
    options = {
        key: Path(value).expanduser() if key in PATHS else value
        for key, value in options.items()
        if key not in PATHS or value
    }
    # Requiring the extension keeps a mistyped name from overwriting the tests.
    for key, endings in (
        ("report", (".html", ".htm", ".xlsx", ".docx")),
        ("save_study", (".toml",)),
    ):
        if (path := options.get(key)) and Path(path).suffix.lower() not in endings:
            usual = " or ".join(ending for ending in endings if ending != ".htm")
            raise InputError(f"Cannot write {path}: give a name that ends in {usual}.")
    study_file = _study_file(data, options.get("archive"), has_formula=bool(asked))
    context = _context(data, study_file, asked, options)
    if not isinstance(functions := options.get("functions", {}), Mapping):
        functions = load_functions(Path(functions).expanduser())
    context = replace(context, only=only, functions=functions)
    if only in ("factors", "proposal") and not getattr(context.study, only):
        wanted = "design factor" if only == "factors" else only
        raise InputError(f"{context.name} asks for no {wanted}. Give --method.")
    files = filter(None, (context.study.data, context.study.published_table))
    sources = [data, *map(options.get, ("on", "functions")), *map(context.folder.joinpath, files)]
    if path := options.get("save_study"):
        output_path(path, sources=sources[1:], only=Study)
        if context.table:
            raise InputError(
                f"Cannot write {path}: a study names its own tests. Fit a file or a dataset."
            )
    if path := options.get("report"):
        target = output_path(path, sources=sources)
        if is_office_file(target):
            refuse_to_replace_other_work(target)
        else:
            start_bundle()
    requests = [asked, *asked.get("factors", ()), asked.get("proposal", {})]
    flags = [key for given in (options, options.get("reading", {}), *requests) for key in given]
    with blaming(study_file, flags=flags) if study_file else nullcontext():
        analysis = analyse(context, options.get("progress"), options.get("command"))
    remarks = [*_unused_options(data, study_file, asked, options)]
    if (path := options.get("save_study")) and (kept := _save(context, path)):
        remarks.append(notices.STUDY_KEPT(path=path, kept=kept))
    if options.get("report") or options.get("figures"):
        reports.write_report(analysis, options.get("report"), figures=options.get("figures"))
    return replace(analysis, notices=(*analysis.notices, *remarks)) if remarks else analysis


def _unused_options(
    data: Data, study_file: Path | None, asked: Mapping[str, Any], options: Mapping[str, Any]
) -> Iterator[Notice]:
    """Warnings for options that another one overrides, and that earlier releases accepted."""
    if "on" in options and not study_file:
        yield notices.NO_EFFECT(what=f"Naming {data}", reason="other tests are given too")
    for name in sorted(options.get("start", {}).keys() & options.get("fix", {}).keys()):
        yield notices.NO_EFFECT(what=f"The starting value of {name}", reason="it is fixed")
    if any(request.get("column") for request in asked.get("factors", ())):
        of_a_formula = (*COEFFICIENT_VALUES, "bounds", "errors", "weights", "robust")
        for key in filter(options.get, of_a_formula):
            yield notices.NO_EFFECT(what=f"The option {key}", reason="no formula is fitted")


def _context(
    data: Data, path: Path | None, asked: Mapping[str, Any], options: Mapping[str, Any]
) -> StudyContext:
    """The study in the file `path`, changed by the options; or one made of the options alone."""
    keys = {key: options[key] for key in options.keys() & Study.model_fields.keys()}
    for key in keys.keys() & PATHS:
        keys[key] = _relative(keys[key], path.parent) if path else os.fspath(keys[key])
    keys |= {**asked, "coefficients": _coefficients(options)}
    tests = options.get("on")
    if path:
        study = _changed(Study.read(path), keys, given=[*options, *asked])
        context = StudyContext(study, path.stem, path.parent)
    else:
        name = os.fspath(data) if isinstance(data, str | Path) else None
        if not asked:
            raise InputError(
                f"{name or 'A DataFrame'} is not a study. Give --formula, and for a factor or a "
                f"proposal also --method.{did_you_mean(name or '', built_in_studies())}"
            )
        if "method" not in asked.get("proposal", ["method"]):
            raise InputError("A proposal needs a standard. Give --method, as in --method aisi.")
        if name is None:
            if tests is not None:
                raise InputError("`on` runs a study on other tests. A DataFrame is not a study.")
            tests = data
        study = Study.checked({"data": "DataFrame" if name is None else name, **keys}, "options")
        context = StudyContext(study, Path(name or "tests").stem)
    if tests is None:
        return context
    reading = ReadOptions.checked(options.get("reading", {}), "reading")
    table = open_table(tests, archive=options.get("archive"), reading=reading)
    return replace(context, table=table)


def _changed(study: Study, keys: dict[str, Any], given: list[str]) -> Study:
    """The study with these keys, and a caveat if the `given` options may make its text untrue."""
    altered = [key for key in (*_ALTERING, *_ALTERING_FIT) if key in given]
    if altered and (study.summary or study.assumptions):
        caveat = f"This run changes the study ({listed(altered)}); its text may not apply."
        keys = keys | {"summary": "", "assumptions": (*study.assumptions, caveat)}
    method = keys.get("proposal", {}).get("method")
    if study.proposal and method not in (None, study.proposal.method):  # it has other settings
        keys = keys | {"proposal": {"formula": study.proposal.formula} | keys["proposal"]}
        study = study.model_copy(update={"proposal": None})
    if "models" in keys:
        study = study.model_copy(update={"models": {}})
    return study.changed(keys, "options")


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
    for key in COEFFICIENT_VALUES:
        for name, value in options.get(key, {}).items():
            coefficients.setdefault(name, {})[key] = value
    for name, ends in options.get("bounds", {}).items():
        given = zip(("lower", "upper"), ends, strict=True)
        coefficients.setdefault(name, {}).update((k, end) for k, end in given if end is not None)
    return coefficients


def _save(context: StudyContext, path: Path) -> Path | None:
    """Write the study, with paths relative to its folder so that the files can move together.

    A different study of that name may hold a user's edits, so it is kept. Returns its new name.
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
