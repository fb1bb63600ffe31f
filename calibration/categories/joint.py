"""A joint fit of all categories, with some coefficients shared.

    yᵢ = f(xᵢ; θ_shared, θ_c(i)) + eᵢ

Test i uses the coefficients of its category c(i), and all tests share one error model. Intervals
are computed for a few categories at a time, with the others profiled out to first order.

Bates and Watts (1988), Nonlinear Regression Analysis and Its Applications, section 3.10.†
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.categories.splitting import Category, category_indices
from strutcal.calibration.fitting import FitResult
from strutcal.calibration.fitting.inference.estimates import estimates_of
from strutcal.calibration.fitting.inference.uncertainty import SlopeRobust
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.fitting.solving import block_arrow
from strutcal.calibration.fitting.solving.block_arrow import BlockLinearisation, BlockProblem
from strutcal.calibration.fitting.solving.coordinates import Coordinates
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.optimum import along_kinks, robust_optimum
from strutcal.calibration.fitting.solving.problem import require_enough
from strutcal.calibration.formula.model import Coefficient, Model
from strutcal.data.errors import InputError

_MAX_WORK = 1e7  # tests × coefficients², up to which their intervals are worked out together
_MIN_BLOCK = 12  # coefficients together, however many the tests


@dataclass(frozen=True, eq=False)
class JointFit:
    """A fit in which each category has its own value of all but the shared coefficients."""

    fit: BlockLinearisation
    category_of: Indices  # each of its tests' category
    shared: Mapping[str, Estimate]
    own: Sequence[Mapping[str, Estimate]]  # for each category


@dataclass(frozen=True, eq=False)
class _CategoryCurve:
    """The formula, with each test taking its category's coefficients out of θ."""

    model: Model
    positions: Indices  # (categories, k)
    category_of: Indices
    coordinates: Coordinates | None = None  # those of θ, if it does not hold the coefficients

    def predict(self, theta: Array) -> Array:
        value = self.model.program.values(self._variables(theta))[self.model.prediction]
        return np.asarray(value + np.zeros((*theta.shape[:-1], len(self.category_of))))

    def linearise(self, theta: Array) -> tuple[Array, Array]:
        variables = self._variables(theta)
        value, partials = self.model.program.linearise(variables)
        jacobian = np.empty((*theta.shape[:-1], len(variables), len(self.category_of)))
        for at, (name, values) in enumerate(variables.items()):
            logged = self.coordinates and self.coordinates.logged[at]
            jacobian[..., at, :] = partials.get(name, 0.0) * (values if logged else 1.0)
        return value + np.zeros_like(jacobian[..., 0, :]), jacobian

    def take(self, indices: Indices) -> Self:
        return replace(self, model=self.model.take(indices), category_of=self.category_of[indices])

    def coefficients(self, theta: Array) -> Array:
        """(…, categories, k)."""
        values = theta[..., self.positions]
        return self.coordinates.coefficients(values) if self.coordinates else values

    def packed(self, values: Array) -> Array:
        """θ, from values (categories, k) or from k that hold for all categories."""
        theta = np.empty(self.positions.max() + 1)
        theta[self.positions] = values
        return theta

    def _variables(self, theta: Array) -> dict[str, Array]:
        values = self.coefficients(theta)
        return {
            c.name: values[..., self.category_of, at]
            for at, c in enumerate(self.model.coefficients)
        }


@dataclass(frozen=True, eq=False)
class _ProfiledCurve:
    """The joint fit as a function of some of its coefficients. The others are profiled out to first
    order, so these have the same standard errors as in the whole fit.
    """

    whole: _CategoryCurve
    origin: Array  # θ, where these coefficients are zero
    directions: Array  # (these, p): how θ moves with each

    def predict(self, theta: Array) -> Array:
        return self.whole.predict(self.origin + theta @ self.directions)

    def linearise(self, theta: Array) -> tuple[Array, Array]:
        value, slopes = self.whole.linearise(self.origin + theta @ self.directions)
        slopes = np.where(np.isfinite(slopes), slopes, 0.0)
        return value, np.einsum("...kn,jnk->...jn", slopes, self._by_test)

    def take(self, indices: Indices) -> Self:
        return replace(self, whole=self.whole.take(indices))

    @cached_property
    def _by_test(self) -> Array:
        return self.directions[:, self.whole.positions[self.whole.category_of]]


@np.errstate(all="ignore")
def fit_jointly(
    pooled: FitResult,
    categories: Sequence[Category],
    per_category: Sequence[Sequence[Coefficient]],
    shared: Collection[str],
) -> JointFit:
    """From the fit of all tests. `per_category` has each category's coefficients, as published for
    it.
    """
    common = [c for c in pooled.model.coefficients if c.name in shared]
    is_own = np.array([name not in shared for name in pooled.coefficients])
    own = [name for name in pooled.coefficients if name not in shared]
    by_name = [{c.name: c for c in coefficients} for coefficients in per_category]
    separate = [
        replace(coefficients[name], name=f"{name} of {category.label} ({place})")
        for place, (category, coefficients) in enumerate(zip(categories, by_name, strict=True))
        for name in own
    ]
    category_of = category_indices(pooled.model.table.frame.index, categories)
    kept = np.flatnonzero(category_of >= 0)
    positions = block_arrow.layout(is_own, len(categories))
    curve = _CategoryCurve(pooled.model.take(kept), positions, category_of[kept])
    named = replace(curve.model, coefficients=(*common, *separate))
    fit = _optimum(pooled, kept, curve, named)

    # A few categories at a time, each time with what is shared.
    together = max(int(np.sqrt(_MAX_WORK / len(kept))), _MIN_BLOCK)
    count = max((together - len(common)) // max(len(own), 1), 1)
    found: dict[str, Estimate] = {}
    for first in range(0, len(categories), count):
        chosen = np.isin(np.arange(len(fit.theta)), curve.positions[first : first + count])
        part = _part_of(fit, curve, chosen)
        if chosen.all() and not part.is_stationary and (lower := along_kinks(part)) is not None:
            fit = BlockLinearisation.at(fit.problem, lower)
            part = _part_of(fit, curve, chosen)
        coefficients = tuple(named.coefficients[at] for at in np.flatnonzero(chosen))
        model = replace(named, coefficients=coefficients)
        new = estimates_of(SlopeRobust(part), model, None, quick=True, wald_only=not chosen.all())
        found = new | found
    in_order = iter(separate)
    estimates = [{name: found[next(in_order).name] for name in own} for _ in categories]
    return JointFit(fit, curve.category_of, {c.name: found[c.name] for c in common}, estimates)


def _optimum(
    pooled: FitResult, kept: Indices, curve: _CategoryCurve, named: Model
) -> BlockLinearisation:
    """Solved in the coordinates in which the pooled fit is most nearly linear."""
    coordinates, tests = Coordinates.at(pooled.linearisation, min_cv=0), pooled.problem.take(kept)
    positions, size = curve.positions[curve.category_of].T, len(named.coefficients)

    def problem_of(curve: _CategoryCurve, lower: Array, upper: Array) -> BlockProblem:
        problem = BlockProblem.like(tests, curve, positions, size)
        return replace(problem, lower=curve.packed(lower), upper=curve.packed(upper))

    transformed = replace(curve, coordinates=coordinates)
    problem = problem_of(transformed, coordinates.problem.lower, coordinates.problem.upper)
    require_enough(problem, named)
    fit = block_arrow.block_optimum(problem, curve.packed(coordinates.start))
    if fit and pooled.options.robust:
        fit = robust_optimum(fit, named)[0]
    if not fit or fit.decrement > size * fit.dispersion + fit.problem.cost_tolerance:
        raise InputError(
            f"The fit of {named.formula} to all categories together did not converge. Give "
            "--bounds, share more coefficients, or leave out the categories with fewest tests."
        )
    dense = problem_of(curve, tests.lower, tests.upper)
    dense = replace(dense, loss=fit.problem.loss, components=fit.problem.components)
    return BlockLinearisation.at(dense, curve.packed(transformed.coefficients(fit.theta)))


def _part_of(fit: BlockLinearisation, curve: _CategoryCurve, chosen: Mask) -> Linearisation:
    whole, theta = fit.problem, fit.theta
    others, root = block_arrow.inverse_root(fit.curvature, ~chosen & whole.inside(theta))
    directions = np.eye(len(theta))[chosen] - fit.curvature[chosen] @ root @ root.T
    problem = replace(
        whole.dense(_ProfiledCurve(curve, theta - theta[chosen] @ directions, directions)),
        lower=whole.lower[chosen],
        upper=whole.upper[chosen],
        linear=whole.linear[chosen],
        absorbed=len(others),
    )
    return Linearisation.at(problem, theta[chosen])
