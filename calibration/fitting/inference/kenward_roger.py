"""The Kenward–Roger correction for estimated variance components.

For an estimate of variance v(ψ), where the variance parameters ψ have the covariance W:

    v_adjusted = v + 2 Σ_ab W_ab (Q_ab − P_a P_b),    df = 2 v² / (∇vᵀ W ∇v)

P and Q are the first and second products of `_derivatives`. The covariance matrix of the tests is
never formed, so the cost is linear in their number.

Kenward and Roger (1997), Small sample inference for fixed effects from restricted maximum
likelihood, Biometrics 53.†
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.pivots import StudentT
from strutcal.calibration.fitting.solving.linearisation import BaseLinearisation

_MIN_DF = 0.2  # below it, the coefficients absorb all differences between laboratories


@dataclass(frozen=True, eq=False)
class KenwardRoger:
    fit: BaseLinearisation

    def pivot(self, direction: Array) -> StudentT:
        """The t distribution of the contrast `direction`, in the coordinates of the fit's basis."""
        unit = direction / np.linalg.norm(direction)
        sensitivities, covariance, inflation = self._terms
        gradient = sensitivities @ unit @ unit
        df = min(float(2 / (gradient @ covariance @ gradient)), self.fit.df)
        if not df > _MIN_DF:
            return StudentT(np.nan)
        df = max(df, self._between_labs_df)
        return StudentT(df, float(np.sqrt(1 + 2 * unit @ inflation @ unit)))

    def split_between_within(self, directions: Array) -> Array:
        """Rotate orthonormal contrasts into those within and those between laboratories."""
        if not self.fit.problem.mixed or len(directions) < 2:
            return directions
        between = directions @ self._terms[0][1] @ directions.T
        return np.asarray(np.linalg.eigh(between)[1].T @ directions)

    @cached_property
    def _between_labs_df(self) -> float:
        """The number of laboratories less the coefficients estimated only between them.

        This is a lower limit on the degrees of freedom. Satterthwaite's formula gives fewer when
        the estimate of ρ is near zero, although it can then only be an underestimate.
        """
        fit, errors = self.fit, self.fit.problem.likelihood
        if errors.labs is None:
            return float(min(1, fit.df))
        sizes = np.sqrt(errors.by_lab(fit.info_weight)) + 1e-150
        means = fit.basis_by_lab(np.sqrt(fit.info_weight)) / sizes
        between = np.sum(np.linalg.eigvalsh(means @ means.T) > 0.99)
        return float(np.clip(errors.lab_count - between, 1, fit.df))

    @cached_property
    def _terms(self) -> tuple[Array, Array, Array]:
        """For ψ = (ln σ², τ², γ): the relative derivatives of the estimates' covariance, the
        covariance of ψ, and the adjustment to the estimates' covariance.
        """
        sensitivities, products, traces = self._derivatives()
        absorbed = sensitivities[:, None] @ sensitivities[None, :]
        information = (traces + np.einsum("abii->ab", absorbed - 2 * products)) / 2
        scale = np.outer(*[np.diag(traces) ** -0.5] * 2)
        values, vectors = np.linalg.eigh(information * scale)
        covariance = (vectors / np.maximum(values, 1e-9)) @ vectors.T * scale
        return sensitivities, covariance, np.einsum("ab,abij->ij", covariance, products - absorbed)

    def _derivatives(self) -> tuple[Array, Array, Array]:
        """QᵀDQ, QᵀDD′Q and tr(DD′), for the basis Q and each unknown's D = V^−½ ∂V V^−½."""
        fit, problem = self.fit, self.fit.problem
        errors, failed = problem.likelihood, problem.errors.failed
        diagonals = np.ones((1, problem.n))  # the diagonals of those D that are diagonal
        if errors.scatter_input is not None:
            diagonals = np.vstack([diagonals, 2 * errors.log_input])
        products = np.array([[fit.basis_products(a * b) for b in diagonals] for a in diagonals])
        if errors.labs is None or not problem.components:
            return products[0], products, (diagonals * failed) @ diagonals.T
        root, sizes = np.sqrt(fit.info_weight), errors.by_lab(fit.info_weight)
        shrinkage = 1 / (1 + sizes * problem.components.variance_ratio)
        sums = np.array([fit.basis_by_lab(root * diagonal) for diagonal in diagonals])
        shrunk = sums[0] * shrinkage
        with_labs = sums @ shrunk.T
        labs_with = np.insert(with_labs.mT, 1, (shrunk * sizes) @ shrunk.T, axis=0)
        products = np.insert(np.insert(products, 1, with_labs, axis=1), 1, labs_with, axis=0)
        # A laboratory's mean counts as one test, even where none of its tests ran to failure.
        all_censored = errors.by_lab(failed) == 0
        counted = failed + (all_censored / errors.lab_sizes)[errors.labs]
        shared = errors.by_lab(diagonals * fit.info_weight) @ shrinkage
        traces = np.insert((diagonals * counted) @ diagonals.T, 1, shared, axis=0)
        of_labs = np.insert(shared, 1, np.sum((sizes * shrinkage) ** 2))
        return products[0], products, np.insert(traces, 1, of_labs, axis=1)
