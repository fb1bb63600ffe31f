"""Commands and arguments as a user must type them in bash, PowerShell and cmd."""

import re
import shlex
from collections.abc import Callable, Sequence

# PowerShell reads a bare comma as a list, and splits a bare -a.b at the point.
_BARE = re.compile(r"(?!-[^-].*[.:])[\w+=:./-]+")
_CMD_VARIABLE = r"%(\w)(?=[\w()]*[%:])"
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(
    rf"""["“”„$`\r\n] | !(?![= ]) | \\(?:\\|\Z) | {_CMD_VARIABLE} | \A\Z""", re.VERBOSE
)
# Windows PowerShell hands these to a program unescaped, and PowerShell 7.3 does not.
_DEPENDS_ON_VERSION = re.compile(r'"|\s.*\\\Z|\A\Z', re.DOTALL)
_AS_WINDOWS_POWERSHELL = "& {{ $PSNativeCommandArgumentPassing = 'Legacy'; {} }}"


def spellings(words: Sequence[str]) -> dict[str, str]:
    """Each way to type a command, with the names of the shells that parse it as `words`.

    Most commands have one spelling. cmd has none for a word that holds a line break.
    """
    lines = {"bash": _line(words, shlex.quote), "PowerShell": _powershell_line(words)}
    if not re.search(r"[\r\n]", "".join(words)):
        lines["cmd"] = _line(words, _for_cmd)
    return {
        line: " and ".join(shell for shell in lines if lines[shell] == line)
        for line in lines.values()
    }


def quoted(word: str) -> str:
    """One argument for a message to suggest, with a spelling for each shell if they differ."""
    if common := _for_every_shell(word):
        return common
    first, *others = spellings([word]).items()
    return first[0] + "".join(f" (in {shells}, {line})" for line, shells in others)


def _line(words: Sequence[str], quote: Callable[[str], str]) -> str:
    return " ".join(_for_every_shell(word) or quote(word) for word in words)


def _for_every_shell(word: str) -> str | None:
    if _BARE.fullmatch(word):
        return word
    return None if _SPECIAL_IN_DOUBLE_QUOTES.search(word) else f'"{word}"'


def _powershell_line(words: Sequence[str]) -> str:
    line = _line(words, _for_powershell)
    differs = any(map(_DEPENDS_ON_VERSION.search, words))
    return _AS_WINDOWS_POWERSHELL.format(line) if differs else line


def _for_powershell(word: str) -> str:
    text = _for_c_runtime(word) if _DEPENDS_ON_VERSION.search(word) else word
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"


def _for_cmd(word: str) -> str:
    # cmd expands %NAME% even in quotes, but %"N"AME% names no variable.
    return re.sub(_CMD_VARIABLE, r'%"\1"', _for_c_runtime(word))


def _for_c_runtime(word: str) -> str:
    """Quoted as Windows programs split their command line.

    An inner quotation mark is doubled, since after \\" a shell would think the quotation closed.
    """
    escaped = re.sub(r'\\+(?="|\Z)', r"\g<0>\g<0>", word).replace('"', '""')
    return f'"{escaped}"'
