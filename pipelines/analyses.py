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
from strutcal.pipelines.job import Job
from strutcal.pipelines.judging import Judged, fit_formulas, judge, propose
from strutcal.pipelines.published_table import open_beside_published, with_published_names
from strutcal.pipelines.run_outs import with_censored, with_lower_bounds
from strutcal.pipelines.selection import open_tests, select
from strutcal.pipelines.whole_headers import with_whole_headers


def analyse(
    job: Job, progress: Progress | None = None, command: str | Sequence[str] | None = None
) -> Analysis:
    study = job.study
    opened = job.table or (open_beside_published(job) if study.published_table else open_tests(job))
    opened = with_whole_headers(opened, study)
    job, bounded = with_lower_bounds(job, opened)
    tests = select(job, bounded)
    if study.published_table:
        job = with_published_names(job, tests.kept)
    models = job.models(tests.kept)
    fits, among = fit_formulas(job, models, progress), len(tests.kept.frame) if study.by else None
    judged = judge(job, tests.kept, models, fits, progress, among=among)
    table = tabulate(job, tests.kept, models, judged, progress) if study.by else None
    if table is None:
        judged.proposal = propose(job, models, judged.fits, progress)
    as_asked = with_censored(job, study.censored)  # since a variant may have other results
    variants, skipped = _variants(as_asked, opened) if judged.fit and not job.only else ((), [])

    along, ordinate = (
        job.column(text, tests.whole) if text else None for text in (study.along, study.ordinate)
    )
    analysis = Analysis(
        name=job.name,
        **study.model_dump(
            include={"title", "source", "summary", "assumptions", "indirect", "headline"}
        ),
        reading_notes=tests.notes,
        excluded=tests.excluded,
        **_results(judged),
        for_proposal=job.only == "proposal",
        variants=variants,
        notices=tuple(dict.fromkeys([*tests.notices, *judged.notices, *skipped])),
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
        excluded_models=job.models_where_possible(tests.left_out),
    )
    return _by_category(analysis, table, [*tests.notices, *skipped]) if table else analysis


def _results(judged: Judged) -> dict[str, Any]:
    return {
        "fit": judged.fit,
        "comparison": judged.comparison,
        "factors": tuple(judged.factors),
        "proposal": judged.proposal,
    }


def _by_category(whole: Analysis, table: Tabulation, general: list[Notice]) -> Analysis:
    """The notices are the categories', since it is their results that are wanted."""
    bare = replace(whole, summary="", excluded=(), excluded_models={}, variants=(), headline=None)
    categories = tuple(
        replace(
            bare,
            title=case.category.label,
            category=case.category.values,
            **_results(case.judged),
            shared=case.shared,
            published_factors=case.published.factors,
            notices=tuple(dict.fromkeys([*case.notices, *case.judged.notices])),
            table=case.table,
            selected=len(case.table.frame),
        )
        for case in table.cases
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


def _variants(job: Job, table: Table) -> tuple[tuple[Variant, ...], list[Notice]]:
    """With a warning for each that these tests do not allow, as when they are not the study's."""
    variants, skipped = [], []
    for variant in job.study.variants:
        changes = variant.model_extra or {}
        study = job.study.changed(changes | {"bootstrap": 0}, f"{job.name}, {variant.label}")
        varied = replace(job, study=study)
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
