"""A fit with one coefficient moved step by step, for a slider that works with any formula."""

from dataclasses import dataclass

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.series.distributions import round_steps
from strutcal.calibration.series.specimens import PlottedSpecimens, predictions

_STEPS = 24
_VISIBLE_MOVE = 0.2  # of the predictions, at each end of the slider
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """One row a step. The other coefficients stay at their estimates."""

    name: str
    values: Array
    marks: dict[int, str]  # the steps that have a name, such as "published"
    start: int  # the step of the estimate
    predicted: Array  # at the specimens drawn
    mean: Array  # of test ÷ predicted, over all the tests that failed
    cov: Array


@np.errstate(all="ignore")
def sweeps(specimens: PlottedSpecimens) -> list[Sweep]:
    fit = specimens.fit
    if not fit.coefficients:
        return []
    model = next(specimens.models(fit))
    predicted, slopes = model.linearise(fit.theta)
    relative = slopes if model.logarithm_base else slopes / predicted
    half_widths = _VISIBLE_MOVE / np.median(np.abs(relative), axis=-1)
    return [_sweep(specimens, place, half_width) for place, half_width in enumerate(half_widths)]


def _sweep(specimens: PlottedSpecimens, place: int, half_width: float) -> Sweep:
    """A change of `half_width` moves the predictions visibly. It is capped for a weak effect."""
    fit = specimens.fit
    coefficient, estimate = fit.model.coefficients[place], fit.theta[place]
    stderr = np.nan_to_num(fit.coefficients[coefficient.name].stderr or 0.0, posinf=0.0)
    half_width = np.fmin(half_width, max(abs(estimate), 3 * stderr)) or 1.0
    named = {value: label for label, value in coefficient.also.items()}
    if coefficient.published is not None:
        named[coefficient.published] = "published"
    named[estimate] = "refitted"
    ends = [estimate - half_width, estimate + half_width, *named]
    steps = round_steps(min(ends), max(ends), _STEPS)
    values = np.union1d(steps[(steps > coefficient.lower) & (steps < coefficient.upper)], [*named])
    thetas = np.tile(fit.theta, (len(values), 1))
    thetas[:, place] = values

    batches = min(len(values), 1 + len(values) * fit.n // _CELLS_AT_ONCE)
    parts = [_outcomes(specimens, batch) for batch in np.array_split(thetas, batches)]
    predicted, mean, cov = map(np.concatenate, zip(*parts, strict=True))
    marks = {int(np.searchsorted(values, value)): label for value, label in named.items()}
    start = int(np.searchsorted(values, estimate))
    return Sweep(coefficient.name, values, marks, start, predicted, mean, cov)


def _outcomes(specimens: PlottedSpecimens, thetas: Array) -> tuple[Array, Array, Array]:
    fit = specimens.fit
    fitted = predictions(fit.model, thetas)
    ratios = (fit.observed / fitted)[:, ~fit.censored]
    mean = ratios.mean(axis=1)
    deviation = mean * np.nan if fit.ratio.cov is None else ratios.std(axis=1, ddof=1)
    _, *excluded = specimens.models(fit)
    drawn = fitted[:, fit.model.table.frame.index.isin(specimens.frame.index)]
    predicted = np.hstack([drawn, *(predictions(model, thetas) for model in excluded)])
    return predicted, mean, deviation / np.abs(mean)
