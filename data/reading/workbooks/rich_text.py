"""What a font shows and a cell's plain text loses: 10⁶ is stored as 106, and μm as mm."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

Effect = Literal["raised", "lowered", "struck"] | None


class Font(NamedTuple):
    effect: Effect = None
    symbol: bool = False  # the Symbol typeface, which draws Greek letters for Latin ones


Run = tuple[str, Font]

_RAISED = str.maketrans(
    "0123456789+-−–()abcdefghijklmnoprstuvwxyzABDE", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿ°ᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱ"
)
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_STROKE = "\u0336"
_SYMBOL_TYPEFACE = re.compile(r"(?i)'?(symbol ?(mt|ps|\d+)?|standard symbols( l| ps)?)'?")
# Capitals that look the same in Greek stay Latin, so that a formula can type them.
_GREEK = str.maketrans(
    "abcdefghijklmnpqrstuvwxyzCDFGJLPQRSUVWXY@¢£¥²³´¸¹»ÆÖ×",
    "αβχδεφγηιϕκλμνπθρστυϖωξψζXΔΦΓϑΛΠΘPΣYςΩΞΨ≅′≤∞″≥×÷≠≈∅√⋅",
)
# Word stores a symbol that was inserted from its menu at U+F000 plus the font's own code.
_PRIVATE_USE = {0xF000 + code: code for code in range(0x20, 0x100)}


def is_symbol(typeface: str) -> bool:
    return _SYMBOL_TYPEFACE.fullmatch(typeface) is not None


def in_symbol_font(text: str) -> str:
    return text.translate(_PRIVATE_USE).translate(_GREEK)


def as_shown(runs: Sequence[Run], *, as_name: bool = False) -> str:
    """The text in Unicode's own superscripts. A subscript runs on after a letter, as in fc.

    In a name, so does a superscript, and struck-out letters count as any others.
    """
    shown = ""
    for stored, (effect, symbol) in runs:
        text = in_symbol_font(stored) if symbol else stored
        runs_on = shown[-1:].isalpha() or bool(re.search(r"[^\W\d]\S*\d$", shown))
        if effect == "struck" and not as_name:
            shown += re.sub(r"\S", rf"\g<0>{_STROKE}", text)
        elif effect == "raised" and not (as_name and runs_on):
            shown += text.translate(_RAISED)
        elif effect == "lowered" and not runs_on:
            shown += text.translate(_LOWERED)
        else:
            shown += text
    return shown
