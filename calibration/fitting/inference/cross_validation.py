"""How well models predict tests that they were not fitted to, by the likelihood of those tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting.inference.uncertainty import regress
from strutcal.calibration.fitting.solving.linearisation import Linearisation
from strutcal.calibration.fitting.solving.losses import Censored, Squares
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.likelihood.marginal import likelihood_terms
from strutcal.calibration.likelihood.reml import estimate


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Each test is scored as a specimen from a new laboratory. A laboratory's tests together count
    for as much as they do in the mixed model, so that a large one does not choose the winner.
    """

    errors: dict[str, float]  # by model, on the error scale
    losses: dict[str, Array]  # each test's part of that, in the units of a squared error
    paired: Problem  # in which the losses are independent but for their sources

    @classmethod
    def of(cls, left_out: Mapping[str, Array], problem: Problem, icc: float) -> Self:
        """From each model's weighted errors on the tests of `problem`."""
        labs, counts = problem.errors.labs, np.ones(problem.n)
        if labs is not None:
            counts = 1 / (1 + icc * (problem.errors.lab_sizes[labs] - 1))
            counts /= counts.mean()
        related = replace(ErrorModel.independent(problem.n), labs=labs, weights=counts)
        paired = replace(problem, errors=related, loss=Squares(), mixed=False, components=None)
        if problem.failures in (0, problem.n):
            losses = {
                name: np.where(problem.censored, np.maximum(e, 0), e) ** 2
                for name, e in left_out.items()
            }
            return cls(
                {k: float(np.sqrt(np.mean(counts * v))) for k, v in losses.items()}, losses, paired
            )
        return cls(*_censored(left_out, problem, counts), paired)

    def p_value(self, name: str, best: str, extra: int) -> float | None:
        """A paired test of the losses, in which tests from one source count as related.

        Pairs miss the noise of the estimates themselves. So the gap's variance is kept at or above
        that between two equally good models, one with `extra` coefficients more than the other.
        """
        gap = regress(self.paired, self.losses[name] - self.losses[best])
        min_noise = np.sqrt(6 * max(extra, 1)) * self.errors[best] ** 2 + self.paired.cost_tolerance
        stderr = max(gap.stderrs[0], min_noise / self.paired.n)
        p_value = gap.pivot(0).p_value(gap.fit.theta[0] / stderr)
        return None if np.isnan(p_value) else float(p_value)


def _censored(
    left_out: Mapping[str, Array], problem: Problem, counts: Array
) -> tuple[dict[str, float], dict[str, Array]]:
    """Each model gets its likeliest scatter. The best one's is its error, and another's error is
    the root mean square that would fall as far short in likelihood if no test were censored.
    """
    censored, failures = problem.censored, counts @ ~problem.censored
    scatters, deviances = {}, {}
    for name, errors in left_out.items():
        scatter = Censored(censored).scatter(errors[None], counts[None]).item()
        own = likelihood_terms(ErrorModel(censored), errors / scatter, 0.0).deviance
        scatters[name], deviances[name] = scatter, own + 2 * np.log(scatter) * ~censored
    best = min(deviances, key=lambda name: counts @ deviances[name])
    gaps = {name: (own - deviances[best]) / failures for name, own in deviances.items()}
    return (
        {name: float(scatters[best] * np.exp(counts @ gap / 2)) for name, gap in gaps.items()},
        {name: scatters[best] ** 2 * problem.n * gap for name, gap in gaps.items()},
    )


def aicc(fit: Linearisation, unit: float) -> float | None:
    """The scatter counts as a parameter, as do its share and power. The likelihood is the full one,
    of the errors on their own scale, since restricted ones do not compare between formulas.
    """
    problem, errors = fit.problem, fit.problem.likelihood
    extra = problem.mixed + (errors.scatter_input is not None)
    count = fit.rank + int(fit.on_bound.sum()) + 1 + extra
    if problem.n <= count + 1 or fit.exact:
        return None
    if found := problem.components:
        residuals = fit.residuals / problem.sqrt_weights
        # With no columns to integrate out, the restricted likelihood is the full one.
        found = estimate(errors, residuals, np.zeros((0, problem.n)), start=found)
        deviance = found.likelihood_terms(errors, residuals).total(errors, np.ones(problem.n))
        variance, sqrt_weights = float(found.within) ** 2, errors.sqrt_weights(found.power)
    else:
        deviance = np.array(problem.failures)
        variance, sqrt_weights = fit.cost / problem.failures, problem.sqrt_weights
    deviance = deviance + problem.failures * np.log(2 * np.pi * variance * unit**2)
    deviance -= 2 * np.sum(np.log(sqrt_weights[~problem.censored]))
    return float(deviance + 2 * count * problem.n / (problem.n - count - 1))
