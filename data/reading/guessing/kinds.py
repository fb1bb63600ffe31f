"""Which columns hold numbers, which hold text, and which one names the specimens."""

import re
from collections.abc import Sequence

from strutcal.data.errors import listed
from strutcal.data.reading.grid import Text, add_note, matches
from strutcal.data.reading.guessing.columns import Column
from strutcal.data.reading.header_units import NAME_WORD, SPECIMEN_WORD
from strutcal.data.reading.metadata import NO_VALUE
from strutcal.data.reading.numerals import (
    MARKED,
    MISSING_NUMBER,
    MISSING_TEXT,
    NEARLY_A_NUMBER,
    Numerals,
    lower_bounds,
)
from strutcal.data.reading.unit_words import Vocabulary

_THING = rf"({SPECIMEN_WORD}|member|entry|serial|probe|(probe|prüf|versuchs)körper)"
_TAG = rf"({NAME_WORD}|code|ref)"
# 'Specimen' can only be a name, but 'Test' and 'No' may be loads.
_NAMES = re.compile(
    rf"(?i)specimens?|id|name|label|mark|designation|n[or]\.|#|bez(eichnung)?\b.*|试件(编?号|名称)?|编号"
    rf"|{_THING}[ _.-]*{_TAG}\.?|.*[ _](id|name|label)"
)
_MAY_NAME = re.compile(rf"(?i)({_THING}|{_TAG})\.?")
# Numbers that sort specimens into groups, and measure nothing.
_GROUPS = re.compile(
    r"(?i)(test |pub\w*\.? )?(series?|group|gruppe|batch|lot|set|type|class|clause|table|fig(ure)?"
    rf"|ref(erence)?|source|version|year|jahr|año|année|年份?)\.?([ _.-]*{_TAG}\.?)?"
)
_YEAR = r"(18|19|20)[0-9]{2}[a-h]?"
_LOST_ZERO = r"[0-9]+(\.[0-9]*[1-9]0+|,[1-9]0)"  # 1.10
_NOT_AS_A_NUMBER = r"0[0-9]+|[0-9]{16,}|[0-9]+(_[0-9]+)+"  # 007, a serial number, 18_3
_MISSING_TEXT = "(?i)" + "|".join(map(re.escape, MISSING_TEXT))
_MISSING_NUMBER = "(?i)" + "|".join(map(re.escape, MISSING_NUMBER))
_KEEP_TEXT = "--text COLUMN keeps a column as written."
_TRUTH = {"true": "1", "false": "0"}
_WHOLE = r"[0-9]+(\.0)?"
_WITH_SCATTER = r"[-+−–]?[0-9][0-9.,'’ ]*(±|\+/?[-−]) ?[0-9.].*"
_DATE_OR_CODE = r"[0-9]+([-/.:#@x×_][0-9].*|[A-Za-z].*)"


def names_specimens(header: str) -> bool:
    return _NAMES.fullmatch(header) is not None


def sort_columns(
    columns: Sequence[Column],
    text: Sequence[Column],
    numbers: Sequence[Column],
    vocabulary: Vocabulary,
    notes: list[str],
) -> None:
    """Give each numeric column its numerals, and empty the cells that spell 'missing'."""
    blanked: dict[str, list[str]] = {}
    identifiers, booleans, powers, scattered = [], [], [], []
    typed = any(c.stored.to_numpy().any() for c in columns)  # so that text is text on purpose
    for column in columns:
        if column in text:
            column.cells = column.cells.mask(column.cells == NO_VALUE)
            continue
        may_name = any(words.fullmatch(column.name) for words in (_NAMES, _MAY_NAME, _GROUPS))
        if not may_name and (not typed or column.stored.any()):
            column.numerals = Numerals.if_plain(column.cells, column.stored)
            if column.numerals:
                continue
        missing = matches(column.cells, _MISSING_NUMBER)
        filled = column.cells[column.cells.notna() & ~missing]
        if (
            len(filled)
            and filled.iloc[0].lower() in _TRUTH
            and matches(filled, "(?i)true|false").all()
        ):
            filled = filled.str.lower().map(_TRUTH).astype("str")
            booleans.append(column.name)
        if len(bounds := lower_bounds(filled)):
            filled = filled.mask(filled.index.isin(bounds.index), bounds)
        numerals = Numerals.among(filled, column.stored[filled.index], vocabulary)
        only_words = filled.empty and not matches(column.cells.dropna(), _MISSING_TEXT).all()
        only_words = only_words or (not column.unit and _are_words_or_zero(filled, numerals))
        # Classes such as <200 and >200 are names. True bounds occur among exact values.
        only_words = only_words or 0 < len(numerals.digits) <= len(bounds)
        numeric = column in numbers or (_mostly_numbers(filled, numerals) and not only_words)
        if numeric and column not in numbers and _is_identifier(column, filled, columns[0], typed):
            numeric = False
            if len(numerals.digits) == len(filled) or not names_specimens(column.name):
                identifiers.append(column.name)
        if 2 * matches(filled, _WITH_SCATTER).sum() >= len(filled) > 0:
            scattered.append(column.name)
        if numeric:
            column.numerals, column.bounded = numerals, list(bounds.index)
            if not column.unit and column not in numbers and _may_be_codes(filled):
                powers.append(column.name)
        else:
            missing = matches(column.cells, _MISSING_TEXT)
        if missing.any():
            blanked[column.name] = list(column.cells[missing].unique())
            column.cells = column.cells.mask(missing)
    if booleans:
        add_note(notes, f"Read TRUE as 1 and FALSE as 0 in {listed(booleans)}.", _KEEP_TEXT)
    if powers:
        add_note(notes, f"Read cells such as 1E5 as numbers in {listed(powers)}.", _KEEP_TEXT)
    if scattered:
        add_note(
            notes,
            f"Cells such as 120 ± 5 in {listed(scattered)} hold two numbers, so neither was read.",
            "To calculate with them, split them at the ± into two columns, in a spreadsheet.",
        )
    if identifiers:
        add_note(notes, f"Kept {listed(identifiers)} as text.", "--number COLUMN reads numbers.")
    if blanked:
        signs = dict.fromkeys(repr(sign) for signs in blanked.values() for sign in signs)
        add_note(notes, f"Read {listed(signs)} as missing, in {listed(blanked)}.", _KEEP_TEXT)


def _mostly_numbers(filled: Text, numerals: Numerals) -> bool:
    """Whether numbers, with those such as 12.5* that are meant as numbers, are half the cells."""
    if 2 * len(numerals.digits) >= len(filled):
        return True
    others = filled.drop(numerals.digits.index)
    failed = matches(others, rf"=.*|#[A-Z/0]+[!?]|[0-9.,]+ ?±.*|{MARKED}")
    if numerals.digits.empty:
        return bool(failed.all())
    marked = matches(others, NEARLY_A_NUMBER) & ~matches(others, _DATE_OR_CODE)
    return 2 * (len(numerals.digits) + int((marked | failed).sum())) >= len(filled)


def _are_words_or_zero(filled: Text, numerals: Numerals) -> bool:
    """Whether the only number is 0, which then means "none" in a column of categories."""
    if numerals.digits.empty or not matches(numerals.digits, "0([.,]0+)?").all():
        return False
    return not matches(filled.drop(numerals.digits.index), f"[=#].*|{MARKED}").all()


def _is_identifier(column: Column, filled: Text, first: Column, typed: bool) -> bool:
    """Whether cells that look like numbers are names, which would not survive as numbers."""
    if column.unit not in (None, "1") or filled.empty:
        return False
    others = filled[~matches(filled, _WHOLE)]
    odd = matches(filled, _NOT_AS_A_NUMBER) & ~column.stored[filled.index]
    if names_specimens(column.name):
        return bool(odd.any() or len(others))
    if _MAY_NAME.fullmatch(column.name) and _zeros_tell_apart(filled):
        return True
    if _GROUPS.fullmatch(column.name):
        if not matches(others, "[0-9.,]+").all() or matches(others, _LOST_ZERO).any():
            return True
    elif typed and not column.stored.any() and _has_uneven_zeros(others):
        return True
    if len(others) and matches(others.iloc[:1], _YEAR).all() and matches(filled, _YEAR).all():
        return True
    if matches(others, r"[-+−].*|[0-9 ]*[.,][0-9.,]*([eE].*)?").any():
        return False
    if _MAY_NAME.fullmatch(column.name):
        return bool(odd.any() or matches(others, r"[\w./ -]+").any())
    coded = matches(others, r"[0-9]+[A-Za-z][0-9]*|[A-Za-z]+-?[0-9]+")
    return bool(odd.any() or (column is first and coded.any() and filled.is_unique))


def _may_be_codes(cells: Text) -> bool:
    """Whether some cells are like 1E5, which programs write as 1E+05, and the rest are whole."""
    return bool(cells.str.contains("E", regex=False).any() and matches(cells, r"\d+(E\d+)?").all())


def _has_uneven_zeros(cells: Text) -> bool:
    """Whether 1.10 occurs beside cells such as 1.9. Measurements would have 1.90."""
    if not matches(cells, r"[0-9]+[.,][0-9]+").all():
        return False
    places = cells.str.replace(r"^[0-9]+[.,]", "", regex=True).str.len()
    return bool((places[matches(cells, _LOST_ZERO)] > places.min()).any())


def _zeros_tell_apart(cells: Text) -> bool:
    """Whether each cell is different, but only as 1.1 and 1.10 are."""
    return (
        cells.is_unique and not cells.str.replace(r"(\.\d*[1-9])0+$", r"\1", regex=True).is_unique
    )


def find_key(columns: Sequence[Column]) -> tuple[str, ...]:
    """The column that names the specimens: filled throughout, and with hardly a name twice."""

    def score(column: Column) -> tuple[bool, bool, bool]:
        return column.numerals is None, names_specimens(column.name), column.cells.is_unique

    def names_rows(column: Column) -> bool:
        named = names_specimens(column.name) or _MAY_NAME.fullmatch(column.name)
        if column.numerals is None:
            if not named and column is not columns[0]:
                return False
        elif not named or column.unit or not matches(column.cells, _WHOLE).all():
            return False
        repeats = len(column.cells) - column.cells.nunique()
        allowed = 1 + len(column.cells) / 50 if named else 0  # `check` reports these
        return not column.cells.hasnans and repeats <= allowed

    best = max(filter(names_rows, columns), key=score, default=None)
    return (best.name,) if best else ()
