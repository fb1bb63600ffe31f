"""The special forms solve and governing, which take their arguments unevaluated."""

from collections.abc import Callable, Iterator, Mapping

from strutcal.data.expression import Call, Name, Node, Text, walk

Resolve = Callable[[Node], Node]

_UNKNOWN = "?"  # a call without arguments, so that it is neither a column nor a coefficient


def is_unknown(node: Node) -> bool:
    return isinstance(node, Call) and node.function == _UNKNOWN


def open_equation(
    call: Call, resolve: Resolve, resolver_with: Callable[[str, Node], Resolve]
) -> Call:
    """`solve` of the unknown, the residual and any bounds. The unknown shadows a column."""
    name, equation, *bounds = call.arguments if len(call.arguments) in (2, 4) else (call, call)
    is_equation = isinstance(equation, Call) and equation.function == "=="
    if call.keywords or not (isinstance(name, Name) and isinstance(equation, Call) and is_equation):
        raise call.span.error(
            "Write solve(x, LEFT == RIGHT) for a positive x, or solve(x, LEFT == RIGHT, LOW, HIGH)."
        )
    unknown = Call(name.span, _UNKNOWN, ())
    sides = map(resolver_with(name.name, unknown), equation.arguments)
    residual = Call(equation.span, "-", tuple(sides))
    if unknown not in set(walk(residual)):
        raise equation.span.error(f"This equation does not contain its unknown, {name.name}.")
    return Call(call.span, "solve", (unknown, residual, *map(resolve, bounds)))


def governing(call: Call, definitions: Mapping[str, Node], resolve: Resolve) -> Node:
    """The name of the mode that governs a min or a max, as text. The first wins a tie."""
    choice: Node = call
    if len(call.arguments) == 1 and not call.keywords:
        (choice,) = call.arguments
        value = resolve(choice)
        for _ in definitions:
            choice = definitions.get(choice.name, choice) if isinstance(choice, Name) else choice
    else:
        value = Call(call.span, "min", tuple(map(resolve, call.arguments)))
    is_extreme = isinstance(value, Call) and value.function in ("min", "max")
    if not (is_extreme and len(modes := list(_modes(choice, value))) > 1):
        raise call.span.error(
            "governing takes a min or a max, as in governing(min(Pne, Pnl)), or the modes "
            "themselves, as in governing(flexural=Pne, local=Pnl)."
        )
    named: Node = modes[-1][0]
    for name, mode in modes[-2::-1]:
        named = Call(call.span, "where", (Call(call.span, "==", (mode, value)), name, named))
    return named


def _modes(written: Node, value: Node) -> Iterator[tuple[Text, Node]]:
    """Each argument's name as written, with its resolved value. min(a, min(b, c)) has three."""
    if not (isinstance(written, Call) and isinstance(value, Call)):
        return
    keywords = [""] * (len(written.arguments) - len(written.keywords)) + list(written.keywords)
    for keyword, mode, resolved in zip(keywords, written.arguments, value.arguments, strict=True):
        if not keyword and isinstance(mode, Call) and mode.function == value.function:
            yield from _modes(mode, resolved)
        else:
            name = mode.name if isinstance(mode, Name) else mode.span.text
            yield Text(mode.span, keyword or name), resolved
