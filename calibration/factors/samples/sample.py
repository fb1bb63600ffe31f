"""The tests as the methods see them: plain arrays, with the tests along the last axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.data.errors import InputError
from strutcal.data.rounding import figure

_RANK_TOLERANCE = 1e-6  # relative; well above the noise of numerical derivatives


Total = Callable[[Array], Array]  # a sum over the tests, weighted by their resampling counts


@dataclass(frozen=True, eq=False)
class SampleStatistics:
    """All that a standard uses of the tests, for one sample or for an array of resamples."""

    mean: Array  # of test ÷ predicted
    std: Array
    log_mean: Array  # of its logarithm
    log_std: Array
    slope: Array  # of the tests on the predictions, through the origin, by least squares
    V_rt: Array  # the root mean square
    nominal: Array  # the mean

    @classmethod
    def concatenated(cls, batches: Sequence[Self]) -> Self:
        parts = [np.broadcast_arrays(*vars(batch).values()) for batch in batches]
        return cls(*np.concatenate(parts, axis=1))

    @property
    def cov(self) -> Array:
        return self.std / self.mean


@dataclass(frozen=True, eq=False)
class Sample:
    observed: Array
    predicted: Array  # ones for a property on its own
    fitted: Array  # as `predicted`, but with the estimates where other coefficients are assessed
    slopes: Array  # of ln(fitted), by each coefficient
    V_rt: Array  # the CoV of each prediction due to the scatter of its inputs
    nominal: Array  # the prediction from nominal inputs ÷ that from the measured ones
    errors: ErrorModel
    n: int  # how many tests to count; a projection counts more than there are
    estimated: int = 1  # the mean, and each fitted coefficient that does more than scale
    name: str = "test ÷ predicted"
    unit: str | None = None
    substitute: SampleStatistics | None = None  # replaces the tests' own, as for an interval

    @property
    def ratios(self) -> Array:
        return self.observed / self.predicted

    @cached_property
    def statistics(self) -> SampleStatistics:
        return self.substitute or self.statistics_by(lambda values: values.sum(axis=-1))

    @cached_property
    def columns(self) -> Array:
        return design_matrix(self.slopes)

    @property
    def departures(self) -> tuple[str, ...]:
        """How the tests depart from independent, identically distributed failures."""
        present = {
            "laboratories": self.errors.labs is not None,
            "censoring": self.errors.failures < self.errors.n,
            "scatter": self.errors.scatter_input is not None,
            "coefficients": len(self.columns) > 1,
        }
        return tuple(name for name, is_present in present.items() if is_present)

    @np.errstate(all="ignore")  # one test has no scatter
    def statistics_by(self, total: Total) -> SampleStatistics:
        ratios, count = self.ratios, total(np.ones_like(self.observed))
        return SampleStatistics(
            *_mean_and_std(ratios, total, count, self.estimated),
            *_mean_and_std(np.log(ratios), total, count, self.estimated),
            slope=total(self.observed * self.predicted) / total(self.predicted**2),
            V_rt=np.sqrt(total(self.V_rt**2) / count),
            nominal=total(self.nominal) / count,
        )

    def with_unit(self, value: float) -> str:
        return f"{figure(value)} {self.unit or ''}".strip()

    def take(self, tests: Indices) -> Self:
        arrays = ("observed", "predicted", "fitted", "slopes", "V_rt", "nominal")
        taken = {name: getattr(self, name)[..., tests] for name in arrays}
        return replace(self, **taken, errors=self.errors.take(tests), n=len(tests))

    def degrees_of_freedom(self, minimum: int, purpose: str) -> tuple[int, str]:
        """ν and its formula. Refuses too few tests."""
        if self.n - self.estimated < minimum:
            fitted = ", given the coefficients fitted to them" if self.estimated > 1 else ""
            raise InputError(
                f"Too few tests: {purpose} needs at least {minimum + self.estimated}{fitted}, "
                f"and there {'is' if self.n == 1 else 'are'} {self.n}."
            )
        return self.n - self.estimated, f"n − {self.estimated}"


def design_matrix(slopes: Array) -> Array:
    """An orthogonal design matrix for ln g: the intercept, then the span of the slopes.

    A coefficient that only scales the prediction is aliased with the intercept, and adds no row.
    """
    n, norms = slopes.shape[1], np.linalg.norm(slopes, axis=1, keepdims=True)
    centred = (slopes - slopes.mean(axis=1, keepdims=True)) / np.where(norms > 0, norms, 1)
    _, singular_values, directions = np.linalg.svd(centred, full_matrices=False)
    return np.vstack([np.ones(n), np.sqrt(n) * directions[singular_values > _RANK_TOLERANCE]])


def _mean_and_std(values: Array, total: Total, count: Array, estimated: int) -> tuple[Array, Array]:
    centre = values.mean(axis=-1)
    deviations = values - centre[..., None]
    shift = total(deviations) / count
    squares = np.maximum(total(deviations * deviations) - count * shift**2, 0)
    return centre + shift, np.sqrt(squares / (count - estimated))
