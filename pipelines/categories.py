"""A study carried out once for each category of its tests."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from strutcal.calibration import proposals
from strutcal.calibration.categories import notices
from strutcal.calibration.categories.differences import Difference, differences
from strutcal.calibration.categories.joint import Joint, fit_jointly
from strutcal.calibration.categories.splitting import Category, split
from strutcal.calibration.fitting import FitResult, fit_model
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.fitting.solving.resampling import Progress
from strutcal.calibration.formula.model import Model
from strutcal.calibration.likelihood.binding import labels_of, written_labels
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice
from strutcal.data.table import Table
from strutcal.pipelines.job import Job
from strutcal.pipelines.judging import Judged, fit_formulas, fitted_formulas, judge, propose
from strutcal.pipelines.notices import READING
from strutcal.pipelines.published_table import Published, read_published


@dataclass
class Case:
    """One category on its way through the study. A refusal here stops no other."""

    category: Category
    job: Job
    table: Table
    published: Published
    models: dict[str, Model] = field(default_factory=dict)
    is_bound: bool = False
    judged: Judged = field(default_factory=Judged)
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
    cases: Sequence[Case]
    shared: Mapping[str, Estimate]
    differences: Sequence[Difference]
    notices: Sequence[Notice]


def tabulate(
    job: Job, table: Table, models: Mapping[str, Model], whole: Judged, progress: Progress | None
) -> Tabulation:
    cases, remarks = _cases(job, table, models)
    for case in cases:
        with case.attempt("result"):
            case.models = case.job.models(case.table)
            _allow_one_laboratory(case)
            case.is_bound = True
    leading = next(iter(fitted_formulas(job)), "")
    joints = {
        formula: _joint(job, formula, model, whole, cases)
        for formula, model in models.items()
        if any(c.name in job.study.shared for c in model.coefficients)
    }
    for done, case in enumerate(cases):
        if progress:
            progress(done, len(cases))
        _judge(case, joints, sum(c.is_bound for c in cases[:done]), len(table.frame))
    if job.only == "proposal" and not any(case.judged.proposal for case in cases):
        raise cases[0].refusals[-1]

    joint = joints.get(leading) or next(iter(joints.values()), None)
    found = []
    if pooled := whole.fits.get(leading):
        found = differences(pooled, [case.category for case in cases], joints.get(leading))
    return Tabulation(cases, joint.shared if joint else {}, found, remarks)


def _cases(job: Job, table: Table, models: Mapping[str, Model]) -> tuple[list[Case], list[Notice]]:
    study = job.study
    try:
        labels = {text: written_labels(text, table, study.let) for text in study.by}
        columns = {text: job.column(text, table) for text in study.by if labels[text] is None}
        values = {t: columns[t].values if cells is None else cells for t, cells in labels.items()}
        made = [text for text, column in columns.items() if column.name not in table.frame]
        conditions = [text for text in made if values[text].dropna().isin([0, 1]).all()]
        categories = split(values, conditions, labels.keys() - columns.keys())
    except InputError as error:
        raise InputError(f"--by: {str(error).removeprefix('--by ')}") from error
    rows, remarks = [Published()] * len(categories), list[Notice]()
    if study.published_table:
        unit_of = {c.name: c.unit for model in models.values() for c in model.coefficients}
        rows, remarks = read_published(job, categories, unit_of)
    cases = []
    for category, row in zip(categories, rows, strict=True):
        stated = {name: {"published": value} for name, value in row.coefficients.items()}
        own = study.changed({"coefficients": stated}, study.published_table)
        cases.append(Case(category, replace(job, study=own), table.keep(category.rows), row))
    read = [READING(remark=note) for column in columns.values() for note in column.notes]
    return cases, [*read, *remarks]


def _allow_one_laboratory(case: Case) -> None:
    study, model = case.job.study, next(iter(case.models.values()), None)
    for option in ("lab", "group"):
        column = getattr(study, option)
        if column and labels_of(option, column, case.table, model).nunique() == 1:
            study = study.model_copy(update={option: None})
            case.notices.append(notices.ONE_LABORATORY(column=column))
    case.job = replace(case.job, study=study)


def _joint(job: Job, formula: str, model: Model, whole: Judged, cases: Sequence[Case]) -> Joint:
    options = job.study.fit_options.model_copy(update={"bootstrap": 0})
    pooled = whole.fits.get(formula) or fit_model(model, options, quick=True)
    bound = [case for case in cases if case.is_bound]
    alone = [case.models[formula].coefficients for case in bound]
    return fit_jointly(pooled, [case.category for case in bound], alone, job.study.shared)


def _judge(case: Case, joints: Mapping[str, Joint], place: int, all_tests: int) -> None:
    if not case.is_bound:
        return
    job, models = case.job, _held(case, joints)
    fits = {
        formula: _as_part_of(joints[formula], place, fit, case) if formula in joints else fit
        for formula, fit in fit_formulas(job, models, None, case.attempt).items()
    }
    if joints:
        case.shared = (joints.get(next(iter(fits), "")) or next(iter(joints.values()))).shared
    case.judged = judge(job, case.table, models, fits, None, case.attempt, among=all_tests)
    if not (asked := job.proposal):
        return
    with case.attempt("proposal"):
        common: dict[str, float] = {}
        if joint := joints.get(str(asked.formula)):
            # Each category then reaches the target by its own coefficients or factor.
            common = {
                n: proposals.rounded(c.estimate, asked.digits) for n, c in joint.shared.items()
            }
            fit = fit_model(case.models[str(asked.formula)].held_at(common), job.study.fit_options)
            fits = {fit.formula: fit}
        if rule := propose(job, case.models, fits, None, among=all_tests):
            refitted = {name: joint.shared[name].estimate for name in common if joint}
            case.judged.proposal = replace(
                rule,
                coefficients={**rule.coefficients, **common},
                refitted={**rule.refitted, **refitted},
            )


def _held(case: Case, joints: Mapping[str, Joint]) -> dict[str, Model]:
    """The category's models, with what they share held at its common estimate."""
    models = dict(case.models)
    for formula, joint in joints.items():
        values = {name: c.estimate for name, c in joint.shared.items()}
        models[formula] = models[formula].held_at(values)
    return models


def _as_part_of(joint: Joint, place: int, fit: FitResult, case: Case) -> FitResult:
    """The joint fit's errors count the doubt in what is shared. They serve where its estimates
    are the category's own, as they are unless the scatter has a part in them.
    """
    own = joint.own[place]
    unseen = np.array([0.01 * (c.stderr or 0) for c in own.values()])  # as a kink may leave
    if np.allclose([c.estimate for c in own.values()], fit.theta, rtol=1e-4, atol=unseen):
        fit = replace(fit, coefficients=own)
    else:
        case.notices.append(notices.SHARED_AS_KNOWN(names=joint.shared))
    # The published formula is judged with all of its published values.
    if (unheld := case.models[fit.formula]).published:
        with suppress(InputError):
            alone = fit_model(unheld, fit.options.model_copy(update={"bootstrap": 0}))
            return replace(fit, published_ratio=alone.published_ratio, joint=alone.joint)
    return replace(fit, published_ratio=None, joint=None)
