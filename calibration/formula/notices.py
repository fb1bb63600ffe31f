"""Notices on how a formula was read and applied to the tests."""

from strutcal.data.notices import note, warning

READ_AS = note("formula-reading", "{remark}", "How a formula's names and units were read.")
NEAR_MISS = warning(
    "not-a-column",
    "{name} is not a column, so it is fitted as a coefficient. Did you mean {near}?",
)
NOT_THE_COLUMN = warning(
    "not-the-column",
    "{text} is read as arithmetic, and not from the column {column}. For that, write {quoted}.",
)
BOTH_SIDES = warning(
    "both-sides", "{name} is on both sides, so the test is used to predict itself."
)
MISSING_VALUES = warning(
    "missing-values",
    "{lost:,} of {all:,} rows are left out for missing values in {columns}: {rows}.",
)
NOT_SMOOTH = warning(
    "not-smooth",
    "{function} is not smooth: it moves in steps as the coefficients change, so the estimates and "
    "their standard errors are approximate, and wrong if the steps are coarse. Remove the "
    "rounding, or tighten the tolerance of an iteration.",
)
OUTSIDE_VALIDITY = warning(
    "outside-validity", "{theory} is used outside its range of validity for {tests}: {reason}."
)
CONVERTED_BY_HAND = warning(
    "converted-by-hand",
    "{factor} looks like a unit conversion, but the columns are converted automatically. If it is "
    "one, remove it.",
    hint="Or give --plain-numbers to turn the automatic conversion off.",
)
DEGREES_AS_RADIANS = warning(
    "degrees-as-radians",
    "In {call}, the angle is taken in radians. If it is in degrees, write "
    "{function}({angle} * pi/180).",
)
MASS_FOR_FORCE = warning(
    "mass-for-force",
    "{column} is in {unit}, which is based on mass, so {coefficient} includes the acceleration of "
    "gravity.",
    hint="If a force is meant, give --unit {setting}.",
)
UNITS_UNCHECKED = warning(
    "units-unchecked",
    "{note} The other columns are in {units}, so the result may be wrong by a conversion factor.",
    hint="To have them converted, {remedy}. To use the numbers unconverted, give --plain-numbers.",
)
