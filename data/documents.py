"""Versioned TOML documents (descriptors, studies, audits), validated with plain messages."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from strutcal.data.errors import InputError

FORMAT = 1
MAX_DEPTH = 32  # tables and arrays within each other
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*[a-z])")


class Section(BaseModel):
    """A table in a document. An unknown key is refused, since it is most often a typo."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def checked(cls, content: Mapping[str, Any], origin: object) -> Self:
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join(str(p + 1 if isinstance(p, int) else p) for p in first["loc"])
            cause = {
                "extra_forbidden": "this key is unknown; check its spelling",
                "missing": "this key is required; add it",
            }.get(first["type"], first["msg"].removeprefix("Value error, "))
            place = f"{origin}, key {key}" if key else origin
            raise InputError(f"{place}: {cause.rstrip('.')}.") from error


class Document(Section):
    """A whole TOML file, which carries the version of its format."""

    format: int = FORMAT

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if not 1 <= version <= FORMAT:
            raise ValueError(f"this strutcal reads format {FORMAT}, not {version}; upgrade it")
        return version

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.checked(read_toml(path), path)

    def to_toml(self) -> str:
        content = self.model_dump(exclude_defaults=True, exclude_none=True)
        return tomli_w.dumps({"format": self.format, **content})


def read_toml(path: Path) -> dict[str, Any]:
    too_deep = f"{path} nests tables or arrays more than {MAX_DEPTH} deep, which is the limit."
    try:
        raw = path.read_bytes()
        # Windows editors and shells add a byte-order mark, and some write UTF-16.
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        text = re.sub(r"\r\n?", "\n", raw.decode(encoding))
        content = tomllib.loads(text)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from error
    except ValueError as error:  # the parser's own, or a number of thousands of digits
        cause = str(error).partition(";")[0]
        raise InputError(
            f"{path} is not valid TOML: {cause}.{_no_break_space_hint(text, cause)}"
        ) from error
    except RecursionError as error:
        raise InputError(too_deep) from error
    if _is_deeper(content, MAX_DEPTH + 1):
        raise InputError(too_deep)
    return content


def _no_break_space_hint(text: str, cause: str) -> str:
    """A sentence on a no-break space in the faulty line, which editors do not show."""
    place = re.search(r"at line (\d+)", cause)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    return " That line has a no-break space: type an ordinary one." if "\xa0" in line else ""


def _is_deeper(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return not levels or any(_is_deeper(item, levels - 1) for item in inner)


@contextmanager
def blaming(path: Path, flags: Collection[str] = ()) -> Iterator[None]:
    """Rewrite an error that names a flag, so that it names the key of this file that set it.

    `flags` are the options that were given as flags or keywords, and so overrule the file.
    """
    try:
        yield
    except InputError as error:
        named = [flag.replace("-", "_") for flag in _FLAG.findall(str(error))]
        places = _key_paths(read_toml(path)) if named else {}
        own = {name: places[name] for name in named if name in places and name not in flags}
        if not own:
            raise

        def as_key(flag: re.Match[str]) -> str:
            place = own.get(flag[1].replace("-", "_"))
            return f"key {place}" if place else flag[0]

        message = _FLAG.sub(as_key, str(error))
        message = re.sub(r"^(key \S+) (?=[^\s:]+:)", r"\1 = ", message)  # it quotes the value
        separator = ", " if message.startswith("key ") else ": "
        raise InputError(f"{path}{separator}{message}") from error


def _key_paths(content: object, within: str = "") -> dict[str, str]:
    """The dotted path of each key, by its last part. The outermost key of a name is kept."""
    if not isinstance(content, dict | list):
        return {}
    items = content.items() if isinstance(content, dict) else enumerate(content, 1)
    own = {str(key): (f"{within}{key}", value) for key, value in items}
    places: dict[str, str] = {}
    for place, value in reversed(own.values()):
        places |= _key_paths(value, f"{place}.")
    return places | {key: place for key, (place, _) in own.items()}
