"""What screening warns of. `rows` is text that names the rows, each with what was found there."""

from strutcal.data.notices import warning

UNREADABLE_CELL = warning("unreadable-cell", "{headline}, so no value in {rows}: {problem}")
DOUBTFUL_CELL = warning(
    "doubtful-cell",
    "The document may have been misread in {rows}: {cause}.",
    hint="strutcal check with --report FILE.html shows the cells beside the printed table.",
)
DOUBTFUL_TABLE = warning(
    "doubtful-table", "{remark}", "A table comes from a scan, or a part of it was not read."
)
REPEATED_TEST = warning(
    "repeated-test", "A specimen may be entered twice. The values repeat in {rows}."
)
REPEATED_NAME = warning(
    "repeated-name", "A specimen's name is repeated with other values, in {rows}."
)
SUMMARY_ROW = warning(
    "summary-row",
    "This row holds the {statistic} of those above.",
    hint="If it is not a specimen, give --last-row {last}.",
)
TWO_SPELLINGS = warning("two-spellings", "One name may be spelled in two ways: {spellings}.")
OFF_BY_A_FACTOR = warning(
    "off-by-a-factor",
    "Far from the neighbouring values, in {rows}. Check the unit and the decimal point.",
)
NEGATIVE_VALUE = warning("negative-value", "A negative value among positive ones, in {rows}.")
ZERO_FOR_UNKNOWN = warning(
    "zero-for-unknown",
    "A strength or modulus is 0 in {counts}.",
    hint="If 0 means unknown, give --missing {setting}.",
)
EMPTY_COLUMN = warning("empty-column", "Empty in every row: {columns:30}.")
