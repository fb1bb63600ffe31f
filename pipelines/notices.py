"""What a user is told of how a study was carried out."""

from strutcal.data.notices import note, warning

READING = note("file-reading", "{remark}", "A guess made in reading the tests or a condition.")
QUERY = warning("query", "{remark}", "A doubt about the units or the cells of a query.")
CAUTION = warning("data-caution", "{remark}", "The descriptor's doubt about the whole dataset.")
UNDECIDED = warning(
    "condition-undecided",
    "{count:,} row(s) left out, since a value that {condition} needs is missing: {tests}.",
)
RUN_OUTS_AS_FAILURES = warning(
    "run-outs-as-failures",
    "The column {column} marks run-outs, which are counted as failures: {tests}. Give "
    '--censored "{column}" to take them as lower bounds.',
)
LABELS_AS_WRITTEN = note(
    "labels-as-written",
    "{labels} in {column} are different labels. If they are one, read the file with --number "
    '"{column}".',
)
VARIANT_LEFT_OUT = warning("variant-left-out", "The variant {label!r} is left out. {reason}")
