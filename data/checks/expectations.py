"""Rules validated by Great Expectations.

An expectation costs far more than a cell does, so the cells of all rules of one kind, from every
dataset, are stacked into one long batch and meet one expectation.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from threading import Lock
from typing import Any, Literal

import numpy as np
import pandas as pd

from strutcal.data.checks.cells import SPELLINGS

Kind = Literal["number", "integer", "present", "ordered", "among", "unique", "holds"]
_CODES: dict[Kind, str] = {
    "number": "not-a-number",
    "integer": "not-a-number",
    "present": "no-value",
    "ordered": "beyond-limit",
    "among": "not-allowed",
    "unique": "repeated-key",
    "holds": "identity-fails",
}
_BATCH = 1_000_000  # cells; a batch closes once it holds this many, which bounds the memory
_CONTEXT_LOCK = Lock()


@dataclass(frozen=True, eq=False)
class CheckRule:
    """One thing that a descriptor expects of every row of its table."""

    kind: Kind
    column: str | None
    value: "pd.Series[Any]"  # by row number
    explain: Callable[[int], str]
    lower_limit: "pd.Series[float] | float" = 0.0  # for the kind "ordered"
    allowed: Sequence[str] = ()  # for the kind "among"

    @property
    def code(self) -> str:
        return _CODES[self.kind]


def broken_rows(rules: Iterable[CheckRule]) -> Mapping[CheckRule, list[int]]:
    """The rows that break each rule."""
    by_kind: dict[Kind, list[CheckRule]] = {}
    for rule in rules:
        by_kind.setdefault(rule.kind, []).append(rule)
    broken: dict[CheckRule, list[int]] = {}
    for kind, alike in by_kind.items():
        for batch in _batches(alike):
            with _own_context() as batch_definition:
                broken |= _validate(kind, batch, batch_definition)
    return broken


def _batches(rules: list[CheckRule]) -> Iterator[list[CheckRule]]:
    batch, size = [], 0
    for rule in rules:
        batch.append(rule)
        size += len(rule.value)
        if size >= _BATCH or rule is rules[-1]:
            yield batch
            batch, size = [], 0


def _validate(
    kind: Kind, rules: list[CheckRule], batch_definition: Any
) -> dict[CheckRule, list[int]]:
    values = [rule.value for rule in rules]
    if kind in ("among", "unique"):  # the rule's number keeps its values apart from the others'
        values = [f"{number}:" + value for number, value in enumerate(values)]
    long = pd.concat(values, ignore_index=True).to_frame("value")
    if kind == "ordered":
        long["lower_limit"] = np.concatenate(
            [np.broadcast_to(r.lower_limit, len(r.value)) for r in rules]
        )
    outcome = batch_definition.get_batch({"dataframe": long}).validate(
        _expectation(kind, rules),
        result_format={
            "result_format": "COMPLETE",
            "partial_unexpected_count": 0,
            "return_unexpected_index_query": False,
        },
    )
    unexpected = np.zeros(len(long), dtype=bool)
    unexpected[outcome.result.get("unexpected_index_list") or []] = True
    if not outcome.success and not unexpected.any():
        raise RuntimeError(f"Great Expectations could not validate: {outcome.exception_info}")
    parts = np.split(unexpected, np.cumsum([len(value) for value in values])[:-1])
    return {r: r.value.index[part].tolist() for r, part in zip(rules, parts, strict=True)}


def _expectation(kind: Kind, rules: list[CheckRule]) -> Any:
    import great_expectations as gx

    gxe: Any = gx.expectations
    match kind:
        case "number" | "integer":
            return gxe.ExpectColumnValuesToMatchRegex(column="value", regex=SPELLINGS[kind])
        case "present":
            return gxe.ExpectColumnValuesToNotBeNull(column="value")
        case "ordered":
            return gxe.ExpectColumnPairValuesAToBeGreaterThanB(
                column_A="value",
                column_B="lower_limit",
                or_equal=True,
                ignore_row_if="either_value_is_missing",
            )
        case "among":
            allowed = [f"{n}:{value}" for n, rule in enumerate(rules) for value in rule.allowed]
            return gxe.ExpectColumnValuesToBeInSet(column="value", value_set=["", *allowed])
        case "unique":
            return gxe.ExpectColumnValuesToBeUnique(column="value")
        case "holds":
            return gxe.ExpectColumnValuesToBeBetween(column="value", min_value=0)


@contextmanager
def _own_context() -> Iterator[Any]:
    """Great Expectations has one global context. The caller's is put back afterwards."""
    from great_expectations.data_context.data_context import context_factory
    from great_expectations.exceptions.exceptions import DataContextRequiredError

    with _CONTEXT_LOCK:
        try:
            callers = context_factory.project_manager.get_current_project()
        except DataContextRequiredError:
            callers = None
        try:
            context, batch_definition = _batch_definition()
            context_factory.set_context(context)
            yield batch_definition
        finally:
            context_factory.set_context(callers)


@cache
def _batch_definition() -> tuple[Any, Any]:
    """A context of our own, and the definition of a batch in it."""
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("strutcal").add_dataframe_asset("cells")
    return context, asset.add_batch_definition_whole_dataframe("long form")
