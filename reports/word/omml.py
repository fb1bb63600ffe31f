"""MathML as Office Math (OMML), which Word edits as equations of its own."""

import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, fromstring

from markupsafe import Markup

from strutcal.reports.typesetting.mathml import Math

_FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # in XML
_TOKENS = ("mi", "mn", "mo", "mtext")
# Each layout's name in OMML, and the names of its arguments, in the order of both.
_LAYOUTS = {
    "mfrac": ("f", "num", "den"),
    "msub": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
    "munder": ("limLow", "e", "lim"),
    "mover": ("limUpp", "e", "lim"),
}
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_LARGE_OPERATORS = {*"∑∏∫∬"}
_PRIMES = {*"′″‴⁗"}
_BINARY = {*"+−±·×/=<>≤≥≠"}
_WIDTHS = dict.fromkeys(".,:;()·ijlt \u00a0", 0.6) | dict.fromkeys("mwMW%=+−<>≤≥", 1.6)
_GAP = '<mspace width="1em"/>'
_NOTHING = "\u200b"


def xml_text(text: str) -> str:
    return _FORBIDDEN.sub(" ", text)


def text_width(text: str) -> float:
    """Roughly, in the width of a digit."""
    return sum(_WIDTHS.get(character, 1.2 if character.isupper() else 1) for character in text)


def equations(math: Math, room: float) -> list[Markup]:
    """An <m:oMath> for each line of `room` digits. LibreOffice cannot break one itself."""
    lines = [""]
    for pieces in math.expressions:
        fits = _width(_parsed(lines[-1] + _GAP + "".join(pieces))) <= room
        if lines[-1]:
            lines[-1:] = [lines[-1] + _GAP] if fits else [lines[-1], ""]
        for piece in _unbroken(pieces, room):
            if lines[-1] and _width(_parsed(lines[-1] + piece)) > room:
                lines.append(_GAP)
            lines[-1] += piece
    return [_tag("oMath", _row(_parsed(line))) for line in lines]


def _unbroken(pieces: Iterable[str], room: float) -> Iterator[str]:
    """The pieces within a pair of brackets stay together if a line can hold them."""
    held: list[str] = []
    for piece in pieces:
        held.append(str(piece))
        whole = "".join(held)
        if whole.count(">(</mo>") <= whole.count(">)</mo>"):
            yield from [whole] if _width(_parsed(_GAP + whole)) <= room else held
            held = []
    yield from held


def _parsed(mathml: str) -> Element:
    return fromstring(f"<mrow>{xml_text(mathml)}</mrow>")


def _width(element: Element) -> float:
    widths = [*map(_width, element)]
    match element.tag:
        case "mfrac" | "mtable":
            return max(widths) + 0.5
        case "msub" | "msup" | "msubsup":
            return widths[0] + 0.6 * max(widths[1:])
        case "msqrt" | "mroot" | "mtd" | "mspace":
            return sum(widths) + (0.3 if element.get("width", "").startswith("0") else 2)
    return sum(widths) + text_width(element.text or "")


def _tag(name: str, *content: Markup) -> Markup:
    return Markup(f"<m:{name}>{''.join(content)}</m:{name}>")


def _settings(name: str, **values: str) -> Markup:
    """The schema fixes the order of the values."""
    return _tag(name, *(Markup('<m:{} m:val="{}"/>').format(*pair) for pair in values.items()))


def _row(elements: Iterable[Element]) -> Markup:
    row = _with_brackets_paired(elements)
    # A sign at the end of a line needs an operand, or it is spaced as a prefix or marked as wrong.
    if row[1:] and row[-1].tag == "mo" and row[-1].text in _BINARY:
        row.append(fromstring(f"<mtext>{_NOTHING}</mtext>"))
    return Markup().join(_converted(row))


def _with_brackets_paired(elements: Iterable[Element]) -> list[Element]:
    """What stands between two brackets becomes an <mfenced>, so that they grow with it."""
    row: list[Element] = []
    opened: list[int] = []
    for element in elements:
        base = element[0] if element.tag == "msup" else element  # as in (a + b)^2
        sign = base.text if base.tag == "mo" else None
        opening = str(row[opened[-1]].text) if opened else ""
        is_cases = element.tag == "mtable" and opening == "{" and opened[-1] == len(row) - 1
        if is_cases or (opening and sign == _CLOSING[opening]):
            start = opened.pop()
            fenced = Element("mfenced", open=opening, close=sign or "")
            fenced.extend([element] if is_cases else row[start + 1 :])
            if base is not element:
                element[0] = fenced
            row[start:] = [fenced if base is element else element]
            continue
        if sign in _CLOSING:
            opened.append(len(row))
        row.append(element)
    return row


def _converted(row: list[Element]) -> Iterator[Markup]:
    for place, element in enumerate(row):
        base, *limits = element if element.tag in ("msub", "msubsup") else [element]
        if base.tag == "mo" and base.text in _LARGE_OPERATORS:
            rest = row[place + 1 :]
            end = next((at for at, e in enumerate(rest) if e.text in ("+", "−", "=")), len(rest))
            yield _large_operator(str(base.text), limits, rest[:end])
            yield from _converted(rest[end:])
            return
        yield _token(element) if element.tag in _TOKENS else _layout(element)


def _large_operator(sign: str, limits: list[Element], operand: list[Element]) -> Markup:
    hidden = {"subHide": str(int(not limits)), "supHide": str(int(not limits[1:]))}
    arguments = {"sub": limits[:1], "sup": limits[1:], "e": operand}
    settings = _settings("naryPr", chr=sign, limLoc="subSup", **hidden)
    return _tag("nary", settings, *(_tag(name, _row(row)) for name, row in arguments.items()))


def _layout(element: Element) -> Markup:
    match element.tag:
        case "msup" if element[1].text in _PRIMES:  # they are raised already
            return _row(element)
        case tag if tag in _LAYOUTS:
            name, *arguments = _LAYOUTS[tag]
            return _tag(name, *map(_tag, arguments, (_row([child]) for child in element)))
        case "msqrt":
            hidden = _settings("radPr", degHide="1")
            return _tag("rad", hidden, _tag("deg"), _tag("e", _row(element)))
        case "mroot":
            return _tag("rad", _tag("deg", _row(element[1:])), _tag("e", _row(element[:1])))
        case "mfenced":
            ends = _settings("dPr", begChr=element.attrib["open"], endChr=element.attrib["close"])
            return _tag("d", ends, _tag("e", _row(element)))
        case "mtable":
            columns = _settings("mcPr", count=str(len(element[0])), mcJc="left")
            rows = (_tag("mr", *(_tag("e", _row(cell)) for cell in row)) for row in element)
            return _tag("m", _tag("mPr", _tag("mcs", _tag("mc", columns))), *rows)
        case "mspace":
            return _run("\u2003" if element.get("width") == "1em" else "\u2009", nor="1")
    return _row(element)


def _token(token: Element) -> Markup:
    text, is_changed = token.text or "", token.get("class") == "changed"
    is_letter = token.tag == "mi" and len(text) == 1 and token.get("mathvariant") != "normal"
    if is_letter and text.isalpha():
        return _run(text, is_changed, sty="bi" if is_changed else "i")
    if re.fullmatch(r"[\d.]+", text) or (token.tag == "mo" and text in _BINARY):
        return _run(text, is_changed, sty="b" if is_changed else "p")
    if token.tag == "mo" and len(text) == 1:
        return _run(text, lit="1")
    # Text, which LibreOffice puts in quotes: a quote within it would turn the rest into commands.
    return _run(text.replace('"', "″"), is_changed, nor="1")


def _run(text: str, is_changed: bool = False, **settings: str) -> Markup:
    font = '<w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/>'
    marking = '<w:b/><w:color w:val="0065A0"/>' if is_changed else ""
    content = Markup(f'<w:rPr>{font}{marking}</w:rPr><m:t xml:space="preserve">{{}}</m:t>')
    return _tag("r", _settings("rPr", **settings), content.format(text))
