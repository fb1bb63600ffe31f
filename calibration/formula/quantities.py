"""The quantities that describe a specimen to a formula: its inputs, and those that it names."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial

import pandas as pd

from strutcal.calibration.formula.binding import Computed, column_or_expression, compute
from strutcal.calibration.formula.model import Model
from strutcal.calibration.formula.options import CoefficientOptions
from strutcal.data.errors import InputError
from strutcal.data.expression import Name, Node, names


def inputs_of(model: Model) -> list[Computed]:
    """The columns of the right side, each under the name by which the formula knows it.

    One that is blank throughout, as an optional input may be, is left out.
    """
    table, new_names = model.table, aliases(model)
    found = (
        Computed(new_names.get(c, c), table.frame[c], table.units.get(c)) for c in model.inputs
    )
    return [quantity for quantity in found if pd.notna(quantity.cells).any()]


def named_quantities(model: Model) -> list[Computed]:
    """Those that vary, and that follow from the inputs alone, such as a slenderness."""
    taken, results = {*model.inputs, *aliases(model).values()}, {*model.measured} - {*model.inputs}
    used = names_used(model.definitions, names(model.right)) - taken
    fixed = {name: CoefficientOptions(fix=value) for name, value in model.fixed.items()}
    computed = partial(compute, plain_numbers=not model.unit, functions=model.functions)
    found = []
    for name in model.let:
        if name in used and not names_used(model.definitions, [name]) & results:
            with suppress(InputError):  # it holds a fitted coefficient, or an equation's unknown
                found.append(computed(name, model.table, let=model.let, coefficients=fixed))
    return [quantity for quantity in found if quantity.values.nunique() > 1]


def quantities(model: Model) -> list[Computed]:
    """The inputs, and the named pure numbers: all that a design rule may set limits on."""
    return [*inputs_of(model), *(q for q in named_quantities(model) if q.is_pure)]


def declared_inputs(model: Model, texts: Iterable[str]) -> list[Computed]:
    """What the option `inputs` names: columns or expressions that a designer knows."""
    found = []
    for text in texts:
        try:
            quantity = column_or_expression(text, model.table, model)
        except InputError as error:
            raise InputError(f"--inputs: {error}") from error
        results = {*model.measured} - {*model.inputs}
        if results & {quantity.name, *quantity.columns}:
            raise InputError(
                f"--inputs {text} contains the test result, which a designer does not have. "
                "Leave it out."
            )
        if quantity.values.isna().all():
            raise InputError(f"--inputs {text} has no value for any of these tests. Leave it out.")
        found.append(quantity)
    return found


def aliases(model: Model) -> dict[str, str]:
    """The other name that a formula knows a column by, as in --let "lam=`λ(le-d)`"."""
    reached = names_used(model.definitions, names(model.right)) - set(model.inputs)
    return {
        node.name: name
        for name, node in model.definitions.items()
        if name in reached and isinstance(node, Name) and node.name in model.inputs
        if node.name not in model.let
    }


def names_used(definitions: Mapping[str, Node], start: Iterable[str]) -> set[str]:
    """These names, and all that their definitions use, directly or indirectly."""
    used = set(start)
    while new := set(names(*(node for name, node in definitions.items() if name in used))) - used:
        used |= new
    return used
