"""Flags made from the option models, so that a study's key and its flag cannot drift apart."""

import functools
import inspect
import re
from collections.abc import Callable, Collection
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from strutcal.data.errors import InputError
from strutcal.data.options import has_flag

Command = Callable[..., None]

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
ARCHIVE = "The folder of your archive; by default STRUTCAL_ARCHIVE, or one in your data folder."
Archive = Annotated[Path | None, typer.Option(metavar="DIR", help=ARCHIVE)]

_pair_flags: set[str] = set()
_PAIR = re.compile(r"[^-=][^=]*=(?!=)")


def flags_for(
    parameter: str, *models: type[BaseModel], but: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command a flag for each field, and pass it those that were used as `parameter`.

    Of two fields with one name, the earlier model's has the flag.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.name != parameter]
        fields: dict[str, FieldInfo] = {}
        for model in models:
            fields |= {name: f for name, f in model.model_fields.items() if name not in fields}
        fields = {name: f for name, f in fields.items() if name not in but and has_flag(f)}
        added = [_flag(name, f.annotation, f.description) for name, f in fields.items()]

        @functools.wraps(command)
        def with_flags(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in fields}
            values = {
                name: _value(name, fields[name].annotation, value)
                for name, value in given.items()
                if value is not None and value is not False and value != []
            }
            command(**arguments, **{parameter: values})

        with_flags.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        with_flags.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
        return with_flags

    return decorate


def normalised(arguments: list[str]) -> list[str]:
    """Let `--start a=1 b=2` mean what `--start a=1 --start b=2` does, and `--archive` lead."""
    first = arguments[0] if arguments else ""
    leading = 2 if first == "--archive" else int(first.startswith("--archive="))
    result: list[str] = []
    for argument in [*arguments[leading:], *arguments[:leading]]:
        if result[-2:-1] and result[-2] in _pair_flags and _is_pair(argument):
            result.append(result[-2])
        result.append(argument)
    return result


def pairs(what: str, texts: Collection[str]) -> dict[str, str]:
    """NAME=VALUE texts by name, each name once."""
    found: dict[str, str] = {}
    for text in texts:
        name, value = _split(what, text)
        if name in found:
            raise InputError(f"{what} gives {name} twice. Keep one.")
        found[name] = value
    return found


def _is_pair(argument: str) -> bool:
    return bool(_PAIR.match(argument)) and not argument.lower().endswith(
        (
            ".csv",
            ".tsv",
            ".txt",
            ".xlsx",
            ".xls",
            ".ods",
            ".parquet",
            ".toml",
            ".json",
            ".jsonl",
            ".py",
        )
    )


def _split(what: str, text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"{what} takes NAME=VALUE, not {text!r}.")
    return name.strip().strip("`"), value.strip()


def _spelled(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _flag(name: str, annotation: Any, description: str | None) -> inspect.Parameter:
    kind, metavar = annotation, None
    if get_origin(annotation) in (Union, UnionType):
        kind = get_args(annotation)[0]
    if get_origin(kind) is dict:
        kind, metavar = list[str], "NAME=VALUE"
        _pair_flags.add(_spelled(name))
    elif get_origin(kind) is tuple:
        kind = list[str]
    option = typer.Option(_spelled(name), help=description, metavar=metavar, show_default=False)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


def _value(name: str, annotation: Any, value: Any) -> Any:
    """A flag's texts in the shape of its field."""
    flag, kinds = _spelled(name), get_args(annotation)
    if get_origin(annotation) is tuple and kinds[0] is float:
        return [_number(flag, part) for text in value for part in text.split(",")]
    if get_origin(annotation) is not dict:
        return value
    if kinds[1] == tuple[str, ...]:
        codes: dict[str, list[str]] = {}
        for column, code in (_split(flag, text) for text in value):
            codes.setdefault(column, []).append(code)
        return codes
    if kinds[1] is str:
        return pairs(flag, value)
    # No number holds a second =, so a=1,b=2 can only be two pairs.
    texts = [
        part for text in value for part in (text.split(",") if text.count("=") > 1 else [text])
    ]
    convert = _number if kinds[1] is float else _range
    return {key: convert(flag, text) for key, text in pairs(flag, texts).items()}


def _number(flag: str, text: str) -> float:
    above, slash, below = text.partition("/")
    try:
        return float(above) / float(below) if slash else float(text)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{flag} takes numbers such as 0.5, 2e3 or 1/3, not {text!r}.") from None


def _range(flag: str, text: str) -> tuple[float | None, ...]:
    ends = text.split(":")
    if len(ends) != 2:
        raise InputError(f"{flag} takes NAME=LOW:HIGH, as in k=0:2 or k=0:, not {text!r}.")
    return tuple(_number(flag, end) if end.strip() else None for end in ends)
