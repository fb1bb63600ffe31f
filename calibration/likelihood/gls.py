"""Generalised least squares (GLS) for the random-intercept model, and its restricted likelihood.

    β̂ = (XᵀV⁻¹X)⁻¹ XᵀV⁻¹y,    Q = (y − Xβ̂)ᵀV⁻¹(y − Xβ̂)
    ℓ = −½ (ln|V| + ln|XᵀV⁻¹X| + (n − p) ln Q)

V⁻¹ has a closed form in the laboratories' means, so one pass over the tests serves every ρ, and
time and memory are linear in their number.

Harville (1977), Maximum likelihood approaches to variance component estimation, JASA 72.†
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.likelihood.error_model import ErrorModel

Sparse = Any  # columns (p, n) as one of SciPy's sparse arrays, which are imported only where made

_RANK_TOLERANCE = 1e-13  # the least eigenvalue of the columns' correlation matrix that counts
_TINY = 1e-300


class GlsFit(NamedTuple):
    """Generalised least squares for given ρ and γ, with V the covariance of the errors ÷ s²."""

    estimate: Array  # (…, p)
    inverse: Array  # (XᵀV⁻¹X)⁻¹
    squares: Array  # Q, of the residuals
    log_likelihood: Array  # −½ (ln|V| + ln|XᵀV⁻¹X| + (n − p) ln Q)


@dataclass(frozen=True, eq=False)
class LabSums:
    """Products of the columns and, last, the values: within laboratories, and of their means."""

    within: Array  # (…, p + 1, p + 1)
    means: Array  # (…, p + 1, laboratories)
    sizes: Array  # (…, laboratories)
    lab_counts: Array
    n: Array
    log_sqrt_weights: Array  # their sum

    @classmethod
    def of(
        cls,
        errors: ErrorModel,
        values: Array,
        columns: Array,
        power: Array | float = 0.0,
        counts: Array | None = None,
        info_weight: Array | None = None,
    ) -> Self:
        """For values (…, n) and columns (…, p, n), ignoring censoring.

        The columns are linearly independent, or else zero. A test counts `counts` times, as do all
        of its laboratory, and carries the fraction `info_weight` of a failure's information.
        """
        sqrt_weights = errors.sqrt_weights(power)
        batch = np.broadcast_shapes(values.shape[:-1], columns.shape[:-2], sqrt_weights.shape[:-1])
        table = np.empty((*batch, columns.shape[-2] + 1, errors.n))
        table[..., :-1, :], table[..., -1, :] = columns, values
        table *= sqrt_weights[..., None, :]
        counts = np.ones(errors.n) if counts is None else counts
        sizes, weighted, weights = errors.lab_sizes, table, counts
        if info_weight is not None:
            sizes, weights = errors.by_lab(info_weight) + _TINY, counts * info_weight
            weighted = table * info_weight[..., None, :]
        means = errors.by_lab(weighted) / sizes[..., None, :]
        if errors.labs is not None:
            table = table - means.take(errors.labs, axis=-1)
        return cls(
            within=(table * weights[..., None, :]) @ table.mT,
            means=means,
            sizes=sizes,
            lab_counts=errors.lab_counts(counts),
            n=counts.sum(axis=-1),
            log_sqrt_weights=np.vecdot(counts, np.log(sqrt_weights)),
        )

    def products(self, ratio: Array) -> Array:
        """[X y]ᵀ V⁻¹ [X y], for V = I + τ² 11ᵀ in each laboratory and τ² = `ratio`."""
        weights = self.lab_counts * self.sizes / (1 + self.sizes * ratio[..., None])
        return np.asarray(self.within + (self.means * weights[..., None, :]) @ self.means.mT)

    def at(self, icc: Array | float) -> GlsFit:
        """`icc` is broadcast against the batch."""
        within = 1 - np.asarray(icc, dtype=float)
        ratio = icc / within
        products = self.products(ratio) / within[..., None, None]
        inverse, log_determinant, rank = inverted(products[..., :-1, :-1])
        estimate = (inverse @ products[..., :-1, -1:])[..., 0]
        squares = products[..., -1, -1] - np.vecdot(estimate, products[..., -1, :-1])
        squares = np.maximum(squares, 1e-15 * products[..., -1, -1] + _TINY)
        of_labs = np.vecdot(self.lab_counts, np.log1p(self.sizes * ratio[..., None]))
        deviance = self.n * np.log(within) + of_labs - 2 * self.log_sqrt_weights + log_determinant
        deviance += (self.n - rank) * np.log(squares)
        return GlsFit(estimate, inverse, squares, -deviance / 2)


def sparse_products(errors: ErrorModel, columns: Sparse, info_weight: Array, ratio: float) -> Array:
    """XᵀV⁻¹X, as in `LabSums.products`, in a time that only the nonzero entries set."""
    weighted = columns * info_weight
    products = (weighted @ columns.T).toarray()
    if errors.labs is not None and ratio:
        sums = sparse_by_lab(errors, weighted)
        effect_variances = ratio / (1 + ratio * errors.by_lab(info_weight))
        products -= ((sums * effect_variances) @ sums.T).toarray()
    return np.asarray(products)


def sparse_by_lab(errors: ErrorModel, columns: Sparse) -> Sparse:
    """(p, n) summed to (p, laboratories)."""
    from scipy.sparse import csr_array

    assert errors.labs is not None
    return columns @ csr_array((np.ones(errors.n), errors.labs, np.arange(errors.n + 1)))


def inverted(products: Array) -> tuple[Array, Array, Array]:
    """The inverse, log determinant and rank of XᵀV⁻¹X, leaving out columns that are zero."""
    diagonal = products.diagonal(axis1=-2, axis2=-1)
    present = diagonal > 0
    padded = products + (~present + 1e-14 * diagonal)[..., None] * np.eye(diagonal.shape[-1])
    if diagonal.shape[-1] == 1:  # a mean alone, which needs no LAPACK call for each sample
        return 1 / padded, np.log(np.abs(padded[..., 0, 0])), present.sum(axis=-1)
    return np.asarray(np.linalg.inv(padded)), np.linalg.slogdet(padded)[1], present.sum(axis=-1)


def orthonormalising(columns: Array, weights: Array | float = 1.0) -> Array:
    """(…, p, p), which turns (…, p, n) into orthonormal columns, and zeros for redundant ones."""
    weighted = columns * np.atleast_1d(weights)[..., None, :]
    sizes = np.sqrt(np.vecdot(weighted, columns))
    scale = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
    correlations = (weighted @ columns.mT) * scale[..., None] * scale[..., None, :]
    values, vectors = np.linalg.eigh(correlations)
    scaling = (values > _RANK_TOLERANCE) / np.sqrt(np.maximum(values, _RANK_TOLERANCE))
    return np.asarray(scaling[..., None] * vectors.mT * scale[..., None, :])


def independent_columns(columns: Array) -> Array:
    """Orthonormal columns (rank, n) with the same span as these (p, n)."""
    transform = orthonormalising(columns)
    return np.asarray(transform[transform.any(axis=1)] @ columns)
