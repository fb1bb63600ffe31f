"""The scatter, its share between laboratories and its power, by restricted likelihood (REML).

With censoring the mean is integrated out by Laplace's method, which is REML where no test is
censored. Everything here works on a batch of samples at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.likelihood.density import Density, density
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.newton import maximise
from strutcal.calibration.likelihood.sums import (
    LabSums,
    Sparse,
    inverted,
    orthonormalising,
    sparse_products,
)

_FIRST_TRIED = np.array([0, 0.3, 0.7, 1.2, 2, 3, 4, 5.5, 7, 10, 14])  # values of ln(1 + m τ²)
_GREATEST_RATIO = 1e8
STEEPEST = 4.0  # the most by which ln σ may change over one standard deviation of ln x
_TOLERANCE = 1e-3  # of a last step, whose own error is about its square


class Components(NamedTuple):
    shift: Array  # (…, p): the coefficients of the columns
    scatter: Array  # s
    share: Array  # ρ
    power: Array  # γ
    log_likelihood: Array  # restricted, and without its constant

    @property
    def between(self) -> Array:
        return np.asarray(self.scatter * np.sqrt(self.share))

    @property
    def within(self) -> Array:
        return np.asarray(self.scatter * np.sqrt(1 - self.share))

    @property
    def ratio(self) -> Array:
        """τ², the variance between laboratories ÷ that within."""
        return np.asarray(self.share / (1 - self.share))

    def pick(self, samples: Indices | Mask | int) -> "Components":
        return Components(*(part[samples] for part in self))

    def density(self, errors: ErrorModel, values: Array) -> Density:
        return density(
            errors, values * errors.roots(self.power) / self.within[..., None], self.ratio
        )


@np.errstate(all="ignore")
def estimate(
    errors: ErrorModel,
    values: Array,
    columns: Array,
    counts: Array | None = None,
    *,
    start: Components | None = None,
    hold_power: bool = False,
) -> Components:
    """For values (…, n) whose mean is linear in columns (…, p, n), each test taken `counts` times.

    The columns may be dependent. With `hold_power`, γ stays as `start` has it.
    """
    counts = np.ones(errors.n) if counts is None else counts
    transform = orthonormalising(columns, counts * errors.roots() ** 2)
    batch = np.broadcast_shapes(values.shape[:-1], transform.shape[:-2], counts.shape[:-1])
    values = np.broadcast_to(values, (*batch, errors.n))
    sample = _Sample(errors, values, transform @ columns, counts, hold_power)
    if errors.failures == errors.n:
        found = sample.of_failures(start)
    else:
        found = sample.with_bounds(start or sample.of_failures(None), warm=start is not None)
    return found._replace(shift=(found.shift[..., None, :] @ transform)[..., 0, :])


@np.errstate(all="ignore")
def estimate_sparse(
    errors: ErrorModel, values: Array, columns: Sparse, start: Components | None
) -> Components:
    """As `estimate`, for one sample with many independent columns that are mostly zero.

    The values are already near the errors of the best mean.
    """
    if start is None:
        scatter = np.sqrt(np.mean((values * errors.roots()) ** 2))
        share = 0.0 if errors.labs is None else 0.3
        start = Components(*map(np.asarray, (0.0, scatter, share, 0.0, 0.0)))
    sample = _SparseSample(errors, values, columns, np.ones(errors.n), hold_power=False)
    return sample.with_bounds(start, warm=True)


@dataclass(frozen=True, eq=False)
class _Sample:
    """A point has three coordinates of about unit scale, in which the likelihood is nearly
    quadratic: ln of the scatter within, ln(1 + m τ²) for laboratories of m tests, and γ · sd(ln x).
    """

    errors: ErrorModel
    values: Array
    columns: Array
    counts: Array
    hold_power: bool

    def of_failures(self, start: Components | None) -> Components:
        """With the scatter maximised out."""
        point = np.zeros((*self.values.shape[:-1], 3)) if start is None else self._point(start)
        varies = self._free[2]
        held = self._sums(self._unpacked(point)[2]) if start is None or not varies else None

        def sums(power: Array) -> LabSums:
            return self._sums(power) if varies or held is None else held

        def restricted(points: Array) -> Array:
            _, ratio, power = self._unpacked(points)
            return sums(power).at(ratio / (1 + ratio)).log_likelihood

        if held and start is None and self._free[1]:
            tried = np.expm1(_FIRST_TRIED).reshape(-1, *[1] * (point.ndim - 1)) / self._units[0]
            point[..., 1] = _FIRST_TRIED[held.at(tried / (1 + tried)).log_likelihood.argmax(axis=0)]
        point = self._maximised(restricted, point, self._free & [False, True, True])
        _, ratio, power = self._unpacked(point)
        share, last = ratio / (1 + ratio), sums(power)
        found = last.at(share)
        freedom = last.n - self.columns.any(axis=-1).sum(axis=-1)
        scatter = np.sqrt(found.squares / freedom)
        return Components(found.estimate, scatter, share, power, found.log_likelihood)

    def with_bounds(self, start: Components, *, warm: bool) -> Components:
        """The mean and the point in turn. Each point tried allows for the mean's next step."""
        point, shift = self._point(start), np.zeros(self.columns.shape[-2]) if warm else start.shift
        # Two rounds are usual. More are needed only where a handful of failures leave the
        # likelihood flat, and there the quadrature's own error would keep it from ever settling.
        for _ in range(4):
            for _ in range(15):
                moved = self._less(shift)
                height, step, gain = moved._laplace(point)
                shift = shift + step
                if not np.any(gain > 1e-4):
                    break
            last, moved = point, self._less(shift)
            point = self._maximised(moved._height, point, self._free)
            if not np.any(np.abs(point - last) > _TOLERANCE):
                break
        height, step, _ = moved._laplace(point)
        within, ratio, power = self._unpacked(point)
        scatter = within * np.sqrt(1 + ratio)
        return Components(shift + step, scatter, ratio / (1 + ratio), power, height)

    def _less(self, shift: Array) -> "_Sample":
        return replace(self, values=self.values - (shift[..., None, :] @ self.columns)[..., 0, :])

    def _height(self, points: Array) -> Array:
        if points[..., 0].size * self.errors.n > 2**17:  # one at a time, to save memory
            return np.array([self._laplace(point)[0] for point in points])
        return self._laplace(points)[0]

    def _laplace(self, points: Array) -> tuple[Array, Array, Array]:
        """The restricted likelihood, and Newton's step of the mean with what it gains."""
        errors, (within, ratio, power) = self.errors, self._unpacked(points)
        gains = errors.roots(power) / within[..., None]
        here = density(errors, self.values * gains, ratio)
        slope = self.columns @ (self.counts * gains * here.pull)[..., None]
        step, log_determinant = self._newton(points, here.stiffness, slope)
        gain = np.vecdot(step, slope[..., 0])
        deviance = here.total(errors, self.counts) - gain + log_determinant
        return np.vecdot(self.counts * ~errors.censored, np.log(gains)) - deviance / 2, step, gain

    def _newton(self, points: Array, stiffness: Array, slope: Array) -> tuple[Array, Array]:
        """The step of the mean, and the log determinant of its curvature."""
        within, ratio, power = self._unpacked(points)
        sums = LabSums.of(self.errors, self.values, self.columns, power, self.counts, stiffness)
        curvature = sums.products(ratio)[..., :-1, :-1] / within[..., None, None] ** 2
        inverse, log_determinant, _ = inverted(np.nan_to_num(curvature))
        return (inverse @ slope)[..., 0], log_determinant

    def _sums(self, power: Array) -> LabSums:
        return LabSums.of(self.errors, self.values, self.columns, power, self.counts)

    @cached_property
    def _free(self) -> Mask:
        law = self.errors.scatter_input is not None and not self.hold_power
        return np.array([True, self.errors.labs is not None, law])

    @cached_property
    def _units(self) -> tuple[float, float]:
        errors = self.errors
        spread = 1.0 if errors.scatter_input is None else float(errors.log_input.std())
        return errors.n / max(errors.lab_count, 1), spread or 1.0

    def _point(self, found: Components) -> Array:
        size, spread = self._units
        parts = np.log(found.within), np.log1p(size * found.ratio), found.power * spread
        return np.stack([np.broadcast_to(p, self.values.shape[:-1]) for p in parts], axis=-1)

    def _unpacked(self, points: Array) -> tuple[Array, Array, Array]:
        size, spread = self._units
        return np.exp(points[..., 0]), np.expm1(points[..., 1]) / size, points[..., 2] / spread

    def _maximised(self, height: Callable[[Array], Array], point: Array, free: Mask) -> Array:
        def placed(coordinates: Array) -> Array:
            points = np.empty((*coordinates.shape[:-1], 3))
            points[...], points[..., free] = point, coordinates
            return points

        if not free.any():
            return point
        lower = np.array([-np.inf, 0, -STEEPEST])[free]
        upper = np.array([np.inf, np.log1p(self._units[0] * _GREATEST_RATIO), STEEPEST])[free]
        return placed(
            maximise(lambda x: height(placed(x)), point[..., free], lower, upper, _TOLERANCE)
        )


class _SparseSample(_Sample):
    def _height(self, points: Array) -> Array:
        return np.array([self._laplace(point)[0] for point in points])

    def _newton(self, points: Array, stiffness: Array, slope: Array) -> tuple[Array, Array]:
        from scipy.linalg import cho_solve

        within, ratio, power = self._unpacked(points)
        weighted = self.columns * (self.errors.roots(power) / within)
        curvature = sparse_products(self.errors, weighted, stiffness, float(ratio))
        # The ridge is for a coefficient that only lower bounds hold up.
        root = np.linalg.cholesky(curvature + np.diag(1e-12 * np.diag(curvature) + 1e-200))
        step = cho_solve((root, True), slope[:, 0], check_finite=False)
        return step, 2 * np.log(np.diag(root)).sum()
