"""Running a study: open and select the tests, bind the formulas, and compute the results."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version

from strutcal.calibration import fitting
from strutcal.calibration.analysis import Analysis, Provenance, Variant
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice
from strutcal.data.table import Table
from strutcal.pipelines import notices
from strutcal.pipelines.categories import with_categories
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.published_table import open_with_published_table, with_published_names
from strutcal.pipelines.results import StudyResults
from strutcal.pipelines.run_outs import with_lower_bounds
from strutcal.pipelines.selection import open_tests, select, with_legacy_headers


def analyse(
    context: StudyContext,
    progress: Progress | None = None,
    command: str | Sequence[str] | None = None,
) -> Analysis:
    study = context.study
    open_own = open_with_published_table if study.published_table else open_tests
    opened = with_legacy_headers(context.table or open_own(context), study)
    context, bounded = with_lower_bounds(context, opened)
    tests = select(context, bounded)
    if study.published_table:
        context = with_published_names(context, tests.kept)
    models = context.models(tests.kept)
    all_tests = len(tests.kept.frame) if study.by else None
    results = StudyResults(context, tests.kept, progress, all_tests)
    results.fit_formulas(models)
    results.compare_and_derive_factors(models)
    if not study.by:
        results.propose(models)
    # A variant may have other test results, so it starts from the study's own censoring.
    variants, skipped = _variants(context.changed(censored=study.censored), opened)
    general = [*tests.notices, *skipped]

    along, ordinate = (
        context.column(text, tests.whole) if text else None
        for text in (study.along, study.ordinate)
    )
    analysis = Analysis(
        name=context.name,
        **study.model_dump(
            include={"title", "source", "summary", "assumptions", "indirect", "headline"}
        ),
        reading_notes=tests.notes,
        excluded=tests.excluded,
        **results.as_fields(*general),
        for_proposal=context.only == "proposal",
        variants=variants,
        provenance=Provenance(
            study=study.model_dump(exclude_defaults=True) | {"format": study.format},
            data=tests.whole.name,
            data_sha256=tests.whole.digest(),
            seed=study.seed,
            versions=versions(),
            study_toml=study.to_toml(),
            command=command,
        ),
        table=tests.whole,
        labels=study.labels,
        along=along,
        ordinate=ordinate,
        excluded_models=context.models_where_possible(tests.left_out),
        draw=_chart_html,
    )
    return with_categories(analysis, results, models, general) if study.by else analysis


def _chart_html(analysis: Analysis) -> str:
    from strutcal.reports.notebook import chart_html

    return chart_html(analysis)


@cache
def versions() -> Mapping[str, str]:
    packages = ("strutcal", "numpy", "pandas", "scipy", "statsmodels")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def _variants(context: StudyContext, table: Table) -> tuple[tuple[Variant, ...], list[Notice]]:
    """The refit's variants, and a warning for each that cannot be fitted to these tests."""
    variants, skipped = [], []
    is_wanted = context.study.formula and not context.only
    for variant in context.study.variants if is_wanted else ():
        changes = variant.model_extra or {}
        origin = f"{context.name}, {variant.label}"
        study = context.study.changed(changes | {"bootstrap": 0}, origin)
        varied = replace(context, study=study)
        own_tests = changes.keys() & {"data", "query", "reading"}
        tests = open_tests(varied) if own_tests else table
        try:
            varied, tests = with_lower_bounds(varied, tests)
            model = varied.bind(str(study.formula), select(varied, tests).kept)
            fit = fitting.fit_model(model, study.fit_options, quick=True)
        except InputError as error:
            skipped.append(notices.VARIANT_LEFT_OUT(label=variant.label, reason=error))
        else:
            variants.append(Variant(variant.label, variant.series, variant.at, fit))
    return tuple(variants), skipped
