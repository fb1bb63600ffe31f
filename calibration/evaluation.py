"""A built-in theory for its users: its description, and its evaluation in their units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from strutcal.calibration.arrays import Array, Mask
from strutcal.calibration.theory import ANGLE, FROM_MEMORY, NUMBER, Symbol, Theory
from strutcal.data import units
from strutcal.data.errors import InputError, did_you_mean, listed
from strutcal.data.notices import Notice, warning
from strutcal.data.result import Noticed, Parts, Result
from strutcal.data.rounding import figure

_UNIT_TITLE = {"such as": "unit or choices"}  # the JSON keeps its released key
_SHOWN = 10  # values of an array
_OUTSIDE = warning("outside-validity", "Outside the range of validity {rule}{cases}: {reason}.")
_UNSOLVED = warning("no-value", "The theory gives no value of {outputs} for these inputs.")


@dataclass(frozen=True, eq=False)
class Description(Result):
    name: str
    title: str
    source: str
    equation: str  # LaTeX
    inputs: pd.DataFrame
    outputs: pd.DataFrame
    assumptions: tuple[str, ...]
    limits: tuple[str, ...]
    checked_against: str
    group: str = ""
    coefficients: tuple[str, ...] = ()  # the inputs whose default is a published, empirical value

    def parts(self) -> Parts:
        texts = (self.source, self.checked_against, *self.assumptions, *self.limits)
        refittable = f"Can be refitted: {listed(self.coefficients, 30)}."
        return {
            "title": f"{self.name}: {self.title} ({self.source})",
            "equation": self.equation,
            "symbols": [t.rename(columns=_UNIT_TITLE) for t in (self.inputs, self.outputs)],
            "coefficients": refittable if self.coefficients else None,
            "assumptions": [f"Assumed: {assumption}" for assumption in self.assumptions],
            "limits": self.limits,
            "checks": f"Checked against: {self.checked_against}.",
            "legend": _legend(*texts, *self.inputs["meaning"]),
        }


def describe(theory: Theory) -> Description:
    inputs = _symbols("input", theory.inputs)
    inputs["default"] = [symbol.stated_default for symbol in theory.inputs.values()]
    return Description(
        name=theory.name,
        title=theory.title,
        source=theory.source,
        equation=theory.equation,
        inputs=inputs,
        outputs=_symbols("output", theory.outputs),
        assumptions=theory.assumptions,
        limits=(
            *(f"Requires {rule}: {reason}." for rule, reason in theory.requires.items()),
            *(f"Valid for {rule}: {reason}." for rule, reason in theory.valid.items()),
        ),
        checked_against=theory.checked_against.rstrip("."),
        group=theory.group,
        coefficients=tuple(n for n, symbol in theory.inputs.items() if symbol.published),
    )


def _symbols(role: str, symbols: Mapping[str, Symbol]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            role: name,
            "meaning": symbol.meaning,
            "such as": ", ".join(symbol.choices) or ("" if symbol.unit == NUMBER else symbol.unit),
        }
        for name, symbol in symbols.items()
    )


@dataclass(frozen=True, eq=False)
class Quantity:
    value: float | Array
    unit: str | None  # None where the inputs came without units
    meaning: str


@dataclass(frozen=True, eq=False)
class Evaluation(Noticed):
    """The outputs of a built-in theory or design equation, as `theory` returns them.

    ``result["b_e"]`` gives the value of one output.

    Attributes
    ----------
    theory : str
        The name of the theory.
    source : str
        The paper or standard, with the equation or clause.
    outputs : dict
        For each output, an object with its ``value`` (a float or an array), ``unit`` (None if the
        inputs had no units) and ``meaning``.
    assumptions : tuple of str
        The assumptions of the theory, and the default values that were used.
    notices : tuple
        Warnings, such as of inputs outside the range of validity. Each has a ``code``, a
        ``level`` and a ``message``.
    """

    theory: str
    source: str
    outputs: Mapping[str, Quantity]
    assumptions: tuple[str, ...]  # the theory's, and the defaults taken
    notices: tuple[Notice, ...]

    def __getitem__(self, output: str) -> float | Array:
        return self.outputs[output].value

    def parts(self) -> Parts:
        table = pd.DataFrame(
            {
                "output": name,
                "value": listed((figure(v, digits=5) for v in np.ravel(output.value)), _SHOWN),
                "unit": "" if output.unit in (None, "1") else output.unit,
                "meaning": output.meaning,
            }
            for name, output in self.outputs.items()
        )
        return {
            "title": f"{self.theory} ({self.source})",
            "table": table,
            "assumptions": [f"Assumed: {assumption}" for assumption in self.assumptions],
            "legend": _legend(self.source, *self.assumptions, *self.warnings),
        }


def evaluate(theory: Theory, inputs: Mapping[str, Any]) -> Evaluation:
    """An input is text ("1.2mm"), a pair (values, "mm"), a pint quantity, or bare numbers."""
    _require_all(theory, inputs)
    given = {name: _read(name, theory.inputs[name], value) for name, value in inputs.items()}
    seen = [unit for _, unit in given.values() if unit and units.dimension(unit)]
    bare = [
        name
        for name, (value, unit) in given.items()
        if not unit and units.dimension(theory.inputs[name].unit) and np.any(value != 0)
    ]
    in_base_units = {n: v * units.scale(u) if u else v for n, (v, u) in given.items()}
    defaults = theory.defaults(in_base_units)
    dimensional = [n for n, v in defaults.items() if units.dimension(theory.inputs[n].unit) and v]
    if bare and (seen or dimensional):
        other = "other inputs have units" if seen else f"the default of {dimensional[0]} has one"
        raise InputError(
            f"No unit is given for {listed(bare)}, but {other}. "
            f"Write it as in {bare[0]}=2{theory.inputs[bare[0]].unit}."
        )

    values = defaults | in_base_units
    try:
        np.broadcast_shapes(*(np.asarray(value).shape for value in values.values()))
    except ValueError as error:
        raise InputError(
            "The arrays of inputs differ in length. Give them the same length."
        ) from error
    rules = theory.requirements()
    for rule, where in theory.breaches(rules, values).items():
        raise InputError(f"{theory.name} needs {rule}{_cases(where)}: {rules[rule]}.")
    solved = theory.solve(values)

    outputs = {}
    for name, symbol in theory.outputs.items():
        unit = None if bare and units.dimension(symbol.unit) else _output_unit(symbol.unit, seen)
        value = solved[name] / units.scale(unit or "1")
        outputs[name] = Quantity(value if value.ndim else float(value), unit, symbol.meaning)
    warnings = [
        _OUTSIDE(rule=rule, cases=_cases(where), reason=theory.valid[rule])
        for rule, where in theory.breaches(theory.valid, solved | values).items()
    ]
    if unsolved := [name for name, value in solved.items() if np.isnan(value).any()]:
        warnings.append(_UNSOLVED(outputs=unsolved))
    taken = [f"{name} = {_stated(theory.inputs[name], v)}" for name, v in defaults.items()]
    assumed = [*theory.assumptions, *([f"By default, {listed(taken, 30)}."] if taken else [])]
    if bare:
        assumed.append("The inputs are in one consistent set of units, and so are the outputs.")
    return Evaluation(theory.name, theory.source, outputs, tuple(assumed), tuple(warnings))


def _stated(symbol: Symbol, default: Any) -> str:
    if symbol.by_choice:
        return " or ".join(f"{value:g}" for value in np.unique(default))
    return default if symbol.choices else symbol.stated_default


def _require_all(theory: Theory, inputs: Mapping[str, Any]) -> None:
    for name in inputs:
        if name not in theory.inputs:
            raise InputError(
                f"{theory.name} has no input {name}.{did_you_mean(name, theory.inputs)} "
                f"It takes {listed(theory.inputs, 30)}."
            )
    missing = [
        f"{name} ({symbol.meaning})"
        for name, symbol in theory.inputs.items()
        if name not in inputs and theory.default(name) is None
    ]
    if missing:
        raise InputError(
            f"{theory.name} also needs {listed(missing, 30)}. Give each as name=value."
        )


def _read(name: str, symbol: Symbol, given: Any) -> tuple[Any, str | None]:
    """One input's values and their unit."""
    if symbol.choices:
        chosen = np.asarray(given, dtype=object)
        if not np.isin(chosen.astype(str), symbol.choices).all():
            raise InputError(f"{name} must be one of {', '.join(symbol.choices)}, not {given}.")
        return chosen, None
    try:
        values, unit = _with_unit(given)
        values = np.asarray(values, dtype=float)
        wrong_kind = unit and units.dimension(unit) != units.dimension(symbol.unit)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from error
    if wrong_kind:
        wanted = f"a unit such as {symbol.unit}" if symbol.unit != "1" else "no unit"
        raise InputError(f"{name} is the {symbol.meaning}, which takes {wanted}, not {unit}.")
    if symbol.unit == ANGLE and not unit and values.any():
        raise InputError(f"{name} is an angle. Give its unit, as in 45deg or 0.5rad.")
    if values.ndim == 0 and not np.isfinite(values):
        raise InputError(f"{name} must be a finite number.")
    return values, unit


def _with_unit(given: Any) -> tuple[Any, str | None]:
    if isinstance(given, str):
        return units.quantity(given)
    if hasattr(given, "magnitude"):
        return units.from_pint(given)
    if isinstance(given, list | tuple) and given:
        if isinstance(given, tuple) and isinstance(given[-1], str | None):
            values, unit = given
            if hasattr(values, "magnitude"):
                raise ValueError("a quantity has its unit already. Give it alone.")
            return values, unit
        if all(hasattr(item, "magnitude") for item in given):
            return units.from_pint(type(given[0]).from_sequence(given))
        if len(given) == 2 and hasattr(given[1], "dimensionality"):  # values, and a pint unit
            return units.from_pint(np.asarray(given[0], dtype=float) * given[1])
    return given, None


def _output_unit(base_unit: str, seen: list[str]) -> str:
    if base_unit == ANGLE:
        return "deg"
    in_us_units = 2 * sum(units.system_of(unit) == "us" for unit in seen) > len(seen)
    unit = units.customary(units.dimension(base_unit), "us" if in_us_units else "si")
    if any("psi" in given or "lb" in given for given in seen):
        return unit.replace("ksi", "psi").replace("kip", "lbf")
    return unit


def _cases(where: Mask) -> str:
    return f" (at index {listed(np.flatnonzero(where))})" if where.ndim else ""


def _legend(*texts: str) -> str | None:
    return FROM_MEMORY if "†" in "".join(texts) else None
