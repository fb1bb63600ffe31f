"""Scores for model selection: the cross-validated error, and the corrected Akaike criterion.

    error² = Σ cᵢ e₍ᵢ₎² / Σ cᵢ,    cᵢ = 1 / (1 + ρ (mᵢ − 1))
    AICc = −2ℓ + 2kn / (n − k − 1)

e₍ᵢ₎ is the error of test i with its fold left out, and mᵢ the size of its laboratory.

Stone (1974), Cross-validatory choice and assessment of statistical predictions, JRSS B 36.†
Hurvich and Tsai (1989), Regression and time series model selection in small samples, Biometrika
76.†
"""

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
    """Each test is scored as a specimen from a new laboratory. A laboratory's tests are weighted as
    in the mixed model, so that a large laboratory does not decide the ranking.
    """

    errors: dict[str, float]  # by model, on the error scale
    losses: dict[str, Array]  # each test's part of that, in the units of a squared error
    paired: Problem  # for the paired test of the losses, clustered by laboratory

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
            losses = {name: problem.errors.known_part(e) ** 2 for name, e in left_out.items()}
            errors = {name: float(np.sqrt(np.mean(counts * v))) for name, v in losses.items()}
            return cls(errors, losses, paired)
        return cls(*_censored(left_out, problem, counts), paired)

    def p_value(self, name: str, best: str, extra: int) -> float | None:
        """A paired t test of the losses, clustered by laboratory.

        The pairs do not reflect the sampling error of the coefficients. The variance of the
        difference is therefore kept at or above that between two equally good models, one with
        `extra` more coefficients than the other.
        """
        gap = regress(self.paired, self.losses[name] - self.losses[best])
        min_noise = np.sqrt(6 * max(extra, 1)) * self.errors[best] ** 2 + self.paired.cost_tolerance
        stderr = max(gap.stderrs[0], min_noise / self.paired.n)
        p_value = gap.pivot(0).p_value(gap.fit.theta[0] / stderr)
        return None if np.isnan(p_value) else float(p_value)


def _censored(
    left_out: Mapping[str, Array], problem: Problem, counts: Array
) -> tuple[dict[str, float], dict[str, Array]]:
    """Each model gets its maximum-likelihood scatter, and the best model's is its error. Another
    model's error is the root mean square that would lose as much likelihood without censoring.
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
    """The variance parameters count too. The likelihood is the full one, on the error scale,
    because restricted likelihoods cannot be compared between formulas.
    """
    from statsmodels.tools import eval_measures

    problem, errors = fit.problem, fit.problem.likelihood
    extra = problem.mixed + (errors.scatter_input is not None)
    count = fit.rank + int(fit.on_bound.sum()) + 1 + extra
    if problem.n <= count + 1 or fit.exact:
        return None
    if found := problem.components:
        # With no columns to integrate out, the restricted likelihood is the full one.
        found = estimate(errors, fit.errors, np.zeros((0, problem.n)), start=found)
        deviance = found.likelihood_terms(errors, fit.errors).total(errors, np.ones(problem.n))
        variance, sqrt_weights = float(found.within) ** 2, errors.sqrt_weights(found.power)
    else:
        deviance = np.array(problem.failures)
        variance, sqrt_weights = fit.cost / problem.failures, problem.sqrt_weights
    deviance = deviance + problem.failures * np.log(2 * np.pi * variance * unit**2)
    deviance -= 2 * np.sum(np.log(sqrt_weights[~problem.censored]))
    return float(eval_measures.aicc(-deviance / 2, problem.n, count))
