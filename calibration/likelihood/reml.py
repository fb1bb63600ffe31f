"""Restricted maximum likelihood (REML) for the scatter s, the correlation ρ and the power γ.

    ℓ_R(s, ρ, γ) = ln ∫ L(β, s, ρ, γ) dβ ≈ ℓ(β̂) − ½ ln|XᵀWX|

The approximation is Laplace's, with the information XᵀWX of the mean's coefficients. It is exact if
no test is censored. A whole batch of samples is maximised at once, by Newton's method on finite
differences.

Patterson and Thompson (1971), Recovery of inter-block information when block sizes are unequal,
Biometrika 58.†
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.gls import (
    LabSums,
    Sparse,
    inverted,
    orthonormalising,
    sparse_products,
)
from strutcal.calibration.likelihood.marginal import LikelihoodTerms, likelihood_terms

_START_GRID = np.array([0, 0.3, 0.7, 1.2, 2, 3, 4, 5.5, 7, 10, 14])  # values of ln(1 + m τ²)
_MAX_VARIANCE_RATIO = 1e8
MAX_SCATTER_SLOPE = 4.0  # the most by which ln σ may change over one standard deviation of ln x
_STEP_TOLERANCE = 1e-3  # of a last step, whose own error is about its square
_DELTA = 1e-3
_MAX_STEP = 1.5
_MAX_ITERATIONS = 15


class VarianceComponents(NamedTuple):
    shift: Array  # (…, p): the coefficients of the columns
    scatter: Array  # s
    icc: Array  # ρ
    power: Array  # γ
    log_likelihood: Array  # restricted, and without its constant

    @property
    def between(self) -> Array:
        return np.asarray(self.scatter * np.sqrt(self.icc))

    @property
    def within(self) -> Array:
        return np.asarray(self.scatter * np.sqrt(1 - self.icc))

    @property
    def variance_ratio(self) -> Array:
        """τ², the variance between laboratories ÷ that within."""
        return np.asarray(self.icc / (1 - self.icc))

    def pick(self, samples: Indices | Mask | int) -> "VarianceComponents":
        return VarianceComponents(*(part[samples] for part in self))

    def likelihood_terms(self, errors: ErrorModel, values: Array) -> LikelihoodTerms:
        z = values * errors.sqrt_weights(self.power) / self.within[..., None]
        return likelihood_terms(errors, z, self.variance_ratio)


@np.errstate(all="ignore")
def estimate(
    errors: ErrorModel,
    values: Array,
    columns: Array,
    counts: Array | None = None,
    *,
    start: VarianceComponents | None = None,
    fix_power: bool = False,
) -> VarianceComponents:
    """For values (…, n) whose mean is linear in columns (…, p, n), each test taken `counts` times.

    The columns may be dependent. With `fix_power`, γ stays as `start` has it.
    """
    counts = np.ones(errors.n) if counts is None else counts
    transform = orthonormalising(columns, counts * errors.sqrt_weights() ** 2)
    batch = np.broadcast_shapes(values.shape[:-1], transform.shape[:-2], counts.shape[:-1])
    values = np.broadcast_to(values, (*batch, errors.n)) if batch else values
    problem = _RemlProblem(errors, values, transform @ columns, counts, fix_power)
    if errors.failures == errors.n:
        found = problem.fit_uncensored(start)
    else:
        found = problem.fit_censored(start or problem.fit_uncensored(None), warm=start is not None)
    return found._replace(shift=(found.shift[..., None, :] @ transform)[..., 0, :])


@np.errstate(all="ignore")
def estimate_sparse(
    errors: ErrorModel, values: Array, columns: Sparse, start: VarianceComponents | None
) -> VarianceComponents:
    """As `estimate`, for one sample with many independent columns that are mostly zero.

    The values are already near the errors of the best mean.
    """
    if start is None:
        scatter = np.sqrt(np.mean((values * errors.sqrt_weights()) ** 2))
        icc = 0.0 if errors.labs is None else 0.3
        start = VarianceComponents(*map(np.asarray, (0.0, scatter, icc, 0.0, 0.0)))
    problem = _SparseRemlProblem(errors, values, columns, np.ones(errors.n), fix_power=False)
    return problem.fit_censored(start, warm=True)


@dataclass(frozen=True, eq=False)
class _RemlProblem:
    """The parameters are transformed to about unit scale, so that the likelihood is nearly
    quadratic: ln σ_within, ln(1 + m τ²) for laboratories of mean size m, and γ · sd(ln x).
    """

    errors: ErrorModel
    values: Array
    columns: Array
    counts: Array
    fix_power: bool

    def fit_uncensored(self, start: VarianceComponents | None) -> VarianceComponents:
        """With the scatter profiled out."""
        point = np.zeros((*self.values.shape[:-1], 3)) if start is None else self._point(start)
        varies = self._free[2]
        fixed_sums = self._sums(self._unpacked(point)[2]) if start is None or not varies else None

        def sums(power: Array) -> LabSums:
            return self._sums(power) if varies or fixed_sums is None else fixed_sums

        def restricted(points: Array) -> Array:
            _, ratio, power = self._unpacked(points)
            return sums(power).at(ratio / (1 + ratio)).log_likelihood

        if fixed_sums and start is None and self._free[1]:
            tried = np.expm1(_START_GRID).reshape(-1, *[1] * (point.ndim - 1)) / self._scales[0]
            best = fixed_sums.at(tried / (1 + tried)).log_likelihood.argmax(axis=0)
            point[..., 1] = _START_GRID[best]
        point = self._maximised(restricted, point, self._free & [False, True, True])
        _, ratio, power = self._unpacked(point)
        icc, last = ratio / (1 + ratio), sums(power)
        found = last.at(icc)
        df = last.n - self.columns.any(axis=-1).sum(axis=-1)
        scatter = np.sqrt(found.squares / df)
        return VarianceComponents(found.estimate, scatter, icc, power, found.log_likelihood)

    def fit_censored(self, start: VarianceComponents, *, warm: bool) -> VarianceComponents:
        """Alternate between the mean and the variance parameters."""
        point, shift = self._point(start), np.zeros(self.columns.shape[-2]) if warm else start.shift
        # Two rounds are usual. More are needed only where a handful of failures leave the
        # likelihood flat, and there the quadrature error would prevent convergence anyway.
        for _ in range(4):
            for _ in range(15):
                moved = self._shifted(shift)
                log_likelihood, step, gain = moved._laplace(point)
                shift = shift + step
                if not np.any(gain > 1e-4):
                    break
            last, moved = point, self._shifted(shift)
            point = self._maximised(moved._log_likelihood, point, self._free)
            if not np.any(np.abs(point - last) > _STEP_TOLERANCE):
                break
        log_likelihood, step, _ = moved._laplace(point)
        within, ratio, power = self._unpacked(point)
        scatter = within * np.sqrt(1 + ratio)
        return VarianceComponents(shift + step, scatter, ratio / (1 + ratio), power, log_likelihood)

    def _shifted(self, shift: Array) -> "_RemlProblem":
        return replace(self, values=self.values - (shift[..., None, :] @ self.columns)[..., 0, :])

    def _log_likelihood(self, points: Array) -> Array:
        if points[..., 0].size * self.errors.n > 2**17:  # one at a time, to save memory
            return np.array([self._laplace(point)[0] for point in points])
        return self._laplace(points)[0]

    def _laplace(self, points: Array) -> tuple[Array, Array, Array]:
        """The restricted log-likelihood, the mean's Newton step, and its fall in deviance."""
        errors, (within, ratio, power) = self.errors, self._unpacked(points)
        precision = errors.sqrt_weights(power) / within[..., None]
        terms = likelihood_terms(errors, self.values * precision, ratio)
        gradient = self.columns @ (self.counts * precision * terms.score)[..., None]
        step, log_determinant = self._newton(points, terms.info_weight, gradient)
        gain = np.vecdot(step, gradient[..., 0])
        deviance = terms.total(errors, self.counts) - gain + log_determinant
        log_jacobian = np.vecdot(self.counts * ~errors.censored, np.log(precision))
        return log_jacobian - deviance / 2, step, gain

    def _newton(self, points: Array, info_weight: Array, gradient: Array) -> tuple[Array, Array]:
        """The step of the mean, and the log determinant of its curvature."""
        within, ratio, power = self._unpacked(points)
        sums = LabSums.of(self.errors, self.values, self.columns, power, self.counts, info_weight)
        curvature = sums.products(ratio)[..., :-1, :-1] / within[..., None, None] ** 2
        inverse, log_determinant, _ = inverted(np.nan_to_num(curvature))
        return (inverse @ gradient)[..., 0], log_determinant

    def _sums(self, power: Array) -> LabSums:
        return LabSums.of(self.errors, self.values, self.columns, power, self.counts)

    @cached_property
    def _free(self) -> Mask:
        has_power = self.errors.scatter_input is not None and not self.fix_power
        return np.array([True, self.errors.labs is not None, has_power])

    @cached_property
    def _scales(self) -> tuple[float, float]:
        errors = self.errors
        spread = 1.0 if errors.scatter_input is None else float(errors.log_input.std())
        return errors.n / max(errors.lab_count, 1), spread or 1.0

    def _point(self, found: VarianceComponents) -> Array:
        size, spread = self._scales
        parts = (np.log(found.within), np.log1p(size * found.variance_ratio), found.power * spread)
        return np.stack([np.broadcast_to(p, self.values.shape[:-1]) for p in parts], axis=-1)

    def _unpacked(self, points: Array) -> tuple[Array, Array, Array]:
        size, spread = self._scales
        return (np.exp(points[..., 0]), np.expm1(points[..., 1]) / size, points[..., 2] / spread)

    def _maximised(
        self, log_likelihood: Callable[[Array], Array], point: Array, free: Mask
    ) -> Array:
        def placed(coordinates: Array) -> Array:
            points = np.empty((*coordinates.shape[:-1], 3))
            points[...], points[..., free] = point, coordinates
            return points

        if not free.any():
            return point
        largest = np.log1p(self._scales[0] * _MAX_VARIANCE_RATIO)
        bounds = np.array([[-np.inf, 0, -MAX_SCATTER_SLOPE], [np.inf, largest, MAX_SCATTER_SLOPE]])
        return placed(
            _maximise(lambda x: log_likelihood(placed(x)), point[..., free], bounds[:, free])
        )


class _SparseRemlProblem(_RemlProblem):
    def _log_likelihood(self, points: Array) -> Array:
        return np.array([self._laplace(point)[0] for point in points])

    def _newton(self, points: Array, info_weight: Array, gradient: Array) -> tuple[Array, Array]:
        from scipy.linalg import cho_solve

        within, ratio, power = self._unpacked(points)
        weighted = self.columns * (self.errors.sqrt_weights(power) / within)
        curvature = sparse_products(self.errors, weighted, info_weight, float(ratio))
        # The ridge is for a coefficient that only censored tests determine.
        root = np.linalg.cholesky(curvature + np.diag(1e-12 * np.diag(curvature) + 1e-200))
        step = cho_solve((root, True), gradient[:, 0], check_finite=False)
        return step, 2 * np.log(np.diag(root)).sum()


def _maximise(function: Callable[[Array], Array], start: Array, bounds: Array) -> Array:
    """Newton's method within bounds. `function` maps points (k, …, d) of about unit scale to (k,
    …). The last step, which is shorter than the tolerance, is taken without evaluation.
    """
    offsets, to_gradient, to_hessian = _stencil(start.shape[-1])
    offsets = offsets.reshape(len(offsets), *[1] * (start.ndim - 1), -1)
    (lower, upper), best, trial = bounds, start, start
    highest = np.full(start.shape[:-1], -np.inf)
    for _ in range(_MAX_ITERATIONS):
        centre = np.maximum(trial, lower + _DELTA)
        values = function(centre + offsets).transpose(*range(1, start.ndim), 0)
        better = np.isfinite(values).all(axis=-1) & (values[..., 0] >= highest - 1e-7)
        highest = np.where(better, values[..., 0], highest)
        differences = np.where(better[..., None], values - values[..., :1], 0.0)
        gradient = differences @ to_gradient
        hessian = (differences @ to_hessian).reshape(*gradient.shape, -1)
        ahead = centre + _bounded_step(gradient, hessian, lower - centre, upper - centre)
        best = np.where(better[..., None], trial, best)
        trial = np.where(better[..., None], ahead.clip(lower, upper), (best + trial) / 2)
        if not (np.abs(trial - best) > _STEP_TOLERANCE).any():
            break
    return trial


def _bounded_step(gradient: Array, hessian: Array, down: Array, up: Array) -> Array:
    """An ascent step even where the function is not concave. A variable stops at its bound."""
    if gradient.shape[-1] == 1:
        return (gradient / np.maximum(np.abs(hessian[..., 0]), 1e-3)).clip(-_MAX_STEP, _MAX_STEP)
    step = _ascent_step(gradient, hessian)
    inside = np.clip(step, down, up)
    at_bound = (inside != step) & (step * gradient > 0)
    if not at_bound.any():
        return step
    free, forced = ~at_bound, np.where(at_bound, inside, 0.0)
    rest = (gradient + (hessian @ forced[..., None])[..., 0]) * free
    free_hessian = hessian * free[..., None] * free[..., None, :]
    return np.where(at_bound, step, _ascent_step(rest, free_hessian))


def _ascent_step(gradient: Array, hessian: Array) -> Array:
    values, vectors = np.linalg.eigh(hessian)
    along = (gradient[..., None, :] @ vectors)[..., 0, :] / np.maximum(np.abs(values), 1e-3)
    return np.asarray((vectors @ np.clip(along, -_MAX_STEP, _MAX_STEP)[..., None])[..., 0])


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Offsets from a point, and the weights that turn differences there into derivatives."""
    unit = np.eye(size)
    pairs = [unit[i] + unit[j] for i in range(size) for j in range(i)]
    offsets = np.array([np.zeros(size), *unit, *-unit, *pairs])
    squares = (offsets[:, :, None] * offsets[:, None, :]).reshape(len(offsets), -1) / 2
    weights = np.linalg.pinv(np.hstack([offsets, squares])).T
    return (_DELTA * offsets, weights[:, :size] / _DELTA, weights[:, size:] / _DELTA**2)
