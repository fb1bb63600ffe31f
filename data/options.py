"""An option is declared once, as a field of a pydantic model that is made with `option`.

Its study key, its flag, its keyword and its entry in the docstring all follow from that field.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import StrEnum
from functools import wraps
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from strutcal.data.errors import InputError, did_you_mean

Options = Mapping[str, FieldInfo]
_PLACEHOLDER = re.compile(r"(?:([A-Z]+)=([A-Z:]+): )?(.*)", re.DOTALL)
_OTHER_KEYWORDS = re.compile(r"^\\?\*\\?\*\w+.*(\n +.*)*", re.MULTILINE)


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
        Complete sentences that hold for both the flag and the keyword. That of a mapping may
        open with the flag's placeholder, as in ``COLUMN=UNIT: the unit of …``.
    flag
        False if the command line cannot express it.
    **constraints
        As for `pydantic.Field`, such as ``gt=0``.
    """
    listing: dict[str, Any] = {"task": task.value, "flag": flag}
    return Field(
        default, title=title, description=description, json_schema_extra=listing, **constraints
    )


def options_of(*models: type[BaseModel], but: Collection[str] = ()) -> Options:
    """The models' options, ordered by task. Of two with one name, the earlier model's is taken."""
    found: dict[str, FieldInfo] = {}
    for model in models:
        for name, field in model.model_fields.items():
            if _listing(field) and name not in but:
                found.setdefault(name, field)
    return dict(sorted(found.items(), key=lambda item: list(Task).index(task_of(item[1]))))


def task_of(field: FieldInfo) -> Task:
    return Task(_listing(field)["task"])


def has_flag(field: FieldInfo) -> bool:
    return bool(_listing(field)["flag"])


def _listing(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def described(field: FieldInfo) -> tuple[str, str, str]:
    """The placeholders for a mapping's key and value, and the description without them."""
    match = _PLACEHOLDER.match(str(field.description))
    assert match
    text = match[3][0].upper() + match[3][1:] if match[1] else match[3]
    return match[1] or "NAME", match[2] or "VALUE", text


def with_keywords(
    function: Callable[..., Any], options: Options, **types: Any
) -> Callable[..., Any]:
    """Replace a function's ``**keywords`` with the options, in its signature and its docstring.

    A keyword that is None is not passed on. `types` are for keywords that accept more in Python
    than their fields do.
    """
    signature = inspect.signature(function)
    own = {name: p for name, p in signature.parameters.items() if p.kind != p.VAR_KEYWORD}
    lists = [name for name, field in options.items() if field.annotation == tuple[str, ...]]
    types = dict.fromkeys(lists, str | Sequence[str]) | types
    types = {n: types.get(n, _accepted(f.annotation)) for n, f in options.items() if n not in own}
    parameters = own | {
        name: inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind | None
        )
        for name, kind in types.items()
    }

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name, value in list(keywords.items()):
            if name not in parameters:
                raise InputError(f"There is no option {name}.{did_you_mean(name, parameters)}")
            if name in types and value is None:
                del keywords[name]
            elif name in lists and isinstance(value, str) and value:
                keywords[name] = [value]
        return function(*arguments, **keywords)

    entries = "\n".join(_entry(name, kind, options[name]) for name, kind in types.items())
    call.__doc__ = _OTHER_KEYWORDS.sub(lambda _: entries, inspect.getdoc(function) or "")
    call.__annotations__ = {name: p.annotation for name, p in parameters.items()}
    call.__annotations__["return"] = signature.return_annotation
    vars(call)["__signature__"] = signature.replace(parameters=list(parameters.values()))
    return call


def type_name(annotation: Any) -> str:
    """An annotation as source code writes it, in the same way on every version of Python."""
    kind, inner = get_origin(annotation), get_args(annotation)
    if kind in (Union, UnionType):
        return " | ".join(map(type_name, inner))
    if isinstance(annotation, list):  # a function's arguments
        return f"[{', '.join(map(type_name, annotation))}]"
    if kind:
        return type_name(kind) + type_name(list(inner))
    special = {NoneType: "None", ...: "..."}
    return special.get(annotation) or getattr(annotation, "__name__", repr(annotation))


def _accepted(annotation: Any) -> Any:
    """A field's type as a caller may give it: any mapping for a dict, any sequence for a tuple."""
    kind, inner = get_origin(annotation), get_args(annotation)
    if kind is Annotated:
        return _accepted(inner[0])
    if kind is dict:
        return Mapping[inner[0], _accepted(inner[1])]  # type: ignore[valid-type, misc]
    if kind is tuple and inner[-1] is ...:
        return Sequence[inner[0]]  # type: ignore[valid-type]
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return Mapping[str, Any] if is_model else annotation


def _entry(name: str, kind: Any, field: FieldInfo) -> str:
    """An option's entry under Parameters, with keywords in place of any flags that it names."""
    key, value, text = described(field)
    text = re.sub(r"--([a-z][a-z-]*)", lambda flag: f"``{flag[1].replace('-', '_')}``", text)
    text += "" if key == "NAME" else f" It maps {key.lower()} to {value.lower()}."
    shown = re.sub(r"^Literal\[(.*)\]$", r"{\1}", type_name(kind).removesuffix(" | None"))
    return f"{name} : {shown}, optional\n{textwrap.indent(textwrap.fill(text, 88), '    ')}"
