"""Reparametrisation by logarithms, to reduce parameter-effects curvature.

The C of C · S^−m may be known only to within many decades. The cost then has a sharply curved
valley, along which a solver is slow, whereas in φ = ln|C| the model is nearly linear.

Bates and Watts (1988), Nonlinear Regression Analysis and Its Applications, chapter 7.†
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.problem import Curve, Problem

MIN_CV = 0.15  # standard error ÷ estimate; below it, the parametrisation hardly matters
_PROBE = 0.01  # the relative step of the second differences


@dataclass(frozen=True, eq=False)
class Exponentiated:
    """A curve whose coefficients are ± exp of the given ones where `signs` is ± 1, and not 0."""

    curve: Curve
    signs: Array

    def coefficients(self, values: Array) -> Array:
        return np.where(self.signs != 0, self.signs * np.exp(values), values)

    def predict(self, theta: Array) -> Array:
        return self.curve.predict(self.coefficients(theta))

    def linearise(self, theta: Array) -> tuple[Array, Array]:
        coefficients = self.coefficients(theta)
        prediction, jacobian = self.curve.linearise(coefficients)
        return prediction, jacobian * np.where(self.signs != 0, coefficients, 1.0)[..., None]

    def take(self, indices: Indices) -> Self:
        return replace(self, curve=self.curve.take(indices))


@dataclass(frozen=True, eq=False)
class Coordinates:
    fit: Linearisation
    logged: Mask

    @classmethod
    def at(cls, fit: Linearisation, *, may_fix_sign: bool = False, min_cv: float = MIN_CV) -> Self:
        """The coordinates in which the model is most nearly linear. A logarithm fixes the sign, so
        a coefficient that could have either sign is transformed only if `may_fix_sign`.
        """
        logged = _straighter_as_logarithms(fit, min_cv)
        if logged.any() and not may_fix_sign:
            logged &= ~cls(fit, logged).either_sign
        return cls(fit, logged)

    @cached_property
    def either_sign(self) -> Mask:
        """Of those logged, the ones that can pass through zero within the formula's domain."""
        problem, theta = self.fit.problem, self.fit.theta
        sign_flipped = np.where(np.eye(len(theta)), -1e-6 * theta, theta)
        allowed = (problem.lower < 0) & (problem.upper > 0)
        return np.asarray(self.logged & allowed & np.isfinite(problem.costs(sign_flipped)))

    @cached_property
    def _curve(self) -> Exponentiated:
        return Exponentiated(self.fit.problem.curve, np.sign(self.fit.theta) * self.logged)

    @cached_property
    def problem(self) -> Problem:
        problem = self.fit.problem
        if not self.logged.any():
            return problem
        lower, upper = np.sort(self._bounds, axis=0)
        linear = problem.linear & ~self.logged
        return replace(problem, curve=self._curve, lower=lower, upper=upper, linear=linear)

    @cached_property
    def _bounds(self) -> Array:
        return self.of(np.array([self.fit.problem.lower, self.fit.problem.upper]))

    @property
    def start(self) -> Array:
        return self.of(self.fit.theta)

    @property
    def slopes(self) -> Array:
        """The derivative of each coordinate by its coefficient, at the estimate."""
        return np.where(self.logged, 1 / self.fit.theta, 1.0)

    def of(self, theta: Array) -> Array:
        return np.where(self.logged, np.log(np.maximum(self._curve.signs * theta, 0)), theta)

    def coefficients(self, values: Array) -> Array:
        """A coordinate on its bound gives that bound, to the last digit."""
        if not self.logged.any():
            return values
        theta = self._curve.coefficients(values)
        bounds = self.fit.problem.lower, self.fit.problem.upper
        for bound, coordinate in zip(bounds, self._bounds, strict=True):
            theta = np.where((values == coordinate) & np.isfinite(values), bound, theta)
        return theta


def _straighter_as_logarithms(fit: Linearisation, min_cv: float) -> Mask:
    """Along its profile trace, a coefficient has the acceleration λ θ̇²/θ, where λ is 0 if the
    trace is straight in θ, and 1 if it is straight in ln θ.
    """
    problem, theta, covariance = fit.problem, fit.theta, fit.covariance
    variances = np.diag(covariance)
    logged = fit.determined & (variances > (min_cv * theta) ** 2) & (theta != 0)
    if not len(chosen := np.flatnonzero(logged)) or fit.exact:
        return np.zeros(len(theta), bool)
    directions = covariance[chosen] * (theta / variances)[chosen, None]
    farthest = np.abs(directions[:, chosen] / theta[chosen]).max(axis=1)
    probes = _PROBE / np.minimum(farthest, 1e3)  # so that no other coefficient moves much more
    steps = directions * probes[:, None]
    ahead, behind = np.split(problem.residuals(np.vstack([theta + steps, theta - steps])), 2)
    second_differences = fit.whitened((ahead + behind) * problem.sqrt_weights - 2 * fit.residuals)
    accelerations = np.vecdot(second_differences @ fit.basis, fit.to_coefficients[chosen])
    logged[chosen] = accelerations / (probes**2 * theta[chosen]) > 0.5
    return np.asarray(logged)
