import numpy as np
import pandas as pd
import pytest

from strutcal.calibration.fitting import FitOptions, fit_model
from strutcal.calibration.formula.binding import bind
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data.table import Table


@pytest.fixture(scope="session")
def model():
    def bound(formula, columns, start=(), bounds=(), published=()):
        start, bounds, published = dict(start), dict(bounds), dict(published)
        coefficients = {
            name: CoefficientOptions(
                start=start.get(name),
                published=published.get(name),
                lower=bounds.get(name, (-np.inf, np.inf))[0],
                upper=bounds.get(name, (-np.inf, np.inf))[1],
            )
            for name in start | bounds | published
        }
        frame = columns if isinstance(columns, pd.DataFrame) else pd.DataFrame(columns)
        return bind(formula, Table.from_frame(frame), coefficients=coefficients)

    return bound


@pytest.fixture(scope="session")
def fit(model):
    def fitted(formula, columns, start=(), bounds=(), published=(), quick=False, **options):
        bound = model(formula, columns, start, bounds, published)
        return fit_model(bound, FitOptions(**options), quick=quick)

    return fitted
