"""An option is declared once, as a field of a pydantic model that is made with `option`.

Its study key, its flag, its keyword and its entry in the docstring all follow from that field.
"""

from collections.abc import Collection
from enum import StrEnum
from typing import Any

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo


class Task(StrEnum):
    """The headings under which options are listed, in order."""

    TESTS = "Choosing the tests"
    FORMULA = "The formula and its coefficients"
    ERRORS = "The error model"
    UNCERTAINTY = "Uncertainty and trends"
    CATEGORIES = "Categories"
    RULE = "The proposed rule"
    STANDARD = "The standard and its statistics"
    LOADS = "Loads, for a reliability analysis"
    MERGING = "Merging"
    OUTPUT = "Output"
    READING = "Reading a file"


def option(
    default: Any,
    task: Task,
    title: str,
    description: str,
    *,
    flag: bool = True,
    **constraints: Any,
) -> Any:
    """Declare a field as an option.

    Parameters
    ----------
    default
        Its value if it is left out, or ``...`` if it is required.
    task
        The heading under which it is listed.
    title
        A label of a few words, for a form.
    description
        Complete sentences that hold for both the flag and the keyword.
    flag
        False if the command line cannot express it.
    **constraints
        As for `pydantic.Field`, such as ``gt=0``.
    """
    listing = {"task": task.value, "flag": flag}
    return Field(
        default, title=title, description=description, json_schema_extra=listing, **constraints
    )


def options_of(*models: type[BaseModel], but: Collection[str] = ()) -> dict[str, FieldInfo]:
    """The models' options, ordered by task. Of two with one name, the earlier model's is taken."""
    found: dict[str, FieldInfo] = {}
    for model in models:
        for name, field in model.model_fields.items():
            if field.description and name not in but:
                found.setdefault(name, field)
    return dict(sorted(found.items(), key=lambda item: list(Task).index(task_of(item[1]))))


def task_of(field: FieldInfo) -> Task:
    return Task(_listing(field).get("task", Task.STANDARD))


def has_flag(field: FieldInfo) -> bool:
    return bool(_listing(field).get("flag", True))


def _listing(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
