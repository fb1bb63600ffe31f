"""Carrying out a study: open, select, bind, fit, judge."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

from strutcal.calibration import fitting
from strutcal.calibration.analysis import Analysis, Provenance, Variant
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice, merged
from strutcal.data.table import Table
from strutcal.pipelines import notices
from strutcal.pipelines.categories import Tabulation, tabulate
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.legacy_headers import with_legacy_headers
from strutcal.pipelines.published_table import open_beside_published, with_published_names
from strutcal.pipelines.results import StudyResults, compute_results, fit_formulas, propose
from strutcal.pipelines.run_outs import with_censored, with_lower_bounds
from strutcal.pipelines.selection import open_tests, select


def analyse(
    context: StudyContext,
    progress: Progress | None = None,
    command: str | Sequence[str] | None = None,
) -> Analysis:
    study = context.study
    opened = context.table or (
        open_beside_published(context) if study.published_table else open_tests(context)
    )
    opened = with_legacy_headers(opened, study)
    context, bounded = with_lower_bounds(context, opened)
    tests = select(context, bounded)
    if study.published_table:
        context = with_published_names(context, tests.kept)
    models = context.models(tests.kept)
    fits, among = (
        fit_formulas(context, models, progress),
        len(tests.kept.frame) if study.by else None,
    )
    results = compute_results(context, tests.kept, models, fits, progress, among=among)
    table = tabulate(context, tests.kept, models, results, progress) if study.by else None
    if table is None:
        results.proposal = propose(context, models, results.fits, progress)
    as_asked = with_censored(context, study.censored)  # since a variant may have other results
    variants, skipped = (
        _variants(as_asked, opened) if results.fit and not context.only else ((), [])
    )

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
        **_as_fields(results),
        for_proposal=context.only == "proposal",
        variants=variants,
        notices=tuple(dict.fromkeys([*tests.notices, *results.notices, *skipped])),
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
    return _by_category(analysis, table, [*tests.notices, *skipped]) if table else analysis


def _chart_html(analysis: Analysis) -> str:
    from strutcal.reports.notebook import chart_html

    return chart_html(analysis)


def _as_fields(results: StudyResults) -> dict[str, Any]:
    return {
        "fit": results.fit,
        "comparison": results.comparison,
        "factors": tuple(results.factors),
        "proposal": results.proposal,
    }


def _by_category(whole: Analysis, table: Tabulation, general: list[Notice]) -> Analysis:
    """The notices are the categories', since it is their results that are wanted."""
    bare = replace(whole, summary="", excluded=(), excluded_models={}, variants=(), headline=None)
    categories = tuple(
        replace(
            bare,
            title=run.category.label,
            category=run.category.values,
            **_as_fields(run.results),
            shared=run.shared,
            published_factors=run.published.factors,
            notices=tuple(dict.fromkeys([*run.notices, *run.results.notices])),
            table=run.table,
            selected=len(run.table.frame),
        )
        for run in table.runs
    )
    return replace(
        whole,
        categories=categories,
        reading_notes=(
            *whole.reading_notes,
            *(n.message for n in table.notices if n.level == "note"),
        ),
        shared=table.shared,
        differences=tuple(table.differences),
        notices=(*general, *table.notices, *merged({c.title: c.notices for c in categories})),
    )


@cache
def versions() -> Mapping[str, str]:
    packages = ("strutcal", "numpy", "pandas", "scipy", "statsmodels")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def _variants(context: StudyContext, table: Table) -> tuple[tuple[Variant, ...], list[Notice]]:
    """With a warning for each that these tests do not allow, as when they are not the study's."""
    variants, skipped = [], []
    for variant in context.study.variants:
        changes = variant.model_extra or {}
        study = context.study.changed(
            changes | {"bootstrap": 0}, f"{context.name}, {variant.label}"
        )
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
