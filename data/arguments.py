"""The public functions check their arguments against their own annotations.

A value is converted to the annotated type where that is safe: a dict of columns to a DataFrame, an
array to a list, a Series to a dict. Anything else is refused with the argument's name.
"""

import inspect
import os
import reprlib
import sys
from collections import abc
from collections.abc import Callable, Mapping
from functools import cache, wraps
from pathlib import Path, PurePath
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import lazy_loader

from strutcal.data.errors import InputError, did_you_mean, listed

_SEQUENCES = (abc.Sequence, abc.Iterable, abc.Collection)
_IN_WORDS: dict[object, str] = {
    str: "text",
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    Path: "a path",
    NoneType: "None",
    abc.Callable: "a function",
}


class _Mismatch(Exception):
    """A value cannot be converted to a type. The argument, if any, is a sentence on why."""


def public_names(package: str, file: str) -> tuple[Callable[[str], Any], Any, list[str]]:
    """A package's `__getattr__`, `__dir__` and `__all__`, from the stub beside this file."""
    load, listing, names = lazy_loader.attach_stub(package, file)

    def get(name: str) -> Any:
        member = load(name)
        if inspect.isfunction(member):
            member = checking_arguments(member)
            member.__module__ = package  # where pickle must look for it
            setattr(sys.modules[package], name, member)
        return member

    return get, listing, names


def checking_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function so that it checks its arguments. None means an argument's default."""
    signature = inspect.signature(function)

    def checked(name: str, value: Any, annotation: Any) -> Any:
        try:
            return _converted(value, annotation)
        except _Mismatch as mismatch:
            if value is False and NoneType in get_args(annotation):  # as in progress=False
                return None
            raise InputError(
                f"{function.__name__}: {name} takes {_described(annotation)}, "
                f"not {_shown(value)}.{mismatch}"
            ) from None

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError:
            return function(*arguments, **keywords)  # which raises the more exact error
        for name, value in bound.arguments.items():
            parameter = signature.parameters[name]
            annotation = parameter.annotation
            if parameter.kind is parameter.VAR_POSITIONAL:
                value = tuple(checked(f"each of {name}", item, annotation) for item in value)
            elif parameter.kind is parameter.VAR_KEYWORD:
                continue
            elif value is None and parameter.default is not parameter.empty:
                value = parameter.default
            else:
                value = checked(name, value, annotation)
            bound.arguments[name] = value
        return function(*bound.args, **bound.kwargs)

    return call


def _converted(value: Any, annotation: Any) -> Any:
    kind, inner = get_origin(annotation) or annotation, get_args(annotation)
    if kind in (Union, UnionType):
        return _as_one_of(value, inner)
    if kind is Literal:
        if isinstance(value, str | int) and value in (*inner, ""):  # "" removes a study's key
            return value
        raise _Mismatch(did_you_mean(value, map(str, inner)) if isinstance(value, str) else "")
    if kind is Any or not isinstance(kind, type):
        return value
    if kind in (bool, int, float):
        return _as_scalar(value, kind)
    if kind is abc.Mapping and hasattr(value, "items") and not _is_frame(value):
        return {_converted(k, inner[0]): _converted(v, inner[1]) for k, v in value.items()}
    if kind in _SEQUENCES or (kind is tuple and inner[-1] is ...):
        items = [_converted(item, inner[0]) for item in _items(value)]
        return tuple(items) if kind is tuple else items
    if kind is tuple:
        if len(items := _items(value)) != len(inner):
            raise _Mismatch
        return tuple(map(_converted, items, inner))
    if isinstance(value, kind):
        return value
    if kind is Path and isinstance(value, os.PathLike):
        return Path(os.fsdecode(value))
    if kind.__name__ == "DataFrame":
        return _as_frame(value, kind)
    raise _Mismatch


def _as_one_of(value: Any, alternatives: tuple[Any, ...]) -> Any:
    reasons = []
    for alternative in alternatives:
        try:
            return _converted(value, alternative)
        except _Mismatch as mismatch:
            reasons.append(str(mismatch))
    raise _Mismatch(max(reasons, key=len))


def _as_scalar(value: Any, kind: type) -> Any:
    """By the same rules as a study's keys. A quantity is refused, as its unit would be lost."""
    if type(value) is kind:
        return value
    try:
        if hasattr(value, "magnitude"):
            value = float(value)
        elif getattr(value, "shape", None) == ():
            value = value.item()
        return _validator(kind)(value)
    except (TypeError, ValueError):
        raise _Mismatch from None


@cache
def _validator(kind: type) -> Callable[[Any], Any]:
    from pydantic import TypeAdapter

    return TypeAdapter(kind).validate_python


def _items(value: Any) -> list[Any]:
    if isinstance(value, str | bytes | Mapping) or _is_frame(value):
        raise _Mismatch
    try:
        return list(value)
    except (TypeError, LookupError):
        raise _Mismatch from None


def _as_frame(value: Any, frame: type) -> Any:
    is_records = isinstance(value, list) and all(isinstance(row, Mapping) for row in value)
    if not (isinstance(value, Mapping) or is_records) or not value:
        raise _Mismatch
    try:
        return frame(value if is_records else dict(value))
    except (TypeError, ValueError):
        raise _Mismatch(" A dict must hold columns of one length.") from None


def _is_frame(value: Any) -> bool:
    return hasattr(type(value), "columns")


def _described(annotation: Any) -> str:
    kind, inner = get_origin(annotation) or annotation, get_args(annotation)
    if kind in (Union, UnionType):
        internal = (NoneType, getattr(sys.modules.get("strutcal.data.table"), "Table", None))
        return _either(
            sorted((_described(part) for part in inner if part not in internal), key=len)
        )
    if kind is Literal:
        return _either([repr(choice) for choice in inner])
    if kind is abc.Mapping:
        return (
            "a dict" if inner[1] is Any else f"a dict whose values are each {_described(inner[1])}"
        )
    if kind is tuple and inner[-1] is not ...:
        return f"a pair, of {_described(inner[0])}{' or None' if get_args(inner[0]) else ''}"
    if kind in (*_SEQUENCES, tuple):
        return f"a list whose items are each {_described(inner[0])}"
    return _IN_WORDS.get(kind) or _with_article(getattr(kind, "__name__", str(kind)))


def _either(words: list[str]) -> str:
    return " or ".join(listed(words, 30).rsplit(" and ", 1))


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun}"


def _shown(value: Any) -> str:
    is_plain = isinstance(value, str | int | float | list | tuple | dict | PurePath | None)
    return (
        " ".join(reprlib.repr(value).split()) if is_plain else _with_article(type(value).__name__)
    )
