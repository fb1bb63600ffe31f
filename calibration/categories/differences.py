"""Whether coefficients differ between categories.

It is a score test: the formula is linearised at a fit in which they are alike, and that linear
model is compared with one in which each category has its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.categories.joint import JointFit
from strutcal.calibration.categories.splitting import Category, category_indices
from strutcal.calibration.fitting import FitResult
from strutcal.calibration.fitting.inference.hypotheses import nested_p_value, pseudo_observations
from strutcal.calibration.fitting.inference.jackknife import (
    NEGLIGIBLE,
    equal_slopes_p_value,
    folds_of,
)
from strutcal.calibration.fitting.inference.pivots import ALPHA
from strutcal.calibration.fitting.inference.uncertainty import SLOPE_TEST_LEVEL
from strutcal.calibration.fitting.solving.block_arrow import (
    BlockLinearCurve,
    BlockLinearisation,
    BlockProblem,
    block_optimum,
    layout,
    local_optimum,
)
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.solving.problem import Problem


@dataclass(frozen=True)
class Difference:
    """Whether coefficients differ among the categories by more than chance."""

    coefficients: tuple[str, ...]  # none: the mean of test ÷ predicted
    p_value: float | None
    differ: bool | None


def differences(
    pooled: FitResult, categories: Sequence[Category], joint: JointFit | None
) -> list[Difference]:
    """For the categories' own coefficients, and then for any that they share."""
    if len(categories) < 2:
        return []
    shared = tuple(joint.shared) if joint else ()
    own = tuple(name for name in pooled.coefficients if name not in shared)
    is_own = np.array([name in own for name in pooled.coefficients], dtype=bool)
    found = {}
    if own or not shared:
        category_of = category_indices(pooled.model.table.frame.index, categories)
        found[own] = varying_p_value(
            pooled.linearisation, category_of, is_own, np.zeros_like(is_own)
        )
    if joint:
        found[shared] = varying_p_value(joint.fit, joint.category_of, ~is_own, is_own)
    return [Difference(names, p, None if p is None else p < ALPHA) for names, p in found.items()]


@np.errstate(all="ignore")
def varying_p_value(
    fit: BaseLinearisation, category_of: Indices, tested: Mask, separate: Mask
) -> float | None:
    """The p-value of the `tested` coefficients being alike in all categories; with none, of the
    mean error. `category_of` gives each test's category, and those `separate` differ in `fit`
    already.
    """
    problem = fit.problem
    errors, slopes = problem.linearise_unweighted(fit.theta)
    if isinstance(problem.loss, Huber):
        errors = errors - problem.target + pseudo_observations(fit)
    if not tested.any():
        slopes = np.vstack([slopes, np.ones(problem.n)])
        tested, separate = np.append(tested, True), np.append(separate, False)
    # The laboratories of --group count here as those of --lab do.
    template = replace(problem, target=errors, mixed=0 < problem.errors.lab_count < problem.n)
    category_of = np.unique(category_of, return_inverse=True)[1]
    restricted, unrestricted = (
        _linear_problem(template, slopes, own, category_of) for own in (separate, separate | tested)
    )

    larger = block_optimum(unrestricted, np.zeros(len(unrestricted.lower)))
    if not larger:
        return None
    smaller = local_optimum(
        restricted.with_components(larger.problem.components), np.zeros(len(restricted.lower))
    )
    # Each of the smaller fit's columns is a sum of some of the larger one's.
    sums = np.zeros((len(smaller.theta), len(larger.theta)))
    sums[restricted.positions, unrestricted.positions] = 1
    overlap = smaller.to_coefficients.T @ sums @ larger.curvature @ larger.to_coefficients
    p_value = nested_p_value(larger, smaller, overlap)
    if p_value is None or not template.mixed or larger.exact:
        return p_value
    if not equal_slopes_p_value(larger, slopes * larger.problem.sqrt_weights) < SLOPE_TEST_LEVEL:
        return p_value
    statistic = max(smaller.cost - larger.cost, 0) / larger.dispersion
    added = np.linalg.svd(overlap)[2][smaller.rank :]
    return max(p_value, _corrected_p_value(statistic, larger, larger.to_coefficients @ added.T))


def _corrected_p_value(statistic: float, fit: BlockLinearisation, contrasts: Array) -> float:
    """Rao and Scott's (1984) second-order correction, for laboratories that differ in slope.

    Its design effects are the variances of the `contrasts` (p, q) by a jackknife over
    laboratories, relative to those of the model, and at least 1.
    """
    folds, free = folds_of(fit.problem.errors), np.ix_(fit.independent, fit.independent)
    information, weights = fit.curvature[free], (contrasts @ contrasts.T)[free]
    to_contrasts = (contrasts.T @ fit.curvature)[:, fit.independent]
    ridge = np.diag(NEGLIGIBLE * np.diag(information))
    shifts, information_shares = [], []
    for fold in range(folds.lab_count):
        inside = folds.labs == fold
        own = fit.problem.curvature(fit.columns, fit.information_weight * inside)[free]
        fold_score = (fit.columns @ (fit.score * inside))[fit.independent]
        shifts.append(to_contrasts @ np.linalg.solve(information - own + ridge, fold_score))
        information_shares.append(np.sum(own * weights) / contrasts.shape[1])
    covariance = (1 - 1 / folds.lab_count) * np.transpose(shifts) @ shifts / fit.variance
    effects = np.maximum(np.linalg.eigvalsh(covariance), 1)
    df = min(1 / np.sum(np.square(information_shares)), folds.lab_count - 1)
    return float(fdtrc(effects.sum() ** 2 / (effects @ effects), df, statistic / effects.sum()))


def _linear_problem(
    template: Problem, slopes: Array, own: Mask, category_of: Indices
) -> BlockProblem:
    positions = layout(own, int(category_of.max()) + 1)[category_of].T
    problem = BlockProblem.like(
        template, BlockLinearCurve(slopes, positions), positions, positions.max() + 1
    )
    return replace(problem, logged=False, numeric=False)
