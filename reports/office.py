"""Which reports are Office files, and when such a file may be replaced."""

from pathlib import Path

from strutcal.data.errors import InputError
from strutcal.reports.word import seal
from strutcal.reports.workbook import marks

# By ending: the usual program, its kind, and the test of a file that is already there.
_FORMATS = {
    ".xlsx": ("Excel", "a spreadsheet", marks.is_unedited),
    ".docx": ("Word", "a word processor", seal.is_unedited),
}


def is_office_file(path: str | Path) -> bool:
    return Path(path).suffix.lower() in _FORMATS


def refuse_to_replace_other_work(path: Path) -> None:
    if not path.is_file() or not path.stat().st_size:
        return
    program, kind, is_unedited = _FORMATS[path.suffix.lower()]
    try:
        unedited = is_unedited(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close it if it is open in {program}."
        ) from error
    if unedited:
        return
    whose = "which strutcal did not write"
    if unedited is not None:
        whose = f"which has been saved from {kind}, and may hold edits"
    raise InputError(
        f"The report would overwrite {path}, {whose}. Give another name, or delete that file."
    )
