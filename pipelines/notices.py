"""The notices about a study's tests, options and files."""

from strutcal.data.notices import note, warning

READING = note("file-reading", "{remark}", "A guess made in reading the tests or a condition.")
QUERY = warning("query", "{remark}", "A possible problem with the units or cells of a query.")
CAUTION = warning("data-caution", "{remark}", "A caution that applies to the whole dataset.")
UNDECIDED = warning(
    "condition-undecided",
    "Left out {count:#row} in which a value that {condition} needs is missing: {tests}.",
)
RUN_OUTS_AS_FAILURES = warning(
    "run-outs-as-failures",
    "The column {column} marks run-outs, which are counted as failures: {tests}.",
    hint='Give --censored "{column}" to treat them as lower bounds.',
)
LABELS_AS_WRITTEN = note(
    "labels-as-written",
    "{labels} in {column} are treated as different labels.",
    hint='If they are the same, read the file with --number "{column}".',
)
VARIANT_LEFT_OUT = warning("variant-left-out", "The variant {label!r} is left out. {reason}")
STUDY_KEPT = warning("study-kept", "{path} held a different study, which is kept as {kept}.")
NO_EFFECT = warning("option-unused", "{what} has no effect, because {reason}.")
