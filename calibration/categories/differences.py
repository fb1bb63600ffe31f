"""Whether coefficients differ between categories.

It is a score test: the formula is linearised at a fit in which they are alike, and that linear
model is compared with one in which each category has its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.categories.joint import Joint
from strutcal.calibration.categories.splitting import Category, places_of
from strutcal.calibration.fitting import FitResult
from strutcal.calibration.fitting.inference.nested import nested_p_value, pseudo_target
from strutcal.calibration.fitting.inference.t_distributions import ALPHA
from strutcal.calibration.fitting.solving.block_arrow import (
    BlockDesign,
    BlockProblem,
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
    return nested_p_value(larger, smaller, smaller.back.T @ sums @ larger.curvature @ larger.back)


def _linear(like: Problem, slopes: Array, own: Mask, places: Indices) -> BlockProblem:
    positions = layout(own, int(places.max()) + 1)[places].T
    problem = BlockProblem.like(
        like, BlockDesign(slopes, positions), positions, positions.max() + 1
    )
    return replace(problem, logged=False, numeric=False)
