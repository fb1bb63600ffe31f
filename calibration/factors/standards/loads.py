"""The loads of FORM as design situations: what a design is sized for, and what it then carries.

By Turkstra's rule, each variable load peaks in turn while the others are at their point-in-time
law. So a situation is one set of nominal values with one leading load.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.factors.limit_states.variables import Variable
from strutcal.calibration.factors.options import Combinations, FactorOptions, Load, LoadLaw
from strutcal.calibration.factors.sheet import Sheet
from strutcal.data.errors import InputError

LIVE_TO_DEAD = (0.5, 1.0, 2.0, 3.0, 5.0)
DEAD_AND_LIVE = {"gamma_D": 1.2, "D_m": 1.05, "V_D": 0.10, "gamma_L": 1.6, "L_m": 1.00, "V_L": 0.25}


@dataclass(frozen=True, eq=False)
class Loading:
    """Each array runs over the situations."""

    loads: Mapping[str, Load]
    combinations: Combinations
    nominal: dict[str, Array]
    leading: list[str | None]
    factored: Array  # the greatest of the combinations,
    governing: list[str]  # and its name
    variables: list[tuple[str, Variable]]  # a load with two laws is two variables, one of them 0


def put_default_loads(sheet: Sheet) -> None:
    for symbol, value in DEAD_AND_LIVE.items():
        sheet.put(symbol, value, "customary for buildings in the US")


def loading_of(options: FactorOptions, sheet: Sheet) -> Loading:
    loads = options.loads or _dead_and_live(options, sheet)
    combinations = options.combinations or _each_leading_in_turn(loads)
    leaders = [name for name, load in loads.items() if load.point_in_time]
    count = max(len(load.nominal) for load in loads.values())
    values = {name: np.resize(load.nominal, count) for name, load in loads.items()}
    cases: list[tuple[int, str | None]] = []
    for place in range(count):
        acting: list[str | None] = [name for name in leaders if values[name][place] > 0]
        cases += product([place], acting or [None])
    nominal = {name: each[[place for place, _ in cases]] for name, each in values.items()}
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
    governing = [list(combinations)[place] for place in effects.argmax(axis=0)]
    return Loading(loads, combinations, nominal, leading, effects.max(axis=0), governing, variables)


def _variable(law: LoadLaw, nominal: Array) -> Variable:
    return Variable(law.distribution, law.bias * nominal, law.bias * law.cov * nominal)


def _dead_and_live(options: FactorOptions, sheet: Sheet) -> dict[str, Load]:
    """The nominal dead load is the unit."""
    ratios = tuple(sorted(set(options.live_to_dead or LIVE_TO_DEAD)))
    return {
        name: Load(
            distribution=distribution,
            bias=sheet[f"{name}_m"],
            cov=sheet[f"V_{name}"],
            factor=sheet[f"gamma_{name}"],
            nominal=nominal,
        )
        for name, distribution, nominal in (
            ("D", options.dead_distribution or "normal", (1.0,)),
            ("L", options.live_distribution or "gumbel", ratios),
        )
    }


def _each_leading_in_turn(loads: Mapping[str, Load]) -> Combinations:
    """EN 1990's 6.10: every load takes its factor, and those that do not lead their ψ₀ too."""
    combinations = {}
    for leader in [name for name, load in loads.items() if load.psi is not None] or [""]:
        factors = {
            name: (load.factor or 0) * (1 if name == leader or load.psi is None else load.psi)
            for name, load in loads.items()
        }
        combinations[sum_of(factors)] = factors
    return combinations


def sum_of(factors: Mapping[str, float]) -> str:
    return " + ".join(f"{factor:g} {name}" for name, factor in factors.items() if factor)
