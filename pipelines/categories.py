"""A study carried out once for each category of its tests."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from strutcal.calibration import proposals
from strutcal.calibration.categories import notices
from strutcal.calibration.categories.differences import Difference, differences
from strutcal.calibration.categories.joint import JointFit, fit_jointly
from strutcal.calibration.categories.splitting import Category, split
from strutcal.calibration.fitting import FitResult, fit_model
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import labels_of, written_labels
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice
from strutcal.data.table import Table
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.notices import READING
from strutcal.pipelines.published_table import Published, read_published
from strutcal.pipelines.results import (
    StudyResults,
    compute_results,
    fit_formulas,
    fitted_formulas,
    propose,
)


@dataclass
class CategoryRun:
    """One category on its way through the study. A refusal here stops no other."""

    category: Category
    context: StudyContext
    table: Table
    published: Published
    models: dict[str, Model] = field(default_factory=dict)
    is_bound: bool = False
    results: StudyResults = field(default_factory=StudyResults)
    shared: Mapping[str, Estimate] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    refusals: list[InputError] = field(default_factory=list)

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        try:
            yield
        except InputError as refusal:
            self.refusals.append(refusal)
            self.notices.append(notices.LEFT_OUT(what=what, reason=refusal))


@dataclass(frozen=True)
class Tabulation:
    runs: Sequence[CategoryRun]
    shared: Mapping[str, Estimate]
    differences: Sequence[Difference]
    notices: Sequence[Notice]


def tabulate(
    context: StudyContext,
    table: Table,
    models: Mapping[str, Model],
    whole: StudyResults,
    progress: Progress | None,
) -> Tabulation:
    runs, remarks = _category_runs(context, table, models)
    for run in runs:
        with run.attempt("result"):
            run.models = run.context.models(run.table)
            _allow_one_laboratory(run)
            run.is_bound = True
    leading = next(iter(fitted_formulas(context)), "")
    joints = {
        formula: _joint(context, formula, model, whole, runs)
        for formula, model in models.items()
        if any(c.name in context.study.shared for c in model.coefficients)
    }
    for done, run in enumerate(runs):
        if progress:
            progress(done, len(runs))
        _analyse_category(run, joints, sum(c.is_bound for c in runs[:done]), len(table.frame))
    if context.only == "proposal" and not any(run.results.proposal for run in runs):
        raise runs[0].refusals[-1]

    joint = joints.get(leading) or next(iter(joints.values()), None)
    found = []
    if pooled := whole.fits.get(leading):
        found = differences(pooled, [run.category for run in runs], joints.get(leading))
    return Tabulation(runs, joint.shared if joint else {}, found, remarks)


def _category_runs(
    context: StudyContext, table: Table, models: Mapping[str, Model]
) -> tuple[list[CategoryRun], list[Notice]]:
    study = context.study
    try:
        labels = {text: written_labels(text, table, study.let) for text in study.by}
        columns = {text: context.column(text, table) for text in study.by if labels[text] is None}
        values = {t: columns[t].values if cells is None else cells for t, cells in labels.items()}
        made = [text for text, column in columns.items() if column.name not in table.frame]
        conditions = [text for text in made if values[text].dropna().isin([0, 1]).all()]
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
        runs.append(
            CategoryRun(category, replace(context, study=own), table.keep(category.rows), row)
        )
    read = [READING(remark=note) for column in columns.values() for note in column.notes]
    return runs, [*read, *remarks]


def _allow_one_laboratory(run: CategoryRun) -> None:
    study, model = run.context.study, next(iter(run.models.values()), None)
    for option in ("lab", "group"):
        column = getattr(study, option)
        if column and labels_of(option, column, run.table, model).nunique() == 1:
            study = study.model_copy(update={option: None})
            run.notices.append(notices.ONE_LABORATORY(column=column))
    run.context = replace(run.context, study=study)


def _joint(
    context: StudyContext,
    formula: str,
    model: Model,
    whole: StudyResults,
    runs: Sequence[CategoryRun],
) -> JointFit:
    options = context.study.fit_options.model_copy(update={"bootstrap": 0})
    pooled = whole.fits.get(formula) or fit_model(model, options, quick=True)
    bound = [run for run in runs if run.is_bound]
    alone = [run.models[formula].coefficients for run in bound]
    return fit_jointly(pooled, [run.category for run in bound], alone, context.study.shared)


def _analyse_category(
    run: CategoryRun, joints: Mapping[str, JointFit], place: int, all_tests: int
) -> None:
    if not run.is_bound:
        return
    context, models = run.context, _held(run, joints)
    fits = {
        formula: _as_part_of(joints[formula], place, fit, run) if formula in joints else fit
        for formula, fit in fit_formulas(context, models, None, run.attempt).items()
    }
    if joints:
        run.shared = (joints.get(next(iter(fits), "")) or next(iter(joints.values()))).shared
    run.results = compute_results(
        context, run.table, models, fits, None, run.attempt, among=all_tests
    )
    if not (asked := context.proposal):
        return
    with run.attempt("proposal"):
        common: dict[str, float] = {}
        if joint := joints.get(str(asked.formula)):
            # Each category then reaches the target by its own coefficients or factor.
            common = {
                n: proposals.rounded(c.estimate, asked.digits) for n, c in joint.shared.items()
            }
            fit = fit_model(
                run.models[str(asked.formula)].held_at(common), context.study.fit_options
            )
            fits = {fit.formula: fit}
        if rule := propose(context, run.models, fits, None, among=all_tests):
            refitted = {name: joint.shared[name].estimate for name in common if joint}
            run.results.proposal = replace(
                rule,
                coefficients={**rule.coefficients, **common},
                refitted={**rule.refitted, **refitted},
            )


def _held(run: CategoryRun, joints: Mapping[str, JointFit]) -> dict[str, Model]:
    """The category's models, with what they share held at its common estimate."""
    models = dict(run.models)
    for formula, joint in joints.items():
        values = {name: c.estimate for name, c in joint.shared.items()}
        models[formula] = models[formula].held_at(values)
    return models


def _as_part_of(joint: JointFit, place: int, fit: FitResult, run: CategoryRun) -> FitResult:
    """The joint fit's errors count the doubt in what is shared. They serve where its estimates
    are the category's own, as they are unless the scatter has a part in them.
    """
    own = joint.own[place]
    unseen = np.array([0.01 * (c.stderr or 0) for c in own.values()])  # as a kink may leave
    if np.allclose([c.estimate for c in own.values()], fit.theta, rtol=1e-4, atol=unseen):
        fit = replace(fit, coefficients=own)
    else:
        run.notices.append(notices.SHARED_AS_KNOWN(names=joint.shared))
    # The published formula is judged with all of its published values.
    if (unheld := run.models[fit.formula]).published:
        with suppress(InputError):
            alone = fit_model(unheld, fit.options.model_copy(update={"bootstrap": 0}))
            return replace(fit, published_ratio=alone.published_ratio, joint=alone.joint)
    return replace(fit, published_ratio=None, joint=None)
