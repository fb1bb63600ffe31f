"""The words of a line, and the ways in which they may make up cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from strutcal.data.reading.header_units import NAME_WORD, SPECIMEN_WORD, split_unit
from strutcal.data.reading.numerals import is_missing, is_number
from strutcal.data.reading.unit_words import Vocabulary

_WORD = re.compile(r'"(?! )((?:[^"]|"")*)"(?!\S)|(?:\([^()]{0,30}\)|\[[^\[\]]{0,30}\]|\S)+')
RULE = re.compile(r"\s*[-=_─━═]{2,}[-=_─━═+\s]*")
REMARK = re.compile(
    r"(?i)\s*(tab(le|elle|\.) ?[A-Z]?[\dIVX]|(notes?|sources?) ?:|[*†‡]+ ?[a-z]|#+ |\[\d+ rows)"
)
HEADING = re.compile(r"(?i)\s*((series|group) \S+|\D+ [(\[]?(19|20)\d\d[a-z]?[)\]]?)\s*")
_MARKED = re.compile(
    r"[<>≤≥~≈(]? ?[-+−–]?[.,]?\d[\d.,]*( ?[*†‡%°)a-z¹²³]|\*\*| ?± ?[\d.,]+| \D\S*)?"
)
_YEAR = re.compile(r"[(\[]?(19|20)\d\d[a-z]?[)\]]?")
_SPECIMEN = re.compile(rf"(?i){SPECIMEN_WORD}|spec\.")
_NAME_TAG = re.compile(rf"(?i){NAME_WORD}|n[or]\.")
_QUALIFIER = re.compile(
    r"(?i)failure|peak|ultimate|yield|cracking|max(imum|\.)?|min(imum|\.)?|measured|predicted"
)


class Word(NamedTuple):
    text: str
    start: int
    end: int

    @property
    def is_quoted(self) -> bool:
        return self.end - self.start > len(self.text)


Words = list[Word]


def heads_names(header: str) -> bool:
    """As 'Specimen', 'No.' and 'Beam mark' do. By themselves, 'Test' and 'No' may be loads."""
    first, _, second = header.partition(" ")
    if second:
        return bool(_SPECIMEN.fullmatch(first) and _NAME_TAG.fullmatch(second))
    return first.lower().startswith("specimen") or (
        first != "No" and bool(_NAME_TAG.fullmatch(first))
    )


def is_value(text: str) -> bool:
    return is_number(text) or is_missing(text) or _MARKED.fullmatch(text) is not None


def values_in(words: Words) -> int:
    return sum(is_value(word.text) and word.text != "/" for word in words)  # as in 'h / mm'


def _joined(words: Words, belongs: Callable[[str, str], object]) -> Words:
    """The words, with each that is one space from the last and belongs to it joined on."""
    cells = words[:1]
    for word in words[1:]:
        last = cells[-1]
        is_close = word.start == last.end + 1 and not (last.is_quoted or word.is_quoted)
        if is_close and belongs(last.text, word.text):
            cells[-1] = Word(f"{last.text} {word.text}", last.start, word.end)
        else:
            cells.append(word)
    return cells


@dataclass(frozen=True)
class Splitter:
    """The ways to split one line, with the likeliest first."""

    vocabulary: Vocabulary

    def words(self, line: str) -> Words:
        words = [
            Word(match[0] if match[1] is None else match[1].replace('""', '"'), *match.span())
            for match in _WORD.finditer(line.expandtabs())
        ]
        return words if self._are_units(words) else _joined(words, self._is_inseparable)

    def is_units(self, line: str) -> bool:
        return self._are_units(self.words(line))

    def names(self, line: str) -> list[Words]:
        words = self.words(line)
        uncommented = words[1:] if words[0].text == "#" else words
        return [_joined(words, self._continues_name), words, _phrases(words), uncommented]

    def values(self, line: str) -> list[Words]:
        words = self.words(line)
        with_units = _joined(words, self._is_unit_of)
        texts = _joined(with_units, lambda a, b: not (is_value(a) or is_value(b)))
        return [words, with_units, _phrases(words), texts, _joined(with_units, _continues_text)]

    def _are_units(self, words: Words) -> bool:
        """A name may be N or m, but hardly half of a row's names are, or are in brackets."""
        texts = [word.text for word in words if not is_missing(word.text)]
        if not texts or any(map(is_number, texts)):
            return False
        units = [
            t for t in texts if re.match(r"[(\[]\D", t) or (t[1:] and self.vocabulary.in_cell(t))
        ]
        others = [t for t in texts if t not in units and not self.vocabulary.in_cell(t)]
        return bool(units) and (not others or (others == texts[:1] and len(texts) > 2))

    def _is_inseparable(self, last: str, word: str) -> bool:
        if "±" in (word, last[-1:]) or last in ("<", ">", "≤", "≥", "~", "≈"):
            return True
        if word in ("No.", "Nr.", "ID") and _SPECIMEN.fullmatch(last):
            return True
        return bool(re.fullmatch(r"[(\[].*[^\d\W].*|[(\[][-–%°‰][)\]]", word)) and not is_value(
            last
        )

    def _continues_name(self, last: str, word: str) -> bool:
        both = f"{last} {word}"
        if word in ("/", "at", "@") or last.endswith(("/", ",", " at", "@")):
            return True
        if re.search(r"( at|@) [\d.]+$", last) and re.match(r"[(\[]", word) is None:
            return self.vocabulary.unit_of(word.partition(" ")[0]) is not None
        if last == "#" or split_unit(last, self.vocabulary)[1]:
            return False
        name, unit = split_unit(both, self.vocabulary)
        qualified = _QUALIFIER.fullmatch(last) and re.match(r"[A-Za-z][a-z]{3}", word)
        return bool(qualified or heads_names(both) or (unit and name == last))

    def _is_unit_of(self, last: str, word: str) -> bool:
        return is_number(last) and self.vocabulary.unit_of(word) not in (None, "1")


def _phrases(words: Words) -> Words:
    """The cells, if two spaces or more stand between them."""
    if all(word.start == last.end + 1 for last, word in pairwise(words)):
        return words
    return _joined(words, lambda last, word: not (is_number(last.split()[-1]) and is_number(word)))


def _continues_text(last: str, word: str) -> bool:
    """As in 'web crippling', 'Kani et al. 1967' and 'Beam 3'."""
    if is_value(last):
        return False
    if not is_value(word):
        return True
    is_named = re.search(r"[^\W\d]{3}[.,]?$|al\.,?$", last) and _YEAR.fullmatch(word)
    return bool(is_named or (_SPECIMEN.fullmatch(last) and word.isdigit()))


def texts_of(words: Words) -> list[str]:
    return [word.text for word in words]
