"""Flags made from the declared options, and help that lists them by task."""

import functools
import inspect
import re
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import typer
from pydantic.fields import FieldInfo
from typer.core import TyperCommand

from strutcal.data.errors import InputError
from strutcal.data.options import Options, Task, described, has_flag, options_of, task_of
from strutcal.data.schema.read_options import ReadOptions
from strutcal.pipelines.cli.terminal import tell
from strutcal.pipelines.study import ARCHIVE

Command = Callable[..., None]
Json = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON.", rich_help_panel=Task.OUTPUT)
]
Archive = Annotated[Path | None, typer.Option(metavar="PATH", help=ARCHIVE)]
READING = options_of(ReadOptions)

_HIDDEN = ("group",)  # superseded by lab and by
_METAVARS = {str: "TEXT", float: "NUMBER", int: "N", Path: "PATH"}
_PAIR = re.compile(r"[^-=][^=]*=(?!=)")
_FILE = re.compile(r"\.(csv|tsv|txt|xlsx?|ods|parquet|toml|jsonl?|py|pdf|docx|html?|tex)$", re.I)
_pair_flags: set[str] = set()


class GroupedCommand(TyperCommand):
    """A command whose help lists its options by task, and which warns of a repeated flag."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {
            heading: [] for heading in ("Arguments", "Options", *Task)
        }
        for parameter in self.get_params(ctx):
            usual = "Options" if parameter.param_type_name == "option" else "Arguments"
            task = Task.OUTPUT if parameter.name == "help" else vars(parameter)["rich_help_panel"]
            if row := parameter.get_help_record(ctx):
                sections[task or usual].append(row)
        for heading in filter(sections.get, sections):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(args=list(args))
        for flag, count in Counter(given).items():
            if count > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
                tell("Warning", [f"{flag.opts[0]} is given {count} times. Only the last is used."])
        return super().parse_args(ctx, args)


def with_flags(*options: Options) -> Callable[[Command], Command]:
    """Replace a command's ``**keywords`` with flags. It receives only those that were given."""
    fields = {name: field for some in options for name, field in some.items() if has_flag(field)}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call(**arguments: Any) -> None:
            for name, field in fields.items():
                value = arguments.pop(name)
                if value is not None and value is not False and value != []:
                    arguments[name] = _value(name, field.annotation, value)
            command(**arguments)

        *own, _ = inspect.signature(command).parameters.values()
        parameters = [*own, *map(_flag, fields, fields.values())]
        vars(call)["__signature__"] = inspect.Signature(parameters)
        call.__annotations__ = {p.name: p.annotation for p in parameters}
        return call

    return decorate


def normalised(arguments: list[str]) -> list[str]:
    """Expand `--start a=1 b=2` to two flags, and move a leading `--archive` to the end."""
    first = arguments[0] if arguments else ""
    leading = 2 if first == "--archive" else int(first.startswith("--archive="))
    result: list[str] = []
    for argument in [*arguments[leading:], *arguments[:leading]]:
        is_pair = _PAIR.match(argument) and not _FILE.search(argument)
        if is_pair and result[-2:-1] and result[-2] in _pair_flags:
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


def _split(what: str, text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"{what} takes NAME=VALUE, not {text!r}.")
    return name.strip().strip("`"), value.strip()


def _spelled(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    kind: Any = field.annotation
    key, value, text = described(field)
    if get_origin(kind) in (Union, UnionType):
        kind = get_args(kind)[0]
    metavar = "PATH" if name in ("archive", "published_table") else _METAVARS.get(kind)
    if get_origin(kind) is dict:
        kind, metavar = list[str], f"{key}={value}"
        _pair_flags.add(_spelled(name))
    elif get_origin(kind) is tuple:
        kind, metavar, text = list[str], _METAVARS[get_args(kind)[0]], f"{text} May be repeated."
    elif len(choices := get_args(kind)) > 2:
        metavar, text = "NAME", f"{text} One of: {', '.join(choices)}."
    option = typer.Option(
        _spelled(name),
        help=text,
        metavar=metavar,
        show_default=False,
        hidden=name in _HIDDEN,
        rich_help_panel=task_of(field),
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


def _value(name: str, annotation: Any, value: Any) -> Any:
    """Convert a flag's texts to the type of its field."""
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
    # A number contains no =, so a=1,b=2 can only be two pairs.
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
