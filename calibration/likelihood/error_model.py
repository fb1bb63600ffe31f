"""The random-intercept error model, with a power variance function and right censoring.

The error of test i from laboratory g is, for independent standard normal u and ε,

    eᵢ = σᵢ (√ρ u_g + √(1 − ρ) εᵢ),    σᵢ = s (xᵢ ÷ reference)^γ ÷ √wᵢ

s is the scatter, ρ the intraclass correlation (`icc`), γ the `power` of the scatter law, and τ² = ρ
÷ (1 − ρ) the `variance_ratio`. For a censored test, only a lower bound on eᵢ is known.

Pinheiro and Bates (2000), Mixed-Effects Models in S and S-PLUS, chapters 2 and 5.†
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask

_BATCH_ENTRIES = 2**18  # refits × tests held in memory at once


@dataclass(frozen=True, eq=False)
class ErrorModel:
    censored: Mask
    labs: Indices | None = None  # each test's laboratory, numbered from 0 without a gap
    lab_names: tuple[str, ...] = ()
    weights: Array | None = None  # w, as 1/σ²
    scatter_input: Array | None = None  # x, which is positive

    @classmethod
    def independent(cls, n: int) -> Self:
        """The model of n independent, uncensored tests of equal variance."""
        return cls(np.zeros(n, bool))

    @property
    def n(self) -> int:
        return len(self.censored)

    @cached_property
    def failures(self) -> int:
        return self.n - int(self.censored.sum())

    @cached_property
    def failed(self) -> Array:
        """1 for a failure and 0 for a censored test."""
        return np.where(self.censored, 0.0, 1.0)

    @cached_property
    def lab_sizes(self) -> Array:
        return np.zeros(0) if self.labs is None else np.bincount(self.labs).astype(float)

    @property
    def lab_count(self) -> int:
        return len(self.lab_sizes)

    @property
    def structured(self) -> bool:
        """Whether ρ or γ has to be estimated."""
        return self.labs is not None or self.scatter_input is not None

    @property
    def is_iid(self) -> bool:
        return not self.structured and self.weights is None and self.failures == self.n

    @cached_property
    def reference(self) -> float:
        """The geometric mean of x, at which the scatter is s."""
        x = self.scatter_input
        return 1.0 if x is None else float(np.exp(np.mean(np.log(x))))

    @cached_property
    def log_input(self) -> Array:
        """ln(x ÷ reference); zero without a scatter law."""
        x = self.scatter_input
        return np.zeros(self.n) if x is None else np.log(x / self.reference)

    def sqrt_weights(self, power: Array | float = 0.0) -> Array:
        """s ÷ σᵢ, with shape (…, n) for powers of shape (…) under a scatter law."""
        sqrt_weights = np.ones(self.n) if self.weights is None else np.sqrt(self.weights)
        if self.scatter_input is None:
            return sqrt_weights
        return np.asarray(sqrt_weights * np.exp(-np.asarray(power)[..., None] * self.log_input))

    @cached_property
    def mean_weight(self) -> float:
        return 1.0 if self.weights is None else float(self.weights.mean())

    def known_part(self, errors: Array) -> Array:
        """A censored test is known to be in error only as far as it exceeded its prediction."""
        return np.where(self.censored, np.maximum(errors, 0), errors)

    def by_lab(self, values: Array) -> Array:
        """(…, n) summed to (…, laboratories)."""
        if self.labs is None:
            return values[..., :0]
        order, starts = self._runs
        together = values if order is None else values.take(order, axis=-1)
        return np.add.reduceat(together, starts, axis=-1)

    def products_by_lab(self, columns: Array) -> Array:
        """(r, n) to each laboratory's matrix of cross products, (laboratories, r, r)."""
        products = [self.by_lab(columns * column) for column in columns]
        return np.array(products).reshape(len(columns), len(columns), self.lab_count).T

    def lab_counts(self, counts: Array) -> Array:
        """How often each laboratory counts. All tests of a laboratory have the same count."""
        return counts[..., :0] if self.labs is None else counts.take(self._first_tests, axis=-1)

    def take(self, rows: Indices | Mask) -> Self:
        labs, names = self.labs, self.lab_names
        if labs is not None:
            kept, labs = np.unique(labs[rows], return_inverse=True)
            names = tuple(names[at] for at in kept) if names else ()
        return replace(
            self,
            censored=self.censored[rows],
            labs=labs,
            lab_names=names,
            weights=None if self.weights is None else self.weights[rows],
            scatter_input=None if self.scatter_input is None else self.scatter_input[rows],
        )

    @cached_property
    def censored_part(self) -> Self:
        """The censored tests alone."""
        return self.take(self.censored)

    def resamples(self, replicates: int, seed: int) -> Iterator[Array]:
        """Batches of bootstrap resamples, of whole laboratories if there are any, as the number
        of times that each test counts: (replicates, n). So all refits share one set of inputs.
        """
        generator, units = np.random.default_rng(seed), self.lab_count or self.n
        for batch in self.batches(replicates):
            drawn = generator.integers(units, size=(len(batch), units))
            drawn += units * np.arange(len(batch))[:, None]
            counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
            yield counts.astype(float)[:, slice(None) if self.labs is None else self.labs]

    def batches(self, refits: int) -> Iterator[Indices]:
        """The numbers up to `refits`, as many at a time as memory allows."""
        size = max(_BATCH_ENTRIES // self.n, 1)
        return (np.arange(at, min(at + size, refits)) for at in range(0, refits, size))

    @cached_property
    def _runs(self) -> tuple[Indices | None, Indices]:
        """The order that puts each laboratory's tests together, and where each one starts."""
        assert self.labs is not None
        starts = (np.cumsum(self.lab_sizes) - self.lab_sizes).astype(np.intp)
        together = np.all(self.labs[1:] >= self.labs[:-1])
        return None if together else np.argsort(self.labs, kind="stable"), starts

    @cached_property
    def _first_tests(self) -> Indices:
        order, starts = self._runs
        return starts if order is None else order[starts]
