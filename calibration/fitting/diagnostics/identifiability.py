"""Identifiability of the coefficients, too few tests, and errors of units."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.fitting import notices
from strutcal.calibration.fitting.inference.uncertainty import Uncertainty
from strutcal.calibration.fitting.records import Estimate
from strutcal.calibration.formula.model import Model
from strutcal.data.errors import counted
from strutcal.data.notices import Notice

# Each conversion factor, with the units confused and the factor by which a ratio may miss it.
_UNIT_FACTORS = {
    4.448: ("kip for kN, or lbf for N", 1.12),
    6.895: ("ksi for MPa", 1.12),
    12.04: ("the factor on √psi for that on √MPa", 1.25),
    25.4: ("inches for mm", 1.25),
    100: ("per cent for a ratio", 1.2),
    145: ("MPa for psi", 1.2),
    645.2: ("in² for mm²", 1.2),
    1e3: ("kN for N, m for mm, or GPa for MPa", 1.5),
    1e6: ("MN for N, kN·m for N·mm, or m² for mm²", 1.5),
    1e9: ("GPa for Pa, or m³ for mm³", 1.5),
}


def of_coefficients(
    uncertainty: Uncertainty, model: Model, estimates: Mapping[str, Estimate]
) -> Iterator[Notice]:
    fit, names = uncertainty.fit, np.array(list(estimates), dtype=object)
    if fit.aliased.any():
        yield notices.INSEPARABLE(names=names[fit.aliased])
    for name in names[fit.no_effect]:
        yield notices.UNDETERMINED(name=name)
    for name, value in zip(names[fit.on_bound], fit.theta[fit.on_bound], strict=True):
        yield notices.ON_BOUND(name=name, value=value)
    weak = np.array([estimate.weak for estimate in estimates.values()], dtype=bool)
    close = np.zeros(len(names), bool)
    for pair in map(list, combinations(np.flatnonzero(fit.determined), 2)):
        (first, shared), (_, second) = fit.covariance[np.ix_(pair, pair)]
        close[pair] |= shared**2 > 0.99**2 * first * second and weak[pair].any()
    if close.any():
        yield notices.CORRELATED(names=names[close])
    yield from _too_few(uncertainty, names)
    yield from _unit_errors(uncertainty, model, estimates)


def of_alternative_optimum(model: Model, theta: Array | None) -> Iterator[Notice]:
    if theta is not None:
        pairs = zip(model.coefficients, theta, strict=True)
        yield notices.OTHER_OPTIMUM(values=[f"{c.name} = {value:.3g}" for c, value in pairs])


def of_size(ratios: Array | float, subject: str = "Test ÷ predicted") -> Iterator[Notice]:
    """A warning if ratios that should be near one look like a change of unit."""
    ratio = float(np.median(ratios))
    if not 0 < ratio < np.inf or 1 / 3 < ratio < 3:  # no unit factor is that near 1
        return
    size, (low, high) = max(ratio, 1 / ratio), np.quantile(ratios, [0.25, 0.75])
    factor = min(_UNIT_FACTORS, key=lambda factor: abs(np.log(size / factor)))
    units, tolerance = _UNIT_FACTORS[factor]
    # A poor formula can miss by a small factor too, but then not by the same one throughout.
    if 1 / tolerance < size / factor < tolerance and (factor > 20 or high < 1.4 * low):
        advice = "Check the units." if factor > 20 else "Check the units, then the formula."
        facts = {"factor": factor, "units": units, "advice": advice}
        yield notices.UNIT_FACTOR(subject=subject, ratio=ratio, **facts)
    elif size > 20:
        yield notices.FAR_FROM_ONE(subject=subject, ratio=ratio)


def _too_few(uncertainty: Uncertainty, names: Array) -> Iterator[Notice]:
    fit, wanted = uncertainty.fit, len(names)
    count = fit.problem.failures
    tests = counted(count, "failure" if count < fit.problem.n else "test")
    if wanted and not fit.df:
        yield notices.EXACT_FIT(tests=tests)
    elif count < max(10, 5 * wanted):
        purpose = f" for {counted(wanted, 'coefficient')}" if wanted else ""
        yield notices.FEW_TESTS(tests=tests, purpose=purpose)
    if not (lab_count := fit.problem.errors.lab_count):
        return
    if (without_stderr := fit.determined & np.isnan(uncertainty.df)).any():
        yield notices.EXACT_BY_LAB(names=names[without_stderr])
    if lab_count < (8 if uncertainty.clusters else 5):
        yield notices.FEW_LABS(count=lab_count)


def _unit_errors(
    uncertainty: Uncertainty, model: Model, estimates: Mapping[str, Estimate]
) -> Iterator[Notice]:
    """A free scale factor absorbs an error of units, which then shows only in its value."""
    for name, found in estimates.items():
        if name not in model.linear or found.weak or found.estimate <= 0:
            continue
        if found.published:
            yield from of_size(found.estimate / found.published, f"{name} ÷ its published value")
        elif (
            len(model.linear) == 1 and found.unit in (None, "1") and uncertainty.fit.problem.logged
        ):
            thousands = np.log10(found.estimate) / 3
            if round(thousands) and abs(thousands - round(thousands)) < 0.05:
                yield from of_size(found.estimate, f"The factor {name}")
