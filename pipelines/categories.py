"""Running a study once for each category of its tests."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from strutcal.calibration import proposals
from strutcal.calibration.analysis import Analysis
from strutcal.calibration.categories import notices
from strutcal.calibration.categories.differences import differences
from strutcal.calibration.categories.joint import JointFit, fit_jointly
from strutcal.calibration.categories.splitting import Category, split
from strutcal.calibration.fitting import FitResult, fit_model
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import labels_of, written_labels
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice, merged
from strutcal.data.table import Table
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.notices import READING
from strutcal.pipelines.published_table import Published, read_published
from strutcal.pipelines.results import (
    StudyResults,
)
from strutcal.pipelines.study import ProposalRequest


@dataclass(kw_only=True)
class CategoryResults(StudyResults):
    """The results for one category. An error in one category does not stop the others."""

    category: Category
    published: Published
    models: dict[str, Model] = field(default_factory=dict)
    is_bound: bool = False
    shared: Mapping[str, Estimate] = field(default_factory=dict)
    errors: list[InputError] = field(default_factory=list)

    @contextmanager
    def attempt(self, step: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors.append(error)
            self.notices.append(notices.LEFT_OUT(what=step, reason=error))


def with_categories(
    analysis: Analysis, whole: StudyResults, models: Mapping[str, Model], general: list[Notice]
) -> Analysis:
    """Add each category's results. Their notices replace those of the results for all tests."""
    context, table = whole.context, whole.table
    runs, remarks = _category_runs(context, table, models)
    for run in runs:
        with run.attempt("result"):
            run.models = run.context.models(run.table)
            _allow_one_laboratory(run)
            run.is_bound = True
    bound = [run for run in runs if run.is_bound]
    joints = {
        formula: _fit_jointly(whole, formula, model, bound)
        for formula, model in models.items()
        if any(c.name in context.study.shared for c in model.coefficients)
    }
    for position, run in enumerate(bound):
        if whole.progress:
            whole.progress(position, len(bound))
        _analyse_category(run, joints, position)
    if context.only == "proposal" and not any(run.proposal for run in runs):
        raise runs[0].errors[-1]

    leading = next(iter(context.fitted_formulas), "")
    joint = joints.get(leading) or next(iter(joints.values()), None)
    found = []
    if pooled := whole.fits.get(leading):
        found = differences(pooled, [run.category for run in runs], joints.get(leading))
    categories = tuple(_as_analysis(run, analysis) for run in runs)
    notes = (notice.message for notice in remarks if notice.level == "note")
    return replace(
        analysis,
        categories=categories,
        reading_notes=(*analysis.reading_notes, *notes),
        shared=joint.shared if joint else {},
        differences=tuple(found),
        notices=(*general, *remarks, *merged({c.title: c.notices for c in categories})),
    )


def _as_analysis(run: CategoryResults, whole: Analysis) -> Analysis:
    return replace(
        replace(whole, summary="", excluded=(), excluded_models={}, variants=(), headline=None),
        title=run.category.label,
        category=run.category.values,
        **run.as_fields(),
        shared=run.shared,
        published_factors=run.published.factors,
        table=run.table,
        selected=len(run.table.frame),
    )


def _category_runs(
    context: StudyContext, table: Table, models: Mapping[str, Model]
) -> tuple[list[CategoryResults], list[Notice]]:
    study = context.study
    try:
        labels = {text: written_labels(text, table, study.let) for text in study.by}
        columns = {text: context.column(text, table) for text in study.by if labels[text] is None}
        values = {t: columns[t].values if cells is None else cells for t, cells in labels.items()}
        derived = [text for text, column in columns.items() if column.name not in table.frame]
        conditions = [text for text in derived if values[text].dropna().isin([0, 1]).all()]
        categories = split(values, conditions, labels.keys() - columns.keys())
    except InputError as error:
        raise InputError(f"--by: {str(error).removeprefix('--by ')}") from error
    rows, remarks = [Published()] * len(categories), list[Notice]()
    if study.published_table:
        unit_of = {c.name: c.unit for model in models.values() for c in model.coefficients}
        rows, remarks = read_published(context, categories, unit_of)
    runs = []
    for category, row in zip(categories, rows, strict=True):
        stated = {name: {"published": value} for name, value in row.coefficients.items()}
        own = study.changed({"coefficients": stated}, study.published_table)
        tests, varied = table.keep(category.rows), replace(context, study=own)
        runs.append(
            CategoryResults(
                varied, tests, all_tests=len(table.frame), category=category, published=row
            )
        )
    read = [READING(remark=note) for column in columns.values() for note in column.notes]
    return runs, [*read, *remarks]


def _allow_one_laboratory(run: CategoryResults) -> None:
    study, model = run.context.study, next(iter(run.models.values()), None)
    for option in ("lab", "group"):
        column = getattr(study, option)
        if column and labels_of(option, column, run.table, model).nunique() == 1:
            run.context = run.context.changed(**{option: None})
            run.notices.append(notices.ONE_LABORATORY(column=column))


def _fit_jointly(
    whole: StudyResults, formula: str, model: Model, runs: list[CategoryResults]
) -> JointFit:
    study = whole.context.study
    options = study.fit_options.model_copy(update={"bootstrap": 0})
    pooled = whole.fits.get(formula) or fit_model(model, options, quick=True)
    separate = [run.models[formula].coefficients for run in runs]
    return fit_jointly(pooled, [run.category for run in runs], separate, study.shared)


def _analyse_category(run: CategoryResults, joints: Mapping[str, JointFit], position: int) -> None:
    """The shared coefficients are fixed at their joint estimates."""
    models = run.models | {
        formula: run.models[formula].held_at({name: c.estimate for name, c in joint.shared.items()})
        for formula, joint in joints.items()
    }
    run.fit_formulas(models)
    for formula, fit in run.fits.items():
        if formula in joints:
            run.fits[formula] = _with_joint_errors(joints[formula], position, fit, run)
    if joints:
        run.shared = (joints.get(next(iter(run.fits), "")) or next(iter(joints.values()))).shared
    run.compare_and_derive_factors(models)
    if not (asked := run.context.proposal):
        return
    with run.attempt("proposal"):
        if joint := joints.get(str(asked.formula)):
            _propose_with_shared(run, asked, {n: c.estimate for n, c in joint.shared.items()})
        else:
            run.propose(run.models)


def _propose_with_shared(
    run: CategoryResults, asked: ProposalRequest, estimates: Mapping[str, float]
) -> None:
    """Round the shared coefficients first. The category's own then have to reach the target."""
    rounded = {name: proposals.rounded(value, asked.digits) for name, value in estimates.items()}
    model = run.models[str(asked.formula)].held_at(rounded)
    run.propose(run.models, fit_model(model, run.context.study.fit_options))
    if rule := run.proposal:
        coefficients, refitted = {**rule.coefficients, **rounded}, {**rule.refitted, **estimates}
        run.proposal = replace(rule, coefficients=coefficients, refitted=refitted)


def _with_joint_errors(
    joint: JointFit, position: int, fit: FitResult, run: CategoryResults
) -> FitResult:
    """Use the joint fit's standard errors, which include the uncertainty of the shared values.

    They apply if both fits give the same estimates, as they do unless the scatter model weights
    the tests differently.
    """
    own = joint.own[position]
    tolerance = np.array([0.01 * (c.stderr or 0) for c in own.values()])  # for a kinked formula
    if np.allclose([c.estimate for c in own.values()], fit.theta, rtol=1e-4, atol=tolerance):
        fit = replace(fit, coefficients=own)
    else:
        run.notices.append(notices.SHARED_AS_KNOWN(names=joint.shared))
    # The published formula is assessed with all of its published values.
    if (free := run.models[fit.formula]).published:
        with suppress(InputError):
            alone = fit_model(free, fit.options.model_copy(update={"bootstrap": 0}))
            return replace(fit, published_ratio=alone.published_ratio, joint=alone.joint)
    return replace(fit, published_ratio=None, joint=None)
