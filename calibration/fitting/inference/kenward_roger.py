"""What it costs that the share between laboratories and the scatter's power are only estimated.

Following Kenward and Roger (1997), an estimate's variance is widened, and gets the degrees of
freedom that its own doubt leaves. The tests' covariance matrix is never formed: weighted sums of
the fit's orthonormal basis serve, at a cost that is linear in the number of tests.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.t_distributions import Student
from strutcal.calibration.fitting.solving.linearisation import Linearisation

_LEAST_FREEDOM = 0.2  # below it, the formula has left no difference between laboratories to see


@dataclass(frozen=True, eq=False)
class KenwardRoger:
    tangent: Linearisation

    def pivot(self, direction: Array) -> Student:
        """Of the estimate along a direction in the coordinates of the tangent's basis."""
        unit = direction / np.linalg.norm(direction)
        sensitivities, doubt, widening = self._terms
        slopes = sensitivities @ unit @ unit
        freedom = min(float(2 / (slopes @ doubt @ slopes)), self.tangent.freedom)
        if not freedom > _LEAST_FREEDOM:
            return Student(np.nan)
        freedom = max(freedom, self._spare_labs)
        return Student(freedom, float(np.sqrt(1 + 2 * unit @ widening @ unit)))

    def by_freedom(self, directions: Array) -> Array:
        """Orthonormal rows, turned so that those within laboratories part from those between."""
        if not self.tangent.problem.mixed:
            return directions
        between = directions @ self._terms[0][1] @ directions.T
        return np.asarray(np.linalg.eigh(between)[1].T @ directions)

    @cached_property
    def _spare_labs(self) -> float:
        """The laboratories less the coefficients that rest on them alone. No estimate is given
        fewer degrees of freedom: Satterthwaite's rule would give fewer just where the share
        between laboratories comes out near zero, and can then only be too large.
        """
        tangent, errors = self.tangent, self.tangent.problem.likelihood
        if errors.labs is None:
            return float(min(1, tangent.freedom))
        sizes = np.sqrt(errors.by_lab(tangent.stiffness)) + 1e-150
        means = tangent.basis_by_lab(np.sqrt(tangent.stiffness)) / sizes
        between = np.sum(np.linalg.eigvalsh(means @ means.T) > 0.99)
        return float(np.clip(errors.lab_count - between, 1, tangent.freedom))

    @cached_property
    def _terms(self) -> tuple[Array, Array, Array]:
        """For the unknowns (ln σ², τ², γ): the relative change of the estimates' covariance with
        each, their own covariance, and what that adds to the estimates'.
        """
        sensitivities, products, traces = self._changes()
        absorbed = sensitivities[:, None] @ sensitivities[None, :]
        information = (traces + np.einsum("abii->ab", absorbed - 2 * products)) / 2
        scale = np.outer(*[np.diag(traces) ** -0.5] * 2)
        values, vectors = np.linalg.eigh(information * scale)
        doubt = (vectors / np.maximum(values, 1e-9)) @ vectors.T * scale
        return sensitivities, doubt, np.einsum("ab,abij->ij", doubt, products - absorbed)

    def _changes(self) -> tuple[Array, Array, Array]:
        """QᵀDQ, QᵀDD′Q and tr(DD′), for the basis Q and each unknown's D = V^−½ ∂V V^−½."""
        tangent, problem = self.tangent, self.tangent.problem
        errors, failed = problem.likelihood, problem.errors.failed
        own = np.ones((1, problem.n))  # the diagonals of those D that are diagonal
        if errors.scatter_input is not None:
            own = np.vstack([own, 2 * errors.log_input])
        products = np.array([[tangent.basis_products(a * b) for b in own] for a in own])
        if errors.labs is None or not problem.components:
            return products[0], products, (own * failed) @ own.T
        root, sizes = np.sqrt(tangent.stiffness), errors.by_lab(tangent.stiffness)
        shrinking = 1 / (1 + sizes * problem.components.ratio)
        sums = np.array([tangent.basis_by_lab(root * diagonal) for diagonal in own])
        shrunk = sums[0] * shrinking
        with_labs = sums @ shrunk.T
        labs_with = np.insert(with_labs.mT, 1, (shrunk * sizes) @ shrunk.T, axis=0)
        products = np.insert(np.insert(products, 1, with_labs, axis=1), 1, labs_with, axis=0)
        # A laboratory's mean counts as one test, even where none of its tests ran to failure.
        unfailed = errors.by_lab(failed) == 0
        counted = failed + (unfailed / errors.lab_sizes)[errors.labs]
        shared = errors.by_lab(own * tangent.stiffness) @ shrinking
        traces = np.insert((own * counted) @ own.T, 1, shared, axis=0)
        of_labs = np.insert(shared, 1, np.sum((sizes * shrinking) ** 2))
        return products[0], products, np.insert(traces, 1, of_labs, axis=1)
