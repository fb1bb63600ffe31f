"""The changes to a study that take one click, written in the expression language."""

import re
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import count, takewhile
from typing import Any

from strutcal.calibration.formula.model import Model
from strutcal.data.errors import InputError, rows_named
from strutcal.data.expression import Call, Name, Node, walk
from strutcal.data.table import Table
from strutcal.pipelines.context import StudyContext
from strutcal.pipelines.workbench.draft import Draft, Keys

_PER_CONDITION = 20  # specimens, since an expression's length is limited


def operand(column: str) -> str:
    return column if column.isidentifier() else f"`{column}`"


def unused_name(stem: str, taken: Container[str]) -> str:
    """`taken` is in lower case, since a formula's names are matched in any case."""
    names = (f"{stem}{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name.lower() not in taken)


def without_rule(keys: Keys) -> Keys:
    """The study without its factors and its proposal, which take longer than the fit."""
    rest = {key: value for key, value in keys.items() if key not in ("factors", "proposal")}
    return _without_unused(rest, _names_in(keys))


def with_formula(keys: Keys, formula: str) -> Keys:
    """The settings of a coefficient leave with it."""
    changed = {key: value for key, value in (keys | {"formula": formula}).items() if value != ""}
    return _without_unused(changed, _names_in(keys))


def retype(draft: Draft, formula: str) -> None:
    """A coefficient that returns gets its settings back, so that a slip of the hand loses none."""
    keys = with_formula(draft.keys, formula)
    new, restored = _names_in(keys) - _names_in(draft.keys), Keys()
    for earlier in takewhile(lambda v: v.name == draft.now.name, reversed(draft.history)):
        restored |= {n: c for n, c in earlier.keys.get("coefficients", {}).items() if n in new}
        new -= _names_in(earlier.keys)
    if restored:
        keys |= {"coefficients": restored | keys.get("coefficients", {})}
    draft.change(keys=keys)


def corrected(keys: Keys, model: Model, factor: str) -> Keys:
    """The formula times the factor.

    Its multiplier gets a new name, since the old one's published value and unit no longer apply.
    A formula that has no multiplier is given one.
    """
    text, start, base = model.right.span.source, model.right.span.start, model.logarithm_base
    taken = {n.lower() for n in (*_names_in(keys), *model.let, *model.table.frame.columns)}
    new = unused_name("k", taken)
    used = [node.name for node in walk(model.right) if isinstance(node, Name)]
    free = [c.name for c in model.coefficients if used.count(c.name) == 1]
    if old := next((n.span for n in _multipliers(model.right, bool(base)) if n.name in free), None):
        text = f"{text[: old.start]}{new}{text[old.end :]}"
    elif base:
        factor = f"{new} * {factor}"
    else:
        text = f"{text[:start]}{new} * ({text[start:]})"
    logarithm = "log10" if base == 10 else "ln"
    return with_formula(keys, f"{text} + {logarithm}({factor})" if base else f"{text} * {factor}")


def with_current_rule(keys: Keys, published: Keys | None) -> Keys:
    """A proposal is set against the `published` study's formula, unless it names a current rule."""
    if not published or not keys.get("proposal") or keys["proposal"].get("in_force"):
        return keys
    return keys | {
        "proposal": keys["proposal"] | {"in_force": published["formula"]},
        "coefficients": published.get("coefficients", {}) | keys.get("coefficients", {}),
    }


def conditions_for(rows: Sequence[int], table: Table, context: StudyContext) -> Iterator[str]:
    """Conditions that hold in exactly these rows: on their names, or else on their cells."""
    for start in range(0, len(rows), _PER_CONDITION):
        yield _condition(rows[start : start + _PER_CONDITION], table, context)


def _condition(rows: Sequence[int], table: Table, context: StudyContext) -> str:
    frame, columns = table.frame, list[str]()
    distinct = sorted(frame.columns, key=lambda c: (c not in table.key, -frame[c].nunique()))
    for column in distinct:
        if column in context.study.let or frame.loc[list(rows), column].hasnans:
            continue
        tried = [*columns, column]
        cells = [[_literal(frame.at[row, c]) for c in tried] for row in rows]
        condition = " or ".join(
            " and ".join(f"{operand(c)} == {cell}" for c, cell in zip(tried, row, strict=True))
            for row in cells
        )
        if not columns and rows[1:]:
            condition = f"{operand(column)} in ({', '.join(cell for (cell,) in cells)})"
        if blank := [operand(c) for c in tried if frame[c].hasnans]:  # or those would be left out
            condition = " and ".join([*(f"not missing({c})" for c in blank), f"({condition})"])
        with suppress(InputError):
            found = set(frame.index[context.compute(condition, table).values != 0])
            if found == set(rows):
                return condition
            columns = tried if found > set(rows) else columns
    raise InputError(
        f"No column tells {rows_named(rows)} from the other tests. "
        "Add a column of specimen names to the file."
    )


def _literal(cell: Any) -> str:
    if isinstance(cell, str):
        return f"'{cell}'" if '"' in cell else f'"{cell}"'
    return repr(float(cell)).removesuffix(".0")


def _multipliers(node: Node, is_logarithm: bool) -> Iterator[Name]:
    """The names that scale the whole prediction. In its logarithm, they may be added terms."""
    joining, inverse = "+-" if is_logarithm else "*/"
    if isinstance(node, Name):
        yield node
    elif isinstance(node, Call) and node.function in (joining, inverse):
        for argument in node.arguments if node.function == joining else node.arguments[:1]:
            yield from _multipliers(argument, is_logarithm)
    elif isinstance(node, Call) and is_logarithm and node.function in ("log", "log10"):
        yield from _multipliers(node.arguments[0], False)


def _names_in(keys: Keys) -> set[str]:
    """Every word of the study's formulas, and of the definitions that they use."""
    requests = [
        keys,
        keys.get("proposal") or {},
        *keys.get("factors", ()),
        *keys.get("variants", ()),
    ]
    texts = [request.get(key) or "" for request in requests for key in ("formula", "in_force")]
    texts += keys.get("models", {}).values()
    unused = dict(keys.get("let", {}))
    for text in texts:
        texts += [unused.pop(name) for name in re.findall(r"\w+", text) if name in unused]
    return set(re.findall(r"\w+", " ".join(texts)))


def _without_unused(keys: Keys, before: set[str]) -> Keys:
    gone = before - _names_in(keys)
    kept = {
        "coefficients": {n: c for n, c in keys.get("coefficients", {}).items() if n not in gone},
        "shared": [name for name in keys.get("shared", ()) if name not in gone],
        "headline": None if keys.get("headline") in gone else keys.get("headline"),
    }
    return {key: value for key, value in (keys | kept).items() if value or key not in kept}
