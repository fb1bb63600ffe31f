"""Quantiles of the errors of many new specimens, each from a laboratory that has not been seen."""

import numpy as np
from numpy.typing import ArrayLike

from strutcal.calibration.arrays import Array
from strutcal.calibration.likelihood.posterior import Posterior, Specimens


def error_quantiles(
    posterior: Posterior,
    probabilities: ArrayLike,
    columns: Array,
    scatter_input: Array | None = None,
    weights: Array | None = None,
) -> Array:
    """(probabilities, m), for specimens whose columns are (p, m). NaN where an input is unusable.

    Each specimen is solved by itself, and equal ones only once.
    """
    count = columns.shape[1]
    with np.errstate(all="ignore"):
        x = np.ones(count) if scatter_input is None else scatter_input / posterior.errors.reference
        inputs = np.vstack([columns, np.log(x), np.ones(count) if weights is None else weights])
    usable = np.isfinite(inputs).all(axis=0)
    chances = np.atleast_1d(np.asarray(probabilities, float))
    quantiles = np.full((len(chances), count), np.nan)
    if usable.any():
        distinct, which = np.unique(inputs[:, usable].T, axis=0, return_inverse=True)
        alone = np.zeros((len(columns), len(columns)))
        laws = (
            posterior.predictive(Specimens(row[:-2], alone, log_input=row[-2], weight=row[-1]))
            for row in distinct
        )
        quantiles[:, usable] = np.column_stack([law.quantile(chances) for law in laws])[:, which]
    return quantiles
