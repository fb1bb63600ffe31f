"""The Direct Strength Method against the piecewise form, in loads, that AISIS100.jl gives it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from strutcal.pipelines import fit, theory

SLENDERNESS = np.linspace(0.01, 5, 500)


@pytest.mark.parametrize(
    ("name", "loads", "plateau", "a", "power"),
    [
        ("aisi-dsm-local", ("Pne", "Pcrl"), 0.776, 0.15, 0.4),
        ("aisi-dsm-distortional", ("Py", "Pcrd"), 0.561, 0.25, 0.6),
    ],
)
def test_the_curve_and_its_plateau(name, loads, plateau, a, power, validate):
    buckling = SLENDERNESS**-2
    expected = np.where(plateau >= SLENDERNESS, 1, (1 - a * buckling**power) * buckling**power)
    validate(
        f"{name}: P_n as a fraction of the plateau",
        theory(name, **dict(zip(loads, (1, buckling), strict=True)))["P_n"],
        approx(expected),
    )


@pytest.mark.parametrize("a", [-0.1, 0.1, 0.25, 0.4])
def test_whatever_a_refit_finds_a_stockier_column_is_never_weaker(a):
    strength = theory("aisi-dsm-local", Pne=1, Pcrl=SLENDERNESS**-2, a=a)["P_n"]
    assert strength[0] == 1
    assert -0.02 < np.diff(strength).min() <= np.diff(strength).max() <= 0


def test_a_refit_of_synthetic_columns_inherits_the_published_values():
    slenderness = np.linspace(1, 3, 12)
    strength = (1 - 0.22 / slenderness) / slenderness * (1 + 1e-4 * (-1) ** np.arange(12))
    columns = pd.DataFrame({"P": strength, "Pne": 1.0, "Pcr": slenderness**-2})
    a, c = fit(columns, formula="P ~ aisi-dsm-local(Pne, Pcr, a=a, c=c)").coefficients.values()
    assert (a.estimate, c.estimate) == approx((0.22, 1), abs=1e-3)
    assert (a.published, c.published) == (0.15, 0.8)
