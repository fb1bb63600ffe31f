"""A scatter that is not normal, or that changes along an input."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, stdtr

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.diagnostics.standardised import Standardised
from strutcal.calibration.formula.binding import Computed
from strutcal.data.notices import Notice
from strutcal.data.shells import quoted

_LEVEL = 0.02  # the chance of a false alarm of a change, over all inputs together
_ROWS = 2000  # more would only make negligible departures significant
_FEWEST = 10  # degrees of freedom with which a change could be seen


def of_shape(standard: Standardised, assumed: str) -> Iterator[Notice]:
    problem = standard.tangent.problem
    errors = standard.errors[problem.thinned(_ROWS)]
    if problem.censored.any() or len(errors) < 8:
        return
    if anderson_darling(errors) > 1.035:  # the 1 % point
        z = (errors - errors.mean()) / errors.std()
        skew = np.mean(z**3)
        how = "heavy tails" if np.mean(z**4) > 3 else "short tails or several peaks"
        if abs(skew) > 0.5:
            how = f"a long {'upper' if skew > 0 else 'lower'} tail"
        yield notices.SHAPE(assumed=assumed, how=how)


def anderson_darling(values: Array) -> float:
    """The statistic for normality with the mean and variance estimated, corrected for size."""
    n = len(values)
    z = np.sort((values - values.mean()) / values.std(ddof=1))
    statistic = -n - np.mean((2 * np.arange(n) + 1) * (log_ndtr(z) + log_ndtr(-z[::-1])))
    return float(statistic * (1 + 0.75 / n + 2.25 / n**2))


def of_change(standard: Standardised, quantities: Iterable[Computed]) -> Iterator[Notice]:
    """The input with whose ranks the size of the errors goes most surely, if any does."""
    if standard.tangent.freedom < _FEWEST:
        return
    kept = standard.tangent.problem.thinned(_ROWS)
    ranks = pd.DataFrame({q.name: q.cells[kept] for q in quantities if q.is_numeric}).rank()
    if ranks.empty:
        return
    x = np.nan_to_num(ranks.to_numpy() - np.nanmean(ranks.to_numpy(), axis=0))
    if not (varies := x.any(axis=0)).any():
        return
    sizes, names, x = _sizes(standard)[kept], ranks.columns[varies], x[:, varies]
    correlations = (sizes @ x) / np.linalg.norm(x, axis=0) / (sizes.std() * np.sqrt(len(kept)))
    surest = int(np.abs(correlations).argmax())
    r, freedom = correlations[surest], len(kept) - 2
    if 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / (1 - r**2))) < _LEVEL / x.shape[1]:
        name, how = names[surest], "grows" if r > 0 else "shrinks"
        yield notices.SCATTER_CHANGES(how=how, name=name, quoted=quoted(name))


def _sizes(standard: Standardised) -> Array:
    """For each test a figure that grows with its scatter, and has one mean if that is equal."""
    tangent = standard.tangent
    if not tangent.problem.censored.any():
        return np.abs(standard.errors) / np.sqrt(np.maximum(1 - standard.leverage, 1e-9))
    # The score of a test's variance. Its mean is zero however the tests were stopped.
    information, problem = tangent.stiffness, tangent.problem
    if problem.mixed and problem.components:
        ratio = problem.components.ratio
        doubt = ratio / (1 + ratio * problem.errors.by_lab(information))
        information = information * (1 - information * doubt[problem.errors.labs])
    return tangent.pull**2 / tangent.variance - information * (1 - standard.leverage)
