"""Multistart global optimisation, from starting values of a plausible order of magnitude.

The magnitudes are read from the formula and the data: terms of a sum are of similar size, exponents
and the arguments of exp or sin are near one, and the whole is near the tests. In logarithms these
are linear equations A ln|θ| = b, which are solved by least squares.

Many random starts are then screened, and the best are solved as one batch. The search uses a sample
of the rows and a fixed seed, so an estimate never depends on `--seed`.

Rinnooy Kan and Timmer (1987), Stochastic global optimization methods, Mathematical Programming 39.†
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from strutcal.calibration.arrays import Array, Indices
from strutcal.calibration.fitting.solving.levenberg_marquardt import Solutions, projected, solve
from strutcal.calibration.fitting.solving.problem import Problem
from strutcal.calibration.formula import rows
from strutcal.calibration.formula.engine import theory_calls
from strutcal.calibration.formula.engine.routines import Routine
from strutcal.calibration.formula.model import Model
from strutcal.data.expression import Call, Name, Node

_SAME_MAGNITUDE = ("+", "-", "min", "max", "where", "<", "<=", ">", ">=", "==", "!=")
_POWERS = {"*": (1, 1), "/": (1, -1), "negate": (1,), "abs": (1,), "sqrt": (0.5,), "cbrt": (1 / 3,)}
_MAX_ROWS = 300
_MAX_THRESHOLD_ENTRIES = 300_000  # thresholds × tests tried
_MAX_MINIMA = 4  # that are then solved on all rows


@dataclass(frozen=True, eq=False)
class Starts:
    sizes: Array
    thresholds: dict[int, Array]  # for a coefficient set against a column, as in x − c: its values
    given: Array  # a start, or else the published value; NaN for neither
    lower: Array
    upper: Array

    @classmethod
    def of(cls, model: Model) -> Self:
        equations = _MagnitudeEquations(model)
        lower, upper = np.array([(c.lower, c.upper) for c in model.coefficients]).T
        return cls(equations.sizes(), equations.thresholds, given_start(model), lower, upper)

    @property
    def centre(self) -> Array:
        values = np.where(np.isnan(self.given), self.sizes, self.given)
        return np.clip(values, self.lower, self.upper)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """(count, coefficients), mostly positive, spread over some decades, within the bounds."""
        shape = (count, len(self.sizes))
        signs = np.where(generator.random(shape) < 0.7, 1.0, -1.0)
        spread = generator.choice([0.4, 0.8, 1.6], size=(count, 1))
        draws = signs * self.sizes * 10 ** (spread * generator.standard_normal(shape) - 0.1)
        for at, values in self.thresholds.items():
            placed = generator.random(count) < 0.6
            among = np.quantile(values, generator.random(count))
            draws[placed, at] = among[placed]
        nearby = self.given * 10 ** (0.2 * generator.standard_normal(shape))
        draws = np.where((generator.random(shape) < 0.4) & (np.abs(nearby) > 0), nearby, draws)
        between = self.lower + generator.random(shape) * (self.upper - self.lower)
        beside = np.where(draws < self.lower, self.lower + abs(draws), self.upper - abs(draws))
        inside = (draws >= self.lower) & (draws <= self.upper)
        return np.where(inside, draws, np.where(np.isfinite(between), between, beside))

    def distance(self, theta: Array) -> Array:
        """From the centre: in proportion near it, and in decades far from it."""
        unit = np.where(self.centre != 0, np.abs(self.centre), self.sizes)
        gaps = np.arcsinh(theta / unit) - np.arcsinh(self.centre / unit)
        return np.asarray(np.sum(gaps**2, axis=-1))


def given_start(model: Model) -> Array:
    given = [c.published if c.start is None else c.start for c in model.coefficients]
    return np.array(given, dtype=float)


class _MagnitudeEquations:
    """A node's log magnitude is a linear form: a factor for each coefficient's log magnitude, then
    a constant. A form is NaN where the magnitude is unknown.
    """

    def __init__(self, model: Model) -> None:
        names = [c.name for c in model.coefficients]
        self.unit = np.eye(len(names) + 1)
        self.constants = model.program.constants
        self.forms: dict[Node, Array] = {}
        self.thresholds: dict[int, Array] = {}
        # A weak prior puts each coefficient near one. It is weakest for a linear coefficient.
        self.equations = [
            self.unit[at] * (1e-4 if name in model.linear else 1e-2)
            for at, name in enumerate(names)
        ]
        for step in model.program.steps:
            if isinstance(step, Name):
                self.forms[step] = self.unit[names.index(step.name)]
            else:
                self.forms[step] = self._of_call(step)
        self.equations.append(self._form(model.prediction) - self._sized(model.observed))

    def sizes(self) -> Array:
        system = np.array([row for row in self.equations if np.isfinite(row).all()])
        logs = np.linalg.lstsq(system[:, :-1], -system[:, -1])[0]
        return np.asarray(np.exp(np.clip(logs, -300, 300)))

    def _sized(self, values: object) -> Array:
        numbers = _numbers(values)
        size = np.mean(np.abs(numbers)) if numbers.any() else np.nan
        return np.asarray(np.log(size) * self.unit[-1])

    def _form(self, node: Node) -> Array:
        return self.forms[node] if node in self.forms else self._sized(self.constants[node])

    def _of_call(self, call: Call) -> Array:
        forms = [self._form(argument) for argument in call.arguments]
        if call.function in _POWERS:
            return np.asarray(np.array(_POWERS[call.function]) @ forms)
        if call.function in _SAME_MAGNITUDE:
            return self._of_same_magnitude(call)
        if call.function == "^" and call.arguments[1] in self.constants:
            return np.asarray(forms[0] * np.mean(_numbers(self.constants[call.arguments[1]])))
        if call.function == "^":
            self.equations += [forms[1], 0.1 * forms[0]]
            return forms[0]
        if isinstance(call, Routine):
            return self._sized(0)
        if theory := theory_calls.theory_of(call):
            usual = (self._sized(theory.default(keyword) or 0) for keyword in call.keywords)
            self.equations += [form - size for form, size in zip(forms, usual, strict=True)]
            return self._sized(0)
        self.equations += forms
        return self._sized(1)

    def _of_same_magnitude(self, call: Call) -> Array:
        terms = call.arguments[call.function == "where" :]
        sized = [term for term in terms if np.isfinite(self._form(term)).all()]
        if not sized:
            return self._sized(0)
        best_known = min(sized, key=lambda term: np.count_nonzero(self._form(term)[:-1]))
        form = self._form(best_known)
        self.equations += [self._form(term) - form for term in sized]
        values = _numbers(self.constants.get(best_known, 0))
        if len(values) > 1 and np.ptp(values) > 0:
            for other in map(self._form, sized):
                if np.count_nonzero(other[:-1]) == 1 and other[:-1].max() == 1:
                    sign = -1 if call.function == "+" else 1
                    self.thresholds[int(other[:-1].argmax())] = sign * values / np.exp(other[-1])
            if call.function == "-":  # x − c is as large as the spread of x, wherever x lies
                return self._sized(np.std(values))
        return form


def _numbers(values: object) -> Array:
    array = np.ravel(np.asarray(values))
    numbers = np.zeros(0) if array.dtype.kind in "OU" else array.astype(float)
    return numbers[np.isfinite(numbers)]


def best_local_minima(problem: Problem, model: Model, starts: Starts) -> Array:
    """The best local minima on a sample of the rows, as (minima, coefficients); possibly none."""
    sample = problem.take(_sample(problem, model))
    errors = replace(sample.errors, censored=np.zeros(sample.n, bool))
    sample = replace(sample, errors=errors).with_components(problem.components)
    seeds = starts.centre[None]
    if sample.logged and sample.linear.any():
        # Relative errors are nearly log errors, and keep the linear coefficients linear.
        tests = np.exp(sample.target)
        weights = (sample.sqrt_weights * tests.mean() / tests) ** 2
        errors = replace(errors, weights=weights)
        relative = replace(sample, target=tests, logged=False, errors=errors)
        seeds = np.vstack([seeds, _explore(relative, starts, seeds)])
        return _explore(sample, starts, seeds, rounds=1)
    return _explore(sample, starts, seeds)


def other_thresholds(problem: Problem, found: Solutions, starts: Starts) -> Array:
    """The best solution with a threshold moved to better gaps between the tests; possibly none.

    The cost has no gradient in the c of where(x < c, …), so each gap is tried in turn.
    """
    best = found.local.cost.argmin()
    trials = []
    for at, values in starts.thresholds.items():
        if np.isfinite(found.local.cost[best]) and not found.local.curvature[best, at, at]:
            distinct = np.unique(values)
            gaps = (distinct[1:] + distinct[:-1]) / 2
            count = min(len(gaps), max(_MAX_THRESHOLD_ENTRIES // problem.n, 10))
            trials.append(np.tile(found.theta[best], (count, 1)))
            trials[-1][:, at] = gaps[np.linspace(0, len(gaps) - 1, count).round().astype(int)]
    if not trials or problem.numeric:
        return found.theta[:0]
    within = np.clip(np.vstack(trials), problem.lower, problem.upper)
    tried = solve(problem, within, iterations=8, project=True)
    return tried.theta.take(ranked(problem, tried, starts)[:_MAX_MINIMA], axis=0)


def ranked(problem: Problem, found: Solutions, starts: Starts) -> Indices:
    """One solution for each distinct cost, lowest first. Among equal costs, which mostly come from
    symmetries of the formula, the solution nearest the start is kept.
    """
    costs, distances = found.local.cost, starts.distance(found.theta)
    left, order = np.isfinite(costs), []
    while left.any():
        lowest = costs[left].min() * (1 + 1e-7) + problem.cost_tolerance
        equal = np.flatnonzero(left & (costs <= lowest))
        order.append(equal[np.lexsort((distances[equal], ~found.converged[equal]))[0]])
        left[equal] = False
    return np.array(order, dtype=np.intp)


def _sample(problem: Problem, model: Model) -> Indices:
    """With each input's extremes, which is where a formula leaves its domain."""
    columns = rows.arrays(model.table, filter(model.table.is_numeric, model.inputs)).values()
    known = (column for column in columns if not np.isnan(column).all())
    extremes = [pick(column) for column in known for pick in (np.nanargmin, np.nanargmax)]
    return np.union1d(problem.subsample(_MAX_ROWS), np.array(extremes, dtype=np.intp))


def _explore(problem: Problem, starts: Starts, seeds: Array, rounds: int = 8) -> Array:
    """Rounds of new random starts, and of the best so far with a few coefficients redrawn."""
    generator = np.random.default_rng(0)
    sought = ~problem.linear if problem.separable else np.ones_like(problem.linear)
    unknowns = int(sought.sum())
    if not unknowns:
        return solve(problem, seeds[:1], project=True).theta
    count, descents = min(150 * unknowns, 900), min(12 * unknowns, 48)
    patience = min(unknowns, 4) - 1
    if problem.numeric:
        count, descents, rounds = 24 * unknowns, 3 * unknowns, 1
    best, lowest, stalled = seeds, np.inf, 0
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
        if not len(order := ranked(problem, found, starts)[:_MAX_MINIMA]):
            continue
        best, cost = found.theta[order], found.local.cost[order[0]]
        stalled = stalled + 1 if cost > 0.999 * lowest else 0
        lowest = min(lowest, cost)
        if stalled >= patience or lowest <= problem.cost_tolerance:
            break
    return best


def _screened(problem: Problem, draws: Array, count: int) -> Array:
    """Half are the starts of lowest cost. The rest are any within the domain, since the lowest tend
    to share one basin of attraction.
    """
    theta, local = projected(problem, draws, problem.lower, problem.upper)
    order = np.argsort(local.cost, kind="stable")[: np.isfinite(local.cost).sum()]
    lowest = (count + 1) // 2
    return theta.take(np.append(order[:lowest], np.sort(order[lowest:])[: count - lowest]), axis=0)
