"""A score test of whether coefficients differ between categories.

The formula is linearised at the fit with common coefficients, and that linear model is compared
with one in which each category has its own, by F = (S₀ − S₁) / (q s²). If laboratories differ in
slope, the statistic gets a second-order Rao–Scott correction.

Rao and Scott (1984), On chi-squared tests for multiway contingency tables with cell proportions
estimated from survey data, Annals of Statistics 12.†
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.categories.joint import JointFit
from strutcal.calibration.categories.splitting import Category, category_indices
from strutcal.calibration.fitting import FitResult
from strutcal.calibration.fitting.inference.cluster_robust import (
    NEGLIGIBLE,
    equal_slopes_p_value,
    folds_of,
)
from strutcal.calibration.fitting.inference.hypotheses import nested_p_value
from strutcal.calibration.fitting.inference.pivots import ALPHA
from strutcal.calibration.fitting.inference.uncertainty import SLOPE_TEST_LEVEL
from strutcal.calibration.fitting.solving import block_arrow
from strutcal.calibration.fitting.solving.block_arrow import BlockLinearisation, BlockProblem
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation
from strutcal.calibration.fitting.solving.problem import Problem


@dataclass(frozen=True)
class Difference:
    """Whether coefficients differ significantly between the categories."""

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
    """The p-value for equality of the `tested` coefficients in all categories; if there are none,
    of the mean error. The `separate` coefficients already differ by category in `fit`.
    """
    problem = fit.problem
    errors, slopes = problem.linearise_unweighted(fit.theta)
    if not tested.any():
        slopes = np.vstack([slopes, np.ones(problem.n)])
        tested, separate = np.append(tested, True), np.append(separate, False)
    template = replace(problem.as_mixed(), target=fit.winsorised(errors))
    category_of = np.unique(category_of, return_inverse=True)[1]
    restricted = _linear_problem(template, slopes, separate, category_of)
    unrestricted = _linear_problem(template, slopes, separate | tested, category_of)

    larger = block_arrow.block_optimum(unrestricted, np.zeros(len(unrestricted.lower)))
    if not larger:
        return None
    restricted = restricted.with_components(larger.problem.components)
    smaller = block_arrow.local_optimum(restricted, np.zeros(len(restricted.lower)))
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
        own = fit.problem.curvature(fit.columns, fit.info_weight * inside)[free]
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
    positions = block_arrow.layout(own, int(category_of.max()) + 1)[category_of].T
    curve = block_arrow.BlockLinearCurve(slopes, positions)
    problem = BlockProblem.like(template, curve, positions, positions.max() + 1)
    return replace(problem, logged=False, numeric=False)
