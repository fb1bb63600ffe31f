"""The model linearised at an estimate: the ground of its errors, intervals and diagnosis."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.fitting.solving.losses import Censored, Correlated, whitened
from strutcal.calibration.fitting.solving.problem import Problem


@dataclass(frozen=True, eq=False)
class BaseLinearisation(ABC):
    """The weighted Jacobian as an orthonormal basis (tests, rank) times the inverse of
    `to_coefficients`.

    The coordinates along the basis have unit curvature, and `to_coefficients` takes them to
    coefficients.
    """

    problem: Problem
    theta: Array
    residuals: Array  # weighted
    score: Array  # the residuals as the loss counts them
    information_weight: Array  # each test's share of a full test's information
    to_coefficients: Array  # (coefficients, rank)
    variance: float  # NaN where no test is left over to tell it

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
        """Whether the residuals are only rounding, so that no pattern in them means anything."""
        return self.cost <= self.problem.cost_tolerance

    @property
    def dispersion(self) -> float:
        """The rise of the cost at one standard error from the optimum."""
        is_mixed = isinstance(self.problem.loss, Correlated)
        return self.variance if is_mixed else self.cost / max(self.df, 1)


@dataclass(frozen=True, eq=False)
class Linearisation(BaseLinearisation):
    """A linearisation whose basis is at hand, from the Jacobian's singular values."""

    basis: Array
    score_matrix: Array  # (tests, rank): each test's pull on the estimate
    inverse: Array  # (rank, rank): the identity, unless the scatter is estimated alongside
    condition: float
    on_bound: Mask
    no_effect: Mask  # no prediction depends on them
    aliased: Mask  # only a combination of them is determined

    @classmethod
    def at(cls, problem: Problem, theta: Array) -> Self:
        residuals, jacobian = problem.linearise(theta)
        score, information_weight, variance = problem.loss.information(residuals, 1)
        weighted = whitened(problem.loss, jacobian, information_weight)
        sizes = np.linalg.norm(weighted, axis=1)
        on_bound = ((theta <= problem.lower) | (theta >= problem.upper)) & (sizes > 0)
        free = ~on_bound & (sizes > 0)
        left, values, right = np.linalg.svd(
            weighted[free].T / sizes[free], full_matrices=problem.n < free.sum()
        )
        rank = int(np.sum(values > (1e-6 if problem.numeric else 1e-11)))
        to_coefficients, aliased = np.zeros((len(theta), rank)), np.zeros(len(theta), bool)
        to_coefficients[free] = right[:rank].T / values[:rank] / sizes[free, None]
        aliased[free] = np.linalg.norm(right[rank:], axis=0) > 1e-4
        slopes = jacobian.T @ to_coefficients
        score_matrix = slopes * score[:, None]
        inverse: Array = np.eye(rank)
        if (df := problem.failures - problem.absorbed - rank) > 0:
            variance = problem.loss.information(residuals, df).variance
        if isinstance(problem.loss, Censored):
            # Censoring ties the estimate to the scatter, whose own error must be carried along.
            cross_information = slopes.T @ (information_weight * residuals)
            scatter_information = information_weight @ residuals**2 + problem.failures * variance
            score_matrix -= np.outer(
                score * residuals - ~problem.censored * variance,
                cross_information / scatter_information,
            )
            inverse += np.outer(cross_information, cross_information) / (
                scatter_information - cross_information @ cross_information
            )
        return cls(
            problem=problem,
            theta=theta,
            residuals=residuals,
            score=score,
            information_weight=information_weight,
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
        """The cost rises by δ² ÷ its diagonal as one coefficient is pushed by δ."""
        return self.to_coefficients @ self.inverse @ self.to_coefficients.T

    @cached_property
    def covariance(self) -> Array:
        """Of the coefficients, under the loss. The likeliest scatter of censored tests is too
        small, as a root mean square is, and gets the same correction.
        """
        is_mle = isinstance(self.problem.loss, Censored) and self.df > 0
        correction = self.problem.failures / self.df if is_mle else 1
        return correction * self.variance * self.unit_covariance

    def linearised(self) -> tuple[Array, Array]:
        """The errors without their weights, and independent columns (r, n) for their mean: the
        coefficients' effects, or else a constant.
        """
        errors, slopes = self.problem.linearise_unweighted(self.theta)
        return errors, self.to_coefficients.T @ slopes if self.rank else np.ones(
            (1, self.problem.n)
        )

    def whitened(self, columns: Array) -> Array:
        """Weighted columns (…, n), in the terms of `basis`."""
        return whitened(self.problem.loss, columns, self.information_weight)

    @cached_property
    def leverage(self) -> Array:
        return np.asarray(np.sum(self.basis**2, axis=1))

    @cached_property
    def decrement(self) -> float:
        """What a Gauss–Newton step would take off the cost: zero at a stationary point."""
        return float(np.sum(self.score_matrix.sum(axis=0) ** 2))

    @property
    def step(self) -> Array:
        """That step. It keeps the digits that the solver's normal equations lose."""
        return np.asarray(self.to_coefficients @ self.inverse @ self.score_matrix.sum(axis=0))
