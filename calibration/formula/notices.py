"""What a user is told of how a formula was bound to their tests."""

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
BOTH_SIDES = warning("both-sides", "{name} is on both sides, so the prediction leans on the test.")
MISSING_VALUES = warning(
    "missing-values", "{lost:,} of {all:,} rows left out for missing values in {columns}: {rows}."
)
NOT_SMOOTH = warning(
    "not-smooth",
    "{function} is not smooth: it moves in steps as the coefficients change, so the estimates and "
    "their standard errors are approximate, and wrong if the steps are coarse. Take out the "
    "rounding, or tighten the tolerance of an iteration.",
)
OUTSIDE_VALIDITY = warning(
    "outside-validity", "{theory} is used outside its range for {tests}: {reason}."
)
CONVERTED_BY_HAND = warning(
    "converted-by-hand",
    "{factor} looks like a change of unit, but the columns are already converted. If it is one, "
    "remove it, or give --plain-numbers.",
)
DEGREES_AS_RADIANS = warning(
    "degrees-as-radians",
    "In {call}, the angle is taken in radians. If it is in degrees, write "
    "{function}({angle} * pi/180).",
)
MASS_FOR_FORCE = warning(
    "mass-for-force",
    "{column} is in {unit}, which holds a mass, so {coefficient} takes up the acceleration of "
    "gravity. If a force is meant, give --unit {setting}.",
)
UNITS_UNCHECKED = warning(
    "units-unchecked",
    "{note} The others are in {units}, so the result may be off by a unit factor. To have them "
    "converted, {remedy}; to keep them so, give --plain-numbers.",
)
