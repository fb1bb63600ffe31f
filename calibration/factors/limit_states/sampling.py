"""Importance sampling about all the design points, as a check of FORM's β.

    P_f = E_h[1(g(u) < 0) φ(u) / h(u)]

h is a mixture of unit normal densities at the design points (Melchers 1989, Struct. Saf. 6 †).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.limit_states.design_point import Margin, Point

_BATCH_SIZE = 200_000
_MIN_DISTANCE = 0.5  # in standard deviations; design points that are nearer count as one


@dataclass(frozen=True, eq=False)
class ImportanceDensity:
    """The first axis of `points` and `weights` runs over the design points, the nearest first."""

    beta: Array
    points: Array
    weights: Array  # the probability beyond each ÷ that of the nearest; 0 for a repeat

    @classmethod
    def of(cls, candidates: Sequence[Point], beta: Array, alpha: Array) -> Self:
        points, weights = [-alpha * beta], [np.ones_like(beta)]
        for other_beta, other_alpha in candidates if len(candidates) > 1 else ():
            point = -other_alpha * other_beta
            new = np.all(
                [np.linalg.norm(point - seen, axis=0) > _MIN_DISTANCE for seen in points], axis=0
            )
            weight = np.exp(log_ndtr(-np.abs(other_beta)) - log_ndtr(-np.abs(beta)))
            if new.any():
                points.append(np.where(new, point, points[0]))
                weights.append(np.where(new, weight, 0.0))
        return cls(beta, np.array(points), np.array(weights))

    def joint_beta(self) -> Array:
        """As if the regions beyond the design points did not overlap."""
        log_p = log_ndtr(-np.abs(self.beta)) + np.log(self.weights.sum(axis=0))
        return np.asarray(np.sign(self.beta) * -ndtri_exp(np.minimum(log_p, np.log(0.5))))

    def sampled_beta(self, margin: Margin, samples: int, seed: int) -> tuple[Array, Array]:
        """β and its standard error, from the probability of the side away from the origin."""
        random, beta = np.random.default_rng(seed), self.beta
        chooser = random.spawn(1)[0]
        side = np.where(beta < 0, -1.0, 1.0)
        total, squares = np.zeros(beta.shape), np.zeros(beta.shape)
        batch = max(_BATCH_SIZE // max(beta.size, 1), 1)
        for done in range(0, samples, batch):
            # All situations take the same draws, so that each result is independent of the rest.
            z = random.standard_normal((min(batch, samples - done), self.points.shape[1])).T
            z = z.reshape(z.shape + (1,) * beta.ndim)
            u, weight = self._shifted(z, chooser.random(z.shape[1:]))
            weight = np.where(side * margin.at(u)[0].sum(axis=0) < 0, weight, 0.0)
            total += weight.sum(axis=0)
            squares += (weight**2).sum(axis=0)
        mean = total / samples
        log_p = np.log(mean) - beta**2 / 2
        distance = -ndtri_exp(log_p)
        relative_error = np.sqrt((squares / samples / mean**2 - 1) / (samples - 1))
        p_over_density = np.sqrt(2 * np.pi) * np.exp(log_p + distance**2 / 2)
        return side * distance, relative_error * p_over_density

    def _shifted(self, z: Array, choice: Array) -> tuple[Array, Array]:
        """The draws, each about a design point; and the ratio of densities ÷ exp(−β²/2)."""
        proportions, points = self.weights / self.weights.sum(axis=0), self.points[:, :, np.newaxis]
        centre = points[0]
        for point, passed in zip(points[1:], proportions.cumsum(axis=0), strict=False):
            centre = np.where(choice > passed, point, centre)
        u = centre + z
        with np.errstate(over="ignore"):
            density = sum(
                proportion * np.exp((point * (u - point / 2)).sum(axis=0) - self.beta**2 / 2)
                for proportion, point in zip(proportions, points, strict=True)
            )
        return u, 1 / np.asarray(density)
