"""Detecting a text file's encoding, and decoding it."""

import codecs
import re
from itertools import islice

from strutcal.data.errors import InputError
from strutcal.data.reading.grid import add_note

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp932", "cp949", "big5"]
_WESTERN_SIGNS = set("°²³µ±×·–—‘’“”‰€§½¼¾†‡…Øø\u00a0")
_SAMPLE_BYTES = 100_000
_USUAL_FINALS = (0, 1, 4, 8, 16, 17, 21)  # of a Hangul syllable: none, k, n, l, m, p and ng
_MIN_SYLLABLES = 6


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding is not None:
        return _decoded(raw, encoding)
    if marked := next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None
    ):
        return _decoded(raw, marked)
    encoding = _guess(raw)
    text = _decoded(raw, encoding)
    if encoding != "utf-8":
        word = re.search(r"[A-Za-z]{0,12}[^\x00-\x7f]\w{0,12}", text[:_SAMPLE_BYTES])
        example = f", which gives {word[0]!r}" if word else ""
        add_note(notes, f"Took the encoding to be {encoding}{example}.", "--encoding sets another.")
    return text


def _decoded(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not {encoding} text (byte {error.object[error.start]:#04x}). "
            "Retype that character, or name the file's encoding with --encoding."
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{encoding!r} is not a known encoding. Write it like utf-8, cp1252 or gbk."
        ) from error


def _guess(raw: bytes) -> str:
    head = raw[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 1 + len(head) / 50:
        raise InputError("it is not a table. Save the data as CSV, XLSX, XLS, ODS or Parquet.")
    text = raw.decode("utf-8", errors="ignore")
    if not (invalid := len(raw) - len(text.encode("utf-8"))):
        return "utf-8"
    non_ascii = (line for line in raw.splitlines() if not line.isascii())
    sample = b"\n".join(islice(non_ascii, _SAMPLE_BYTES // 2 + 1))[:_SAMPLE_BYTES]
    valid = len(text) - len(text.encode("ascii", errors="ignore"))
    if invalid <= valid and _chinese_share(sample) < 1:  # UTF-8, with a few stray bytes
        return "utf-8"
    # A few names are too little for statistics, so the two common code pages have rules.
    if _is_western(sample):
        return "cp1252"
    if _chinese_share(sample) >= 0.9:
        return "cp949" if _is_korean(sample) else "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_OTHER_CODE_PAGES, "cp1252", "gb18030"]).best()
    return best.encoding if best else "cp1252"


def _is_western(sample: bytes) -> bool:
    """Whether the characters past ASCII are signs, or accents within Latin words."""

    def plausible(before: str, run: str, after: str) -> bool:
        letters = "".join(character for character in run if character not in _WESTERN_SIGNS)
        if len(run) == 1 or not letters:
            return len(run) <= 3 and run != "\ufffd"
        word = before + letters + after
        one_case = word.islower() or word.isupper() or word.istitle() or letters.islower()
        return len(letters) <= 2 and word != letters and word.isalpha() and one_case

    runs = re.findall(
        r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))", sample.decode("cp1252", errors="replace")
    )
    return sum(plausible(*run) for run in runs) >= 0.9 * len(runs)


def _chinese_share(sample: bytes) -> float:
    """The share of the characters past ASCII that are in GB 2312, the everyday part of GBK."""
    pairs = re.findall(rb"[\x80-\xff].?", sample, re.S)
    everyday = [pair for pair in pairs if re.fullmatch(rb"[\xa1-\xa9\xb0-\xf7][\xa1-\xfe]", pair)]
    rarer = sum(pair[0] >= 0xD8 for pair in everyday)  # where Cyrillic and Greek words would fall
    return len(everyday) / len(pairs) if pairs and 2 * rarer <= len(everyday) else 0.0


def _is_korean(sample: bytes) -> bool:
    """Korean shares its bytes with Chinese, which read as Korean gives hanja and rare syllables."""
    letters = {c for c in sample.decode("cp949", errors="replace") if c.isalpha() and c >= "\u3400"}
    hangul = [c for c in letters if "가" <= c <= "힣"]
    usual = [c for c in hangul if (ord(c) - ord("가")) % 28 in _USUAL_FINALS]
    many = len(hangul) == len(letters) >= 2 * _MIN_SYLLABLES
    return many or len(usual) >= max(_MIN_SYLLABLES, 0.9 * len(letters))
