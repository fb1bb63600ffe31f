"""What a merge tells its user."""

from strutcal.data.notices import note, warning

REPEATS = warning(
    "merge-repeats",
    "{count:#pair} of rows may be one test entered twice: all their shared measurements agree "
    "within rounding. Both rows are kept.",
    hint="--drop-repeats leaves out the later row.",
)
FAR_APART = warning(
    "merge-far-apart",
    "The column {column} has no unit, and is about {ours:~3} in {one} but {theirs:~3} in {other}.",
    hint="If the units differ, give each with --unit TABLE.COLUMN=UNIT.",
)
CONVERTED = note("merge-converted", "Converted {column} of {table} from {theirs} to {ours}.")
AS_TEXT = note("merge-as-text", "The column {column} is text throughout, as it is in {texts}.")
NO_UNIT = note("merge-no-unit", "Joined {columns:30} without conversion, since no unit is known.")
ERRATA = note("merge-errata", "Took {table} with {count:#cell} corrected by its errata.")
OWN_COLUMNS = note(
    "merge-own-columns",
    "Only {table} has {columns:30}, so the other rows are empty there.",
    hint="--map THEIRS=OURS joins two columns.",
)
NOT_COMPARED = note(
    "merge-not-compared",
    "{one} and {other} share fewer than two measurements, so repeated tests cannot be detected.",
)
CANNOT_TELL = note(
    "merge-cannot-tell",
    "No row of {other} is taken as a repeat of one in {one}, since different tests can agree in "
    "all the measurements that they share: {columns:30}.",
    hint="--map THEIRS=OURS joins more columns.",
)
DROPPED = note("merge-dropped", "Left out of {table}, as repeats of earlier tests: rows {rows}.")
