"""The syntax tree. Every node remembers its place in the text, so that messages can point."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from strutcal.data.errors import InputError

_CONTEXT = 60  # characters shown on each side of a fault


@dataclass(frozen=True)
class Span:
    source: str
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source[self.start : self.end]

    def to(self, other: "Span") -> "Span":
        return Span(self.source, self.start, other.end)

    def error(self, message: str) -> InputError:
        """An error that shows the text with this span underlined."""
        first, last = max(self.start - _CONTEXT, 0), min(self.end, self.start + 2 * _CONTEXT)
        line = "".join(c if c.isprintable() else " " for c in self.source[first : last + _CONTEXT])
        marks = " " * (self.start - first) + "^" * max(last - self.start, 1)
        return InputError(f"{message}\n  {line}\n  {marks}")


@dataclass(frozen=True, eq=False)
class Number:
    span: Span
    value: float
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class Text:
    span: Span
    value: str


@dataclass(frozen=True, eq=False)
class Name:
    span: Span
    name: str


@dataclass(frozen=True, eq=False)
class Call:
    """A function or an operator. Only a theory has outputs to choose from."""

    span: Span
    function: str
    arguments: tuple["Node", ...]
    keywords: tuple[str, ...] = ()  # the names of the last arguments
    output: str | None = None


Node = Number | Text | Name | Call


def walk(*roots: Node, not_into: Collection[str] = ()) -> Iterator[Node]:
    """Every node once, in reading order, and each after its arguments. Nodes may be shared.

    The arguments of the functions in `not_into` are skipped.
    """
    seen: set[Node] = set()
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, opened = pending.pop()
        if node in seen:
            continue
        if isinstance(node, Call) and not opened and node.function not in not_into:
            pending += [(node, True), *((argument, False) for argument in node.arguments[::-1])]
        else:
            seen.add(node)
            yield node


def names(*roots: Node, not_into: Collection[str] = ()) -> list[str]:
    """The names that an expression uses, each once, in reading order."""
    parts = walk(*roots, not_into=not_into)
    return list(dict.fromkeys(part.name for part in parts if isinstance(part, Name)))
