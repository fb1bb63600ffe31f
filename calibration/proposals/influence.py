"""The laboratory, and the few tests, on which a rule's design resistance depends most.

Leave-one-out sums rank them all. Only the most influential are refitted and calculated in full.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from strutcal.calibration.arrays import Array, Indices, Mask
from strutcal.calibration.fitting.fit import fit_model
from strutcal.calibration.fitting.results import FitResult
from strutcal.calibration.likelihood.error_model import ErrorModel
from strutcal.calibration.proposals import notices
from strutcal.calibration.proposals.records import BetaCurve, Influence
from strutcal.calibration.proposals.rounding import LogResistance
from strutcal.calibration.proposals.target import Target
from strutcal.data.errors import InputError
from strutcal.data.notices import Notice

_LABORATORIES_TRIED = 2  # by each of the two rankings
_MAX_TESTS = 4
_TESTS_FOR_EACH = 25  # so that the few are at most 4 % of all
_LONG_RANGE = 0.2  # of an input's range
_FRACTILE = 3.0  # in standard deviations: about that of any design value


@np.errstate(all="ignore")
def influence_on(target: Target) -> tuple[Influence, ...]:
    """In order of decreasing influence."""
    errors, labels = target.fit.problem.errors, target.fit.model.table.labels()
    whole, influences = _level(target, target), []
    trials: list[list[tuple[str | None, Mask]]] = [[], []]
    if errors.labs is not None:
        rankings = _rankings(target, errors)
        leading = {
            int(lab) for effects in rankings for lab in _largest(abs(effects), _LABORATORIES_TRIED)
        }
        trials[0] = [(errors.lab_names[lab], errors.labs == lab) for lab in sorted(leading)]
    count = int(np.clip(errors.n // _TESTS_FOR_EACH, 1, _MAX_TESTS))
    for effects in _rankings(target, ErrorModel(errors.censored, np.arange(errors.n))):
        few = max(
            (_largest(sign * effects, count) for sign in (1, -1)),
            key=lambda t: abs(effects[t].sum()),
        )
        trials[1].append((None, np.isin(np.arange(errors.n), few)))
    for alternatives in trials:
        changes = [
            Influence(name, tuple(labels[left_out]), float(change))
            for name, left_out in alternatives
            if np.isfinite(change := np.expm1(_level_without(target, left_out) - whole))
        ]
        influences += sorted(changes, key=lambda each: -abs(each.change))[:1]
    return tuple(sorted(influences, key=lambda each: -abs(each.change)))


def ranges_of_one_laboratory(fit: FitResult, curves: Iterable[BetaCurve]) -> Iterator[Notice]:
    """Where a large part at one end of an input's range has tests from a single laboratory."""
    errors, ranges = fit.problem.errors, dict[str, list[str]]()
    if errors.labs is None:
        return
    for quantity in (c.quantity for c in curves if c.sets_limits and c.quantity.is_numeric):
        known = ~np.isnan(quantity.cells)
        x, labs = quantity.cells[known], errors.labs[known]
        z = np.log(x) if x.min() > 0 else x
        for side, sign in (("above", 1), ("below", -1)):
            outermost = np.argmax(sign * z)
            others = np.where(labs == labs[outermost], -np.inf, sign * z)
            if _LONG_RANGE * np.ptp(z) < sign * z[outermost] - others.max() < np.inf:
                unit = "" if quantity.is_pure else f" {quantity.unit}"
                span = f"{quantity.name} {side} {x[others.argmax()]:.3g}{unit}"
                ranges.setdefault(errors.lab_names[labs[outermost]], []).append(span)
    for laboratory, where in ranges.items():
        yield notices.ONE_LABORATORY(laboratory=laboratory, where=where)


def _rankings(target: Target, groups: ErrorModel) -> Iterator[Array]:
    """Roughly how ln(design resistance) changes without each group: by the standard's formula, and
    as a low fractile of the logarithms does, which the predictive value follows.
    """
    statistics, values = target.candidates.standard_without(groups)
    levels = [np.log(target.design_ratio(values))]
    if target.meets_predictive:
        levels.append(statistics.log_mean - _FRACTILE * statistics.log_std)
    return (np.nan_to_num(level - np.nanmedian(level)) for level in levels)


def _largest(sizes: Array, count: int) -> Indices:
    return np.argsort(-sizes, kind="stable")[:count]


def _level_without(target: Target, left_out: Mask) -> float:
    try:
        rest = target.fit.model.starting_at(target.fit.theta).take(~left_out)
        refit = fit_model(rest, target.fit.options, quick=True)
        return _level(target, target.on(refit))
    except InputError:  # too few tests or laboratories are left
        return np.nan


def _level(whole: Target, part: Target) -> float:
    """The mean of ln(design resistance) over all the tests, for the unrounded refit of a part."""
    theta = part.fit.theta
    nominal = LogResistance(whole.nominal).at(theta).mean()
    return float(nominal + np.log(part.permissible_ratio(theta)))
