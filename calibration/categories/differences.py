"""Whether coefficients differ between categories.

It is a score test: the formula is linearised at a fit in which they are alike, and that linear
model is compared with one in which each category has its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.categories.joint import Joint
from strutcal.calibration.categories.splitting import Category, places_of
from strutcal.calibration.fitting import FitResult
from strutcal.calibration.fitting.inference.jackknife import (
    NEGLIGIBLE,
    equal_slopes_p_value,
    folds_of,
)
from strutcal.calibration.fitting.inference.nested import nested_p_value, pseudo_target
from strutcal.calibration.fitting.inference.slopes import ANY_EXCESS
from strutcal.calibration.fitting.inference.t_distributions import ALPHA
from strutcal.calibration.fitting.solving.block_arrow import (
    BlockDesign,
    BlockProblem,
    BlockTangent,
    block_optimum,
    descended,
    layout,
)
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.losses import Huber
from strutcal.calibration.fitting.solving.problem import Problem


@dataclass(frozen=True)
class Difference:
    """Whether coefficients differ among the categories by more than chance."""

    coefficients: tuple[str, ...]  # none: the mean of test ÷ predicted
    p_value: float | None
    differ: bool | None


def differences(
    pooled: FitResult, categories: Sequence[Category], joint: Joint | None
) -> list[Difference]:
    """For the categories' own coefficients, and then for any that they share."""
    if len(categories) < 2:
        return []
    shared = tuple(joint.shared) if joint else ()
    own = tuple(name for name in pooled.coefficients if name not in shared)
    is_own = np.array([name in own for name in pooled.coefficients], dtype=bool)
    found = {}
    if own or not shared:
        places = places_of(pooled.model.table.frame.index, categories)
        found[own] = varying_p_value(pooled.tangent, places, is_own, np.zeros_like(is_own))
    if joint:
        found[shared] = varying_p_value(joint.fit, joint.places, ~is_own, is_own)
    return [Difference(names, p, None if p is None else p < ALPHA) for names, p in found.items()]


@np.errstate(all="ignore")
def varying_p_value(fit: Linearisation, places: Indices, tested: Mask, apart: Mask) -> float | None:
    """The p-value of the `tested` coefficients being alike in all categories; with none, of the
    mean error. `places` gives each test's category, and those `apart` differ in `fit` already.
    """
    problem = fit.problem
    errors, slopes = problem.slopes(fit.theta)
    if isinstance(problem.loss, Huber):
        errors = errors - problem.target + pseudo_target(fit)
    if not tested.any():
        slopes = np.vstack([slopes, np.ones(problem.n)])
        tested, apart = np.append(tested, True), np.append(apart, False)
    # The laboratories of --group count here as those of --lab do.
    like = replace(problem, target=errors, mixed=0 < problem.errors.lab_count < problem.n)
    places = np.unique(places, return_inverse=True)[1]
    alike, varying = (_linear(like, slopes, own, places) for own in (apart, apart | tested))

    larger = block_optimum(varying, np.zeros(len(varying.lower)))
    if not larger:
        return None
    smaller = descended(alike.given(larger.problem.components), np.zeros(len(alike.lower)))
    # Each of the smaller fit's columns is a sum of some of the larger one's.
    sums = np.zeros((len(smaller.theta), len(larger.theta)))
    sums[alike.positions, varying.positions] = 1
    overlap = smaller.back.T @ sums @ larger.curvature @ larger.back
    p_value = nested_p_value(larger, smaller, overlap)
    if p_value is None or not like.mixed or larger.exact:
        return p_value
    if not equal_slopes_p_value(larger, slopes * larger.problem.roots) < ANY_EXCESS:
        return p_value
    statistic = max(smaller.cost - larger.cost, 0) / larger.unit_rise
    added = np.linalg.svd(overlap)[2][smaller.rank :]
    return max(p_value, _corrected_p_value(statistic, larger, larger.back @ added.T))


def _corrected_p_value(statistic: float, fit: BlockTangent, contrasts: Array) -> float:
    """Rao and Scott's (1984) second-order correction, for laboratories that differ in slope.

    Its design effects are the variances of the `contrasts` (p, q) by a jackknife over
    laboratories, relative to those of the model, and at least 1.
    """
    folds, free = folds_of(fit.problem.errors), np.ix_(fit.independent, fit.independent)
    information, weights = fit.curvature[free], (contrasts @ contrasts.T)[free]
    to_contrasts = (contrasts.T @ fit.curvature)[:, fit.independent]
    ridge = np.diag(NEGLIGIBLE * np.diag(information))
    moves, shares = [], []
    for fold in range(folds.lab_count):
        inside = folds.labs == fold
        own = fit.problem.curvature(fit.columns, fit.stiffness * inside)[free]
        score = (fit.columns @ (fit.pull * inside))[fit.independent]
        moves.append(to_contrasts @ np.linalg.solve(information - own + ridge, score))
        shares.append(np.sum(own * weights) / contrasts.shape[1])
    covariance = (1 - 1 / folds.lab_count) * np.transpose(moves) @ moves / fit.variance
    effects = np.maximum(np.linalg.eigvalsh(covariance), 1)
    freedom = min(1 / np.sum(np.square(shares)), folds.lab_count - 1)
    return float(
        fdtrc(effects.sum() ** 2 / (effects @ effects), freedom, statistic / effects.sum())
    )


def _linear(like: Problem, slopes: Array, own: Mask, places: Indices) -> BlockProblem:
    positions = layout(own, int(places.max()) + 1)[places].T
    problem = BlockProblem.like(
        like, BlockDesign(slopes, positions), positions, positions.max() + 1
    )
    return replace(problem, logged=False, numeric=False)
