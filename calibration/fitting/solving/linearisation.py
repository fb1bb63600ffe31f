"""The formula linearised at an estimate, on which inference and diagnostics are based.

    W^½ J B = Q,    QᵀQ = I,    Cov(θ̂) = s² BBᵀ

J is the Jacobian and W the information matrix of the errors. Q is the `basis`, and B
(`to_coefficients`) maps coordinates in that basis to changes of the coefficients.

Seber and Wild (1989), Nonlinear Regression, chapter 2.†
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.solving.losses import Censored, Correlated, Huber, whitened
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.likelihood.reml import VarianceComponents


@dataclass(frozen=True, eq=False)
class BaseLinearisation(ABC):
    """What the dense and the sparse linearisation have in common."""

    problem: Problem
    theta: Array
    residuals: Array  # weighted
    score: Array  # ψ(residual): the residual itself for least squares
    info_weight: Array  # each test's information, as a fraction of a failure's
    to_coefficients: Array  # (coefficients, rank)
    variance: float  # NaN without a residual degree of freedom

    @classmethod
    @abstractmethod
    def at(cls, problem: Problem, theta: Array) -> Self: ...

    @abstractmethod
    def basis_products(self, weights: Array) -> Array:
        """basisᵀ · diag(weights) · basis."""

    @abstractmethod
    def basis_by_lab(self, weights: Array) -> Array:
        """The weighted sums of the basis over each laboratory's tests, as (rank, laboratories)."""

    @property
    def rank(self) -> int:
        return int(self.to_coefficients.shape[1])

    @property
    def df(self) -> int:
        return self.problem.failures - self.problem.absorbed - self.rank

    @cached_property
    def cost(self) -> float:
        terms = self.problem.loss.terms(self.residuals[None], np.ones((1, self.problem.n)))
        return float(terms.cost[0])

    @property
    def exact(self) -> bool:
        """Whether the residuals are only rounding errors."""
        return self.cost <= self.problem.cost_tolerance

    @property
    def dispersion(self) -> float:
        """The rise of the cost at one standard error from the optimum."""
        is_mixed = isinstance(self.problem.loss, Correlated)
        return self.variance if is_mixed else self.cost / max(self.df, 1)

    def winsorised(self, errors: Array) -> Array:
        """For a robust fit, Huber's pseudo-observations, for which least squares gives that fit."""
        if not isinstance(self.problem.loss, Huber):
            return errors
        return errors + (self.score / self.info_weight - self.residuals) / self.problem.sqrt_weights


@dataclass(frozen=True, eq=False)
class Linearisation(BaseLinearisation):
    """With an explicit basis, from the singular value decomposition of the Jacobian."""

    jacobian: Array  # (coefficients, tests), weighted
    basis: Array  # (tests, rank)
    score_matrix: Array  # (tests, rank): each test's contribution to the score
    inverse: Array  # (rank, rank): the identity, unless the scatter is estimated alongside
    condition: float
    on_bound: Mask
    no_effect: Mask  # no prediction depends on them
    aliased: Mask  # only a combination of them is determined

    @classmethod
    def at(cls, problem: Problem, theta: Array) -> Self:
        residuals, jacobian = problem.linearise(theta)
        score, info_weight, variance_for = problem.loss.information(residuals)
        weighted = whitened(problem.loss, jacobian, info_weight)
        sizes = np.linalg.norm(weighted, axis=1)
        on_bound = ((theta <= problem.lower) | (theta >= problem.upper)) & (sizes > 0)
        free = ~on_bound & (sizes > 0)
        scaled = weighted[free].T / sizes[free]
        left, values, right = np.linalg.svd(scaled, full_matrices=problem.n < free.sum())
        rank = int(np.sum(values > (1e-6 if problem.numeric else 1e-11)))
        to_coefficients, aliased = np.zeros((len(theta), rank)), np.zeros(len(theta), bool)
        to_coefficients[free] = right[:rank].T / values[:rank] / sizes[free, None]
        aliased[free] = np.linalg.norm(right[rank:], axis=0) > 1e-4
        slopes = jacobian.T @ to_coefficients
        score_matrix = slopes * score[:, None]
        inverse: Array = np.eye(rank)
        df = problem.failures - problem.absorbed - rank
        variance = variance_for(max(df, 1))
        if isinstance(problem.loss, Censored):
            # Censoring correlates the estimates with the scatter: use their joint information.
            cross = slopes.T @ (info_weight * residuals)
            of_scatter = info_weight @ residuals**2 + problem.failures * variance
            score_matrix -= np.outer(
                score * residuals - ~problem.censored * variance, cross / of_scatter
            )
            inverse += np.outer(cross, cross) / (of_scatter - cross @ cross)
        return cls(
            problem=problem,
            theta=theta,
            residuals=residuals,
            score=score,
            info_weight=info_weight,
            jacobian=jacobian,
            basis=left[:, :rank],
            to_coefficients=to_coefficients,
            score_matrix=score_matrix,
            inverse=inverse,
            variance=float(variance) if df > 0 else np.nan,
            condition=float(values[0] / values[rank - 1]) if rank else 1.0,
            on_bound=on_bound,
            no_effect=~on_bound & ~free,
            aliased=aliased,
        )

    def basis_products(self, weights: Array) -> Array:
        return (self.basis.T * weights) @ self.basis

    def basis_by_lab(self, weights: Array) -> Array:
        return self.problem.errors.by_lab(self.basis.T * weights)

    @property
    def determined(self) -> Mask:
        """The coefficients that have a standard error."""
        return ~(self.on_bound | self.no_effect | self.aliased) & (self.df > 0)

    @cached_property
    def unit_covariance(self) -> Array:
        """The covariance ÷ s²."""
        return self.to_coefficients @ self.inverse @ self.to_coefficients.T

    @cached_property
    def covariance(self) -> Array:
        """The maximum-likelihood variance of a censored fit is corrected by failures ÷ df."""
        is_mle = isinstance(self.problem.loss, Censored) and self.df > 0
        correction = self.problem.failures / self.df if is_mle else 1
        return correction * self.variance * self.unit_covariance

    @property
    def errors(self) -> Array:
        """The residuals without their weights."""
        return self.residuals / self.problem.sqrt_weights

    @cached_property
    def design(self) -> Array:
        """The weighted Jacobian in the coordinates of the basis, (rank, n)."""
        return self.to_coefficients.T @ self.jacobian

    def linearised(self) -> tuple[Array, Array]:
        """The unweighted errors and design (r, n); a constant if no coefficient has an effect."""
        columns = self.design / self.problem.sqrt_weights
        return self.errors, columns if self.rank else np.ones((1, self.problem.n))

    def lab_effects(self, components: VarianceComponents) -> Array:
        """The predicted random effects, in standard deviations within laboratories."""
        return components.likelihood_terms(self.problem.errors, self.errors).effects

    def whitened(self, columns: Array) -> Array:
        """Weighted columns (…, n), in the terms of `basis`."""
        return whitened(self.problem.loss, columns, self.info_weight)

    @cached_property
    def leverage(self) -> Array:
        return np.asarray(np.sum(self.basis**2, axis=1))

    @cached_property
    def decrement(self) -> float:
        """The fall in cost that a Gauss–Newton step predicts: zero at a stationary point."""
        return float(np.sum(self.score_matrix.sum(axis=0) ** 2))

    @property
    def is_stationary(self) -> bool:
        return self.decrement <= 1e-7 * self.cost + self.problem.cost_tolerance

    @property
    def step(self) -> Array:
        """The Gauss–Newton step, more precise than from the solver's normal equations."""
        return np.asarray(self.to_coefficients @ self.inverse @ self.score_matrix.sum(axis=0))
