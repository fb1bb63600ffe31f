"""Design situations by Turkstra's rule (Turkstra and Madsen 1980, J. Struct. Div. 106 †).

Each variable load takes its maximum in turn, while the others follow their point-in-time
distributions. A situation is therefore one set of nominal values with one leading load.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.limit_states.variables import Variable
from strutcal.calibration.factors.options import Combinations, Load, LoadStatistics
from strutcal.data.errors import InputError


@dataclass(frozen=True, eq=False)
class Loading:
    """Each array runs over the situations."""

    loads: Mapping[str, Load]
    combinations: Combinations
    nominal: dict[str, Array]
    leading: list[str | None]
    factored: Array  # the greatest of the combinations,
    governing: list[str]  # and its name
    variables: list[tuple[str, Variable]]  # a load with two distributions is two, one of them 0

    def label(self, situation: int) -> str:
        """What distinguishes this situation from the others."""
        varying = {name: values for name, values in self.nominal.items() if np.ptp(values)}
        words = [f"{name} = {values[situation]:g}" for name, values in varying.items()]
        if leader := self.leading[situation]:
            words.append(f"{leader} leading")
        return ", ".join(words) or "all loads"


def loading_of(loads: Mapping[str, Load], combinations: Combinations) -> Loading:
    combinations = combinations or _each_leading_in_turn(loads)
    leaders = [name for name, load in loads.items() if load.point_in_time]
    count = max(len(load.nominal) for load in loads.values())
    values = {name: np.resize(load.nominal, count) for name, load in loads.items()}
    cases: list[tuple[int, str | None]] = []
    for index in range(count):
        acting: list[str | None] = [name for name in leaders if values[name][index] > 0]
        cases += product([index], acting or [None])
    nominal = {name: each[[index for index, _ in cases]] for name, each in values.items()}
    leading = [leader for _, leader in cases]
    effects = np.array(
        [
            sum(factors.get(name, 0) * each for name, each in nominal.items())
            for factors in combinations.values()
        ]
    )
    if not effects.max(axis=0).all():
        raise InputError("In one situation no combination has any load. Check the nominal values.")
    variables = []
    for name, load in loads.items():
        peaks = np.array([load.point_in_time is None or name == leader for leader in leading])
        variables.append((name, _variable(load, nominal[name] * peaks)))
        if load.point_in_time and not peaks.all():
            variables.append((name, _variable(load.point_in_time, nominal[name] * ~peaks)))
    governing = [list(combinations)[index] for index in effects.argmax(axis=0)]
    return Loading(loads, combinations, nominal, leading, effects.max(axis=0), governing, variables)


def _variable(statistics: LoadStatistics, nominal: Array) -> Variable:
    mean, std = statistics.bias * nominal, statistics.bias * statistics.cov * nominal
    return Variable(statistics.distribution, mean, std)


def _each_leading_in_turn(loads: Mapping[str, Load]) -> Combinations:
    """EN 1990's 6.10: each load takes its partial factor, and an accompanying load also ψ₀."""
    combinations = {}
    for leader in [name for name, load in loads.items() if load.psi is not None] or [""]:
        factors = {
            name: (load.factor or 0) * (1 if name == leader or load.psi is None else load.psi)
            for name, load in loads.items()
        }
        title = " + ".join(f"{factor:g} {name}" for name, factor in factors.items() if factor)
        combinations[title] = factors
    return combinations
