"""The search for the best valley: many seeded starts, screened and descended side by side.

It runs on a sample of the rows, and always with the same seed, so an estimate never depends on
`--seed`.
"""

from dataclasses import replace

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.fitting.solving.levenberg_marquardt import Solutions, projected, solve
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.fitting.solving.starts import Starts
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.model import Model

_ROWS = 300
_GAP_CELLS = 300_000  # thresholds × tests tried
_VALLEYS = 4  # handed on to be solved on all rows


def promising(problem: Problem, model: Model, starts: Starts) -> Array:
    """The floors of the lowest valleys found, as (valleys, coefficients); maybe none."""
    sample = problem.take(_sample(problem, model))
    errors = replace(sample.errors, censored=np.zeros(sample.n, bool))
    sample = replace(sample, errors=errors).given(problem.components)
    seeds = starts.centre[None]
    if sample.logged and sample.linear.any():
        # Relative errors are nearly log errors, and keep the linear coefficients linear.
        tests = np.exp(sample.target)
        weights = (sample.roots * tests.mean() / tests) ** 2
        relative = replace(
            sample, target=tests, logged=False, errors=replace(errors, weights=weights)
        )
        seeds = np.vstack([seeds, _explore(relative, starts, seeds)])
        return _explore(sample, starts, seeds, rounds=1)
    return _explore(sample, starts, seeds)


def other_thresholds(problem: Problem, found: Solutions, starts: Starts) -> Array:
    """The best solution with a threshold moved to better gaps between the tests; maybe none.

    No slope leads the c of where(x < c, …) from one gap to the next, so the gaps are tried in turn.
    """
    best = found.local.cost.argmin()
    trials = []
    for at, values in starts.places.items():
        if np.isfinite(found.local.cost[best]) and not found.local.curvature[best, at, at]:
            distinct = np.unique(values)
            gaps = (distinct[1:] + distinct[:-1]) / 2
            count = min(len(gaps), max(_GAP_CELLS // problem.n, 10))
            trials.append(np.tile(found.theta[best], (count, 1)))
            trials[-1][:, at] = gaps[np.linspace(0, len(gaps) - 1, count).round().astype(int)]
    if not trials or problem.numeric:
        return found.theta[:0]
    within = np.clip(np.vstack(trials), problem.lower, problem.upper)
    tried = solve(problem, within, iterations=8, project=True)
    return tried.theta.take(ranked(problem, tried, starts)[:_VALLEYS], axis=0)


def ranked(problem: Problem, found: Solutions, starts: Starts) -> Indices:
    """One solution for each distinct cost, lowest first. Of equals, which are mostly mirror
    images or relabellings, it is the one nearest the start.
    """
    costs, distances = found.local.cost, starts.distance(found.theta)
    left, order = np.isfinite(costs), []
    while left.any():
        equal = np.flatnonzero(left & (costs <= costs[left].min() * (1 + 1e-7) + problem.noise))
        order.append(equal[np.lexsort((distances[equal], ~found.settled[equal]))[0]])
        left[equal] = False
    return np.array(order, dtype=np.intp)


def _sample(problem: Problem, model: Model) -> Indices:
    """With each input's extremes, which is where a formula leaves its domain."""
    columns = rows.arrays(model.table, filter(model.table.is_numeric, model.inputs)).values()
    known = (column for column in columns if not np.isnan(column).all())
    extremes = [pick(column) for column in known for pick in (np.nanargmin, np.nanargmax)]
    return np.union1d(problem.thinned(_ROWS), np.array(extremes, dtype=np.intp))


def _explore(problem: Problem, starts: Starts, seeds: Array, rounds: int = 8) -> Array:
    """Rounds of fresh starts, and of the best so far with a few coefficients drawn anew."""
    generator = np.random.default_rng(0)
    sought = ~problem.linear if problem.separable else np.ones_like(problem.linear)
    unknowns = int(sought.sum())
    if not unknowns:
        return solve(problem, seeds[:1], project=True).theta
    count, descents, patience = (
        min(150 * unknowns, 900),
        min(12 * unknowns, 48),
        min(unknowns, 4) - 1,
    )
    if problem.numeric:
        count, descents, rounds = 24 * unknowns, 3 * unknowns, 1
    best, lowest, idle = seeds, np.inf, 0
    for _ in range(rounds):
        draws = starts.draw(generator, count)
        pools = [draws]
        if np.isfinite(lowest):
            kept = generator.random(draws.shape) > 1.5 / unknowns
            kept[np.arange(count), generator.choice(np.flatnonzero(sought), count)] = False
            parents = best[generator.integers(len(best), size=count)]
            pools = [draws[: count // 2], np.where(kept, parents, draws)[count // 2 :]]
        picked = [_screened(problem, pool, descents // len(pools)) for pool in pools]
        found = solve(problem, np.vstack([best, *picked]), iterations=40, project=True)
        if not len(order := ranked(problem, found, starts)[:_VALLEYS]):
            continue
        best, cost = found.theta[order], found.local.cost[order[0]]
        idle = idle + 1 if cost > 0.999 * lowest else 0
        lowest = min(lowest, cost)
        if idle >= patience or lowest <= problem.noise:
            break
    return best


def _screened(problem: Problem, draws: Array, count: int) -> Array:
    """Half are the lowest as they stand. The rest are any within the domain, since the lowest
    tend to share one broad valley.
    """
    theta, local = projected(problem, draws, problem.lower, problem.upper)
    order = np.argsort(local.cost, kind="stable")[: np.isfinite(local.cost).sum()]
    lowest = (count + 1) // 2
    return theta.take(np.append(order[:lowest], np.sort(order[lowest:])[: count - lowest]), axis=0)
