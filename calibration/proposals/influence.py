"""The laboratory, and the few tests, on which a rule's design resistance depends most.

Sums without each one rank them all. Only the leading ones are refitted and calculated in full.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.fitting.fit import fit_model
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.proposals import notices
from strutcal.calibration.proposals.curves import Curves
from strutcal.calibration.proposals.records import BetaCurve, Influence
from strutcal.calibration.proposals.target import Target
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice

_LABORATORIES_TRIED = 2  # by each of the two rankings
_MOST_TESTS = 4
_TESTS_FOR_EACH = 25  # so that the few are at most 4 % of all
_LONG_STRETCH = 0.2  # of an input's range
_FRACTILE = 3.0  # in standard deviations: about that of any design value


@np.errstate(all="ignore")
def influence_on(target: Target) -> tuple[Influence, ...]:
    """The greater first."""
    errors, labels = target.fit.problem.errors, target.fit.model.table.labels()
    whole, found = _level(target, target), []
    trials: list[list[tuple[str | None, Mask]]] = [[], []]
    if errors.labs is not None:
        rankings = _rankings(target, errors)
        leading = {
            int(lab) for moves in rankings for lab in _leading(abs(moves), _LABORATORIES_TRIED)
        }
        trials[0] = [(errors.lab_names[lab], errors.labs == lab) for lab in sorted(leading)]
    count = int(np.clip(errors.n // _TESTS_FOR_EACH, 1, _MOST_TESTS))
    for moves in _rankings(target, ErrorModel(errors.censored, np.arange(errors.n))):
        few = max(
            (_leading(sign * moves, count) for sign in (1, -1)), key=lambda t: abs(moves[t].sum())
        )
        trials[1].append((None, np.isin(np.arange(errors.n), few)))
    for of_a_kind in trials:
        changes = [
            Influence(name, tuple(labels[left_out]), float(change))
            for name, left_out in of_a_kind
            if np.isfinite(change := np.expm1(_level_without(target, left_out) - whole))
        ]
        found += sorted(changes, key=lambda each: -abs(each.change))[:1]
    return tuple(sorted(found, key=lambda each: -abs(each.change)))


def ranges_of_one_laboratory(fit: FitResult, curves: Iterable[BetaCurve]) -> Iterator[Notice]:
    """Where a long stretch at one end of an input's range has tests from a single laboratory."""
    errors, stretches = fit.problem.errors, dict[str, list[str]]()
    if errors.labs is None:
        return
    for quantity in (c.quantity for c in curves if c.sets_limits and c.quantity.is_numeric):
        known = ~np.isnan(quantity.cells)
        x, labs = quantity.cells[known], errors.labs[known]
        z = np.log(x) if x.min() > 0 else x
        for side, sign in (("above", 1), ("below", -1)):
            outermost = np.argmax(sign * z)
            others = np.where(labs == labs[outermost], -np.inf, sign * z)
            if sign * z[outermost] - others.max() > _LONG_STRETCH * np.ptp(z) and np.isfinite(
                others.max()
            ):
                unit = "" if quantity.is_pure else f" {quantity.unit}"
                stretch = f"{quantity.name} {side} {x[others.argmax()]:.3g}{unit}"
                stretches.setdefault(errors.lab_names[labs[outermost]], []).append(stretch)
    for laboratory, where in stretches.items():
        yield notices.ONE_LABORATORY(laboratory=laboratory, where=where)


def _rankings(target: Target, groups: ErrorModel) -> Iterator[Array]:
    """Roughly how ln(design resistance) moves without each group: by the standard's formula, and
    as a low fractile of the logarithms does, which the predictive value follows.
    """
    statistics, figures = target.candidates.standard_without(groups)
    levels = [np.log(target.design_ratio(figures))]
    if target.meets_predictive:
        levels.append(statistics.log_mean - _FRACTILE * statistics.log_std)
    return (np.nan_to_num(level - np.nanmedian(level)) for level in levels)


def _leading(sizes: Array, count: int) -> Indices:
    return np.argsort(-sizes, kind="stable")[:count]


def _level_without(target: Target, left_out: Mask) -> float:
    try:
        refit = fit_model(
            target.fit.model.starting_at(target.fit.theta).take(~left_out),
            target.fit.options,
            quick=True,
        )
        return _level(target, target.on(refit))
    except InputError:  # too few tests or laboratories are left
        return np.nan


def _level(whole: Target, part: Target) -> float:
    """The mean of ln(design resistance) over all the tests, for the unrounded refit of a part."""
    theta = part.fit.theta
    return float(Curves(whole.nominal).at(theta).mean() + np.log(part.supported(theta)))
