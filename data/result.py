"""The base class of results, which renders them as text, in a notebook and as JSON."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from typing import Any, ClassVar, TypeAlias

import numpy as np
import pandas as pd

from strutcal.data.notices import HasNotices

Block = str | pd.DataFrame  # a paragraph, or a table whose index is not shown
Part: TypeAlias = "Block | Result | Sequence[Part] | None"
Parts = dict[str, Part]
NOT_IN_JSON = {"json": False}  # field metadata, for bulky arrays and bound models
_MOST_WARNINGS = 8


class Result:
    """The base of the frozen dataclasses that public functions return."""

    DETAIL: ClassVar[tuple[str, ...]] = ()  # the parts that only verbose output shows

    def parts(self) -> Parts:
        """The result's paragraphs and tables by name, conclusion first, with rounded figures."""
        raise NotImplementedError

    def blocks(self, *names: str, detail: bool = True) -> list[Block]:
        """The paragraphs and tables of the named parts, or of all."""
        parts = self.parts()
        wanted = names or [name for name in parts if detail or name not in self.DETAIL]
        return _flat([parts[name] for name in wanted], detail)

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON values, as `--json` prints them."""
        return _fields(self)

    def to_text(self, *, verbose: bool = False) -> str:
        """The result as the terminal prints it. With `verbose`, every detail is included."""
        return "\n\n".join(
            block if isinstance(block, str) else block.to_string(index=False)
            for block in self._blocks_and_warnings(verbose)
        )

    def __str__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return "".join(
            f"<p style='white-space: pre-line'>{escape(block)}</p>"
            if isinstance(block, str)
            else block.to_html(index=False)
            for block in self._blocks_and_warnings(verbose=False)
        )

    def _blocks_and_warnings(self, verbose: bool) -> list[Block]:
        warnings = (f"Warning: {text}" for text in warnings_to_show(self, verbose))
        return [*self.blocks(detail=verbose), *warnings]


class Noticed(Result, HasNotices):
    """A result whose JSON lists its notes and warnings."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"notes": list(self.notes), "warnings": list(self.warnings)}


def warnings_to_show(result: Result, verbose: bool) -> Sequence[str]:
    """All of a result's warnings; or, if they are many and not `verbose`, one of each kind."""
    warnings = getattr(result, "warnings", ())
    if verbose or len(warnings) <= _MOST_WARNINGS or not isinstance(result, HasNotices):
        return warnings
    by_code: dict[str, list[str]] = {}
    for notice in result.notices:
        if notice.level == "warning":
            by_code.setdefault(notice.code, []).append(notice.message)
    return [
        f"{first} ({len(rest):,} more of this kind: give --verbose.)" if rest else first
        for first, *rest in by_code.values()
    ]


def _flat(part: Part, detail: bool) -> list[Block]:
    if isinstance(part, str | pd.DataFrame):
        return [part] if len(part) else []
    if isinstance(part, Result):
        return part.blocks(detail=detail)
    return [block for item in part or () for block in _flat(item, detail)]


def _fields(instance: Any) -> dict[str, Any]:
    shown = (field.name for field in fields(instance) if field.metadata.get("json", True))
    return {name: plain(getattr(instance, name)) for name in shown}


def plain(value: Any) -> Any:
    """Convert a value to strict JSON types. A missing or non-finite number becomes None."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Result):
        return value.to_dict()
    if is_dataclass(value):
        return _fields(value)
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "model_dump"):
        return plain(value.model_dump())
    return None if pd.isna(value) else str(value)


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)
