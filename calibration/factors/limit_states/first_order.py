"""The first-order reliability method (FORM) for a resistance against a sum of loads.

    β = min ‖u‖ subject to R(u) − Σ S_i(u) = 0,    P_f ≈ Φ(−β)

Reference: Hasofer and Lind (1974), J. Eng. Mech. Div. 100 †; Rackwitz and Fiessler (1978) †.

Importance sampling checks β. Its density is a mixture of unit normal densities at the design
points (Melchers 1989, Struct. Saf. 6 †).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr, ndtri_exp

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors import notices
from strutcal.calibration.factors.limit_states.design_point import (
    Margin,
    Point,
    design_points,
    nearest,
)
from strutcal.calibration.factors.limit_states.variables import Variable
from strutcal.data.errors import InputError, listed
from strutcal.data.notices import Notice
from strutcal.data.result import Noticed, Parts
from strutcal.data.rounding import figure

_MAX_SHOWN = 20
_MAX_OVERSTATEMENT = 0.05  # in β, from ignoring other design points
_SAMPLING_GAP = 0.1  # in β; a larger gap, beyond the sampling error, is a warning
_BATCH_SIZE = 200_000
_MIN_DISTANCE = 0.5  # in standard deviations; design points that are nearer count as one


@dataclass(frozen=True, eq=False)
class Reliability(Noticed):
    """The result of a first-order reliability analysis, for one or many design situations.

    Attributes
    ----------
    beta : numpy.ndarray
        The reliability index β of each situation.
    failure_probability : numpy.ndarray
        Φ(−β).
    alpha : numpy.ndarray
        The sensitivity factors: positive for the resistance, and negative for a load. The first
        axis runs over the resistance and then the loads.
    design_point : numpy.ndarray
        The most probable values of the variables at failure, in the same order.
    beta_sampled : numpy.ndarray or None
        β by importance sampling, if samples were asked for.
    beta_sampled_stderr : numpy.ndarray or None
        Its standard error.
    notices : tuple of Notice
        Warnings of a strongly curved limit state, or of several design points.
    """

    beta: Array
    failure_probability: Array
    alpha: Array
    design_point: Array
    beta_sampled: Array | None = None
    beta_sampled_stderr: Array | None = None
    notices: tuple[Notice, ...] = ()

    def parts(self) -> Parts:
        columns = {"beta": self.beta, "failure probability": self.failure_probability}
        if self.beta_sampled is not None:
            columns["beta by sampling"] = self.beta_sampled
        for i, alpha in enumerate(self.alpha):
            columns[f"alpha_S{i}" if i else "alpha_R"] = alpha
        table = pd.DataFrame(
            {name: map(figure, np.ravel(v)[:_MAX_SHOWN]) for name, v in columns.items()}
        )
        hidden = self.beta.size - _MAX_SHOWN
        return {"table": [table, f"And {hidden:,} more situations." if hidden > 0 else None]}


def reliability(
    resistance: Variable, *loads: Variable, samples: int = 0, seed: int = 0
) -> Reliability:
    """Find the reliability index β by the first-order reliability method (FORM).

    Failure is the resistance falling below the sum of the loads. All variables are independent.
    Their means and standard deviations broadcast, and each element is one design situation.

    Parameters
    ----------
    resistance : Variable
        The resistance.
    *loads : Variable
        One or more load effects, in the resistance's unit.
    samples : int, optional
        The number of importance samples with which to check β: 100 or more, or 0 for no check.
    seed : int, optional
        The seed of those samples.

    Returns
    -------
    Reliability
        β, the failure probability, the sensitivity factors and the design point.

    Raises
    ------
    InputError
        If there is no load, the arrays do not broadcast, or no design point is found.

    Notes
    -----
    β is the distance from the origin to the limit state in standard normal space (Hasofer and
    Lind 1974 †). It is exact if all the variables are normal.

    Examples
    --------
    For normal variables, β = (100 − 60) / √(8² + 6²):

    >>> from strutcal import Variable, reliability
    >>> result = reliability(Variable("normal", 100, 8), Variable("normal", 60, 6))
    >>> round(float(result.beta), 3)
    4.0
    """
    if not loads or not all(isinstance(v, Variable) for v in (resistance, *loads)):
        raise InputError('Give a resistance and its loads, each like Variable("normal", 80, 6).')
    if samples and samples < 100:
        raise InputError(
            f"{samples} samples are too few for a check. Ask for 100 or more, or for 0."
        )
    try:
        margin = Margin(resistance, loads)
    except ValueError as error:
        raise InputError("The variables' arrays must have one length, or one value.") from error
    points = design_points(margin)
    beta, alpha = nearest(points)
    if np.isnan(beta).any():
        where = f" in situation {listed(np.flatnonzero(np.isnan(beta)))}" if beta.ndim else ""
        raise InputError(
            f"The search for the design point did not converge{where}, so there is no β. "
            "Check that some variable has scatter, and that both failure and survival can happen."
        )
    point = margin.at(-alpha * beta)[0]
    point[1:] *= -1
    remarks, density = [], ImportanceDensity.of(points, beta, alpha)
    overstatement = np.abs(density.joint_beta() - beta).max() if len(points) > 1 else 0.0
    if overstatement > _MAX_OVERSTATEMENT:
        remarks.append(notices.SEVERAL_DESIGN_POINTS(gap=overstatement))
    sampled = stderr = None
    if samples:
        sampled, stderr = density.sampled_beta(margin, samples, seed)
        gap = np.abs(sampled - beta)
        if not (remarks or (gap <= _SAMPLING_GAP + 2 * stderr).all()):
            remarks.append(notices.CURVED_LIMIT_STATE(gap=gap.max()))
    return Reliability(beta, ndtr(-beta), alpha, point, sampled, stderr, tuple(remarks))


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
            # All situations take the same draws, so no result depends on the other situations.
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
