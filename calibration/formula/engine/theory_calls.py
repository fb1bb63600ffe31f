"""Calls of built-in theories from inside a formula."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from strutcal.calibration.arrays import Array
from strutcal.calibration.formula.engine.routines import Differences, Routine
from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import NUMBER, Theory
from strutcal.data.errors import did_you_mean, listed
from strutcal.data.expression import Call, Name, Node, Number, Text, walk


def theory_of(node: Node) -> Theory | None:
    return catalogue().get(node.function) if isinstance(node, Call) else None


def is_numerical(node: Node) -> bool:
    """Whether this is a theory, an equation or a user's function: slow, and of unknown form."""
    return isinstance(node, Routine) or theory_of(node) is not None


def names_of_coefficients(root: Node) -> set[str]:
    """The names, as written, passed directly to a theory's input with a published value."""
    found = set()
    for node in walk(root):
        if isinstance(node, Call) and (theory := theory_of(node)):
            found |= {
                argument.name
                for keyword, argument in zip(_keywords(node, theory), node.arguments, strict=False)
                if isinstance(argument, Name) and keyword in theory.inputs
                if theory.inputs[keyword].published is not None
            }
    return found


def _keywords(call: Call, theory: Theory) -> list[str]:
    return [*list(theory.inputs)[: len(call.arguments) - len(call.keywords)], *call.keywords]


def with_all_inputs(call: Call) -> Call:
    """The call with one output chosen, and every input named, in the theory's order."""
    theory = catalogue()[call.function]
    unnamed = len(call.arguments) - len(call.keywords)
    keywords = _keywords(call, theory)
    takes = f"{theory.name} takes {listed(theory.inputs, 30)}."
    if unnamed > len(theory.inputs) or len(set(keywords)) < len(keywords):
        raise call.span.error(f"There are too many inputs, or one is given twice: {takes}")
    given = dict(zip(keywords, call.arguments, strict=True))
    for name, argument in given.items():
        if name not in theory.inputs:
            raise argument.span.error(f"{name} is not an input: {takes}")
        choices = theory.inputs[name].choices
        if isinstance(argument, Text) and argument.value not in choices:
            allowed = f"one of {listed(choices, 30)}" if choices else "a number"
            raise argument.span.error(f"{name} must be {allowed}.")

    if theory.selector and theory.selector not in given:
        numbers = {name: node.value for name, node in given.items() if isinstance(node, Number)}
        given[theory.selector] = Text(call.span, theory.choice_for(numbers))
    for name, symbol in theory.inputs.items():
        if name in given:
            continue
        if symbol.by_choice:
            given[name] = _looked_up(symbol.by_choice, given[str(theory.selector)])
            continue
        default = theory.default(name)
        if default is None:
            raise call.span.error(f"The input {name} ({symbol.meaning}) is missing: {takes}")
        if isinstance(default, str):
            given[name] = Text(call.span, default)
        else:
            bare = default == 0 or symbol.unit in (NUMBER, "rad")
            given[name] = Number(call.span, default, None if bare else symbol.unit)

    output = call.output or next(iter(theory.outputs))
    if output not in theory.outputs:
        hint = did_you_mean(output, theory.outputs)
        raise call.span.error(f"{theory.name} gives {listed(theory.outputs, 30)}.{hint}")
    arguments = tuple(given[name] for name in theory.inputs)
    return replace(call, arguments=arguments, keywords=tuple(theory.inputs), output=output)


def _looked_up(values: Mapping[str, float], choice: Node) -> Node:
    """The value for a choice, which a column may make row by row."""
    span = choice.span
    if isinstance(choice, Text):
        return Number(span, values[choice.value])
    *others, last = values
    node: Node = Number(span, values[last])
    for name in others:
        is_chosen = Call(span, "==", (choice, Text(span, name)))
        node = Call(span, "where", (is_chosen, Number(span, values[name]), node))
    return node


def published(call: Call, keyword: str) -> float | None:
    """An input's published value in base units; None where it differs from row to row."""
    theory = catalogue()[call.function]
    symbol = theory.inputs[keyword]
    if symbol.by_choice:
        choice = call.arguments[call.keywords.index(str(theory.selector))]
        return symbol.by_choice[choice.value] if isinstance(choice, Text) else None
    return float(theory.default(keyword) or 0.0) if symbol.published else None


def _checked_inputs(call: Call, arguments: Sequence[Any]) -> dict[str, Any]:
    """The evaluated arguments by name, with text only where the theory offers a choice."""
    inputs = dict(zip(call.keywords, arguments, strict=True))
    for node, (name, value) in zip(call.arguments, inputs.items(), strict=True):
        choices = catalogue()[call.function].inputs[name].choices
        if bool(choices) != (np.asarray(value).dtype.kind in "OU"):
            wanted = f'text in quotes, such as "{choices[0]}"' if choices else "a number"
            raise node.span.error(f"The input {name} must be {wanted}.")
    return inputs


def solve(call: Call, arguments: Sequence[Any]) -> Array:
    return catalogue()[call.function].solve(_checked_inputs(call, arguments))[str(call.output)]


def slope(call: Call, arguments: Sequence[Any], value: Array, position: int) -> Array:
    """∂output/∂argument by a central difference."""
    typical = abs(float(catalogue()[call.function].default(call.keywords[position]) or 0.0))
    function = partial(solve, call)
    return Differences.at(function, arguments, value, position, min_size=typical / 100).slope
