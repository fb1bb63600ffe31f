"""What changes for each specimen, against the current rule."""

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.fit import fit_model
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.formula.model import Model
from strutcal.calibration.proposals.records import Change, CurrentRule
from strutcal.calibration.proposals.target import Target
from strutcal.data.errors import InputError, listed

_UNCHANGED = 1e-9


def published(model: Model) -> Model:
    if missing := [c.name for c in model.coefficients if c.published is None]:
        raise InputError(
            f"The current rule, {model.formula}, has no value for {listed(missing)}. Write the "
            f"number in the formula, or give --published {missing[0]}=VALUE."
        )
    return model.held_at(model.published)


def compare_with_current(
    model: Model, target: Target, design_ratio: float, design: Array
) -> CurrentRule:
    """On the tests that both rules can be applied to. The other arguments are the proposal's."""
    refit = target.fit
    rows = refit.model.table.frame.index
    old = _assessed(model.take(model.table.frame.index.isin(rows)), refit)
    common = rows.get_indexer(old.model.table.frame.index)
    if not np.allclose(old.observed, refit.observed[common], rtol=1e-9, atol=0):
        raise InputError(
            f"The current rule predicts {model.left.span.text}, and the proposal "
            f"{refit.model.left.span.text}. Give both the same left side."
        )
    factor = target.options.in_force_factor
    old_target, old_ratio = (
        target.for_another_rule(old),
        target.converted(factor) if factor else design_ratio,
    )
    before, after = old_target.design_resistance(old.theta, old_ratio), design[common]
    change = after / before - 1
    labels = old.model.table.labels()
    columns = (labels.index, labels, before, after, change)
    try:
        assessment = old_target.assess(old.theta, old_ratio, intervals=False)
    except InputError:  # it applies to too few tests
        assessment = None
    return CurrentRule(
        formula=model.formula,
        coefficients=dict(model.fixed),
        factor=target.converted(old_ratio),
        factor_assumed=factor is None,
        ratio=old.ratio,
        supported=assessment.by_standard if assessment else None,
        predictive=assessment.predictive if assessment else None,
        beta=assessment.beta if assessment else None,
        predictive_beta=assessment.predictive_beta if assessment else None,
        reaches=assessment.reserve >= 0 if assessment else None,
        gain=int((change > _UNCHANGED).sum()),
        lose=int((change < -_UNCHANGED).sum()),
        mean_change=float(change.mean()),
        changes=tuple(map(Change, *(pd.Series(column).tolist() for column in columns))),
        model=old.model,
        calculation=assessment.factor if assessment else None,
    )


def _assessed(model: Model, like: FitResult) -> FitResult:
    if not len(model.observed):
        raise InputError("The current rule applies to none of the proposal's tests.")
    try:
        return fit_model(model, like.options, quick=True)
    except InputError as error:
        raise InputError(f"The current rule cannot be evaluated. {error}") from error
